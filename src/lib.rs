//! onstation keeps a drone fleet on station. It hears each aircraft over MQTT and decides at once
//! whether a ready one goes to a task or waits in reserve.
//!
//! The product is the `onstation` program, and its interfaces are the command line, the mission
//! file, MQTT and HTTP. The library exports little on purpose: a way to check a [`Mission`], and
//! the program itself as [`main`].
//!
//! ```
//! let text = "[fleet]\nid = 'harbour'\nsize = 12\nturnaround = '45'";
//! let fault = onstation::Mission::parse("harbour.toml", text.as_bytes()).unwrap_err();
//! assert!(fault.to_string().starts_with("harbour.toml:4: turnaround \"45\" has no unit"));
//! ```

// Each module uses only those above it.
mod time;

mod geometry;

mod workload;

mod terrain;

mod radio;

mod mission;

mod model;

mod solver;

mod packing;
mod policy;

mod protocol;

mod energy;

mod airspace;

mod search;

mod dispatch;

mod control;

mod sim;

mod study;

mod mqtt;

mod daemon;

mod rig;

mod bridge;

mod cli;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

pub use cli::main;
pub use mission::{Mission, MissionError};

#[cfg(test)]
#[path = "../tests/unit/support.rs"]
mod support;
