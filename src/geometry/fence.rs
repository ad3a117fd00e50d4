//! An autopilot's fence: ground that an aircraft must stay over, or must stay away from.

use geo::{Contains, Distance, Euclidean, Intersects, Line, Polygon, Triangle};
use serde::{Deserialize, Serialize};

use super::{Frame, LatLon, Located, Route, Vector, length, share_nearest};

/// A way that starts at the pad may come this much nearer to a fence than the pad is.
const PAD_SLACK_METRES: f64 = 0.5;

/// A boundary that holds at every height.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Fence {
    pub keep: Side,
    #[serde(flatten)]
    pub shape: FenceShape,
    /// Routes stay this many metres from the boundary.
    #[serde(default)]
    pub margin: f64,
}

/// The side of a fence that the aircraft must stay on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Inside,
    Outside,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
pub(crate) enum FenceShape {
    /// Three or more corners, in order.
    Polygon { points: Vec<LatLon> },
    /// The radius is in metres.
    Circle { centre: LatLon, radius: f64 },
}

impl Fence {
    /// The most corners and circles that one aircraft's fences may have. A status with this many
    /// is well within the size that a payload may have.
    pub(crate) const MOST_POINTS: usize = 200;

    /// Its corners, or the centre of its circle.
    pub(crate) fn points(&self) -> &[LatLon] {
        match &self.shape {
            FenceShape::Polygon { points } => points,
            FenceShape::Circle { centre, .. } => std::slice::from_ref(centre),
        }
    }

    pub(crate) fn is_sound(&self) -> bool {
        let has_ground = match self.shape {
            FenceShape::Polygon { ref points } => points.len() >= 3,
            FenceShape::Circle { radius, .. } => radius > 0.0,
        };
        has_ground && self.margin >= 0.0 && self.points().iter().all(|point| point.is_on_earth())
    }
}

/// One aircraft's fences on a flat map, ready to be asked about many flights.
pub(crate) struct FenceMap {
    frame: Frame,
    pad: Option<Vector>,
    fences: Vec<PlottedFence>,
}

struct PlottedFence {
    keep: Side,
    shape: PlottedShape,
    margin: f64,
    /// The margin for a way to or from the pad. It is less if the pad itself is near the fence.
    margin_from_pad: f64,
}

enum PlottedShape {
    Polygon(Polygon),
    Circle(Vector, f64),
}

impl FenceMap {
    pub(crate) fn new(fences: &[Fence], pad: Option<LatLon>) -> Self {
        let origin = pad.or_else(|| fences.first()?.points().first().copied());
        let frame = Frame::around(&origin.unwrap_or(LatLon { lat: 0.0, lon: 0.0 }));
        let pad = pad.map(|pad| frame.plot(&pad));
        let plot = |fence: &Fence| {
            let shape = match &fence.shape {
                FenceShape::Polygon { points } => {
                    let outline = points.iter().map(|point| frame.plot(point)).collect();
                    PlottedShape::Polygon(Polygon::new(outline, Vec::new()))
                }
                FenceShape::Circle { centre, radius } => {
                    PlottedShape::Circle(frame.plot(centre), *radius)
                }
            };
            let (keep, margin) = (fence.keep, fence.margin);
            let plotted = PlottedFence { keep, shape, margin, margin_from_pad: margin };
            let at_pad =
                pad.map_or(f64::INFINITY, |pad| plotted.clearance([pad; 2]) - PAD_SLACK_METRES);
            PlottedFence { margin_from_pad: margin.min(at_pad).max(0.0), ..plotted }
        };
        Self { frame, pad, fences: fences.iter().map(plot).collect() }
    }

    /// Whether an aircraft may fly straight from `from` to `to`, and straight home from anywhere
    /// on the way.
    pub(crate) fn allows(&self, from: &impl Located, to: &impl Located) -> bool {
        self.fences.iter().all(|fence| {
            let leg = [self.frame.plot(from), self.frame.plot(to)];
            fence.clearance(leg) > fence.margin && self.allows_ways_home(fence, leg)
        })
    }

    pub(crate) fn allows_route(&self, route: &Route) -> bool {
        // The way out may begin on a pad that is inside the margin.
        let allows_way_out = |fence: &PlottedFence| {
            let back = route.way_home().array_windows().map(|&[to, from]| [from, to]);
            route.cruise().array_windows().copied().chain(back).all(|ends| {
                let leg = ends.map(|end| self.frame.plot(&end));
                fence.clearance(leg) > 0.0
                    && self.allows_ways_home(fence, [leg[1]; 2])
                    && !self.is_enclosed(fence, leg)
            })
        };
        let start = route.destination();
        self.fences.iter().all(allows_way_out)
            && self.allows(&start, &start)
            && route.work().array_windows().all(|[from, to]| self.allows(from, to))
    }

    fn allows_ways_home(&self, fence: &PlottedFence, leg: [Vector; 2]) -> bool {
        let is_clear =
            |end| self.pad.is_none_or(|pad| fence.clearance([pad, end]) > fence.margin_from_pad);
        leg.into_iter().all(is_clear) && !self.is_enclosed(fence, leg)
    }

    /// Whether a fence to keep out of lies between `leg` and the pad.
    fn is_enclosed(&self, fence: &PlottedFence, [from, to]: [Vector; 2]) -> bool {
        let Some(pad) = self.pad.filter(|_| fence.keep == Side::Outside) else { return false };
        let point = match &fence.shape {
            PlottedShape::Polygon(polygon) => polygon.exterior()[0],
            PlottedShape::Circle(centre, _) => *centre,
        };
        Triangle::new(pad, from, to).contains(&point)
    }
}

impl PlottedFence {
    /// The metres by which a straight flight stays on the right side. It is not above 0 if the
    /// flight fails to.
    fn clearance(&self, [from, to]: [Vector; 2]) -> f64 {
        match (&self.shape, self.keep) {
            (&PlottedShape::Circle(centre, radius), Side::Inside) => {
                radius - length(from - centre).max(length(to - centre))
            }
            (&PlottedShape::Circle(centre, radius), Side::Outside) => {
                let (way, offset) = (to - from, centre - from);
                length(offset - way * share_nearest(way, offset)) - radius
            }
            (PlottedShape::Polygon(polygon), keep)
                if polygon.intersects(&from) == (keep == Side::Inside) =>
            {
                let flight = Line::new(from, to);
                polygon
                    .exterior()
                    .lines()
                    .map(|edge| Euclidean.distance(&flight, &edge))
                    .fold(f64::INFINITY, f64::min)
            }
            (PlottedShape::Polygon(_), _) => 0.0,
        }
    }
}
