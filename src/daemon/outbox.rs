//! Holds commands back until the connection can send them at once.
//!
//! A broker takes only so many unacknowledged publishes. The MQTT client would queue the rest and
//! send them whenever a slow link recovered, expired or not.

use std::collections::VecDeque;

use crate::time::Time;

/// A launch for every asset of the largest fleet.
pub(super) const CAPACITY: usize = 65_536;

pub(super) struct Outbox<T> {
    window: usize,
    in_flight: usize,
    /// Each with its expiry.
    waiting: VecDeque<(Time, T)>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Turn<T> {
    Send(Time, T),
    Expired,
}

impl<T> Outbox<T> {
    /// For one connection, which may have `window` publishes unacknowledged.
    pub(super) fn new(window: usize) -> Self {
        Self { window, in_flight: 0, waiting: VecDeque::new() }
    }

    /// Whether there was room.
    pub(super) fn push(&mut self, expires: Time, message: T) -> bool {
        let room = self.waiting.len() < CAPACITY;
        self.waiting.extend(room.then_some((expires, message)));
        room
    }

    /// What has become of the next message, unless it must go on waiting.
    pub(super) fn pop(&mut self, now: Time) -> Option<Turn<T>> {
        let room = self.in_flight < self.window;
        let (expires, message) =
            self.waiting.pop_front_if(|(expires, _)| room || *expires <= now)?;
        Some(if expires <= now { Turn::Expired } else { Turn::Send(expires, message) })
    }

    /// Counts any publish that will be acknowledged, whether or not it waited here.
    pub(super) fn published(&mut self) {
        self.in_flight += 1;
    }

    pub(super) fn acknowledged(&mut self) {
        self.in_flight = self.in_flight.saturating_sub(1);
    }
}
