//! A mission's ground and its zones, on one flat frame.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::elevations::Elevations;
use super::zone::PlottedZone;
use super::{Relief, Survey, Zone};
use crate::geometry::{Base, Frame, Ground, Height, LatLon, Located, Sea, Vector, vector};

/// An extent reaches this share of its size beyond the mission's places, for ways round things.
const ROOM_SHARE: f64 = 0.2;
const LEAST_ROOM_METRES: f64 = 800.0;
const MOST_ROOM_METRES: f64 = 2_500.0;

/// The rectangle of ground that a mission may fly over.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub middle: LatLon,
    /// The metres from the middle to its east and north edges.
    half: Vector,
}

impl Extent {
    /// With room round `places`, of which there is at least one.
    pub(crate) fn around(places: impl IntoIterator<Item = LatLon>) -> Self {
        let places = Vec::from_iter(places);
        let frame = Frame::around(&places[0]);
        let (mut least, mut most) = (Vector::zero(), Vector::zero());
        for at in places.iter().map(|place| frame.plot(place)) {
            least = vector(least.x.min(at.x), least.y.min(at.y));
            most = vector(most.x.max(at.x), most.y.max(at.y));
        }
        let size = most - least;
        let room = (ROOM_SHARE * size.x.max(size.y)).clamp(LEAST_ROOM_METRES, MOST_ROOM_METRES);
        Self { middle: frame.place(least + size / 2.0), half: size / 2.0 + vector(room, room) }
    }

    /// Hardly more than one place.
    pub(super) fn at(middle: LatLon) -> Self {
        Self { middle, half: vector(1.0, 1.0) }
    }

    pub(crate) fn frame(&self) -> Frame {
        Frame::around(&self.middle)
    }

    /// The south-west one.
    pub(crate) fn corner(&self) -> Vector {
        -self.half
    }

    pub(crate) fn size(&self) -> Vector {
        self.half * 2.0
    }

    /// The metres along its longer side.
    pub(crate) fn span(&self) -> f64 {
        2.0 * self.half.x.max(self.half.y)
    }

    /// Whether `zone` reaches into it, or nearly.
    pub(crate) fn is_near(&self, zone: &Zone) -> bool {
        let Vector { x, y } = self.half;
        let corners = [vector(-x, -y), vector(x, -y), vector(x, y), vector(-x, y)];
        let parts = PlottedZone::all(std::slice::from_ref(zone), &self.frame());
        parts.iter().any(|part| part.is_near(&corners, Land::ZONE_MARGIN_METRES))
    }

    pub(crate) fn contains(&self, at: Vector) -> bool {
        at.x.abs() <= self.half.x && at.y.abs() <= self.half.y
    }
}

/// Vectors here are on [`Land::frame`]. Its fields are a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Land {
    pub extent: Extent,
    /// The base's elevation, and the ground's heights above that. `None` is level ground.
    terrain: Option<(Height<Sea>, Arc<Elevations>)>,
    pub zones: Vec<Zone>,
    #[serde(skip)]
    plotted: OnceLock<Vec<PlottedZone>>,
}

impl Land {
    /// Routes stay this far from the side of a zone, besides an aircraft's own drift.
    pub(crate) const ZONE_MARGIN_METRES: f64 = 15.0;
    /// They stay this far over its top.
    const OVER_TOP_METRES: f64 = 5.0;

    /// With no `survey`, the ground is level.
    pub(crate) fn new(extent: Extent, survey: Option<Survey>, zones: Vec<Zone>) -> Self {
        Self {
            extent,
            terrain: survey.map(|survey| (survey.base, Arc::new(survey.elevations))),
            zones,
            plotted: OnceLock::new(),
        }
    }

    pub(crate) fn frame(&self) -> Frame {
        self.extent.frame()
    }

    pub(crate) fn is_level(&self) -> bool {
        self.terrain.is_none()
    }

    /// The elevation file's height at the base.
    pub(crate) fn base_elevation(&self) -> Option<Height<Sea>> {
        Some(self.terrain.as_ref()?.0)
    }

    /// In metres above the base. It is not a number where the ground is missing.
    pub(crate) fn height_at(&self, at: Vector) -> f64 {
        self.terrain.as_ref().map_or(0.0, |(_, elevations)| elevations.at(at))
    }

    /// `None` where the ground is missing.
    pub(crate) fn ground(&self, place: &impl Located) -> Option<Height<Base>> {
        Some(self.height_at(self.frame().plot(place))).filter(|it| !it.is_nan()).map(Height::new)
    }

    /// Of the ground within `margin` metres of a convex `outline`, which may be a point or a line.
    /// `None` if any of that is missing, or is outside the extent.
    pub(crate) fn relief(&self, outline: &[Vector], margin: f64) -> Option<Relief> {
        match &self.terrain {
            Some((_, elevations)) => elevations.relief(outline, margin),
            None => outline.iter().all(|at| self.extent.contains(*at)).then(Relief::default),
        }
    }

    pub(super) fn plotted(&self) -> &[PlottedZone] {
        self.plotted.get_or_init(|| PlottedZone::all(&self.zones, &self.frame()))
    }

    /// The zones within `margin` metres of `outline`. One with several parts may come again.
    pub(crate) fn zones_near(
        &self,
        outline: &[Vector],
        margin: f64,
    ) -> impl Iterator<Item = &Zone> {
        let near = self.plotted().iter().filter(move |part| part.is_near(outline, margin));
        near.map(|part| &self.zones[part.zone])
    }

    /// The least height at which the zones let an aircraft be anywhere in `outline`, if it may be
    /// `drift` metres to the side. It is [`Height::TOP`] if there is none.
    pub(crate) fn floor(&self, outline: &[Vector], drift: f64) -> Height<Ground> {
        let near = self.zones_near(outline, Self::ZONE_MARGIN_METRES + drift);
        near.map(Self::floor_over).fold(Height::BOTTOM, Height::max)
    }

    pub(crate) fn floor_over(zone: &Zone) -> Height<Ground> {
        zone.top.map_or(Height::TOP, |top| top + Self::OVER_TOP_METRES)
    }
}

impl PartialEq for Land {
    fn eq(&self, other: &Self) -> bool {
        (&self.extent, &self.terrain, &self.zones) == (&other.extent, &other.terrain, &other.zones)
    }
}
