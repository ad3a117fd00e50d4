//! Takes on an edited mission, with assets in the air under the old one.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::commands::Commands;
use super::contact::Listener;
use super::context::Context;
use super::fleet::Fleet;
use super::{Event, learning};
use crate::dispatch::{AssetOutlook, Revision};
use crate::mission::{ControllerSettings, Post, Scenario, TaskId, fold};
use crate::policy::Plan;
use crate::protocol::{Cause, Rejection, Status};

/// The tasks and relay stations that reloads have removed, at which assets may still be.
#[derive(Default)]
pub(super) struct FormerTasks {
    /// Folded.
    names: BTreeSet<String>,
    /// The longest that the relay has been.
    most_hops: usize,
}

impl FormerTasks {
    pub(super) fn note(&mut self, old: &Scenario, new: &Scenario) {
        self.names.extend(old.tasks.iter().map(|task| fold(&task.name)));
        self.names.retain(|name| new.task_named(name).is_none());
        self.most_hops = self.most_hops.max(old.required);
    }

    /// `None` if the state has no task, or has a task or relay station that was removed.
    pub(super) fn task_of(
        &self,
        status: &Status,
        fleet: &Fleet,
        cx: &Context,
    ) -> Result<Option<TaskId>, Rejection> {
        let Some(name) = status.task.as_deref().filter(|_| status.state.has_task()) else {
            return Ok(None);
        };
        let former_hops = cx.scenario().required..self.most_hops;
        let at_former_hop = status.station.is_some_and(|station| former_hops.contains(&station));
        match fleet.task_named(name) {
            Some(task) if cx.scenario().is_relay(task) && at_former_hop => Ok(None),
            None if !self.names.contains(&fold(name)) => {
                Err(Cause::UnknownTask.because(format!("the mission has no task {name:?}")))
            }
            task => Ok(task),
        }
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
    });
    commands.renumber_unanswered(carry);
    cx.record(Event::Reloaded);
    cx.record(Event::Planned(plan.clone()));
    // The timeouts may have shortened.
    listener.review_all(fleet, commands, cx);
}
