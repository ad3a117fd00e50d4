//! The physical side of a mission: the fleet, its tasks and how long things take.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::aircraft::{AircraftModel, Sorties};
use super::airspace::AirspaceRules;
use super::area::Area;
use super::reward::{Combine, Curve};
use super::text::fold;
use super::value::LONGEST;
use super::{Landscape, ModelId, Odds, Prior, Site, Watch};
use crate::geometry::{Base, Ground, Height, Located, Position};
use crate::radio::{Network, Senders};

/// The relay's task name in messages.
pub(crate) const RELAY_NAME: &str = "relay";

/// Counts must fit the model's 16-bit columns.
pub(super) const MAX_SIZE: usize = 60_000;
pub(super) const MAX_PHASES: usize = 100;
pub(super) const MAX_CAPACITY: usize = 1_000;

/// Everything that a policy's worth depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scenario {
    pub size: usize,
    pub turnaround: Duration,
    /// `None` services every asset at once.
    pub bays: Option<usize>,
    pub lifetimes: Lifetimes,
    pub spread: f64,
    pub phases: usize,
    pub combine: Combine,
    /// The charge, in percent, that an asset must still have when it lands.
    pub landing_reserve: f64,
    /// How many relay stations must be held for any reward; 0 without a relay.
    pub required: usize,
    /// Whether the relay is held even where dropping it at times would earn more.
    #[serde(default = "always")]
    pub always: bool,
    /// The most searchers that the relay carries at once (thesis, equation 4.4.1).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capacity: Option<usize>,
    /// The relay first, if there is one, and then the search tasks. The watch comes last.
    pub tasks: Vec<Task>,
    #[serde(default)]
    pub base: Option<Site>,
    /// If there are any, `turnaround` and each task's times are their means.
    #[serde(default)]
    pub models: Vec<AircraftModel>,
    /// How many times as fast as life its times have been made.
    #[serde(default = "lifelike")]
    pub pace: f64,
    #[serde(default)]
    pub airspace: AirspaceRules,
    /// `None` without terrain, zones or a radio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub landscape: Option<Arc<Landscape>>,
    /// `None` without `[search]`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prior: Option<Arc<Prior>>,
    /// Only the controller's own copy has any: see [`Scenario::under`].
    #[serde(skip)]
    pub watches: Vec<Watch>,
}

fn lifelike() -> f64 {
    1.0
}

fn always() -> bool {
    true
}

/// A position in [`Scenario::tasks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TaskId(pub usize);

/// A task, and the station at it if that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Post {
    pub task: TaskId,
    pub station: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Task {
    pub name: String,
    /// Mean flight time of one sortie, transit included.
    pub endurance: Duration,
    /// One way.
    pub transit: Duration,
    pub curve: Curve,
    pub weight: f64,
    /// The relay has exactly `required`; a search task has any number.
    pub stations: Vec<Station>,
    /// One for each of [`Scenario::models`].
    #[serde(default)]
    pub by_model: Vec<Sorties>,
    /// A task that has one has a single station, which is its middle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area: Option<Arc<Area>>,
    /// The stations of the relay that it needs, if `[radio]` tells. Otherwise it needs them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needs: Option<Senders>,
    /// Every search task has them if the mission has `[search]`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub odds: Option<Odds>,
    /// If there are any, only these fly it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<ModelId>,
    /// No file closes a task. Only the controller does, in flight.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_closed: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Station {
    pub position: Option<Position<Ground>>,
    /// Replaces the task's transit.
    pub transit: Option<Duration>,
    /// The ground under it. That is level with the base unless the mission has terrain.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub ground: Height<Base>,
}

fn is_zero(height: &Height<Base>) -> bool {
    *height == Height::ZERO
}

/// The distribution of flight times and turnarounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Lifetimes {
    Exponential,
    Uniform,
    Rayleigh,
    Deterministic,
    Battery,
}

impl Scenario {
    /// The thesis's model: exponential lifetimes and no transit, and as yet no tasks.
    pub(crate) fn new(size: usize, turnaround: Duration) -> Self {
        Self {
            size,
            turnaround,
            bays: None,
            lifetimes: Lifetimes::Exponential,
            spread: 0.05,
            phases: 1,
            combine: Combine::Sum,
            landing_reserve: 0.0,
            required: 0,
            always: always(),
            tasks: Vec::new(),
            base: None,
            models: Vec::new(),
            pace: lifelike(),
            airspace: AirspaceRules::default(),
            landscape: None,
            capacity: None,
            prior: None,
            watches: Vec::new(),
        }
    }

    /// Adds the relay, ahead of the search tasks.
    pub(crate) fn with_relay(mut self, required: usize, endurance: Duration) -> Self {
        let mut relay = Task::new(RELAY_NAME, endurance, Curve::Linear, 0.0);
        relay.stations = vec![Station::default(); required];
        self.tasks.insert(0, relay);
        self.required = required;
        self
    }

    pub(crate) fn relay(&self) -> Option<TaskId> {
        (self.required > 0).then_some(TaskId(0))
    }

    pub(crate) fn is_relay(&self, task: TaskId) -> bool {
        self.relay() == Some(task)
    }

    pub(crate) fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.0]
    }

    /// Every task of the mission's own, the relay included.
    pub(crate) fn task_ids(&self) -> impl ExactSizeIterator<Item = TaskId> + Clone + use<> {
        (0..self.watch().map_or(self.tasks.len(), |watch| watch.0)).map(TaskId)
    }

    /// Those, and the watch.
    pub(crate) fn live_task_ids(&self) -> impl Iterator<Item = TaskId> + Clone + use<> {
        (0..self.tasks.len()).map(TaskId)
    }

    /// Every task of the mission's own but the relay.
    pub(crate) fn searches(&self) -> impl ExactSizeIterator<Item = TaskId> + Clone + use<> {
        (usize::from(self.required > 0)..self.task_ids().len()).map(TaskId)
    }

    /// Those that are not closed.
    pub(crate) fn open_searches(&self) -> impl Iterator<Item = TaskId> + Clone {
        self.searches().filter(|&task| !self.task(task).is_closed)
    }

    /// Each station of `task`.
    pub(crate) fn stations(&self, task: TaskId) -> impl Iterator<Item = Post> + Clone + use<> {
        (0..self.task(task).stations.len())
            .map(move |station| Post { task, station: Some(station) })
    }

    /// Each station of `task`, and last the post of those who name none.
    pub(crate) fn posts(&self, task: TaskId) -> impl Iterator<Item = Post> + Clone + use<> {
        self.stations(task).chain([Post { task, station: None }])
    }

    /// Where an asset can be sent at `task`: each station, or with none the task itself.
    pub(crate) fn destinations(&self, task: TaskId) -> impl Iterator<Item = Post> + Clone + use<> {
        self.posts(task).take(self.task(task).stations.len().max(1))
    }

    /// The position of every station that has one.
    pub(crate) fn positions(&self) -> impl Iterator<Item = Position> {
        self.task_ids()
            .flat_map(|task| self.stations(task))
            .filter_map(|post| self.position_of(post))
    }

    /// Whether `post` is one named station of the relay.
    pub(crate) fn is_relay_station(&self, post: Post) -> bool {
        self.is_relay(post.task) && post.station.is_some()
    }

    pub(crate) fn task_named(&self, name: &str) -> Option<TaskId> {
        let name = fold(name);
        self.live_task_ids().find(|&id| fold(&self.task(id).name) == name)
    }

    /// How many of `servicing` assets have a bay.
    pub(crate) fn in_bays(&self, servicing: usize) -> usize {
        self.bays.map_or(servicing, |bays| bays.min(servicing))
    }

    /// The reward rate with `count(task)` assets on each task, given that the relay is up.
    pub(crate) fn search_reward(&self, count: impl Fn(TaskId) -> usize) -> f64 {
        let carried = self.open_searches().filter(|&task| self.needs_relay(task));
        match self.capacity.filter(|most| carried.map(&count).sum::<usize>() > *most) {
            Some(capacity) => self.reward_within(capacity, count),
            None => {
                self.combine.apply(self.open_searches().map(|id| self.task(id).reward(count(id))))
            }
        }
    }

    /// The same, if the relay carries only the `capacity` searchers that earn most together.
    fn reward_within(&self, capacity: usize, count: impl Fn(TaskId) -> usize) -> f64 {
        // For each number of searchers that may be carried, the most that the tasks so far earn.
        let mut best: Vec<Option<f64>> = vec![None; capacity + 1];
        for id in self.open_searches() {
            let with = |before: Option<f64>, counted: usize| {
                self.combine.apply(before.into_iter().chain([self.task(id).reward(counted)]))
            };
            let most = |room: usize| match self.needs_relay(id) {
                true => {
                    (0..=count(id).min(room)).map(|it| with(best[room - it], it)).reduce(f64::max)
                }
                false => Some(with(best[room], count(id))),
            };
            best = (0..=capacity).map(most).collect();
        }
        best[capacity].unwrap_or(0.0)
    }

    /// Whether the relay could carry one more searcher at `task`, with `count` at each task now.
    pub(crate) fn has_capacity(&self, task: TaskId, count: impl Fn(TaskId) -> usize) -> bool {
        let carried = self.searches().filter(|&task| self.needs_relay(task));
        !self.needs_relay(task)
            || self.capacity.is_none_or(|most| carried.map(count).sum::<usize>() < most)
    }

    /// Whether the thesis's Markov model describes this scenario exactly.
    pub(crate) fn is_markovian(&self) -> bool {
        self.lifetimes == Lifetimes::Exponential
            && self.models.is_empty()
            && self.tasks.iter().all(|task| task.longest_transit().is_zero())
    }

    /// Whether it keeps to what the rest of the code relies on. One read from a mission does.
    pub(crate) fn is_sound(&self) -> bool {
        let lasts = |time: Duration| !time.is_zero() && time <= LONGEST;
        let curve_is_sound = |curve: &Curve| match curve {
            Curve::Table(values) => !values.is_empty(),
            Curve::Capped(scale) | Curve::Saturating(scale) => *scale > 0.0,
            _ => true,
        };
        let task_is_sound = |task: &Task| {
            lasts(task.endurance)
                && task.transit.max(task.longest_transit()) <= task.endurance / 2
                && !task.stint(task.longest_transit()).is_zero()
                && task.weight >= 0.0
                && task.area.as_deref().is_none_or(Area::is_sound)
                && curve_is_sound(&task.curve)
                && task.odds.is_none_or(|it| (0.01..=1.0).contains(&it.detection))
                && task.models.iter().all(|model| model.0 < self.models.len())
                && task.by_model.len() == self.models.len()
                && task.by_model.iter().all(|sorties| {
                    lasts(sorties.endurance)
                        && sorties.transits.len() == task.stations.len().max(1)
                        && sorties.transits.iter().all(|transit| *transit <= LONGEST)
                })
        };
        (self.required.saturating_add(1)..=MAX_SIZE).contains(&self.size)
            && (1..=MAX_PHASES).contains(&self.phases)
            && (0.0..=0.5).contains(&self.spread)
            && (0.0..=90.0).contains(&self.landing_reserve)
            && self.bays != Some(0)
            && self.capacity.is_none_or(|it| (1..=MAX_CAPACITY).contains(&it))
            && self.prior.as_deref().is_none_or(|prior| {
                prior.rings().is_none_or(|rings| rings.is_sound())
                    && self
                        .searches()
                        .map(|it| self.task(it))
                        .all(|it| it.odds.is_some() && it.area.is_some())
            })
            && lasts(self.turnaround)
            && self.pace > 0.0
            && self.airspace.is_sound()
            && self.network().is_none_or(Network::is_sound)
            && self.models.iter().all(AircraftModel::is_sound)
            && self.searches().len() > 0
            && self.relay().is_none_or(|relay| self.task(relay).stations.len() == self.required)
            && self.tasks.iter().all(task_is_sound)
    }

    /// The Markovian scenario with the same means (thesis §3.8.3): an asset is at its task from
    /// the command until it turns home, and the flight home counts as servicing.
    pub(crate) fn matched(&self) -> Self {
        let home =
            self.tasks.iter().map(Task::mean_transit).sum::<Duration>() / self.tasks.len() as u32;
        let turnaround = self.turnaround + home;
        let mut matched = Self { turnaround, lifetimes: Lifetimes::Exponential, ..self.clone() };
        // The flight home takes no bay, so the bays' throughput must stay as it is.
        let stretch = turnaround.div_duration_f64(self.turnaround);
        matched.bays = self.bays.map(|bays| (bays as f64 * stretch).round() as usize);
        matched.models.clear();
        (matched.landscape, matched.prior) = (None, None);
        for task in &mut matched.tasks {
            task.by_model.clear();
            task.models.clear();
            (task.area, task.needs) = (None, None);
            task.endurance -= task.mean_transit();
            task.transit = Duration::ZERO;
            task.stations.fill(Station::default());
        }
        matched
    }

    /// The same scenario with everything happening `factor` times as fast.
    pub(crate) fn sped_up(mut self, factor: f64) -> Self {
        let shorten = |duration: &mut Duration| *duration = duration.div_f64(factor);
        shorten(&mut self.turnaround);
        for task in &mut self.tasks {
            shorten(&mut task.endurance);
            shorten(&mut task.transit);
            task.stations.iter_mut().filter_map(|s| s.transit.as_mut()).for_each(shorten);
            for sorties in &mut task.by_model {
                shorten(&mut sorties.endurance);
                sorties.transits.iter_mut().for_each(shorten);
            }
        }
        self.models.iter_mut().for_each(|model| model.speed_up(factor));
        self.pace *= factor;
        self
    }
}

impl Task {
    /// Whether its `models` lets an aircraft of `model` fly it.
    pub(crate) fn is_for(&self, model: Option<ModelId>) -> bool {
        self.models.is_empty() || model.is_some_and(|model| self.models.contains(&model))
    }

    pub(crate) fn new(name: &str, endurance: Duration, curve: Curve, weight: f64) -> Self {
        let (transit, stations, by_model, area, needs) = Default::default();
        Self {
            name: name.to_owned(),
            endurance,
            transit,
            curve,
            weight,
            stations,
            by_model,
            area,
            needs,
            odds: None,
            models: Vec::new(),
            is_closed: false,
        }
    }

    pub(crate) fn reward(&self, count: usize) -> f64 {
        self.weight * self.curve.at(count)
    }

    /// What one more asset adds to `count`: the thesis's Δg.
    pub(crate) fn gain(&self, count: usize) -> f64 {
        self.reward(count + 1) - self.reward(count)
    }

    pub(crate) fn transit_to(&self, station: Option<usize>) -> Duration {
        station.and_then(|s| self.stations.get(s)?.transit).unwrap_or(self.transit)
    }

    /// For an aircraft whose pad is level with the base. Without terrain, a station is that high
    /// above every pad.
    pub(crate) fn position_of(&self, station: Option<usize>) -> Option<Position> {
        let Station { position, ground, .. } = *self.stations.get(station?)?;
        position.map(|at| at.at(at.alt.on_level_ground() + ground.metres()))
    }

    /// The transit to each station, or the task's own if it has none.
    pub(crate) fn transits(&self) -> impl Iterator<Item = Duration> {
        (0..self.stations.len().max(1)).map(|station| self.transit_to(Some(station)))
    }

    pub(crate) fn longest_transit(&self) -> Duration {
        self.transits().max().unwrap_or_default()
    }

    pub(crate) fn mean_transit(&self) -> Duration {
        self.transits().sum::<Duration>() / self.stations.len().max(1) as u32
    }

    /// Mean time on station in one sortie with this transit.
    pub(crate) fn stint(&self, transit: Duration) -> Duration {
        self.endurance.saturating_sub(2 * transit)
    }
}
