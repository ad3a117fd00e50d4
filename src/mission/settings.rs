//! The side of a mission that says how the software runs.

use std::collections::BTreeSet;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::{PolicyName, Scenario};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PolicySettings {
    pub name: PolicyName,
    pub theta: f64,
    /// How long `auto` may expect to spend on the optimum.
    pub time_budget: Duration,
    /// The bytes that building any table may take.
    pub memory_budget: f64,
    /// Whether to replan on what the fleet is seen to do.
    pub learn: bool,
    /// Ready assets that `relief` keeps against a failure in the relay.
    pub spares: usize,
}

impl Default for PolicySettings {
    fn default() -> Self {
        Self {
            name: PolicyName::Auto,
            theta: 0.5,
            time_budget: Duration::from_secs(30),
            memory_budget: 1e9,
            learn: false,
            spares: 0,
        }
    }
}

impl PolicySettings {
    pub(crate) fn named(&self, name: PolicyName) -> Self {
        Self { name, ..self.clone() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    Automatic,
    /// Decisions are proposals for an operator.
    Advisory,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ControllerSettings {
    pub mode: Mode,
    pub settle: Duration,
    pub lost_after: Duration,
    pub command_timeout: Duration,
    /// How long a lost asset still counts towards the fleet's size.
    pub gone_after: Duration,
}

impl ControllerSettings {
    /// What a mission gets that sets none of them.
    pub(crate) fn usual(scenario: &Scenario) -> Self {
        let charge_times = scenario.models.iter().map(|model| model.charge_time);
        Self {
            mode: Mode::Automatic,
            settle: Duration::from_secs(3),
            lost_after: Duration::from_secs(10),
            command_timeout: Duration::from_secs(5),
            gone_after: 2 * charge_times.fold(scenario.turnaround, Duration::max),
        }
    }

    /// How often our own aircraft and bridge repeat a status: four may be lost in a row.
    pub(crate) fn heartbeat(&self) -> Duration {
        self.lost_after / 5
    }

    /// A silence that no working asset keeps, since it speaks within a third of `lost_after`.
    pub(crate) fn missed_after(&self) -> Duration {
        self.lost_after / 2
    }

    /// How much later a status must be to confirm what another has said, and not just repeat it.
    pub(crate) fn confirmation(&self) -> Duration {
        (self.lost_after / 20).min(Duration::from_millis(500))
    }

    /// How often an unanswered command is sent: five times within `command_timeout`.
    pub(crate) fn resend_interval(&self) -> Duration {
        self.command_timeout / 5
    }
}

/// Who may speak to the controller, and how much.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IntakeSettings {
    /// `None` admits any asset.
    pub roster: Option<BTreeSet<String>>,
    pub max_assets: usize,
    /// Messages a second from one asset.
    pub max_message_rate: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StorageSettings {
    pub state_dir: PathBuf,
    pub history_age: Duration,
    pub history_rows: usize,
}

impl StorageSettings {
    /// A file in the state folder, named after ids that may hold any character.
    pub(crate) fn file(&self, ids: &[&str], extension: &str) -> PathBuf {
        const UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
        let name: String =
            ids.iter().map(|id| format!("{}.", utf8_percent_encode(id, UNSAFE))).collect();
        self.state_dir.join(name + extension)
    }

    pub(crate) fn table_cache(&self) -> PathBuf {
        self.state_dir.join("tables")
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MqttSettings {
    /// `None` asks for the embedded broker.
    pub broker: Option<BrokerAddress>,
    /// Where the embedded broker listens, if the file says.
    pub listen: Option<SocketAddr>,
    pub username: Option<String>,
    /// For a broker that ties it to the certificate. `None` takes one that nobody can guess.
    pub client_id: Option<String>,
    pub password: Option<Secret>,
    pub ca_file: Option<PathBuf>,
    /// The client's certificate chain and private key, for mutual TLS.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl MqttSettings {
    /// Without the broker, and the credentials that were meant for it.
    pub(crate) fn embedded_only(&self) -> Self {
        Self { listen: self.listen, ..Self::default() }
    }

    pub(crate) fn embedded_address(&self) -> SocketAddr {
        self.listen.unwrap_or((Ipv4Addr::LOCALHOST, 1883).into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BrokerAddress {
    pub host: String,
    pub port: u16,
    pub tls: bool,
}

impl From<SocketAddr> for BrokerAddress {
    fn from(address: SocketAddr) -> Self {
        let host = match address {
            SocketAddr::V4(v4) => v4.ip().to_string(),
            SocketAddr::V6(v6) => format!("[{}]", v6.ip()),
        };
        Self { host, port: address.port(), tls: false }
    }
}

impl fmt::Display for BrokerAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.tls { "mqtts" } else { "mqtt" };
        write!(f, "{scheme}://{}:{}", self.host, self.port)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HttpSettings {
    pub listen: SocketAddr,
    pub token: Option<Secret>,
    /// An MBTiles file, for the console to draw on.
    pub map: Option<PathBuf>,
}

/// A password or token. It has no `Display` and no `Serialize`, and `Debug` hides it.
#[derive(Clone, PartialEq)]
pub(crate) enum Secret {
    Given(String),
    /// Read only when needed, so that `check` and `plan` work for someone who may not see it.
    File(PathBuf),
}

impl Secret {
    pub(crate) fn reveal(&self) -> Result<String, String> {
        let path = match self {
            Self::Given(secret) => return Ok(secret.clone()),
            Self::File(path) => path,
        };
        let text = std::fs::read_to_string(path)
            .map_err(|cause| format!("cannot read the secret in {}: {cause}", path.display()))?;
        match text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']) {
            "" => Err(format!("{} is empty; write the secret in it", path.display())),
            secret => Ok(secret.to_owned()),
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}
