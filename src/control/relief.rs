//! Relief on station: launch each replacement so that it arrives before the asset must leave.
//!
//! One transit before an asset must turn home, its place starts to count as vacant. Relay
//! vacancies are filled at once. A searcher goes only if every relay relief that falls due before
//! it is back will still find an asset ready.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::asset::{Asset, Post};
use super::fleet::Slot;
use super::{Controller, Time};
use crate::mission::{PolicyName, Scenario, TaskId};
use crate::protocol::State;

/// Standard deviations by which a relay relief is early.
const DEPARTURE_CAUTION: f64 = 3.0;
/// Standard deviations by which every asset in the pipeline at once is taken to be late.
const READY_CAUTION: f64 = 1.0;
/// How much faster than the fleet can keep up searchers may be added.
const CATCH_UP: f64 = 1.05;
/// How many times in a stint a searcher that is held back is thought about again.
const LOOKS_PER_STINT: u32 = 100;

/// Spreads launches out, so that batteries do not all run out together.
#[derive(Clone, Debug)]
pub(super) struct Pacing {
    next_search: Time,
    /// The most that each task has had, which may be restored without delay.
    reached: Vec<usize>,
    /// When an empty relay station was last filled, and how many were at about that time.
    cold: (Time, usize),
}

impl Pacing {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            next_search: Time::ZERO,
            reached: vec![0; scenario.tasks.len()],
            cold: (Time::ZERO, 0),
        }
    }
}

impl Controller {
    /// When the asset's relief should be launched, if this policy launches reliefs.
    pub(super) fn relief_time(&self, asset: &Asset) -> Option<Time> {
        let post = asset.flying_to().filter(|_| self.plan.name == PolicyName::Relief)?;
        Some(self.launch_relief_at(asset, post))
    }

    fn launch_relief_at(&self, asset: &Asset, post: Post) -> Time {
        let task = self.scenario().task(post.task);
        let (transit, leaves) = (task.transit_to(post.station), self.departure(asset, post));
        let stint = task.stint(transit).as_secs_f64();
        // A gap in the relay costs everything, and one in a search only its share.
        let margin = match self.scenario().is_relay(post.task) {
            true => DEPARTURE_CAUTION * leaves.error + 2.0 * self.resend_interval().as_secs_f64(),
            false => 0.0,
        };
        let at = leaves
            .at
            .offset(-transit.as_secs_f64() - (margin + asset.sortie.cut_short).min(0.5 * stint));
        // Were a relief due as it left the ground, each would call up the next.
        if asset.sortie.witnessed { at.max(asset.sortie.launched.offset(0.1 * stint)) } else { at }
    }

    /// Whether a second asset bound for a station is a useful relief and not a duplicate. After a
    /// restart nothing else tells the two apart.
    pub(super) fn would_relieve(&self, newcomer: &Asset, holder: &Asset, post: Post) -> bool {
        let task = self.scenario().task(post.task);
        let longer = self.departure(newcomer, post).at - self.departure(holder, post).at;
        self.plan.name == PolicyName::Relief
            && newcomer.state == State::Enroute
            && longer > task.stint(task.transit_to(post.station)) / 4
    }

    /// The task that the next asset in reserve should go to.
    pub(super) fn next_relief(&mut self) -> Option<TaskId> {
        let (scenario, census) = (self.scenario(), self.census());
        let relays = scenario.relay().map_or(0, |relay| census.at(relay));
        let searchers = census.flying() - relays;
        // A fleet too small to keep the relay up earns in spells, each begun with a whole team.
        let in_spells = self.plan.aim.relay_uptime < 1.0;
        if relays < scenario.required {
            let team = relays + usize::from(searchers > 0) + census.reserve() > scenario.required;
            return scenario.relay().filter(|_| team || !in_spells);
        }

        let task = self.plan.choose(&census).task()?;
        let usual = (self.plan.aim.counts[task.0] + 1e-9) as usize;
        let restores = census.at(task) < usual.min(self.pacing.reached[task.0]);
        let look_again = if !restores && self.now < self.pacing.next_search {
            self.pacing.next_search
        } else if (in_spells && searchers < usual.max(1)) || self.reliefs_stay_covered(task) {
            return Some(task);
        } else {
            let search = scenario.task(task);
            (self.now + search.stint(search.transit) / LOOKS_PER_STINT).max(self.now.offset(1e-3))
        };
        self.look_again = Some(look_again);
        None
    }

    /// Whether the relay can do without one asset from now until it would be back from `search`.
    fn reliefs_stay_covered(&self, search: TaskId) -> bool {
        let scenario = self.scenario();
        let Some(relay) = scenario.relay() else { return true };
        let Some(mut ready) = self.fleet.reserve.len().checked_sub(1 + self.plan.settings.spares)
        else {
            return false;
        };
        let (task, back) = (
            scenario.task(relay),
            self.now + scenario.task(search).endurance + scenario.turnaround,
        );
        // Forecasting the whole fleet is the costly part. A deep reserve makes it needless, unless
        // there is a queue for the bays, which whoever leaves now will join at the back.
        let forecast =
            || self.ready_times(READY_CAUTION).into_iter().map(Reverse).collect::<BinaryHeap<_>>();
        let mut supply = scenario.bays.map(|_| forecast());
        let horizon =
            supply.iter().flatten().fold(back, |horizon, Reverse(ready)| horizon.max(*ready));

        // Each station's next relief, and the time from one of its reliefs to the next.
        let mut needs = BinaryHeap::new();
        for post in self.fleet.posts(relay) {
            let stint = task.stint(task.transit_to(post.station)).mul_f64(1.0 - scenario.spread);
            let dues =
                self.fleet.holders(post).map(|slot| self.launch_relief_at(&self.fleet[slot], post));
            needs.extend(dues.map(|due| Reverse((due, stint))));
        }
        let mut returns = Vec::new();
        while let Some(Reverse((due, stint))) =
            needs.pop().filter(|Reverse((due, _))| *due < horizon)
        {
            if ready == 0 {
                let supply = supply.get_or_insert_with(forecast);
                supply.extend(returns.drain(..));
                if supply.pop().is_none_or(|Reverse(at)| at > due) {
                    return false;
                }
            }
            ready = ready.saturating_sub(1);
            returns.push(Reverse(due + task.endurance + scenario.turnaround + (horizon - back)));
            needs.push(Reverse((
                (due + stint).max(due.offset(horizon.seconds_since(self.now) / 1e3)),
                stint,
            )));
        }
        true
    }

    /// Takes note of the launch that was just drafted for `slot`.
    pub(super) fn pace(&mut self, slot: Slot) {
        let post = self.fleet[slot].order.as_ref().and_then(|order| order.post);
        let Some(post) = post.filter(|_| self.plan.name == PolicyName::Relief) else { return };
        let (now, scenario) = (self.now, &self.plan.scenario);
        let stint = |task: TaskId| {
            scenario.task(task).stint(scenario.task(task).mean_transit()).as_secs_f64()
        };
        if !scenario.is_relay(post.task) {
            let rate: f64 =
                scenario.searches().map(|task| self.plan.aim.counts[task.0] / stint(task)).sum();
            // A replacement that could not wait still uses up its turn.
            let next = self.pacing.next_search.max(now).offset((CATCH_UP * rate).recip());
            self.pacing.next_search = next.min(now.offset(stint(post.task) / 2.0));
            let reached = &mut self.pacing.reached[post.task.0];
            *reached = self.fleet.census.at(post.task).max(*reached);
        } else if self.fleet.at(post).nth(1).is_none() {
            // Stations that are filled together are first relieved at different times.
            let share = stint(post.task) / (2 * scenario.required) as f64;
            let (at, filled) = self.pacing.cold;
            let before = if now.seconds_since(at) < share { filled % scenario.required } else { 0 };
            self.pacing.cold = (now, before + 1);
            self.fleet[slot].sortie.cut_short = before as f64 * share;
        }
    }
}
