//! Speaks for aircraft on MQTT, each with its own connection and last will, as it would itself.
//!
//! With `[mqtt] client_id` there can be only one connection. They then share it, and have no wills.

use std::collections::VecDeque;

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tracing::{info, warn};

use super::{Client, ClientEvent, ClientOptions, Delivery, Endpoint, Session, Subscription};
use crate::protocol::{
    AssetId, Command, Connection, ReportedSighting, Status, Topic, Topics, read_command,
};

/// Messages that may wait in each direction, on one aircraft's connection and on that of all.
const BACKLOG: usize = 256;
const COMMON_BACKLOG: usize = 65_536;

pub(crate) enum Heard {
    /// This aircraft is connected, and should say how it is.
    Connected(usize),
    /// Never one that was retained. It may have expired.
    Command(usize, Command),
    /// What a controller would hear of the whole fleet, if that was asked for.
    Overheard(ClientEvent),
}

/// An aircraft and which of its clients an event is from, or `None` for the common connection.
type Tag = Option<(usize, u32)>;

#[derive(Default)]
struct Line {
    client: Option<Client>,
    session: Option<Session>,
}

struct Speaker {
    id: AssetId,
    is_on: bool,
    own: Line,
    clients_opened: u32,
}

pub(crate) struct AssetClients {
    endpoint: Endpoint,
    topics: Topics,
    assets: Vec<Speaker>,
    /// For overhearing, and for the aircraft if they share one.
    common: Line,
    overhears: bool,
    sender: mpsc::Sender<(Tag, ClientEvent)>,
    events: mpsc::Receiver<(Tag, ClientEvent)>,
    heard: VecDeque<Heard>,
    /// The last trouble that was logged; every aircraft usually has the same.
    trouble: Option<String>,
}

impl AssetClients {
    pub(crate) fn new(endpoint: Endpoint, fleet: &str) -> Self {
        Self::open(endpoint, fleet, false)
    }

    /// As [`Self::new`], and it listens to every aircraft of the fleet.
    pub(crate) fn overhearing(endpoint: Endpoint, fleet: &str) -> Self {
        Self::open(endpoint, fleet, true)
    }

    fn open(endpoint: Endpoint, fleet: &str, overhears: bool) -> Self {
        let (topics, (sender, events)) = (Topics::new(fleet), mpsc::channel(BACKLOG));
        let mut subscriptions =
            Vec::from_iter(endpoint.client_id.as_ref().map(|_| commands_to("+", &topics)));
        if overhears {
            subscriptions.extend(
                [Topic::Connection("+"), Topic::Status("+")].map(|topic| topics.name(topic).into()),
            );
        }
        let client = (!subscriptions.is_empty()).then(|| {
            let options =
                ClientOptions { will: None, subscriptions, backlog: COMMON_BACKLOG, mailbox: None };
            Client::open(endpoint.clone(), options, None, sender.clone())
        });
        Self {
            endpoint,
            topics,
            assets: Vec::new(),
            common: Line { client, session: None },
            overhears,
            sender,
            events,
            heard: VecDeque::new(),
            trouble: None,
        }
    }

    fn is_shared(&self) -> bool {
        self.endpoint.client_id.is_some()
    }

    fn session(&self, aircraft: usize) -> Option<&Session> {
        let asset = &self.assets[aircraft];
        let line = if self.is_shared() { &self.common } else { &asset.own };
        line.session.as_ref().filter(|_| asset.is_on)
    }

    /// Adds an aircraft, not yet connected, and returns its number.
    pub(crate) fn add(&mut self, id: AssetId) -> usize {
        self.assets.push(Speaker { id, is_on: false, own: Line::default(), clients_opened: 0 });
        self.assets.len() - 1
    }

    pub(crate) fn connect(&mut self, aircraft: usize) {
        self.assets[aircraft].is_on = true;
        if self.is_shared() {
            return self.greet(aircraft);
        }
        let asset = &mut self.assets[aircraft];
        let id = asset.id.as_str();
        let options = ClientOptions {
            will: Some((self.topics.name(Topic::Connection(id)), br#"{"online":false}"#.to_vec())),
            subscriptions: vec![commands_to(id, &self.topics)],
            backlog: BACKLOG,
            mailbox: None,
        };
        asset.clients_opened += 1;
        let tag = Some((aircraft, asset.clients_opened));
        asset.own.client =
            Some(Client::open(self.endpoint.clone(), options, tag, self.sender.clone()));
    }

    /// Drops the connection without a goodbye, so the broker publishes the will.
    pub(crate) fn cut(&mut self, aircraft: usize) {
        if self.is_shared() {
            self.announce(aircraft, false);
        }
        let asset = &mut self.assets[aircraft];
        (asset.is_on, asset.own) = (false, Line::default());
        asset.clients_opened += 1;
    }

    /// A status that cannot go now is dropped; the next one repairs that.
    pub(crate) fn say(&self, aircraft: usize, status: &Status) {
        if let Some(session) = self.session(aircraft) {
            let topic = self.topics.name(Topic::Status(self.assets[aircraft].id.as_str()));
            session.publish(topic, status, Delivery::Once);
        }
    }

    pub(crate) fn report(&self, aircraft: usize, sighting: &ReportedSighting) {
        if let Some(session) = self.session(aircraft) {
            let topic = self.topics.name(Topic::Sighting(self.assets[aircraft].id.as_str()));
            session.publish(topic, sighting, Delivery::Within(super::client::MAILBOX_LASTS));
        }
    }

    /// Whether it could be said.
    fn announce(&self, aircraft: usize, online: bool) -> bool {
        let topic = self.topics.name(Topic::Connection(self.assets[aircraft].id.as_str()));
        self.session(aircraft).is_some_and(|session| {
            session.publish(topic, &Connection { online }, Delivery::Retained)
        })
    }

    fn greet(&mut self, aircraft: usize) {
        if self.announce(aircraft, true) {
            self.heard.push_back(Heard::Connected(aircraft));
        }
    }

    /// Cancel-safe.
    pub(crate) async fn hear(&mut self) -> Heard {
        loop {
            if let Some(heard) = self.heard.pop_front() {
                return heard;
            }
            // This holds a sender itself, so the channel never closes.
            match self.events.recv().await {
                Some((None, event)) => self.take_common(event),
                Some((Some((aircraft, client)), event))
                    if client == self.assets[aircraft].clients_opened =>
                {
                    self.take(Some(aircraft), event);
                }
                _ => {}
            }
        }
    }

    fn take_common(&mut self, event: ClientEvent) {
        let ClientEvent::Message { topic, .. } = &event else {
            self.heard.extend(self.overhears.then(|| Heard::Overheard(event.clone())));
            return self.take(None, event);
        };
        match self.topics.parse(&String::from_utf8_lossy(topic)) {
            Some(Topic::Command(id)) => {
                let is_meant = |asset: &Speaker| asset.is_on && asset.id.as_str() == id;
                if let Some(aircraft) = self.assets.iter().position(is_meant) {
                    self.take(Some(aircraft), event.clone());
                }
            }
            _ => self.heard.push_back(Heard::Overheard(event.clone())),
        }
    }

    fn line(&mut self, aircraft: Option<usize>) -> &mut Line {
        aircraft.map_or(&mut self.common, |aircraft| &mut self.assets[aircraft].own)
    }

    fn take(&mut self, aircraft: Option<usize>, event: ClientEvent) {
        let trouble = match event {
            ClientEvent::Up(session) => {
                self.line(aircraft).session = Some(session);
                let sharing = 0..if self.is_shared() { self.assets.len() } else { 0 };
                aircraft.into_iter().chain(sharing).for_each(|aircraft| self.greet(aircraft));
                if self.trouble.take().is_some() {
                    info!(broker = %self.endpoint.address, "connected");
                }
                return;
            }
            ClientEvent::Message { retained: true, .. } => "ignored a retained command".to_owned(),
            ClientEvent::Message { payload, .. } => match read_command(&payload) {
                Ok(command) => {
                    return self.heard.extend(aircraft.map(|to| Heard::Command(to, command)));
                }
                Err(rejection) => format!("ignored a command: {rejection}"),
            },
            ClientEvent::Acknowledged(Ok(())) => return,
            ClientEvent::Acknowledged(Err(why)) => {
                format!("the broker refused a publish ({why}); check its ACL")
            }
            ClientEvent::Down(cause) => {
                self.line(aircraft).session = None;
                format!("not connected to {}, and trying again: {cause}", self.endpoint.address)
            }
        };
        if self.trouble.as_ref() != Some(&trouble) {
            let asset = aircraft.map(|aircraft| self.assets[aircraft].id.as_str());
            warn!(asset, cause = trouble, "trouble with the broker");
        }
        self.trouble = Some(trouble);
    }

    /// Each aircraft says that it is going offline, and disconnects.
    pub(crate) async fn close(mut self) {
        self.events.close();
        (0..self.assets.len()).for_each(|aircraft| _ = self.announce(aircraft, false));
        let mut closing = JoinSet::new();
        for line in self.assets.into_iter().map(|asset| asset.own).chain([self.common]) {
            if let Line { client: Some(client), session: Some(session) } = line {
                closing.spawn(async move { client.close(Some(&session)).await });
            }
        }
        closing.join_all().await;
    }
}

fn commands_to(id: &str, topics: &Topics) -> Subscription {
    Subscription { marks_retained: true, ..topics.name(Topic::Command(id)).into() }
}
