//! What becomes of a searcher that has nothing useful left to sweep.

use super::{Decision, Order, Outlook, Slot};
use crate::energy::Trip;
use crate::geometry::{LatLon, Located, Route};
use crate::mission::Post;
use crate::search::Coverage;
use crate::time::Time;

/// Another sweep is worth flying to only if it can last this share of a sortie.
const WORTH_A_SWEEP_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Idleness {
    /// The ground ahead of it has been seen, while other ground has not.
    Repeating,
    /// It has flown all of its sweep, or has none, and can be given another.
    Finished,
    /// It has flown all of its sweep, and takes no `move`.
    FinishedForGood,
}

/// Another sweep for an idle searcher. If it cannot have one, a searcher that has finished is
/// recalled, and a searcher that is repeating ground flies on.
pub(super) fn next_order(outlook: &Outlook<'_>) -> Option<Decision> {
    let order_for = |(slot, post, idleness): (Slot, Post, Idleness)| {
        let asset = outlook.asset(slot);
        if !asset.may_move(outlook.now) || outlook.obstacle(slot, post).is_some() {
            return None;
        }
        let has_charge = asset.battery().holds(asset.need_to_move(post, outlook.experience)?);
        let (order, reason) =
            match (has_charge && !outlook.refusals.is_declined(slot, idleness), idleness) {
                (true, Idleness::Repeating) => {
                    (Order::Move(post), "the ground ahead of it has been seen, and some has not")
                }
                (true, Idleness::Finished) => (Order::Move(post), "it has no sweep left to fly"),
                (false, Idleness::Finished) => (
                    Order::Recall,
                    "it has no sweep left to fly, and too little charge, range or time for another",
                ),
                _ => return None,
            };
        Some(Decision::Give { slot, order, reason: reason.to_owned() })
    };
    outlook
        .standings
        .idle_searchers()
        .take_while(|_| outlook.may_launch() && !outlook.is_busy)
        .find_map(order_for)
}

/// Whether an order is still wanted, now that its `route` is known. Only another sweep for an idle
/// searcher can turn out not to be worth flying.
pub(crate) fn accepts(
    slot: Slot,
    order: Order,
    route: Option<&Route>,
    outlook: &Outlook<'_>,
) -> bool {
    let Some((post, idleness)) =
        outlook.standings.of(slot).idle.filter(|&(post, _)| order == Order::Move(post))
    else {
        return true;
    };
    let Some((route, here)) =
        route.filter(|route| !route.sweep().is_empty()).zip(outlook.asset(slot).position())
    else {
        return false;
    };
    let begins_unseen = |coverage: &Coverage| coverage.is_new(route.work()) == Some(true);
    let recalled = outlook.end_plan().map_or(Time::NEVER, |end| end.search_turn(slot, post));
    let leaves = outlook.leaves(slot, post).min(recalled);
    here.distance_to(&route.destination()) < longest_move(slot, post, leaves, outlook)
        && (idleness != Idleness::Repeating
            || outlook.coverages[post.task.0].as_ref().is_some_and(begins_unseen))
}

/// How many metres a searcher that `leaves` at that time could go for another sweep. The sweep may
/// be as much further from home.
fn longest_move(slot: Slot, post: Post, leaves: Time, outlook: &Outlook<'_>) -> f64 {
    let model = outlook.asset(slot).model();
    let work =
        WORTH_A_SWEEP_SHARE * Trip::by(model, post, outlook.scenario).endurance().as_secs_f64();
    outlook.scenario.speed_of(model) * (leaves.seconds_since(outlook.now) - work) / 2.0
}

/// A place, and how many metres from it the asset's sweep must begin to be worth flying before the
/// mission ends.
pub(crate) fn last_sweep_begins_within(
    slot: Slot,
    post: Post,
    pad: Option<LatLon>,
    outlook: &Outlook<'_>,
) -> Option<(LatLon, f64)> {
    let (end, asset) = (outlook.end_plan()?, outlook.asset(slot));
    if asset.state().has_task() {
        return Some((
            asset.position()?.place(),
            longest_move(slot, post, end.search_turn(slot, post), outlook),
        ));
    }
    let (pad, middle) = (pad?, outlook.scenario.position_of(post)?);
    let further = outlook.scenario.speed_of(asset.model()) * end.leeway(slot, post);
    Some((pad, pad.distance_to(&middle) + further))
}
