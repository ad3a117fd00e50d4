//! The ground as a recording holds it, so that a replay needs no elevation file.

use flate2::Compression;
use serde::{Deserialize, Serialize};

use super::elevations::{Elevations, Grid, STEPS_PER_METRE};
use crate::packing::{pack, unpack};

const MISSING: i32 = i32::MIN;

/// The field names are a released format.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredElevations {
    grid: Grid,
    /// Each height in decimetres less the one before it, as four bytes with the lowest first. That
    /// is packed with zlib, and written in base64.
    heights: String,
}

impl From<Elevations> for StoredElevations {
    fn from(Elevations { grid, heights, .. }: Elevations) -> Self {
        let mut last = 0_i32;
        let bytes = Vec::from_iter(heights.into_iter().flat_map(|height| {
            let steps =
                if height.is_nan() { MISSING } else { (height * STEPS_PER_METRE).round() as i32 };
            steps.wrapping_sub(std::mem::replace(&mut last, steps)).to_le_bytes()
        }));
        Self { grid, heights: pack(&bytes, Compression::fast()) }
    }
}

impl TryFrom<StoredElevations> for Elevations {
    type Error = &'static str;

    fn try_from(StoredElevations { grid, heights }: StoredElevations) -> Result<Self, Self::Error> {
        const DAMAGED: &str = "the heights of the ground are damaged";
        let size = grid.is_sound().then(|| 4 * grid.columns * grid.rows).ok_or(DAMAGED)?;
        let bytes = unpack(&heights, size).filter(|bytes| bytes.len() == size).ok_or(DAMAGED)?;
        let steps = bytes.as_chunks().0.iter().scan(0_i32, |steps, change| {
            *steps = steps.wrapping_add(i32::from_le_bytes(*change));
            Some(if *steps == MISSING { f32::NAN } else { *steps as f32 })
        });
        Ok(Self::from_steps(grid, steps))
    }
}
