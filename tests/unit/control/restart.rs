use std::time::Duration;

use super::*;

impl Bench {
    /// What a disk would hold of the flights, taking each to have been written this instant.
    fn memory(&self) -> Memory {
        let mut flights = BTreeMap::new();
        for output in &self.outputs {
            if let Output::Remember(Fact::Flight(id, flight)) = output {
                flights.insert(id.clone(), flight.clone());
            }
        }
        let flights = flights.into_iter().filter_map(|(id, flight)| Some((id, flight?)));
        Memory { flights: flights.collect(), ..Memory::default() }
    }

    /// A new controller for the same assets, as a restart and as a standby that has heard them.
    fn successors(&self, text: &str) -> [Self; 2] {
        [false, true].map(|stood_by| {
            let mut next = Self::new(text);
            next.talking = self.talking.clone();
            for (id, status) in self.talking.iter().filter(|_| stood_by) {
                next.hears(id, status);
            }
            next.feed(Input::Restore(self.memory()));
            next
        })
    }
}

#[test]
fn a_recall_that_could_not_be_sent_yet_outlives_a_restart() {
    let mut bench = Bench::flying(RELAY);
    bench.feed(Input::Link(BrokerLink::Down));
    bench.operate(Request::Recall("c".into())).unwrap();
    assert_eq!(bench.commands(), "");
    for mut next in bench.successors(RELAY) {
        next.wait(3.0);
        assert_eq!(next.commands(), "c recall, d search");
    }
}

#[test]
fn a_recall_outlives_a_restart_though_its_asset_is_lost_meanwhile() {
    let mut bench = Bench::flying(RELAY);
    bench.feed(Input::Link(BrokerLink::Down));
    bench.operate(Request::Recall("c".into())).unwrap();
    bench.feed(Input::Offline("c".into()));
    for mut next in bench.successors(RELAY) {
        next.wait(3.0);
        assert_eq!(next.commands(), "c recall, d search");
    }
}

#[test]
fn a_recall_is_repeated_after_a_restart_only_once_the_first_has_expired() {
    let mut bench = Bench::flying(RELAY);
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.says("d", "enroute relay 0");
    for mut next in bench.successors(RELAY) {
        next.wait(4.9);
        assert_eq!(next.commands(), "", "nor is its replacement taken for a surplus");
        next.wait(0.1);
        assert_eq!(next.commands(), "a recall");
    }
}

#[test]
fn a_recall_from_a_task_that_was_removed_is_not_doubled_by_a_restart() {
    let two_tasks = format!("{GATE}[[task]]\nname='yard'\nendurance='30m'\nweight=0\n");
    let mut bench = Bench::new(&two_tasks);
    bench.says("a", "on_task yard");
    bench.wait(3.0);
    let edited = mission(GATE);
    bench.feed(Input::Reload(plan(&edited), edited.controller));
    assert_eq!(bench.commands(), "a recall");
    for mut next in bench.successors(&two_tasks) {
        next.operate(Request::RecallAll).unwrap();
        next.wait(4.9);
        assert_eq!(next.commands(), "");
        next.wait(0.1);
        assert_eq!(next.commands(), "a recall");
    }
}

#[test]
fn an_open_assign_stays_the_only_one_across_a_restart() {
    let bench = Bench::with_ready(GATE, "a b");
    for mut next in bench.successors(GATE) {
        next.wait(4.9);
        assert_eq!(next.commands(), "");
        next.wait(0.1);
        assert_eq!(next.commands(), "b gate");
    }
}

#[test]
fn the_operators_change_of_a_relay_holder_goes_on_after_a_restart() {
    let mut bench = Bench::flying(RELAY);
    let assign = Request::Assign { asset: "f".into(), task: "relay".into(), station: Some(1) };
    bench.operate(assign).unwrap();
    bench.says("f", "enroute relay 1");
    for mut next in bench.successors(RELAY) {
        next.wait(30.0);
        assert_eq!(next.commands(), "");
        next.says("f", "on_task relay 1");
        assert_eq!(next.commands(), "b recall");
    }
}

#[test]
fn a_standby_that_takes_over_writes_the_flights_that_the_disk_lacks() {
    let mut bench = Bench::flying(RELAY);
    bench.outputs.clear();
    bench.feed(Input::Restore(Memory::default()));
    let ids: Vec<_> = bench.memory().flights.iter().map(|(id, _)| id.to_string()).collect();
    assert_eq!(ids, ["a", "b", "c"]);
}

#[test]
fn a_newcomer_does_not_write_back_what_it_has_read() {
    // Another controller may be in charge, and writing to the same file.
    let [newcomer, _] = Bench::flying(RELAY).successors(RELAY);
    assert_eq!((newcomer.asset("a").station, newcomer.memory()), (Some(0), Memory::default()));
}

#[test]
fn a_flight_in_a_released_recording_is_read() {
    let text = r#"{"task":"gate","station":null,"command":null,"age":{"secs":9,"nanos":0}}"#;
    assert_eq!(
        serde_json::from_str::<StoredFlight>(text).unwrap(),
        StoredFlight {
            task: Some("gate".into()),
            age: Duration::from_secs(9),
            ..StoredFlight::default()
        }
    );
}

#[test]
fn an_abandoned_command_is_remembered_until_it_expires() {
    let mut bench = Bench::with_ready(GATE, "a");
    let remembered = |bench: &Bench| {
        bench.outputs.iter().rev().find_map(|output| match output {
            Output::Remember(Fact::Flight(_, flight)) => Some(flight.is_some()),
            _ => None,
        })
    };
    bench.feed(Input::Offline("a".into()));
    bench.silence("a");
    bench.wait(4.9);
    assert_eq!((bench.commands(), remembered(&bench)), ("a gate".into(), Some(true)));
    bench.wait(0.2);
    assert_eq!(remembered(&bench), Some(false));
}

#[test]
fn a_restart_keeps_the_places_of_assets_that_have_yet_to_speak() {
    let flight = |command: &str, age| StoredFlight {
        task: Some("gate".into()),
        station: None,
        command: Some(command.into()),
        age: Duration::from_secs(age),
        ..StoredFlight::default()
    };
    let mut bench = Bench::new(GATE);
    bench.feed(Input::Restore(Memory {
        flights: vec![("a".into(), flight("old", 600))],
        ..Memory::default()
    }));
    bench.says("b", "ready");
    bench.wait(3.3);
    bench.says("a", "on_task gate");
    bench.wait(60.0);
    assert_eq!(bench.commands(), "");
    assert_eq!(bench.asset("a").leaves_in_seconds.map(f64::round), Some(1137.0));

    // A command from just before the restart may still arrive.
    let mut bench = Bench::new(GATE);
    bench.feed(Input::Restore(Memory {
        flights: vec![("a".into(), flight("old", 1))],
        ..Memory::default()
    }));
    "a b".split(' ').for_each(|id| bench.says(id, "ready"));
    bench.wait(3.9);
    assert_eq!(bench.commands(), "");
    bench.wait(0.1);
    assert_eq!(bench.commands(), "b gate");
}

#[test]
fn one_whose_task_was_removed_while_no_controller_ran_is_recalled_at_its_first_word() {
    let flight = StoredFlight { task: Some("former".into()), ..StoredFlight::default() };
    let mut bench = Bench::new(GATE);
    bench.feed(Input::Restore(Memory { flights: vec![("a".into(), flight)], ..Memory::default() }));
    bench.says("a", "on_task former");
    bench.wait(3.0);
    assert_eq!((bench.asset("a").state, bench.commands()), ("on_task", "a recall".into()));
}
