//! A simulated flight out or home, in the wind as it is at the start, or along a sweep.

use std::time::Duration;

use super::conditions::Conditions;
use crate::energy::Trip;
use crate::mission::{ModelId, Position, Post};
use crate::protocol::Command;
use crate::time::Time;

/// In a wind that is too strong for it, an aircraft still makes this share of its airspeed.
const LEAST_HEADWAY: f64 = 0.2;

#[derive(Clone, Debug)]
pub(super) struct Leg {
    start: Time,
    seconds: f64,
    /// Each turn, and the seconds to it. Empty if it is not known where the aircraft is.
    turns: Vec<(f64, Position)>,
}

/// One aircraft's way to one post and back.
#[derive(Clone, Debug)]
pub(super) struct Way {
    /// As the mission has it.
    pub transit: Duration,
    airspeed: f64,
    /// How many times as long as its lengths say a flight takes, for the way from the site to the
    /// station to take `transit`.
    stretch: f64,
    /// Without both of these, the station is taken to be due north.
    pad: Option<Position>,
    pub point: Option<Position>,
    cruise_alt: Option<f64>,
    via: Vec<Position>,
    return_alt: Option<f64>,
    sweep: Vec<Position>,
}

impl Way {
    pub(super) fn new(
        (model, pad): (Option<ModelId>, Option<Position>),
        post: Post,
        command: &Command,
        conditions: &Conditions,
    ) -> Self {
        let scenario = &conditions.scenario;
        let (transit, station) =
            (Trip::by(model, post, scenario).transit, scenario.position_of(post));
        let airspeed = scenario.speed_of(model);
        let in_calm = |(site, station): (Position, Position)| {
            site.distance_to(&station) / airspeed + scenario.climb_seconds(station.alt)
        };
        let seconds = scenario.site_of(model).or(pad).zip(station).map(in_calm);
        Self {
            transit,
            airspeed,
            stretch: seconds
                .filter(|seconds| *seconds > 0.0)
                .map_or(1.0, |seconds| transit.as_secs_f64() / seconds),
            pad,
            point: command.position.or(station),
            cruise_alt: command.cruise_alt,
            via: command.via.iter().map(|turn| turn.at(0.0)).collect(),
            return_alt: command.return_alt,
            sweep: command.sweep.clone(),
        }
    }

    /// From `here`, or else from the pad.
    pub(super) fn out(&self, here: Option<Position>, start: Time, conditions: &Conditions) -> Leg {
        let Some((from, to)) = here.or(self.pad).zip(self.point) else {
            return self.unplaced(1.0, start, conditions);
        };
        let level = self.cruise_alt.unwrap_or(from.alt.max(to.alt));
        self.fly(from, level, &self.via, to, start, conditions)
    }

    /// From `here`, or else from its point.
    pub(super) fn home(&self, here: Option<Position>, start: Time, conditions: &Conditions) -> Leg {
        let Some((from, pad)) = here.or(self.point).zip(self.pad) else {
            return self.unplaced(-1.0, start, conditions);
        };
        let level = self.return_alt.filter(|_| from.distance_to(&pad) > 0.0).unwrap_or(from.alt);
        self.fly(from, level, &[], pad, start, conditions)
    }

    /// From its point through those of its sweep, if it has one.
    pub(super) fn sweep(&self, start: Time, conditions: &Conditions) -> Option<Leg> {
        let first = self.point.filter(|_| !self.sweep.is_empty())?;
        let (mut turns, mut seconds, mut last) = (vec![(0.0, first)], 0.0, first);
        for &point in &self.sweep {
            let slowdown = self.slowdown(last.offset_to(&point), start.offset(seconds), conditions);
            seconds += last.distance_to(&point) / self.airspeed * slowdown;
            turns.push((seconds, point));
            last = point;
        }
        Some(Leg { start, seconds, turns })
    }

    fn unplaced(&self, north: f64, start: Time, conditions: &Conditions) -> Leg {
        let seconds = self.transit.as_secs_f64() * self.slowdown((0.0, north), start, conditions);
        Leg { start, seconds, turns: Vec::new() }
    }

    /// It takes `level`, flies through `via` to over `to`, and takes that one's height.
    fn fly(
        &self,
        from: Position,
        level: f64,
        via: &[Position],
        to: Position,
        start: Time,
        conditions: &Conditions,
    ) -> Leg {
        let cruise = [from].into_iter().chain(via.iter().copied()).chain([to]);
        let (mut turns, mut seconds, mut last) = (vec![(0.0, from)], 0.0, from);
        for turn in cruise.map(|turn| Position { alt: level, ..turn }).chain([to]) {
            let across = last.distance_to(&turn) / self.airspeed
                * self.slowdown(last.offset_to(&turn), start, conditions);
            seconds +=
                self.stretch * (across + conditions.scenario.climb_seconds(turn.alt - last.alt));
            turns.push((seconds, turn));
            last = turn;
        }
        Leg { start, seconds, turns }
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
        Time::from_seconds(self.seconds).elapsed()
    }

    pub(super) fn end(&self) -> Time {
        self.start + self.length()
    }

    /// When it reaches each turn after its start, and where that is.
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
