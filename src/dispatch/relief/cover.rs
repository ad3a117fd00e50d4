//! Whether the relay can spare an asset: every relief that falls due before it is back must still
//! find another ready.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Relief;
use super::tuning::{MOST_RELIEFS_AHEAD, READY_CAUTION};
use crate::dispatch::Outlook;
use crate::energy::{Trip, ready_times};
use crate::mission::TaskId;
use crate::time::Time;

/// Whether the relay can do without one asset from now until it would be back from `search`.
pub(super) fn can_spare_one(relief: &Relief, search: TaskId, outlook: &Outlook<'_>) -> bool {
    let Outlook { now, scenario, standings, .. } = *outlook;
    let Some(relay) = scenario.relay() else { return true };
    let Some(mut ready) = standings.reserve().len().checked_sub(1 + relief.plan.settings.spares)
    else {
        return false;
    };
    // Forecasting the whole fleet is the costly part. A deep reserve makes it needless, unless
    // there is a queue for the bays, which whoever leaves now will join at the back.
    let mut supply = scenario.bays.map(|_| forecast(outlook));
    let back = now + Trip::typical(search, scenario).cycle();
    let horizon = supply.iter().flatten().fold(back, |latest, Reverse(at)| latest.max(*at));
    let cycle = Trip::typical(relay, scenario).cycle() + (horizon - back);
    let least_step = horizon.seconds_since(now) / MOST_RELIEFS_AHEAD;

    // Each station's next relief, and the time from one of its reliefs to the next.
    let mut demand = BinaryHeap::new();
    for post in scenario.posts(relay) {
        let stint = Trip::to(post, scenario).stint().mul_f64(1.0 - scenario.spread);
        for slot in standings.holders(post) {
            demand.push(Reverse((relief.due(outlook.asset(slot), post), stint)));
        }
    }
    let mut returns = Vec::new();
    while let Some(Reverse((due, stint))) = demand.pop()
        && due < horizon
    {
        if ready > 0 {
            ready -= 1;
        } else {
            let supply = supply.get_or_insert_with(|| forecast(outlook));
            supply.extend(returns.drain(..));
            if supply.pop().is_none_or(|Reverse(at)| at > due) {
                return false;
            }
        }
        returns.push(Reverse(due + cycle));
        demand.push(Reverse(((due + stint).max(due.offset(least_step)), stint)));
    }
    true
}

/// When each asset that is not in reserve should be ready.
fn forecast(outlook: &Outlook<'_>) -> BinaryHeap<Reverse<Time>> {
    let Outlook { now, scenario, standings, .. } = *outlook;
    let assets = standings.slots().filter_map(|slot| outlook.asset(slot).progress(now, scenario));
    ready_times(assets, READY_CAUTION, now, scenario).into_iter().map(Reverse).collect()
}
