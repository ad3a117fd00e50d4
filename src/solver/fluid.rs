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

    /// The bound for a mission that lasts `length`, and begins with every battery full. More chargers
    /// cannot earn less, and with a charger for each battery the bound may be tighter.
    pub(crate) fn bound_within(scenario: &Scenario, length: Duration) -> f64 {
        let batteries =
            scenario.models.iter().filter_map(|it| it.swap).map(|it| it.batteries).sum();
        let mut with_plenty = scenario.clone();
        for swap in with_plenty.models.iter_mut().filter_map(|model| model.swap.as_mut()) {
            swap.chargers = swap.chargers.max(batteries);
        }
        Self::bound_with_rests(scenario, length).min(Self::bound_with_rests(&with_plenty, length))
    }

    /// With a rest to charge every battery after each, a row of missions is one way to fly for ever.
    fn bound_with_rests(scenario: &Scenario, length: Duration) -> f64 {
        let rounds = |count: usize, at_once: usize| count.div_ceil(at_once) as u32;
        let on_the_ground = scenario.models.iter().map(AircraftModel::ground_time).max();
        let batteries = |id| scenario.model(id).swap.map_or(0, |swap| swap.batteries);
        let packs = scenario.model_ids().map(|id| scenario.time_to_charge(id, batteries));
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
        let mix = limits::best_mix(scenario, sustained).map(|(mix, _)| mix).unwrap_or_else(|| {
            let has_few_bays = scenario.bays.is_some_and(|bays| bays < scenario.size);
            Self::least_over_blends(scenario.capacity.is_some(), |capacity| {
                Self::least_over_blends(has_few_bays, |bays| {
                    Self::along(&frontier(scenario, Blend { bays, capacity }), sustained)
                })
            })
        });
        // No mix earns more than a relay that is always full.
        let full = scenario.capacity.map(|_| scenario.search_reward(|_| scenario.size));
        Self { reward_rate: mix.reward_rate.min(full.unwrap_or(f64::INFINITY)), ..mix }
    }

    /// Any blend of two limits gives a bound, and the least of them is the best mix's. `blending` is
    /// given the share of the second limit, which is 0 unless that one `can_bind`.
    fn least_over_blends(can_bind: bool, blending: impl Fn(f64) -> Self) -> Self {
        if !can_bind {
            return blending(0.0);
        }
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
        let frontier = frontier(scenario, Blend::default());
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
        let firsts = scenario.open_searches().filter_map(|task| {
            let (count, _) =
                Hull::new(scenario.task(task), scenario.size - scenario.required).step(0)?;
            Some(frontier.counts(&[(task, count)]))
        });
        let is_carried = |counts: &Vec<usize>| {
            let carried = scenario.searches().filter(|&task| scenario.needs_relay(task));
            scenario
                .capacity
                .is_none_or(|most| carried.map(|it| counts[it.0]).sum::<usize>() <= most)
        };
        let near = near.map(|point| frontier.counts(&steps[point.steps]));
        near.chain(firsts.take(most)).filter(is_carried).collect()
    }
}

/// The assets that holding one station ties up: flying out, on station, flying home or in
/// servicing.
pub(crate) fn assets_per_station(scenario: &Scenario, task: &Task, transit: Duration) -> f64 {
    (task.endurance + scenario.turnaround).div_duration_f64(task.stint(transit))
}

/// The share of the relay's capacity that one asset on station at `post` takes.
pub(super) fn share_of_capacity(post: Post, scenario: &Scenario) -> f64 {
    let is_carried = !scenario.is_relay(post.task) && scenario.needs_relay(post.task);
    scenario.capacity.filter(|_| is_carried).map_or(0.0, |most| (most as f64).recip())
}

/// How the limits are made into one. The relay's `capacity` has that share of it. Of the rest, the
/// `bays` have their share, and the fleet has what is left.
#[derive(Clone, Copy, Default)]
struct Blend {
    bays: f64,
    capacity: f64,
}

/// Under one limit, by the mission's means.
fn frontier(scenario: &Scenario, blend: Blend) -> Frontier<'_> {
    Frontier::new(scenario, |post: Post| {
        let task = scenario.task(post.task);
        let transit = task.transit_to(post.station);
        let bays = scenario.turnaround.div_duration_f64(task.stint(transit));
        let fleet = (1.0 - blend.bays) * assets_per_station(scenario, task, transit)
            / scenario.size as f64
            + blend.bays * bays / scenario.in_bays(scenario.size) as f64;
        (1.0 - blend.capacity) * fleet + blend.capacity * share_of_capacity(post, scenario)
    })
}
