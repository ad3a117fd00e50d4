//! What one more pass along each piece of an area's lanes would find, once the other searchers have
//! flown theirs.

use super::Coverage;
use super::chances::{Chances, Patch};
use crate::energy::RouteProgress;
use crate::geometry::{LatLon, Located, Position};
use crate::time::Time;

/// A second look from the same angle is likely to miss the same things. So in choosing, a piece that
/// has been flown counts for this share, and a repeat pass tends to go across the first.
const SAME_ANGLE_SHARE: f64 = 0.95;
/// Ground with no probability still has this much in each square metre, so that an aircraft that the
/// operator sends there has a sweep to fly.
const LEAST_DENSITY: f64 = 1e-18;
/// An estimate counts up to this many passes along one piece.
const MOST_PASSES: usize = 3;

/// The flying that one aircraft has left for a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub from: LatLon,
    pub pad: LatLon,
    pub speed: f64,
    /// For the sweep, and for straight flights out to it and home.
    pub seconds: f64,
}

impl Budget {
    /// The seconds that are left for sweeping near `place`.
    pub(super) fn seconds_at(&self, place: LatLon) -> f64 {
        self.seconds - (self.from.distance_to(&place) + place.distance_to(&self.pad)) / self.speed
    }
}

pub(crate) struct Gains<'a> {
    pub(super) coverage: &'a Coverage,
    pub(super) chances: &'a Chances,
    pub(super) by_piece: Vec<f64>,
}

impl<'a> Gains<'a> {
    /// Each of the `others` stays on its sweep until its time. `None` without `[search]`.
    pub(crate) fn new(
        coverage: &'a Coverage,
        others: impl Iterator<Item = (RouteProgress, Time)>,
    ) -> Option<Self> {
        let chances = coverage.chances.as_ref()?;
        let mut missed = vec![1.0; coverage.pieces.len()];
        for (other, until) in others {
            for (piece, _) in coverage.pieces_ahead(&other, until) {
                missed[piece] *= 1.0 - chances.detection;
            }
        }
        let mut by_piece = vec![0.0; missed.len()];
        for Patch { pieces, probability, square_metres } in &chances.patches {
            let pieces = pieces.iter().flatten().map(|&piece| piece as usize);
            let missed: f64 = pieces.clone().map(|piece| missed[piece]).product();
            let gain = probability.max(LEAST_DENSITY * square_metres) * missed * chances.detection;
            pieces.for_each(|piece| by_piece[piece] += gain);
        }
        for (piece, gain) in by_piece.iter_mut().enumerate() {
            if coverage.access[piece].closure().is_some() {
                *gain = 0.0;
            } else if coverage.seen[piece].is_some() || missed[piece] < 1.0 {
                *gain *= SAME_ANGLE_SHARE;
            }
        }
        Some(Self { coverage, chances, by_piece })
    }

    /// What the whole of `budget` would find if all the ground were like `piece`, and the share of
    /// the budget that the piece takes. `None` if the piece is out of reach, or has nothing to find.
    pub(super) fn promise(&self, piece: usize, budget: Budget) -> Option<(f64, f64)> {
        let gain = Some(self.by_piece[piece]).filter(|gain| *gain > 0.0)?;
        let seconds = budget.seconds_at(self.coverage.pieces[piece].ends[0]);
        let share = self.chances.efforts[piece] / budget.speed / seconds;
        (seconds > 0.0 && share > 0.0).then_some((gain / share, share))
    }

    /// Roughly the probability that a sweep within `budget` would find. It is quick, and it leaves
    /// out the turns and the other aircraft's air.
    pub(crate) fn estimate(&self, budget: Budget) -> f64 {
        let along = (0..self.by_piece.len()).filter(|&it| !self.coverage.pieces[it].is_across);
        let passes = |(promise, share): (f64, f64)| {
            (0..MOST_PASSES).map(move |nth| (promise * self.chances.missed(nth as u8), share))
        };
        let mut passes =
            Vec::from_iter(along.filter_map(|it| self.promise(it, budget)).flat_map(passes));
        passes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = 1.0_f64;
        let flown = passes.into_iter().map_while(|(promise, share)| {
            let share = share.min(left);
            left -= share;
            (share > 0.0).then_some(promise * share)
        });
        flown.sum()
    }

    /// The probability that a flight from `from` through `points` would find within its `metres`.
    pub(crate) fn along(&self, from: LatLon, points: &[Position], metres: f64) -> f64 {
        let (mut flown, mut at, mut found) = (0.0, from, 0.0);
        for (nth, point) in points.iter().enumerate() {
            flown += std::mem::replace(&mut at, point.place()).distance_to(point);
            let piece = self.coverage.piece_ending(&points[..=nth]).filter(|_| flown <= metres);
            found += piece.map_or(0.0, |piece| self.by_piece[piece]);
        }
        found
    }
}
