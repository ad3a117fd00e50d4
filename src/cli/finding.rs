//! The chance of finding the person, as `plan` and `simulate` tell it.

use std::time::Duration;

use serde_json::{Value, json};

use super::output::{percent, table};
use crate::mission::{Mission, TaskId, show_duration};
use crate::sim::Finding;

pub(super) const ASSUMPTION: &str = "POD is your assumption: these chances follow from each `detection` in the mission, and nobody has measured that.";

fn minutes(seconds: f64) -> String {
    show_duration(Duration::from_secs(60 * (seconds / 60.0).round().max(1.0) as u64))
}

pub(super) fn text(finding: &Finding, mission: &Mission) -> String {
    let (scenario, chance) = (&mission.scenario, percent(finding.by_the_end()));
    let when = match mission.ends {
        Some(_) => format!("by the end, {} after the start", minutes(finding.seconds)),
        None => format!("in the first {}, since the mission has no end", minutes(finding.seconds)),
    };
    let half = finding
        .half_reached()
        .map(|seconds| format!(" Half of that is reached after {}.", minutes(seconds)));
    let Some(prior) = scenario.prior_cells() else { return String::new() };
    let row = |task: TaskId| {
        let (poa, pos) = (prior.by_task[task.0], finding.by_task[task.0]);
        [scenario.task(task).name.clone(), percent(poa), percent(pos / poa), percent(pos)]
    };
    let rows = [["area", "POA", "POD", "POS"].map(String::from)]
        .into_iter()
        .chain(scenario.searches().map(row));
    let rest =
        ["rest of the world".into(), percent(prior.rest_of_the_world()), "-".into(), "-".into()];
    format!(
        "The chance of finding the person is {chance} {when}.{}\n{}\n{ASSUMPTION}\n",
        half.unwrap_or_default(),
        table(rows.chain([rest]))
    )
}

/// Adds its fields to a command's JSON.
pub(super) fn add_to(object: &mut Value, finding: &Finding) {
    object["found"] = json!(finding.by_the_end());
    object["half_found_seconds"] = json!(finding.half_reached());
    object["found_curve"] = json!(finding.curve);
    object["assumption"] = json!(ASSUMPTION);
}
