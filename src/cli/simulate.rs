//! `onstation simulate`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use serde_json::json;

use super::common::{BadCall, MissionArgs, build, within};
use super::finding;
use super::flaws::FlawArgs;
use super::operations::{self, Operations};
use super::output::{Out, Progress, percent, rate, table};
use super::span::{LONG_RUN, Start};
use crate::mission::{Mission, Scenario, Script};
use crate::policy::Plan;
use crate::protocol::AssetId;
use crate::sim::{Trial, ids_for, rehearse, simulate};
use crate::solver::Fluid;
use crate::study::Worth;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    #[command(flatten)]
    length: Length,
    #[command(flatten)]
    start: Start,
    /// A second mission file that says how the aircraft really behave
    #[arg(long, value_name = "FILE")]
    actual: Option<PathBuf>,
    /// Fly once with this file's timed faults; the exit code is 1 if its expectations are not met
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// With [search], hide this many people in each run, and count those who are seen
    #[arg(long, default_value_t = 200, value_name = "COUNT")]
    people: u16,
    #[command(flatten)]
    flaws: FlawArgs,
}

#[derive(clap::Args)]
pub(super) struct Length {
    /// Hours to measure over, after a warm-up [default: about a second's computing]
    #[arg(long, value_parser = within(1e-6, 1e8))]
    hours: Option<f64>,
    /// The same seed gives the same run
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Length {
    pub(super) fn trial<'a>(&self, mission: &'a Mission) -> Trial<'a> {
        Trial {
            length: self.hours.map(|hours| Duration::from_secs_f64(3600.0 * hours)),
            seed: self.seed,
            may_be_cut: false,
            ..Trial::new(&mission.controller)
        }
    }
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mut mission = args.mission.load_buildable()?;
    args.start.drop_past_end(&mut mission, LONG_RUN);
    let actual = args
        .actual
        .as_deref()
        .map(Mission::load)
        .transpose()?
        .map_or_else(|| mission.scenario.clone(), |actual| actual.scenario);
    let shape = |scenario: &Scenario| {
        scenario
            .tasks
            .iter()
            .map(|task| (task.name.clone(), task.stations.len()))
            .collect::<Vec<_>>()
    };
    if shape(&actual) != shape(&mission.scenario) {
        return Err(
            BadCall("--actual must have the same tasks and stations as --config".into()).into()
        );
    }
    let plan = build(&mission)?;
    let trial = Trial {
        flaws: args.flaws.flaws(),
        actual: Some(&actual),
        people: args.people.into(),
        ..args.length.trial(&mission)
    };
    if let Some(path) = &args.scenario {
        return fly_script(path, (&mission, &plan), (args, &trial), out);
    }
    let run = Progress::during("simulating", |progress| {
        let trial = Trial { progress, ..trial };
        args.start.fly(&mission, &plan, &trial).unwrap_or_else(|| simulate(plan.clone(), &trial))
    });
    let is_whole = run.is_whole();
    if is_whole && mission.ends.is_some() && args.length.hours.is_some() {
        tracing::warn!("the mission has an end, so all of it is flown and --hours is not used");
    }

    // The optimum's own bound is tighter, but a lucky run could pass it.
    let (bound, hours) = (
        run.whole_bound(&actual).unwrap_or_else(|| Fluid::new(&actual).reward_rate),
        run.length.as_secs_f64() / 3600.0,
    );
    let mut object = json!({
        "policy": plan.name, "reward_rate": run.reward_rate, "ci95": run.ci95, "upper_bound": bound, "hours": hours,
        "warm_up_hours": run.warm_up.as_secs_f64() / 3600.0, "seed": args.length.seed, "sorties": run.sorties,
    });
    let (worth, same_trial) = (Worth::Simulated(run.clone()), Trial { actual: None, ..trial });
    let assess = |plan: &Arc<Plan>| {
        let whole = args.start.fly(&mission, plan, &same_trial);
        Some(Worth::Simulated(whole.unwrap_or_else(|| simulate(plan.clone(), &same_trial))))
    };
    let earns_more = |other: &Scenario| operations::earns_more(other, (&plan, &worth), assess);
    let operations = Operations::new(&actual, &run.occupancy, Some(&run), earns_more);
    operations.add_to(&mut object);
    run.occupancy.relay_uptime.inspect(|uptime| object["relay_uptime"] = json!(uptime));
    if let Some(finding) = &run.finding {
        finding::add_to(&mut object, finding);
        (object["people"], object["people_found"]) =
            (json!(args.people), json!(finding.people_found));
        let seen = finding.people_found.map(|share| {
            format!(
                "Of {} people who were hidden in each run, the aircraft saw {}.\n",
                args.people,
                percent(share)
            )
        });
        out.text(finding::text(finding, &mission) + &seen.unwrap_or_default())?;
    }
    out.object(&object)?;
    let rows = [
        [
            "reward rate".to_owned(),
            format!("{} (95% interval)", rate(run.reward_rate, Some(run.ci95))),
        ],
        [
            "upper bound".to_owned(),
            format!("{bound:.4}; this run reaches {} of it", percent(run.reward_rate / bound)),
        ],
    ];
    let rows =
        operations.rows().into_iter().chain(rows.into_iter().filter(|_| run.finding.is_none()));
    let span = if is_whole { ", from the cold start to the end" } else { "" };
    Ok(out.text(format!(
        "{} under {}, {hours:.1} hours and {} sorties{span}:\n{}",
        mission.id,
        plan.name,
        run.sorties,
        table(rows)
    ))?)
}

fn fly_script(
    path: &Path,
    (mission, plan): (&Mission, &Arc<Plan>),
    (args, trial): (&Args, &Trial<'_>),
    out: Out,
) -> Result<()> {
    let ids = ids_for(&mission.scenario, mission.scenario.size);
    let script =
        Script::load(path, &mission.scenario, &Vec::from_iter(ids.iter().map(AssetId::as_str)))?;
    let ends = args.start.end(mission).and_then(|(_, length)| length);
    let length = trial.length.or(script.duration).or(ends).ok_or_else(|| {
        BadCall(format!("the mission has no end; add duration = \"2h\" to {}", path.display()))
    })?;
    super::verdict::tell(&rehearse(plan, &script, (length, ends), trial), "in virtual time", out)
}
