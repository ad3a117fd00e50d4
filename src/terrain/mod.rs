//! The ground, the zones on it, and ways across it.
//!
//! A [`Survey`] reads the part of some elevation [`files`] that a mission needs. With the mission's
//! [`Zone`]s, that makes the [`Land`]. A [`Chart`] finds a cheap way across the land as it is seen
//! from above, and [`Land::follow`] gives that way its heights.

mod chart;
mod elevations;
mod files;
mod land;
mod profile;
mod raster;
mod stored;
mod survey;
mod zone;

pub(crate) use chart::Chart;
pub(crate) use elevations::Relief;
pub(crate) use files::free_tiles;
#[cfg(feature = "internals")]
pub(crate) use files::read_bytes;
pub(crate) use land::{Extent, Land};
pub(crate) use profile::Band;
pub(crate) use raster::Raster;
pub(crate) use survey::{HeightUnit, Sources, Survey};
pub(crate) use zone::Zone;

#[cfg(test)]
#[path = "../../tests/unit/terrain/mod.rs"]
pub(crate) mod tests;
