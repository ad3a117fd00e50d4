//! Everything between a message's bytes and what is believed about its asset.
//!
//! [`Intake`] decides who may speak. [`identity`] puts statuses in order, and [`vetting`] takes out
//! what cannot be true. [`Hearing`] hands the rest to the asset. [`silence`] deals with assets that
//! are not heard at all.

mod fixes;
mod identity;
mod intake;
mod pads;
mod readings;
mod sequence;
pub(crate) mod silence;
mod statuses;
mod task_names;
mod vetting;

pub(crate) use intake::{Admitted, Intake, RateLimit};
pub(crate) use statuses::Hearing;
