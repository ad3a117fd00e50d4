//! How one model's gauge bends.
//!
//! An aircraft on station drains at a steady rate, so the time that its gauge spends in each tenth
//! of the scale shows how much charge that tenth really holds. A *level* is a reading with the bend
//! taken out: it too runs from 0 to 100, but falls in a straight line.

use serde::{Deserialize, Serialize};

pub(in crate::energy) const BANDS: usize = 10;
const BAND_PERCENT: f64 = 100.0 / BANDS as f64;
/// Sorties fade over about this many.
const MEMORY: u32 = 30;
/// One sortie counts a band as at most this many times as wide, or as narrow, as it was thought.
const MOST_CHANGE_FACTOR: f64 = 3.0;

pub(in crate::energy) fn band_of(reading: f64) -> usize {
    ((reading / BAND_PERCENT) as usize).min(BANDS - 1)
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::energy) struct Gauge {
    /// The charge in each band, the lowest first. They add up to 100.
    widths: [f64; BANDS],
    /// How many sorties have crossed each.
    crossings: [u32; BANDS],
}

impl Default for Gauge {
    fn default() -> Self {
        Self { widths: [BAND_PERCENT; BANDS], crossings: [0; BANDS] }
    }
}

impl Gauge {
    pub(in crate::energy) fn level(&self, reading: f64) -> f64 {
        let band = band_of(reading);
        self.widths[..band].iter().sum::<f64>()
            + self.widths[band] * (reading / BAND_PERCENT - band as f64)
    }

    pub(in crate::energy) fn reading(&self, mut level: f64) -> f64 {
        let mut band = 0;
        while band + 1 < BANDS && level > self.widths[band] {
            level -= self.widths[band];
            band += 1;
        }
        BAND_PERCENT * (band as f64 + level / self.widths[band])
    }

    /// The points by which it reads high at half charge, if any sortie has shown that.
    pub(in crate::energy) fn bend(&self) -> Option<f64> {
        self.crossings.iter().any(|&count| count > 0).then(|| self.reading(50.0) - 50.0)
    }

    /// `noise` is the standard deviation of a reading.
    pub(in crate::energy) fn learn(&mut self, dwell: &Dwell, noise: f64) {
        let (Some(first), Some((_, last))) = (dwell.first, dwell.last) else { return };
        let crossed = band_of(last + 2.0 * noise) + 1..band_of(first - 2.0 * noise);
        if crossed.len() < 2 {
            return;
        }
        let total = |of: &[f64; BANDS]| of[crossed.clone()].iter().sum::<f64>();
        let per_second = total(&self.widths) / total(&dwell.seconds);
        for band in crossed.clone().filter(|_| per_second.is_finite()) {
            let (width, crossings) = (&mut self.widths[band], &mut self.crossings[band]);
            let seen = (dwell.seconds[band] * per_second)
                .min(*width * MOST_CHANGE_FACTOR)
                .max(*width / MOST_CHANGE_FACTOR);
            *crossings = crossings.saturating_add(1);
            *width += (seen - *width) / f64::from((*crossings).min(MEMORY) + 1);
        }
        // A band that nobody has crossed is like the nearest that somebody has.
        let seen = (0..BANDS).filter(|&band| self.crossings[band] > 0);
        let nearest =
            |band: usize| seen.clone().min_by_key(|other| other.abs_diff(band)).unwrap_or(band);
        let widths: [f64; BANDS] = std::array::from_fn(|band| self.widths[nearest(band)]);
        let total: f64 = widths.iter().sum();
        self.widths = widths.map(|width| 100.0 * width / total);
    }
}

/// The time that one stint spends in each band.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::energy) struct Dwell {
    seconds: [f64; BANDS],
    first: Option<f64>,
    /// Seconds into the stint, and the reading.
    last: Option<(f64, f64)>,
}

impl Dwell {
    pub(in crate::energy) fn read(&mut self, at: f64, reading: f64) {
        self.first.get_or_insert(reading);
        if let Some((then, before)) = self.last.replace((at, reading)) {
            self.seconds[band_of(before)] += at - then;
        }
    }
}
