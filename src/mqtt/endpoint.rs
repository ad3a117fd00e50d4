//! How to reach a broker: its address, TLS and a password.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use rumqttc::v5::MqttOptions;
use rumqttc::{NetworkOptions, TlsConfiguration, Transport};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use super::MAX_PACKET_BYTES;
use crate::mission::{BrokerAddress, MqttSettings};

/// The least that rumqttc accepts.
const KEEP_ALIVE: Duration = Duration::from_secs(5);
/// rumqttc allocates a slot for each publish that may be in flight, 65,535 unless told.
pub(super) const IN_FLIGHT: u16 = 128;

/// It has no `Debug`, since it holds a password.
#[derive(Clone)]
pub(crate) struct Endpoint {
    pub address: BrokerAddress,
    /// If the broker wants this one, there can be only one connection.
    pub(super) client_id: Option<String>,
    credentials: Option<(String, String)>,
    tls: Option<Arc<ClientConfig>>,
}

impl Endpoint {
    /// The mission's broker, or else where its embedded one listens.
    pub(crate) fn of(settings: &MqttSettings) -> Result<Self> {
        Self::at(
            settings.broker.clone().unwrap_or_else(|| settings.embedded_address().into()),
            settings,
        )
    }

    /// Reads the password and the certificates now, so that a fault in them shows at start-up.
    pub(crate) fn at(address: BrokerAddress, settings: &MqttSettings) -> Result<Self> {
        let password = settings
            .password
            .as_ref()
            .map(|secret| secret.reveal())
            .transpose()
            .map_err(|why| anyhow!(why))?;
        Ok(Self {
            client_id: settings.client_id.clone(),
            credentials: settings.username.clone().map(|name| (name, password.unwrap_or_default())),
            tls: address.tls.then(|| tls(settings)).transpose()?.map(Arc::new),
            address,
        })
    }

    /// Whether the broker takes more than one connection from here.
    pub(crate) fn takes_any_id(&self) -> bool {
        self.client_id.is_none()
    }

    pub(super) fn options(&self, client_id: &str) -> MqttOptions {
        let mut network = NetworkOptions::new();
        network.set_tcp_nodelay(true);
        // A certificate names an IPv6 address without the brackets that it has in a URL.
        let host = self.address.host.trim_matches(['[', ']']);
        let mut options = MqttOptions::new(client_id, host, self.address.port);
        options
            .set_network_options(network)
            .set_keep_alive(KEEP_ALIVE)
            .set_clean_start(true)
            .set_max_packet_size(Some(MAX_PACKET_BYTES))
            .set_outgoing_inflight_upper_limit(IN_FLIGHT);
        if let Some((name, password)) = &self.credentials {
            options.set_credentials(name, password);
        }
        if let Some(tls) = &self.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls.clone())));
        }
        options
    }
}

fn tls(settings: &MqttSettings) -> Result<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &settings.ca_file {
        Some(path) => certificates(path)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    ensure!(
        !roots.is_empty(),
        "there is no certificate authority to check the broker against; set [mqtt] ca_file"
    );
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but needs no CMake and cross-compiles"
    )]
    let builder =
        ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots);
    let Some((chain, key)) = &settings.identity else { return Ok(builder.with_no_client_auth()) };
    // The parser's own message could quote part of the key.
    let pem = std::fs::read(key).with_context(|| format!("cannot read {}", key.display()))?;
    let secret = PrivateKeyDer::from_pem_slice(&pem)
        .map_err(|_| anyhow!("{} holds no unencrypted PEM private key", key.display()))?;
    builder
        .with_client_auth_cert(certificates(chain)?, secret)
        .with_context(|| format!("{} does not go with {}", key.display(), chain.display()))
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read the certificates in {}", path.display()))?;
    ensure!(!found.is_empty(), "{} holds no PEM certificate", path.display());
    Ok(found)
}
