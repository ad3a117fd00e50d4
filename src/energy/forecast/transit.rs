//! How long one aircraft takes on the way to a post and home, in the wind as it is known.
//!
//! The time beyond the cruise is learned for each post, on its *usual* route: straight between the
//! pad and the station, at the station's height. Any other route costs what [`cost`] says, with the
//! same fixed time for the launch or the landing.

use super::Forecaster;
use crate::energy::flight::{Cost, Performance, cost};
use crate::energy::stats::Guess;
use crate::geometry::{
    Fix, Height, Located, Position, Route, Vector, Vector2DOps, length, level_flight,
};
use crate::mission::Post;

/// The mission's airspeed counts as this many measurements, since each is made in a changing wind.
const FILED_SPEED_CASES: f64 = 6.0;
/// The wind's effect on the way home grows faster than the wind does. So it is measured this far
/// out, where a margin would be.
const WIND_DEVIATIONS: f64 = 2.5;

/// The usual route to a post, and how the aircraft flies it.
#[derive(Clone, Copy)]
pub(in crate::energy) struct UsualRoute {
    pad: Position,
    station: Position,
    /// It has no fixed time, and no drain.
    aircraft: Performance,
    /// The seconds of cruise that the mission's transit allows for.
    pub filed_cruise: f64,
}

impl UsualRoute {
    pub(in crate::energy) fn cruise_out(self, wind: Vector) -> f64 {
        cost(&[self.pad.at(self.station.alt), self.station], self.aircraft, wind).seconds
    }

    pub(in crate::energy) fn cruise_home(self, wind: Vector) -> f64 {
        cost(&[self.station, self.pad.at(self.station.alt)], self.aircraft, wind).seconds
    }

    /// How the aircraft flies any route, if the usual route takes it `overhead` seconds beyond the
    /// cruise. The climb is taken out of those, since it depends on the route.
    fn with_overhead(self, overhead: f64) -> Performance {
        let climb = (self.station.alt - self.pad.alt).abs() / self.aircraft.vertical_speed;
        Performance { fixed_seconds: overhead - climb, ..self.aircraft }
    }
}

impl Forecaster<'_> {
    fn filed_speed(self) -> Option<f64> {
        Some(self.experience.scenario.model(self.model()?).speed)
    }

    pub(in crate::energy) fn airspeed(self) -> Option<f64> {
        let Some(filed) = self.filed_speed() else {
            return Some(self.habits.airspeed.mean).filter(|speed| *speed > 0.0);
        };
        let seen = self.traits().airspeed;
        let cases = f64::from(seen.cases);
        Some((FILED_SPEED_CASES * filed + cases * seen.mean) / (FILED_SPEED_CASES + cases))
    }

    fn performance(self) -> Option<Performance> {
        let vertical_speed = self.experience.scenario.vertical_speed();
        Some(Performance {
            airspeed: self.airspeed()?,
            vertical_speed,
            fixed_seconds: 0.0,
            percent_per_second: 0.0,
        })
    }

    /// `None` unless it is known where the pad and the station are, and how fast the aircraft
    /// flies.
    pub(in crate::energy) fn usual_route(self, post: Post) -> Option<UsualRoute> {
        let scenario = &self.experience.scenario;
        let (station, aircraft) = (scenario.position_of(post)?, self.performance()?);
        // A pad that it could not fly from is a bad fix.
        let range = aircraft.airspeed * self.trip(post).endurance().as_secs_f64();
        let with_metres = |pad: Position| (pad, length(pad.offset_to(&station)));
        let own = self.habits.pad.map(with_metres).filter(|(_, metres)| *metres < range);
        let (pad, metres) =
            own.or_else(|| Some(with_metres(scenario.site_of(self.model())?.at(Height::ZERO))))?;
        Some(UsualRoute {
            pad,
            station,
            aircraft,
            filed_cruise: metres / self.filed_speed().unwrap_or(aircraft.airspeed),
        })
    }

    /// The part of the usual way out that is not cruise.
    pub(in crate::energy) fn launch(self, post: Post, usual: UsualRoute) -> Guess {
        self.times(post)
            .launch
            .expect(&self.habits.launch, self.overhead_prior(post, usual.filed_cruise))
    }

    /// The seconds from a command to the arrival at `post`, by the usual route.
    pub(crate) fn out(self, post: Post) -> Guess {
        self.out_by(post, None)
    }

    /// The seconds from a command to the arrival at `post`, by `route` if that is given.
    pub(crate) fn out_by(self, post: Post, route: Option<&Route>) -> Guess {
        let times = self.times(post);
        // With no model, the cruise can be told apart only once a flight has been measured.
        let Some(usual) =
            self.usual_route(post).filter(|_| self.model().is_some() || times.launch.all.cases > 0)
        else {
            return times.out.expect(self.transit_prior(post));
        };
        let (launch, straight) =
            (self.launch(post, usual), level_flight(usual.pad, usual.station.alt, usual.station));
        let path =
            route.filter(|route| route.pad().is_some()).map_or(&straight[..], Route::way_out);
        Guess {
            mean: cost(path, usual.with_overhead(launch.mean), self.experience.wind_now()).seconds,
            ..launch
        }
    }

    /// The seconds from the station of `post` to the ground.
    pub(crate) fn home(self, post: Post) -> f64 {
        self.home_with_drain(post, None, 0.0)(None).seconds
    }

    /// What the way home costs on a sortie to `post`, from any point or else from the station. The
    /// aircraft returns as its `route` has it.
    pub(crate) fn way_home(
        self,
        post: Post,
        route: Option<&Route>,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        self.home_with_drain(post, route, self.draw() / self.seconds_per_point(post).mean)
    }

    fn home_with_drain(
        self,
        post: Post,
        route: Option<&Route>,
        percent_per_second: f64,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        let (times, wind) = (self.times(post), self.experience.wind_now());
        let height = route.map_or(Height::BOTTOM, Route::return_height);
        let usual =
            self.usual_route(post).filter(|_| self.model().is_some() || times.landing.cases > 0);
        let known =
            usual.ok_or_else(|| times.home.expect(self.transit_prior(post)).mean).map(|usual| {
                let landing = times.landing.expect(self.overhead_prior(post, usual.filed_cruise));
                (usual, Performance { percent_per_second, ..usual.with_overhead(landing.mean) })
            });
        move |from| match known {
            Ok((usual, aircraft)) => {
                let from = from.unwrap_or(usual.station);
                cost(&level_flight(from, height.max(from.alt), usual.pad), aircraft, wind)
            }
            Err(seconds) => Cost { seconds, percent: seconds * percent_per_second },
        }
    }

    /// The seconds that it takes to `post` if it is in the air at `from`. `None` if that cannot be
    /// told.
    pub(crate) fn crossing(self, from: Fix, post: Post) -> Option<f64> {
        let to = self.experience.scenario.position_of(post)?;
        let path = level_flight(from.or_at(to.alt), to.alt, to);
        Some(cost(&path, self.performance()?, self.experience.wind_now()).seconds)
    }

    /// How much earlier it may have to leave `post`, because the wind changes while its relief is
    /// on the way. This is a standard deviation, in seconds.
    pub(in crate::energy) fn wind_error(self, post: Post) -> f64 {
        let (experience, Some(usual)) = (self.experience, self.usual_route(post)) else {
            return 0.0;
        };
        let (then, wind) = (experience.now + self.trip(post).transit, experience.wind_now());
        let change = experience.wind.change_by(
            then,
            usual.aircraft.airspeed,
            experience.sortie(),
            experience.doubt(),
        );
        let Some(outwards) =
            (change > 0.0).then(|| usual.pad.offset_to(&usual.station).try_normalize()).flatten()
        else {
            return 0.0;
        };
        let longer = usual.cruise_home(wind + outwards * (WIND_DEVIATIONS * change))
            - usual.cruise_home(wind);
        self.draw() * longer / WIND_DEVIATIONS
    }
}
