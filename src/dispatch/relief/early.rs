//! Where reliefs will fall due too close together for the fleet, makes them early, each as soon as
//! an asset is ready for it. That spreads them out.

use super::Relief;
use super::rota::{PlannedLaunch, Rota, standing_calls};
use super::stations::{is_settled, next_look};
use super::tuning::{EARLY_BY_STINTS, EARLY_HORIZON_CYCLES, LATENESS_LEFT_SHARE};
use crate::dispatch::{Decision, Order, Outlook, Wait, staffing};
use crate::energy::Trip;
use crate::mission::TaskId;

pub(super) fn relieve(
    relief: &Relief,
    relay: TaskId,
    outlook: &Outlook<'_>,
) -> Result<Decision, Wait> {
    let horizon =
        outlook.now + Trip::typical(relay, outlook.scenario).cycle().mul_f64(EARLY_HORIZON_CYCLES);
    // It gives up part of a stint, so it is not done for a lateness that is only feared.
    let mut rota = Rota::new(
        standing_calls(&relief.keeper.timing, outlook),
        None,
        0.0,
        &relief.keeper.timing,
        outlook,
    );
    let late = if rota.set_aside(relief.spares(outlook)) {
        rota.clone().until(horizon).lateness()
    } else {
        0.0
    };
    if late == 0.0 {
        return Err(Wait::default());
    }
    let mut best = rota.eager(0.0).until(horizon);
    for share in EARLY_BY_STINTS {
        let next = (best.demerit() > 0.0).then(|| rota.eager(share).until(horizon));
        best = next.filter(|next| next.demerit() < best.demerit()).unwrap_or(best);
    }

    // In a fleet that is simply too small, it would only waste what there is.
    if best.lateness() > LATENESS_LEFT_SHARE * late {
        return Err(Wait::default());
    }
    let is_open =
        |answer: &&PlannedLaunch| answer.post.station.is_some() && is_settled(answer.post, outlook);
    let first = best.answers().iter().filter(is_open).min_by_key(|answer| answer.launch);
    let &PlannedLaunch { post, launch, .. } = first.ok_or_else(Wait::default)?;
    if launch > outlook.now {
        return Err(Wait::default().until(launch.max(next_look(post, outlook))));
    }
    let slot = staffing::pick(post, |slot| outlook.demerit(slot, post), outlook)
        .map_err(|_| Wait::default())?;
    let holder = outlook.standings.at(post).next().ok_or_else(Wait::default)?;
    let reason = format!(
        "relieves {} early, so that reliefs do not fall due together",
        outlook.asset(holder).id()
    );
    Ok(Decision::Give { slot, order: Order::Assign(post), reason })
}
