//! Fits the pieces of an area's lanes to a fence, or to the edge of a zone or of missing ground.
//!
//! Lanes run to the edge of their area and a little beyond. If a fence follows that edge, every
//! lane would lose a piece at each end. So a piece that crosses a fence is cut there, and a piece
//! that runs along one is moved in from it.

use std::ops::Range;

use super::lanes::Piece;
use crate::geometry::{Frame, LatLon, Vector2DOps, length};

/// A piece is tried against the fences in this many parts.
const PARTS: usize = 40;
/// A piece is moved sideways by up to half a swath, in this many steps.
const SIDE_STEPS: i32 = 4;

/// The pieces that take the place of `piece`. The parts that the fences close are among them,
/// because that ground has still not been seen. `allows` says whether a straight leg is open.
pub(super) fn fit(piece: Piece, swath: f64, allows: &dyn Fn([LatLon; 2]) -> bool) -> Vec<Piece> {
    let [from, to] = piece.ends;
    if allows(piece.ends) {
        return vec![piece];
    }
    let (frame, way) = (Frame::around(&from), Frame::around(&from).plot(&to));
    let side =
        way.left() * (swath / 2.0 / f64::from(SIDE_STEPS) / length(way).max(f64::MIN_POSITIVE));
    let point = |part: usize, steps: i32| {
        frame.place(way * (part as f64 / PARTS as f64) + side * f64::from(steps))
    };
    let open_parts = |steps: i32| {
        (steps, longest_run(|part| allows([point(part, steps), point(part + 1, steps)])))
    };

    // It is moved only if that opens most of it, and by as little as will do.
    let sideways = (1..=SIDE_STEPS).flat_map(|steps| [steps, -steps]);
    let mut choices = [0].into_iter().chain(sideways).map(open_parts);
    let unmoved = choices.next().filter(|(_, open)| !open.is_empty());
    let best = match unmoved {
        Some((_, ref open)) if open.len() > PARTS / 4 => unmoved,
        _ => choices.find(|(_, open)| open.len() > PARTS * 3 / 4).or(unmoved),
    };
    let Some((steps, open)) = best else { return vec![piece] };

    // The searcher sees the ground that is within half a swath of where it turns.
    let is_in_sight =
        |parts: &Range<usize>| length(way) * parts.len() as f64 / PARTS as f64 <= swath / 2.0;
    let [before, after] = [0..open.start, open.end..PARTS]
        .map(|parts| Some(parts).filter(|parts| !is_in_sight(parts)));
    let cut = |parts: Range<usize>, steps: i32, ground_parts: usize| Piece {
        ends: [parts.start, parts.end].map(|part| match (part, steps) {
            (0, 0) => from,
            (PARTS, 0) => to,
            _ => point(part, steps),
        }),
        ground: piece.ground * ground_parts as f64 / PARTS as f64,
        ..piece
    };
    let closed_parts: usize = before.iter().chain(&after).map(Range::len).sum();
    let closed = |parts: Range<usize>| cut(parts.clone(), 0, parts.len());
    [before.map(closed), Some(cut(open, steps, PARTS - closed_parts)), after.map(closed)]
        .into_iter()
        .flatten()
        .collect()
}

/// The longest run of parts that are all open.
fn longest_run(is_open: impl Fn(usize) -> bool) -> Range<usize> {
    let (mut longest, mut start) = (0..0, 0);
    for part in 0..PARTS {
        if !is_open(part) {
            start = part + 1;
        } else if part + 1 - start > longest.len() {
            longest = start..part + 1;
        }
    }
    longest
}
