//! Who should come home: the unwanted, the relieved, and the second of two sent to one vacancy.

use std::sync::Arc;

use super::asset::{Asset, Contact, Post, Wish};
use super::fleet::Slot;
use super::{Controller, Launches};
use crate::protocol::State;

impl Controller {
    pub(super) fn can_recall(&self, asset: &Asset) -> bool {
        asset.contact == Contact::Live
            && asset.state.has_task()
            && asset.order.is_none()
            && self.now >= asset.passed_over_until.max(asset.abandoned_until)
    }

    /// Sends the recalls that the operator asked for, or that follow from an edited mission.
    pub(super) fn recall_on_request(&mut self) {
        for slot in self.fleet.to_recall.clone() {
            let asset = &self.fleet[slot];
            let reason = match &asset.sortie.wanted_home {
                Some(Wish::Operator) => "the operator recalled it",
                _ if self.launches == Launches::Grounded => "the operator recalled everyone",
                None => "its task or station was removed from the mission",
                Some(Wish::Surplus) => continue,
            };
            let by_operator = asset.sortie.wanted_home == Some(Wish::Operator)
                || self.launches == Launches::Grounded;
            self.draft(slot, None, reason.into());
            self.fleet[slot].order.iter_mut().for_each(|order| order.by_operator = by_operator);
            self.send(slot);
        }
    }

    /// The recalls that the controller decides on by itself, each with its reason.
    pub(super) fn next_recall(&self) -> Option<(Slot, Arc<str>)> {
        let free = |slot: &Slot| self.can_recall(&self.fleet[*slot]) && !self.fleet[*slot].held;
        if let Some(slot) = self.fleet.to_recall.iter().copied().find(free) {
            return Some((
                slot,
                "surplus: its launch was given up on, or stood in for one that was".into(),
            ));
        }
        let spent = self.fleet.leaving.iter().copied().filter(free).find(|&slot| {
            let earning = self.fleet[slot].filing.on_task;
            earning.is_some_and(|post| {
                self.scenario().task(post.task).gain(self.fleet.yields.on_task[post.task.0] - 1)
                    <= 0.0
            })
        });
        if let Some(slot) = spent {
            return Some((slot, "relieved: its task earns no more for having it".into()));
        }
        let relay = self.scenario().relay()?;
        self.fleet.stations(relay).find_map(|post| self.surplus_at(post))
    }

    /// One asset that a relay station can do without.
    fn surplus_at(&self, post: Post) -> Option<(Slot, Arc<str>)> {
        self.fleet.at(post).nth(1)?;
        let staying = |slot: &Slot| {
            let asset = &self.fleet[*slot];
            asset.state.has_task()
                && asset.contact == Contact::Live
                && asset.sortie.wanted_home.is_none()
        };
        // The one that stays is the one on station, then the one that cannot be recalled, then
        // the one that can stay longest.
        let keeper = self.fleet.holders(post).filter(staying).max_by_key(|&slot| {
            let asset = &self.fleet[slot];
            (
                asset.state == State::OnTask,
                asset.held || !self.can_recall(asset),
                self.departure(asset, post).at,
            )
        })?;
        let (station, kept) = (post.station?, &self.fleet[keeper]);
        for slot in self.fleet.at(post).filter(|&slot| slot != keeper) {
            let asset = &self.fleet[slot];
            if asset.held || !self.can_recall(asset) {
                continue;
            } else if asset.filing.leaving && kept.state == State::OnTask {
                return Some((
                    slot,
                    format!("relieved at relay station {station} by {}", kept.id).into(),
                ));
            } else if !asset.filing.leaving && !self.would_relieve(asset, kept, post) {
                return Some((
                    slot,
                    format!("surplus: {} holds relay station {station}", kept.id).into(),
                ));
            }
        }
        None
    }

    /// Notes that `slot` takes over the work of an `assign` that got no answer.
    pub(super) fn note_substitute(&mut self, slot: Slot, post: Post, command: &Arc<str>) {
        let fleet = &mut self.fleet;
        self.awaiting_substitute.retain(|&waiting| fleet[waiting].unanswered.is_some());
        let same_task = |waiting: &Slot| {
            fleet[*waiting].unanswered.as_ref().is_some_and(|u| u.post.task == post.task)
        };
        if let Some(at) = self.awaiting_substitute.iter().position(same_task) {
            let waiting = self.awaiting_substitute.remove(at);
            fleet[waiting]
                .unanswered
                .iter_mut()
                .for_each(|u| u.substitute = Some((slot, command.clone())));
        }
    }

    /// The asset has appeared at `post`. If that is a launch that was given up on and somebody else
    /// has the work, one of the two is surplus. The relay's stations show that by themselves.
    pub(super) fn hear_late_launch(&mut self, slot: Slot, post: Post) {
        let Some(mut unanswered) = self.fleet[slot].unanswered.take() else { return };
        if unanswered.post.task != post.task {
            return;
        }
        // It does listen after all, so a recall need not wait.
        let asset = &mut self.fleet[slot];
        (asset.passed_over_until, asset.abandoned_until) = (self.now, self.now);
        if self.scenario().is_relay(post.task) {
            return;
        }
        // Each substitute was commanded later than the last, so the chain ends.
        while let Some((other, command)) = unanswered.substitute {
            let substitute = &self.fleet[other];
            if substitute.sortie.command != Some(command) {
                return;
            }
            if substitute.committed_to().is_some_and(|at| at.task == post.task) {
                let surplus = if substitute.state.has_task() { slot } else { other };
                self.fleet[surplus].sortie.wanted_home.get_or_insert(Wish::Surplus);
                return self.refile(other);
            }
            let Some(next) = substitute.unanswered.clone() else { return };
            unanswered = next;
        }
    }
}
