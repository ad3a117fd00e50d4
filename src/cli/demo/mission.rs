//! The demo's own mission, and the hills that it is flown in.

use std::path::Path;

use anyhow::{Context, Result};

use crate::geometry::{LatLon, Vector};
use crate::mission::{Mission, PolicyName, environment};
use crate::sim::hills::{elevation_file, rolling_hills};

const TEXT: &str = include_str!("mission.toml");
const BASE: LatLon = LatLon { lat: 47.0, lon: 8.0 };
/// The hills reach this far from the base.
const REACH_METRES: f64 = 4_000.0;

pub(super) fn read(policy: Option<PolicyName>) -> Result<Mission> {
    let rolling = rolling_hills(1, 0.16);
    let ridge = |at: Vector| 110.0 * (-((at.y + 0.1 * at.x - 750.0) / 330.0).powi(2)).exp();
    let hills = elevation_file(BASE, REACH_METRES, |at| 600.0 + rolling(at) + ridge(at));

    // A mission reads its ground from a file, and needs the file no more once it has.
    let folder = tempfile::tempdir().context("the demo cannot make a folder for its hills")?;
    let file = folder.path().join("hills.asc");
    std::fs::write(&file, hills).context("the demo cannot write its hills")?;
    let mut environment = environment();
    environment.push(("ONSTATION_TERRAIN__FILES".into(), file.display().to_string()));
    Ok(Mission::read(Path::new("the demo's mission"), TEXT.as_bytes(), &environment, policy)?)
}
