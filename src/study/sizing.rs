//! The smallest fleet, and then the fewest bays, that reach a goal.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use serde::Serialize;

use super::assess;
use super::plot::Plot;
use crate::mission::{Mission, PolicyName, Scenario};
use crate::policy::{PlanBuilder, PlanError};
use crate::sim::{Trial, best_plan};
use crate::solver::{Effort, Fluid};

/// Sizes or numbers of bays that are shown on each side of the answer.
const NEIGHBOURS: usize = 3;

/// Each figure that is given must be reached.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Goal {
    pub relay_uptime: Option<f64>,
    pub reward_rate: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Point {
    pub size: usize,
    pub bays: usize,
    pub policy: PolicyName,
    pub method: &'static str,
    pub reward_rate: f64,
    pub ci95: Option<f64>,
    pub upper_bound: f64,
    pub relay_uptime: Option<f64>,
    pub meets_goal: bool,
}

#[derive(Debug, Serialize)]
pub(crate) struct Sizing {
    pub goal: Goal,
    /// `None` if no fleet up to the limit reaches the goal.
    pub size: Option<usize>,
    pub bays: Option<usize>,
    /// With a bay for every asset.
    pub by_size: Vec<Point>,
    /// At the smallest size.
    pub by_bays: Vec<Point>,
}

impl Sizing {
    /// `trying` is told each size and number of bays before they are tried.
    pub(crate) fn search(
        mission: &Mission,
        goal: Goal,
        max_size: usize,
        trial: &Trial<'_>,
        trying: &dyn Fn(usize, usize),
    ) -> Result<Self, PlanError> {
        let scenario =
            |size: usize, bays: Option<usize>| Scenario { size, bays, ..mission.scenario.clone() };
        let measure = |size: usize, bays: Option<usize>| {
            trying(size, bays.unwrap_or(size));
            let plan = Arc::new(best_plan(
                PlanBuilder::default(),
                &scenario(size, bays),
                &mission.policy,
            )?);
            let worth = assess(&plan, trial)?;
            let relay_uptime = match plan.scenario.relay() {
                Some(_) => worth.occupancy(&plan, Effort::default())?.relay_uptime,
                None => None,
            };
            let reward_rate = worth.reward_rate();
            let meets_goal =
                relay_uptime >= goal.relay_uptime && Some(reward_rate) >= goal.reward_rate;
            let (method, ci95, upper_bound) = (worth.method(), worth.ci95(), plan.upper_bound());
            Ok(Point {
                size,
                bays: bays.unwrap_or(size),
                policy: plan.name,
                method,
                reward_rate,
                ci95,
                upper_bound,
                relay_uptime,
                meets_goal,
            })
        };

        // The bound rules out small fleets without anything being built.
        let least = mission.scenario.required + 1;
        let sizes: Vec<usize> = (least..=max_size.max(least)).collect();
        let hopeless = sizes.partition_point(|&size| {
            Some(Fluid::new(&scenario(size, None)).reward_rate) < goal.reward_rate
        });
        let start = (least + hopeless).min(max_size.max(least));
        let (size, by_size) =
            smallest(least, start, max_size.max(least), |size| measure(size, None))?;
        let (bays, by_bays) = match size {
            Some(size) => smallest(1, size.div_ceil(2), size, |bays| {
                measure(size, Some(bays).filter(|&bays| bays < size))
            })?,
            None => (None, Vec::new()),
        };
        Ok(Self { goal, size, bays, by_size, by_bays })
    }

    pub(crate) fn svg(&self) -> io::Result<String> {
        let mut plots = Vec::new();
        let axes = [("assets", &self.by_size), ("bays", &self.by_bays)];
        for (x, points) in axes.into_iter().filter(|(_, points)| !points.is_empty()) {
            let along = |point: &Point| if x == "bays" { point.bays } else { point.size };
            let line = |name: &str, value: &dyn Fn(&Point) -> Option<f64>| {
                let points: Vec<_> = points
                    .iter()
                    .filter_map(|point| Some((along(point) as f64, value(point)?)))
                    .collect();
                (!points.is_empty()).then(|| (name.to_owned(), points))
            };
            let reward = [
                line("reward rate", &|p| Some(p.reward_rate)),
                line("upper bound", &|p| Some(p.upper_bound)),
                line("goal", &|_| self.goal.reward_rate),
            ];
            let uptime = [
                line("relay uptime", &|p| p.relay_uptime),
                None,
                line("goal", &|_| self.goal.relay_uptime),
            ];
            for (y, lines) in [("reward rate", reward), ("relay uptime", uptime)]
                .into_iter()
                .filter(|(_, lines)| lines[0].is_some())
            {
                plots.push(Plot {
                    title: format!("{y} by number of {x}"),
                    x,
                    y,
                    lines: lines.into_iter().flatten().collect(),
                });
            }
        }
        Plot::render(&plots)
    }
}

/// The least number in `least..=most` that meets the goal, and every point that was tried.
///
/// It strides up from `start` and then halves. More is nearly always better, but not quite always,
/// so the numbers just below an answer are tried too, until none of them meets the goal.
fn smallest(
    least: usize,
    start: usize,
    most: usize,
    measure: impl Fn(usize) -> Result<Point, PlanError>,
) -> Result<(Option<usize>, Vec<Point>), PlanError> {
    let mut tried: BTreeMap<usize, Point> = BTreeMap::new();
    loop {
        let answer = tried.iter().find(|(_, point)| point.meets_goal).map(|(&number, _)| number);
        let below =
            tried.range(..answer.unwrap_or(usize::MAX)).next_back().map(|(&number, _)| number);
        let next = match (below, answer) {
            (None, None) => Some(start),
            (Some(below), None) => (below < most).then(|| (below + below.div_ceil(3)).min(most)),
            (_, Some(answer)) => {
                let middle = usize::midpoint(below.map_or(least, |below| below + 1), answer);
                let near =
                    answer.saturating_sub(NEIGHBOURS).max(least)..=(answer + NEIGHBOURS).min(most);
                [middle].into_iter().chain(near).find(|number| !tried.contains_key(number))
            }
        };
        match next {
            Some(number) => tried.insert(number, measure(number)?),
            None => return Ok((answer, tried.into_values().collect())),
        };
    }
}
