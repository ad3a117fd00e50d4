//! A simulated flight along one part of a route. The physics here shares nothing with the
//! controller's forecasts.

use std::time::Duration;

use super::conditions::Conditions;
use crate::geometry::{LatLon, Located, Position, Route, Vector, vector};
use crate::mission::{ModelId, Scenario};
use crate::protocol::Command;
use crate::time::Time;

/// In a wind that is too strong for it, an aircraft still makes this share of its airspeed.
const LEAST_HEADWAY_SHARE: f64 = 0.2;

#[derive(Clone, Debug)]
pub(super) struct Leg {
    start: Time,
    seconds: f64,
    /// Each turn, and the seconds to it. It is empty if the mission does not say where the aircraft
    /// is.
    turns: Vec<(f64, Position)>,
}

/// One aircraft's flight to one post and back.
#[derive(Clone, Debug)]
pub(super) struct FlightPlan {
    /// As the mission has it.
    pub transit: Duration,
    airspeed: f64,
    /// Up and down.
    vertical_speeds: (f64, f64),
    /// Flights out and home take this many times as long as their lengths say. That makes the way
    /// from the site to the station take `transit`.
    stretch: f64,
    /// Where it works. If there is no route, the station is taken to be due north.
    pub point: Option<Position>,
    route: Option<Route>,
}

impl FlightPlan {
    /// `here` is where the aircraft is, if it is in the air. `transit` and `station` are the
    /// mission's.
    pub(super) fn new(
        (model, pad): (Option<ModelId>, Option<Position>),
        here: Option<Position>,
        (transit, station): (Duration, Option<Position>),
        command: &Command,
        scenario: &Scenario,
    ) -> Self {
        let (airspeed, point) = (scenario.speed_of(model), command.position.or(station));
        let in_calm = |(site, station): (LatLon, Position)| {
            site.distance_to(&station) / airspeed
                + scenario.climb_seconds(model, station.alt.metres())
        };
        let site = scenario.site_of(model).map(|site| site.place()).or(pad.map(|pad| pad.place()));
        // Over terrain or among zones, a flight takes as long as its own path says.
        let is_straight = scenario.landscape.as_ref().is_none_or(|it| !it.has_obstacles());
        let seconds =
            site.zip(station).map(in_calm).filter(|seconds| is_straight && *seconds > 0.0);
        let route = |(pad, point): (Position, Position)| {
            let start = here.unwrap_or(pad);
            command.route(pad, point, start.alt.max(point.alt)).starting_at(start)
        };
        Self {
            transit,
            airspeed,
            vertical_speeds: scenario.vertical_speeds(model),
            stretch: seconds.map_or(1.0, |seconds| transit.as_secs_f64() / seconds),
            point,
            route: pad.zip(point).map(route),
        }
    }

    pub(super) fn out(&self, start: Time, conditions: &Conditions) -> Leg {
        match &self.route {
            Some(route) => self.transit_leg(route.way_out(), start, conditions),
            None => self.unplaced(1.0, start, conditions),
        }
    }

    /// From `here`, or else from where it works.
    pub(super) fn home(&self, here: Option<Position>, start: Time, conditions: &Conditions) -> Leg {
        let Some(route) = &self.route else { return self.unplaced(-1.0, start, conditions) };
        match route.way_home_from(here.unwrap_or(route.destination())) {
            // Right over its pad, it lands without climbing first.
            [here, .., pad] if here.distance_to(&pad) == 0.0 => {
                self.transit_leg(&[here, pad], start, conditions)
            }
            way => self.transit_leg(&way, start, conditions),
        }
    }

    /// From `here` through `via`, level to above the pad, and down. `None` if `via` is empty.
    pub(super) fn home_by(
        &self,
        here: Option<Position>,
        via: &[Position],
        start: Time,
        conditions: &Conditions,
    ) -> Option<Leg> {
        let (pad, last) = (self.route.as_ref()?.pad()?, via.last()?);
        Some(self.transit_leg(
            &[&[here?], via, &[pad.at(last.alt), pad]].concat(),
            start,
            conditions,
        ))
    }

    /// Each leg of a sweep is flown in the wind as it is when that leg begins.
    pub(super) fn sweep(&self, start: Time, conditions: &Conditions) -> Option<Leg> {
        let route = self.route.as_ref().filter(|route| !route.sweep().is_empty())?;
        Some(self.sweep_leg(route.work(), start, conditions))
    }

    pub(super) fn sweep_leg(
        &self,
        points: &[Position],
        start: Time,
        conditions: &Conditions,
    ) -> Leg {
        Leg::along(points, start, |flown, from, to| {
            self.line(from, to, start.offset(flown), conditions)
        })
    }

    fn unplaced(&self, north: f64, start: Time, conditions: &Conditions) -> Leg {
        let seconds =
            self.transit.as_secs_f64() * self.slowdown(vector(0.0, north), start, conditions);
        Leg { start, seconds, turns: Vec::new() }
    }

    /// A way out or home is flown in the wind as it is at the start.
    fn transit_leg(&self, points: &[Position], start: Time, conditions: &Conditions) -> Leg {
        Leg::along(points, start, |_, from, to| {
            self.stretch * self.line(from, to, start, conditions)
        })
    }

    /// The seconds for a straight line. On a steep one, it slows down to keep up with the climb.
    fn line(&self, from: Position, to: Position, now: Time, conditions: &Conditions) -> f64 {
        let cruise = from.distance_to(&to) / self.airspeed
            * self.slowdown(from.offset_to(&to), now, conditions);
        let (up, down) = self.vertical_speeds;
        cruise.max((to.alt - from.alt) / up).max((from.alt - to.alt) / down)
    }

    /// How many times as long the wind makes a cruise along `way`.
    fn slowdown(&self, way: Vector, now: Time, conditions: &Conditions) -> f64 {
        let (to_east, to_north) = conditions.wind(now);
        let (strength, angle) =
            (to_east.hypot(to_north) / self.airspeed, to_east.atan2(to_north) - way.x.atan2(way.y));
        // It turns into the wind by as much as keeps it on its track.
        let crab = (strength * angle.sin()).clamp(-1.0, 1.0).asin();
        1.0 / (crab.cos() + strength * angle.cos()).max(LEAST_HEADWAY_SHARE)
    }
}

impl Leg {
    /// `seconds_for` is given the seconds flown so far and the two ends of a straight line.
    fn along(
        points: &[Position],
        start: Time,
        seconds_for: impl Fn(f64, Position, Position) -> f64,
    ) -> Self {
        let (mut turns, mut seconds) = (vec![(0.0, points[0])], 0.0);
        for &[from, to] in points.array_windows() {
            seconds += seconds_for(seconds, from, to);
            turns.push((seconds, to));
        }
        Self { start, seconds, turns }
    }

    pub(super) fn start(&self) -> Time {
        self.start
    }

    pub(super) fn length(&self) -> Duration {
        Time::from_seconds(self.seconds).elapsed()
    }

    pub(super) fn end(&self) -> Time {
        self.start + self.length()
    }

    /// When it reaches each turn after its start, and where that turn is.
    pub(super) fn turns(&self) -> impl Iterator<Item = (Time, Position)> {
        let reached = |&(seconds, at): &(f64, Position)| {
            (self.start + Time::from_seconds(seconds).elapsed(), at)
        };
        self.turns.iter().skip(1).map(reached)
    }

    pub(super) fn position(&self, now: Time) -> Option<Position> {
        let flown = (now - self.start).as_secs_f64();
        let under_way = self.turns.array_windows().find(|[_, (at, _)]| flown < *at);
        let Some([(left, from), (reached, to)]) = under_way else {
            return self.turns.last().map(|(_, end)| *end);
        };
        Some(from.towards(to, (flown - left) / (reached - left)))
    }
}
