//! An aircraft that needs a reservation.

use super::block::Gap;
use super::reservation::FormerRoute;
use super::{GroundTrack, Obstacle, Reservation};
use crate::geometry::{Base, Fence, FenceMap, Fix, Height, Located, Position, Route};
use crate::protocol::Limits;

#[derive(Clone, Copy)]
pub(crate) struct Applicant<'a> {
    pub pad: Option<Position>,
    pub pad_height: Height<Base>,
    /// Whether it flies the heights that it is given.
    pub can_route: bool,
    /// Whether it flies sloping lines.
    pub can_path: bool,
    pub limits: Limits,
    pub fences: &'a [Fence],
    /// Whether it leaves the upper levels to the relay, if levels are scarce.
    pub yields_height: bool,
    /// The reservation that it is to be moved from, if it is in the air.
    pub flying: Option<&'a Reservation>,
    /// Whether it has reached the work of that reservation.
    pub is_on_task: bool,
    /// Where a move would begin.
    pub here: Option<Position>,
}

impl Applicant<'_> {
    /// An aircraft on the ground that flies any route.
    pub(crate) fn on(pad: Option<Position>, pad_height: Height<Base>) -> Self {
        Self {
            pad,
            pad_height,
            can_route: true,
            can_path: true,
            limits: Limits::default(),
            fences: &[],
            yields_height: false,
            flying: None,
            is_on_task: false,
            here: None,
        }
    }

    /// The air that an aircraft is taken to need if it has no reservation, or has left its own. It
    /// is at `fix`, and may fly straight home from there.
    pub(crate) fn found_at(&self, fix: Fix) -> Reservation {
        let alt = fix.alt.unwrap_or(Height::ZERO);
        let guess = self.reserve(&GroundTrack::point(fix.place()), alt, alt);
        Reservation { is_routed: false, has_any_height: fix.alt.is_none(), ..guess }
    }

    /// What it needs to fly `track` at the height `alt`, going out and home at `level`. Nothing is
    /// checked.
    pub(crate) fn reserve(&self, track: &GroundTrack, alt: Height, level: Height) -> Reservation {
        let former = |old: &Reservation| FormerRoute {
            old: old.own.clone(),
            crossing: Vec::new(),
            changes_on_line: !self.is_on_task
                || self.limits.failsafe_alt.is_some()
                || level < old.route().destination().alt,
        };
        Reservation {
            own: track.flown(self.pad, alt, level),
            former: self.flying.map(former),
            is_routed: self.can_route,
            is_separated: false,
            has_any_height: false,
            pad_height: self.pad_height,
            drift: self.drift(),
        }
    }

    pub(super) fn drift(&self) -> Gap {
        let Limits { drift_across, drift_vertical, .. } = self.limits;
        Gap { across: drift_across.unwrap_or(0.0), vertical: drift_vertical.unwrap_or(0.0) }
    }

    pub(crate) fn fence_map(&self) -> FenceMap {
        FenceMap::new(self.fences, self.pad.map(|pad| pad.place()))
    }

    /// What to blame if there is nowhere at a station that it may go.
    pub(crate) fn why_out_of_reach(&self) -> Obstacle {
        if self.fences.is_empty() { Obstacle::Range } else { Obstacle::Fence }
    }

    /// Which of its own limits `route` would break, if any. The aircraft would refuse such a route.
    pub(crate) fn breach(&self, route: &Route) -> Option<Obstacle> {
        let Limits { max_range, max_alt, floor_alt, .. } = self.limits;
        let points = || [route.cruise(), route.work(), route.way_home()].into_iter().flatten();
        let is_too_far = |(pad, range): (Position, f64)| {
            let mut points = route.work().iter().chain(route.way_home());
            points.any(|point| pad.distance_to(point) > range)
        };
        let highest = points().map(|point| point.alt).fold(route.return_height(), Height::max);
        let obstacles = [
            (self.pad.zip(max_range).is_some_and(is_too_far), Obstacle::Range),
            (max_alt.is_some_and(|most| highest > most), Obstacle::Heights),
            (
                floor_alt.is_some_and(|least| points().any(|point| point.alt < least)),
                Obstacle::Heights,
            ),
            (!self.fence_map().allows_route(route), Obstacle::Fence),
        ];
        obstacles.into_iter().find(|(holds, _)| *holds).map(|(_, obstacle)| obstacle)
    }

    /// What keeps it from any safe route, whatever else is flying.
    pub(crate) fn unfitness(&self) -> Option<Obstacle> {
        let obstacles = [
            (!self.can_route, Obstacle::NoRoute),
            (self.pad.is_none(), Obstacle::NoPad),
            (
                self.flying.is_some_and(|old| old.is_move() || !old.is_separated),
                Obstacle::Unsettled,
            ),
        ];
        obstacles.into_iter().find(|(holds, _)| *holds).map(|(_, obstacle)| obstacle)
    }
}
