//! `onstation plan`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::common::{MissionArgs, build};
use super::operations::{self, Operations};
use super::output::{Out, Progress, percent, rate, table};
use super::span::{LONG_RUN, Start};
use super::{finding, what_if};
use crate::dispatch::holds_relay;
use crate::mission::{Mission, PolicyName, PolicySettings, Scenario, show_duration};
use crate::policy::{Plan, PlanBuilder, expected_seconds, resolve};
use crate::sim::{Finding, Trial, simulate};
use crate::solver::Effort;
use crate::study::{Worth, assess};
use crate::workload::STEPS_PER_MILLISECOND;

/// A policy that is shown only for comparison may take about this long.
const COMPARE_WITHIN: Duration = Duration::from_secs(2);
/// No other policy is simulated if the chosen policy's simulation cost more than this.
const MOST_STEPS_TO_COMPARE: u64 = 2_500 * STEPS_PER_MILLISECOND;
/// Spells are pointed out if they earn this many times as much.
const WORTH_SAYING_FACTOR: f64 = 1.1;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    #[command(flatten)]
    start: Start,
    /// Say what the policy does in one state, such as relay=2,search=4,servicing=3,reserve=3
    #[arg(long, value_name = "COUNTS")]
    state: Option<String>,
    /// With --json, add the means and the other policies, which take longer
    #[arg(long)]
    full: bool,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mut mission = args.mission.load_buildable()?;
    args.start.drop_past_end(&mut mission, LONG_RUN);
    let census = args
        .state
        .as_deref()
        .map(|text| what_if::read_state(text, &mission.scenario))
        .transpose()?;
    let started = Instant::now();
    let plan = build(&mission)?;
    let worth = Progress::during("evaluating", |progress| {
        args.worth(&mission, &plan, &Trial { progress, ..Trial::new(&mission.controller) })
    })?;
    let mut object = summary(&plan, &worth, started.elapsed());
    let is_full = census.is_none() && (args.full || !out.json);
    let run = worth.run();
    let whole = run.filter(|run| run.is_whole());
    let span = whole.map(|run| {
        format!(", over the whole mission of {}, cold start included", show_duration(run.length))
    });
    if let Some(finding) = run.and_then(|run| run.finding.as_ref()) {
        out.text(finding::text(finding, &mission))?;
        finding::add_to(&mut object, finding);
    }
    out.text(format!("Plan for {}{}:", mission.id, span.unwrap_or_default()))?;
    whole.inspect(|run| object["hours"] = json!(run.length.as_secs_f64() / 3600.0));
    if is_full || run.is_some() {
        let means = Progress::during("finding the means", |progress| {
            worth.occupancy(&plan, Effort { progress, ..Effort::default() })
        })?;
        let assess =
            |plan: &Arc<Plan>| args.worth(&mission, plan, &Trial::new(&mission.controller)).ok();
        let earns_more = |other: &Scenario| operations::earns_more(other, (&plan, &worth), assess);
        let operations = Operations::new(&plan.scenario, &means, run, earns_more);
        out.text(format!("{}\n", table(operations.rows())))?;
        operations.add_to(&mut object);
        object["relay_uptime"] = json!(means.relay_uptime);
    }
    out.text(if plan.scenario.prior.is_some() {
        table([policy(&plan)])
    } else {
        reward(&plan, &worth)
    })?;

    if let Some(census) = census {
        object["state"] = what_if::explain(&plan, &census, out)?;
    } else if plan.scenario.prior.is_none() {
        advise_on_spells(args, &mission, &plan, &worth, &mut object, out)?;
    }
    if is_full {
        let others = compare(args, &mission, &plan, &worth);
        out.text(format!("\n{}", comparison(&others, &plan)))?;
        object["policies"] = json!(others);
    }
    out.object(&object)
}

impl Args {
    fn worth(&self, mission: &Mission, plan: &Arc<Plan>, trial: &Trial<'_>) -> Result<Worth> {
        match self.start.fly(mission, plan, trial) {
            Some(run) => Ok(Worth::Simulated(run)),
            None => Ok(assess(plan, trial)?),
        }
    }
}

/// Says so if dropping the relay at times would earn clearly more than holding it.
fn advise_on_spells(
    args: &Args,
    mission: &Mission,
    plan: &Plan,
    worth: &Worth,
    object: &mut Value,
    out: Out,
) -> Result<()> {
    let spells = Scenario { always: false, ..plan.scenario.clone() };
    if plan.goes_by_counts() || !holds_relay(&plan.scenario) || holds_relay(&spells) {
        return Ok(());
    }
    let (spells, trial) = (
        Arc::new(PlanBuilder::default().build(&spells, &plan.settings)?),
        Trial::new(&mission.controller),
    );
    let run = args.start.fly(mission, &spells, &trial).unwrap_or_else(|| simulate(spells, &trial));
    if run.reward_rate > WORTH_SAYING_FACTOR * worth.reward_rate()
        && Worth::Simulated(run.clone()).is_clearly_over(worth)
    {
        let uptime = run.occupancy.relay_uptime;
        object["spells"] =
            json!({ "reward_rate": run.reward_rate, "ci95": run.ci95, "relay_uptime": uptime });
        let advice = format!(
            "Holding the relay at all times is dear for so small a fleet. With `always = false` in [relay] it \
             would fly in spells, with the relay up {} of the time, and earn {:.2} in place of {:.2}.",
            percent(uptime.unwrap_or(f64::NAN)),
            run.reward_rate,
            worth.reward_rate(),
        );
        out.text(format!("\n{advice}"))?;
        object["spells"]["advice"] = json!(advice);
    }
    Ok(())
}

fn summary(plan: &Plan, worth: &Worth, took: Duration) -> Value {
    let states = plan.states();
    let mut object = json!({
        "policy": plan.name, "reason": plan.reason, "theta": plan.chosen_theta, "reward_rate": worth.reward_rate(), "method": worth.method(),
        "upper_bound": worth.upper_bound(plan), "fleet_bound": plan.fluid.reward_rate,
        "states": if states < 9e15 { json!(states as u64) } else { json!(states.min(f64::MAX)) },
        "solve_seconds": took.as_secs_f64(), "build_seconds": plan.build_time.as_secs_f64(),
    });
    match worth {
        Worth::Exact(bounds) => object["lower_bound"] = json!(bounds.lower.min(bounds.upper)),
        Worth::Simulated(run) => {
            (object["ci95"], object["relay_uptime"]) =
                (json!(run.ci95), json!(run.occupancy.relay_uptime))
        }
    }
    object
}

fn policy(plan: &Plan) -> [String; 2] {
    let chosen = plan.reason.as_ref().map(|why| format!(", chosen by auto because {why}"));
    let theta = plan.chosen_theta.map(|theta| format!(" with θ = {}", (theta * 1e6).round() / 1e6));
    [
        "policy".to_owned(),
        format!("{}{}{}", plan.name, theta.unwrap_or_default(), chosen.unwrap_or_default()),
    ]
}

fn reward(plan: &Plan, worth: &Worth) -> String {
    let how = match worth {
        Worth::Exact(bounds) => format!(
            "exact: between {:.8} and {:.8}, over {} states",
            bounds.lower,
            bounds.upper,
            plan.states()
        ),
        Worth::Simulated(run) if run.is_whole() => {
            "the mean of simulated missions, with its 95% interval".into()
        }
        Worth::Simulated(run) => format!(
            "simulated for {} hours, with its 95% interval",
            (run.length.as_secs_f64() / 360.0).round() / 10.0
        ),
    };
    let bound = worth.upper_bound(plan);
    let rows = [
        policy(plan),
        ["reward rate".to_owned(), format!("{} ({how})", rate(worth.reward_rate(), worth.ci95()))],
        [
            "upper bound".to_owned(),
            format!(
                "{bound:.6}; this policy reaches {} of it",
                percent(worth.reward_rate() / bound)
            ),
        ],
        [
            "tables".to_owned(),
            format!("built in {}", show_duration(plan.build_time.max(Duration::from_millis(1)))),
        ],
    ];
    let meaning = "Reward scores the searchers on task, by each task's `reward` and `weight`, while any relay is up:";
    format!("{meaning}\n{}", table(rows))
}

#[derive(Serialize)]
struct Rival {
    policy: PolicyName,
    /// `None` if it would take too long.
    reward_rate: Option<f64>,
    ci95: Option<f64>,
    /// With `[search]`, the chance of finding the person by the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    found: Option<f64>,
    /// Half the width of the 95% interval of its score.
    #[serde(skip)]
    noise: f64,
}

impl Rival {
    /// What the policies are compared by.
    fn score(&self) -> Option<f64> {
        self.found.or(self.reward_rate)
    }
}

fn compare(args: &Args, mission: &Mission, chosen: &Plan, worth: &Worth) -> Vec<Rival> {
    let scenario = &mission.scenario;
    let fits = |name: &PolicyName| {
        *name == chosen.name
            || (!matches!(name, PolicyName::Auto | PolicyName::Quota)
                && name.misfit(scenario).is_none())
    };
    let names: Vec<PolicyName> = PolicyName::ALL.into_iter().filter(fits).collect();
    let (progress, done) = (Progress::new("comparing"), AtomicUsize::new(0));
    let rival = |&policy: &PolicyName| {
        // With this budget, a rule on a large model is simulated and not solved.
        let settings =
            PolicySettings { time_budget: COMPARE_WITHIN, ..mission.policy.named(policy) };
        let quick = worth.run().is_none_or(|run| run.workload <= MOST_STEPS_TO_COMPARE)
            && resolve(scenario, &settings).is_ok()
            && expected_seconds(scenario, policy) <= COMPARE_WITHIN.as_secs_f64();
        let assessed = || {
            let plan = Arc::new(PlanBuilder::default().build(scenario, &settings).ok()?);
            args.worth(mission, &plan, &Trial::new(&mission.controller)).ok()
        };
        let worth = if policy == chosen.name {
            Some(worth.clone())
        } else {
            quick.then(assessed).flatten()
        };
        progress.show((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / names.len() as f64);
        let finding = worth.as_ref().and_then(|it| it.run()?.finding.as_ref());
        Rival {
            policy,
            noise: finding
                .map(|it| it.ci95)
                .or(worth.as_ref().and_then(Worth::ci95))
                .unwrap_or(0.0),
            reward_rate: worth.as_ref().map(Worth::reward_rate),
            found: finding.map(Finding::by_the_end),
            ci95: worth.and_then(|worth| worth.ci95()),
        }
    };
    let mut rivals: Vec<Rival> = names.par_iter().map(rival).collect();
    rivals.sort_by(|a, b| b.score().unwrap_or(-1.0).total_cmp(&a.score().unwrap_or(-1.0)));
    rivals
}

fn comparison(rivals: &[Rival], chosen: &Plan) -> String {
    let own = rivals.iter().find(|rival| rival.policy == chosen.name);
    let (own, its_noise) = own.map_or((0.0, 0.0), |it| (it.score().unwrap_or(0.0), it.noise));
    let row = |rival: &Rival| {
        let against = |score: f64| match rival.policy == chosen.name {
            true => "chosen".to_owned(),
            false if (score - own).abs() < rival.noise.hypot(its_noise) => {
                "no clear difference".to_owned()
            }
            false => percent(score / own),
        };
        let shown = |score: f64| rival.found.map_or(rate(score, rival.ci95), percent);
        rival.score().map(|score| [rival.policy.to_string(), shown(score), against(score)])
    };
    let measure = if chosen.scenario.prior.is_some() { "chance by the end" } else { "reward rate" };
    let heading = ["policy", measure, "against the chosen"].map(String::from);
    let mut text = format!(
        "Beside the others:\n{}",
        table([heading].into_iter().chain(rivals.iter().filter_map(row)))
    );
    let left_out: Vec<&str> = rivals
        .iter()
        .filter(|rival| rival.reward_rate.is_none())
        .map(|rival| rival.policy.as_str())
        .collect();
    if !left_out.is_empty() {
        text += &format!(
            "\nToo large to compare in passing, so ask with --policy: {}",
            left_out.join(", ")
        );
    }
    text
}
