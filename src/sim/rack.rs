//! One simulated model's batteries that are off the aircraft, and their chargers.

use std::collections::VecDeque;

use crate::time::Time;

#[derive(Debug)]
pub(super) struct Rack {
    /// When each is full, the soonest first, and its capacity.
    packs: VecDeque<(Time, f64)>,
    /// When each charger that has been used is free.
    busy: Vec<Time>,
    chargers: usize,
}

impl Rack {
    /// With a full battery of each of these capacities.
    pub(super) fn new(capacities: impl Iterator<Item = f64>, chargers: usize) -> Self {
        Self {
            packs: capacities.map(|capacity| (Time::ZERO, capacity)).collect(),
            busy: Vec::new(),
            chargers,
        }
    }

    /// Takes a battery that needs `seconds` on a charger. Gives the one that is full first, and when.
    pub(super) fn exchange(&mut self, now: Time, capacity: f64, seconds: f64) -> (Time, f64) {
        self.busy.retain(|&free| free > now);
        self.busy.sort_unstable();
        let start = if self.busy.len() < self.chargers { now } else { self.busy.remove(0) };
        let full = start.offset(seconds);
        self.busy.push(full);
        self.packs.insert(self.packs.partition_point(|&(at, _)| at <= full), (full, capacity));
        self.packs.pop_front().unwrap_or((full, capacity))
    }
}
