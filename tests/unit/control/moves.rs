//! Covering the relay with an asset that is already in the air.

use super::*;

/// A launch takes 120 s to station 0 and 220 s to station 1. The search is 50 s past that.
const LINE: &str = "[fleet]\nid='a'\nbase={lat=47,lon=8}\nlanding_reserve=20\n\
     [[model]]\nname='quad'\nassets=['a','b','c','d','e','f','g','h','i','j','k','l']\n\
     speed=11.12\nhover_time='40m'\ncharge_time='35m'\n\
     [relay]\nrequired=2\nstations=[{lat=47.01,lon=8,alt=60},{lat=47.02,lon=8,alt=60}]\n\
     [[task]]\nname='search'\nreward={capped=1}\nstations=[{lat=47.025,lon=8,alt=60}]\n";

fn at(lat: f64, percent: u8, can: &[&str]) -> Value {
    json!({ "battery_percent": percent, "position": { "lat": lat, "lon": 8, "alt": 60 }, "can": can })
}

/// `a` and `b` hold the relay and cannot be moved, `c` searches, and five are in reserve.
fn flying(text: &str, searcher: Value) -> Bench {
    let mut bench = Bench::new(text);
    bench.says_with("a", "on_task relay 0", at(47.01, 90, &[]));
    bench.says_with("b", "on_task relay 1", at(47.02, 90, &[]));
    bench.says_with("c", "on_task search 0", searcher);
    bench.ready_at("d e f g h", 100);
    bench.wait(4.0);
    assert_eq!(bench.commands(), "");
    bench
}

fn movable() -> Value {
    at(47.025, 80, &["move"])
}

fn actions(bench: &Bench, id: &str) -> Vec<&'static str> {
    bench.sent_to(id).iter().map(|sent| sent.action.as_str()).collect()
}

#[test]
fn the_quickest_cover_goes_and_its_own_place_is_filled() {
    let mut bench = flying(LINE, movable());
    bench.says("b", "returning");
    assert_eq!(
        (bench.commands(), actions(&bench, "c")),
        ("c relay 1, d search 0".into(), vec!["move"])
    );
    bench.says_with("c", "enroute relay 1", movable());
    assert_eq!(bench.outcomes("c"), ["acknowledged"]);

    let mut bench = flying(LINE, movable());
    bench.says("a", "returning");
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn one_that_cannot_or_may_not_be_moved_is_not() {
    let no_position = json!({ "battery_percent": 80, "can": ["move"] });
    for searcher in [at(47.025, 80, &["route"]), no_position] {
        let mut bench = flying(LINE, searcher);
        bench.says("b", "returning");
        assert_eq!(bench.commands(), "d relay 1");
    }
    for (request, expected) in [(Request::Hold("c".into()), "d relay 1"), (Request::Pause, "")] {
        let mut bench = flying(LINE, movable());
        bench.operate(request).unwrap();
        bench.says("b", "returning");
        assert_eq!(bench.commands(), expected);
    }
    let mut bench = flying(LINE, movable());
    bench.says_with("c", "on_task search 0", at(47.025, 33, &["move"]));
    bench.says("b", "returning");
    assert_eq!(actions(&bench, "c"), [""; 0], "it would have to leave before it was relieved");
}

#[test]
fn a_move_that_is_not_answered_is_resent_and_then_replaced_by_a_launch() {
    let mut bench = flying(LINE, movable());
    bench.says("b", "returning");
    bench.says("d", "enroute search 0");
    bench.commands();
    bench.wait(5.0);
    assert_eq!((actions(&bench, "c").len(), bench.outcomes("c")), (5, vec!["timed_out"]));
    assert_eq!(bench.commands(), "e relay 1");
}

#[test]
fn the_inner_hop_steps_out_when_that_halves_the_gap() {
    let mut bench = flying(LINE, at(47.025, 80, &[]));
    bench.says_with("a", "on_task relay 0", at(47.01, 90, &["move"]));
    bench.says("b", "returning");
    assert_eq!(bench.commands(), "a relay 1, d relay 0");
}

#[test]
fn with_nobody_ready_a_searcher_relieves_and_the_holder_stays_until_it_is_there() {
    let mut bench = flying(LINE, movable());
    bench.operate(Request::Pause).unwrap();
    "d e f g h".split(' ').for_each(|id| bench.says(id, "unavailable"));
    bench.operate(Request::Resume).unwrap();
    bench.says_with("b", "on_task relay 1", at(47.02, 35, &[]));
    assert_eq!(bench.next_commands(1.0), "c relay 1");
    bench.says_with("c", "enroute relay 1", movable());
    assert_eq!(bench.commands(), "");
    bench.says_with("c", "on_task relay 1", at(47.02, 78, &["move"]));
    assert_eq!(bench.commands(), "b recall");
}

#[test]
fn in_advisory_mode_a_move_waits_for_the_operator() {
    let mut bench = flying(&format!("{LINE}[controller]\nmode='advisory'"), movable());
    bench.says("b", "returning");
    let proposals = bench.controller.view(bench.now).proposals;
    let proposal = proposals.iter().find(|proposal| proposal.action.as_str() == "move").unwrap();
    assert_eq!(bench.commands(), "");
    bench.operate(Request::Approve(proposal.id.to_string())).unwrap();
    assert_eq!(bench.commands(), "c relay 1");
}
