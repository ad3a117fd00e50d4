//! What the radio reaches of a mission's tasks, and the relay that they need.

use geo::BoundingRect;

use super::{Scenario, Task, TaskId};
use crate::geometry::{Ground, Height, LatLon, Located, Vector, length, vector};
use crate::radio::{self, Antenna, Brief, LINKED_ENOUGH_SHARE, Network, Radio, Senders};
use crate::terrain::Land;

/// All the areas together are judged at about this many points.
const TARGETS: f64 = 2_000.0;
/// Each area by itself is judged at about this many.
const TARGETS_PER_TASK: f64 = 600.0;
/// The grid for one area has no more points than this, however thin the area is.
const MOST_GRID_POINTS: f64 = 100_000.0;
/// A task does not need a station that links no more than this share of it.
const NEGLIGIBLE_SHARE: f64 = 0.01;
/// Stations are placed this far under `max_height`.
const UNDER_CEILING_METRES: f64 = 10.0;
/// `stations = "auto"` places no more than this many unless `required` asks for more.
const MOST_STATIONS: usize = 6;
/// A station is placed only where an aircraft can stay for this share of its flight.
const LEAST_STINT_SHARE: f64 = 0.3;

/// How the ground of a task divides, in shares of all of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroundShares {
    /// It is in or beside a zone that cannot be flown over.
    pub closed: f64,
    /// The elevation files have no height for it.
    pub missing: f64,
    /// Of the rest, the share that is linked while every station is held.
    pub linked: f64,
}

impl Task {
    /// Points about `spacing` metres apart over its area, or else its stations.
    fn samples(&self, spacing: f64, land: &Land) -> Vec<(Vector, Height<Ground>)> {
        let frame = land.frame();
        let Some((area, bounds)) =
            self.area.as_ref().and_then(|it| Some((it, it.shape.bounding_rect()?)))
        else {
            let positions = self.stations.iter().filter_map(|station| station.position);
            return positions.map(|at| (frame.plot(&at), at.alt)).collect();
        };
        let [least, most] =
            [bounds.min(), bounds.max()].map(|at| frame.plot(&LatLon::wrapped(at.y, at.x)));
        let spacing =
            spacing.max(((most.x - least.x) * (most.y - least.y) / MOST_GRID_POINTS).sqrt());
        let along = |from: f64, to: f64| {
            (0..((to - from) / spacing).ceil() as usize)
                .map(move |nth| from + (nth as f64 + 0.5) * spacing)
        };
        let grid =
            along(least.y, most.y).flat_map(|y| along(least.x, most.x).map(move |x| vector(x, y)));
        let mut inside = Vec::from_iter(grid.filter(|at| area.contains(&frame.place(*at))));
        inside.extend(inside.is_empty().then(|| frame.plot(&area.middle)));
        inside.into_iter().map(|at| (at, area.middle.alt)).collect()
    }

    fn own_samples(&self, land: &Land) -> Vec<(Vector, Height<Ground>)> {
        self.samples(
            (self.area.as_ref().map_or(0.0, |area| area.size()) / TARGETS_PER_TASK).sqrt(),
            land,
        )
    }
}

impl Scenario {
    /// Those of `samples` that can be flown over.
    fn targets(&self, samples: Vec<(Vector, Height<Ground>)>, land: &Land) -> Vec<Antenna> {
        let is_open = |(at, _): &(Vector, _)| {
            land.floor(&[*at], 0.0) <= self.airspace.max_height && !land.height_at(*at).is_nan()
        };
        samples.into_iter().filter(is_open).map(|(at, alt)| Antenna::over(at, alt, land)).collect()
    }

    /// `None` without terrain, zones or a radio.
    pub(crate) fn ground_shares(&self, task: TaskId) -> Option<GroundShares> {
        let (land, task) = (self.land()?, self.task(task));
        let samples = task.own_samples(land);
        let share = |count: usize, of: usize| count as f64 / of.max(1) as f64;
        let missing = samples.iter().filter(|(at, _)| land.height_at(*at).is_nan()).count();
        let (all, targets) = (samples.len(), self.targets(samples, land));
        let is_linked = |target: &&Antenna| {
            self.network().is_none_or(|it| it.reaches(**target, it.linked(it.everyone()), land))
        };
        Some(GroundShares {
            closed: share(all - missing - targets.len(), all),
            missing: share(missing, all),
            linked: share(targets.iter().filter(is_linked).count(), targets.len()),
        })
    }

    /// The stations for `stations = "auto"`, in a scenario that has no relay yet. `required` fixes
    /// how many. If the mission `is_to_find` someone, a shadow is part of what the stations cost:
    /// no amount of flying finds the probability that lies in it.
    pub(super) fn place_relay(
        &self,
        required: Option<usize>,
        is_to_find: bool,
        (radio, base): (Radio, Antenna),
        land: &Land,
    ) -> Vec<crate::geometry::Position<Ground>> {
        let ground: f64 =
            self.tasks.iter().filter_map(|task| Some(task.area.as_ref()?.size())).sum();
        let samples =
            self.tasks.iter().flat_map(|task| task.samples((ground / TARGETS).sqrt(), land));
        let rules = &self.airspace;
        let height = (rules.max_height - UNDER_CEILING_METRES).max(rules.min_height);
        let brief = Brief {
            land,
            radio,
            base,
            targets: &self.targets(samples.collect(), land),
            height,
            counts: required.map_or(0..=MOST_STATIONS.min(self.size - 1), |count| count..=count),
            cost: &|station| self.cost_of_keeping(station, height, land),
            shadow_cost: if is_to_find { self.size as f64 } else { 0.0 },
        };
        radio::place(&brief).into_iter().map(|at| land.frame().place(at).at(height)).collect()
    }

    /// Roughly the time that the best model flies for each second on `station`. It must keep the
    /// charge to climb over the highest ground on the straight way there.
    fn cost_of_keeping(
        &self,
        station: Antenna,
        height: Height<Ground>,
        land: &Land,
    ) -> Option<f64> {
        let cost = |model| {
            let site = land.frame().plot(&self.site_of(model)?);
            let rise = land.relief(&[site, station.at], 0.0)?.highest - land.height_at(site);
            let rise = rise.max(land.height_at(site) - land.height_at(station.at));
            let seconds = (length(station.at - site) / self.speed_of(model))
                .max(self.climb_seconds(model, rise))
                + self.climb_seconds(model, height.metres());
            let flight = self.usual_flight(model).as_secs_f64();
            Some(flight / (flight - 2.0 * seconds))
                .filter(|cost| (1.0..1.0 / LEAST_STINT_SHARE).contains(cost))
        };
        self.kinds().filter_map(cost).reduce(f64::min)
    }

    /// The stations that `task` needs. It needs none if the base hears enough of it. Otherwise it
    /// needs those without which less of it would be linked.
    pub(super) fn stations_needed(
        &self,
        task: TaskId,
        network: &Network,
        land: &Land,
    ) -> Option<Senders> {
        let targets = self.targets(self.task(task).own_samples(land), land);
        let hearings = Vec::from_iter(targets.iter().map(|target| network.hearing(*target, land)));
        let share = |held: Senders| {
            let linked = network.linked(held);
            hearings.iter().filter(|hearing| hearing.meets(linked)).count() as f64
                / hearings.len() as f64
        };
        if hearings.is_empty() {
            return None;
        } else if share(Senders::BASE) >= LINKED_ENOUGH_SHARE {
            return Some(Senders::BASE);
        }
        let least = share(network.everyone()) - NEGLIGIBLE_SHARE;
        let without_spare = |held: Senders, station: usize| {
            Some(held.without(station)).filter(|fewer| share(*fewer) >= least).unwrap_or(held)
        };
        Some((0..self.required).rev().fold(network.everyone(), without_spare))
    }
}
