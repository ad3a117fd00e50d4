//! One simulated aircraft's sortie cycle. Its times are hidden: only statuses leave here.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::draw;
use crate::mission::{Fault, Lifetimes, Scenario, TaskId};
use crate::protocol::{Refusal, State};
use crate::time::Time;

/// Command ids that an aircraft remembers (rule 4).
const REMEMBERED: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub task: TaskId,
    pub name: Arc<str>,
    pub station: Option<usize>,
}

/// A charge that moves in a straight line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Charge {
    at: Time,
    percent: f64,
    /// Percent a second.
    rate: f64,
}

impl Charge {
    pub(super) fn steady(percent: f64) -> Self {
        Self { at: Time::ZERO, percent, rate: 0.0 }
    }

    pub(super) fn percent(&self, now: Time) -> f64 {
        (self.percent + self.rate * now.seconds_since(self.at)).clamp(0.0, 100.0)
    }

    /// When the whole percent next changes.
    pub(super) fn next_step(&self, now: Time) -> Option<Time> {
        let edge = self.percent(now).round() + 0.5 * self.rate.signum();
        let moving = self.rate != 0.0 && (0.0..100.0).contains(&edge);
        moving.then(|| {
            self.at.offset((edge - self.percent) / self.rate).max(now) + Duration::from_micros(2)
        })
    }
}

#[derive(Debug)]
pub(super) struct Aircraft {
    pub state: State,
    pub crashed: bool,
    pub assignment: Option<Assignment>,
    pub phase: usize,
    /// When this state or phase ends by itself. In servicing, `None` is waiting for a bay.
    pub until: Option<Time>,
    /// When this sortie will end without warning.
    pub fails_at: Option<Time>,
    pub charge: Charge,
    launched: Time,
    /// When the battery will turn it home.
    turns_home: Time,

    pub boots: u32,
    pub boot: Arc<str>,
    pub seq: u64,
    pub command: Option<Arc<str>>,
    pub refused: Option<Refusal>,
    seen: VecDeque<Arc<str>>,
    /// Each with its end, if it has one.
    pub faults: Vec<(Fault, Option<Time>)>,
    pub next_report: Option<Time>,
}

impl Aircraft {
    pub(super) fn new(boot: Arc<str>) -> Self {
        Self {
            state: State::Ready,
            crashed: false,
            assignment: None,
            phase: 0,
            until: None,
            fails_at: None,
            charge: Charge::steady(100.0),
            launched: Time::ZERO,
            turns_home: Time::ZERO,
            boots: 0,
            boot,
            seq: 0,
            command: None,
            refused: None,
            seen: VecDeque::new(),
            faults: Vec::new(),
            next_report: Some(Time::ZERO),
        }
    }

    /// Whether this id is new to the aircraft. It is not, afterwards.
    pub(super) fn first_sees(&mut self, id: &Arc<str>) -> bool {
        let new = !self.seen.contains(id);
        if new {
            self.seen.truncate(REMEMBERED - 1);
            self.seen.push_front(id.clone());
        }
        new
    }

    pub(super) fn reboot(&mut self, run: &str) {
        self.boots += 1;
        self.boot = format!("{run}-{}", self.boots).into();
        (self.seq, self.command, self.refused) = (0, None, None);
        self.seen.clear();
    }

    pub(super) fn fault<T>(&self, pick: impl Fn(Fault) -> Option<T>) -> Option<T> {
        self.faults.iter().rev().find_map(|&(fault, _)| pick(fault))
    }

    fn transit(&self, scenario: &Scenario) -> Duration {
        self.assignment
            .as_ref()
            .map_or(Duration::ZERO, |to| scenario.task(to.task).transit_to(to.station))
    }

    /// `failure` is the chance that the sortie ends early.
    pub(super) fn launch(
        &mut self,
        now: Time,
        to: Assignment,
        failure: f64,
        scenario: &Scenario,
        rng: &mut ChaCha8Rng,
    ) {
        let endurance = scenario.task(to.task).endurance.as_secs_f64();
        (self.state, self.assignment, self.phase, self.launched) =
            (State::Enroute, Some(to), 0, now);
        let transit = self.transit(scenario);
        self.until = Some(now + transit);
        if scenario.lifetimes == Lifetimes::Battery {
            let (percent, usable) = (self.charge.percent(now), 100.0 - scenario.landing_reserve);
            let rate = usable / draw(scenario, endurance, rng);
            let flight = ((percent - scenario.landing_reserve) / rate).max(0.0);
            self.charge = Charge { at: now, percent, rate: -rate };
            self.turns_home = now.offset((flight - transit.as_secs_f64()).max(flight / 2.0));
            self.until = self.until.min(Some(self.turns_home));
        }
        let stay = endurance - transit.as_secs_f64();
        self.fails_at = (failure > 0.0 && rng.random_bool(failure))
            .then(|| now.offset(stay * rng.random::<f64>()));
    }

    pub(super) fn turn_home(&mut self, now: Time, scenario: &Scenario) {
        let way_back = self.transit(scenario).min(now - self.launched);
        (self.state, self.until, self.fails_at) = (State::Returning, Some(now + way_back), None);
    }

    /// Enters servicing, without a bay as yet.
    pub(super) fn land(&mut self, now: Time) {
        (self.state, self.assignment, self.phase, self.until) = (State::Servicing, None, 0, None);
        self.charge = Charge::steady(self.charge.percent(now));
    }

    pub(super) fn take_bay(&mut self, now: Time, scenario: &Scenario, rng: &mut ChaCha8Rng) {
        let seconds = draw(scenario, scenario.turnaround.as_secs_f64(), rng);
        let percent = self.charge.percent(now);
        if scenario.lifetimes == Lifetimes::Battery {
            self.charge = Charge { at: now, percent, rate: (100.0 - percent) / seconds };
        }
        self.until = Some(now.offset(seconds));
    }

    /// Moves on from the state or phase that has just ended.
    pub(super) fn step(&mut self, now: Time, scenario: &Scenario, rng: &mut ChaCha8Rng) {
        let last_phase = self.phase + 1 == scenario.phases;
        let battery = scenario.lifetimes == Lifetimes::Battery;
        match self.state {
            State::Enroute if battery && now >= self.turns_home => self.turn_home(now, scenario),
            State::Enroute if battery => {
                (self.state, self.until) = (State::OnTask, Some(self.turns_home))
            }
            State::OnTask if last_phase => self.turn_home(now, scenario),
            State::Enroute | State::OnTask => {
                self.phase += usize::from(self.state == State::OnTask);
                // The time on station is what is random, so a sortie is never shorter than its transits.
                let stint = self
                    .assignment
                    .as_ref()
                    .map(|to| scenario.task(to.task).stint(self.transit(scenario)));
                self.state = State::OnTask;
                self.until =
                    Some(now.offset(draw(scenario, stint.unwrap_or_default().as_secs_f64(), rng)));
            }
            State::Returning => self.land(now),
            State::Servicing if last_phase => {
                (self.state, self.phase, self.until, self.charge) =
                    (State::Ready, 0, None, Charge::steady(100.0));
            }
            State::Servicing => {
                self.phase += 1;
                self.take_bay(now, scenario, rng);
            }
            State::Ready | State::Unavailable => self.until = None,
        }
    }
}
