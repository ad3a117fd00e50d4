use super::*;

fn assign(asset: &str, task: &str, station: Option<usize>) -> Request {
    Request::Assign { asset: asset.into(), task: task.into(), station }
}

fn advisory(text: &str) -> String {
    format!("{text}[controller]\nmode='advisory'")
}

/// Each as its id and its asset.
fn proposals(bench: &Bench) -> Vec<(String, String)> {
    bench
        .controller
        .view(bench.now)
        .proposals
        .iter()
        .map(|proposal| (proposal.id.to_string(), proposal.asset.to_string()))
        .collect()
}

#[test]
fn a_held_asset_is_not_commanded_until_it_is_released() {
    let mut bench = Bench::new(GATE);
    bench.says("a", "ready");
    bench.operate(Request::Hold("a".into())).unwrap();
    bench.wait(60.0);
    assert!(
        matches!(bench.operate(assign("a", "gate", None)), Err(Denial::Conflict(why)) if why.contains("held"))
    );
    assert_eq!(bench.commands(), "");
    bench.operate(Request::Release("a".into())).unwrap();
    assert_eq!(bench.commands(), "a gate");
}

#[test]
fn a_hold_stops_the_resends_of_an_open_command() {
    let mut bench = Bench::with_ready(GATE, "a b");
    bench.operate(Request::Hold("a".into())).unwrap();
    bench.wait(5.0);
    assert_eq!((bench.sent_to("a").len(), bench.commands()), (1, "a gate, b gate".into()));
}

#[test]
fn a_recall_brings_a_replacement_and_waits_for_an_open_assign() {
    let mut bench = Bench::flying(RELAY);
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.operate(Request::Recall("d".into())).unwrap();
    assert_eq!(bench.commands(), "a recall, d relay 0");
    bench.says("d", "enroute relay 0");
    assert_eq!(bench.commands(), "d recall, e relay 0");
}

#[test]
fn assigning_to_a_held_station_relieves_whoever_holds_it() {
    let mut bench = Bench::flying(RELAY);
    bench.operate(assign("f", "relay", Some(1))).unwrap();
    bench.says("f", "enroute relay 1");
    assert_eq!((bench.commands(), bench.asset("b").relief), ("f relay 1".into(), Some("f".into())));
    bench.says("f", "on_task relay 1");
    assert_eq!(bench.commands(), "b recall");
}

#[test]
fn what_cannot_be_done_is_denied_with_the_reason() {
    let mut bench = Bench::flying(RELAY);
    for (request, expected) in [
        (Request::Hold("z".into()), "no asset \"z\""),
        (Request::Recall("d".into()), "d is ready"),
        (assign("a", "search", None), "it is not ready"),
        (assign("d", "nowhere", None), "no task \"nowhere\""),
        (assign("d", "relay", Some(2)), "no station 2"),
        (assign("d", "relay", None), "every station is held"),
        (Request::Approve("run-1".into()), "that proposal is not open"),
    ] {
        let denial = bench.operate(request).unwrap_err().to_string();
        assert!(denial.contains(expected), "{denial}");
    }
    assert_eq!(bench.commands(), "");
}

#[test]
fn a_pause_stops_every_launch_but_the_operators() {
    let mut bench = Bench::flying(RELAY);
    bench.operate(Request::Pause).unwrap();
    bench.says("a", "returning");
    bench.operate(assign("f", "search", None)).unwrap();
    assert_eq!(bench.commands(), "f search");
    bench.operate(Request::Resume).unwrap();
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn recalling_everyone_reaches_the_held_the_deaf_and_those_heard_later() {
    let mut bench = Bench::flying(RELAY);
    bench.operate(Request::Hold("b".into())).unwrap();
    bench.silence("c");
    bench.feed(Input::Offline("c".into()));
    bench.commands();
    bench.operate(Request::RecallAll).unwrap();
    bench.says("b", "returning");
    bench.says("c", "on_task search");
    bench.says("c", "returning");
    assert_eq!(bench.commands(), "a recall, b recall, c recall");
    bench.wait(11.0);
    assert_eq!(bench.commands(), "a recall, a recall");
}

#[test]
fn a_proposal_is_sent_only_when_approved_and_stands_until_then() {
    let mut bench = Bench::with_ready(&advisory(GATE), "a b");
    let first = proposals(&bench);
    bench.says_with("c", "ready", json!({ "battery_percent": 100 }));
    bench.wait(60.0);
    assert_eq!((proposals(&bench), bench.commands()), (first.clone(), String::new()));
    bench.operate(Request::Approve(first[0].0.clone())).unwrap();
    assert_eq!((proposals(&bench), bench.commands()), (vec![], "a gate".into()));
    assert_eq!(bench.sent_to("a")[0].issued, bench.now);
}

#[test]
fn a_rejected_proposal_gives_way_to_another_asset() {
    let mut bench = Bench::with_ready(&advisory(GATE), "a b");
    bench.operate(Request::Reject(proposals(&bench)[0].0.clone())).unwrap();
    assert_eq!((bench.outcomes("a"), proposals(&bench)[0].1.as_str()), (vec!["rejected"], "b"));
}

#[test]
fn a_proposal_that_events_have_overtaken_is_withdrawn() {
    let events: [fn(&mut Bench); 5] = [
        |bench| bench.says("c", "on_task gate"),
        |bench| bench.says("a", "unavailable"),
        |bench| bench.feed(Input::Link(BrokerLink::Down)),
        |bench| bench.operate(Request::Hold("a".into())).unwrap(),
        |bench| bench.operate(assign("b", "gate", None)).unwrap(),
    ];
    for event in events {
        let mut bench = Bench::with_ready(&advisory(GATE), "a b");
        let (id, _) = proposals(&bench).remove(0);
        event(&mut bench);
        assert_eq!(bench.outcomes("a"), ["withdrawn"]);
        assert!(
            matches!(bench.operate(Request::Approve(id)), Err(Denial::Unknown(_)))
                && bench.sent_to("a").is_empty()
        );
    }
}

#[test]
fn the_operators_recall_outranks_the_end_and_outlasts_it() {
    let mut bench = Bench::holding("");
    bench.operate(Request::Recall("c".into())).unwrap();
    bench.feed(Input::End(Some(crate::mission::End::After(std::time::Duration::from_secs(1)))));
    bench.wait(30.0);
    let reasons = |id| Vec::from_iter(bench.sent_to(id).iter().map(|sent| sent.reason.to_string()));
    assert!(
        reasons("c").len() > 5 && reasons("c").iter().all(|why| why == "the operator recalled it")
    );
    assert_eq!(reasons("a")[0], "it must land before the mission ends");
}
