//! Picks the few of an asset's positions that are enough to draw its track.

use super::Asset;
use crate::control::context::Context;
use crate::control::io::{Output, Outputs, TrackPoint};
use crate::geometry::{Fix, Height, Located, nearest_point};
use crate::time::Time;

/// A position is kept if the track would otherwise miss it by this much.
const BEND_METRES: f64 = 2.0;
/// A position is also kept if none has been for this long.
const LONGEST_GAP_SECONDS: f64 = 30.0;

#[derive(Debug)]
pub(super) struct Trail {
    kept: (Time, Fix),
    /// The last position that was heard, and when.
    last: (Time, TrackPoint),
    is_last_kept: bool,
}

/// Whether the straight line between `from` and `to` misses `point`.
fn is_bend(from: Fix, point: Fix, to: Fix) -> bool {
    match [from, point, to].map(Fix::position) {
        [Some(from), Some(point), Some(to)] => {
            !nearest_point(from, to, &point).is_within(BEND_METRES, BEND_METRES, &point)
        }
        _ => {
            nearest_point(from.at(Height::ZERO), to.at(Height::ZERO), &point).distance_to(&point)
                > BEND_METRES
        }
    }
}

impl Asset {
    /// The asset's report must already show `position`.
    pub fn extend_trail(&mut self, position: Fix, cx: &Context, out: &mut Outputs) {
        let (state, is_aloft) = (self.reported_state(), self.is_aloft());
        // A simulation has no wall clock, and keeps no tracks.
        if cx.origin.is_none() || !(is_aloft || self.trail.is_some()) {
            return;
        }
        let is_first =
            self.trail.as_ref().is_none_or(|trail| cx.now - trail.last.0 >= cx.settings.lost_after);
        let (time, task) =
            (cx.wall_time(), self.reported_post().map(|post| cx.task_name(post.task)));
        let point = TrackPoint { asset: self.id.clone(), time, state, task, position, is_first };
        let (mut kept, mut is_due) = ((cx.now, position), true);
        if let Some(Trail { kept: before, last: (heard, last), is_last_kept }) =
            self.trail.take().map(|trail| *trail)
        {
            let is_break = is_first || last.state != state || last.task != point.task || !is_aloft;
            let is_bend = is_bend(before.1, last.position, position);
            kept = if is_bend { (heard, last.position) } else { before };
            is_due = is_break
                || cx.scenario().pace * cx.now.seconds_since(kept.0) >= LONGEST_GAP_SECONDS;
            if (is_bend || is_break) && !is_last_kept {
                out.push(Output::Track(last));
            }
        }
        if is_due {
            kept = (cx.now, position);
            out.push(Output::Track(point.clone()));
        }
        self.trail =
            is_aloft.then(|| Box::new(Trail { kept, last: (cx.now, point), is_last_kept: is_due }));
    }
}
