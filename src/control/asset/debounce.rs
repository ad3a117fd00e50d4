//! A condition that is believed only after statuses have gone on showing it.

use std::time::Duration;

use crate::time::Time;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Debounce {
    since: Option<Time>,
}

impl Debounce {
    /// Takes whether the latest status shows the condition. Returns whether every status has shown
    /// it for `span`, and at least twice.
    pub fn lasts(&mut self, is_shown: bool, now: Time, span: Duration) -> bool {
        self.since = self.since.or(Some(now)).filter(|_| is_shown);
        self.since.is_some_and(|since| now > since && now - since >= span)
    }

    /// Whether the last status showed the condition.
    pub fn is_open(self) -> bool {
        self.since.is_some()
    }

    /// Forgets the condition if it was first shown more than `span` ago.
    pub fn lapse(&mut self, now: Time, span: Duration) {
        self.since.take_if(|since| now - *since > span);
    }

    pub fn close(&mut self) {
        self.since = None;
    }
}
