//! Chooses a searcher's sweep. Each candidate is filtered by the airspace and then scored, and the
//! best score wins.

use super::SweepPlanner;
use super::planner::Sweep;
use crate::airspace::{Clearance, GroundTrack, Level, Obstacle, PathSearch, Reservation, Work};
use crate::geometry::Height;

/// A sweep is cut to fit at this many of the best levels, and at the highest.
const LEVELS_TO_CUT_AT: usize = 4;
/// A route over another aircraft's pad keeps that aircraft below it for a whole sortie. So its
/// score is divided by this.
const OVER_PADS_DIVISOR: f64 = 1.2;

/// What it costs to work out the outline of a sweep that has one more piece.
const STEPS_PER_OUTLINE: usize = 400;

/// One way of fitting a sweep into the airspace.
#[derive(Clone, Copy)]
struct Candidate {
    /// Whether it leaves out the pieces that are not clear. If not, only its level is fitted.
    is_cut: bool,
    /// Whether its route may pass over other aircraft's pads.
    is_over_pads: bool,
}

/// In the order in which they are tried, which is the quickest to work out first.
const CANDIDATES: [Candidate; 4] = [
    Candidate { is_cut: false, is_over_pads: false },
    Candidate { is_cut: false, is_over_pads: true },
    Candidate { is_cut: true, is_over_pads: false },
    Candidate { is_cut: true, is_over_pads: true },
];

impl Candidate {
    fn score(self, worth: f64) -> f64 {
        if self.is_over_pads { worth / OVER_PADS_DIVISOR } else { worth }
    }
}

/// The height of a sweep, and the level that the aircraft flies out and home at.
#[derive(Clone, Copy, PartialEq)]
struct Heights {
    sweep: Height,
    level: Height,
}

impl Work for SweepPlanner<'_> {
    fn find(&self, clearance: &Clearance<'_>, levels: &[Level]) -> Result<Reservation, Obstacle> {
        let whole = self.plan_whole();
        clearance.spend(whole.steps);
        let track =
            GroundTrack::sweep(whole.points.clone()).ok_or(clearance.who.why_out_of_reach())?;
        let heights_at = |level: &Level| {
            Vec::from_iter(
                level.work_heights.iter().map(|&sweep| Heights { sweep, level: level.height }),
            )
        };
        let heights = Vec::from_iter(levels.iter().flat_map(heights_at));
        // Where separation is optional, a searcher keeps its lanes and gives way in height alone.
        if !clearance.is_strict() {
            return fit_whole(&track, clearance, &heights).ok_or(Obstacle::Crowded);
        }

        let avoiding_pads = clearance.avoiding_pads();
        let is_high = |heights: &Heights| {
            heights.level.over(clearance.who.pad_height) >= self.searcher.lowest_over_pads
        };
        let high = Vec::from_iter(heights.iter().copied().filter(is_high));
        let whole_worth = whole.worth();
        let mut best: Option<(f64, Reservation)> = None;
        for candidate in CANDIDATES {
            let beats_best = |score: f64| best.as_ref().is_none_or(|(best, _)| score > *best);
            // Cutting is not expected to make a sweep worth more.
            if !beats_best(candidate.score(whole_worth)) {
                continue;
            }
            let (filter, heights) = if candidate.is_over_pads {
                (clearance, &high)
            } else {
                (&avoiding_pads, &heights)
            };
            let fitted = match candidate.is_cut {
                true => self
                    .cut_to_fit(filter, heights)
                    .map(|(worth, cut)| (candidate.score(worth), cut)),
                false => fit_whole(&track, filter, heights).map(|uncut| {
                    // To cut unseen lanes for the sake of the way home would cost another searcher
                    // the flight there, and two more corners.
                    let is_excused = whole.unseen_ground > 0.0 && avoiding_pads.allows_work(&uncut);
                    (if is_excused { whole_worth } else { candidate.score(whole_worth) }, uncut)
                }),
            };
            best = fitted.filter(|(score, _)| beats_best(*score)).or(best);
        }
        best.map(|(_, reservation)| reservation).ok_or(Obstacle::Crowded)
    }

    fn find_path(&self, search: &PathSearch<'_>) -> Result<Reservation, Obstacle> {
        self.best_path(search)
    }

    fn last_resort(&self) -> Option<GroundTrack> {
        GroundTrack::sweep(self.plan_whole().points)
    }
}

/// `track` at the first of `heights` where all of it is clear.
fn fit_whole(
    track: &GroundTrack,
    clearance: &Clearance<'_>,
    heights: &[Heights],
) -> Option<Reservation> {
    let heights = heights.iter().take_while(|_| !clearance.is_spent());
    let mut candidates = heights.map(|at| clearance.who.reserve(track, at.sweep, at.level));
    candidates.find(|candidate| clearance.allows(candidate))
}

impl SweepPlanner<'_> {
    /// The best sweep of pieces that are clear, and its worth. The highest level is always tried,
    /// because it passes over the other aircraft's climbs.
    fn cut_to_fit(
        &self,
        clearance: &Clearance<'_>,
        heights: &[Heights],
    ) -> Option<(f64, Reservation)> {
        let mut tried = Vec::from_iter(heights.iter().copied().take(LEVELS_TO_CUT_AT));
        let highest = heights.iter().copied().max_by(|a, b| a.level.total_cmp(&b.level));
        tried.extend(highest.filter(|highest| !tried.contains(highest)));
        let cuts = tried.into_iter().take_while(|_| !clearance.is_spent()).filter_map(|at| {
            let sweep = self.clear_pieces(&clearance.narrowed_to(at.sweep, at.level), at);
            clearance.spend(sweep.steps);
            let worth = sweep.worth();
            let cut = clearance.who.reserve(&GroundTrack::sweep(sweep.points)?, at.sweep, at.level);
            clearance.confirms(&cut).then_some((worth, cut))
        });
        cuts.reduce(|best, next| if next.0 > best.0 { next } else { best })
    }

    /// A sweep that takes each piece only if the route is still clear with that piece added.
    fn clear_pieces(&self, clearance: &Clearance<'_>, at: Heights) -> Sweep {
        let is_open = |piece| clearance.allows_way_home_from(piece, at.level);
        self.plan(&is_open, &|so_far, piece| {
            if clearance.is_spent() {
                return None;
            }
            clearance.spend(STEPS_PER_OUTLINE);
            let wider = GroundTrack::sweep([so_far, &piece].concat())?;
            fit_whole(&wider, clearance, &[at]).map(|_| wider.simplified())
        })
    }
}
