//! How much slow work the controller may do before it must let time pass.
//!
//! Steps are earned as the controller's clock runs, and spent on searches for room. While the
//! allowance is overdrawn, no searcher is launched, and an idle searcher waits for its next order.

use crate::control::context::Context;
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

/// The most that can be saved up.
const MOST_SAVED_STEPS: f64 = 2.0 * STEPS_PER_MILLISECOND as f64;
const STEPS_PER_SECOND: f64 = 10.0 * STEPS_PER_MILLISECOND as f64;

#[derive(Debug, Default)]
pub(super) struct Allowance {
    /// The steps that have been spent and not yet earned back, at the time `at`.
    spent: f64,
    at: Time,
    /// The workload that `spent` takes account of.
    counted: u64,
}

impl Allowance {
    /// If it is overdrawn, this returns when it will be whole again.
    pub(super) fn overdrawn_until(&mut self, cx: &Context) -> Option<Time> {
        let rate = STEPS_PER_SECOND * cx.scenario().pace;
        let earned = rate * cx.now.seconds_since(self.at);
        self.spent = (self.spent - earned).max(0.0) + (cx.workload.steps() - self.counted) as f64;
        (self.at, self.counted) = (cx.now, cx.workload.steps());
        (self.spent > MOST_SAVED_STEPS).then(|| cx.now.offset(self.spent / rate))
    }
}
