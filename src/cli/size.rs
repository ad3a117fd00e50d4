//! `onstation size`.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::common::{BadCall, MissionArgs, within};
use super::output::{Out, percent, rate, table};
use super::simulate::Length;
use crate::study::{Goal, Point, Sizing};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true).multiple(true))]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    /// The relay uptime to reach, such as 0.99 or 99%
    #[arg(long, group = "goal", visible_alias = "relay-uptime", value_parser = share)]
    uptime: Option<f64>,
    /// The reward rate to reach
    #[arg(long, group = "goal", visible_alias = "reward-rate", value_parser = within(0.0, 1e300))]
    reward: Option<f64>,
    /// The largest fleet to try [default: four times the file's, and at least 100]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..=60_000))]
    max_size: Option<u16>,
    /// Draw the curves in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    length: Length,
}

fn share(text: &str) -> Result<f64, String> {
    let share = text
        .strip_suffix('%')
        .map_or_else(|| within(0.0, 1.0)(text), |percent| Ok(within(0.0, 100.0)(percent)? / 100.0));
    share.map_err(|_| "write a share such as 0.99, or a percentage such as 99%".into())
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mission = args.mission.load()?;
    if args.uptime.is_some() && mission.scenario.relay().is_none() {
        return Err(BadCall("--uptime needs a mission with a [relay]; use --reward".into()).into());
    }
    let goal = Goal { relay_uptime: args.uptime, reward_rate: args.reward };
    let most = args.max_size.map_or((4 * mission.scenario.size).clamp(100, 60_000), usize::from);
    let spinner = indicatif::ProgressBar::new_spinner();
    let trying = |size, bays| spinner.set_message(format!("trying {size} assets and {bays} bays"));
    let sizing = Sizing::search(&mission, goal, most, &args.length.trial(&mission), &trying);
    spinner.finish_and_clear();
    let sizing = sizing?;

    out.object(&sizing)?;
    out.text(format!("With a bay for every asset:\n{}", curve(&sizing.by_size)))?;
    if let Some(path) = &args.svg {
        std::fs::write(path, sizing.svg()?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let (size, bays) = sizing.size.zip(sizing.bays).with_context(|| {
        format!("no fleet of up to {most} reaches the goal; lower it, or raise --max-size")
    })?;
    out.text(format!("\nWith {size} assets:\n{}", curve(&sizing.by_bays)))?;
    Ok(out.text(format!(
        "\nThe smallest fleet that reaches the goal has {size} assets, and it needs {bays} bays."
    ))?)
}

fn curve(points: &[Point]) -> String {
    let heading =
        ["assets", "bays", "policy", "reward rate", "upper bound", "relay uptime", "goal"]
            .map(String::from);
    let row = |point: &Point| {
        [
            point.size.to_string(),
            point.bays.to_string(),
            point.policy.to_string(),
            rate(point.reward_rate, point.ci95),
            format!("{:.4}", point.upper_bound),
            percent(point.relay_uptime.unwrap_or(f64::NAN)),
            if point.meets_goal { "met" } else { "-" }.to_owned(),
        ]
    };
    table([heading].into_iter().chain(points.iter().map(row)))
}
