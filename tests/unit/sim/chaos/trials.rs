//! One fault at a time in an otherwise sound fleet, on many missions, with what must come of it.

use std::time::Duration;

use super::recovery::longest_cycle;
use super::{Run, Sabotage, is_about_traffic};
use crate::control::{AlarmKind, Input, Request};
use crate::dispatch::Launches;
use crate::mission::{Fault, Lifetimes, Scenario};
use crate::protocol::{Action, AssetId, State};
use crate::time::Time;

const MISSIONS: usize = 40;
const STEP: Duration = Duration::from_millis(500);

pub(super) struct Trial {
    pub run: Run,
    /// The aircraft that is to have the fault, and from when.
    pub index: usize,
    pub id: AssetId,
    began: Time,
    pub cycle: Duration,
}

impl Trial {
    /// Flies past the cold start, and on until some aircraft has just entered `state`.
    fn new(seed: u64, state: State) -> Option<Self> {
        Self::on(Run::new(seed, Sabotage::None), state)
    }

    pub(super) fn on(mut run: Run, state: State) -> Option<Self> {
        let (world, cycle) = (&mut run.world, longest_cycle(&run.plan.scenario));
        world.network.wills = true;
        world.run_until(Time::ZERO + cycle);
        while world.now < Time::ZERO + 4 * cycle {
            let before =
                Vec::from_iter((0..world.ids.len()).map(|index| world.flock.truth(index).0));
            world.run_until(world.now + STEP);
            let has_entered =
                |index: &usize| before[*index] != state && world.flock.truth(*index).0 == state;
            if let Some(index) = (0..before.len()).find(has_entered) {
                let (id, began) = (world.ids[index].clone(), world.now);
                return Some(Self { run, index, id, began, cycle });
            }
        }
        None
    }

    pub(super) fn inflict(&mut self, fault: Fault, lasting: Option<Duration>) {
        let now = self.run.world.now;
        self.run.world.flock.inflict(now, self.index, fault, lasting.map(|time| now + time));
    }

    pub(super) fn wait(&mut self, time: Duration) {
        self.run.world.run_until(self.run.world.now + time);
    }

    pub(super) fn within(
        &mut self,
        time: Duration,
        what: &str,
        holds: impl Fn(&Self) -> bool,
    ) -> Verdict {
        let end = self.run.world.now + time;
        while !holds(self) && self.run.world.now < end {
            self.wait(STEP);
        }
        ensure(holds(self), what)
    }

    pub(super) fn state(&self) -> State {
        self.run.world.flock.truth(self.index).0
    }

    pub(super) fn alarms(&self) -> Vec<AlarmKind> {
        let alarms = self.run.world.witness.alarms.iter().map(|(_, alarm)| alarm);
        alarms
            .filter(|alarm| alarm.asset.as_ref() == Some(&self.id) && !is_about_traffic(alarm))
            .map(|alarm| alarm.kind)
            .collect()
    }

    pub(super) fn is_named(&mut self, kind: AlarmKind, time: Duration) -> Verdict {
        self.within(time, kind.as_str(), |trial| trial.alarms().contains(&kind))
    }

    /// The commands since the fault, to this aircraft or to all.
    pub(super) fn count(&self, action: Action, is_own: bool) -> usize {
        let since = self.run.world.witness.sent.iter().filter(|sent| sent.issued > self.began);
        since.filter(|sent| sent.action == action && (!is_own || sent.asset == self.id)).count()
    }

    pub(super) fn is_recalled(&mut self, time: Duration) -> Verdict {
        self.within(time, "a recall", |trial| trial.count(Action::Recall, true) > 0)
    }

    pub(super) fn lost_after(&self) -> Duration {
        self.run.settings.lost_after
    }
}

pub(super) type Verdict = Result<(), String>;

pub(super) fn ensure(holds: bool, what: &str) -> Verdict {
    holds.then_some(()).ok_or(format!("expected {what}"))
}

fn on_many_missions(
    suits: fn(&Scenario) -> bool,
    state: State,
    judge: impl Fn(&mut Trial, u64) -> Verdict,
) {
    judge_many(
        |seed| Trial::new(seed, state).filter(|trial| suits(&trial.run.plan.scenario)),
        judge,
    );
}

/// `set_up` may find that a seed does not suit.
pub(super) fn judge_many(
    set_up: impl Fn(u64) -> Option<Trial>,
    judge: impl Fn(&mut Trial, u64) -> Verdict,
) {
    let mut tried = 0;
    for (seed, mut trial) in
        (0..20 * MISSIONS as u64).filter_map(|seed| Some((seed, set_up(seed)?))).take(MISSIONS)
    {
        let verdict = judge(&mut trial, seed).and_then(|()| trial.run.kept_the_rules());
        assert_eq!(
            verdict,
            Ok(()),
            "seed {seed}, {} from {:?}: {:?}",
            trial.id,
            trial.began,
            trial.alarms()
        );
        tried += 1;
    }
    assert_eq!(tried, MISSIONS);
}

fn any(_: &Scenario) -> bool {
    true
}

fn has_batteries(scenario: &Scenario) -> bool {
    scenario.lifetimes == Lifetimes::Battery
}

fn has_positions(scenario: &Scenario) -> bool {
    !scenario.models.is_empty()
}

#[test]
fn no_sound_aircraft_is_ever_named() {
    on_many_missions(any, State::OnTask, |trial, _| {
        trial.wait(10 * trial.cycle);
        let named = trial
            .run
            .world
            .witness
            .alarms
            .iter()
            .find(|(_, alarm)| alarm.asset.is_some() && !is_about_traffic(alarm));
        ensure(named.is_none(), &format!("no {named:?}"))
    });
}

#[test]
fn one_that_does_not_arrive_is_named_and_recalled() {
    on_many_missions(any, State::Enroute, |trial, _| {
        trial.inflict(Fault::Stuck, None);
        trial.is_named(AlarmKind::NotArriving, trial.cycle / 2)?;
        trial.is_recalled(trial.cycle / 2)
    });
}

#[test]
fn one_that_is_not_where_it_says_never_counts() {
    on_many_missions(has_positions, State::Enroute, |trial, _| {
        trial.inflict(Fault::Astray, None);
        while trial.state().has_task() {
            trial.wait(STEP);
            let assets = trial.run.world.controller.view(trial.run.world.now).assets;
            let counts =
                assets.iter().any(|asset| asset.id == trial.id && asset.state == "on_task");
            ensure(!counts, "it not to count")?;
        }
        ensure(trial.alarms().contains(&AlarmKind::OffStation), "off_station")
    });
}

#[test]
fn one_that_does_not_turn_home_is_recalled_with_charge_in_hand() {
    on_many_missions(
        |scenario| has_batteries(scenario) && scenario.landing_reserve > 0.0,
        State::OnTask,
        |trial, _| {
            trial.inflict(Fault::Stuck, None);
            trial.is_recalled(trial.cycle)?;
            let assets = trial.run.world.controller.view(trial.run.world.now).assets;
            let percent = assets.iter().find(|asset| asset.id == trial.id).unwrap().battery_percent;
            ensure(
                percent > Some(trial.run.plan.scenario.landing_reserve / 2.0),
                &format!("more than {percent:?}"),
            )
        },
    );
}

#[test]
fn one_that_does_not_land_or_charge_is_named_and_not_counted_on() {
    for (state, kind) in
        [(State::Returning, AlarmKind::NotLanding), (State::Servicing, AlarmKind::NotCharging)]
    {
        on_many_missions(has_batteries, state, |trial, _| {
            trial.inflict(Fault::Stuck, None);
            // While others wait for batteries, it may only be last in their queue.
            let scenario = &trial.run.plan.scenario;
            let may_queue = state == State::Servicing
                && scenario.swap_of(scenario.model_of(trial.id.as_str())).is_some();
            if may_queue {
                trial.run.world.feed(Input::Operator(Request::Pause));
                trial.wait(2 * trial.cycle);
            }
            trial.is_named(kind, 3 * trial.cycle)?;
            let assets = trial.run.world.controller.view(trial.run.world.now).assets;
            let is_awaited =
                assets.iter().any(|asset| asset.id == trial.id && asset.ready_in_seconds.is_some());
            ensure(!is_awaited, "no time for it to be ready")
        });
    }
}

#[test]
fn one_that_keeps_giving_up_is_named_and_seldom_sent() {
    on_many_missions(any, State::Enroute, |trial, _| {
        trial.inflict(Fault::Abort, None);
        trial.wait(4 * trial.cycle);
        ensure(trial.alarms().contains(&AlarmKind::Aborted), "aborted")?;
        ensure(trial.count(Action::Assign, true) <= 8, "few launches")
    });
}

#[test]
fn a_recall_outlasts_any_fade() {
    on_many_missions(has_batteries, State::OnTask, |trial, seed| {
        let fade = trial.lost_after().mul_f64(0.7 * (1 + seed % 3) as f64);
        trial.inflict(if seed % 2 == 0 { Fault::Deaf } else { Fault::Lossy(1.0) }, Some(fade));
        trial.run.world.feed(Input::Operator(Request::Recall(trial.id.clone())));
        trial.within(fade + trial.lost_after(), "it to turn", |trial| !trial.state().has_task())
    });
}

#[test]
fn one_wrong_message_raises_no_alarm_and_draws_no_command() {
    for state in [State::Enroute, State::OnTask, State::Servicing, State::Ready] {
        on_many_missions(any, state, |trial, seed| {
            let mut sound = Trial::new(seed, state).unwrap();
            trial.inflict(Fault::Glitch, None);
            trial.wait(trial.lost_after());
            // A reading that is missed may bring a launch forward a little.
            sound.wait(2 * trial.lost_after());
            let is_spared = |action| trial.count(action, false) <= sound.count(action, false);
            ensure(trial.alarms().is_empty() && Action::ALL.into_iter().all(is_spared), "no change")
        });
    }
}

#[test]
fn a_crash_in_the_air_is_named_within_a_heartbeat_and_one_on_the_ground_is_not() {
    on_many_missions(any, State::OnTask, |trial, _| {
        // Behind a broken relay, a will says nothing of a searcher.
        let was_up = trial.run.world.controller.view(trial.run.world.now).relay_up != Some(false);
        trial.inflict(Fault::Crash, None);
        trial.is_named(
            AlarmKind::Lost,
            if was_up { trial.lost_after() / 3 + STEP } else { trial.cycle },
        )
    });
    on_many_missions(any, State::Servicing, |trial, _| {
        trial.inflict(Fault::Crash, None);
        trial.wait(trial.cycle);
        ensure(trial.alarms().is_empty(), "no alarm")
    });
}

#[test]
fn twins_are_named_never_launched_and_the_one_in_the_air_is_recalled() {
    on_many_missions(has_batteries, State::OnTask, |trial, _| {
        trial.inflict(Fault::Twin, None);
        trial.is_named(AlarmKind::IdClash, trial.lost_after())?;
        trial.run.world.feed(Input::Operator(Request::RecallAll));
        ensure(
            trial.run.world.controller.view(trial.run.world.now).launches == Launches::Grounded,
            "the order",
        )?;
        trial.within(trial.lost_after(), "it to turn", |trial| !trial.state().has_task())?;
        trial.run.world.feed(Input::Operator(Request::Resume));
        trial.wait(2 * trial.cycle);
        ensure(trial.count(Action::Assign, true) == 0, "no launch")
    });
}

#[test]
fn a_fast_clock_is_named_before_a_command_is_lost_to_it() {
    on_many_missions(any, State::Servicing, |trial, _| {
        trial.inflict(Fault::Clock(6.0), None);
        trial.is_named(AlarmKind::FastClock, trial.lost_after())
    });
}
