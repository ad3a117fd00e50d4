//! The latest that one autopilot has said about itself.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MavAutopilot, MavMessage, MavModeFlag, MavSeverity, MavState, MavSysStatusSensor,
};

use super::autopilot::{Autopilot, Mode};
use crate::mission::Position;
use crate::time::Time;

/// After this long without a heartbeat or a reading, it no longer counts as known.
pub(super) const STALE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
pub(super) struct Heartbeat {
    pub at: Time,
    pub component: u8,
    /// `None` is a vehicle that the bridge cannot fly.
    pub autopilot: Option<Autopilot>,
    pub armed: bool,
    pub mode: Mode,
    pub failsafe: bool,
    /// Booting, calibrating or shutting down.
    pub busy: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fix {
    pub at: Time,
    pub position: Position,
    /// Home, above sea level.
    pub elevation: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Health {
    pub at: Time,
    pub battery: Option<f64>,
    pub failing: MavSysStatusSensor,
}

#[derive(Debug, Default)]
pub(super) struct Telemetry {
    pub heartbeat: Option<Heartbeat>,
    pub fix: Option<Fix>,
    pub health: Option<Health>,
    /// Whether its receiver has a 3D fix, if it says.
    pub satellites: Option<bool>,
    /// Its last warning or error.
    pub complaint: Option<(Time, String)>,
    pub reboots: u32,
    uptime_ms: u32,
}

impl Telemetry {
    /// Returns whether the message is from the autopilot. Gimbals, cameras and ground stations
    /// share its system id.
    pub(super) fn hear(&mut self, now: Time, component: u8, message: &MavMessage) -> bool {
        match message {
            MavMessage::HEARTBEAT(beat)
                if beat.autopilot == MavAutopilot::MAV_AUTOPILOT_INVALID =>
            {
                return false;
            }
            MavMessage::HEARTBEAT(beat)
                if self
                    .heartbeat
                    .is_none_or(|last| last.component == component || now - last.at > STALE) =>
            {
                let autopilot = Autopilot::of(beat);
                let failsafe = matches!(
                    beat.system_status,
                    MavState::MAV_STATE_CRITICAL
                        | MavState::MAV_STATE_EMERGENCY
                        | MavState::MAV_STATE_FLIGHT_TERMINATION
                );
                self.heartbeat = Some(Heartbeat {
                    at: now,
                    component,
                    autopilot,
                    // `system_status` says "active" on the ground and "standby" in the air.
                    armed: beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED),
                    mode: autopilot
                        .map_or(Mode::Other, |autopilot| autopilot.mode(beat.custom_mode)),
                    failsafe,
                    busy: !failsafe
                        && !matches!(
                            beat.system_status,
                            MavState::MAV_STATE_STANDBY | MavState::MAV_STATE_ACTIVE
                        ),
                });
            }
            _ if self.heartbeat.is_none_or(|beat| beat.component != component) => return false,
            MavMessage::SYS_STATUS(status) => {
                // Terrain data is missing on most ground stations with no internet, and nothing here needs it.
                let watched =
                    status.onboard_control_sensors_enabled & status.onboard_control_sensors_present;
                let failing = watched
                    - status.onboard_control_sensors_health
                    - MavSysStatusSensor::MAV_SYS_STATUS_TERRAIN;
                let battery = (0..=100)
                    .contains(&status.battery_remaining)
                    .then(|| status.battery_remaining.into());
                self.health = Some(Health { at: now, battery, failing });
            }
            MavMessage::GPS_RAW_INT(gps) => self.satellites = Some(gps.fix_type as u8 >= 3),
            MavMessage::GLOBAL_POSITION_INT(fix) => {
                if std::mem::replace(&mut self.uptime_ms, fix.time_boot_ms)
                    > fix.time_boot_ms.saturating_add(5_000)
                {
                    self.reboots += 1;
                }
                let (lat, lon, alt) = (
                    f64::from(fix.lat) / 1e7,
                    f64::from(fix.lon) / 1e7,
                    f64::from(fix.relative_alt) / 1e3,
                );
                // With no position, ArduPilot sends zeros.
                let known = (fix.lat, fix.lon) != (0, 0) && lat.abs() <= 90.0 && lon.abs() <= 180.0;
                self.fix = known.then(|| Fix {
                    at: now,
                    position: Position { lat, lon, alt },
                    elevation: f64::from(fix.alt) / 1e3 - alt,
                });
            }
            MavMessage::STATUSTEXT(said)
                if said.severity as u8 <= MavSeverity::MAV_SEVERITY_WARNING as u8 =>
            {
                let text = String::from_utf8_lossy(
                    said.text.split(|&byte| byte == 0).next().unwrap_or_default(),
                );
                self.complaint = Some((now, text.replace(char::is_control, " ").trim().to_owned()));
            }
            _ => {}
        }
        true
    }

    pub(super) fn fresh_heartbeat(&self, now: Time) -> Option<Heartbeat> {
        self.heartbeat.filter(|beat| now - beat.at < STALE)
    }

    pub(super) fn fresh_fix(&self, now: Time) -> Option<Fix> {
        self.fix.filter(|fix| now - fix.at < STALE)
    }

    pub(super) fn fresh_health(&self, now: Time) -> Option<Health> {
        self.health.filter(|health| now - health.at < STALE)
    }

    pub(super) fn battery(&self, now: Time) -> Option<f64> {
        self.fresh_health(now)?.battery
    }
}
