//! Takes in a status. The asset is the authority on its own state (rule 1).

use super::asset::{Asset, RecallCause, Sortie};
use super::commands::Commands;
use super::contact::{Contact, Listener};
use super::context::Context;
use super::filing::List;
use super::fleet::Fleet;
use super::learning;
use super::sequence::{Sequence, Verdict};
use crate::dispatch::{AssetOutlook, Slot};
use crate::energy::Bays;
use crate::mission::{Post, TaskId};
use crate::protocol::{Ability, AssetId, Cause, Rejection, State, Status};

pub(super) struct Hearing {
    /// By slot.
    sequences: Vec<Sequence>,
    bays: Bays<Slot>,
}

/// A status that is fresh, and what it means.
pub(super) struct News<'a> {
    pub slot: Slot,
    /// Whether the asset's state, task or station has changed.
    pub moved: bool,
    status: &'a Status,
    post: Option<Post>,
    rebooted: bool,
}

impl Hearing {
    pub(super) fn new() -> Self {
        Self { sequences: Vec::new(), bays: Bays::new() }
    }

    /// `task` is the one that the status names.
    pub(super) fn admit<'a>(
        &mut self,
        id: &AssetId,
        status: &'a Status,
        task: Option<TaskId>,
        fleet: &mut Fleet,
        commands: &Commands,
        cx: &Context,
    ) -> Result<News<'a>, Rejection> {
        let slot = fleet.find_or_add(id, cx);
        self.sequences.resize_with(fleet.assets().len(), Sequence::default);
        let verdict = self.sequences[slot.0].judge(status, cx.now, cx.settings.missed_after());
        if verdict == Verdict::Stale {
            return Err(Cause::OutOfOrder.because("a later status has already been heard"));
        }
        let asset = &fleet[slot];
        let post = task.map(|task| post_of(asset, task, status, commands, cx));
        let moved = asset.report.state != status.state
            || (status.state.has_task() && asset.report.post != post);
        Ok(News { slot, moved, status, post, rebooted: verdict == Verdict::Rebooted })
    }

    pub(super) fn take_in(
        &mut self,
        news: &News<'_>,
        listener: &Listener,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        let News { slot, moved, status, post, rebooted } = *news;
        let launched_to = post.filter(|_| moved);
        let surplus = launched_to.and_then(|post| commands.surplus_if_late(slot, post, fleet, cx));
        let get_bays =
            if moved { self.turn_bays(slot, status.state, fleet, cx) } else { Vec::new() };
        let contact = fleet[slot].contact.get();

        fleet.edit(slot, cx, |asset, cx| {
            learning::hear(asset, status, post, cx);
            if moved {
                change_state(asset, status.state, post, commands, cx);
            }
            if get_bays.contains(&slot) {
                asset.start_charging(cx.now, &cx.experience);
            }
            let model = asset.model().map(|model| cx.scenario().model(model));
            // A new battery may well be full.
            if rebooted
                && (status.state.has_task() || model.is_none_or(|model| model.swap.is_none()))
            {
                asset.battery.note_reboot();
            }
            let charge_time = model.map_or(cx.scenario().turnaround, |model| model.charge_time);
            asset.battery.read(cx.now, status.battery_percent, charge_time);
            asset.report.can_move = status.can.contains(&Ability::Move);
            asset.report.phase = status.phase;
            asset.report.position = status.position;
            asset.report.clock = status.time;
            if asset.is_unlisted && contact == Contact::Gone {
                learning::tell_unlisted(asset, cx);
            }
            listener.hear_status(asset, cx);
            if moved || !matches!(contact, Contact::Live | Contact::Awaited) {
                cx.record_state(asset, None);
            }
            commands.hear(asset, status, rebooted, cx);
            if let Some(post) = launched_to {
                commands.hear_launch(asset, post, cx);
            }
        });

        for other in get_bays.into_iter().filter(|&other| other != slot) {
            fleet.edit(other, cx, |asset, cx| asset.start_charging(cx.now, &cx.experience));
        }
        if let Some(surplus) = surplus {
            fleet.edit(surplus, cx, |asset, _| {
                asset.sortie.wanted_home.get_or_insert(RecallCause::Surplus);
            });
        }
        if contact != Contact::Live {
            fleet.mark_changed();
        }
    }

    /// Who gets a bay as the asset goes to `state`.
    fn turn_bays(&mut self, slot: Slot, state: State, fleet: &Fleet, cx: &Context) -> Vec<Slot> {
        let (servicing, is_servicing) = (fleet.list(List::Servicing), state == State::Servicing);
        let others = servicing.len() - usize::from(servicing.contains(&slot));
        self.bays.turn(slot, is_servicing, others + usize::from(is_servicing), cx.scenario())
    }
}

/// An asset that does not name its station is at the one it was sent to.
fn post_of(
    asset: &Asset,
    task: TaskId,
    status: &Status,
    commands: &Commands,
    cx: &Context,
) -> Post {
    let is_moved = asset.moving_to().is_some() && asset.commands.is_named_by(status);
    let sent_to = || {
        let posts = [
            asset.report.flying_to().filter(|_| !is_moved),
            asset.commands.open().and_then(|open| open.order.post()),
            commands.unanswered(asset.slot),
        ];
        posts.into_iter().flatten().find(|post| post.task == task)?.station
    };
    let stations = cx.scenario().task(task).stations.len();
    Post { task, station: status.station.filter(|&station| station < stations).or_else(sent_to) }
}

fn change_state(
    asset: &mut Asset,
    state: State,
    post: Option<Post>,
    commands: &Commands,
    cx: &Context,
) {
    let (was, watched) = (asset.report.state, asset.contact.is_live());
    match post {
        None => asset.battery.rest(),
        Some(post) if asset.report.flying_to().is_some_and(|at| at.task == post.task) => {}
        // A move goes on with the same sortie.
        Some(_) if was.has_task() && asset.report.can_move => {}
        Some(post) => {
            // What was decided about this sortie while its command was open still holds.
            let planned =
                asset.commands.open().is_some() || commands.unanswered(asset.slot).is_some();
            if !planned || was.has_task() {
                asset.sortie = Sortie::default();
            }
            asset.sortie.launch.at = cx.now;
            asset.sortie.launch.witnessed = watched && was == State::Ready;
            asset.start_flying(post, &cx.experience);
        }
    }
    if was != state {
        asset.report.state = state;
        asset.report.since = cx.now;
        asset.report.timed = watched;
    }
    if state.has_task() {
        asset.report.post = post;
    } else {
        asset.sortie.relief_due = false;
    }
}
