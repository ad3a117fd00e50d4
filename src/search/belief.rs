//! Where the person may still be: the mission's prior, less what the passes would have found.
//!
//! The passes are counted cell by cell. The sums that decisions need are kept up in each area's
//! [`Chances`], so that no decision has to visit the cells.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::chances::{Chances, Patch};
use super::passes::{Passes, SearchedSquare};
use super::{Coverage, Stretch, lanes};
use crate::geometry::{LatLon, Square, Strip};
use crate::mission::{PriorCells, Scenario, TaskId};
use crate::protocol::WallTime;
use crate::time::Time;

/// Ground that is seen again within these seconds of life has had one pass, and not two. That
/// happens at every turn.
pub(super) const SAME_PASS_SECONDS: f64 = 60.0;

/// Beyond this many, the squares that nobody is over any more are forgotten.
const MOST_SQUARES_IN_VIEW: usize = 500;

#[derive(Default)]
pub(crate) struct Belief {
    passes: Passes,
    /// `None` without `[search]`. The passes are kept all the same, in case it comes back.
    prior: Option<Arc<PriorCells>>,
    /// For each cell of the prior, its patch in its area.
    patch_of: Vec<u32>,
    /// By cell, when it was last in view, for the squares that have lately been flown over.
    in_view: BTreeMap<Square, Box<[Option<Time>; Square::CELLS]>>,
}

/// A copy of what a [`Belief`] knows of each cell, for a map.
#[derive(Clone)]
pub(crate) struct ProbabilityMap {
    prior: Arc<PriorCells>,
    passes: Passes,
    /// By task.
    detections: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct MapCell {
    pub centre: LatLon,
    pub prior: f64,
    /// What the passes have left of that.
    pub left: f64,
    pub passes: u8,
}

impl Belief {
    /// Takes on the prior of `scenario`, and gives each of its `coverages` its chances. Call this
    /// whenever those have been made or cut, or have taken up a record.
    pub(crate) fn weigh(&mut self, scenario: &Scenario, coverages: &mut [Option<Coverage>]) {
        self.prior = scenario.prior_cells().cloned();
        let Some(prior) = self.prior.clone() else { return };
        let earlier = std::mem::take(&mut self.passes);
        earlier.squares().for_each(|square| _ = self.passes.take_up(prior.grid, square));
        // Ground that was seen without `[search]` has had at least one pass.
        for Stretch { ends, swath, seen } in
            coverages.iter().flatten().flat_map(Coverage::stretches)
        {
            self.passes.raise(
                prior.grid,
                Strip { ends, width: swath, is_rounded: false },
                1,
                [seen; 2],
            );
        }

        let pieces_of = pieces_by_cell(&prior, coverages);
        let blank = |task: TaskId| Chances {
            prior: prior.by_task[task.0],
            detection: scenario.task(task).odds.map_or(0.0, |odds| odds.detection),
            ..Chances::default()
        };
        let mut all = Vec::from_iter(scenario.task_ids().map(blank));
        let mut numbers = BTreeMap::new();
        self.patch_of = vec![0; prior.cells.len()];
        for (&square, &first) in &prior.squares {
            for (index, &passes) in (first..).zip(self.passes.counts(square)) {
                let (cell, pieces) = (prior.cells[index], pieces_of[index]);
                let Some(TaskId(task)) = cell.task() else { continue };
                let chances = &mut all[task];
                let patch = *numbers.entry((task, pieces)).or_insert_with(|| {
                    chances.patches.push(Patch { pieces, probability: 0.0, square_metres: 0.0 });
                    chances.patches.len() - 1
                });
                self.patch_of[index] = patch as u32;
                chances.cells += 1;
                chances.patches[patch].probability += f64::from(cell.probability);
                chances.patches[patch].square_metres += prior.grid.cell_square_metres();
                (0..passes).for_each(|it| chances.note_pass(patch, cell.probability.into(), it));
            }
        }
        for (coverage, chances) in coverages.iter_mut().zip(all) {
            let Some(coverage) = coverage else { continue };
            let effort =
                |piece: &lanes::Piece| lanes::effort(piece.ends, scenario.landscape.as_deref());
            let efforts = coverage.pieces.iter().map(effort).collect();
            coverage.chances = Some(Chances { efforts, ..chances });
        }
    }

    /// Takes up the passes that the disk or another controller knows of. Returns the squares that
    /// had news. If there are any, the belief must be weighed again.
    pub(crate) fn take_up(&mut self, squares: &[SearchedSquare]) -> Vec<SearchedSquare> {
        let own = self.prior.as_ref().map(|prior| prior.grid);
        let mut take_up = |other: &SearchedSquare| {
            let is_news = self.passes.take_up(own.unwrap_or(other.square.grid), other);
            is_news.then(|| self.passes.get(other.square).unwrap_or(other).clone())
        };
        squares.iter().filter_map(&mut take_up).collect()
    }

    /// Takes note of a pass along `strip`, which ended `now`. Returns the squares that it changed.
    pub(crate) fn note_pass(
        &mut self,
        strip: Strip,
        (now, wall_time): (Time, WallTime),
        pace: f64,
        coverages: &mut [Option<Coverage>],
    ) -> Vec<SearchedSquare> {
        let Self { passes, prior: Some(prior), patch_of, in_view } = self else {
            return Vec::new();
        };
        let is_recent = |at: &Option<Time>| {
            at.is_some_and(|at| now.seconds_since(at) * pace <= SAME_PASS_SECONDS)
        };
        let mut changed = Vec::new();
        prior.grid.scan_strip(strip, |square, cells| {
            let counts = passes.counts_mut(square, [wall_time; 2]);
            let in_view = in_view.entry(square).or_insert_with(|| Box::new([None; Square::CELLS]));
            let first = prior.squares.get(&square);
            for cell in cells {
                if is_recent(&in_view[cell].replace(now)) || counts[cell] == u8::MAX {
                    continue;
                }
                if let Some(index) = first.map(|first| first + cell)
                    && let Some(task) = prior.cells[index].task()
                    && let Some(chances) =
                        coverages[task.0].as_mut().and_then(|it| it.chances.as_mut())
                {
                    let probability = prior.cells[index].probability.into();
                    chances.note_pass(patch_of[index] as usize, probability, counts[cell]);
                }
                counts[cell] += 1;
            }
            changed.extend((!changed.contains(&square)).then_some(square));
        });
        if in_view.len() > MOST_SQUARES_IN_VIEW {
            in_view.retain(|_, cells| cells.iter().any(is_recent));
        }
        changed.into_iter().filter_map(|square| passes.get(square).cloned()).collect()
    }

    pub(crate) fn squares(&self) -> impl Iterator<Item = &SearchedSquare> {
        self.passes.squares()
    }

    /// When the first pass was flown.
    pub(crate) fn began(&self) -> Option<WallTime> {
        self.passes.squares().map(|square| square.first).min()
    }

    /// `None` without `[search]`.
    pub(crate) fn map(&self, scenario: &Scenario) -> Option<ProbabilityMap> {
        let detections =
            scenario.tasks.iter().map(|task| task.odds.map_or(0.0, |it| it.detection)).collect();
        Some(ProbabilityMap { prior: self.prior.clone()?, passes: self.passes.clone(), detections })
    }
}

/// For each cell of the prior, the pieces of its own area that see it: along, and then across.
fn pieces_by_cell(prior: &PriorCells, coverages: &[Option<Coverage>]) -> Vec<[Option<u32>; 2]> {
    let mut pieces_of = vec![[None; 2]; prior.cells.len()];
    for (task, coverage) in coverages.iter().enumerate() {
        let Some(coverage) = coverage else { continue };
        for (piece, number) in coverage.pieces.iter().zip(0..) {
            let strip = Strip { ends: piece.ends, width: coverage.area.swath, is_rounded: false };
            prior.grid.scan_strip(strip, |square, cells| {
                let Some(first) = prior.squares.get(&square) else { return };
                let own = cells.map(|cell| first + cell);
                for index in own.filter(|&index| prior.cells[index].task() == Some(TaskId(task))) {
                    pieces_of[index][usize::from(piece.is_across)] = Some(number);
                }
            });
        }
    }
    pieces_of
}

impl ProbabilityMap {
    pub(crate) fn cell_metres(&self) -> f64 {
        self.prior.grid.cell_metres()
    }

    /// Those that are in an area.
    pub(crate) fn cells(&self) -> impl Iterator<Item = MapCell> {
        self.prior.squares.iter().flat_map(move |(&square, &first)| {
            let (centre, counts) = (square.centres(), self.passes.counts(square));
            (0..Square::CELLS).filter_map(move |nth| {
                let cell = self.prior.cells[first + nth];
                let (prior, passes) = (f64::from(cell.probability), counts[nth]);
                let left = prior * (1.0 - self.detections[cell.task()?.0]).powi(passes.into());
                Some(MapCell { centre: centre(nth), prior, left, passes })
            })
        })
    }
}
