//! The models of aircraft in a fleet, and the means that follow from them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::value::LONGEST;
use super::{Post, Scenario, Task};
use crate::geometry::{Base, Ground, Height, LatLon, Located, Position, Route, Sea, level_flight};

const VERTICAL_METRES_PER_SECOND: f64 = 3.0;
/// A model that gives no `max_wind` is flown in up to this share of its speed. Straight into such a
/// wind, a flight takes five times as long.
const SAFE_WIND_SHARE: f64 = 0.8;
/// How fast an aircraft is taken to fly if the mission has no models.
const USUAL_METRES_PER_SECOND: f64 = 12.0;

/// A position in [`Scenario::models`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct ModelId(pub usize);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AircraftModel {
    pub name: String,
    /// Never empty.
    pub assets: Vec<String>,
    /// Through the air, in metres a second.
    pub speed: f64,
    /// A new battery, from full to empty.
    pub hover_time: Duration,
    /// From the landing reserve to full.
    pub charge_time: Duration,
    pub swap: Option<Swap>,
    /// Its own site, or else the fleet's base.
    pub site: Option<Site>,
    /// In metres a second, if the mission gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_wind: Option<f64>,
    /// The same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub climb_speed: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub descent_speed: Option<f64>,
}

/// Where aircraft take off.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Site {
    pub lat: f64,
    pub lon: f64,
    /// `None` if the mission does not say.
    pub alt: Option<Height<Sea>>,
}

impl Located for Site {
    fn place(&self) -> LatLon {
        LatLon { lat: self.lat, lon: self.lon }
    }
}

/// Batteries that are charged off the aircraft.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Swap {
    /// Those in aircraft count.
    pub batteries: usize,
    pub chargers: usize,
    pub time: Duration,
    /// Whether those `chargers` are the fleet's, which other models may use too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub are_chargers_shared: bool,
}

impl Swap {
    /// The most batteries that a model may have.
    pub(crate) const MOST: usize = 1_000_000;
}

/// One model's sorties to one task, in calm air and on a new battery.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sorties {
    pub endurance: Duration,
    /// One way, to each station, or to the task itself if it has none.
    pub transits: Vec<Duration>,
}

impl Sorties {
    /// To the mean of the stations, if none is named.
    pub(crate) fn transit_to(&self, station: Option<usize>) -> Duration {
        let mean = || self.transits.iter().sum::<Duration>() / self.transits.len() as u32;
        station.and_then(|station| self.transits.get(station).copied()).unwrap_or_else(mean)
    }

    pub(crate) fn stint(&self, station: Option<usize>) -> Duration {
        self.endurance.saturating_sub(2 * self.transit_to(station))
    }
}

impl AircraftModel {
    /// From landing to ready, if no battery has to be waited for.
    pub(crate) fn ground_time(&self) -> Duration {
        self.swap.map_or(self.charge_time, |swap| swap.time)
    }

    pub(super) fn is_sound(&self) -> bool {
        let lasts = |time: Duration| !time.is_zero() && time <= LONGEST;
        !self.assets.is_empty()
            && self.speed > 0.0
            && [self.max_wind, self.climb_speed, self.descent_speed]
                .into_iter()
                .flatten()
                .all(|it| it > 0.0)
            && [self.hover_time, self.charge_time, self.ground_time()].into_iter().all(lasts)
            && self
                .swap
                .is_none_or(|swap| (1..=Swap::MOST).contains(&swap.batteries) && swap.chargers > 0)
    }

    pub(super) fn speed_up(&mut self, factor: f64) {
        self.speed *= factor;
        for speed in [&mut self.max_wind, &mut self.climb_speed, &mut self.descent_speed] {
            *speed = speed.map(|speed| speed * factor);
        }
        let swap_time = self.swap.as_mut().map(|swap| &mut swap.time);
        for time in [&mut self.hover_time, &mut self.charge_time].into_iter().chain(swap_time) {
            *time = time.div_f64(factor);
        }
    }
}

impl Scenario {
    pub(crate) fn model(&self, id: ModelId) -> &AircraftModel {
        &self.models[id.0]
    }

    pub(crate) fn model_ids(&self) -> impl Iterator<Item = ModelId> + Clone + use<> {
        (0..self.models.len()).map(ModelId)
    }

    /// Each model, or `None` once if the mission has only means.
    pub(crate) fn kinds(&self) -> impl Iterator<Item = Option<ModelId>> + Clone + use<> {
        self.model_ids().map(Some).chain(self.models.is_empty().then_some(None))
    }

    pub(crate) fn model_of(&self, asset: &str) -> Option<ModelId> {
        self.model_ids().find(|&id| self.model(id).assets.iter().any(|listed| listed == asset))
    }

    pub(crate) fn swap_of(&self, model: Option<ModelId>) -> Option<Swap> {
        self.model(model?).swap
    }

    /// Where aircraft of this model take off, if that is known.
    pub(crate) fn site_of(&self, model: Option<ModelId>) -> Option<Site> {
        model.and_then(|model| self.model(model).site).or(self.base)
    }

    /// The fleet's base, or else the first site that a model has.
    pub(crate) fn home(&self) -> Option<Site> {
        self.base.or_else(|| self.models.iter().find_map(|model| model.site))
    }

    /// Through the air, in metres a second, as the mission gives it or as is usual.
    pub(crate) fn speed_of(&self, model: Option<ModelId>) -> f64 {
        model.map_or(USUAL_METRES_PER_SECOND * self.pace, |model| self.model(model).speed)
    }

    /// The strongest wind that this model is flown in, in metres a second. `airspeed` is what it
    /// has been seen to fly at.
    pub(crate) fn max_wind(&self, model: Option<ModelId>, airspeed: Option<f64>) -> f64 {
        let given = model.and_then(|model| self.model(model).max_wind);
        given.unwrap_or(SAFE_WIND_SHARE * self.speed_of(model).max(airspeed.unwrap_or(0.0)))
    }

    /// How high a `pad` of this model is. With terrain, that is the height of the ground there.
    /// Otherwise it is its site's. If the base has no elevation, the `alt` of a site counts from
    /// the base. A site with no `alt` is level with the base.
    pub(crate) fn pad_height(&self, model: Option<ModelId>, pad: Option<Position>) -> Height<Base> {
        if let Some(land) = self.terrain() {
            let at_site = || land.ground(&self.site_of(model)?);
            return pad.and_then(|pad| land.ground(&pad)).or_else(at_site).unwrap_or_default();
        }
        let elevation = |site: Option<Site>| site?.alt;
        Height::new(match (elevation(self.site_of(model)), elevation(self.base)) {
            (Some(site), Some(base)) => site - base,
            (Some(site), None) => site.metres(),
            (None, _) => 0.0,
        })
    }

    pub(crate) fn position_of(&self, post: Post) -> Option<Position> {
        self.task(post.task).position_of(post.station)
    }

    /// The number of its station, unless that is an area's only one and so says nothing.
    pub(crate) fn shown_station(&self, post: Post) -> Option<usize> {
        post.station.filter(|_| self.task(post.task).area.is_none())
    }

    /// Such as `relay station 1`, or the name of an area.
    pub(crate) fn name_of(&self, post: Post) -> String {
        if let Some(at) = self.position_of(post).filter(|_| self.is_watch(post.task)) {
            return format!("the watch at {:.5}, {:.5}", at.lat, at.lon);
        }
        let name = &self.task(post.task).name;
        self.shown_station(post).map_or(name.clone(), |nth| format!("{name} station {nth}"))
    }

    /// How fast it climbs and descends, in metres a second, as the mission gives it or as is usual.
    pub(crate) fn vertical_speeds(&self, model: Option<ModelId>) -> (f64, f64) {
        let given =
            model.map(|model| self.model(model)).map(|it| (it.climb_speed, it.descent_speed));
        let ((climb, descent), usual) =
            (given.unwrap_or_default(), VERTICAL_METRES_PER_SECOND * self.pace);
        (climb.unwrap_or(usual), descent.unwrap_or(usual))
    }

    /// The seconds that a change of height by `metres` takes, on average over the ways out and home.
    pub(crate) fn climb_seconds(&self, model: Option<ModelId>, metres: f64) -> f64 {
        let (climb, descent) = self.vertical_speeds(model);
        f64::midpoint(metres.abs() / climb, metres.abs() / descent)
    }

    /// How long `model` takes from its site to `station` in calm air, along `path` if it has one. If
    /// it has no site, this is the longest transit that the mission gives.
    pub(super) fn transit(
        &self,
        model: Option<ModelId>,
        station: Position<Ground>,
        path: Option<&Route>,
    ) -> Duration {
        let Some(site) = self.site_of(model) else {
            return self.tasks.iter().map(Task::longest_transit).max().unwrap_or_default();
        };
        let height = station.alt.on_level_ground();
        let straight = level_flight(site.at(Height::ZERO), height, station.at(height));
        let leg = |[from, to]: &[Position; 2]| {
            (from.distance_to(to) / self.speed_of(model))
                .max(self.climb_seconds(model, to.alt - from.alt))
        };
        let way = path.map_or(&straight[..], Route::way_out);
        Duration::from_secs_f64(way.array_windows().map(leg).sum()).min(LONGEST)
    }

    /// How long a new battery flies, down to the landing reserve. With no model, it is the shortest
    /// endurance of any task.
    pub(super) fn usual_flight(&self, model: Option<ModelId>) -> Duration {
        match model {
            Some(model) => self.model(model).hover_time.mul_f64(1.0 - self.landing_reserve / 100.0),
            None => self.tasks.iter().map(|task| task.endurance).min().unwrap_or_default(),
        }
    }

    /// How many of the fleet are of each model. A `size` other than the number that the models
    /// list is shared out in proportion, and a larger fleet has no fewer of any.
    pub(crate) fn headcounts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.models.len()];
        for _ in 0..self.size {
            let filled =
                |&id: &ModelId| (counts[id.0] as f64 + 0.5) / self.model(id).assets.len() as f64;
            let Some(next) = self.model_ids().min_by(|a, b| filled(a).total_cmp(&filled(b))) else {
                break;
            };
            counts[next.0] += 1;
        }
        counts
    }

    /// The ids of the fleet's aircraft, model by model.
    pub(crate) fn listed_assets(&self) -> impl Iterator<Item = &str> {
        let models = self.models.iter().zip(self.headcounts());
        models.flat_map(|(model, count)| model.assets.iter().take(count).map(String::as_str))
    }

    /// The same mission for a fleet of `size`. Aircraft that the models do not list get made-up
    /// ids.
    pub(crate) fn resized(&self, size: usize) -> Self {
        let mut resized = Self { size, ..self.clone() };
        let counts = resized.headcounts();
        if counts.iter().zip(&self.models).any(|(count, model)| *count > model.assets.len()) {
            for (model, count) in resized.models.iter_mut().zip(counts) {
                let more =
                    (model.assets.len()..count).map(|n| format!("sim-{}-{}", model.name, n + 1));
                model.assets.extend(Vec::from_iter(more));
            }
        }
        resized
    }

    /// Whether the mission says where aircraft take off, and where they go.
    pub(crate) fn has_pads(&self) -> bool {
        (self.home().is_some() || !self.airspace.pads.is_empty())
            && self.positions().next().is_some()
    }

    /// The models whose batteries go on the same chargers as those of `model`, itself included.
    pub(crate) fn charged_with(&self, model: ModelId) -> impl Iterator<Item = ModelId> + Clone {
        let is_shared = |id: ModelId| self.model(id).swap.is_some_and(|it| it.are_chargers_shared);
        self.model_ids()
            .filter(move |&other| other == model || (is_shared(model) && is_shared(other)))
    }

    /// The first of those. It stands for their chargers.
    pub(crate) fn charger_owner(&self, model: ModelId) -> ModelId {
        self.charged_with(model).next().unwrap_or(model)
    }

    /// How long it takes to charge `count` batteries of each of those models.
    pub(crate) fn time_to_charge(
        &self,
        model: ModelId,
        count: impl Fn(ModelId) -> usize,
    ) -> Duration {
        let Some(swap) = self.model(model).swap else { return Duration::ZERO };
        let rounds = self.charged_with(model).map(count).sum::<usize>().div_ceil(swap.chargers);
        let longest = self.charged_with(model).map(|id| self.model(id).charge_time).max();
        longest.unwrap_or_default() * rounds as u32
    }

    /// The mean time from landing to ready while the whole fleet is kept busy, which includes the
    /// wait for a battery. `None` without models.
    pub(crate) fn turnaround_of_models(&self) -> Option<Duration> {
        let (mut launches, mut on_the_ground) = (0.0, 0.0);
        let headcounts = self.headcounts();
        let charging =
            |id: ModelId| headcounts[id.0] as f64 * self.model(id).charge_time.as_secs_f64();
        for id in self.model_ids().filter(|id| headcounts[id.0] > 0) {
            let (model, count) = (self.model(id), headcounts[id.0] as f64);
            let endurances = self.tasks.iter().map(|task| task.by_model[id.0].endurance);
            let flight = endurances.sum::<Duration>().as_secs_f64() / self.tasks.len() as f64;
            let (mut cycle, charge) =
                (flight + model.ground_time().as_secs_f64(), model.charge_time.as_secs_f64());
            if let Some(Swap { batteries, chargers, .. }) = model.swap {
                let for_batteries = count * (cycle + charge) / batteries as f64;
                let for_chargers =
                    self.charged_with(id).map(charging).sum::<f64>() / chargers as f64;
                cycle = cycle.max(for_batteries).max(for_chargers);
            }
            launches += count / cycle;
            on_the_ground += count / cycle * (cycle - flight);
        }
        Some(Duration::try_from_secs_f64(on_the_ground / launches).ok()?.min(LONGEST))
    }
}
