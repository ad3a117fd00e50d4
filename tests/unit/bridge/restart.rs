use super::*;
use crate::bridge::disk::SortieFiles;

impl Field {
    /// As if the bridge had been killed and started again.
    pub(super) fn restart(&mut self) {
        let plan = self.aircraft[0].1.plan().cloned().unwrap();
        self.aircraft[0].1 = vehicle(&self.rules);
        self.aircraft[0].1.inherit(plan, self.now.elapsed());
        self.wait(4.0);
    }
}

#[test]
fn a_restart_picks_up_its_own_aircraft_at_any_point_of_the_sortie() {
    for make in MAKES {
        for after in [8.0, 50.0, 92.0, 150.0] {
            let mut field = Field::flying(make, after);
            field.restart();
            assert!(field.state().has_task(), "{make:?} after {after}");
            field.wait(150.0);
            assert_eq!(
                (field.state(), field.autopilot().at.up),
                (State::OnTask, STATION.alt.metres())
            );
            assert!(field.landing() >= 20.0);
        }
    }
}

#[test]
fn a_restart_picks_up_a_move_and_one_whose_failsafe_took_no_action() {
    let mut field = Field::on_station(Make::Copter);
    field.command("move", json!({ "position": Position { lon: 8.004, ..STATION } }));
    field.wait(25.0);
    field.autopilot().failsafe = true;
    field.restart();
    field.until(State::OnTask);
    assert!(field.autopilot().at.east > 280.0 && field.landing() >= 20.0);
}

#[test]
fn a_restart_leaves_alone_an_aircraft_that_was_moved_or_paused_meanwhile() {
    type Meddling = fn(&mut Scripted);
    let cases: [(Make, f64, Meddling); 2] = [
        (Make::OldCopter, 150.0, |autopilot| {
            autopilot.at.east = 200.0;
            autopilot.send_to(autopilot.at);
        }),
        (Make::Px4, 50.0, Scripted::pause),
    ];
    for (make, after, meddle) in cases {
        let mut field = Field::flying(make, after);
        meddle(field.autopilot());
        field.restart();
        field.wait(900.0);
        assert!(field.state() == State::Unavailable && field.autopilot().orders.is_empty());
    }
}

#[test]
fn every_logbook_is_read_and_a_damaged_one_is_left_alone() {
    for (version, return_setting, swept) in
        [(1, None, None), (2, Some(45.0), None), (3, Some(45.0), Some(1))]
    {
        let folder = tempfile::tempdir().unwrap();
        let damaged = folder.path().join("damaged.json");
        std::fs::write(&damaged, "{\"vers").unwrap();
        let sample = format!("{}/tests/samples/sortie-{version}.json", env!("CARGO_MANIFEST_DIR"));
        let files = vec![sample.into(), damaged.clone(), folder.path().join("new.json")];
        let mut disk = SortieFiles::open(files.clone());
        let plan = disk.plan(0).unwrap().clone();
        assert_eq!(
            (&*plan.task, plan.station, plan.route.destination()),
            ("relay", Some(0), STATION)
        );
        assert_eq!(
            (plan.route.cruise_height().metres(), plan.return_setting),
            (45.0, return_setting.map(Height::new))
        );
        assert_eq!((plan.swept, plan.route.sweep().len()), (swept, swept.map_or(0, |_| 2)));
        (1..3).for_each(|aircraft| disk.note(aircraft, Some(&plan)));
        assert_eq!(std::fs::read_to_string(damaged).unwrap(), "{\"vers");
        assert_eq!(SortieFiles::open(files).plan(2), Some(&plan));
    }
}
