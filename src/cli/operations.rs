//! What an operator asks of a mission, as `plan` and `simulate` answer it.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::output::percent;
use crate::mission::{Scenario, TaskId, show_duration};
use crate::policy::{Plan, PlanBuilder};
use crate::search::Coverage;
use crate::sim::Simulated;
use crate::solver::Occupancy;
use crate::study::{Worth, limited_by, short_at_times};

/// Fewer searchers than this on average never finish a pass.
const FEWEST_SEARCHERS: f64 = 0.01;

/// Whether the fleet `other` would clearly earn more than one that is `worth` so much, when it is
/// flown as `plan` is and judged by `assess`.
pub(super) fn earns_more(
    other: &Scenario,
    (plan, worth): (&Plan, &Worth),
    assess: impl Fn(&Arc<Plan>) -> Option<Worth>,
) -> bool {
    let build = || PlanBuilder::default().build(other, &plan.settings).ok().map(Arc::new);
    let more = worth.has_room_to_rise(plan).then(build).flatten().and_then(|plan| assess(&plan));
    more.is_some_and(|more| more.is_clearly_over(worth))
}

pub(super) struct Operations<'a> {
    scenario: &'a Scenario,
    means: &'a Occupancy,
    sorties_per_hour: f64,
    limited_by: Vec<&'static str>,
    passes: Vec<Pass>,
}

/// One pass over one area.
struct Pass {
    task: TaskId,
    metres: f64,
    /// For one aircraft, and for as many as the task has on average.
    flying: f64,
    elapsed: Option<f64>,
    /// The share that is seen by the end, in a whole mission.
    seen: Option<f64>,
}

impl<'a> Operations<'a> {
    /// `run` is where the `means` come from, unless they are exact. `earns_more` says whether another
    /// fleet clearly does.
    pub(super) fn new(
        scenario: &'a Scenario,
        means: &'a Occupancy,
        run: Option<&Simulated>,
        earns_more: impl Fn(&Scenario) -> bool,
    ) -> Self {
        let on_average = Some(limited_by(scenario)).filter(|scarce| !scarce.is_empty());
        let by_means = || {
            let tasks = scenario.tasks.iter().zip(&means.on_task);
            tasks.map(|(task, mean)| mean / task.endurance.as_secs_f64()).sum()
        };
        let rate = run.map_or_else(by_means, |run| run.sorties as f64 / run.length.as_secs_f64());
        let speeds = scenario.kinds().map(|model| scenario.speed_of(model));
        let speed = speeds.clone().sum::<f64>() / speeds.count() as f64;
        let pass = |task: TaskId| {
            let (metres, searchers) =
                (Coverage::new(task, scenario)?.length(), means.on_task[task.0]);
            let elapsed = (searchers >= FEWEST_SEARCHERS).then_some(metres / speed / searchers);
            let seen = run.filter(|run| run.is_whole()).and_then(|run| run.coverage[task.0]);
            Some(Pass { task, metres, flying: metres / speed, elapsed, seen })
        };
        let passes = scenario.searches().filter_map(pass).collect();
        Self {
            scenario,
            means,
            sorties_per_hour: 3600.0 * rate,
            limited_by: on_average.unwrap_or_else(|| short_at_times(scenario, earns_more)),
            passes,
        }
    }

    pub(super) fn rows(&self) -> Vec<[String; 2]> {
        let Self { scenario, means, .. } = *self;
        let uptime = means
            .relay_uptime
            .map(|uptime| ["relay uptime".into(), format!("{:.2}%", 100.0 * uptime)]);
        let mut rows = Vec::from_iter(uptime);
        for (task, mean) in scenario.tasks.iter().zip(&means.on_task) {
            rows.push([format!("on {}", task.name), format!("{mean:.2} aircraft on average")]);
        }
        rows.push(["in reserve".into(), format!("{:.2} aircraft on average", means.reserve)]);
        rows.push(["sorties".into(), format!("{:.1} an hour", self.sorties_per_hour)]);
        let limits = match self.limited_by.join(" and ") {
            none if none.is_empty() => {
                "nothing: one more aircraft, pack or charger would make no clear difference".into()
            }
            scarce => format!("{scarce}, in the long run"),
        };
        rows.push(["limited by".into(), limits]);
        let minutes =
            |seconds: f64| show_duration(Duration::from_secs(60 * (seconds / 60.0).ceil() as u64));
        for Pass { task, metres, flying, elapsed, seen } in &self.passes {
            let shared = elapsed.map_or("never, with nobody there".into(), |time| {
                format!("about {}", minutes(time))
            });
            let seen = seen.map(|share| format!("; {} is seen by the end", percent(share)));
            rows.push([
                format!("one pass of {}", scenario.task(*task).name),
                format!(
                    "{shared} ({:.1} km, or {} for one aircraft){}",
                    metres / 1e3,
                    minutes(*flying),
                    seen.unwrap_or_default()
                ),
            ]);
        }
        rows
    }

    /// Adds its fields to a command's JSON.
    pub(super) fn add_to(&self, object: &mut Value) {
        let Self { scenario, means, .. } = *self;
        let names = scenario.tasks.iter().map(|task| task.name.clone());
        let on_task = Map::from_iter(names.zip(means.on_task.iter().map(|mean| json!(mean))));
        let pass = |pass: &Pass| {
            json!({
                "task": scenario.task(pass.task).name, "pass_metres": pass.metres, "pass_seconds": pass.elapsed,
                "pass_flying_seconds": pass.flying, "coverage": pass.seen,
            })
        };
        object["means"] = json!({ "on_task": on_task, "reserve": means.reserve });
        object["sorties_per_hour"] = json!(self.sorties_per_hour);
        object["limited_by"] = json!(self.limited_by);
        object["areas"] = self.passes.iter().map(pass).collect();
    }
}
