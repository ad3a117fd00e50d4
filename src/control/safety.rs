//! The rules that every order must pass, whoever gave it.
//!
//! A command can be made only from a [`Cleared`] order, and only [`check`] makes those.

use super::Launches;
use super::asset::Asset;
use super::commands::OpenCommand;
use super::context::Context;
use super::fleet::Fleet;
use crate::dispatch::{Order, Slot};
use crate::energy::Trip;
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

#[derive(Clone, Copy, Debug)]
pub(super) struct Cleared {
    slot: Slot,
    order: Order,
    author: Author,
}

impl Cleared {
    pub(super) fn slot(self) -> Slot {
        self.slot
    }

    pub(super) fn order(self) -> Order {
        self.order
    }

    pub(super) fn author(self) -> Author {
        self.author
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
    #[error("everyone is recalled; resume first")]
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
    #[error("it is not flying, is not being heard, or has a command open")]
    CannotRecall,
    #[error("it is held")]
    Held,
    #[error("nobody else is at its relay station or on the way there")]
    LastAtStation,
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
        Order::Assign(post) => {
            ensure(authority.launches != Launches::Grounded, Breach::Grounded)?;
            ensure(authority.may_launch(author), Breach::Paused)?;
            check_assign(asset, post, author, fleet, cx)?;
        }
        Order::Recall => check_recall(asset, author, fleet, cx)?,
    }
    Ok(Cleared { slot, order, author })
}

fn check_assign(
    asset: &Asset,
    post: Post,
    author: Author,
    fleet: &Fleet,
    cx: &Context,
) -> Result<(), Breach> {
    let scenario = cx.scenario();
    let task = scenario.tasks.get(post.task.0).ok_or(Breach::NoSuchPost)?;
    ensure(post.station.is_none_or(|station| station < task.stations.len()), Breach::NoSuchPost)?;
    if let Some(why) = asset.passed_over(cx.now) {
        return Err(Breach::PassedOver(why));
    }
    if scenario.is_relay(post.task) {
        let is_held = |post| fleet.standings().holders(post).next().is_some();
        match (author, post.station) {
            (Author::Operator, Some(_)) => {}
            (Author::Operator, None) => return Err(Breach::NoStationNamed),
            (Author::Controller, Some(_)) => ensure(!is_held(post), Breach::StationHeld)?,
            // The thesis's `random` overfills the relay, and that has no station to name.
            (Author::Controller, None) => {
                ensure(scenario.stations(post.task).all(is_held), Breach::NoSuchPost)?;
            }
        }
    }
    let need = Trip::to(post, scenario).charge_needed();
    ensure(asset.battery.holds(need), Breach::Charge(need))
}

fn check_recall(asset: &Asset, author: Author, fleet: &Fleet, cx: &Context) -> Result<(), Breach> {
    ensure(asset.can_take_recall(cx.now), Breach::CannotRecall)?;
    if author == Author::Operator {
        return Ok(());
    }
    ensure(!asset.is_held(), Breach::Held)?;
    let is_hop = |post: &Post| cx.scenario().is_relay(post.task) && post.station.is_some();
    let hop = asset.flying_to().filter(is_hop);
    ensure(hop.is_none_or(|hop| fleet.standings().at(hop).len() > 1), Breach::LastAtStation)
}

fn ensure(holds: bool, breach: Breach) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(breach) }
}

/// Whether the asset is still in a state to carry out an order that it was given.
pub(super) fn is_able(asset: &Asset, order: Order, cx: &Context) -> bool {
    asset.contact.is_live()
        && match order {
            Order::Assign(post) => {
                asset.report.state == State::Ready
                    && asset.battery.is_enough_for(post, cx.scenario())
                    && cx.now >= asset.battery.doubted_until()
            }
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
        Order::Assign(_) => {
            authority.may_launch(open.author)
                && !asset.is_held()
                && asset.sortie.wanted_home.is_none()
        }
        Order::Recall => open.author == Author::Operator || !asset.is_held(),
    };
    wanted && authority.commanding && is_able(asset, open.order, cx)
}
