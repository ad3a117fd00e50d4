//! A route for an aircraft that cannot fly a path. It works at one height, and flies level and
//! straight out and home. All of that must be clear of the ground and of the zones.

use super::PathSearch;
use crate::airspace::{GroundTrack, Obstacle, Reservation};
use crate::geometry::{Height, convex_hull};
use crate::terrain::Band;

impl PathSearch<'_> {
    pub(super) fn straight_route(
        &self,
        track: &GroundTrack,
        band: Band,
    ) -> Result<Reservation, Obstacle> {
        let (clearance, land) = (&self.clearance, self.land);
        let (who, outline) = (clearance.who, self.plot(track.corners()));
        let fan = convex_hull(outline.iter().copied().chain([clearance.frame.plot(&self.pad)]));
        clearance.spend(2 * super::STEPS_PER_OUTLINE);
        let (under_work, under_way) =
            land.relief(&outline, 0.0).zip(land.relief(&fan, 0.0)).ok_or(Obstacle::NoGround)?;
        let above_pad = |ground: f64, height: Height<_>| {
            Height::new(ground - self.ground.metres() + height.metres()).rounded()
        };

        // An aircraft that takes no heights for its ways may fly them at any.
        let floor = land.floor(&fan, who.drift().across);
        let is_closed = floor == Height::TOP || (floor > Height::BOTTOM && !who.can_route);
        if is_closed || land.floor(&outline, who.drift().across) > band.low {
            return Err(Obstacle::NoPath);
        }
        let (lowest, highest) = self.landscape.levels(who.drift().vertical);
        let alt = above_pad(under_work.highest, band.low);
        let own = [who.limits.min_alt, who.limits.failsafe_alt].into_iter().flatten();
        let lowest =
            own.fold(above_pad(under_way.highest, lowest.max(floor)).max(alt), Height::max);
        let highest =
            above_pad(under_way.lowest, self.landscape.way_band(highest).high().max(band.low));
        if lowest > highest {
            return Err(Obstacle::NoPath);
        }

        let levels = std::iter::successors(Some(lowest), |level| {
            who.can_route.then(|| *level + clearance.gap.vertical)
        });
        let route = |level: Height| {
            // It may work below its level only if it will climb back to it before returning.
            let climbs_back = who.limits.failsafe_alt.is_none_or(|own| own == level);
            who.reserve(track, if climbs_back { alt } else { level }, level)
        };
        let mut routes = levels.take_while(|level| *level <= highest).map(route);
        routes.find(|route| clearance.confirms(route)).ok_or(Obstacle::Crowded)
    }
}
