//! Places, heights and routes.
//!
//! A [`LatLon`] is a place on the map. A [`Position`] adds a [`Height`], whose type says what it is
//! measured from. A [`Fix`] is a position that an aircraft has reported, so its height may be
//! unknown. Distances are worked out in a flat local [`Frame`], and a [`Route`] is one sortie.

mod fence;
mod frame;
mod grid;
mod height;
mod line;
mod place;
pub(crate) mod projection;
mod route;

pub(crate) use fence::{Fence, FenceMap, FenceShape, Side};
pub(crate) use frame::{
    Frame, METRES_PER_DEGREE, Vector, Vector2DOps, convex_hull, length, share_nearest, vector,
};
pub(crate) use grid::{Grid, Square, Strip};
pub(crate) use height::{Base, Ground, Height, Sea};
pub(crate) use line::{OnLine, is_in_line, level_flight, nearest_point, path_length, point_after};
pub(crate) use place::{Fix, LatLon, Located, Position};
pub(crate) use projection::Projection;
pub(crate) use route::Route;

#[cfg(test)]
#[path = "../../tests/unit/geometry.rs"]
mod tests;
