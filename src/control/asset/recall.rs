//! Whether the asset is wanted home, and why.

use super::Asset;
use crate::dispatch::RecallCause;

#[derive(Debug, Default)]
pub(super) struct RecallRecord {
    cause: Option<RecallCause>,
    was_sent: bool,
    was_ignored: bool,
}

impl RecallRecord {
    pub(super) fn cause(&self) -> Option<RecallCause> {
        self.cause
    }
}

impl Asset {
    /// The only way to have an asset recalled. The wish stands until the asset has landed, and the
    /// recall is sent whenever it can be.
    ///
    /// The operator's word replaces any other cause, and the mission's end replaces any but that.
    /// Among the rest, the first cause stays.
    pub fn want_home(&mut self, cause: RecallCause) {
        let precedence = |cause| match cause {
            RecallCause::Operator => 2,
            RecallCause::End => 1,
            RecallCause::Trouble | RecallCause::Surplus | RecallCause::Swept => 0,
        };
        if Some(precedence(cause)) > self.recall.cause.map(precedence) {
            self.recall.cause = Some(cause);
        }
    }

    /// Whether it was sent a recall on this sortie. The sortie's length then says nothing about its
    /// endurance.
    pub fn was_sent_a_recall(&self) -> bool {
        self.recall.was_sent
    }

    /// Whether a recall was refused, or timed out.
    pub(super) fn has_ignored_a_recall(&self) -> bool {
        self.recall.was_ignored
    }

    pub(super) fn note_recall_sent(&mut self) {
        self.recall.was_sent = true;
    }

    pub(super) fn note_recall_ignored(&mut self) {
        self.recall.was_ignored = true;
    }

    /// It has landed, so it is no longer wanted home.
    pub(super) fn end_recall(&mut self) {
        (self.recall.cause, self.recall.was_ignored) = (None, false);
    }
}
