//! Gives a way its heights, so that it follows the ground in few straight lines.

use serde::{Deserialize, Serialize};

use super::Land;
use crate::geometry::{Base, Ground, Height, LatLon, Located, Position, length};

/// The ground is looked at this often along a way.
const SAMPLE_METRES: f64 = 5.0;
/// Lines keep this far inside their band, for what lies between two samples.
const INSET_METRES: f64 = 0.5;

/// The heights above the ground that a flight keeps between.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Band {
    pub low: Height<Ground>,
    /// From the lowest to the highest. A deeper band needs fewer points.
    pub depth: f64,
}

impl Band {
    pub(crate) fn high(self) -> Height<Ground> {
        self.low + self.depth
    }

    pub(crate) fn middle(self) -> Height<Ground> {
        self.low + self.depth / 2.0
    }
}

impl Land {
    /// The point in the middle of `band` over `place`, for an aircraft whose pad is at `pad`.
    pub(crate) fn over(&self, place: LatLon, band: Band, pad: Height<Base>) -> Option<Position> {
        Some(place.at(Height::new(self.ground(&place)? - pad + band.middle().metres()).rounded()))
    }

    /// A flight over each of `corners` that stays in `band`, for an aircraft whose pad is at `pad`.
    /// It has more points wherever the ground calls for them. `None` if any ground is missing.
    pub(crate) fn follow(
        &self,
        corners: &[LatLon],
        band: Band,
        pad: Height<Base>,
    ) -> Option<Vec<Position>> {
        let mut points = vec![self.over(*corners.first()?, band, pad)?];
        for &corner in &corners[1..] {
            self.follow_to(corner, band, pad, &mut points)?;
        }
        Some(points)
    }

    /// Adds the points from the last of `points` to `end`. Each line goes as far as any line could.
    fn follow_to(
        &self,
        end: LatLon,
        band: Band,
        pad: Height<Base>,
        points: &mut Vec<Position>,
    ) -> Option<()> {
        let (frame, start) = (self.frame(), *points.last()?);
        let (from, way) = (frame.plot(&start), frame.plot(&end) - frame.plot(&start));
        let samples = if self.is_level() { 1 } else { (length(way) / SAMPLE_METRES) as usize + 1 };
        let at = |nth: usize| from + way * (nth as f64 / samples as f64);
        let middle = |nth| self.height_at(at(nth)) - pad.metres() + band.middle().metres();
        let leeway = (band.depth / 2.0 - INSET_METRES).max(0.0);

        let (mut first, mut height) = (0, start.alt.metres());
        while first < samples {
            // The rises from one sample to the next that keep the line in the band so far.
            let (mut least, mut most, mut last) = (f64::MIN, f64::MAX, first);
            for nth in first + 1..=samples {
                let (rise, run) =
                    (Some(middle(nth) - height).filter(|it| !it.is_nan())?, (nth - first) as f64);
                let narrowed = (least.max((rise - leeway) / run), most.min((rise + leeway) / run));
                if narrowed.0 > narrowed.1 {
                    break;
                }
                ((least, most), last) = (narrowed, nth);
            }
            let run = (last - first) as f64;
            let slope = ((middle(last) - height) / run).clamp(least, most);
            let alt = Height::new(height + run * slope).rounded();
            points.push(if last == samples { end } else { frame.place(at(last)) }.at(alt));
            (first, height) = (last, alt.metres());
        }
        Some(())
    }
}
