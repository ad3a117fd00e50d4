//! Reads elevation files into one grid over a mission's ground.

use std::path::{Path, PathBuf};

use super::Extent;
use super::elevations::{Elevations, Grid};
use super::files::{self, Part, Tile};
use crate::geometry::Projection;
use crate::geometry::{Height, LatLon, Located, Sea, Vector, Vector2DOps, vector};

/// A projection is worked out at every so many nodes, and is taken to be straight between them.
const NODES_PER_PLOT: usize = 32;
const HIGHEST_MOUNTAIN_METRES: f32 = 8_900.0;
const FEET_PER_METRE: f64 = 3.28;
/// A height that is within this share of the base's `alt` in feet is taken to be just that.
const FEET_MATCH_SHARE: f64 = 0.1;
/// Near the sea, a difference of datums could make such a match.
const LEAST_TELLING_METRES: f64 = 50.0;
/// Loose ground lies at about 35° at most. If half of it is steeper than this, it is not in metres.
const STEEPEST_USUAL_SLOPE: f64 = 1.3;

/// What a mission says of its elevation files.
pub(crate) struct Sources {
    /// Files or folders. Where two have a height for a place, the first counts.
    pub paths: Vec<PathBuf>,
    pub crs: Option<String>,
    pub unit: Option<HeightUnit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeightUnit {
    Metres,
    Feet,
}

pub(crate) struct Survey {
    pub(super) elevations: Elevations,
    /// The files' own height at the base.
    pub(super) base: Height<Sea>,
    /// What the user should know about the files.
    pub notes: Vec<String>,
}

impl Sources {
    /// An error continues a sentence that starts with the name.
    pub(crate) fn check_crs(name: &str) -> Result<(), String> {
        Projection::new(name).map(drop)
    }
}

/// The tiles that reach into a part, each with its file.
#[derive(Default)]
struct Mosaic {
    tiles: Vec<Tile>,
    paths: Vec<PathBuf>,
    /// A sentence for each file or folder that was named, and has nothing of the part.
    misses: Vec<String>,
}

impl Survey {
    /// `stated` is the base's elevation, if the mission gives it. An error is a whole sentence.
    pub(crate) fn read(
        sources: &Sources,
        extent: &Extent,
        base: LatLon,
        stated: Option<Height<Sea>>,
    ) -> Result<Self, String> {
        let grid = Grid::over(extent);
        let mut mosaic = Mosaic::read(sources, extent, grid.cell / 2.0)?;
        let mut notes = std::mem::take(&mut mosaic.misses);
        if mosaic.tiles.is_empty() {
            return Err(format!("{}; {}", notes.join("; "), where_to_find(base)));
        }
        let filled = Vec::from_iter(mosaic.tiles.iter_mut().flat_map(Tile::fill_voids));
        let is_inside = |place: &&LatLon| extent.contains(extent.frame().plot(*place));
        notes.extend(describe_voids(&Vec::from_iter(filled.iter().filter(is_inside))));

        // Pooling raises a slope a little, and every height in a command hangs on this one.
        let exact = match mosaic.tiles.iter().any(Tile::is_pooled) {
            true => Mosaic::read(sources, &Extent::at(base), 0.0)?.height_at(base),
            false => None,
        };
        let at_base = exact.or_else(|| mosaic.height_at(base)).ok_or_else(|| {
            let names = Vec::from_iter(mosaic.paths.iter().map(|path| path.display().to_string()));
            format!("{} has no height at the base; {}", names.join(" with "), where_to_find(base))
        })?;
        let elevations = Elevations::new(grid, mosaic.resample(extent, grid, at_base));
        if sources.unit.is_none() {
            mosaic.check_unit(at_base, stated, elevations.median_slope())?;
        }
        Ok(Self { elevations, base: Height::new(at_base), notes })
    }
}

fn where_to_find(base: LatLon) -> String {
    format!("the free tile {} covers the base", files::free_tiles([base]).concat())
}

fn describe_voids(places: &[&LatLon]) -> Option<String> {
    let LatLon { lat, lon } = places.first()?;
    let (count, which) = match places.len() {
        1 => ("1 small void in the elevation data is".to_owned(), "it"),
        count => (format!("{count} small voids in the elevation data are"), "one"),
    };
    Some(format!(
        "{count} filled to above the highest ground around, so aircraft may be over max_height \
         there; {which} is at {lat:.4}, {lon:.4}"
    ))
}

impl Mosaic {
    fn read(sources: &Sources, extent: &Extent, spacing: f64) -> Result<Self, String> {
        let (part, mut mosaic) =
            (Part::around(extent, sources.crs.as_deref(), spacing), Self::default());
        let about = |path: &Path, why: String| format!("{} {why}", path.display());
        for named in &sources.paths {
            let (before, mut middles) = (mosaic.tiles.len(), Vec::new());
            for path in files::list(named).map_err(|why| about(named, why))? {
                for mut tile in files::read(&path, &part).map_err(|why| about(&path, why))? {
                    middles.extend(tile.middle());
                    if sources.unit.map_or(tile.says_feet, |unit| unit == HeightUnit::Feet) {
                        tile.convert_from_feet();
                    }
                    if tile.highest().is_some() {
                        mosaic.tiles.push(tile);
                        mosaic.paths.push(path.clone());
                    }
                }
            }
            if mosaic.tiles.len() == before {
                mosaic.misses.push(about(named, describe_miss(&middles, extent.middle)));
            }
        }
        Ok(mosaic)
    }

    fn height_at(&self, place: LatLon) -> Option<f64> {
        self.tiles
            .iter()
            .find_map(|tile| tile.height_at(tile.index(tile.plot(place)?), &self.tiles))
    }

    /// The height of each node of `grid` above `datum`.
    fn resample(&self, extent: &Extent, grid: Grid, datum: f64) -> Vec<f32> {
        let mut heights = vec![f32::NAN; grid.columns * grid.rows];
        for tile in &self.tiles {
            let plot = Plot::new(tile, extent, grid);
            let mut is_own = vec![false; heights.len()];
            for (node, height) in heights.iter_mut().enumerate().filter(|(_, it)| it.is_nan()) {
                let index = plot.index(node % grid.columns, node / grid.columns);
                if let Some(found) = tile.height_at(index, &self.tiles) {
                    (*height, is_own[node]) = (found as f32, true);
                }
            }
            lift_over_peaks(&mut heights, &is_own, grid, tile, &plot);
        }
        heights.iter().map(|height| height - datum as f32).collect()
    }

    /// Few files state their unit, so this goes by what the heights look like.
    fn check_unit(
        &self,
        at_base: f64,
        stated: Option<Height<Sea>>,
        slope: f64,
    ) -> Result<(), String> {
        let is_base_in_feet = stated.map(Height::metres).is_some_and(|alt| {
            alt > LEAST_TELLING_METRES
                && (at_base / (FEET_PER_METRE * alt) - 1.0).abs() < FEET_MATCH_SHARE
        });
        let unstated = self.tiles.iter().zip(&self.paths).filter(|(tile, _)| !tile.says_feet);
        for (tile, path) in unstated {
            let why = match tile.highest() {
                Some(highest) if highest > HIGHEST_MOUNTAIN_METRES => {
                    format!("it reaches {highest:.0}")
                }
                _ if is_base_in_feet => {
                    format!("it has {at_base:.0} at the base, whose alt is a third of that")
                }
                _ if tile.projection.is_in_feet() => "its coordinates are in feet".into(),
                _ if slope > STEEPEST_USUAL_SLOPE => {
                    format!(
                        "half of its ground would be steeper than {:.0}°",
                        slope.atan().to_degrees()
                    )
                }
                _ => continue,
            };
            return Err(format!(
                "the heights in {} look like feet, because {why}; \
                 add unit = \"feet\" or unit = \"metres\" to [terrain]",
                path.display()
            ));
        }
        Ok(())
    }
}

fn describe_miss(middles: &[LatLon], wanted: LatLon) -> String {
    let nearest =
        middles.iter().min_by(|a, b| a.distance_to(&wanted).total_cmp(&b.distance_to(&wanted)));
    let whereabouts = nearest.map(|middle| {
        let km = middle.distance_to(&wanted) / 1e3;
        format!(": its middle is at {:.2}, {:.2}, which is {km:.0} km away", middle.lat, middle.lon)
    });
    format!("has no heights for the mission's ground{}", whereabouts.unwrap_or_default())
}

/// Where each node of a grid lies among the samples of one tile.
struct Plot {
    /// For every [`NODES_PER_PLOT`] nodes, row by row.
    indices: Vec<Vector>,
    width: usize,
}

impl Plot {
    fn new(tile: &Tile, extent: &Extent, grid: Grid) -> Self {
        let [width, height] = [grid.columns, grid.rows].map(|nodes| nodes / NODES_PER_PLOT + 2);
        let index = |nth: usize| {
            let at = grid.node(nth % width * NODES_PER_PLOT, nth / width * NODES_PER_PLOT);
            let plotted = tile.plot(extent.frame().place(at));
            plotted.map_or(vector(f64::NAN, f64::NAN), |at| tile.index(at))
        };
        Self { indices: (0..width * height).map(index).collect(), width }
    }

    fn index(&self, column: usize, row: usize) -> Vector {
        let first = row / NODES_PER_PLOT * self.width + column / NODES_PER_PLOT;
        let [u, v] = [column, row].map(|nth| (nth % NODES_PER_PLOT) as f64 / NODES_PER_PLOT as f64);
        let along = |at: usize| self.indices[at] * (1.0 - u) + self.indices[at + 1] * u;
        along(first) * (1.0 - v) + along(first + self.width) * v
    }
}

/// A peak or a tree may stand between the nodes of the grid. This raises the nodes round it until
/// no sample of the tile is above the grid's surface.
fn lift_over_peaks(heights: &mut [f32], is_own: &[bool], grid: Grid, tile: &Tile, plot: &Plot) {
    let mut lifts = vec![0.0_f32; heights.len()];
    let cells =
        (0..grid.rows - 1).flat_map(|row| (0..grid.columns - 1).map(move |column| (column, row)));
    for (column, row) in cells.filter(|(column, row)| is_own[row * grid.columns + column]) {
        let first = row * grid.columns + column;
        let nodes = [first, first + 1, first + grid.columns, first + grid.columns + 1];
        let corner = plot.index(column, row);
        let (east, north) =
            (plot.index(column + 1, row) - corner, plot.index(column, row + 1) - corner);
        let between = |start: f64, one: f64, other: f64| {
            let (least, most) = (one.min(0.0) + other.min(0.0), one.max(0.0) + other.max(0.0));
            (start + least).ceil() as isize..=(start + most).floor() as isize
        };
        for y in between(corner.y, east.y, north.y) {
            for x in between(corner.x, east.x, north.x) {
                let offset = (vector(x as f64, y as f64) - corner) / east.wedge_product(north);
                let (u, v) =
                    (offset.wedge_product(north) as f32, east.wedge_product(offset) as f32);
                let is_in_cell = (0.0..=1.0).contains(&u) && (0.0..=1.0).contains(&v);
                let Some(sample) = tile.sample(x, y).filter(|_| is_in_cell) else { continue };
                let [a, b, c, d] = nodes.map(|node| heights[node]);
                let surface = (a + (b - a) * u) * (1.0 - v) + (c + (d - c) * u) * v;
                nodes.iter().for_each(|&node| lifts[node] = lifts[node].max(sample - surface));
            }
        }
    }
    heights.iter_mut().zip(lifts).for_each(|(height, lift)| *height += lift);
}
