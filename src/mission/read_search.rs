//! Reads `[search]`, and what each task says of the odds.

use std::path::Path;
use std::sync::Arc;

use super::document::{Node, Table};
use super::error::MissionError;
use super::prior::{Odds, Prior, PriorShape, Rings};
use super::read_area::read_point;
use super::read_settings::path;
use super::value::{FromNode, Share};
use super::{Combine, Scenario, TaskId};
use crate::geometry::{LatLon, Located};
use crate::terrain::Raster;

const USUAL_DETECTION: f64 = 0.7;
const EXAMPLE_DISTANCES: &str = "[1100, 3100, 5800, 18300]";
/// Nobody on foot is found within less than this many metres, so such distances are in kilometres.
const LEAST_LAST_RING_METRES: f64 = 100.0;
const MOST_RING_METRES: f64 = 1e6;
/// The odds may add up to this much over 100%, for the sake of rounding.
const ROUNDING: f64 = 1e-4;

/// Gives `scenario` its prior, if the mission has one. `tasks` are the tables of its search tasks.
pub(super) fn read(
    root: &Table<'_>,
    tasks: &[Table<'_>],
    folder: &Path,
    scenario: &mut Scenario,
    warnings: &mut Vec<String>,
) -> Result<(), MissionError> {
    let tasks = Vec::from_iter(scenario.searches().zip(tasks));
    let Some(node) = root.node("search") else {
        return tasks.iter().try_for_each(|(_, task)| refuse_odds(task));
    };
    let table = node.table("[search]", &["last_seen", "within", "map", "crs", "detection"])?;
    let detection = read_detection(&table)?.unwrap_or(USUAL_DETECTION);
    for &(id, task) in &tasks {
        if scenario.task(id).area.is_none() {
            let name = &scenario.task(id).name;
            let message =
                format!("with [search] every task needs an area, and {name} has none; add one");
            return Err(task.error("name", message));
        }
        scenario.tasks[id.0].odds = Some(Odds {
            probability: read_chance(task, "probability", 0.0)?,
            detection: read_detection(task)?.unwrap_or(detection),
        });
    }
    let has_rewards =
        |(_, task): &(_, &Table<'_>)| task.node("reward").or(task.node("weight")).is_some();
    if tasks.iter().any(has_rewards) || scenario.combine != Combine::Sum {
        warnings
            .push("with [search], reward, weight and combine have no effect; remove them".into());
    }
    scenario.combine = Combine::Sum;
    scenario.prior = Some(Arc::new(Prior::new(read_shape(&table, folder, scenario)?)));
    check_odds(&table, &tasks, scenario, warnings)?;
    scenario.weigh_by_prior();
    Ok(())
}

fn refuse_odds(task: &Table<'_>) -> Result<(), MissionError> {
    let key = ["probability", "detection"].into_iter().find(|key| task.node(key).is_some());
    key.map_or(Ok(()), |key| {
        Err(task
            .error(key, format!("{key} is for a search by probability; add a line with [search]")))
    })
}

fn read_detection(table: &Table<'_>) -> Result<Option<f64>, MissionError> {
    read_chance(table, "detection", 0.01)
}

fn read_chance(table: &Table<'_>, key: &str, least: f64) -> Result<Option<f64>, MissionError> {
    let wanted = format!("{}% to 100%, written as in \"45%\"", 100.0 * least);
    Ok(table.get_if(key, &wanted, |Share(it)| (least..=1.0).contains(it))?.map(|Share(it)| it))
}

fn read_shape(
    table: &Table<'_>,
    folder: &Path,
    scenario: &Scenario,
) -> Result<Option<PriorShape>, MissionError> {
    let ring_key = ["last_seen", "within"].into_iter().find(|key| table.node(key).is_some());
    match (path(table, "map", folder)?, ring_key) {
        (Some(_), Some(key)) => {
            Err(table.error(key, format!("[search] has both map and {key}; remove one")))
        }
        (Some(file), None) => {
            let areas = scenario.tasks.iter().filter_map(|task| task.area.as_deref());
            let corners = Vec::from_iter(areas.flat_map(|area| area.corners()));
            let raster = Raster::read(&file, table.get::<String>("crs")?.as_deref(), &corners);
            let fault = |why: String| {
                let why =
                    why.replace("[terrain]", "[search]").replace("an elevation file", "a raster");
                table.error("map", format!("{} {why}", file.display()))
            };
            Ok(Some(PriorShape::Map(raster.map_err(fault)?)))
        }
        (None, Some(_)) => Ok(Some(PriorShape::Rings(read_rings(table)?))),
        (None, None) => Ok(None),
    }
}

fn read_rings(table: &Table<'_>) -> Result<Rings, MissionError> {
    let place = table.node("last_seen");
    let (lon, lat) =
        read_point(place.ok_or_else(|| table.missing("last_seen", "{ lat = 47.01, lon = 8.0 }"))?)?;
    let metres = |node: &Node| {
        f64::from_node(node).map_err(|why| node.origin.error(format!("in within, {why}")))
    };
    let within = table.list("within", EXAMPLE_DISTANCES)?.iter().map(metres);
    let within = within.collect::<Result<Vec<_>, _>>()?.try_into().ok();
    let rings = within.map(|within| Rings { last_seen: LatLon { lat, lon }, within });
    let is_in_metres =
        |rings: &Rings| (LEAST_LAST_RING_METRES..=MOST_RING_METRES).contains(&rings.within[3]);
    rings.filter(Rings::is_sound).filter(is_in_metres).ok_or_else(|| {
        let message = format!(
            "within must list four rising distances in metres, in which 25%, 50%, 75% and 95% of such \
             people are found; for a hiker in mountains, write within = {EXAMPLE_DISTANCES}"
        );
        table.error("within", message)
    })
}

fn check_odds(
    search: &Table<'_>,
    tasks: &[(TaskId, &Table<'_>)],
    scenario: &Scenario,
    warnings: &mut Vec<String>,
) -> Result<(), MissionError> {
    let Some(prior) = scenario.prior_cells() else { return Ok(()) };
    let total: f64 = prior.by_task.iter().sum();
    let is_given = |(_, table): &&(TaskId, &Table<'_>)| table.node("probability").is_some();
    if let Some((_, last)) = tasks.iter().rfind(is_given).filter(|_| total > 1.0 + ROUNDING) {
        let part = |task @ (id, _): &(TaskId, &Table<'_>)| {
            let source = if is_given(&task) { "" } else { " by [search]" };
            format!("{} {:.1}%{source}", scenario.task(*id).name, 100.0 * prior.by_task[id.0])
        };
        let (parts, percent) = (Vec::from_iter(tasks.iter().map(part)).join(", "), 100.0 * total);
        let message = format!(
            "the areas' odds add up to {percent:.1}% ({parts}); lower them to 100% or less"
        );
        return Err(last.error("probability", message));
    }
    if total <= 0.0 {
        let rings = scenario.prior.as_ref().and_then(|prior| prior.rings());
        let middle = scenario.task(tasks[0].0).position_of(Some(0));
        let slip = rings.zip(middle).and_then(|(rings, middle)| rings.last_seen.slip_from(&middle));
        let remedy = slip.map_or("check [search] and each probability".into(), |slip| {
            format!("check last_seen: {slip}")
        });
        return Err(search.error("last_seen", format!("no area has any probability; {remedy}")));
    }
    for (id, _) in tasks.iter().filter(|(id, _)| prior.by_task[id.0] <= 0.0) {
        let name = &scenario.task(*id).name;
        warnings.push(format!("{name} has no probability, so nobody will search it; give it one"));
    }
    Ok(())
}
