//! How long one aircraft takes on the way to a post and home, in the wind as it is known.
//!
//! The time beyond the cruise is learned for each post, on its *usual* route: straight between the
//! pad and the station, at the station's height. Over terrain or among zones it is the path that an
//! empty sky would allow. Any other route costs what [`cost`] says, with the same fixed time for the
//! launch or the landing.

use super::{AssetStats, Forecaster};
use crate::energy::flight::{Cost, Performance, cost};
use crate::energy::stats::Guess;
use crate::geometry::{
    Fix, Height, Located, Position, Route, Vector, Vector2DOps, length, level_flight,
};
use crate::mission::{Post, Site};

/// The mission's airspeed counts as this many measurements, since each is made in a changing wind.
const FILED_SPEED_CASES: f64 = 6.0;
/// It counts for nothing if the measurements differ from it by more than this share.
const WRONG_SPEED_SHARE: f64 = 0.25;
/// Within this distance of its pad, an aircraft lands without climbing first.
const OVERHEAD_METRES: f64 = 30.0;
/// The wind's effect on the way home grows faster than the wind does. So it is measured this far
/// out, where a margin would be.
const WIND_DEVIATIONS: f64 = 2.5;
/// A climb that is measured is believed up to this many times the mission's speed.
const MOST_CLIMB_FACTOR: f64 = 1.5;

/// The usual route to a post, and how the aircraft flies it.
#[derive(Clone, Copy)]
pub(in crate::energy) struct UsualRoute<'a> {
    pad: Position,
    station: Position,
    /// If it is a path, all of that counts as cruise, with its climbs.
    path: Option<&'a Route>,
    /// It has no fixed time, and no drain.
    aircraft: Performance,
    /// The fastest that it crosses the ground on the way home.
    return_speed: f64,
    /// The seconds that its cruise takes in calm air, at the mission's airspeed.
    pub filed_cruise: f64,
}

impl UsualRoute<'_> {
    pub(in crate::energy) fn cruise_out(self, wind: Vector) -> f64 {
        let level = [self.pad.at(self.station.alt), self.station];
        cost(self.path.map_or(&level, Route::way_out), self.aircraft, wind).seconds
    }

    pub(in crate::energy) fn cruise_home(self, wind: Vector) -> f64 {
        if let Some(path) = self.path {
            return to_the_ground(path.way_home(), self.aircraft, wind).seconds;
        }
        cost(
            &[self.station, self.pad.at(self.station.alt)],
            Performance { ground_speed: self.return_speed, ..self.aircraft },
            wind,
        )
        .seconds
    }

    /// How the aircraft flies any route, if the usual route takes it `overhead` seconds beyond the
    /// cruise. The climb is taken out of those, since it depends on the route.
    /// `speed` is the one that it makes that climb or descent at.
    fn with_overhead(self, overhead: f64, speed: f64) -> Performance {
        let climb =
            if self.path.is_some() { 0.0 } else { (self.station.alt - self.pad.alt).abs() / speed };
        Performance { fixed_seconds: overhead - climb, ..self.aircraft }
    }
}

/// What it costs to fly `way`, which ends over the pad, and to land.
fn to_the_ground(way: &[Position], aircraft: Performance, wind: Vector) -> Cost {
    let descent =
        way.last().map_or(0.0, |last| last.alt.metres().abs() / aircraft.vertical_speeds.1);
    cost(way, Performance { fixed_seconds: aircraft.fixed_seconds + descent, ..aircraft }, wind)
}

/// What the way home along a `path` costs from any point. It is `None` from a point that is neither
/// on that way nor out by the work.
fn along_path(
    path: Route,
    aircraft: Performance,
    wind: Vector,
) -> impl Fn(Position) -> Option<Cost> {
    let whole = to_the_ground(path.way_home(), aircraft, wind);
    move |from| {
        let (gate, pad) = (*path.way_home().first()?, path.pad()?);
        let further = pad.distance_to(&from) - pad.distance_to(&gate);
        if let Some(on) = (further < OVERHEAD_METRES).then(|| path.on_way_home(from)).flatten() {
            return Some(to_the_ground(&on.rest(path.way_home()), aircraft, wind));
        }
        let from_gate = Performance { fixed_seconds: whole.seconds, ..aircraft };
        (further > -OVERHEAD_METRES).then(|| cost(&[from, gate], from_gate, wind))
    }
}

/// Which way home a forecast is of. They differ only for a path.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::energy) enum Homing {
    /// The one that a recall gives it.
    Recalled,
    /// The longer of that and its emergency return. It must keep the charge for either, or it would
    /// turn home by itself.
    Either,
}

impl<'a> Forecaster<'a> {
    fn filed_speed(self) -> Option<f64> {
        Some(self.experience.scenario.model(self.model()?).speed)
    }

    pub(crate) fn airspeed(self) -> Option<f64> {
        let Some(filed) = self.filed_speed() else {
            return Some(self.habits.airspeed.mean).filter(|speed| *speed > 0.0);
        };
        let seen = self.traits().airspeed;
        let is_wrong = seen.cases > 0 && (seen.mean - filed).abs() > WRONG_SPEED_SHARE * filed;
        let (cases, trust) =
            (f64::from(seen.cases), if is_wrong { 0.0 } else { FILED_SPEED_CASES });
        Some((trust * filed + cases * seen.mean) / (trust + cases))
    }

    /// Up and down. Over level ground a climb is short, and is learned as part of the launch.
    fn vertical_speeds(self) -> (f64, f64) {
        let scenario = &self.experience.scenario;
        let (filed, descent) = scenario.vertical_speeds(self.model());
        let seen = self.habits.climb_speed.filter(|_| scenario.terrain().is_some());
        (seen.map_or(filed, |speed| speed.min(MOST_CLIMB_FACTOR * filed)), descent)
    }

    fn performance(self) -> Option<Performance> {
        Some(Performance {
            airspeed: self.airspeed()?,
            ground_speed: f64::INFINITY,
            vertical_speeds: self.vertical_speeds(),
            fixed_seconds: 0.0,
            percent_per_second: 0.0,
        })
    }

    /// `None` unless it is known where the pad and the station are, and how fast the aircraft
    /// flies.
    pub(in crate::energy) fn usual_route(self, post: Post) -> Option<UsualRoute<'a>> {
        let scenario = &self.experience.scenario;
        let (station, aircraft) = (scenario.position_of(post)?, self.performance()?);
        // A pad that it could not fly from is a bad fix.
        let range = aircraft.airspeed * self.trip(post).endurance().as_secs_f64();
        let with_metres = |pad: Position| (pad, length(pad.offset_to(&station)));
        let own = self.habits.pad.map(with_metres).filter(|(_, metres)| *metres < range);
        let (pad, metres) =
            own.or_else(|| Some(with_metres(scenario.site_of(self.model())?.at(Height::ZERO))))?;
        let path = scenario.usual_path(self.model(), post);
        let straight = metres / self.filed_speed().unwrap_or(aircraft.airspeed);
        Some(UsualRoute {
            pad,
            station,
            path,
            aircraft,
            return_speed: self
                .habits
                .return_speed
                .map_or(f64::INFINITY, |speed| speed * scenario.pace),
            filed_cruise: path.map_or(straight, |_| self.trip(post).transit.as_secs_f64()),
        })
    }

    /// The seconds of cruise that the mission's transit to `post` allows for. That transit is from
    /// the model's site, wherever the aircraft stands.
    pub(super) fn filed_cruise(self, post: Post, usual: UsualRoute<'_>) -> f64 {
        let from_site = |(site, speed): (Site, f64)| site.distance_to(&usual.station) / speed;
        let site = self.experience.scenario.site_of(self.model());
        site.zip(self.filed_speed())
            .filter(|_| usual.path.is_none())
            .map_or(usual.filed_cruise, from_site)
            .min(self.trip(post).transit.as_secs_f64())
    }

    /// The part of the usual way out that is not cruise.
    pub(in crate::energy) fn launch(self, post: Post, usual: UsualRoute<'_>) -> Guess {
        self.times(post)
            .launch
            .expect(&self.habits.launch, self.overhead_prior(post, usual.filed_cruise))
    }

    /// The seconds from a command to the arrival at `post`, by the usual route.
    pub(crate) fn out(self, post: Post) -> Guess {
        self.out_by(post, None)
    }

    /// The same, for whichever aircraft of its model stands furthest from `post`.
    pub(crate) fn furthest_out(self, post: Post) -> Guess {
        let (experience, traits) = (self.experience, self.traits());
        let Some(station) = experience.scenario.position_of(post) else { return self.out(post) };
        let pads =
            experience.group(self.model()).pads.iter().map(|pad| (pad.distance_to(&station), pad));
        let pad = pads.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, pad)| pad.at(Height::ZERO));
        Forecaster {
            experience,
            habits: &AssetStats { pad, airspeed: traits.airspeed, ..*self.habits },
        }
        .out(post)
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
        let route = route.filter(|route| route.pad().is_some()).or(usual.path);
        let aircraft = usual.with_overhead(launch.mean, usual.aircraft.vertical_speeds.0);
        let way = route.map_or(&straight[..], Route::way_out);
        Guess { mean: cost(way, aircraft, self.experience.wind_now()).seconds, ..launch }
    }

    /// The seconds from the station of `post` to the ground.
    pub(crate) fn home(self, post: Post) -> f64 {
        self.home_by(Homing::Recalled, post)
    }

    pub(in crate::energy) fn home_by(self, homing: Homing, post: Post) -> f64 {
        self.home_with_drain(homing, post, None, (self.experience.wind_now(), 0.0))(None).seconds
    }

    /// What the way home costs on a sortie to `post`, from any point or else from the station. The
    /// aircraft returns as its `route` has it.
    pub(in crate::energy) fn way_home(
        self,
        homing: Homing,
        post: Post,
        route: Option<&Route>,
        wind: Vector,
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        self.home_with_drain(homing, post, route, (wind, self.transit_drain(post)))
    }

    fn home_with_drain(
        self,
        homing: Homing,
        post: Post,
        route: Option<&Route>,
        (wind, percent_per_second): (Vector, f64),
    ) -> impl Fn(Option<Position>) -> Cost + use<> {
        let times = self.times(post);
        let usual =
            self.usual_route(post).filter(|_| self.model().is_some() || times.landing.cases > 0);
        let route = route.or(usual.and_then(|usual| usual.path));
        let height = route.map_or(Height::BOTTOM, Route::return_height);
        let known =
            usual.ok_or_else(|| times.home.expect(self.transit_prior(post)).mean).map(|usual| {
                let landing = times.landing.expect(self.overhead_prior(post, usual.filed_cruise));
                let aircraft = usual.with_overhead(landing.mean, usual.aircraft.vertical_speeds.1);
                let aircraft = Performance {
                    percent_per_second,
                    ground_speed: usual.return_speed,
                    ..aircraft
                };
                (usual.pad, usual.path.map_or(usual.station, Route::destination), aircraft)
            });
        let path = route.filter(|route| route.is_path()).zip(known.ok());
        let along_path =
            path.map(|(path, (.., aircraft))| along_path(path.clone(), aircraft, wind));
        let ends = self.habits.pad.zip(self.experience.scenario.position_of(post));
        move |from| match known {
            Ok((pad, station, aircraft)) => {
                let from = from.unwrap_or(station);
                let is_overhead = height > from.alt && from.distance_to(&pad) < OVERHEAD_METRES;
                let height = if is_overhead { from.alt } else { height.max(from.alt) };
                let straight = cost(&level_flight(from, height, pad), aircraft, wind);
                let recalled = along_path.as_ref().and_then(|along_path| along_path(from));
                let counts =
                    |it: &Cost| homing == Homing::Recalled || it.seconds > straight.seconds;
                recalled.filter(counts).unwrap_or(straight)
            }
            // With no airspeed to go by, the time is in proportion to the distance.
            Err(from_station) => {
                let share = |(from, (pad, station)): (Position, (Position, Position))| {
                    let metres = |point: Position| {
                        point.distance_to(&pad) + point.alt.metres().abs() + OVERHEAD_METRES
                    };
                    metres(from) / metres(station)
                };
                let seconds = from_station * from.zip(ends).map_or(1.0, share);
                Cost { seconds, percent: seconds * percent_per_second }
            }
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
