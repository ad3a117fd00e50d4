//! The few of an asset's positions that are enough to draw its track.

use super::Output;
use super::asset::Asset;
use super::context::Context;
use crate::energy::nearest_point;
use crate::mission::Position;
use crate::protocol::{AssetId, State, WallTime};
use crate::time::Time;

/// A position is kept if the track would otherwise miss it by these metres,
const BEND: f64 = 2.0;
/// or if none has been for these seconds of life.
const LONGEST: f64 = 30.0;

/// A point of a track.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fix {
    pub asset: AssetId,
    pub time: WallTime,
    pub state: State,
    pub position: Position,
    /// Whether a track begins with it: at a launch, or after a silence in which the way is not known.
    pub is_first: bool,
}

#[derive(Debug)]
pub(super) struct Trail {
    kept: (Time, Position),
    /// The last that was heard, and whether it is the one that was kept.
    last: (Time, Fix, bool),
}

/// `position` is believed, and the asset's report already shows it.
pub(super) fn extend(asset: &mut Asset, position: Position, cx: &mut Context) {
    let (state, is_aloft) = (asset.report.state, asset.report.is_aloft);
    // Nothing is kept where no clock is known, as in a simulation.
    if cx.origin.is_none() || !(is_aloft || asset.trail.is_some()) {
        return;
    }
    let is_first =
        asset.trail.as_ref().is_none_or(|trail| cx.now - trail.last.0 >= cx.settings.lost_after);
    let fix = Fix { asset: asset.id.clone(), time: cx.wall_time(), state, position, is_first };
    let (mut kept, mut is_due) = ((cx.now, position), true);
    if let Some(Trail { kept: before, last: (heard, last, was_kept) }) =
        asset.trail.take().map(|trail| *trail)
    {
        let nearest = nearest_point(before.1, position, last.position);
        let is_break = is_first || last.state != state || !is_aloft;
        let is_bend = !nearest.is_within((BEND, BEND), &last.position);
        kept = if is_bend { (heard, last.position) } else { before };
        is_due = is_break || cx.scenario().pace * cx.now.seconds_since(kept.0) >= LONGEST;
        if (is_bend || is_break) && !was_kept {
            cx.outputs.push(Output::Track(last));
        }
    }
    if is_due {
        kept = (cx.now, position);
        cx.outputs.push(Output::Track(fix.clone()));
    }
    asset.trail = is_aloft.then(|| Box::new(Trail { kept, last: (cx.now, fix, is_due) }));
}
