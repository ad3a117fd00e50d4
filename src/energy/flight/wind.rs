//! The wind, from how fast aircraft cross the ground.
//!
//! An aircraft's velocity less the wind is as long as its airspeed. Each stretch of cruise is one
//! such measurement for a Kalman filter that the whole fleet shares.

use crate::energy::stats::Tally;
use crate::geometry::{LatLon, Located, Vector, Vector2DOps, length, vector};
use crate::time::Time;

/// Before any measurement, the wind east and north is each within about this share of an airspeed.
const FIRST_DOUBT_SHARE: f64 = 0.3;
/// The filter lets the wind change by this share of an airspeed in the length of a sortie.
const CHANGE_SHARE: f64 = 0.14;
/// A measured ground speed is off by about this share of the airspeed.
const NOISE_SHARE: f64 = 0.025;
/// After this long with no measurement, half of the wind is forgotten.
const FADES_AFTER_SORTIES: f64 = 4.0;
/// The wind's change is measured over at least this long.
const DRIFT_INTERVAL_SORTIES: f64 = 0.125;
const DRIFT_MEMORY_CASES: u32 = 60;
/// A stretch is at least this long, which is more than a satellite fix wanders by.
const LEAST_STRETCH_METRES: f64 = 30.0;
/// It is also at least this share of its leg, so that a status that comes late hardly matters.
const LEAST_STRETCH_SHARE: f64 = 1.0 / 12.0;

#[derive(Clone, Debug, Default)]
pub(in crate::energy) struct Wind {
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
    pub(in crate::energy) fn measured(&self) -> Option<Time> {
        self.measured
    }

    /// Here and below, `sortie` is the length of a sortie in seconds.
    pub(in crate::energy) fn at(&self, now: Time, sortie: f64) -> Vector {
        let age =
            self.measured.map_or(0.0, |at| now.seconds_since(at)) / (FADES_AFTER_SORTIES * sortie);
        self.velocity * (1.0 / (1.0 + age * age))
    }

    /// The standard deviation of its change between the last measurement and `then`.
    pub(in crate::energy) fn change_by(
        &self,
        then: Time,
        airspeed: f64,
        sortie: f64,
        doubt: f64,
    ) -> f64 {
        let Some(measured) = self.measured else { return 0.0 };
        let assumed = doubt * (CHANGE_SHARE * airspeed).powi(2)
            / sortie
            / (1.0 + f64::from(self.drift.cases));
        let seconds = then.seconds_since(measured).max(0.0).min(sortie);
        ((self.drift.mean.max(0.0) + assumed) * seconds).sqrt()
    }

    /// Takes in an aircraft's velocity over the ground.
    pub(in crate::energy) fn measure(
        &mut self,
        now: Time,
        ground: Vector,
        airspeed: f64,
        sortie: f64,
    ) {
        let wind = self.at(now, sortie);
        let air = ground - wind;
        if length(air) == 0.0 || length(ground) > 2.0 * airspeed {
            return;
        }
        let most = (FIRST_DOUBT_SHARE * airspeed).powi(2);
        let gained = self
            .measured
            .map_or(most, |at| (CHANGE_SHARE * airspeed).powi(2) * now.seconds_since(at) / sortie);
        let [east, north] = &mut self.doubt;
        east.x += gained.min(most - east.x).max(0.0);
        north.y += gained.min(most - north.y).max(0.0);

        let heading = air * (1.0 / length(air));
        let spread = vector(east.dot_product(heading), north.dot_product(heading));
        let gain =
            spread * (1.0 / (spread.dot_product(heading) + (NOISE_SHARE * airspeed).powi(2)));
        self.velocity = wind + gain * (length(air) - airspeed);
        self.doubt = [*east - spread * gain.x, *north - spread * gain.y];
        self.measured = Some(now);

        let (marked, before) = *self.mark.get_or_insert((now, self.velocity));
        let seconds = now.seconds_since(marked);
        if seconds >= DRIFT_INTERVAL_SORTIES * sortie {
            self.drift.add(
                (self.velocity - before).dot_product(heading).powi(2) / seconds.min(sortie),
                DRIFT_MEMORY_CASES,
            );
            self.mark = Some((now, self.velocity));
        }
    }
}

/// Finds the cruise in one leg's positions. The first stretch includes the climb and the last
/// includes the stop, so only the stretches between them count.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::energy) struct CruiseTracker {
    last: Option<(Time, LatLon)>,
    stretches: u32,
    /// The last stretch and its seconds.
    pending: (Vector, f64),
    /// The sum of the stretches that count.
    total: (Vector, f64),
}

impl CruiseTracker {
    /// `leg` is the whole leg's length. Returns the velocity of a stretch that this makes count.
    pub(in crate::energy) fn pass(
        &mut self,
        now: Time,
        position: LatLon,
        leg: f64,
    ) -> Option<Vector> {
        let (then, from) = *self.last.get_or_insert((now, position));
        let (way, seconds) = (from.offset_to(&position), now.seconds_since(then));
        if length(way) < LEAST_STRETCH_METRES.max(LEAST_STRETCH_SHARE * leg) {
            return None;
        }
        self.last = Some((now, position));
        // A fix that jumps further than the whole leg is a bad one, or follows one.
        self.stretches = if length(way) > leg || seconds <= 0.0 { 0 } else { self.stretches + 1 };
        let (way, seconds) = std::mem::replace(&mut self.pending, (way, seconds));
        (self.stretches >= 3).then(|| {
            self.total = (self.total.0 + way, self.total.1 + seconds);
            way * (1.0 / seconds)
        })
    }

    /// The mean over the cruise.
    pub(in crate::energy) fn velocity(&self) -> Option<Vector> {
        (self.total.1 > 0.0).then(|| self.total.0 * (1.0 / self.total.1))
    }
}

/// The airspeed that gives these velocities out and home. The wind along the way cancels, and what
/// blows across it has slowed both.
pub(in crate::energy) fn airspeed(out: Vector, home: Vector, wind: Vector) -> Option<f64> {
    let is_opposite = out.dot_product(home) < -0.9 * length(out) * length(home);
    is_opposite.then(|| {
        f64::midpoint(length(out), length(home)).hypot(out.wedge_product(wind) / length(out))
    })
}
