//! Takes a status through vetting, and into the fleet.

use super::identity::Identity;
use super::pads::PadWatch;
use super::task_names::{NamedTask, TaskNames};
use super::vetting::{UnvettedStatus, Vetting};
use crate::airspace::{Encounter, Gap, Traffic, TrafficReport};
use crate::control::asset::{Asset, BelievedStatus, OpenCommand};
use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::control::io::Outputs;
use crate::dispatch::{AssetOutlook, RecallCause, Slot};
use crate::energy::Bays;
use crate::geometry::{Fix, Located};
use crate::mission::{Post, TaskId};
use crate::protocol::{AssetId, Rejection, State, Status};

/// Two aircraft that are on their routes may look this much closer than they are. A barometer
/// drifts in flight even if it was right on the pad.
const LEAST_ERROR_METRES: Gap = Gap { across: 0.0, vertical: 3.0 };

pub(crate) struct Hearing {
    pub task_names: TaskNames,
    pub pads: PadWatch,
    /// By slot.
    senders: Vec<(Identity, Vetting)>,
    bays: Bays<Slot>,
    traffic: Traffic<Slot>,
}

impl Hearing {
    pub fn new() -> Self {
        Self {
            task_names: TaskNames::default(),
            pads: PadWatch::default(),
            senders: Vec::new(),
            bays: Bays::new(),
            traffic: Traffic::new(),
        }
    }

    /// Whose status it is, and as much of it as is believed.
    pub fn admit<'a>(
        &mut self,
        (id, status): (&AssetId, &'a Status),
        fleet: &mut Fleet,
        commands: &Commands,
        cx: &Context,
        out: &mut Outputs,
    ) -> Result<(Slot, BelievedStatus<'a>), Rejection> {
        let task = self.task_names.look_up(id, status, fleet, cx)?;
        let slot = fleet.find_or_add(id, cx);
        self.senders.resize_with(fleet.assets().len(), Default::default);
        let (identity, vetting) = &mut self.senders[slot.0];
        let admitted = identity.admit(status, cx);
        if identity.clash != fleet[slot].id_clash() {
            fleet.edit(slot, cx, out, |asset, _| asset.set_id_clash(identity.clash));
        }
        let (asset, rebooted) = (&fleet[slot], admitted?);
        let post = match task {
            NamedTask::Known(task) => Some(post_of(asset, task, status, commands, cx)),
            NamedTask::None | NamedTask::Unknown => None,
        };
        let (status, post, assessment) =
            vetting.vet(status, &UnvettedStatus { status, post, rebooted, asset, cx });
        Ok((
            slot,
            BelievedStatus {
                status,
                post,
                is_task_unknown: task == NamedTask::Unknown,
                rebooted,
                assessment,
            },
        ))
    }

    pub fn take_in(
        &mut self,
        slot: Slot,
        heard: &BelievedStatus<'_>,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        let (status, is_change) = (&*heard.status, fleet[slot].is_changed_by(heard));
        let launched_to = heard.post.filter(|_| is_change);
        let surplus = launched_to.and_then(|post| commands.surplus_if_late(slot, post, fleet, cx));
        let get_bays =
            if is_change { self.turn_bays(slot, status.state, fleet, cx) } else { Vec::new() };
        if !fleet[slot].is_live() {
            fleet.mark_changed();
        }

        fleet.edit_and_learn(slot, cx, out, |asset, cx, out| {
            asset.take_status(
                heard,
                commands.unanswered(slot).is_some(),
                get_bays.contains(&slot),
                cx,
                out,
            );
            commands.hear(asset, heard, cx, out);
            asset.follow_sweep(status, cx, out);
            asset.check_route(status, cx);
            if let Some(fix) = status.position {
                asset.extend_trail(fix, cx, out);
            }
            if let Some(post) = launched_to {
                commands.hear_launch(asset, post);
            }
        });
        if let Some(fix) = status.position {
            self.look_out(slot, fix, fleet, cx, out);
        }
        self.pads.see(slot, fleet, cx, out);
        for other in get_bays.into_iter().filter(|&other| other != slot) {
            fleet.edit(other, cx, out, |asset, _| asset.start_charging(cx));
        }
        if let Some(surplus) = surplus {
            fleet.edit(surplus, cx, out, |asset, _| asset.want_home(RecallCause::Surplus));
        }
    }

    /// Who gets a servicing bay as the asset goes to `state`.
    fn turn_bays(&mut self, slot: Slot, state: State, fleet: &Fleet, cx: &Context) -> Vec<Slot> {
        let (servicing, is_servicing) = (fleet.list(List::Servicing), state == State::Servicing);
        let others = servicing.len() - usize::from(servicing.contains(&slot));
        self.bays.turn(slot, is_servicing, others + usize::from(is_servicing), cx.scenario())
    }

    /// Looks for other aircraft near the asset. An encounter is given to the first of its two
    /// assets, so that it raises one alarm.
    fn look_out(
        &mut self,
        slot: Slot,
        fix: Fix,
        fleet: &mut Fleet,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let (asset, scenario) = (&fleet[slot], cx.scenario());
        let Some(alt) = fix.alt.filter(|_| asset.is_clear_of_pad()) else {
            return self.traffic.forget(slot);
        };
        let report = TrafficReport {
            position: fix.at(alt.over(asset.pad_height(scenario))),
            is_on_route: asset.is_on_clear_route(),
            error: cx.position_errors.around(LEAST_ERROR_METRES),
        };
        let found = self.traffic.see(
            (cx.now, slot, report),
            &scenario.airspace,
            cx.settings.lost_after,
            scenario.pace,
        );
        if let Some(Encounter { with, across, vertical, seconds }) = found {
            let encounter =
                Encounter { with: fleet[slot.max(with)].id().clone(), across, vertical, seconds };
            fleet.edit(slot.min(with), cx, out, |asset, _| asset.note_encounter(encounter, cx));
        }
    }
}

/// An asset that does not name its station is at the station that it was sent to.
fn post_of(
    asset: &Asset,
    task: TaskId,
    status: &Status,
    commands: &Commands,
    cx: &Context,
) -> Post {
    let names = |open: &OpenCommand| status.command.as_ref() == Some(&open.command.id);
    let has_taken_move = asset.moving_to().is_some() && asset.sent_command().is_some_and(names);
    let sent_to = || {
        let posts = [
            asset.reported_post().filter(|_| !has_taken_move),
            asset.open_command().and_then(|open| open.order.post()),
            commands.unanswered(asset.slot()),
        ];
        posts.into_iter().flatten().find(|post| post.task == task)?.station
    };
    let stations = cx.scenario().task(task).stations.len();
    Post { task, station: status.station.filter(|&station| station < stations).or_else(sent_to) }
}
