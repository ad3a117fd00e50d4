//! How an autopilot will return by itself: where to, how high and how fast.
//!
//! Both climb to their return height if they are under it, and neither descends before it is over
//! its pad.

use super::parameters::{Meaning, Parameters};
use crate::geometry::{Height, LatLon, Located};
use crate::time::Time;

/// ArduCopter takes a cone that is flatter than this as none.
const LEAST_SLOPE: f64 = 0.5;
/// A home that is within this distance of the aircraft is its pad, as nearly as a fix can tell.
const HOME_IS_HERE_METRES: f64 = 10.0;

#[derive(Clone, Copy)]
pub(super) struct Homing<'a> {
    pub parameters: &'a Parameters,
    pub home: Option<LatLon>,
    /// PX4 says this in `MISSION_CURRENT`.
    pub has_rally_points: bool,
}

impl Homing<'_> {
    pub(super) fn height(self) -> Option<Height> {
        self.parameters.value(Meaning::ReturnHeight).map(Height::new)
    }

    /// The return height, if the autopilot has reported it since `then`.
    pub(super) fn height_since(self, then: Time) -> Option<Height> {
        self.parameters.value_since(Meaning::ReturnHeight, then).map(Height::new)
    }

    pub(super) fn top_speed(self) -> Option<f64> {
        self.parameters.positive(Meaning::TopSpeed)
    }

    /// The speed that it holds over the ground for a go-to.
    pub(super) fn cruise_speed(self) -> Option<f64> {
        self.parameters
            .positive(Meaning::CruiseSpeed)
            .into_iter()
            .chain(self.top_speed())
            .reduce(f64::min)
    }

    /// The speed that it holds over the ground as it returns.
    pub(super) fn return_speed(self) -> Option<f64> {
        self.parameters.positive(Meaning::ReturnSpeed).or(self.cruise_speed())
    }

    pub(super) fn descent_speed(self) -> Option<f64> {
        self.parameters.positive(Meaning::DescentSpeed)
    }

    /// The metres from its pad within which it would not climb all the way to `height`.
    pub(super) fn cone(self, height: Height) -> f64 {
        let slope = self.parameters.value(Meaning::Cone).filter(|slope| *slope >= LEAST_SLOPE);
        slope
            .map(|slope| height.metres() / slope)
            .or(self.parameters.value(Meaning::Near))
            .unwrap_or(0.0)
    }

    /// Why it would not return to `here`, where it stands, if it would not.
    pub(super) fn why_it_would_land_elsewhere(self, here: LatLon) -> Option<String> {
        let metres =
            Some(self.home?.distance_to(&here)).filter(|metres| *metres > HOME_IS_HERE_METRES)?;
        // In steps, so that the reason does not change with every fix.
        let about = (metres / HOME_IS_HERE_METRES).round() * HOME_IS_HERE_METRES;
        Some(format!("its home is about {about:.0} m away; set its home here, or restart it here"))
    }

    /// Why its return would not end on the ground, if it would not.
    pub(super) fn why_it_would_hover(self) -> Option<String> {
        let stops = self.parameters.name_if(Meaning::FinalHeight, |height| height > 0.0);
        let name = stops.or(self.parameters.name_if(Meaning::Delay, |seconds| seconds < 0.0))?;
        Some(format!("its return would end in a hover; set {name} to 0"))
    }

    /// Why it cannot be counted on to return along a route, if it cannot.
    pub(super) fn why_unpredictable(self) -> Option<String> {
        if self.height().is_none() {
            return Some("it has not said at what height it returns".into());
        }
        if self.has_rally_points || self.parameters.positive(Meaning::RallyPoints).is_some() {
            return Some("it may return to a rally point; remove them".into());
        }
        let climbs = self.parameters.name_if(Meaning::Climb, |metres| metres > 0.0);
        let name = climbs.or(self.parameters.name_if(Meaning::Manner, |manner| manner != 0.0))?;
        Some(format!("it would not return along its route; set {name} to 0"))
    }
}
