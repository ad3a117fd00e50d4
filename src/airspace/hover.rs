//! Finds an aircraft that hovers the best free level, and the free point nearest to its station.

use std::f64::consts::TAU;

use super::block::Block;
use super::clearance::TakenBlock;
use super::reservation::Part;
use super::{Clearance, GroundTrack, Level, Obstacle, PathSearch, Reservation, Work};
use crate::geometry::{LatLon, Located, vector};
use crate::mission::Area;

/// The cost of a point over or under another aircraft's. An aircraft that loses its position lands
/// straight down.
const STACKED_COST_METRES: f64 = 80.0;
/// Points are tried on at most this many rings round the station.
const MOST_RINGS: usize = 12;
/// Aircraft hover side by side for a long time, in which a drift may pass what was declared. So the
/// rings leave room for this many drifts more than the gap does.
const SPARE_DRIFTS: f64 = 2.0;
/// Points are this much further apart than they must be, and this far inside every limit.
const SLACK_METRES: f64 = 0.5;
/// A path is slow to find, so only this many of the nearest points are looked at,
const MOST_SPOTS_FOR_PATHS: usize = 60;
/// and a way is sought to only this many of those.
const MOST_WAYS_SOUGHT: usize = 4;
/// A watch may be this many vertical gaps above or below its station, to get clear of a sweep.
const MOST_GAPS_FOR_A_WATCH: u8 = 6;
/// Further than this from its sighting, a watch may lose sight of it.
const IN_VIEW_METRES: f64 = 35.0;
/// That costs more than any height or any stacking does.
const OUT_OF_VIEW_COST_METRES: f64 = 10_000.0;

pub(crate) struct Hover<'a> {
    /// The area that the point must be in, if the task has one.
    pub area: Option<&'a Area>,
    /// The station of the relay whose links the point must keep, if it is for one.
    pub relay_station: Option<usize>,
    /// Whether it is over a sighting, which may be in the middle of other aircraft's sweeps.
    pub is_watch: bool,
}

struct Spot {
    track: GroundTrack,
    /// It never falls from one spot to the next.
    distance_cost: f64,
    stacking_cost: f64,
}

impl Work for Hover<'_> {
    fn find(&self, clearance: &Clearance<'_>, levels: &[Level]) -> Result<Reservation, Obstacle> {
        // Most searches end at the first few spots, so the list is made only as far as it is used.
        let (mut spots, mut unlisted) = (Vec::new(), self.spots(clearance));
        let mut best: Option<(f64, Reservation)> = None;

        for level in levels {
            for nth in 0.. {
                if nth == spots.len() {
                    spots.extend(unlisted.next());
                }
                let Some(spot) = spots.get(nth) else { break };
                let is_better = |cost: f64| best.as_ref().is_none_or(|(least, _)| cost < *least);
                if clearance.is_spent() || !is_better(level.cost + spot.distance_cost) {
                    break;
                }

                let cost = level.cost + spot.distance_cost + spot.stacking_cost;
                let heights = level.work_heights.iter().filter(|_| is_better(cost));
                let mut candidates =
                    heights.map(|&alt| clearance.who.reserve(&spot.track, alt, level.height));
                if let Some(reservation) = candidates.find(|candidate| clearance.allows(candidate))
                {
                    best = Some((cost, reservation));
                }
            }
        }
        let obstacle =
            if spots.is_empty() { clearance.who.why_out_of_reach() } else { Obstacle::Crowded };
        best.map(|(_, reservation)| reservation).ok_or(obstacle)
    }

    fn find_path(&self, search: &PathSearch<'_>) -> Result<Reservation, Obstacle> {
        let mut spots = Vec::from_iter(self.spots(&search.clearance).take(MOST_SPOTS_FOR_PATHS));
        let cost = |spot: &Spot| spot.distance_cost + spot.stacking_cost;
        spots.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let mut obstacle = if spots.is_empty() {
            search.clearance.who.why_out_of_reach()
        } else {
            Obstacle::Heights
        };
        let mut ways_left = MOST_WAYS_SOUGHT;
        for band in search.hover_bands(if self.is_watch { MOST_GAPS_FOR_A_WATCH } else { 1 }) {
            for Spot { track, .. } in &spots {
                let keeps_links = || {
                    self.relay_station.is_none_or(|it| search.keeps_links(it, track.start(), band))
                };
                match search.check_work(track, band) {
                    Ok(()) if keeps_links() => ways_left -= 1,
                    checked => {
                        obstacle = checked.err().unwrap_or(Obstacle::Crowded);
                        continue;
                    }
                }
                match search.reserve(track, band) {
                    Err(why) if ways_left > 0 && why != Obstacle::Pad => obstacle = why,
                    found => return found,
                }
            }
        }
        Err(obstacle)
    }
}

impl Hover<'_> {
    pub(crate) const ANYWHERE: Self = Self { area: None, relay_station: None, is_watch: false };

    /// The spots that are in range, in the area and inside the fences, the nearest to the station
    /// first.
    fn spots(&self, clearance: &Clearance<'_>) -> impl Iterator<Item = Spot> {
        let Clearance { who, station, frame, .. } = clearance;
        let (spacing, edge) = (
            clearance.gap.across + SPARE_DRIFTS * who.drift().across + SLACK_METRES,
            clearance.sky.rules.station_across - SLACK_METRES,
        );
        let rings = ((edge / spacing).ceil() as usize).min(MOST_RINGS);
        let home = who.pad.map_or(vector(0.0, -1.0), |pad| frame.plot(&pad) - frame.plot(station));
        let beside = home.y.atan2(home.x) + TAU / 4.0;
        let ring = move |nth: usize| {
            let radius = (nth as f64 * spacing).min(edge.max(0.0));
            // The two sides of the way out come first, since they are off the others' lines.
            (0..(6 * nth).max(1)).map(move |k| {
                let steps = (k / 2).div_ceil(2) as f64 * if k / 2 % 2 == 0 { -1.0 } else { 1.0 };
                let turns = (k % 2) as f64 / 2.0 + steps / (6 * nth).max(1) as f64;
                let (north, east) = (beside + TAU * turns).sin_cos();
                (radius, station.shifted(vector(east, north) * radius))
            })
        };
        let fences = who.fence_map();
        let is_allowed = move |(_, place): &(f64, LatLon)| {
            let range = who.pad.zip(who.limits.max_range);
            self.area.is_none_or(|area| area.contains(place))
                && fences.allows(place, place)
                && range.is_none_or(|(pad, range)| pad.distance_to(place) <= range - SLACK_METRES)
        };
        (0..=rings).flat_map(ring).filter(is_allowed).map(|(metres_from_station, place)| {
            let column = Block::whole_column(frame.plot(&place));
            clearance.spend(clearance.taken.len() / 2);
            let is_stacked = |taken: &TakenBlock| {
                taken.part == Part::Work && column.is_within(taken.gap, &taken.block)
            };
            let stacking_cost =
                if clearance.taken.iter().any(is_stacked) { STACKED_COST_METRES } else { 0.0 };
            let is_out_of_view = self.is_watch && metres_from_station > IN_VIEW_METRES;
            let distance_cost =
                metres_from_station + if is_out_of_view { OUT_OF_VIEW_COST_METRES } else { 0.0 };
            Spot { track: GroundTrack::point(place), distance_cost, stacking_cost }
        })
    }
}
