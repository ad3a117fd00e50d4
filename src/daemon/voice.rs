//! Speaks for aircraft on MQTT, each with its own connection and last will, as it would itself.

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tracing::{info, warn};

use super::mqtt::{Delivery, Endpoint, Link, LinkEvent, LinkOptions, Session};
use crate::protocol::{AssetId, Command, Connection, Status, Topic, Topics, read_command};

/// Messages that may wait in each direction.
const BACKLOG: usize = 256;

pub(crate) enum Heard {
    /// The aircraft is connected, and should say how it is.
    Connected,
    /// Never one that was retained. It may have expired.
    Command(Command),
}

/// An aircraft, and which of its links an event is from.
type Tag = (usize, u32);

struct Voice {
    id: AssetId,
    link: Option<Link>,
    links_opened: u32,
    session: Option<Session>,
}

pub(crate) struct Chorus {
    endpoint: Endpoint,
    fleet: String,
    topics: Topics,
    voices: Vec<Voice>,
    sender: mpsc::Sender<(Tag, LinkEvent)>,
    events: mpsc::Receiver<(Tag, LinkEvent)>,
    /// The last trouble that was logged; every aircraft usually has the same.
    trouble: Option<String>,
}

impl Chorus {
    pub(crate) fn new(endpoint: Endpoint, fleet: &str) -> Self {
        let (sender, events) = mpsc::channel(BACKLOG);
        Self {
            endpoint,
            fleet: fleet.to_owned(),
            topics: Topics::new(fleet),
            voices: Vec::new(),
            sender,
            events,
            trouble: None,
        }
    }

    /// Adds an aircraft, not yet connected, and returns its number.
    pub(crate) fn add(&mut self, id: AssetId) -> usize {
        self.voices.push(Voice { id, link: None, links_opened: 0, session: None });
        self.voices.len() - 1
    }

    pub(crate) fn connect(&mut self, aircraft: usize) {
        let voice = &mut self.voices[aircraft];
        let id = voice.id.as_str();
        let options = LinkOptions {
            name: format!("asset {}/{id}", self.fleet),
            will: Some((self.topics.name(Topic::Connection(id)), br#"{"online":false}"#.to_vec())),
            subscriptions: vec![self.topics.name(Topic::Command(id))],
            mark_retained: true,
            backlog: BACKLOG,
        };
        voice.links_opened += 1;
        voice.link = Some(Link::open(
            self.endpoint.clone(),
            options,
            (aircraft, voice.links_opened),
            self.sender.clone(),
        ));
    }

    /// Drops the connection without a goodbye, so the broker publishes the will.
    pub(crate) fn cut(&mut self, aircraft: usize) {
        let voice = &mut self.voices[aircraft];
        (voice.link, voice.session, voice.links_opened) = (None, None, voice.links_opened + 1);
    }

    /// A status that cannot go now is dropped; the next one repairs that.
    pub(crate) fn say(&self, aircraft: usize, status: &Status) {
        let Voice { id, session, .. } = &self.voices[aircraft];
        session.iter().for_each(|session| {
            _ = session.publish(
                self.topics.name(Topic::Status(id.as_str())),
                status,
                Delivery::Once,
            )
        });
    }

    /// Cancel-safe.
    pub(crate) async fn hear(&mut self) -> (usize, Heard) {
        loop {
            // The chorus holds a sender itself, so the channel never closes.
            let Some(((aircraft, link), event)) = self.events.recv().await else { continue };
            if link == self.voices[aircraft].links_opened
                && let Some(heard) = self.take(aircraft, event)
            {
                return (aircraft, heard);
            }
        }
    }

    fn take(&mut self, aircraft: usize, event: LinkEvent) -> Option<Heard> {
        let voice = &mut self.voices[aircraft];
        let trouble = match event {
            LinkEvent::Up(session) => {
                session.publish(
                    self.topics.name(Topic::Connection(voice.id.as_str())),
                    &Connection { online: true },
                    Delivery::Retained,
                );
                voice.session = Some(session);
                self.trouble
                    .take()
                    .inspect(|_| info!(broker = %self.endpoint.address, "connected"));
                return Some(Heard::Connected);
            }
            LinkEvent::Message { retained: true, .. } => "ignored a retained command".to_owned(),
            LinkEvent::Message { payload, .. } => match read_command(&payload) {
                Ok(command) => return Some(Heard::Command(command)),
                Err(rejection) => format!("ignored a command: {rejection}"),
            },
            LinkEvent::Acknowledged(answer) => {
                format!("the broker refused a publish ({}); check its ACL", answer.err()?)
            }
            LinkEvent::Down(cause) => {
                voice.session = None;
                format!("not connected to {}, and trying again: {cause}", self.endpoint.address)
            }
        };
        if self.trouble.as_ref() != Some(&trouble) {
            warn!(asset = voice.id.as_str(), cause = trouble, "trouble with the broker");
        }
        self.trouble = Some(trouble);
        None
    }

    /// Each aircraft says that it is going offline, and disconnects.
    pub(crate) async fn close(mut self) {
        self.events.close();
        let mut closing = JoinSet::new();
        for Voice { id, link, session, .. } in self.voices {
            if let (Some(link), Some(session)) = (link, session) {
                session.publish(
                    self.topics.name(Topic::Connection(id.as_str())),
                    &Connection { online: false },
                    Delivery::Retained,
                );
                closing.spawn(async move { link.close(Some(&session)).await });
            }
        }
        closing.join_all().await;
    }
}
