//! The placements that earn most for their cost, under one limit on the fleet.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::mission::{Combine, Curve, Post, Scenario, Task, TaskId};

/// Placements that no other beats for the same cost, or lies above the chords of.
pub(super) struct Frontier<'a> {
    scenario: &'a Scenario,
    /// Of one asset on station at each task, as a share of the limit.
    pub costs: Vec<f64>,
    relay_cost: f64,
}

/// A placement: its cost, its reward, and which steps of the walk along the frontier make it.
#[derive(Clone, Default)]
pub(super) struct Point {
    pub cost: f64,
    pub reward: f64,
    pub steps: std::ops::Range<usize>,
}

/// The two placements on either side of the limit, whose mix just meets it.
pub(super) struct Bracket {
    pub below: Placement,
    pub above: Placement,
    /// The share of the time that the dearer is flown.
    pub share: f64,
}

pub(super) struct Placement {
    /// By task; 0 for the relay.
    pub counts: Vec<usize>,
    pub reward: f64,
    /// Whether it leaves the relay down too.
    pub is_idle: bool,
}

impl Bracket {
    pub(super) fn reward_rate(&self) -> f64 {
        self.below.reward + self.share * (self.above.reward - self.below.reward)
    }
}

impl<'a> Frontier<'a> {
    /// `cost` is the share of the limit that one asset on station takes.
    pub(super) fn new(scenario: &'a Scenario, cost: impl Fn(Post) -> f64) -> Self {
        let cheapest = |task| scenario.destinations(task).map(&cost).fold(f64::INFINITY, f64::min);
        let costs: Vec<f64> = scenario.task_ids().map(cheapest).collect();
        let relay_cost = scenario.needed_stations().map(&cost).fold(0.0, |sum, cost| sum + cost);
        Self { scenario, costs, relay_cost }
    }

    /// The concave hull of the placements, and of sending no searcher, at a cost of 1. If
    /// `sustained`, the relay is up in both.
    pub(super) fn bracket(&self, sustained: bool) -> Bracket {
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
        let placement = |point: &Point| Placement {
            counts: self.counts(&steps[point.steps.clone()]),
            reward: point.reward,
            is_idle: point.cost == 0.0 && self.relay_cost > 0.0,
        };
        Bracket { below: placement(below), above: placement(above), share }
    }

    /// By task, what these steps add up to.
    pub(super) fn counts(&self, steps: &[(TaskId, usize)]) -> Vec<usize> {
        let mut counts = vec![0; self.costs.len()];
        for &(task, more) in steps {
            counts[task.0] += more;
        }
        counts
    }

    /// Each step adds some assets to a task; each point is a run of steps.
    pub(super) fn walk(&self) -> (Vec<(TaskId, usize)>, Vec<Point>) {
        let scenario = self.scenario;
        let carried =
            scenario.capacity.filter(|_| scenario.searches().all(|it| scenario.needs_relay(it)));
        let most =
            (scenario.size - scenario.needed_stations().count()).min(carried.unwrap_or(usize::MAX));
        let mut walk = Walk { frontier: self, steps: Vec::new(), points: Vec::new(), start: 0 };
        if scenario.combine == Combine::Max {
            for task in scenario.open_searches() {
                walk.start = walk.steps.len();
                walk.climb(&[task], most);
            }
        } else {
            walk.climb(&scenario.open_searches().collect::<Vec<_>>(), most);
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
                Combine::Min | Combine::Product => {
                    let reward = |task: &TaskId| scenario.task(*task).reward(counts[task.0]);
                    combine.apply(tasks.iter().map(reward))
                }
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
