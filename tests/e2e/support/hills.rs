//! Made-up ground round 47° N, 8° E.

use super::autopilot::{HOME, Spot};

/// An ESRI ASCII file that reaches `degrees` from there, with a sample every `cell` degrees.
pub fn elevation_file(degrees: f64, cell: f64, height: impl Fn(Spot) -> f64) -> String {
    let (side, (south, west)) =
        ((2.0 * degrees / cell) as u32, (HOME.0 - degrees, HOME.1 - degrees));
    let header = format!(
        "ncols {side}\nnrows {side}\nxllcenter {west}\nyllcenter {south}\ncellsize {cell}\n"
    );
    let spots = (0..side).rev().flat_map(|row| {
        (0..side).map(move |column| {
            Spot::of(south + cell * f64::from(row), west + cell * f64::from(column), 0.0)
        })
    });
    header + &String::from_iter(spots.map(|spot| format!("{:.2} ", height(spot))))
}

/// A ridge across the way north, on ground that rolls.
pub fn ridge(Spot { east, north, .. }: Spot) -> f64 {
    500.0
        + 120.0 * (-((north - 700.0) / 300.0).powi(2)).exp()
        + 15.0 * (east / 190.0).sin() * (north / 260.0).cos()
}
