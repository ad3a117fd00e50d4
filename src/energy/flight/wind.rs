//! The wind, from how fast aircraft cross the ground and from what they report.
//!
//! An aircraft's velocity less the wind is as long as its airspeed. Each stretch of cruise is one
//! such measurement for a Kalman filter that the whole fleet shares.

use crate::energy::stats::Tally;
use crate::geometry::{Vector, Vector2DOps, length};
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
/// A measurement that is this many deviations from the estimate shows that the wind has changed.
const SURPRISE_DEVIATIONS: f64 = 4.0;
/// A ground speed of over this many airspeeds is a bad fix.
const FASTEST_AIRSPEEDS: f64 = 3.0;
/// An aircraft under this share of its airspeed may have stopped for a fault of its own.
const NO_HEADWAY_SHARE: f64 = 0.1;
/// It is taken to be held back by the wind only if this share of its airspeed is known to blow
/// already.
const STRONG_WIND_SHARE: f64 = 0.5;
/// For this long, a report is not overruled by a weaker wind.
const REPORT_STANDS_SORTIES: f64 = 0.015;
/// For this long, the wind that was found in the air is not overruled by a weaker wind on the
/// ground.
const ALOFT_STANDS_SORTIES: f64 = 0.15;

#[derive(Clone, Debug, Default)]
pub(in crate::energy) struct Wind {
    /// Where it blows to, in metres a second.
    velocity: Vector,
    /// The rows of its covariance.
    doubt: [Vector; 2],
    measured: Option<Time>,
    /// The last report that was taken, and when.
    reported: Option<(Time, Vector)>,
    /// When it was last measured or reported in the air.
    found_aloft: Option<Time>,
    /// Whether it is not to fade, because it is keeping aircraft on the ground.
    pub is_standing: bool,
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
        let fading = self.measured.filter(|_| !self.is_standing);
        let age = fading.map_or(0.0, |at| now.seconds_since(at)) / (FADES_AFTER_SORTIES * sortie);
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

    /// Puts `velocity` in place of whatever was known.
    pub(in crate::energy) fn set(&mut self, now: Time, velocity: Vector) {
        (self.velocity, self.measured, self.reported, self.mark) =
            (velocity, Some(now), Some((now, velocity)), None);
    }

    /// It is unknown again. How fast it tends to change is kept.
    pub(in crate::energy) fn forget(&mut self) {
        *self = Self { drift: self.drift, ..Self::default() };
    }

    /// Whether the estimate rests on ground speeds alone.
    pub(in crate::energy) fn is_inferred(&self) -> bool {
        self.reported.is_none()
    }

    /// Takes in an aircraft's own estimate. Of several that disagree, the strongest counts.
    pub(in crate::energy) fn report(
        &mut self,
        now: Time,
        velocity: Vector,
        is_aloft: bool,
        sortie: f64,
    ) {
        let is_recent = |at: Time| now.seconds_since(at) < ALOFT_STANDS_SORTIES * sortie;
        let is_sheltered = !is_aloft
            && self.found_aloft.is_some_and(is_recent)
            && length(velocity) < length(self.velocity);
        if !is_sheltered && self.stronger_report(now, velocity, sortie).is_none() {
            self.set(now, velocity);
            self.found_aloft = is_aloft.then_some(now).or(self.found_aloft);
        }
    }

    fn stronger_report(&self, now: Time, than: Vector, sortie: f64) -> Option<Vector> {
        let (at, reported) = self.reported?;
        (now.seconds_since(at) < REPORT_STANDS_SORTIES * sortie && length(reported) > length(than))
            .then_some(reported)
    }

    /// Takes in an aircraft's velocity over the ground. Its standard deviation is `error` metres a
    /// second, beyond the usual noise.
    pub(in crate::energy) fn measure(
        &mut self,
        now: Time,
        (ground, error): (Vector, f64),
        airspeed: f64,
        sortie: f64,
    ) {
        let wind = self.at(now, sortie);
        let air = ground - wind;
        let has_stopped = length(ground) < NO_HEADWAY_SHARE * airspeed
            && length(wind) < STRONG_WIND_SHARE * airspeed;
        if length(air) == 0.0 || length(ground) > FASTEST_AIRSPEEDS * airspeed || has_stopped {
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
        let (surprise, noise) =
            (length(air) - airspeed, (NOISE_SHARE * airspeed).powi(2) + error * error);
        let along = |rows: [Vector; 2]| Vector::from(rows.map(|row| row.dot_product(heading)));
        if surprise.powi(2)
            > SURPRISE_DEVIATIONS.powi(2) * (along([*east, *north]).dot_product(heading) + noise)
        {
            *east = *east + heading * (heading.x * surprise.powi(2));
            *north = *north + heading * (heading.y * surprise.powi(2));
        }
        let spread = along([*east, *north]);
        let gain = spread / (spread.dot_product(heading) + noise);
        self.doubt = [*east - spread * gain.x, *north - spread * gain.y];
        let estimate = wind + gain * surprise;
        self.velocity = self.stronger_report(now, estimate, sortie).unwrap_or(estimate);
        (self.measured, self.found_aloft) = (Some(now), Some(now));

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
