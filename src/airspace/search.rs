//! Finds one aircraft the best free level, and the nearest point to its station at that level.
//!
//! What is best is a cost in metres from the station. Only the clearance is a matter of safety.

use std::f64::consts::TAU;

use super::block::{Block, Gap, Map};
use super::place::{Part, Place};
use super::sky::{Applicant, Errand, Obstacle, Sky};
use crate::energy::Vector;
use crate::mission::Position;

/// The cost of a metre of height, which is slower to fly than one across.
const HEIGHT: f64 = 2.0;
/// Of a level that another has: a level of one's own forgives any error across, and leaves room to move.
const SHARED_LEVEL: f64 = 50.0;
/// Of a point over or under another's: an aircraft that loses its position lands straight down.
const STACKED: f64 = 80.0;
/// Of each metre by which a level leaves its neighbours on the ground too little room.
const OUT_OF_TURN: f64 = 6.0;
/// The rings of points round a station that are tried,
const RINGS: usize = 12;
/// and the metres that they are further apart than they must be, and inside the station's edge.
const SLACK: f64 = 0.5;
/// The most places that are tried, times the blocks that each must clear. It bounds a decision's time.
const EFFORT: usize = 500_000;

#[derive(Clone)]
pub(super) struct Search<'a> {
    pub sky: &'a Sky<'a>,
    pub who: &'a Applicant<'a>,
    station: Position,
    pub map: Map,
    /// The last part of a place that is kept clear.
    pub care: Part,
    /// The others' air, each block with the gap that is to be kept from it.
    pub taken: Vec<(Part, Block, Gap)>,
    /// The gap between this aircraft and one like it.
    pub gap: Gap,
}

/// A level, with its cost, and the heights at which a point may be served from it.
pub(super) type Level = (f64, f64, Vec<f64>);

impl<'a> Search<'a> {
    pub(super) fn new(
        sky: &'a Sky<'a>,
        who: &'a Applicant<'a>,
        station: Position,
        care: Part,
    ) -> Self {
        let map = Map::around(station);
        let own = Gap { across: sky.rules.across, vertical: sky.rules.vertical }.plus(who.drift());
        let blocks = |place: &Place| {
            let gap = own.plus(place.drift);
            place.blocks(&map).map(move |(part, block)| (part, block, gap))
        };
        let taken = sky.places.iter().flat_map(blocks).filter(|(part, ..)| *part <= care).collect();
        Self { sky, who, station, map, care, taken, gap: own.plus(who.drift()) }
    }

    pub(super) fn run(&self) -> Result<Place, Obstacle> {
        let levels = self.open_levels()?;
        match self.who.errand {
            Errand::Sweep(brief) => self.for_sweep(brief, &levels),
            Errand::Hover | Errand::HoverIn(_) => self.for_point(&levels),
        }
    }

    /// Those that it may fly at and can climb to, the best first.
    fn open_levels(&self) -> Result<Vec<Level>, Obstacle> {
        let (least, highest_point) = self.sky.rules.heights_at(self.station);
        let limits = self.who.limits;
        let most = self.sky.rules.max_height.min(limits.max_alt.unwrap_or(f64::MAX));
        let lowest =
            [limits.min_alt, limits.failsafe_alt].into_iter().flatten().fold(least, f64::max);
        // From under its level, an aircraft must climb back to that before it returns.
        let climbs_back =
            |level: f64| self.who.can_route && limits.failsafe_alt.is_none_or(|own| own == level);
        let may_fly =
            |level| least <= highest_point && (level <= highest_point || climbs_back(level));
        // One that its own limits keep above the station comes down to it, if there is room.
        let own_height = self.station.alt.max(least).min(highest_point);
        let heights = |level: f64| {
            let comes_down = lowest > own_height && climbs_back(level);
            comes_down.then_some(own_height).into_iter().chain([level.min(highest_point)])
        };
        let mut levels = self.levels(lowest, most, highest_point);
        levels.retain(|&(_, level)| may_fly(level));
        let &(_, lowest_level) =
            levels.iter().min_by(|a, b| a.1.total_cmp(&b.1)).ok_or(Obstacle::Heights)?;
        let headroom = self.headroom()?;
        if headroom < lowest_level {
            return Err(Obstacle::Overflown);
        }
        let open = levels.into_iter().filter(|(_, level)| *level <= headroom);
        Ok(open.map(|(cost, level)| (cost, level, heights(level).collect())).collect())
    }

    fn for_point(&self, levels: &[Level]) -> Result<Place, Obstacle> {
        let (mut points, mut unlisted) = (Vec::new(), self.points());
        let mut best: Option<(f64, Place)> = None;
        let mut tries = EFFORT / self.taken.len().max(1);
        for &(level_cost, level, ref heights) in levels {
            for nth in 0.. {
                if nth == points.len() {
                    points.extend(unlisted.next());
                }
                let Some(&(radius, penalty, point)) = points.get(nth) else { break };
                let is_better = |cost: f64| best.as_ref().is_none_or(|(least, _)| cost < *least);
                if tries == 0 || !is_better(level_cost + radius) {
                    break;
                }
                tries -= 1;
                let cost = level_cost + radius + penalty;
                let mut places =
                    heights.iter().map(|&alt| self.who.at(Position { alt, ..point }, level));
                if let Some(place) = places.find(|place| is_better(cost) && self.is_clear(place)) {
                    best = Some((cost, place));
                }
            }
        }
        let obstacle = if points.is_empty() { Obstacle::Range } else { Obstacle::Crowded };
        best.map(|(_, place)| place).ok_or(obstacle)
    }

    pub(super) fn is_clear(&self, place: &Place) -> bool {
        place
            .blocks(&self.map)
            .filter(|(part, _)| *part <= self.care)
            .all(|(_, own)| self.is_free(&own))
    }

    pub(super) fn is_free(&self, own: &Block) -> bool {
        !self.taken.iter().any(|(_, block, gap)| own.is_within(*gap, block))
    }

    /// How high it can climb over its pad.
    fn headroom(&self) -> Result<f64, Obstacle> {
        let Some(pad) = self.who.pad.filter(|_| self.care == Part::Pad) else {
            return Ok(f64::MAX);
        };
        let column = Block::column(self.map.plot(pad), f64::NEG_INFINITY, f64::INFINITY);
        let mut headroom = f64::MAX;
        for (part, block, gap) in &self.taken {
            match (column.is_within(*gap, block), part) {
                (false, _) => {}
                (true, Part::Pad) => return Err(Obstacle::Pad),
                (true, _) => headroom = headroom.min(block.low - gap.vertical - self.who.ground),
            }
        }
        Ok(headroom)
    }

    /// The levels that are worth trying, each with its cost, the best first. Any other could be
    /// slid to one of these without coming nearer to anything that matters.
    fn levels(&self, lowest: f64, most: f64, highest_point: f64) -> Vec<(f64, f64)> {
        let (ground, present) = (self.who.ground, self.who.flying.map(|(old, _)| old.level));
        let (above, below) = self.turn(lowest, most);
        let edges = self.taken.iter().flat_map(|(_, block, gap)| {
            [block.low - gap.vertical - ground, block.high + gap.vertical - ground]
        });
        let marks = [self.station.alt, lowest, most, highest_point, above, below];
        let mut levels: Vec<f64> = marks
            .into_iter()
            .chain(present)
            .chain(edges)
            .filter(|level| (lowest..=most).contains(level))
            .collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();

        let is_shared = |level: f64| {
            let is_near = |other: &Place| {
                let gap =
                    self.sky.rules.vertical + self.who.drift().vertical + other.drift.vertical;
                (other.ground + other.level - ground - level).abs() < gap - 1e-6
            };
            self.sky.places.iter().any(is_near)
        };
        let cost = |level: f64| {
            let flown =
                (level - self.station.alt).abs() + present.map_or(0.0, |at| (level - at).abs());
            HEIGHT * (flown + (level - highest_point).max(0.0))
                + OUT_OF_TURN * (above - level).max(level - below).max(0.0)
                + if is_shared(level) { SHARED_LEVEL } else { 0.0 }
        };
        // Of two that cost the same, the higher is further from the ground.
        let mut levels = Vec::from_iter(levels.into_iter().rev().map(|level| (cost(level), level)));
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        levels
    }

    /// The levels that it should be above and below. Where pads stand one behind another, each
    /// aircraft must fly over the climb of those ahead, so each on the ground is left a level.
    fn turn(&self, lowest: f64, most: f64) -> (f64, f64) {
        let Some(pad) = self.who.pad.filter(|_| self.care == Part::Pad) else {
            return (lowest, most);
        };
        let (own, step) = (self.map.plot(pad), self.gap.vertical);
        let passes = |from: Vector, over: Vector| {
            let line = Block::wall(from, Vector::default(), 0.0, 0.0);
            line.across_to(&Block::column(over, 0.0, 0.0)) < self.gap.across
        };
        let flying = self.sky.places.iter().filter_map(|other| {
            Some((other.pad?, Some(other.ground + other.level - self.who.ground)))
        });
        let others = self.sky.pads.iter().map(|&pad| (pad, None)).chain(flying);
        let mut lane = Vec::from_iter(
            others
                .map(|(pad, level)| (self.map.plot(pad), level))
                .filter(|&(at, _)| passes(own, at) != passes(at, own)),
        );
        lane.sort_by(|a, b| a.0.length().total_cmp(&b.0.length()));
        let (ahead, behind) =
            lane.split_at(lane.partition_point(|(at, _)| at.length() < own.length()));
        (
            ahead.iter().fold(lowest, |free, (_, level)| level.unwrap_or(free).max(free) + step),
            behind.iter().rfold(most, |free, (_, level)| level.unwrap_or(free).min(free) - step),
        )
    }

    /// The points in range and in its area, the nearest first, each with its distance and any other cost.
    fn points(&self) -> impl Iterator<Item = (f64, f64, Position)> {
        let (spacing, edge) = (self.gap.across + SLACK, self.sky.rules.station_across - SLACK);
        let rings = ((edge / spacing).ceil() as usize).min(RINGS);
        let home = self.who.pad.map_or(Vector(0.0, -1.0), |pad| self.map.plot(pad));
        let beside = home.1.atan2(home.0) + TAU / 4.0;
        let ring = move |nth: usize| {
            let radius = (nth as f64 * spacing).min(edge.max(0.0));
            // From the two sides of the track inwards, since those are off the others' lines.
            (0..(6 * nth).max(1)).map(move |k| {
                let steps = (k / 2).div_ceil(2) as f64 * if k / 2 % 2 == 0 { -1.0 } else { 1.0 };
                let turns = (k % 2) as f64 / 2.0 + steps / (6 * nth).max(1) as f64;
                let (north, east) = (beside + TAU * turns).sin_cos();
                (radius, self.station.shifted(radius * east, radius * north))
            })
        };
        let is_in_range = |(_, point): &(f64, Position)| {
            let range = self.who.pad.zip(self.who.limits.max_range);
            let is_outside =
                matches!(self.who.errand, Errand::HoverIn(area) if !area.contains(*point));
            !is_outside && range.is_none_or(|(pad, range)| pad.distance_to(point) <= range - SLACK)
        };
        (0..=rings).flat_map(ring).filter(is_in_range).map(|(radius, point)| {
            let own = Block::column(self.map.plot(point), f64::NEG_INFINITY, f64::INFINITY);
            let is_over = |(part, block, gap): &(Part, Block, Gap)| {
                *part == Part::Point && own.is_within(*gap, block)
            };
            (radius, if self.taken.iter().any(is_over) { STACKED } else { 0.0 }, point)
        })
    }
}
