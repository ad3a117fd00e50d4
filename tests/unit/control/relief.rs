use super::*;

/// A percent of the usable charge lasts 18 s, and the transit takes ten of them. With no spread,
/// the mission is taken at its word.
const BATTERY: &str = "[fleet]\nid='a'\nsize=9\nturnaround='45m'\nlifetimes='battery'\nspread=0\n\
                       [relay]\nrequired=1\nendurance='30m'\ntransit='3m'\n\
                       [[task]]\nname='search'\nendurance='90m'\ntransit='5m'\nreward={capped=1}\n";

/// Drains `a` on the relay until something is commanded, and returns its charge then.
fn drain_until_commanded(bench: &mut Bench, seconds_per_percent: f64) -> i32 {
    for percent in (0..=90).rev() {
        bench.says_with("a", "on_task relay 0", json!({ "battery_percent": percent }));
        bench.wait(seconds_per_percent);
        if !bench.sent_to("d").is_empty() {
            return percent;
        }
    }
    panic!("no relief was launched");
}

fn searching(text: &str) -> Bench {
    let mut bench = Bench::new(text);
    bench.says("c", "on_task search");
    bench.says("d", "ready");
    bench
}

#[test]
fn a_relief_leaves_two_transits_before_the_battery_is_spent_and_the_relieved_is_recalled() {
    let mut bench = searching(BATTERY);
    assert_eq!(drain_until_commanded(&mut bench, 18.0), 21);
    bench.says("d", "enroute relay 0");
    assert_eq!((bench.commands(), bench.asset("a").relief), ("d relay 0".into(), Some("d".into())));
    bench.says("d", "on_task relay 0");
    assert_eq!(bench.commands(), "a recall");
}

#[test]
fn the_forecast_follows_the_battery_and_the_reserve_and_not_the_file() {
    assert_eq!(drain_until_commanded(&mut searching(BATTERY), 9.0), 41);
    assert_eq!(
        drain_until_commanded(
            &mut searching(&BATTERY.replace("size=9", "size=9\nlanding_reserve=25")),
            18.0
        ),
        46
    );
}

#[test]
fn a_fleet_that_is_too_small_for_early_reliefs_to_help_makes_none() {
    let mut bench = Bench::new(&BATTERY.replace("required=1", "required=2"));
    bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 60 }));
    bench.says_with("b", "on_task relay 1", json!({ "battery_percent": 60 }));
    bench.says("d", "ready");
    bench.wait(60.0);
    assert_eq!(bench.commands(), "");
}

#[test]
fn a_battery_that_sags_is_relieved_at_once() {
    let mut bench = searching(BATTERY);
    bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 90 }));
    bench.wait(30.0);
    bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 15 }));
    assert!(bench.next_commands(1.0).contains("d relay 0"));
}

#[test]
fn a_mission_that_may_be_wrong_starts_with_a_wide_margin() {
    let charge = drain_until_commanded(&mut searching(&BATTERY.replace("spread=0", "")), 18.0);
    assert!((27..=32).contains(&charge), "{charge}");
}

#[test]
fn with_no_readings_the_relief_goes_by_the_clock_and_early() {
    let mut bench = searching(&BATTERY.replace("spread=0", ""));
    bench.says("a", "on_task relay 0");
    // The relief is needed after 24 minutes. The doubt of 10% in the endurance and the spread of 5%
    // make 200 s together, and the margin is two and a half times that.
    bench.wait(15.0 * 60.0);
    assert_eq!(bench.commands(), "");
    bench.wait(30.0);
    assert!(bench.commands().starts_with("d relay 0"));
}

#[test]
fn an_asset_s_own_word_on_when_it_leaves_is_taken_over_its_battery() {
    let mut bench = searching(BATTERY);
    bench.says_with(
        "a",
        "on_task relay 0",
        json!({ "battery_percent": 15, "leave_in_seconds": 900 }),
    );
    bench.wait(5.0);
    assert_eq!(
        (bench.commands(), bench.asset("a").leaves_in_seconds),
        (String::new(), Some(900.0))
    );
    bench.says_with(
        "a",
        "on_task relay 0",
        json!({ "battery_percent": 90, "leave_in_seconds": 170 }),
    );
    assert_eq!(bench.next_commands(1.0), "d relay 0");
}

#[test]
fn an_unannounced_failure_is_covered_at_once() {
    let mut bench = searching(BATTERY);
    bench.says("a", "on_task relay 0");
    bench.wait(60.0);
    bench.crash("a");
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn an_asset_that_cannot_get_there_work_and_return_is_not_launched() {
    // 20% to fly both ways, a quarter of the other 80% to work, and all of it above the reserve.
    for (reserve, enough) in [(0, 40), (25, 55)] {
        let mut bench =
            Bench::new(&BATTERY.replace("size=9", &format!("size=9\nlanding_reserve={reserve}")));
        bench.says("c", "on_task search");
        bench.says_with("a", "ready", json!({ "battery_percent": enough - 1 }));
        bench.wait(9.0);
        assert_eq!(bench.commands(), "");
        bench.says_with("a", "ready", json!({ "battery_percent": enough }));
        assert_eq!(bench.commands(), "a relay 0");
    }
}

#[test]
fn a_searcher_goes_only_if_the_coming_reliefs_stay_covered() {
    let mut bench = Bench::new(&BATTERY.replace("'90m'", "'30m'"));
    bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 90 }));
    "b c d".split(' ').for_each(|id| bench.says(id, "ready"));
    bench.wait(30.0);
    assert_eq!(bench.commands(), "", "three reliefs fall due before `a` is ready again");
    bench.says("e", "ready");
    assert_eq!(bench.commands(), "b search");
}

#[test]
fn a_restart_does_not_mistake_a_relief_for_a_duplicate() {
    let mut bench = searching(BATTERY);
    bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 50 }));
    bench.says_with("b", "enroute relay 0", json!({ "battery_percent": 97 }));
    bench.wait(30.0);
    assert_eq!(bench.commands(), "");
}

/// `a` and `b` are both due, and `b` must leave first.
fn both_due(reward: &str, more: &str) -> Bench {
    let mut bench = Bench::new(&format!(
        "[fleet]\nid='a'\nsize=9\nturnaround='45m'\nlifetimes='battery'\n\
         [[task]]\nname='gate'\nendurance='30m'\ntransit='3m'\nreward={reward}\n{more}"
    ));
    bench.says_with("a", "on_task gate", json!({ "battery_percent": 18 }));
    bench.says_with("b", "on_task gate", json!({ "battery_percent": 15 }));
    bench.wait(3.0);
    bench
}

#[test]
fn each_relief_that_arrives_sends_one_searcher_home_the_emptiest_first() {
    let mut bench = both_due("{capped=2}", "");
    bench.says("c", "on_task gate");
    bench.wait(2.0);
    assert_eq!(bench.commands(), "b recall");
    bench.says("b", "returning");
    assert_eq!(bench.commands(), "");
    bench.says("d", "on_task gate");
    assert_eq!(bench.commands(), "a recall");

    let mut bench = both_due("{capped=2}", "[controller]\nmode='advisory'");
    bench.says("c", "on_task gate");
    assert_eq!(bench.controller.view(bench.now).proposals.len(), 1);
}

#[test]
fn a_searcher_is_not_recalled_for_one_that_the_operator_is_recalling() {
    let mut bench = both_due("{capped=2}", "");
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.says("c", "on_task gate");
    assert_eq!(bench.commands(), "a recall");
}

#[test]
fn a_searcher_stays_for_the_team_that_is_about_to_be_whole() {
    let mut bench = Bench::new(
        "[fleet]\nid='a'\nsize=9\nturnaround='45m'\nlifetimes='battery'\n\
         [[task]]\nname='lift'\nendurance='30m'\ntransit='3m'\nreward=[0,0,1]\n",
    );
    bench.says_with("a", "on_task lift", json!({ "battery_percent": 18 }));
    bench.says("b", "on_task lift");
    bench.says("c", "enroute lift");
    bench.wait(9.0);
    assert_eq!(bench.commands(), "");
}
