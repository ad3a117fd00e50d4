//! Flights in straight lines from each of some points to the next.

use super::{Frame, Height, Located, Position, Vector2DOps, length, share_nearest};

/// A point within this distance of a straight flight needs no turn.
const IN_LINE_METRES: f64 = 0.5;

/// A flight that takes `height`, flies level to above `to`, and then takes the height of `to`.
pub(crate) fn level_flight(from: Position, height: Height, to: Position) -> [Position; 4] {
    [from, from.at(height), to.at(height), to]
}

/// The metres over the ground along `points`.
pub(crate) fn path_length(points: &[impl Located]) -> f64 {
    points.array_windows().map(|[from, to]| from.distance_to(to)).sum()
}

/// The point of the straight flight between `from` and `to` that is nearest to `here`.
pub(crate) fn nearest_point(from: Position, to: Position, here: &impl Located) -> Position {
    from.towards(&to, share_nearest(from.offset_to(&to), from.offset_to(here)))
}

/// Whether the straight flight between `from` and `to` passes over `point`.
pub(crate) fn is_in_line<P: Located>(from: P, point: P, to: P) -> bool {
    let (way, offset) = (from.offset_to(&to), from.offset_to(&point));
    length(offset - way * share_nearest(way, offset)) <= IN_LINE_METRES
}

/// Where an aircraft is on a flight through some points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnLine {
    /// The index of the next point.
    pub next: usize,
    pub point: Position,
    /// The metres from there to the aircraft, across and in height together.
    pub miss: f64,
}

impl OnLine {
    /// The point of the flight that is nearest to `here`. `None` for fewer than two points.
    pub(crate) fn find(points: &[Position], here: Position) -> Option<Self> {
        let frame = Frame::around(&here);
        let on_leg = |(leg, [from, to]): (usize, &[Position; 2])| {
            let (start, way) = (frame.plot(from), frame.plot(to) - frame.plot(from));
            let (above, rise) = (from.alt - here.alt, to.alt - from.alt);
            let squared = (way.magnitude_squared() + rise * rise).max(f64::MIN_POSITIVE);
            let share = (-(start.dot_product(way) + above * rise) / squared).clamp(0.0, 1.0);
            ((start + way * share).magnitude_squared() + (above + rise * share).powi(2), leg, share)
        };
        let (squared, leg, share) =
            points.array_windows().enumerate().map(on_leg).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self {
            next: leg + 1,
            point: points[leg].towards(&points[leg + 1], share),
            miss: squared.sqrt(),
        })
    }

    /// What is left of the flight through `points`, starting here.
    pub(crate) fn rest(self, points: &[Position]) -> Vec<Position> {
        [&[self.point], &points[self.next..]].concat()
    }
}

/// Where a flight through `points` is after the time that `metres` of level flight take. A metre of
/// climb takes as long as `climb_cost` of those. The flight stays at its last point.
pub(crate) fn point_after(points: &[Position], mut metres: f64, climb_cost: f64) -> Position {
    for [from, to] in points.array_windows() {
        let leg = from.distance_to(to).max(climb_cost * (to.alt - from.alt).abs());
        if metres < leg {
            return from.towards(to, metres / leg);
        }
        metres -= leg;
    }
    points[points.len() - 1]
}
