//! The operator is in charge.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::{Asset, RecallCause};
use super::commands::{self, Commands};
use super::context::Context;
use super::course::failures::Failures;
use super::filing::List;
use super::fleet::Fleet;
use super::safety::{self, Author, Authority};
use super::{Fact, Orders, Outcome, dispatching};
use crate::dispatch::{Order, Slot};
use crate::mission::{Ends, Post};
use crate::protocol::{AssetId, State};
use crate::time::Time;

/// How long an asset is not proposed again after the operator has said no.
const AFTER_REJECTION: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Request {
    /// The controller stops commanding the asset. One that is flying finishes its sortie.
    Hold(AssetId),
    /// Ends a hold or a retirement, and any doubt about the asset.
    Release(AssetId),
    /// Takes it out of the fleet.
    Retire(AssetId),
    Recall(AssetId),
    Assign {
        asset: AssetId,
        task: String,
        station: Option<usize>,
    },
    Pause,
    Resume,
    RecallAll,
    /// Moves the mission's end, or takes it away.
    End(Option<Ends>),
    Approve(String),
    Reject(String),
    /// An alarm by its id, or all of them.
    Acknowledge(Option<String>),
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
            | Self::Retire(asset)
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
            Self::Retire(_) => "retire",
            Self::Recall(_) => "recall",
            Self::Assign { .. } => "assign",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::RecallAll => "recall_all",
            Self::End(_) => "end",
            Self::Approve(_) => "approve",
            Self::Reject(_) => "reject",
            Self::Acknowledge(_) => "acknowledge",
        })
    }
}

/// Whether the operator has taken one asset out of the controller's hands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Hold {
    #[default]
    Off,
    On,
    Retired,
}

impl Hold {
    pub(super) fn of(is_held: bool, is_retired: bool) -> Self {
        match (is_held, is_retired) {
            (_, true) => Self::Retired,
            (true, false) => Self::On,
            (false, false) => Self::Off,
        }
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

    /// Puts another controller's orders in place of its own.
    pub(super) fn adopt(&mut self, orders: &Orders, fleet: &mut Fleet, cx: &mut Context) {
        for id in orders.held.iter().chain(&orders.retired).chain(&orders.recalled) {
            fleet.find_or_add(id, cx);
        }
        fleet.edit_all(cx, |asset, cx| {
            let is_in = |ids: &BTreeSet<AssetId>| ids.contains(&asset.id);
            let hold = Hold::of(is_in(&orders.held), is_in(&orders.retired));
            if is_in(&orders.recalled) && !asset.report.state.is_on_the_ground() {
                asset.sortie.wanted_home = Some(RecallCause::Operator);
            }
            if hold != asset.hold {
                set_hold(asset, hold, cx);
            }
        });
        self.set_launches(orders.launches, fleet, cx);
    }
}

pub(super) fn known(id: &AssetId, fleet: &Fleet) -> Result<Slot, Denial> {
    fleet
        .find(id)
        .ok_or_else(|| Denial::Unknown(format!("no asset {:?} has been heard", id.as_str())))
}

fn set_hold(asset: &mut Asset, hold: Hold, cx: &mut Context) {
    cx.remember(Fact::Held(asset.id.clone(), hold == Hold::On));
    if [std::mem::replace(&mut asset.hold, hold), hold].contains(&Hold::Retired) {
        cx.remember(Fact::Retired(asset.id.clone(), hold == Hold::Retired));
    }
    if hold == Hold::Retired {
        write_off_if_lost(asset);
    }
}

/// Nobody is to go on looking for it.
fn write_off_if_lost(asset: &mut Asset) {
    asset.report.is_aloft &= !asset.is_lost();
}

pub(super) fn hold(slot: Slot, fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| {
        set_hold(asset, Hold::of(true, asset.hold == Hold::Retired), cx)
    });
    fleet.mark_changed();
}

pub(super) fn release(slot: Slot, fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| {
        set_hold(asset, Hold::Off, cx);
        asset.commands.forgive_strikes();
        asset.course.failures = Failures::default();
        asset.battery.believe();
    });
    fleet.mark_changed();
}

pub(super) fn retire(slot: Slot, fleet: &mut Fleet, cx: &mut Context) -> Result<(), Denial> {
    let asset = &fleet[slot];
    if asset.flying_to().is_some() || asset.commands.sent().is_some() {
        return Err(Denial::Conflict(format!(
            "{} is flying or about to; recall it first",
            asset.id
        )));
    }
    fleet.edit(slot, cx, |asset, cx| set_hold(asset, Hold::Retired, cx));
    fleet.mark_changed();
    Ok(())
}

/// Takes those that the roster no longer has out of the fleet, and calls them home.
pub(super) fn call_the_roll(fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit_all(cx, |asset, cx| {
        let was_struck_off =
            std::mem::replace(&mut asset.is_struck_off, cx.is_struck_off(&asset.id));
        if asset.is_struck_off && !was_struck_off {
            write_off_if_lost(asset);
            if asset.report.is_aloft || asset.commands.sent().is_some() {
                asset.sortie.wanted_home = Some(RecallCause::Operator);
            }
        }
    });
}

/// The recall goes as soon as the asset can be heard and has no other command open.
pub(super) fn recall(slot: Slot, fleet: &mut Fleet, cx: &mut Context) -> Result<(), Denial> {
    let asset = &fleet[slot];
    let is_out_there = if cx.settings.is_wary {
        asset.report.is_aloft && (asset.is_lost() || asset.report.state != State::Returning)
    } else {
        asset.report.state.has_task() && !asset.is_lost()
    };
    if !(is_out_there || asset.commands.sent().is_some()) {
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
    // To turn a proposal down is not to bar the asset from the operator's own choice.
    if fleet[slot].commands.is_rejected(cx.now) && cx.settings.is_wary {
        fleet.edit(slot, cx, |asset, _| asset.commands.pass_over_until(Time::ZERO));
    }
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
    commands.give(&order, "the operator assigned it", fleet, cx);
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
        asset.commands.reject_until(cx.now + AFTER_REJECTION);
    });
}
