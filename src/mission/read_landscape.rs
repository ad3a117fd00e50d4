//! Reads `[terrain]` and `[radio]`, and makes the landscape of those and the zones.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::document::{Node, Table, Value};
use super::drawing::Obstruction;
use super::error::MissionError;
use super::value::{FromNode, word};
use super::{Landscape, Scenario, read_zones};
use crate::geometry::{Height, LatLon, Located};
use crate::radio::{Antenna, Network, Radio, Senders};
use crate::terrain::{Extent, HeightUnit, Land, Sources, Survey};

/// The most metres that a mission with terrain, zones or a radio may be across.
const WIDEST_METRES: f64 = 65_000.0;
const USUAL_MAST: Height<crate::geometry::Ground> = Height::new(2.0);
const USUAL_MEGAHERTZ: f64 = 2_400.0;

/// What a mission says of its country, before the relay is placed.
pub(super) struct Country {
    pub land: Land,
    /// With the base's antenna.
    pub radio: Option<(Radio, Antenna)>,
}

/// `None` if the mission has no terrain, zones or radio. What the user should know about the files
/// is added to `warnings`.
pub(super) fn read(
    root: &Table<'_>,
    folder: &Path,
    scenario: &Scenario,
    exclusions: BTreeMap<PathBuf, Vec<Obstruction>>,
    warnings: &mut Vec<String>,
) -> Result<Option<Country>, MissionError> {
    let given = ["terrain", "zone", "radio"].into_iter().find(|key| root.node(key).is_some());
    let implied = scenario.home().filter(|_| !exclusions.is_empty()).map(|_| "a plan's exclusions");
    let Some(key) = given.or(implied) else {
        warnings.extend(exclusions.keys().map(|plan| {
            format!(
                "what the fence in {} excludes is not kept out of; add a base to [fleet]",
                plan.display()
            )
        }));
        return Ok(None);
    };
    let base = scenario.home().ok_or_else(|| {
        root.error(
            key,
            format!("{key} needs the base; add base = {{ lat = 47.0, lon = 8.0 }} to [fleet]"),
        )
    })?;
    let extent = Extent::around(places(scenario));
    if extent.span() > WIDEST_METRES {
        let (span, most) = (extent.span() / 1e3, WIDEST_METRES / 1e3);
        return Err(root.error(
            key,
            format!("with {key} a mission's ground may be {most} km across, and this is {span:.0} km; is one of its places wrong?"),
        ));
    }
    let mut survey = None;
    if let Some(node) = root.node("terrain") {
        let table = node.table("[terrain]", &["files", "crs", "unit"])?;
        let read = Survey::read(&read_sources(&table, folder)?, &extent, base.place(), base.alt);
        warnings.append(&mut survey.insert(read.map_err(|why| table.error("files", why))?).notes);
    }
    let land =
        Land::new(extent, survey, read_zones::read(root, folder, &extent, exclusions, warnings)?);
    check_sites(root, &land, scenario)?;
    let radio = root.node("radio").map(read_radio).transpose()?;
    let mast = |radio: Radio| (radio, Antenna::over(land.frame().plot(&base), radio.mast, &land));
    Ok(Some(Country { radio: radio.map(mast), land }))
}

/// The base first.
pub(crate) fn places(scenario: &Scenario) -> Vec<LatLon> {
    let sites =
        scenario.home().into_iter().chain(scenario.models.iter().filter_map(|model| model.site));
    let areas = scenario.tasks.iter().filter_map(|task| task.area.as_deref());
    (sites.map(|site| site.place()))
        .chain(scenario.airspace.pads.iter().copied())
        .chain(scenario.positions().map(|station| station.place()))
        .chain(areas.flat_map(|area| area.corners()))
        .collect()
}

fn read_sources(table: &Table<'_>, folder: &Path) -> Result<Sources, MissionError> {
    const EXAMPLE: &str = "[\"N54W004.tif\"]";
    let nodes = match table.node("files") {
        Some(one @ Node { value: Value::Text(_), .. }) => std::slice::from_ref(one),
        _ => table.list("files", EXAMPLE)?,
    };
    if nodes.is_empty() {
        return Err(table.missing("files", EXAMPLE));
    }
    let crs: Option<String> = table.get("crs")?;
    if let Some(name) = &crs {
        Sources::check_crs(name)
            .map_err(|why| table.error("crs", format!("crs {name:?} {why}")))?;
    }
    let path = |node: &Node| match &node.value {
        Value::Text(text) if !text.is_empty() => Ok(folder.join(text)),
        _ => Err(node.origin.error(format!("{node} is not a path; write one in quotes"))),
    };
    Ok(Sources {
        paths: nodes.iter().map(path).collect::<Result<_, _>>()?,
        crs,
        unit: table.get("unit")?,
    })
}

fn read_radio(node: &Node) -> Result<Radio, MissionError> {
    let table = node.table("[radio]", &["range", "mast", "megahertz"])?;
    let number = |key: &str, least: f64, most: f64, unit: &str| {
        table.get_if(key, &format!("{least} to {most} {unit}"), |it| (least..=most).contains(it))
    };
    Ok(Radio {
        range: number("range", 50.0, 200_000.0, "metres")?
            .ok_or_else(|| table.missing("range", "2500"))?,
        mast: number("mast", 0.0, 500.0, "metres")?.map_or(USUAL_MAST, Height::new),
        megahertz: number("megahertz", 30.0, 60_000.0, "MHz")?.unwrap_or(USUAL_MEGAHERTZ),
    })
}

/// Nobody could take off inside a zone, or where the ground is unknown.
fn check_sites(root: &Table<'_>, land: &Land, scenario: &Scenario) -> Result<(), MissionError> {
    let of_models = scenario
        .models
        .iter()
        .filter_map(|it| Some((format!("the base of {}", it.name), it.site?.place())));
    let pads =
        scenario.airspace.pads.iter().enumerate().map(|(nth, pad)| (format!("pad {nth}"), *pad));
    let base = scenario.base.map(|base| ("the base".to_owned(), base.place()));
    for (name, place) in base.into_iter().chain(of_models).chain(pads) {
        let (at, margin) = ([land.frame().plot(&place)], Land::ZONE_MARGIN_METRES);
        if let Some(zone) = land.zones_near(&at, margin).next() {
            let message = format!(
                "{name} is inside the zone {:?}, or within {margin} m of it; move one of them",
                zone.name
            );
            return Err(root.error("zone", message));
        } else if land.relief(&at, 0.0).is_none() {
            return Err(root.error(
                "terrain",
                format!("the elevation files have no heights round {name}; add a file that has"),
            ));
        }
    }
    Ok(())
}

impl Country {
    /// Gives `scenario` its landscape. Its relay's stations must be in place.
    pub(super) fn settle(
        self,
        root: &Table<'_>,
        scenario: &mut Scenario,
    ) -> Result<(), MissionError> {
        let Self { land, radio } = self;
        let rules = &scenario.airspace;
        if !land.is_level() && rules.max_height - rules.min_height < Landscape::LEAST_ROOM_METRES {
            let least = Landscape::LEAST_ROOM_METRES;
            return Err(root.error(
                "airspace",
                format!("over terrain, max_height must be {least} m or more above min_height"),
            ));
        }
        for station in scenario.tasks.iter_mut().flat_map(|task| &mut task.stations) {
            station.ground =
                station.position.and_then(|at| land.ground(&at)).unwrap_or(Height::ZERO);
        }
        let network = radio.map(|radio| network_of(radio, &land, root, scenario)).transpose()?;
        for task in scenario.searches().filter(|_| scenario.relay().is_some()).collect::<Vec<_>>() {
            scenario.tasks[task.0].needs =
                network.as_ref().and_then(|it| scenario.stations_needed(task, it, &land));
        }
        let climb_cost = |model| scenario.speed_of(model) * scenario.climb_seconds(model, 1.0);
        let climb_cost = scenario.kinds().map(climb_cost).fold(0.0, f64::max);
        let landscape = Landscape::new(land, network, &scenario.airspace, climb_cost);
        // The chart takes a moment to make, which the first launch should not have to wait for.
        landscape.chart();
        scenario.landscape = Some(landscape.into());
        Ok(())
    }
}

fn network_of(
    (radio, base): (Radio, Antenna),
    land: &Land,
    root: &Table<'_>,
    scenario: &Scenario,
) -> Result<Network, MissionError> {
    if scenario.required > Senders::MOST_STATIONS {
        let most = Senders::MOST_STATIONS;
        return Err(
            root.error("relay", format!("with [radio], a relay may have up to {most} stations"))
        );
    }
    let stations = scenario.relay().into_iter().flat_map(|relay| &scenario.task(relay).stations);
    let antennas = stations.map(|station| {
        station.position.map(|at| Antenna::over(land.frame().plot(&at), at.alt, land))
    });
    let antennas = antennas.collect::<Option<Vec<_>>>().ok_or_else(|| {
        root.error(
            "relay",
            "[radio] needs to know where the relay is; add stations = \"auto\", or list them",
        )
    })?;
    if let Some(nth) = antennas.iter().position(|antenna| antenna.height.is_nan()) {
        return Err(root
            .error("relay", format!("the elevation files have no height at relay station {nth}")));
    }
    Ok(Network::new(radio, base, &antennas, land))
}

impl FromNode for HeightUnit {
    fn from_node(node: &Node) -> Result<Self, String> {
        word(node, &[("metres", Self::Metres), ("meters", Self::Metres), ("feet", Self::Feet)])
    }
}
