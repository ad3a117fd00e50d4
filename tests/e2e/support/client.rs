use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rumqttc::{Event, LastWill, MqttOptions, Packet, Publish, QoS};
use serde_json::{Value, json};

use super::{eventually, until};

const PREFIX: &str = "onstation/v1/test/";

#[derive(Default)]
struct Shared {
    inbox: Mutex<Vec<Publish>>,
    /// Statuses that are repeated five times a second.
    repeating: Mutex<BTreeMap<String, String>>,
    subscribed: AtomicBool,
    dropped: AtomicBool,
}

/// An MQTT 3.1.1 client that speaks for any number of aircraft. Dropping it cuts its connection.
pub struct Client {
    client: rumqttc::Client,
    shared: Arc<Shared>,
}

impl Client {
    pub fn connect(port: u16) -> Self {
        Self::with(port, &["command/+", "controller"], |_| ())
    }

    pub fn with_will(port: u16, asset: &str) -> Self {
        let will = LastWill::new(
            format!("{PREFIX}connection/{asset}"),
            r#"{"online": false}"#,
            QoS::AtLeastOnce,
            true,
        );
        Self::with(port, &["controller"], |options| _ = options.set_last_will(will))
    }

    pub fn with(port: u16, topics: &[&str], adjust: impl FnOnce(&mut MqttOptions)) -> Self {
        let mut options =
            MqttOptions::new(format!("test{}", rand::random::<u32>()), "127.0.0.1", port);
        options.set_max_packet_size(4 << 20, 4 << 20);
        adjust(&mut options);
        let (client, mut connection) = rumqttc::Client::new(options, 100_000);
        let this = Self { client: client.clone(), shared: Arc::default() };
        let filters: Vec<_> = topics
            .iter()
            .map(|topic| {
                rumqttc::SubscribeFilter::new(format!("{PREFIX}{topic}"), QoS::AtLeastOnce)
            })
            .collect();
        let (shared, subscriber) = (this.shared.clone(), client.clone());
        std::thread::spawn(move || {
            for event in connection.iter().take_while(|_| !shared.dropped.load(Ordering::SeqCst)) {
                match event {
                    Ok(Event::Incoming(Packet::ConnAck(_))) => {
                        subscriber.subscribe_many(filters.clone()).unwrap()
                    }
                    Ok(Event::Incoming(Packet::SubAck(_))) => {
                        shared.subscribed.store(true, Ordering::SeqCst)
                    }
                    Ok(Event::Incoming(Packet::Publish(message))) => {
                        shared.inbox.lock().unwrap().push(message)
                    }
                    Ok(_) => {}
                    Err(_) => std::thread::sleep(Duration::from_millis(20)),
                }
            }
        });
        let shared = this.shared.clone();
        std::thread::spawn(move || {
            while !shared.dropped.load(Ordering::SeqCst) {
                for (asset, status) in shared.repeating.lock().unwrap().iter() {
                    _ = client.try_publish(
                        format!("{PREFIX}status/{asset}"),
                        QoS::AtMostOnce,
                        false,
                        status.clone(),
                    );
                }
                std::thread::sleep(Duration::from_millis(200));
            }
        });
        until("the client to subscribe", || this.shared.subscribed.load(Ordering::SeqCst));
        this
    }

    pub fn publish(&self, topic: &str, payload: impl Into<Vec<u8>>, retain: bool) {
        self.client.publish(format!("{PREFIX}{topic}"), QoS::AtLeastOnce, retain, payload).unwrap();
    }

    /// `state` is such as `on_task relay 0`. It is repeated until the asset says something else.
    pub fn says(&self, asset: &str, state: &str) {
        self.says_with(asset, state, json!({}));
    }

    pub fn says_with(&self, asset: &str, state: &str, mut status: Value) {
        ["state", "task", "station"]
            .into_iter()
            .zip(state.split(' '))
            .for_each(|(key, word)| status[key] = word.into());
        let mut repeating = self.shared.repeating.lock().unwrap();
        self.publish(&format!("status/{asset}"), status.to_string(), false);
        repeating.insert(asset.into(), status.to_string());
    }

    /// `a` and `b` hold the relay, `c` searches, and `d`, `e` and `f` are in reserve.
    pub fn fly_six(&self) {
        for (asset, state) in [
            ("a", "on_task relay 0"),
            ("b", "on_task relay 1"),
            ("c", "on_task search"),
            ("d", "ready"),
            ("e", "ready"),
            ("f", "ready"),
        ] {
            self.says(asset, state);
        }
    }

    pub fn silence(&self, asset: &str) {
        self.shared.repeating.lock().unwrap().remove(asset);
    }

    /// Everything received so far on topics that start so, each with its `topic` and `retained`.
    pub fn received(&self, topic: &str) -> Vec<Value> {
        let read = |message: &Publish| {
            let mut value: Value = serde_json::from_slice(&message.payload).ok()?;
            let name = message.topic.strip_prefix(PREFIX).filter(|name| name.starts_with(topic))?;
            (value["topic"], value["retained"], value["qos"]) =
                (name.into(), message.retain.into(), (message.qos as u8).into());
            Some(value)
        };
        self.shared.inbox.lock().unwrap().iter().filter_map(read).collect()
    }

    pub fn first_where(&self, topic: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        eventually(topic, || self.received(topic).into_iter().find(&wanted))
    }

    pub fn command_for(&self, asset: &str) -> Value {
        self.first_where(&format!("command/{asset}"), |_| true)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.shared.dropped.store(true, Ordering::SeqCst);
        // Any request wakes the connection's thread, which then ends without a goodbye.
        _ = self.client.try_unsubscribe("wake");
    }
}
