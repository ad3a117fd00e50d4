//! Forecasts from an aircraft's logbook when it must leave its post, and what its way home costs.

use super::logbook::{Logbook, SortieStage};
use super::stint::Drain;
use crate::energy::battery::{Battery, Launch};
use crate::energy::flight::{Cost, RouteProgress};
use crate::energy::forecast::{Experience, Forecaster, Homing};
use crate::energy::stats::{Forecast, Guess, together};
use crate::geometry::{Position, Vector};
use crate::mission::Post;
use crate::time::Time;

/// When an aircraft must leave its post.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Departure {
    pub at: Time,
    /// A standard deviation, in seconds.
    pub error: f64,
    /// The part of that which will be left when its relief must be launched.
    pub lasting: f64,
}

impl Departure {
    pub(crate) fn forecast(self) -> Forecast {
        Forecast { at: self.at, error: self.error }
    }
}

impl Logbook {
    pub(crate) fn set_route(&mut self, route: Option<(Post, RouteProgress)>) {
        self.route = route;
    }

    /// How far along its route it is, if that route is for `post`.
    pub(crate) fn progress(&self, post: Post) -> Option<&RouteProgress> {
        self.route.as_ref().filter(|(own, _)| *own == post).map(|(_, progress)| progress)
    }

    /// What its way home costs on a sortie to `post`, from any point or else from the station.
    pub(crate) fn way_home(
        &self,
        post: Post,
        experience: &Experience,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        self.way_home_in(experience.wind_now(), post, experience)
    }

    /// The same, in any `wind`.
    pub(crate) fn way_home_in(
        &self,
        wind: Vector,
        post: Post,
        experience: &Experience,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        self.way_home_by(Homing::Recalled, wind, post, experience)
    }

    fn way_home_by(
        &self,
        homing: Homing,
        wind: Vector,
        post: Post,
        experience: &Experience,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        let route = self.progress(post).map(|progress| &progress.route);
        self.forecaster(experience).way_home(homing, post, route, wind)
    }

    /// How many seconds longer its way out is than the usual route to `post`.
    pub(super) fn detour_out(&self, post: Post, experience: &Experience) -> f64 {
        let forecaster = self.forecaster(experience);
        self.progress(post).map_or(0.0, |progress| {
            forecaster.out_by(post, Some(&progress.route)).mean - forecaster.out(post).mean
        })
    }

    /// How many seconds longer its way home is than the usual route, if it turns home `at` that
    /// time.
    pub(crate) fn detour_home(&self, post: Post, at: Time, experience: &Experience) -> f64 {
        self.progress(post).map_or(0.0, |progress| {
            self.way_home(post, experience)(Some(progress.position(at))).seconds
                - self.forecaster(experience).home(post)
        })
    }

    /// When it must turn home from `post` to have landed by `deadline`, from wherever its route
    /// will then have taken it. The way home is allowed `margin` times its cost.
    pub(crate) fn turn_by(
        &self,
        post: Post,
        deadline: Time,
        margin: f64,
        experience: &Experience,
    ) -> Time {
        self.turn_for(self.way_home(post, experience), post, deadline, margin)
    }

    fn turn_for(
        &self,
        way_home: impl Fn(Option<Position>) -> Cost,
        post: Post,
        deadline: Time,
        margin: f64,
    ) -> Time {
        match self.progress(post) {
            Some(progress) => {
                progress.turn(deadline, |from| margin * way_home(Some(from)).seconds).0
            }
            None => deadline.offset(-margin * way_home(None).seconds),
        }
    }

    /// When it must leave `post`, which it is at, or bound for, or might be moved to.
    pub(crate) fn departure(
        &self,
        battery: &Battery,
        launch: Launch,
        post: Post,
        experience: &Experience,
    ) -> Departure {
        let by_word = self.word.map(|word| self.departure_by_word(word, post, experience));
        // Its word is of its emergency return, and the way home along its path may be longer.
        let is_on_path = self.progress(post).is_some_and(|progress| progress.route.is_path());
        if let Some(by_word) = by_word.filter(|_| !is_on_path) {
            return by_word;
        }
        let by_battery = self.departure_by_battery(battery, launch, post, experience);
        by_word.filter(|by_word| by_word.at < by_battery.at).unwrap_or(by_battery)
    }

    /// The aircraft's `word` of when it will leave already allows for its own route.
    fn departure_by_word(&self, word: Time, post: Post, experience: &Experience) -> Departure {
        let forecaster = self.forecaster(experience);
        let late = forecaster.traits().word.expect(forecaster.word_prior(post));
        let own_post = self.entered.and_then(|(_, post, _)| post);
        let further = own_post.filter(|&own| own != post).map_or(0.0, |own| {
            forecaster.home(post) - forecaster.home(own) - self.detour_home(own, word, experience)
        });
        let error = together(late.deviation, forecaster.wind_error(post));
        let at = word.offset(
            late.mean.min(0.0) - forecaster.draw() * further - forecaster.seconds_kept_back(post),
        );
        Departure { at, error, lasting: error }
    }

    fn departure_by_battery(
        &self,
        battery: &Battery,
        launch: Launch,
        post: Post,
        experience: &Experience,
    ) -> Departure {
        let leaves = self.departure_from_station(battery, launch, post, experience);
        if self.progress(post).is_none() {
            return leaves;
        }
        let forecaster = self.forecaster(experience);
        let spent = leaves.at.offset(forecaster.draw() * forecaster.home_by(Homing::Either, post));
        let way_home = self.way_home_by(Homing::Either, experience.wind_now(), post, experience);
        Departure { at: self.turn_for(way_home, post, spent, forecaster.draw()), ..leaves }
    }

    /// When it must leave `post` if it flies the usual route.
    fn departure_from_station(
        &self,
        battery: &Battery,
        launch: Launch,
        post: Post,
        experience: &Experience,
    ) -> Departure {
        let forecaster = self.forecaster(experience);
        let own_post = self.entered.and_then(|(_, post, _)| post);
        if !experience.learns {
            let Forecast { at, error } = battery.spent(launch, forecaster.trip(post));
            return Departure {
                at: at.offset(-seconds_for_home(post, forecaster)),
                error,
                lasting: error,
            };
        }
        let usual = forecaster.seconds_per_point(post);
        let (line, gauge) = match &self.stage {
            SortieStage::OnStation { stint, .. } => (stint.drain(usual), &stint.gauge),
            _ => (None, &forecaster.traits().gauge),
        };
        let by_reading = |(at, percent): (Time, f64)| Drain {
            at: if own_post.is_some() { at } else { at.max(launch.at) },
            level: Guess { mean: gauge.level(percent), deviation: self.trend.noise() },
            seconds_per_point: usual,
        };
        let Some(drain) = line.or(self.reading.map(by_reading)) else {
            return by_the_clock(launch, post, usual, forecaster);
        };
        let stay = forecaster.stay(drain.level.mean, drain.seconds_per_point.mean, gauge, post);
        let error = together(stay.deviation, drain.error_after(stay.mean));
        Departure { at: drain.at.offset(stay.mean), error, lasting: stay.deviation }
    }
}

/// How long before its battery is down to the landing reserve it must leave `post`.
fn seconds_for_home(post: Post, forecaster: Forecaster<'_>) -> f64 {
    let landscape = forecaster.experience.scenario.landscape.as_ref();
    forecaster.home_by(Homing::Either, post)
        + landscape.map_or(0.0, |_| forecaster.seconds_kept_back(post))
}

/// With no reading, a full battery's flight is counted from the launch.
fn by_the_clock(launch: Launch, post: Post, usual: Guess, forecaster: Forecaster<'_>) -> Departure {
    let scenario = &forecaster.experience.scenario;
    let flight = usual.times(100.0 - scenario.landing_reserve);
    let left = flight.mean - launch.flown_before.as_secs_f64() - seconds_for_home(post, forecaster);
    // Few sorties are seen to their end, so the errors that were seen leave out most of the spread.
    let error = together(flight.deviation, scenario.spread * flight.mean);
    Departure { at: launch.at.offset(left), error, lasting: error }
}
