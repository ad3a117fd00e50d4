//! An upper bound for any size and any lifetimes.
//!
//! By Little's law, keeping one asset on station ties up (endurance + turnaround) / stint assets
//! and turnaround / stint bays, where the stint is the endurance less the transit both ways. No
//! policy beats the best mix over time of placements that fits the fleet and the bays on average.
//! With models, each one's aircraft, batteries and chargers are limits too: see [`limits`].

use std::time::Duration;

use super::frontier::{Bracket, Frontier, Hull};
use super::limits;
use super::prices::Prices;
use crate::mission::{AircraftModel, Post, Scenario, Task, TaskId};
use crate::radio::Senders;

/// Figures that differ by less than this share are taken to be equal.
pub(crate) const ROUNDING_SHARE: f64 = 1e-9;
/// A step in the blend of two limits that is far larger than rounding, and too small to matter.
const OFF_THE_TIE: f64 = 1e-5;

/// The best mix of placements.
#[derive(Clone, Debug)]
pub(crate) struct Fluid {
    pub reward_rate: f64,
    /// Each task's mean count on station while the relay is up; 0 for the relay itself.
    pub counts: Vec<f64>,
    /// What one asset on station at each task takes, as a share of what limits the fleet.
    pub costs: Vec<f64>,
    /// What each model's time is worth in this mix.
    pub prices: Prices,
    /// The searchers that are launched each second while the relay is up, if there are models.
    pub launch_rate: Option<f64>,
}

impl Fluid {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let mix = Self::best(scenario, false);
        if scenario.relay().is_none() || scenario.searches().all(|task| scenario.needs_relay(task))
        {
            return mix;
        }
        // Some task earns while the relay is down, so only the bound with no relay is sure to hold.
        let mut unrelayed = scenario.clone();
        unrelayed.tasks.iter_mut().for_each(|task| task.needs = Some(Senders::BASE));
        Self { reward_rate: Self::best(&unrelayed, false).reward_rate, ..mix }
    }

    /// The best mix in which the relay is always up, if that leaves half a searcher or more.
    pub(crate) fn sustained(scenario: &Scenario) -> Option<Self> {
        Some(Self::best(scenario, true)).filter(|mix| mix.counts.iter().sum::<f64>() >= 0.5)
    }

    /// The bound for a mission that lasts `length`, and begins with every battery full. With a rest
    /// to charge them all after each, a row of such missions is one way to fly for ever.
    pub(crate) fn bound_within(scenario: &Scenario, length: Duration) -> f64 {
        let rounds = |count: usize, at_once: usize| count.div_ceil(at_once) as u32;
        let on_the_ground = scenario.models.iter().map(AircraftModel::ground_time).max();
        let packs = scenario.models.iter().filter_map(|model| {
            model.swap.map(|swap| model.charge_time * rounds(swap.batteries, swap.chargers))
        });
        let rest = on_the_ground.unwrap_or(scenario.turnaround)
            * rounds(scenario.size, scenario.in_bays(scenario.size))
            + packs.max().unwrap_or_default();
        let holders =
            |task| (0..scenario.required).filter(|&it| scenario.needs_station(task, it)).count();
        let everyone = scenario.search_reward(|task| scenario.size - holders(task));
        everyone.min(Self::new(scenario).reward_rate * (length + rest).div_duration_f64(length))
    }

    /// How many assets `task` has at all times.
    pub(crate) fn whole_count(&self, task: TaskId) -> usize {
        (self.counts[task.0] + ROUNDING_SHARE) as usize
    }

    /// Whether the models can keep the relay up. A mission without any is not judged here.
    pub(crate) fn models_can_relay(scenario: &Scenario) -> bool {
        limits::best_mix(scenario, true).is_none_or(|(_, relay_is_up)| relay_is_up)
    }

    fn along(frontier: &Frontier<'_>, sustained: bool) -> Self {
        let bracket = frontier.bracket(sustained);
        let Bracket { below, above, share } = &bracket;
        // A mix with the idle placement is the relay being down part of the time.
        let while_up = if below.is_idle { 1.0 } else { *share };
        let mean = |(&low, &high): (&usize, &usize)| {
            (1.0 - while_up) * low as f64 + while_up * high as f64
        };
        Self {
            reward_rate: bracket.reward_rate(),
            counts: below.counts.iter().zip(&above.counts).map(mean).collect(),
            costs: frontier.costs.clone(),
            prices: Prices::default(),
            launch_rate: None,
        }
    }

    fn best(scenario: &Scenario, sustained: bool) -> Self {
        if let Some((mix, _)) = limits::best_mix(scenario, sustained) {
            return mix;
        }
        let blending = |blend: f64| Self::along(&frontier(scenario, blend), sustained);
        if scenario.bays.is_none_or(|bays| bays >= scenario.size) {
            return blending(0.0);
        }
        // Any blend of the two limits gives a bound, and the least of them is the best mix's.
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..50 {
            let (left, right) = (low + 0.4 * (high - low), low + 0.6 * (high - low));
            if blending(left).reward_rate <= blending(right).reward_rate * (1.0 + ROUNDING_SHARE) {
                high = right;
            } else {
                low = left;
            }
        }
        let least = f64::midpoint(low, high);
        let mix = blending(least);
        if !(OFF_THE_TIE..1.0 - OFF_THE_TIE).contains(&least) {
            return mix;
        }
        // Where both limits bind, two placements tie exactly, and rounding would pick between them.
        Self { reward_rate: mix.reward_rate, ..blending(least + OFF_THE_TIE) }
    }

    /// Counts by search task that are each good for their cost: the `most` that earn most of those
    /// that the fleet can hold, and the `most` cheapest of those that it cannot.
    pub(crate) fn placements(scenario: &Scenario, most: usize) -> Vec<Vec<usize>> {
        let frontier = frontier(scenario, 0.0);
        let (steps, mut points) = frontier.walk();
        points.dedup_by(|next, last| {
            next.steps.start == last.steps.start && next.reward <= last.reward
        });
        let (mut held, mut beyond): (Vec<_>, Vec<_>) =
            points.into_iter().partition(|point| point.cost <= 1.0);
        held.sort_by(|a, b| b.reward.total_cmp(&a.reward));
        beyond.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let near = held.into_iter().take(most).chain(beyond.into_iter().take(most));
        // The best first step may be too large a team, so each task's own is offered too.
        let firsts = scenario.searches().filter_map(|task| {
            let (count, _) =
                Hull::new(scenario.task(task), scenario.size - scenario.required).step(0)?;
            Some(frontier.counts(&[(task, count)]))
        });
        near.map(|point| frontier.counts(&steps[point.steps])).chain(firsts.take(most)).collect()
    }
}

/// The assets that holding one station ties up: flying out, on station, flying home or in
/// servicing.
pub(crate) fn assets_per_station(scenario: &Scenario, task: &Task, transit: Duration) -> f64 {
    (task.endurance + scenario.turnaround).div_duration_f64(task.stint(transit))
}

/// Under one limit, by the mission's means: `blend` of the bays' and the rest of the fleet's.
fn frontier(scenario: &Scenario, blend: f64) -> Frontier<'_> {
    Frontier::new(scenario, |post: Post| {
        let task = scenario.task(post.task);
        let transit = task.transit_to(post.station);
        let bays = scenario.turnaround.div_duration_f64(task.stint(transit));
        (1.0 - blend) * assets_per_station(scenario, task, transit) / scenario.size as f64
            + blend * bays / scenario.in_bays(scenario.size) as f64
    })
}
