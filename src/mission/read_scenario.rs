//! Reads `[fleet]` and `[[task]]`, and puts the scenario together.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::angle::{Latitude, Longitude};
use super::document::{Node, Table};
use super::error::MissionError;
use super::read_area::Findings;
use super::reward::MAX_REWARD;
use super::scenario::{MAX_PHASES, MAX_SIZE};
use super::value::{FromNode, Percent, Share, word};
use super::{
    Combine, Curve, End, Lifetimes, RELAY_NAME, Scenario, Station, Task, airspace, check_id, fold,
    read_area, read_landscape, read_models, read_relay, read_search, show_duration,
};
use crate::geometry::{Ground, Height, LatLon, Located, Position};

const MAX_TASKS: usize = 1_000;
const MAX_NAME_BYTES: usize = 64;

pub(super) fn read(
    root: &Table<'_>,
    folder: &Path,
    warnings: &mut Vec<String>,
) -> Result<(String, Scenario, Option<End>), MissionError> {
    if root.node("fleet").is_none() {
        return Err(
            root.error("fleet", "there is no [fleet]; add one with id, size and turnaround")
        );
    }
    let fleet = root.child(
        "fleet",
        "[fleet]",
        &[
            "id",
            "size",
            "turnaround",
            "bays",
            "lifetimes",
            "spread",
            "phases",
            "combine",
            "landing_reserve",
            "base",
            "ends",
            "chargers",
        ],
    )?;
    let id: String = fleet.get("id")?.ok_or_else(|| fleet.missing("id", "\"harbour\""))?;
    check_id(&id)
        .map_err(|why| fleet.error("id", format!("id {id:?} {why}, since it is part of topics")))?;

    let mut scenario = read_fleet(root, &fleet)?;
    let relay = root.node("relay").map(read_relay::open).transpose()?;
    if let Some(table) = relay.as_ref().filter(|table| !read_relay::is_automatic(table)) {
        scenario = read_relay::read(table, scenario)?;
    }
    let mut findings = Findings::default();
    let tasks = read_tasks(root, folder, &mut scenario, &mut findings)?;
    warnings.append(&mut findings.warnings);
    scenario.airspace = airspace::read(root, &scenario)?;
    let country = read_landscape::read(root, folder, &scenario, findings.exclusions, warnings)?;
    if let Some(table) = relay.as_ref().filter(|table| read_relay::is_automatic(table)) {
        let is_to_find = root.node("search").is_some();
        scenario = read_relay::place(table, country.as_ref(), is_to_find, scenario)?;
    }
    if let Some(country) = country {
        country.settle(root, &mut scenario)?;
    }
    let tables = relay.as_ref().filter(|_| scenario.relay().is_some()).into_iter().chain(&tasks);
    for (task, table) in scenario.task_ids().zip(tables) {
        if !scenario.models.is_empty() {
            scenario.tasks[task.0] = read_models::work_out(task, table, &scenario)?;
        }
    }
    read_search::read(root, &tasks, folder, &mut scenario, warnings)?;
    if fleet.node("turnaround").is_none() {
        scenario.turnaround = scenario.turnaround_of_models().unwrap_or(scenario.turnaround);
    }
    if !scenario.search_reward(|_| scenario.size).is_finite() {
        return Err(fleet.error("combine", "the rewards' product overflows; use smaller weights"));
    }
    let ends = fleet.get("ends")?;
    if ends == Some(End::Sunset) && scenario.home().is_none() {
        let message = "sunset is worked out at the base; add base = { lat = 47.0, lon = 8.0 }";
        return Err(fleet.error("ends", message));
    }
    let written = fleet.get::<String>("ends").ok().flatten();
    warnings.extend(written.as_deref().and_then(End::doubt_about_the_zone));
    Ok((id, scenario, ends))
}

fn read_fleet(root: &Table<'_>, fleet: &Table<'_>) -> Result<Scenario, MissionError> {
    let turnaround = optional_time(fleet, "turnaround")?;
    let base = read_models::read_base(fleet, None)?;
    let mut models = read_models::read(root, turnaround, base)?;
    read_models::share_chargers(root, fleet, &mut models)?;
    let size = fleet
        .get_if("size", "1 to 60000", |size| (1..=MAX_SIZE).contains(size))?
        .or(models.iter().map(|model| model.assets.len()).reduce(|a, b| a + b))
        .ok_or_else(|| fleet.missing("size", "12"))?;
    let turnaround = turnaround
        .or(models.first().map(|model| model.ground_time()))
        .ok_or_else(|| fleet.missing("turnaround", "\"30m\""))?;
    let mut defaults = Scenario::new(size, turnaround);
    if !models.is_empty() {
        defaults.lifetimes = Lifetimes::Battery;
    }
    let scenario = Scenario {
        bays: fleet.get_if("bays", "at least 1", |bays| *bays >= 1)?,
        lifetimes: fleet.get("lifetimes")?.unwrap_or(defaults.lifetimes),
        spread: fleet
            .get_if("spread", "0 to 0.5", |Share(spread)| (0.0..=0.5).contains(spread))?
            .map_or(defaults.spread, |Share(spread)| spread),
        phases: fleet
            .get_if("phases", "1 to 100", |phases| (1..=MAX_PHASES).contains(phases))?
            .unwrap_or(defaults.phases),
        combine: fleet.get("combine")?.unwrap_or(Combine::Sum),
        landing_reserve: fleet
            .get_if("landing_reserve", "a percentage: 0, or 1 to 90", |Percent(percent)| {
                *percent == 0.0 || (1.0..=90.0).contains(percent)
            })?
            .map_or(defaults.landing_reserve, |Percent(percent)| percent),
        base,
        models,
        ..defaults
    };
    if scenario.phases > 1 && scenario.lifetimes != Lifetimes::Exponential {
        let message = "phases divide exponential lifetimes only; remove phases or lifetimes";
        return Err(fleet.error("phases", message));
    }
    Ok(scenario.resized(size))
}

/// Adds the tasks, and returns their tables.
fn read_tasks<'a>(
    root: &Table<'a>,
    folder: &Path,
    scenario: &mut Scenario,
    findings: &mut Findings,
) -> Result<Vec<Table<'a>>, MissionError> {
    let nodes = root.list("task", "[[task]], with two brackets")?;
    if nodes.is_empty() {
        return Err(root.error("task", "there is no [[task]]; add one with name and endurance"));
    }
    if let Some(extra) = nodes.get(MAX_TASKS) {
        return Err(extra.origin.error("more than 1000 tasks; split the mission into fleets"));
    }
    let (mut names, mut tables) = (HashSet::new(), Vec::new());
    for node in nodes {
        let keys = [
            "name",
            "endurance",
            "transit",
            "reward",
            "weight",
            "stations",
            "area",
            "probability",
            "detection",
            "models",
        ];
        let table = node.table("[[task]]", &keys)?;
        let name = read_name(&table, "\"north\"")?;
        if fold(&name) == RELAY_NAME {
            return Err(table.error("name", "the name \"relay\" belongs to [relay]; pick another"));
        }
        if !names.insert(fold(&name)) {
            return Err(table.error("name", format!("two tasks are named {name:?}; rename one")));
        }
        let curve = table.get("reward")?.unwrap_or(Curve::Linear);
        let weight =
            table.get_if("weight", "0 to 1e9", |Share(it)| (0.0..=MAX_REWARD).contains(it))?;
        let mut task = Task::new(&name, Duration::ZERO, curve, weight.map_or(1.0, |Share(it)| it));
        task.models = read_models::read_allowed(&table, scenario)?;
        if let Some(node) = table.node("area") {
            if !table.list("stations", "[]")?.is_empty() {
                return Err(table.error("area", "a task has stations or an area; remove one"));
            }
            let area = read_area::read(node, &name, folder, findings)?;
            task.stations = vec![Station { position: Some(area.middle), ..Station::default() }];
            task.area = Some(Arc::new(area));
        }
        let mut task = read_times(&table, task, scenario)?;
        read_stations(&table, &mut task)?;
        scenario.tasks.push(task);
        tables.push(table);
    }
    Ok(tables)
}

pub(super) fn read_name(table: &Table<'_>, example: &str) -> Result<String, MissionError> {
    table
        .get_if("name", "1 to 64 bytes, without control characters", |name: &String| {
            (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains(char::is_control)
        })?
        .ok_or_else(|| table.missing("name", example))
}

pub(super) fn optional_time(
    table: &Table<'_>,
    key: &str,
) -> Result<Option<Duration>, MissionError> {
    table.get_if(key, "at least 1ms", |time| *time >= Duration::from_millis(1))
}

pub(super) fn mean_time(table: &Table<'_>, key: &str) -> Result<Duration, MissionError> {
    optional_time(table, key)?.ok_or_else(|| table.missing(key, "\"30m\""))
}

/// Reads `endurance` and `transit` into `task`. One that the models will give is 0 for now.
pub(super) fn read_times(
    table: &Table<'_>,
    task: Task,
    scenario: &Scenario,
) -> Result<Task, MissionError> {
    let endurance = match scenario.models.as_slice() {
        [] => Some(mean_time(table, "endurance")?),
        _ => optional_time(table, "endurance")?,
    };
    let transit = read_transit(table, endurance)?.unwrap_or_default();
    Ok(Task { endurance: endurance.unwrap_or_default(), transit, ..task })
}

/// Reads the `stations` into `task`, if any are listed.
pub(super) fn read_stations(table: &Table<'_>, task: &mut Task) -> Result<(), MissionError> {
    let nodes = table.list("stations", "[{ lat = 47.01, lon = 8.0, alt = 80 }]")?;
    let endurance = Some(task.endurance).filter(|given| !given.is_zero());
    if !nodes.is_empty() {
        task.stations =
            nodes.iter().map(|node| read_station(node, endurance)).collect::<Result<_, _>>()?;
    }
    Ok(())
}

fn read_transit(
    table: &Table<'_>,
    endurance: Option<Duration>,
) -> Result<Option<Duration>, MissionError> {
    let Some(endurance) = endurance else { return table.get("transit") };
    let wanted = format!(
        "under half the endurance of {}, or no time is left on station",
        show_duration(endurance)
    );
    table.get_if("transit", &wanted, |transit: &Duration| 2 * *transit < endurance)
}

fn read_station(node: &Node, endurance: Option<Duration>) -> Result<Station, MissionError> {
    let table = node.table("a station", &["lat", "lon", "alt", "transit"])?;
    let (position, transit) = (read_position(&table)?, read_transit(&table, endurance)?);
    Ok(Station { position, transit, ..Station::default() })
}

/// `None` if the table has no part of a position.
fn read_position(table: &Table<'_>) -> Result<Option<Position<Ground>>, MissionError> {
    if ["lat", "lon", "alt"].into_iter().all(|key| table.node(key).is_none()) {
        return Ok(None);
    }
    let place = read_place(table)?;
    Ok(Some(place.at(read_alt(table)?.ok_or_else(|| table.missing("alt", "80"))?)))
}

pub(super) fn read_place(table: &Table<'_>) -> Result<LatLon, MissionError> {
    match (table.get("lat")?, table.get("lon")?) {
        (Some(Latitude(lat)), Some(Longitude(lon))) => Ok(LatLon { lat, lon }),
        (None, _) => Err(table.missing("lat", "47.01")),
        (_, None) => Err(table.missing("lon", "8.0")),
    }
}

pub(super) fn read_alt<Above>(table: &Table<'_>) -> Result<Option<Height<Above>>, MissionError> {
    Ok(table.get_if("alt", "-20000 to 20000", |alt: &f64| alt.abs() <= 20_000.0)?.map(Height::new))
}

impl FromNode for End {
    fn from_node(node: &Node) -> Result<Self, String> {
        Self::parse(&String::from_node(node).unwrap_or_else(|_| node.to_string()))
    }
}

impl FromNode for Lifetimes {
    fn from_node(node: &Node) -> Result<Self, String> {
        word(
            node,
            &[
                ("exponential", Self::Exponential),
                ("uniform", Self::Uniform),
                ("rayleigh", Self::Rayleigh),
                ("deterministic", Self::Deterministic),
                ("battery", Self::Battery),
            ],
        )
    }
}
