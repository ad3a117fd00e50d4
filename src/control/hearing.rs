//! Takes in a status. The asset is the authority on its own state (rule 1).

use super::asset::{Asset, Contact, Post, Sortie};
use super::fleet::Slot;
use super::sequence::Verdict;
use super::{Controller, Event, Output, Time};
use crate::mission::TaskId;
use crate::protocol::{AssetId, Cause, Rejection, State, Status};

/// A rise in charge this small across a reboot is the gauge settling, in percent.
const GAUGE_SLACK: f64 = 10.0;

impl Controller {
    pub(super) fn hear(&mut self, id: &AssetId, status: &Status) {
        if let Err(rejection) = self.try_to_hear(id, status) {
            self.outputs.push(Output::Rejected(id.clone(), rejection));
        }
    }

    fn try_to_hear(&mut self, id: &AssetId, status: &Status) -> Result<(), Rejection> {
        let task = self.task_of(status)?;
        let slot = self.fleet.find_or_add(id);
        let (now, patience) = (self.now, self.settings.lost_after / 2);
        let verdict = self.fleet[slot].sequence.judge(status, now, patience);
        if verdict == Verdict::Stale {
            return Err(Cause::OutOfOrder.because("a later status has already been heard"));
        }

        let asset = &self.fleet[slot];
        let post = task.map(|task| self.post_of(asset, task, status.station));
        let moved = asset.state != status.state || (status.state.has_task() && asset.post != post);
        let news = moved
            || asset.is_lost()
            || matches!(asset.contact, Contact::Presumed { .. } | Contact::Remembered);
        if moved {
            self.change_state(slot, status.state, post);
        }
        self.read_battery(slot, status.battery_percent, verdict);
        self.fleet.changed |=
            std::mem::replace(&mut self.fleet[slot].contact, Contact::Live) != Contact::Live;
        let asset = &mut self.fleet[slot];
        (asset.heard_at, asset.phase, asset.position, asset.clock) =
            (now, status.phase, status.position, status.time);
        if news {
            self.record_state(slot, "");
        }

        self.hear_answer(slot, status, verdict);
        self.hear_late_refusal(slot, status);
        if moved && let Some(post) = post {
            self.hear_late_launch(slot, post);
        }
        self.refile(slot);
        Ok(())
    }

    /// `None` if the state has no task, or has a task or relay station that a reload removed.
    fn task_of(&self, status: &Status) -> Result<Option<TaskId>, Rejection> {
        let Some(name) = status.task.as_deref().filter(|_| status.state.has_task()) else {
            return Ok(None);
        };
        match self.fleet.task_named(name) {
            Some(task)
                if self.scenario().is_relay(task)
                    && status.station.is_some_and(|s| self.replanning.was_a_hop(s)) =>
            {
                Ok(None)
            }
            None if !self.replanning.was_removed(name) => {
                Err(Cause::UnknownTask.because(format!("the mission has no task {name:?}")))
            }
            task => Ok(task),
        }
    }

    /// An asset that does not name its station is at the one it was sent to.
    fn post_of(&self, asset: &Asset, task: TaskId, station: Option<usize>) -> Post {
        let sent_to = || {
            let posts = [
                asset.post.filter(|_| asset.state.has_task()),
                asset.order.as_ref().and_then(|order| order.post),
                asset.unanswered.as_ref().map(|unanswered| unanswered.post),
            ];
            posts.into_iter().flatten().find(|post| post.task == task)?.station
        };
        let stations = self.scenario().task(task).stations.len();
        Post { task, station: station.filter(|&station| station < stations).or_else(sent_to) }
    }

    fn change_state(&mut self, slot: Slot, state: State, post: Option<Post>) {
        self.observe(slot, state);
        let (now, scenario) = (self.now, &self.plan.scenario);
        let asset = &mut self.fleet[slot];
        let watched = asset.contact == Contact::Live;
        let same_sortie = asset.state.has_task()
            && state.has_task()
            && asset.post.map(|p| p.task) == post.map(|p| p.task);
        match post {
            _ if same_sortie => {}
            Some(post) => {
                // What was decided about this sortie while its command was open still holds.
                let planned = asset.order.is_some() || asset.unanswered.is_some();
                let sortie = if planned && !asset.state.has_task() {
                    std::mem::take(&mut asset.sortie)
                } else {
                    Sortie::default()
                };
                asset.sortie = Sortie {
                    launched: now,
                    witnessed: watched && asset.state == State::Ready,
                    ..sortie
                };
                let usable = 100.0 - scenario.landing_reserve;
                asset.trend.restart(-usable / scenario.task(post.task).endurance.as_secs_f64());
            }
            None => {}
        }
        if asset.state != state {
            (asset.state, asset.since, asset.timed) = (state, now, watched);
        }
        if state.has_task() {
            asset.post = post;
        } else {
            asset.sortie.relief_due = false;
        }
        self.turn_bays(slot);
    }

    fn read_battery(&mut self, slot: Slot, percent: Option<f64>, verdict: Verdict) {
        let (now, turnaround) = (self.now, self.scenario().turnaround);
        let asset = &mut self.fleet[slot];
        asset.battery = percent;
        asset.rebooted_unread |= verdict == Verdict::Rebooted;
        let Some(percent) = percent else { return };
        // Gauges that count charge start again from 100% at a reboot. The reading is believed once
        // servicing at twice its usual speed could have got there.
        if let (true, Some((then, before))) =
            (std::mem::take(&mut asset.rebooted_unread), asset.last_reading)
            && percent > before + GAUGE_SLACK
        {
            let believable: Time = then + turnaround.mul_f64((percent - before) / 200.0);
            asset.doubted_until = asset.doubted_until.max(believable);
        }
        asset.last_reading = Some((now, percent));
        if asset.bay_since.is_some() || (asset.state.has_task() && asset.post.is_some()) {
            asset.trend.read(now, percent);
        }
    }

    pub(super) fn record_state(&mut self, slot: Slot, note: &'static str) {
        let asset = &self.fleet[slot];
        let post = asset.post.filter(|_| asset.state.has_task());
        self.record(Event::State {
            asset: asset.id.clone(),
            state: asset.shown_state(),
            task: post.map(|post| self.task_name(post.task)),
            station: post.and_then(|post| post.station),
            note,
        });
    }

    pub(super) fn task_name(&self, task: TaskId) -> std::sync::Arc<str> {
        self.scenario().task(task).name.as_str().into()
    }
}
