//! Evenly spread levels, for an aircraft that drifts by more than the separation. So few of its
//! levels fit in the sky that none can be wasted by starting from a station's height.

use crate::geometry::Height;
use crate::mission::AirspaceRules;

/// Tiers are this many drifts apart, besides the separation. The gap needs only two, but a drift
/// may pass what was declared.
const DRIFTS_APART: f64 = 3.0;
/// With room for more steps than this, levels are not scarce.
const MOST_STEPS: f64 = 8.0;
/// So many of the highest tiers are kept for the relay.
const KEPT_FOR_RELAY: usize = 2;

/// The lowest first. There are none if levels are not scarce.
pub(super) struct Tiers(Vec<Height>);

impl Tiers {
    /// For an aircraft whose height strays by `drift` metres.
    pub(super) fn new(rules: &AirspaceRules, drift: f64) -> Self {
        let floor = rules.min_height.on_level_ground();
        let span = rules.ceiling() - floor;
        let steps = (span / (rules.vertical + DRIFTS_APART * drift)).floor();
        if drift < rules.vertical || !(1.0..=MOST_STEPS).contains(&steps) {
            return Self(Vec::new());
        }
        Self((0..=steps as u32).map(|nth| floor + span * f64::from(nth) / steps).collect())
    }

    pub(super) fn heights(&self) -> &[Height] {
        &self.0
    }

    /// Whether `level` lies between two tiers, and so spoils both.
    pub(super) fn are_spoilt_by(&self, level: Height) -> bool {
        !self.0.is_empty() && !self.0.contains(&level)
    }

    /// The first and the last tier for a searcher that cannot fly below `lowest`. It leaves the top
    /// ones to the relay, but always has its first, or it could never fly.
    pub(super) fn left_to_searcher(&self, lowest: Height) -> Option<(Height, Height)> {
        let own = &self.0[self.0.partition_point(|tier| *tier < lowest)..];
        Some((*own.first()?, own[own.len().saturating_sub(KEPT_FOR_RELAY + 1)]))
    }
}
