//! Takes on an edited mission, while assets are in the air under the old one.

use std::sync::Arc;

use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::hearing::silence;
use crate::control::io::{Event, Outcome, Outputs};
use crate::dispatch::{AssetOutlook, Revision};
use crate::mission::{ControllerSettings, Post};
use crate::policy::Plan;

pub(crate) fn reload(
    plan: Arc<Plan>,
    settings: ControllerSettings,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
    out: &mut Outputs,
) {
    let old = cx.scenario().clone();
    cx.settings = settings;
    cx.change_plan(plan.clone(), Revision::Reloaded, out);
    let new = cx.scenario();
    let renumbered = Vec::from_iter(old.tasks.iter().map(|task| new.task_named(&task.name)));
    let carry = |post: Post| {
        let task = renumbered[post.task.0]?;
        let station = post.station.filter(|&station| station < new.task(task).stations.len());
        // A searcher can do without its station, but a relay asset or a watcher cannot.
        (station == post.station || !new.is_standing(task)).then_some(Post { task, station })
    };
    fleet.change_plan(Revision::Reloaded, cx, out, |asset, out| {
        let former_model = asset.model().map(|model| &*old.model(model).name);
        asset.carry_over(former_model, carry, cx, out);
        asset.outdate_sweep(cx);
        if !asset.renumber_command(carry) {
            commands.close(asset, Outcome::Abandoned, cx, out);
        }
    });
    commands.renumber_unanswered(carry);
    out.record(Event::Reloaded);
    out.record(Event::Planned(plan.clone()));
    // The timeouts may have shortened.
    silence::review_all(fleet, commands, cx, out);
}
