//! One sortie: a way out, the work and a way home.

use std::sync::Arc;

use super::{Height, LatLon, Located, Position, share_nearest};

/// A point within this distance of a straight flight needs no turn.
const IN_LINE_METRES: f64 = 0.5;

/// Every part of a route is a list of points, with a straight line from each point to the next.
///
/// The way out climbs to the cruise height, flies level, and takes the height of the work. The work
/// is one point to hover at, or the points of a sweep. The way home can begin anywhere, because an
/// aircraft may turn home at any moment.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Route {
    pad: Option<Position>,
    way_out: Arc<[Position]>,
    work: Arc<[Position]>,
    return_height: Height,
}

impl Route {
    /// A route from `pad` that flies out and home at `height`. `work` must have at least one point.
    pub(crate) fn new(pad: Option<Position>, height: Height, work: Arc<[Position]>) -> Self {
        let way_out = level_flight(pad.unwrap_or(work[0].at(height)), height, work[0]).into();
        Self { pad, way_out, work, return_height: height }
    }

    /// The same route for an aircraft that is already in the air at `start`.
    pub(crate) fn starting_at(self, start: Position) -> Self {
        let climb = [start, start.at(self.cruise_height())];
        Self { way_out: [&climb, &self.way_out[2..]].concat().into(), ..self }
    }

    /// The same route, with its cruise passing over `places`.
    pub(crate) fn through(self, places: &[LatLon]) -> Self {
        let (before, after) = self.way_out.split_at(self.way_out.len() - 2);
        let turns = Vec::from_iter(places.iter().map(|place| place.at(self.cruise_height())));
        Self { way_out: [before, &turns, after].concat().into(), ..self }
    }

    pub(crate) fn returning_at(self, return_height: Height) -> Self {
        Self { return_height, ..self }
    }

    /// `None` if the aircraft has not said where it took off. Only the work is then known.
    pub(crate) fn pad(&self) -> Option<Position> {
        self.pad
    }

    /// From where the aircraft sets out to the first point of its work.
    pub(crate) fn way_out(&self) -> &[Position] {
        &self.way_out
    }

    /// The level part of the way out.
    pub(crate) fn cruise(&self) -> &[Position] {
        &self.way_out[1..self.way_out.len() - 1]
    }

    /// The points at which the cruise turns.
    pub(crate) fn turns(&self) -> &[Position] {
        &self.way_out[2..self.way_out.len() - 2]
    }

    pub(crate) fn cruise_height(&self) -> Height {
        self.way_out[1].alt
    }

    pub(crate) fn work(&self) -> &[Position] {
        &self.work
    }

    /// The first point of the work, where the way out ends.
    pub(crate) fn destination(&self) -> Position {
        self.work[0]
    }

    /// The points of the work after the first. It is empty for an aircraft that hovers.
    pub(crate) fn sweep(&self) -> &[Position] {
        &self.work[1..]
    }

    /// The point of the work with this index, or the last if there are fewer.
    pub(crate) fn point(&self, index: usize) -> Position {
        self.work[index.min(self.work.len() - 1)]
    }

    /// Whether both routes are copies of one that was planned, and so have the same work.
    pub(crate) fn shares_work_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.work, &other.work)
    }

    pub(crate) fn return_height(&self) -> Height {
        self.return_height
    }

    /// As an autopilot does, it climbs to the return height if it is lower, flies straight and
    /// level to above its pad, and lands.
    pub(crate) fn way_home_from(&self, here: Position) -> [Position; 4] {
        let height = self.return_height.max(here.alt);
        level_flight(here, height, self.pad.unwrap_or(here.at(height)))
    }

    /// The index of the next point after `reached` at which the work turns or ends.
    pub(crate) fn corner_after(&self, reached: usize) -> usize {
        let last = self.sweep().len();
        let turns =
            |&nth: &usize| !is_in_line(self.point(reached), self.point(nth), self.point(nth + 1));
        (reached.saturating_add(1)..last).find(turns).unwrap_or(last)
    }

    /// The work, without the points that lie on a straight line between two others.
    pub(crate) fn corners(&self) -> impl Iterator<Item = Position> {
        let next =
            |&corner: &usize| (corner < self.sweep().len()).then(|| self.corner_after(corner));
        std::iter::successors(Some(0), next).map(|corner| self.work[corner])
    }
}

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
    super::length(offset - way * share_nearest(way, offset)) <= IN_LINE_METRES
}
