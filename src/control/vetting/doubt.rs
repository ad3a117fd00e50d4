//! Something that is believed only once statuses have gone on saying it.

use std::time::Duration;

use crate::time::Time;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::control) struct Doubt {
    since: Option<Time>,
}

impl Doubt {
    /// Takes whether a status says it. Returns whether all have, for `span` and at least twice.
    pub fn lasts(&mut self, is_said: bool, now: Time, span: Duration) -> bool {
        self.since = self.since.or(Some(now)).filter(|_| is_said);
        self.since.is_some_and(|since| now > since && now - since >= span)
    }

    pub fn is_open(self) -> bool {
        self.since.is_some()
    }

    /// Closes it if it has been open for longer than `span`.
    pub fn lapse(&mut self, now: Time, span: Duration) {
        self.since.take_if(|since| now - *since > span);
    }

    pub fn close(&mut self) {
        self.since = None;
    }
}
