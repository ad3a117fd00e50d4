//! A probability raster from another tool. It is read as an elevation file is.

use std::ops::RangeInclusive;
use std::path::Path;

use flate2::Compression;
use serde::{Deserialize, Serialize};

use super::Extent;
use super::files::{self, Part, Tile};
use crate::geometry::{LatLon, Vector, Vector2DOps, vector};
use crate::packing::{pack, unpack};

/// The part that a mission needs is kept as this many samples each way.
const SIDE: usize = 512;
/// Values whose sum is in this range are probabilities as they stand. The raster may have been cut
/// from a larger one. Any other values are only in proportion to probabilities.
const TOTALS_AS_GIVEN: RangeInclusive<f64> = 0.5..=1.0;
/// The size of a cell is measured over this distance.
const STEP_METRES: f64 = 100.0;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredRaster", into = "StoredRaster")]
pub(crate) struct Raster {
    extent: Extent,
    /// The probability in a square metre, row by row from the south-west corner.
    densities: Vec<f32>,
    /// The sum of the file's values, if they have been scaled to add up to 1.
    pub scaled_from: Option<f64>,
}

impl Raster {
    /// Reads what lies round `places`. An error continues a sentence that starts with the file's
    /// name.
    pub(crate) fn read(path: &Path, crs: Option<&str>, places: &[LatLon]) -> Result<Self, String> {
        let [tile]: [Tile; 1] = files::read(path, &Part::whole(crs))?
            .try_into()
            .map_err(|_| "holds several rasters; unzip the one that you want")?;
        let (extent, total) = (Extent::around(places.iter().copied()), tile.total());
        if total <= 0.0 {
            return Err("has no value above 0".into());
        }
        let scaled_from = Some(total).filter(|total| !TOTALS_AS_GIVEN.contains(total));
        let (frame, size) = (extent.frame(), extent.size());
        let index = |at: Vector| Some(tile.index(tile.plot(frame.place(at))?));
        let cells_in_a_square_metre = |at: Vector| {
            let step = |way: Vector| Some(index(at + way * STEP_METRES)? - index(at)?);
            let cells = step(vector(1.0, 0.0))?.wedge_product(step(vector(0.0, 1.0))?);
            Some(cells.abs() / STEP_METRES.powi(2))
        };
        let scale = cells_in_a_square_metre(extent.corner() + size / 2.0).unwrap_or(0.0)
            / scaled_from.unwrap_or(1.0);
        let density = |nth: usize| {
            let [x, y] = [nth % SIDE, nth / SIDE].map(|it| (it as f64 + 0.5) / SIDE as f64);
            let value = tile.nearest(index(extent.corner() + vector(x * size.x, y * size.y))?)?;
            Some((f64::from(value) * scale) as f32).filter(|density| density.is_finite())
        };
        let densities = Vec::from_iter((0..SIDE * SIDE).map(|nth| density(nth).unwrap_or(0.0)));
        if densities.iter().all(|density| *density == 0.0) {
            let middle =
                tile.middle().map(|at| format!("; its middle is at {:.4}, {:.4}", at.lat, at.lon));
            return Err(format!("has no probability near the areas{}", middle.unwrap_or_default()));
        }
        Ok(Self { extent, densities, scaled_from })
    }

    /// The probability in a square metre at `place`.
    pub(crate) fn density(&self, place: LatLon) -> f64 {
        let (at, size) =
            (self.extent.frame().plot(&place) - self.extent.corner(), self.extent.size());
        let [x, y] =
            [at.x / size.x, at.y / size.y].map(|it| ((it * SIDE as f64) as usize).min(SIDE - 1));
        self.densities[y * SIDE + x].into()
    }
}

impl std::fmt::Debug for Raster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Raster").field("scaled_from", &self.scaled_from).finish_non_exhaustive()
    }
}

/// As a recording holds it. The field names are a stored format.
#[derive(Serialize, Deserialize)]
struct StoredRaster {
    extent: Extent,
    /// Four bytes each, with the lowest first. That is [packed](crate::packing).
    densities: String,
    scaled_from: Option<f64>,
}

impl From<Raster> for StoredRaster {
    fn from(Raster { extent, densities, scaled_from }: Raster) -> Self {
        let bytes = Vec::from_iter(densities.into_iter().flat_map(f32::to_le_bytes));
        Self { extent, densities: pack(&bytes, Compression::fast()), scaled_from }
    }
}

impl TryFrom<StoredRaster> for Raster {
    type Error = &'static str;

    fn try_from(stored: StoredRaster) -> Result<Self, Self::Error> {
        let bytes = unpack(&stored.densities, 4 * SIDE * SIDE).unwrap_or_default();
        let densities =
            Vec::from_iter(bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)));
        if densities.len() != SIDE * SIDE || densities.iter().any(|it| !(0.0..=1.0).contains(it)) {
            return Err("the probability raster is damaged");
        }
        Ok(Self { extent: stored.extent, densities, scaled_from: stored.scaled_from })
    }
}
