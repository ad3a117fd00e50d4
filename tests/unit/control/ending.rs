//! The mission's end.

use std::time::Duration;

use super::*;
use crate::mission::End;

fn after(minutes: u64) -> Option<End> {
    Some(End::After(Duration::from_secs(60 * minutes)))
}

impl Bench {
    /// A controller that starts so many minutes after 1970.
    fn started(minute: u64, ends: Option<End>, term: Option<StoredEnd>) -> Self {
        let mut bench = Self::new(HOP);
        bench.feed(Input::Clock(WallTime::EPOCH.plus(Duration::from_secs(60 * minute))));
        bench.feed(Input::End(ends));
        assert_eq!(bench.term(), None, "the disk has not been read");
        bench.feed(Input::Restore(Memory { end: term, ..Memory::default() }));
        bench
    }

    fn term(&self) -> Option<StoredEnd> {
        let term = |output: &Output| {
            if let Output::Remember(Fact::End(term)) = output { Some(*term) } else { None }
        };
        self.outputs.iter().rev().find_map(term)
    }

    fn minutes_left(&self) -> Option<f64> {
        self.controller.view(self.now).ends_in_seconds.map(|seconds| (seconds / 60.0).round())
    }
}

#[test]
fn a_duration_counts_from_the_first_start_through_restarts_and_edits() {
    let first = Bench::started(100, after(360), None);
    assert_eq!(first.minutes_left(), Some(360.0));
    for (minute, ends, left) in [
        (160, after(360), Some(300.0)),
        (160, after(120), Some(60.0)),
        (2000, after(360), Some(-1540.0)),
        (160, None, None),
    ] {
        assert_eq!(Bench::started(minute, ends, first.term()).minutes_left(), left);
    }
}

#[test]
fn the_operator_s_end_stands_until_the_file_s_is_edited() {
    let mut first = Bench::started(100, after(360), None);
    let local = crate::mission::show_local("1970-01-01T02:10:00Z".parse().unwrap());
    let receipt = first.receipt(Request::End(after(30)));
    assert_eq!(receipt.text, format!("The mission ends at {local}, in 30m."));
    assert!(first.operate(Request::End(Some(End::At(60)))).is_err());
    assert!(first.operate(Request::End(Some(End::Sunset))).is_err());
    assert_eq!(Bench::started(110, after(360), first.term()).minutes_left(), Some(20.0));
    assert_eq!(Bench::started(110, after(420), first.term()).minutes_left(), Some(410.0));

    let mut standby = Bench::started(120, after(360), None);
    standby.feed(Input::Orders(OperatorOrders { end: first.term(), ..OperatorOrders::default() }));
    assert_eq!(standby.minutes_left(), Some(10.0));
    first.operate(Request::End(None)).unwrap();
    assert_eq!(Bench::started(110, after(360), first.term()).minutes_left(), None);
}

#[test]
fn a_clock_that_is_set_moves_a_date_and_not_a_duration() {
    for (ends, left) in [(after(60), 60.0), (Some(End::At(3600 * 50)), 120.0)] {
        let mut bench = Bench::started(0, ends, None);
        bench.feed(Input::Clock(WallTime::EPOCH.plus(Duration::from_secs(3600 * 48))));
        assert_eq!(bench.minutes_left(), Some(left));
    }
}

#[test]
fn the_searcher_turns_before_the_relay_even_if_held_and_one_that_stays_out_is_named() {
    let mut bench = Bench::holding("d");
    bench.operate(Request::Hold("c".into())).unwrap();
    bench.operate(Request::End(after(5))).unwrap();
    assert_eq!(bench.next_commands(120.0), "c recall");
    bench.says("c", "returning");
    assert_eq!(bench.next_commands(20.0), "a recall");
    bench.says("a", "servicing");
    let assign = Request::Assign { asset: "d".into(), task: "search".into(), station: None };
    assert!(bench.operate(assign).unwrap_err().to_string().contains("before the mission's end"));
    assert_eq!((bench.next_commands(220.0).as_str(), bench.alarms().as_str()), ("", "past_end"));
    bench.says("c", "servicing");
    bench.wait(31.0);
    assert_eq!(bench.alarms(), "");
    bench.operate(Request::End(after(60))).unwrap();
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn a_stored_end_stays_when_a_clock_that_was_slow_at_the_restart_is_corrected() {
    const DAY: u64 = 24 * 60;
    let first = Bench::started(2 * DAY, after(360), None);
    let mut bench = Bench::started(DAY + 60, after(360), first.term());
    bench.feed(Input::Clock(WallTime::EPOCH.plus(Duration::from_secs(60 * (2 * DAY + 60)))));
    assert_eq!((bench.minutes_left(), bench.term().or(first.term())), (Some(300.0), first.term()));
}

#[test]
fn in_the_last_sortie_the_relay_is_relieved_only_if_a_searcher_will_be_ready_in_time() {
    for (turnaround, is_relieved) in [("5m", true), ("30m", false)] {
        let mission = HOP.replace("turnaround='30m'", &format!("turnaround='{turnaround}'"));
        let mut bench = Bench::new(&mission);
        bench.feed(Input::Clock(WallTime::EPOCH));
        bench.operate(Request::End(after(25))).unwrap();
        bench.says_with("a", "on_task relay 0", on_station(30));
        bench.says("c", "servicing");
        bench.says_with("d", "ready", on_pad(100));
        bench.wait(4.0);
        assert_eq!(bench.commands() == "d relay 0", is_relieved, "{turnaround}");
    }
}
