//! The operator is in charge.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::RecallCause;
use super::commands::{self, Commands};
use super::context::Context;
use super::filing::List;
use super::fleet::Fleet;
use super::safety::{self, Author, Authority};
use super::{Fact, Outcome, dispatching};
use crate::dispatch::{Order, Slot};
use crate::mission::Post;
use crate::protocol::AssetId;
use crate::time::Time;

/// How long an asset is not proposed again after the operator has said no.
const AFTER_REJECTION: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Request {
    /// The controller stops commanding the asset. One that is flying finishes its sortie.
    Hold(AssetId),
    /// Ends a hold, and any doubt about the asset.
    Release(AssetId),
    Recall(AssetId),
    Assign {
        asset: AssetId,
        task: String,
        station: Option<usize>,
    },
    Pause,
    Resume,
    RecallAll,
    Approve(String),
    Reject(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Launches {
    #[default]
    Allowed,
    /// Only the operator launches.
    Paused,
    /// Nobody launches, and whoever is heard flying is recalled.
    Grounded,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Denial {
    /// There is no such asset or proposal.
    #[error("{0}")]
    Unknown(String),
    /// The request names a task or station that the mission does not have.
    #[error("{0}")]
    Invalid(String),
    /// It cannot be done as things stand.
    #[error("{0}")]
    Conflict(String),
}

impl Request {
    pub(crate) fn asset(&self) -> Option<&AssetId> {
        match self {
            Self::Hold(asset)
            | Self::Release(asset)
            | Self::Recall(asset)
            | Self::Assign { asset, .. } => Some(asset),
            _ => None,
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hold(_) => "hold",
            Self::Release(_) => "release",
            Self::Recall(_) => "recall",
            Self::Assign { .. } => "assign",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::RecallAll => "recall_all",
            Self::Approve(_) => "approve",
            Self::Reject(_) => "reject",
        })
    }
}

/// Whether the operator has taken one asset out of the controller's hands.
#[derive(Debug, Default)]
pub(super) struct Hold(bool);

impl Hold {
    /// As the disk has it.
    pub(super) fn restored(held: bool) -> Self {
        Self(held)
    }

    pub(super) fn is_on(&self) -> bool {
        self.0
    }
}

/// What the operator has decided for the whole fleet.
#[derive(Default)]
pub(super) struct Operator {
    launches: Launches,
}

impl Operator {
    pub(super) fn launches(&self) -> Launches {
        self.launches
    }

    pub(super) fn restore(&mut self, launches: Launches) {
        self.launches = launches;
    }

    /// A pause does not lift `recall-all`.
    pub(super) fn pause(&mut self, fleet: &mut Fleet, cx: &mut Context) {
        if self.launches != Launches::Grounded {
            self.set_launches(Launches::Paused, fleet, cx);
        }
    }

    pub(super) fn set_launches(&mut self, launches: Launches, fleet: &mut Fleet, cx: &mut Context) {
        self.launches = launches;
        cx.remember(Fact::Launches(launches));
        fleet.edit_all(cx, |_, _| ());
    }
}

pub(super) fn known(id: &AssetId, fleet: &Fleet) -> Result<Slot, Denial> {
    fleet
        .find(id)
        .ok_or_else(|| Denial::Unknown(format!("no asset {:?} has been heard", id.as_str())))
}

pub(super) fn hold(slot: Slot, fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| {
        asset.hold = Hold(true);
        cx.remember(Fact::Held(asset.id.clone(), true));
    });
    fleet.mark_changed();
}

pub(super) fn release(slot: Slot, fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| {
        asset.hold = Hold(false);
        asset.commands.forgive_strikes();
        asset.battery.believe();
        cx.remember(Fact::Held(asset.id.clone(), false));
    });
    fleet.mark_changed();
}

/// The recall goes as soon as the asset can be heard and has no other command open.
pub(super) fn recall(slot: Slot, fleet: &mut Fleet, cx: &mut Context) -> Result<(), Denial> {
    let asset = &fleet[slot];
    if asset.is_lost() || !(asset.report.state.has_task() || asset.commands.sent().is_some()) {
        let (id, state) = (&asset.id, asset.shown_state());
        return Err(Denial::Conflict(format!("{id} is {state}, so there is nothing to recall")));
    }
    fleet.edit(slot, cx, |asset, _| {
        asset.sortie.wanted_home = Some(RecallCause::Operator);
        asset.commands.pass_over_until(Time::ZERO);
    });
    fleet.mark_changed();
    Ok(())
}

pub(super) fn post_named(
    name: &str,
    station: Option<usize>,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Post, Denial> {
    let no_task = || Denial::Invalid(format!("the mission has no task {name:?}"));
    let task = fleet.task_named(name).ok_or_else(no_task)?;
    let stations = cx.scenario().task(task).stations.len();
    match station {
        Some(station) if station >= stations => Err(Denial::Invalid(format!(
            "{name} has no station {station}; it has {stations}, counted from 0"
        ))),
        _ => Ok(Post { task, station }),
    }
}

/// If `post` names no station, the most needy is taken.
pub(super) fn assign(
    slot: Slot,
    mut post: Post,
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) -> Result<(), Denial> {
    // The operator's order goes before anything that is only proposed.
    let lifted = dispatching::lift_proposals(fleet, cx);
    if post.station.is_none() {
        post = cx.consult(fleet, authority).1.vacancies(post.task)[0];
    }
    let order = safety::check(slot, Order::Assign(post), Author::Operator, authority, fleet, cx);
    for (slot, open) in lifted {
        commands::propose_again(slot, open, fleet, cx);
    }
    let id = &fleet[slot].id;
    let order = order.map_err(|why| Denial::Conflict(format!("{id} cannot be assigned: {why}")))?;

    fleet.edit(slot, cx, |asset, cx| commands.close(asset, Outcome::Withdrawn, cx));
    dispatching::relieve_holders(post, slot, fleet, cx);
    commands.give(order, "the operator assigned it", fleet, cx);
    Ok(())
}

/// Who has the proposal with this id.
pub(super) fn proposed(id: &str, fleet: &Fleet) -> Result<Slot, Denial> {
    let has_id = |slot: &Slot| fleet[*slot].commands.open().is_some_and(|o| &*o.command.id == id);
    fleet.list(List::Proposed).iter().copied().find(has_id).ok_or_else(|| {
        Denial::Unknown(format!("no proposal {id:?} is open; events may have overtaken it"))
    })
}

pub(super) fn approve(
    slot: Slot,
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) {
    fleet.edit(slot, cx, |asset, cx| commands.send(asset, cx));
    dispatching::go_ahead(slot, authority, fleet, cx);
}

pub(super) fn reject(slot: Slot, fleet: &mut Fleet, commands: &mut Commands, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| {
        commands.close(asset, Outcome::Rejected, cx);
        asset.commands.pass_over_until(cx.now + AFTER_REJECTION);
    });
}
