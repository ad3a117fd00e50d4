//! The payload of `sighting/<asset>`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::LatLon;

/// Someone may have seen the person.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Sighting"))]
pub(crate) struct ReportedSighting {
    /// The same id from the same asset is the same sighting.
    pub id: Arc<str>,
    /// Where on the ground.
    pub position: LatLon,
    /// What was seen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<Arc<str>>,
}
