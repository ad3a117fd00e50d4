//! The heights at which an applicant could fly out and home, and how good each is.
//!
//! A level's cost is in metres, so that it can be added to a point's distance from its station.

use super::block::{Block, ROUNDING_METRES};
use super::clearance::TakenBlock;
use super::reservation::Part;
use super::tiers::Tiers;
use super::{Applicant, Clearance, Obstacle, Reservation};
use crate::geometry::{Base, Height, Located, Vector, length};
use crate::mission::Scenario;
use crate::protocol::Limits;

/// A metre of height is slower to fly than a metre across.
const COST_PER_METRE_OF_HEIGHT: f64 = 2.0;
/// A level of its own forgives an aircraft any error across, and leaves it room to move.
const SHARED_LEVEL_COST_METRES: f64 = 50.0;
/// For each metre by which a level leaves the aircraft on nearby pads too few levels.
const COST_PER_METRE_OUT_OF_ORDER: f64 = 6.0;
/// A level between two tiers spoils both, so it is a last resort.
const OFF_TIER_COST_METRES: f64 = 1_000.0;

#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub height: Height,
    /// The heights at which the work may be done from this level, the best first.
    pub work_heights: Vec<Height>,
    pub(super) cost: f64,
}

/// How high an aircraft can climb over its pad, or why it cannot take off at all.
pub(crate) type Headroom = Result<Height, Obstacle>;

/// The lowest level at which `who` leaves each aircraft of the `fleet` room to climb and fly to the
/// relay. Each is given by its limits and the height of its pad.
pub(crate) fn lowest_over_pads(
    who: &Applicant<'_>,
    fleet: impl Iterator<Item = (Limits, Height<Base>)>,
    scenario: &Scenario,
) -> Height<Base> {
    let (Some(relay), rules) = (scenario.relay(), &scenario.airspace) else {
        return Height::BOTTOM;
    };
    let stations = scenario.stations(relay).filter_map(|station| scenario.position_of(station));
    let lowest =
        stations.map(|station| rules.heights_at(station).0).fold(Height::BOTTOM, Height::max);
    let needs = |(limits, pad_height): (Limits, Height<Base>)| {
        let own = [limits.min_alt, limits.failsafe_alt];
        own.into_iter().flatten().fold(lowest, Height::max).over(pad_height)
            + limits.drift_vertical.unwrap_or(0.0)
    };
    fleet.map(needs).fold(Height::BOTTOM, Height::max) + rules.vertical + who.drift().vertical
}

impl Clearance<'_> {
    /// The levels that the applicant may fly at and can climb to, the best first.
    pub(super) fn open_levels(&self) -> Result<Vec<Level>, Obstacle> {
        let ((lowest_work, highest_work), limits) =
            (self.sky.rules.heights_at(self.station), self.who.limits);
        let lowest_work = limits.floor_alt.into_iter().fold(lowest_work, Height::max);
        let highest = limits.max_alt.into_iter().fold(self.sky.rules.ceiling(), Height::min);
        let lowest = [limits.min_alt, limits.failsafe_alt]
            .into_iter()
            .flatten()
            .fold(lowest_work, Height::max);
        // An aircraft may work below its level only if it will climb back to it before returning.
        let climbs_back = |level: Height| {
            self.who.can_route && limits.failsafe_alt.is_none_or(|own| own == level)
        };
        let mut levels = self.ranked_levels(lowest, highest, highest_work);
        levels.retain(|&(_, level)| {
            lowest_work <= highest_work && (level <= highest_work || climbs_back(level))
        });
        let lowest_level =
            levels.iter().map(|&(_, level)| level).reduce(Height::min).ok_or(Obstacle::Heights)?;
        let headroom = self.headroom(self.who)?;
        if headroom < lowest_level {
            return Err(Obstacle::Overflown);
        }

        // If its own limits keep its level above the station, it comes down to the station to work.
        let at_station = self.station.alt.max(lowest_work).min(highest_work);
        let level = |(cost, height): (f64, Height)| {
            let lower = (lowest > at_station && climbs_back(height)).then_some(at_station);
            Level {
                height,
                work_heights: lower.into_iter().chain([height.min(highest_work)]).collect(),
                cost,
            }
        };
        Ok(levels.into_iter().filter(|&(_, height)| height <= headroom).map(level).collect())
    }

    /// `who` need not be this search's own applicant.
    pub(super) fn headroom(&self, who: &Applicant<'_>) -> Headroom {
        let Some(pad) = who.pad.filter(|_| self.kept_clear == Part::Pad) else {
            return Ok(Height::TOP);
        };
        let (column, mut headroom) = (Block::whole_column(self.frame.plot(&pad)), Height::TOP);
        let more = who.drift().minus(self.who.drift());
        self.spend(self.taken.len());
        for TakenBlock { part, block, gap } in &self.taken {
            let gap = self.at_a_pad(gap.plus(more));
            if column.is_within_across(gap.across, block) {
                if *part == Part::Pad {
                    return Err(Obstacle::Pad);
                }
                headroom = headroom.min((block.low - gap.vertical).above_pad(who.pad_height));
            }
        }
        Ok(headroom)
    }

    /// The levels that are worth trying, each with its cost, the best first. Any other level could
    /// be slid to one of these without coming nearer to anything that matters.
    fn ranked_levels(
        &self,
        lowest: Height,
        highest: Height,
        highest_work: Height,
    ) -> Vec<(f64, Height)> {
        let (pad_height, present) =
            (self.who.pad_height, self.who.flying.map(|old| old.route().return_height()));
        let (floor, ceiling) = self.range_between_neighbours(lowest, highest);
        let edges = self.taken.iter().flat_map(|taken| {
            [taken.block.low - taken.gap.vertical, taken.block.high + taken.gap.vertical]
                .map(|edge| edge.above_pad(pad_height))
        });
        let tiers = Tiers::new(self.sky.rules, self.who.drift().vertical);
        let (best, highest) =
            match tiers.left_to_searcher(lowest).filter(|_| self.who.yields_height) {
                Some((first, last)) => (first, last.min(highest)),
                None => (self.station.alt, highest),
            };
        let marks = [self.station.alt, lowest, highest, highest_work, floor, ceiling];
        let mut levels = Vec::from_iter(
            marks
                .into_iter()
                .chain(present)
                .chain(edges)
                .chain(tiers.heights().iter().copied())
                .filter(|level| (lowest..=highest).contains(level)),
        );
        // The highest first, since of two that cost the same the higher is further from the ground.
        levels.sort_by(|a, b| b.total_cmp(a));
        levels.dedup();

        let is_shared = |level: Height| {
            let is_near = |other: &Reservation| {
                let gap =
                    self.sky.rules.vertical + self.who.drift().vertical + other.drift.vertical;
                (other.level().above_pad(pad_height) - level).abs() < gap - ROUNDING_METRES
            };
            self.sky.reservations.iter().any(is_near)
        };
        let cost = |level: Height| {
            let flown = (level - best).abs() + present.map_or(0.0, |at| (level - at).abs());
            COST_PER_METRE_OF_HEIGHT * (flown + (level - highest_work).max(0.0))
                + COST_PER_METRE_OUT_OF_ORDER * (floor - level).max(level - ceiling).max(0.0)
                + if is_shared(level) { SHARED_LEVEL_COST_METRES } else { 0.0 }
                + if tiers.are_spoilt_by(level) { OFF_TIER_COST_METRES } else { 0.0 }
        };
        let mut levels = Vec::from_iter(levels.into_iter().map(|level| (cost(level), level)));
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        levels
    }

    /// The lowest and the highest level that leave room for the applicant's neighbours. Where pads
    /// stand one behind another, each aircraft must fly over the climbs of those ahead of it. So
    /// one level is left below for each aircraft ahead, and one above for each aircraft behind.
    fn range_between_neighbours(&self, lowest: Height, highest: Height) -> (Height, Height) {
        let Some(pad) = self.who.pad.filter(|_| self.kept_clear == Part::Pad) else {
            return (lowest, highest);
        };
        let (own, step) = (self.frame.plot(&pad), self.gap.vertical);
        let passes = |from: Vector, over: Vector| {
            let way_out = Block::wall(from, Vector::zero(), Height::ZERO, Height::ZERO);
            way_out.is_within_across(self.at_a_pad(self.gap).across, &Block::whole_column(over))
        };
        let flying = self.sky.reservations.iter().filter_map(|other| {
            Some((other.route().pad()?.place(), Some(other.level().above_pad(self.who.pad_height))))
        });
        let others = self.sky.pads.iter().map(|&pad| (pad, None)).chain(flying);
        let others = others.map(|(pad, level)| (self.frame.plot(&pad), level));
        let mut line = Vec::from_iter(others.filter(|&(at, _)| passes(own, at) != passes(at, own)));
        line.sort_by(|a, b| length(a.0).total_cmp(&length(b.0)));
        let (ahead, behind) =
            line.split_at(line.partition_point(|(at, _)| length(*at) < length(own)));
        (
            ahead.iter().fold(lowest, |free, (_, level)| level.unwrap_or(free).max(free) + step),
            behind.iter().rfold(highest, |free, (_, level)| level.unwrap_or(free).min(free) - step),
        )
    }
}
