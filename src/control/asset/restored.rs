//! Takes up the flight that an earlier run stored for the asset.

use std::sync::Arc;
use std::time::Duration;

use super::link::LONGEST_TIMEOUT;
use super::{Asset, Contact};
use crate::control::context::Context;
use crate::control::io::StoredFlight;
use crate::dispatch::Order;
use crate::energy::Trip;
use crate::mission::Post;
use crate::protocol::State;

/// What still matters of a stored flight.
pub(crate) struct RestoredFlight<'a> {
    flight: &'a StoredFlight,
    /// Where the asset may still be.
    post: Option<Post>,
    /// The id of its `assign`, if the asset may still take that, and for how long.
    assign: Option<(&'a Arc<str>, Duration)>,
    /// How long the asset may still take some other command.
    busy_for: Duration,
}

impl<'a> RestoredFlight<'a> {
    /// A flight that began this long ago is over, whatever the disk says.
    pub const LONGEST_ENDURANCES: u32 = 2;

    /// `None` if nothing of it matters any more.
    pub fn of(flight: &'a StoredFlight, cx: &Context) -> Option<Self> {
        let (scenario, timeout) = (cx.scenario(), cx.settings.command_timeout);
        let post = flight.task.as_deref().and_then(|name| scenario.task_named(name)).map(|task| {
            let stations = scenario.task(task).stations.len();
            Post { task, station: flight.station.filter(|&station| station < stations) }
        });
        let post = post.filter(|&post| {
            flight.age < Self::LONGEST_ENDURANCES * Trip::to(post, scenario).endurance()
        });
        // It is capped because the wall clock may have been set back.
        let busy_for = flight.busy_for.min(timeout.max(LONGEST_TIMEOUT));
        let (assign_lasts, busy_for) =
            match flight.moving.is_some() && flight.moving == flight.command {
                true => (busy_for, Duration::ZERO),
                false if busy_for.is_zero() => (timeout.saturating_sub(flight.age), busy_for),
                false => (Duration::ZERO, busy_for),
            };
        let assign = flight.command.as_ref().zip(Some(assign_lasts).filter(|left| !left.is_zero()));
        let matters = post.is_some() || assign.is_some() || !busy_for.is_zero();
        matters.then_some(Self { flight, post, assign, busy_for })
    }
}

impl Asset {
    pub fn restore_flight(&mut self, restored: &RestoredFlight<'_>, cx: &Context) {
        let flight = restored.flight;
        if let Some(post) = restored.post {
            self.keep_post(restored, post, cx);
            let there =
                self.open_command().and_then(|open| open.order.post()).or(self.reported_post());
            if there.is_some_and(|there| there.task == post.task) {
                self.resume_sortie(flight, cx.now);
            }
        }
        let busy_for = match restored.assign {
            Some((_, left)) if self.committed_to().is_none() => left,
            _ => restored.busy_for,
        };
        let busy_until = (!busy_for.is_zero()).then(|| cx.now + busy_for);
        busy_until.into_iter().for_each(|until| self.note_stray_command(until));
        self.note_flight_on_disk(flight, restored.post, busy_until);
    }

    /// Keeps its post for it until it has had time to speak, or to take its `assign`.
    fn keep_post(&mut self, restored: &RestoredFlight<'_>, post: Post, cx: &Context) {
        let is_unheard = self.contact() == Contact::Gone;
        if is_unheard {
            self.expect_to_hear(cx);
        }
        let is_waiting = is_unheard || (self.reported_state() == State::Ready && !self.is_lost());
        if let Some((id, left)) =
            restored.assign.filter(|_| is_waiting && self.open_command().is_none())
        {
            self.assume_state(State::Ready);
            self.battery_mut().rest();
            self.reopen_command(id, Order::Assign(post), left, cx);
        } else if is_unheard {
            self.assume_flying(post, cx.scenario());
            self.start_flying(post, &cx.experience);
        }
        // An asset that has not been heard is taken to have made its move, and may yet say
        // otherwise.
        let may_move = (is_unheard || self.flying_to().is_some_and(|at| at != post))
            && !restored.busy_for.is_zero()
            && self.open_command().is_none();
        if let Some(id) = restored.flight.moving.as_ref().filter(|_| may_move) {
            self.reopen_command(id, Order::Move(post), restored.busy_for, cx);
        }
    }
}
