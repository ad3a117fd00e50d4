//! How slow the asset's link is. Its timeouts follow from that.
//!
//! There are two measures. The *round trip* is from a command to the status that answers it. The
//! *lag* is how much later a status arrives, by its own `time`, than the promptest has. The two
//! clocks need not agree for that.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::{Asset, BelievedStatus, Debounce};
use crate::control::context::Context;
use crate::control::io::{AlarmKind, Outputs};
use crate::dispatch::AssetOutlook;
use crate::dispatch::Order;
use crate::protocol::{State, Status, WallTime};
use crate::time::Time;

/// Answers are looked for to this many of its latest commands.
const COMMANDS_AWAITED: usize = 4;
/// The effect of a command is taken for its answer only within this many timeouts.
const LATEST_EFFECT_TIMEOUTS: u32 = 8;
/// No timeout grows beyond this.
pub(super) const LONGEST_TIMEOUT: Duration = Duration::from_secs(600);
/// A lag may grow by this factor while a command is on its way.
const LAG_GROWTH_FACTOR: f64 = 1.25;
/// Two clocks may drift apart by this many seconds each second.
const CLOCK_DRIFT_SHARE: f64 = 1e-3;

#[derive(Debug, Default)]
pub(super) struct LinkRecord {
    /// The commands that it has yet to answer, even if they have been given up on.
    awaited: VecDeque<(Arc<str>, Order, Time)>,
    /// Of its last two answers, without the lag. The newest is first.
    round_trips: [Duration; 2],
    clock: Option<ClockRecord>,
    lag: Duration,
    slow: Debounce,
    /// The delay that the alarm gives for it.
    named_delay: Option<Duration>,
}

#[derive(Clone, Copy, Debug)]
struct ClockRecord {
    reading: WallTime,
    /// When that reading was first heard.
    heard: Time,
    /// The seconds by which it had moved on from the reading before.
    step: Option<f64>,
}

impl LinkRecord {
    pub(super) fn lag(&self) -> Duration {
        self.lag
    }

    fn read_clock(&mut self, reading: WallTime, has_rebooted: bool, now: Time) {
        let step = self.clock.map(|last| reading.seconds_since(last.reading));
        if step == Some(0.0) {
            return;
        }
        // A clock that has been set says nothing of the link, so the lag then stays as it was.
        let step = step.filter(|step| *step > 0.0 && !has_rebooted);
        if let Some((last, step)) = self.clock.zip(step) {
            let later = (1.0 - CLOCK_DRIFT_SHARE) * now.seconds_since(last.heard) - step;
            self.lag = Duration::from_secs_f64(
                (self.lag.as_secs_f64() + later).clamp(0.0, LONGEST_TIMEOUT.as_secs_f64()),
            );
        }
        self.clock = Some(ClockRecord { reading, heard: now, step });
    }
}

impl Asset {
    /// How long it is given to answer a command.
    pub fn command_timeout(&self, cx: &Context) -> Duration {
        // The mission's timeout has room for some lag.
        let lag = self
            .link
            .lag
            .mul_f64(LAG_GROWTH_FACTOR)
            .saturating_sub(cx.settings.command_timeout / 2);
        let timeout = cx.settings.command_timeout + self.link_slack(cx) + lag;
        timeout.min(LONGEST_TIMEOUT.max(cx.settings.command_timeout))
    }

    /// How much longer than the mission's timeouts a slow link may keep it silent.
    pub fn link_slack(&self, cx: &Context) -> Duration {
        cx.link_delay.timeout(self.link.round_trips[0], &cx.settings) - cx.settings.command_timeout
    }

    /// A slow link is not to be filled with repeats.
    pub(super) fn resend_interval(&self, cx: &Context) -> Duration {
        cx.settings.resend_interval().max(cx.link_delay.usual_round_trip() / 4)
    }

    /// When its latest status was sent, and the seconds by which that may be wrong.
    pub(super) fn sending_time(&self, status: &Status, cx: &Context) -> (Time, f64) {
        match status.time {
            Some(_) => (cx.now.offset(-self.lag()), 0.0),
            None => (cx.now, cx.link_delay.usual_round_trip().as_secs_f64() / 4.0),
        }
    }

    /// Whether its statuses have long had the same `time`, although its clock used to run.
    pub(super) fn has_clock_stopped(&self, cx: &Context) -> bool {
        let was_running = |clock: &ClockRecord| {
            clock.step.is_some_and(|step| step <= cx.settings.missed_after().as_secs_f64())
        };
        self.link.clock.filter(was_running).is_some_and(|clock| {
            self.clock().is_some() && cx.now - clock.heard >= cx.settings.lost_after
        })
    }

    pub(super) fn await_answer(&mut self, id: Arc<str>, order: Order, now: Time) {
        self.link.awaited.truncate(COMMANDS_AWAITED - 1);
        self.link.awaited.push_front((id, order, now));
    }

    /// Measures the link by a status, before the rest of the asset takes that status in.
    pub(super) fn measure_link(
        &mut self,
        heard: &BelievedStatus<'_>,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        if let Some(reading) = heard.status.time {
            self.link.read_clock(reading, heard.rebooted, cx.now);
        }
        let round_trip = self.take_round_trip(&heard.status, cx);
        let link = &mut self.link;
        if let Some(round_trip) = round_trip {
            // No status can be later than a whole round trip. If it seems to be, its clock is slow.
            link.lag = link.lag.min(round_trip);
            link.round_trips = [(round_trip - link.lag).min(LONGEST_TIMEOUT), link.round_trips[0]];
            cx.link_delay.note_round_trip(link.round_trips[0]);
        }

        let delay = link.lag + link.round_trips[0].min(link.round_trips[1]);
        let limit = cx.settings.command_timeout / if link.named_delay.is_some() { 2 } else { 1 };
        let is_slow = link.slow.lasts(delay > limit, cx.now, cx.settings.lost_after);
        let is_as_named = |named: &Duration| delay < named.mul_f64(LAG_GROWTH_FACTOR);
        let named = is_slow.then(|| link.named_delay.filter(is_as_named).unwrap_or(delay));
        if std::mem::replace(&mut link.named_delay, named) != named || round_trip.is_some() {
            cx.link_delay.set_slow(&self.id, named);
            let was_slow = out.alarms().active(AlarmKind::SlowLink).is_some();
            out.set_alarm(
                AlarmKind::SlowLink,
                cx.link_delay.complaint(was_slow, &cx.settings),
                cx.wall_time(),
            );
        }
    }

    /// How long ago the command was sent that `status` is the first to answer.
    fn take_round_trip(&mut self, status: &Status, cx: &Context) -> Option<Duration> {
        self.link.awaited.front()?;
        // An answer that waited for an outage to end says nothing of the usual delay.
        if self.is_lost() || self.last_status() < Some(cx.link.listening_since) {
            self.link.awaited.clear();
        }
        let is_answered = |(id, order, sent): &(Arc<str>, Order, Time)| {
            let is_named = status.command.as_ref() == Some(id)
                || status.refused.as_ref().is_some_and(|refusal| refusal.command == *id);
            let is_shown = matches!(order, Order::Assign(_))
                && self.reported_state() == State::Ready
                && status.state == State::Enroute;
            is_named
                || (is_shown
                    && status.command.is_none()
                    && cx.now - *sent < LATEST_EFFECT_TIMEOUTS * cx.settings.command_timeout)
        };
        let nth = self.link.awaited.iter().position(is_answered)?;
        let (.., sent) = self.link.awaited.drain(nth..).next()?;
        Some(cx.now - sent)
    }
}
