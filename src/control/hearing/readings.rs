//! Whether a battery reading can follow the one before it.

use std::time::Duration;

use super::vetting::UnvettedStatus;
use crate::control::asset::Debounce;
use crate::protocol::State;
use crate::time::Time;

/// Any gauge may move by this much between two readings.
const SLACK_PERCENT: f64 = 4.0;
/// It may also move by this many times the rises that it has shown in flight.
const JITTER_FACTOR: f64 = 1.5;
/// A battery may drain or charge at up to this many times the mission's rate.
const FASTEST_RATE_FACTOR: f64 = 3.0;
/// The share of the largest rise that is remembered after each change of the reading.
const JITTER_KEPT_SHARE: f64 = 0.98;

#[derive(Debug, Default)]
pub(super) struct Readings {
    /// The last that was believed.
    last: Option<(Time, f64, State)>,
    /// The points by which it has lately risen in flight, which only noise can make it do.
    pub jitter: f64,
    pub jump: Debounce,
}

impl Readings {
    /// Whether to believe `percent`.
    pub(super) fn admit(&mut self, percent: f64, said: &UnvettedStatus<'_>) -> bool {
        let (now, state) = (said.cx.now, said.status.state);
        if let Some((then, last, _)) = self.last {
            let is_jump = !self.could_follow(percent - last, now - then, said);
            if !self.jump.lasts(is_jump, now, said.cx.settings.confirmation()) && is_jump {
                return false;
            }
            if percent != last && state.is_flying() && said.asset.reported_state().is_flying() {
                let rise = if is_jump { 0.0 } else { percent - last };
                self.jitter = rise.max(JITTER_KEPT_SHARE * self.jitter);
            }
        }
        self.jump.close();
        self.last = Some((now, percent, state));
        true
    }

    fn could_follow(&self, change: f64, time: Duration, said: &UnvettedStatus<'_>) -> bool {
        let (was, state) = (said.asset.reported_state(), said.status.state);
        // Becoming ready or rebooting can mean a new battery. `Battery` judges a rise at a reboot.
        if (state == State::Ready && was != state) || (said.rebooted && change > 0.0) {
            return true;
        }
        let whole = match (change > 0.0, was) {
            (true, State::Servicing) => said.cx.scenario().turnaround,
            (true, _) if said.asset.is_live() => Duration::MAX,
            _ => said.trip().endurance(),
        };
        change.abs()
            <= SLACK_PERCENT
                + JITTER_FACTOR * self.jitter
                + FASTEST_RATE_FACTOR * 100.0 * time.div_duration_f64(whole)
    }

    /// Whether the last reading still stands for an asset that gives none. A reading from before
    /// the asset was serviced stands only until the asset has had time to give a new one.
    pub(super) fn stands(&mut self, said: &UnvettedStatus<'_>) -> bool {
        let is_outdated = said.status.state == State::Ready
            && said.asset.reported_state() == State::Ready
            && said.cx.now - said.asset.state_since() >= said.cx.settings.lost_after;
        if self.last.take_if(|(.., state)| is_outdated && *state != State::Ready).is_some() {
            self.jump.close();
        }
        // A jump that nothing follows is neither believed nor held against it for ever.
        self.jump.lapse(said.cx.now, 2 * said.cx.settings.lost_after);
        self.last.is_some()
    }
}
