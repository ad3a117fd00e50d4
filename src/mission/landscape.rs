//! What a mission with terrain, zones or a radio knows of the country that it flies over.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::{AirspaceRules, Post, Scenario, TaskId};
use crate::geometry::{Ground, Height, LatLon, Located, Position, Route, Vector};
use crate::radio::{Antenna, Network, Senders};
use crate::terrain::{Band, Chart, Land};
use crate::workload::Workload;

/// A way out or home keeps within this many metres of its level, over terrain.
const WAY_DEPTH_METRES: f64 = 6.0;
/// A sweep may be this much above its height. It is long, so it must do with few points.
const SWEEP_DEPTH_METRES: f64 = 10.0;
/// Over terrain, flight is planned this far inside its limits. The grid is not quite the file, and
/// an autopilot does not fly quite straight.
const INSIDE_LIMITS_METRES: f64 = 2.0;
/// An emergency return is this much further above the ground than `min_height`.
const RETURN_MARGIN_METRES: f64 = 5.0;
/// Ways are chosen by what the radio reaches at this share of the way from `min_height` to
/// `max_height`.
const USUAL_LEVEL_SHARE: f64 = 0.5;

/// Its fields are a stored format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Landscape {
    pub land: Land,
    /// `None` without `[radio]`.
    pub network: Option<Network>,
    /// The mission's limits.
    floor: Height<Ground>,
    ceiling: Height<Ground>,
    /// The metres of level flight that take as long as a metre of climb.
    pub climb_cost: f64,
    #[serde(skip)]
    chart: OnceLock<Chart>,
    /// By model, task and station.
    #[serde(skip)]
    usual_routes: OnceLock<Vec<Vec<Vec<Option<Route>>>>>,
}

impl Landscape {
    /// `max_height` must be this far above `min_height` for a way to fit between them.
    pub(super) const LEAST_ROOM_METRES: f64 = WAY_DEPTH_METRES + 2.0 * INSIDE_LIMITS_METRES;

    pub(crate) fn new(
        land: Land,
        network: Option<Network>,
        rules: &AirspaceRules,
        climb_cost: f64,
    ) -> Self {
        Self {
            land,
            network,
            floor: rules.min_height,
            ceiling: rules.max_height,
            climb_cost,
            chart: OnceLock::new(),
            usual_routes: OnceLock::new(),
        }
    }

    /// Whether there is anything to fly over or round.
    pub(crate) fn has_obstacles(&self) -> bool {
        !self.land.is_level() || !self.land.zones.is_empty()
    }

    fn over_terrain(&self, metres: f64) -> f64 {
        if self.land.is_level() { 0.0 } else { metres }
    }

    /// The band of a way out and home at `level`.
    pub(crate) fn way_band(&self, level: Height<Ground>) -> Band {
        Band { low: level, depth: self.over_terrain(WAY_DEPTH_METRES) }
    }

    /// The lowest and the highest level of a way, for an aircraft whose height strays by `drift`.
    pub(crate) fn levels(&self, drift: f64) -> (Height<Ground>, Height<Ground>) {
        let inside = self.over_terrain(INSIDE_LIMITS_METRES + drift);
        (self.floor + inside, self.ceiling - inside - self.over_terrain(WAY_DEPTH_METRES))
    }

    /// The band of a sweep that never goes below `alt`. `None` if `max_height` leaves no room.
    pub(crate) fn sweep_band(&self, alt: Height<Ground>) -> Option<Band> {
        let low = alt.max(self.floor) + self.over_terrain(INSIDE_LIMITS_METRES);
        let depth = self.over_terrain(SWEEP_DEPTH_METRES).min(self.ceiling - low);
        (depth >= self.over_terrain(INSIDE_LIMITS_METRES)).then_some(Band { low, depth })
    }

    /// The height of an emergency return that is safe from anywhere in a convex `outline`, which
    /// has the pad in it. It is in metres above the base, and `None` if any ground is missing.
    pub(crate) fn safe_return(&self, outline: &[Vector]) -> Option<f64> {
        let land = &self.land;
        let tops =
            land.zones_near(outline, Land::ZONE_MARGIN_METRES).filter(|zone| zone.top.is_some());
        let least = self.floor + self.over_terrain(RETURN_MARGIN_METRES);
        let clearance = tops.map(Land::floor_over).fold(least, Height::max);
        Some(land.relief(outline, 0.0)?.highest + clearance.metres())
    }

    /// The corners of a cheap way that keeps out of the zones, and prefers linked air.
    pub(crate) fn way(&self, from: LatLon, to: LatLon, workload: &Workload) -> Option<Vec<LatLon>> {
        self.chart().way(from, to, &self.land, workload)
    }

    pub(crate) fn chart(&self) -> &Chart {
        self.chart.get_or_init(|| {
            let usual = self.floor + USUAL_LEVEL_SHARE * (self.ceiling - self.floor);
            Chart::new(&self.land, self.levels(0.0).1, self.climb_cost, |at| {
                self.is_linked(at, usual)
            })
        })
    }

    /// Whether the base hears an aircraft there while every station is held. Without `[radio]`, all
    /// the air is taken to be linked.
    pub(crate) fn is_linked(&self, at: Vector, height: Height<Ground>) -> bool {
        self.network.as_ref().is_none_or(|network| {
            let antenna = Antenna::over(at, height, &self.land);
            network.reaches(antenna, network.linked(network.everyone()), &self.land)
        })
    }

    /// The path to `station` from a pad at `site`, in an empty sky.
    pub(super) fn usual_route(&self, site: LatLon, station: Position<Ground>) -> Option<Route> {
        let (land, frame, (lowest, highest)) = (&self.land, self.land.frame(), self.levels(0.0));
        let mut corners = self.way(site, station.place(), &Workload::default());
        // The middle of an area may be in a zone.
        if corners.is_none() {
            let near = self.chart().nearest_open(station.place(), land)?;
            corners = self.way(site, near, &Workload::default());
        }
        let (corners, ground) = (corners?, land.ground(&site)?);
        let plotted = Vec::from_iter(corners.iter().map(|corner| frame.plot(corner)));
        let floors = plotted.array_windows().map(|leg: &[_; 2]| land.floor(leg, 0.0));
        let level = floors.fold(station.alt.max(lowest), Height::max).min(highest);
        let way = land.follow(&corners, self.way_band(level), ground)?;
        let point = land.over(*corners.last()?, Band { low: station.alt, depth: 0.0 }, ground)?;
        let pad = site.at(Height::ZERO);
        let way_out = Vec::from_iter([pad].into_iter().chain(way).chain([point]));
        let fan = crate::geometry::convex_hull(plotted.into_iter());
        let safe = self
            .safe_return(&fan)
            .map_or(Height::BOTTOM, |safe| Height::new(safe - ground.metres()));
        let highest = way_out.iter().map(|point| point.alt).fold(safe, Height::max);
        let way_home = way_out[1..].iter().rev().copied().collect();
        Some(Route::path(pad, way_out.into(), [point].into(), way_home).returning_at(highest))
    }
}

impl Scenario {
    pub(crate) fn land(&self) -> Option<&Land> {
        Some(&self.landscape.as_ref()?.land)
    }

    /// `None` unless the mission has `[terrain]`.
    pub(crate) fn terrain(&self) -> Option<&Land> {
        self.land().filter(|land| !land.is_level())
    }

    pub(crate) fn network(&self) -> Option<&Network> {
        self.landscape.as_ref()?.network.as_ref()
    }

    /// The path that `model` flies to `post` in an empty sky. `None` if there is nothing to fly
    /// over or round, or if there is no way.
    pub(crate) fn usual_path(&self, model: Option<super::ModelId>, post: Post) -> Option<&Route> {
        let landscape = self.landscape.as_deref().filter(|it| it.has_obstacles())?;
        let nth = model.map_or(0, |model| model.0);
        if self.is_watch(post.task) {
            return self.path_to_watch(nth, post.station?);
        }
        let all = landscape.usual_routes.get_or_init(|| {
            let to = |site: Option<super::Site>, station: &super::Station| {
                landscape.usual_route(site?.place(), station.position?)
            };
            let from = |site| {
                let of_task =
                    |task: &super::Task| task.stations.iter().map(|it| to(site, it)).collect();
                self.task_ids().map(|task| of_task(self.task(task))).collect()
            };
            self.kinds().map(|model| from(self.site_of(model))).collect()
        });
        all.get(nth)?.get(post.task.0)?.get(post.station?)?.as_ref()
    }

    /// Whether `task` earns nothing unless `station` of the relay is held.
    pub(crate) fn needs_station(&self, task: TaskId, station: usize) -> bool {
        self.task(task).needs.is_none_or(|needs| needs.has_station(station))
    }

    /// Whether there is a relay, and the base does not hear enough of `task` without it.
    pub(crate) fn needs_relay(&self, task: TaskId) -> bool {
        self.relay().is_some() && self.task(task).needs != Some(Senders::BASE)
    }

    /// Whether `post` is a station of the relay that no open task needs.
    pub(crate) fn is_spare_station(&self, post: Post) -> bool {
        let is_spare = |station| !self.open_work().any(|task| self.needs_station(task, station));
        self.is_relay(post.task) && post.station.is_some_and(is_spare)
    }

    /// The stations of the relay that some open task needs.
    pub(crate) fn needed_stations(&self) -> impl Iterator<Item = Post> + Clone {
        let stations = self.relay().into_iter().flat_map(|relay| self.stations(relay));
        stations.filter(|&post| !self.is_spare_station(post))
    }
}

impl PartialEq for Landscape {
    fn eq(&self, other: &Self) -> bool {
        let stored = |it: &Self| (it.floor, it.ceiling, it.climb_cost);
        self.land == other.land && self.network == other.network && stored(self) == stored(other)
    }
}

impl std::fmt::Debug for Landscape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Landscape").field("land", &self.land).finish_non_exhaustive()
    }
}
