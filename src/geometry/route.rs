//! One sortie: a way out, the work and a way home.

use std::sync::Arc;

use super::{Height, LatLon, Located, OnLine, Position, is_in_line, level_flight};

/// An aircraft that is within this distance of its way home is on it.
const ON_THE_WAY_METRES: f64 = 25.0;
/// A point that is within this height of a straight flight needs no change of slope.
const ON_SLOPE_METRES: f64 = 0.3;

/// Every part of a route is a list of points, with a straight line from each point to the next.
///
/// The way out climbs to the cruise height, flies level, and takes the height of the work. The work
/// is one point to hover at, or the points of a sweep. The way home can begin anywhere, because an
/// aircraft may turn home at any moment.
///
/// A *path* is a route whose lines slope, to follow the ground. It has a way home of its own, and
/// the straight return is only for an emergency.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Route {
    pad: Option<Position>,
    way_out: Arc<[Position]>,
    work: Arc<[Position]>,
    return_height: Height,
    /// Only a path has this. It is empty on the aircraft, which learns it from its recall.
    way_home: Option<Arc<[Position]>>,
}

impl Route {
    /// A route from `pad` that flies out and home at `height`. `work` must have at least one point.
    pub(crate) fn new(pad: Option<Position>, height: Height, work: Arc<[Position]>) -> Self {
        let way_out = level_flight(pad.unwrap_or(work[0].at(height)), height, work[0]).into();
        Self { pad, way_out, work, return_height: height, way_home: None }
    }

    /// A path from `pad`. `way_out` has at least three points, and ends at the first of `work`.
    /// `way_home` begins by the work, and ends over the pad.
    pub(crate) fn path(
        pad: Position,
        way_out: Arc<[Position]>,
        work: Arc<[Position]>,
        way_home: Arc<[Position]>,
    ) -> Self {
        Self {
            pad: Some(pad),
            way_out,
            work,
            return_height: Height::BOTTOM,
            way_home: Some(way_home),
        }
    }

    pub(crate) fn is_path(&self) -> bool {
        self.way_home.is_some()
    }

    /// The same route for an aircraft that is already in the air at `start`.
    pub(crate) fn starting_at(self, start: Position) -> Self {
        let climbs_first = self.way_out[0].place() == self.way_out[1].place();
        let second = if climbs_first { start.at(self.cruise_height()) } else { self.way_out[1] };
        Self { way_out: [&[start, second], &self.way_out[2..]].concat().into(), ..self }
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

    /// The way out without its two ends. It is level unless the route is a path.
    pub(crate) fn cruise(&self) -> &[Position] {
        &self.way_out[1..self.way_out.len() - 1]
    }

    /// The points at which the cruise turns. A path may turn at any of its points.
    pub(crate) fn turns(&self) -> &[Position] {
        if self.is_path() { self.cruise() } else { &self.way_out[2..self.way_out.len() - 2] }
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

    /// A path's own way home, from beside its work to over its pad. It is empty for other routes.
    pub(crate) fn way_home(&self) -> &[Position] {
        self.way_home.as_deref().unwrap_or_default()
    }

    /// Where `here` is on that way home, if it is on it.
    pub(crate) fn on_way_home(&self, here: Position) -> Option<OnLine> {
        OnLine::find(self.way_home(), here).filter(|on| on.miss <= ON_THE_WAY_METRES)
    }

    /// The index of the next point after `reached` at which the work turns, changes its slope or
    /// ends.
    pub(crate) fn corner_after(&self, reached: usize) -> usize {
        let (from, last) = (self.point(reached), self.sweep().len());
        let turns = |&nth: &usize| {
            let (point, to) = (self.point(nth), self.point(nth + 1));
            !is_in_line(from, point, to)
                || (super::nearest_point(from, to, &point).alt - point.alt).abs() > ON_SLOPE_METRES
        };
        (reached.saturating_add(1)..last).find(turns).unwrap_or(last)
    }

    /// The work, without the points that lie on a straight line between two others.
    pub(crate) fn corners(&self) -> impl Iterator<Item = Position> {
        let next =
            |&corner: &usize| (corner < self.sweep().len()).then(|| self.corner_after(corner));
        std::iter::successors(Some(0), next).map(|corner| self.work[corner])
    }
}
