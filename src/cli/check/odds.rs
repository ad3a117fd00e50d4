//! What `check` says of where the person may be.

use serde::Serialize;

use crate::cli::output::percent;
use crate::geometry::LatLon;
use crate::mission::{PriorShape, Scenario, TaskId};

/// Its fields are `search` in `check --json`.
#[derive(Serialize)]
pub(super) struct Odds {
    last_seen: Option<LatLon>,
    within: Option<[f64; 4]>,
    areas: Vec<AreaOdds>,
    rest_of_the_world: f64,
    /// Where the odds come from.
    source: String,
}

#[derive(Serialize)]
struct AreaOdds {
    task: String,
    poa: f64,
    detection: f64,
    /// Whether the mission gives its POA as `probability`.
    given: bool,
}

impl Odds {
    /// `None` without `[search]`.
    pub(super) fn of(scenario: &Scenario) -> Option<Self> {
        let (prior, cells) = scenario.prior.as_deref().zip(scenario.prior_cells())?;
        let area = |id: TaskId| {
            let (task, odds) = (scenario.task(id), scenario.task(id).odds?);
            Some(AreaOdds {
                task: task.name.clone(),
                poa: cells.by_task[id.0],
                detection: odds.detection,
                given: odds.probability.is_some(),
            })
        };
        let areas = Vec::from_iter(scenario.searches().filter_map(area));
        Some(Self {
            last_seen: prior.rings().map(|rings| rings.last_seen),
            within: prior.rings().map(|rings| rings.within),
            source: source(prior.shape.as_ref(), areas.iter().all(|area| area.given)),
            rest_of_the_world: cells.rest_of_the_world(),
            areas,
        })
    }

    pub(super) fn rows(&self) -> Vec<[String; 2]> {
        let area = |AreaOdds { task, poa, detection, .. }: &AreaOdds| {
            format!("{task}: POA {}, and one pass sees {}", percent(*poa), percent(*detection))
        };
        let rest = format!("the rest of the world: {}", percent(self.rest_of_the_world));
        let lines = self.areas.iter().map(area).chain([rest]).map(|line| [String::new(), line]);
        [["odds".into(), self.source.clone()]].into_iter().chain(lines).collect()
    }
}

fn source(shape: Option<&PriorShape>, are_all_given: bool) -> String {
    match shape {
        Some(PriorShape::Rings(rings)) => format!(
            "last seen at {:.5}, {:.5}, with rings at {} m",
            rings.last_seen.lat,
            rings.last_seen.lon,
            rings.within.map(|metres| metres.to_string()).join(", ")
        ),
        Some(PriorShape::Map(raster)) => match raster.scaled_from {
            Some(sum) => {
                format!("from the map, whose cells add up to {sum:.4} and are scaled to 100%")
            }
            None => "from the map".to_owned(),
        },
        None if are_all_given => "as each area gives them".to_owned(),
        None => "areas that give no probability share what the others leave, by size".to_owned(),
    }
}
