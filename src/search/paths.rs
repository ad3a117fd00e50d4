//! Chooses a searcher's sweep over terrain or among zones.
//!
//! All the air over a sweep's outline is the searcher's. So a sweep is cut until no zone, no missing
//! ground and no other aircraft's air is inside that outline.

use super::SweepPlanner;
use super::planner::Sweep;
use crate::airspace::{GroundTrack, Obstacle, PathSearch, Reservation};
use crate::geometry::LatLon;
use crate::terrain::Band;

/// A higher sweep sees less well, so it must be worth this many times as much to be chosen.
const HIGHER_FACTOR: f64 = 1.5;
/// A sweep that is cut to less than this share of its lanes is not worth the flight.
const LEAST_CUT_SHARE: f64 = 0.5;

impl SweepPlanner<'_> {
    pub(super) fn best_path(&self, search: &PathSearch<'_>) -> Result<Reservation, Obstacle> {
        let whole = self.plan_whole();
        search.clearance.spend(whole.steps);
        let track = GroundTrack::sweep(whole.points.clone())
            .ok_or_else(|| self.why_nothing_is_open(search))?;
        let bands = search.sweep_bands();
        let mut obstacle = Obstacle::Heights;
        // A sweep over a pad keeps that aircraft below it for a whole sortie, so it is a last resort.
        for fitter in [&search.avoiding_pads(), search] {
            let mut sweeps: Vec<(f64, GroundTrack, Band)> = Vec::new();
            for (nth, &band) in bands.iter().enumerate() {
                let score = |worth: f64| if nth == 0 { worth } else { worth / HIGHER_FACTOR };
                if sweeps.iter().any(|(best, ..)| *best >= score(whole.worth())) {
                    break;
                }
                let Err(why) = fitter.check_work(&track, band) else {
                    sweeps.push((score(whole.worth()), track.clone(), band));
                    continue;
                };
                let cut = self.cut_to_path(fitter, band);
                obstacle = why;
                if why == Obstacle::Crowded && cut.lane_metres < LEAST_CUT_SHARE * whole.lane_metres
                {
                    continue;
                }
                sweeps.extend(
                    GroundTrack::sweep(cut.points.clone()).map(|it| (score(cut.worth()), it, band)),
                );
            }
            sweeps.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, track, band) in &sweeps {
                match search.reserve(track, *band) {
                    Ok(reservation) => return Ok(reservation),
                    Err(why) => obstacle = why,
                }
            }
            if !sweeps.is_empty() || search.clearance.is_spent() {
                break;
            }
        }
        Err(obstacle)
    }

    /// A sweep that takes each piece only if its outline is still clear with that piece added.
    fn cut_to_path(&self, search: &PathSearch<'_>, band: Band) -> Sweep {
        let clear = |points: Vec<LatLon>| {
            let track = GroundTrack::sweep(points).filter(|_| !search.clearance.is_spent())?;
            search.check_work(&track, band).ok().map(|()| track)
        };
        let sweep = self.plan(&|piece| search.may_work(piece, band), &|so_far, piece| {
            clear([so_far, &piece].concat()).map(|wider| wider.simplified())
        });
        search.clearance.spend(sweep.steps);
        sweep
    }

    fn why_nothing_is_open(&self, search: &PathSearch<'_>) -> Obstacle {
        self.closure_of_all().unwrap_or(search.clearance.who.why_out_of_reach())
    }
}
