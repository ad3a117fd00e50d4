//! Whether an asset can be spared: every launch that must follow has to find another ready.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tuning::{MOST_RELIEFS_AHEAD, READY_CAUTION};
use crate::dispatch::{Duty, Outlook, Slot};
use crate::energy::{Trip, ready_times};
use crate::mission::Post;
use crate::time::Time;

/// A launch that will be needed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Call {
    pub due: Time,
    pub post: Post,
    pub need: Need,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Once,
    /// The post is held at all times, so each relief calls for the next.
    Standing,
}

/// Whether all `calls` can be met without `slot` until it is `back`, and without the `spares`
/// that are kept for the relay.
pub(super) fn holds(
    calls: Vec<Call>,
    slot: Slot,
    back: Time,
    spares: usize,
    outlook: &Outlook<'_>,
) -> bool {
    let Outlook { now, scenario, .. } = *outlook;
    let mut reserve = Reserve::without(Some(slot), outlook);
    if let Some(relay) = scenario.relay() {
        let need = *outlook.needs_of(relay).end();
        if !(0..spares).all(|_| reserve.take(need)) {
            return false;
        }
    }
    if calls.is_empty() {
        return true;
    }
    // Forecasting the whole fleet is the costly part. A deep reserve makes it needless, unless
    // there is a queue for the bays, which whoever leaves now will join at the back.
    let mut supply = scenario.bays.map(|_| forecast(outlook));
    let horizon = supply.iter().flatten().fold(back, |latest, Reverse(at)| latest.max(*at));
    let least_step = horizon.seconds_since(now) / MOST_RELIEFS_AHEAD;

    let mut calls: BinaryHeap<_> = calls.into_iter().map(Reverse).collect();
    let mut returns = Vec::new();
    while let Some(Reverse(call)) = calls.pop()
        && call.due < horizon
    {
        let trip = Trip::to(call.post, scenario);
        if !reserve.take(trip.charge_needed()) {
            let supply = supply.get_or_insert_with(|| forecast(outlook));
            supply.extend(returns.drain(..));
            if call.due <= now || supply.pop().is_none_or(|Reverse(at)| at > call.due) {
                return false;
            }
        }
        returns.push(Reverse(call.due + trip.cycle() + (horizon - back)));
        if call.need == Need::Standing {
            let due = (call.due + trip.short_stint()).max(call.due.offset(least_step));
            calls.push(Reverse(Call { due, ..call }));
        }
    }
    true
}

/// Assets to draw on.
#[derive(Clone)]
pub(super) struct Reserve {
    /// How many can go anywhere.
    able: usize,
    /// The charges of the others, the least first.
    limited: Vec<f64>,
}

impl Reserve {
    /// Those that are ready now, but for `gone`.
    fn without(gone: Option<Slot>, outlook: &Outlook<'_>) -> Self {
        let others = outlook.standings.limited_reserve().filter(|&slot| Some(slot) != gone);
        let mut limited: Vec<f64> =
            others.filter_map(|slot| outlook.asset(slot).battery().percent()).collect();
        limited.sort_by(f64::total_cmp);
        let ready = outlook.standings.reserve().len() - usize::from(gone.is_some());
        Self { able: ready - limited.len(), limited }
    }

    /// Those that are ready now, and all that hold no post and are on their way back.
    pub(super) fn once_all_are_back(outlook: &Outlook<'_>) -> Self {
        let Outlook { now, scenario, standings, .. } = *outlook;
        let is_coming = |&slot: &Slot| {
            !matches!(standings.of(slot).duty, Duty::Holding(_))
                && outlook.asset(slot).progress(now, scenario).is_some()
        };
        let ready = Self::without(None, outlook);
        Self { able: ready.able + standings.slots().filter(is_coming).count(), ..ready }
    }

    /// Uses up the least that has `need`, if any has.
    pub(super) fn take(&mut self, need: f64) -> bool {
        let least = self.limited.partition_point(|&charge| charge < need);
        if least < self.limited.len() {
            self.limited.remove(least);
        } else if self.able > 0 {
            self.able -= 1;
        } else {
            return false;
        }
        true
    }
}

/// When each asset that is not in reserve should be ready.
fn forecast(outlook: &Outlook<'_>) -> BinaryHeap<Reverse<Time>> {
    let Outlook { now, scenario, standings, .. } = *outlook;
    let assets = standings.slots().filter_map(|slot| outlook.asset(slot).progress(now, scenario));
    ready_times(assets, READY_CAUTION, now, scenario).into_iter().map(Reverse).collect()
}
