//! Reads `[[model]]`, and works out from the models what a task does not say.

use std::collections::HashMap;
use std::time::Duration;

use super::document::{Node, Table};
use super::error::{MissionError, suggest};
use super::read_scenario::{mean_time, optional_time, read_alt, read_name, read_place};
use super::scenario::MAX_SIZE;
use super::value::FromNode;
use super::{
    AircraftModel, ModelId, Post, Scenario, Site, Sorties, Swap, Task, TaskId, check_id, fold,
    show_duration,
};
use crate::geometry::{Height, LatLon, Located, Sea};

const MAX_MODELS: usize = 32;
const KEYS: [&str; 12] = [
    "name",
    "assets",
    "speed",
    "hover_time",
    "charge_time",
    "batteries",
    "chargers",
    "swap_time",
    "base",
    "max_wind",
    "climb_speed",
    "descent_speed",
];

/// `turnaround` is the fleet's, which replaces each model's own time on the ground.
pub(super) fn read(
    root: &Table<'_>,
    turnaround: Option<Duration>,
    base: Option<Site>,
) -> Result<Vec<AircraftModel>, MissionError> {
    let nodes = root.list("model", "[[model]], with two brackets")?;
    if let Some(extra) = nodes.get(MAX_MODELS) {
        return Err(extra.origin.error("more than 32 models; list similar aircraft as one"));
    }
    let (mut models, mut owners) = (Vec::<AircraftModel>::new(), HashMap::new());
    for node in nodes {
        let table = node.table("[[model]]", &KEYS)?;
        let name = read_name(&table, "\"quad\"")?;
        if models.iter().any(|other| fold(&other.name) == fold(&name)) {
            return Err(table.error("name", format!("two models are named {name:?}; rename one")));
        }
        let assets = read_assets(&table, &name, &mut owners)?;
        let swap = read_swap(&table, assets.len(), turnaround)?;
        let charge_time = mean_time(&table, "charge_time")?;
        let vertical =
            |key| table.get_if(key, "0.1 to 50 metres a second", |v| (0.1..=50.0).contains(v));
        models.push(AircraftModel {
            climb_speed: vertical("climb_speed")?,
            descent_speed: vertical("descent_speed")?,
            name,
            assets,
            speed: table
                .get_if("speed", "0.1 to 300 metres a second", |v| (0.1..=300.0).contains(v))?
                .ok_or_else(|| table.missing("speed", "13"))?,
            hover_time: mean_time(&table, "hover_time")?,
            charge_time: turnaround.filter(|_| swap.is_none()).unwrap_or(charge_time),
            swap,
            site: read_base(&table, base.and_then(|base| base.alt))?,
            max_wind: table
                .get_if("max_wind", "0.1 to 120 metres a second", |v| (0.1..=120.0).contains(v))?,
        });
    }
    Ok(models)
}

/// `owners` has the model of each asset so far.
fn read_assets(
    table: &Table<'_>,
    model: &str,
    owners: &mut HashMap<String, String>,
) -> Result<Vec<String>, MissionError> {
    const EXAMPLE: &str = "[\"alpha\", \"bravo\"]";
    let read = |node: &Node| {
        let id =
            String::from_node(node).map_err(|why| node.origin.error(format!("the id {why}")))?;
        check_id(&id).map_err(|why| node.origin.error(format!("the id {id:?} {why}")))?;
        let fault = match owners.insert(id.clone(), model.to_owned()) {
            Some(other) if other == model => {
                format!("{id:?} is listed twice in model {model:?}; remove one")
            }
            Some(other) => {
                format!("{id:?} is in two models, {other:?} and {model:?}; remove it from one")
            }
            None if owners.len() > MAX_SIZE => {
                "the models list more than 60000 assets; split the fleet".to_owned()
            }
            None => return Ok(id),
        };
        Err(node.origin.error(fault))
    };
    match table.list("assets", EXAMPLE)? {
        [] => Err(table.missing("assets", EXAMPLE)),
        nodes => nodes.iter().map(read).collect(),
    }
}

fn read_swap(
    table: &Table<'_>,
    aircraft: usize,
    turnaround: Option<Duration>,
) -> Result<Option<Swap>, MissionError> {
    let wanted = format!("{aircraft} to {}, since those in the aircraft count", Swap::MOST);
    let batteries = table.get_if("batteries", &wanted, |n| (aircraft..=Swap::MOST).contains(n))?;
    let Some(batteries) = batteries else {
        return match ["chargers", "swap_time"].into_iter().find(|key| table.node(key).is_some()) {
            Some(key) => Err(table.error(
                key,
                format!("{key} is for batteries that are swapped; add batteries, or remove {key}"),
            )),
            None => Ok(None),
        };
    };
    let chargers = table.get_if("chargers", "at least 1", |chargers: &usize| *chargers >= 1)?;
    let time = turnaround.or(optional_time(table, "swap_time")?);
    Ok(Some(Swap {
        batteries,
        chargers: chargers.map_or(batteries, |chargers| chargers.min(batteries)),
        time: time.ok_or_else(|| table.missing("swap_time", "\"3m\""))?,
        are_chargers_shared: false,
    }))
}

/// The fleet's `chargers` serve every model that swaps its batteries and has none of its own.
pub(super) fn share_chargers(
    root: &Table<'_>,
    fleet: &Table<'_>,
    models: &mut [AircraftModel],
) -> Result<(), MissionError> {
    let wanted = format!("1 to {}", Swap::MOST);
    let Some(chargers) = fleet.get_if("chargers", &wanted, |it| (1..=Swap::MOST).contains(it))?
    else {
        return Ok(());
    };
    let mut is_used = false;
    for (model, node) in models.iter_mut().zip(root.list("model", "[[model]]")?) {
        let has_own = node.table("[[model]]", &KEYS)?.node("chargers").is_some();
        if let Some(swap) = model.swap.as_mut().filter(|_| !has_own) {
            (swap.chargers, swap.are_chargers_shared, is_used) = (chargers, true, true);
        }
    }
    let message = "no [[model]] would use the fleet's chargers; they are for those that have batteries and no chargers";
    is_used.then_some(()).ok_or_else(|| fleet.error("chargers", message))
}

pub(super) fn read_base(
    table: &Table<'_>,
    usual_alt: Option<Height<Sea>>,
) -> Result<Option<Site>, MissionError> {
    let Some(node) = table.node("base") else { return Ok(None) };
    let base = node.table("base", &["lat", "lon", "alt"])?;
    let LatLon { lat, lon } = read_place(&base)?;
    Ok(Some(Site { lat, lon, alt: read_alt(&base)?.or(usual_alt) }))
}

/// The `models` of a task, which are the only ones that may fly it.
pub(super) fn read_allowed(
    task: &Table<'_>,
    scenario: &Scenario,
) -> Result<Vec<ModelId>, MissionError> {
    const EXAMPLE: &str = "[\"thermal\"]";
    let (nodes, names) =
        (task.list("models", EXAMPLE)?, Vec::from_iter(scenario.models.iter().map(|it| &*it.name)));
    if task.node("models").is_some() && (nodes.is_empty() || names.is_empty()) {
        let message = "models must name at least one [[model]]; remove it to let all fly the task";
        return Err(task.error("models", message));
    }
    let read = |node: &Node| {
        let name =
            String::from_node(node).map_err(|why| node.origin.error(format!("the model {why}")))?;
        scenario.model_ids().find(|id| fold(names[id.0]) == fold(&name)).ok_or_else(|| {
            node.origin.error(format!("there is no model {name:?}; {}", suggest(&name, &names)))
        })
    };
    nodes.iter().map(read).collect()
}

/// The task with each model's sorties, and their means. The task's `endurance` and `transit`, and a
/// station's transit, hold for every model where they are given.
pub(super) fn work_out(
    task_id: TaskId,
    table: &Table<'_>,
    scenario: &Scenario,
) -> Result<Task, MissionError> {
    let mut task = scenario.task(task_id).clone();
    let (endurance, transit) =
        (table.get::<Duration>("endurance")?, table.get::<Duration>("transit")?);
    let key = if task.area.is_some() { "area" } else { "stations" };
    let transit_of = |id: ModelId, station: usize| {
        // A model that may not fly the task has no time on station there.
        if !scenario.task(task_id).is_for(Some(id)) {
            return Ok(endurance.unwrap_or(scenario.usual_flight(Some(id))));
        }
        let post = Post { task: task_id, station: Some(station) };
        let station = task.stations.get(station).copied().unwrap_or_default();
        let Some(to) = station.position.filter(|_| station.transit.or(transit).is_none()) else {
            return Ok(station.transit.or(transit).unwrap_or_default());
        };
        let message = "transits follow from the base, and there is none; add base = { lat = 47.0, lon = 8.0 } to [fleet]";
        scenario.site_of(Some(id)).ok_or_else(|| table.error(key, message))?;
        Ok(scenario.transit(Some(id), to, scenario.usual_path(Some(id), post)))
    };
    let sorties_of = |id: ModelId| {
        let transits = (0..task.stations.len().max(1)).map(|station| transit_of(id, station));
        Ok(Sorties {
            endurance: endurance.unwrap_or(scenario.usual_flight(Some(id))),
            transits: transits.collect::<Result<_, _>>()?,
        })
    };
    task.by_model = scenario.model_ids().map(sorties_of).collect::<Result<_, MissionError>>()?;

    let mut transits = Vec::new();
    for station in 0..task.stations.len().max(1) {
        let fleet = task.by_model.iter().zip(&scenario.models);
        let able = fleet.filter(|(sorties, _)| !sorties.stint(Some(station)).is_zero());
        let count: usize = able.clone().map(|(_, model)| model.assets.len()).sum();
        if count == 0 {
            return Err(table.error(key, out_of_range(&task, station, scenario)));
        }
        let mean = |of: &dyn Fn(&Sorties) -> Duration| {
            able.clone()
                .map(|(sorties, model)| of(sorties) * model.assets.len() as u32)
                .sum::<Duration>()
                / count as u32
        };
        task.endurance = task.endurance.max(mean(&|sorties| sorties.endurance));
        transits.push(mean(&|sorties| sorties.transits[station]));
    }
    task.transit = transits.iter().sum::<Duration>() / transits.len() as u32;
    for (station, transit) in task.stations.iter_mut().zip(transits) {
        station.transit = Some(transit);
    }
    Ok(task)
}

fn out_of_range(task: &Task, station: usize, scenario: &Scenario) -> String {
    let shortfall = |sorties: &Sorties| 2 * sorties.transits[station] - sorties.endurance;
    let allowed = scenario.model_ids().filter(|&id| task.is_for(Some(id)));
    let nearest = allowed
        .map(|id| (&task.by_model[id.0], scenario.model(id)))
        .min_by_key(|(sorties, _)| shortfall(sorties));
    let figures = nearest.map(|(sorties, model)| {
        let [transit, endurance] =
            [sorties.transits[station], sorties.endurance].map(show_duration);
        format!(": {:?} takes {transit} each way, and flies for {endurance}", model.name)
    });
    let ends = task.position_of(Some(station)).zip(scenario.home());
    let slip = ends.and_then(|(place, home)| place.slip_from(&home));
    let remedy = slip.map_or("check its position and the base".into(), |slip| {
        format!("{slip}, or else the base's")
    });
    let place = if task.area.is_some() { "the area".into() } else { format!("station {station}") };
    let figures = figures.unwrap_or_default();
    format!("no model can reach {place} of {} and return{figures}; {remedy}", task.name)
}

/// Refuses an id, named under `key` of `table`, that the models do not list.
pub(super) fn check_listed<'a>(
    mut ids: impl Iterator<Item = &'a String>,
    (table, key): (&Table<'_>, &str),
    scenario: &Scenario,
) -> Result<(), MissionError> {
    match ids.find(|id| !scenario.models.is_empty() && scenario.model_of(id).is_none()) {
        Some(id) => {
            Err(table.error(key, format!("{id:?} is in no [[model]]; add it to the assets of one")))
        }
        None => Ok(()),
    }
}
