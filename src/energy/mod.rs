//! What a route costs an aircraft, when the aircraft must leave its post, and when it will be ready
//! again. Whoever needs a time or a charge asks here.

// Each module uses only those above it.
mod stats;

mod flight;

mod battery;

mod forecast;

mod learning;

pub(crate) use battery::{
    Battery, BatterySign, BatteryWatch, ChargeNeeds, Collapse, DrainWatch, Launch,
};
pub(crate) use flight::{Performance, RouteProgress, Trip, cost};
pub(crate) use forecast::{Bays, Experience, Forecaster, Readiness, SortieForecast, Supply};
#[cfg(test)]
pub(crate) use learning::Quantity;
pub(crate) use learning::{
    Activity, AssetReport, Departure, ExperienceReport, Logbook, MeanEstimate, MeanEstimator,
    Observation, StoredExperience,
};
pub(crate) use stats::{Estimate, Forecast, Guess};

#[cfg(test)]
#[path = "../../tests/unit/energy/mod.rs"]
mod tests;
