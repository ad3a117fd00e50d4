use std::collections::BTreeMap;
use std::time::Duration;

use crate::control::{Fact, Memory, OperatorOrders};
use crate::daemon::noticeboard::*;
use crate::dispatch::Launches;
use crate::protocol::WallTime;

fn at(seconds: u64) -> WallTime {
    WallTime::EPOCH.plus(Duration::from_secs(seconds))
}

fn grounded(seconds: u64) -> Notice {
    let orders = OperatorOrders { launches: Launches::Grounded, ..OperatorOrders::default() };
    Notice { changed_at: at(seconds), orders, places: BTreeMap::new(), packed_places: None }
}

#[test]
fn the_newer_of_the_disk_and_the_broker_prevails() {
    for (on_disk, is_adopted) in [(None, true), (Some(at(5)), true), (Some(at(20)), false)] {
        let (mut board, memory) =
            (Noticeboard::default(), Memory { ordered: on_disk, ..Memory::default() });
        board.restore(&memory);
        assert_eq!(board.hear(grounded(10)).is_some(), is_adopted);
        // The disk is read again at a takeover.
        assert_eq!(board.restore(&memory).is_some(), is_adopted);
        let posted = board.take_unposted().unwrap();
        assert_eq!(posted.orders.launches == Launches::Grounded, is_adopted);
    }
}

#[test]
fn a_change_is_newer_than_what_it_changes_even_on_a_slow_clock() {
    let mut board = Noticeboard::default();
    board.hear(grounded(1000));
    board.note(&Fact::Launches(Launches::Grounded));
    assert_eq!((board.stamp(at(1)), board.take_unposted()), (None, None));
    board.note(&Fact::Launches(Launches::Allowed));
    assert!(board.stamp(at(1)) > Some(at(1000)));
    let echo = serde_json::to_vec(&board.take_unposted().unwrap()).unwrap();
    assert_eq!(board.hear(serde_json::from_slice(&echo).unwrap()), None);
    assert_eq!(board.take_unposted(), None);
}

#[test]
fn orders_that_no_broker_would_take_become_a_pause() {
    let mut board = Noticeboard::default();
    (0..10_000).for_each(|n| board.note(&Fact::Held(format!("asset-{n}").as_str().into(), true)));
    board.stamp(at(1));
    let paused = OperatorOrders { launches: Launches::Paused, ..OperatorOrders::default() };
    assert_eq!(board.take_unposted().unwrap().orders, paused);
}

#[test]
fn the_paths_of_a_dozen_aircraft_reach_a_standby() {
    let places = crate::sim::tests::hill_flights::places_of_a_large_fleet();
    assert!(places.len() >= 12 && serde_json::to_vec(&places).unwrap().len() > 60_000);
    let mut board = Noticeboard::default();
    for (id, place) in places.clone() {
        board.note(&Fact::Reservation(id, Some(place)));
    }
    let payload = serde_json::to_vec(&board.take_unposted().unwrap()).unwrap();
    println!("{} paths in {} bytes", places.len(), payload.len());
    let heard = serde_json::from_slice::<Notice>(&payload).unwrap().take_places();
    assert!(payload.len() <= 60_000 && heard.keys().eq(places.keys()));
}
