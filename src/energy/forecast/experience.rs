//! All that has been learned about the fleet's aircraft and the wind. The field names of the
//! statistics are a stored format.

use serde::{Deserialize, Serialize};

use super::Forecaster;
use super::shelf::Shelf;
use crate::energy::battery::{BANDS, Gauge};
use crate::energy::flight::{Wind, index_of};
use crate::energy::stats::{SharedTally, Tally};
use crate::geometry::{Frame, LatLon, Position, Vector, convex_hull};
use crate::mission::{ModelId, Post, Scenario, Tasking};
use crate::protocol::ReportedWind;
use crate::time::Time;

/// A mission with less `spread` than this says that its figures are better, and starts with
/// narrower margins.
const USUAL_SPREAD_SHARE: f64 = 0.05;

pub(crate) struct Experience {
    /// What is learned is measured against this.
    pub(in crate::energy) scenario: Scenario,
    /// If not, every forecast goes by the mission's means.
    pub(in crate::energy) learns: bool,
    pub(in crate::energy) now: Time,
    pub(in crate::energy) wind: Wind,
    /// Those of no model first, and then each model.
    groups: Vec<Group>,
}

/// The aircraft of one model.
pub(in crate::energy) struct Group {
    pub traits: ModelStats,
    /// By task, and by station with the post of no station last.
    routes: Vec<Vec<FlightTimes>>,
    /// If their batteries are swapped.
    pub shelf: Option<Shelf>,
    /// The corners of the ground that its aircraft stand on.
    pub pads: Vec<LatLon>,
    /// They are recalled to land with this reading, because a battery has collapsed below it.
    pub raised_reserve: Option<f64>,
    /// The habits of one of which nothing else is known.
    pub stranger: AssetStats,
}

/// What aircraft of one model have in common wherever they go.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::energy) struct ModelStats {
    pub airspeed: Tally,
    pub gauge: Gauge,
    /// The drain in transit over the drain on station.
    pub draw: Tally,
    /// The reading that they mean to land with when they turn home by themselves.
    pub keep: SharedTally,
    /// The seconds by which they turn home later than they said that they would.
    pub word: Tally,
    /// Stints that a recall ended, each of which shows that they would have stayed longer.
    pub recalls: u32,
    /// The share of a sortie by which the last turn home was early, if it was taken for a failure.
    pub surprise: Option<f64>,
    /// The reading when ready.
    pub full: Tally,
    pub ground: GroundStats,
}

/// Each is against the mission's time on the ground.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::energy) struct GroundStats {
    /// The time from landing to ready, over the mission's.
    pub service: SharedTally,
    /// The time that a swapped battery takes to charge, over the mission's.
    pub recharge: Tally,
    /// When an aircraft had to wait for a battery, the seconds by which that battery was full later
    /// than expected.
    pub waits: Tally,
    /// By band of the gauge, the seconds by which charging ends later than a straight line says.
    pub taper: [Tally; BANDS],
}

/// One model's flights to one post.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::energy) struct FlightTimes {
    /// The seconds from the command to the station.
    pub out: Tally,
    /// The part of `out` that is not cruise, where the two can be told apart.
    pub launch: SharedTally,
    /// The seconds from the station to the ground.
    pub home: Tally,
    pub landing: Tally,
    /// How long a battery lasts there, over the mission's endurance.
    pub capacity: SharedTally,
}

/// How one aircraft differs from its model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::energy) struct AssetStats {
    #[serde(skip)]
    pub model: Option<ModelId>,
    /// Where it last stood on the ground.
    pub pad: Option<Position>,
    /// The speed over the ground that it says it holds on the way home, in metres a second of life.
    #[serde(skip)]
    pub return_speed: Option<f64>,
    /// How fast it last climbed from its pad, in metres a second.
    #[serde(skip)]
    pub climb_speed: Option<f64>,
    /// Its own, and not a difference. It is used where the mission has no models.
    pub airspeed: Tally,
    pub launch: Tally,
    pub capacity: Tally,
    pub keep: Tally,
    pub service: Tally,
    pub surprise: Option<f64>,
    /// How long its last battery lasted over the mean of its peers', if that was clearly less.
    pub weakness: Option<f64>,
    /// The seconds that its last battery would fly from full to the landing reserve.
    pub endurance: Option<f64>,
    pub sorties: u32,
}

impl Experience {
    pub(crate) fn new(scenario: &Scenario, learns: bool) -> Self {
        let headcounts = scenario.headcounts();
        let group = |model: Option<ModelId>| Group {
            traits: ModelStats::default(),
            routes: scenario
                .live_task_ids()
                .map(|task| vec![FlightTimes::default(); scenario.posts(task).count()])
                .collect(),
            shelf: model.zip(scenario.swap_of(model)).map(|(model, swap)| {
                Shelf::new(swap.batteries.saturating_sub(headcounts[model.0]))
            }),
            pads: Vec::new(),
            raised_reserve: None,
            stranger: AssetStats { model, ..AssetStats::default() },
        };
        Self {
            scenario: scenario.clone(),
            learns,
            now: Time::ZERO,
            wind: Wind::default(),
            groups: [None].into_iter().chain(scenario.model_ids().map(Some)).map(group).collect(),
        }
    }

    pub(crate) fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Forecasts are as of `now` from here on.
    pub(crate) fn advance(&mut self, now: Time) {
        self.now = now;
    }

    /// Takes up a new plan for the same tasks and models. What learns keeps to the mission as
    /// filed.
    pub(crate) fn replan(&mut self, scenario: &Scenario) {
        if !self.learns {
            self.scenario = scenario.clone();
        }
    }

    /// Takes up a change to what is closed and what is watched. What was learned of the way to a
    /// watch is forgotten once its station is somewhere else.
    pub(crate) fn retask(&mut self, tasking: &Tasking) {
        let new = self.scenario.under(tasking);
        let old = std::mem::replace(&mut self.scenario, new);
        let Some(watch) = self.scenario.watch() else { return };
        let is_same =
            |post| old.is_watch(watch) && old.position_of(post) == self.scenario.position_of(post);
        for group in &mut self.groups {
            let kept = |post: Post| {
                if post.station.is_some() && is_same(post) {
                    *group.times(post)
                } else {
                    FlightTimes::default()
                }
            };
            let times = self.scenario.posts(watch).map(kept).collect();
            group.routes.truncate(watch.0);
            group.routes.push(times);
        }
    }

    /// When each of the chargers for `model` that has had a battery is free, the latest first.
    pub(in crate::energy) fn chargers_taken(&self, model: ModelId) -> Vec<Time> {
        let chargers = self.scenario.model(model).swap.map_or(0, |swap| swap.chargers);
        let shelves =
            self.scenario.charged_with(model).filter_map(|it| self.group(Some(it)).shelf.as_ref());
        let last_on = shelves.flat_map(|shelf| shelf.used().iter().rev().take(chargers));
        let mut taken = Vec::from_iter(last_on.map(|pack| pack.full_at));
        taken.sort_unstable_by(|a, b| b.cmp(a));
        taken.truncate(chargers);
        taken
    }

    /// When a battery of `model` that is handed in now gets a charger.
    pub(in crate::energy) fn next_charger(&self, model: ModelId) -> Time {
        let chargers = self.scenario.model(model).swap.map_or(0, |swap| swap.chargers);
        let taken = self.chargers_taken(model);
        taken
            .last()
            .filter(|_| taken.len() == chargers)
            .map_or(self.now, |free| self.now.max(*free))
    }

    /// For any aircraft of `model`.
    pub(crate) fn of_model(&self, model: Option<ModelId>) -> Forecaster<'_> {
        Forecaster { experience: self, habits: &self.group(model).stranger }
    }

    pub(in crate::energy) fn group(&self, model: Option<ModelId>) -> &Group {
        &self.groups[index_of(model)]
    }

    pub(in crate::energy) fn group_mut(&mut self, model: Option<ModelId>) -> &mut Group {
        &mut self.groups[index_of(model)]
    }

    pub(in crate::energy) fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// How much of what might be wrong with the mission the first margins allow for.
    pub(in crate::energy) fn doubt(&self) -> f64 {
        (self.scenario.spread / USUAL_SPREAD_SHARE).min(1.0)
    }

    /// The seconds that a sortie lasts, which is the scale that the weather is watched on.
    pub(in crate::energy) fn sortie(&self) -> f64 {
        self.scenario.tasks[0].endurance.as_secs_f64()
    }

    pub(crate) fn wind_now(&self) -> Vector {
        self.wind.at(self.now, self.sortie())
    }

    /// When the wind was last measured or reported.
    pub(crate) fn wind_measured(&self) -> Option<Time> {
        self.wind.measured()
    }

    /// That time, and the wind as it would be in life.
    pub(crate) fn known_wind(&self) -> Option<(Time, ReportedWind)> {
        Some((self.wind.measured()?, ReportedWind::of(self.wind_now() / self.scenario.pace)))
    }

    /// Takes the word of the operator or of the disk for the wind. `None` makes it unknown.
    pub(crate) fn set_wind(&mut self, wind: Option<ReportedWind>) {
        match wind {
            Some(wind) => self.wind.set(self.now, wind.velocity() * self.scenario.pace),
            None => self.wind.forget(),
        }
    }

    /// A wind that `stands` does not fade while nobody measures it.
    pub(crate) fn let_wind_stand(&mut self, stands: bool) {
        self.wind.is_standing = stands;
    }

    /// The strongest wind that `model` is flown in.
    pub(crate) fn max_wind(&self, model: Option<ModelId>) -> f64 {
        let seen = self.group(model).traits.airspeed;
        self.scenario.max_wind(model, (model.is_none() && seen.cases > 0).then_some(seen.mean))
    }

    /// Takes note of where the aircraft of `model` stand.
    pub(crate) fn set_pads(&mut self, model: Option<ModelId>, pads: &[LatLon]) {
        let corners = pads.first().map(Frame::around).map(|frame| {
            convex_hull(pads.iter().map(|pad| frame.plot(pad)))
                .into_iter()
                .map(|corner| frame.place(corner))
                .collect()
        });
        self.group_mut(model).pads = corners.unwrap_or_default();
    }

    pub(crate) fn add_pad(&mut self, model: Option<ModelId>, pad: LatLon) {
        self.set_pads(model, &[&self.group(model).pads[..], &[pad]].concat());
    }

    pub(crate) fn raised_reserve(&self, model: Option<ModelId>) -> Option<f64> {
        self.group(model).raised_reserve
    }

    pub(crate) fn raise_reserve(&mut self, model: Option<ModelId>, percent: Option<f64>) {
        self.group_mut(model).raised_reserve = percent;
    }
}

impl Group {
    pub(in crate::energy) fn times(&self, post: Post) -> &FlightTimes {
        let routes = &self.routes[post.task.0];
        &routes[post.station.unwrap_or(routes.len() - 1)]
    }

    pub(in crate::energy) fn times_mut(&mut self, post: Post) -> &mut FlightTimes {
        let routes = &mut self.routes[post.task.0];
        let unnamed = routes.len() - 1;
        &mut routes[post.station.unwrap_or(unnamed)]
    }
}
