//! Derives an asset's place in the indexes, and its next alarm, from what is known of it.

use std::cmp::Reverse;

use super::asset::{Asset, Contact, Stage};
use super::fleet::{Filing, Rank, Slot};
use super::{Controller, Launches, Time};
use crate::model::Place;
use crate::protocol::State;

impl Controller {
    /// Must follow every change to an asset.
    pub(super) fn refile(&mut self, slot: Slot) {
        let relief =
            self.relief_time(&self.fleet[slot]).filter(|_| !self.fleet[slot].sortie.relief_due);
        self.fleet[slot].sortie.relief_due |= relief.is_some_and(|at| at <= self.now);

        let asset = &self.fleet[slot];
        let filing = self.filing(asset);
        let deadlines = [
            self.contact_deadline(asset),
            self.order_deadline(asset),
            relief,
            Some(asset.passed_over_until),
            Some(asset.abandoned_until),
            Some(asset.doubted_until),
        ];
        let alarm = deadlines.into_iter().flatten().filter(|&at| at > self.now).min();
        self.remember_flight(slot);
        self.fleet.file(slot, filing, &self.plan.scenario);
        alarm.into_iter().for_each(|at| self.fleet.alarm_by(slot, at));
    }

    pub(super) fn refile_all(&mut self) {
        self.fleet.slots().for_each(|slot| self.refile(slot));
        self.fleet.changed = true;
    }

    fn filing(&self, asset: &Asset) -> Filing {
        let scenario = self.scenario();
        let post = asset.committed_to();
        let leaving = post.is_some() && asset.sortie.relief_due;
        let charged = asset.battery.is_none_or(|percent| percent >= self.fleet.least_charge);
        let rank = (asset.passed_over(self.now).is_none() && charged).then(|| Rank {
            strikes: asset.strikes,
            charge: Reverse(asset.battery.map(|percent| (percent * 100.0) as u16)),
            since: asset.since,
            id: asset.id.clone(),
        });
        // Whatever is neither at a task nor able to go to one is on its way back to the reserve.
        let place = match post.filter(|_| !leaving) {
            Some(post) if asset.state.has_task() => Some(Place::Task {
                task: post.task,
                phase: self.phase(asset, asset.sortie.launched, scenario.task(post.task).endurance),
            }),
            Some(post) => Some(Place::Task { task: post.task, phase: 0 }),
            None if rank.is_some() => Some(Place::Reserve),
            None if asset.held || asset.contact == Contact::Gone => None,
            None if asset.state == State::Servicing => Some(Place::Servicing {
                phase: self.phase(asset, asset.bay_since.unwrap_or(self.now), scenario.turnaround),
            }),
            None => Some(Place::Servicing { phase: 0 }),
        };
        let proposal = asset.order.as_ref().filter(|order| order.stage == Stage::Proposed);
        let wanted_home = asset.sortie.wanted_home.is_some()
            || self.launches == Launches::Grounded
            || (asset.post.is_none() && !asset.held);
        let recallable = self.can_recall(asset);
        Filing {
            place,
            post,
            leaving,
            on_task: asset.flying_to().filter(|_| asset.state == State::OnTask),
            rank,
            servicing: asset.state == State::Servicing && !asset.is_lost(),
            silent: matches!(asset.contact, Contact::Presumed { .. } | Contact::Lost { .. }),
            recallable,
            to_recall: wanted_home && recallable,
            proposed: proposal.is_some(),
            able: proposal.is_some_and(|order| self.is_able(asset, order)),
        }
    }

    /// The phase that the asset reports, or else the one that its age suggests.
    fn phase(&self, asset: &Asset, start: Time, mean: std::time::Duration) -> usize {
        let phases = self.scenario().phases;
        let by_age = || ((self.now - start).div_duration_f64(mean) * phases as f64) as usize;
        if phases == 1 { 0 } else { asset.phase.unwrap_or_else(by_age).min(phases - 1) }
    }
}
