//! What becomes of an aircraft that has nothing useful left to do where it is.

use super::{Decision, Order, Outlook, Slot, finding};
use crate::energy::Trip;
use crate::geometry::{LatLon, Located, Route};
use crate::mission::Post;
use crate::search::Coverage;
use crate::time::Time;

/// Another sweep is worth flying to only if it can last this share of a sortie.
const WORTH_A_SWEEP_SHARE: f64 = 0.05;
/// An outdated sweep is given up only for one that finds this many times as much,
const CLEARLY_MORE_FACTOR: f64 = 1.2;
/// in up to this share of a sortie.
const COMPARED_SHARE: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Idleness {
    /// The ground ahead of it has been seen, while other ground has not.
    Repeating,
    /// It has flown all of its sweep, or has none, and can be given another.
    Finished,
    /// It has flown all of its sweep, and takes no `move`.
    FinishedForGood,
    /// The odds have changed since its sweep was planned.
    Outdated,
    /// Its task is closed, or its watch is over.
    Closed,
}

/// Another sweep for an idle aircraft. If it cannot have one, it is recalled, unless it still has a
/// sweep that it can fly on with.
pub(super) fn next_order(outlook: &Outlook<'_>) -> Option<Decision> {
    outlook.standings.idle_searchers().find_map(|(slot, post, idleness)| {
        let (order, reason) = order_for(slot, post, idleness, outlook)?;
        Some(Decision::Give { slot, order, reason })
    })
}

fn order_for(
    slot: Slot,
    post: Post,
    idleness: Idleness,
    outlook: &Outlook<'_>,
) -> Option<(Order, String)> {
    let asset = outlook.asset(slot);
    let why = match idleness {
        Idleness::Repeating => "the ground ahead of it has been seen, and some has not".to_owned(),
        Idleness::Finished => "it has no sweep left to fly".to_owned(),
        Idleness::FinishedForGood => return None,
        Idleness::Outdated => "the odds have changed, and it would find more here".to_owned(),
        Idleness::Closed if outlook.scenario.is_watch(post.task) => "its watch is over".to_owned(),
        Idleness::Closed => format!("{} is closed", outlook.scenario.task(post.task).name),
    };
    let may_move = asset.may_move(outlook.now) && outlook.may_launch();
    if may_move && outlook.is_busy {
        return None;
    }
    let is_declined = outlook.refusals.is_declined(slot, idleness);
    let posts =
        if may_move && !is_declined { posts_in_reach(slot, post, outlook) } else { Vec::new() };
    match (posts.iter().find(|&&to| outlook.obstacle(slot, to).is_none()), idleness) {
        (Some(&to), _) => Some((Order::Move(to), why)),
        (None, Idleness::Closed) => {
            asset.is_recallable(outlook.now).then_some((Order::Recall, why))
        }
        (None, Idleness::Finished) if may_move && posts.is_empty() => {
            asset.need_to_move(post, outlook.experience)?;
            Some((
                Order::Recall,
                format!("{why}, and too little charge, range or time for another"),
            ))
        }
        (None, _) => None,
    }
}

/// Where it has the charge to fly another sweep, the best first. It changes its area only with
/// `[search]`.
fn posts_in_reach(slot: Slot, own: Post, outlook: &Outlook<'_>) -> Vec<Post> {
    let (Outlook { scenario, experience, .. }, asset) = (*outlook, outlook.asset(slot));
    let mut posts =
        if scenario.prior.is_some() { finding::moves(slot, outlook) } else { vec![own] };
    posts.retain(|&post| {
        !scenario.is_closed(post)
            && scenario.task(post.task).is_for(asset.model())
            && asset.need_to_move(post, experience).is_some_and(|need| asset.battery().holds(need))
    });
    posts
}

/// Whether an order is still wanted, now that its `route` is known. Only another sweep for an idle
/// searcher can turn out not to be worth flying.
pub(crate) fn accepts(
    slot: Slot,
    order: Order,
    route: Option<&Route>,
    outlook: &Outlook<'_>,
) -> bool {
    let (Order::Move(post), Some((own, idleness))) = (order, outlook.standings.of(slot).idle)
    else {
        return true;
    };
    if outlook.scenario.is_standing(post.task) {
        return true;
    }
    let Some((route, here)) =
        route.filter(|route| !route.sweep().is_empty()).zip(outlook.asset(slot).position())
    else {
        return false;
    };
    let begins_unseen = |coverage: &Coverage| coverage.is_new(route.work()) == Some(true);
    let recalled = outlook.end_plan().map_or(Time::NEVER, |end| end.search_turn(slot, post));
    let leaves = outlook.leaves(slot, post).min(recalled);
    here.distance_to(&route.destination()) < longest_move(slot, post, leaves, outlook)
        && match idleness {
            Idleness::Repeating => {
                outlook.coverages[post.task.0].as_ref().is_some_and(begins_unseen)
            }
            Idleness::Outdated => finds_more(slot, own, (post, route), outlook) == Some(true),
            _ => true,
        }
}

/// Whether a new sweep at `post` would find clearly more than the rest of its sweep at its `own`.
fn finds_more(
    slot: Slot,
    own: Post,
    (post, new): (Post, &Route),
    outlook: &Outlook<'_>,
) -> Option<bool> {
    let (Outlook { now, scenario, .. }, asset) = (*outlook, outlook.asset(slot));
    let (progress, sortie) =
        (asset.logbook().progress(own)?, Trip::by(asset.model(), own, scenario));
    let seconds = outlook.leaves(slot, own).seconds_since(now);
    let metres = progress.speed * seconds.min(COMPARED_SHARE * sortie.endurance().as_secs_f64());
    let found = |post, points| {
        Some(finding::gains(slot, post, outlook)?.along(progress.from.place(), points, metres))
    };
    let rest = progress.route.work().get(progress.next..)?;
    Some(found(post, new.work())? > CLEARLY_MORE_FACTOR * found(own, rest)?)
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
