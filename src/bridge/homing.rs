//! How an autopilot will return by itself, from its parameters.
//!
//! Both climb to their return height if they are under it, and neither descends before it is over
//! its pad. Silence is all that says that a version lacks a parameter, so each is asked for
//! several times.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MavMessage, MavParamType, PARAM_REQUEST_READ_DATA, PARAM_SET_DATA, PARAM_VALUE_DATA,
};

use super::autopilot::{Addressee, Autopilot};
use crate::geometry::Height;
use crate::time::Time;

/// A parameter that is not known is asked for this often.
const ASK_AGAIN: Duration = Duration::from_secs(1);
/// How many times it is asked for.
const ROUNDS: u32 = 3;
/// On the ground all of it is read again this often, since a ground station may change it.
const READ_AGAIN: Duration = Duration::from_secs(15);
/// ArduCopter takes a cone that is flatter than this as none.
const LEAST_SLOPE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Height,
    /// It first climbs this much, however high it is.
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
    Speed,
}

/// Each parameter's name and meaning, and what one of its units is in metres and seconds.
fn parameters(autopilot: Autopilot) -> &'static [(&'static str, Meaning, f64)] {
    match autopilot {
        // ArduCopter is renaming its parameters that are in centimetres.
        Autopilot::ArduCopter => &[
            ("RTL_ALT", Meaning::Height, 0.01),
            ("RTL_ALT_M", Meaning::Height, 1.0),
            ("RTL_CLIMB_MIN", Meaning::Climb, 0.01),
            ("RTL_CLIMB_MIN_M", Meaning::Climb, 1.0),
            ("RTL_CONE_SLOPE", Meaning::Cone, 1.0),
            ("RTL_ALT_FINAL", Meaning::FinalHeight, 0.01),
            ("RTL_ALT_FINAL_M", Meaning::FinalHeight, 1.0),
            ("RTL_ALT_TYPE", Meaning::Manner, 1.0),
            ("RALLY_TOTAL", Meaning::RallyPoints, 1.0),
            ("WPNAV_SPEED", Meaning::Speed, 0.01),
            ("WP_SPD", Meaning::Speed, 1.0),
        ],
        Autopilot::Px4 => &[
            ("RTL_RETURN_ALT", Meaning::Height, 1.0),
            ("RTL_MIN_DIST", Meaning::Near, 1.0),
            ("RTL_LAND_DELAY", Meaning::Delay, 1.0),
            ("RTL_TYPE", Meaning::Manner, 1.0),
            ("MPC_XY_VEL_MAX", Meaning::Speed, 1.0),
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
pub(super) struct Homing {
    settings: BTreeMap<Meaning, Setting>,
    /// PX4 says this in `MISSION_CURRENT`.
    pub has_rally_points: bool,
    asked_at: Option<Time>,
    rounds: u32,
}

impl Homing {
    pub(super) fn hear(&mut self, now: Time, autopilot: Autopilot, said: &PARAM_VALUE_DATA) {
        // PX4 puts an integer's bytes in the float, and ArduPilot converts it.
        let value = match (autopilot, said.param_type) {
            (Autopilot::Px4, MavParamType::MAV_PARAM_TYPE_INT32) => {
                f64::from(said.param_value.to_bits().cast_signed())
            }
            _ => f64::from(said.param_value),
        };
        let known =
            parameters(autopilot).iter().find(|(name, ..)| said.param_id.to_str() == Ok(name));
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
        if !is_due || (is_armed && !is_early && self.height().is_some()) {
            return Vec::new();
        }
        (self.asked_at, self.rounds) = (Some(now), self.rounds.saturating_add(1));
        let is_wanted = |(name, meaning, _): &&(&str, Meaning, f64)| {
            self.settings.get(meaning).is_none_or(|known| !is_early && known.name == *name)
        };
        parameters(autopilot).iter().filter(is_wanted).map(|(name, ..)| read(name, to)).collect()
    }

    /// Reads its return height again, or sets it to `height`.
    pub(super) fn height_message(
        &self,
        height: Option<Height>,
        to: Addressee,
    ) -> Option<MavMessage> {
        let Setting { name, unit, .. } = *self.settings.get(&Meaning::Height)?;
        let set = |height: Height| {
            MavMessage::PARAM_SET(PARAM_SET_DATA {
                param_value: (height.metres() / unit) as f32,
                target_system: to.system,
                target_component: to.component,
                param_id: name.into(),
                param_type: MavParamType::MAV_PARAM_TYPE_REAL32,
            })
        };
        Some(height.map_or_else(|| read(name, to), set))
    }

    fn value(&self, meaning: Meaning) -> Option<f64> {
        Some(self.settings.get(&meaning)?.value)
    }

    pub(super) fn height(&self) -> Option<Height> {
        self.value(Meaning::Height).map(Height::new)
    }

    /// The return height, if the autopilot has reported it since `then`.
    pub(super) fn height_since(&self, then: Time) -> Option<Height> {
        Some(Height::new(
            self.settings.get(&Meaning::Height).filter(|height| height.at > then)?.value,
        ))
    }

    pub(super) fn speed(&self) -> Option<f64> {
        self.value(Meaning::Speed)
    }

    /// The metres from its pad within which it would not climb all the way to `height`.
    pub(super) fn cone(&self, height: Height) -> f64 {
        let slope = self.value(Meaning::Cone).filter(|slope| *slope >= LEAST_SLOPE);
        slope.map(|slope| height.metres() / slope).or(self.value(Meaning::Near)).unwrap_or(0.0)
    }

    fn name_if(&self, meaning: Meaning, holds: fn(f64) -> bool) -> Option<&'static str> {
        Some(self.settings.get(&meaning).filter(|setting| holds(setting.value))?.name)
    }

    /// Why its return would not end on the ground, if it would not.
    pub(super) fn why_it_would_hover(&self) -> Option<String> {
        let stops = self.name_if(Meaning::FinalHeight, |height| height > 0.0);
        let name = stops.or(self.name_if(Meaning::Delay, |seconds| seconds < 0.0))?;
        Some(format!("its return would end in a hover; set {name} to 0"))
    }

    /// Why it cannot be counted on to return along a route, if it cannot.
    pub(super) fn why_unpredictable(&self) -> Option<String> {
        if self.height().is_none() {
            return Some("it has not said at what height it returns".into());
        }
        if self.has_rally_points || self.value(Meaning::RallyPoints) > Some(0.0) {
            return Some("it may return to a rally point; remove them".into());
        }
        let climbs = self.name_if(Meaning::Climb, |metres| metres > 0.0);
        let name = climbs.or(self.name_if(Meaning::Manner, |manner| manner != 0.0))?;
        Some(format!("it would not return along its route; set {name} to 0"))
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
