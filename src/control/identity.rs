//! Tells two aircraft that share an id from one that has rebooted. A reboot ends the old stream of
//! statuses; twins go on taking turns. Of two, the one in the air is the one that is followed.

use super::context::Context;
use super::sequence::{Sequence, Source, Verdict};
use crate::protocol::{Cause, Rejection, State, Status};
use crate::time::Time;

/// The turns that show twins: where their `boot`s differ or nothing tells them apart,
const TURNS: u8 = 2;
/// and where only `seq` does, as a network that reorders statuses could also make it.
const TURNS_BY_SEQ: u8 = 6;

/// That another aircraft may be using an asset's id.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Clash {
    pub until: Time,
    pub is_certain: bool,
}

#[derive(Debug, Default)]
pub(super) struct Identity {
    sequence: Sequence,
    /// When the one that is followed was last heard flying, and whether it still is.
    flew: Option<Time>,
    is_flying: bool,
    other: Option<Other>,
    /// Whether the one that is followed has spoken since the other did.
    has_answered: bool,
    pub clash: Clash,
}

/// Statuses that seem to be another aircraft's.
#[derive(Clone, Copy, Debug)]
struct Other {
    heard: Time,
    seq: Option<u64>,
    /// How often it has spoken after the one that is followed.
    turns: u8,
}

impl Identity {
    /// Whether the asset has rebooted, if the status is to be taken as its own.
    pub(super) fn admit(&mut self, status: &Status, cx: &Context) -> Result<bool, Rejection> {
        if self.other.take_if(|other| cx.now - other.heard >= cx.settings.lost_after).is_some() {
            self.clash = Clash::default();
        }
        let source = self.sequence.source(status);
        if cx.settings.is_wary {
            self.prefer_the_airborne(source, status, cx)?;
        }
        let verdict = self.sequence.judge(status, cx.now, cx.settings.missed_after());
        if verdict == Verdict::Stale {
            if matches!(source, Source::OtherBoot | Source::Behind) && cx.settings.is_wary {
                self.note_turn(source, status, cx);
            }
            return Err(Cause::OutOfOrder.because("a later status has already been heard"));
        }
        match (verdict, &mut self.other) {
            // The two may have changed places, so the other's count starts again.
            (Verdict::Rebooted, Some(other)) if self.clash.is_certain => other.seq = None,
            (Verdict::Rebooted, _) => (self.other, self.clash) = (None, Clash::default()),
            _ => {}
        }
        (self.is_flying, self.has_answered) = (status.state.is_flying(), true);
        if self.is_flying {
            self.flew = Some(cx.now);
        }
        Ok(verdict == Verdict::Rebooted)
    }

    fn prefer_the_airborne(
        &mut self,
        source: Source,
        status: &Status,
        cx: &Context,
    ) -> Result<(), Rejection> {
        let just_flew = self.flew.is_some_and(|then| cx.now - then < cx.settings.missed_after());
        let is_certain = self.clash.is_certain;
        match (self.is_flying, status.state.is_flying(), source) {
            (_, _, Source::Same) => {}
            (true, false, _) if just_flew && (is_certain || source == Source::OtherBoot) => {
                self.note_turn(source, status, cx);
                return Err(Cause::IdClash.because("an aircraft with this id is in the air"));
            }
            (false, true, _) if is_certain => self.sequence = Sequence::default(),
            // Back at its task a moment after it was on the ground.
            (false, true, Source::Unknown) if just_flew && status.state == State::OnTask => {
                self.note_turn(source, status, cx);
            }
            _ => {}
        }
        Ok(())
    }

    fn note_turn(&mut self, source: Source, status: &Status, cx: &Context) {
        let other = self.other.get_or_insert(Other { heard: cx.now, seq: None, turns: 0 });
        if status.seq.is_some() && status.seq <= other.seq {
            return;
        }
        let is_turn = std::mem::take(&mut self.has_answered);
        *other = Other {
            heard: cx.now,
            seq: status.seq,
            turns: other.turns.saturating_add(is_turn.into()),
        };
        let is_certain = self.clash.is_certain
            || other.turns >= if source == Source::Behind { TURNS_BY_SEQ } else { TURNS };
        if is_certain || source == Source::OtherBoot {
            self.clash = Clash { until: cx.now + cx.settings.lost_after, is_certain };
        }
    }
}
