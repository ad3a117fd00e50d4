//! The real program, driven from outside as its users drive it.
//!
//! Tests use the embedded broker on a free port, or Mosquitto if `TEST_BROKER=mosquitto`. Those
//! that are ignored need other programs or data, which `.ci/run` provides but for `simulators`.
#![cfg(unix)]

mod airspace;
mod alarms;
mod bridge;
mod checks;
mod commands;
mod console;
mod daemon;
mod deploy;
mod faults;
mod finding;
mod init;
mod layers;
mod lockstep;
mod map;
mod operator;
mod records;
mod rig;
mod search;
mod security;
mod simulators;
mod support;
mod terrain;
