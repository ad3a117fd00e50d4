//! Made-up ground, written as an elevation file, for the demo and for tests.

use std::f64::consts::TAU;
use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::geometry::{Frame, LatLon, METRES_PER_DEGREE, Vector, Vector2DOps, vector};

/// The file has a sample this often from south to north, which is about every 30 m.
const CELL_DEGREES: f64 = 1.0 / 3_600.0;
/// Rolling ground is the sum of waves with lengths between these, in metres.
const WAVELENGTHS_METRES: (f64, f64) = (350.0, 3_000.0);
const WAVES: usize = 24;

/// An ESRI ASCII file of the ground within `reach` metres of `base`. `height` is given the metres
/// east and north of the base.
pub(crate) fn elevation_file(base: LatLon, reach: f64, height: impl Fn(Vector) -> f64) -> String {
    let half_rows = (reach / METRES_PER_DEGREE / CELL_DEGREES).ceil() as i32;
    let half_columns = (f64::from(half_rows) / base.lat.to_radians().cos()).ceil() as i32;
    let at = |column: i32, row: i32| LatLon {
        lat: base.lat + f64::from(row) * CELL_DEGREES,
        lon: base.lon + f64::from(column) * CELL_DEGREES,
    };
    let (frame, corner) = (Frame::around(&base), at(-half_columns, -half_rows));
    let mut text = format!(
        "ncols {}\nnrows {}\nxllcenter {}\nyllcenter {}\ncellsize {CELL_DEGREES}\n",
        2 * half_columns + 1,
        2 * half_rows + 1,
        corner.lon,
        corner.lat
    );
    for row in (-half_rows..=half_rows).rev() {
        for column in -half_columns..=half_columns {
            _ = write!(text, "{:.1} ", height(frame.plot(&at(column, row))));
        }
        text.push('\n');
    }
    text
}

/// Rolling ground about a height of 0, whose slopes are typically as steep as `slope`.
pub(crate) fn rolling_hills(seed: u64, slope: f64) -> impl Fn(Vector) -> f64 {
    let (mut rng, (shortest, longest)) = (ChaCha8Rng::seed_from_u64(seed), WAVELENGTHS_METRES);
    let waves: [(Vector, f64, f64); WAVES] = std::array::from_fn(|_| {
        let length = shortest * (longest / shortest).powf(rng.random());
        let (north, east) = (TAU * rng.random::<f64>()).sin_cos();
        let height = slope * length / TAU * (2.0 / WAVES as f64).sqrt();
        (vector(east, north) * (TAU / length), TAU * rng.random::<f64>(), height)
    });
    move |at| {
        waves
            .iter()
            .map(|(wave, phase, height)| height * (wave.dot_product(at) + phase).sin())
            .sum()
    }
}
