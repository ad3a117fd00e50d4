//! Finds a searcher a level at which all of its sweep is clear, or else the best sweep that is.

use super::Obstacle;
use super::block::Block;
use super::place::{Part, Place};
use super::search::{Level, Search};
use super::sweep::{Brief, Draft};
use crate::mission::Position;

/// The levels at which a sweep is put together piece by piece. It bounds a decision's time.
const LEVELS_TRIED: usize = 4;
/// A sweep that is cut, or goes round the base, passes over another aircraft's pad only if that
/// makes it worth this many times as much.
const OVER_A_PAD: f64 = 1.2;

impl Search<'_> {
    pub(super) fn for_sweep(&self, brief: &Brief<'_>, levels: &[Level]) -> Result<Place, Obstacle> {
        let whole = brief.draft(|_| true);
        if whole.points.len() < 2 {
            return Err(Obstacle::Range);
        }
        // Unless all must be clear, it keeps its lanes and gives way in its height alone.
        if !(self.sky.rules.is_required && self.care == Part::Pad) {
            return self.at_some_level(&whole, levels).ok_or(Obstacle::Crowded);
        }
        let considerate = self.clear_of_pads();
        if let Some(place) = considerate.at_some_level(&whole, levels) {
            return Ok(place);
        }
        let is_high = |(_, level, _): &&Level| self.who.ground + level >= brief.searcher.over_pads;
        let high = Vec::from_iter(levels.iter().filter(is_high).cloned());
        let mut uncut = self.at_some_level(&whole, &high);
        // The rest of a lane that is cut costs another searcher the way there, and two more corners.
        let stays_whole =
            |place: &mut Place| whole.gain > 0.0 && considerate.has_clear_lanes(place);
        if let Some(place) = uncut.take_if(stays_whole) {
            return Ok(place);
        }
        let cut = considerate.cut_to_fit(brief, levels);
        let needs_more = cut.as_ref().is_none_or(|(worth, _)| OVER_A_PAD * worth < whole.worth());
        let over_pads =
            || uncut.map(|place| (whole.worth(), place)).or_else(|| self.cut_to_fit(brief, &high));
        let over_pads = needs_more.then(over_pads).flatten();
        let both =
            over_pads.map(|(worth, place)| (worth / OVER_A_PAD, place)).into_iter().chain(cut);
        both.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| place).ok_or(Obstacle::Crowded)
    }

    /// Whether its sweep is clear, whatever its ways out and home are.
    fn has_clear_lanes(&self, place: &Place) -> bool {
        place.blocks(&self.map).all(|(part, own)| part != Part::Point || self.is_free(&own))
    }

    /// The same search with all the air over the others' pads taken, since a sweep that passes over
    /// one keeps its aircraft under it for a whole sortie.
    fn clear_of_pads(&self) -> Self {
        let pads = self
            .sky
            .places
            .iter()
            .filter_map(|place| place.pad)
            .chain(self.sky.pads.iter().copied());
        let column = |pad| Block::column(self.map.plot(pad), f64::NEG_INFINITY, f64::INFINITY);
        let mut search = self.clone();
        search.taken.extend(pads.map(|pad| (Part::Pad, column(pad), self.gap)));
        search
    }

    fn at_some_level(&self, draft: &Draft, levels: &[Level]) -> Option<Place> {
        let mut places =
            options(levels).filter_map(|(alt, level)| self.who.sweeping(&draft.points, alt, level));
        places.find(|place| self.is_clear(place))
    }

    /// With its worth. The highest level is tried too, since that is over the others' climbs.
    fn cut_to_fit(&self, brief: &Brief<'_>, levels: &[Level]) -> Option<(f64, Place)> {
        let highest = options(levels).max_by(|a, b| a.1.total_cmp(&b.1));
        let cut = |(alt, level): (f64, f64)| {
            // Its start, which is what a move flies to, and then the corners of all so far.
            let mut outline: Vec<Position> = Vec::new();
            let draft = brief.draft(|ends| {
                // Most that are refused are refused for their own way home.
                let [from, to] = ends.map(|end| self.map.plot(end));
                let (pad, height) =
                    (self.who.pad.map_or(from, |pad| self.map.plot(pad)), self.who.ground + level);
                if !self.is_free(&Block::over([pad, from, to], height, height)) {
                    return false;
                }
                let wider = self.who.sweeping(&[&outline[..], &ends].concat(), alt, level);
                let Some(Place { point, sweep: Some(sweep), .. }) =
                    wider.filter(|place| self.is_clear(place))
                else {
                    return false;
                };
                outline = [&[point], &sweep.outline[..]].concat();
                true
            });
            let place = self
                .who
                .sweeping(&draft.points, alt, level)
                .filter(|place| self.is_clear(place))?;
            Some((draft.worth(), place))
        };
        let mut tried = Vec::from_iter(options(levels).take(LEVELS_TRIED));
        tried.extend(highest.filter(|highest| !tried.contains(highest)));
        let cuts = tried.into_iter().filter_map(cut);
        cuts.reduce(|best, next| if next.0 > best.0 { next } else { best })
    }
}

/// Each height to sweep at, with its level.
fn options(levels: &[Level]) -> impl Iterator<Item = (f64, f64)> {
    levels.iter().flat_map(|(_, level, heights)| heights.iter().map(|&alt| (alt, *level)))
}
