//! What to fly where one more searcher, by itself, may earn nothing.
//!
//! Launches that are evenly spread keep each count near its mean. That is right for rewards with
//! diminishing returns, and worthless where three are needed at once and the mean is two. Such a
//! mission is flown as a *steady* placement, held at all times, and a *team* on top of it that is
//! launched together whenever the reserve allows. A fleet too small to hold the relay is the case
//! in which nothing is steady and the relay is part of the team: it flies in spells.

use super::tuning::{
    COLD_SPREAD_STINTS, MOST_WAVES, PLACEMENTS_TRIED, READY_LATE_DEVIATIONS,
    RELIEF_EARLY_DEVIATIONS, SPELL_SLACK_STINTS, SPELLS_MUST_GAIN_FACTOR,
};
use crate::energy::Trip;
use crate::mission::{Combine, Post, Scenario, TaskId};
use crate::solver::{Fluid, ROUNDING_SHARE};

/// Counts are by task, the relay included.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Formation {
    pub steady: Vec<usize>,
    /// The best first; the others are for when too few assets are fit for it. Never empty.
    pub peaks: Vec<Peak>,
}

/// The steady placement with a team on top of it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Peak {
    pub counts: Vec<usize>,
    /// The assets that the steady placement ties up, besides those that hold its posts.
    pub tied_up: usize,
    /// Roughly what the formation earns with it.
    reward_rate: f64,
}

impl Formation {
    /// `None` where searchers can simply be sent one by one.
    pub(super) fn choose(scenario: &Scenario) -> Option<Self> {
        let relay = Placement::relay(scenario);
        let can_hold = scenario.relay().is_none() || Fluid::sustained(scenario).is_some();
        let has_room = can_hold && relay.room().is_some_and(|room| room.assets > 0);
        if !has_room && scenario.always && relay.can_be_held() {
            return None;
        }
        let singly = has_room && has_diminishing_returns(scenario);
        if singly && (scenario.always || scenario.relay().is_none()) {
            return None;
        }

        let mut placements = Vec::from_iter(
            Fluid::placements(scenario, PLACEMENTS_TRIED)
                .into_iter()
                .map(|counts| relay.with(&counts)),
        );
        placements.push(relay.clone());
        let held = placements
            .iter()
            .filter(|_| has_room)
            .filter_map(|steady| steady.best_with(&placements));
        let held = best(held).filter(|held| held.reward_rate() > 0.0);
        let nobody = Placement { counts: vec![0; scenario.tasks.len()], ..relay };
        let may_drop = held.is_none() || !scenario.always;
        let to_beat =
            held.as_ref().map_or(0.0, |held| SPELLS_MUST_GAIN_FACTOR * held.reward_rate());
        let spells = nobody
            .best_with(&placements)
            .filter(|spells| may_drop && spells.reward_rate() > to_beat);
        let chosen = spells.or(held)?;
        (!singly || !chosen.holds_relay(scenario)).then_some(chosen)
    }

    fn reward_rate(&self) -> f64 {
        self.peaks[0].reward_rate
    }

    pub(super) fn holds_relay(&self, scenario: &Scenario) -> bool {
        scenario.relay().is_none_or(|relay| self.steady[relay.0] > 0)
    }
}

/// The formation that earns most, or the first of them if several are equal.
fn best(formations: impl Iterator<Item = Formation>) -> Option<Formation> {
    formations
        .reduce(|best, next| if next.reward_rate() > best.reward_rate() { next } else { best })
}

/// Whether each searcher earns something by itself, and no more than the one before it.
fn has_diminishing_returns(scenario: &Scenario) -> bool {
    (scenario.combine == Combine::Sum || scenario.searches().len() == 1)
        && scenario.searches().all(|task| scenario.task(task).curve.is_concave())
}

#[derive(Clone)]
struct Placement<'a> {
    scenario: &'a Scenario,
    counts: Vec<usize>,
}

/// What is left of the fleet and of its bays.
#[derive(Clone, Copy)]
struct Room {
    assets: usize,
    /// The assets that are all free at once, even though the reliefs of one task fall due close
    /// together.
    together: usize,
    bays: f64,
}

impl Room {
    fn free_for(self, team: f64) -> usize {
        if team > 1.0 + ROUNDING_SHARE { self.together } else { self.assets }
    }
}

impl<'a> Placement<'a> {
    /// The relay, if there is one, and no searcher.
    fn relay(scenario: &'a Scenario) -> Self {
        let count =
            |task| if scenario.is_relay(task) { scenario.needed_stations().count() } else { 0 };
        Self { scenario, counts: scenario.task_ids().map(count).collect() }
    }

    fn with(&self, more: &[usize]) -> Self {
        Self { counts: self.counts.iter().zip(more).map(|(a, b)| a + b).collect(), ..*self }
    }

    fn size(&self) -> usize {
        self.counts.iter().sum()
    }

    fn reward(&self) -> f64 {
        self.scenario.search_reward(|task| self.counts[task.0])
    }

    /// Each trip that it makes, and how many make it at a time.
    fn trips(&self) -> Vec<(Trip<'a>, f64)> {
        let scenario = self.scenario;
        let trips = |task: TaskId| {
            let posts =
                scenario.destinations(task).filter(|&post| !scenario.is_spare_station(post));
            let each = self.counts[task.0] as f64 / posts.clone().count() as f64;
            posts.map(move |post: Post| (Trip::to(post, scenario), each))
        };
        scenario.task_ids().filter(|task| self.counts[task.0] > 0).flat_map(trips).collect()
    }

    /// What holding it at all times leaves, with the margins that reliefs take. `None` if the fleet
    /// cannot hold it.
    fn room(&self) -> Option<Room> {
        let scenario = self.scenario;
        let turnaround = scenario.turnaround.as_secs_f64();
        let (mut assets, mut bays) = (0.0, 0.0);
        let mut bunched = 0.0;
        for (trip, count) in self.trips() {
            let stint = trip.short_stint().as_secs_f64();
            let late = READY_LATE_DEVIATIONS * scenario.spread * turnaround;
            let per_post = (trip.cycle().as_secs_f64() + late) / stint;
            assets += count * per_post;
            bunched +=
                count * (per_post.floor() + (per_post.fract() / COLD_SPREAD_STINTS).min(1.0));
            bays += count * turnaround / stint;
        }
        // An asset is free only if it is free for a whole sortie, so a fraction of an asset is no
        // use.
        let assets = scenario.size.checked_sub((assets - ROUNDING_SHARE).ceil() as usize)?;
        let bays = scenario.in_bays(scenario.size) as f64 - bays;
        let together = scenario.size.saturating_sub((bunched - ROUNDING_SHARE).ceil() as usize);
        (bays >= 0.0).then_some(Room { assets, together, bays })
    }

    /// Whether the fleet can be relied on to hold it, with nothing to spare and by relieving early
    /// where it has to.
    fn can_be_held(&self) -> bool {
        let scenario = self.scenario;
        let ties_up = |(trip, count): (Trip<'_>, f64)| {
            let margin = trip.endurance().mul_f64(RELIEF_EARLY_DEVIATIONS * scenario.spread);
            count * trip.cycle().div_duration_f64(trip.stint().saturating_sub(margin))
        };
        self.size() > 0
            && self.room().is_some()
            && self.trips().into_iter().map(ties_up).sum::<f64>() <= scenario.size as f64
            && Fluid::models_can_relay(scenario)
    }

    /// This as the steady placement, with those of `peaks` that earn more.
    fn best_with(&self, peaks: &[Self]) -> Option<Formation> {
        let (room, reward) = (self.room()?, self.reward());
        let rate = |peak: &Self| {
            let more = peak
                .counts
                .iter()
                .zip(&self.counts)
                .map(|(peak, steady)| peak.checked_sub(*steady));
            let team = Self { counts: more.collect::<Option<_>>()?, ..*self };
            let reward_rate = reward + (peak.reward() - reward) * team.share_of_time(room);
            let busy = self.scenario.size - room.free_for(team.size() as f64);
            let tied_up = busy.saturating_sub(self.size());
            Some(Peak { counts: peak.counts.clone(), tied_up, reward_rate })
        };
        let mut peaks: Vec<Peak> =
            peaks.iter().filter_map(rate).filter(|peak| peak.reward_rate > reward).collect();
        peaks.sort_by(|a, b| b.reward_rate.total_cmp(&a.reward_rate));
        if peaks.is_empty() {
            peaks.extend(rate(self));
        }
        Some(Formation { steady: self.counts.clone(), peaks })
    }

    /// How much of the time `room` can keep this up as a team. A spell lasts at most as long as
    /// its longest stint, and those whose stints are shorter are relieved in waves.
    fn share_of_time(&self, room: Room) -> f64 {
        let trips = self.trips();
        let share = |spell: f64| {
            let (mut length, mut assets, mut asset_seconds) = (spell, 0.0, 0.0);
            for &(trip, count) in &trips {
                let stint = trip.stint().as_secs_f64();
                let sorties = (spell / stint - SPELL_SLACK_STINTS).ceil().max(1.0);
                length = length.min(sorties * stint);
                assets += count * sorties;
                asset_seconds += count * sorties * trip.cycle().as_secs_f64();
            }
            let teams = (room.free_for(assets) as f64 / assets + ROUNDING_SHARE).floor();
            let by_bays = room.bays / (assets * self.scenario.turnaround.as_secs_f64());
            (length * by_bays.min(teams * assets / asset_seconds)).min(1.0)
        };
        let stints = trips.iter().map(|(trip, _)| trip.stint().as_secs_f64());
        let (shortest, longest) =
            (stints.clone().fold(f64::MAX, f64::min), stints.fold(0.0, f64::max));
        let waves = (1..=MOST_WAVES).map(|waves| f64::from(waves) * shortest);
        let spells = waves.filter(|&spell| spell < longest).chain([longest]);
        if trips.is_empty() { 0.0 } else { spells.map(share).fold(0.0, f64::max) }
    }
}
