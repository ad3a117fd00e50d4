//! Live fleet state and decisions.
//!
//! [`Controller`] is a pure state machine: `handle(now, input) -> outputs` and `next_deadline()`.
//! It has no clock, socket or global RNG, so the daemon, the simulator and `replay` run the same
//! code and get the same answers.
//!
//! Each input changes some [`asset`]s, each changed asset is filed again in the [`fleet`]'s
//! indexes, and [`dispatch`] runs if that moved anything. A status that changes nothing costs one
//! lookup, whatever the fleet's size.

mod advice;
mod asset;
mod bays;
mod charge;
mod contact;
mod dispatch;
mod estimate;
mod filing;
mod fleet;
mod forecast;
mod hearing;
mod io;
mod learning;
mod memory;
mod operator;
mod orders;
mod recall;
mod relief;
mod replan;
mod sequence;
#[cfg(test)]
mod tests;
mod time;
mod view;
mod yields;

use std::collections::VecDeque;
use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub(crate) use asset::Post;
#[cfg(test)]
pub(crate) use asset::Wish;
pub(crate) use charge::Trend;
pub(crate) use estimate::Estimate;
pub(crate) use io::{Event, Input, Instruction, Link, Outcome, Output};
pub(crate) use learning::{Learned, Quantity};
pub(crate) use memory::{Fact, Flight, Memory};
pub(crate) use operator::{Denial, Launches, Request};
pub(crate) use time::Time;
pub(crate) use view::View;
pub(crate) use yields::Yields;

use crate::mission::{ControllerSettings, Scenario};
use crate::policy::Plan;
use fleet::{Fleet, Slot};

pub(crate) struct Controller {
    now: Time,
    settings: ControllerSettings,
    plan: Arc<Plan>,
    fleet: Fleet,
    link: Link,
    /// When the broker was last reached. Silence before then says nothing about an asset.
    listening_since: Time,
    /// The end of the settle window, while it lasts.
    settling_until: Option<Time>,
    launches: Launches,
    /// Starts every command's id.
    instance: Arc<str>,
    orders_written: u64,
    /// Assets whose `assign` timed out, and whose work nobody has taken yet.
    awaiting_substitute: Vec<Slot>,
    /// Assets in servicing that are taken to be waiting for a bay.
    bay_queue: VecDeque<Slot>,
    pacing: relief::Pacing,
    /// When to dispatch again even if nothing happens.
    look_again: Option<Time>,
    replanning: replan::Replanning,
    observations: learning::Observations,
    /// For the `random` policy alone.
    dice: ChaCha8Rng,
    outputs: Vec<Output>,
}

impl Controller {
    /// `instance` must differ from that of every other run, since it makes command ids unique.
    pub(crate) fn new(
        plan: Arc<Plan>,
        settings: ControllerSettings,
        instance: &str,
        seed: u64,
    ) -> Self {
        Self {
            now: Time::ZERO,
            settings,
            fleet: Fleet::new(&plan.scenario),
            link: Link::Down,
            listening_since: Time::ZERO,
            settling_until: None,
            launches: Launches::Allowed,
            instance: instance.into(),
            orders_written: 0,
            awaiting_substitute: Vec::new(),
            bay_queue: VecDeque::new(),
            pacing: relief::Pacing::new(&plan.scenario),
            look_again: None,
            replanning: replan::Replanning::new(&plan.scenario),
            observations: learning::Observations::default(),
            dice: ChaCha8Rng::seed_from_u64(seed),
            outputs: Vec::new(),
            plan,
        }
    }

    /// Takes one input at `now`, which never goes back, and returns what to do about it.
    pub(crate) fn handle(&mut self, now: Time, input: Input) -> std::vec::Drain<'_, Output> {
        self.now = self.now.max(now);
        self.fleet.yields.accrue(self.now);
        // What is due comes first, so that no input meets a command that has already expired.
        self.expire();
        match input {
            Input::Tick => {}
            Input::Status(asset, status) => self.hear(&asset, &status),
            Input::Offline(asset) => self.hear_will(&asset),
            Input::Link(link) => self.set_link(link),
            Input::Operator(request) => {
                let answer = self.obey(&request);
                self.outputs.push(Output::Answer(answer));
            }
            Input::Restore(memory) => self.restore(&memory),
            Input::Plan(plan) => self.install(plan),
            Input::Reload(plan, settings) => self.reload(plan, settings),
        }
        self.watch_relay();
        if self.fleet.changed {
            self.dispatch();
            self.watch_fleet_size();
            self.fleet.changed = false;
        }
        self.outputs.drain(..)
    }

    /// When to call [`Controller::handle`] with [`Input::Tick`] if nothing else arrives.
    pub(crate) fn next_deadline(&self) -> Option<Time> {
        let deadlines =
            [self.fleet.next_alarm(), self.settling_until, self.look_again, self.replanning.due];
        deadlines.into_iter().flatten().min()
    }

    /// Whether it is connected, in charge and settled.
    pub(crate) fn is_commanding(&self) -> bool {
        self.link == Link::Leading && self.settling_until.is_none()
    }

    pub(crate) fn link(&self) -> Link {
        self.link
    }

    pub(crate) fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    fn scenario(&self) -> &Scenario {
        &self.plan.scenario
    }

    fn expire(&mut self) {
        let now = self.now;
        for deadline in [&mut self.settling_until, &mut self.look_again] {
            self.fleet.changed |= deadline.take_if(|at| *at <= now).is_some();
        }
        while let Some(slot) = self.fleet.pop_alarm(now) {
            self.check_contact(slot);
            self.check_order(slot);
            self.refile(slot);
        }
        if self.replanning.due.take_if(|at| *at <= now).is_some() {
            self.review_size();
        }
    }

    fn record(&mut self, event: Event) {
        self.outputs.push(Output::Record(event));
    }
}
