//! A recording of the controller's inputs, and of the commands that they led to.
//!
//! It is JSON, one [`Line`] to a line. Each run of the daemon appends a header and then its lines,
//! so a restart loses nothing, and a crash loses at most the last few and half of one.

mod replay;

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use anyhow::{Context, Result};
pub(crate) use replay::replay;
use serde::{Deserialize, Serialize};

use crate::control::{Input, IssuedCommand};
use crate::daemon::wall_time;
use crate::geometry::{Height, Position, Route};
use crate::mission::{ControllerSettings, Mission, PolicyName, PolicySettings, Scenario};
use crate::policy::Plan;
use crate::protocol::{Action, AssetId, WallTime};
use crate::time::Time;

/// `replay` must go on reading every earlier version; `tests/samples` holds one of each.
const VERSION: u32 = 5;
/// Batches that may wait for the disk: five seconds' worth.
const BACKLOG: usize = 256;

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "nearly every line is an input")]
enum Line {
    OnstationRecording(Box<Header>),
    Input(Time, Input<Box<Recipe>>),
    Sent(Time, RecordedCommand),
}

/// The field names are a released format, and part of what `replay --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecordedCommand {
    pub asset: AssetId,
    id: Arc<str>,
    pub action: Action,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub position: Option<Position>,
    /// The height to fly out and home at.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Height>,
    /// The latitude, longitude and height of each point, starting with `position`.
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<Vec<[f64; 3]>>,
    /// The same for the points of a path's way out, or of a recall's way home.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    via: Vec<[f64; 3]>,
    issued: Time,
    expires: Time,
    pub reason: Arc<str>,
}

impl From<IssuedCommand> for RecordedCommand {
    fn from(command: IssuedCommand) -> Self {
        let IssuedCommand {
            asset,
            id,
            action,
            task,
            station,
            route,
            way_home,
            is_routed,
            issued,
            expires,
            reason,
        } = command;
        let route = route.as_ref();
        let points = |points: &[Position]| {
            Vec::from_iter(points.iter().map(|point| [point.lat, point.lon, point.alt.metres()]))
        };
        let via = points(route.filter(|route| route.is_path()).map_or(&way_home, Route::turns));
        let (position, level) =
            (route.map(Route::destination), route.filter(|_| is_routed).map(Route::cruise_height));
        let sweep =
            route.filter(|route| !route.sweep().is_empty()).map(|route| points(route.work()));
        Self {
            asset,
            id,
            action,
            task,
            station,
            position,
            level,
            sweep,
            via,
            issued,
            expires,
            reason,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    version: u32,
    /// The version of onstation.
    written_by: String,
    fleet: String,
    started: WallTime,
    instance: String,
    pub seed: u64,
    settings: ControllerSettings,
    plan: Recipe,
}

/// Building is deterministic, so this stands for the tables.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Recipe {
    scenario: Scenario,
    /// Never `auto`, whose choice may change between versions.
    policy: PolicySettings,
    /// The policy as the mission named it. Recordings that lack it were made by a controller that
    /// took any tables for the right scenario.
    #[serde(default)]
    asked: Option<PolicyName>,
}

impl Recipe {
    fn of(plan: &Plan) -> Self {
        Self {
            scenario: plan.scenario.clone(),
            policy: plan.settings.named(plan.name),
            asked: Some(plan.settings.name),
        }
    }
}

impl Header {
    pub(super) fn new(mission: &Mission, plan: &Plan, instance: &str, seed: u64) -> Self {
        Self {
            version: VERSION,
            written_by: env!("CARGO_PKG_VERSION").to_owned(),
            fleet: mission.id.clone(),
            started: wall_time(),
            instance: instance.to_owned(),
            seed,
            settings: mission.controller.clone(),
            plan: Recipe::of(plan),
        }
    }
}

pub(super) struct Recorder {
    lines: Vec<Line>,
    batches: SyncSender<Vec<Line>>,
    /// Why it has stopped. A recording with a hole in it would replay wrongly, so it never resumes.
    alarm: Arc<OnceLock<String>>,
    thread: JoinHandle<()>,
}

impl Recorder {
    pub(super) fn start(path: &Path, header: Header) -> Result<Self> {
        let context = || format!("cannot record to {}", path.display());
        let file = OpenOptions::new().create(true).append(true).open(path).with_context(context)?;
        let is_new = file.metadata()?.len() == 0;
        anyhow::ensure!(
            is_new || replay::is_recording(path),
            "{}: it is some other file; choose another name",
            context()
        );
        let (alarm, (batches, queue)) = (Arc::new(OnceLock::new()), sync_channel(BACKLOG));
        let raised = alarm.clone();
        let work = move || {
            write(file, is_new, &queue).unwrap_or_else(|cause| stop(&raised, &cause.to_string()))
        };
        let thread = std::thread::Builder::new().name("recorder".into()).spawn(work)?;
        Ok(Self { lines: vec![Line::OnstationRecording(Box::new(header))], batches, alarm, thread })
    }

    pub(super) fn input(&mut self, now: Time, input: &Input) {
        let Ok(input) = input
            .clone()
            .map_plan(|plan| Ok::<_, std::convert::Infallible>(Box::new(Recipe::of(&plan))));
        self.lines.push(Line::Input(now, input));
    }

    pub(super) fn sent(&mut self, now: Time, command: &IssuedCommand) {
        self.lines.push(Line::Sent(now, command.clone().into()));
    }

    pub(super) fn flush(&mut self) {
        let lines = std::mem::take(&mut self.lines);
        if self.alarm.get().is_none() && self.batches.try_send(lines).is_err() {
            stop(&self.alarm, "the disk cannot keep up");
        }
    }

    pub(super) fn alarm(&self) -> Option<String> {
        self.alarm.get().cloned()
    }

    pub(super) fn finish(self) {
        drop(self.batches);
        _ = self.thread.join();
    }
}

fn stop(alarm: &OnceLock<String>, why: &str) {
    alarm.get_or_init(|| {
        tracing::error!(cause = why, "the recording has stopped; what it holds still replays");
        format!("the recording has stopped: {why}")
    });
}

fn write(file: File, is_new: bool, queue: &Receiver<Vec<Line>>) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    if !is_new {
        // The last run may have died in the middle of a line.
        out.write_all(b"\n")?;
    }
    for batch in queue {
        for line in batch {
            serde_json::to_writer(&mut out, &line)?;
            out.write_all(b"\n")?;
        }
        out.flush()?;
    }
    out.get_ref().sync_all()
}
