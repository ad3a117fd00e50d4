//! What changes in a mission while it is flown: the tasks that are closed, and the watch that is
//! kept over each sighting.
//!
//! The watch is a task that comes after all of the mission's own. No policy knows of it, so only
//! [`Scenario::live_task_ids`] lists it.

use std::time::Duration;

use super::{Curve, Post, Scenario, Sorties, Station, Task, TaskId};
use crate::geometry::{Ground, Height, LatLon, Located, Position, Route};
use crate::radio::{Antenna, Senders};

/// The watch's task name in messages, unless the mission has a task of that name.
const WATCH_NAME: &str = "look";
/// The height of a watch in a mission that has no area to go by.
const USUAL_HEIGHT: Height<Ground> = Height::new(60.0);
/// If the radio does not reach a watch, heights are tried that are this much higher each time.
const HEIGHT_STEP_METRES: f64 = 10.0;
/// A sighting in a zone is watched from outside it, if that can be done from within this distance.
const FURTHEST_VIEW_METRES: f64 = 200.0;
/// A watch is this far from any zone that it could not hover over, if it can be.
const ZONE_ROOM_METRES: f64 = 20.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tasking {
    /// The tasks to which nobody is sent, and from which everyone is taken.
    pub closed: Vec<TaskId>,
    /// By station of the watch.
    pub watches: Vec<Watch>,
}

/// A point from which a sighting is kept in view.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Watch {
    position: Position<Ground>,
    /// A watch that is over keeps its station for as long as an aircraft may name that.
    pub is_over: bool,
    /// The stations of the relay that it needs, if `[radio]` tells.
    needs: Option<Senders>,
    /// By model: the time one way, and the path if there is anything to fly over or round.
    ways: Vec<(Duration, Option<Route>)>,
}

impl Watch {
    pub(crate) fn ended(self) -> Self {
        Self { is_over: true, ..self }
    }
}

/// Why no aircraft can watch a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unwatchable {
    #[error("no aircraft could get there and back")]
    Range,
    #[error(
        "it is outside the ground that the mission has loaded; add an area round it, and reload"
    )]
    NoGround,
    #[error("a zone closes it, or every way to it")]
    Zone,
    #[error("the radio does not reach the air over it")]
    NoLink,
}

impl Scenario {
    /// The watch's task, once there has been a sighting to watch.
    pub(crate) fn watch(&self) -> Option<TaskId> {
        (!self.watches.is_empty()).then(|| TaskId(self.tasks.len() - 1))
    }

    pub(crate) fn is_watch(&self, task: TaskId) -> bool {
        self.watch() == Some(task)
    }

    /// The stations of the watch that are to be held.
    pub(crate) fn watch_stations(&self) -> impl Iterator<Item = Post> + Clone {
        let stations = self.watch().into_iter().flat_map(|watch| self.stations(watch));
        stations.filter(|&post| !self.is_closed(post))
    }

    /// Whether each station of `task` is held by one aircraft, which is relieved there.
    pub(crate) fn is_standing(&self, task: TaskId) -> bool {
        self.is_relay(task) || self.is_watch(task)
    }

    /// Whether `post` is one named station of such a task, and is not closed.
    pub(crate) fn is_standing_station(&self, post: Post) -> bool {
        self.is_standing(post.task) && post.station.is_some() && !self.is_closed(post)
    }

    /// Whether nobody is to be at `post`.
    pub(crate) fn is_closed(&self, post: Post) -> bool {
        let watch = post.station.filter(|_| self.is_watch(post.task)).map(|it| &self.watches[it]);
        self.task(post.task).is_closed || watch.is_some_and(|watch| watch.is_over)
    }

    /// The searches that are not closed, and the watch while it is kept.
    pub(crate) fn open_work(&self) -> impl Iterator<Item = TaskId> + Clone {
        self.searches().chain(self.watch()).filter(|&task| !self.task(task).is_closed)
    }

    pub(crate) fn watch_name(&self) -> String {
        let names = std::iter::successors(Some(WATCH_NAME.to_owned()), |it| Some(format!("{it}+")));
        let mut free = names.filter(|it| self.task_named(it).is_none_or(|it| self.is_watch(it)));
        free.next().unwrap_or_default()
    }

    /// The same mission under `tasking`, in place of any earlier one.
    pub(crate) fn under(&self, tasking: &Tasking) -> Self {
        let mut live = self.clone();
        live.tasks.truncate(self.task_ids().len());
        live.watches.clear();
        for task in self.searches() {
            live.tasks[task.0].is_closed = tasking.closed.contains(&task);
        }
        if !tasking.watches.is_empty() {
            live.tasks.push(live.watch_task(&tasking.watches));
            live.watches.clone_from(&tasking.watches);
        }
        live
    }

    fn watch_task(&self, watches: &[Watch]) -> Task {
        let sorties = |(nth, model): (usize, _)| Sorties {
            endurance: self.usual_flight(model),
            transits: watches.iter().map(|watch| watch.ways[nth].0).collect(),
        };
        let sorties = Vec::from_iter(self.kinds().enumerate().map(sorties));
        let station = |watch: &Watch| Station {
            position: Some(watch.position),
            transit: watch.ways.iter().map(|(transit, _)| *transit).min(),
            ground: self.land().and_then(|land| land.ground(&watch.position)).unwrap_or_default(),
        };
        let kept = watches.iter().filter(|watch| !watch.is_over);
        let endurance = sorties.iter().map(|sorties| sorties.endurance).max().unwrap_or_default();
        let mut task = Task {
            stations: watches.iter().map(station).collect(),
            by_model: if self.models.is_empty() { Vec::new() } else { sorties },
            needs: kept.clone().try_fold(Senders::BASE, |all, watch| Some(all.and(watch.needs?))),
            is_closed: kept.count() == 0,
            ..Task::new(&self.watch_name(), endurance, Curve::Linear, 0.0)
        };
        task.transit = task.mean_transit();
        task
    }

    /// The path that the `nth` model flies to a `station` of the watch in an empty sky.
    pub(super) fn path_to_watch(&self, nth: usize, station: usize) -> Option<&Route> {
        self.watches.get(station)?.ways.get(nth)?.1.as_ref()
    }

    /// Where an aircraft is to hover to keep `place` in view.
    pub(crate) fn watch_over(&self, place: LatLon) -> Result<Watch, Unwatchable> {
        let is_in_range = |model, transit: Duration| 2 * transit < self.usual_flight(model);
        let straight = place.at(self.watch_height(place));
        if !self.kinds().any(|model| is_in_range(model, self.transit(model, straight, None))) {
            return Err(Unwatchable::Range);
        }
        let (position, needs) = self.viewpoint(straight)?;
        let landscape = self.landscape.as_deref().filter(|it| it.has_obstacles());
        let way = |model| {
            let site = self.site_of(model).map(|site| site.place());
            let path = landscape.zip(site).and_then(|(it, site)| it.usual_route(site, position));
            (self.transit(model, position, path.as_ref()), path)
        };
        let ways = Vec::from_iter(self.kinds().map(way));
        if landscape.is_some() && ways.iter().all(|(_, path)| path.is_none()) {
            return Err(Unwatchable::Zone);
        } else if !self.kinds().zip(&ways).any(|(model, way)| is_in_range(model, way.0)) {
            return Err(Unwatchable::Range);
        }
        Ok(Watch { position, is_over: false, needs, ways })
    }

    /// Stands in for a watch that is over, where no other is at hand.
    pub(crate) fn past_watch(&self, place: LatLon) -> Watch {
        let position = place.at(self.watch_height(place));
        let ways = self.kinds().map(|model| (self.transit(model, position, None), None)).collect();
        Watch { position, is_over: true, needs: None, ways }
    }

    /// The aircraft that `watch` ties up: flying out, on station, flying home or in servicing.
    pub(crate) fn assets_to_keep(&self, watch: &Watch) -> f64 {
        let tied_up = |(model, (transit, _)): (_, &(Duration, _))| {
            let flight = self.usual_flight(model);
            (flight + self.turnaround).div_duration_f64(flight.saturating_sub(2 * *transit))
        };
        self.kinds().zip(&watch.ways).map(tied_up).fold(f64::INFINITY, f64::min)
    }

    /// The height that the nearest area is searched from.
    fn watch_height(&self, place: LatLon) -> Height<Ground> {
        let areas = self.tasks.iter().filter_map(|task| task.area.as_deref());
        let heights = areas.map(|area| (area.nearest(&place).distance_to(&place), area.middle.alt));
        let nearest = heights.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, alt)| alt);
        nearest.unwrap_or(USUAL_HEIGHT.max(self.airspace.min_height).min(self.airspace.max_height))
    }

    /// The point nearest to `wanted` that the zones allow and the radio reaches, and the stations of
    /// the relay that it needs.
    fn viewpoint(
        &self,
        wanted: Position<Ground>,
    ) -> Result<(Position<Ground>, Option<Senders>), Unwatchable> {
        let Some(landscape) = self.landscape.as_deref() else { return Ok((wanted, None)) };
        let (land, (_, highest)) = (&landscape.land, landscape.levels(0.0));
        let (frame, mut place) = (land.frame(), wanted.place());
        if !land.extent.contains(frame.plot(&place)) || land.ground(&place).is_none() {
            return Err(Unwatchable::NoGround);
        }
        if land.floor(&[frame.plot(&place)], 0.0) > highest {
            let beside = landscape.chart().nearest_open(place, land);
            place = beside
                .filter(|it| it.distance_to(&wanted) <= FURTHEST_VIEW_METRES)
                .ok_or(Unwatchable::Zone)?;
        }
        let at = frame.plot(&place);
        let floors = [0.0, ZONE_ROOM_METRES].map(|room| land.floor(&[at], room));
        let lowest = floors.into_iter().filter(|it| *it <= highest).fold(wanted.alt, Height::max);
        let Some(network) = &landscape.network else { return Ok((place.at(lowest), None)) };

        // It may be placed a little lower than its station.
        let hearing = |height: Height<Ground>| {
            network.hearing(Antenna::over(at, height - self.airspace.vertical, land), land)
        };
        let higher =
            |it: &Height<Ground>| Some(*it + HEIGHT_STEP_METRES).filter(|it| *it <= highest);
        let height = std::iter::successors(Some(lowest), higher)
            .find(|&height| hearing(height).meets(network.linked(network.everyone())))
            .ok_or(Unwatchable::NoLink)?;
        let without_spare = |held: Senders, station: usize| {
            let is_linked = |fewer: &Senders| hearing(height).meets(network.linked(*fewer));
            Some(held.without(station)).filter(is_linked).unwrap_or(held)
        };
        Ok((
            place.at(height),
            Some((0..self.required).rev().fold(network.everyone(), without_spare)),
        ))
    }
}
