//! Calls a searcher home early, if only then will it be ready in time to relieve a watch.

use std::cell::OnceCell;

use super::Keeper;
use super::rota::{Rota, standing_calls};
use super::stations::next_look;
use super::tuning::IN_TIME_DEVIATIONS;
use crate::dispatch::{Decision, Order, Outlook, Slot, Wait};
use crate::energy::{Forecast, Readiness};
use crate::mission::Post;
use crate::time::Time;

/// Only this many searchers are thought about. They are those with the least searching left to lose.
const MOST_CANDIDATES: usize = 4;

/// The recall, once it can wait no longer.
pub(super) fn recall_for_watch(keeper: &Keeper, outlook: &Outlook<'_>) -> Result<Decision, Wait> {
    let Outlook { now, scenario, standings, .. } = *outlook;
    let leaves = |post| standings.at(post).map(move |slot| outlook.leaves(slot, post)).max();
    let watches = scenario.watch_stations().filter(|&post| outlook.wants_relief(post));
    let first = watches.filter_map(|post| Some((leaves(post)?, post))).min();
    let Some((horizon, watch)) = first else { return Err(Wait::default()) };
    let lateness = |outlook: &Outlook<'_>| {
        let calls = standing_calls(&keeper.timing, outlook);
        Rota::new(calls, None, IN_TIME_DEVIATIONS, &keeper.timing, outlook)
            .until(horizon)
            .lateness()
    };
    let (as_things_stand, soon) = (lateness(outlook), next_look(watch, outlook));
    let if_recalled = |(slot, post): (Slot, Post), at: Time| {
        let unused = outlook.leaves(slot, post).seconds_since(at);
        let back = outlook.forecaster(slot).comeback(post, Forecast::exactly(at), unused.max(0.0));
        let others = outlook.readiness().iter().copied().filter(|(other, _)| *other != slot);
        let coming =
            OnceCell::from(Vec::from_iter(others.chain([(slot, Readiness::Coming(back))])));
        lateness(&Outlook { coming: &coming, ..*outlook })
    };
    let cannot_wait = |&searcher: &(Slot, Post)| {
        let if_now = if_recalled(searcher, now);
        if_now < as_things_stand && if_now < if_recalled(searcher, soon)
    };
    let searchers = if as_things_stand > 0.0 { candidates(outlook) } else { Vec::new() };
    let (slot, _) = searchers.into_iter().find(cannot_wait).ok_or(Wait::default().until(soon))?;
    let reason = format!("it must be ready in time to relieve {}", scenario.name_of(watch));
    Ok(Decision::Give { slot, order: Order::Recall, reason })
}

fn candidates(outlook: &Outlook<'_>) -> Vec<(Slot, Post)> {
    let Outlook { now, scenario, standings, .. } = *outlook;
    let posts = scenario.searches().flat_map(|task| scenario.posts(task));
    let searchers = posts.flat_map(|post| standings.at(post).map(move |slot| (slot, post)));
    let mut searchers =
        Vec::from_iter(searchers.filter(|&(slot, _)| outlook.asset(slot).is_recallable(now)));
    searchers.sort_by_key(|&(slot, post)| outlook.leaves(slot, post));
    searchers.truncate(MOST_CANDIDATES);
    searchers
}
