//! What a flight will take one aircraft, by the mission, its model's experience and its own habits.

use super::Comeback;
use super::experience::{AssetStats, Experience, FlightTimes, ModelStats};
use crate::energy::battery::{Battery, Gauge, LEAST_NOISE, band_of};
use crate::energy::flight::{Course, Trip};
use crate::energy::stats::{Forecast, Guess, together};
use crate::geometry::{Fix, LatLon, Located, Position, length};
use crate::mission::{ModelId, Post};
use crate::time::Time;

/// The mission's airspeed counts as this many sorties, since one is measured in a changing wind.
const FILED_SPEED_WEIGHT: f64 = 6.0;
/// The wind's effect on the way home grows faster than the wind, so it is taken at this many
/// deviations, where a margin is.
const WIND_DEVIATIONS: f64 = 2.5;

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

    pub(in crate::energy) fn route(self, post: Post) -> &'a FlightTimes {
        self.experience.group(self.model()).route(post)
    }

    fn filed_speed(self) -> Option<f64> {
        Some(self.experience.scenario.model(self.model()?).speed)
    }

    pub(in crate::energy) fn airspeed(self) -> Option<f64> {
        let Some(filed) = self.filed_speed() else {
            return Some(self.habits.airspeed.mean).filter(|speed| *speed > 0.0);
        };
        let seen = self.traits().airspeed;
        let cases = f64::from(seen.cases);
        Some((FILED_SPEED_WEIGHT * filed + cases * seen.mean) / (FILED_SPEED_WEIGHT + cases))
    }

    /// From its pad to `post`, if it is known where they are and how fast it flies.
    pub(in crate::energy) fn course(self, post: Post) -> Option<Course> {
        let scenario = &self.experience.scenario;
        let (station, airspeed) = (scenario.position_of(post)?, self.airspeed()?);
        // A pad that it could not fly from is a bad fix.
        let range = airspeed * self.trip(post).endurance().as_secs_f64();
        let way = |from: LatLon| from.offset_to(&station);
        let way = self
            .habits
            .pad
            .map(|pad| way(pad.place()))
            .filter(|way| length(*way) < range)
            .or_else(|| scenario.site_of(self.model()).map(|site| way(site.place())))?;
        Some(Course { way, airspeed })
    }

    /// The seconds of cruise that the mission's transit allows for.
    pub(in crate::energy) fn filed_cruise(self, course: Course) -> f64 {
        length(course.way) / self.filed_speed().unwrap_or(course.airspeed)
    }

    /// The seconds from a command to its arrival at `post`.
    pub(crate) fn out(self, post: Post) -> Guess {
        let route = self.route(post);
        match self.course(post).filter(|_| self.model().is_some() || route.launch.all.cases > 0) {
            Some(course) => {
                let launch = self.launch(post, course);
                Guess {
                    mean: launch.mean + course.seconds(self.experience.wind_now(), 0.0),
                    ..launch
                }
            }
            None => route.out.expect(self.transit_prior(post)),
        }
    }

    /// The part of the way out that is not cruise.
    pub(in crate::energy) fn launch(self, post: Post, course: Course) -> Guess {
        let prior = self.overhead_prior(post, self.filed_cruise(course));
        self.route(post).launch.expect(&self.habits.launch, prior)
    }

    /// The seconds from `post` to the ground.
    pub(crate) fn home(self, post: Post) -> f64 {
        let route = self.route(post);
        match self.course(post).filter(|_| self.model().is_some() || route.landing.cases > 0) {
            Some(course) => {
                let landing =
                    route.landing.expect(self.overhead_prior(post, self.filed_cruise(course)));
                landing.mean + course.back().seconds(self.experience.wind_now(), 0.0)
            }
            None => route.home.expect(self.transit_prior(post)).mean,
        }
    }

    /// The seconds more that it cruises out to a point, and home from it, than if that were the
    /// station of `post`.
    pub(crate) fn detours(self, post: Post) -> impl Fn(Position) -> (f64, f64) + use<> {
        let (station, wind) =
            (self.experience.scenario.position_of(post), self.experience.wind_now());
        let known = self.course(post).zip(station);
        move |point| {
            let Some((usual, station)) = known else { return (0.0, 0.0) };
            let own = Course { way: usual.way + station.offset_to(&point), ..usual };
            let more =
                |own: Course, usual: Course| own.seconds(wind, 0.0) - usual.seconds(wind, 0.0);
            (more(own, usual), more(own.back(), usual.back()))
        }
    }

    /// How much earlier it may have to leave `post` for the wind's changing, as a deviation in
    /// seconds, while a relief is on its way.
    pub(in crate::energy) fn wind_error(self, post: Post) -> f64 {
        let (experience, Some(course)) = (self.experience, self.course(post)) else { return 0.0 };
        let (then, wind) = (experience.now + self.trip(post).transit, experience.wind_now());
        let change = experience.wind.change_by(
            then,
            course.airspeed,
            experience.sortie(),
            experience.doubt(),
        );
        let longer = course.back().seconds(wind, WIND_DEVIATIONS * change)
            - course.back().seconds(wind, 0.0);
        self.draw() * longer / WIND_DEVIATIONS
    }

    /// The seconds that it takes from `from`, in the air, to `post`, if that can be told.
    pub(crate) fn crossing(self, from: Fix, post: Post) -> Option<f64> {
        let scenario = &self.experience.scenario;
        let to = scenario.position_of(post)?;
        let from = from.or_at(to.alt);
        let course = Course { way: from.offset_to(&to), airspeed: self.airspeed()? };
        Some(
            course.seconds(self.experience.wind_now(), 0.0)
                + scenario.climb_seconds(to.alt - from.alt),
        )
    }

    pub(in crate::energy) fn draw(self) -> f64 {
        self.traits().draw.expect(self.draw_prior()).mean
    }

    /// The seconds that one point of its charge lasts at `post`.
    pub(in crate::energy) fn seconds_per_point(self, post: Post) -> Guess {
        let capacity =
            self.route(post).capacity.expect(&self.habits.capacity, self.capacity_prior());
        capacity.times(-1.0 / self.trip(post).drain_rate())
    }

    /// The reading that it means to land with.
    pub(in crate::energy) fn keep(self) -> Guess {
        self.traits().keep.expect(&self.habits.keep, self.keep_prior())
    }

    /// How long it can stay at `post` from `level` on `gauge`, and the deviation of that which is
    /// not the battery's.
    pub(in crate::energy) fn stay(
        self,
        level: f64,
        seconds_per_point: f64,
        gauge: &Gauge,
        post: Post,
    ) -> Guess {
        let keep = self.keep();
        let (kept, more) = (gauge.level(keep.mean), gauge.level(keep.plus(1.0)));
        Guess {
            mean: (level - kept) * seconds_per_point - self.draw() * self.home(post),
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
        let waited = self.course(post).map_or(0.0, |course| {
            self.launch(post, course).mean
                - self.overhead_prior(post, self.filed_cruise(course)).mean
        });
        let stint = Guess {
            mean: stay.mean - self.draw() * (out.mean - waited.max(0.0)),
            deviation: together(
                stay.deviation,
                together(
                    (level - self.keep().mean) * pace.deviation,
                    LEAST_NOISE.sqrt() * pace.mean,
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

    /// The same for one that `turned` home from `post`, and has `percent` on the gauge now.
    pub(crate) fn homecoming(self, post: Post, turned: Time, percent: Option<f64>) -> Comeback {
        let (gauge, now) = (&self.traits().gauge, self.experience.now);
        let lands = turned.offset(self.home(post)).max(now);
        let spent = self.draw() * lands.seconds_since(now) / self.seconds_per_point(post).mean;
        self.landing(
            Forecast::exactly(lands),
            percent.map(|percent| gauge.reading(gauge.level(percent) - spent)),
        )
    }

    /// The same from the ground, with `percent` on the gauge.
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
