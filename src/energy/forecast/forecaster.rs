//! What a sortie will take one aircraft. It goes by the mission, by the experience of the
//! aircraft's model, and by the aircraft's own habits.

use super::experience::{AssetStats, Experience, FlightTimes, ModelStats};
use super::{Comeback, Homing};
use crate::energy::battery::{Battery, Gauge, LEAST_VARIANCE_PERCENT_SQUARED, band_of};
use crate::energy::flight::Trip;
use crate::energy::stats::{Forecast, Guess, together};
use crate::geometry::Vector;
use crate::mission::{ModelId, Post};
use crate::time::Time;

/// Reliefs are planned for a landing with this many points over a raised reserve. They then arrive
/// before the recall that guards it.
const OVER_RAISED_RESERVE_PERCENT: f64 = 4.0;
/// An aircraft on a path is recalled this many points before it is expected to turn home by itself,
/// and earlier by the doubt about that.
const CALLED_EARLY_PERCENT: f64 = 3.0;
/// Many gauges fall faster near empty. Until one has been seen to, the way home may cost this share
/// more than the first part of the flight suggests.
const UNSEEN_BEND_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub(crate) struct Forecaster<'a> {
    pub(in crate::energy) experience: &'a Experience,
    pub(in crate::energy) habits: &'a AssetStats,
}

/// A sortie that has yet to begin, in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SortieForecast {
    /// From the command to the station.
    pub out: Guess,
    /// The time on station.
    pub stint: Guess,
    /// The part of the stint's deviation that watching the battery will not remove.
    pub lasting: f64,
}

impl<'a> Forecaster<'a> {
    pub(crate) fn model(self) -> Option<ModelId> {
        self.habits.model
    }

    pub(crate) fn trip(self, post: Post) -> Trip<'a> {
        Trip::by(self.model(), post, &self.experience.scenario)
    }

    pub(in crate::energy) fn traits(self) -> &'a ModelStats {
        &self.experience.group(self.model()).traits
    }

    pub(in crate::energy) fn times(self, post: Post) -> &'a FlightTimes {
        self.experience.group(self.model()).times(post)
    }

    /// The drain in transit, over the drain on station.
    pub(in crate::energy) fn draw(self) -> f64 {
        self.traits().draw.expect(self.draw_prior()).mean
    }

    /// The seconds that one point of its charge lasts at `post`.
    pub(in crate::energy) fn seconds_per_point(self, post: Post) -> Guess {
        let capacity =
            self.times(post).capacity.expect(&self.habits.capacity, self.capacity_prior());
        capacity.times(-1.0 / self.trip(post).drain_rate())
    }

    /// The reading that it is meant to land with.
    pub(in crate::energy) fn keep(self) -> Guess {
        let (scenario, mut own) = (&self.experience.scenario, self.own_keep());
        if scenario.landscape.is_some() {
            let mean = own.plus(1.0).max(scenario.landing_reserve) + CALLED_EARLY_PERCENT;
            own = Guess { mean, deviation: own.deviation / 2.0 };
        }
        let raised = self.experience.raised_reserve(self.model());
        Guess {
            mean: raised
                .map_or(own.mean, |raised| own.mean.max(raised + OVER_RAISED_RESERVE_PERCENT)),
            ..own
        }
    }

    fn own_keep(self) -> Guess {
        self.traits().keep.expect(&self.habits.keep, self.keep_prior())
    }

    /// The seconds by which a raised reserve or an early recall shortens its stay at `post`.
    pub(in crate::energy) fn seconds_kept_back(self, post: Post) -> f64 {
        let is_raised = self.experience.raised_reserve(self.model()).is_some();
        if !is_raised && self.experience.scenario.landscape.is_none() {
            return 0.0;
        }
        (self.keep().mean - self.own_keep().mean) * self.seconds_per_point(post).mean
    }

    /// The points that it uses each second in transit, on a sortie to `post`.
    pub(crate) fn transit_drain(self, post: Post) -> f64 {
        self.draw() / self.seconds_per_point(post).mean
    }

    /// The charge that it needs for a launch to `post`, from where it stands and in the wind as it
    /// is known. It is never less than the mission's figure.
    pub(crate) fn charge_needed(self, post: Post) -> f64 {
        self.charge_needed_in(self.experience.wind_now(), post)
    }

    pub(crate) fn charge_needed_in(self, wind: Vector, post: Post) -> f64 {
        let longer = self.usual_route(post).map_or(0.0, |usual| {
            usual.cruise_out(wind) + usual.cruise_home(wind) - 2.0 * self.filed_cruise(post, usual)
        });
        let raised = self
            .experience
            .raised_reserve(self.model())
            .map_or(0.0, |raised| raised - self.experience.scenario.landing_reserve);
        let called_early = self.experience.scenario.landscape.as_ref().map_or(0.0, |_| {
            CALLED_EARLY_PERCENT
                + (self.home_by(Homing::Either, post) - self.home(post)) * self.transit_drain(post)
        });
        self.trip(post).charge_needed()
            + called_early
            + longer.max(0.0) * self.transit_drain(post)
            + raised.max(0.0)
    }

    /// How long it can stay at the station of `post`, from `level` on `gauge`. The deviation leaves
    /// out the battery's own.
    pub(in crate::energy) fn stay(
        self,
        level: f64,
        seconds_per_point: f64,
        gauge: &Gauge,
        post: Post,
    ) -> Guess {
        let keep = self.keep();
        let (kept, more) = (gauge.level(keep.mean), gauge.level(keep.plus(1.0)));
        // Over a landscape it is the controller that turns it home, so the controller keeps the margin.
        let is_in_doubt = self.experience.scenario.landscape.is_some() && gauge.bend().is_none();
        let doubt = if is_in_doubt { UNSEEN_BEND_SHARE * self.experience.doubt() } else { 0.0 };
        let home = self.home_by(Homing::Either, post).max((1.0 + doubt) * self.home(post));
        Guess {
            mean: (level - kept) * seconds_per_point - self.draw() * home,
            deviation: together((more - kept) * seconds_per_point, self.wind_error(post)),
        }
    }

    /// A sortie to `post` with `percent` on the gauge, or else with what it usually has when ready.
    pub(crate) fn prospect(self, post: Post, percent: Option<f64>) -> SortieForecast {
        let (traits, out, pace) = (self.traits(), self.out(post), self.seconds_per_point(post));
        let level =
            traits.gauge.level(percent.unwrap_or(traits.full.expect(self.full_prior()).mean));
        let stay = self.stay(level, pace.mean, &traits.gauge, post);
        // What it takes beyond the mission's climb is spent on the ground.
        let waited = self.usual_route(post).map_or(0.0, |usual| {
            self.launch(post, usual).mean - self.overhead_prior(post, usual.filed_cruise).mean
        });
        let stint = Guess {
            mean: stay.mean - self.draw() * (out.mean - waited.max(0.0)),
            deviation: together(
                stay.deviation,
                together(
                    (level - self.keep().mean) * pace.deviation,
                    LEAST_VARIANCE_PERCENT_SQUARED.sqrt() * pace.mean,
                ),
            ),
        };
        SortieForecast { out, stint, lasting: stay.deviation }
    }

    /// Its way back to the reserve if it leaves `post` at `leaves`, with `spare` seconds unused.
    pub(crate) fn comeback(self, post: Post, leaves: Forecast, spare: f64) -> Comeback {
        let gauge = &self.traits().gauge;
        let level = gauge.level(self.keep().mean) + spare / self.seconds_per_point(post).mean;
        let lands =
            Forecast { at: leaves.at.offset(self.home(post)).max(self.experience.now), ..leaves };
        self.landing(lands, Some(gauge.reading(level)))
    }

    /// The end of the sortie for an aircraft that `turned` home from `post`, and now has `percent`
    /// on its gauge.
    pub(crate) fn homecoming(self, post: Post, turned: Time, percent: Option<f64>) -> Comeback {
        let (gauge, now) = (&self.traits().gauge, self.experience.now);
        let lands = turned.offset(self.home(post)).max(now);
        let spent = self.draw() * lands.seconds_since(now) / self.seconds_per_point(post).mean;
        self.landing(
            Forecast::exactly(lands),
            percent.map(|percent| gauge.reading(gauge.level(percent) - spent)),
        )
    }

    /// The end of the sortie for an aircraft that `lands` with `percent` on its gauge.
    pub(crate) fn landing(self, lands: Forecast, percent: Option<f64>) -> Comeback {
        let ground = &self.traits().ground;
        let service = ground.service.expect(&self.habits.service, self.service_prior());
        let recharge = self.filed_charging(percent).filter(|_| self.is_swapped());
        Comeback {
            lands,
            service: service.times(self.filed_service(percent)),
            recharge: recharge
                .map(|seconds| ground.recharge.expect(self.service_prior()).times(seconds)),
        }
    }

    pub(crate) fn is_swapped(self) -> bool {
        self.experience.scenario.swap_of(self.model()).is_some()
    }

    /// The seconds that the mission gives for charging from `percent`, if it has models.
    fn filed_charging(self, percent: Option<f64>) -> Option<f64> {
        let scenario = &self.experience.scenario;
        let share =
            percent.map_or(1.0, |percent| (100.0 - percent) / (100.0 - scenario.landing_reserve));
        Some(share.max(0.0) * scenario.model(self.model()?).charge_time.as_secs_f64())
    }

    /// The seconds that the mission gives from landing with `percent` to ready.
    pub(crate) fn filed_service(self, percent: Option<f64>) -> f64 {
        let scenario = &self.experience.scenario;
        let swap = scenario.swap_of(self.model()).map(|swap| swap.time.as_secs_f64());
        swap.or(self.filed_charging(percent)).unwrap_or(scenario.turnaround.as_secs_f64())
    }

    /// When it will be ready, if it has a bay and need not wait for a battery.
    pub(crate) fn charged(self, battery: &Battery) -> Option<Forecast> {
        let (since, now) = (battery.charging_since()?, self.experience.now);
        let line =
            battery.charged_by_readings(self.experience.scenario.spread).zip(battery.percent());
        let Some((line, percent)) = line else {
            let service = self.landing(Forecast::exactly(since), battery.percent()).service;
            return Some(Forecast { at: since.offset(service.mean), error: service.deviation });
        };
        let taper = self.traits().ground.taper[band_of(percent)];
        let late = taper.expect(self.taper_prior(line.at.seconds_since(now)));
        Some(Forecast { at: line.at.offset(late.mean), error: late.deviation })
    }

    pub(in crate::energy) fn now(self) -> Time {
        self.experience.now
    }
}
