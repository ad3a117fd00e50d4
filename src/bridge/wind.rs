//! The wind that one aircraft has met on its sortie.
//!
//! Few multirotors estimate the wind, so it is also worked out from how the aircraft flies. An
//! aircraft that holds its ground speed leans into the wind. An aircraft that holds its airspeed is
//! carried by the wind.

use mavlink::dialects::ardupilotmega::{ATTITUDE_DATA, MavMessage};

use super::telemetry::TimedFix;
use crate::geometry::{Located, Vector, Vector2DOps, length, vector};

/// Velocities are measured over this many seconds.
const STRETCH_SECONDS: f64 = 2.0;
/// Under these metres a second it is hovering, or its velocity has not changed.
const STILL_METRES_PER_SECOND: f64 = 0.5;
/// It cruises at no less than these.
const CRUISING_METRES_PER_SECOND: f64 = 2.0;
/// Under these metres it may be on the ground, or sheltered.
const ALOFT_METRES: f64 = 5.0;
/// The weight of the newest stretch, which smooths gusts over about half a minute.
const NEWEST_STRETCH_WEIGHT: f64 = 0.07;
/// A cruise that changes its lean by less than this, about a degree, says nothing of its drag.
const LEAST_LEAN_RADIANS: f64 = 0.02;

/// Speeds are in metres a second of the autopilot's own clock.
#[derive(Debug, Default)]
pub(super) struct Anemometer {
    /// The autopilot's estimate.
    reported: Option<Vector>,
    /// The tangent of its tilt, in the direction that it pushes.
    lean: Option<Vector>,
    /// Where the present stretch began, and the velocity over the last.
    mark: Option<(TimedFix, Vector)>,
    hover_lean: Option<Vector>,
    /// Its last steady velocity, and its lean then.
    cruise: Option<(Vector, Option<Vector>)>,
}

fn smoothed(before: Option<Vector>, new: Vector) -> Vector {
    before.map_or(new, |before| before + (new - before) * NEWEST_STRETCH_WEIGHT)
}

fn lean(attitude: &ATTITUDE_DATA) -> Vector {
    let [roll, pitch, yaw] = [attitude.roll, attitude.pitch, attitude.yaw].map(f64::from);
    let (ahead, right, (sin, cos)) = (-pitch.tan(), roll.tan() / pitch.cos(), yaw.sin_cos());
    vector(ahead * sin + right * cos, ahead * cos - right * sin)
}

impl Anemometer {
    pub(super) fn hear(&mut self, message: &MavMessage) {
        let finite = |wind: Vector| length(wind).is_finite().then_some(wind);
        match message {
            MavMessage::ATTITUDE(attitude) => self.lean = finite(lean(attitude)),
            MavMessage::WIND(wind) => {
                let (sin, cos) = f64::from(wind.direction).to_radians().sin_cos();
                self.reported = finite(vector(sin, cos) * -f64::from(wind.speed));
            }
            MavMessage::WIND_COV(wind) => {
                self.reported = finite(vector(wind.wind_y.into(), wind.wind_x.into()));
            }
            _ => {}
        }
    }

    pub(super) fn see(&mut self, fix: TimedFix) {
        let (start, before) = *self.mark.get_or_insert((fix, Vector::default()));
        let seconds = fix.uptime - start.uptime;
        if seconds < STRETCH_SECONDS {
            return;
        }
        let velocity = start.position.offset_to(&fix.position) / seconds;
        self.mark = Some((fix, velocity));
        if length(velocity - before) > STILL_METRES_PER_SECOND
            || fix.position.alt.metres() < ALOFT_METRES
        {
            return;
        }
        if length(velocity) < STILL_METRES_PER_SECOND {
            self.hover_lean = self.lean.map(|lean| smoothed(self.hover_lean, lean));
        } else if length(velocity) > CRUISING_METRES_PER_SECOND {
            // It may hold a lower speed for a moment as it brakes.
            let is_braking = |(cruise, _): (Vector, _)| {
                (0.0..0.8 * cruise.dot_product(cruise)).contains(&velocity.dot_product(cruise))
            };
            if !self.cruise.is_some_and(is_braking) {
                self.cruise = Some((velocity, self.lean));
            }
        }
    }

    /// Each estimate that there is, for an aircraft that flies at no more than `airspeed`.
    pub(super) fn winds(&self, airspeed: f64) -> impl Iterator<Item = Vector> + use<> {
        let carried = self
            .cruise
            .filter(|(velocity, _)| length(*velocity) > airspeed)
            .map(|(velocity, _)| velocity * (1.0 - airspeed / length(velocity)));
        // The lean that its own speed adds is the scale for the lean that the wind gives it.
        let leaned = self.cruise.zip(self.hover_lean).and_then(|((velocity, lean), hover)| {
            let added = length(lean? - hover);
            (added > LEAST_LEAN_RADIANS).then(|| hover * (-length(velocity) / added))
        });
        [self.reported, carried, leaned].into_iter().flatten()
    }
}
