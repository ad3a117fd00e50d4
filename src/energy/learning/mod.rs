//! Turns statuses into experience. Each aircraft has a [`Logbook`], which follows it through its
//! sorties and has each stage [measured](measure). [`MeanEstimator`] measures the mission's own
//! means, for the policies that plan on those.

mod anemometer;
mod departure;
mod logbook;
mod means;
mod measure;
mod report;
mod stint;
mod stored;
mod variometer;

pub(crate) use departure::Departure;
pub(crate) use logbook::{Logbook, Observation};
#[cfg(test)]
pub(crate) use means::Quantity;
pub(crate) use means::{Activity, MeanEstimate, MeanEstimator};
pub(crate) use report::{AssetReport, ExperienceReport};
pub(crate) use stored::StoredExperience;
