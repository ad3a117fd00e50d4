//! Decides who goes where, in ordered phases: requested recalls, other recalls, launches.

use std::borrow::Cow;
use std::sync::Arc;

use rand::RngExt;

use super::asset::Post;
use super::fleet::Slot;
use super::{Controller, Launches};
use crate::mission::{Mode, PolicyName, TaskId};
use crate::model::Census;
use crate::policy::Choice;

/// What the controller would have one asset do.
pub(super) struct Decision {
    pub slot: Slot,
    /// `None` is a recall.
    pub post: Option<Post>,
    pub reason: Arc<str>,
}

impl Controller {
    pub(super) fn dispatch(&mut self) {
        self.look_again = None;
        self.reinstate_holders();
        let standing = self.lift_proposals();
        if self.is_commanding() {
            self.recall_on_request();
        }
        if self.settings.mode == Mode::Advisory || !standing.is_empty() {
            self.advise(standing);
        }
        while self.settings.mode == Mode::Automatic
            && let Some(Decision { slot, post, reason }) = self.decide()
        {
            self.draft(slot, post, reason);
            self.pace(slot);
            self.send(slot);
        }
    }

    /// A holder that the operator wanted relieved counts again if its relief is no longer coming.
    /// Under `relief` it stays due, and that policy sends another.
    fn reinstate_holders(&mut self) {
        let relay = self.scenario().relay().filter(|_| self.plan.name != PolicyName::Relief);
        let Some(relay) = relay else { return };
        for post in self.fleet.stations(relay) {
            let unrelieved = self.fleet.holders(post).next().is_none();
            let holder = self.fleet.at(post).next().filter(|_| unrelieved);
            if let Some(slot) = holder {
                self.fleet[slot].sortie.relief_due = false;
                self.refile(slot);
            }
        }
    }

    /// The next thing to do. It must be drafted before this is asked again.
    pub(super) fn decide(&mut self) -> Option<Decision> {
        if !self.is_commanding() {
            return None;
        }
        if let Some((slot, reason)) = self.next_recall() {
            return Some(Decision { slot, post: None, reason });
        }
        if self.launches != Launches::Allowed || self.fleet.reserve.is_empty() {
            return None;
        }
        let task = if self.plan.name == PolicyName::Relief {
            self.next_relief()?
        } else {
            self.next_by_policy()?
        };
        let mut posts = self.vacancies(task).into_iter();
        let (slot, post) = posts.find_map(|post| Some((self.best_for(post)?, post)))?;
        Some(Decision { slot, post: Some(post), reason: self.reason_for(post).into() })
    }

    fn next_by_policy(&mut self) -> Option<TaskId> {
        match self.plan.choose(&self.census()) {
            Choice::Any => Some(TaskId(self.dice.random_range(0..self.plan.scenario.tasks.len()))),
            choice => choice.task(),
        }
    }

    /// The fleet as the policy sees it: a relay station counts once, however many are at it (rule 6).
    pub(super) fn census(&self) -> Cow<'_, Census> {
        let mut census = Cow::Borrowed(&self.fleet.census);
        let Some(relay) = self.scenario().relay() else { return census };
        let mut hops = 0;
        for post in self.fleet.posts(relay) {
            for (nth, slot) in self.fleet.holders(post).enumerate() {
                if hops < self.scenario().required && (nth == 0 || post.station.is_none()) {
                    hops += 1;
                } else if let Some(place) = self.fleet[slot].filing.place {
                    census.to_mut().remove(place, 1);
                }
            }
        }
        census
    }

    /// Where at `task` one more asset could go, the most needy first.
    pub(super) fn vacancies(&self, task: TaskId) -> Vec<Post> {
        let mut posts: Vec<Post> = self.fleet.stations(task).collect();
        if self.scenario().is_relay(task) {
            posts.retain(|&post| self.fleet.holders(post).next().is_none());
        }
        // An empty station comes before one whose asset has yet to leave.
        let leaves = |post: Post| {
            self.fleet.at(post).map(|slot| self.departure(&self.fleet[slot], post).at).max()
        };
        posts.sort_by_cached_key(|&post| (self.fleet.holders(post).count(), leaves(post)));
        if posts.is_empty() {
            posts.push(Post { task, station: None });
        }
        posts
    }

    /// The first in the reserve's order that has the charge for `post`.
    fn best_for(&self, post: Post) -> Option<Slot> {
        let mut reserve = self.fleet.reserve.iter().map(|&(_, slot)| slot);
        reserve.find(|&slot| self.fleet[slot].has_charge_for(post, self.scenario()))
    }

    fn reason_for(&self, post: Post) -> String {
        let name = &self.scenario().task(post.task).name;
        let mut leaving = self
            .fleet
            .leaving
            .iter()
            .copied()
            .filter(|&slot| self.fleet[slot].filing.post == Some(post));
        let is_relay = self.scenario().is_relay(post.task);
        let relieved = if is_relay {
            post.station.and_then(|_| self.fleet.at(post).next())
        } else {
            leaving.next_back()
        };
        match (relieved, post.station) {
            (Some(slot), Some(station)) => {
                format!("{} must soon leave {name} station {station}", self.fleet[slot].id)
            }
            (Some(slot), None) => format!("{} must soon leave {name}", self.fleet[slot].id),
            (None, Some(station)) if is_relay => format!("relay station {station} is empty"),
            (None, _) => format!(
                "policy {} wants one more at {name}, which has {}, with {} in reserve",
                self.plan.name,
                self.fleet.census.at(post.task),
                self.fleet.reserve.len(),
            ),
        }
    }
}
