//! All that a dispatcher may know. It is borrowed from the live fleet, so making one costs nothing.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::{Slot, Standings};
use crate::energy::{Battery, Forecast, Launch, Progress, Trip};
use crate::mission::{Post, Scenario, TaskId};
use crate::model::Census;
use crate::protocol::{AssetId, State};
use crate::time::Time;

/// One asset, as a dispatcher sees it.
pub(crate) trait AssetOutlook {
    fn id(&self) -> &AssetId;

    /// By its own word.
    fn state(&self) -> State;

    fn battery(&self) -> &Battery;

    /// The start of its present or last sortie.
    fn launch(&self) -> Launch;

    /// The id of the command that began that sortie, if one did.
    fn sortie_id(&self) -> Option<&str>;

    /// Whether it is in the air, is being heard, and is not wanted home.
    fn is_staying(&self) -> bool;

    /// Whether a dispatcher may recall it now.
    fn is_recallable(&self, now: Time) -> bool;

    /// `None` if it is ready, or cannot be counted on to become so.
    fn progress(&self, now: Time, scenario: &Scenario) -> Option<Progress>;

    /// When it must leave `post`, which it is at or bound for.
    fn departure(&self, post: Post, scenario: &Scenario) -> Forecast {
        self.battery().departure(self.launch(), post, scenario)
    }
}

/// The assets, by slot.
pub(crate) trait Assets {
    fn asset(&self, slot: Slot) -> &dyn AssetOutlook;
}

impl<A: AssetOutlook> Assets for Vec<A> {
    fn asset(&self, slot: Slot) -> &dyn AssetOutlook {
        &self[slot.0]
    }
}

pub(crate) struct Outlook<'a> {
    pub now: Time,
    pub scenario: &'a Scenario,
    /// False while the operator has stopped launches. Recalls go on.
    pub may_launch: bool,
    pub standings: &'a Standings,
    pub assets: &'a dyn Assets,
}

impl<'a> Outlook<'a> {
    pub(crate) fn asset(&self, slot: Slot) -> &'a dyn AssetOutlook {
        self.assets.asset(slot)
    }

    /// When the asset must leave `post`.
    pub(crate) fn leaves(&self, slot: Slot, post: Post) -> Time {
        self.asset(slot).departure(post, self.scenario).at
    }

    /// Those in reserve that lack `percent`, which some post needs.
    pub(super) fn short_of(&self, percent: f64) -> impl Iterator<Item = Slot> + Clone {
        let limited = self.standings.limited_reserve();
        limited.filter(move |&slot| !self.asset(slot).battery().holds(percent))
    }

    /// The charge that the nearest of a task's posts needs, and that the furthest does.
    pub(super) fn needs_of(&self, task: TaskId) -> RangeInclusive<f64> {
        let need = |post| Trip::to(post, self.scenario).charge_needed();
        let needs = self.scenario.destinations(task).map(need);
        needs.clone().fold(100.0, f64::min)..=needs.fold(0.0, f64::max)
    }

    /// The fleet as a policy sees it: a relay station counts once, however many are at it (rule 6).
    pub(super) fn census(&self) -> Cow<'a, Census> {
        let mut census = Cow::Borrowed(self.standings.census());
        let Some(relay) = self.scenario.relay() else { return census };
        let mut hops = 0;
        for post in self.scenario.posts(relay) {
            for (nth, slot) in self.standings.holders(post).enumerate() {
                if hops < self.scenario.required && (nth == 0 || post.station.is_none()) {
                    hops += 1;
                } else if let Some(place) = self.standings.of(slot).place {
                    census.to_mut().remove(place, 1);
                }
            }
        }
        census
    }

    /// Where at `task` one more asset could go, the most needy first. If there is no such station,
    /// it is the post that names none.
    pub(crate) fn vacancies(&self, task: TaskId) -> Vec<Post> {
        let standings = self.standings;
        let mut posts: Vec<Post> = self.scenario.stations(task).collect();
        if self.scenario.is_relay(task) {
            posts.retain(|&post| standings.holders(post).next().is_none());
        }
        // An empty station comes before one whose asset has yet to leave.
        let empties = |post| standings.at(post).map(|slot| self.leaves(slot, post)).max();
        if posts.len() > 1 {
            posts.sort_by_cached_key(|&post| (standings.holders(post).count(), empties(post)));
        } else if posts.is_empty() {
            posts.push(Post { task, station: None });
        }
        posts
    }
}
