//! When each asset must next be looked at.

use std::collections::BTreeSet;

use crate::dispatch::Slot;
use crate::time::Time;

#[derive(Default)]
pub(super) struct Timers {
    /// By slot.
    set_for: Vec<Option<Time>>,
    queue: BTreeSet<(Time, Slot)>,
}

impl Timers {
    /// Makes sure that the asset is looked at by `at`. A timer that is set earlier stays as it is.
    /// So a status, which only postpones a silence, does not have to move the timer.
    pub(super) fn ring_by(&mut self, slot: Slot, at: Time) {
        if self.set_for.len() <= slot.0 {
            self.set_for.resize(slot.0 + 1, None);
        }
        let timer = &mut self.set_for[slot.0];
        if timer.is_none_or(|set| at < set) {
            if let Some(later) = timer.replace(at) {
                self.queue.remove(&(later, slot));
            }
            self.queue.insert((at, slot));
        }
    }

    pub(super) fn next(&self) -> Option<Time> {
        self.queue.first().map(|&(at, _)| at)
    }

    pub(super) fn pop(&mut self, now: Time) -> Option<Slot> {
        self.next().filter(|&at| at <= now)?;
        let (_, slot) = self.queue.pop_first()?;
        self.set_for[slot.0] = None;
        Some(slot)
    }
}
