//! Heights, each with a type that says what it is measured from.

use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

/// Above the aircraft's own pad. Every height in a status or a command is measured this way.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Pad;

/// Above the ground directly below. A mission file gives its heights this way.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Ground;

/// Above the sea. Autopilots and the elevations of sites use it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Sea;

/// Above the fleet's base. It lets aircraft from different sites be compared, even if nobody knows
/// how high the base is.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Base;

/// Metres above a datum. Heights above different datums cannot be compared or subtracted.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub(crate) struct Height<Above = Pad>(f64, #[serde(skip)] PhantomData<Above>);

impl<Above> Height<Above> {
    pub(crate) const ZERO: Self = Self::new(0.0);
    /// Under every real height.
    pub(crate) const BOTTOM: Self = Self::new(f64::NEG_INFINITY);
    /// Over every real height.
    pub(crate) const TOP: Self = Self::new(f64::INFINITY);

    pub(crate) const fn new(metres: f64) -> Self {
        Self(metres, PhantomData)
    }

    pub(crate) fn metres(self) -> f64 {
        self.0
    }

    /// To a decimetre, which keeps a command short.
    pub(crate) fn rounded(self) -> Self {
        Self::new((self.metres() * 10.0).round() / 10.0)
    }

    pub(crate) fn min(self, other: Self) -> Self {
        Self::new(self.0.min(other.0))
    }

    pub(crate) fn max(self, other: Self) -> Self {
        Self::new(self.0.max(other.0))
    }

    pub(crate) fn total_cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }

    /// The same height, measured from a pad that stands at `pad`.
    pub(crate) fn above_pad(self, pad: Self) -> Height {
        Height::new(self - pad)
    }
}

impl Height<Pad> {
    /// The same height, measured from whatever the height of the `pad` is measured from.
    pub(crate) fn over<Above>(self, pad: Height<Above>) -> Height<Above> {
        pad + self.0
    }
}

impl Height<Ground> {
    /// The same height above the pad, if the ground is taken to be level with the pad.
    pub(crate) fn on_level_ground(self) -> Height {
        Height::new(self.0)
    }
}

impl<Above> Default for Height<Above> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<Above> Add<f64> for Height<Above> {
    type Output = Self;

    fn add(self, metres: f64) -> Self {
        Self::new(self.0 + metres)
    }
}

impl<Above> Sub<f64> for Height<Above> {
    type Output = Self;

    fn sub(self, metres: f64) -> Self {
        Self::new(self.0 - metres)
    }
}

/// The difference in metres.
impl<Above> Sub for Height<Above> {
    type Output = f64;

    fn sub(self, other: Self) -> f64 {
        self.0 - other.0
    }
}

#[cfg(test)]
impl<Above> schemars::JsonSchema for Height<Above> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        f64::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        f64::json_schema(generator)
    }
}

impl<Above> fmt::Display for Height<Above> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
