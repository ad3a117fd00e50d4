//! Keeps a second controller from commanding the same fleet.
//!
//! The one in charge repeats its presence on the `controller` topic. Another that hears it stands
//! by until it says goodbye, its will is published, or it has been silent for a while. This is not
//! consensus: two controllers that cannot hear each other will both command.

use std::time::Duration;

use crate::control::BrokerLink;
use crate::protocol::Presence;
use crate::time::Time;

/// Long enough for a retained presence to follow the answer to our subscription.
const LISTEN_FIRST: Duration = Duration::from_millis(100);

#[derive(Debug, PartialEq)]
enum Role {
    Disconnected,
    /// Takes charge at this time unless it hears from a rival.
    Waiting(Time),
    /// Announces itself at this time.
    Leading(Time),
}

pub(super) struct Election {
    instance: String,
    role: Role,
    /// The controller that we stand by for.
    rival: Option<String>,
    /// How long a silent rival is waited for.
    pub patience: Duration,
}

impl Election {
    pub(super) fn new(instance: &str, patience: Duration) -> Self {
        Self { instance: instance.to_owned(), role: Role::Disconnected, rival: None, patience }
    }

    pub(super) fn link(&self) -> BrokerLink {
        match self.role {
            Role::Disconnected => BrokerLink::Down,
            Role::Waiting(_) => BrokerLink::Standby,
            Role::Leading(_) => BrokerLink::Leading,
        }
    }

    pub(super) fn rival(&self) -> Option<&str> {
        self.rival.as_deref()
    }

    pub(super) fn connected(&mut self, now: Time) {
        // After a broker's restart, the controller that was in charge gets time to come back first.
        self.role =
            Role::Waiting(now + if self.rival.is_some() { self.patience } else { LISTEN_FIRST });
    }

    pub(super) fn disconnected(&mut self) {
        self.role = Role::Disconnected;
    }

    /// `commanding` is whether we are.
    pub(super) fn hear(&mut self, now: Time, other: &Presence, commanding: bool) {
        let ours = other.instance == self.instance;
        // One that is commanding outranks one that is still settling, and then the older wins.
        let outranks = (!other.commanding, &other.instance) < (!commanding, &self.instance);
        match self.role {
            Role::Disconnected => {}
            _ if ours && other.online => {}
            Role::Leading(_) if !(other.online && outranks) => self.role = Role::Leading(now),
            _ if other.online => {
                (self.role, self.rival) =
                    (Role::Waiting(now + self.patience), Some(other.instance.clone()))
            }
            _ if self.rival.as_ref() == Some(&other.instance) => self.role = Role::Waiting(now),
            _ => {}
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        match self.role {
            Role::Disconnected => None,
            Role::Waiting(at) | Role::Leading(at) => Some(at),
        }
    }

    /// Whether to publish our presence now.
    pub(super) fn must_announce(&mut self, now: Time) -> bool {
        let due = self.next_deadline().is_some_and(|at| at <= now);
        if due {
            (self.role, self.rival) =
                (Role::Leading(now + (self.patience / 8).min(Duration::from_secs(1))), None);
        }
        due
    }
}
