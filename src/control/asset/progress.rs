//! Whether an asset that keeps talking is getting anywhere.
//!
//! Each state has something to show for itself. An asset that is en route arrives. On task, it
//! stays at its station and keeps the charge to get home. Returning, it lands, and in servicing it
//! charges. An asset that fails at these is in [`Trouble`].

use super::{Asset, Debounce, Deviation};
use crate::control::context::Context;
use crate::dispatch::{AssetOutlook, RecallCause};
use crate::geometry::Located;
use crate::protocol::{State, Status};
use crate::time::Time;

/// Each time an asset covers this share of a leg, it is allowed more time.
const STRIDE_SHARE: f64 = 0.15;
/// How much more time that is.
const STRIDE_EARNS_TRANSITS: f64 = 0.75;
/// An overdue asset may only be slow, so it has this much longer before it is given up on.
const LAST_CHANCE_TRANSITS: f64 = 1.5;
/// A change this far beyond the gauge's jitter shows that a battery is draining or charging.
const HEADWAY_PERCENT: f64 = 1.0;
/// A gauge may settle by this much on the ground.
const SETTLING_PERCENT: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    NotArriving,
    /// By this many metres.
    OffStation(f64),
    LowBattery,
    /// It has been on station for longer than a battery lasts, and shows no drain.
    Overstaying,
    NotLanding,
    NotCharging,
}

#[derive(Debug, Default)]
pub(super) struct ProgressRecord {
    trouble: Option<Trouble>,
    /// When the state began, or when the battery last moved the right way.
    since: Time,
    /// When the state will have gone on for too long.
    due: Option<Time>,
    /// On a leg: the metres to go when it last made headway, and the metres that count as headway.
    stride: Option<(f64, f64)>,
    /// On task or in servicing: the charge when it last made headway.
    charge: Option<f64>,
    /// Whether its battery has been seen to move the right way.
    has_charge_moved: bool,
    last_chance: Option<Time>,
    running_down: Debounce,
}

impl Asset {
    pub fn trouble(&self) -> Option<Trouble> {
        self.progress.trouble
    }

    /// Whether its trouble means that it cannot be counted on for its work.
    pub(super) fn is_in_grave_trouble(&self) -> bool {
        self.deviation().is_some()
            || self.trouble().is_some_and(|trouble| trouble != Trouble::Overstaying)
    }

    pub(super) fn has_charge_moved(&self) -> bool {
        self.progress.has_charge_moved
    }

    pub(super) fn is_overdue(&self, now: Time) -> bool {
        self.progress.due.is_some_and(|due| now >= due)
    }

    fn is_given_up(&self) -> bool {
        self.recall_cause() == Some(RecallCause::Trouble)
    }

    /// The asset is about to go to the `next` state, or to another post.
    pub(super) fn conclude_state(&mut self, next: State, cx: &mut Context) {
        let state = self.reported_state();
        let has_ended_well = matches!(
            (state, next),
            (State::Enroute, State::OnTask)
                | (State::Returning, State::Servicing | State::Ready)
                | (State::Servicing, State::Ready)
        );
        if has_ended_well && self.is_state_timed() && self.is_live() {
            self.note_duration(cx.now - self.progress.since, cx);
        }
        if state.has_task() && !next.has_task() {
            self.judge_sortie(next, cx);
        }
    }

    /// Its report shows a new state or post.
    pub(super) fn begin_state(&mut self, cx: &Context) {
        self.restart_route_check();
        self.progress = ProgressRecord {
            // The trouble that it was recalled for stands until it is down.
            trouble: self
                .trouble()
                .filter(|_| self.is_given_up() && self.reported_state().is_flying()),
            since: cx.now,
            due: self.time_limit(cx).map(|limit| cx.now + limit),
            ..ProgressRecord::default()
        };
    }

    /// The mission has been edited, perhaps to give this state more time.
    pub(super) fn reconsider_time_limit(&mut self, cx: &Context) {
        let due = self.time_limit(cx).map(|limit| self.progress.since + limit);
        self.progress.due = self.progress.due.zip(due).map(|(before, now)| before.max(now));
    }

    /// Takes in a status that its report already shows.
    pub(super) fn judge_progress(&mut self, status: &Status, cx: &mut Context) {
        self.review_failures(cx);
        match status.state {
            State::Enroute | State::Returning => self.follow_leg(status, cx),
            State::OnTask | State::Servicing => self.follow_charge(status, cx),
            State::Ready | State::Unavailable => return,
        }
        if status.state == State::Servicing
            && self.is_overdue(cx.now)
            && self.trouble().is_none()
            && !self.has_run_down()
        {
            self.progress.due = self.progress.due.max(self.in_queue_until(cx));
        }
        // No aircraft is blamed for the time that the wind costs it.
        if cx.weather.is_limiting && self.is_clear_of_pad() && status.state != State::OnTask {
            self.progress.due =
                self.progress.due.max(self.time_limit(cx).map(|limit| cx.now + limit));
        }
        let is_overdue = self.is_overdue(cx.now);
        self.progress.trouble = match status.state {
            State::Servicing => {
                (is_overdue || self.is_draining(status, cx)).then_some(Trouble::NotCharging)
            }
            State::Returning => is_overdue.then_some(Trouble::NotLanding).or(self.trouble()),
            _ if self.is_too_low() => Some(Trouble::LowBattery),
            _ if self.is_given_up() => self.trouble(),
            State::OnTask => is_overdue.then_some(Trouble::Overstaying),
            // On the way out, trouble ends when it arrives, and not whenever it stirs.
            _ => (self.assessment().off_station.map(Trouble::OffStation))
                .or(self.trouble())
                .or(is_overdue.then_some(Trouble::NotArriving)),
        };
        if status.state.has_task() && self.is_in_grave_trouble() && self.recall_cause().is_none() {
            self.consider_giving_up(cx);
        } else if !self.is_in_grave_trouble() {
            self.progress.last_chance = None;
        }
    }

    fn consider_giving_up(&mut self, cx: &mut Context) {
        // An asset that has stalled will not get there by being given more time.
        if self.deviation() != Some(Deviation::Stalled) {
            let more = self.usual_transit(cx).mul_f64(LAST_CHANCE_TRANSITS);
            if cx.now < *self.progress.last_chance.get_or_insert(cx.now + more) {
                return;
            }
        }
        // If every launch is this slow, a later one must be given the time to arrive and show it.
        if self.trouble() == Some(Trouble::NotArriving) {
            self.allow_next_time(cx.now - self.progress.since, cx);
        }
        self.want_home(RecallCause::Trouble);
    }

    /// Gives more time to an asset that is seen to be closing on the end of its leg.
    fn follow_leg(&mut self, status: &Status, cx: &Context) {
        let end = match self.reported_post() {
            Some(post) => self.expected_at(post, cx.scenario()),
            None => self.pad(cx.scenario()),
        };
        let Some((fix, end)) = status.position.zip(end) else { return };
        let metres = fix.distance_to(&end) + fix.alt.map_or(0.0, |alt| (alt - end.alt).abs());
        let (mark, stride) = *self.progress.stride.get_or_insert((metres, STRIDE_SHARE * metres));
        if metres < mark - stride {
            let more =
                self.usual_transit(cx).mul_f64(STRIDE_EARNS_TRANSITS) + cx.settings.missed_after();
            let progress = &mut self.progress;
            (progress.stride, progress.last_chance) = (Some((metres, stride)), None);
            progress.due = progress.due.max(Some(cx.now + more));
        }
    }

    /// Starts the time limit again whenever the battery moves the way that it should.
    fn follow_charge(&mut self, status: &Status, cx: &Context) {
        let Some(percent) = status.battery_percent else { return };
        let mark = *self.progress.charge.get_or_insert(percent);
        let headway =
            if status.state == State::Servicing { percent - mark } else { mark - percent };
        if headway > HEADWAY_PERCENT + self.assessment().jitter {
            self.progress.due = self.time_limit(cx).map(|limit| cx.now + limit);
            (self.progress.charge, self.progress.since, self.progress.has_charge_moved) =
                (Some(percent), cx.now, true);
        }
    }

    fn has_run_down(&self) -> bool {
        let slack = SETTLING_PERCENT + self.assessment().jitter;
        self.progress
            .charge
            .zip(self.battery().percent())
            .is_some_and(|(highest, now)| now < highest - slack)
    }

    /// Whether a battery that should be charging on the aircraft has fallen instead.
    fn is_draining(&mut self, status: &Status, cx: &Context) -> bool {
        let should_charge = self.battery().charging_since().is_some()
            && cx.scenario().swap_of(self.model()).is_none();
        match status.battery_percent.map(|_| should_charge && self.has_run_down()) {
            Some(is_shown) => {
                self.progress.running_down.lasts(is_shown, cx.now, cx.settings.missed_after())
            }
            None => self.trouble().is_some(),
        }
    }
}
