//! `[airspace]`: how far apart aircraft are kept, and the room that there is to do it in.

use serde::{Deserialize, Serialize};

use super::Scenario;
use super::document::{Node, Table};
use super::error::MissionError;
use super::read_scenario::read_place;
use crate::geometry::{Ground, Height, LatLon, Position};

/// The most metres that a separation, or the room round a station, may be.
const WIDEST_METRES: f64 = 5_000.0;
const HIGHEST_METRES: f64 = 20_000.0;

/// Lengths are in metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AirspaceRules {
    /// Whether the mission has the table or `[terrain]`. Separation is then a condition of every
    /// launch.
    pub is_required: bool,
    /// Two aircraft are never within both of these.
    pub across: f64,
    pub vertical: f64,
    pub min_height: Height<Ground>,
    pub max_height: Height<Ground>,
    /// How far from its station an aircraft may be placed.
    pub station_across: f64,
    pub station_vertical: f64,
    /// Where the aircraft will stand, for `check` and for simulated aircraft.
    pub pads: Vec<LatLon>,
}

impl Default for AirspaceRules {
    fn default() -> Self {
        Self {
            is_required: false,
            across: 15.0,
            vertical: 5.0,
            min_height: Height::new(30.0),
            max_height: Height::new(120.0),
            station_across: 100.0,
            station_vertical: 30.0,
            pads: Vec::new(),
        }
    }
}

impl AirspaceRules {
    /// The lowest and the highest that an aircraft may be while it serves `station`. If no height
    /// will do, the first is above the second.
    pub(crate) fn heights_at(&self, station: Position) -> (Height, Height) {
        // An owner who has given no `min_height` has not vouched for any height under the station.
        let lowest = match self.is_required {
            true => self.min_height.on_level_ground().max(station.alt - self.station_vertical),
            false => station.alt,
        };
        (lowest, self.ceiling().min(station.alt + self.station_vertical))
    }

    pub(crate) fn ceiling(&self) -> Height {
        self.max_height.on_level_ground()
    }

    pub(super) fn is_sound(&self) -> bool {
        [self.across, self.vertical].iter().all(|metres| (1.0..=WIDEST_METRES).contains(metres))
            && [self.station_across, self.station_vertical]
                .iter()
                .all(|metres| (0.0..=WIDEST_METRES).contains(metres))
            && self.min_height <= self.max_height
    }
}

pub(super) fn read(root: &Table<'_>, scenario: &Scenario) -> Result<AirspaceRules, MissionError> {
    let defaults = AirspaceRules::default();
    let Some(key) = ["airspace", "terrain"].into_iter().find(|key| root.node(key).is_some()) else {
        let heights = scenario
            .tasks
            .iter()
            .flat_map(|task| &task.stations)
            .filter_map(|station| Some(station.position?.alt));
        return Ok(AirspaceRules {
            max_height: heights.fold(defaults.max_height, Height::max),
            ..defaults
        });
    };
    let table = root.child(
        "airspace",
        "[airspace]",
        &[
            "across",
            "vertical",
            "min_height",
            "max_height",
            "station_across",
            "station_vertical",
            "pads",
        ],
    )?;
    let metres = |key: &str, least: f64, most: f64| {
        let wanted = format!("{least} to {most} metres");
        table.get_if(key, &wanted, |metres| (least..=most).contains(metres))
    };
    let pads = table.list("pads", "[{ lat = 47.0, lon = 8.0 }]")?;
    let airspace = AirspaceRules {
        is_required: true,
        across: metres("across", 1.0, WIDEST_METRES)?.unwrap_or(defaults.across),
        vertical: metres("vertical", 1.0, WIDEST_METRES)?.unwrap_or(defaults.vertical),
        min_height: metres("min_height", 1.0, HIGHEST_METRES)?
            .map_or(defaults.min_height, Height::new),
        max_height: metres("max_height", 1.0, HIGHEST_METRES)?
            .map_or(defaults.max_height, Height::new),
        station_across: metres("station_across", 0.0, WIDEST_METRES)?
            .unwrap_or(defaults.station_across),
        station_vertical: metres("station_vertical", 0.0, WIDEST_METRES)?
            .unwrap_or(defaults.station_vertical),
        pads: pads.iter().map(read_pad).collect::<Result<_, _>>()?,
    };
    if airspace.min_height > airspace.max_height {
        let AirspaceRules { min_height, max_height, .. } = airspace;
        let key = if table.node("min_height").is_some() { "min_height" } else { "max_height" };
        let message = format!(
            "min_height, {min_height} m, is above max_height, {max_height} m; lower the one or raise the other"
        );
        return Err(table.error(key, message));
    }
    let lacks_position =
        |&task: &_| scenario.destinations(task).any(|post| scenario.position_of(post).is_none());
    if let Some(task) = scenario.task_ids().find(lacks_position) {
        return Err(root.origin(key).error(format!(
            "[{key}] needs to know where aircraft fly, and {} has no position; \
             give it stations = [{{ lat = 47.01, lon = 8.0, alt = 80 }}]",
            scenario.task(task).name
        )));
    }
    Ok(airspace)
}

fn read_pad(node: &Node) -> Result<LatLon, MissionError> {
    read_place(&node.table("a pad", &["lat", "lon"])?)
}
