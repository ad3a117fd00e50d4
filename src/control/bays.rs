//! Infers who has a servicing bay. No status says so, but bays are taken in order of landing.

use super::Controller;
use super::fleet::Slot;
use crate::protocol::State;

impl Controller {
    /// Follows a change of `slot`'s state, before it is filed again.
    pub(super) fn turn_bays(&mut self, slot: Slot) {
        let bays = self.scenario().bays.unwrap_or(usize::MAX);
        let (servicing, was) =
            (self.fleet[slot].state == State::Servicing, self.fleet[slot].filing.servicing);
        let in_servicing = self.fleet.in_servicing + usize::from(servicing) - usize::from(was);
        self.fleet[slot].bay_since = None;
        self.bay_queue.retain(|&waiting| waiting != slot);
        self.bay_queue.extend(servicing.then_some(slot));
        while in_servicing.saturating_sub(self.bay_queue.len()) < bays
            && let Some(next) = self.bay_queue.pop_front()
        {
            let (scenario, asset) = (&self.plan.scenario, &mut self.fleet[next]);
            let missing = 100.0 - asset.battery.unwrap_or(scenario.landing_reserve);
            asset.bay_since = Some(self.now);
            asset.trend.restart(missing.max(10.0) / scenario.turnaround.as_secs_f64());
        }
    }
}
