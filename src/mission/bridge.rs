//! `[bridge]`: the MAVLink aircraft, and the limits that they are flown within.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use super::document::{Node, Table};
use super::error::MissionError;
use super::read_settings::secret;
use super::value::{FromNode, Percent};
use super::{Secret, check_id};
use crate::geometry::Height;

/// The bridge flies nothing lower than this, in metres.
pub(crate) const LEAST_HEIGHT: Height = Height::new(3.0);

/// ArduPilot's link failsafe watches this system id by default.
const GROUND_STATION_ID: u8 = 255;

/// Distances are in metres and speeds in metres a second.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BridgeSettings {
    pub aircraft: Vec<AircraftSettings>,
    pub max_range: f64,
    pub max_height: Height,
    pub station_radius: f64,
    /// Aircraft that stand closer than this share a launch site.
    pub site_radius: f64,
    pub launch_spacing: Duration,
    /// The least charge, in percent, that counts as ready.
    pub charged: f64,
    /// Whether an aircraft that reports no battery is kept on the ground.
    pub require_battery: bool,
    pub return_speed: f64,
    pub descent_speed: f64,
    /// What a return takes beyond flying and descending: braking, pausing overhead, touching down.
    pub landing_time: Duration,
    /// How far an aircraft may stray from its route.
    pub drift_across: f64,
    pub drift_vertical: f64,
    /// For an aircraft that says nothing else.
    pub usual: Particulars,
    /// Whether it stands in for the ground station, so that the autopilots' link failsafes watch
    /// it.
    pub is_ground_station: bool,
    /// Our own.
    pub system_id: u8,
    pub signing_key: Option<Secret>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AircraftSettings {
    pub id: String,
    pub link: LinkAddress,
    pub system: u8,
    pub own: Particulars,
}

/// What may differ from one aircraft to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Particulars {
    /// The least height of a route, and the height of the way out if it is given none.
    pub transit_height: Option<Height>,
    /// Whether the owner allows its return height to be set for each sortie.
    pub set_return_height: bool,
    /// Its battery's, in series. `None` works it out from the voltage.
    pub cells: Option<u8>,
    /// A cell's voltage under load when only the landing reserve is left.
    pub reserve_volts: f64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LinkAddress {
    /// We listen, and answer whoever sends.
    UdpIn(String),
    UdpOut(String),
    Tcp(String),
    Serial {
        port: String,
        baud: u32,
    },
}

impl Default for BridgeSettings {
    fn default() -> Self {
        Self {
            aircraft: Vec::new(),
            max_range: 1_000.0,
            max_height: Height::new(120.0),
            station_radius: 15.0,
            site_radius: 100.0,
            launch_spacing: Duration::from_secs(20),
            charged: 90.0,
            require_battery: true,
            return_speed: 5.0,
            descent_speed: 1.0,
            landing_time: Duration::from_secs(75),
            drift_across: 1.5,
            drift_vertical: 1.0,
            usual: Particulars {
                transit_height: None,
                set_return_height: false,
                cells: None,
                reserve_volts: 3.5,
            },
            is_ground_station: false,
            system_id: 245,
            signing_key: None,
        }
    }
}

pub(super) fn read(root: &Table<'_>, folder: &Path) -> Result<BridgeSettings, MissionError> {
    let table = root.child(
        "bridge",
        "[bridge]",
        &[
            "aircraft",
            "max_range",
            "max_height",
            "station_radius",
            "site_radius",
            "launch_spacing",
            "charged",
            "require_battery",
            "return_speed",
            "descent_speed",
            "landing_time",
            "set_return_height",
            "drift_across",
            "drift_vertical",
            "cells",
            "reserve_volts",
            "ground_station",
            "system_id",
            "signing_key",
            "signing_key_file",
        ],
    )?;
    let defaults = BridgeSettings::default();
    let number = |key: &str, most: f64, default: f64| {
        Ok::<_, MissionError>(
            table
                .get_if(key, &format!("0.1 to {most}"), |n| (0.1..=most).contains(n))?
                .unwrap_or(default),
        )
    };
    let is_ground_station = table.get("ground_station")?.unwrap_or(defaults.is_ground_station);
    let (own_ids, usual_id, which_ids) = match is_ground_station {
        true => (1..=255, GROUND_STATION_ID, "1 to 255"),
        false => (
            1..=254,
            defaults.system_id,
            "1 to 254 without ground_station = true: ArduPilot's link failsafe watches 255",
        ),
    };
    let mut settings = BridgeSettings {
        aircraft: Vec::new(),
        max_range: number("max_range", 200_000.0, defaults.max_range)?,
        max_height: Height::new(number("max_height", 10_000.0, defaults.max_height.metres())?),
        station_radius: number("station_radius", 10_000.0, defaults.station_radius)?,
        site_radius: number("site_radius", 200_000.0, defaults.site_radius)?,
        launch_spacing: table.get("launch_spacing")?.unwrap_or(defaults.launch_spacing),
        charged: table
            .get_if("charged", "0.1 to 100", |Percent(percent)| (0.1..=100.0).contains(percent))?
            .map_or(defaults.charged, |Percent(percent)| percent),
        require_battery: table.get("require_battery")?.unwrap_or(defaults.require_battery),
        return_speed: number("return_speed", 100.0, defaults.return_speed)?,
        descent_speed: number("descent_speed", 100.0, defaults.descent_speed)?,
        landing_time: table.get("landing_time")?.unwrap_or(defaults.landing_time),
        drift_across: number("drift_across", 100.0, defaults.drift_across)?,
        drift_vertical: number("drift_vertical", 100.0, defaults.drift_vertical)?,
        usual: read_particulars(&table, defaults.usual)?,
        is_ground_station,
        system_id: table
            .get_if("system_id", which_ids, |id: &usize| own_ids.contains(id))?
            .map_or(usual_id, |id| id as u8),
        signing_key: secret(&table, "signing_key", folder)?,
    };
    for node in table.list("aircraft", "[[bridge.aircraft]]")? {
        settings.aircraft.push(read_aircraft(node, &settings)?);
    }
    Ok(settings)
}

/// Those that `[bridge]` and an aircraft may both give.
fn read_particulars(table: &Table<'_>, usual: Particulars) -> Result<Particulars, MissionError> {
    let cells = table.get_if("cells", "1 to 48", |cells: &usize| (1..=48).contains(cells))?;
    let volts = "2 to 4, the volts of one cell";
    let reserve_volts =
        table.get_if("reserve_volts", volts, |volts| (2.0..=4.0).contains(volts))?;
    Ok(Particulars {
        transit_height: None,
        set_return_height: table.get("set_return_height")?.unwrap_or(usual.set_return_height),
        cells: cells.map(|cells| cells as u8).or(usual.cells),
        reserve_volts: reserve_volts.unwrap_or(usual.reserve_volts),
    })
}

fn read_aircraft(node: &Node, settings: &BridgeSettings) -> Result<AircraftSettings, MissionError> {
    let keys =
        &["id", "link", "system", "transit_height", "set_return_height", "cells", "reserve_volts"];
    let table = node.table("[[bridge.aircraft]]", keys)?;
    let is_free = |id: &usize| (1..=255).contains(id) && *id != usize::from(settings.system_id);
    let aircraft = AircraftSettings {
        id: table.get("id")?.ok_or_else(|| table.missing("id", "\"alpha\""))?,
        link: table.get("link")?.ok_or_else(|| table.missing("link", "\"udpin:0.0.0.0:14550\""))?,
        system: table
            .get_if("system", "1 to 255, and not the bridge's own system_id", is_free)?
            .map_or(1, |id| id as u8),
        own: Particulars {
            transit_height: table
                .get_if("transit_height", "from 3 up to max_height", |height| {
                    (LEAST_HEIGHT..=settings.max_height).contains(&Height::new(*height))
                })?
                .map(Height::new),
            ..read_particulars(&table, settings.usual)?
        },
    };
    check_id(&aircraft.id)
        .map_err(|why| table.error("id", format!("id {:?} {why}", aircraft.id)))?;
    let clashes = |other: &&AircraftSettings| {
        other.id == aircraft.id || (other.link == aircraft.link && other.system == aircraft.system)
    };
    match settings.aircraft.iter().find(clashes) {
        Some(other) => Err(table.error(
            "id",
            format!(
                "this has the id, or the link and system, of {:?}; give each its own",
                other.id
            ),
        )),
        None => Ok(aircraft),
    }
}

impl FromNode for LinkAddress {
    fn from_node(node: &Node) -> Result<Self, String> {
        let text = String::from_node(node)?;
        let parse = || {
            let (kind, rest) = text.split_once(':')?;
            let (place, number) = rest.rsplit_once(':').filter(|(place, _)| !place.is_empty())?;
            let socket = || number.parse::<u16>().ok().map(|_| rest.to_owned());
            match kind.to_lowercase().as_str() {
                "udpin" | "udp" => socket().map(Self::UdpIn),
                "udpout" => socket().map(Self::UdpOut),
                "tcp" | "tcpout" => socket().map(Self::Tcp),
                "serial" => {
                    Some(Self::Serial { port: place.to_owned(), baud: number.parse().ok()? })
                }
                _ => None,
            }
        };
        parse().ok_or_else(|| {
            format!("{node} is not a link; write udpin:ADDRESS:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD")
        })
    }
}

impl fmt::Display for LinkAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UdpIn(address) => write!(f, "udpin:{address}"),
            Self::UdpOut(address) => write!(f, "udpout:{address}"),
            Self::Tcp(address) => write!(f, "tcp:{address}"),
            Self::Serial { port, baud } => write!(f, "serial:{port}:{baud}"),
        }
    }
}
