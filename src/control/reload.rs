//! Takes on an edited mission, with assets in the air under the old one.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::commands::Commands;
use super::contact::Listener;
use super::context::Context;
use super::fleet::Fleet;
use super::vetting::Doubt;
use super::{Event, Memory, course, learning};
use crate::dispatch::{AssetOutlook, Revision};
use crate::mission::{ControllerSettings, Post, Scenario, TaskId, fold};
use crate::policy::Plan;
use crate::protocol::{AssetId, Cause, Rejection, Status};

/// An unknown task must be named for this many times as long as a reading, since a burst of bad
/// messages must not make an asset.
const STRAY_SPANS: u32 = 4;

/// What the task in a status is to the mission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Errand {
    Task(TaskId),
    /// The state has no task, or has a task or relay station that was removed.
    None,
    /// The asset keeps naming one that the mission is not known ever to have had.
    Unknown,
}

impl Errand {
    pub(super) fn task(self) -> Option<TaskId> {
        if let Self::Task(task) = self { Some(task) } else { None }
    }
}

/// The tasks and relay stations that reloads have removed, at which assets may still be.
#[derive(Default)]
pub(super) struct FormerTasks {
    /// Folded.
    names: BTreeSet<String>,
    /// The longest that the relay has been.
    most_hops: usize,
    /// The assets whose last status named an unknown task.
    strays: HashMap<AssetId, Doubt>,
}

impl FormerTasks {
    pub(super) fn note(&mut self, old: &Scenario, new: &Scenario) {
        self.names.extend(old.tasks.iter().map(|task| fold(&task.name)));
        self.names.retain(|name| new.task_named(name).is_none());
        self.most_hops = self.most_hops.max(old.required);
    }

    /// The mission may have been edited while no controller ran.
    pub(super) fn note_stored(&mut self, memory: &Memory, cx: &Context) {
        for (_, flight) in memory.flights.iter().filter(|_| cx.settings.is_wary) {
            let Some(name) = &flight.task else { continue };
            match cx.scenario().task_named(name) {
                None => _ = self.names.insert(fold(name)),
                Some(task) if cx.scenario().is_relay(task) => {
                    let hops = flight.station.map_or(0, |station| station.saturating_add(1));
                    self.most_hops = self.most_hops.max(hops);
                }
                Some(_) => {}
            }
        }
    }

    /// An unknown task is taken for a slip at first. An asset that goes on naming one is in the
    /// air all the same, and must be known to be recalled.
    pub(super) fn errand_of(
        &mut self,
        id: &AssetId,
        status: &Status,
        fleet: &Fleet,
        cx: &Context,
    ) -> Result<Errand, Rejection> {
        let name = status.task.as_deref().filter(|_| status.state.has_task());
        let task = name.and_then(|name| fleet.task_named(name));
        if let Some(name) = name.filter(|name| task.is_none() && !self.names.contains(&fold(name)))
        {
            let doubt = self.strays.entry(id.clone()).or_default();
            if doubt.lasts(cx.settings.is_wary, cx.now, STRAY_SPANS * cx.settings.confirmation()) {
                return Ok(Errand::Unknown);
            }
            return Err(Cause::UnknownTask.because(format!("the mission has no task {name:?}")));
        }
        if !self.strays.is_empty() {
            self.strays.remove(id);
        }
        let former_hops = cx.scenario().required..self.most_hops;
        let at_former_hop = status.station.is_some_and(|station| former_hops.contains(&station));
        let task = task.filter(|&task| !(cx.scenario().is_relay(task) && at_former_hop));
        Ok(task.map_or(Errand::None, Errand::Task))
    }
}

pub(super) fn carry_over(
    plan: Arc<Plan>,
    settings: ControllerSettings,
    listener: &Listener,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) {
    let new = &plan.scenario;
    let renumbered: Vec<_> =
        cx.scenario().tasks.iter().map(|task| new.task_named(&task.name)).collect();
    let carry = |post: Post| {
        let task = renumbered[post.task.0]?;
        let station = post.station.filter(|&station| station < new.task(task).stations.len());
        // A searcher can do without its station; a relay hop is its station.
        (station == post.station || !new.is_relay(task)).then_some(Post { task, station })
    };
    let former: Vec<String> = cx.scenario().models.iter().map(|model| model.name.clone()).collect();
    cx.settings = settings;
    cx.change_plan(plan.clone(), Revision::Reloaded);
    fleet.file_afresh(cx, |asset, cx| {
        let was_unlisted = asset.is_unlisted;
        asset.find_model(cx.scenario(), asset.model().map(|model| &*former[model.0]));
        if asset.is_unlisted && !was_unlisted && !asset.is_lost() {
            learning::tell_unlisted(asset, cx);
        }
        commands.renumber_open(asset, carry, cx);
        asset.report.post = asset.report.post.and_then(carry);
        if asset.report.state.has_task() && asset.report.post.is_none() {
            asset.battery.rest();
        }
        course::reconsider(asset, cx);
    });
    commands.renumber_unanswered(carry);
    cx.record(Event::Reloaded);
    cx.record(Event::Planned(plan.clone()));
    // The timeouts may have shortened.
    listener.review_all(fleet, commands, cx);
}
