//! Who can be heard: the broker link, silence, last wills, and searchers behind a broken relay.

use super::asset::{Asset, Contact};
use super::fleet::Slot;
use super::{Controller, Event, Link, Outcome, Time};
use crate::protocol::{AssetId, State};

impl Controller {
    pub(super) fn set_link(&mut self, link: Link) {
        let before = std::mem::replace(&mut self.link, link);
        if before == link {
            return;
        }
        if before == Link::Down {
            self.listening_since = self.now;
        }
        self.settling_until = (link == Link::Leading)
            .then(|| self.now + self.settings.settle)
            .filter(|&end| end > self.now);
        for slot in self.fleet.slots() {
            if link == Link::Down && self.fleet[slot].contact == Contact::Live {
                self.fleet[slot].contact = Contact::Awaited;
            }
            self.check_contact(slot);
        }
        self.refile_all();
    }

    pub(super) fn hear_will(&mut self, id: &AssetId) {
        let Some(slot) = self.fleet.find(id) else { return };
        if matches!(
            self.fleet[slot].contact,
            Contact::Live | Contact::Awaited | Contact::Remembered
        ) {
            self.fall_silent(slot, "its connection ended");
            self.refile(slot);
        }
    }

    /// When its contact next changes if nothing is heard.
    pub(super) fn contact_deadline(&self, asset: &Asset) -> Option<Time> {
        let lost_after = self.settings.lost_after;
        match asset.contact {
            // Our own deafness is not the asset's silence.
            _ if self.link == Link::Down => None,
            Contact::Live | Contact::Awaited => {
                Some(asset.heard_at.max(self.listening_since) + lost_after)
            }
            // A working asset speaks within a third of `lost_after`, which the settle window may not cover.
            Contact::Remembered => Some(asset.heard_at.max(self.listening_since) + lost_after / 2),
            Contact::Presumed { until } => Some(until),
            Contact::Lost { since } => Some(since + self.settings.gone_after),
            Contact::Gone => None,
        }
    }

    pub(super) fn check_contact(&mut self, slot: Slot) {
        // A pass may lose the asset and the next find it gone.
        while self.contact_deadline(&self.fleet[slot]).is_some_and(|at| at <= self.now) {
            let contact = self.fleet[slot].contact;
            match contact {
                Contact::Lost { .. } => self.fleet[slot].contact = Contact::Gone,
                Contact::Presumed { .. } if self.presume(slot) => {}
                Contact::Presumed { .. } => self.lose(slot, "it is still silent"),
                _ => self.fall_silent(slot, "it fell silent"),
            }
        }
    }

    fn fall_silent(&mut self, slot: Slot, why: &'static str) {
        if self.presume(slot) {
            self.record_state(slot, "presumed: it is silent and the relay is broken");
        } else {
            self.lose(slot, why);
        }
    }

    fn lose(&mut self, slot: Slot, why: &'static str) {
        self.fleet[slot].contact = Contact::Lost { since: self.now };
        self.record_state(slot, why);
        self.close(slot, Outcome::Abandoned);
    }

    /// Keeps a silent searcher on its task, if the relay explains its silence and it can still be
    /// flying. The question is asked again every `lost_after`.
    fn presume(&mut self, slot: Slot) -> bool {
        let asset = &self.fleet[slot];
        let searching = asset
            .post
            .filter(|post| asset.state.has_task() && !self.scenario().is_relay(post.task));
        let leaves =
            searching.map(|post| self.departure(asset, post).at).filter(|&at| at > self.now);
        let Some(leaves) = leaves.filter(|_| self.relay_is_in_doubt()) else { return false };
        self.fleet[slot].contact =
            Contact::Presumed { until: leaves.min(self.now + self.settings.lost_after) };
        self.close(slot, Outcome::Abandoned);
        true
    }

    /// Whether the relay is down, or is up only by the word of an asset that has missed a status.
    /// A hop and the searchers behind it fall silent together, and either may be noticed first.
    fn relay_is_in_doubt(&self) -> bool {
        let Some(relay) = self.scenario().relay() else { return false };
        let is_heard = |slot: &Slot| {
            let asset = &self.fleet[*slot];
            asset.state == State::OnTask && self.now - asset.heard_at < self.settings.lost_after / 2
        };
        let hops = self.fleet.posts(relay).map(|post| {
            self.fleet
                .at(post)
                .filter(is_heard)
                .take(post.station.map_or(usize::MAX, |_| 1))
                .count()
        });
        hops.sum::<usize>() < self.scenario().required
    }

    /// Notes the relay going up or down, which changes what a searcher's silence means.
    pub(super) fn watch_relay(&mut self) {
        let up = self.fleet.yields.relay_is_up();
        if self.scenario().relay().is_none()
            || std::mem::replace(&mut self.fleet.yields.totals.relay_was_up, up) == up
        {
            return;
        }
        self.record(Event::Relay { up });
        for slot in self.fleet.silent.clone() {
            let contact = self.fleet[slot].contact;
            match contact {
                // Now that it could be heard, it has one more `lost_after` to speak.
                Contact::Presumed { .. } if up => {
                    let asset = &self.fleet[slot];
                    let leaves = asset.post.map_or(self.now, |post| self.departure(asset, post).at);
                    self.fleet[slot].contact = Contact::Presumed {
                        until: leaves.min(self.now + self.settings.lost_after),
                    };
                    self.check_contact(slot);
                }
                // Its will came just before the hop's.
                Contact::Lost { since }
                    if !up && self.now - since < self.settings.lost_after && self.presume(slot) =>
                {
                    self.record_state(slot, "presumed: it is silent and the relay is broken");
                }
                _ => continue,
            }
            self.refile(slot);
        }
    }
}
