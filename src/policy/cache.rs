//! Keeps tables that were slow to build, one file each.
//!
//! A file is a SHA-256 of its key and its body, then the body: the gain's two bounds (NaN if there
//! are none) and one byte for each state. A file that fails the check is rebuilt, so the format
//! needs no migrations.

use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

use super::build::Byproducts;
use crate::mission::{PolicyName, Scenario};
use crate::solver::{Actions, Bounds};

/// Change this when the numbering of states or a policy's definition changes.
const FORMAT: u32 = 2;
const KEPT_FILES: usize = 16;
const EXTENSION: &str = "table";

pub(super) struct Cache {
    key: String,
    path: PathBuf,
}

impl Cache {
    pub(super) fn new(folder: &Path, matched: &Scenario, name: PolicyName, theta: f64) -> Self {
        let Scenario { size, turnaround, bays, phases, combine, required, capacity, .. } = matched;
        let tasks: Vec<_> = matched
            .tasks
            .iter()
            .map(|task| (task.endurance, &task.curve, task.weight, task.is_closed))
            .collect();
        let theta = (name == PolicyName::ThetaPlus).then_some(theta);
        let key = serde_json::json!([
            FORMAT, name, theta, size, turnaround, bays, phases, combine, required, capacity, tasks
        ])
        .to_string();
        let stem: String =
            Sha256::digest(&key)[..12].iter().map(|byte| format!("{byte:02x}")).collect();
        Self { path: folder.join(stem).with_extension(EXTENSION), key }
    }

    pub(super) fn load(&self, matched: &Scenario, states: usize) -> Option<(Actions, Byproducts)> {
        let bytes = fs::read(&self.path).ok()?;
        let table = self.decode(&bytes, matched, states);
        match table {
            Some(_) => {
                tracing::info!(path = %self.path.display(), "loaded the table from the cache")
            }
            None => {
                tracing::warn!(path = %self.path.display(), "the cached table is damaged; building it again")
            }
        }
        table
    }

    fn decode(
        &self,
        bytes: &[u8],
        matched: &Scenario,
        states: usize,
    ) -> Option<(Actions, Byproducts)> {
        let (_, body) =
            bytes.split_first_chunk().filter(|(sum, body)| **sum == self.checksum(body))?;
        let (lower, rest) = body.split_first_chunk()?;
        let (upper, rest) = rest.split_first_chunk()?;
        let (theta, actions) = rest.split_first_chunk()?;
        let theta = Some(f64::from_le_bytes(*theta)).filter(|theta| theta.is_finite());
        let bounds =
            Bounds { lower: f64::from_le_bytes(*lower), upper: f64::from_le_bytes(*upper) };
        Some((
            Actions::from_bytes(actions.to_vec(), matched, states)?,
            Byproducts { optimum: bounds.lower.is_finite().then_some(bounds), theta },
        ))
    }

    fn checksum(&self, body: &[u8]) -> [u8; 32] {
        Sha256::new().chain_update(&self.key).chain_update(body).finalize().into()
    }

    /// A cache that cannot be written costs only time, so that is a warning.
    pub(super) fn store(&self, actions: &Actions, Byproducts { optimum, theta }: Byproducts) {
        let (lower, upper) = optimum.map_or((f64::NAN, f64::NAN), |gain| (gain.lower, gain.upper));
        let numbers = [lower, upper, theta.unwrap_or(f64::NAN)].map(f64::to_le_bytes);
        let body = [numbers.as_flattened(), actions.bytes()].concat();
        if let Err(cause) = self.write(&[&self.checksum(&body), body.as_slice()].concat()) {
            tracing::warn!(path = %self.path.display(), %cause, "cannot cache the table");
        }
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let partial = self.path.with_extension(format!("{}.{EXTENSION}", std::process::id()));
        fs::write(&partial, bytes)?;
        fs::rename(&partial, &self.path)?;

        let mut tables: Vec<_> = (fs::read_dir(folder)?.flatten())
            .filter(|entry| {
                entry.path().extension().is_some_and(|extension| extension == EXTENSION)
            })
            .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
            .collect();
        tables.sort();
        tables.iter().rev().skip(KEPT_FILES).try_for_each(|(_, path)| fs::remove_file(path))
    }
}
