//! Counts the controller's slow work in steps, and not by the clock. Work can then be bounded while
//! the same inputs still lead to the same commands on any machine.

use std::cell::Cell;

/// About this many steps take a millisecond on one core of a small computer.
pub(crate) const STEPS_PER_MILLISECOND: u64 = 150_000;

/// A running total of steps. One step is about one comparison of two blocks of air.
#[derive(Debug, Default)]
pub(crate) struct Workload(Cell<u64>);

impl Workload {
    pub(crate) fn add(&self, steps: usize) {
        self.0.set(self.0.get() + steps as u64);
    }

    pub(crate) fn steps(&self) -> u64 {
        self.0.get()
    }
}
