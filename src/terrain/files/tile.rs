//! The part of one elevation file that is held in memory.

use std::ops::Range;

use super::voids;
use crate::geometry::projection::{DEGREES, METRES_PER_FOOT, Projection};
use crate::geometry::{LatLon, Located, Vector, vector};
use crate::terrain::Extent;

const MOST_SAMPLES_A_SIDE: usize = 1 << 20;
/// No tile holds more samples than this. They are pooled until it does not.
const MOST_SAMPLES_HELD: usize = 6_000_000;
/// This many samples are read beyond the part, so that a void at its edge is seen whole.
const SPARE_SAMPLES: f64 = 8.0;
/// A projection bends the edges of a part, so each is plotted at this many points.
const POINTS_PER_EDGE: usize = 9;
/// No land is lower than this, even in feet. Files that name no value for a void use such numbers.
const LOWEST_LAND: f32 = -1_500.0;
/// No land is higher than this, even in feet.
const HIGHEST_LAND: f32 = 30_000.0;

/// What is wanted from the files.
pub(in crate::terrain) struct Part<'a> {
    outline: Vec<LatLon>,
    /// The metres from its west edge to its east edge.
    width: f64,
    /// For a file that does not name its own.
    crs: Option<&'a str>,
    /// Samples that are closer than these metres are pooled, by keeping the highest.
    spacing: f64,
    /// Whether all of the file is wanted, with values that need not be heights.
    is_whole: bool,
}

impl<'a> Part<'a> {
    pub(in crate::terrain) fn whole(crs: Option<&'a str>) -> Self {
        Self { outline: Vec::new(), width: 0.0, crs, spacing: 0.0, is_whole: true }
    }

    pub(in crate::terrain) fn around(extent: &Extent, crs: Option<&'a str>, spacing: f64) -> Self {
        let shares = || (0..POINTS_PER_EDGE).map(|nth| nth as f64 / (POINTS_PER_EDGE - 1) as f64);
        let edges =
            shares().flat_map(|share| [(share, 0.0), (share, 1.0), (0.0, share), (1.0, share)]);
        let (corner, size) = (extent.corner(), extent.size());
        let place = |(x, y)| extent.frame().place(corner + vector(x * size.x, y * size.y));
        Self { outline: edges.map(place).collect(), width: size.x, crs, spacing, is_whole: false }
    }
}

/// Where a file's samples lie.
pub(super) struct Layout {
    pub columns: usize,
    pub rows: usize,
    /// The coordinates of the first sample itself, and not of the corner of its cell.
    pub first: Vector,
    /// From one column to the next, and from one row to the next.
    pub step: Vector,
    /// `None` if the file does not say.
    pub crs: Option<String>,
    /// The value that marks a void.
    pub nodata: Option<f32>,
}

impl Layout {
    fn looks_like_degrees(&self) -> bool {
        self.first.x.abs() <= 360.0 && self.first.y.abs() <= 90.0 && self.step.x.abs() < 0.1
    }

    fn middle(&self) -> Vector {
        self.first + vector(self.step.x * self.columns as f64, self.step.y * self.rows as f64) / 2.0
    }

    fn is_sound(&self) -> bool {
        [self.columns, self.rows].iter().all(|count| (1..=MOST_SAMPLES_A_SIDE).contains(count))
            && [self.first.x, self.first.y].iter().all(|at| at.abs() < 1e9)
            && [self.step.x, self.step.y].iter().all(|step| (1e-9..1e6).contains(&step.abs()))
    }
}

pub(in crate::terrain) struct Tile {
    layout: Layout,
    pub projection: Projection,
    /// The columns and rows of the file that are wanted. One is empty if the file misses the part.
    pub(super) columns: Range<usize>,
    pub(super) rows: Range<usize>,
    /// Each sample that is held stands for this many of the file's, in each direction.
    pool: usize,
    /// The metres between the samples that are held.
    spacing: f64,
    /// Row by row. A void is not a number.
    samples: Vec<f32>,
    /// Whether the file says that its heights are in feet.
    pub says_feet: bool,
    /// Any other value is a void.
    valid: Range<f32>,
}

impl Tile {
    /// A tile that is all void, until its reader puts the samples in.
    pub(super) fn new(layout: Layout, part: &Part<'_>) -> Result<Self, String> {
        if !layout.is_sound() {
            return Err("is broken: its size or its position makes no sense".into());
        }
        let crs = layout.crs.as_deref().or(layout.looks_like_degrees().then_some(DEGREES));
        let crs = crs.or(part.crs).ok_or(
            "does not say what its coordinates are; \
             give them in [terrain], as in crs = \"EPSG:27700\"",
        )?;
        let projection = Projection::new(crs).map_err(|why| format!("is in {crs}, which {why}"))?;
        let mut tile = Self {
            layout,
            projection,
            columns: 0..0,
            rows: 0..0,
            pool: 1,
            spacing: 0.0,
            samples: Vec::new(),
            says_feet: false,
            valid: LOWEST_LAND..HIGHEST_LAND,
        };
        if part.is_whole {
            tile.make_room_for_all()?;
        } else {
            tile.make_room_for(part);
        }
        Ok(tile)
    }

    fn make_room_for_all(&mut self) -> Result<(), String> {
        let Layout { columns, rows, .. } = self.layout;
        if columns * rows > MOST_SAMPLES_HELD {
            return Err(format!(
                "has {columns} by {rows} cells, and the limit is {MOST_SAMPLES_HELD} in all; save it with larger cells"
            ));
        }
        (self.columns, self.rows, self.valid) = (0..columns, 0..rows, 0.0..f32::MAX);
        self.samples = vec![f32::NAN; columns * rows];
        Ok(())
    }

    fn make_room_for(&mut self, part: &Part<'_>) {
        let corners = part.outline.iter().map(|&place| Some(self.in_file(self.plot(place)?)));
        let Some(corners) = corners.collect::<Option<Vec<_>>>() else { return };
        let span = |of: fn(&Vector) -> f64| {
            let values = corners.iter().map(of);
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max))
        };
        let (across, down) = (span(|at| at.x), span(|at| at.y));
        let spacing = part.width / (across.1 - across.0).max(f64::MIN_POSITIVE);
        let within = |(least, most): (f64, f64), count: usize| {
            let index = |at: f64| at.clamp(0.0, count as f64) as usize;
            index(least - SPARE_SAMPLES)..index(most + SPARE_SAMPLES + 2.0)
        };
        (self.columns, self.rows) =
            (within(across, self.layout.columns), within(down, self.layout.rows));
        let crowding = (self.columns.len() * self.rows.len()) as f64 / MOST_SAMPLES_HELD as f64;
        let pool = (part.spacing / spacing).floor().max(crowding.sqrt().ceil());
        self.pool = (pool as usize).clamp(1, MOST_SAMPLES_A_SIDE);
        self.spacing = spacing * self.pool as f64;
        self.samples = vec![f32::NAN; self.width() * self.height()];
    }

    pub(in crate::terrain) fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub(in crate::terrain) fn is_pooled(&self) -> bool {
        self.pool > 1
    }

    fn width(&self) -> usize {
        self.columns.len().div_ceil(self.pool)
    }

    fn height(&self) -> usize {
        self.rows.len().div_ceil(self.pool)
    }

    /// Takes a sample of the file, if it is wanted.
    pub(super) fn put(&mut self, column: usize, row: usize, height: f32) {
        let is_valid = self.valid.contains(&height) && Some(height) != self.layout.nodata;
        if is_valid && self.columns.contains(&column) && self.rows.contains(&row) {
            let (x, y) = (column - self.columns.start, row - self.rows.start);
            let index = y / self.pool * self.width() + x / self.pool;
            self.samples[index] = self.samples[index].max(height);
        }
    }

    pub(in crate::terrain) fn convert_from_feet(&mut self) {
        self.samples.iter_mut().for_each(|height| *height *= METRES_PER_FOOT as f32);
    }

    /// Fills the small voids, and returns where each one is, in the file's coordinates.
    pub(in crate::terrain) fn fill_voids(&mut self) -> Vec<LatLon> {
        let width = self.width();
        let filled = voids::fill(&mut self.samples, width, self.spacing);
        let place = |index: usize| {
            self.projection
                .place(self.coordinates((index % width) as isize, (index / width) as isize))
        };
        filled.into_iter().filter_map(place).collect()
    }

    /// The highest sample that is held.
    pub(in crate::terrain) fn highest(&self) -> Option<f32> {
        self.samples.iter().copied().reduce(f32::max).filter(|height| !height.is_nan())
    }

    /// The sum of the samples that are held.
    pub(in crate::terrain) fn total(&self) -> f64 {
        self.samples.iter().filter(|it| !it.is_nan()).map(|&it| f64::from(it)).sum()
    }

    /// The middle of the whole file.
    pub(in crate::terrain) fn middle(&self) -> Option<LatLon> {
        self.projection.place(self.layout.middle()).filter(|place| place.place().is_on_earth())
    }

    /// `place` in the file's coordinates. A file in degrees may run on past 180°.
    pub(in crate::terrain) fn plot(&self, place: LatLon) -> Option<Vector> {
        let at = self.projection.plot(place)?;
        let turns = match self.projection.is_in_degrees() {
            true => ((self.layout.middle().x - at.x) / 360.0).round(),
            false => 0.0,
        };
        Some(at + vector(360.0 * turns, 0.0))
    }

    /// The file's column and row at these coordinates.
    fn in_file(&self, at: Vector) -> Vector {
        let (offset, step) = (at - self.layout.first, self.layout.step);
        vector(offset.x / step.x, offset.y / step.y)
    }

    /// The file's column and row at the first sample that is held.
    fn start(&self) -> Vector {
        let middle = (self.pool - 1) as f64 / 2.0;
        vector(self.columns.start as f64 + middle, self.rows.start as f64 + middle)
    }

    /// The column and row among the samples that are held, at these coordinates.
    pub(in crate::terrain) fn index(&self, at: Vector) -> Vector {
        (self.in_file(at) - self.start()) / self.pool as f64
    }

    fn coordinates(&self, column: isize, row: isize) -> Vector {
        let in_file = self.start() + vector(column as f64, row as f64) * self.pool as f64;
        self.layout.first + vector(in_file.x * self.layout.step.x, in_file.y * self.layout.step.y)
    }

    /// `None` outside what is held.
    pub(in crate::terrain) fn sample(&self, column: isize, row: isize) -> Option<f32> {
        let (x, y) = (usize::try_from(column).ok()?, usize::try_from(row).ok()?);
        (x < self.width() && y < self.height()).then(|| self.samples[y * self.width() + x])
    }

    pub(in crate::terrain) fn nearest(&self, index: Vector) -> Option<f32> {
        self.sample(index.x.round() as isize, index.y.round() as isize)
    }

    /// The height at an `index`, between the four samples round it. At its edge, the samples beyond
    /// are taken from the `neighbours`. `None` outside the tile, and beside a void.
    pub(in crate::terrain) fn height_at(&self, index: Vector, neighbours: &[Self]) -> Option<f64> {
        let (x, y) = (index.x.floor(), index.y.floor());
        let beyond = |column: isize, row: isize| {
            let at = self.coordinates(column, row);
            let mut alike = neighbours.iter().filter(|it| it.projection.is_same(&self.projection));
            let last = |count: usize| count as isize - 1;
            alike.find_map(|other| other.nearest(other.index(at))).or_else(|| {
                self.sample(column.clamp(0, last(self.width())), row.clamp(0, last(self.height())))
            })
        };
        let corner = |right: isize, down: isize| {
            let (column, row) = (x as isize + right, y as isize + down);
            self.sample(column, row).or_else(|| beyond(column, row)).map_or(f64::NAN, f64::from)
        };
        self.nearest(index).filter(|_| index.x.is_finite() && index.y.is_finite())?;
        let (u, v) = (index.x - x, index.y - y);
        let along = |down| corner(0, down) * (1.0 - u) + corner(1, down) * u;
        Some(along(0) * (1.0 - v) + along(1) * v).filter(|height| !height.is_nan())
    }
}
