//! One sortie's route, and all the air that the route takes up.
//!
//! The aircraft flies out and home at the same height, its *level*. So wherever it turns home, it
//! stays on the line that it came by. Its work is never above the level, because an autopilot's own
//! return climbs and never descends. From anywhere on a sweep it flies straight home, so a searcher
//! has all the air at its level between the sweep and its pad.
//!
//! A path takes up other air, which [`super::corridor`] describes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::block::{Block, Gap};
use super::corridor::{Corridor, PlacedBlock};
use super::stored::StoredReservation;
use crate::geometry::{
    Base, Fix, Frame, Height, LatLon, Located, Position, Route, Vector, convex_hull,
};
use crate::terrain::Land;

/// The work of a sortie as it is seen from above, before it has a height.
#[derive(Clone, Debug)]
pub(crate) struct GroundTrack {
    points: Vec<LatLon>,
    outline: Outline,
}

/// The corners of the convex hull of a sweep. An aircraft that hovers has none.
pub(super) type Outline = Option<Arc<[LatLon]>>;

fn outline_of(points: &[impl Located]) -> Outline {
    let frame = Frame::around(points.get(1)?);
    let corners = convex_hull(points.iter().map(|point| frame.plot(point)));
    Some(corners.into_iter().map(|corner| frame.place(corner)).collect())
}

impl GroundTrack {
    pub(crate) fn point(place: LatLon) -> Self {
        Self { points: vec![place], outline: None }
    }

    /// `None` for fewer than two points.
    pub(crate) fn sweep(points: Vec<LatLon>) -> Option<Self> {
        Some(Self { outline: Some(outline_of(&points)?), points })
    }

    pub(super) fn points(&self) -> &[LatLon] {
        &self.points
    }

    pub(super) fn start(&self) -> LatLon {
        self.points[0]
    }

    pub(super) fn outline(&self) -> Outline {
        self.outline.clone()
    }

    /// Those of its outline, or its one point.
    pub(super) fn corners(&self) -> &[LatLon] {
        self.outline.as_deref().unwrap_or(&self.points)
    }

    /// A track with fewer points that takes up the same air: the first point, and then the outline.
    pub(crate) fn simplified(&self) -> Vec<LatLon> {
        [&self.points[..1], self.outline.as_deref().unwrap_or_default()].concat()
    }

    /// This track flown at the height `alt`, from `pad` and back at `level`.
    pub(super) fn flown(&self, pad: Option<Position>, alt: Height, level: Height) -> OutlinedRoute {
        let work = self.points.iter().map(|point| point.at(alt)).collect();
        OutlinedRoute {
            route: Route::new(pad, level, work),
            outline: self.outline(),
            corridor: None,
        }
    }
}

/// A route with the outline of its sweep, which is slow to work out and often needed.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct OutlinedRoute {
    pub route: Route,
    pub outline: Outline,
    /// Only a path has one.
    pub corridor: Option<Arc<Corridor>>,
}

impl From<Route> for OutlinedRoute {
    fn from(route: Route) -> Self {
        Self { outline: outline_of(route.work()), route, corridor: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredReservation", into = "StoredReservation")]
pub(crate) struct Reservation {
    pub(super) own: OutlinedRoute,
    /// The route that it is being moved from, until it is known to have arrived.
    pub(super) former: Option<FormerRoute>,
    /// Whether the aircraft is told its level. If not, it is only expected to fly at it.
    pub(super) is_routed: bool,
    /// Whether it is routed, and all its air was clear of the others when it was given.
    pub(super) is_separated: bool,
    /// Whether the aircraft's height is unknown, so that it is given every height.
    pub(super) has_any_height: bool,
    pub(super) pad_height: Height<Base>,
    /// How far the aircraft says that it may stray.
    pub(super) drift: Gap,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct FormerRoute {
    pub old: OutlinedRoute,
    /// Whether the aircraft may be anywhere on its old line, at any height between the two levels.
    /// That is so if it changes level on the way, or would return at the height that it had
    /// reached.
    pub changes_on_line: bool,
    /// The air that a path takes up between the old route and the new.
    pub crossing: Vec<PlacedBlock>,
}

/// What a block of a reservation is for. A search that keeps one part clear also keeps the parts
/// before it clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Part {
    Work,
    /// The ways out and home.
    Way,
    /// The climb and the landing.
    Pad,
}

impl Reservation {
    pub(crate) fn route(&self) -> &Route {
        &self.own.route
    }

    pub(crate) fn is_routed(&self) -> bool {
        self.is_routed
    }

    pub(crate) fn is_separated(&self) -> bool {
        self.is_separated
    }

    pub(crate) fn is_move(&self) -> bool {
        self.former.is_some()
    }

    pub(super) fn level(&self) -> Height<Base> {
        self.route().return_height().over(self.pad_height)
    }

    /// Its air, on `frame`. `land` is the mission's, if it has any.
    pub(super) fn blocks(&self, frame: &Frame, land: Option<&Land>) -> Vec<(Part, Block)> {
        let Some(corridor) = &self.own.corridor else {
            let mut blocks = self.level_blocks(frame);
            if let Some(land) = land.filter(|land| !land.is_level()) {
                blocks.iter_mut().for_each(|(_, block)| *block = block.above_ground(frame, land));
            }
            return blocks;
        };
        let crossing = self.former.iter().flat_map(|former| &former.crossing);
        let own = corridor.blocks.iter().chain(crossing).map(|block| block.plot(frame));
        own.chain(self.is_move().then(|| self.unmoved().blocks(frame, land)).into_iter().flatten())
            .collect()
    }

    /// The air of a route that is not a path, in heights above the base.
    fn level_blocks(&self, frame: &Frame) -> Vec<(Part, Block)> {
        let (route, level) = (self.route(), self.level());
        let over_base = |height: Height| height.over(self.pad_height);
        let (point, alt) = (frame.plot(&route.destination()), over_base(route.destination().alt));
        let pad = route.pad().map(|pad| frame.plot(&pad));
        let old_level = self
            .former
            .as_ref()
            .map_or(level, |former| over_base(former.old.route.return_height()));
        let top = level.max(old_level);
        let plot =
            |outline: &[LatLon]| Vec::from_iter(outline.iter().map(|corner| frame.plot(corner)));
        let mut blocks = Vec::new();

        if let Some(pad) = pad {
            blocks.push((Part::Pad, Block::column(pad, Height::BOTTOM, top)));
            blocks.push((Part::Way, Block::wall(pad, point, level, level)));
        }
        blocks.push((Part::Work, Block::column(point, alt, level)));
        if let Some(outline) = self.own.outline.as_deref().map(plot) {
            blocks.extend(fan(Part::Way, pad, &outline, level, level));
            blocks.extend(fan(Part::Work, None, &outline, alt, level));
        }
        // From anywhere between its old work and its new point, it flies straight home.
        if let Some(FormerRoute { old, changes_on_line, .. }) = &self.former {
            let (from, old_alt) =
                (frame.plot(&old.route.destination()), over_base(old.route.destination().alt));
            let (home, reached) =
                (pad.unwrap_or(from), if *changes_on_line { level } else { old_level });
            blocks.push((Part::Way, Block::wall(home, from, old_level, reached)));
            blocks.push((Part::Way, Block::column(from, level.min(old_alt), top)));
            blocks.push((Part::Way, Block::over([home, from, point], level, level)));
            if let Some(outline) = old.outline.as_deref().map(plot) {
                blocks.extend(fan(Part::Way, pad, &outline, old_level, level));
                blocks.extend(fan(Part::Way, None, &outline, old_alt, old_level));
                let onwards = convex_hull(outline.into_iter().chain([point]));
                blocks.extend(fan(Part::Way, pad, &onwards, level, level));
            }
        }
        for (_, block) in blocks.iter_mut().filter(|_| self.has_any_height) {
            (block.low, block.high) = (Height::BOTTOM, Height::TOP);
        }
        blocks
    }

    /// Whether an aircraft that reports `fix` is in this air, give or take `tolerance` and its own
    /// drift. A height that is unknown is not held against it.
    pub(crate) fn holds(&self, fix: Fix, tolerance: Gap, land: Option<&Land>) -> bool {
        self.height_error(fix, tolerance.across, land)
            .is_some_and(|metres| metres.abs() < self.drift.vertical + tolerance.vertical)
    }

    /// The metres by which `fix` is above this air, which are negative if it is below. `None` if
    /// none of this air is within `across` of the aircraft, seen from above.
    pub(crate) fn height_error(&self, fix: Fix, across: f64, land: Option<&Land>) -> Option<f64> {
        let land = land.filter(|_| self.route().is_path());
        let ground = land.map_or(Some(Height::ZERO), |land| land.ground(&fix));
        let alt =
            fix.alt.zip(ground).map(|(alt, ground)| alt.over(self.pad_height) - ground.metres());
        let aircraft = Block::whole_column(Vector::zero());
        let blocks = self.blocks(&Frame::around(&fix), land).into_iter().map(|(_, block)| block);
        let near =
            blocks.filter(|block| block.is_within_across(self.drift.across + across, &aircraft));
        let errors =
            near.map(|block| alt.map_or(0.0, |alt| alt - alt.max(block.low).min(block.high)));
        errors.min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// Whether an aircraft that reports `fix` is at the first point of its work.
    pub(crate) fn is_reached_by(&self, fix: Fix, tolerance: Gap) -> bool {
        let (point, gap) = (self.route().destination(), self.drift.plus(tolerance));
        point.is_within(gap.across, gap.vertical, &fix.or_at(point.alt))
    }

    /// The same air, for an aircraft that sets out from `start` and not from its pad. A path is
    /// planned from there in the first place.
    pub(crate) fn starting_at(mut self, start: Position) -> Self {
        if !self.route().is_path() {
            self.own.route = self.own.route.starting_at(start);
        }
        self
    }

    /// What is left of a move once the aircraft has arrived.
    pub(crate) fn arrived(&self) -> Self {
        Self { former: None, ..self.clone() }
    }

    /// The reservation as it was before a move that was not made.
    pub(crate) fn unmoved(&self) -> Self {
        let own = self.former.as_ref().map_or(&self.own, |former| &former.old);
        Self { own: own.clone(), ..self.arrived() }
    }

    /// What is left once all of the sweep has been flown: the aircraft hovers at the last point.
    /// A path keeps all its air, since its way home crosses the sweep.
    pub(crate) fn swept(&self) -> Self {
        let route = self.route();
        if route.is_path() {
            return self.clone();
        }
        let own = Route::new(route.pad(), route.return_height(), [route.point(usize::MAX)].into());
        Self { own: own.into(), ..self.clone() }
    }
}

/// The blocks over `outline`, and between it and `pad` if that is given.
fn fan(
    part: Part,
    pad: Option<Vector>,
    outline: &[Vector],
    one: Height<Base>,
    other: Height<Base>,
) -> impl Iterator<Item = (Part, Block)> {
    Block::fan(pad.unwrap_or(outline[0]), outline, one, other).map(move |block| (part, block))
}
