//! Relieves a relay station before it is due, with an asset that would otherwise stand idle.

use super::Relief;
use super::relay::is_settled;
use super::rota::{Call, Rota, relay_calls};
use super::tuning::{EARLY_STATIONS, EARLY_STEP, RELIEF_OUTLASTS, SHORTEST_LOOK};
use crate::dispatch::{Decision, Order, Outlook, Slot, Wait, staffing};
use crate::energy::Trip;
use crate::mission::{Post, TaskId};

/// One that could go now.
struct Offer {
    post: Post,
    slot: Slot,
    holder: Slot,
}

impl Offer {
    /// `None` unless it would outlast the holder by enough to be worth a flight.
    fn new(call: Call, outlook: &Outlook<'_>) -> Option<Self> {
        let slot =
            staffing::pick(call.post, |slot| outlook.demerit(slot, call.post), outlook).ok()?;
        let prospect =
            outlook.forecaster(slot).prospect(call.post, outlook.asset(slot).battery().percent());
        let lasts =
            outlook.now.offset(prospect.out.mean + (1.0 - RELIEF_OUTLASTS) * prospect.stint.mean);
        let (holder, _) = call.holder.filter(|&(_, leaves)| leaves < lasts)?;
        Some(Self { post: call.post, slot, holder })
    }
}

/// Where reliefs will fall due too close together for the fleet, makes one of them now.
pub(super) fn relieve(
    relief: &Relief,
    relay: TaskId,
    outlook: &Outlook<'_>,
) -> Result<Decision, Wait> {
    let (now, trip) = (outlook.now, Trip::typical(relay, outlook.scenario));
    let (horizon, step) = (now + trip.cycle(), trip.stint().mul_f64(EARLY_STEP).max(SHORTEST_LOOK));
    let mut calls = relay_calls(relay, &relief.timing, outlook);
    calls.sort_unstable();
    // It gives up part of a stint, so it is not done for a lateness that is only feared.
    let mut rota = Rota::new(calls.clone(), None, 0.0, &relief.timing, outlook);
    if !rota.set_aside(relief.plan.settings.spares, Post { task: relay, station: None }) {
        return Err(Wait::default());
    }
    let (mut least, mut best) = (rota.clone().lateness(horizon), None);
    if least == 0.0 {
        return Err(Wait::default());
    }
    let later = Wait::default().until(now + step);
    let settled =
        calls.iter().filter(|call| call.post.station.is_some() && is_settled(call.post, outlook));
    for offer in settled.take(EARLY_STATIONS).filter_map(|&call| Offer::new(call, outlook)) {
        if rota.with_relief(offer.post, now + step).lateness(horizon) == 0.0 {
            return Err(later);
        }
        let late = rota.with_relief(offer.post, now).lateness(horizon);
        if late < least {
            (least, best) = (late, Some(offer));
        }
    }
    let Offer { slot, post, holder } = best.ok_or(later)?;
    let reason = format!(
        "relieves {} early, so that reliefs do not fall due together",
        outlook.asset(holder).id()
    );
    Ok(Decision::Give { slot, order: Order::Assign(post), reason })
}
