//! Keeps the disk up to date with the asset's flight, and with where it was last seen.

use super::{Asset, Contact, OpenCommand};
use crate::control::context::Context;
use crate::control::io::{AlarmKind, Fact, LastSeen, Outputs, StoredFlight};
use crate::dispatch::{AssetOutlook, Order, RecallCause};
use crate::mission::Post;
use crate::protocol::State;
use crate::time::Time;

/// What the disk is known to hold.
#[derive(Debug, Default)]
pub(super) struct DiskRecord {
    flight: FlightSummary,
    last_seen: Option<Box<LastSeen>>,
}

/// The part of a [`StoredFlight`] whose change must be written. It is cheap to compare at every
/// status.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct FlightSummary {
    post: Option<Post>,
    relief_due: bool,
    wanted_home: Option<RecallCause>,
    busy_until: Option<Time>,
}

impl Asset {
    pub(super) fn store(&mut self, cx: &Context, out: &mut Outputs) {
        self.store_flight(cx, out);
        // A simulation has no wall clock, and stores no positions.
        if cx.origin.is_some() {
            self.store_last_seen(cx, out);
        }
    }

    /// Its open command, unless the flight's age tells a later run how long that lasts. It does so
    /// for an `assign` with the mission's timeout.
    fn command_to_store(&self, cx: &Context) -> Option<&OpenCommand> {
        self.sent_command().filter(|open| {
            !matches!(open.order, Order::Assign(_))
                || open.command.expires > open.command.issued + cx.settings.command_timeout
        })
    }

    fn flight_summary(&self, cx: &Context) -> FlightSummary {
        let (now, sent) = (cx.now, self.sent_command());
        let busy_until =
            self.command_to_store(cx).map_or(self.abandoned_until(), |open| open.command.expires);
        // A recall that is owed to a lost asset is sent when the asset is heard again.
        let is_owed = self.recall_cause().is_some() && self.contact() != Contact::Gone;
        let flying = self.reported_post().filter(|_| is_owed || !self.is_lost());
        let post = sent.and_then(|open| open.order.post()).or(flying);
        FlightSummary {
            post,
            relief_due: self.is_relief_due() && post.is_some(),
            wanted_home: post.and(self.recall_cause()),
            busy_until: Some(busy_until).filter(|&until| until > now),
        }
    }

    fn store_flight(&mut self, cx: &Context, out: &mut Outputs) {
        let (now, launch, current) = (cx.now, self.launch(), self.flight_summary(cx));
        if std::mem::replace(&mut self.stored.flight, current) == current {
            return;
        }
        let flight = (current != FlightSummary::default()).then(|| StoredFlight {
            task: current.post.map(|post| cx.scenario().task(post.task).name.clone()),
            station: current.post.and_then(|post| post.station),
            command: self.sortie_id().cloned(),
            age: now - launch.at + launch.flown_before,
            relief_due: current.relief_due,
            wanted_home: current.wanted_home,
            busy_for: current.busy_until.unwrap_or(now) - now,
            moving: self
                .command_to_store(cx)
                .filter(|open| open.order != Order::Recall)
                .map(|open| open.command.id.clone()),
        });
        out.remember(Fact::Flight(self.id.clone(), flight));
    }

    /// Takes note that the disk holds `flight`, at `post`.
    pub(super) fn note_flight_on_disk(
        &mut self,
        flight: &StoredFlight,
        post: Option<Post>,
        busy_until: Option<Time>,
    ) {
        self.stored.flight = FlightSummary {
            post,
            relief_due: flight.relief_due,
            wanted_home: flight.wanted_home,
            busy_until,
        };
    }

    pub fn note_no_flight_on_disk(&mut self) {
        self.stored.flight = FlightSummary::default();
    }

    /// An asset in the air is written at each change of state, and every `lost_after`.
    fn store_last_seen(&mut self, cx: &Context, out: &mut Outputs) {
        let is_due = |stored: &LastSeen| {
            stored.state != self.reported_state()
                || cx.wall_time().seconds_since(stored.time).abs()
                    >= cx.settings.lost_after.as_secs_f64()
        };
        if !self.is_aloft() {
            if self.stored.last_seen.take().is_some() {
                out.remember(Fact::Seen(self.id.clone(), None));
            }
        } else if self.last_status() == Some(cx.now)
            && self.stored.last_seen.as_deref().is_none_or(is_due)
        {
            let seen = self.last_seen(cx);
            out.remember(Fact::Seen(self.id.clone(), Some(seen.clone())));
            self.stored.last_seen = Some(Box::new(seen));
        }
    }

    /// What an earlier run last saw, if this run has not heard the asset.
    pub fn seen_before_restart(&self) -> Option<&LastSeen> {
        self.stored.last_seen.as_deref().filter(|_| self.last_status().is_none())
    }

    pub(super) fn last_seen(&self, cx: &Context) -> LastSeen {
        let post = self.last_post().filter(|_| !self.reported_state().is_on_the_ground());
        self.seen_before_restart().cloned().unwrap_or_else(|| LastSeen {
            time: cx.wall_time().minus(cx.now - self.last_status().unwrap_or(cx.now)),
            state: self.reported_state(),
            task: post.map(|post| cx.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: self.position(),
            battery_percent: self.battery().percent(),
        })
    }

    /// Takes up where an earlier run last saw the asset in the air.
    pub fn restore_last_seen(&mut self, seen: &LastSeen, cx: &Context) {
        if self.has_alarm(AlarmKind::Lost) {
            return;
        }
        // No flight was stored for it, as when it was on its way home.
        if self.last_status().is_none() && self.contact() == Contact::Gone {
            self.assume_state(if seen.state.is_flying() { State::Returning } else { seen.state });
            self.expect_to_hear(cx);
        }
        self.recollect(seen);
        self.stored.last_seen = Some(Box::new(seen.clone()));
    }

    /// Puts an asset that has not been heard where the disk has it.
    pub(super) fn recollect(&mut self, seen: &LastSeen) {
        if self.last_status().is_none() {
            self.assume_aloft(seen.position);
            self.stored.last_seen = Some(Box::new(seen.clone()));
        }
    }
}
