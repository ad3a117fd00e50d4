//! The rules that every order must pass, whoever gave it.
//!
//! A command can be made only from a [`Cleared`] order, and only [`check`] makes those.

use super::asset::Asset;
use super::commands::OpenCommand;
use super::context::Context;
use super::fleet::Fleet;
use super::{Launches, places, sweeps};
use crate::airspace::{Obstacle, Place};
use crate::dispatch::{AssetOutlook, Order, Slot};
use crate::mission::Post;
use crate::protocol::State;

/// What the controller as a whole may do now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Authority {
    /// Connected, in charge and settled.
    pub commanding: bool,
    pub launches: Launches,
}

impl Authority {
    pub(super) fn may_launch(self, author: Author) -> bool {
        self.launches == Launches::Allowed
            || (self.launches == Launches::Paused && author == Author::Operator)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Author {
    Controller,
    /// May launch during a pause, recall a held asset, and take a relay station over or empty it.
    Operator,
}

#[derive(Clone, Debug)]
pub(super) struct Cleared {
    slot: Slot,
    order: Order,
    author: Author,
    place: Option<Place>,
}

impl Cleared {
    pub(super) fn slot(&self) -> Slot {
        self.slot
    }

    pub(super) fn order(&self) -> Order {
        self.order
    }

    pub(super) fn author(&self) -> Author {
        self.author
    }

    /// The air that it is given, if it goes to a post that has a position.
    pub(super) fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }
}

/// The rule that an order would break.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Breach {
    #[error("the controller is not connected and settled")]
    NotCommanding,
    #[error("there is no such asset")]
    NoSuchAsset,
    #[error("the mission has no such task or station")]
    NoSuchPost,
    #[error("a recall of everyone is in force; resume first")]
    Grounded,
    #[error("launches are paused")]
    Paused,
    #[error("{0}")]
    PassedOver(&'static str),
    #[error("that relay station is held")]
    StationHeld,
    #[error("every relay station is held; name the one that it should take over")]
    NoStationNamed,
    #[error("it needs {:.0}% to get there, work and land with the reserve", .0.ceil())]
    Charge(f64),
    #[error("its model cannot get there and back")]
    Range,
    #[error("it could not get there and back before the mission's end; move that first")]
    TooLate,
    #[error("where it is, or how fast it flies, is not known")]
    NoWayThere,
    #[error("it is not flying, is not being heard, or has a command open")]
    CannotRecall,
    #[error("it is held")]
    Held,
    #[error("nobody else is at its relay station or on the way there")]
    LastAtStation,
    #[error("the airspace has no safe place for it: {0}")]
    Airspace(Obstacle),
}

pub(super) fn check(
    slot: Slot,
    order: Order,
    author: Author,
    authority: Authority,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Cleared, Breach> {
    let asset = fleet.assets().get(slot.0).ok_or(Breach::NoSuchAsset)?;
    ensure(authority.commanding, Breach::NotCommanding)?;
    match order {
        Order::Assign(post) | Order::Move(post) => {
            ensure(authority.launches != Launches::Grounded, Breach::Grounded)?;
            ensure(authority.may_launch(author), Breach::Paused)?;
            check_posting(asset, (order, post), author, fleet, cx)?;
        }
        Order::Recall => check_recall(asset, author, fleet, cx)?,
    }
    let place = places::find(asset, order, fleet, cx).map_err(Breach::Airspace)?;
    Ok(Cleared { slot, order, author, place })
}

/// For an order that sends the asset to `post`, from the ground or from the air.
fn check_posting(
    asset: &Asset,
    (order, post): (Order, Post),
    author: Author,
    fleet: &Fleet,
    cx: &Context,
) -> Result<(), Breach> {
    let scenario = cx.scenario();
    let task = scenario.tasks.get(post.task.0).ok_or(Breach::NoSuchPost)?;
    ensure(post.station.is_none_or(|station| station < task.stations.len()), Breach::NoSuchPost)?;
    let is_move = order == Order::Move(post);
    if let Some(why) = if is_move { asset.immovable(cx.now) } else { asset.passed_over(cx.now) } {
        return Err(Breach::PassedOver(why));
    }
    // Only a station that is empty, so that the relay is down anyway, may be given another's holder.
    let is_hop = scenario.is_relay(post.task) && post.station.is_some();
    if is_move && !(is_hop && fleet.standings().at(post).len() == 0) {
        ensure(!is_last_at_hop(asset, fleet, cx), Breach::LastAtStation)?;
    }
    let is_idle = sweeps::idle_at(asset, scenario) == Some(post);
    ensure(!is_move || asset.flying_to() != Some(post) || is_idle, Breach::StationHeld)?;
    if let Some(closing) = cx.outlook(fleet).closing().filter(|_| !is_move) {
        let is_in_time = match author {
            Author::Controller => closing.is_useful(asset.slot, post),
            Author::Operator => closing.can_reach(asset.slot, post),
        };
        ensure(is_in_time, Breach::TooLate)?;
    }
    if scenario.is_relay(post.task) {
        let is_held = |post| fleet.standings().holders(post).next().is_some();
        match (author, post.station) {
            (Author::Operator, Some(_)) => {}
            (Author::Operator, None) => return Err(Breach::NoStationNamed),
            (Author::Controller, Some(_)) => {
                // A dispatcher that relieves on station may do so early, once the holder is there.
                let may_be_relieved = |holder: Slot| {
                    let holder = &fleet[holder];
                    holder.state() == State::OnTask
                        && cx.dispatcher.relief_time(holder, post, &cx.experience).is_some()
                };
                ensure(fleet.standings().holders(post).all(may_be_relieved), Breach::StationHeld)?;
            }
            // The thesis's `random` overfills the relay, and that has no station to name.
            (Author::Controller, None) => {
                ensure(scenario.stations(post.task).all(is_held), Breach::NoSuchPost)?;
            }
        }
    }
    check_charge(asset, order, cx)
}

fn check_charge(asset: &Asset, order: Order, cx: &Context) -> Result<(), Breach> {
    let need = match order {
        Order::Assign(post) => asset.need(post, cx.scenario()),
        Order::Move(post) => {
            let need = |from| asset.need_to_move(from, post, &cx.experience);
            asset.report.position.and_then(need).ok_or(Breach::NoWayThere)?
        }
        Order::Recall => return Ok(()),
    };
    ensure(need <= 100.0, Breach::Range)?;
    ensure(asset.battery.holds(need), Breach::Charge(need))
}

fn check_recall(asset: &Asset, author: Author, fleet: &Fleet, cx: &Context) -> Result<(), Breach> {
    ensure(asset.can_take_recall(cx.now), Breach::CannotRecall)?;
    if author == Author::Operator {
        return Ok(());
    }
    ensure(!asset.is_held(), Breach::Held)?;
    ensure(!is_last_at_hop(asset, fleet, cx), Breach::LastAtStation)
}

fn is_last_at_hop(asset: &Asset, fleet: &Fleet, cx: &Context) -> bool {
    let is_hop = |post: &Post| cx.scenario().is_relay(post.task) && post.station.is_some();
    let hop = asset.flying_to().filter(|_| !asset.is_written_off());
    hop.filter(is_hop).is_some_and(|hop| fleet.standings().at(hop).len() <= 1)
}

fn ensure(holds: bool, breach: Breach) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(breach) }
}

/// Whether the asset is still in a state to carry out an order that it was given.
pub(super) fn is_able(asset: &Asset, order: Order, cx: &Context) -> bool {
    let is_trusted = cx.now >= asset.battery.doubted_until().max(asset.clash.until)
        && !(asset.is_unlisted || asset.findings.doubts_reading);
    asset.contact.is_live()
        && check_charge(asset, order, cx).is_ok()
        && match order {
            Order::Assign(_) => asset.report.state == State::Ready && is_trusted,
            Order::Move(_) => asset.report.state.has_task() && asset.report.can_move && is_trusted,
            Order::Recall => asset.report.state.has_task(),
        }
}

/// A command that may not be sent again stays open all the same: it may have arrived.
pub(super) fn may_resend(
    asset: &Asset,
    open: &OpenCommand,
    authority: Authority,
    cx: &Context,
) -> bool {
    let wanted = match open.order {
        Order::Assign(_) | Order::Move(_) => {
            authority.may_launch(open.author)
                && !asset.is_held()
                && asset.sortie.wanted_home.is_none()
        }
        Order::Recall => open.author == Author::Operator || !asset.is_held(),
    };
    wanted && authority.commanding && is_able(asset, open.order, cx)
}
