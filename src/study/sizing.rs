//! The smallest fleet that reaches a goal, and then the fewest batteries, chargers and bays for it.

use std::collections::BTreeMap;
use std::io;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;

use super::plot::Plot;
use super::{Worth, assess};
use crate::mission::{Mission, ModelId, PolicyName, Scenario, Swap};
use crate::policy::{PlanBuilder, PlanError};
use crate::sim::{Finding, Trial, best_plan, simulate, simulate_whole};
use crate::solver::{Effort, Fluid};

/// The numbers that are tried on each side of an answer.
const NEIGHBOURS: usize = 3;
/// Dozens of fleets are flown, so each gets this share of a usual run.
const EFFORT_SHARE: f64 = 0.4;
/// While aircraft are counted, each has this many times the batteries that it could use.
const PLENTY_FACTOR: f64 = 2.0;
/// No larger fleet is tried once more than twice the aircraft find less than this many times as much.
const LEVELLED_OFF_FACTOR: f64 = 1.01;

/// Each figure that is given must be reached.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Goal {
    pub relay_uptime: Option<f64>,
    pub reward_rate: Option<f64>,
    /// The share of the time with the relay up and an asset on every task.
    pub covered: Option<f64>,
    /// The chance of finding the person,
    pub found: Option<f64>,
    /// in a mission of this length. With a length, every figure is of that whole mission.
    #[serde(skip)]
    pub within: Option<Duration>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Point {
    pub size: usize,
    pub bays: usize,
    /// Of all the models whose batteries are swapped, if any are.
    pub batteries: Option<usize>,
    pub chargers: Option<usize>,
    pub policy: PolicyName,
    pub method: &'static str,
    pub reward_rate: f64,
    pub ci95: Option<f64>,
    pub upper_bound: f64,
    pub relay_uptime: Option<f64>,
    /// If it is a goal.
    pub covered: Option<f64>,
    pub found: Option<f64>,
    pub meets_goal: bool,
}

/// What one model needs.
#[derive(Debug, Serialize)]
pub(crate) struct Outfit {
    pub name: String,
    pub aircraft: usize,
    pub batteries: Option<usize>,
    pub chargers: Option<usize>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Sizing {
    pub goal: Goal,
    /// `None` if no fleet up to the limit reaches the goal.
    pub size: Option<usize>,
    /// `None` too where every battery is swapped and the mission names no bays.
    pub bays: Option<usize>,
    pub batteries: Option<usize>,
    pub chargers: Option<usize>,
    pub models: Vec<Outfit>,
    /// With plenty of everything else. Each of the rest goes on from the answer before it.
    pub by_size: Vec<Point>,
    pub by_batteries: Vec<Point>,
    pub by_chargers: Vec<Point>,
    pub by_bays: Vec<Point>,
}

struct Search<'a> {
    mission: &'a Mission,
    goal: Goal,
    trial: Trial<'a>,
    trying: &'a (dyn Fn(&Scenario) + Sync),
}

impl Search<'_> {
    fn measure(&self, scenario: &Scenario) -> Result<Point, PlanError> {
        (self.trying)(scenario);
        let (goal, trial) = (self.goal, &self.trial);
        let plan = Arc::new(best_plan(PlanBuilder::default(), scenario, &self.mission.policy)?);
        let worth = match goal.within {
            Some(length) => Worth::Simulated(simulate_whole(
                &plan,
                &Trial { may_be_cut: true, ..trial.clone() },
                length,
            )),
            None => assess(&plan, trial)?,
        };
        let found = worth.run().and_then(|run| run.finding.as_ref()).map(Finding::by_the_end);
        let relay_uptime = match scenario.relay() {
            Some(_) if goal.within.is_some() => worth.run().map(|run| run.steady_relay_uptime),
            Some(_) => worth.occupancy(&plan, Effort::default())?.relay_uptime,
            None => None,
        };
        let covered = goal.covered.map(|_| match &worth {
            Worth::Simulated(run) => run.covered,
            Worth::Exact(_) => simulate(plan.clone(), trial).covered,
        });
        let reward_rate = worth.reward_rate();
        Ok(Point {
            size: scenario.size,
            bays: scenario.in_bays(scenario.size),
            batteries: total(scenario, |swap| swap.batteries),
            chargers: chargers(scenario),
            policy: plan.name,
            method: worth.method(),
            reward_rate,
            ci95: worth.ci95(),
            upper_bound: worth.upper_bound(&plan),
            found,
            relay_uptime,
            covered,
            // A fleet that holds the relay and never searches has reached nothing.
            meets_goal: reward_rate > 0.0
                && relay_uptime >= goal.relay_uptime
                && Some(reward_rate) >= goal.reward_rate
                && covered >= goal.covered
                && found >= goal.found,
        })
    }

    /// The fleet with the least of `numbers` that reaches the goal. Every point that is tried is
    /// added to `points`.
    fn least(
        &self,
        numbers: RangeInclusive<usize>,
        fleet: impl Fn(usize) -> Scenario + Sync,
        points: &mut Vec<Point>,
    ) -> Result<Option<Scenario>, PlanError> {
        // The bound rules out the least without anything being built.
        let bound = |fleet: &Scenario| match self.goal.within {
            Some(length) => Fluid::bound_within(fleet, length),
            None => Fluid::new(fleet).reward_rate,
        };
        let is_hopeless = |&number: &usize| Some(bound(&fleet(number))) < self.goal.reward_rate;
        let start = (numbers.start()
            + Vec::from_iter(numbers.clone()).partition_point(is_hopeless))
        .min(*numbers.end());
        let (answer, tried) = smallest(numbers, start, |number| self.measure(&fleet(number)))?;
        points.extend(tried);
        Ok(answer.map(fleet))
    }
}

fn total(scenario: &Scenario, count: fn(Swap) -> usize) -> Option<usize> {
    scenario.models.iter().filter_map(|model| model.swap).map(count).reduce(|a, b| a + b)
}

/// Those that are shared count once.
fn chargers(scenario: &Scenario) -> Option<usize> {
    let owners = scenario.model_ids().filter(|&id| scenario.charger_owner(id) == id);
    owners.filter_map(|id| Some(scenario.model(id).swap?.chargers)).reduce(|a, b| a + b)
}

/// `size` aircraft that never wait for a bay, a battery or a charger.
fn with_plenty(scenario: &Scenario, size: usize) -> Scenario {
    let mut fleet = Scenario { bays: None, ..scenario.resized(size) };
    for (id, count) in fleet.model_ids().zip(fleet.headcounts()) {
        let flight =
            fleet.tasks.iter().map(|task| task.by_model[id.0].endurance).min().unwrap_or_default();
        let model = fleet.model(id);
        let each = 1.0 + model.charge_time.div_duration_f64(flight + model.ground_time());
        let batteries = ((PLENTY_FACTOR * each * count as f64).min(Swap::MOST as f64).ceil()
            as usize)
            .max(count)
            .max(1);
        fleet = with_batteries(&fleet, id, batteries);
    }
    fleet
}

/// Every battery gets a charger. A model whose batteries are not swapped stays as it is.
fn with_batteries(scenario: &Scenario, id: ModelId, batteries: usize) -> Scenario {
    let mut fleet = scenario.clone();
    fleet.models[id.0].swap.iter_mut().for_each(|swap| swap.batteries = batteries);
    let all = fleet.charged_with(id).filter_map(|id| fleet.model(id).swap).map(|it| it.batteries);
    with_chargers(&fleet, id, all.sum())
}

fn with_chargers(scenario: &Scenario, id: ModelId, chargers: usize) -> Scenario {
    let mut fleet = scenario.clone();
    for id in scenario.charged_with(id) {
        fleet.models[id.0].swap.iter_mut().for_each(|swap| swap.chargers = chargers);
    }
    fleet.turnaround = fleet.turnaround_of_models().unwrap_or(fleet.turnaround);
    fleet
}

impl Sizing {
    /// `trying` is told each fleet before it is tried.
    pub(crate) fn search(
        mission: &Mission,
        goal: Goal,
        max_size: usize,
        trial: &Trial<'_>,
        trying: &(dyn Fn(&Scenario) + Sync),
    ) -> Result<Self, PlanError> {
        let search = Search {
            mission,
            goal,
            trial: Trial { effort: EFFORT_SHARE, ..trial.clone() },
            trying,
        };
        let (filed, mut sizing) = (&mission.scenario, Self { goal, ..Self::default() });
        let sizes = filed.required + 1..=max_size.max(filed.required + 1);
        let Some(mut fleet) =
            search.least(sizes, |size| with_plenty(filed, size), &mut sizing.by_size)?
        else {
            return Ok(sizing);
        };
        let headcounts = fleet.headcounts();
        for id in filed.model_ids().filter(|id| headcounts[id.0] > 0) {
            let Some(Swap { batteries, .. }) = fleet.model(id).swap else { continue };
            let with = |batteries| with_batteries(&fleet, id, batteries);
            fleet = search
                .least(headcounts[id.0]..=batteries, with, &mut sizing.by_batteries)?
                .unwrap_or(fleet);
            // Chargers that are shared are counted once all their batteries have been.
            if filed.charged_with(id).filter(|it| headcounts[it.0] > 0).last() == Some(id) {
                let most = fleet.model(id).swap.map_or(1, |swap| swap.chargers);
                let with = |chargers| with_chargers(&fleet, id, chargers);
                fleet = search.least(1..=most, with, &mut sizing.by_chargers)?.unwrap_or(fleet);
            }
        }
        if filed.bays.is_some() || filed.kinds().any(|model| filed.swap_of(model).is_none()) {
            let with = |bays| Scenario {
                bays: Some(bays).filter(|&bays| bays < fleet.size),
                ..fleet.clone()
            };
            fleet = search.least(1..=fleet.size, with, &mut sizing.by_bays)?.unwrap_or(fleet);
            sizing.bays = Some(fleet.in_bays(fleet.size));
        }

        for (model, aircraft) in fleet.models.iter().zip(headcounts) {
            let swap = model.swap.filter(|_| aircraft > 0);
            let (batteries, chargers) = (
                swap.map(|swap| swap.batteries),
                swap.filter(|it| !it.are_chargers_shared).map(|it| it.chargers),
            );
            sizing.models.push(Outfit { name: model.name.clone(), aircraft, batteries, chargers });
        }
        let sum = |of: fn(&Outfit) -> Option<usize>| {
            sizing.models.iter().filter_map(of).reduce(|a, b| a + b)
        };
        let shared = fleet.models.iter().find_map(|it| it.swap.filter(|it| it.are_chargers_shared));
        let chargers =
            sum(|outfit| outfit.chargers).into_iter().chain(shared.map(|it| it.chargers));
        let (batteries, chargers) = (sum(|outfit| outfit.batteries), chargers.reduce(|a, b| a + b));
        Ok(Self { size: Some(fleet.size), batteries, chargers, ..sizing })
    }

    pub(crate) fn svg(&self) -> io::Result<String> {
        let mut plots = Vec::new();
        let axes = [
            ("assets", &self.by_size),
            ("batteries", &self.by_batteries),
            ("chargers", &self.by_chargers),
            ("bays", &self.by_bays),
        ];
        for (x, points) in axes.into_iter().filter(|(_, points)| !points.is_empty()) {
            let along = |point: &Point| match x {
                "batteries" => point.batteries.unwrap_or_default(),
                "chargers" => point.chargers.unwrap_or_default(),
                "bays" => point.bays,
                _ => point.size,
            };
            let line = |name: &str, value: &dyn Fn(&Point) -> Option<f64>| {
                let mut points: Vec<_> = points
                    .iter()
                    .filter_map(|point| Some((along(point) as f64, value(point)?)))
                    .collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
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
            let covered =
                [line("covered", &|p| p.covered), None, line("goal", &|_| self.goal.covered)];
            let found = [line("chance", &|p| p.found), None, line("goal", &|_| self.goal.found)];
            for (y, lines) in [
                ("chance of finding", found),
                ("reward rate", reward),
                ("relay uptime", uptime),
                ("every task covered", covered),
            ]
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

/// The least of `numbers` that meets the goal, and every point that was tried.
///
/// It strides up from `start` and then halves. More is nearly always better, but not quite always,
/// so the numbers on each side of an answer are tried too. A number that meets the goal while one
/// just above it does not has been lucky, and is no answer.
fn smallest(
    numbers: RangeInclusive<usize>,
    start: usize,
    measure: impl Fn(usize) -> Result<Point, PlanError> + Sync,
) -> Result<(Option<usize>, Vec<Point>), PlanError> {
    let ((least, most), mut tried) = (numbers.into_inner(), BTreeMap::<usize, Point>::new());
    loop {
        let is_sure = |&number: &usize| {
            tried.range(number..=number + NEIGHBOURS).all(|(_, it)| it.meets_goal)
        };
        let answer = tried.keys().copied().find(is_sure);
        let below =
            tried.range(..answer.unwrap_or(usize::MAX)).next_back().map(|(&number, _)| number);
        let stride = |from: usize| (from + from.div_ceil(3)).min(most);
        let mut next = match (below, answer) {
            (None, None) => vec![start, stride(start)],
            (Some(below), None) => vec![stride(below), stride(stride(below))],
            (_, Some(answer)) => match below.map_or(least, |below| below + 1) {
                from if answer - from > NEIGHBOURS => vec![usize::midpoint(from, answer)],
                _ => Vec::from_iter(
                    answer.saturating_sub(NEIGHBOURS).max(least)..=(answer + NEIGHBOURS).min(most),
                ),
            },
        };
        // In a full sky more aircraft find no more, and each is slower to fly than the last.
        let chances = Vec::from_iter(tried.values().filter_map(|point| point.found));
        if answer.is_none()
            && let [.., earlier, _, _, last] = chances[..]
            && earlier > 0.0
            && last < LEVELLED_OFF_FACTOR * earlier
        {
            next.clear();
        }
        next.dedup();
        next.retain(|number| !tried.contains_key(number));
        if next.is_empty() {
            return Ok((answer, tried.into_values().collect()));
        }
        let points: Result<Vec<_>, PlanError> =
            next.into_par_iter().map(|number| Ok((number, measure(number)?))).collect();
        tried.extend(points?);
    }
}
