//! Speaks for aircraft on MQTT, each with its own connection and last will, as it would itself.

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tracing::{info, warn};

use super::{Client, ClientEvent, ClientOptions, Delivery, Endpoint, Session};
use crate::protocol::{AssetId, Command, Connection, Status, Topic, Topics, read_command};

/// Messages that may wait in each direction.
const BACKLOG: usize = 256;

pub(crate) enum Heard {
    /// The aircraft is connected, and should say how it is.
    Connected,
    /// Never one that was retained. It may have expired.
    Command(Command),
}

/// An aircraft, and which of its clients an event is from.
type Tag = (usize, u32);

struct AssetClient {
    id: AssetId,
    client: Option<Client>,
    clients_opened: u32,
    session: Option<Session>,
}

pub(crate) struct AssetClients {
    endpoint: Endpoint,
    fleet: String,
    topics: Topics,
    assets: Vec<AssetClient>,
    sender: mpsc::Sender<(Tag, ClientEvent)>,
    events: mpsc::Receiver<(Tag, ClientEvent)>,
    /// The last trouble that was logged; every aircraft usually has the same.
    trouble: Option<String>,
}

impl AssetClients {
    pub(crate) fn new(endpoint: Endpoint, fleet: &str) -> Self {
        let (sender, events) = mpsc::channel(BACKLOG);
        Self {
            endpoint,
            fleet: fleet.to_owned(),
            topics: Topics::new(fleet),
            assets: Vec::new(),
            sender,
            events,
            trouble: None,
        }
    }

    /// Adds an aircraft, not yet connected, and returns its number.
    pub(crate) fn add(&mut self, id: AssetId) -> usize {
        self.assets.push(AssetClient { id, client: None, clients_opened: 0, session: None });
        self.assets.len() - 1
    }

    pub(crate) fn connect(&mut self, aircraft: usize) {
        let asset = &mut self.assets[aircraft];
        let id = asset.id.as_str();
        let options = ClientOptions {
            name: format!("asset {}/{id}", self.fleet),
            will: Some((self.topics.name(Topic::Connection(id)), br#"{"online":false}"#.to_vec())),
            subscriptions: vec![self.topics.name(Topic::Command(id))],
            mark_retained: true,
            backlog: BACKLOG,
        };
        asset.clients_opened += 1;
        asset.client = Some(Client::open(
            self.endpoint.clone(),
            options,
            (aircraft, asset.clients_opened),
            self.sender.clone(),
        ));
    }

    /// Drops the connection without a goodbye, so the broker publishes the will.
    pub(crate) fn cut(&mut self, aircraft: usize) {
        let asset = &mut self.assets[aircraft];
        asset.client = None;
        asset.session = None;
        asset.clients_opened += 1;
    }

    /// A status that cannot go now is dropped; the next one repairs that.
    pub(crate) fn say(&self, aircraft: usize, status: &Status) {
        let AssetClient { id, session, .. } = &self.assets[aircraft];
        if let Some(session) = session {
            _ = session.publish(
                self.topics.name(Topic::Status(id.as_str())),
                status,
                Delivery::Once,
            );
        }
    }

    /// Cancel-safe.
    pub(crate) async fn hear(&mut self) -> (usize, Heard) {
        loop {
            // This holds a sender itself, so the channel never closes.
            let Some(((aircraft, client), event)) = self.events.recv().await else { continue };
            if client == self.assets[aircraft].clients_opened
                && let Some(heard) = self.take(aircraft, event)
            {
                return (aircraft, heard);
            }
        }
    }

    fn take(&mut self, aircraft: usize, event: ClientEvent) -> Option<Heard> {
        let asset = &mut self.assets[aircraft];
        let trouble = match event {
            ClientEvent::Up(session) => {
                session.publish(
                    self.topics.name(Topic::Connection(asset.id.as_str())),
                    &Connection { online: true },
                    Delivery::Retained,
                );
                asset.session = Some(session);
                if self.trouble.take().is_some() {
                    info!(broker = %self.endpoint.address, "connected");
                }
                return Some(Heard::Connected);
            }
            ClientEvent::Message { retained: true, .. } => "ignored a retained command".to_owned(),
            ClientEvent::Message { payload, .. } => match read_command(&payload) {
                Ok(command) => return Some(Heard::Command(command)),
                Err(rejection) => format!("ignored a command: {rejection}"),
            },
            ClientEvent::Acknowledged(answer) => {
                format!("the broker refused a publish ({}); check its ACL", answer.err()?)
            }
            ClientEvent::Down(cause) => {
                asset.session = None;
                format!("not connected to {}, and trying again: {cause}", self.endpoint.address)
            }
        };
        if self.trouble.as_ref() != Some(&trouble) {
            warn!(asset = asset.id.as_str(), cause = trouble, "trouble with the broker");
        }
        self.trouble = Some(trouble);
        None
    }

    /// Each aircraft says that it is going offline, and disconnects.
    pub(crate) async fn close(mut self) {
        self.events.close();
        let mut closing = JoinSet::new();
        for AssetClient { id, client, session, .. } in self.assets {
            if let (Some(client), Some(session)) = (client, session) {
                session.publish(
                    self.topics.name(Topic::Connection(id.as_str())),
                    &Connection { online: false },
                    Delivery::Retained,
                );
                closing.spawn(async move { client.close(Some(&session)).await });
            }
        }
        closing.join_all().await;
    }
}
