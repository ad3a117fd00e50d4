//! What outlives a restart. Everything else is heard again from the assets.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::{Asset, Contact, Post, Sortie, Stage, Wish};
use super::fleet::Slot;
use super::{Controller, Launches, Learned, Output, Time};
use crate::protocol::{AssetId, State};

/// One change to what is remembered.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fact {
    Held(AssetId, bool),
    Launches(Launches),
    /// Where an asset is committed to and what it has been told, if there is anything to say.
    Flight(AssetId, Option<Flight>),
    Estimates(Vec<Learned>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flight {
    /// Empty if it has no place, and only `busy_for` is to be remembered.
    pub task: Arc<str>,
    pub station: Option<usize>,
    /// The command that launched it.
    pub command: Option<Arc<str>>,
    /// How long ago it was launched.
    pub age: Duration,
    /// Whether its place counts as vacant.
    #[serde(default)]
    pub relief_due: bool,
    #[serde(default)]
    pub wanted_home: Option<Wish>,
    /// How much longer a recall, or a command that was given up on, may still be taken. A restart
    /// must not give the asset a second one meanwhile.
    #[serde(default)]
    pub busy_for: Duration,
}

/// The part of a [`Flight`] whose change must be written. It is cheap to compare at every status.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Kept {
    post: Option<Post>,
    relief_due: bool,
    wanted_home: Option<Wish>,
    busy_until: Option<Time>,
}

impl Kept {
    fn of(asset: &Asset, now: Time) -> Self {
        let sent = asset.order.as_ref().filter(|order| order.stage != Stage::Proposed);
        let recall = sent.filter(|order| order.post.is_none());
        let busy_until = recall.map_or(asset.abandoned_until, |order| order.instruction.expires);
        let Sortie { relief_due, wanted_home, .. } = asset.sortie;
        // A recall that is owed to a lost asset goes when it is heard again.
        let owed = wanted_home.is_some() && asset.contact != Contact::Gone;
        let flying = asset.state.has_task() && (owed || !asset.is_lost());
        let post = sent.and_then(|order| order.post).or(asset.post.filter(|_| flying));
        Self {
            post,
            relief_due: relief_due && post.is_some(),
            wanted_home: post.and(wanted_home),
            busy_until: Some(busy_until).filter(|&until| until > now),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub held: Vec<AssetId>,
    pub launches: Launches,
    pub flights: Vec<(AssetId, Flight)>,
    pub estimates: Vec<Learned>,
}

impl Controller {
    /// Has the disk brought up to date with the asset's flight, if it is not.
    pub(super) fn remember_flight(&mut self, slot: Slot) {
        let (now, asset) = (self.now, &self.fleet[slot]);
        let kept = Kept::of(asset, now);
        if kept == asset.remembered {
            return;
        }
        let flight = (kept != Kept::default()).then(|| Flight {
            task: kept.post.map(|post| self.task_name(post.task)).unwrap_or_default(),
            station: kept.post.and_then(|post| post.station),
            command: asset.sortie.command.clone(),
            age: now - asset.sortie.launched + asset.sortie.flown_before,
            relief_due: kept.relief_due,
            wanted_home: kept.wanted_home,
            busy_for: kept.busy_until.unwrap_or(now) - now,
        });
        self.outputs.push(Output::Remember(Fact::Flight(asset.id.clone(), flight)));
        self.fleet[slot].remembered = kept;
    }

    pub(super) fn restore(&mut self, memory: &Memory) {
        self.launches = memory.launches;
        // A standby has watched the fleet, but the disk is as another controller left it.
        for slot in self.fleet.slots() {
            (self.fleet[slot].held, self.fleet[slot].remembered) = (false, Kept::default());
        }
        for id in &memory.held {
            let slot = self.fleet.find_or_add(id);
            self.fleet[slot].held = true;
        }
        memory.flights.iter().for_each(|(id, flight)| self.restore_flight(id, flight));
        memory.estimates.iter().for_each(|learned| self.observations.inherit(learned));
        self.refile_all();
        self.review_estimates();
    }

    fn restore_flight(&mut self, id: &AssetId, flight: &Flight) {
        let (scenario, timeout) = (self.scenario(), self.settings.command_timeout);
        let task = self.fleet.task_named(&flight.task);
        let post =
            task.filter(|&task| flight.age < 2 * scenario.task(task).endurance).map(|task| {
                let stations = scenario.task(task).stations.len();
                Post { task, station: flight.station.filter(|&station| station < stations) }
            });
        // Capped, since the wall clock may have been set back.
        let mut busy_for = flight.busy_for.min(timeout);
        let assign = flight.command.as_ref().filter(|_| busy_for.is_zero() && flight.age < timeout);
        if post.is_none() && busy_for.is_zero() && assign.is_none() {
            return self.outputs.push(Output::Remember(Fact::Flight(id.clone(), None)));
        }

        let slot = self.fleet.find_or_add(id);
        if let Some(post) = post {
            self.keep_place(slot, post, assign, flight.age);
            self.resume_sortie(slot, post, flight);
        }
        let asset = &mut self.fleet[slot];
        if assign.is_some() && asset.committed_to().is_none() {
            busy_for = timeout - flight.age;
        }
        let busy_until = (!busy_for.is_zero()).then(|| self.now + busy_for);
        asset.abandoned_until = asset.abandoned_until.max(busy_until.unwrap_or(Time::ZERO));
        let Flight { relief_due, wanted_home, .. } = *flight;
        asset.remembered = Kept { post, relief_due, wanted_home, busy_until };
    }

    /// Keeps an asset's place for it until it has had time to speak, or to take `assign`.
    fn keep_place(&mut self, slot: Slot, post: Post, assign: Option<&Arc<str>>, age: Duration) {
        let (scenario, asset) = (&self.plan.scenario, &mut self.fleet[slot]);
        let unheard = asset.contact == Contact::Gone;
        if unheard {
            (asset.contact, asset.heard_at) = (Contact::Remembered, self.now);
        }
        let waiting = asset.state == State::Ready && !asset.is_lost();
        match assign {
            Some(command) if asset.order.is_none() && (unheard || waiting) => {
                self.reopen(slot, post, command, age)
            }
            _ if unheard => {
                // En route, so that nothing is earned on the disk's word.
                (asset.state, asset.post) = (State::Enroute, Some(post));
                let endurance = scenario.task(post.task).endurance.as_secs_f64();
                asset.trend.restart((scenario.landing_reserve - 100.0) / endurance);
            }
            _ => {}
        }
    }

    /// Takes up what was known and decided about the asset's sortie, if it is still on that one.
    fn resume_sortie(&mut self, slot: Slot, post: Post, flight: &Flight) {
        let asset = &mut self.fleet[slot];
        let bound_for = asset.order.as_ref().and_then(|order| order.post);
        let there = bound_for.or(asset.post.filter(|_| asset.state.has_task()));
        let sortie = &mut asset.sortie;
        let launched_since = sortie.command.is_some() && sortie.command != flight.command;
        if launched_since || there.is_none_or(|there| there.task != post.task) {
            return;
        }
        if !sortie.witnessed {
            // The clock began with this run, so the part of the age before that is kept apart.
            (sortie.launched, sortie.flown_before) = (self.now, flight.age);
        }
        sortie.command.clone_from(&flight.command);
        sortie.relief_due |= flight.relief_due;
        sortie.wanted_home = sortie.wanted_home.or(flight.wanted_home);
    }

    /// A command from just before the restart may still be on its way, so it stays the open one.
    fn reopen(&mut self, slot: Slot, post: Post, command: &Arc<str>, age: Duration) {
        self.draft(slot, Some(post), "sent before the controller restarted".into());
        let (expires, asset) =
            (self.now + (self.settings.command_timeout - age), &mut self.fleet[slot]);
        (asset.state, asset.sortie.command) = (State::Ready, Some(command.clone()));
        if let Some(order) = &mut asset.order {
            (order.instruction.id, order.instruction.expires) = (command.clone(), expires);
            order.stage = Stage::Sent { resend_at: expires };
        }
    }
}
