//! What the asset has said about itself, as far as that is believed. The asset is the authority on
//! its own state (protocol rule 1).

use std::sync::Arc;

use super::{Asset, BelievedStatus};
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::geometry::{Fence, Fix, Height, Located, Position};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, Limits, State, WallTime};
use crate::time::Time;

#[derive(Debug, Default)]
pub(super) struct Report {
    /// `None` until it has been heard.
    state: Option<State>,
    /// When the state began, or was first seen.
    since: Time,
    /// Whether the change to this state was seen as it happened.
    is_timed: bool,
    post: Option<Post>,
    /// Its point at that post when it set out. An edit of the mission does not move it.
    point: Option<Position>,
    unknown_task: Option<Arc<str>>,

    phase: Option<usize>,
    position: Option<Fix>,
    /// When that position came, unless it is too old to steer by.
    located: Option<Time>,
    pad: Option<Position>,
    abilities: Vec<Ability>,
    limits: Limits,
    fences: Vec<Fence>,
    reason: Option<Arc<str>>,
    clock: Option<WallTime>,
    assessment: Assessment,
    id_clash: IdClash,
}

/// What vetting has found out about an asset's statuses.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Assessment {
    /// Whether the last battery reading still stands, because this status has none.
    pub keeps_reading: bool,
    /// Whether the battery reading has jumped, and no other has come since.
    pub doubts_reading: bool,
    /// The points of charge by which its readings have wavered.
    pub jitter: f64,
    /// Whether it has ever reported a height above its pad. Some senders always report 0.
    pub has_height: bool,
    /// How many metres it has stayed from the station where it says it is.
    pub off_station: Option<f64>,
    /// How many seconds its clock is ahead, if that makes commands look expired.
    pub fast_clock: Option<f64>,
}

/// A sign that another aircraft is using the asset's id.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct IdClash {
    pub until: Time,
    pub is_certain: bool,
}

impl Asset {
    pub fn reported_state(&self) -> State {
        self.report.state.unwrap_or(State::Unavailable)
    }

    pub fn state_since(&self) -> Time {
        self.report.since
    }

    pub(super) fn is_state_timed(&self) -> bool {
        self.report.is_timed
    }

    /// Where it is flying, or last flew. `None` in flight means a task that the mission has
    /// dropped.
    pub fn last_post(&self) -> Option<Post> {
        self.report.post
    }

    /// Where it last said that it is at or bound for, even if it has been lost since.
    pub fn reported_post(&self) -> Option<Post> {
        self.report.post.filter(|_| self.reported_state().has_task())
    }

    /// The name of its task, if the mission has never had that task.
    pub(super) fn unknown_task(&self) -> Option<&str> {
        self.report.unknown_task.as_deref()
    }

    pub fn phase(&self) -> Option<usize> {
        self.report.phase
    }

    /// The last position that was believed.
    pub fn position(&self) -> Option<Fix> {
        self.report.position
    }

    /// Its last position and the time that it came, unless that is too old to steer by.
    pub(super) fn fresh_position(&self) -> Option<(Fix, Time)> {
        self.report.position.zip(self.report.located)
    }

    /// Its last position on the ground.
    pub fn reported_pad(&self) -> Option<Position> {
        self.report.pad
    }

    /// Its last position on the ground, or else its site in the mission.
    pub fn pad(&self, scenario: &Scenario) -> Option<Position> {
        self.report.pad.or_else(|| Some(scenario.site_of(self.model())?.at(Height::ZERO)))
    }

    pub fn pad_height(&self, scenario: &Scenario) -> Height<crate::geometry::Base> {
        scenario.pad_height(self.model(), self.report.pad)
    }

    pub fn can(&self, ability: Ability) -> bool {
        self.report.abilities.contains(&ability)
    }

    pub fn limits(&self) -> Limits {
        self.report.limits
    }

    pub fn fences(&self) -> &[Fence] {
        &self.report.fences
    }

    /// Why it is in its state, in its own words.
    pub fn reason(&self) -> Option<&Arc<str>> {
        self.report.reason.as_ref()
    }

    /// Its own clock at its last status.
    pub fn clock(&self) -> Option<WallTime> {
        self.report.clock
    }

    pub(super) fn assessment(&self) -> &Assessment {
        &self.report.assessment
    }

    pub fn id_clash(&self) -> IdClash {
        self.report.id_clash
    }

    pub fn set_id_clash(&mut self, clash: IdClash) {
        self.report.id_clash = clash;
    }

    /// Where it should be when it is at `post`.
    pub fn expected_at(&self, post: Post, scenario: &Scenario) -> Option<Position> {
        if self.reported_post() == Some(post) {
            self.report.point
        } else {
            self.point_at(post, scenario)
        }
    }

    /// The point that it set out for, while it has a task.
    pub(super) fn bound_for(&self) -> Option<Position> {
        self.report.point.filter(|_| self.reported_state().has_task())
    }

    pub(super) fn set_bound_for(&mut self, point: Position) {
        self.report.point = Some(point);
    }

    /// Takes in a new state or post.
    pub(super) fn report_state(&mut self, state: State, post: Option<Post>, cx: &Context) {
        if post != self.reported_post() {
            self.report.point = post.and_then(|post| self.point_at(post, cx.scenario()));
        }
        if state != self.reported_state() {
            (self.report.since, self.report.is_timed) = (cx.now, self.is_live());
        }
        self.report.state = Some(state);
        if state.has_task() {
            self.report.post = post;
        }
    }

    /// Takes in the rest of a status, apart from its battery.
    pub(super) fn report_details(&mut self, heard: &BelievedStatus<'_>, cx: &Context) {
        let (report, status) = (&mut self.report, &*heard.status);
        report.assessment = heard.assessment;
        report.abilities.clone_from(&status.can);
        report.limits = status.limits.unwrap_or_default();
        report.fences.clone_from(&status.fences);
        report.reason.clone_from(&status.reason);
        report.unknown_task = status.task.as_ref().filter(|_| heard.is_task_unknown).cloned();
        report.phase = status.phase;
        report.clock = status.time;
        report.located.take_if(|then| cx.now - *then >= cx.settings.missed_after());
        if status.position.is_some() {
            (report.position, report.located) = (status.position, Some(cx.now));
        }
        if status.state.is_on_the_ground() {
            report.pad = status.position.map(|fix| fix.or_at(Height::ZERO)).or(report.pad);
        }
    }

    /// Takes the disk's word for the state of an asset that has not been heard.
    pub(super) fn assume_state(&mut self, state: State) {
        self.report.state = Some(state);
    }

    /// Takes the disk's word that it is flying to `post`. It is put en route, so that nothing is
    /// earned before it is heard.
    pub(super) fn assume_flying(&mut self, post: Post, scenario: &Scenario) {
        self.report.point = self.point_at(post, scenario);
        (self.report.state, self.report.post) = (Some(State::Enroute), Some(post));
        self.set_aloft(true);
    }

    /// Takes the disk's word that it was last seen in the air at `position`.
    pub(super) fn assume_aloft(&mut self, position: Option<Fix>) {
        self.report.position = position;
        self.set_aloft(!self.is_out());
    }

    pub(super) fn assume_pad(&mut self, pad: Option<Position>) {
        self.report.pad = self.report.pad.or(pad);
    }

    /// If it is lost, it no longer counts as in the air, and nobody is asked to look for it.
    pub(super) fn stop_looking(&mut self) {
        self.set_aloft(self.is_aloft() && !self.is_lost());
    }

    pub(super) fn renumber_post(&mut self, carry: impl Fn(Post) -> Option<Post>) {
        self.report.post = self.report.post.and_then(carry);
    }
}
