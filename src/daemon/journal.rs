//! Turns the controller's events into log lines, history entries and what the console draws.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::{fmt, io, mem};

use serde::{Deserialize, Serialize};
use tracing::{debug, info, warn};

use super::recent::Recent;
use super::store::{Records, Store};
use crate::control::{Event, IssuedCommand, Outcome, Request, TrackPoint};
use crate::geometry::{Fix, Height, LatLon};
use crate::protocol::WallTime;

/// Batches that may wait for the journal's thread.
const BACKLOG: usize = 256;

/// One line of the history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// Rises with each entry; 0 until it is stored.
    pub id: i64,
    pub time: WallTime,
    /// `state`, `proposal`, `command`, `outcome`, `notice`, `alarm`, `cleared`, `sighting`,
    /// `operator`, `relay` or `plan`.
    pub kind: String,
    /// The state, action, outcome, kind of alarm, request or policy.
    pub what: String,
    pub asset: Option<String>,
    pub task: Option<String>,
    pub station: Option<u32>,
    pub command: Option<String>,
    pub reason: Option<String>,
    /// Where the asset last was, or for a command where it was sent.
    #[serde(default)]
    pub position: Option<Fix>,
}

impl Entry {
    pub(super) fn new(time: WallTime, kind: &str, what: &str) -> Self {
        let (kind, what) = (kind.to_owned(), what.to_owned());
        Self {
            id: 0,
            time,
            kind,
            what,
            asset: None,
            task: None,
            station: None,
            command: None,
            reason: None,
            position: None,
        }
    }

    fn about(self, command: &IssuedCommand, reason: Option<&str>) -> Self {
        Self {
            asset: Some(command.asset.to_string()),
            task: command.task.as_deref().map(Into::into),
            station: command.station.map(|station| station as u32),
            command: Some(command.id.to_string()),
            reason: reason.map(Into::into),
            position: command.route.as_ref().map(|route| route.destination().into()),
            ..self
        }
    }

    fn of(time: WallTime, event: &Event) -> Self {
        let new = |kind, what: &str| Self::new(time, kind, what);
        match event {
            Event::State { asset, state, task, station, position, note } => Self {
                position: *position,
                asset: Some(asset.to_string()),
                task: task.as_deref().map(Into::into),
                station: station.map(|station| station as u32),
                reason: note.map(Into::into),
                ..new("state", state)
            },
            Event::Proposed(command) => {
                new("proposal", command.action.as_str()).about(command, Some(&command.reason))
            }
            Event::Commanded(command) => {
                new("command", command.action.as_str()).about(command, Some(&command.reason))
            }
            Event::Closed { command, outcome, .. } => {
                let reason =
                    if let Outcome::Refused(reason) = outcome { Some(&**reason) } else { None };
                new("outcome", outcome.as_str()).about(command, reason)
            }
            Event::Operator(request) => {
                let entry = Self {
                    asset: request.asset().map(ToString::to_string),
                    ..new("operator", &request.to_string())
                };
                match request {
                    Request::Assign { task, station, .. } => Self {
                        task: Some(task.clone()),
                        station: station.map(|s| s as u32),
                        ..entry
                    },
                    Request::Approve(id) | Request::Reject(id) | Request::Acknowledge(Some(id)) => {
                        Self { command: Some(id.clone()), ..entry }
                    }
                    Request::End(ends) => Self {
                        reason: Some(ends.map_or("none".into(), |ends| ends.to_string())),
                        ..entry
                    },
                    Request::Look(sighting) => {
                        Self { position: Some(on_the_ground(sighting.position)), ..entry }
                    }
                    Request::Dismiss(id) | Request::Confirm(id) => {
                        Self { reason: Some(format!("sighting {id}")), ..entry }
                    }
                    Request::Close(task) | Request::Open(task) => {
                        Self { task: Some(task.clone()), ..entry }
                    }
                    Request::Wind(wind) => Self { reason: Some(wind.to_string()), ..entry },
                    _ => entry,
                }
            }
            Event::Vetoed { asset, breach } => Self {
                asset: asset.as_ref().map(ToString::to_string),
                reason: Some(format!("the policy's command was not sent: {breach}")),
                ..new("plan", "vetoed")
            },
            Event::Notice { asset, what, text } => Self {
                asset: Some(asset.to_string()),
                reason: Some(text.clone()),
                ..new("notice", what)
            },
            Event::Alarm(alarm) => {
                let (seen, kind) = (alarm.last_seen.as_ref(), alarm.kind.as_str());
                Self {
                    asset: alarm.asset.as_ref().map(ToString::to_string),
                    task: seen.and_then(|seen| seen.task.as_deref()).map(Into::into),
                    station: seen.and_then(|seen| seen.station).map(|station| station as u32),
                    position: seen.and_then(|seen| seen.position),
                    reason: (!alarm.cleared).then(|| format!("{}. {}", alarm.text, alarm.remedy)),
                    ..new(if alarm.cleared { "cleared" } else { "alarm" }, kind)
                }
            }
            Event::Sighting(sighting) => Self {
                asset: sighting.asset.as_ref().map(ToString::to_string),
                reason: Some(sighting.to_string()),
                position: Some(on_the_ground(sighting.position)),
                ..new("sighting", "reported")
            },
            Event::Reloaded => new("operator", "reload"),
            Event::Relay { up } => new("relay", if *up { "up" } else { "down" }),
            Event::Planned(plan) => Self {
                reason: Some(format!("tables for {} assets", plan.scenario.size)),
                ..new("plan", plan.name.as_str())
            },
        }
    }

    /// Whether an operator would want to know of it without asking.
    pub(super) fn is_notable(&self) -> bool {
        match self.kind.as_str() {
            "state" => self.reason.is_some(),
            "outcome" => self.what != "acknowledged",
            _ => true,
        }
    }

    fn log(&self) {
        // As `&str`, a field is quoted and escaped, so no asset can forge a line.
        let (asset, task, command) =
            (self.asset.as_deref(), self.task.as_deref(), self.command.as_deref());
        let (kind, what, station, reason) =
            (&self.kind, &self.what, self.station, self.reason.as_deref());
        match (kind.as_str(), what.as_str()) {
            ("notice" | "alarm", _)
            | (_, "down" | "timed_out" | "refused" | "abandoned" | "vetoed") => {
                warn!(asset, task, station, command, reason, "{kind}: {what}")
            }
            _ if self.is_notable() => {
                info!(asset, task, station, command, reason, "{kind}: {what}")
            }
            _ => debug!(asset, task, station, command, reason, "{kind}: {what}"),
        }
    }
}

fn on_the_ground(LatLon { lat, lon }: LatLon) -> Fix {
    Fix { lat, lon, alt: None }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.asset, self.kind.as_str()) {
            (_, "alarm") => {
                return write!(f, "ALARM: {}", self.reason.as_deref().unwrap_or(&self.what));
            }
            (Some(asset), "command") => write!(f, "{} {asset}", self.what)?,
            (Some(asset), kind) => write!(f, "{kind}: {asset} {}", self.what)?,
            (None, kind) => write!(f, "{kind}: {}", self.what)?,
        }
        self.task.iter().try_for_each(|task| write!(f, " -> {task}"))?;
        self.station.iter().try_for_each(|station| write!(f, " {station}"))?;
        self.reason.iter().try_for_each(|reason| write!(f, " ({reason})"))
    }
}

/// Writes entries as CSV rows, after a header if asked.
pub(crate) fn write_csv(entries: &[Entry], header: bool, out: impl io::Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    if header {
        csv.write_record([
            "id", "time", "kind", "what", "asset", "task", "station", "command", "reason", "lat",
            "lon", "alt",
        ])?;
    }
    // A spreadsheet would run a cell that starts like a formula.
    let text = |cell: &Option<String>| match cell.as_deref().unwrap_or_default() {
        cell if cell.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{cell}"),
        cell => cell.to_owned(),
    };
    for Entry { id, time, kind, what, asset, task, station, command, reason, position } in entries {
        let [lat, lon, alt] = position
            .map(|at| {
                [Some(at.lat), Some(at.lon), at.alt.map(Height::metres)]
                    .map(|number| number.map_or(String::new(), |number| number.to_string()))
            })
            .unwrap_or_default();
        let station = station.map(|station| station.to_string()).unwrap_or_default();
        csv.write_record([
            &id.to_string(),
            &time.to_string(),
            kind,
            what,
            &text(asset),
            &text(task),
            &station,
            &text(command),
            &text(reason),
            &lat,
            &lon,
            &alt,
        ])?;
    }
    csv.flush()
}

/// Told each notable entry, on the journal's thread.
pub(super) type Narrator = Box<dyn FnMut(&Entry) + Send>;

/// Events, and whoever waits for them and all before them to be on disk.
#[derive(Default)]
pub(super) struct Batch {
    pub events: Vec<(WallTime, Event)>,
    pub fixes: Vec<TrackPoint>,
    pub waiter: Option<super::store::Waiter>,
}

pub(super) struct Journal {
    batches: SyncSender<Batch>,
    thread: JoinHandle<()>,
    recent: Arc<Mutex<Recent>>,
}

impl Journal {
    pub(super) fn start(
        store: Store,
        recent: Arc<Mutex<Recent>>,
        narrator: Option<Narrator>,
    ) -> io::Result<Self> {
        let (batches, queue) = sync_channel(BACKLOG);
        let shown = recent.clone();
        let thread = std::thread::Builder::new()
            .name("journal".into())
            .spawn(move || write(&queue, &store, &recent, narrator))?;
        Ok(Self { batches, thread, recent: shown })
    }

    /// Has the console show what is in `store` too, as soon as that can be read.
    pub(super) fn recall(&self, store: &Store) {
        tokio::spawn(super::recent::recall(self.recent.clone(), store.clone()));
    }

    /// Takes the batch's contents, and returns how many events had to be dropped.
    pub(super) fn submit(&self, batch: &mut Batch) -> usize {
        let events = batch.events.len() + batch.fixes.len();
        self.batches.try_send(mem::take(batch)).map_or(events, |()| 0)
    }

    pub(super) fn finish(self) {
        drop(self.batches);
        _ = self.thread.join();
    }
}

fn write(
    queue: &Receiver<Batch>,
    store: &Store,
    recent: &Mutex<Recent>,
    mut narrator: Option<Narrator>,
) {
    for Batch { events, fixes, waiter } in queue {
        let entries: Vec<Entry> =
            events.iter().map(|(time, event)| Entry::of(*time, event)).collect();
        for entry in &entries {
            entry.log();
            recent.lock().unwrap_or_else(PoisonError::into_inner).note(entry);
            narrator.iter_mut().filter(|_| entry.is_notable()).for_each(|narrate| narrate(entry));
        }
        recent.lock().unwrap_or_else(PoisonError::into_inner).follow(&fixes);
        store.append(Records { entries, fixes }, waiter);
    }
}
