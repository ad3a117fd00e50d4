//! The MQTT client that the daemon, the rig and the bridge share, and the embedded broker.
//!
//! No other folder knows rumqttc or mqtt5.

mod assets;
mod broker;
mod client;
mod endpoint;

pub(crate) use assets::{AssetClients, Heard};
pub(crate) use broker::Broker;
pub(crate) use client::{Client, ClientEvent, ClientOptions, Delivery, Session, Subscription};
pub(crate) use endpoint::Endpoint;

/// What we tell the broker that we accept. It is far above the limit on a status, so that an
/// oversize one arrives and is counted.
const MAX_PACKET_BYTES: u32 = 1 << 20;
