//! What a flight along a route costs. Every time and charge for a way out or home comes from
//! [`cost`].

use crate::geometry::{Located, Position, Vector, Vector2DOps, length};

/// No aircraft is taken to cross the ground at less than this share of its airspeed.
const LEAST_HEADWAY_SHARE: f64 = 0.15;

/// How one aircraft flies. The controller learns these figures, and the bridge takes them from its
/// settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Performance {
    /// Through the air, in metres a second.
    pub airspeed: f64,
    /// The fastest that it crosses the ground. It is infinite unless the autopilot holds a speed
    /// over the ground.
    pub ground_speed: f64,
    /// Up and down, in metres a second.
    pub vertical_speeds: (f64, f64),
    /// The time that does not depend on the route, such as for arming or for touching down.
    pub fixed_seconds: f64,
    pub percent_per_second: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    pub seconds: f64,
    /// Points of charge.
    pub percent: f64,
}

/// What it costs to fly straight from each point of `path` to the next. `wind` is where the air
/// goes, in metres a second.
pub(crate) fn cost(path: &[Position], aircraft: Performance, wind: Vector) -> Cost {
    let leg = |[from, to]: &[Position; 2]| {
        let (rise, (up, down)) = (to.alt - from.alt, aircraft.vertical_speeds);
        let climb = if rise < 0.0 { -rise / down } else { rise / up };
        if from.place() == to.place() {
            return climb;
        }
        let way = from.offset_to(to);
        let metres = length(way);
        // It turns into the wind by as much as keeps it on its track.
        let (along, across) = (way.dot_product(wind) / metres, way.wedge_product(wind) / metres);
        let headway = (aircraft.airspeed.powi(2) - across * across).max(0.0).sqrt() + along;
        climb.max(
            metres
                / headway.max(LEAST_HEADWAY_SHARE * aircraft.airspeed).min(aircraft.ground_speed),
        )
    };
    let seconds = aircraft.fixed_seconds + path.array_windows().map(leg).sum::<f64>();
    Cost { seconds, percent: seconds * aircraft.percent_per_second }
}
