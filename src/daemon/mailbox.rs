//! Has the broker keep the sightings that arrive while no controller is running.
//!
//! The controller's own session is clean, so that it never hears an old status. Sightings therefore
//! have a session of their own. Whichever controller is in charge of the fleet holds it.

use sha2::{Digest, Sha256};
use tokio::sync::mpsc;

use super::uplink::Line;
use crate::mqtt::{Client, ClientEvent, ClientOptions, Endpoint};
use crate::protocol::{Topic, Topics};

/// Sightings that may come ahead of the answer to the subscription.
const BACKLOG: usize = 4_096;

pub(super) struct Mailbox {
    endpoint: Endpoint,
    topic: String,
    events: mpsc::Sender<(Line, ClientEvent)>,
    client: Option<Client>,
}

impl Mailbox {
    /// `None` if the broker allows only one connection.
    pub(super) fn new(
        endpoint: &Endpoint,
        topics: &Topics,
        events: &mpsc::Sender<(Line, ClientEvent)>,
    ) -> Option<Self> {
        let (endpoint, topic) = (endpoint.clone(), topics.name(Topic::Sighting("+")));
        endpoint.takes_any_id().then(|| Self {
            endpoint,
            topic,
            events: events.clone(),
            client: None,
        })
    }

    pub(super) fn hold(&mut self, is_in_charge: bool) {
        if is_in_charge == self.client.is_some() {
            return;
        }
        self.client = is_in_charge.then(|| {
            // 23 letters and digits, which is all that a broker is obliged to accept.
            let digest = Sha256::digest(&self.topic);
            let id = String::from_iter(digest[..7].iter().map(|byte| format!("{byte:02x}")));
            let options = ClientOptions {
                will: None,
                subscriptions: vec![self.topic.clone().into()],
                backlog: BACKLOG,
                mailbox: Some(format!("sightings{id}")),
            };
            Client::open(self.endpoint.clone(), options, Line::Mailbox, self.events.clone())
        });
    }
}
