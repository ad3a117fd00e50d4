//! Sorties that the asset took and did not fly.

use std::time::Duration;

use super::Asset;
use crate::control::context::Context;
use crate::dispatch::{AssetOutlook, RecallCause};
use crate::mission::Lifetimes;
use crate::protocol::State;
use crate::time::Time;

/// An aircraft with a battery has given up if it turns home unasked with this share of a stint
/// left.
const UNFLOWN_SHARE: f64 = 0.5;
/// Where lifetimes are random, a stint shorter than this share of the mean is brief.
const BRIEF_SHARE: f64 = 0.03;
/// This many brief stints in a row happen by chance less than once in a million sorties.
const BRIEF_STINTS: u8 = 4;
/// The wind is measured on the way home within this many seconds of life, and may excuse an early
/// turn.
const WIND_SHOWS_SECONDS: f64 = 60.0;
/// Each failure in a row makes the asset rest this many times as long.
const BACK_OFF_FACTOR: u32 = 4;

#[derive(Debug, Default)]
pub(super) struct FailureRecord {
    count: u8,
    /// What it did last. `None` if it was recalled for a trouble that has its own alarm.
    last: Option<&'static str>,
    /// How many of its latest stints were all brief.
    brief: u8,
    /// What it has just done, and when that counts against it if it has not been excused.
    pending: Option<(&'static str, Time)>,
    rests_until: Time,
    /// When the failures are forgotten, if it has not flown well by then.
    forgotten_at: Time,
}

impl Asset {
    /// How many sorties in a row it has failed.
    pub fn failures(&self) -> u8 {
        self.failures.count
    }

    pub(super) fn last_failure(&self) -> Option<&'static str> {
        self.failures.last
    }

    pub(super) fn rests_until(&self) -> Time {
        self.failures.rests_until
    }

    /// The asset is about to give up its task for the `next` state.
    pub(super) fn judge_sortie(&mut self, next: State, cx: &Context) {
        if self.recall_cause() == Some(RecallCause::Trouble) {
            return self.count_failure(None, cx);
        }
        let is_watched = self.sortie_id().is_some() && self.launch().witnessed && self.is_live();
        let is_unasked = !self.was_sent_a_recall()
            && self.recall_cause().is_none()
            && next != State::Unavailable;
        let Some(post) = self.last_post().filter(|_| is_watched) else { return };
        let stint = self.trip(Some(post), cx.scenario()).stint();
        let is_early = || {
            cx.scenario().lifetimes == Lifetimes::Battery
                && self.departure(post, &cx.experience).at - cx.now > stint.mul_f64(UNFLOWN_SHARE)
        };
        match self.reported_state() {
            State::Enroute if is_unasked => {
                self.note_early_turn("gave up on the way to its task", cx)
            }
            State::Enroute => {}
            _ if is_unasked && is_early() => {
                self.note_early_turn("left its task unasked, with most of its stint to go", cx)
            }
            _ if is_unasked && cx.now - self.state_since() < stint.mul_f64(BRIEF_SHARE) => {
                self.failures.brief = self.failures.brief.saturating_add(1);
                if self.failures.count > 0 || self.failures.brief >= BRIEF_STINTS {
                    self.count_failure(Some("keeps leaving its task as soon as it is there"), cx);
                }
            }
            _ => self.forgive_failures(),
        }
    }

    /// The aircraft may have known of a wind that the controller has yet to measure.
    fn note_early_turn(&mut self, what: &'static str, cx: &Context) {
        let shows_wind = self.fresh_position().is_some()
            && self.logbook().forecaster(&cx.experience).airspeed().is_some();
        let wait = if shows_wind { cx.in_life(WIND_SHOWS_SECONDS) } else { Duration::ZERO };
        self.failures.pending = Some((what, cx.now + wait));
    }

    pub(super) fn count_failure(&mut self, what: Option<&'static str>, cx: &Context) {
        let (before, cycle) = (self.failures.count, self.trip(None, cx.scenario()).cycle());
        let rest =
            cx.settings.lost_after.saturating_mul(BACK_OFF_FACTOR.saturating_pow(before.into()));
        let rests_until = cx.now + rest.min(cycle);
        self.failures = FailureRecord {
            count: before.saturating_add(1),
            last: what,
            rests_until,
            forgotten_at: rests_until + cycle,
            ..self.failures
        };
    }

    /// Takes up a failure that an earlier run raised an alarm for.
    pub(super) fn restore_failure(&mut self, cx: &Context) {
        if self.failures.last.is_none() {
            self.count_failure(Some("failed its last sortie"), cx);
        }
    }

    /// Settles an early turn, and forgets old failures.
    pub(super) fn review_failures(&mut self, cx: &Context) {
        if self.failures.pending.is_some() && self.had_cause_to_turn(cx) {
            self.failures.pending = None;
        }
        let is_aloft = self.is_aloft();
        if let Some((what, _)) =
            self.failures.pending.take_if(|(_, due)| *due <= cx.now || !is_aloft)
        {
            self.count_failure(Some(what), cx);
        }
        if self.failures.count > 0 && cx.now >= self.failures.forgotten_at {
            self.forgive_failures();
        }
    }

    pub(super) fn forgive_failures(&mut self) {
        self.failures = FailureRecord::default();
    }
}
