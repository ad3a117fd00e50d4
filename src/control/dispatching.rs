//! Asks the dispatcher for orders until it has none, and carries out those that are safe.
//!
//! In advisory mode (thesis §4.3) they wait for the operator. Whenever anything changes, every
//! proposal is lifted and the decisions are made afresh. One that comes out the same keeps its id
//! and its asset; the rest have been overtaken and are withdrawn.

use super::asset::RecallCause;
use super::commands::{self, Commands, OpenCommand};
use super::context::Context;
use super::course::Trouble;
use super::filing::List;
use super::fleet::Fleet;
use super::safety::{self, Author, Authority, Breach, Cleared};
use super::{Event, Launches, Outcome, ending, sweeps};
use crate::dispatch::{AssetOutlook, Barred, Decision, Hindrance, Order, Slot, Wait};
use crate::mission::{Mode, Post};
use crate::time::Time;

/// Why the dispatcher last stopped, and until when.
#[derive(Default)]
pub(super) struct Waiting(Wait);

impl Waiting {
    pub(super) fn update(&mut self, wait: Wait, cx: &Context) {
        // A time that has passed would never let the clock move on.
        let look_again = wait.look_again.map(|at| at.max(cx.now.next()));
        self.0 = Wait { look_again, ..wait };
    }

    pub(super) fn look_again(&self) -> Option<Time> {
        self.0.look_again
    }

    pub(super) fn reasons(&self) -> &[(Post, Hindrance)] {
        &self.0.reasons
    }
}

pub(super) fn run(
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) -> Wait {
    let next_turn = ending::call_home(fleet, cx);
    let wait = give_orders(authority, fleet, commands, cx);
    next_turn.into_iter().fold(wait, Wait::at_the_latest)
}

fn give_orders(
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) -> Wait {
    cx.barred = Barred::default();
    reinstate_holders(fleet, cx);
    let mut lifted = lift_proposals(fleet, cx);
    recall_on_request(authority, fleet, commands, cx);
    if cx.settings.mode == Mode::Advisory {
        return advise(lifted, authority, fleet, commands, cx);
    }
    withdraw(&mut lifted, cx);
    // Each order opens a command, and an asset takes only one, so this ends.
    loop {
        match next_order(authority, fleet, cx) {
            Ok((order, reason)) => {
                commands.give(&order, &reason, fleet, cx);
                go_ahead(order.slot(), authority, fleet, cx);
            }
            Err(wait) => return wait,
        }
    }
}

fn advise(
    mut lifted: Vec<(Slot, OpenCommand)>,
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) -> Wait {
    // A proposal launches nothing, so it must leave no mark on the dispatcher.
    let untouched = cx.dispatcher.fork();
    let mut fresh = Vec::new();
    let wait = loop {
        let (order, reason) = match next_order(authority, fleet, cx) {
            Ok(next) => next,
            Err(wait) => break wait,
        };
        let reach = |slot: Slot| {
            let asset = &fleet[slot];
            (asset.model(), fleet.standings().needs().reach(asset.model(), &asset.battery))
        };
        let serves = |(at, (slot, open)): (usize, &(Slot, OpenCommand))| {
            let is_alike = open.order == order.order()
                && match open.order {
                    Order::Assign(_) => reach(*slot) == reach(order.slot()),
                    Order::Move(_) | Order::Recall => *slot == order.slot(),
                };
            let check = || safety::check(*slot, open.order, open.author, authority, fleet, cx).ok();
            Some((at, is_alike.then(check)??))
        };
        let slot = if let Some((at, cleared)) = lifted.iter().enumerate().find_map(serves) {
            let (slot, open) = lifted.remove(at);
            commands::propose_again(slot, open.with_place(cleared.place()), fleet, cx);
            slot
        } else {
            fresh.push(commands.propose(&order, &reason, fleet, cx));
            order.slot()
        };
        tell_dispatcher(slot, authority, fleet, cx);
    };
    cx.dispatcher = untouched;
    withdraw(&mut lifted, cx);
    for command in fresh {
        cx.record(Event::Proposed(command));
    }
    wait
}

/// The next safe order and its reason. It must be in the fleet before this is asked again.
fn next_order(
    authority: Authority,
    fleet: &Fleet,
    cx: &mut Context,
) -> Result<(Cleared, String), Wait> {
    if !authority.commanding {
        return Err(Wait::default());
    }
    let check = |slot, order, cx: &Context| {
        safety::check(slot, order, Author::Controller, authority, fleet, cx)
    };
    let mut wanted = fleet.list(List::ToRecall).iter();
    if let Some(recall) = wanted.find_map(|&slot| check(slot, Order::Recall, cx).ok()) {
        let asset = &fleet[recall.slot()];
        let reason = match (asset.sortie.wanted_home, asset.course.trouble) {
            (_, Some(Trouble::LowBattery)) => "its battery is too low to stay",
            (Some(RecallCause::Trouble), _) => "it has not reached its station, or has left it",
            (Some(RecallCause::Swept), _) => "it has flown all of its sweep",
            _ => "surplus: its launch was given up on, or stood in for one that was",
        };
        return Ok((recall, reason.to_owned()));
    }
    if let Some((order, reason)) = for_an_idler(authority, fleet, cx) {
        return Ok((order, reason.to_owned()));
    }
    loop {
        let (dispatcher, outlook) = cx.consult(fleet, authority);
        let (slot, order, reason) = match dispatcher.decide(&outlook) {
            Decision::Give { slot, order, reason } => (slot, order, reason),
            Decision::Wait(wait) if cx.barred.is_empty() => return Err(wait),
            // Room can also come of what no index shows, such as a pad that is moved.
            Decision::Wait(wait) => return Err(wait.at_the_latest(cx.now + cx.settings.lost_after)),
        };
        match (check(slot, order, cx), order.post()) {
            (Ok(order), _) => return Ok((order, reason)),
            // A dispatcher cannot see the airspace, so it is told and asked again.
            (Err(Breach::Airspace(why)), Some(post)) if cx.barred.add(slot, post, why) => {}
            (Err(breach), _) => {
                let asset = fleet.assets().get(slot.0).map(|asset| asset.id.clone());
                cx.record(Event::Vetoed { asset, breach });
                return Err(Wait::default().at_the_latest(cx.now + cx.settings.resend_interval()));
            }
        }
    }
}

/// Another sweep for a searcher that has flown all of its own, or else its recall. One that is
/// repeating ground flies on, unless it can be sent to some that is unseen.
fn for_an_idler(
    authority: Authority,
    fleet: &Fleet,
    cx: &mut Context,
) -> Option<(Cleared, &'static str)> {
    let has_areas = cx.scenario().has_areas();
    for &slot in fleet.list(List::Recallable).iter().take_while(|_| has_areas) {
        let Some(post) = sweeps::idle_at(&fleet[slot], cx.scenario()) else { continue };
        let check = |order| safety::check(slot, order, Author::Controller, authority, fleet, cx);
        let has_time =
            |order: &Cleared| sweeps::has_time_for(order.place(), &fleet[slot], post, fleet, cx);
        match check(Order::Move(post)) {
            another if !sweeps::has_none_left(&fleet[slot]) => {
                let is_better =
                    |order: &Cleared| sweeps::breaks_new_ground(order.place(), post, cx);
                if let Some(order) = another.ok().filter(is_better).filter(has_time) {
                    return Some((order, "the ground ahead of it has been seen, and some has not"));
                }
            }
            Ok(order) if has_time(&order) => return Some((order, "it has no sweep left to fly")),
            Ok(_) | Err(Breach::Charge(_)) => {
                if let Ok(recall) = check(Order::Recall) {
                    return Some((
                        recall,
                        "it has no sweep left to fly, and too little charge, range or time for another",
                    ));
                }
            }
            Err(Breach::Airspace(why)) => _ = cx.barred.add(slot, post, why),
            Err(_) => {}
        }
    }
    None
}

/// The asset's open command has been sent.
pub(super) fn go_ahead(slot: Slot, authority: Authority, fleet: &mut Fleet, cx: &mut Context) {
    if let Some(post) = fleet[slot].commands.open().and_then(|open| open.order.post()) {
        relieve_holders(post, slot, fleet, cx);
    }
    tell_dispatcher(slot, authority, fleet, cx);
}

/// Whoever holds that relay station is relieved, and comes home when `relief` arrives.
pub(super) fn relieve_holders(post: Post, relief: Slot, fleet: &mut Fleet, cx: &mut Context) {
    let is_hop = cx.scenario().is_relay(post.task) && post.station.is_some();
    let is_relieved =
        |&holder: &Slot| is_hop && holder != relief && fleet[holder].commands.proposal().is_none();
    for holder in Vec::from_iter(fleet.standings().holders(post).filter(is_relieved)) {
        fleet.edit(holder, cx, |asset, _| asset.sortie.relief_due = true);
    }
}

/// Tells the dispatcher that the asset's open command, if it is a launch, goes ahead.
fn tell_dispatcher(slot: Slot, authority: Authority, fleet: &Fleet, cx: &mut Context) {
    if let Some(Order::Assign(post)) = fleet[slot].commands.open().map(|open| open.order) {
        let (dispatcher, outlook) = cx.consult(fleet, authority);
        dispatcher.note_launch(slot, post, &outlook);
    }
}

/// A holder that the operator wanted relieved counts again if its relief is no longer coming,
/// unless the dispatcher relieves on station and so will send another.
fn reinstate_holders(fleet: &mut Fleet, cx: &mut Context) {
    let Some(relay) = cx.scenario().relay() else { return };
    for post in cx.scenario().stations(relay) {
        let unrelieved = fleet.standings().holders(post).next().is_none();
        let holder = fleet.standings().at(post).next().filter(|_| unrelieved);
        if let Some(slot) = holder
            && cx.dispatcher.relief_time(&fleet[slot], post, &cx.experience).is_none()
        {
            fleet.edit(slot, cx, |asset, _| asset.sortie.relief_due = false);
        }
    }
}

/// Sends the recalls that the operator asked for, or that follow from the mission's end or an edit.
fn recall_on_request(
    authority: Authority,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) {
    let grounded = authority.launches == Launches::Grounded;
    let mut wanted = fleet.list(List::ToRecall).clone();
    if grounded {
        wanted.extend(fleet.list(List::Recallable));
    }
    for slot in wanted {
        let (author, reason) = match fleet[slot].sortie.wanted_home {
            Some(_) if fleet[slot].is_struck_off => {
                (Author::Operator, "the operator struck it off the roster")
            }
            Some(RecallCause::Operator) => (Author::Operator, "the operator recalled it"),
            Some(RecallCause::End) => (Author::Operator, "it must land before the mission ends"),
            _ if grounded => (Author::Operator, "the operator recalled everyone"),
            None => (Author::Controller, "its task or station was removed from the mission"),
            Some(RecallCause::Surplus | RecallCause::Trouble | RecallCause::Swept) => continue,
        };
        if let Ok(recall) = safety::check(slot, Order::Recall, author, authority, fleet, cx) {
            commands.give(&recall, reason, fleet, cx);
        }
    }
}

pub(super) fn lift_proposals(fleet: &mut Fleet, cx: &mut Context) -> Vec<(Slot, OpenCommand)> {
    let proposed = fleet.list(List::Proposed).clone();
    let lift =
        |slot| Some((slot, fleet.edit(slot, cx, |asset, _| asset.commands.lift_proposal())?));
    proposed.into_iter().filter_map(lift).collect()
}

fn withdraw(lifted: &mut Vec<(Slot, OpenCommand)>, cx: &mut Context) {
    for (_, open) in lifted.drain(..) {
        commands::record_outcome(open.command, Outcome::Withdrawn, cx);
    }
}
