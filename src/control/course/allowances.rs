//! How long each state may go on with nothing to show for it. All scale with the mission's times.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::mission::{Lifetimes, ModelId, Post, Scenario};
use crate::protocol::State;
use crate::time::Time;

/// The transits that a leg may take,
const TRANSITS: f64 = 2.5;
/// and the share of a sortie that a transit counts as where the mission gives none.
const UNSTATED_TRANSIT: f64 = 0.1;
/// The share of a sortie that landing may take besides.
const LANDING: f64 = 0.05;
/// The endurances for which a battery on station may show no drain.
const ENDURANCES: f64 = 1.25;
/// The turnarounds for which one in servicing may show no charge: where it is known to charge on
/// the aircraft and is far from full, where turnarounds are much alike, and where they are random.
const TURNAROUNDS: (f64, f64, f64) = (0.5, 2.0, 12.0);
/// Above this percent, charging may slow or stop.
const NEARLY_FULL: f64 = 80.0;
/// What has been seen to end well may take this many times as long another time.
const PRECEDENT: f64 = 1.5;
/// What is left of a precedent after each quicker case.
const PRECEDENT_KEPT: f64 = 0.95;
/// There is no queue once so many in a row have been serviced without a wait. One may have been
/// lucky, since nobody promises to serve them in turn.
const UNQUEUED: u8 = 4;

/// The longest that each state has lately taken, so that a mission whose times are too short
/// raises an alarm once and not at every sortie.
#[derive(Debug, Default)]
pub(in crate::control) struct Precedents {
    longest: BTreeMap<Key, Duration>,
    /// When an asset of each model was last ready after a wait, as for a battery or a charger,
    /// and how many have been ready without one since.
    queues: BTreeMap<Option<ModelId>, (Time, u8)>,
}

type Key = (&'static str, Option<ModelId>, Option<Post>);

fn key(asset: &Asset) -> Key {
    let report = &asset.report;
    (report.state.as_str(), asset.model(), report.post.filter(|_| report.state.is_flying()))
}

impl Precedents {
    /// The asset's state has ended as it should, after `time`.
    pub(super) fn note(asset: &Asset, time: Duration, cx: &mut Context) {
        cx.precedents.allow(asset, time.mul_f64(PRECEDENT));
        if asset.report.state != State::Servicing {
            return;
        }
        let scenario = cx.scenario();
        let usual = scenario.swap_of(asset.model()).map_or(scenario.turnaround, |swap| swap.time);
        if is_alike(scenario) && time > usual.mul_f64(PRECEDENT) {
            cx.precedents.queues.insert(asset.model(), (cx.now, 0));
        } else if let Some((_, unqueued)) = cx.precedents.queues.get_mut(&asset.model()) {
            *unqueued = unqueued.saturating_add(1);
        }
    }

    /// Until when one in servicing may only be last in a queue that is seen to move.
    pub(super) fn in_queue_until(asset: &Asset, cx: &Context) -> Option<Time> {
        let &(moved, unqueued) = cx.precedents.queues.get(&asset.model())?;
        (unqueued < UNQUEUED).then_some(moved + of(asset, cx)?)
    }

    pub(super) fn allow(&mut self, asset: &Asset, time: Duration) {
        let longest = self.longest.entry(key(asset)).or_default();
        *longest = time.max(longest.mul_f64(PRECEDENT_KEPT));
    }
}

/// What one leg of the asset's sortie should take.
pub(super) fn transit(asset: &Asset, cx: &Context) -> Duration {
    let trip = asset.trip(asset.report.post, cx.scenario());
    if trip.transit.is_zero() { trip.endurance().mul_f64(UNSTATED_TRANSIT) } else { trip.transit }
}

/// For the state that the asset is in. `None` if that may last.
pub(super) fn of(asset: &Asset, cx: &Context) -> Option<Duration> {
    let scenario = cx.scenario();
    let endurance = asset.trip(asset.report.post, scenario).endurance();
    let precedent = cx.precedents.longest.get(&key(asset)).copied().unwrap_or_default();
    let leg = |more: Duration| {
        (transit(asset, cx).mul_f64(TRANSITS) + more).max(precedent.min(endurance / 2))
    };
    let time = match asset.report.state {
        State::Enroute => leg(Duration::ZERO),
        State::Returning => leg(endurance.mul_f64(LANDING)),
        State::OnTask if scenario.lifetimes == Lifetimes::Battery => endurance.mul_f64(ENDURANCES),
        State::Servicing => servicing(asset, cx).max(precedent),
        State::OnTask | State::Ready | State::Unavailable => return None,
    };
    Some(time + cx.settings.missed_after())
}

fn is_alike(scenario: &Scenario) -> bool {
    matches!(scenario.lifetimes, Lifetimes::Battery | Lifetimes::Deterministic)
}

/// It may have to wait for all the others to have a bay or a charger first.
fn servicing(asset: &Asset, cx: &Context) -> Duration {
    let (scenario, (charging, alike, random)) = (cx.scenario(), TURNAROUNDS);
    let queue = scenario.size.div_ceil(scenario.in_bays(scenario.size).max(1)) as f64;
    let is_alike = is_alike(scenario);
    let share = if is_alike { alike } else { random };
    let Some(model) = asset.model().map(|model| scenario.model(model)) else {
        return scenario.turnaround.mul_f64(share * queue);
    };
    let is_low = asset.battery.percent().is_some_and(|percent| percent < NEARLY_FULL);
    match model.swap {
        Some(swap) => {
            let rounds = model.assets.len().div_ceil(swap.chargers) as f64;
            swap.time.mul_f64(share * queue) + model.charge_time.mul_f64(share * rounds)
        }
        None if is_low && is_alike && queue <= 1.0 => model.charge_time.mul_f64(charging),
        None => model.charge_time.mul_f64(share * queue),
    }
}
