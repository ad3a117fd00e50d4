//! A connection to a broker that keeps itself up.
//!
//! Each connection gets a fresh client and a clean session, so nothing that was queued during an
//! outage is sent after it. The event loop has a task to itself, since polling it is not
//! cancel-safe, and publishing never waits, since waiting in the polling task deadlocks.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use rumqttc::Outgoing;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{
    Filter, LastWill, Packet, PubAckReason, PublishProperties, SubscribeReasonCode,
};
use rumqttc::v5::{AsyncClient, ConnectionError, Event};
use serde::Serialize;
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, timeout};

use super::{Endpoint, endpoint};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
const SUBSCRIBE_WITHIN: Duration = Duration::from_secs(10);
const FLUSH_WITHIN: Duration = Duration::from_secs(1);
/// How long a broker keeps a mailbox whose client is away.
pub(super) const MAILBOX_LASTS: Duration = Duration::from_secs(3600);

pub(crate) struct ClientOptions {
    /// A retained topic and its payload.
    pub will: Option<(String, Vec<u8>)>,
    /// At QoS 0, unless this is a mailbox. TCP already orders and repeats, and Mosquitto leaks an in-flight slot for
    /// each oversize message that it withholds at QoS 1, until the subscriber hears nothing.
    pub subscriptions: Vec<Subscription>,
    /// How many publishes may wait to be sent.
    pub backlog: usize,
    /// With this client id, the broker is asked to keep what arrives while the client is away. That
    /// suits only messages that are rare, and that are still wanted when they are old.
    pub mailbox: Option<String>,
}

pub(crate) struct Subscription {
    pub topic: String,
    /// Whether a message that was published as retained is marked so even when it arrives live.
    pub marks_retained: bool,
    /// Whether the connection is of use if the broker refuses this.
    pub is_optional: bool,
}

impl From<String> for Subscription {
    fn from(topic: String) -> Self {
        Self { topic, marks_retained: false, is_optional: false }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ClientEvent {
    /// Connected and subscribed.
    Up(Session),
    /// A connection ended, or an attempt at one failed.
    Down(String),
    Message {
        topic: Bytes,
        payload: Bytes,
        retained: bool,
    },
    /// The broker answered a publish; `Err` says why it refused it.
    Acknowledged(Result<(), String>),
}

/// A connection that keeps itself up. Dropping it cuts the connection, which sets off the will.
pub(crate) struct Client {
    task: JoinHandle<()>,
    restart: Arc<Notify>,
}

impl Client {
    /// Sends each event, with `tag`, to `events`.
    pub(crate) fn open<T>(
        endpoint: Endpoint,
        options: ClientOptions,
        tag: T,
        events: mpsc::Sender<(T, ClientEvent)>,
    ) -> Self
    where
        T: Copy + Send + Sync + 'static,
    {
        let restart = Arc::new(Notify::new());
        let id = options.mailbox.clone().or(endpoint.client_id.clone()).unwrap_or_else(random_id);
        let connection = Connection { id, endpoint, options, tag, events };
        Self { task: tokio::spawn(connection.keep_up(restart.clone())), restart }
    }

    /// Gives up on the present connection.
    pub(crate) fn restart(&self) {
        self.restart.notify_waiters();
    }

    /// Sends what is queued and says goodbye, which withdraws the will. Someone must be taking the
    /// client's events meanwhile, or have closed their channel.
    pub(crate) async fn close(mut self, session: Option<&Session>) {
        if session.is_some_and(|session| session.client.try_disconnect().is_ok()) {
            // Should this time out, the will says it for us.
            _ = timeout(FLUSH_WITHIN, &mut self.task).await;
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.task.abort();
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Delivery {
    /// QoS 0.
    Once,
    /// QoS 1, retained.
    Retained,
    /// QoS 1. The broker drops it if it cannot pass it on within this time.
    Within(Duration),
}

/// One connection's sending side. Once that connection has ended, it sends nothing.
#[derive(Clone, Debug)]
pub(crate) struct Session {
    client: AsyncClient,
    /// How many publishes may be unacknowledged. Any more wait in the client, for however long.
    pub window: usize,
}

impl Session {
    /// Whether the message was queued.
    pub(crate) fn publish(
        &self,
        topic: String,
        message: &impl Serialize,
        delivery: Delivery,
    ) -> bool {
        let Ok(payload) = serde_json::to_vec(message) else { return false };
        let queued = match delivery {
            Delivery::Once => self.client.try_publish(topic, QoS::AtMostOnce, false, payload),
            Delivery::Retained => self.client.try_publish(topic, QoS::AtLeastOnce, true, payload),
            Delivery::Within(time) => {
                // Brokers count in whole seconds, and Mosquitto may round a second away.
                let seconds = Some(time.as_secs_f64().ceil() as u32 + 1);
                let properties = PublishProperties {
                    message_expiry_interval: seconds,
                    ..PublishProperties::default()
                };
                self.client.try_publish_with_properties(
                    topic,
                    QoS::AtLeastOnce,
                    false,
                    payload,
                    properties,
                )
            }
        };
        queued.is_ok()
    }
}

struct Connection<T> {
    /// The same each time, so that the broker ends a connection that we have given up.
    id: String,
    endpoint: Endpoint,
    options: ClientOptions,
    tag: T,
    events: mpsc::Sender<(T, ClientEvent)>,
}

enum End {
    Closed,
    Failed(String),
}

impl From<ConnectionError> for End {
    fn from(cause: ConnectionError) -> Self {
        Self::Failed(cause.to_string())
    }
}

impl<T: Copy> Connection<T> {
    async fn keep_up(self, restart: Arc<Notify>) {
        let mut retry = FIRST_RETRY;
        loop {
            let began = Instant::now();
            let why = tokio::select! {
                Err(end) = self.run() => match end {
                    End::Closed => return,
                    End::Failed(why) => why,
                },
                () = restart.notified() => "the connection stalled".to_owned(),
            };
            self.tell(ClientEvent::Down(why)).await;
            retry = if began.elapsed() > LONGEST_RETRY {
                FIRST_RETRY
            } else {
                (2 * retry).min(LONGEST_RETRY)
            };
            // Scattered, so that a whole fleet does not come back in the same instant.
            sleep(retry.mul_f64(rand::random_range(0.5..1.0))).await;
        }
    }

    async fn tell(&self, event: ClientEvent) {
        // With nobody listening, the client still flushes its goodbye.
        _ = self.events.send((self.tag, event)).await;
    }

    async fn run(&self) -> Result<Infallible, End> {
        let ClientOptions { will, subscriptions, backlog, mailbox } = &self.options;
        let mut settings = self.endpoint.options(&self.id);
        let quality = if mailbox.is_some() { QoS::AtLeastOnce } else { QoS::AtMostOnce };
        if mailbox.is_some() {
            settings
                .set_clean_start(false)
                .set_session_expiry_interval(Some(MAILBOX_LASTS.as_secs() as u32));
        }
        if let Some((topic, payload)) = will {
            settings.set_last_will(LastWill::new(
                topic,
                payload.clone(),
                QoS::AtLeastOnce,
                true,
                None,
            ));
        }
        let (client, mut connection) = AsyncClient::new(settings, *backlog);
        let filter = |wanted: &Subscription| Filter {
            preserve_retain: wanted.marks_retained,
            ..Filter::new(&wanted.topic, quality)
        };
        client
            .try_subscribe_many(subscriptions.iter().map(filter))
            .map_err(|cause| End::Failed(cause.to_string()))?;

        // A broker may send retained messages ahead of its answer to the subscription.
        let (mut early, mut window) = (Vec::new(), endpoint::IN_FLIGHT);
        let subscribed = async {
            loop {
                match connection.poll().await? {
                    Event::Incoming(Packet::ConnAck(answer)) => {
                        let limit = answer.properties.and_then(|told| told.receive_max);
                        window = window.min(limit.unwrap_or(window));
                    }
                    Event::Incoming(Packet::SubAck(answer)) => {
                        return Ok::<_, End>(answer.return_codes);
                    }
                    event if early.len() < *backlog => early.extend(translate(event)),
                    _ => {}
                }
            }
        };
        let codes = timeout(SUBSCRIBE_WITHIN, subscribed)
            .await
            .map_err(|_| End::Failed("the broker did not answer".into()))??;
        if let Some((Subscription { topic, .. }, code)) =
            subscriptions.iter().zip(codes).find(|(wanted, code)| {
                !(wanted.is_optional || matches!(code, SubscribeReasonCode::Success(_)))
            })
        {
            return Err(End::Failed(format!(
                "the broker refused the subscription to {topic}: {code:?}"
            )));
        }
        self.tell(ClientEvent::Up(Session { client, window: window.into() })).await;
        for event in early {
            self.tell(event).await;
        }
        loop {
            match connection.poll().await? {
                Event::Outgoing(Outgoing::Disconnect) => break,
                event => {
                    if let Some(event) = translate(event) {
                        self.tell(event).await;
                    }
                }
            }
        }
        // Closing with unread input would reset the connection and could lose the goodbye.
        while connection.poll().await.is_ok() {}
        Err(End::Closed)
    }
}

/// 23 letters and digits, which is all that a broker is obliged to accept. Whoever could guess it
/// could knock this client off the broker.
fn random_id() -> String {
    format!("onstation{:014x}", rand::random::<u64>() >> 8)
}

fn translate(event: Event) -> Option<ClientEvent> {
    match event {
        Event::Incoming(Packet::Publish(message)) => Some(ClientEvent::Message {
            topic: message.topic,
            payload: message.payload,
            retained: message.retain,
        }),
        Event::Incoming(Packet::PubAck(answer)) => {
            Some(ClientEvent::Acknowledged(match answer.reason {
                PubAckReason::Success | PubAckReason::NoMatchingSubscribers => Ok(()),
                refusal => Err(format!("{refusal:?}")),
            }))
        }
        _ => None,
    }
}
