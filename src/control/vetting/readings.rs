//! Whether a battery reading can follow the one before it.

use std::time::Duration;

use super::{Doubt, Hearsay};
use crate::protocol::State;
use crate::time::Time;

/// Any gauge may move by this many points between two readings,
const SLACK: f64 = 4.0;
/// by this many times the rises that it has shown in flight,
const JITTERS: f64 = 1.5;
/// and by what draining or charging at this many times the mission's rate would do.
const FASTEST: f64 = 3.0;
/// What is left of the largest such rise after each change of the reading.
const JITTER_KEPT: f64 = 0.98;

#[derive(Debug, Default)]
pub(super) struct Readings {
    /// The last that was believed.
    last: Option<(Time, f64, State)>,
    /// The points by which it has lately risen in flight, which only noise can make it do.
    pub jitter: f64,
    pub jump: Doubt,
}

impl Readings {
    /// Whether to believe `percent`.
    pub(super) fn admit(&mut self, percent: f64, said: &Hearsay<'_>) -> bool {
        let (now, state) = (said.cx.now, said.status.state);
        if let Some((then, last, _)) = self.last {
            let is_jump = !self.could_follow(percent - last, now - then, said);
            if !self.jump.lasts(is_jump, now, said.cx.settings.confirmation()) && is_jump {
                return false;
            }
            if percent != last && state.is_flying() && said.asset.report.state.is_flying() {
                let rise = if is_jump { 0.0 } else { percent - last };
                self.jitter = rise.max(JITTER_KEPT * self.jitter);
            }
        }
        self.jump.close();
        self.last = Some((now, percent, state));
        true
    }

    fn could_follow(&self, change: f64, time: Duration, said: &Hearsay<'_>) -> bool {
        let (was, state) = (said.asset.report.state, said.status.state);
        // A new state or a new boot bears a new battery out. `Battery` judges a rise at a reboot.
        if (state == State::Ready && was != state) || (said.rebooted && change > 0.0) {
            return true;
        }
        let whole = match (change > 0.0, was) {
            (true, State::Servicing) => said.cx.scenario().turnaround,
            (true, _) if said.asset.contact.is_live() => Duration::MAX,
            _ => said.trip().endurance(),
        };
        change.abs()
            <= SLACK + JITTERS * self.jitter + FASTEST * 100.0 * time.div_duration_f64(whole)
    }

    /// Whether the last reading still stands for an asset that gives none. One from before it was
    /// serviced does only until it has had time to give another.
    pub(super) fn stands(&mut self, said: &Hearsay<'_>) -> bool {
        let report = &said.asset.report;
        let is_outdated = said.status.state == State::Ready
            && report.state == State::Ready
            && said.cx.now - report.since >= said.cx.settings.lost_after;
        if self.last.take_if(|(.., state)| is_outdated && *state != State::Ready).is_some() {
            self.jump.close();
        }
        // A jump that nothing follows is neither believed nor held against it for ever.
        self.jump.lapse(said.cx.now, 2 * said.cx.settings.lost_after);
        self.last.is_some()
    }
}
