//! Reads `[policy]`, `[mqtt]`, `[http]` and `[controller]`.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::document::{Node, Table, Value};
use super::error::{MissionError, Origin};
use super::value::{Bytes, FromNode, word};
use super::{
    BrokerAddress, ControllerSettings, HttpSettings, IntakeSettings, Mode, MqttSettings,
    PolicySettings, Scenario, Secret, StorageSettings, check_id,
};

const DEFAULT_HTTP_PORT: u16 = 9464;

pub(super) fn policy(root: &Table<'_>) -> Result<(PolicySettings, Origin), MissionError> {
    let keys = ["name", "theta", "time_budget", "memory_budget", "learn", "spares"];
    let table = root.child("policy", "[policy]", &keys)?;
    let defaults = PolicySettings::default();
    let settings = PolicySettings {
        name: table.get("name")?.unwrap_or(defaults.name),
        theta: table
            .get_if("theta", "above 0 and at most 1", |theta| *theta > 0.0 && *theta <= 1.0)?
            .unwrap_or(defaults.theta),
        time_budget: table.get("time_budget")?.unwrap_or(defaults.time_budget),
        memory_budget: table.get("memory_budget")?.map_or(defaults.memory_budget, |Bytes(b)| b),
        learn: table.get("learn")?.unwrap_or(defaults.learn),
        spares: table.get_if("spares", "at most 1000", |n| *n <= 1000)?.unwrap_or(defaults.spares),
    };
    Ok((settings, table.origin("name").clone()))
}

pub(super) fn controller(
    root: &Table<'_>,
    scenario: &Scenario,
    folder: &Path,
) -> Result<(ControllerSettings, IntakeSettings, StorageSettings), MissionError> {
    let table = root.child(
        "controller",
        "[controller]",
        &[
            "mode",
            "settle",
            "lost_after",
            "command_timeout",
            "gone_after",
            "roster",
            "max_assets",
            "max_message_rate",
            "state_dir",
            "history_age",
            "history_rows",
        ],
    )?;
    let period = |key: &str, default: Duration| {
        let long_enough = |period: &Duration| *period >= Duration::from_millis(10);
        Ok::<_, MissionError>(table.get_if(key, "at least 10ms", long_enough)?.unwrap_or(default))
    };
    let count = |key: &str, default: usize| {
        let sensible = |count: &usize| (1..=1_000_000_000).contains(count);
        Ok::<_, MissionError>(table.get_if(key, "1 to 1e9", sensible)?.unwrap_or(default))
    };
    let usual = ControllerSettings::usual(scenario);
    let controller = ControllerSettings {
        mode: table.get("mode")?.unwrap_or(usual.mode),
        settle: table.get("settle")?.unwrap_or(usual.settle),
        lost_after: period("lost_after", usual.lost_after)?,
        command_timeout: period("command_timeout", usual.command_timeout)?,
        gone_after: period("gone_after", usual.gone_after)?,
    };
    let intake = IntakeSettings {
        roster: table.get("roster")?.map(|Roster(ids)| ids),
        max_assets: count("max_assets", (2 * scenario.size).max(2_000))?,
        max_message_rate: count("max_message_rate", 500)? as f64,
    };
    let storage = StorageSettings {
        state_dir: path(&table, "state_dir", folder)?.unwrap_or_else(default_state_dir),
        history_age: period("history_age", Duration::from_secs(30 * 24 * 3600))?,
        history_rows: count("history_rows", 1_000_000)?,
    };
    Ok((controller, intake, storage))
}

fn default_state_dir() -> PathBuf {
    let base = dirs::state_dir().or_else(dirs::data_local_dir);
    base.unwrap_or_else(|| PathBuf::from("/var/lib")).join("onstation")
}

pub(super) fn mqtt(root: &Table<'_>, folder: &Path) -> Result<MqttSettings, MissionError> {
    let table = root.child(
        "mqtt",
        "[mqtt]",
        &[
            "url",
            "listen",
            "username",
            "client_id",
            "password",
            "password_file",
            "ca_file",
            "cert_file",
            "key_file",
        ],
    )?;
    let settings = MqttSettings {
        broker: table.get("url")?,
        listen: table.get_if(
            "listen",
            "on loopback, since the embedded broker checks no password; set url to use another broker",
            |address: &SocketAddr| address.ip().is_loopback(),
        )?,
        username: table.get("username")?,
        client_id: table.get_if("client_id", "1 to 256 bytes of plain text", |id: &String| {
            (1..=256).contains(&id.len()) && !id.contains(char::is_control)
        })?,
        password: secret(&table, "password", folder)?,
        ca_file: path(&table, "ca_file", folder)?,
        identity: match (path(&table, "cert_file", folder)?, path(&table, "key_file", folder)?) {
            (Some(certificate), Some(key)) => Some((certificate, key)),
            (None, None) => None,
            (Some(_), None) => return Err(table.missing("key_file", "\"client.key\"")),
            (None, Some(_)) => return Err(table.missing("cert_file", "\"client.crt\"")),
        },
    };
    if settings.password.is_some() && settings.username.is_none() {
        return Err(table.missing("username", "\"controller\""));
    }
    let tls = settings.broker.as_ref().is_some_and(|broker| broker.tls);
    match ["ca_file", "cert_file"].into_iter().find(|key| table.node(key).is_some()) {
        Some(key) if !tls => {
            Err(table.error(key, format!("{key} has no effect without TLS; use an mqtts:// url")))
        }
        _ => Ok(settings),
    }
}

pub(super) fn http(root: &Table<'_>, folder: &Path) -> Result<HttpSettings, MissionError> {
    let table = root.child("http", "[http]", &["listen", "token", "token_file", "map"])?;
    let listen = table.get("listen")?.unwrap_or((Ipv4Addr::LOCALHOST, DEFAULT_HTTP_PORT).into());
    let settings = HttpSettings {
        listen,
        token: secret(&table, "token", folder)?,
        map: path(&table, "map", folder)?,
    };
    if !settings.listen.ip().is_loopback() && settings.token.is_none() {
        return Err(table.error(
            "listen",
            format!(
                "listening on {listen} without a token would let anyone on the network command \
                 the fleet; set token_file or ONSTATION_HTTP__TOKEN, or listen on 127.0.0.1"
            ),
        ));
    }
    Ok(settings)
}

/// A path, relative to the mission file's folder.
pub(super) fn path(
    table: &Table<'_>,
    key: &str,
    folder: &Path,
) -> Result<Option<PathBuf>, MissionError> {
    // Not read as a `String`, whose normalising of accents could name another file.
    match table.node(key) {
        None => Ok(None),
        Some(Node { value: Value::Text(text), .. }) if !text.is_empty() => {
            Ok(Some(folder.join(text)))
        }
        Some(node) => {
            Err(table.error(key, format!("{key} {node} is not a path; write one in quotes")))
        }
    }
}

/// Reads `key` or `key_file`. No error here quotes the value.
pub(super) fn secret(
    table: &Table<'_>,
    key: &str,
    folder: &Path,
) -> Result<Option<Secret>, MissionError> {
    let file = path(table, &format!("{key}_file"), folder)?;
    match table.node(key).map(|node| &node.value) {
        None => Ok(file.map(Secret::File)),
        Some(Value::Text(text)) if !text.is_empty() => Ok(Some(Secret::Given(text.clone()))),
        Some(_) => Err(table.error(key, format!("{key} must be text in quotes, and not empty"))),
    }
}

impl FromNode for BrokerAddress {
    /// No error quotes the URL, which may hold a password.
    fn from_node(node: &Node) -> Result<Self, String> {
        let malformed = || {
            "is not a broker's address; write \"mqtt://host:1883\" or \"mqtts://host:8883\""
                .to_owned()
        };
        let text = String::from_node(node).map_err(|_| malformed())?;
        if text.contains('@') {
            return Err(
                "holds credentials, which would reach logs; use username and password_file".into(),
            );
        }
        let url = url::Url::parse(&text).map_err(|_| malformed())?;
        let (tls, default_port) = match url.scheme() {
            "mqtt" | "tcp" => (false, 1883),
            "mqtts" | "ssl" | "tls" => (true, 8883),
            _ => return Err(malformed()),
        };
        let host = url.host_str().filter(|host| !host.is_empty()).ok_or_else(malformed)?;
        Ok(Self { host: host.to_owned(), port: url.port().unwrap_or(default_port), tls })
    }
}

impl FromNode for Mode {
    fn from_node(node: &Node) -> Result<Self, String> {
        word(node, &[("automatic", Self::Automatic), ("advisory", Self::Advisory)])
    }
}

struct Roster(BTreeSet<String>);

impl FromNode for Roster {
    fn from_node(node: &Node) -> Result<Self, String> {
        let ids: BTreeSet<String> = match &node.value {
            Value::List(items) => items.iter().map(String::from_node).collect::<Result<_, _>>()?,
            _ => String::from_node(node)?.split(',').map(|id| id.trim().to_owned()).collect(),
        };
        if ids.is_empty() {
            return Err("is empty and would admit nobody; list the assets' ids or remove it".into());
        }
        for id in &ids {
            check_id(id).map_err(|why| format!("id {id:?} {why}"))?;
        }
        Ok(Self(ids))
    }
}
