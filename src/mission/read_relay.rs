//! Reads `[relay]`.

use std::time::Duration;

use super::document::{Node, Table, Value};
use super::error::MissionError;
use super::read_landscape::Country;
use super::read_scenario::{read_stations, read_times};
use super::scenario::MAX_CAPACITY;
use super::{Scenario, Station, fold};

pub(super) fn open(node: &Node) -> Result<Table<'_>, MissionError> {
    node.table("[relay]", &["required", "always", "endurance", "transit", "stations", "capacity"])
}

/// Whether its stations are left to the radio.
pub(super) fn is_automatic(table: &Table<'_>) -> bool {
    matches!(table.node("stations"), Some(Node { value: Value::Text(text), .. }) if fold(text.trim()) == "auto")
}

fn read_required(table: &Table<'_>, scenario: &Scenario) -> Result<Option<usize>, MissionError> {
    let required =
        table.get_if("required", "at least 1; for no relay, remove [relay]", |it: &usize| {
            *it >= 1
        })?;
    match required.filter(|required| *required >= scenario.size) {
        None => Ok(required),
        Some(required) => Err(table.error(
            "required",
            format!(
                "a relay of {required} leaves none of a fleet of {} to search; \
                 lower required, or raise size to at least {}",
                scenario.size,
                required.saturating_add(1)
            ),
        )),
    }
}

/// Adds the relay with `required` stations, which have no positions yet.
fn add(required: usize, table: &Table<'_>, scenario: Scenario) -> Result<Scenario, MissionError> {
    let mut scenario = scenario.with_relay(required, Duration::ZERO);
    scenario.always = table.get("always")?.unwrap_or(scenario.always);
    scenario.capacity =
        table.get_if("capacity", "1 to 1000 searchers", |it| (1..=MAX_CAPACITY).contains(it))?;
    scenario.tasks[0] = read_times(table, scenario.tasks[0].clone(), &scenario)?;
    Ok(scenario)
}

/// Adds a relay whose stations are given by hand, or have no positions.
pub(super) fn read(table: &Table<'_>, scenario: Scenario) -> Result<Scenario, MissionError> {
    let required =
        read_required(table, &scenario)?.ok_or_else(|| table.missing("required", "3"))?;
    let mut scenario = add(required, table, scenario)?;
    read_stations(table, &mut scenario.tasks[0])?;
    match scenario.tasks[0].stations.len() {
        listed if listed == required => Ok(scenario),
        listed => Err(table.error(
            "stations",
            format!("required is {required} but stations lists {listed}; list one per hop"),
        )),
    }
}

/// Adds the relay that the tasks need, which may be none.
pub(super) fn place(
    table: &Table<'_>,
    country: Option<&Country>,
    is_to_find: bool,
    scenario: Scenario,
) -> Result<Scenario, MissionError> {
    let Some(Country { land, radio: Some(radio) }) = country else {
        let message = "stations = \"auto\" needs the radio's range; add [radio] with range = 2500";
        return Err(table.error("stations", message));
    };
    let required = read_required(table, &scenario)?;
    let positions = scenario.place_relay(required, is_to_find, *radio, land);
    if let Some(required) = required.filter(|required| positions.len() < *required) {
        let message = format!(
            "required is {required}, and only {} stations can be both linked to the base and kept up; lower required",
            positions.len()
        );
        return Err(table.error("required", message));
    } else if positions.is_empty() {
        return Ok(scenario);
    }
    let mut scenario = add(positions.len(), table, scenario)?;
    let station = |position| Station { position: Some(position), ..Station::default() };
    scenario.tasks[0].stations = positions.into_iter().map(station).collect();
    Ok(scenario)
}
