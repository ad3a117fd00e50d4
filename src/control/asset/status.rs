//! Takes a status into each part of the asset, in order.

use std::borrow::Cow;

use super::{Assessment, Asset, Contact};
use crate::control::context::Context;
use crate::control::io::Outputs;
use crate::dispatch::AssetOutlook;
use crate::mission::Post;
use crate::protocol::{Ability, State, Status};

/// A status that is in order, with everything taken out that is not believed.
pub(crate) struct BelievedStatus<'a> {
    pub status: Cow<'a, Status>,
    /// Where it puts the asset, if the asset has a task that the mission has too.
    pub post: Option<Post>,
    /// Whether the asset keeps naming a task that the mission has never had.
    pub is_task_unknown: bool,
    pub rebooted: bool,
    pub assessment: Assessment,
}

impl Asset {
    /// Whether the status changes the asset's state, task or station.
    pub fn is_changed_by(&self, heard: &BelievedStatus<'_>) -> bool {
        let state = heard.status.state;
        self.reported_state() != state || (state.has_task() && self.last_post() != heard.post)
    }

    /// `was_sent` says whether the asset has an `assign` that was given up on, and `gets_bay`
    /// whether it starts to be serviced now.
    pub fn take_status(
        &mut self,
        heard: &BelievedStatus<'_>,
        was_sent: bool,
        gets_bay: bool,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        let (status, is_changed, contact) =
            (&*heard.status, self.is_changed_by(heard), self.contact());
        self.measure_link(heard, cx, out);
        if heard.rebooted {
            self.doubt_reservation(cx);
        }
        if is_changed {
            self.conclude_state(status.state, cx);
        }
        self.learn_from(heard, cx, out);
        if is_changed {
            self.change_state(status.state, heard.post, was_sent, cx);
        }
        if gets_bay {
            self.start_charging(cx);
        }
        self.read_battery(heard, cx);
        if status.fences != self.fences() {
            cx.cut_lanes_at(&status.fences);
        }
        self.report_details(heard, cx);
        self.judge_airborne(status, cx);
        // What it did before this run heard it is not held against it.
        if is_changed || matches!(contact, Contact::Remembered | Contact::Gone) {
            self.begin_state(cx);
        }
        self.judge_range(status, cx);
        self.judge_battery(status, out);
        self.judge_progress(status, cx);
        if self.is_unlisted() && contact == Contact::Gone {
            self.tell_unlisted(out);
        }
        self.note_heard(cx);
        if is_changed
            || !matches!(contact, Contact::Live | Contact::Awaited | Contact::Parting { .. })
        {
            self.record_state(None, cx, out);
        }
    }

    fn change_state(&mut self, state: State, post: Option<Post>, was_sent: bool, cx: &Context) {
        let was = self.reported_state();
        match post {
            None => self.battery_mut().rest(),
            Some(post) if self.reported_post().is_some_and(|at| at.task == post.task) => {}
            // A move goes on with the same sortie.
            Some(_) if was.has_task() && self.can(Ability::Move) => {}
            Some(post) => {
                // A sortie that was commanded has begun already. For any other, only a recall
                // carries over.
                if was.has_task() || !(was_sent || self.open_command().is_some()) {
                    let cause = self.recall_cause();
                    self.begin_sortie(None, cx.now);
                    cause.into_iter().for_each(|cause| self.want_home(cause));
                }
                self.note_launch(cx.now, self.is_live() && was == State::Ready);
                self.start_flying(post, &cx.experience);
            }
        }
        if state.is_on_the_ground() && !was.is_on_the_ground() {
            self.end_recall();
        }
        if state == State::Returning {
            self.note_recall_answered();
        }
        if !state.has_task() {
            self.set_relief_due(false);
        }
        self.report_state(state, post, cx);
    }
}
