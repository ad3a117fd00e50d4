//! `onstation size`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::common::{BadCall, MissionArgs, within};
use super::finding::ASSUMPTION;
use super::output::{Out, count, percent, rate, table};
use super::simulate::Length;
use super::span::{LONG_RUN, Start};
use crate::mission::{Scenario, show_duration};
use crate::study::{Goal, Outfit, Point, Sizing};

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
    /// Have an asset on every task, and the relay up, for this share of the time
    #[arg(long, group = "goal", value_name = "SHARE", num_args = 0..=1, default_missing_value = "95%", value_parser = share)]
    covered: Option<f64>,
    /// With [search], the chance of finding the person by the end, such as 60%
    #[arg(long, group = "goal", value_name = "CHANCE", value_parser = share)]
    find: Option<f64>,
    #[command(flatten)]
    start: Start,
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
    let mut mission = args.mission.load()?;
    args.start.drop_past_end(&mut mission, LONG_RUN);
    if args.uptime.is_some() && mission.scenario.relay().is_none() {
        return Err(BadCall("--uptime needs a mission with a [relay]; use --reward".into()).into());
    }
    let trial = args.length.trial(&mission);
    args.find.into_iter().try_for_each(|chance| check_findable(chance, &mission.scenario))?;
    let goal = Goal {
        relay_uptime: args.uptime,
        reward_rate: args.reward,
        covered: args.covered,
        found: args.find,
        within: args.start.length(&mission, &trial),
    };
    let most = args.max_size.map_or((4 * mission.scenario.size).clamp(100, 60_000), usize::from);
    let spinner = indicatif::ProgressBar::new_spinner();
    let trying = |fleet: &Scenario| spinner.set_message(format!("trying {} assets", fleet.size));
    let sizing = Sizing::search(&mission, goal, most, &trial, &trying);
    spinner.finish_and_clear();
    let sizing = sizing?;

    let mut object = serde_json::to_value(&sizing)?;
    if let Some(length) = goal.within {
        object["hours"] = json!(length.as_secs_f64() / 3600.0);
        out.text(format!(
            "Each fleet flies the whole mission, of {}. The relay's uptime and the cover leave \
             out the first flight out and the last flight home.",
            show_duration(length)
        ))?;
    }
    if mission.scenario.prior.is_some() {
        object["assumption"] = json!(ASSUMPTION);
        out.text(ASSUMPTION)?;
    }
    out.object(&object)?;
    let plenty = match sizing.by_size.iter().any(|point| point.batteries.is_some()) {
        true => "plenty of batteries and chargers",
        false => "a bay for every asset",
    };
    out.text(format!("With {plenty}:\n{}", curve(&sizing.by_size)))?;
    if let Some(path) = &args.svg {
        std::fs::write(path, sizing.svg()?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let size = sizing.size.with_context(|| {
        let hint = goal.covered.map_or(
            "",
            |_| ". A task is covered only if its reward makes that pay, as \"sqrt\" does",
        );
        let most = sizing.by_size.last().map_or(most, |point| point.size);
        let chances = sizing.by_size.iter().filter_map(|point| goal.found.and(point.found));
        if sizing.by_size.iter().any(|point| point.meets_goal) {
            return format!("some fleets of up to {most} reach the goal, but only by luck, since larger ones do not; lower it");
        } else if let Some(best) = chances.reduce(f64::max) {
            let best = percent(best);
            return format!("no fleet of up to {most} reaches the goal, and the best finds {best}; lower it, or search for longer");
        }
        format!("no fleet of up to {most} reaches the goal; lower it, or raise --max-size{hint}")
    })?;
    let stages = [
        ("batteries", &sizing.by_batteries),
        ("chargers", &sizing.by_chargers),
        ("bays", &sizing.by_bays),
    ];
    for (what, points) in stages.into_iter().filter(|(_, points)| !points.is_empty()) {
        out.text(format!("\nWith {size} assets, by {what}:\n{}", curve(points)))?;
    }
    let needs = [
        supplies(sizing.batteries, sizing.chargers),
        sizing.bays.map(|bays| count(bays, "bay", "bays")),
    ];
    let needs = Vec::from_iter(needs.into_iter().flatten()).join(", and ");
    out.text(format!(
        "\nThe smallest fleet that reaches the goal has {}, and it needs {needs}.",
        count(size, "asset", "assets")
    ))?;
    let is_lucky = |points: &[Point]| {
        points.array_windows().any(|[less, more]| less.meets_goal && !more.meets_goal)
    };
    if sizing.models.len() <= 1
        && (is_lucky(&sizing.by_size) || stages.iter().any(|(_, points)| is_lucky(points)))
    {
        out.text("The goal is within the noise of these runs, so each answer is a number whose next few meet it too.")?;
    }
    if sizing.models.len() > 1 {
        let row = |Outfit { name, aircraft, batteries, chargers }: &Outfit| {
            [
                name.clone(),
                format!("{aircraft} aircraft"),
                supplies(*batteries, *chargers).unwrap_or_default(),
            ]
        };
        out.text(table(sizing.models.iter().map(row)))?;
    }
    Ok(())
}

fn check_findable(chance: f64, scenario: &Scenario) -> Result<(), BadCall> {
    let no_search = || BadCall("--find needs a mission with [search]; use --reward".into());
    let in_areas = 1.0 - scenario.prior_cells().ok_or_else(no_search)?.rest_of_the_world();
    (chance < in_areas).then_some(()).ok_or_else(|| {
        BadCall(format!(
            "the areas hold {} of the probability, so no fleet can find {}; lower --find, or add areas",
            percent(in_areas),
            percent(chance)
        ))
    })
}

fn supplies(batteries: Option<usize>, chargers: Option<usize>) -> Option<String> {
    let chargers =
        chargers.map_or("the fleet's chargers".into(), |it| count(it, "charger", "chargers"));
    Some(format!("{} and {chargers}", count(batteries?, "battery", "batteries")))
}

/// A column is left out if no point has it.
fn curve(points: &[Point]) -> String {
    let cells = |point: &Point| {
        [
            ("assets", Some(point.size.to_string())),
            ("batteries", point.batteries.map(|batteries| batteries.to_string())),
            ("chargers", point.chargers.map(|chargers| chargers.to_string())),
            (
                "bays",
                Some(point.bays.to_string())
                    .filter(|_| points.iter().any(|p| p.batteries.is_none() || p.bays < p.size)),
            ),
            ("policy", Some(point.policy.to_string())),
            ("chance by the end", point.found.map(percent)),
            ("reward rate", point.found.is_none().then(|| rate(point.reward_rate, point.ci95))),
            ("upper bound", point.found.is_none().then(|| format!("{:.4}", point.upper_bound))),
            ("relay uptime", point.relay_uptime.map(|uptime| format!("{:.2}%", 100.0 * uptime))),
            ("covered", point.covered.map(percent)),
            ("goal", Some(if point.meets_goal { "met" } else { "-" }.to_owned())),
        ]
    };
    let heading = points
        .iter()
        .take(1)
        .flat_map(cells)
        .filter_map(|(name, cell)| cell.and(Some(name.to_owned())));
    let row = |point| cells(point).into_iter().filter_map(|(_, cell)| cell).collect();
    table([Vec::from_iter(heading)].into_iter().chain(points.iter().map(row)))
}
