//! The rules that every order must pass, whoever gave it.
//!
//! A new command is made only from a [`Cleared`] order, and only [`check`] can make one of those.

use super::routes;
use crate::airspace::Reservation;
use crate::control::asset::{Asset, Author, OpenCommand};
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::Breach;
use crate::dispatch::{AssetOutlook, Launches, Order, Slot};
use crate::geometry::Position;
use crate::mission::Post;
use crate::protocol::State;

#[derive(Clone, Debug)]
pub(crate) struct Cleared {
    slot: Slot,
    order: Order,
    author: Author,
    reservation: Option<Reservation>,
    way_home: Vec<Position>,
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

    /// It is empty unless this is the recall of an asset that flies a path.
    pub(super) fn way_home(&self) -> &[Position] {
        &self.way_home
    }

    /// The air that the asset is given, if it goes to a post that has a position, or is given a new
    /// way home.
    pub(super) fn reservation(&self) -> Option<&Reservation> {
        self.reservation.as_ref()
    }
}

pub(crate) fn check(
    slot: Slot,
    order: Order,
    author: Author,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Cleared, Breach> {
    let asset = fleet.assets().get(slot.0).ok_or(Breach::NoSuchAsset)?;
    ensure(cx.is_commanding(), Breach::NotCommanding)?;
    let Some(post) = order.post() else {
        check_recall(asset, author, fleet, cx)?;
        let (way_home, reservation) = routes::way_home(asset, fleet, cx).unwrap_or_default();
        return Ok(Cleared { slot, order, author, reservation, way_home });
    };
    ensure(cx.launches != Launches::Grounded, Breach::Grounded)?;
    ensure(author.may_launch(cx), Breach::Paused)?;
    let task = cx.scenario().tasks.get(post.task.0).ok_or(Breach::NoSuchPost)?;
    ensure(post.station.is_none_or(|station| station < task.stations.len()), Breach::NoSuchPost)?;
    ensure(!cx.scenario().is_closed(post), Breach::Closed)?;
    ensure(cx.scenario().task(post.task).is_for(asset.model()), Breach::WrongModel)?;
    match order {
        Order::Move(_) => check_move(asset, post, fleet, cx)?,
        _ => check_launch(asset, post, author, fleet, cx)?,
    }
    if cx.scenario().is_standing(post.task) {
        check_standing_station(post, author, fleet, cx)?;
    }
    asset.check_charge(order, cx)?;
    let reservation = routes::find(asset, order, fleet, cx).map_err(Breach::Airspace)?;
    Ok(Cleared { slot, order, author, reservation, way_home: Vec::new() })
}

fn check_launch(
    asset: &Asset,
    post: Post,
    author: Author,
    fleet: &Fleet,
    cx: &Context,
) -> Result<(), Breach> {
    asset.why_not_launchable(cx).map_or(Ok(()), |why| Err(Breach::PassedOver(why)))?;
    ensure(!fleet.outlook(cx).awaits_wind(), Breach::AwaitsWind)?;
    let is_in_time = fleet.outlook(cx).end_plan().is_none_or(|end| match author {
        Author::Controller => end.is_useful(asset.slot(), post),
        Author::Operator => end.can_reach(asset.slot(), post),
    });
    ensure(is_in_time, Breach::TooLate)
}

fn check_move(asset: &Asset, post: Post, fleet: &Fleet, cx: &Context) -> Result<(), Breach> {
    asset.why_not_movable(cx.now).map_or(Ok(()), |why| Err(Breach::PassedOver(why)))?;
    // A relay station's only holder may be moved to a station that is empty, since the relay is
    // then down anyway.
    let fills_empty_station =
        cx.scenario().is_relay_station(post) && fleet.standings().at(post).len() == 0;
    ensure(
        fills_empty_station || !fleet.outlook(cx).is_last_at_station(asset.slot()),
        Breach::LastAtStation,
    )?;
    let needs_a_sweep = asset.idleness(cx.scenario()).is_some();
    ensure(asset.flying_to() != Some(post) || needs_a_sweep, Breach::StationHeld)
}

fn check_standing_station(
    post: Post,
    author: Author,
    fleet: &Fleet,
    cx: &Context,
) -> Result<(), Breach> {
    match (author, post.station) {
        (Author::Operator, Some(_)) => Ok(()),
        (Author::Operator, None) => Err(Breach::NoStationNamed),
        // A dispatcher that relieves on station may do so early, once the holder is there.
        (Author::Controller, Some(_)) => {
            let may_be_relieved = |holder: Slot| {
                let holder = &fleet[holder];
                holder.state() == State::OnTask
                    && fleet.dispatcher().relief_time(holder, post, &cx.experience).is_some()
            };
            ensure(fleet.standings().holders(post).all(may_be_relieved), Breach::StationHeld)
        }
        // The thesis's `random` policy overfills the relay, and then has no station to name.
        (Author::Controller, None) => {
            let is_held = |post| fleet.standings().holders(post).next().is_some();
            ensure(cx.scenario().stations(post.task).all(is_held), Breach::NoSuchPost)
        }
    }
}

fn check_recall(asset: &Asset, author: Author, fleet: &Fleet, cx: &Context) -> Result<(), Breach> {
    ensure(asset.can_take_recall(cx.now), Breach::CannotRecall)?;
    if author == Author::Operator {
        return Ok(());
    }
    ensure(!asset.is_held(), Breach::Held)?;
    ensure(!fleet.outlook(cx).is_last_at_station(asset.slot()), Breach::LastAtStation)
}

fn ensure(holds: bool, breach: Breach) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(breach) }
}

/// Whether a command that has had no answer may be sent again.
pub(crate) fn may_resend(asset: &Asset, open: &OpenCommand, cx: &Context) -> bool {
    let is_wanted = match open.order {
        Order::Assign(post) | Order::Move(post) => {
            open.author.may_launch(cx)
                && !cx.scenario().is_closed(post)
                && !asset.is_held()
                && asset.recall_cause().is_none()
        }
        Order::Recall => open.author == Author::Operator || !asset.is_held(),
    };
    is_wanted && cx.is_commanding() && asset.is_still_able(open.order, cx)
}
