//! A simulated flight from one point to another, in the wind as it is at the start.

use std::time::Duration;

use super::conditions::Conditions;
use crate::mission::{ModelId, Position, Post};
use crate::time::Time;

/// The airspeed of an aircraft of no model, in metres a second.
const USUAL_SPEED: f64 = 12.0;
/// In a wind that is too strong for it, an aircraft still makes this share of its airspeed.
const LEAST_HEADWAY: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    start: Time,
    /// The seconds of its two parts. A climb comes before the cruise, and a descent after.
    cruise: f64,
    vertical: f64,
    ends: Option<(Position, Position)>,
}

/// One aircraft's way to one post.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    /// As the mission has it.
    pub transit: Duration,
    airspeed: f64,
    /// The site and the station. Without them, the station is taken to be due north.
    pub ends: Option<(Position, Position)>,
}

impl Way {
    pub(super) fn new(
        model: Option<ModelId>,
        post: Post,
        transit: Duration,
        conditions: &Conditions,
    ) -> Self {
        let scenario = &conditions.scenario;
        let site = scenario.site_of(model).map(|site| Position { alt: 0.0, ..site });
        Self {
            transit,
            airspeed: model
                .map_or(USUAL_SPEED * scenario.pace, |model| scenario.model(model).speed),
            ends: site.zip(scenario.position_of(post)),
        }
    }

    pub(super) fn out(&self, start: Time, conditions: &Conditions) -> Leg {
        self.whole(self.ends, 1.0, start, conditions)
    }

    pub(super) fn home(&self, start: Time, conditions: &Conditions) -> Leg {
        self.whole(self.ends.map(|(site, station)| (station, site)), -1.0, start, conditions)
    }

    /// In calm air it takes the mission's transit, whatever the positions say.
    fn whole(
        &self,
        ends: Option<(Position, Position)>,
        north: f64,
        start: Time,
        conditions: &Conditions,
    ) -> Leg {
        let transit = self.transit.as_secs_f64();
        let (cruise, vertical) =
            ends.map_or((transit, 0.0), |(from, to)| self.in_calm(from, to, conditions));
        let share = if cruise > 0.0 { cruise / (cruise + vertical) } else { 0.0 };
        let heading = ends.map_or((0.0, north), |(from, to)| from.offset_to(&to));
        let cruise = share * transit * self.slowdown(heading, start, conditions);
        Leg { start, cruise, vertical: (1.0 - share) * transit, ends }
    }

    pub(super) fn between(
        &self,
        from: Position,
        to: Position,
        start: Time,
        conditions: &Conditions,
    ) -> Leg {
        let (cruise, vertical) = self.in_calm(from, to, conditions);
        let cruise = cruise * self.slowdown(from.offset_to(&to), start, conditions);
        Leg { start, cruise, vertical, ends: Some((from, to)) }
    }

    fn in_calm(&self, from: Position, to: Position, conditions: &Conditions) -> (f64, f64) {
        (
            from.distance_to(&to) / self.airspeed,
            conditions.scenario.climb_seconds(to.alt - from.alt),
        )
    }

    /// How many times as long the wind makes a cruise in this direction.
    fn slowdown(&self, (east, north): (f64, f64), now: Time, conditions: &Conditions) -> f64 {
        let (to_east, to_north) = conditions.wind(now);
        let (strength, angle) =
            (to_east.hypot(to_north) / self.airspeed, to_east.atan2(to_north) - east.atan2(north));
        // It turns into the wind by as much as keeps it on its track.
        let crab = (strength * angle.sin()).clamp(-1.0, 1.0).asin();
        1.0 / (crab.cos() + strength * angle.cos()).max(LEAST_HEADWAY)
    }
}

impl Leg {
    pub(super) fn start(&self) -> Time {
        self.start
    }

    pub(super) fn length(&self) -> Duration {
        Time::from_seconds(self.cruise + self.vertical).elapsed()
    }

    pub(super) fn end(&self) -> Time {
        self.start + self.length()
    }

    pub(super) fn position(&self, now: Time) -> Option<Position> {
        let ((from, to), flown) = (self.ends?, (now - self.start).as_secs_f64());
        let done = |after: f64, length: f64| {
            if length > 0.0 { ((flown - after) / length).clamp(0.0, 1.0) } else { 1.0 }
        };
        let (across, up) = if to.alt > from.alt {
            (done(self.vertical, self.cruise), done(0.0, self.vertical))
        } else {
            (done(0.0, self.cruise), done(self.cruise, self.vertical))
        };
        Some(Position { alt: from.towards(&to, up).alt, ..from.towards(&to, across) })
    }
}
