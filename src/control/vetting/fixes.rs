//! Whether a position can be real, and whether it bears out a claim to be on station.

use super::{Doubt, Hearsay};
use crate::mission::Position;
use crate::protocol::State;
use crate::time::Time;

/// No aircraft of ours covers more metres a second,
const TOP_SPEED: f64 = 100.0;
/// give or take these metres,
const FIX_ERROR: f64 = 100.0;
/// or flies higher.
const CEILING: f64 = 20_000.0;
/// A receiver with no fix says 0° 0°, to within this many degrees.
const NO_FIX: f64 = 1e-3;

/// The metres from its station within which a relay asset is at it: this share of the way there,
const HOP_SHARE: f64 = 0.25;
/// between these.
const HOP_METRES: (f64, f64) = (30.0, 250.0);
/// A searcher roams, so it is allowed more.
const SEARCH_SHARE: f64 = 0.5;
const SEARCH_METRES: (f64, f64) = (100.0, 1_000.0);
/// Under this share of its station's height, it is not there.
const LEAST_HEIGHT: f64 = 0.25;
/// One that comes this many metres nearer is still on its way.
const NEARER: f64 = 10.0;

/// How a claim to be `on_task` compares with where the asset is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Claim {
    /// Or nothing speaks against it.
    Holds,
    /// It has yet to be seen there.
    Early,
    /// It has stayed this many metres away.
    False(f64),
}

#[derive(Debug, Default)]
pub(super) struct Fixes {
    /// The last that was believed.
    last: Option<(Time, Position)>,
    jump: Doubt,
    /// Whether it has ever given a height. One that is left out reads as 0.
    pub has_height: bool,
    away: Doubt,
    /// The verdict on the last position, and how far off it was when the doubt began.
    verdict: Option<(Claim, f64)>,
}

impl Fixes {
    /// Whether to believe `fix`. `station` is the one that the asset says it is at or bound for.
    pub(super) fn admit(
        &mut self,
        fix: Position,
        station: Option<Position>,
        said: &Hearsay<'_>,
    ) -> bool {
        let (now, cx) = (said.cx.now, said.cx);
        if fix.lat.abs().max(fix.lon.abs()) < NO_FIX || fix.alt.abs() > CEILING {
            return false;
        }
        let is_as_claimed = said.status.state == State::OnTask
            && station.is_some_and(|station| self.miss(fix, station, said).is_none());
        let is_jump = self.last.is_some_and(|(then, last)| {
            let reach = FIX_ERROR + TOP_SPEED * cx.scenario().pace * now.seconds_since(then);
            !is_as_claimed && last.distance_to(&fix) > reach
        });
        if !self.jump.lasts(is_jump, now, cx.settings.missed_after()) && is_jump {
            return false;
        }
        self.jump.close();
        self.has_height |= fix.alt > 1.0;
        self.last = Some((now, fix));
        true
    }

    /// The metres by which `fix` is from `station`, if it is not at it.
    pub(super) fn miss(&self, fix: Position, station: Position, said: &Hearsay<'_>) -> Option<f64> {
        let scenario = said.cx.scenario();
        let is_hop = said.post.is_some_and(|post| scenario.is_relay(post.task));
        let (share, (least, most)) =
            if is_hop { (HOP_SHARE, HOP_METRES) } else { (SEARCH_SHARE, SEARCH_METRES) };
        // A searcher may be anywhere in its area.
        let area = said.post.and_then(|post| scenario.task(post.task).area.as_deref());
        let station =
            area.map_or(station, |area| Position { alt: station.alt, ..area.nearest(fix) });
        let least = area.map_or(least, |area| least.max(area.swath));
        let radius = said.asset.pad(scenario).map_or(most, |pad| {
            let radius = (share * pad.distance_to(&station)).max(least);
            if is_hop { radius.min(most) } else { radius }
        });
        let across = fix.distance_to(&station);
        let is_down = self.has_height && station.alt > 0.0 && fix.alt < LEAST_HEIGHT * station.alt;
        let below = if is_down { station.alt - fix.alt } else { 0.0 };
        (across > radius || is_down).then(|| across.hypot(below))
    }

    /// Judges a status that says `on_task` at `station`. `is_there` is what was believed so far.
    pub(super) fn judge(&mut self, station: Position, is_there: bool, said: &Hearsay<'_>) -> Claim {
        let (now, patience) = (said.cx.now, said.cx.settings.missed_after());
        let unproved = if is_there { Claim::Holds } else { Claim::Early };
        // A status with no position that is believed neither clears a doubt nor adds to it.
        let Some((_, fix)) = self.last.filter(|(at, _)| *at == now) else {
            let recent = self.last.filter(|(at, _)| now - *at < said.cx.settings.lost_after);
            return match (self.verdict, recent) {
                (Some((claim, _)), _) => claim,
                (None, Some((_, fix))) if self.miss(fix, station, said).is_some() => unproved,
                (None, _) => Claim::Holds,
            };
        };
        let Some(metres) = self.miss(fix, station, said) else {
            self.forget_claim();
            return Claim::Holds;
        };
        if self.verdict.take_if(|(_, before)| metres < *before - NEARER).is_some() {
            self.away.close();
        }
        let claim =
            if self.away.lasts(true, now, patience) { Claim::False(metres) } else { unproved };
        self.verdict = Some((claim, self.verdict.map_or(metres, |(_, before)| before)));
        claim
    }

    pub(super) fn forget_claim(&mut self) {
        self.away.close();
        self.verdict = None;
    }
}
