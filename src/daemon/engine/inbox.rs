//! Reads each message from the broker into an input, and complains of those that are wrong.

use tracing::warn;

use super::Engine;
use crate::control::Admitted;
use crate::daemon::uplink::Incoming;
use crate::protocol::{Rejection, Topic};
use crate::time::Time;

/// Complaints about messages that are logged each second, and at once.
const COMPLAINTS: (f64, f64) = (1.0, 20.0);

impl Engine {
    pub(super) fn read(&mut self, now: Time, message: &Incoming) {
        let Incoming { payload, retained, .. } = message;
        let (topic, id) = match message.topic(self.uplink.topics()) {
            Some(topic @ (Topic::Status(id) | Topic::Connection(id) | Topic::Sighting(id))) => {
                (topic, id)
            }
            Some(Topic::Record(_)) => return self.read_record(now, payload),
            Some(Topic::Orders) => return self.read_orders(now, payload),
            _ => return,
        };
        self.outlets.metrics.messages.inc();
        match self.intake.read(now, topic, payload, *retained) {
            Ok(Some(Admitted { input, ignored })) => {
                self.feed(now, input);
                if let Some(field) = ignored {
                    self.outlets.metrics.ignored_fields.inc();
                    self.complain(
                        now,
                        id,
                        "ignored a field",
                        &format_args!("its {field} cannot be read"),
                    );
                }
            }
            Ok(None) => {}
            Err(rejection) => self.reject(now, id, &rejection),
        }
    }

    pub(super) fn reject(&mut self, now: Time, id: &str, rejection: &Rejection) {
        self.outlets.metrics.rejected.with_label_values(&[rejection.cause.as_str()]).inc();
        self.complain(now, id, "rejected a message", rejection);
    }

    pub(super) fn complain(
        &mut self,
        now: Time,
        id: &str,
        what: &str,
        why: &dyn std::fmt::Display,
    ) {
        let (allowance, unlogged) = &mut self.complaints;
        if allowance.take(now, COMPLAINTS.0, COMPLAINTS.1) {
            let unlogged = Some(std::mem::take(unlogged)).filter(|&count| count > 0);
            warn!(
                asset = &id[..id.floor_char_boundary(80)],
                cause = why.to_string(),
                unlogged,
                "{what}"
            );
        } else {
            *unlogged += 1;
        }
    }
}
