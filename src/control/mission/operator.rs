//! Carries out the operator's requests.

use std::time::Duration;

use super::{EndKeeper, search};
use crate::control::asset::{Asset, Author, Hold};
use crate::control::commands;
use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::control::io::{Denial, Fact, OperatorOrders, Outcome, Outputs, Request, SightingState};
use crate::dispatch::{AssetOutlook, Launches, Order, RecallCause, Slot};
use crate::mission::Post;
use crate::protocol::AssetId;

/// An asset is not proposed again for this long after the operator has rejected a proposal for it.
const REST_AFTER_REJECTION: Duration = Duration::from_secs(60);

pub(crate) fn obey(
    request: &Request,
    end: &mut EndKeeper,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
    out: &mut Outputs,
) -> Result<(), Denial> {
    match request {
        Request::Hold(id) => fleet.edit(known(id, fleet)?, cx, out, |asset, out| {
            asset.set_hold(Hold::of(true, asset.hold() == Hold::Retired), out)
        }),
        Request::Release(id) => fleet.edit(known(id, fleet)?, cx, out, Asset::release),
        Request::Retire(id) => fleet.edit(known(id, fleet)?, cx, out, retire)?,
        Request::Recall(id) => fleet.edit(known(id, fleet)?, cx, out, |asset, _| recall(asset))?,
        Request::Assign { asset, task, station } => {
            let (slot, post) = (known(asset, fleet)?, post_named(task, *station, fleet, cx)?);
            assign(slot, post, fleet, commands, cx, out)?;
        }
        // A pause does not lift a recall of everyone.
        Request::Pause if cx.launches == Launches::Grounded => {}
        Request::Pause => set_launches(Launches::Paused, fleet, cx, out),
        Request::Resume => set_launches(Launches::Allowed, fleet, cx, out),
        Request::RecallAll => {
            fleet.edit_all(cx, out, |asset, _| asset.note_operators_recall());
            set_launches(Launches::Grounded, fleet, cx, out);
        }
        Request::Wind(wind) => cx.experience.set_wind(Some(*wind)),
        Request::End(new) => end.move_to(*new, fleet, cx, out)?,
        Request::Approve(id) => {
            let slot = proposed(id, fleet)?;
            fleet.edit(slot, cx, out, |asset, out| commands.send(asset, cx, out));
            commands::go_ahead(slot, fleet, cx, out);
        }
        Request::Reject(id) => fleet.edit(proposed(id, fleet)?, cx, out, |asset, out| {
            commands.close(asset, Outcome::Rejected, cx, out);
            asset.reject_until(cx.now + REST_AFTER_REJECTION);
        }),
        Request::Look(sighting) => search::look(sighting, cx, out)?,
        Request::Dismiss(id) => search::settle(id, SightingState::Dismissed, cx, out)?,
        Request::Confirm(id) => search::settle(id, SightingState::Confirmed, cx, out)?,
        Request::Close(task) => search::set_closed(task, true, cx, out)?,
        Request::Open(task) => search::set_closed(task, false, cx, out)?,
        Request::Acknowledge(id) => return out.acknowledge_alarm(id.as_deref()),
    }
    fleet.mark_changed();
    Ok(())
}

/// Puts the orders that another controller was given in place of its own.
pub(crate) fn adopt(
    orders: &OperatorOrders,
    fleet: &mut Fleet,
    cx: &mut Context,
    out: &mut Outputs,
) {
    for id in orders.held.iter().chain(&orders.retired).chain(&orders.recalled) {
        fleet.find_or_add(id, cx);
    }
    fleet.edit_all(cx, out, |asset, out| {
        let hold = Hold::of(orders.held.contains(asset.id()), orders.retired.contains(asset.id()));
        if orders.recalled.contains(asset.id()) && !asset.reported_state().is_on_the_ground() {
            asset.want_home(RecallCause::Operator);
        }
        if hold != asset.hold() {
            asset.set_hold(hold, out);
        }
    });
    set_launches(orders.launches, fleet, cx, out);
    search::adopt_closed(&orders.closed, cx, out);
}

fn set_launches(launches: Launches, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
    cx.launches = launches;
    out.remember(Fact::Launches(launches));
    fleet.edit_all(cx, out, |_, _| ());
}

fn known(id: &AssetId, fleet: &Fleet) -> Result<Slot, Denial> {
    fleet
        .find(id)
        .ok_or_else(|| Denial::Unknown(format!("no asset {:?} has been heard", id.as_str())))
}

/// The asset that has the proposal with this id.
fn proposed(id: &str, fleet: &Fleet) -> Result<Slot, Denial> {
    let has_id = |slot: &Slot| fleet[*slot].proposal().is_some_and(|open| &*open.command.id == id);
    fleet.list(List::Proposed).iter().copied().find(has_id).ok_or_else(|| {
        Denial::Unknown(
            "that proposal is not open, so nothing was done; events may have overtaken it".into(),
        )
    })
}

fn post_named(
    name: &str,
    station: Option<usize>,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Post, Denial> {
    let task = fleet
        .task_named(name)
        .ok_or_else(|| Denial::Invalid(format!("the mission has no task {name:?}")))?;
    let stations = cx.scenario().task(task).stations.len();
    match station {
        Some(station) if station >= stations => Err(Denial::Invalid(format!(
            "{name} has no station {station}; it has {stations}, counted from 0"
        ))),
        _ => Ok(Post { task, station }),
    }
}

fn retire(asset: &mut Asset, out: &mut Outputs) -> Result<(), Denial> {
    if asset.flying_to().is_some() || asset.sent_command().is_some() {
        return Err(Denial::Conflict(format!(
            "{} is flying or about to; recall it first",
            asset.id()
        )));
    } else if asset.is_aloft() && !asset.is_lost() {
        return Err(Denial::Conflict(format!(
            "{} is in the air; retire it once it has landed",
            asset.id()
        )));
    }
    asset.set_hold(Hold::Retired, out);
    Ok(())
}

/// The recall is sent as soon as the asset can be heard and has no other command open.
fn recall(asset: &mut Asset) -> Result<(), Denial> {
    if !asset.may_need_recall() {
        let (id, state) = (asset.id(), asset.shown_state());
        return Err(Denial::Conflict(format!("{id} is {state}, so there is nothing to recall")));
    }
    asset.want_home(RecallCause::Operator);
    asset.note_operators_recall();
    Ok(())
}

/// If `post` names no station, the asset goes to the station that needs it most.
fn assign(
    slot: Slot,
    mut post: Post,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &Context,
    out: &mut Outputs,
) -> Result<(), Denial> {
    // The operator's order goes before anything that is only proposed.
    let lifted = commands::lift_proposals(fleet, cx, out);
    // Rejecting a proposal does not bar the asset from the operator's own choice.
    if fleet[slot].is_rejected(cx.now) {
        fleet.edit(slot, cx, out, |asset, _| asset.stop_passing_over());
    }
    if post.station.is_none() {
        post = fleet.outlook(cx).vacancies(post.task)[0];
    }
    let order = commands::check(slot, Order::Assign(post), Author::Operator, fleet, cx);
    for (slot, open) in lifted {
        fleet.edit(slot, cx, out, |asset, _| asset.propose(open, cx));
    }
    let id = fleet[slot].id();
    let order = order.map_err(|why| Denial::Conflict(format!("{id} cannot be assigned: {why}")))?;
    fleet.edit(slot, cx, out, |asset, out| commands.close(asset, Outcome::Withdrawn, cx, out));
    commands::relieve_holders(post, slot, fleet, cx, out);
    commands.give(&order, "the operator assigned it", fleet, cx, out);
    Ok(())
}
