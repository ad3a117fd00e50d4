//! How long each state may go on with nothing to show for it. Every limit scales with the mission's
//! times.

use std::time::Duration;

use super::Asset;
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::mission::{Lifetimes, ModelId, Post, Scenario};
use crate::protocol::State;
use crate::time::Time;

/// How long the way out or the way home may take.
const LEG_TRANSITS: f64 = 2.5;
/// If the mission gives no transit, it is taken to be this share of a sortie.
const UNSTATED_TRANSIT_SHARE: f64 = 0.1;
/// The way home may take this share of a sortie besides, for the landing.
const LANDING_SHARE: f64 = 0.05;
/// How long a battery on station may show no drain.
const NO_DRAIN_ENDURANCES: f64 = 1.25;
/// How long a battery in servicing may show no rise, if it charges on the aircraft and is far from
/// full.
const NO_RISE_TURNAROUNDS: f64 = 0.5;
/// How long any other battery may take to be ready, if turnarounds are much alike.
const STEADY_SERVICE_TURNAROUNDS: f64 = 2.0;
/// How long a battery may take to be ready, if turnarounds are random.
const RANDOM_SERVICE_TURNAROUNDS: f64 = 12.0;
/// Above this, charging may slow or stop.
const NEARLY_FULL_PERCENT: f64 = 80.0;
/// A state that has ended well may take this many times as long another time.
const RECENT_DURATION_FACTOR: f64 = 1.5;
/// The share of the longest recent duration that is remembered after each shorter one.
const RECENT_DURATION_KEPT_SHARE: f64 = 0.95;
/// There is no queue once this many assets in a row have been serviced without a wait. One alone
/// may have been lucky, since nobody promises to serve them in turn.
const UNQUEUED_ASSETS: u8 = 4;

fn has_steady_turnarounds(scenario: &Scenario) -> bool {
    matches!(scenario.lifetimes, Lifetimes::Battery | Lifetimes::Deterministic)
}

impl Asset {
    /// The limit for the state that it is in. `None` if that state may last for ever.
    pub(super) fn time_limit(&self, cx: &Context) -> Option<Duration> {
        let endurance = self.trip(self.last_post(), cx.scenario()).endurance();
        let recent =
            cx.recent_durations.longest.get(&self.duration_key()).copied().unwrap_or_default();
        let leg = |more: Duration| {
            (self.usual_transit(cx).mul_f64(LEG_TRANSITS) + more).max(recent.min(endurance / 2))
        };
        let limit = match self.reported_state() {
            State::Enroute => leg(Duration::ZERO),
            State::Returning => leg(endurance.mul_f64(LANDING_SHARE)),
            State::OnTask if cx.scenario().lifetimes == Lifetimes::Battery => {
                endurance.mul_f64(NO_DRAIN_ENDURANCES)
            }
            State::Servicing => self.servicing_limit(cx.scenario()).max(recent),
            State::OnTask | State::Ready | State::Unavailable => return None,
        };
        Some(limit + cx.settings.missed_after())
    }

    /// What one leg of its sortie should take, by the mission.
    pub(super) fn usual_transit(&self, cx: &Context) -> Duration {
        let trip = self.trip(self.last_post(), cx.scenario());
        if trip.transit.is_zero() {
            trip.endurance().mul_f64(UNSTATED_TRANSIT_SHARE)
        } else {
            trip.transit
        }
    }

    /// It may have to wait until all the others have had a bay or a charger.
    fn servicing_limit(&self, scenario: &Scenario) -> Duration {
        let queue = scenario.size.div_ceil(scenario.in_bays(scenario.size).max(1)) as f64;
        let is_steady = has_steady_turnarounds(scenario);
        let turnarounds =
            if is_steady { STEADY_SERVICE_TURNAROUNDS } else { RANDOM_SERVICE_TURNAROUNDS };
        let Some((id, model)) = self.model().map(|id| (id, scenario.model(id))) else {
            return scenario.turnaround.mul_f64(turnarounds * queue);
        };
        let is_low = self.battery().percent().is_some_and(|percent| percent < NEARLY_FULL_PERCENT);
        match model.swap {
            Some(swap) => {
                let one_each = scenario.time_to_charge(id, |id| scenario.model(id).assets.len());
                swap.time.mul_f64(turnarounds * queue) + one_each.mul_f64(turnarounds)
            }
            None if is_low && is_steady && queue <= 1.0 => {
                model.charge_time.mul_f64(NO_RISE_TURNAROUNDS)
            }
            None => model.charge_time.mul_f64(turnarounds * queue),
        }
    }

    /// Until this time, an asset in servicing may simply be last in a queue that is seen to move.
    pub(super) fn in_queue_until(&self, cx: &Context) -> Option<Time> {
        let &(moved, unqueued) = cx.recent_durations.queues.get(&self.model())?;
        (unqueued < UNQUEUED_ASSETS).then_some(moved + self.time_limit(cx)?)
    }

    /// Its state has ended as it should, after `duration`.
    pub(super) fn note_duration(&self, duration: Duration, cx: &mut Context) {
        self.allow_next_time(duration.mul_f64(RECENT_DURATION_FACTOR), cx);
        if self.reported_state() != State::Servicing {
            return;
        }
        let scenario = cx.scenario();
        let usual = scenario.swap_of(self.model()).map_or(scenario.turnaround, |swap| swap.time);
        if has_steady_turnarounds(scenario) && duration > usual.mul_f64(RECENT_DURATION_FACTOR) {
            cx.recent_durations.queues.insert(self.model(), (cx.now, 0));
        } else if let Some((_, unqueued)) = cx.recent_durations.queues.get_mut(&self.model()) {
            *unqueued = unqueued.saturating_add(1);
        }
    }

    /// Lets the next asset of its model take `duration` over the same state at the same post.
    pub(super) fn allow_next_time(&self, duration: Duration, cx: &mut Context) {
        let longest = cx.recent_durations.longest.entry(self.duration_key()).or_default();
        *longest = duration.max(longest.mul_f64(RECENT_DURATION_KEPT_SHARE));
    }

    fn duration_key(&self) -> (&'static str, Option<ModelId>, Option<Post>) {
        let state = self.reported_state();
        (state.as_str(), self.model(), self.last_post().filter(|_| state.is_flying()))
    }
}
