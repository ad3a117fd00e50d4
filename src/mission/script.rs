//! A scenario file for `fleet` or `simulate`: timed faults, and what must hold in spite of them.

use std::path::Path;
use std::time::Duration;

use super::document::{self, Node, Table};
use super::error::MissionError;
use super::value::{Share, word};
use super::{Scenario, TaskId, text};

/// Times are mission time, counted from the fleet's start.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Script {
    pub duration: Option<Duration>,
    /// In order of time.
    pub cues: Vec<Cue>,
    pub expect: Expectations,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cue {
    pub at: Duration,
    pub target: Target,
    pub fault: Fault,
    /// `None` is for ever.
    pub lasting: Option<Duration>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    /// By its place among the simulated assets.
    Asset(usize),
    /// Whichever simulated asset is on this task at the time.
    On(TaskId),
    All,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// It stops dead. If it comes back, it does so in servicing.
    Crash,
    /// It starts a new boot, and flies on.
    Reboot,
    /// It refuses every command.
    Refuse,
    /// It flies on, but loses this share of its messages both ways. 1 is radio silence.
    Lossy(f64),
    /// It says `ready` with only this charge.
    Undercharged(f64),
    /// Its clock is ahead by this many seconds.
    Clock(f64),
    /// It talks on, but whatever it is doing gets nowhere: it neither arrives, turns home by
    /// itself, lands nor charges.
    Stuck,
    /// It says that it is on task, from its pad.
    Astray,
    /// It turns home as soon as it has set out.
    Abort,
    /// It is heard, and hears nothing.
    Deaf,
    /// One message is wrong: a reading, a position, a missing field or a last will.
    Glitch,
    /// Another aircraft, ready on the ground, has its id.
    Twin,
    /// In the air, its positions are this many metres north-east of its route.
    Wander(f64),
    /// Its heights read this many metres too high.
    Barometer(f64),
    /// It leaves out some points of its sweep, and counts them as reached.
    Skip,
    /// It repeats one status, `time` and all.
    Frozen,
    /// For the rest of this sortie, its battery falls many times as fast.
    Collapse,
    /// Its statuses fall behind their own `time`, by up to this many seconds.
    Lag(f64),
    /// A pilot holds it in the air, lower than its pad.
    Pilot,
    /// It is carried this many metres south, if it is on the ground.
    Carried(f64),
    /// It is put down on the pad of an aircraft that is flying, if it is on the ground.
    Parked,
    /// It declares that it may drift by this many metres.
    Drift(f64),
    /// A wind of this many metres a second blows from the south, on the whole fleet.
    Gale(f64),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Expectations {
    /// The start, which is not judged.
    pub after: Duration,
    pub min_relay_uptime: Option<f64>,
    pub max_relay_gap: Option<Duration>,
    pub min_reward_rate: Option<f64>,
    pub min_coverage: Option<f64>,
    pub min_found: Option<f64>,
    pub max_conflicts: Option<usize>,
}

impl Expectations {
    /// Whether it asks for what the statuses on a broker cannot show.
    pub(crate) fn needs_the_truth(&self) -> bool {
        self.min_coverage.or(self.min_found).is_some() || self.max_conflicts.is_some()
    }
}

impl Cue {
    pub(crate) fn never_came(&self) -> String {
        format!("the run ended before the fault at {}", super::show_duration(self.at))
    }
}

impl Script {
    /// `assets` are the ids of the simulated assets.
    pub(crate) fn load(
        path: &Path,
        scenario: &Scenario,
        assets: &[&str],
    ) -> Result<Self, MissionError> {
        let (text, _) = text::decode(path, &text::read_file(path)?)?;
        let root = document::parse(path, &text)?;
        let root = root.table("the file", &["duration", "fault", "expect"])?;
        let duration: Option<Duration> = root.get("duration")?;
        let cue = |node| read_cue(node, scenario, assets, duration);
        let mut cues: Vec<Cue> =
            root.list("fault", "[[fault]]")?.iter().map(cue).collect::<Result<_, _>>()?;
        cues.sort_by_key(|cue| cue.at);
        Ok(Self { duration, cues, expect: read_expectations(&root, scenario, duration)? })
    }
}

fn read_cue(
    node: &Node,
    scenario: &Scenario,
    assets: &[&str],
    duration: Option<Duration>,
) -> Result<Cue, MissionError> {
    let table = node.table(
        "[[fault]]",
        &["at", "kind", "asset", "task", "for", "loss", "percent", "seconds", "metres", "speed"],
    )?;
    let number = |key: &str, low: f64, high: f64, example: &str| {
        table
            .get_if(key, &format!("{low} to {high}"), |n| (low..=high).contains(n))?
            .ok_or_else(|| table.missing(key, example))
    };
    let kinds = [
        "crash",
        "reboot",
        "refuse",
        "silence",
        "lossy",
        "undercharged",
        "clock",
        "stuck",
        "astray",
        "abort",
        "deaf",
        "glitch",
        "twin",
        "wander",
        "barometer",
        "skip",
        "frozen",
        "collapse",
        "lag",
        "pilot",
        "carried",
        "parked",
        "drift",
        "gale",
    ]
    .map(|kind| (kind, kind));
    let kind = table.node("kind").ok_or_else(|| table.missing("kind", "\"crash\""))?;
    let fault =
        match word(kind, &kinds).map_err(|why| table.error("kind", format!("kind {why}")))? {
            "crash" => Fault::Crash,
            "reboot" => Fault::Reboot,
            "refuse" => Fault::Refuse,
            "silence" => Fault::Lossy(1.0),
            "lossy" => Fault::Lossy(number("loss", 0.0, 1.0, "0.3")?),
            "undercharged" => Fault::Undercharged(number("percent", 0.0, 100.0, "20")?),
            "stuck" => Fault::Stuck,
            "astray" => Fault::Astray,
            "abort" => Fault::Abort,
            "deaf" => Fault::Deaf,
            "glitch" => Fault::Glitch,
            "twin" => Fault::Twin,
            "wander" => Fault::Wander(number("metres", -1e4, 1e4, "100")?),
            "barometer" => Fault::Barometer(number("metres", -1e3, 1e3, "3")?),
            "skip" => Fault::Skip,
            "frozen" => Fault::Frozen,
            "collapse" => Fault::Collapse,
            "lag" => Fault::Lag(number("seconds", 0.0, 3600.0, "120")?),
            "pilot" => Fault::Pilot,
            "carried" => Fault::Carried(number("metres", -1e4, 1e4, "1500")?),
            "parked" => Fault::Parked,
            "drift" => Fault::Drift(number("metres", 0.0, 100.0, "5")?),
            "gale" => Fault::Gale(number("speed", 0.0, 100.0, "18")?),
            _ => Fault::Clock(number("seconds", -1e9, 1e9, "60")?),
        };
    let target = match (table.get::<String>("asset")?, table.get::<String>("task")?) {
        (Some(_), Some(_)) => {
            return Err(table.error("task", "a fault hits an asset or a task; remove one"));
        }
        (Some(id), None) => {
            Target::Asset(assets.iter().position(|asset| *asset == id).ok_or_else(|| {
                table.error(
                    "asset",
                    format!(
                        "asset {id:?} is not simulated; {}",
                        super::error::suggest(&id, assets)
                    ),
                )
            })?)
        }
        (None, Some(name)) => Target::On(scenario.task_named(&name).ok_or_else(|| {
            table.error("task", format!("the mission has no task {name:?}; check its name"))
        })?),
        (None, None) => Target::All,
    };
    let at = table.get_if("at", "before the end of the scenario", |at| {
        duration.is_none_or(|end| *at < end)
    })?;
    Ok(Cue {
        at: at.ok_or_else(|| table.missing("at", "\"5m\""))?,
        target,
        fault,
        lasting: table.get("for")?,
    })
}

fn read_expectations(
    root: &Table<'_>,
    scenario: &Scenario,
    duration: Option<Duration>,
) -> Result<Expectations, MissionError> {
    let table = root.child(
        "expect",
        "[expect]",
        &[
            "after",
            "min_relay_uptime",
            "max_relay_gap",
            "min_reward_rate",
            "min_coverage",
            "min_found",
            "max_conflicts",
        ],
    )?;
    let needs = [
        ("min_relay_uptime", "relay", scenario.relay().is_some()),
        ("max_relay_gap", "relay", scenario.relay().is_some()),
        ("min_coverage", "area", scenario.tasks.iter().any(|task| task.area.is_some())),
        ("min_found", "[search]", scenario.prior.is_some()),
        ("max_conflicts", "base or no positions", scenario.has_pads()),
    ];
    if let Some((key, what, _)) =
        needs.iter().find(|(key, _, has)| !has && table.node(key).is_some())
    {
        return Err(table.error(key, format!("the mission has no {what}; remove {key}")));
    }
    let share = |key| {
        let share =
            table.get_if(key, "0 to 1, or 0% to 100%", |Share(it)| (0.0..=1.0).contains(it));
        share.map(|share| share.map(|Share(it)| it))
    };
    let after = table.get_if("after", "before the end of the scenario", |after| {
        duration.is_none_or(|end| *after < end)
    })?;
    Ok(Expectations {
        after: after.unwrap_or_default(),
        min_relay_uptime: share("min_relay_uptime")?,
        min_coverage: share("min_coverage")?,
        min_found: share("min_found")?,
        max_conflicts: table.get("max_conflicts")?,
        max_relay_gap: table.get("max_relay_gap")?,
        min_reward_rate: table.get("min_reward_rate")?,
    })
}
