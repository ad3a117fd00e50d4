//! What the task in a status is to the mission, which may have been edited since the asset took
//! off.

use std::collections::{BTreeSet, HashMap};

use crate::control::asset::Debounce;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::Memory;
use crate::mission::{Scenario, TaskId, fold};
use crate::protocol::{AssetId, Cause, Rejection, Status};

/// An unknown task must be named for this many times as long as it takes to confirm a reading. A
/// burst of bad messages must not create an asset.
const UNKNOWN_TASK_CONFIRMATIONS: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NamedTask {
    Known(TaskId),
    /// The state has no task, or has a task or a relay station that was removed.
    None,
    /// The asset keeps naming a task that the mission is not known ever to have had.
    Unknown,
}

#[derive(Default)]
pub(crate) struct TaskNames {
    /// The folded names of tasks that have been removed. Assets may still be at them.
    removed: BTreeSet<String>,
    /// The most stations that the relay has had.
    most_stations: usize,
    /// The assets whose last status named an unknown task.
    strays: HashMap<AssetId, Debounce>,
}

impl TaskNames {
    pub fn note_edit(&mut self, old: &Scenario, new: &Scenario) {
        self.removed.extend(old.tasks.iter().map(|task| fold(&task.name)));
        self.removed.retain(|name| new.task_named(name).is_none());
        self.most_stations = self.most_stations.max(old.required);
    }

    /// The mission may have been edited while no controller ran.
    pub fn note_stored(&mut self, memory: &Memory, cx: &Context) {
        for (_, flight) in &memory.flights {
            let Some(name) = &flight.task else { continue };
            match cx.scenario().task_named(name) {
                None => _ = self.removed.insert(fold(name)),
                Some(task) if cx.scenario().is_relay(task) => {
                    let stations = flight.station.map_or(0, |station| station.saturating_add(1));
                    self.most_stations = self.most_stations.max(stations);
                }
                Some(_) => {}
            }
        }
    }

    /// An unknown task is taken for a slip at first. But an asset that goes on naming one is in the
    /// air all the same, and must be known so that it can be recalled.
    pub(super) fn look_up(
        &mut self,
        id: &AssetId,
        status: &Status,
        fleet: &Fleet,
        cx: &Context,
    ) -> Result<NamedTask, Rejection> {
        let name = status.task.as_deref().filter(|_| status.state.has_task());
        let task = name.and_then(|name| fleet.task_named(name));
        if let Some(name) =
            name.filter(|name| task.is_none() && !self.removed.contains(&fold(name)))
        {
            let span = UNKNOWN_TASK_CONFIRMATIONS * cx.settings.confirmation();
            return match self.strays.entry(id.clone()).or_default().lasts(true, cx.now, span) {
                true => Ok(NamedTask::Unknown),
                false => {
                    Err(Cause::UnknownTask.because(format!("the mission has no task {name:?}")))
                }
            };
        }
        if !self.strays.is_empty() {
            self.strays.remove(id);
        }
        let removed_stations = cx.scenario().required..self.most_stations;
        let is_at_removed =
            status.station.is_some_and(|station| removed_stations.contains(&station));
        let task = task.filter(|&task| !(cx.scenario().is_relay(task) && is_at_removed));
        Ok(task.map_or(NamedTask::None, NamedTask::Known))
    }
}
