//! What outlives a restart. Everything else is heard again from the assets.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::{Contact, Post, Stage};
use super::fleet::Slot;
use super::{Controller, Launches, Learned, Output};
use crate::protocol::{AssetId, State};

/// One change to what is remembered.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fact {
    Held(AssetId, bool),
    Launches(Launches),
    /// Where an asset is committed to, if anywhere.
    Flight(AssetId, Option<Flight>),
    Estimates(Vec<Learned>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flight {
    pub task: Arc<str>,
    pub station: Option<usize>,
    /// The command that launched it.
    pub command: Option<Arc<str>>,
    /// How long ago it was launched.
    pub age: Duration,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub held: Vec<AssetId>,
    pub launches: Launches,
    pub flights: Vec<(AssetId, Flight)>,
    pub estimates: Vec<Learned>,
}

impl Controller {
    pub(super) fn remember_flight(&mut self, slot: Slot, post: Option<Post>) {
        let asset = &self.fleet[slot];
        let flight = post.map(|Post { task, station }| Flight {
            task: self.task_name(task),
            station,
            command: asset.sortie.command.clone(),
            age: self.now - asset.sortie.launched + asset.sortie.flown_before,
        });
        if std::mem::replace(
            &mut self.fleet[slot].remembered,
            flight.clone().map(|f| (f.task, f.station)),
        ) != self.fleet[slot].remembered
        {
            self.outputs.push(Output::Remember(Fact::Flight(self.fleet[slot].id.clone(), flight)));
        }
    }

    pub(super) fn restore(&mut self, memory: &Memory) {
        self.launches = memory.launches;
        self.fleet.slots().for_each(|slot| self.fleet[slot].held = false);
        for id in &memory.held {
            let slot = self.fleet.find_or_add(id);
            self.fleet[slot].held = true;
        }
        memory.flights.iter().for_each(|(id, flight)| self.restore_flight(id, flight));
        memory.estimates.iter().for_each(|learned| self.observations.inherit(learned));
        self.refile_all();
        self.review_estimates();
    }

    /// A command from just before the restart may still be on its way, so it stays the open one.
    fn reopen(&mut self, slot: Slot, post: Post, command: &Arc<str>, age: Duration) {
        self.draft(slot, Some(post), "sent before the controller restarted".into());
        let (expires, asset) =
            (self.now + (self.settings.command_timeout - age), &mut self.fleet[slot]);
        (asset.state, asset.sortie.command, asset.sortie.flown_before) =
            (State::Ready, Some(command.clone()), age);
        if let Some(order) = &mut asset.order {
            (order.instruction.id, order.instruction.expires) = (command.clone(), expires);
            order.stage = Stage::Sent { resend_at: expires };
        }
    }

    /// Keeps an asset's place for it until it has had time to speak.
    fn restore_flight(&mut self, id: &AssetId, flight: &Flight) {
        let scenario = &self.plan.scenario;
        let task = self
            .fleet
            .task_named(&flight.task)
            .filter(|&task| flight.age < 2 * scenario.task(task).endurance);
        let Some(task) = task else {
            return self.outputs.push(Output::Remember(Fact::Flight(id.clone(), None)));
        };
        let slot = self.fleet.find_or_add(id);
        let asset = &mut self.fleet[slot];
        asset.remembered = Some((flight.task.clone(), flight.station));
        if asset.contact == Contact::Gone {
            let station =
                flight.station.filter(|&station| station < scenario.task(task).stations.len());
            (asset.contact, asset.heard_at) = (Contact::Remembered, self.now);
            let post = Post { task, station };
            if let Some(command) =
                flight.command.as_ref().filter(|_| flight.age < self.settings.command_timeout)
            {
                return self.reopen(slot, post, command, flight.age);
            }
            // En route, so that nothing is earned on the disk's word.
            (asset.state, asset.post) = (State::Enroute, Some(post));
            asset.trend.restart(
                (scenario.landing_reserve - 100.0) / scenario.task(task).endurance.as_secs_f64(),
            );
        }
        if asset.flying_to().is_some_and(|post| post.task == task) && !asset.sortie.witnessed {
            // The clock began with this run, so the part of the age before that is kept apart.
            (asset.sortie.launched, asset.sortie.flown_before) = (self.now, flight.age);
        }
    }
}
