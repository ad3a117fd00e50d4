//! Whether a position can be real, and whether it bears out a claim to be on station.

use super::vetting::UnvettedStatus;
use crate::airspace::Gap;
use crate::control::asset::Debounce;
use crate::geometry::{Fix, Height, Located, Position};
use crate::protocol::State;
use crate::time::Time;

/// A position is a jump if it implies more than this speed.
const IMPOSSIBLE_METRES_PER_SECOND: f64 = 100.0;
/// A jump of up to this distance is put down to the receiver, however short the time.
const JUMP_TOLERANCE_METRES: f64 = 100.0;
const IMPOSSIBLE_HEIGHT_METRES: f64 = 20_000.0;
/// A receiver with no fix says 0° 0°, to within this angle.
const NO_FIX_DEGREES: f64 = 1e-3;
/// A relay asset is at its station if it is within this share of the distance from its pad.
const RELAY_RADIUS_SHARE: f64 = 0.25;
/// The least and the most that this radius can be.
const RELAY_RADIUS_METRES: (f64, f64) = (30.0, 250.0);
/// A searcher roams, so it is allowed more.
const SEARCH_RADIUS_SHARE: f64 = 0.5;
/// The least that a searcher's radius can be, and the radius if its pad is unknown.
const SEARCH_RADIUS_METRES: (f64, f64) = (100.0, 1_000.0);
/// Below this share of its station's height, an asset is not at the station.
const LEAST_HEIGHT_SHARE: f64 = 0.25;
/// An asset that comes this much nearer is still on its way.
const NEARER_METRES: f64 = 10.0;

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
    last: Option<(Time, Fix)>,
    jump: Debounce,
    /// Whether it has ever reported a height above its pad. Some senders always report 0.
    pub has_height: bool,
    away: Debounce,
    /// The verdict on the last position, and how far off it was when the doubt began.
    verdict: Option<(Claim, f64)>,
}

impl Fixes {
    /// Whether to believe `fix`. `station` is the one that the asset says it is at or bound for.
    pub(super) fn admit(
        &mut self,
        fix: Fix,
        station: Option<Position>,
        said: &UnvettedStatus<'_>,
    ) -> bool {
        let (now, cx) = (said.cx.now, said.cx);
        if fix.lat.abs().max(fix.lon.abs()) < NO_FIX_DEGREES
            || fix.alt.is_some_and(|alt| alt.metres().abs() > IMPOSSIBLE_HEIGHT_METRES)
        {
            return false;
        }
        let is_as_claimed = said.status.state == State::OnTask
            && station.is_some_and(|station| self.miss(fix, station, said).is_none());
        let is_jump = self.last.is_some_and(|(then, last)| {
            let reach = JUMP_TOLERANCE_METRES
                + IMPOSSIBLE_METRES_PER_SECOND * cx.scenario().pace * now.seconds_since(then);
            !is_as_claimed && last.distance_to(&fix) > reach
        });
        if !self.jump.lasts(is_jump, now, cx.settings.missed_after()) && is_jump {
            return false;
        }
        self.jump.close();
        self.has_height |= fix.alt > Some(Height::new(1.0));
        self.last = Some((now, fix));
        true
    }

    /// The metres by which `fix` is from `station`, if it is not at it.
    pub(super) fn miss(
        &self,
        fix: Fix,
        station: Position,
        said: &UnvettedStatus<'_>,
    ) -> Option<f64> {
        let scenario = said.cx.scenario();
        let is_standing = said.post.is_some_and(|post| scenario.is_standing(post.task));
        let (share, (least, most)) = if is_standing {
            (RELAY_RADIUS_SHARE, RELAY_RADIUS_METRES)
        } else {
            (SEARCH_RADIUS_SHARE, SEARCH_RADIUS_METRES)
        };
        // A searcher may be anywhere in its area.
        let area = said.post.and_then(|post| scenario.task(post.task).area.as_deref());
        let station = area.map_or(station, |area| area.nearest(&fix).at(station.alt));
        let least = area.map_or(least, |area| least.max(area.swath));
        let radius = said.asset.pad(scenario).map_or(most, |pad| {
            let radius = (share * pad.distance_to(&station)).max(least);
            if is_standing { radius.min(most) } else { radius }
        });
        let across = fix.distance_to(&station);
        let least_height = Height::new(LEAST_HEIGHT_SHARE * station.alt.metres())
            - said.cx.position_errors.around(Gap::default()).vertical;
        // Over terrain the ground rises and falls, so only the route check can judge a height.
        let too_low = fix
            .alt
            .filter(|_| scenario.terrain().is_none())
            .filter(|&alt| self.has_height && station.alt > Height::ZERO && alt < least_height);
        (across > radius || too_low.is_some())
            .then(|| across.hypot(too_low.map_or(0.0, |alt| station.alt - alt)))
    }

    /// Judges a status that says `on_task` at `station`. `is_there` is what was believed so far.
    pub(super) fn judge(
        &mut self,
        station: Position,
        is_there: bool,
        said: &UnvettedStatus<'_>,
    ) -> Claim {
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
        if self.verdict.take_if(|(_, before)| metres < *before - NEARER_METRES).is_some() {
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
