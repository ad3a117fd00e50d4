//! Faults of the flying itself, one at a time: the route, the wind, the battery, the link and the
//! pads. The missions are at the size of life, since these checks go by metres and seconds.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::trials::{Trial, Verdict, ensure, judge_many};
use super::{Run, Sabotage};
use crate::control::{AlarmKind, Input, Request};
use crate::mission::{Fault, Mission};
use crate::policy::PlanBuilder;
use crate::protocol::{Action, State};
use crate::support::mission;

const MINUTE: Duration = Duration::from_secs(60);

/// A relay, and an area beyond it to the north.
fn mission_in_the_field(rng: &mut ChaCha8Rng) -> Mission {
    let ids = Vec::from_iter((0..rng.random_range(6..=8)).map(|n| format!("q-{n}")));
    let (speed, minutes, north) =
        (rng.random_range(10..16), rng.random_range(18..26), rng.random_range(47.006..47.009));
    mission(&format!(
        "[fleet]\nid='a'\nlanding_reserve=20\nbase={{lat=47,lon=8}}\n[airspace]\n\
         [[model]]\nname='q'\nassets={ids:?}\nspeed={speed}\nhover_time='{minutes}m'\ncharge_time='8m'\n\
         [relay]\nrequired=1\nstations=[{{lat={north},lon=8,alt=80}}]\n\
         [[task]]\nname='wood'\nreward={{capped=1}}\n\
         area={{alt=50,swath=40,points=[[47.01,7.98],[47.01,8.02],[47.025,8.02],[47.025,7.98]]}}\n"
    ))
}

/// The aircraft has just entered `state`. If a `task` is given, it is on that.
fn in_the_field(state: State, task: Option<usize>, judge: impl Fn(&mut Trial, u64) -> Verdict) {
    let set_up = |seed| {
        let trial = Trial::on(Run::on(mission_in_the_field, seed, Sabotage::None), state)?;
        let own = trial.run.world.flock.truth(trial.index).1.map(|(task, _)| task.0);
        task.is_none_or(|task| own == Some(task)).then_some(trial)
    };
    judge_many(set_up, judge);
}

const RELAY: Option<usize> = Some(0);
const SEARCH: Option<usize> = Some(1);

impl Trial {
    /// Every alarm since the start, about any asset or none, apart from the relay's.
    fn all_alarms(&self) -> Vec<AlarmKind> {
        let kinds = self.run.world.witness.alarms.iter().map(|(_, alarm)| alarm.kind);
        let mut kinds = Vec::from_iter(
            kinds.filter(|kind| !matches!(kind, AlarmKind::RelayDown | AlarmKind::RelayAtRisk)),
        );
        kinds.dedup();
        kinds
    }

    fn inflict_on_all(&mut self, fault: Fault, lasting: Option<Duration>) {
        let world = &mut self.run.world;
        (0..world.ids.len()).for_each(|index| {
            world.flock.inflict(world.now, index, fault, lasting.map(|time| world.now + time))
        });
    }

    fn is_replaced(&mut self) -> Verdict {
        self.within(10 * MINUTE, "another to be sent", |trial| {
            trial.count(Action::Assign, false) + trial.count(Action::Move, false) > 0
        })?;
        self.within(10 * MINUTE, "it to be sent home", |trial| !trial.state().has_task())
    }

    fn keeps_the_relay_up(&mut self, time: Duration) -> Verdict {
        let end = self.run.world.now + time;
        self.within(time, "the end", |trial| {
            trial.run.world.now >= end || !trial.run.world.score.yields.relay_is_up()
        })?;
        ensure(self.run.world.now >= end, "no gap in the relay")
    }
}

#[test]
fn each_way_of_leaving_a_route_is_named_and_the_work_goes_to_another() {
    let cases = [
        (Fault::Wander(200.0), State::Enroute, RELAY, AlarmKind::OffRoute),
        (Fault::Wander(70.0), State::OnTask, SEARCH, AlarmKind::OffRoute),
        (Fault::Barometer(-25.0), State::OnTask, RELAY, AlarmKind::WrongHeight),
        (Fault::Barometer(-25.0), State::OnTask, SEARCH, AlarmKind::WrongHeight),
        (Fault::Stuck, State::OnTask, SEARCH, AlarmKind::Stalled),
        (Fault::Frozen, State::OnTask, RELAY, AlarmKind::Inconsistent),
    ];
    for (fault, state, task, kind) in cases {
        in_the_field(state, task, |trial, _| {
            trial.inflict(Fault::Clock(0.0), None);
            trial.wait(Duration::from_secs(8));
            trial.inflict(fault, None);
            trial.within(2 * MINUTE, &format!("{kind:?} for {fault:?}"), |trial| {
                // A lane may lie where it has wandered to.
                trial.alarms().iter().any(|raised| {
                    *raised == kind
                        || (kind, *raised) == (AlarmKind::OffRoute, AlarmKind::Inconsistent)
                })
            })?;
            trial.is_replaced()
        });
    }
}

#[test]
fn ground_that_is_skipped_is_not_counted_as_seen() {
    in_the_field(State::OnTask, SEARCH, |trial, _| {
        let seen = |trial: &Trial| {
            trial.run.world.controller.coverages()[1].as_ref().unwrap().stretches().count()
        };
        trial.wait(Duration::from_secs(20));
        let before = seen(trial);
        trial.inflict(Fault::Skip, None);
        trial.wait(Duration::from_secs(10));
        ensure(seen(trial) <= before + 2, "no more than it flew over")
    });
}

#[test]
fn a_barometer_that_drifts_raises_no_alarm() {
    in_the_field(State::OnTask, None, |trial, seed| {
        trial.inflict(Fault::Barometer(if seed % 2 == 0 { 4.0 } else { -4.0 }), None);
        trial.wait(2 * trial.cycle);
        ensure(trial.all_alarms().is_empty(), &format!("none of {:?}", trial.all_alarms()))
    });
}

#[test]
fn one_that_a_pilot_has_below_its_pad_is_warned_of_and_is_lost_in_the_air() {
    in_the_field(State::OnTask, None, |trial, seed| {
        trial.inflict(Fault::Pilot, None);
        trial.is_named(AlarmKind::UnavailableInFlight, trial.lost_after())?;
        if seed % 2 == 0 {
            trial.is_named(AlarmKind::RunningDown, trial.cycle)?;
            return trial.is_named(AlarmKind::CannotReturn, trial.cycle);
        }
        trial.inflict(Fault::Lossy(1.0), None);
        trial.is_named(AlarmKind::Lost, 2 * trial.lost_after())
    });
}

#[test]
fn a_battery_that_collapses_is_named_and_its_aircraft_is_held_until_it_is_released() {
    in_the_field(State::OnTask, None, |trial, _| {
        trial.wait(5 * MINUTE);
        trial.inflict(Fault::Collapse, None);
        trial.is_named(AlarmKind::BatteryFailed, 10 * MINUTE)?;
        trial.wait(2 * trial.cycle);
        ensure(
            trial.state() == State::Ready && trial.count(Action::Assign, true) == 0,
            "no launch",
        )?;
        trial.run.world.feed(Input::Operator(Request::Release(trial.id.clone())));
        trial.within(4 * trial.cycle, "a launch", |trial| trial.count(Action::Assign, true) > 0)
    });
}

#[test]
fn a_gale_is_named_nobody_is_blamed_or_launched_and_flying_resumes() {
    in_the_field(State::Enroute, None, |trial, seed| {
        trial.inflict(Fault::Gale(13.0 + (seed % 4) as f64), Some(50 * MINUTE));
        trial.within(30 * MINUTE, "the alarm", |trial| {
            trial.all_alarms().contains(&AlarmKind::Wind)
        })?;
        trial.within(15 * MINUTE, "all to turn home", |trial| {
            (0..trial.run.world.ids.len())
                .all(|index| !trial.run.world.flock.truth(index).0.has_task())
        })?;
        let launches = trial.count(Action::Assign, false);
        trial.wait(30 * MINUTE);
        ensure(trial.count(Action::Assign, false) == launches, "no launch")?;
        let blames = [
            AlarmKind::Aborted,
            AlarmKind::Stalled,
            AlarmKind::NotArriving,
            AlarmKind::NotLanding,
            AlarmKind::LowBattery,
        ];
        ensure(
            !trial.all_alarms().iter().any(|kind| blames.contains(kind)),
            &format!("no blame in {:?}", trial.all_alarms()),
        )?;
        trial
            .run
            .world
            .ids
            .clone()
            .into_iter()
            .for_each(|id| trial.run.world.feed(Input::Operator(Request::Release(id))));
        trial.within(90 * MINUTE, "the relay", |trial| trial.run.world.score.yields.relay_is_up())
    });
}

#[test]
fn statuses_that_fall_two_minutes_behind_raise_one_alarm_and_open_no_gap() {
    in_the_field(State::OnTask, RELAY, |trial, _| {
        trial.inflict_on_all(Fault::Lag(120.4), None);
        trial.keeps_the_relay_up(2 * trial.cycle)?;
        ensure(
            trial.all_alarms() == [AlarmKind::SlowLink],
            &format!("one alarm, and not {:?}", trial.all_alarms()),
        )
    });
}

#[test]
fn spares_that_are_carried_further_off_leave_in_time() {
    in_the_field(State::OnTask, RELAY, |trial, _| {
        trial.inflict_on_all(Fault::Carried(1_200.0), None);
        trial.keeps_the_relay_up(trial.cycle)
    });
}

#[test]
fn one_that_is_parked_on_the_pad_of_another_is_named() {
    in_the_field(State::Servicing, None, |trial, _| {
        trial.inflict(Fault::Parked, None);
        trial.is_named(AlarmKind::PadBlocked, 2 * trial.lost_after())
    });
}

#[test]
fn a_fleet_that_declares_a_large_drift_keeps_its_relay_up() {
    in_the_field(State::OnTask, RELAY, |trial, _| {
        trial.inflict_on_all(Fault::Drift(4.0), None);
        trial.keeps_the_relay_up(3 * trial.cycle)
    });
}

#[test]
fn a_task_that_is_added_in_flight_is_flown_by_aircraft_that_have_never_heard_of_it() {
    in_the_field(State::OnTask, RELAY, |trial, seed| {
        let mut added = mission_in_the_field(&mut ChaCha8Rng::seed_from_u64(seed)).scenario;
        added.tasks[1].name = "clue".into();
        let plan = PlanBuilder::default().build(&added, &trial.run.plan.settings).unwrap();
        trial.run.world.witness.scenario = added;
        trial.run.world.feed(Input::Reload(plan.into(), trial.run.settings.clone()));
        let sweeps_it = |trial: &Trial| {
            let assets = trial.run.world.controller.view(trial.run.world.now).assets;
            assets
                .iter()
                .any(|asset| asset.task.as_deref() == Some("clue") && asset.swept > Some(5))
        };
        trial.within(2 * trial.cycle, "a sweep", sweeps_it)?;
        ensure(trial.all_alarms().is_empty(), &format!("none of {:?}", trial.all_alarms()))
    });
}
