//! Infers who has a servicing bay. No status says so, but bays are taken in order of landing.

use std::collections::VecDeque;

use crate::mission::Scenario;

/// The assets in servicing that are taken to be waiting for a bay.
pub(crate) struct Bays<Asset> {
    queue: VecDeque<Asset>,
}

impl<Asset: PartialEq> Bays<Asset> {
    pub(crate) fn new() -> Self {
        Self { queue: VecDeque::new() }
    }

    /// Takes note that `asset` has changed state, and returns the assets that get a bay as a
    /// result. `in_servicing` is the fleet's count after the change.
    pub(crate) fn turn(
        &mut self,
        asset: Asset,
        is_servicing: bool,
        in_servicing: usize,
        scenario: &Scenario,
    ) -> Vec<Asset> {
        self.queue.retain(|waiting| *waiting != asset);
        if is_servicing {
            self.queue.push_back(asset);
        }
        let waiting = in_servicing - scenario.in_bays(in_servicing);
        self.queue.drain(..self.queue.len().saturating_sub(waiting)).collect()
    }
}
