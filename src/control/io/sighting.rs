//! A sighting, as the controller keeps it.

use std::fmt::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::LatLon;
use crate::protocol::{AssetId, ReportedSighting, WallTime};
use crate::search::SearchedSquare;

/// Its fields are a stored format, and are part of the protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sighting {
    /// Such as `alpha:7` for that asset's sighting 7, or `7` for the operator's.
    pub id: Arc<str>,
    /// Who reported it. `None` is the operator.
    pub asset: Option<AssetId>,
    pub position: LatLon,
    pub text: Option<Arc<str>>,
    /// When it was first heard of.
    pub time: WallTime,
    pub state: SightingState,
    /// When the operator last confirmed or dismissed it.
    pub settled: Option<WallTime>,
    /// The station of the watch that it was last given, until another sighting takes that.
    pub station: Option<usize>,
}

/// The most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SightingState {
    Confirmed,
    Open,
    Dismissed,
}

/// What one controller tells another of the search. Two records can always be merged, so a record
/// may come in any number of parts. The field names are part of the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SearchRecord {
    pub sightings: Vec<Sighting>,
    pub searched: Vec<SearchedSquare>,
}

impl Sighting {
    pub(crate) fn new(asset: Option<AssetId>, reported: ReportedSighting, time: WallTime) -> Self {
        let ReportedSighting { id, position, text } = reported;
        let id = Self::id_of(asset.as_ref(), &id);
        Self {
            id,
            asset,
            position,
            text,
            time,
            state: SightingState::Open,
            settled: None,
            station: None,
        }
    }

    /// The reporter's `own` id is escaped, so that it fits in a path and no two ids are alike.
    pub(crate) fn id_of(asset: Option<&AssetId>, own: &str) -> Arc<str> {
        let mut id = asset.map_or(String::new(), |asset| format!("{asset}:"));
        for byte in own.bytes() {
            _ = match byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
                true => id.write_char(byte.into()),
                false => write!(id, "~{byte:02x}"),
            };
        }
        id.into()
    }
}

impl SightingState {
    pub(crate) const ALL: [Self; 3] = [Self::Confirmed, Self::Open, Self::Dismissed];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Open => "open",
            Self::Dismissed => "dismissed",
        }
    }
}

/// Such as `sighting alpha:7 at 47.02000, 8.00000 ("red jacket")`.
impl fmt::Display for Sighting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sighting {} at {:.5}, {:.5}", self.id, self.position.lat, self.position.lon)?;
        self.text.iter().try_for_each(|text| write!(f, " (\"{text}\")"))
    }
}
