//! The air of a sortie that flies a path, and the way home inside that air.
//!
//! The aircraft climbs over its pad and follows the ground at its level to the *gate*, which is the
//! point of its work that is nearest to home. There it takes the height of the work. A searcher has
//! all the air at that height over the outline of its sweep. So from anywhere on the sweep it can
//! fly straight back to the gate, and then home by the way that it came.

use serde::{Deserialize, Serialize};

use super::Reservation;
use super::block::Block;
use super::reservation::{OutlinedRoute, Part};
use crate::geometry::{
    Base, Frame, Height, LatLon, Located, OnLine, Position, Vector, path_length,
};
use crate::terrain::{Band, Land};

/// An aircraft that is further than this from its air is given a new way home.
const ASTRAY_METRES: f64 = 25.0;
/// Within this distance of its pad, it has only to land.
const OVERHEAD_METRES: f64 = 10.0;
/// Under a column that starts at the ground. It is stored, so it must be a number.
const UNDERGROUND: Height<Base> = Height::new(-20_000.0);

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Corridor {
    pub blocks: Vec<PlacedBlock>,
    /// The heights of its work.
    pub band: Band,
}

/// A block on the map, and not on any one frame. Its fields are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct PlacedBlock {
    part: Part,
    /// The latitude and longitude of each.
    corners: [[f64; 2]; 3],
    heights: [Height<Base>; 2],
    slope: f64,
}

impl PlacedBlock {
    pub(super) fn new((part, block): &(Part, Block), frame: &Frame) -> Self {
        Self {
            part: *part,
            corners: block.corners.map(|corner| frame.place(corner)).map(|at| [at.lat, at.lon]),
            heights: [block.low.max(UNDERGROUND), block.high],
            slope: block.slope,
        }
    }

    pub(super) fn plot(&self, frame: &Frame) -> (Part, Block) {
        let corners = self.corners.map(|[lat, lon]| frame.plot(&LatLon { lat, lon }));
        let mut block = Block::over(corners, self.heights[0], self.heights[1]);
        block.slope = self.slope;
        (self.part, block)
    }
}

/// A way home, and the metres by which the aircraft is off the air that the way begins in.
type WayHome = (f64, Vec<Position>);

impl Reservation {
    /// The way from `here` to above the pad, inside this air. `None` if the route is not a path, or
    /// if `here` is not on it.
    pub(crate) fn way_home_from(&self, here: Position, land: &Land) -> Option<Vec<Position>> {
        let pad = self.route().pad().filter(|_| self.route().is_path())?;
        if pad.distance_to(&here) <= OVERHEAD_METRES {
            return Some(vec![here]);
        }
        let old = self.former.as_ref().map(|former| &former.old);
        let routes = [Some(&self.own), old].into_iter().flatten();
        let ways = routes.flat_map(|route| route.ways_home_from(here, land));
        let ways =
            ways.chain(old.into_iter().flat_map(|old| self.ways_from_crossing(old, here, land)));
        // A metre off its air counts for many along the way, so length only breaks near ties.
        let demerit = |(miss, way): &WayHome| miss * 1_000.0 + path_length(way);
        let near = ways.filter(|(miss, _)| *miss <= ASTRAY_METRES);
        Some(near.min_by(|a, b| demerit(a).total_cmp(&demerit(b)))?.1)
    }

    /// An aircraft that is being moved may go on to its new work, or back to its `old` route.
    fn ways_from_crossing(&self, old: &OutlinedRoute, here: Position, land: &Land) -> Vec<WayHome> {
        let crossing = self.route().way_out();
        let Some(on) = OnLine::find(crossing, here) else { return Vec::new() };
        let back =
            Vec::from_iter([on.point].into_iter().chain(crossing[..on.next].iter().rev().copied()));
        let joined = |(first, route): (Vec<Position>, &OutlinedRoute)| {
            let rests = route.ways_home_from(first[first.len() - 1], land);
            let (miss, rest) = rests.min_by(|a, b| a.0.total_cmp(&b.0))?;
            (miss <= ASTRAY_METRES).then(|| (on.miss, [first, rest].concat()))
        };
        [(on.rest(crossing), &self.own), (back, old)].into_iter().filter_map(joined).collect()
    }

    /// Whether all of this air is clear of the zones.
    pub(crate) fn is_clear_of_zones(&self, land: &Land) -> bool {
        let datum = if land.is_level() { self.pad_height } else { Height::ZERO };
        let is_clear = |(_, block): &(Part, Block)| {
            let floor = land.floor(&block.corners, -1.0).metres();
            floor == f64::NEG_INFINITY || floor <= block.low - datum + 0.01
        };
        self.blocks(&land.frame(), Some(land)).iter().all(is_clear)
    }
}

impl OutlinedRoute {
    /// By joining its way home at once, and by crossing its work to the gate.
    fn ways_home_from(&self, here: Position, land: &Land) -> impl Iterator<Item = WayHome> {
        let way = self.route.way_home();
        let joining = OnLine::find(way, here).map(|on| (on.miss, on.rest(way)));
        joining.into_iter().chain(self.way_home_across_work(here, land))
    }

    fn way_home_across_work(&self, here: Position, land: &Land) -> Option<WayHome> {
        let (Corridor { band, .. }, way) = (self.corridor.as_deref()?, self.route.way_home());
        let (pad, frame) = (land.ground(&self.route.pad()?)?, Frame::around(&here));
        let height = here.alt.over(pad) - land.ground(&here)?;
        let outside = (band.low.metres() - height).max(height - band.high().metres()).max(0.0);
        let outline =
            Vec::from_iter(self.outline.as_deref()?.iter().map(|corner| frame.plot(corner)));
        let aircraft = Block::whole_column(Vector::zero());
        let is_near = |metres| {
            Block::fan(outline[0], &outline, Height::ZERO, Height::ZERO)
                .any(|it| it.is_within_across(metres, &aircraft))
        };
        let beside = [1.0, 5.0, ASTRAY_METRES].into_iter().find(|metres| is_near(*metres))?;
        let across = land.follow(&[here.place(), way.first()?.place()], *band, pad)?;
        Some(((beside - 1.0).hypot(outside), [&across[..across.len() - 1], way].concat()))
    }
}
