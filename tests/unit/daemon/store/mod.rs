use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::control::{AlarmKind, BatteryFault, StoredFlight, StoredWind};
use crate::daemon::wall_time;
use crate::dispatch::{Launches, RecallCause};
use crate::energy::Quantity;
use crate::geometry::{Fix, Height, Located};
use crate::protocol::ReportedWind;
use crate::protocol::State;
use crate::search::Stretch;

const SAMPLE: &[u8] = include_bytes!("../../../samples/state-1.sqlite");
const SAMPLE_2: &[u8] = include_bytes!("../../../samples/state-2.sqlite");
const SAMPLE_3: &[u8] = include_bytes!("../../../samples/state-3.sqlite");
const SAMPLE_4: &[u8] = include_bytes!("../../../samples/state-4.sqlite");
const SAMPLE_5: &[u8] = include_bytes!("../../../samples/state-5.sqlite");
const SAMPLE_6: &[u8] = include_bytes!("../../../samples/state-6.sqlite");
const SAMPLE_7: &[u8] = include_bytes!("../../../samples/state-7.sqlite");
const ALL: Page = Page { after: Some(0), limit: 10_000 };

fn start(path: &Path) -> (Store, JoinHandle<()>) {
    let settings = StorageSettings {
        state_dir: PathBuf::new(),
        history_age: Duration::from_secs(3600),
        history_rows: 5,
    };
    Store::start(Some(path.to_owned()), &settings, IntCounter::new("dropped", "help").unwrap())
        .unwrap()
}

fn entry(time: WallTime, what: &str) -> Entry {
    Entry::new(time, "state", what)
}

fn records(entries: Vec<Entry>) -> Records {
    Records { entries, fixes: Vec::new() }
}

async fn hold(store: &Store, asset: &str) -> Result<()> {
    let (waiter, stored) = oneshot::channel();
    store.remember(wall_time(), Fact::Held(asset.into(), true));
    store.append(records(vec![entry(wall_time(), "hold")]), Some(waiter));
    stored.await.unwrap()
}

fn sample_time() -> WallTime {
    WallTime::parse("2026-12-20T09:31:00Z").unwrap()
}

/// Those of the second sample. The first has only `a`.
fn sample_flights() -> [(AssetId, StoredFlight); 2] {
    let relay = |station, command: &str| StoredFlight {
        task: Some("relay".into()),
        station: Some(station),
        command: Some(Arc::from(command)),
        age: Duration::from_secs(60),
        ..StoredFlight::default()
    };
    let recalled = StoredFlight {
        relief_due: true,
        wanted_home: Some(RecallCause::Operator),
        busy_for: Duration::from_secs(2),
        ..relay(0, "run-3")
    };
    [("a".into(), relay(1, "run-7")), ("b".into(), recalled)]
}

#[test]
fn every_released_schema_opens_whole_before_and_after_its_migration() {
    for (sample, flights) in [(SAMPLE, 1), (SAMPLE_2, 2)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state.sqlite");
        std::fs::write(&path, sample).unwrap();
        let mut database = Database::open(Some(&path)).unwrap();
        let memory = database.memory(sample_time()).unwrap();
        assert_eq!(memory.held, ["côte-7".into()]);
        assert_eq!(memory.launches, Launches::Paused);
        assert_eq!(memory.flights, sample_flights()[..flights]);
        assert_eq!(
            (memory.estimates[0].quantity, memory.estimates[0].estimate.seconds),
            (Quantity::Endurance, 1790.5)
        );
        database.make_writable().unwrap();
        assert_eq!(database.memory(sample_time()).unwrap(), memory);
        assert_eq!(
            database.history(ALL).unwrap()[0].reason.as_deref(),
            Some("relay station 1 is empty")
        );
    }
}

#[test]
fn the_third_schema_opens_with_what_was_learned_seen_ordered_and_alarmed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_3).unwrap();
    let mut database = Database::open(Some(&path)).unwrap();
    let now = WallTime::parse("2026-12-22T04:05:00Z").unwrap();
    let memory = database.memory(now).unwrap();
    assert_eq!(
        (&memory.held[..], &memory.retired[..], memory.launches),
        (&["côte-7".into()][..], &["b".into()][..], Launches::Paused)
    );
    assert_eq!(memory.ordered, WallTime::parse("2026-12-22T04:04:32.377Z"));
    assert_eq!((memory.flights.len(), memory.experience.len()), (2, 6));
    let charges = memory.seen.iter().map(|(id, seen)| (id.as_str(), seen.battery_percent));
    assert_eq!(Vec::from_iter(charges), [("c", Some(94.0)), ("d", Some(91.0))]);
    let [alarm] = &memory.alarms[..] else { panic!("{:?}", memory.alarms) };
    assert_eq!((alarm.kind, alarm.cleared, alarm.acknowledged), (AlarmKind::Lost, true, false));
    assert_eq!(alarm.last_seen.as_ref().unwrap().position.unwrap().lat, 47.007);
    database.make_writable().unwrap();
    assert_eq!(database.memory(now).unwrap(), memory);
    assert_eq!(database.history(ALL).unwrap().len(), 52);
}

#[test]
fn the_fourth_schema_opens_with_its_places() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_4).unwrap();
    let now = WallTime::parse("2026-12-24T17:39:00Z").unwrap();
    let places = Database::open(Some(&path)).unwrap().memory(now).unwrap().reservations;
    let mut levels = Vec::from_iter(
        places
            .iter()
            .map(|(id, grant)| (id.as_str(), grant.reservation.route().return_height().metres())),
    );
    levels.sort_by_key(|(id, _)| *id);
    assert_eq!(levels, [("b", 65.0), ("d", 80.0), ("e", 85.0)]);
    assert!(
        places.iter().all(|(_, grant)| grant.reservation.is_separated()
            && grant.reservation.route().pad().is_some())
    );
}

#[test]
fn the_fifth_schema_opens_with_its_search_and_its_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_5).unwrap();
    let database = Database::open(Some(&path)).unwrap();
    let memory = database.memory(WallTime::parse("2026-12-24T21:16:00Z").unwrap()).unwrap();
    assert!(
        memory.end.is_some() && !memory.reservations[0].1.reservation.route().sweep().is_empty()
    );
    assert_eq!((memory.swept.len(), database.tracks(100).unwrap().len()), (14, 30));
    let history = database.history(ALL).unwrap();
    assert_eq!(history.iter().filter(|entry| entry.position.is_some()).count(), 7);
}

#[test]
fn migrating_the_fifth_schema_keeps_every_track_and_position() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_5).unwrap();
    let mut database = Database::open(Some(&path)).unwrap();
    let contents = |database: &Database| {
        format!("{:?} {:?}", database.tracks(100).unwrap(), database.history(ALL).unwrap())
    };
    let before = contents(&database);
    database.make_writable().unwrap();
    assert_eq!(contents(&database), before);
}

#[test]
fn the_sixth_schema_opens_with_heights_that_are_unknown() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_6).unwrap();
    let tracks = Database::open(Some(&path)).unwrap().tracks(1000).unwrap();
    let unknown = tracks.iter().filter(|point| point.position.alt.is_none()).count();
    assert!(unknown > 0 && unknown < tracks.len(), "{unknown} of {}", tracks.len());
}

#[test]
fn the_seventh_schema_opens_with_its_passes_sightings_and_closed_tasks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE_7).unwrap();
    let database = Database::open(Some(&path)).unwrap();
    let memory = database.memory(WallTime::parse("2027-01-01T09:00:00Z").unwrap()).unwrap();
    assert_eq!(memory.sightings[0].text.as_deref(), Some("a red jacket"));
    assert!(memory.closed == ["moor"] && !memory.searched.is_empty());
    let tracks = database.tracks(1000).unwrap();
    assert!(tracks.iter().any(|point| point.task.as_deref() == Some("wood")));
}

#[test]
fn an_earlier_controller_that_is_still_in_charge_can_write_after_a_standby_has_migrated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE).unwrap();
    let earlier = rusqlite::Connection::open(&path).unwrap();
    let mut standby = Database::open(Some(&path)).unwrap();
    standby.make_writable().unwrap();
    earlier.execute("REPLACE INTO flights VALUES ('b', 'north', NULL, NULL, 0)", []).unwrap();
    let entry =
        "INSERT INTO history VALUES (NULL, 0, 'state', 'ready', 'b', NULL, NULL, NULL, NULL)";
    earlier.execute(entry, []).unwrap();
    assert_eq!(standby.memory(sample_time()).unwrap().flights[1].1.task.as_deref(), Some("north"));
}

#[test]
fn a_flight_is_read_as_it_was_written() {
    let mut database = Database::open(None).unwrap();
    let facts =
        sample_flights().map(|(id, flight)| (sample_time(), Fact::Flight(id, Some(flight))));
    database.write(facts.iter(), &Records::default(), (1, WallTime::EPOCH)).unwrap();
    assert_eq!(database.memory(sample_time()).unwrap().flights, sample_flights());
}

#[tokio::test]
async fn what_is_acknowledged_is_on_disk_without_a_clean_stop() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/state.sqlite");
    hold(&start(&path).0, "a").await.unwrap();
    assert_eq!(start(&path).0.memory().await.unwrap().unwrap().held, ["a".into()]);
}

#[tokio::test]
async fn the_history_is_cut_to_its_age_and_its_rows() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = start(&folder.path().join("state.sqlite"));
    let kept = async || {
        store.history(ALL).await.unwrap().into_iter().map(|entry| entry.id).collect::<Vec<_>>()
    };
    store.append(records(vec![entry(WallTime::EPOCH, "old"), entry(wall_time(), "new")]), None);
    assert_eq!(kept().await, [2]);
    store.append(records(vec![entry(wall_time(), "more"); 7]), None);
    assert_eq!(kept().await, [5, 6, 7, 8, 9]);
    assert_eq!(
        store
            .history(Page { after: None, limit: 2 })
            .await
            .unwrap()
            .iter()
            .map(|entry| entry.id)
            .collect::<Vec<_>>(),
        [8, 9]
    );
}

#[tokio::test]
async fn a_file_that_is_damaged_foreign_or_newer_raises_the_alarm_and_is_left_as_it_is() {
    let altered = |at: std::ops::Range<usize>, byte: u8| {
        let mut bytes = SAMPLE.to_vec();
        bytes[at].fill(byte);
        bytes
    };
    // Byte 63 is the low one of the schema's version.
    let last_pages = SAMPLE.len() - 1024..SAMPLE.len();
    for bytes in [
        b"not a database, but long enough to be looked at".repeat(9),
        altered(last_pages, 0xff),
        SAMPLE[..2000].to_vec(),
        altered(63..64, 9),
        altered(63..64, 0),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state.sqlite");
        std::fs::write(&path, &bytes).unwrap();
        let (store, thread) = start(&path);
        _ = store.memory().await;
        let failure = hold(&store, "a").await.unwrap_err().to_string();
        assert!(failure.contains("left untouched") && store.alarm().is_some(), "{failure}");
        store.close();
        thread.join().unwrap();
        assert!(std::fs::read(&path).unwrap() == bytes);
    }
}

#[tokio::test]
async fn a_hold_that_could_not_be_written_is_written_when_the_disk_recovers() {
    let folder = tempfile::tempdir().unwrap();
    let obstacle = folder.path().join("state");
    std::fs::write(&obstacle, "a file where the folder should be").unwrap();
    let (store, _) = start(&obstacle.join("state.sqlite"));
    assert!(hold(&store, "a").await.unwrap_err().to_string().contains("tried again"));
    std::fs::remove_file(&obstacle).unwrap();
    hold(&store, "b").await.unwrap();
    assert_eq!(
        (store.alarm(), store.memory().await.unwrap().unwrap().held),
        (None, vec!["a".into(), "b".into()])
    );
}

#[test]
fn a_full_disk_loses_nothing_that_was_there() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.sqlite");
    std::fs::write(&path, SAMPLE).unwrap();
    let mut database = Database::open(Some(&path)).unwrap();
    database.limit_pages(1);
    let failure = database
        .write([].iter(), &records(vec![entry(wall_time(), "x"); 999]), (9_999, WallTime::EPOCH))
        .unwrap_err();
    assert!(failure.to_string().contains("full"), "{failure}");
    assert_eq!(database.history(ALL).unwrap().len(), 1);
}

#[test]
fn tracks_positions_and_covered_ground_are_cut_like_the_history() {
    let (mut database, now) = (Database::open(None).unwrap(), wall_time());
    let at = |nth: u8| Fix {
        lat: 47.0,
        lon: nth.into(),
        alt: nth.is_multiple_of(2).then_some(Height::new(60.0)),
    };
    let fix = |nth| TrackPoint {
        asset: "a".into(),
        time: now,
        state: State::OnTask,
        task: (nth != 8).then(|| "gully".into()),
        position: at(nth),
        is_first: nth == 7,
    };
    let placed = |nth| Entry { position: Some(at(nth)), ..entry(now, "on_task") };
    let stretch =
        |nth, seen| Stretch { ends: [at(nth).place(), at(nth + 1).place()], swath: 40.0, seen };
    let swept =
        [stretch(0, WallTime::EPOCH), stretch(1, now)].map(|stretch| (now, Fact::Swept(stretch)));
    let records =
        Records { entries: (0..9).map(placed).collect(), fixes: (0..9).map(fix).collect() };
    database.write(swept.iter(), &records, (2, now.minus(Duration::from_secs(60)))).unwrap();

    let kept = |fix: TrackPoint| (fix.position, fix.is_first);
    assert_eq!(
        Vec::from_iter(database.tracks(99).unwrap().into_iter().map(kept)),
        [(at(7), true), (at(8), false)]
    );
    assert_eq!(database.history(ALL).unwrap()[0].position, Some(at(7)));
    assert_eq!(database.rows("SELECT id FROM positions", [], |_| Ok(())).unwrap().len(), 2);
    assert_eq!(
        Vec::from_iter(database.memory(now).unwrap().swept.iter().map(|seen| seen.ends[0])),
        [at(1).place()]
    );
}

#[test]
fn a_failed_battery_and_a_limiting_wind_are_kept_until_they_end() {
    let mut database = Database::open(None).unwrap();
    let fault = Some(BatteryFault { collapsed_at: Some(35.0) });
    let wind = Some(StoredWind {
        measured: sample_time(),
        wind: ReportedWind { speed: 14.0, from: 200.0 },
    });
    for (fault, wind) in [(fault, wind), (None, None)] {
        let facts = [Fact::BatteryFault("a/b".into(), fault), Fact::Wind(wind)]
            .map(|fact| (sample_time(), fact));
        database.write(facts.iter(), &Records::default(), (1, WallTime::EPOCH)).unwrap();
        let memory = database.memory(sample_time()).unwrap();
        assert_eq!(
            (memory.battery_faults, memory.wind),
            (Vec::from_iter(fault.map(|fault| ("a/b".into(), fault))), wind)
        );
    }
}
