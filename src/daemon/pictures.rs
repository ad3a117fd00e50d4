//! The probability, the passes and the relief as small pictures, for the console and the report.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use crate::geometry::{Frame, LatLon, Vector, vector};
use crate::search::{MapCell, ProbabilityMap, given_not_found};
use crate::terrain::Land;

const MOST_PIXELS_A_SIDE: f64 = 600.0;
/// A pixel is this many cells wide or more, so that every pixel has a cell's centre in it.
const LEAST_CELLS_TO_A_PIXEL: f64 = 1.1;
/// Red, green, blue and opacity, from the least likely ground to the most. They darken as well as
/// redden, so that they can be told apart in grey.
const PROBABILITY_COLOURS: [Colour; 5] = [
    [255, 240, 170, 60],
    [254, 204, 92, 130],
    [253, 141, 60, 160],
    [227, 50, 40, 180],
    [130, 0, 50, 200],
];
/// Ground in each colour is this many times as likely as ground in the one before.
const COLOUR_FACTOR: f64 = 2.5;
/// For one pass, for two, and for three or more.
pub(super) const PASS_COLOURS: [Colour; 3] =
    [[120, 190, 230, 150], [40, 125, 195, 175], [10, 55, 130, 200]];

pub(super) type Colour = [u8; 4];

/// North is up.
pub(super) struct Picture {
    /// The south-west one, and the north-east one.
    pub corners: [LatLon; 2],
    width: usize,
    /// Row by row from the north.
    pixels: Vec<Colour>,
}

/// What one colour of the probability stands for.
#[derive(Serialize)]
pub(super) struct Swatch {
    pub colour: String,
    /// The probability in a square kilometre, given that nobody has been found.
    pub per_square_kilometre: f64,
}

pub(super) fn css([red, green, blue, opacity]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}{opacity:02x}")
}

/// Where the person may still be. The darkest colour is for the ground that was likeliest before any
/// searching, so the picture fades as the search goes on.
pub(super) fn probability(map: &ProbabilityMap, found: f64) -> Option<(Picture, Vec<Swatch>)> {
    let (most, darkest) =
        (map.cells().map(|cell| cell.prior).reduce(f64::max)?, PROBABILITY_COLOURS.len() - 1);
    let colour = |left: f64| {
        let shade = darkest as f64 + (left / most).log(COLOUR_FACTOR);
        let [lighter, darker] =
            [shade.floor(), shade.ceil()].map(|it| PROBABILITY_COLOURS[(it as usize).min(darkest)]);
        let mix = |nth: usize| {
            f64::from(lighter[nth])
                + (f64::from(darker[nth]) - f64::from(lighter[nth])) * shade.max(0.0).fract()
        };
        std::array::from_fn(|nth| mix(nth) as u8)
    };
    let swatch = |(nth, colour): (usize, Colour)| {
        let in_a_cell = given_not_found(most / COLOUR_FACTOR.powi((darkest - nth) as i32), found);
        Swatch {
            colour: css(colour),
            per_square_kilometre: in_a_cell * 1e6 / map.cell_metres().powi(2),
        }
    };
    let scale = PROBABILITY_COLOURS.into_iter().enumerate().map(swatch).collect();
    Some((Picture::of_cells(map, |cell| cell.left, colour)?, scale))
}

pub(super) fn passes(map: &ProbabilityMap) -> Option<Picture> {
    let colour = |passes: f64| match passes.round() as usize {
        0 => [0; 4],
        passes => PASS_COLOURS[passes.min(PASS_COLOURS.len()) - 1],
    };
    Picture::of_cells(map, |cell| cell.passes.into(), colour)
}

/// Shading, as if lit from the north-west.
pub(super) fn relief(land: &Land) -> Picture {
    let (corner, size) = (land.extent.corner(), land.extent.size());
    let metres = land.extent.span() / MOST_PIXELS_A_SIDE;
    let [width, height] = [size.x, size.y].map(|side| (side / metres).ceil() as usize);
    let shade = |nth: usize| {
        let at = corner
            + vector((nth % width) as f64 + 0.5, (height - nth / width) as f64 - 0.5) * metres;
        let towards_light = vector(-metres, metres);
        let rise = (land.height_at(at + towards_light) - land.height_at(at - towards_light))
            / (2.83 * metres);
        [0, 0, 0, (28.0 + 110.0 * rise).clamp(0.0, 110.0) as u8]
    };
    let far = corner + vector(width as f64, height as f64) * metres;
    let corners = [corner, far].map(|at| land.frame().place(at));
    Picture { corners, width, pixels: (0..width * height).map(shade).collect() }
}

impl Picture {
    /// Each pixel has the `colour` of the mean `value` of its cells.
    fn of_cells(
        map: &ProbabilityMap,
        value: impl Fn(&MapCell) -> f64,
        colour: impl Fn(f64) -> Colour,
    ) -> Option<Self> {
        let frame = Frame::around(&map.cells().next()?.centre);
        let points =
            Vec::from_iter(map.cells().map(|cell| (frame.plot(&cell.centre), value(&cell))));
        let extreme = |pick: fn(f64, f64) -> f64| {
            points
                .iter()
                .fold(Vector::zero(), |all, (at, _)| vector(pick(all.x, at.x), pick(all.y, at.y)))
        };
        let (least, size) = (extreme(f64::min), extreme(f64::max) - extreme(f64::min));
        let metres = (size.x.max(size.y) / MOST_PIXELS_A_SIDE)
            .max(LEAST_CELLS_TO_A_PIXEL * map.cell_metres());
        let [width, height] = [size.x, size.y].map(|side| (side / metres) as usize + 1);
        let mut sums = vec![(0.0, 0.0); width * height];
        for (at, value) in points {
            let [x, y] = [at.x - least.x, at.y - least.y].map(|offset| (offset / metres) as usize);
            let (sum, count) = &mut sums[(height - 1 - y) * width + x];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        let pixels = sums
            .into_iter()
            .map(|(sum, count)| if count > 0.0 { colour(sum / count) } else { [0; 4] });
        let corners =
            [least, least + vector(width as f64, height as f64) * metres].map(|at| frame.place(at));
        Some(Self { corners, width, pixels: pixels.collect() })
    }

    /// As a PNG file.
    pub(super) fn data_url(&self) -> String {
        let (mut file, height) = (Vec::new(), self.pixels.len() / self.width);
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder
            .write_header()
            .and_then(|mut it| it.write_image_data(self.pixels.as_flattened()));
        written.expect("the picture has whole rows, and memory takes every write");
        format!("data:image/png;base64,{}", BASE64_STANDARD.encode(file))
    }
}
