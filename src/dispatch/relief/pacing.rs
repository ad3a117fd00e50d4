//! Spreads launches out, so that batteries do not all run out together.

use super::aim::Aim;
use super::tuning::{CATCH_UP_FACTOR, COLD_SPREAD_STINTS, LONGEST_TURN_STINTS};
use crate::dispatch::Outlook;
use crate::energy::Trip;
use crate::mission::{Scenario, TaskId};
use crate::protocol::State;
use crate::time::Time;

#[derive(Clone, Debug)]
pub(super) struct Pacing {
    /// When it is the next searcher's turn.
    next_search: Time,
    /// The most that each task has had, which may be restored without delay.
    reached: Vec<usize>,
    /// By task, whether no searcher has got there yet.
    is_unbegun: Vec<bool>,
    /// By task, since when the others' air has kept it from having any searcher.
    shut_out_since: Vec<Option<Time>>,
    /// When an empty relay station was last filled.
    filled_at: Time,
    /// How many stations were filled at about that time.
    filled_together: usize,
}

impl Pacing {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            next_search: Time::ZERO,
            reached: vec![0; scenario.tasks.len()],
            is_unbegun: vec![true; scenario.tasks.len()],
            shut_out_since: vec![None; scenario.tasks.len()],
            filled_at: Time::ZERO,
            filled_together: 0,
        }
    }

    /// Whether `task` has yet to have its first searcher, who need not wait for a turn.
    pub(super) fn is_unbegun(&self, task: TaskId) -> bool {
        self.is_unbegun[task.0]
    }

    /// A task is begun by an arrival, since a launch may be refused or come to nothing.
    pub(super) fn note_arrivals(&mut self, outlook: &Outlook<'_>) {
        let Outlook { scenario, standings, .. } = *outlook;
        for task in scenario.searches() {
            let mut sent = scenario.posts(task).flat_map(|post| standings.at(post));
            let since = &mut self.shut_out_since[task.0];
            if scenario.posts(task).any(|post| standings.at(post).len() > 0) {
                *since = None;
            } else if scenario.posts(task).any(|post| outlook.refusals.is_crowded(post)) {
                since.get_or_insert(outlook.now);
            }
            let is_unbegun = &mut self.is_unbegun[task.0];
            *is_unbegun =
                *is_unbegun && sent.all(|slot| outlook.asset(slot).state() != State::OnTask);
        }
    }

    pub(super) fn shut_out_since(&self, task: TaskId) -> Option<Time> {
        self.shut_out_since[task.0]
    }

    /// When one more may go to `task`, which has `count` and usually has `usual`.
    pub(super) fn turn(&self, task: TaskId, count: usize, usual: usize) -> Time {
        let is_first = count == 0 && self.is_unbegun(task);
        if is_first || count < usual.min(self.reached[task.0]) {
            Time::ZERO
        } else {
            self.next_search
        }
    }

    /// Takes note of a launch that brings `task` to `count`.
    pub(super) fn note_search(&mut self, task: TaskId, count: usize, now: Time, aim: &Aim) {
        // A replacement that could not wait still uses up its turn.
        let next = self.next_search.max(now).offset((CATCH_UP_FACTOR * aim.rate).recip());
        self.next_search = next.min(now.offset(LONGEST_TURN_STINTS * aim.stint(task)));
        self.reached[task.0] = self.reached[task.0].max(count);
    }

    /// Takes note of a launch to an empty station of `relay`, and returns the seconds by which to
    /// relieve it early, so that stations that are filled together are first relieved in turn.
    pub(super) fn note_cold_start(&mut self, relay: TaskId, now: Time, scenario: &Scenario) -> f64 {
        let stint = Trip::typical(relay, scenario).stint().as_secs_f64();
        let step = COLD_SPREAD_STINTS * stint / scenario.required as f64;
        let together = now.seconds_since(self.filled_at) < step;
        let before = if together { self.filled_together % scenario.required } else { 0 };
        self.filled_at = now;
        self.filled_together = before + 1;
        before as f64 * step
    }
}
