//! `onstation fleet`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::common::{self, BadCall, MissionArgs, check_speed, serve, stop_signal};
use super::demo::seconds_or_duration;
use super::flaws::FlawArgs;
use super::output::Out;
use crate::mission::{Script, check_id};
use crate::protocol::AssetId;
use crate::rig::Rig;
use crate::sim::ids_for;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    /// Simulate only these ids, beside real aircraft [default: those that the models list, or sim-01 to the fleet's size]
    #[arg(long, visible_alias = "ids", value_name = "ID,ID,...", value_delimiter = ',', value_parser = asset_id)]
    only: Vec<AssetId>,
    /// Simulate this many
    #[arg(long, conflicts_with = "only", value_parser = clap::value_parser!(u16).range(1..))]
    count: Option<u16>,
    /// A file of timed faults and expectations; the exit code is 1 if one is not met
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// End after this long on the clock [default: with the scenario, or at Ctrl-C]
    #[arg(long, value_parser = seconds_or_duration)]
    duration: Option<Duration>,
    /// How many times as fast as the mission says; give `run` the same
    #[arg(long, default_value_t = 1.0, value_parser = common::speed)]
    speed: f64,
    /// Seeds the aircraft's lifetimes
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Hide a person, whom an aircraft reports when it sees them; needs [search]
    #[arg(long)]
    person: bool,
    #[command(flatten)]
    flaws: FlawArgs,
}

fn asset_id(text: &str) -> Result<AssetId, String> {
    check_id(text.trim()).map(|()| text.trim().into()).map_err(|why| format!("an id {why}"))
}

pub(super) fn run(args: Args, out: Out) -> Result<()> {
    let mission = args.mission.load()?;
    check_speed(&mission.scenario, args.speed)?;
    if args.person && mission.scenario.prior.is_none() {
        return Err(BadCall("--person needs a mission with [search]".into()).into());
    }
    let assets = if args.only.is_empty() {
        ids_for(&mission.scenario, args.count.map_or(mission.scenario.size, usize::from))
    } else {
        args.only
    };
    let ids: Vec<&str> = assets.iter().map(AssetId::as_str).collect();
    if BTreeSet::from_iter(&ids).len() < ids.len() {
        return Err(BadCall("--only names an id twice".into()).into());
    }
    let is_unlisted =
        |id: &&&str| !mission.scenario.models.is_empty() && mission.scenario.model_of(id).is_none();
    if let Some(id) = ids.iter().find(is_unlisted) {
        return Err(BadCall(format!(
            "{id:?} is in no [[model]] of the mission; simulate only those that are"
        ))
        .into());
    }
    let mut script = args
        .scenario
        .map(|path| Script::load(&path, &mission.scenario, &ids))
        .transpose()?
        .unwrap_or_default();
    script.duration =
        args.duration.map(|duration| duration.mul_f64(args.speed)).or(script.duration);
    if script.expect.needs_the_truth() {
        let why = "the statuses on a broker cannot show min_coverage, min_found or max_conflicts; remove them, or use `onstation simulate --scenario`";
        return Err(BadCall(why.into()).into());
    }
    let endpoint = common::endpoint(&mission)?;
    tracing::info!(aircraft = assets.len(), broker = %endpoint.address, "flying");

    let rig = Rig {
        assets,
        speed: args.speed,
        seed: args.seed,
        flaws: args.flaws.flaws(),
        script,
        hides_person: args.person,
    };
    let verdict =
        serve(async |mut signals| rig.fly(&mission, endpoint, stop_signal(&mut signals)).await)?;
    super::verdict::tell(&verdict, "as heard on the broker", out)
}
