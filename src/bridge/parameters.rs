//! The autopilot's parameters that bear on its return and its fences.
//!
//! Silence is all that says that a version lacks a parameter, so each is asked for several times.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MavMessage, MavParamType, PARAM_REQUEST_READ_DATA, PARAM_SET_DATA, PARAM_VALUE_DATA,
};

use super::autopilot::{Addressee, Autopilot};
use crate::time::Time;

/// A parameter that is not known is asked for this often.
const ASK_AGAIN: Duration = Duration::from_secs(1);
/// How many times it is asked for.
const ROUNDS: u32 = 3;
/// On the ground all of them are read again this often, since a ground station may change them.
const READ_AGAIN: Duration = Duration::from_secs(15);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meaning {
    ReturnHeight,
    /// To return, it first climbs this much, however high it is.
    Climb,
    /// Near its pad it climbs to no more than this many times its distance.
    Cone,
    /// Within this distance it climbs less.
    Near,
    /// It stops at this height over its pad.
    FinalHeight,
    /// It waits this long over its pad, or for ever if that is negative.
    Delay,
    /// Anything but 0 is some other way than straight home, level with home.
    Manner,
    RallyPoints,
    /// The fastest that it flies by itself.
    TopSpeed,
    /// The speed of a go-to, if that is not its top speed.
    CruiseSpeed,
    /// The speed of its return. 0 is that of a go-to.
    ReturnSpeed,
    DescentSpeed,
    /// Anything but 0 switches its fences on.
    FenceSwitch,
    /// Anything but 0 switches them on as it arms or takes off.
    FenceAutomatic,
    /// One bit for each kind of fence that is in use.
    FenceKinds,
    /// This far from home. 0 is none.
    FenceRadius,
    /// This high above home. 0 is none.
    FenceCeiling,
    FenceFloor,
    /// It stops this far short of any fence,
    FenceMargin,
    /// or this far across, if that is more.
    FenceMarginAcross,
    /// How many points its stored fences have.
    FencePoints,
}

/// Each parameter's name and meaning, and what one of its units is in metres and seconds.
fn names(autopilot: Autopilot) -> &'static [(&'static str, Meaning, f64)] {
    match autopilot {
        // ArduCopter is renaming its parameters that are in centimetres.
        Autopilot::ArduCopter => &[
            ("RTL_ALT", Meaning::ReturnHeight, 0.01),
            ("RTL_ALT_M", Meaning::ReturnHeight, 1.0),
            ("FENCE_ENABLE", Meaning::FenceSwitch, 1.0),
            ("FENCE_AUTOENABLE", Meaning::FenceAutomatic, 1.0),
            ("FENCE_TYPE", Meaning::FenceKinds, 1.0),
            ("FENCE_RADIUS", Meaning::FenceRadius, 1.0),
            ("FENCE_ALT_MAX", Meaning::FenceCeiling, 1.0),
            ("FENCE_ALT_MIN", Meaning::FenceFloor, 1.0),
            ("FENCE_MARGIN", Meaning::FenceMargin, 1.0),
            ("FENCE_MARGIN_XY", Meaning::FenceMarginAcross, 1.0),
            ("FENCE_TOTAL", Meaning::FencePoints, 1.0),
            ("RTL_CLIMB_MIN", Meaning::Climb, 0.01),
            ("RTL_CLIMB_MIN_M", Meaning::Climb, 1.0),
            ("RTL_CONE_SLOPE", Meaning::Cone, 1.0),
            ("RTL_ALT_FINAL", Meaning::FinalHeight, 0.01),
            ("RTL_ALT_FINAL_M", Meaning::FinalHeight, 1.0),
            ("RTL_ALT_TYPE", Meaning::Manner, 1.0),
            ("RALLY_TOTAL", Meaning::RallyPoints, 1.0),
            ("RTL_SPEED", Meaning::ReturnSpeed, 0.01),
            ("RTL_SPEED_MS", Meaning::ReturnSpeed, 1.0),
            ("WPNAV_SPEED", Meaning::TopSpeed, 0.01),
            ("WP_SPD", Meaning::TopSpeed, 1.0),
            ("WPNAV_SPEED_DN", Meaning::DescentSpeed, 0.01),
            ("WP_SPD_DN", Meaning::DescentSpeed, 1.0),
        ],
        Autopilot::Px4 => &[
            ("RTL_RETURN_ALT", Meaning::ReturnHeight, 1.0),
            ("GF_ACTION", Meaning::FenceSwitch, 1.0),
            ("GF_MAX_HOR_DIST", Meaning::FenceRadius, 1.0),
            ("GF_MAX_VER_DIST", Meaning::FenceCeiling, 1.0),
            ("RTL_MIN_DIST", Meaning::Near, 1.0),
            ("RTL_LAND_DELAY", Meaning::Delay, 1.0),
            ("RTL_TYPE", Meaning::Manner, 1.0),
            ("MPC_XY_VEL_MAX", Meaning::TopSpeed, 1.0),
            ("MPC_XY_CRUISE", Meaning::CruiseSpeed, 1.0),
            ("MPC_Z_V_AUTO_DN", Meaning::DescentSpeed, 1.0),
        ],
    }
}

#[derive(Clone, Copy, Debug)]
struct Setting {
    name: &'static str,
    unit: f64,
    value: f64,
    at: Time,
}

#[derive(Debug, Default)]
pub(super) struct Parameters {
    settings: BTreeMap<Meaning, Setting>,
    asked_at: Option<Time>,
    rounds: u32,
}

impl Parameters {
    pub(super) fn hear(&mut self, now: Time, autopilot: Autopilot, said: &PARAM_VALUE_DATA) {
        // PX4 puts an integer's bytes in the float, and ArduPilot converts it.
        let value = match (autopilot, said.param_type) {
            (Autopilot::Px4, MavParamType::MAV_PARAM_TYPE_INT32) => {
                f64::from(said.param_value.to_bits().cast_signed())
            }
            _ => f64::from(said.param_value),
        };
        let known = names(autopilot).iter().find(|(name, ..)| said.param_id.to_str() == Ok(name));
        if let Some(&(name, meaning, unit)) = known.filter(|_| value.is_finite()) {
            self.settings.insert(meaning, Setting { name, unit, value: unit * value, at: now });
        }
    }

    /// The requests that are due.
    pub(super) fn ask(
        &mut self,
        now: Time,
        autopilot: Autopilot,
        to: Addressee,
        is_armed: bool,
    ) -> Vec<MavMessage> {
        let is_early = self.rounds < ROUNDS;
        let is_due = self
            .asked_at
            .is_none_or(|at| now - at >= if is_early { ASK_AGAIN } else { READ_AGAIN });
        if !is_due || (is_armed && !is_early && self.value(Meaning::ReturnHeight).is_some()) {
            return Vec::new();
        }
        (self.asked_at, self.rounds) = (Some(now), self.rounds.saturating_add(1));
        let is_wanted = |(name, meaning, _): &&(&str, Meaning, f64)| {
            self.settings.get(meaning).is_none_or(|known| !is_early && known.name == *name)
        };
        names(autopilot).iter().filter(is_wanted).map(|(name, ..)| read(name, to)).collect()
    }

    /// Sets a known parameter to `value`. With no value, this reads it again.
    pub(super) fn message(
        &self,
        meaning: Meaning,
        value: Option<f64>,
        to: Addressee,
    ) -> Option<MavMessage> {
        let Setting { name, unit, .. } = *self.settings.get(&meaning)?;
        let set = |value: f64| {
            MavMessage::PARAM_SET(PARAM_SET_DATA {
                param_value: (value / unit) as f32,
                target_system: to.system,
                target_component: to.component,
                param_id: name.into(),
                param_type: MavParamType::MAV_PARAM_TYPE_REAL32,
            })
        };
        Some(value.map_or_else(|| read(name, to), set))
    }

    pub(super) fn value(&self, meaning: Meaning) -> Option<f64> {
        Some(self.settings.get(&meaning)?.value)
    }

    /// For a parameter whose 0 means that it is not in use.
    pub(super) fn positive(&self, meaning: Meaning) -> Option<f64> {
        self.value(meaning).filter(|value| *value > 0.0)
    }

    /// Its value, if the autopilot has reported that since `then`.
    pub(super) fn value_since(&self, meaning: Meaning, then: Time) -> Option<f64> {
        Some(self.settings.get(&meaning).filter(|setting| setting.at > then)?.value)
    }

    pub(super) fn name_if(&self, meaning: Meaning, holds: fn(f64) -> bool) -> Option<&'static str> {
        Some(self.settings.get(&meaning).filter(|setting| holds(setting.value))?.name)
    }
}

fn read(name: &str, to: Addressee) -> MavMessage {
    MavMessage::PARAM_REQUEST_READ(PARAM_REQUEST_READ_DATA {
        param_index: -1,
        target_system: to.system,
        target_component: to.component,
        param_id: name.into(),
    })
}
