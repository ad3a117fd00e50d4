//! Whether the asset is being heard.

use std::time::Duration;

use super::Asset;
use crate::control::context::Context;
use crate::control::io::{BrokerLink, Event, Outputs};
use crate::time::Time;

/// After its last will, an asset has two of its own heartbeats to speak again, and at least this
/// long. It never has more than a third of `lost_after`.
const LEAST_TIME_TO_RECONNECT: Duration = Duration::from_secs(3);
/// The share of its longest silence that is remembered after each shorter one.
const HEARTBEAT_KEPT_SHARE: f64 = 0.9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Contact {
    Live,
    /// Not heard since the broker was last reached, or silent for no longer than a slow link
    /// explains. It keeps its task, but gets no command.
    Awaited,
    /// Known only from the disk. It is treated as `Awaited`.
    Remembered,
    /// Its last will has come. That also happens when a link blinks or the broker stops, so it is
    /// treated as `Awaited` for a moment.
    Parting {
        until: Time,
    },
    /// Silent behind a broken relay, and taken to be still at its task.
    Presumed {
        until: Time,
    },
    Lost {
        since: Time,
    },
    /// Never heard, or lost for so long that it no longer counts towards the fleet's size.
    #[default]
    Gone,
}

#[derive(Debug, Default)]
pub(super) struct ContactRecord {
    state: Contact,
    last_status: Option<Time>,
    /// When it was last heard, or read from the disk.
    silent_since: Time,
    /// The longest that it has lately gone between statuses.
    heartbeat: Duration,
    deadline: Option<Time>,
}

impl Asset {
    pub fn contact(&self) -> Contact {
        self.contact.state
    }

    pub fn is_live(&self) -> bool {
        self.contact.state == Contact::Live
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.contact.state, Contact::Lost { .. } | Contact::Gone)
    }

    pub fn last_status(&self) -> Option<Time> {
        self.contact.last_status
    }

    /// Whether it has been silent for longer than a working asset ever is.
    pub fn has_missed_a_status(&self, cx: &Context) -> bool {
        cx.now - self.contact.silent_since >= cx.settings.missed_after()
    }

    /// When its contact next changes if nothing is heard.
    pub fn contact_deadline(&self) -> Option<Time> {
        self.contact.deadline
    }

    pub fn set_contact(&mut self, contact: Contact, cx: &Context) {
        let silent_since = self.contact.silent_since.max(cx.link.listening_since);
        self.contact.state = contact;
        self.contact.deadline = match contact {
            // The controller's own deafness is not the asset's silence.
            _ if cx.link.broker == BrokerLink::Down => None,
            Contact::Live => Some(silent_since + cx.settings.lost_after),
            Contact::Awaited => Some(silent_since + cx.settings.lost_after + self.link_slack(cx)),
            // The settle window may be too short for it to have spoken.
            Contact::Remembered => Some(silent_since + cx.settings.missed_after()),
            Contact::Parting { until } | Contact::Presumed { until } => Some(until),
            Contact::Lost { since } => Some(since + cx.settings.gone_after),
            Contact::Gone => None,
        };
    }

    pub(super) fn note_heard(&mut self, cx: &Context) {
        if let Some(last) = self.contact.last_status.replace(cx.now).filter(|_| self.is_live()) {
            self.contact.heartbeat =
                (cx.now - last).max(self.contact.heartbeat.mul_f64(HEARTBEAT_KEPT_SHARE));
        }
        self.contact.silent_since = cx.now;
        self.set_contact(Contact::Live, cx);
    }

    /// Gives an asset that only the disk knows of time to speak.
    pub(super) fn expect_to_hear(&mut self, cx: &Context) {
        self.contact.silent_since = cx.now;
        self.set_contact(Contact::Remembered, cx);
    }

    pub fn hear_will(&mut self, cx: &Context) {
        if let Contact::Live | Contact::Awaited | Contact::Remembered = self.contact.state {
            let grace = (2 * self.contact.heartbeat)
                .max(LEAST_TIME_TO_RECONNECT)
                .min(cx.settings.lost_after / 3);
            let until = self.contact.deadline.unwrap_or(Time::NEVER).min(cx.now + grace);
            self.set_contact(Contact::Parting { until }, cx);
        }
    }

    /// Its state as the operator sees it.
    pub fn shown_state(&self) -> &'static str {
        if self.is_lost() { "lost" } else { self.reported_state().as_str() }
    }

    pub fn record_state(&self, note: Option<&'static str>, cx: &Context, out: &mut Outputs) {
        let post = self.reported_post();
        out.record(Event::State {
            asset: self.id.clone(),
            state: self.shown_state(),
            task: post.map(|post| cx.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: self.position(),
            note,
        });
    }
}
