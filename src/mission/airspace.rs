//! `[airspace]`: how far apart aircraft are kept, and the room that there is to do it in.

use serde::{Deserialize, Serialize};

use super::document::{Node, Table};
use super::error::MissionError;
use super::read_scenario::read_position;
use super::{Position, Scenario};

/// The most metres that a separation, or the room round a station, may be.
const WIDEST: f64 = 5_000.0;
const HIGHEST: f64 = 20_000.0;

/// Lengths are metres, and heights are above home.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Airspace {
    /// Whether the mission has the table, which makes separation a condition of every launch.
    pub is_required: bool,
    /// Two aircraft are never within both of these.
    pub across: f64,
    pub vertical: f64,
    pub min_height: f64,
    pub max_height: f64,
    /// How far from its station an aircraft may be placed.
    pub station_across: f64,
    pub station_vertical: f64,
    /// Where the aircraft will stand, for `check` and for simulated aircraft.
    pub pads: Vec<Position>,
}

impl Default for Airspace {
    fn default() -> Self {
        Self {
            is_required: false,
            across: 15.0,
            vertical: 5.0,
            min_height: 30.0,
            max_height: 120.0,
            station_across: 100.0,
            station_vertical: 30.0,
            pads: Vec::new(),
        }
    }
}

impl Airspace {
    /// The least and the greatest height at which `station` is served. The first is the greater if
    /// there is none.
    pub(crate) fn heights_at(&self, station: Position) -> (f64, f64) {
        // An owner who has given no `min_height` has vouched for nothing under the station.
        let least = match self.is_required {
            true => self.min_height.max(station.alt - self.station_vertical),
            false => station.alt,
        };
        (least, self.max_height.min(station.alt + self.station_vertical))
    }

    pub(super) fn is_sound(&self) -> bool {
        [self.across, self.vertical].iter().all(|metres| (1.0..=WIDEST).contains(metres))
            && [self.station_across, self.station_vertical]
                .iter()
                .all(|metres| (0.0..=WIDEST).contains(metres))
            && self.min_height <= self.max_height
    }
}

pub(super) fn read(root: &Table<'_>, scenario: &Scenario) -> Result<Airspace, MissionError> {
    let defaults = Airspace::default();
    let Some(node) = root.node("airspace") else {
        let heights = scenario.positions().map(|station| station.alt);
        return Ok(Airspace {
            max_height: heights.fold(defaults.max_height, f64::max),
            ..defaults
        });
    };
    let table = node.table(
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
    let airspace = Airspace {
        is_required: true,
        across: metres("across", 1.0, WIDEST)?.unwrap_or(defaults.across),
        vertical: metres("vertical", 1.0, WIDEST)?.unwrap_or(defaults.vertical),
        min_height: metres("min_height", 1.0, HIGHEST)?.unwrap_or(defaults.min_height),
        max_height: metres("max_height", 1.0, HIGHEST)?.unwrap_or(defaults.max_height),
        station_across: metres("station_across", 0.0, WIDEST)?.unwrap_or(defaults.station_across),
        station_vertical: metres("station_vertical", 0.0, WIDEST)?
            .unwrap_or(defaults.station_vertical),
        pads: pads.iter().map(read_pad).collect::<Result<_, _>>()?,
    };
    if airspace.min_height > airspace.max_height {
        let Airspace { min_height, max_height, .. } = airspace;
        let key = if table.node("min_height").is_some() { "min_height" } else { "max_height" };
        let message = format!(
            "min_height, {min_height} m, is above max_height, {max_height} m; lower the one or raise the other"
        );
        return Err(table.error(key, message));
    }
    let lacks_position =
        |&task: &_| scenario.destinations(task).any(|post| scenario.position_of(post).is_none());
    if let Some(task) = scenario.task_ids().find(lacks_position) {
        return Err(node.origin.error(format!(
            "[airspace] needs to know where aircraft fly, and {} has no position; \
             give it stations = [{{ lat = 47.01, lon = 8.0, alt = 80 }}]",
            scenario.task(task).name
        )));
    }
    Ok(airspace)
}

fn read_pad(node: &Node) -> Result<Position, MissionError> {
    let pad = node.table("a pad", &["lat", "lon"])?;
    read_position(&pad, Some(0.0))?.ok_or_else(|| pad.missing("lat", "47.0"))
}
