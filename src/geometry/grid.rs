//! A grid of nearly square cells over the whole earth.
//!
//! The grid does not depend on the mission. So what is noted in its cells still holds after the
//! areas are edited, and two controllers agree on it.

use std::ops::Range;

use geo::{BoundingRect, LinesIter, MultiPolygon};
use serde::{Deserialize, Serialize};

use super::{Frame, LatLon, METRES_PER_DEGREE, Vector, Vector2DOps};

/// The size of a cell, which is 2 to this power in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Grid(u8);

/// A square of cells, which are numbered row by row from its south-west corner. Its fields are a
/// stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Square {
    pub grid: Grid,
    row: i32,
    column: u32,
}

const SIDE: i64 = Square::SIDE as i64;

impl Grid {
    pub(crate) const FINEST: Self = Self(1);
    const COARSEST: Self = Self(12);

    /// The coarsest grid whose cells are no wider than `metres`, if there is one that fine.
    pub(crate) fn within(metres: f64) -> Self {
        Self(metres.log2() as u8).clamp(Self::FINEST, Self::COARSEST)
    }

    pub(crate) fn coarser(self) -> Option<Self> {
        (self < Self::COARSEST).then_some(Self(self.0 + 1))
    }

    pub(crate) fn cell_metres(self) -> f64 {
        f64::from(self.0).exp2()
    }

    pub(crate) fn cell_square_metres(self) -> f64 {
        self.cell_metres().powi(2)
    }

    fn cell_degrees_north(self) -> f64 {
        self.cell_metres() / METRES_PER_DEGREE
    }

    /// How many cells go round the earth in this `row` of squares. They fill whole squares.
    fn cells_round(self, row: i32) -> i64 {
        let height = self.cell_degrees_north() * SIDE as f64;
        let latitude = (f64::from(row) + 0.5) * height;
        SIDE * ((360.0 * latitude.to_radians().cos() / height).round() as i64).max(1)
    }

    /// The square that `place` is in, and its cell there.
    pub(crate) fn cell_at(self, place: LatLon) -> (Square, usize) {
        let y = (place.lat / self.cell_degrees_north()).floor() as i64;
        let round = self.cells_round(y.div_euclid(SIDE) as i32);
        self.cell(
            (((place.lon + 180.0) / 360.0 * round as f64).floor() as i64).rem_euclid(round),
            y,
        )
    }

    fn cell(self, x: i64, y: i64) -> (Square, usize) {
        let square =
            Square { grid: self, row: y.div_euclid(SIDE) as i32, column: (x / SIDE) as u32 };
        (square, (y.rem_euclid(SIDE) * SIDE + x % SIDE) as usize)
    }

    /// Visits each run of cells whose centres are in a shape that lies between two `latitudes`.
    /// `spans` gives the longitudes between which a latitude is in the shape.
    fn scan<Spans: IntoIterator<Item = [f64; 2]>>(
        self,
        latitudes: [f64; 2],
        spans: impl Fn(f64) -> Spans,
        mut visit: impl FnMut(Square, Range<usize>),
    ) {
        let [south, north] =
            latitudes.map(|lat| (lat / self.cell_degrees_north() - 0.5).ceil() as i64);
        for y in south..north {
            let round = self.cells_round(y.div_euclid(SIDE) as i32);
            for span in spans((y as f64 + 0.5) * self.cell_degrees_north()) {
                let [mut x, end] =
                    span.map(|lon| ((lon + 180.0) / 360.0 * round as f64 - 0.5).ceil() as i64);
                while x < end {
                    let (square, first) = self.cell(x.rem_euclid(round), y);
                    let count = (end - x).min(SIDE - x.rem_euclid(SIDE));
                    visit(square, first..first + count as usize);
                    x += count;
                }
            }
        }
    }

    /// Visits the cells in `shape`, which is in degrees.
    pub(crate) fn scan_shape(self, shape: &MultiPolygon, visit: impl FnMut(Square, Range<usize>)) {
        let Some(bounds) = shape.bounding_rect() else { return };
        let edges = Vec::from_iter(shape.lines_iter().map(|edge| [edge.start, edge.end]));
        let spans = |lat: f64| {
            let mut crossings = Vec::from_iter(edges.iter().filter_map(|&it| crossing(it, lat)));
            crossings.sort_by(f64::total_cmp);
            crossings.as_chunks().0.to_vec()
        };
        self.scan([bounds.min().y, bounds.max().y], spans, visit);
    }

    /// Visits the cells of a strip along a straight leg.
    pub(crate) fn scan_strip(self, strip: Strip, visit: impl FnMut(Square, Range<usize>)) {
        let Strip { ends: [from, to], width, is_rounded } = strip;
        let (frame, radius) = (Frame::around(&from), width / 2.0);
        let way = frame.plot(&to);
        let side = way.try_normalize().unwrap_or_default().left() * radius;
        let edges =
            [[side, way + side], [way + side, way - side], [way - side, -side], [-side, side]];
        let per_degree_east = METRES_PER_DEGREE * from.lat.to_radians().cos();
        let span = |lat: f64| {
            let y = (lat - from.lat) * METRES_PER_DEGREE;
            let round_end = |end: Vector| {
                let half = (radius.powi(2) - (y - end.y).powi(2)).sqrt();
                [end.x - half, end.x + half].into_iter().filter(|x| is_rounded && !x.is_nan())
            };
            let crossings = edges.into_iter().filter_map(|edge| crossing(edge, y));
            let xs = crossings.chain([Vector::zero(), way].into_iter().flat_map(round_end));
            let span = xs.map(|x| [x, x]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            span.map(|span| span.map(|x| from.lon + x / per_degree_east))
        };
        let metres = [way.y.min(0.0) - radius, way.y.max(0.0) + radius];
        self.scan(metres.map(|y| from.lat + y / METRES_PER_DEGREE), span, visit);
    }
}

/// The ground along a straight leg.
#[derive(Clone, Copy)]
pub(crate) struct Strip {
    pub ends: [LatLon; 2],
    pub width: f64,
    /// Whether it takes in half a circle at each end.
    pub is_rounded: bool,
}

/// The `x` at which an edge crosses `y`.
fn crossing([from, to]: [Vector; 2], y: f64) -> Option<f64> {
    ((from.y <= y) != (to.y <= y))
        .then(|| from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y))
}

impl Square {
    pub(crate) const SIDE: usize = 32;
    pub(crate) const CELLS: usize = Self::SIDE * Self::SIDE;

    /// False for one that was damaged in storage or on the way.
    pub(crate) fn is_sound(self) -> bool {
        (Grid::FINEST..=Grid::COARSEST).contains(&self.grid)
            && self.centres()(0).lat.abs() <= 90.0
            && i64::from(self.column) * SIDE < self.grid.cells_round(self.row)
    }

    /// Gives the centre of each of its cells.
    pub(crate) fn centres(self) -> impl Fn(usize) -> LatLon {
        let (north, east) =
            (self.grid.cell_degrees_north(), 360.0 / self.grid.cells_round(self.row) as f64);
        move |cell| {
            let index = |square: f64, cell: usize| square * SIDE as f64 + cell as f64 + 0.5;
            LatLon {
                lat: index(self.row.into(), cell / Self::SIDE) * north,
                lon: index(self.column.into(), cell % Self::SIDE) * east - 180.0,
            }
        }
    }

    /// It is unlike that of any other square.
    pub(crate) fn key(self) -> String {
        format!("{} {} {}", self.grid.0, self.row, self.column)
    }
}
