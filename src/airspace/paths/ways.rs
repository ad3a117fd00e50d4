//! The lines and levels by which an applicant could fly between its pad and its work.
//!
//! A slope leaves room for few levels, so ways also keep apart sideways. The chart's way is tried,
//! and then lines beside it. Cost is in metres of level flight.

use std::ops::Range;

use super::PathSearch;
use crate::airspace::Obstacle;
use crate::airspace::block::Block;
use crate::airspace::reservation::Part;
use crate::geometry::{Ground, Height, LatLon, Vector, Vector2DOps, length};
use crate::terrain::Band;

/// Lines are tried up to this many places to each side.
const MOST_SIDE_STEPS: i32 = 6;
/// They are this much further apart than they must be.
const SLACK_METRES: f64 = 2.0;
/// At a sharp turn, a line beside the way goes no more than this many times as far out.
const LONGEST_MITRE: f64 = 2.0;
/// A level is this far from any that is taken.
const CLEAR_METRES: f64 = 0.05;
/// A way over another aircraft's pad keeps that aircraft below it for a whole sortie.
const OVER_PAD_COST_METRES: f64 = 600.0;
/// What a metre costs where the radio is not heard.
const SHADOW_COST: f64 = 8.0;
/// What a metre costs at a height where it cuts through other aircraft's sweeps.
const THROUGH_SWEEPS_COST: f64 = 2.0;
/// A way within this height of a sweep is taken to cut through it, since the ground may be steep.
const BY_SWEEP_METRES: f64 = 10.0;
/// The radio and the areas are looked at this often along a way.
const SAMPLE_METRES: f64 = 100.0;
/// The radio is looked at from this many heights.
const RADIO_HEIGHTS: usize = 5;
/// What it costs to ask whether one point is linked.
const STEPS_PER_LINK: usize = 400;

pub(super) struct Way {
    /// From the pad to the gate.
    pub corners: Vec<LatLon>,
    pub band: Band,
    /// Its air, with the columns at both ends.
    pub blocks: Vec<(Part, Block)>,
}

/// What lies along the chart's way, which makes some levels dearer than others.
struct Surroundings {
    /// For each point, the lowest of the tried heights at which it is linked.
    linked_from: Vec<Height<Ground>>,
    /// For each point that is over an area, the levels that would cut through its sweeps.
    sweeps: Vec<Range<Height<Ground>>>,
}

impl PathSearch<'_> {
    /// The best clear level on each line, the cheapest first. `corners` is the chart's way.
    pub(super) fn ways(
        &self,
        corners: &[LatLon],
        work: Band,
    ) -> Result<impl Iterator<Item = Way>, Obstacle> {
        let (middle, spacing) = (self.plot(corners), self.clearance.gap.across + SLACK_METRES);
        let surroundings = self.surroundings(&middle);
        let (mut options, mut obstacle) = (Vec::new(), None);
        for steps in [0].into_iter().chain((1..=MOST_SIDE_STEPS).flat_map(|steps| [steps, -steps]))
        {
            let line = beside(&middle, spacing * f64::from(steps));
            match self.best_level(&line, work, &surroundings) {
                Ok((cost, level)) => options.push((cost + self.line_cost(&line), level, line)),
                Err(why) => obstacle = obstacle.filter(|_| why != Obstacle::Crowded).or(Some(why)),
            }
        }
        if let Some(obstacle) = obstacle.filter(|_| options.is_empty()) {
            return Err(obstacle);
        }
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ends = [corners[0], corners[corners.len() - 1]];
        Ok(options.into_iter().filter_map(move |(_, level, line)| {
            let band = self.landscape.way_band(level);
            let turns = line[1..line.len() - 1].iter().map(|at| self.clearance.frame.place(*at));
            let corners = [ends[0]].into_iter().chain(turns).chain([ends[1]]).collect();
            Some(Way { corners, band, blocks: self.way_blocks(&line, band, work).ok()? })
        }))
    }

    /// The climb, the column at the gate, and then the walls between them.
    fn way_blocks(
        &self,
        line: &[Vector],
        band: Band,
        work: Band,
    ) -> Result<Vec<(Part, Block)>, Obstacle> {
        let climb = self.block([line[0]; 3], Height::BOTTOM, band.high())?;
        let columns =
            [(Part::Pad, climb), (Part::Work, self.column(line[line.len() - 1], band, work)?)];
        Ok(columns
            .into_iter()
            .chain(self.walls(line, band)?.into_iter().map(|it| (Part::Way, it)))
            .collect())
    }

    fn line_cost(&self, line: &[Vector]) -> f64 {
        let (clearance, gap) = (&self.clearance, self.clearance.at_a_pad(self.clearance.gap));
        let is_overflown = |pad: &&LatLon| {
            let pad = Block::whole_column(clearance.frame.plot(*pad));
            let is_over = |&[from, to]: &[Vector; 2]| {
                Block::wall(from, to, Height::ZERO, Height::ZERO).is_within_across(gap.across, &pad)
            };
            line.array_windows().any(is_over)
        };
        clearance.spend(line.len() * clearance.sky.pads.len());
        let metres: f64 = line.array_windows().map(|&[from, to]| length(to - from)).sum();
        2.0 * metres
            + OVER_PAD_COST_METRES * clearance.sky.pads.iter().filter(is_overflown).count() as f64
    }

    fn level_range(&self) -> (Height<Ground>, Height<Ground>) {
        let who = self.clearance.who;
        let (lowest, highest) = self.landscape.levels(who.drift().vertical);
        (who.limits.min_alt.map_or(lowest, |own| lowest.max(Height::new(own.metres()))), highest)
    }

    fn radio_heights(&self) -> impl DoubleEndedIterator<Item = Height<Ground>> + use<> {
        let (lowest, highest) = self.level_range();
        (0..RADIO_HEIGHTS)
            .map(move |nth| lowest + (highest - lowest) * nth as f64 / (RADIO_HEIGHTS - 1) as f64)
    }

    fn surroundings(&self, line: &[Vector]) -> Surroundings {
        let points = line.array_windows().flat_map(|&[from, to]| {
            let count = (length(to - from) / SAMPLE_METRES).round();
            (0..count as usize).map(move |nth| from + (to - from) * ((nth as f64 + 0.5) / count))
        });
        let linked_from = |at: Vector| {
            let is_linked = |height: &Height<Ground>| {
                self.clearance.spend(STEPS_PER_LINK);
                self.landscape.is_linked(at, *height)
            };
            self.radio_heights().find(is_linked).unwrap_or(Height::TOP)
        };
        let (gap, depth) =
            (self.clearance.gap.vertical, self.landscape.way_band(Height::ZERO).depth);
        let gap = gap + if self.land.is_level() { 0.0 } else { BY_SWEEP_METRES };
        let sweep = |at: Vector| {
            let place = self.clearance.frame.place(at);
            let area = self.clearance.sky.areas.iter().find(|area| area.contains(&place))?;
            let band = self.landscape.sweep_band(area.middle.alt)?;
            Some(band.low - gap - depth..band.high() + gap)
        };
        Surroundings {
            linked_from: points.clone().map(linked_from).collect(),
            sweeps: points.filter_map(sweep).collect(),
        }
    }

    /// The cheapest level at which `line` is clear, with its cost.
    fn best_level(
        &self,
        line: &[Vector],
        work: Band,
        surroundings: &Surroundings,
    ) -> Result<(f64, Height<Ground>), Obstacle> {
        let (lowest, highest) = self.level_range();
        let floor = self.floor_along(&line[..line.len() - usize::from(self.is_escaping)]);
        if lowest.max(floor) > highest {
            return Err(if lowest > highest { Obstacle::Heights } else { Obstacle::Zone });
        }
        let (lowest, taken) = (lowest.max(floor), self.taken_levels(line, work)?);
        let edges = taken.iter().chain(surroundings.sweeps.first());
        let edges =
            edges.flat_map(|levels| [levels.start - CLEAR_METRES, levels.end + CLEAR_METRES]);
        let marks =
            [lowest, work.low.max(lowest).min(highest)].into_iter().chain(self.radio_heights());
        let is_free = |level: &Height<Ground>| {
            (lowest..=highest).contains(level) && !taken.iter().any(|levels| levels.contains(level))
        };
        let cost = |level: Height<Ground>| {
            let shadowed = surroundings.linked_from.iter().filter(|from| level < **from).count();
            let cutting =
                surroundings.sweeps.iter().filter(|levels| levels.contains(&level)).count();
            // A level under the work saves no climb, and is nearer to the ground.
            2.0 * self.landscape.climb_cost * (level - work.low).abs()
                + SAMPLE_METRES
                    * (SHADOW_COST * shadowed as f64 + THROUGH_SWEEPS_COST * cutting as f64)
        };
        self.clearance.spend(taken.len() * taken.len());
        let free = marks.chain(edges).filter(is_free).map(|level| (cost(level), level));
        free.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(Obstacle::Crowded)
    }

    /// The levels at which a way along `line` would come too near to another aircraft's air.
    fn taken_levels(
        &self,
        line: &[Vector],
        work: Band,
    ) -> Result<Vec<Range<Height<Ground>>>, Obstacle> {
        let (clearance, band) = (&self.clearance, self.landscape.way_band(work.low));
        let (own, mut levels) = (self.way_blocks(line, band, work)?, Vec::new());
        clearance.spend(own.len() * (clearance.taken.len() + super::STEPS_PER_OUTLINE / 10));
        for (part, block) in &own {
            for taken in &clearance.taken {
                let gap = clearance.gap_between(*part, taken);
                if !block.is_within_across(gap.across, &taken.block) {
                    continue;
                }
                let vertical = block.vertical_gap(gap, &taken.block);
                let under = Height::new(taken.block.low - self.datum - vertical - band.depth);
                let over = Height::new(taken.block.high - self.datum + vertical);
                levels.push(match part {
                    Part::Pad if taken.part == Part::Pad => return Err(Obstacle::Pad),
                    Part::Way => under..over,
                    Part::Work if over <= work.middle() => Height::BOTTOM..over,
                    Part::Pad | Part::Work => under..Height::TOP,
                });
            }
        }
        Ok(levels)
    }
}

/// A line that keeps `metres` to the left of `line`, and slants in to the same two ends.
fn beside(line: &[Vector], metres: f64) -> Vec<Vector> {
    let legs = Vec::from_iter(line.array_windows().map(|&[from, to]| to - from));
    let Some(directions) = legs
        .iter()
        .map(|leg| leg.try_normalize())
        .collect::<Option<Vec<_>>>()
        .filter(|_| metres != 0.0)
    else {
        return line.to_vec();
    };
    let (first, last) = (0, legs.len() - 1);
    let slant = |leg: usize| directions[leg] * metres.abs().min(length(legs[leg]) / 3.0);
    let turns = directions.array_windows().zip(&line[1..]).map(|(&[before, after], &corner)| {
        let cosine = (1.0 + before.dot_product(after)).max(2.0 / (LONGEST_MITRE * LONGEST_MITRE));
        corner + (before + after).left() * (metres / cosine)
    });
    let (start, end) = (line[0], line[last + 1]);
    [start, start + slant(first) + directions[first].left() * metres]
        .into_iter()
        .chain(turns)
        .chain([end - slant(last) + directions[last].left() * metres, end])
        .collect()
}
