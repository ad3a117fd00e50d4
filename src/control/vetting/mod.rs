//! One message is not the truth. A field that cannot follow from what is known is left out until
//! a later status says the same, and a field that is left out wipes nothing.

mod doubt;
mod fixes;
mod readings;

use std::borrow::Cow;

pub(super) use doubt::Doubt;

use super::asset::Asset;
use super::context::Context;
use crate::dispatch::AssetOutlook;
use crate::energy::Trip;
use crate::mission::Post;
use crate::protocol::{Ability, Limits, State, Status};
use crate::time::Time;
use fixes::{Claim, Fixes};
use readings::Readings;

/// An asset's word on when it leaves is doubted if it is this share of a sortie before the forecast.
const EARLY_WORD: f64 = 0.05;
/// A clock that is this share of `command_timeout` ahead leaves no time to take a command.
const FAST_CLOCK: f64 = 0.9;

/// A status that is in order, and the asset as the last one left it.
pub(super) struct Hearsay<'a> {
    pub status: &'a Status,
    pub post: Option<Post>,
    pub rebooted: bool,
    pub asset: &'a Asset,
    pub cx: &'a Context,
}

impl Hearsay<'_> {
    fn trip(&self) -> Trip<'_> {
        self.asset.trip(self.post, self.cx.scenario())
    }
}

/// What vetting has found, beside the status that is left.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Findings {
    /// Whether the battery's last reading stands, the status having none.
    pub keeps_reading: bool,
    /// Whether its reading has jumped, and no other has come since.
    pub doubts_reading: bool,
    /// The points by which its readings have wavered.
    pub jitter: f64,
    /// Whether it is known to report its height.
    pub has_height: bool,
    /// The metres that it has stayed from the station where it says it is.
    pub off_station: Option<f64>,
    /// The seconds by which its clock is ahead, if that makes commands look expired.
    pub fast_clock: Option<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Vetting {
    readings: Readings,
    fixes: Fixes,
    /// When it said that it would turn home, and when that was heard.
    word: Option<(Time, Time)>,
    early_word: Doubt,
    /// What it last said that it can do and within what limits, and when.
    abilities: Option<(Time, Vec<Ability>, Option<Limits>)>,
    clock: Doubt,
    fast_clock: Option<f64>,
}

impl Vetting {
    /// The status as far as it is believed, and where that puts the asset.
    pub(super) fn vet<'a>(
        &mut self,
        status: &'a Status,
        said: &Hearsay<'_>,
    ) -> (Cow<'a, Status>, Option<Post>, Findings) {
        let mut believed = Cow::Borrowed(status);
        if status.battery_percent.is_some_and(|percent| !self.readings.admit(percent, said)) {
            believed.to_mut().battery_percent = None;
        }
        let post = self.post(said);
        let station = post.and_then(|post| said.asset.station(post, said.cx.scenario()));
        if status.position.is_some_and(|fix| !self.fixes.admit(fix, station, said)) {
            believed.to_mut().position = None;
        }
        let report = &said.asset.report;
        let claim = match station.filter(|_| status.state == State::OnTask) {
            Some(station) => self.fixes.judge(
                station,
                report.state == State::OnTask && report.post == post,
                said,
            ),
            None => {
                self.fixes.forget_claim();
                Claim::Holds
            }
        };
        if claim != Claim::Holds {
            believed.to_mut().state = State::Enroute;
        }
        let word = self.word(said);
        if word != status.leave_in_seconds {
            believed.to_mut().leave_in_seconds = word;
        }
        if let Some((_, can, limits)) = self.still_able(said) {
            let believed = believed.to_mut();
            (believed.can, believed.limits) = (can.clone(), *limits);
        }
        let findings = Findings {
            keeps_reading: believed.battery_percent.is_none() && self.readings.stands(said),
            doubts_reading: self.readings.jump.is_open(),
            jitter: self.readings.jitter,
            has_height: self.fixes.has_height,
            off_station: if let Claim::False(metres) = claim { Some(metres) } else { None },
            fast_clock: self.fast_clock(said),
        };
        (believed, post, findings)
    }

    /// One that names another station unasked, from where it was, has not left.
    fn post(&self, said: &Hearsay<'_>) -> Option<Post> {
        let Hearsay { status, asset, cx, .. } = *said;
        let (Some(named), Some(held)) = (said.post, asset.report.flying_to()) else {
            return said.post;
        };
        let is_at = |post| {
            let ends = status.position.zip(asset.station(post, cx.scenario()));
            ends.map(|(fix, station)| self.fixes.miss(fix, station, said).is_none())
        };
        let has_stayed = named != held
            && [status.state, asset.report.state] == [State::OnTask; 2]
            && asset.moving_to().is_none()
            && (is_at(held), is_at(named)) == (Some(true), Some(false));
        Some(if has_stayed { held } else { named })
    }

    /// Its `leave_in_seconds`, or its last if this one is missing or suddenly much sooner.
    fn word(&mut self, said: &Hearsay<'_>) -> Option<f64> {
        let Hearsay { status, asset, cx, .. } = *said;
        let post = asset.report.flying_to().filter(|&post| Some(post) == said.post);
        if let Some(seconds) = status.leave_in_seconds {
            let is_sudden = post.is_some_and(|post| {
                let forecast = asset.departure(post, &cx.experience).at.seconds_since(cx.now);
                seconds < forecast - EARLY_WORD * said.trip().endurance().as_secs_f64()
            });
            if self.early_word.lasts(is_sudden, cx.now, cx.settings.confirmation()) || !is_sudden {
                self.word = Some((cx.now.offset(seconds), cx.now));
                return Some(seconds);
            }
        }
        self.word.take_if(|(_, heard)| post.is_none() || cx.now - *heard >= cx.settings.lost_after);
        self.word.map(|(leaves, _)| (leaves - cx.now).as_secs_f64())
    }

    /// What it can do, if this status does not say.
    fn still_able(&mut self, said: &Hearsay<'_>) -> Option<&(Time, Vec<Ability>, Option<Limits>)> {
        let (now, status) = (said.cx.now, said.status);
        if !status.can.is_empty() || said.rebooted {
            let (then, can, limits) = self.abilities.get_or_insert_default();
            (*then, *limits) = (now, status.limits);
            can.clone_from(&status.can);
            return None;
        }
        self.abilities.as_ref().filter(|(then, ..)| now - *then < said.cx.settings.missed_after())
    }

    fn fast_clock(&mut self, said: &Hearsay<'_>) -> Option<f64> {
        let cx = said.cx;
        if let Some(time) = said.status.time.filter(|_| cx.origin.is_some()) {
            let ahead = time.seconds_since(cx.wall_time());
            let is_fast = ahead >= FAST_CLOCK * cx.settings.command_timeout.as_secs_f64();
            let lasts = self.clock.lasts(is_fast, cx.now, cx.settings.confirmation());
            self.fast_clock = lasts.then_some(ahead);
        }
        self.fast_clock
    }
}
