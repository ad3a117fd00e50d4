//! Who can hear whom, and where the relay's stations go.
//!
//! A [`Radio`] judges one link over the land. A [`Network`] is the base and the relay's stations,
//! and says which air they link. [`place`] chooses those stations.

mod link;
mod network;
mod placement;

pub(crate) use link::{Antenna, Radio};
pub(crate) use network::{Network, Senders};
pub(crate) use placement::{Brief, LINKED_ENOUGH_SHARE, place};

#[cfg(test)]
#[path = "../../tests/unit/radio.rs"]
mod tests;
