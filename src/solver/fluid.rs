//! An upper bound for any size and any lifetimes.
//!
//! By Little's law, keeping one asset on station ties up (endurance + turnaround) / stint assets
//! and turnaround / stint bays, where the stint is the endurance less the transit both ways. No
//! policy beats the best mix over time of placements that fits the fleet and the bays on average.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Duration;

use crate::mission::{Combine, Curve, Scenario, Task, TaskId};

/// Figures that differ by less than this share are taken to be equal.
pub(crate) const ROUNDING: f64 = 1e-9;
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
}

impl Fluid {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        Self::best(scenario, false)
    }

    /// The best mix in which the relay is always up, if that leaves half a searcher or more.
    pub(crate) fn sustained(scenario: &Scenario) -> Option<Self> {
        Some(Self::best(scenario, true)).filter(|mix| mix.counts.iter().sum::<f64>() >= 0.5)
    }

    /// How many assets `task` has at all times.
    pub(crate) fn whole_count(&self, task: TaskId) -> usize {
        (self.counts[task.0] + ROUNDING) as usize
    }

    fn best(scenario: &Scenario, sustained: bool) -> Self {
        let blending = |blend: f64| Frontier::new(scenario, blend).best_mix(sustained);
        if scenario.bays.is_none_or(|bays| bays >= scenario.size) {
            return blending(0.0);
        }
        // Any blend of the two limits gives a bound, and the least of them is the best mix's.
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..50 {
            let (left, right) = (low + 0.4 * (high - low), low + 0.6 * (high - low));
            if blending(left).reward_rate <= blending(right).reward_rate * (1.0 + ROUNDING) {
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
        let frontier = Frontier::new(scenario, 0.0);
        let (steps, mut points) = frontier.walk();
        points.dedup_by(|next, last| {
            next.steps.start == last.steps.start && next.reward <= last.reward
        });
        let (mut held, mut beyond): (Vec<_>, Vec<_>) =
            points.into_iter().partition(|point| point.cost <= 1.0);
        held.sort_by(|a, b| b.reward.total_cmp(&a.reward));
        beyond.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let counts = |steps: &[(TaskId, usize)]| {
            let mut counts = vec![0; scenario.tasks.len()];
            for &(task, more) in steps {
                counts[task.0] += more;
            }
            counts
        };
        let near = held.into_iter().take(most).chain(beyond.into_iter().take(most));
        // The best first step may be too large a team, so each task's own is offered too.
        let firsts = scenario.searches().filter_map(|task| {
            let (count, _) =
                Hull::new(scenario.task(task), scenario.size - scenario.required).step(0)?;
            Some(counts(&[(task, count)]))
        });
        near.map(|point| counts(&steps[point.steps])).chain(firsts.take(most)).collect()
    }
}

/// The assets that holding one station ties up: flying out, on station, flying home or in servicing.
pub(crate) fn assets_per_station(scenario: &Scenario, task: &Task, transit: Duration) -> f64 {
    (task.endurance + scenario.turnaround).div_duration_f64(task.stint(transit))
}

/// Placements that no other beats for the same cost, or lies above the chords of.
struct Frontier<'a> {
    scenario: &'a Scenario,
    costs: Vec<f64>,
    relay_cost: f64,
}

/// A placement: its cost, its reward, and which steps of the walk along the frontier make it.
#[derive(Clone, Default)]
struct Point {
    cost: f64,
    reward: f64,
    steps: std::ops::Range<usize>,
}

impl<'a> Frontier<'a> {
    /// Under one limit: `blend` of the bays' and the rest of the fleet's.
    fn new(scenario: &'a Scenario, blend: f64) -> Self {
        let cost = |task: &Task, transit: Duration| {
            let bays = scenario.turnaround.div_duration_f64(task.stint(transit));
            (1.0 - blend) * assets_per_station(scenario, task, transit) / scenario.size as f64
                + blend * bays / scenario.in_bays(scenario.size) as f64
        };
        let cheapest =
            |task: &Task| task.transits().map(|t| cost(task, t)).fold(f64::INFINITY, f64::min);
        let costs: Vec<f64> = scenario.tasks.iter().map(cheapest).collect();
        let relay = scenario.relay().map(|relay| scenario.task(relay));
        let relay_cost = relay.map_or(0.0, |relay| relay.transits().map(|t| cost(relay, t)).sum());
        Self { scenario, costs, relay_cost }
    }

    /// The concave hull of the placements, and of sending no searcher, at a cost of 1.
    fn best_mix(&self, sustained: bool) -> Fluid {
        let (steps, mut points) = self.walk();
        points.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut hull = vec![Point {
            cost: if sustained { self.relay_cost.min(1.0) } else { 0.0 },
            ..Point::default()
        }];
        for point in points {
            if point.reward > hull[hull.len() - 1].reward {
                push_concave(&mut hull, point, |p| (p.cost, p.reward));
            }
        }
        let below = &hull[hull.partition_point(|point| point.cost <= 1.0) - 1];
        let above = hull.iter().find(|point| point.cost > 1.0).unwrap_or(below);
        let share =
            if above.cost > 1.0 { (1.0 - below.cost) / (above.cost - below.cost) } else { 0.0 };
        // A mix with the empty placement is the relay being down part of the time.
        let while_up = if below.cost == 0.0 && self.relay_cost > 0.0 { 1.0 } else { share };
        let mut counts = vec![0.0; self.costs.len()];
        for (point, weight) in [(below, 1.0 - while_up), (above, while_up)] {
            steps[point.steps.clone()]
                .iter()
                .for_each(|&(task, more)| counts[task.0] += weight * more as f64);
        }
        let reward_rate = below.reward + share * (above.reward - below.reward);
        Fluid { reward_rate, counts, costs: self.costs.clone() }
    }

    /// Each step adds some assets to a task; each point is a run of steps.
    fn walk(&self) -> (Vec<(TaskId, usize)>, Vec<Point>) {
        let scenario = self.scenario;
        let most = scenario.size - scenario.required;
        let mut walk = Walk { frontier: self, steps: Vec::new(), points: Vec::new(), start: 0 };
        if scenario.combine == Combine::Max {
            for task in scenario.searches() {
                walk.start = walk.steps.len();
                walk.climb(&[task], most);
            }
        } else {
            walk.climb(&scenario.searches().collect::<Vec<_>>(), most);
        }
        (walk.steps, walk.points)
    }
}

struct Walk<'a> {
    frontier: &'a Frontier<'a>,
    steps: Vec<(TaskId, usize)>,
    points: Vec<Point>,
    start: usize,
}

impl Walk<'_> {
    /// Adds assets to `tasks`, always where they are most wanted.
    fn climb(&mut self, tasks: &[TaskId], most: usize) {
        let Frontier { scenario, ref costs, relay_cost } = *self.frontier;
        let combine = scenario.combine;
        let step = |task: TaskId, count: usize| {
            let (curve, cost) = (scenario.task(task), costs[task.0]);
            let (next, urgency) = match combine {
                Combine::Min => (count < most).then(|| (count + 1, -curve.reward(count)))?,
                Combine::Product => Hull::of_logarithm(curve, most)
                    .step(count)
                    .map(|(n, slope)| (n, slope / cost))?,
                Combine::Sum | Combine::Max => {
                    Hull::new(curve, most).step(count).map(|(n, slope)| (n, slope / cost))?
                }
            };
            Some(Step { urgency, task, next })
        };
        let dearest = tasks.iter().map(|task| costs[task.0]).fold(0.0, f64::max);
        let mut counts = vec![0; costs.len()];
        let mut queue: BinaryHeap<Step> = tasks.iter().filter_map(|&task| step(task, 0)).collect();
        let (mut cost, mut reward) = (relay_cost, 0.0);
        while let Some(Step { task, next, .. }) = queue.pop() {
            let (count, last) = (std::mem::replace(&mut counts[task.0], next), (cost, reward));
            cost += (next - count) as f64 * costs[task.0];
            reward = match combine {
                Combine::Sum | Combine::Max => {
                    reward + scenario.task(task).reward(next) - scenario.task(task).reward(count)
                }
                Combine::Min | Combine::Product => scenario.search_reward(|task| counts[task.0]),
            };
            self.steps.push((task, next - count));
            self.points.push(Point { cost, reward, steps: self.start..self.steps.len() });
            // A sum only flattens, so once reward for cost has peaked no later point can matter.
            let peaked =
                matches!(combine, Combine::Sum | Combine::Max) && reward * last.0 < last.1 * cost;
            if (cost > 1.0 && peaked) || cost >= relay_cost + most as f64 * dearest * (1.0 - 1e-12)
            {
                return;
            }
            queue.extend(step(task, next));
        }
    }
}

#[derive(PartialEq)]
struct Step {
    urgency: f64,
    task: TaskId,
    next: usize,
}

impl Eq for Step {}

impl Ord for Step {
    fn cmp(&self, other: &Self) -> Ordering {
        self.urgency.total_cmp(&other.urgency).then(other.task.cmp(&self.task))
    }
}

impl PartialOrd for Step {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The concave hull of one task's reward, up to `most` assets.
pub(crate) struct Hull<'a> {
    task: &'a Task,
    most: usize,
    scale: fn(f64) -> f64,
}

impl<'a> Hull<'a> {
    pub(crate) fn new(task: &'a Task, most: usize) -> Self {
        Self { task, most, scale: std::convert::identity }
    }

    fn of_logarithm(task: &'a Task, most: usize) -> Self {
        Self { task, most, scale: f64::ln }
    }

    /// The count above `count` that gains most for each asset added, and that gain, if it is one.
    pub(crate) fn step(&self, count: usize) -> Option<(usize, f64)> {
        // Only a listed curve can be other than concave.
        let furthest = match &self.task.curve {
            Curve::Table(values) => values.len(),
            _ => count + 1,
        };
        let value = |count| (self.scale)(self.task.reward(count));
        (count + 1..=furthest.min(self.most))
            .map(|next| (next, (value(next) - value(count)) / (next - count) as f64))
            .filter(|(_, slope)| *slope > 0.0)
            .reduce(|best, next| if next.1 > best.1 { next } else { best })
    }
}

/// Appends `point` to an upper hull, dropping the points that it puts under a chord.
fn push_concave<T>(hull: &mut Vec<T>, point: T, place: impl Fn(&T) -> (f64, f64)) {
    let (x, y) = place(&point);
    while let [.., a, b] = hull.as_slice() {
        let ((ax, ay), (bx, by)) = (place(a), place(b));
        if (by - ay) * (x - ax) >= (y - ay) * (bx - ax) * (1.0 - 1e-12) {
            break;
        }
        hull.pop();
    }
    hull.push(point);
}
