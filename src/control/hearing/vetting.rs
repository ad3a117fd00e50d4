//! Takes out of a status whatever cannot follow from what is known.
//!
//! One message is not the truth. A doubtful field is left out until a later status says the same,
//! and a field that is left out erases nothing.

use std::borrow::Cow;

use super::fixes::{Claim, Fixes};
use super::readings::Readings;
use crate::control::asset::{Assessment, Asset, Debounce};
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::energy::Trip;
use crate::geometry::Fence;
use crate::mission::Post;
use crate::protocol::{Ability, Limits, State, Status};
use crate::time::Time;

/// `leave_in_seconds` is doubted if it is this share of a sortie earlier than the forecast.
const EARLY_LEAVE_SHARE: f64 = 0.05;
/// A clock that is ahead by this share of `command_timeout` leaves no time to take a command.
const FAST_CLOCK_SHARE: f64 = 0.9;

/// A status that is in order, and the asset as the last one left it.
pub(super) struct UnvettedStatus<'a> {
    pub status: &'a Status,
    pub post: Option<Post>,
    pub rebooted: bool,
    pub asset: &'a Asset,
    pub cx: &'a Context,
}

impl UnvettedStatus<'_> {
    pub(super) fn trip(&self) -> Trip<'_> {
        self.asset.trip(self.post, self.cx.scenario())
    }
}

#[derive(Debug, Default)]
struct Abilities {
    heard: Time,
    can: Vec<Ability>,
    limits: Option<Limits>,
    fences: Vec<Fence>,
}

#[derive(Debug, Default)]
pub(super) struct Vetting {
    readings: Readings,
    fixes: Fixes,
    /// When it said that it would turn home, and when that was heard.
    leaves: Option<(Time, Time)>,
    early_leave: Debounce,
    /// What it last said that it can do and within what limits, and when.
    abilities: Option<Abilities>,
    clock: Debounce,
    fast_clock: Option<f64>,
}

impl Vetting {
    /// The status as far as it is believed, and where that puts the asset.
    pub(super) fn vet<'a>(
        &mut self,
        status: &'a Status,
        said: &UnvettedStatus<'_>,
    ) -> (Cow<'a, Status>, Option<Post>, Assessment) {
        let mut believed = Cow::Borrowed(status);
        if status.battery_percent.is_some_and(|percent| !self.readings.admit(percent, said)) {
            believed.to_mut().battery_percent = None;
        }
        let post = self.post(said);
        let station = post.and_then(|post| said.asset.expected_at(post, said.cx.scenario()));
        if status.position.is_some_and(|fix| !self.fixes.admit(fix, station, said)) {
            believed.to_mut().position = None;
        }
        let was_there =
            said.asset.reported_state() == State::OnTask && said.asset.last_post() == post;
        let claim = match station.filter(|_| status.state == State::OnTask) {
            Some(station) => self.fixes.judge(station, was_there, said),
            None => {
                self.fixes.forget_claim();
                Claim::Holds
            }
        };
        if claim != Claim::Holds {
            believed.to_mut().state = State::Enroute;
        }
        let leaves = self.leaves(said);
        if leaves != status.leave_in_seconds {
            believed.to_mut().leave_in_seconds = leaves;
        }
        if let Some(Abilities { can, limits, fences, .. }) = self.still_able(said) {
            let believed = believed.to_mut();
            (believed.can, believed.limits, believed.fences) =
                (can.clone(), *limits, fences.clone());
        }
        let assessment = Assessment {
            keeps_reading: believed.battery_percent.is_none() && self.readings.stands(said),
            doubts_reading: self.readings.jump.is_open(),
            jitter: self.readings.jitter,
            has_height: self.fixes.has_height,
            off_station: if let Claim::False(metres) = claim { Some(metres) } else { None },
            fast_clock: self.fast_clock(said),
        };
        (believed, post, assessment)
    }

    /// An asset that names another station unasked, without having moved, is still at its old
    /// station.
    fn post(&self, said: &UnvettedStatus<'_>) -> Option<Post> {
        let UnvettedStatus { status, asset, cx, .. } = *said;
        let (Some(named), Some(held)) = (said.post, asset.reported_post()) else {
            return said.post;
        };
        let is_at = |post| {
            let ends = status.position.zip(asset.expected_at(post, cx.scenario()));
            ends.map(|(fix, station)| self.fixes.miss(fix, station, said).is_none())
        };
        let has_stayed = named != held
            && [status.state, asset.reported_state()] == [State::OnTask; 2]
            && asset.moving_to().is_none()
            && (is_at(held), is_at(named)) == (Some(true), Some(false));
        Some(if has_stayed { held } else { named })
    }

    /// Its `leave_in_seconds`. If that is missing or suddenly much sooner, the previous value
    /// counts.
    fn leaves(&mut self, said: &UnvettedStatus<'_>) -> Option<f64> {
        let UnvettedStatus { status, asset, cx, .. } = *said;
        let post = asset.reported_post().filter(|&post| Some(post) == said.post);
        if let Some(seconds) = status.leave_in_seconds {
            let is_sudden = post.is_some_and(|post| {
                let forecast = asset.departure(post, &cx.experience).at.seconds_since(cx.now);
                seconds < forecast - EARLY_LEAVE_SHARE * said.trip().endurance().as_secs_f64()
            });
            if self.early_leave.lasts(is_sudden, cx.now, cx.settings.confirmation()) || !is_sudden {
                self.leaves = Some((cx.now.offset(seconds), cx.now));
                return Some(seconds);
            }
        }
        self.leaves
            .take_if(|(_, heard)| post.is_none() || cx.now - *heard >= cx.settings.lost_after);
        self.leaves.map(|(leaves, _)| (leaves - cx.now).as_secs_f64())
    }

    /// What it lately said that it can do, if this status does not say.
    fn still_able(&mut self, said: &UnvettedStatus<'_>) -> Option<&Abilities> {
        let (now, status) = (said.cx.now, said.status);
        if !status.can.is_empty() || !status.fences.is_empty() || said.rebooted {
            let Abilities { heard, can, limits, fences } = self.abilities.get_or_insert_default();
            (*heard, *limits) = (now, status.limits);
            can.clone_from(&status.can);
            fences.clone_from(&status.fences);
            return None;
        }
        self.abilities.as_ref().filter(|last| now - last.heard < said.cx.settings.missed_after())
    }

    fn fast_clock(&mut self, said: &UnvettedStatus<'_>) -> Option<f64> {
        let cx = said.cx;
        if let Some(time) = said.status.time.filter(|_| cx.origin.is_some()) {
            let ahead = time.seconds_since(cx.wall_time());
            let is_fast = ahead >= FAST_CLOCK_SHARE * cx.settings.command_timeout.as_secs_f64();
            let lasts = self.clock.lasts(is_fast, cx.now, cx.settings.confirmation());
            self.fast_clock = lasts.then_some(ahead);
        }
        self.fast_clock
    }
}
