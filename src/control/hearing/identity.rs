//! Tells two aircraft that share an id from one aircraft that has rebooted.
//!
//! A reboot ends the old stream of statuses, but two aircraft go on taking turns. Of two, the
//! controller follows the one that is in the air.

use super::sequence::{Freshness, Sequence, Source};
use crate::control::asset::IdClash;
use crate::control::context::Context;
use crate::protocol::{Cause, Rejection, State, Status};
use crate::time::Time;

/// This many turns show two aircraft, if their `boot`s differ or nothing tells them apart.
const TURNS: u8 = 2;
/// More are needed if only `seq` differs, because a network that reorders statuses looks the same.
const TURNS_BY_SEQ: u8 = 6;

#[derive(Debug, Default)]
pub(super) struct Identity {
    sequence: Sequence,
    /// When the aircraft that is followed was last heard flying, and whether it still is.
    flew: Option<Time>,
    is_flying: bool,
    other: Option<OtherSender>,
    /// Whether the aircraft that is followed has spoken since the other did.
    has_answered: bool,
    pub clash: IdClash,
}

/// Statuses that seem to be another aircraft's.
#[derive(Clone, Copy, Debug)]
struct OtherSender {
    heard: Time,
    seq: Option<u64>,
    /// How often it has spoken after the aircraft that is being followed.
    turns: u8,
}

impl Identity {
    /// Returns whether the asset has rebooted, or why the status is not taken as the asset's own.
    pub(super) fn admit(&mut self, status: &Status, cx: &Context) -> Result<bool, Rejection> {
        if self.other.take_if(|other| cx.now - other.heard >= cx.settings.lost_after).is_some() {
            self.clash = IdClash::default();
        }
        let source = self.sequence.source(status);
        self.prefer_the_airborne(source, status, cx)?;
        let verdict = self.sequence.judge(status, cx.now, cx.settings.missed_after());
        if verdict == Freshness::Stale {
            if matches!(source, Source::OtherBoot | Source::Behind) {
                self.note_turn(source, status, cx);
            }
            return Err(Cause::OutOfOrder.because("a later status has already been heard"));
        }
        match (verdict, &mut self.other) {
            // The two may have changed places, so the other's count starts again.
            (Freshness::Rebooted, Some(other)) if self.clash.is_certain => other.seq = None,
            (Freshness::Rebooted, _) => (self.other, self.clash) = (None, IdClash::default()),
            _ => {}
        }
        (self.is_flying, self.has_answered) = (status.state.is_flying(), true);
        if self.is_flying {
            self.flew = Some(cx.now);
        }
        Ok(verdict == Freshness::Rebooted)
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
        let other = self.other.get_or_insert(OtherSender { heard: cx.now, seq: None, turns: 0 });
        if status.seq.is_some() && status.seq <= other.seq {
            return;
        }
        let is_turn = std::mem::take(&mut self.has_answered);
        *other = OtherSender {
            heard: cx.now,
            seq: status.seq,
            turns: other.turns.saturating_add(is_turn.into()),
        };
        let is_certain = self.clash.is_certain
            || other.turns >= if source == Source::Behind { TURNS_BY_SEQ } else { TURNS };
        if is_certain || source == Source::OtherBoot {
            self.clash = IdClash { until: cx.now + cx.settings.lost_after, is_certain };
        }
    }
}
