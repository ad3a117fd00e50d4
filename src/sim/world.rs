//! The real controller and a flock, joined by a network in virtual time.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Flock, Judge, Signal, Standing, best_plan};
use crate::control::{Controller, Input, Output, Yields};
use crate::mission::{Post, Scenario};
use crate::policy::{PlanBuilder, PlanError};
use crate::protocol::{AssetId, Command, State, WallTime};
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

/// What it costs to fly one sweep, with a status and a forecast at each of its points.
const STEPS_PER_SWEEP: u64 = 4 * STEPS_PER_MILLISECOND;

/// What the network does to a message, beyond the losses that are each aircraft's own.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Network {
    pub down: bool,
    pub duplicates: f64,
    /// Each message takes up to this long, which also reorders them.
    pub delay: Duration,
    /// Whether an aircraft's death is announced by its last will.
    pub wills: bool,
}

/// Sees everything that goes into and comes out of the controller.
pub(super) trait Witness {
    fn saw(&mut self, _now: Time, _input: &Input, _outputs: &[Output]) {}

    /// The flock flies on as it is up to `end`.
    fn flies(&mut self, _flock: &Flock, _end: Time) {}

    /// Whether it looks; if not, inputs need not be copied.
    fn is_watching(&self) -> bool {
        false
    }
}

impl Witness for () {}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "nearly every message is a status")]
enum Message {
    Up(Input),
    Down(usize, Command),
}

pub(super) struct World<W> {
    pub now: Time,
    pub controller: Controller,
    pub flock: Flock,
    pub ids: Vec<AssetId>,
    pub network: Network,
    pub witness: W,
    pub score: Score,
    /// Inputs that the controller has handled.
    pub events: u64,
    indices: HashMap<AssetId, usize>,
    in_flight: BTreeMap<(Time, u64), Message>,
    sent: u64,
    rng: ChaCha8Rng,
}

impl<W: Witness> World<W> {
    /// `actual` is what the flock was made from.
    pub(super) fn new(
        controller: Controller,
        flock: Flock,
        actual: &Scenario,
        witness: W,
        seed: u64,
    ) -> Self {
        let ids = flock.ids.clone();
        Self {
            now: Time::ZERO,
            controller,
            flock,
            indices: ids.iter().cloned().zip(0..).collect(),
            ids,
            network: Network::default(),
            witness,
            score: Score::new(actual),
            events: 0,
            in_flight: BTreeMap::new(),
            sent: 0,
            rng: ChaCha8Rng::seed_from_u64(!seed),
        }
    }

    /// Runs through everything that happens up to and at `end`.
    pub(super) fn run_until(&mut self, end: Time) {
        loop {
            let arrival = self.in_flight.first_key_value().map(|((at, _), _)| *at);
            let (aircraft, controller) =
                (self.flock.next_deadline(), self.controller.next_deadline());
            let Some(next) = [arrival, aircraft, controller]
                .into_iter()
                .flatten()
                .min()
                .filter(|&next| next <= end)
            else {
                break;
            };
            self.now = self.now.max(next);
            self.witness.flies(&self.flock, self.now);
            if aircraft == Some(next) {
                self.hear_flock();
            } else if arrival != Some(next) {
                self.feed(Input::Tick);
            } else if let Some((_, message)) =
                self.in_flight.pop_first().filter(|_| !self.network.down)
            {
                match message {
                    Message::Up(input) => self.feed(input),
                    Message::Down(index, command) => {
                        self.flock.command(
                            self.now,
                            index,
                            &command,
                            WallTime::EPOCH.plus(self.now.elapsed()),
                        );
                    }
                }
            }
        }
        self.now = end;
        self.witness.flies(&self.flock, end);
        self.score.accrue(end);
    }

    /// Roughly what the run has cost so far, in steps. Only what makes a large search slow is
    /// counted.
    pub(super) fn workload(&self) -> u64 {
        let has_areas = self.controller.coverages().iter().any(Option::is_some);
        self.controller.workload()
            + if has_areas { STEPS_PER_SWEEP * self.score.sorties } else { 0 }
    }

    fn hear_flock(&mut self) {
        for (index, signal) in Vec::from_iter(self.flock.advance(self.now)) {
            let id = self.ids[index].clone();
            match signal {
                Signal::Status(status) => self.carry(Message::Up(Input::Status(id, status))),
                Signal::Sighting(sighting) => {
                    self.carry(Message::Up(Input::Sighting(id, sighting)))
                }
                Signal::Died if self.network.wills => self.carry(Message::Up(Input::Offline(id))),
                Signal::Died | Signal::Revived => {}
            }
        }
        for &index in &self.flock.moves {
            self.score.note(self.now, index, &self.flock);
        }
    }

    /// Gives the controller an input now, and carries out what it asks.
    pub(super) fn feed(&mut self, input: Input) {
        self.events += 1;
        let copy = self.witness.is_watching().then(|| input.clone());
        let outputs = Vec::from_iter(self.controller.handle(self.now, input));
        if let Some(input) = copy {
            self.witness.saw(self.now, &input, &outputs);
        }
        for output in outputs {
            match output {
                Output::Send(command) => {
                    self.carry(Message::Down(
                        self.indices[&command.asset],
                        command.message(WallTime::EPOCH),
                    ));
                }
                // As in the daemon, tables that cannot be built leave the old ones in use.
                Output::Replan(scenario) => {
                    if let Ok(plan) = rebuild(&scenario, &self.controller) {
                        self.feed(plan);
                    }
                }
                _ => {}
            }
        }
    }

    fn carry(&mut self, message: Message) {
        let Network { down, duplicates, delay, .. } = self.network;
        let copy = (duplicates > 0.0 && self.rng.random_bool(duplicates)).then(|| message.clone());
        for message in copy.into_iter().chain([message]).filter(|_| !down) {
            // Cubed, so that most messages are prompt and a few very late.
            let delay = if delay.is_zero() {
                delay
            } else {
                delay.mul_f64(self.rng.random::<f64>().powi(3))
            };
            self.sent += 1;
            self.in_flight.insert((self.now + delay, self.sent), message);
        }
    }
}

/// The answer to an [`Output::Replan`], made on the spot.
fn rebuild(scenario: &Scenario, controller: &Controller) -> Result<Input, PlanError> {
    let plan = best_plan(PlanBuilder::default(), scenario, &controller.plan().settings)?;
    Ok(Input::Plan(Arc::new(plan)))
}

/// What the aircraft really earn, whatever the controller believes.
pub(super) struct Score {
    scenario: Scenario,
    states: Vec<(State, Option<Post>)>,
    pub yields: Yields,
    ready: usize,
    until: Time,
    /// Asset-seconds on each task, and ready on the ground.
    pub on_task_seconds: Vec<f64>,
    pub ready_seconds: f64,
    pub judge: Judge,
    pub sorties: u64,
}

impl Score {
    fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            states: vec![(State::Ready, None); scenario.size],
            yields: Yields::new(scenario),
            ready: scenario.size,
            until: Time::ZERO,
            on_task_seconds: vec![0.0; scenario.tasks.len()],
            ready_seconds: 0.0,
            judge: Judge::over(Time::ZERO..Time::NEVER),
            sorties: 0,
        }
    }

    fn accrue(&mut self, now: Time) {
        let seconds = now.seconds_since(std::mem::replace(&mut self.until, now));
        self.yields.accrue(now);
        self.ready_seconds += seconds * self.ready as f64;
        self.judge.score(now, Standing::of(&self.yields));
        for (total, &count) in self.on_task_seconds.iter_mut().zip(&self.yields.on_task) {
            *total += seconds * count as f64;
        }
    }

    fn note(&mut self, now: Time, index: usize, flock: &Flock) {
        let (state, post) = flock.truth(index);
        let post =
            post.filter(|_| state == State::OnTask).map(|(task, station)| Post { task, station });
        let (was, from) = std::mem::replace(&mut self.states[index], (state, post));
        if (was, from) != (state, post) {
            self.accrue(now);
            self.yields.moved(from, post, &self.scenario);
            self.ready =
                self.ready + usize::from(state == State::Ready) - usize::from(was == State::Ready);
            self.sorties += u64::from(state.has_task() && !was.has_task());
        }
    }
}
