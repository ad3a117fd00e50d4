//! Statuses from a telemetry log: MAVLink frames, each after a big-endian time in microseconds.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use mavlink::dialects::ardupilotmega::MavMessage;
use mavlink::{MAV_STX, MAV_STX_V2, MavHeader, MavlinkReader};
use serde::Serialize;
use tracing::{info, warn};

use super::vehicle::{Reporter, Rules, Vehicle};
use super::wire::decode;
use crate::mission::BridgeSettings;
use crate::protocol::{Status, WallTime};
use crate::time::Time;

/// A time further than this from its neighbours is corrupt, in seconds.
const PLAUSIBLE_STEP_SECONDS: f64 = 60.0;
/// A vehicle has this long to send its first readings before their absence is reported.
const FIRST_READINGS: Duration = Duration::from_secs(5);

/// A status, and three fields that a controller would ignore.
#[derive(Serialize)]
pub(crate) struct LogLine {
    pub asset: String,
    /// Since the start of the log.
    pub log_seconds: f64,
    #[serde(flatten)]
    pub status: Status,
    pub reason: String,
}

/// Hands `print` each status that differs from the one before in more than its position.
pub(crate) fn read_log(
    bytes: &[u8],
    settings: BridgeSettings,
    print: &mut dyn FnMut(LogLine) -> Result<()>,
) -> Result<()> {
    let rules = Arc::new(Rules { settings, flying: None });
    let mut vehicles: BTreeMap<u32, (Vehicle, Reporter, bool)> = BTreeMap::new();
    let (mut frames, mut start, mut now) = (Frames::of(bytes), None, Time::ZERO);
    for (time, header, message) in &mut frames {
        now = now.max(Time::ZERO.offset(time.seconds_since(*start.get_or_insert(time))));
        let (system, Some(message)) = (header.system_id, message) else { continue };
        let listed =
            rules.settings.aircraft.iter().find(|aircraft| u32::from(aircraft.system) == system);
        let own = listed.map_or(rules.settings.usual, |aircraft| aircraft.own);
        let new =
            || (Vehicle::new(rules.clone(), "", system as u8, own), Reporter::default(), false);
        let (vehicle, reporter, has_battery) = vehicles.entry(system).or_insert_with(new);
        vehicle.hear(now, header.component_id, &message);
        *has_battery |= vehicle.telemetry.battery(now).is_some();
        let warming_up = now.elapsed() < FIRST_READINGS && vehicle.telemetry.health.is_none();
        let Some((_, reason)) = vehicle.state(now).filter(|_| !warming_up) else { continue };
        if let Some(status) = reporter.report(now, vehicle, Duration::MAX, "log") {
            let asset =
                listed.map_or_else(|| format!("system-{system}"), |aircraft| aircraft.id.clone());
            print(LogLine {
                asset,
                log_seconds: (now.elapsed().as_millis() as f64) / 1e3,
                status: Status { time: Some(time), reason: None, ..status },
                reason,
            })?;
        }
    }

    ensure!(
        frames.count > 0,
        "it holds no MAVLink frame; a telemetry log is a ground station's .tlog, not an autopilot's .bin or .ulg"
    );
    vehicles.retain(|_, (vehicle, ..)| vehicle.telemetry.heartbeat.is_some());
    ensure!(
        !vehicles.is_empty(),
        "it holds no heartbeat from an autopilot, so there is no vehicle to describe"
    );
    for (system, (vehicle, _, has_battery)) in vehicles {
        if vehicle.telemetry.heartbeat.is_some_and(|beat| beat.autopilot.is_none()) {
            warn!(
                system,
                "not an ArduCopter or a PX4 multirotor: its modes are unknown, so it is shown as unavailable"
            );
        } else if !has_battery {
            warn!(
                system,
                "the log has no battery figure, so the vehicle cannot be shown to be charged"
            );
        }
    }
    info!(
        frames = frames.count,
        corrupt_stretches = frames.gaps,
        seconds = now.elapsed().as_secs(),
        "read the log"
    );
    Ok(())
}

/// Finds every frame whose checksum holds, whatever lies between them.
pub(super) struct Frames<'a> {
    bytes: &'a [u8],
    /// Where the next time should start.
    at: usize,
    /// The last time that was believed, and the last that was read.
    times: (Option<WallTime>, Option<WallTime>),
    count: usize,
    pub gaps: usize,
}

impl<'a> Frames<'a> {
    pub(super) fn of(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, times: (None, None), count: 0, gaps: 0 }
    }
}

impl Iterator for Frames<'_> {
    /// With no message if it has a value that is newer than our definitions.
    type Item = (WallTime, MavHeader, Option<MavMessage>);

    fn next(&mut self) -> Option<Self::Item> {
        let expected = self.at;
        loop {
            let (stamp, rest) = self.bytes.get(self.at..)?.split_first_chunk::<8>()?;
            let Some((length, header, message)) = frame(rest) else {
                self.at += 1;
                continue;
            };
            (self.gaps, self.count, self.at) = (
                self.gaps + usize::from(self.at != expected),
                self.count + 1,
                self.at + 8 + length,
            );
            // A jump is believed once a second time agrees with it.
            let (read, (believed, before)) =
                (WallTime::from_micros(i64::from_be_bytes(*stamp)), self.times);
            let near = |other: Option<WallTime>| {
                read.zip(other).is_some_and(|(read, other)| {
                    read.seconds_since(other).abs() < PLAUSIBLE_STEP_SECONDS
                })
            };
            self.times = (
                if believed.is_none() || near(believed) || near(before) { read } else { believed },
                read,
            );
            return Some((self.times.0.unwrap_or(WallTime::EPOCH), header, message));
        }
    }
}

/// The frame that starts `bytes`, and its length.
fn frame(bytes: &[u8]) -> Option<(usize, MavHeader, Option<MavMessage>)> {
    let length = match *bytes {
        [MAV_STX, payload, ..] => 8 + usize::from(payload),
        [MAV_STX_V2, payload, flags, ..] => 12 + usize::from(payload) + 13 * usize::from(flags & 1),
        _ => return None,
    };
    let raw = MavlinkReader::with_capacity(0, bytes.get(..length)?)
        .read_any_raw_message::<MavMessage>()
        .ok()?;
    // The reader looks further in if the start is no frame, but such a frame has a time of its own.
    let message = (raw.payload().len() == usize::from(bytes[1])).then(|| decode(&raw).ok())?;
    Some((
        length,
        MavHeader {
            system_id: raw.system_id(),
            component_id: raw.component_id(),
            sequence: raw.sequence(),
        },
        message,
    ))
}
