//! The controller's own connection: its presence, its commands, and noticing a silent stall.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::mpsc;
use tracing::{info, warn};

use super::election::Election;
use super::mailbox::Mailbox;
use super::metrics::Metrics;
use super::outbox::{Outbox, Turn};
use crate::control::{BrokerLink, Controller, IssuedCommand, RateLimit};
use crate::mission::{BrokerAddress, Mission};
use crate::mqtt::{Client, ClientEvent, ClientOptions, Delivery, Endpoint, Session, Subscription};
use crate::protocol::{AssetId, Command, Presence, Topic, Topics, WallTime, read_presence};
use crate::time::Time;

/// Messages that may wait for the engine. Beyond this the socket is not read.
const INBOX: usize = 256;
/// Publishes that may wait in the MQTT client, and retained messages that may come ahead of the
/// answer to its subscription: one from every asset of the largest fleet.
const BACKLOG: usize = 65_536;
/// However short `lost_after` is, a busy machine must not be mistaken for a dead peer.
const LEAST_PATIENCE: Duration = Duration::from_secs(4);

/// The connection that an event is from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Own,
    Mailbox,
}

/// A message from an asset, or from another controller.
pub(super) struct Incoming {
    topic: Bytes,
    pub payload: Bytes,
    pub retained: bool,
}

impl Incoming {
    pub(super) fn topic(&self, topics: &Topics) -> Option<Topic<'_>> {
        topics.parse(std::str::from_utf8(&self.topic).ok()?)
    }
}

pub(super) struct Uplink {
    client: Client,
    /// The embedded broker ends with the controller, so it has none.
    mailbox: Option<Mailbox>,
    events: mpsc::Receiver<(Line, ClientEvent)>,
    session: Option<Session>,
    /// The session's commands, each with its asset.
    outbox: Outbox<(AssetId, Command)>,
    address: BrokerAddress,
    topics: Topics,
    presence_topic: String,
    presence: Presence,
    election: Election,
    metrics: Arc<Metrics>,
    /// When the broker last delivered anything, and last answered a publish.
    last_delivery: Time,
    last_answer: Time,
    /// Why the last attempt to connect failed, so that it is logged once.
    failure: Option<String>,
    has_connected: bool,
    complaints: RateLimit,
    fresh_commands: bool,
}

impl Uplink {
    pub(super) fn open(
        endpoint: Endpoint,
        mission: &Mission,
        instance: &str,
        metrics: Arc<Metrics>,
    ) -> Self {
        let (topics, lost_after) = (Topics::new(&mission.id), mission.controller.lost_after);
        let presence = Presence {
            instance: instance.to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            ..Presence::default()
        };
        let options = ClientOptions {
            will: Some((
                topics.name(Topic::Controller),
                serde_json::to_vec(&presence).unwrap_or_default(),
            )),
            subscriptions: [
                Topic::Controller,
                Topic::Orders,
                Topic::Connection("+"),
                Topic::Status("+"),
                Topic::Record("+"),
                Topic::Sighting("+"),
            ]
            // An ACL from an earlier release may lack these, and the fleet can be flown without them.
            .map(|topic| Subscription {
                is_optional: matches!(topic, Topic::Orders | Topic::Record(_) | Topic::Sighting(_)),
                ..topics.name(topic).into()
            })
            .into(),
            backlog: BACKLOG,
            mailbox: None,
        };
        let (sender, events) = mpsc::channel(INBOX);
        Self {
            address: endpoint.address.clone(),
            mailbox: mission
                .mqtt
                .broker
                .as_ref()
                .and_then(|_| Mailbox::new(&endpoint, &topics, &sender)),
            client: Client::open(endpoint, options, Line::Own, sender),
            events,
            session: None,
            outbox: Outbox::new(0),
            presence_topic: topics.name(Topic::Controller),
            topics,
            presence,
            election: Election::new(instance, lost_after.max(LEAST_PATIENCE)),
            metrics,
            last_delivery: Time::ZERO,
            last_answer: Time::ZERO,
            failure: None,
            has_connected: false,
            complaints: RateLimit::default(),
            fresh_commands: false,
        }
    }

    pub(super) fn set_lost_after(&mut self, lost_after: Duration) {
        self.election.patience = lost_after.max(LEAST_PATIENCE);
    }

    pub(super) fn topics(&self) -> &Topics {
        &self.topics
    }

    pub(super) fn address(&self) -> &BrokerAddress {
        &self.address
    }

    pub(super) fn link(&self) -> BrokerLink {
        self.election.link()
    }

    pub(super) fn rival(&self) -> Option<&str> {
        self.election.rival()
    }

    /// Why nothing can be heard or sent, if that is so. A broker may start a little after us.
    pub(super) fn trouble(&self, now: Time) -> Option<String> {
        let is_late = self.has_connected || now.elapsed() >= self.election.patience;
        let cause = self.failure.as_deref().unwrap_or("it does not answer");
        (is_late && self.link() == BrokerLink::Down).then(|| {
            format!(
                "the broker {} is out of reach, so nothing is heard or commanded: {cause}",
                self.address
            )
        })
    }

    /// For how long the broker may be unheard before the connection is given up.
    pub(super) fn longest_stall(&self) -> Duration {
        self.election.patience / 2
    }

    /// Gives up the connection, with whatever waits on it in either direction.
    pub(super) fn start_afresh(&mut self, why: &str) {
        self.client.restart();
        (self.session, self.failure) = (None, Some(why.to_owned()));
        self.election.disconnected();
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.election.next_deadline()
    }

    /// Waits for events. Cancel-safe. `None` if the link's task has ended.
    pub(super) async fn receive(&mut self, events: &mut Vec<(Line, ClientEvent)>) -> Option<()> {
        (self.events.recv_many(events, INBOX).await > 0).then_some(())
    }

    /// Deals with an event, unless it is an asset's message.
    pub(super) fn take(
        &mut self,
        now: Time,
        (line, event): (Line, ClientEvent),
        controller: &Controller,
    ) -> Option<Incoming> {
        match event {
            ClientEvent::Message { topic, payload, retained } if line == Line::Mailbox => {
                return Some(Incoming { topic, payload, retained });
            }
            // Its own connection has the same troubles, and tells of them.
            _ if line == Line::Mailbox => {}
            // From a connection that was given up, so of unknown age.
            ClientEvent::Message { .. } if self.session.is_none() => {}
            ClientEvent::Message { topic, payload, retained } => {
                self.last_delivery = now;
                if topic != self.presence_topic {
                    return Some(Incoming { topic, payload, retained });
                }
                let followed = self.election.rival().is_some();
                read_presence(&payload)
                    .into_iter()
                    .for_each(|other| self.election.hear(now, &other, controller.is_commanding()));
                if let Some(other) = self.election.rival().filter(|_| !followed) {
                    warn!(
                        other,
                        "another controller is in charge of this fleet; standing by, and sending nothing, until it is gone"
                    );
                }
            }
            ClientEvent::Acknowledged(answer) => {
                self.last_answer = now;
                answer.unwrap_or_else(|why| {
                    self.publish_failed(
                        now,
                        &format!("the broker refused it ({why}); check its ACL"),
                    )
                });
                self.outbox.acknowledged();
                self.send_commands(now, |asset, id| controller.stands_by(asset, id));
            }
            ClientEvent::Up(session) => {
                info!(broker = %self.address, "connected");
                self.metrics.connections.inc();
                self.outbox = Outbox::new(session.window);
                (self.session, self.failure) = (Some(session), None);
                self.has_connected = true;
                self.election.connected(now);
            }
            ClientEvent::Down(cause) => {
                if self.failure.as_ref() != Some(&cause) {
                    warn!(broker = %self.address, cause, "not connected; trying again");
                }
                (self.session, self.failure) = (None, Some(cause));
                self.election.disconnected();
            }
        }
        None
    }

    /// Announces our presence when that is due. Each announcement is answered and comes back to
    /// us, so a link on which either has stopped is dead, though it may never close. That is
    /// noticed in half of `lost_after`, before any asset is blamed for the silence.
    pub(super) fn tend(&mut self, now: Time, commanding: bool) {
        if self.link() != BrokerLink::Leading {
            (self.last_delivery, self.last_answer) = (now, now);
        } else if now - self.last_delivery.min(self.last_answer) > self.longest_stall() {
            return self.start_afresh("the connection stalled");
        }
        let is_in_charge = self.link() == BrokerLink::Leading;
        self.mailbox.iter_mut().for_each(|mailbox| mailbox.hold(is_in_charge));
        let followed = self.election.rival().is_some();
        let settled = std::mem::replace(&mut self.presence.commanding, commanding) != commanding
            && commanding;
        if settled {
            info!("settled, and ready to command");
        }
        if self.election.must_announce(now) || (settled && self.link() == BrokerLink::Leading) {
            if followed {
                info!("the other controller has gone; taking charge");
            }
            self.publish(
                now,
                self.presence_topic.clone(),
                &Presence { online: true, ..self.presence.clone() },
                Delivery::Retained,
            );
        }
    }

    /// Leaves a message on the broker for any other controller.
    pub(super) fn post(&mut self, now: Time, topic: Topic<'_>, message: &impl serde::Serialize) {
        self.publish(now, self.topics.name(topic), message, Delivery::Retained);
    }

    /// `origin` is the wall clock's reading at [`Time::ZERO`].
    pub(super) fn command(
        &mut self,
        now: Time,
        command: &IssuedCommand,
        origin: WallTime,
        controller: &Controller,
    ) {
        self.metrics.command_sends.inc();
        if !self.outbox.push(command.expires, (command.asset.clone(), command.message(origin))) {
            self.publish_failed(now, "too many commands are waiting for the broker");
        }
        self.send_commands(now, |asset, id| *id == *command.id || controller.stands_by(asset, id));
    }

    /// One that has waited may have been overtaken, by a hold for instance.
    fn send_commands(&mut self, now: Time, is_wanted: impl Fn(&AssetId, &str) -> bool) {
        // Whatever waits when another controller takes charge is left to expire.
        while self.link() == BrokerLink::Leading
            && let Some(turn) = self.outbox.pop(now)
        {
            match turn {
                Turn::Send(_, (asset, command)) if !is_wanted(&asset, &command.id) => {}
                Turn::Send(expires, (asset, command)) => {
                    self.fresh_commands = true;
                    let topic = self.topics.name(Topic::Command(asset.as_str()));
                    self.publish(now, topic, &command, Delivery::Within(expires - now));
                }
                Turn::Expired => self.publish_failed(now, "it expired while the broker was slow"),
            }
        }
    }

    /// Whether a command has been queued since this was last asked.
    pub(super) fn take_fresh_commands(&mut self) -> bool {
        std::mem::take(&mut self.fresh_commands)
    }

    fn publish(
        &mut self,
        now: Time,
        topic: String,
        message: &impl serde::Serialize,
        delivery: Delivery,
    ) {
        if self.session.as_ref().is_some_and(|session| session.publish(topic, message, delivery)) {
            self.outbox.published();
        } else {
            self.publish_failed(now, "the connection has ended, or its queue is full");
        }
    }

    fn publish_failed(&mut self, now: Time, cause: &str) {
        self.metrics.publish_failures.inc();
        if self.complaints.take(now, 0.1, 3.0) {
            warn!(cause, "a publish failed");
        }
    }

    /// A clean disconnect withdraws the will, so the one in charge says goodbye itself.
    pub(super) async fn close(mut self) {
        if self.link() == BrokerLink::Leading {
            let goodbye = Presence { commanding: false, ..self.presence.clone() };
            self.publish(
                self.last_answer,
                self.presence_topic.clone(),
                &goodbye,
                Delivery::Retained,
            );
        }
        self.events.close();
        self.client.close(self.session.as_ref()).await;
    }
}
