//! `onstation plan --state`: what the policy does in one state, and what else it could do.

use anyhow::Result;
use serde_json::{Value, json};

use super::common::BadCall;
use super::output::{Out, Progress, table};
use crate::mission::{Scenario, TaskId, fold};
use crate::model::{Census, Pool};
use crate::policy::{Choice, Plan};
use crate::solver::Effort;

/// Reads `relay=2,search=4,servicing=3,reserve=3`. With phases, `search=3+1` splits a count among
/// them. If the reserve is left out, it is the rest.
pub(super) fn read_state(text: &str, scenario: &Scenario) -> Result<Census, BadCall> {
    let bad = |why: String| BadCall(format!("--state: {why}"));
    let (mut census, mut names) = (Census::empty(scenario), Vec::new());
    for part in text.split(',').filter(|part| !part.trim().is_empty()) {
        let (name, counts) = part
            .rsplit_once('=')
            .ok_or_else(|| bad(format!("{part:?} has no count; write name=count")))?;
        let name = fold(name);
        for (phase, count) in counts.split('+').enumerate() {
            let count: u16 =
                count.trim().parse().map_err(|_| bad(format!("{count:?} is not a count")))?;
            let place = match (scenario.task_named(&name), name.as_str()) {
                _ if phase >= scenario.phases => {
                    return Err(bad(format!(
                        "{part:?} has more phases than the mission's {}",
                        scenario.phases
                    )));
                }
                (Some(task), _) => Pool::Task { task, phase },
                (None, "servicing") => Pool::Servicing { phase },
                (None, "reserve") => Pool::Reserve,
                _ => {
                    let tasks: Vec<&str> =
                        scenario.tasks.iter().map(|task| task.name.as_str()).collect();
                    return Err(bad(format!(
                        "there is no {name:?}; use {}, servicing or reserve",
                        tasks.join(", ")
                    )));
                }
            };
            census.add(place, count.into());
        }
        names.push(name);
    }
    let total = census.flying() + census.servicing() + census.reserve();
    if total > scenario.size
        || (total < scenario.size && names.iter().any(|name| name == "reserve"))
    {
        return Err(bad(format!(
            "the counts add up to {total}, and the fleet's size is {}",
            scenario.size
        )));
    }
    if scenario.relay().is_some_and(|relay| census.at(relay) > scenario.required) {
        return Err(bad(format!("the relay has only {} stations", scenario.required)));
    }
    census.add(Pool::Reserve, scenario.size - total);
    Ok(census)
}

pub(super) fn explain(plan: &Plan, census: &Census, out: Out) -> Result<Value> {
    if !plan.goes_by_counts() {
        let why =
            "decides by each asset's battery, not by counts; use --state with --policy optimal";
        return Err(BadCall(format!("{} {why}", plan.name)).into());
    }
    let scenario = &plan.scenario;
    let name = |task: TaskId| scenario.task(task).name.as_str();
    let (mut after, first) = (census.clone(), plan.choose(census));
    while let Choice::Send(task) = plan.choose(&after) {
        after.send(task);
    }
    let sent: Vec<(&str, usize)> = scenario
        .task_ids()
        .map(|task| (name(task), after.at(task) - census.at(task)))
        .filter(|(_, n)| *n > 0)
        .collect();
    let sends: Vec<String> =
        sent.iter().map(|(task, count)| format!("{count} to {task}")).collect();
    out.text(match first {
        Choice::Any => {
            "\nIn this state it sends every asset in reserve to a task at random.".to_owned()
        }
        Choice::Wait => {
            format!("\nIn this state it sends nobody, and keeps {} in reserve.", after.reserve())
        }
        Choice::Send(_) => format!(
            "\nIn this state it sends {}, and keeps {} in reserve.",
            sends.join(" and "),
            after.reserve()
        ),
    })?;

    let weigh = |progress: &(dyn Fn(f64) + Sync)| {
        plan.exact()
            .map(|exact| exact.alternatives(census, Effort { progress, ..Effort::default() }))
    };
    let worths = Progress::during("weighing", weigh).transpose()?;
    let row = |&(task, worth): &(Option<TaskId>, f64)| {
        let chosen = if first != Choice::Any && task == first.task() { "chosen" } else { "" };
        [
            task.map_or("send nobody".to_owned(), |task| format!("send one to {}", name(task))),
            format!("{:+.4}", worth / 60.0),
            chosen.to_owned(),
        ]
    };
    out.text(match worths.as_deref() {
        None => "The states are too many to put a worth on each alternative.".to_owned(),
        Some([]) => "With nobody in reserve there is nothing to choose.".to_owned(),
        Some(worths) => format!("Each first move against the best, in reward-minutes, with the policy followed after it:\n{}", table(worths.iter().map(row))),
    })?;

    let alternative = |(task, worth): (Option<TaskId>, f64)| json!({ "send": task.map(name), "reward_seconds": worth });
    Ok(json!({
        "send": sent.into_iter().map(|(task, count)| (task.to_owned(), json!(count))).collect::<serde_json::Map<_, _>>(),
        "keep": (first != Choice::Any).then_some(after.reserve()),
        "alternatives": worths.map(|worths| worths.into_iter().map(alternative).collect::<Vec<_>>()),
    }))
}
