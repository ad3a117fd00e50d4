//! `onstation check`.

mod airspace;
mod land;
mod odds;
mod places;
mod warnings;

use std::time::Duration;

use airspace::Separation;
use anyhow::Result;
use land::Country;
pub(super) use land::level_ground;
use odds::Odds;
use serde_json::{Value, json};

use super::common::{MissionArgs, check_map};
use super::output::{Out, count, table};
use super::span::Start;
use crate::geometry::{Height, Located, Position, Sea};
use crate::mission::{
    Combine, End, Mission, ModelId, PolicyName, Scenario, Site, Station, Swap, Task, show_duration,
};
use crate::policy::resolve;
use crate::sim::is_in_doubt;
use crate::solver::Fluid;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mission = args.mission.load_buildable()?;
    check_map(&mission)?;
    let (scenario, timing) = (&mission.scenario, &mission.controller);
    let (policy, mut reason) = resolve(scenario, &mission.policy)?;
    if let Some(reason) = reason.as_mut().filter(|_| is_in_doubt(scenario, &mission.policy, policy))
    {
        *reason += ", unless another earns clearly more in a short simulation at start-up";
    }
    let broker = mission.mqtt.broker.as_ref().map_or_else(
        || format!("embedded, on {}", mission.mqtt.embedded_address()),
        ToString::to_string,
    );
    let bound = Fluid::new(scenario).reward_rate;
    let end = Start::default().end(&mission);
    let separation = Separation::of(&mission);
    let (country, odds) = (Country::of(scenario), Odds::of(scenario));
    let warnings = all_warnings(&mission, policy, &country, &separation);

    let station = |(station, transit): (&Station, Duration)| {
        let way = scenario.home().zip(station.position);
        json!({
            "position": station.position, "transit_seconds": transit.as_secs_f64(),
            "distance_metres": way.map(|(home, at)| home.distance_to(&at)),
            "bearing_degrees": way.map(|(home, at)| home.bearing_to(&at)),
        })
    };
    let task = |task: &Task| {
        let area = task.area.as_ref().map(|area| {
            let holes: usize = area.shape.iter().map(|part| part.interiors().len()).sum();
            json!({
                "square_metres": area.size(), "swath": area.swath, "alt": area.middle.alt,
                "parts": area.shape.0.len(), "holes": holes,
            })
        });
        json!({
            "name": task.name, "endurance_seconds": task.endurance.as_secs_f64(), "transit_seconds": task.transit.as_secs_f64(),
            "reward": task.curve, "weight": task.weight,
            "stations": task.stations.iter().zip(task.transits()).map(station).collect::<Vec<_>>(), "area": area,
        })
    };
    let mut report = json!({
        "id": mission.id, "size": scenario.size, "turnaround_seconds": scenario.turnaround.as_secs_f64(),
        "bays": scenario.in_bays(scenario.size), "lifetimes": scenario.lifetimes, "spread": scenario.spread, "phases": scenario.phases,
        "combine": scenario.combine, "landing_reserve": scenario.landing_reserve, "required": scenario.required,
        "always": scenario.always, "base": scenario.base.map(site), "ends": mission.ends.map(|ends| ends.to_string()),
        "ends_at": Start::default().ends_at(&mission),
        "models": scenario.model_ids().map(|id| model(id, scenario)).collect::<Vec<_>>(),
        "tasks": scenario.tasks.iter().map(task).collect::<Vec<_>>(),
        "policy": policy, "reason": reason, "upper_bound": bound, "broker": broker, "http": mission.http.listen,
        "mode": timing.mode, "airspace": separation, "warnings": warnings,
        "search": odds, "capacity": scenario.capacity,
    });
    if let (Value::Object(report), Value::Object(more)) = (&mut report, json!(country)) {
        report.extend(more);
    }
    out.object(&report)?;

    let mut rows = describe(&mission);
    rows.extend(places::rows(scenario));
    rows.extend(odds.iter().flat_map(Odds::rows));
    rows.extend(country.rows);
    rows.extend(mission.ends.zip(end).map(|(ends, (at, left))| {
        let when = match (ends, left) {
            (End::After(length), _) => format!("{} after the first start", show_duration(length)),
            (End::At(_), _) => format!("at {at}"),
            (End::Sunset, Some(_)) => format!("at sunset, which today is {at}"),
            (End::Sunset, None) => {
                format!("at sunset, which today was {at}; a start now would launch nobody")
            }
        };
        ["ends".into(), when]
    }));
    rows.extend(separation.rows());
    let timeouts = [timing.settle, timing.lost_after, timing.command_timeout].map(show_duration);
    let chosen = reason.map(|reason| format!(", chosen by auto because {reason}"));
    rows.push(["policy".into(), format!("{policy}{}", chosen.unwrap_or_default())]);
    if odds.is_none() {
        rows.push([
            "bound".into(),
            format!("no policy earns more than {bound:.4} in the long run"),
        ]);
    }
    rows.extend([
        ["broker".into(), broker],
        [
            "http".into(),
            format!(
                "{}{}",
                mission.http.listen,
                if mission.http.token.is_some() { ", with a token" } else { "" }
            ),
        ],
        [
            "control".into(),
            format!(
                "{:?}, settle {}, lost after {}, command timeout {}",
                timing.mode, timeouts[0], timeouts[1], timeouts[2]
            )
            .to_lowercase(),
        ],
        ["state".into(), mission.storage.state_dir.display().to_string()],
    ]);
    rows.extend(warnings.into_iter().map(|warning| ["warning".into(), warning]));
    Ok(out.text(format!("Mission {:?} is valid.\n{}", mission.id, table(rows)))?)
}

fn all_warnings(
    mission: &Mission,
    policy: PolicyName,
    country: &Country,
    separation: &Separation,
) -> Vec<String> {
    [&warnings::of(mission, policy)[..], &country.warnings, &separation.warnings].concat()
}

/// What `check` would warn of.
pub(super) fn warnings_of(mission: &Mission, policy: PolicyName) -> Vec<String> {
    all_warnings(mission, policy, &Country::of(&mission.scenario), &Separation::of(mission))
}

/// A site with no `alt` is at 0 on the scale that sites are compared by.
fn site(site: Site) -> Position<Sea> {
    site.at(site.alt.unwrap_or(Height::ZERO))
}

fn model(id: ModelId, scenario: &Scenario) -> Value {
    let (model, swap) = (scenario.model(id), scenario.model(id).swap);
    let task = |task: &Task| {
        let sorties = &task.by_model[id.0];
        let transits: Vec<f64> = sorties.transits.iter().map(Duration::as_secs_f64).collect();
        json!({ "name": task.name, "endurance_seconds": sorties.endurance.as_secs_f64(), "transit_seconds": transits })
    };
    json!({
        "name": model.name, "assets": model.assets, "speed": model.speed, "base": scenario.site_of(Some(id)).map(site),
        "hover_seconds": model.hover_time.as_secs_f64(), "charge_seconds": model.charge_time.as_secs_f64(),
        "batteries": swap.map(|swap| swap.batteries), "chargers": swap.map(|swap| swap.chargers),
        "swap_seconds": swap.map(|swap| swap.time.as_secs_f64()),
        "tasks": scenario.tasks.iter().map(task).collect::<Vec<_>>(),
    })
}

/// A line for the model, and one for how far each task is for it.
fn describe_model(id: ModelId, aircraft: usize, scenario: &Scenario) -> Vec<[String; 2]> {
    let model = scenario.model(id);
    let swap = model.swap.map(|Swap { batteries, chargers, time, are_chargers_shared }| {
        let (batteries, chargers) =
            (count(batteries, "battery", "batteries"), count(chargers, "charger", "chargers"));
        let whose = if are_chargers_shared { "the fleet's " } else { "" };
        format!(", {batteries} on {whose}{chargers}, swapped in {}", show_duration(time))
    });
    let [hover, charge] = [model.hover_time, model.charge_time].map(show_duration);
    let line = format!(
        "{}: {aircraft} aircraft at {} m/s, hover {hover}, charge {charge}{}",
        model.name,
        model.speed,
        swap.unwrap_or_default()
    );
    let task = |task: &Task| {
        let sorties = &task.by_model[id.0];
        let transit = |station| match sorties.stint(Some(station)) {
            _ if !task.is_for(Some(id)) => "not among its models".to_owned(),
            Duration::ZERO => "out of range".to_owned(),
            _ => show_duration(sorties.transit_to(Some(station))),
        };
        let transits: Vec<String> = (0..sorties.transits.len()).map(transit).collect();
        [String::new(), format!("  to {}: {}", task.name, transits.join(" / "))]
    };
    let tasks = scenario.tasks.iter().filter(|_| scenario.models.len() > 1).map(task);
    [["model".to_owned(), line]].into_iter().chain(tasks).collect()
}

fn describe(mission: &Mission) -> Vec<[String; 2]> {
    let scenario = &mission.scenario;
    let extras = [
        scenario.bays.map(|bays| format!("{bays} bays")),
        (scenario.phases > 1).then(|| format!("{} phases", scenario.phases)),
        (scenario.landing_reserve > 0.0)
            .then(|| format!("landing with {}%", scenario.landing_reserve)),
        (scenario.combine != Combine::Sum)
            .then(|| format!("rewards combined by {:?}", scenario.combine)),
    ];
    let extras: String = extras.into_iter().flatten().map(|extra| format!(", {extra}")).collect();
    let fleet = format!(
        "{} assets, {:?} lifetimes, turnaround {}{extras}",
        scenario.size,
        scenario.lifetimes,
        show_duration(scenario.turnaround)
    );
    let mut rows = vec![["fleet".into(), fleet.to_lowercase()]];
    for (id, aircraft) in scenario.model_ids().zip(scenario.headcounts()) {
        rows.extend(describe_model(id, aircraft, scenario));
    }
    for id in scenario.task_ids() {
        let task = scenario.task(id);
        let mut transits: Vec<String> = task.transits().map(show_duration).collect();
        transits.dedup();
        let times = format!(
            "endurance {}, transit {}",
            show_duration(task.endurance),
            transits.join(" / ")
        );
        rows.push(match scenario.is_relay(id) {
            true => {
                let spells =
                    if scenario.always { "" } else { ", flown in spells if that earns more" };
                let stations = count(scenario.required, "station", "stations");
                let carried = scenario.capacity.map(|most| count(most, "searcher", "searchers"));
                let carried = carried.map(|most| format!(", carrying {most} at most"));
                [
                    "relay".into(),
                    format!("{stations}, {times}{spells}{}", carried.unwrap_or_default()),
                ]
            }
            false if task.odds.is_some() => ["task".into(), format!("{}: {times}", task.name)],
            false => [
                "task".into(),
                format!("{}: {times}, reward {} × {}", task.name, task.weight, task.curve),
            ],
        });
    }
    rows
}
