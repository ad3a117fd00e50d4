//! The simulated batteries that are off the aircraft, and their chargers.

use std::collections::VecDeque;

use crate::mission::{ModelId, Scenario};
use crate::time::Time;

#[derive(Debug)]
pub(super) struct Rack {
    /// By model: when each battery is full, the soonest first, and its capacity.
    packs: Vec<VecDeque<(Time, f64)>>,
    /// By the model that stands for them: when each charger that has been used is free.
    busy: Vec<Vec<Time>>,
}

impl Rack {
    /// Every spare battery is full, and has some `capacity`.
    pub(super) fn new(scenario: &Scenario, mut capacity: impl FnMut() -> f64) -> Self {
        let spares = |(model, aircraft): (ModelId, usize)| {
            let batteries = scenario.model(model).swap.map_or(0, |swap| swap.batteries);
            (aircraft..batteries).map(|_| (Time::ZERO, capacity())).collect()
        };
        let packs = scenario.model_ids().zip(scenario.headcounts()).map(spares).collect();
        Self { packs, busy: vec![Vec::new(); scenario.models.len()] }
    }

    /// Takes a battery that needs `seconds` on a charger. Gives the one that is full first, and when.
    pub(super) fn exchange(
        &mut self,
        now: Time,
        (model, capacity): (ModelId, f64),
        seconds: f64,
        scenario: &Scenario,
    ) -> (Time, f64) {
        let (packs, busy) =
            (&mut self.packs[model.0], &mut self.busy[scenario.charger_owner(model).0]);
        busy.retain(|&free| free > now);
        busy.sort_unstable();
        let is_free = scenario.model(model).swap.is_none_or(|swap| busy.len() < swap.chargers);
        let full = if is_free { now } else { busy.remove(0) }.offset(seconds);
        busy.push(full);
        packs.insert(packs.partition_point(|&(at, _)| at <= full), (full, capacity));
        packs.pop_front().unwrap_or((full, capacity))
    }
}
