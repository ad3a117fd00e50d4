//! The embedded broker, for a ground station that has no other.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use mqtt5::broker::config::{StorageBackend, StorageConfig};
use mqtt5::broker::{BrokerConfig, MqttBroker};
use tokio::task::JoinHandle;

use super::MAX_PACKET_BYTES;

/// It stops when this is dropped.
pub(crate) struct Broker {
    pub address: SocketAddr,
    pub task: JoinHandle<Result<()>>,
}

impl Broker {
    pub(crate) async fn start(address: SocketAddr) -> Result<Self> {
        // The defaults would listen on every interface, write to the working directory, and
        // announce a packet size that paho rejects.
        let config = BrokerConfig { sys_topics_enabled: false, ..BrokerConfig::default() }
            .with_bind_address(address)
            .with_max_packet_size(MAX_PACKET_BYTES as usize)
            .with_storage(StorageConfig::new().with_backend(StorageBackend::Memory));
        let mut broker = MqttBroker::with_config(config).await?;
        let address = broker.local_addr().context("it has no listener")?;
        Ok(Self { address, task: tokio::spawn(async move { Ok(broker.run().await?) }) })
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        self.task.abort();
    }
}
