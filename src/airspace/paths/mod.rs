//! Finds a route over terrain or among zones.
//!
//! The work is fitted first, by whoever knows what it is. [`ways`] then finds a level and a line to
//! it that are clear of the other aircraft. An aircraft that cannot fly a path gets a
//! [`straight`] route, or none. What a path takes up is in [`super::corridor`].

mod straight;
mod ways;

use std::sync::Arc;

use super::block::Block;
use super::corridor::{Corridor, PlacedBlock};
use super::reservation::{FormerRoute, OutlinedRoute, Part};
use super::{Applicant, Clearance, GroundTrack, Obstacle, Reservation, Sky};
use crate::geometry::{
    Base, Ground, Height, LatLon, Located, Position, Route, Vector, convex_hull, length,
    share_nearest,
};
use crate::mission::Landscape;
use crate::radio::Antenna;
use crate::terrain::{Band, Land};
use ways::Way;

/// A command with this many points is within the 16 KiB that a payload may have.
const MOST_POINTS: usize = 270;
/// So many of those are left for a sweep, however long the way out is.
const LEAST_SWEEP_POINTS: usize = 40;
/// A long line is cut into walls of this length, so that each has only its own slope.
const WALL_METRES: f64 = 200.0;
/// A move tries levels that are this far apart.
const CROSSING_STEP_METRES: f64 = 10.0;
/// A second sweep over the same ground is tried this much above the first one's band.
const STACKED_SWEEP_METRES: f64 = 15.0;
/// What it costs to test one outline against the land.
const STEPS_PER_OUTLINE: usize = 1_500;

#[derive(Clone)]
pub(crate) struct PathSearch<'a> {
    /// It is on the land's frame.
    pub clearance: Clearance<'a>,
    landscape: &'a Landscape,
    land: &'a Land,
    pad: Position,
    /// The ground under the pad.
    ground: Height<Base>,
    /// The height of a block that is on the ground. Without terrain, that is this aircraft's site.
    datum: Height<Base>,
    station: Position<Ground>,
    /// Whether the aircraft is in a zone, so that the last leg of its way cannot keep out of it.
    is_escaping: bool,
}

impl<'a> PathSearch<'a> {
    pub(super) fn new(
        sky: &'a Sky<'a>,
        landscape: &'a Landscape,
        who: &'a Applicant<'a>,
        station: Position,
    ) -> Result<Self, Obstacle> {
        let (land, pad) = (&landscape.land, who.pad.ok_or(Obstacle::NoPad)?);
        let ground = land.ground(&pad).ok_or(Obstacle::NoGround)?;
        let under_station = land.ground(&station).unwrap_or_default();
        Ok(Self {
            clearance: Clearance::on(land.frame(), sky, who, station, Part::Pad),
            landscape,
            land,
            pad,
            ground,
            datum: if land.is_level() { who.pad_height } else { Height::ZERO },
            station: station.at(Height::new(station.alt.metres() - under_station.metres())),
            is_escaping: false,
        })
    }

    /// A copy in which all the air over the other aircraft's pads is taken too.
    pub(crate) fn avoiding_pads(&self) -> Self {
        Self { clearance: self.clearance.avoiding_pads(), ..*self }
    }

    /// The heights at which the station may be hovered at, the best first. They go up to this many
    /// `gaps` above it and below it.
    pub(crate) fn hover_bands(&self, gaps: u8) -> Vec<Band> {
        let (rules, step) = (self.clearance.sky.rules, self.clearance.gap.vertical);
        let changes = (1..=gaps).flat_map(|nth| [step, -step].map(|it| it * f64::from(nth)));
        let heights = [0.0]
            .into_iter()
            .chain(changes)
            .filter(|change| change.abs() <= rules.station_vertical);
        let heights = heights.map(|change| self.station.alt + change);
        let allowed =
            heights.filter(|height| (rules.min_height..=rules.max_height).contains(height));
        allowed.map(|low| Band { low, depth: 0.0 }).collect()
    }

    /// The heights at which an area may be swept, the best first. None is below the area's own.
    pub(crate) fn sweep_bands(&self) -> Vec<Band> {
        let Some(usual) = self.landscape.sweep_band(self.station.alt) else { return Vec::new() };
        let stacked = usual.high()
            + self.clearance.gap.vertical
            + STACKED_SWEEP_METRES * f64::from(!self.land.is_level());
        let stacked = Some(stacked).filter(|it| {
            *it - self.station.alt <= self.clearance.sky.rules.station_vertical + usual.depth
        });
        let tops = self.land.zones.iter().map(Land::floor_over).filter(|floor| *floor > usual.low);
        let mut heights = Vec::from_iter(tops.chain(stacked));
        heights.sort_by(Height::total_cmp);
        heights.dedup();
        let higher = heights.into_iter().filter_map(|height| self.landscape.sweep_band(height));
        [usual].into_iter().chain(higher).collect()
    }

    fn plot(&self, places: &[impl Located]) -> Vec<Vector> {
        places.iter().map(|place| self.clearance.frame.plot(place)).collect()
    }

    /// A block over some of the land. An error says that its ground is missing.
    fn block(
        &self,
        corners: [Vector; 3],
        low: Height<Ground>,
        high: Height<Ground>,
    ) -> Result<Block, Obstacle> {
        let relief =
            self.land.relief(&corners, self.clearance.gap.across).ok_or(Obstacle::NoGround)?;
        let mut block = Block::over(corners, self.datum + low.metres(), self.datum + high.metres());
        block.slope = relief.steepest;
        Ok(block)
    }

    /// The air that joins two bands over one place.
    fn column(&self, at: Vector, one: Band, other: Band) -> Result<Block, Obstacle> {
        self.block([at; 3], one.low.min(other.low), one.high().max(other.high()))
    }

    fn walls(&self, line: &[Vector], band: Band) -> Result<Vec<Block>, Obstacle> {
        let walls = line.array_windows().flat_map(|&[from, to]| {
            let count = if self.land.is_level() {
                1.0
            } else {
                (length(to - from) / WALL_METRES).ceil().max(1.0)
            };
            let at = move |nth: usize| from + (to - from) * (nth as f64 / count);
            (0..count as usize).map(move |nth| {
                self.block([at(nth), at(nth + 1), at(nth + 1)], band.low, band.high())
            })
        });
        walls.collect()
    }

    fn work_blocks(&self, track: &GroundTrack, band: Band) -> Result<Vec<(Part, Block)>, Obstacle> {
        let outline = self.plot(track.corners());
        self.clearance.spend(STEPS_PER_OUTLINE);
        if self.land.floor(&outline, self.clearance.who.drift().across) > band.low {
            return Err(Obstacle::Zone);
        }
        let relief =
            self.land.relief(&outline, self.clearance.gap.across).ok_or(Obstacle::NoGround)?;
        let (low, high) = (self.datum + band.low.metres(), self.datum + band.high().metres());
        let on_slope = |mut block: Block| {
            block.slope = relief.steepest;
            (Part::Work, block)
        };
        Ok(Block::fan(outline[0], &outline, low, high).map(on_slope).collect())
    }

    /// Whether `track` may be worked in `band`. The way to it is not judged, unless that has to be
    /// straight.
    pub(crate) fn check_work(&self, track: &GroundTrack, band: Band) -> Result<(), Obstacle> {
        if !self.clearance.who.can_path {
            return self.straight_route(track, band).map(drop);
        }
        let blocks = self.work_blocks(track, band)?;
        blocks
            .iter()
            .all(|block| self.clearance.is_free(block))
            .then_some(())
            .ok_or(Obstacle::Crowded)
    }

    /// A quick test, which a straight leg must pass if it is to be part of any work in `band`.
    pub(crate) fn may_work(&self, leg: [LatLon; 2], band: Band) -> bool {
        let ([from, to], who) =
            (leg.map(|end| self.clearance.frame.plot(&end)), self.clearance.who);
        if !who.can_path {
            let track = GroundTrack::sweep(leg.into()).filter(|_| !self.clearance.is_spent());
            return track.is_some_and(|track| self.check_work(&track, band).is_ok());
        }
        let (low, high) = (self.datum + band.low.metres(), self.datum + band.high().metres());
        self.clearance.is_free(&(Part::Work, Block::over([from, to, to], low, high)))
            && self.land.floor(&[from, to], who.drift().across) <= band.low
    }

    /// Whether an aircraft at `place` would keep the links of this `station` of the relay.
    pub(super) fn keeps_links(&self, station: usize, place: LatLon, band: Band) -> bool {
        let antenna = Antenna::over(self.clearance.frame.plot(&place), band.low, self.land);
        self.landscape
            .network
            .as_ref()
            .is_none_or(|it| it.can_stand_in(station, antenna, self.land))
    }

    /// The best route for work that [`Self::check_work`] allows.
    pub(crate) fn reserve(&self, track: &GroundTrack, band: Band) -> Result<Reservation, Obstacle> {
        if !self.clearance.who.can_path {
            return self.straight_route(track, band);
        }
        let corners = self.way(self.pad.place(), self.gate(track))?;
        self.reserve_along(&corners, track, band)
    }

    /// A way home for an aircraft that has none, as the route of a sortie that ends at `here`. If
    /// that is in a zone, the way leaves the zone by its nearest side.
    pub(super) fn escape(mut self, here: Position) -> Result<Reservation, Obstacle> {
        let (lowest, highest) = self.landscape.levels(self.clearance.who.drift().vertical);
        let band = self.landscape.way_band(self.height_of(here)?.max(lowest).min(highest));
        let mut corners = self.way(self.pad.place(), here.place());
        if corners.is_err() {
            let exit = self
                .landscape
                .chart()
                .nearest_open(here.place(), self.land)
                .ok_or(Obstacle::Zone)?;
            corners =
                self.way(self.pad.place(), exit).map(|way| [way, vec![here.place()]].concat());
            self.is_escaping = true;
        }
        self.reserve_along(&corners?, &GroundTrack::point(here.place()), band)
    }

    fn height_of(&self, point: Position) -> Result<Height<Ground>, Obstacle> {
        let under = self.land.ground(&point).ok_or(Obstacle::NoGround)?;
        Ok(Height::new(point.alt.over(self.ground) - under))
    }

    fn way(&self, from: LatLon, to: LatLon) -> Result<Vec<LatLon>, Obstacle> {
        let obstacle = if self.land.zones.is_empty() { Obstacle::NoGround } else { Obstacle::Zone };
        self.landscape.way(from, to, self.clearance.sky.workload).ok_or(obstacle)
    }

    /// The point on the outline of `track` that is nearest to the pad.
    fn gate(&self, track: &GroundTrack) -> LatLon {
        let (outline, pad) = (self.plot(track.corners()), self.clearance.frame.plot(&self.pad));
        let edges =
            outline.iter().zip(outline.iter().cycle().skip(1)).filter(|(from, to)| from != to);
        let nearest =
            edges.map(|(&from, &to)| from + (to - from) * share_nearest(to - from, pad - from));
        let gate = nearest.min_by(|a, b| length(*a - pad).total_cmp(&length(*b - pad)));
        gate.map_or(track.start(), |gate| self.clearance.frame.place(gate))
    }

    fn reserve_along(
        &self,
        corners: &[LatLon],
        track: &GroundTrack,
        band: Band,
    ) -> Result<Reservation, Obstacle> {
        let who = self.clearance.who;
        let crossing = who.here.map(|here| self.crossing(here, track.start(), band)).transpose()?;
        let mut obstacle = Obstacle::Crowded;
        for way in self.ways(corners, band)? {
            let reservation = self.assemble(&way, track, band, crossing.as_ref());
            match reservation.and_then(|it| who.breach(it.route()).map_or(Ok(it), Err)) {
                Ok(reservation) if self.clearance.confirms(&reservation) => return Ok(reservation),
                Ok(_) => {}
                Err(why) => obstacle = why,
            }
        }
        Err(obstacle)
    }

    /// How a move gets from `here` to the start of its new work.
    fn crossing(&self, here: Position, start: LatLon, work: Band) -> Result<Crossing, Obstacle> {
        let corners = self.way(here.place(), start)?;
        let (line, drift) = (self.plot(&corners), self.clearance.who.drift());
        let floor = self.floor_along(&line);
        let (lowest, highest) = self.landscape.levels(drift.vertical);
        let levels =
            std::iter::successors(Some(highest), |level| Some(*level - CROSSING_STEP_METRES));
        let mut levels = Vec::from_iter(
            levels.take_while(|level| *level >= lowest).chain([work.low.max(lowest).min(highest)]),
        );
        levels.sort_by(|a, b| (*a - work.low).abs().total_cmp(&(*b - work.low).abs()));
        let present = Band { low: self.height_of(here)?, depth: 0.0 };
        for band in
            levels.into_iter().filter(|level| *level >= floor).map(|it| self.landscape.way_band(it))
        {
            let columns = [
                self.column(line[0], present, band)?,
                self.column(line[line.len() - 1], band, work)?,
            ];
            let blocks = Vec::from_iter(
                self.walls(&line, band)?.into_iter().chain(columns).map(|it| (Part::Way, it)),
            );
            if blocks.iter().all(|block| self.clearance.is_free(block)) {
                return Ok(Crossing {
                    points: [vec![here, here], self.follow(&corners, band)?].concat(),
                    blocks,
                });
            }
        }
        Err(Obstacle::Crowded)
    }

    /// The least height at which the zones allow a flight along `line`.
    fn floor_along(&self, line: &[Vector]) -> Height<Ground> {
        let floors = line
            .array_windows()
            .map(|leg: &[_; 2]| self.land.floor(leg, self.clearance.who.drift().across));
        floors.fold(Height::BOTTOM, Height::max)
    }

    fn follow(&self, corners: &[LatLon], band: Band) -> Result<Vec<Position>, Obstacle> {
        let points = self.land.follow(corners, band, self.ground).ok_or(Obstacle::NoGround)?;
        self.clearance.spend(crate::geometry::path_length(corners) as usize);
        Ok(points)
    }

    fn assemble(
        &self,
        way: &Way,
        track: &GroundTrack,
        band: Band,
        crossing: Option<&Crossing>,
    ) -> Result<Reservation, Obstacle> {
        let (who, frame) = (self.clearance.who, &self.clearance.frame);
        let out = self.follow(&way.corners, way.band)?;
        let gate = self
            .land
            .over(out[out.len() - 1].place(), band, self.ground)
            .ok_or(Obstacle::NoGround)?;
        let mut way_out = match crossing {
            Some(crossing) => crossing.points.clone(),
            None => {
                [vec![self.pad], out.clone(), self.follow(&[gate.place(), track.start()], band)?]
                    .concat()
            }
        };
        let room = MOST_POINTS.checked_sub(way_out.len().max(out.len()));
        let room = room.filter(|room| *room >= LEAST_SWEEP_POINTS).ok_or(Obstacle::Range)?;
        let mut work = self.follow(track.points(), band)?;
        work.truncate(room);
        way_out.pop_if(|last| last.is_within(0.0, band.depth, &work[0]) && crossing.is_none());
        way_out.push(work[0]);
        if let [_, _, .., before, last] = way_out[..]
            && before == last
        {
            way_out.pop();
        }

        let way_home = [gate].into_iter().chain(out.into_iter().rev()).collect();
        let route = Route::path(self.pad, way_out.into(), work.into(), way_home);
        let route = route.clone().returning_at(self.return_height(&route, track)?);
        let mut blocks = way.blocks.clone();
        if !self.is_escaping {
            blocks.extend(self.work_blocks(track, band)?);
        }
        let place = |blocks: &[(Part, Block)]| {
            Vec::from_iter(blocks.iter().map(|it| PlacedBlock::new(it, frame)))
        };
        let corridor = Some(Arc::new(Corridor { blocks: place(&blocks), band }));
        let former = |old: &Reservation| FormerRoute {
            old: old.own.clone(),
            changes_on_line: false,
            crossing: crossing.map_or_else(Vec::new, |crossing| place(&crossing.blocks)),
        };
        Ok(Reservation {
            own: OutlinedRoute { route, outline: track.outline(), corridor },
            former: who.flying.map(former),
            ..who.reserve(&GroundTrack::point(track.start()), Height::ZERO, Height::ZERO)
        })
    }

    /// The height of its emergency return. That is safe from every point of `route`, is above all
    /// of them, and is clear of every other aircraft's.
    fn return_height(&self, route: &Route, track: &GroundTrack) -> Result<Height, Obstacle> {
        let (who, pad) = (self.clearance.who, self.clearance.frame.plot(&self.pad));
        let work = convex_hull(self.plot(track.corners()).into_iter().chain([pad]));
        let lines = [route.way_out(), route.way_home()].map(|points| self.plot(points));
        let fans = lines
            .iter()
            .flat_map(|line| line.array_windows().map(|&[from, to]| vec![pad, from, to]));
        let mut safe = Height::BOTTOM;
        for outline in fans.chain([work]) {
            let above_base = self.landscape.safe_return(&outline).ok_or(Obstacle::NoGround)?;
            safe = safe.max(Height::new(above_base - self.ground.metres()));
            self.clearance.spend(STEPS_PER_OUTLINE / 4);
        }
        let safe = who.flying.map_or(safe, |old| safe.max(old.route().return_height()));
        if let Some(fixed) = who.limits.failsafe_alt {
            return if fixed >= safe { Ok(fixed) } else { Err(Obstacle::ReturnHeight) };
        }

        let points = [route.way_out(), route.work(), route.way_home()].into_iter().flatten();
        let least =
            Height::new(points.map(|point| point.alt).fold(safe, Height::max).metres().ceil());
        let taken = |other: &Reservation| {
            let gap =
                self.clearance.sky.rules.vertical + who.drift().vertical + other.drift.vertical;
            (other.level().above_pad(who.pad_height), gap)
        };
        let mut taken = Vec::from_iter(self.clearance.sky.reservations.iter().map(taken));
        taken.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step_over = |height: Height, &(other, gap): &(Height, f64)| {
            if (height - other).abs() < gap {
                Height::new((other + gap).metres().ceil())
            } else {
                height
            }
        };
        Ok(taken.iter().fold(least, step_over))
    }
}

/// The flight of a move, from where the aircraft is to over its new work.
struct Crossing {
    points: Vec<Position>,
    blocks: Vec<(Part, Block)>,
}
