//! Whether the asset can still get home.
//!
//! One forecast serves every asset in the air, whatever its state: the charge that it would land
//! with if it turned home now. That goes by where it is, by the wind, and by the rate at which its
//! battery is really falling.

use super::{Asset, Debounce};
use crate::control::context::Context;
use crate::dispatch::{AssetOutlook, Order, RecallCause};
use crate::energy::DrainWatch;
use crate::geometry::{Height, Vector};
use crate::protocol::{State, Status};
use crate::time::Time;

/// A reading may be this far off, besides the gauge's jitter.
const READING_ERROR_PERCENT: f64 = 1.0;
/// An asset should turn home with the charge for the whole way, above the landing reserve. It has
/// failed to turn once it is short by this share of what the way takes in calm air.
const SHORT_BY_WAY_HOME_SHARE: f64 = 0.5;
/// It cannot be counted on to get home if it would land with less than this share of the landing
/// reserve.
const STRANDED_RESERVE_SHARE: f64 = 0.25;
/// A pilot is warned this long before the way home would eat into the landing reserve.
const TIME_TO_ACT_PERCENT: f64 = 5.0;
/// An asset that would land with no more than this above the landing reserve had good cause to turn
/// home.
const CAUSE_TO_TURN_PERCENT: f64 = 10.0;

/// An alarm names the wind if that makes the way home this many times as long.
const SLOWED_FACTOR: f64 = 1.25;

#[derive(Debug, Default)]
pub(super) struct RangeRecord {
    drain: Option<DrainWatch>,
    /// The charge that it would land with, if it had not turned when its last status was heard.
    lands_with: Option<f64>,
    short: Debounce,
    is_too_low: bool,
    stranded: Debounce,
    cannot_return: bool,
}

impl Asset {
    /// Whether its own battery calls it home, and it has not turned.
    pub(super) fn is_too_low(&self) -> bool {
        self.range.is_too_low
    }

    pub(super) fn cannot_return(&self) -> bool {
        self.range.cannot_return || (self.is_aloft() && self.is_held_back_by_wind())
    }

    pub(super) fn had_cause_to_turn(&self, cx: &Context) -> bool {
        let is_due = |percent| percent <= cx.scenario().landing_reserve + CAUSE_TO_TURN_PERCENT;
        cx.weather.is_limiting || self.range.lands_with.is_some_and(is_due)
    }

    /// Whether someone must see to it now that the asset turns home.
    pub(super) fn is_running_down(&self, cx: &Context) -> bool {
        self.range
            .lands_with
            .is_some_and(|percent| percent < cx.scenario().landing_reserve + TIME_TO_ACT_PERCENT)
    }

    /// When an asset that is lost in the air will be running down, going by its last reading.
    pub(super) fn runs_down_unheard(&self, cx: &Context) -> Option<Time> {
        let heard = self.last_status().filter(|_| self.is_lost() && self.is_aloft())?;
        let spare = self.range.lands_with? - cx.scenario().landing_reserve - TIME_TO_ACT_PERCENT;
        Some(heard.offset(spare / self.drain_rate(cx)))
    }

    /// Why it is short of charge, if that is out of the ordinary. It is for the text of an alarm.
    pub(super) fn why_short(&self, cx: &Context) -> Option<String> {
        let times = self.range.drain.map_or(0.0, |drain| drain.rate()) / self.usual_drain_rate(cx);
        let charge_in = |wind| self.charge_home(wind, cx);
        let is_slowed =
            charge_in(cx.experience.wind_now()) > SLOWED_FACTOR * charge_in(Vector::zero());
        let wind = cx.experience.known_wind().filter(|_| is_slowed || cx.weather.is_limiting);
        match wind {
            _ if times >= 2.0 => {
                Some(format!("its battery is falling {times:.0} times as fast as usual"))
            }
            wind => wind.map(|(_, wind)| format!("the wind is {wind}")),
        }
    }

    fn usual_drain_rate(&self, cx: &Context) -> f64 {
        self.logbook().forecaster(&cx.experience).transit_drain(self.post_or_any())
    }

    fn drain_rate(&self, cx: &Context) -> f64 {
        self.usual_drain_rate(cx).max(self.range.drain.map_or(0.0, |drain| drain.rate()))
    }

    /// The charge that its way home takes in `wind`, from where it is, if its battery falls as
    /// usual.
    fn charge_home(&self, wind: Vector, cx: &Context) -> f64 {
        let post = self.post_or_any();
        let way_home = self.logbook().way_home_in(wind, post, &cx.experience);
        if let Some((fix, _)) = self.fresh_position() {
            let height =
                cx.scenario().position_of(post).map_or(Height::ZERO, |station| station.alt);
            return way_home(Some(fix.or_at(height))).percent;
        }
        // With no position, only the time says how far along it is.
        let from_work =
            way_home(self.logbook().progress(post).map(|progress| progress.position(cx.now)))
                .percent;
        let used_since = |then: Time| cx.now.seconds_since(then) * self.usual_drain_rate(cx);
        match self.reported_state() {
            State::Enroute => from_work.min(used_since(self.launch().at)),
            State::Returning => (from_work - used_since(self.state_since())).max(0.0),
            _ => from_work,
        }
    }

    /// Takes in a status that its report and its battery already show.
    pub(super) fn judge_range(&mut self, status: &Status, cx: &Context) {
        if !self.is_aloft() {
            self.range = RangeRecord::default();
            return;
        }
        if let Some(percent) = status.battery_percent {
            self.watch_drain(status, percent, cx);
        }
        self.mind_the_wind(cx);
        let Some(percent) = self.battery().percent() else { return };
        let (reserve, usual_rate) = (cx.scenario().landing_reserve, self.usual_drain_rate(cx));
        let times_usual = self.drain_rate(cx) / usual_rate;
        let lands_with = |way_home: f64| percent - times_usual * way_home;
        let in_wind = lands_with(self.charge_home(cx.experience.wind_now(), cx));
        // A status that is late is judged as of its own time, because the asset may have turned
        // since.
        self.range.lands_with = Some(in_wind - times_usual * usual_rate * self.lag());

        let error = READING_ERROR_PERCENT + self.assessment().jitter;
        if self.range.cannot_return && in_wind >= reserve {
            self.range.cannot_return = false;
        }
        let (mut cause, mut is_stranded) = (None, false);
        if in_wind < reserve - error {
            let (calm, usual) = (
                self.charge_home(Vector::zero(), cx),
                usual_rate * self.usual_transit(cx).as_secs_f64(),
            );
            let least = |way_home: f64| reserve - error - SHORT_BY_WAY_HOME_SHARE * way_home;
            is_stranded = in_wind < least(calm.max(usual)).min(STRANDED_RESERVE_SHARE * reserve);
            // An asset that says that it has time left may know its way home better than the
            // controller does.
            let least = least(if status.leave_in_seconds > Some(0.0) { 2.0 * calm } else { calm });
            let blamed =
                if lands_with(calm) < least { RecallCause::Trouble } else { RecallCause::Wind };
            cause = (is_stranded || in_wind < least).then_some(blamed);
        }
        let is_under_raised =
            cx.experience.raised_reserve(self.model()).is_some_and(|raised| in_wind < raised);
        let cause = cause
            .or(is_under_raised.then_some(RecallCause::RaisedReserve))
            .filter(|_| status.state.has_task());

        let (record, confirmation) = (&mut self.range, cx.settings.confirmation());
        record.cannot_return |= record.stranded.lasts(is_stranded, cx.now, confirmation);
        let is_confirmed = record.short.lasts(cause.is_some(), cx.now, confirmation);
        let cause = cause.filter(|_| is_confirmed);
        record.is_too_low = cause == Some(RecallCause::Trouble);
        cause.into_iter().for_each(|cause| self.want_home(cause));
    }

    /// It is wanted home if the wind is too strong for its model.
    pub fn mind_the_wind(&mut self, cx: &Context) {
        let is_out = self.reported_state().has_task()
            || self.sent_command().is_some_and(|open| open.order != Order::Recall);
        if is_out && cx.weather.too_windy.contains(&self.model()) {
            self.want_home(RecallCause::Wind);
        }
    }

    fn watch_drain(&mut self, status: &Status, percent: f64, cx: &Context) {
        let ((sent, timing_error), usual) =
            (self.sending_time(status, cx), self.usual_drain_rate(cx));
        let noise = self.assessment().jitter + usual * (4.0 * timing_error);
        let drain = self.range.drain.get_or_insert(DrainWatch::new(sent, percent, usual));
        drain.read(sent, percent, noise);
        let collapse = drain.collapse();
        self.suspect_battery(collapse, percent, cx);
    }
}
