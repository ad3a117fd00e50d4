//! What `check` says of separation.

use serde::Serialize;

use crate::airspace::{Applicant, pads};
use crate::dispatch::capacity::{self, Capacity};
use crate::geometry::Located;
use crate::mission::{AirspaceRules, LEAST_HEIGHT, Mission, Scenario};
use crate::protocol::Limits;
use crate::sim::ids_for;

/// Its fields are `airspace` in `check --json`.
#[derive(Default, Serialize)]
pub(super) struct Separation {
    /// Whether it is a condition of every launch.
    required: bool,
    across: Option<f64>,
    vertical: Option<f64>,
    /// The aircraft that are in the air at the busiest moment, how many of them have a safe place,
    /// and whether all do. Absent if the mission does not say where the pads are.
    busiest: Option<usize>,
    placed: Option<usize>,
    fits: Option<bool>,
    /// What that takes for granted.
    assumes: Vec<String>,
    not_assured: Vec<String>,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Separation {
    pub(super) fn of(mission: &Mission) -> Self {
        let scenario = &mission.scenario;
        let (rules, Some(_)) = (&scenario.airspace, scenario.positions().next()) else {
            let none = "separation: no station has a position, so aircraft are given no places";
            return Self { not_assured: vec![none.into()], ..Self::default() };
        };
        let mut this = Self {
            required: rules.is_required,
            across: Some(rules.across),
            vertical: Some(rules.vertical),
            not_assured: not_assured(rules, scenario),
            ..Self::default()
        };
        let fleet = fleet(mission);
        if fleet.iter().all(|(_, who)| who.pad.is_some()) {
            this.assumes = assumptions(rules, mission);
            this.warnings.extend(crowded_pads(&fleet, rules));
            this.note(&capacity::of(&fleet, scenario), scenario);
        }
        this
    }

    fn note(&mut self, capacity: &Capacity, scenario: &Scenario) {
        let &Capacity { busiest, placed, first_refused } = capacity;
        (self.busiest, self.placed) = (Some(busiest), Some(placed));
        self.fits = first_refused.map(|_| false).or((placed == busiest).then_some(true));
        let Some((post, obstacle)) = first_refused else { return };
        let why = format!("one for {} has none: {obstacle}", scenario.name_of(post));
        let room = format!(
            "only {placed} of the {busiest} that fly at the busiest moment have a safe place"
        );
        match self.required {
            true => self.warnings.push(format!("{room}, so launches will wait; {why}")),
            false => self.not_assured.push(format!("separation when it is busy: {room}; {why}")),
        }
    }

    pub(super) fn rows(&self) -> Vec<[String; 2]> {
        let mut rows = Vec::new();
        if let Some((across, vertical)) = self.across.zip(self.vertical) {
            let when = match self.required {
                true => "as a condition of every launch",
                false => "as far as the aircraft allow",
            };
            let kept = format!("{across} m across or {vertical} m in height is kept, {when}");
            rows.push(["airspace".into(), kept]);
        }
        if let Some((busiest, placed)) = self.busiest.zip(self.placed) {
            let verdict = match self.fits {
                Some(true) => "fits".to_owned(),
                Some(false) => "does not fit".to_owned(),
                None => format!("was tried only as far as {placed}, which fit"),
            };
            let line = format!("the busiest moment, with {busiest} in the air, {verdict}");
            rows.push([String::new(), line]);
        }
        rows.extend(self.assumes.iter().map(|what| ["assumes".into(), what.clone()]));
        rows.extend(self.not_assured.iter().map(|what| ["not assured".into(), what.clone()]));
        rows
    }
}

/// Each aircraft on its pad, within the bridge's limits if it is behind the bridge.
fn fleet(mission: &Mission) -> Vec<capacity::Aircraft> {
    let (scenario, bridge) = (&mission.scenario, &mission.bridge);
    let ids = ids_for(scenario, scenario.size);
    let models = Vec::from_iter(ids.iter().map(|id| scenario.model_of(id.as_str())));
    let aircraft = |(nth, pad): (usize, _)| {
        let (id, model) = (&ids[nth], models[nth]);
        let listed = match model {
            Some(_) => bridge.aircraft.iter().find(|listed| listed.id == id.as_str()),
            None => bridge.aircraft.get(nth),
        };
        let limits = listed.map_or_else(Limits::default, |listed| Limits {
            failsafe_alt: (!listed.own.set_return_height && scenario.landscape.is_none())
                .then_some(LEAST_HEIGHT),
            ..Limits::of_bridge(bridge, listed.own, scenario)
        });
        (model, Applicant { limits, ..Applicant::on(pad, scenario.pad_height(model, pad)) })
    };
    pads::of(&models, scenario).into_iter().enumerate().map(aircraft).collect()
}

fn crowded_pads(fleet: &[capacity::Aircraft], rules: &AirspaceRules) -> Option<String> {
    let pads =
        fleet.iter().filter_map(|(_, who)| Some((who.pad?.place(), who.limits.drift_across)));
    let listed =
        Vec::from_iter(pads.filter(|(pad, _)| rules.pads.contains(pad)).take(capacity::MOST));
    let given = || listed.iter().copied();
    let number = |pad| rules.pads.iter().position(|given| *given == pad).unwrap_or_default();
    let mut pairs =
        given().enumerate().flat_map(|(nth, one)| given().take(nth).map(move |other| (other, one)));
    pairs.find_map(|((one, its), (other, theirs))| {
        let (apart, least) = (one.distance_to(&other), rules.across + its.unwrap_or(0.0) + theirs.unwrap_or(0.0));
        (apart < least).then(|| {
            format!(
                "pads {} and {} are {apart:.1} m apart, so their aircraft will never fly together; put pads {least} m apart",
                number(one),
                number(other)
            )
        })
    })
}

fn assumptions(rules: &AirspaceRules, mission: &Mission) -> Vec<String> {
    let (missing, spacing) = (
        mission.scenario.size.saturating_sub(rules.pads.len()),
        pads::SPACING_IN_SEPARATIONS * rules.across,
    );
    let row = format!(
        "{missing} pads in rows, {spacing:.0} m apart and square to the way out; give the real ones as pads in [airspace]"
    );
    let is_fixed = mission.bridge.aircraft.iter().any(|listed| !listed.own.set_return_height);
    let heights = match mission.scenario.landscape {
        Some(_) => {
            "return heights that clear the ground and the zones; set_return_height lets the bridge set them"
        }
        None => "return heights no higher than the stations; the bridge reads the real ones",
    };
    [(missing > 0).then_some(row), is_fixed.then(|| heights.into())].into_iter().flatten().collect()
}

fn not_assured(rules: &AirspaceRules, scenario: &Scenario) -> Vec<String> {
    let is_unplaced =
        |&task: &_| scenario.destinations(task).any(|post| scenario.position_of(post).is_none());
    let unplaced = scenario.task_ids().filter(is_unplaced).map(|task| {
        format!("separation from aircraft on {}, which has no position", scenario.task(task).name)
    });
    let optional = (!rules.is_required).then(|| {
        "separation: without [airspace], an aircraft is launched even if it cannot fly a route, has no known pad or finds no safe place".into()
    });
    let others = match scenario.terrain() {
        Some(_) => {
            "clearance from other traffic, or from what the elevation files do not show".into()
        }
        None => "clearance from terrain, obstacles and other traffic".into(),
    };
    let emergency = scenario
        .landscape
        .as_ref()
        .map(|_| "separation or max_height in an emergency return".into());
    optional.into_iter().chain(unplaced).chain(emergency).chain([others]).collect()
}
