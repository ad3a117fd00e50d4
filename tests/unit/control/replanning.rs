use super::*;
use crate::mission::Scenario;

fn requests(bench: &Bench) -> Vec<Scenario> {
    bench
        .outputs
        .iter()
        .filter_map(|output| {
            if let Output::Replan(scenario) = output { Some((**scenario).clone()) } else { None }
        })
        .collect()
}

fn reload(bench: &mut Bench, text: &str) {
    let mission = mission(text);
    bench.feed(Input::Reload(plan(&mission), mission.controller));
}

#[test]
fn tables_are_asked_for_when_assets_are_added_held_or_gone() {
    let mut bench = Bench::flying(&format!("{RELAY}[controller]\ngone_after='1m'"));
    bench.says("g", "servicing");
    bench.says("h", "servicing");
    bench.wait(10.0);
    bench.operate(Request::Hold("d".into())).unwrap();
    bench.wait(10.0);
    bench.silence("e");
    bench.wait(79.0);
    assert_eq!(requests(&bench).iter().map(|scenario| scenario.size).collect::<Vec<_>>(), [8, 7]);
    bench.wait(1.0);
    assert_eq!(requests(&bench)[2].size, 6);
}

#[test]
fn decisions_go_on_until_the_new_tables_are_swapped_in_and_stale_ones_are_ignored() {
    let text = RELAY.replace("'theta'", "'optimal'");
    let mut bench = Bench::with_ready(&text, "a b c d e f g h i j");
    assert!(bench.commands().starts_with("a relay 0, b relay 1, c search"));
    bench.wait(7.0);
    let mut wanted = mission(&text);
    for (size, planned) in [(8, 6), (10, 10)] {
        wanted.scenario.size = size;
        bench.feed(Input::Plan(plan(&wanted)));
        assert_eq!(bench.controller.view(bench.now).planned_size, planned);
    }
}

#[test]
fn a_reload_keeps_what_still_exists_and_recalls_the_rest() {
    let mut bench = Bench::flying(RELAY);
    reload(
        &mut bench,
        &RELAY.replace("[[task]]", "[[task]]\nname='new'\nendurance='9m'\n[[task]]"),
    );
    assert_eq!((bench.commands(), bench.asset("c").task), (String::new(), Some("search".into())));
    reload(&mut bench, &RELAY.replace("'search'", "'other'").replace("required=2", "required=1"));
    assert_eq!(bench.commands(), "b recall, c recall, d other");

    // They are still heard meanwhile, and recalled again if they did not hear.
    bench.says("d", "on_task other");
    bench.wait(15.0);
    assert_eq!(
        (bench.asset("c").state, bench.commands()),
        ("on_task", "b recall, c recall".into())
    );
}

#[test]
fn estimates_are_always_made_and_planned_on_only_with_learn() {
    for learn in [false, true] {
        let mut bench = Bench::new(
            &GATE
                .replace("size=3", "size=1")
                .replace("'30m'", "'5m'")
                .replace("'45m'", "'1m'")
                .replace("[policy]", &format!("[policy]\nlearn={learn}")),
        );
        for _ in 0..12 {
            for (state, seconds) in [
                ("ready", 3.0),
                ("enroute gate", 20.0),
                ("on_task gate", 100.0),
                ("servicing", 60.0),
            ] {
                bench.says("a", state);
                bench.wait(seconds);
            }
        }
        let estimates = bench.controller.view(bench.now).estimates;
        let transit =
            estimates.iter().find(|learned| learned.quantity == Quantity::Transit).unwrap();
        assert!(
            (transit.estimate.seconds - 20.0).abs() < 1e-3 && transit.estimate.cases == 12,
            "{estimates:?}"
        );
        let asked: Vec<_> = requests(&bench)
            .iter()
            .map(|scenario| {
                (scenario.tasks[0].transit.as_secs_f64().round(), scenario.turnaround.as_secs())
            })
            .collect();
        assert_eq!(asked.last(), learn.then_some(&(20.0, 60)));
    }
}

#[test]
fn tables_that_were_being_built_before_a_reload_do_not_undo_it() {
    let before = RELAY.replace("'theta'", "'optimal'");
    for after in [RELAY.replace("'theta'", "'quota'"), before.replace("0.01", "0.9")] {
        let mut bench = Bench::with_ready(&before, "a b c d e f g h");
        bench.wait(10.0);
        reload(&mut bench, &after);
        bench.wait(10.0);
        for (text, planned) in [(&before, 6), (&after, 8)] {
            bench.feed(Input::Plan(plan(&mission(&text.replace("size=6", "size=8")))));
            let plan = bench.controller.plan();
            assert_eq!((&plan.settings, plan.scenario.size), (&mission(&after).policy, planned));
        }
    }
}
