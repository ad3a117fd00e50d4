//! A file becomes a checked [`Mission`].

mod aircraft;
mod airspace;
mod angle;
mod area;
mod bridge;
mod document;
mod drawing;
mod end;
mod error;
mod finding;
mod landscape;
mod links;
pub(crate) mod optional_name;
mod outline;
mod policy_name;
mod prior;
mod read_area;
mod read_landscape;
mod read_models;
mod read_relay;
mod read_scenario;
mod read_search;
mod read_settings;
mod read_zones;
mod reward;
mod scenario;
mod script;
mod settings;
mod tasking;
mod text;
mod value;

use std::path::Path;

pub(crate) use aircraft::{AircraftModel, ModelId, Site, Sorties, Swap};
pub(crate) use airspace::AirspaceRules;
pub(crate) use angle::parse_place;
pub(crate) use area::Area;
pub(crate) use bridge::{BridgeSettings, LEAST_HEIGHT, LinkAddress, Particulars};
pub(crate) use drawing::{Drawing, Shape};
pub(crate) use end::{End, show_local};
pub use error::MissionError;
pub(crate) use error::Origin;
pub(crate) use finding::Likelihood;
pub(crate) use landscape::Landscape;
pub(crate) use policy_name::PolicyName;
pub(crate) use prior::{Odds, Prior, PriorCells, PriorShape};
pub(crate) use read_landscape::places;
pub(crate) use reward::{Combine, Curve};
pub(crate) use scenario::{Lifetimes, Post, RELAY_NAME, Scenario, Station, Task, TaskId};
pub(crate) use script::{Cue, Expectations, Fault, Script, Target};
pub(crate) use settings::*;
pub(crate) use tasking::{Tasking, Unwatchable, Watch};
pub(crate) use text::{check_id, fold, show_bytes, show_duration};
pub(crate) use value::parse_duration;

/// A mission file, read and checked.
#[derive(Clone, Debug)]
pub struct Mission {
    pub(crate) id: String,
    pub(crate) scenario: Scenario,
    pub(crate) ends: Option<End>,
    pub(crate) policy: PolicySettings,
    pub(crate) mqtt: MqttSettings,
    pub(crate) http: HttpSettings,
    pub(crate) controller: ControllerSettings,
    pub(crate) intake: IntakeSettings,
    pub(crate) storage: StorageSettings,
    pub(crate) bridge: BridgeSettings,
    /// Where the policy was chosen, for faults that only show once its tables are sized.
    pub(crate) policy_origin: Origin,
    /// What is legal but perhaps not meant.
    pub(crate) warnings: Vec<String>,
}

impl Mission {
    /// Reads a mission file and applies the `ONSTATION_<TABLE>__<KEY>` overrides in the
    /// environment.
    ///
    /// # Errors
    /// Names the file, the line, the cause and the remedy of the first fault.
    pub fn load(path: &Path) -> Result<Self, MissionError> {
        Self::load_with_policy(path, None)
    }

    /// Reads a mission from memory, ignoring the environment. Errors call it `name`, and the files
    /// that it names are looked for beside that.
    ///
    /// # Errors
    /// As [`Mission::load`].
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, MissionError> {
        Self::read(Path::new(name), bytes, &[], None)
    }

    /// The fleet's id, as it appears in topics.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// As [`Mission::load`], with `policy` in place of the file's.
    pub(crate) fn load_with_policy(
        path: &Path,
        policy: Option<PolicyName>,
    ) -> Result<Self, MissionError> {
        Self::read(path, &text::read_file(path)?, &environment(), policy)
    }

    pub(crate) fn read(
        path: &Path,
        bytes: &[u8],
        environment: &[(String, String)],
        policy: Option<PolicyName>,
    ) -> Result<Self, MissionError> {
        let (text, warning) = text::decode(path, bytes)?;
        let mut root = document::parse(path, &text)?;
        document::apply_overrides(&mut root, environment)?;
        let root = root.table(
            "the file",
            &[
                "fleet",
                "model",
                "relay",
                "task",
                "airspace",
                "terrain",
                "zone",
                "radio",
                "search",
                "policy",
                "mqtt",
                "http",
                "controller",
                "bridge",
            ],
        )?;

        let folder = path.parent().unwrap_or(Path::new(""));
        let mut warnings = Vec::from_iter(warning);
        let (id, scenario, ends) = read_scenario::read(&root, folder, &mut warnings)?;
        let (mut settings, mut policy_origin) = read_settings::policy(&root)?;
        if let Some(name) = policy {
            settings.name = name;
            policy_origin = Origin::Elsewhere(format!("{}: --policy", path.display()));
        }
        if let Some(misfit) = settings.name.misfit(&scenario) {
            return Err(policy_origin.error(misfit));
        }
        let (controller, intake, storage) = read_settings::controller(&root, &scenario, folder)?;
        let bridge = bridge::read(&root, folder)?;
        read_models::check_listed(
            intake.roster.iter().flatten(),
            (&root, "controller"),
            &scenario,
        )?;
        read_models::check_listed(
            bridge.aircraft.iter().map(|a| &a.id),
            (&root, "bridge"),
            &scenario,
        )?;
        Ok(Self {
            id,
            scenario,
            ends,
            policy: settings,
            mqtt: read_settings::mqtt(&root, folder)?,
            http: read_settings::http(&root, folder)?,
            controller,
            intake,
            storage,
            bridge,
            policy_origin,
            warnings,
        })
    }
}

/// The process's environment, without what is not text.
pub(crate) fn environment() -> Vec<(String, String)> {
    std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
        .collect()
}

#[cfg(test)]
#[path = "../../tests/unit/mission/mod.rs"]
mod tests;
