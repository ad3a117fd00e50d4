//! `onstation demo`.

mod find;
mod mission;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::Result;
use serde_json::json;
use tokio::time::{Instant, interval_at, sleep};

use super::common::{self, buildable, check_map, check_speed, serve, stop_signal};
use super::flaws::FlawArgs;
use super::output::{Out, percent, seen, table};
use super::span::Start;
use crate::control::View;
use crate::daemon::{Daemon, Entry, Handle, Options, Snapshot, Source};
use crate::mission::{Mission, PolicyName, Script, parse_duration};
use crate::rig::Rig;
use crate::sim::ids_for;

/// A browser slows a tab that is hidden to one look a minute.
const CONSOLE_CLOSED_AFTER: Duration = Duration::from_secs(90);
const REPORT_EVERY: Duration = Duration::from_secs(3);
/// Near the mission's end.
const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub(super) struct Args {
    /// End after this long on the clock, such as 30s, with a summary [default: after the find,
    /// at the mission's end, or at Ctrl-C]
    #[arg(long, value_parser = seconds_or_duration)]
    duration: Option<Duration>,
    /// How many times as fast as life
    #[arg(long, default_value_t = 60.0, value_parser = common::speed)]
    speed: f64,
    /// Fly this mission in place of the built-in one, still on an embedded broker
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The policy, in place of the mission's; try theta
    #[arg(long, value_name = "NAME")]
    policy: Option<PolicyName>,
    /// Hide nobody, so that the search goes on
    #[arg(long)]
    no_person: bool,
    /// Where to write the report at the end [default: a temporary file]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Seeds the aircraft's lifetimes, and where the person is
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    flaws: FlawArgs,
}

/// On a command line, a bare number of seconds is what everyone means.
pub(super) fn seconds_or_duration(text: &str) -> Result<Duration, String> {
    parse_duration(&format!("{text}{}", if text.parse::<f64>().is_ok() { "s" } else { "" }))
}

fn adapt(mission: &mut Mission) {
    Start::default().drop_past_end(mission, "this rehearsal has none");
    // Simulated aircraft must never appear on the broker of real ones.
    (mission.mqtt, mission.intake.roster) = (mission.mqtt.clone().embedded_only(), None);
    let timing = &mut mission.controller;
    (timing.settle, timing.lost_after, timing.command_timeout) =
        (Duration::from_millis(500), Duration::from_secs(3), Duration::from_secs(1));
}

pub(super) fn run(args: Args, out: Out) -> Result<()> {
    let mut mission = buildable(match &args.config {
        Some(path) => Mission::load_with_policy(path, args.policy)?,
        None => mission::read(args.policy)?,
    })?;
    check_speed(&mission.scenario, args.speed)?;
    check_map(&mission)?;
    adapt(&mut mission);

    let (speed, started, sorties) = (args.speed, Instant::now(), Arc::new(AtomicUsize::new(0)));
    let clock = move || {
        let seconds = started.elapsed().mul_f64(speed).as_secs();
        format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    let (launched, scenario) = (sorties.clone(), mission.scenario.clone());
    let narrator = move |entry: &Entry| {
        launched.fetch_add(
            usize::from(entry.kind == "command" && entry.what == "assign"),
            Ordering::Relaxed,
        );
        let task = entry.task.as_deref().and_then(|name| scenario.task_named(name));
        let station =
            entry.station.filter(|_| task.is_none_or(|it| scenario.task(it).area.is_none()));
        out.remark(format!("{}  {}", clock(), Entry { station, ..entry.clone() }));
    };
    let (policy, warnings) = (args.policy, super::check::warnings_of);
    let options = Options {
        source: args.config.clone().map(|path| Source { path, policy, adapt, warnings }),
        speed: Some(speed),
        transient: true,
        narrator: Some(Box::new(narrator)),
        ..Options::default()
    };
    let rig = Rig {
        assets: ids_for(&mission.scenario, mission.scenario.size),
        speed,
        seed: args.seed,
        flaws: args.flaws.flaws(),
        script: Script::default(),
        hides_person: !args.no_person,
    };

    serve(async |mut signals| {
        let daemon = Daemon::start(mission.clone(), options).await?;
        out.remark(introduction(&mission, &daemon, speed));
        let (handle, endpoint) = (daemon.handle.clone(), daemon.endpoint.clone());
        // The fleet flies on until the last look has been taken, or it would be seen as lost.
        let mut summary = Ok(());
        let the_find = async {
            if find::play_operator(&handle, out).await.is_none() || args.duration.is_some() {
                std::future::pending().await
            }
        };
        let watch = async {
            let is_over = tokio::select! {
                () = the_find => true,
                () = the_end(&handle), if args.duration.is_none() => true,
                () = report(&handle, &clock, out) => false,
                () = stop_signal(&mut signals) => false,
                () = sleep(args.duration.unwrap_or(Duration::MAX)) => false,
            };
            summary =
                conclude(&handle, sorties.load(Ordering::Relaxed), args.report.clone(), out).await;
            if is_over && handle.is_watched(CONSOLE_CLOSED_AFTER) {
                out.remark("The console stays up until you close it, or until Ctrl-C.");
                tokio::select! {
                    () = the_console_closes(&handle) => {}
                    () = stop_signal(&mut signals) => {}
                }
            }
            handle.stop_engine().await;
        };
        rig.fly(&mission, endpoint, watch).await?;
        daemon.stop().await;
        summary
    })
}

/// Writes the report, and prints the summary.
async fn conclude(handle: &Handle, sorties: usize, path: Option<PathBuf>, out: Out) -> Result<()> {
    let last = handle.snapshot().await?;
    let report = handle.report().await.and_then(|html| find::keep_report(&html, path));
    summarise(&last, sorties, report.as_deref().ok(), out)?;
    report.map(drop)
}

async fn the_console_closes(handle: &Handle) {
    while handle.is_watched(CONSOLE_CLOSED_AFTER) {
        sleep(REPORT_EVERY).await;
    }
}

fn introduction(mission: &Mission, daemon: &Daemon, speed: f64) -> String {
    let scenario = &mission.scenario;
    let relay = scenario
        .relay()
        .map(|_| format!(" behind a relay of {}", scenario.required))
        .unwrap_or_default();
    let tasks: Vec<&str> =
        scenario.searches().map(|task| scenario.task(task).name.as_str()).take(4).collect();
    let addresses = [
        ["console".to_owned(), format!("http://{}/", daemon.http)],
        ["metrics".to_owned(), format!("http://{}/metrics", daemon.http)],
        ["broker".to_owned(), daemon.endpoint.address.to_string()],
    ];
    format!(
        "{} simulated aircraft search {}{relay}, at {speed} times real speed. Ctrl-C ends it.\n{}\n",
        scenario.size,
        tasks.join(" and "),
        table(addresses)
    )
}

/// Never ends, unless the controller stops answering.
async fn report(handle: &Handle, clock: &impl Fn() -> String, out: Out) {
    let mut ticks = interval_at(Instant::now() + REPORT_EVERY / 2, REPORT_EVERY);
    loop {
        ticks.tick().await;
        let Ok(Snapshot { view, .. }) = handle.snapshot().await else { return };
        let count = |state: &str| view.assets.iter().filter(|asset| asset.state == state).count();
        let relay = view.relay_up.map_or("", |up| if up { "relay UP | " } else { "relay DOWN | " });
        let seen: String =
            coverage(&view).map(|[name, seen]| format!(" | {name} {seen}")).collect();
        let score =
            view.search.as_ref().map_or(format!("reward {:.2}", view.reward_rate), |search| {
                format!("chance so far {}", percent(search.found))
            });
        out.remark(format!(
            "{}  == {relay}{} on task, {} en route, {} returning, {} servicing, {} ready | {score}{seen}",
            clock(),
            count("on_task"),
            count("enroute"),
            count("returning"),
            count("servicing"),
            count("ready"),
        ));
    }
}

/// Waits until the mission has ended and nobody is flying.
async fn the_end(handle: &Handle) {
    while let Ok(Snapshot { view, .. }) = handle.snapshot().await {
        let is_down = view.assets.iter().all(|asset| matches!(asset.state, "ready" | "servicing"));
        match view.ends_in_seconds {
            Some(left) if left <= 0.0 && is_down => return,
            Some(left) if left < REPORT_EVERY.as_secs_f64() => sleep(LOOK_EVERY).await,
            _ => sleep(REPORT_EVERY).await,
        }
    }
}

/// Each area, and how much of it has been seen.
fn coverage(view: &View) -> impl Iterator<Item = [String; 2]> {
    let tasks =
        view.tasks.iter().filter_map(|task| Some((&task.name, task.coverage.as_ref()?.share)));
    tasks.map(|(name, share)| [name.clone(), seen(share)])
}

fn summarise(last: &Snapshot, sorties: usize, report: Option<&Path>, out: Out) -> Result<()> {
    let view = &last.view;
    let (seconds, reward_rate) = (view.uptime_seconds, view.reward_total / view.uptime_seconds);
    let relay_uptime = view.relay_up.map(|_| view.relay_up_seconds / seconds);
    out.object(&json!({
        "policy": view.policy, "seconds": seconds, "mission_seconds": seconds * last.speed, "sorties": sorties,
        "reward_rate": reward_rate, "reward_rate_expected": last.reward_rate_expected, "upper_bound": view.upper_bound,
        "relay_uptime": relay_uptime, "found": view.search.as_ref().map(|search| search.found),
        "sightings": view.sightings, "report": report.map(|path| path.display().to_string()),
    }))?;
    let expected = last
        .reward_rate_expected
        .map(|expected| format!("; in the long run {expected:.2}"))
        .unwrap_or_default();
    let rows = [
        Some(["sorties".to_owned(), sorties.to_string()]),
        relay_uptime.map(|uptime| ["relay uptime".to_owned(), percent(uptime)]),
        view.search.as_ref().map(|search| ["chance so far".to_owned(), percent(search.found)]),
        view.search.is_none().then(|| {
            [
                "reward rate".to_owned(),
                format!(
                    "{reward_rate:.2}{expected}, and no policy can keep above {:.2}",
                    view.upper_bound
                ),
            ]
        }),
    ];
    let sightings = view
        .sightings
        .iter()
        .map(|it| [it.sighting.state.as_str().to_owned(), it.sighting.to_string()]);
    let report =
        report.map(|path| ["report".to_owned(), format!("open {} in a browser", path.display())]);
    let minutes = seconds * last.speed / 60.0;
    Ok(out.text(format!(
        "\nSummary of {minutes:.0} mission minutes under {}, the first flight out included:\n{}",
        view.policy,
        table(rows.into_iter().flatten().chain(coverage(view)).chain(sightings).chain(report))
    ))?)
}
