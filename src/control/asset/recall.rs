//! Whether the asset is wanted home, and why.

use super::Asset;
use crate::dispatch::RecallCause;
use crate::protocol::State;

#[derive(Debug, Default)]
pub(super) struct RecallRecord {
    cause: Option<RecallCause>,
    was_sent: bool,
    was_ignored: bool,
    /// Whether the last recall was refused, so that the asset is known to be staying.
    was_refused: bool,
    /// Whether the operator has recalled it, and it has not answered since. Only such a recall goes
    /// to an asset that is `unavailable`, because a pilot may have interrupted an earlier one on
    /// purpose.
    awaits_answer_to_operator: bool,
}

impl RecallRecord {
    pub(super) fn cause(&self) -> Option<RecallCause> {
        self.cause
    }

    pub(super) fn is_unanswered(&self) -> bool {
        self.was_sent && !self.was_refused
    }
}

impl Asset {
    /// The only way to have an asset recalled. The wish stands until the asset has landed, and the
    /// recall is sent whenever it can be.
    ///
    /// The operator's word replaces any other cause. Next come the causes that cannot wait, and
    /// then a danger to the asset. Among equals, the first cause stays.
    pub fn want_home(&mut self, cause: RecallCause) {
        let precedence = |cause| match cause {
            RecallCause::Operator => 3,
            RecallCause::End | RecallCause::Spent | RecallCause::Zone => 2,
            RecallCause::Trouble | RecallCause::Wind | RecallCause::RaisedReserve => 1,
            RecallCause::Surplus | RecallCause::Swept | RecallCause::RelayFull => 0,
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
        (self.recall.was_sent, self.recall.was_refused) = (true, false);
    }

    /// The operator has just recalled it, by itself or with everyone.
    pub fn note_operators_recall(&mut self) {
        if self.may_need_recall() {
            self.recall.awaits_answer_to_operator = true;
            self.stop_passing_over();
        }
    }

    /// Whether a recall is for it now, although it has no task.
    pub(super) fn is_recallable_unavailable(&self) -> bool {
        self.recall.awaits_answer_to_operator
            && self.is_aloft()
            && self.reported_state() == State::Unavailable
    }

    pub(super) fn note_recall_answered(&mut self) {
        self.recall.awaits_answer_to_operator = false;
    }

    pub(super) fn note_recall_refused(&mut self) {
        self.note_recall_answered();
        (self.recall.was_ignored, self.recall.was_refused) = (true, true);
    }

    pub(super) fn note_recall_ignored(&mut self) {
        self.recall.was_ignored = true;
    }

    /// It has landed, so it is no longer wanted home.
    pub(super) fn end_recall(&mut self) {
        self.recall = RecallRecord { was_sent: self.recall.was_sent, ..RecallRecord::default() };
    }
}
