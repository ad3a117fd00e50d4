//! The latest that one autopilot has said about itself.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    EkfStatusFlags, GLOBAL_POSITION_INT_DATA, HEARTBEAT_DATA, MavAutopilot, MavLandedState,
    MavMessage, MavModeFlag, MavSeverity, MavState, MavSysStatusSensor,
};

use super::autopilot::{Addressee, Autopilot, Mode, home_request};
use super::fence_download::{FenceDownload, FenceSign};
use super::homing::Homing;
use super::packs::Packs;
use super::parameters::{Meaning, Parameters};
use crate::geometry::{Height, LatLon, Located, Position, Sea};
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
    pub is_fence_on: bool,
}

#[derive(Debug, Default)]
pub(super) struct Telemetry {
    pub heartbeat: Option<Heartbeat>,
    pub fix: Option<TimedFix>,
    pub aim: Option<Aim>,
    pub health: Option<Health>,
    pub packs: Packs,
    pub parameters: Parameters,
    pub stored_fences: FenceDownload,
    home: Option<LatLon>,
    has_rally_points: bool,
    /// PX4's, of its stored fences.
    fence_checksum: Option<u32>,
    /// Whether its land detector says that it is on the ground, if it says.
    is_landed: Option<(Time, bool)>,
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
                let is_fence_on = watched.contains(MavSysStatusSensor::MAV_SYS_STATUS_GEOFENCE);
                self.health = Some(Health { at: now, failing, is_fence_on });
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
                    self.parameters.hear(now, autopilot, said);
                }
            }
            MavMessage::MISSION_CURRENT(plan) if beat.autopilot == Some(Autopilot::Px4) => {
                (self.has_rally_points, self.fence_checksum) =
                    (plan.rally_points_id != 0, Some(plan.fence_id));
            }
            MavMessage::MISSION_COUNT(_) | MavMessage::MISSION_ITEM_INT(_) => {
                self.stored_fences.hear(message)
            }
            MavMessage::HOME_POSITION(home) => {
                self.home =
                    position::<Sea>(home.latitude, home.longitude, 0.0).map(|home| home.place());
            }
            MavMessage::EXTENDED_SYS_STATE(state)
                if state.landed_state != MavLandedState::MAV_LANDED_STATE_UNDEFINED =>
            {
                self.is_landed =
                    Some((now, state.landed_state == MavLandedState::MAV_LANDED_STATE_ON_GROUND));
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

    pub(super) fn homing(&self) -> Homing<'_> {
        Homing {
            parameters: &self.parameters,
            home: self.home,
            has_rally_points: self.has_rally_points,
        }
    }

    /// The requests that are due for its parameters, its home and its fences.
    pub(super) fn ask(
        &mut self,
        now: Time,
        autopilot: Autopilot,
        to: Addressee,
        is_armed: bool,
    ) -> Vec<MavMessage> {
        let mut requests = self.parameters.ask(now, autopilot, to, is_armed);
        // PX4 repeats its home unasked.
        if !requests.is_empty() && autopilot == Autopilot::ArduCopter {
            requests.push(home_request(to));
        }
        let points = self
            .parameters
            .value(Meaning::FencePoints)
            .map(|points| FenceSign::Points(points as u32));
        let sign = self.fence_checksum.map(FenceSign::Checksum).or(points).unwrap_or_default();
        requests.extend(self.stored_fences.ask(now, sign, to, is_armed));
        requests
    }

    /// `None` if it is armed, and has not said.
    pub(super) fn is_in_air(&self, now: Time) -> Option<bool> {
        match self.fresh_heartbeat(now)?.armed {
            true => {
                self.is_landed.filter(|(at, _)| now - *at < STALE).map(|(_, is_landed)| !is_landed)
            }
            false => Some(false),
        }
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
