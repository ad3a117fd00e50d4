//! Whether the asset is in the air.
//!
//! Its state or its `in_air` usually says. If neither does, its height alone cannot, because the
//! ground may fall away below the pad and a barometer drifts. So it is taken to be down only where
//! it last stood, or once it has kept still without using any charge.

use super::Asset;
use crate::airspace::Gap;
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::geometry::{Fix, Height, Located, Position};
use crate::protocol::{State, Status};
use crate::time::Time;

/// Within this gap of where it last stood, an asset may be standing there again.
const ON_THE_GROUND_METRES: Gap = Gap { across: 30.0, vertical: 8.0 };
/// An asset that stays within this gap is keeping still.
const STILL_METRES: Gap = Gap { across: 5.0, vertical: 3.0 };
/// Its battery is watched for as long as this many points take in flight.
const WATCHED_PERCENT: f64 = 5.0;
/// If it uses this many points in that time, it is flying.
const FLYING_PERCENT: f64 = 2.0;
/// Away from its pad, it must keep still and use no charge for this share of a sortie to count as
/// down. Some gauges stick for minutes.
const LANDED_OUT_SHARE: f64 = 0.25;

/// On the ground, its position is sampled for errors this often, in seconds of life.
const SAMPLE_SECONDS: f64 = 30.0;

#[derive(Debug, Default)]
pub(super) struct AirborneRecord {
    is_aloft: bool,
    /// Whether it is where it last stood, as nearly as its position can tell.
    is_near_the_ground: bool,
    /// Where it last stood, if that was not its pad.
    stood_at: Option<Fix>,
    /// Whether it is sure to be down, though it says `unavailable`.
    has_settled: bool,
    still: Option<Sample>,
    /// The start of the time over which its battery is being watched.
    watched: Option<(Time, f64)>,
    /// Whether it used charge as in flight over the last such time.
    is_draining: bool,
    /// The last position that was used to measure the fleet's errors.
    sampled: Option<(Time, Fix)>,
}

#[derive(Clone, Copy, Debug)]
struct Sample {
    at: Time,
    fix: Fix,
    percent: Option<f64>,
}

fn is_within(gap: Gap, one: Fix, other: Fix) -> bool {
    one.distance_to(&other) <= gap.across
        && one.alt.zip(other.alt).is_none_or(|(one, other)| (one - other).abs() <= gap.vertical)
}

impl Asset {
    /// Whether it has left the ground, and is not known to be back.
    pub fn is_aloft(&self) -> bool {
        self.airborne.is_aloft
    }

    /// Whether it is in the air, and its position shows that too.
    pub fn is_clear_of_pad(&self) -> bool {
        self.airborne.is_aloft && !self.airborne.is_near_the_ground
    }

    /// An asset that falls silent just over its pad has been switched off, and is not up.
    pub(super) fn may_be_up(&self) -> bool {
        let state = self.reported_state();
        let is_unsettled =
            state.is_flying() || (state == State::Unavailable && !self.airborne.has_settled);
        self.is_aloft()
            || (is_unsettled && !self.is_lost())
            || (state == State::Unavailable && self.last_status().is_none())
    }

    pub(super) fn set_aloft(&mut self, is_aloft: bool) {
        self.airborne.is_aloft = is_aloft;
    }

    /// Whether `fix` is where it last stood. If that place is unknown, only the height can tell.
    pub(super) fn is_near_the_ground(&self, fix: Fix, cx: &Context) -> bool {
        let stood_at = self.airborne.stood_at.or(self.reported_pad().map(Fix::from));
        let place = stood_at.unwrap_or(fix.at(Height::ZERO).into());
        is_within(cx.position_errors.around(ON_THE_GROUND_METRES), place, fix)
    }

    /// Takes in a status that its report already shows.
    pub(super) fn judge_airborne(&mut self, status: &Status, cx: &mut Context) {
        let fix = self.position();
        let is_near = fix.is_some_and(|fix| self.is_near_the_ground(fix, cx));
        let is_down = is_near && status.position.is_some_and(|fix| fix.alt.is_some());
        self.airborne.is_near_the_ground = is_near;
        let is_aloft = match (status.state, status.in_air) {
            (State::Enroute | State::OnTask, _) => true,
            (State::Ready | State::Servicing, _) => false,
            (_, Some(in_air)) => in_air,
            // It may be switched off as soon as it has touched down on its pad.
            (State::Returning, None) => {
                !(is_down && self.assessment().has_height && self.reported_pad().is_some())
            }
            (State::Unavailable, None) => self.is_flying_unavailable(status, is_down, cx),
        };
        let record = &mut self.airborne;
        record.is_aloft = is_aloft;
        if status.state != State::Unavailable {
            (record.stood_at, record.still, record.watched, record.is_draining) =
                (None, None, None, false);
        } else if !is_aloft && !is_near {
            record.stood_at = fix;
        }
        let has_kept_still = self.airborne.still.is_some_and(|since| {
            since.fix.alt.is_some() && cx.now - since.at >= cx.settings.missed_after()
        });
        self.airborne.has_settled = !is_aloft && (status.in_air.is_some() || has_kept_still);
        if let Some(fix) = status.position.filter(|_| status.state.is_on_the_ground()) {
            self.sample_errors(fix, cx);
        }
    }

    fn is_flying_unavailable(&mut self, status: &Status, is_down: bool, cx: &Context) -> bool {
        let (trip, noise) = (self.trip(self.last_post(), cx.scenario()), self.assessment().jitter);
        let (percent, was_aloft, record) =
            (self.battery().percent(), self.is_aloft(), &mut self.airborne);
        if let Some(fix) = status.position {
            record.still.take_if(|since| {
                !is_within(cx.position_errors.around(STILL_METRES), since.fix, fix)
            });
            record.still.get_or_insert(Sample { at: cx.now, fix, percent });
        }
        let has_used_charge = |before: Option<f64>| {
            before.zip(percent).map(|(before, now)| before - now >= FLYING_PERCENT + noise)
        };

        let is_watch_over = |(since, _): &mut (Time, f64)| {
            cx.now.seconds_since(*since) * -trip.drain_rate() >= WATCHED_PERCENT
        };
        if let Some((_, before)) = record.watched.take_if(is_watch_over) {
            record.is_draining = has_used_charge(Some(before)) == Some(true);
        }
        record.watched = record.watched.or(percent.map(|percent| (cx.now, percent)));
        if record.is_draining {
            record.still = None;
            return true;
        }

        let has_landed_out = record.still.is_some_and(|since| {
            cx.now - since.at >= trip.endurance().mul_f64(LANDED_OUT_SHARE)
                && has_used_charge(since.percent) == Some(false)
        });
        let has_left_the_ground = !record.is_near_the_ground
            && status.position.is_some_and(|fix| self.has_changed_height(fix, cx));
        // Over its pad the ground is known, whatever its gauge says.
        let is_over_pad =
            |(pad, fix): (Position, Fix)| pad.distance_to(&fix) <= ON_THE_GROUND_METRES.across;
        let has_landed_out =
            has_landed_out && !self.reported_pad().zip(status.position).is_some_and(is_over_pad);
        !is_down && !has_landed_out && (was_aloft || has_left_the_ground)
    }

    /// Whether `fix` is further above or below where it last stood than a barometer drifts.
    fn has_changed_height(&self, fix: Fix, cx: &Context) -> bool {
        let stood_at = self
            .airborne
            .stood_at
            .and_then(|fix| fix.alt)
            .or(self.reported_pad().map(|pad| pad.alt));
        let drift = cx.position_errors.around(ON_THE_GROUND_METRES).vertical;
        fix.alt.is_some_and(|alt| (alt - stood_at.unwrap_or(Height::ZERO)).abs() > drift)
    }

    fn sample_errors(&mut self, fix: Fix, cx: &mut Context) {
        let (interval, last) = (cx.in_life(SAMPLE_SECONDS), self.airborne.sampled);
        if last.is_none_or(|(at, _)| cx.now - at >= interval) {
            cx.position_errors.sample(
                fix,
                last.filter(|(at, _)| cx.now - *at < 2 * interval).map(|(_, fix)| fix),
            );
            self.airborne.sampled = Some((cx.now, fix));
        }
    }
}
