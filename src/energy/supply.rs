//! When the assets that are flying or in servicing will be ready again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Forecast, Trip};
use crate::mission::{Post, Scenario};
use crate::time::Time;

/// How far one asset is on its way back to the reserve.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    /// It is in the air, or commanded to be. It may have left already.
    Flying {
        post: Post,
        leaves: Forecast,
    },
    /// It has landed, and waits for a bay.
    Queued {
        since: Time,
    },
    Charging {
        ready: Forecast,
    },
}

/// When each asset should be ready, `caution` standard deviations late, soonest first. Those that
/// wait for a bay take them in turn.
pub(crate) fn ready_times(
    assets: impl Iterator<Item = Progress>,
    caution: f64,
    now: Time,
    scenario: &Scenario,
) -> Vec<Time> {
    // One that is overdue is not about to be ready just because it should have been.
    let late = |ready: Forecast| ready.at.max(now).offset(caution * ready.error);
    let (mut times, mut landings) = (Vec::new(), Vec::new());
    for progress in assets {
        match progress {
            Progress::Charging { ready } => times.push(late(ready)),
            Progress::Queued { since } => landings.push(Forecast::exactly(since)),
            Progress::Flying { post, leaves } => {
                let lands = leaves.at + Trip::to(post, scenario).transit;
                landings.push(Forecast { at: lands.max(now), ..leaves });
            }
        }
    }
    landings.sort_by_key(|landing| landing.at);

    let variation = scenario.spread * scenario.turnaround.as_secs_f64();
    let mut bays_free_at: BinaryHeap<Reverse<Time>> = match scenario.bays {
        Some(_) => times.iter().copied().map(Reverse).collect(),
        None => BinaryHeap::new(),
    };
    for landing in landings {
        let mut start = landing.at;
        if scenario.bays.is_some_and(|bays| bays_free_at.len() >= bays)
            && let Some(Reverse(free)) = bays_free_at.pop()
        {
            start = start.max(free);
        }
        let ready =
            Forecast { at: start + scenario.turnaround, error: landing.error.hypot(variation) };
        if scenario.bays.is_some() {
            bays_free_at.push(Reverse(ready.at));
        }
        times.push(late(ready));
    }
    times.sort_unstable();
    times
}
