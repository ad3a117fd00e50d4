//! The wind, from how fast aircraft cross the ground.
//!
//! An aircraft's velocity less the wind is as long as its airspeed. Each stretch of cruise is one
//! such measurement for a Kalman filter that the whole fleet shares.

use super::tally::Tally;
use crate::mission::Position;
use crate::time::Time;

/// Before any measurement each part of the wind is within about this share of an airspeed,
const FIRST_DOUBT: f64 = 0.3;
/// and the filter lets it change by this share in the length of a sortie.
const CHANGE: f64 = 0.14;
/// A measured ground speed is off by about this share of the airspeed.
const NOISE: f64 = 0.025;
/// With no measurement for this many sorties, half of the wind is forgotten.
const FADES_AFTER: f64 = 4.0;
/// Its change is measured over at least this share of a sortie.
const DRIFT_INTERVAL: f64 = 0.125;
const DRIFT_MEMORY: u32 = 60;
/// No aircraft is taken to cross the ground at less than this share of its airspeed.
const LEAST_HEADWAY: f64 = 0.15;
/// A stretch is at least this many metres, which a satellite fix does not wander by,
const LEAST_STRETCH: f64 = 30.0;
/// and at least this share of its leg, so that a status that comes late hardly matters.
const LEAST_SHARE: f64 = 1.0 / 12.0;

/// East and north.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Vector(pub f64, pub f64);

impl Vector {
    pub(crate) fn between(from: &Position, to: &Position) -> Self {
        let (east, north) = from.offset_to(to);
        Self(east, north)
    }

    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        self.plus(other.times(-1.0))
    }

    pub(crate) fn dot(self, other: Self) -> f64 {
        self.0 * other.0 + self.1 * other.1
    }

    pub(crate) fn cross(self, other: Self) -> f64 {
        self.0 * other.1 - self.1 * other.0
    }

    /// The share of this way, from 0 to 1, at which it is nearest to `point`.
    pub(crate) fn share_nearest(self, point: Self) -> f64 {
        (point.dot(self) / self.dot(self).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    }
}

/// The point of the way `from` one place `to` another that is nearest to `here`.
pub(crate) fn nearest_point(from: Position, to: Position, here: Position) -> Position {
    from.towards(&to, Vector::between(&from, &to).share_nearest(Vector::between(&from, &here)))
}

/// Whether a flight straight `from` one place `to` another passes within half a metre of `point`.
pub(crate) fn is_in_line(from: Position, point: Position, to: Position) -> bool {
    nearest_point(from, to, point).distance_to(&point) <= 0.5
}

/// A straight flight at a steady airspeed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub way: Vector,
    pub airspeed: f64,
}

impl Course {
    pub(crate) fn back(self) -> Self {
        Self { way: self.way.times(-1.0), ..self }
    }

    /// In `wind`, and against `more` metres a second besides.
    pub(crate) fn seconds(self, wind: Vector, more: f64) -> f64 {
        let distance = self.way.length();
        if distance == 0.0 {
            return 0.0;
        }
        let (along, across) = (self.way.dot(wind) / distance, self.way.cross(wind) / distance);
        let headway =
            (self.airspeed * self.airspeed - across * across).max(0.0).sqrt() + along - more;
        distance / headway.max(LEAST_HEADWAY * self.airspeed)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Wind {
    /// Where it blows to, in metres a second.
    velocity: Vector,
    /// The rows of its covariance.
    doubt: [Vector; 2],
    measured: Option<Time>,
    /// What it was when its change was last measured.
    mark: Option<(Time, Vector)>,
    /// The square of its change, for each second.
    pub drift: Tally,
}

impl Wind {
    pub(super) fn measured(&self) -> Option<Time> {
        self.measured
    }

    /// `sortie` is the length of one in seconds, here and below.
    pub(super) fn at(&self, now: Time, sortie: f64) -> Vector {
        let age = self.measured.map_or(0.0, |at| now.seconds_since(at)) / (FADES_AFTER * sortie);
        self.velocity.times(1.0 / (1.0 + age * age))
    }

    /// The standard deviation of its change between the last measurement and `then`.
    pub(super) fn change_by(&self, then: Time, airspeed: f64, sortie: f64, doubt: f64) -> f64 {
        let Some(measured) = self.measured else { return 0.0 };
        let assumed =
            doubt * (CHANGE * airspeed).powi(2) / sortie / (1.0 + f64::from(self.drift.cases));
        let seconds = then.seconds_since(measured).max(0.0).min(sortie);
        ((self.drift.mean.max(0.0) + assumed) * seconds).sqrt()
    }

    /// Takes in an aircraft's velocity over the ground.
    pub(super) fn measure(&mut self, now: Time, ground: Vector, airspeed: f64, sortie: f64) {
        let wind = self.at(now, sortie);
        let air = ground.minus(wind);
        if air.length() == 0.0 || ground.length() > 2.0 * airspeed {
            return;
        }
        let most = (FIRST_DOUBT * airspeed).powi(2);
        let gained = self
            .measured
            .map_or(most, |at| (CHANGE * airspeed).powi(2) * now.seconds_since(at) / sortie);
        let [east, north] = &mut self.doubt;
        east.0 += gained.min(most - east.0).max(0.0);
        north.1 += gained.min(most - north.1).max(0.0);

        let heading = air.times(1.0 / air.length());
        let spread = Vector(east.dot(heading), north.dot(heading));
        let gain = spread.times(1.0 / (spread.dot(heading) + (NOISE * airspeed).powi(2)));
        self.velocity = wind.plus(gain.times(air.length() - airspeed));
        self.doubt = [east.minus(spread.times(gain.0)), north.minus(spread.times(gain.1))];
        self.measured = Some(now);

        let (marked, before) = *self.mark.get_or_insert((now, self.velocity));
        let seconds = now.seconds_since(marked);
        if seconds >= DRIFT_INTERVAL * sortie {
            self.drift.add(
                self.velocity.minus(before).dot(heading).powi(2) / seconds.min(sortie),
                DRIFT_MEMORY,
            );
            self.mark = Some((now, self.velocity));
        }
    }
}

/// Finds the cruise in one leg's positions. The first stretch holds the climb and the last the
/// stop, so only one that has another on each side counts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Track {
    last: Option<(Time, Position)>,
    stretches: u32,
    /// The last stretch and its seconds.
    pending: (Vector, f64),
    /// The sum of those that count.
    total: (Vector, f64),
}

impl Track {
    /// `leg` is the whole leg's length. Returns the velocity of a stretch that this makes count.
    pub(super) fn pass(&mut self, now: Time, position: Position, leg: f64) -> Option<Vector> {
        let (then, from) = *self.last.get_or_insert((now, position));
        let (way, seconds) = (Vector::between(&from, &position), now.seconds_since(then));
        if way.length() < LEAST_STRETCH.max(LEAST_SHARE * leg) {
            return None;
        }
        self.last = Some((now, position));
        // A fix that jumps further than the whole leg is a bad one, or follows one.
        self.stretches = if way.length() > leg || seconds <= 0.0 { 0 } else { self.stretches + 1 };
        let (way, seconds) = std::mem::replace(&mut self.pending, (way, seconds));
        (self.stretches >= 3).then(|| {
            self.total = (self.total.0.plus(way), self.total.1 + seconds);
            way.times(1.0 / seconds)
        })
    }

    /// The mean over the cruise.
    pub(super) fn velocity(&self) -> Option<Vector> {
        (self.total.1 > 0.0).then(|| self.total.0.times(1.0 / self.total.1))
    }
}

/// The airspeed that gives these velocities out and home. The wind along the way cancels, and what
/// blows across it has slowed both.
pub(super) fn airspeed(out: Vector, home: Vector, wind: Vector) -> Option<f64> {
    let is_opposite = out.dot(home) < -0.9 * out.length() * home.length();
    is_opposite
        .then(|| f64::midpoint(out.length(), home.length()).hypot(out.cross(wind) / out.length()))
}
