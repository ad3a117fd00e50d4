//! Takes in a status. The asset is the authority on its own state (rule 1).

use std::borrow::Cow;

use super::asset::{Asset, RecallCause, Sortie};
use super::commands::Commands;
use super::contact::{Contact, Listener};
use super::context::Context;
use super::filing::List;
use super::fleet::Fleet;
use super::identity::Identity;
use super::reload::Errand;
use super::vetting::{Findings, Hearsay, Vetting};
use super::{course, learning, lookout, sweeps, trail};
use crate::airspace::Traffic;
use crate::dispatch::{AssetOutlook, Slot};
use crate::energy::Bays;
use crate::mission::{Post, TaskId};
use crate::protocol::{Ability, AssetId, Rejection, State, Status};
use crate::time::Time;

/// Under this many metres above home, an asset is on the ground.
pub(super) const GROUND: f64 = 2.0;
/// This many above its pad, it is flying whoever launched it.
const CLEARLY_UP: f64 = 10.0;
/// Within this many of where it took off, it is home.
const PAD: f64 = 30.0;

/// One that is off for this many times `lost_after` has done more than reboot.
const SWAP_SILENCES: u32 = 4;

pub(super) struct Hearing {
    /// By slot.
    senders: Vec<(Identity, Vetting)>,
    bays: Bays<Slot>,
    traffic: Traffic<Slot>,
}

/// A status that is fresh, and what it means.
pub(super) struct News<'a> {
    pub slot: Slot,
    /// Whether the asset's state, task or station has changed.
    pub moved: bool,
    /// As far as it is believed.
    pub status: Cow<'a, Status>,
    post: Option<Post>,
    errand: Errand,
    rebooted: bool,
    findings: Findings,
}

impl Hearing {
    pub(super) fn new() -> Self {
        Self { senders: Vec::new(), bays: Bays::new(), traffic: Traffic::new() }
    }

    /// `errand` is the task that the status names.
    pub(super) fn admit<'a>(
        &mut self,
        id: &AssetId,
        status: &'a Status,
        errand: Errand,
        fleet: &mut Fleet,
        commands: &Commands,
        cx: &mut Context,
    ) -> Result<News<'a>, Rejection> {
        let slot = fleet.find_or_add(id, cx);
        self.senders.resize_with(fleet.assets().len(), Default::default);
        let (identity, vetting) = &mut self.senders[slot.0];
        let admitted = identity.admit(status, cx);
        if identity.clash != fleet[slot].clash {
            fleet.edit(slot, cx, |asset, _| asset.clash = identity.clash);
        }
        let (asset, rebooted) = (&fleet[slot], admitted?);
        let post = errand.task().map(|task| post_of(asset, task, status, commands, cx));
        let (status, post, findings) = if cx.settings.is_wary {
            vetting.vet(status, &Hearsay { status, post, rebooted, asset, cx })
        } else {
            (Cow::Borrowed(status), post, Findings::default())
        };
        let moved = asset.report.state != status.state
            || (status.state.has_task() && asset.report.post != post);
        Ok(News { slot, moved, status, post, errand, rebooted, findings })
    }

    pub(super) fn take_in(
        &mut self,
        news: &News<'_>,
        listener: &Listener,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        let (News { slot, moved, post, rebooted, .. }, status) = (news, &*news.status);
        let (slot, moved, post) = (*slot, *moved, *post);
        let launched_to = post.filter(|_| moved);
        let surplus = launched_to.and_then(|post| commands.surplus_if_late(slot, post, fleet, cx));
        let get_bays =
            if moved { self.turn_bays(slot, status.state, fleet, cx) } else { Vec::new() };
        let contact = fleet[slot].contact.get();

        fleet.edit(slot, cx, |asset, cx| {
            let is_wary = cx.settings.is_wary;
            if moved && is_wary {
                course::conclude(asset, status.state, cx);
            }
            learning::hear(asset, status, post, cx);
            if moved {
                change_state(asset, status.state, post, commands, cx);
            }
            if get_bays.contains(&slot) {
                asset.start_charging(cx.now, &cx.experience);
            }
            read_battery(asset, news, cx);
            read_rest(asset, news, cx);
            if is_wary {
                // What it did while it was not heard cannot be held against it.
                if moved || matches!(contact, Contact::Remembered | Contact::Gone) {
                    course::begin(asset, cx);
                }
                course::follow(asset, status, cx);
            }
            if asset.is_unlisted && contact == Contact::Gone {
                learning::tell_unlisted(asset, cx);
            }
            listener.hear_status(asset, cx);
            if moved
                || !matches!(contact, Contact::Live | Contact::Awaited | Contact::Parting { .. })
            {
                cx.record_state(asset, None);
            }
            commands.hear(asset, status, *rebooted, cx);
            sweeps::hear(asset, status, cx);
            if let Some(fix) = status.position {
                trail::extend(asset, fix, cx);
            }
            asset.sortie.may_have_begun = false;
            if let Some(post) = launched_to {
                commands.hear_launch(asset, post, cx);
            }
        });

        if let Some(fix) = status.position {
            lookout::see(slot, fix, &mut self.traffic, fleet, cx);
        }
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

fn read_battery(asset: &mut Asset, news: &News<'_>, cx: &Context) {
    let model = asset.model().map(|model| cx.scenario().model(model));
    // A new battery may well be full. Where no model says, only time switched off shows a swap.
    let was_off = |heard: Time| {
        cx.settings.is_wary && cx.now - heard >= SWAP_SILENCES * cx.settings.lost_after
    };
    let may_be_swapped = match model {
        Some(model) => model.swap.is_some(),
        None => asset.contact.last_status().is_some_and(was_off),
    };
    if news.rebooted && (news.status.state.has_task() || !may_be_swapped) {
        asset.battery.note_reboot();
    }
    if news.findings.keeps_reading {
        asset.battery.miss_reading();
    } else {
        let charge_time = model.map_or(cx.scenario().turnaround, |model| model.charge_time);
        asset.battery.read(cx.now, news.status.battery_percent, charge_time);
    }
}

fn read_rest(asset: &mut Asset, news: &News<'_>, cx: &Context) {
    let (report, status) = (&mut asset.report, &*news.status);
    asset.findings = news.findings;
    report.can_move = status.can.contains(&Ability::Move);
    report.can_route = status.can.contains(&Ability::Route);
    report.can_sweep = status.can.contains(&Ability::Sweep);
    report.limits = status.limits.unwrap_or_default();
    report.reason.clone_from(&status.reason);
    report.unknown_task = status.task.as_ref().filter(|_| news.errand == Errand::Unknown).cloned();
    report.phase = status.phase;
    report.clock = status.time;
    report.located.take_if(|then| cx.now - *then >= cx.settings.missed_after());
    if status.position.is_some() {
        (report.position, report.located) = (status.position, Some(cx.now));
    }
    if status.state.is_on_the_ground() {
        report.pad = status.position.or(report.pad);
    }
    let is_down = status.position.map(|fix| fix.alt < GROUND);
    let is_home =
        status.position.zip(report.pad).is_some_and(|(fix, pad)| fix.distance_to(&pad) < PAD);
    report.is_aloft = match status.state {
        State::Enroute | State::OnTask => true,
        State::Ready | State::Servicing => false,
        // It may be switched off as soon as it has touched down at its pad.
        State::Returning => !(is_down == Some(true) && news.findings.has_height && is_home),
        State::Unavailable if report.is_aloft => is_down != Some(true),
        State::Unavailable => {
            let ground = report.pad.map_or(0.0, |pad| pad.alt);
            status.position.is_some_and(|fix| fix.alt > ground + CLEARLY_UP)
        }
    };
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
                let wanted_home = asset.sortie.wanted_home.filter(|_| cx.settings.is_wary);
                asset.sortie = Sortie { wanted_home, ..Sortie::default() };
            }
            asset.sortie.launch.at = cx.now;
            asset.sortie.launch.witnessed = watched && was == State::Ready;
            asset.start_flying(post, &cx.experience);
        }
    }
    if post != asset.report.flying_to() {
        asset.report.station = post.and_then(|post| asset.point(post, cx.scenario()));
    }
    if state.is_on_the_ground() && !was.is_on_the_ground() && cx.settings.is_wary {
        asset.sortie.wanted_home = None;
        asset.sortie.has_ignored_recall = false;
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
