//! Who can go home because another has taken over.

use super::{Decision, Order, Outlook, Slot};
use crate::mission::{Post, TaskId};
use crate::protocol::State;

/// Whether the first asset is on its way to relieve the second at a standing station, and so is not a
/// duplicate of it.
pub(super) type IsRelief<'a> = &'a dyn Fn(Slot, Slot, Post) -> bool;

pub(super) fn next_recall(outlook: &Outlook<'_>, is_relief: IsRelief<'_>) -> Option<Decision> {
    let scenario = outlook.scenario;
    let at_station = || {
        let relay = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
        relay
            .chain(scenario.watch_stations())
            .find_map(|post| spare_at(post, outlook, is_relief).or_else(|| third_at(post, outlook)))
    };
    let (slot, reason) = relieved_searcher(outlook).or_else(at_station)?;
    Some(Decision::Give { slot, order: Order::Recall, reason })
}

/// Of the searchers that are due and that their tasks can do without, the first that must leave.
fn relieved_searcher(outlook: &Outlook<'_>) -> Option<(Slot, String)> {
    let spare = outlook.standings.leaving_searchers().filter_map(|slot| {
        let standing = outlook.standings.of(slot);
        let post = standing.duty.post()?;
        let is_spare = has_one_too_many(standing.working?, outlook)
            && outlook.asset(slot).is_recallable(outlook.now);
        is_spare.then(|| (outlook.leaves(slot, post), slot))
    });
    let (_, slot) = spare.min()?;
    Some((slot, "relieved: its task earns no more for having it".to_owned()))
}

/// Whether `task` would earn as much with one fewer, now and as those on the way arrive.
fn has_one_too_many(task: TaskId, outlook: &Outlook<'_>) -> bool {
    let Outlook { standings, scenario, .. } = *outlook;
    // With `[search]` every pass finds something, whatever the plan's curve says.
    let adds_nothing =
        |count: usize| scenario.prior.is_none() && scenario.task(task).gain(count - 1) <= 0.0;
    let working = standings.working_at(task);
    let committed = || scenario.posts(task).map(|post| standings.at(post).len()).sum();
    adds_nothing(working) && (working + 1..=committed()).all(adds_nothing)
}

/// One asset that a standing station can do without.
fn spare_at(post: Post, outlook: &Outlook<'_>, is_relief: IsRelief<'_>) -> Option<(Slot, String)> {
    let standings = outlook.standings;
    if standings.at(post).len() < 2 {
        return None;
    }
    let station = outlook.scenario.name_of(post);
    let on_station = |slot| outlook.asset(slot).state() == State::OnTask;
    let recallable = |slot| outlook.asset(slot).is_recallable(outlook.now);
    // An asset that is on station stays first, and then an asset that cannot be recalled. Otherwise
    // the asset that can stay longest stays.
    let keeper = standings
        .holders(post)
        .filter(|&slot| outlook.asset(slot).is_staying())
        .max_by_key(|&slot| (on_station(slot), !recallable(slot), outlook.leaves(slot, post)))?;
    let kept = outlook.asset(keeper).id();
    standings.at(post).filter(|&slot| slot != keeper && recallable(slot)).find_map(|slot| {
        let reason = if standings.is_leaving(slot) {
            on_station(keeper).then(|| format!("relieved at {station} by {kept}"))
        } else {
            (!is_relief(slot, keeper, post)).then(|| format!("surplus: {kept} holds {station}"))
        };
        Some((slot, reason?))
    })
}

/// Where all are due to be relieved none is the keeper, and a second is a hedge. A third is not.
fn third_at(post: Post, outlook: &Outlook<'_>) -> Option<(Slot, String)> {
    let standings = outlook.standings;
    if standings.at(post).len() < 3 {
        return None;
    }
    let holding = standings.at(post).filter(|&slot| {
        let asset = outlook.asset(slot);
        standings.is_leaving(slot) && asset.state() == State::OnTask && asset.is_staying()
    });
    holding.clone().nth(2)?;
    let first_to_leave = holding.min_by_key(|&slot| outlook.leaves(slot, post))?;
    let reason =
        format!("surplus: two others can stay longer at {}", outlook.scenario.name_of(post));
    outlook.asset(first_to_leave).is_recallable(outlook.now).then_some((first_to_leave, reason))
}
