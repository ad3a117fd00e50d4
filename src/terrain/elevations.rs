//! The height of the ground on a square grid, in metres above the base.

use serde::{Deserialize, Serialize};

use super::Extent;
use super::stored::StoredElevations;
use crate::geometry::{Vector, vector};

const FINEST_CELL_METRES: f64 = 10.0;
/// A large mission gets larger cells, so that a side has no more than this many.
const MOST_CELLS_A_SIDE: f64 = 1_500.0;
/// The relief of the ground is kept for squares of this many cells a side.
const CELLS_PER_PATCH: usize = 4;
/// Heights are rounded up to this, so that they can be stored exactly.
pub(super) const STEPS_PER_METRE: f32 = 10.0;

/// Where the nodes of a grid are, on the frame of its extent.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Grid {
    /// The south-west node.
    pub corner: Vector,
    pub cell: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    /// The grid that heights are kept on.
    pub(super) fn over(extent: &Extent) -> Self {
        Self::with_cell(extent, FINEST_CELL_METRES.max(extent.span() / MOST_CELLS_A_SIDE))
    }

    pub(super) fn with_cell(extent: &Extent, cell: f64) -> Self {
        let nodes = |metres: f64| (metres / cell).ceil() as usize + 1;
        let size = extent.size();
        Self { corner: extent.corner(), cell, columns: nodes(size.x), rows: nodes(size.y) }
    }

    pub(super) fn node(&self, column: usize, row: usize) -> Vector {
        self.corner + vector(column as f64, row as f64) * self.cell
    }

    pub(super) fn is_sound(&self) -> bool {
        let sides = 2..=MOST_CELLS_A_SIDE as usize + 2;
        self.cell >= FINEST_CELL_METRES
            && sides.contains(&self.columns)
            && sides.contains(&self.rows)
    }
}

/// The extremes of some ground. Heights are in metres above the base.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Relief {
    pub lowest: f64,
    pub highest: f64,
    /// Metres up for each metre across.
    pub steepest: f64,
}

impl Relief {
    const OF_NOTHING: Self = Self { lowest: f64::MAX, highest: f64::MIN, steepest: 0.0 };

    fn with(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
            steepest: self.steepest.max(other.steepest),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "StoredElevations", into = "StoredElevations")]
pub(super) struct Elevations {
    pub grid: Grid,
    /// Row by row, from the south. Missing ground is not a number.
    pub heights: Vec<f32>,
    /// Row by row. It is `None` where any of the ground is missing.
    patches: Vec<Option<Relief>>,
}

impl Elevations {
    pub(super) fn new(grid: Grid, heights: Vec<f32>) -> Self {
        let steps = heights.into_iter().map(|height| (height * STEPS_PER_METRE).ceil());
        Self::from_steps(grid, steps)
    }

    pub(super) fn from_steps(grid: Grid, steps: impl Iterator<Item = f32>) -> Self {
        // Adding 0 turns -0 into 0, as storing it would.
        let heights = steps.map(|steps| steps / STEPS_PER_METRE + 0.0).collect();
        let mut elevations = Self { grid, heights, patches: Vec::new() };
        let [across, down] = elevations.patch_counts();
        elevations.patches =
            (0..across * down).map(|nth| elevations.patch(nth % across, nth / across)).collect();
        elevations
    }

    fn patch_counts(&self) -> [usize; 2] {
        [self.grid.columns, self.grid.rows].map(|nodes| (nodes - 1).div_ceil(CELLS_PER_PATCH))
    }

    fn patch(&self, across: usize, down: usize) -> Option<Relief> {
        let cells = |nth: usize, nodes: usize| {
            nth * CELLS_PER_PATCH..((nth + 1) * CELLS_PER_PATCH).min(nodes - 1)
        };
        let mut relief = Relief::OF_NOTHING;
        for row in cells(down, self.grid.rows) {
            for column in cells(across, self.grid.columns) {
                let [a, b, c, d] = self.corners(column, row);
                if (a + b + c + d).is_nan() {
                    return None;
                }
                let (east, north) =
                    ((b - a).abs().max((d - c).abs()), (c - a).abs().max((d - b).abs()));
                relief = relief.with(Relief {
                    lowest: a.min(b).min(c).min(d),
                    highest: a.max(b).max(c).max(d),
                    steepest: (east * east + north * north).sqrt() / self.grid.cell,
                });
            }
        }
        Some(relief)
    }

    /// South-west, south-east, north-west and north-east.
    fn corners(&self, column: usize, row: usize) -> [f64; 4] {
        let (south, north) =
            (row * self.grid.columns + column, (row + 1) * self.grid.columns + column);
        let heights = &self.heights;
        [
            heights[south].into(),
            heights[south + 1].into(),
            heights[north].into(),
            heights[north + 1].into(),
        ]
    }

    /// Not a number where the ground is missing.
    pub(super) fn at(&self, at: Vector) -> f64 {
        let Grid { corner, cell, columns, rows } = self.grid;
        let (x, y) = ((at.x - corner.x) / cell, (at.y - corner.y) / cell);
        let (column, row) = (x as usize, y as usize);
        if !(x >= 0.0 && y >= 0.0 && column < columns - 1 && row < rows - 1) {
            return f64::NAN;
        }
        let (u, v, [a, b, c, d]) = (x - column as f64, y - row as f64, self.corners(column, row));
        (a + (b - a) * u) * (1.0 - v) + (c + (d - c) * u) * v
    }

    /// Of all the ground within `margin` metres of a convex `outline`, and a little more. The
    /// outline may be a point or a line. `None` if any of that ground is missing.
    pub(super) fn relief(&self, outline: &[Vector], margin: f64) -> Option<Relief> {
        let (side, [across, down]) = (self.grid.cell * CELLS_PER_PATCH as f64, self.patch_counts());
        let patches = |least: f64, most: f64, start: f64, count: usize| {
            let (first, last) = ((least - margin - start) / side, (most + margin - start) / side);
            (first >= 0.0 && last < count as f64).then_some(first as usize..=last as usize)
        };
        let (south, north) = extremes(outline.iter().map(|corner| corner.y));
        let mut relief = Relief::OF_NOTHING;
        for row in patches(south, north, self.grid.corner.y, down)? {
            let bottom = self.grid.corner.y + row as f64 * side;
            let (west, east) = width_between(outline, bottom - margin, bottom + side + margin);
            for column in patches(west, east, self.grid.corner.x, across)? {
                relief = relief.with((*self.patches.get(row * across + column)?)?);
            }
        }
        Some(relief)
    }

    pub(super) fn median_slope(&self) -> f64 {
        let mut slopes = Vec::from_iter(self.patches.iter().flatten().map(|patch| patch.steepest));
        slopes.sort_by(f64::total_cmp);
        slopes.get(slopes.len() / 2).copied().unwrap_or(0.0)
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)))
}

/// The westmost and eastmost that `outline` is, between these two northings.
fn width_between(outline: &[Vector], south: f64, north: f64) -> (f64, f64) {
    let edges = outline.iter().zip(outline.iter().cycle().skip(1));
    let crossing =
        edges.filter(|(from, to)| from.y.min(to.y) <= north && from.y.max(to.y) >= south);
    extremes(crossing.flat_map(|(from, to)| {
        [from, to].map(|end| match end.y.clamp(south, north) {
            y if y == end.y => end.x,
            y => from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y),
        })
    }))
}

impl PartialEq for Elevations {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |(one, other): (&f32, &f32)| one == other || (one.is_nan() && other.is_nan());
        self.grid == other.grid && self.heights.iter().zip(&other.heights).all(is_same)
    }
}

impl std::fmt::Debug for Elevations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Elevations").field("grid", &self.grid).finish_non_exhaustive()
    }
}
