//! Fills the small voids of an elevation file, on the safe side.
//!
//! Radar leaves voids on steep ground and on peaks. So a void is taken to be as high as the highest
//! of its rim, and a hill as steep as [`HIDDEN_SLOPE`] is put on top of that.

use std::f64::consts::PI;

/// A larger void is left as missing ground. This is about 12 samples of SRTM at 3 arc-seconds.
const LARGEST_SQUARE_METRES: f64 = 80_000.0;
/// Metres up for each metre across.
const HIDDEN_SLOPE: f64 = 0.5;

/// `samples` are in rows of `width`, and are `spacing` metres apart. Returns the index of one
/// sample in each void that was filled.
pub(super) fn fill(samples: &mut [f32], width: usize, spacing: f64) -> Vec<usize> {
    let (mut is_seen, mut filled) = (vec![false; samples.len()], Vec::new());
    for first in 0..samples.len() {
        if !samples[first].is_nan() || is_seen[first] {
            continue;
        }
        let Some((void, rim)) = small_void(first, samples, width, spacing, &mut is_seen) else {
            continue;
        };
        let radius = spacing * (void.len() as f64 / PI).sqrt();
        void.into_iter().for_each(|index| samples[index] = rim + (HIDDEN_SLOPE * radius) as f32);
        filled.push(first);
    }
    filled
}

/// The samples of the void at `first`, and the highest of its rim. `None` if it is large, or if it
/// reaches the edge and so may be.
fn small_void(
    first: usize,
    samples: &[f32],
    width: usize,
    spacing: f64,
    is_seen: &mut [bool],
) -> Option<(Vec<usize>, f32)> {
    let most = (LARGEST_SQUARE_METRES / (spacing * spacing)) as usize;
    let (mut void, mut rim, mut is_small) = (Vec::new(), f32::MIN, true);
    let mut waiting = std::collections::VecDeque::from([first]);
    is_seen[first] = true;
    while let Some(index) = waiting.pop_front() {
        let (column, row) = (index % width, index / width);
        is_small &= void.len() < most;
        void.extend(is_small.then_some(index));
        for (right, down) in (-1..=1).flat_map(|right| (-1..=1).map(move |down| (right, down))) {
            let x = column.checked_add_signed(right).filter(|x| *x < width);
            let next = x.zip(row.checked_add_signed(down)).map(|(x, y)| y * width + x);
            match next.filter(|next| *next < samples.len()) {
                None => is_small = false,
                Some(next) if !samples[next].is_nan() => rim = rim.max(samples[next]),
                Some(next) if std::mem::replace(&mut is_seen[next], true) => {}
                Some(next) => waiting.push_back(next),
            }
        }
    }
    is_small.then_some((void, rim))
}
