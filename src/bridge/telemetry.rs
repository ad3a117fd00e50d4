//! The latest that one autopilot has said about itself.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    EkfStatusFlags, GLOBAL_POSITION_INT_DATA, HEARTBEAT_DATA, MavAutopilot, MavMessage,
    MavModeFlag, MavSeverity, MavState, MavSysStatusSensor,
};

use super::autopilot::{Autopilot, Mode};
use super::homing::Homing;
use super::packs::Packs;
use crate::geometry::{Height, Position, Sea};
use crate::time::Time;

/// After this long without a heartbeat or a reading, it no longer counts as known.
pub(super) const STALE: Duration = Duration::from_secs(5);
/// ArduPilot repeats why it cannot arm every 30 s.
pub(super) const COMPLAINT_LASTS: Duration = Duration::from_secs(35);
/// A clock that goes back by these seconds has been restarted.
const REBOOT_SECONDS: f64 = 5.0;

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
pub(super) struct TimedFix {
    pub at: Time,
    pub position: Position,
    /// The elevation of its home.
    pub elevation: Height<Sea>,
    /// In seconds, by the autopilot's own clock.
    pub uptime: f64,
}

/// The point that the autopilot says it is making for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Aim {
    pub at: Time,
    pub point: Position<Sea>,
    pub uptime: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Health {
    pub at: Time,
    pub failing: MavSysStatusSensor,
}

#[derive(Debug, Default)]
pub(super) struct Telemetry {
    pub heartbeat: Option<Heartbeat>,
    pub fix: Option<TimedFix>,
    pub aim: Option<Aim>,
    pub health: Option<Health>,
    pub packs: Packs,
    pub homing: Homing,
    /// Whether its receiver has a 3D fix, if it says.
    pub satellites: Option<bool>,
    /// Whether ArduPilot's estimator uses that fix. Until it does, it is healthy and cannot arm in
    /// guided mode.
    pub is_navigating: Option<bool>,
    /// Its last warning or error.
    complaint: Option<(Time, String)>,
    pub reboots: u32,
    uptime: f64,
}

impl Heartbeat {
    fn new(at: Time, component: u8, beat: &HEARTBEAT_DATA) -> Self {
        use MavState::*;
        let (autopilot, status) = (Autopilot::of(beat), beat.system_status);
        let failsafe = matches!(
            status,
            MAV_STATE_CRITICAL | MAV_STATE_EMERGENCY | MAV_STATE_FLIGHT_TERMINATION
        );
        Self {
            at,
            component,
            autopilot,
            // `system_status` says "active" on the ground and "standby" in the air.
            armed: beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED),
            mode: autopilot.map_or(Mode::Other, |autopilot| autopilot.mode(beat.custom_mode)),
            failsafe,
            busy: !failsafe && !matches!(status, MAV_STATE_STANDBY | MAV_STATE_ACTIVE),
        }
    }
}

/// With no position, ArduPilot sends zeros.
fn position<Above>(lat_e7: i32, lon_e7: i32, alt: f64) -> Option<Position<Above>> {
    let (lat, lon) = (f64::from(lat_e7) / 1e7, f64::from(lon_e7) / 1e7);
    let is_known = (lat_e7, lon_e7) != (0, 0) && lat.abs() <= 90.0 && lon.abs() <= 180.0;
    (is_known && alt.is_finite()).then_some(Position { lat, lon, alt: Height::new(alt) })
}

fn seconds(milliseconds: u32) -> f64 {
    f64::from(milliseconds) / 1e3
}

impl Telemetry {
    /// Returns whether the message is from the autopilot. Gimbals, cameras and ground stations
    /// share its system id.
    pub(super) fn hear(&mut self, now: Time, component: u8, message: &MavMessage) -> bool {
        let known = self.heartbeat.filter(|beat| beat.component == component);
        match (message, known) {
            (MavMessage::HEARTBEAT(beat), _) => {
                let is_it = beat.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID
                    && (known.is_some() || self.fresh_heartbeat(now).is_none());
                if is_it {
                    self.heartbeat = Some(Heartbeat::new(now, component, beat));
                }
                is_it
            }
            (_, Some(beat)) => {
                self.hear_reading(now, beat, message);
                true
            }
            (_, None) => false,
        }
    }

    fn hear_reading(&mut self, now: Time, beat: Heartbeat, message: &MavMessage) {
        match message {
            MavMessage::SYS_STATUS(status) => {
                // Terrain data is missing on most ground stations with no internet, and nothing
                // here needs it.
                let watched =
                    status.onboard_control_sensors_enabled & status.onboard_control_sensors_present;
                let failing = watched
                    - status.onboard_control_sensors_health
                    - MavSysStatusSensor::MAV_SYS_STATUS_TERRAIN;
                self.health = Some(Health { at: now, failing });
                self.packs.hear_summary(now, status, beat.armed);
            }
            MavMessage::BATTERY_STATUS(status) => self.packs.hear(now, status, beat.armed),
            MavMessage::GPS_RAW_INT(gps) => self.satellites = Some(gps.fix_type as u8 >= 3),
            MavMessage::EKF_STATUS_REPORT(report) => {
                self.is_navigating = Some(
                    report.flags.contains(EkfStatusFlags::EKF_POS_HORIZ_ABS)
                        && !report.flags.contains(EkfStatusFlags::EKF_CONST_POS_MODE),
                );
            }
            MavMessage::GLOBAL_POSITION_INT(fix) => self.hear_position(now, fix),
            MavMessage::POSITION_TARGET_GLOBAL_INT(aim) => {
                let (point, uptime) =
                    (position(aim.lat_int, aim.lon_int, aim.alt.into()), seconds(aim.time_boot_ms));
                self.aim = point.map(|point| Aim { at: now, point, uptime });
            }
            MavMessage::PARAM_VALUE(said) => {
                if let Some(autopilot) = beat.autopilot {
                    self.homing.hear(now, autopilot, said);
                }
            }
            MavMessage::MISSION_CURRENT(plan) if beat.autopilot == Some(Autopilot::Px4) => {
                self.homing.has_rally_points = plan.rally_points_id != 0;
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
    }

    fn hear_position(&mut self, now: Time, fix: &GLOBAL_POSITION_INT_DATA) {
        let uptime = seconds(fix.time_boot_ms);
        if uptime < self.uptime - REBOOT_SECONDS {
            // It may have another battery and other parameters.
            let (heartbeat, reboots) = (self.heartbeat, self.reboots + 1);
            *self = Self { heartbeat, reboots, ..Self::default() };
        }
        self.uptime = uptime;
        let alt = f64::from(fix.relative_alt) / 1e3;
        let elevation = Height::new(f64::from(fix.alt) / 1e3 - alt);
        self.fix = position(fix.lat, fix.lon, alt).map(|position| TimedFix {
            at: now,
            position,
            elevation,
            uptime,
        });
    }

    pub(super) fn complaint_since(&self, then: Time) -> Option<&str> {
        self.complaint.as_ref().filter(|(at, _)| *at >= then).map(|(_, text)| text.as_str())
    }

    pub(super) fn fresh_heartbeat(&self, now: Time) -> Option<Heartbeat> {
        self.heartbeat.filter(|beat| now - beat.at < STALE)
    }

    pub(super) fn fresh_fix(&self, now: Time) -> Option<TimedFix> {
        self.fix.filter(|fix| now - fix.at < STALE)
    }

    pub(super) fn fresh_health(&self, now: Time) -> Option<Health> {
        self.health.filter(|health| now - health.at < STALE)
    }

    /// The percent of its lowest battery.
    pub(super) fn battery(&self, now: Time) -> Option<f64> {
        self.fresh_health(now).and(self.packs.percent(now))
    }
}
