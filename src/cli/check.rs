//! `onstation check`.

use anyhow::Result;
use serde_json::json;

use super::common::MissionArgs;
use super::output::{Out, table};
use crate::dispatch::holds_relay;
use crate::mission::{Combine, Mission, Scenario, Task, show_duration};
use crate::policy::resolve;
use crate::sim::is_in_doubt;
use crate::solver::Fluid;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mission = args.mission.load_buildable()?;
    let (scenario, timing) = (&mission.scenario, &mission.controller);
    let (policy, mut reason) = resolve(scenario, &mission.policy)?;
    if let Some(reason) = reason.as_mut().filter(|_| is_in_doubt(scenario, &mission.policy, policy))
    {
        *reason += ", unless another earns clearly more in a short simulation at start-up";
    }
    let broker = mission.mqtt.broker.as_ref().map_or_else(
        || format!("embedded, on {}", mission.mqtt.embedded_address()),
        ToString::to_string,
    );
    let bound = Fluid::new(scenario).reward_rate;
    let mut warnings = mission.warnings.clone();
    if bound == 0.0 {
        warnings.push("no placement of this fleet earns any reward".into());
    } else if !holds_relay(&Scenario { always: true, ..scenario.clone() }) {
        warnings.push("this fleet is too small to keep the relay up and search all the time; see `onstation size`".into());
    }

    let task = |task: &Task| {
        json!({
            "name": task.name, "endurance_seconds": task.endurance.as_secs_f64(), "transit_seconds": task.transit.as_secs_f64(),
            "reward": task.curve, "weight": task.weight,
            "stations": task.stations.iter().zip(task.transits())
                .map(|(station, transit)| json!({ "position": station.position, "transit_seconds": transit.as_secs_f64() }))
                .collect::<Vec<_>>(),
        })
    };
    out.object(&json!({
        "id": mission.id, "size": scenario.size, "turnaround_seconds": scenario.turnaround.as_secs_f64(),
        "bays": scenario.in_bays(scenario.size), "lifetimes": scenario.lifetimes, "spread": scenario.spread, "phases": scenario.phases,
        "combine": scenario.combine, "landing_reserve": scenario.landing_reserve, "required": scenario.required,
        "tasks": scenario.tasks.iter().map(task).collect::<Vec<_>>(),
        "policy": policy, "reason": reason, "upper_bound": bound, "broker": broker, "http": mission.http.listen,
        "mode": timing.mode, "warnings": warnings,
    }))?;

    let mut rows = describe(&mission);
    let timeouts = [timing.settle, timing.lost_after, timing.command_timeout].map(show_duration);
    rows.extend([
        [
            "policy".into(),
            reason.map_or(policy.to_string(), |reason| {
                format!("{policy}, chosen by auto because {reason}")
            }),
        ],
        ["bound".into(), format!("no policy earns more than {bound:.4}")],
        ["broker".into(), broker],
        [
            "http".into(),
            format!(
                "{}{}",
                mission.http.listen,
                if mission.http.token.is_some() { ", with a token" } else { "" }
            ),
        ],
        [
            "control".into(),
            format!(
                "{:?}, settle {}, lost after {}, command timeout {}",
                timing.mode, timeouts[0], timeouts[1], timeouts[2]
            )
            .to_lowercase(),
        ],
        ["state".into(), mission.storage.state_dir.display().to_string()],
    ]);
    rows.extend(warnings.into_iter().map(|warning| ["warning".into(), warning]));
    Ok(out.text(format!("Mission {:?} is valid.\n{}", mission.id, table(rows)))?)
}

fn describe(mission: &Mission) -> Vec<[String; 2]> {
    let scenario = &mission.scenario;
    let extras = [
        scenario.bays.map(|bays| format!("{bays} bays")),
        (scenario.phases > 1).then(|| format!("{} phases", scenario.phases)),
        (scenario.landing_reserve > 0.0)
            .then(|| format!("landing with {}%", scenario.landing_reserve)),
        (scenario.combine != Combine::Sum)
            .then(|| format!("rewards combined by {:?}", scenario.combine)),
    ];
    let extras: String = extras.into_iter().flatten().map(|extra| format!(", {extra}")).collect();
    let fleet = format!(
        "{} assets, {:?} lifetimes, turnaround {}{extras}",
        scenario.size,
        scenario.lifetimes,
        show_duration(scenario.turnaround)
    );
    let mut rows = vec![["fleet".into(), fleet.to_lowercase()]];
    for id in scenario.task_ids() {
        let task = scenario.task(id);
        let mut transits: Vec<String> = task.transits().map(show_duration).collect();
        transits.dedup();
        let times = format!(
            "endurance {}, transit {}",
            show_duration(task.endurance),
            transits.join(" / ")
        );
        rows.push(match scenario.is_relay(id) {
            true => ["relay".into(), format!("{} stations, {times}", scenario.required)],
            false => [
                "task".into(),
                format!("{}: {times}, reward {} × {}", task.name, task.weight, task.curve),
            ],
        });
    }
    rows
}
