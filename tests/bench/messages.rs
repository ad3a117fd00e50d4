//! The message path through Mosquitto, beside a bare rumqttc client on the same broker.

use std::io::Write;
use std::net::TcpStream;
use std::process::Command;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::Packet;
use rumqttc::v5::{AsyncClient, Event, EventLoop, MqttOptions};
use tokio::runtime::Runtime;

use crate::support::*;
use crate::{megabytes, mission, quantile};

/// The bare client's fleet, and the controller's.
const FLEETS: [&str; 2] = ["bare", "test"];
const AIRCRAFT: usize = 1_000;

/// A client that is polled only while something is awaited of it.
struct Peer {
    runtime: Runtime,
    client: AsyncClient,
    connection: EventLoop,
}

impl Peer {
    fn connect(port: u16, filter: &str) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let (mut options, mut network) = (
            MqttOptions::new(format!("peer{}", rand::random::<u32>()), "127.0.0.1", port),
            rumqttc::NetworkOptions::new(),
        );
        network.set_tcp_nodelay(true);
        options.set_network_options(network).set_keep_alive(Duration::from_secs(3600));
        let (client, mut connection) = AsyncClient::new(options, 1_000);
        client.try_subscribe(filter, QoS::AtMostOnce).unwrap();
        runtime.block_on(async {
            while !matches!(connection.poll().await.unwrap(), Event::Incoming(Packet::SubAck(_))) {}
        });
        Self { runtime, client, connection }
    }

    fn say(&self, fleet: &str, asset: &str, status: &'static str) {
        self.client
            .try_publish(
                format!("onstation/v1/{fleet}/status/{asset}"),
                QoS::AtMostOnce,
                false,
                status,
            )
            .unwrap();
    }

    /// The next message's payload, if one comes in time.
    fn hear(&mut self, within: Duration) -> Option<bytes::Bytes> {
        let next = async {
            loop {
                if let Event::Incoming(Packet::Publish(message)) =
                    self.connection.poll().await.unwrap()
                {
                    return message.payload;
                }
            }
        };
        self.runtime.block_on(async { tokio::time::timeout(within, next).await.ok() })
    }
}

/// Counts statuses, and answers each that is exactly `ready` with the count, at QoS 1.
pub fn bare_client(port: u16) {
    let Peer { runtime, client, mut connection } =
        Peer::connect(port, "onstation/v1/bare/status/+");
    println!("subscribed");
    runtime.block_on(async {
        let mut count = 0u64;
        while let Ok(event) = connection.poll().await {
            if let Event::Incoming(Packet::Publish(message)) = event {
                count += 1;
                if message.payload == r#"{"state":"ready"}"# {
                    client
                        .try_publish(
                            "onstation/v1/bare/command/x",
                            QoS::AtLeastOnce,
                            false,
                            count.to_string(),
                        )
                        .unwrap();
                }
            }
        }
    });
}

struct Stand {
    controller: Controller,
    driver: Peer,
    bare: Process,
    site: Site,
    broker: Broker,
}

impl Stand {
    fn new(mission: &str, adjust: fn(Site) -> Site) -> Self {
        let broker = Broker::plain_mosquitto(free_port());
        let site = adjust(
            Site::new(mission, broker.port)
                .with("CONTROLLER__LOST_AFTER", "1h")
                .with("CONTROLLER__MAX_MESSAGE_RATE", "10000"),
        );
        let bare = Process::start(
            Command::new(std::env::current_exe().unwrap())
                .args(["bare-client", &broker.port.to_string()]),
        );
        let controller = site.run();
        until("both to be idle", || {
            bare.stdout().contains("subscribed")
                && controller.metric("reward_rate_expected").is_some()
        });
        Self {
            controller,
            driver: Peer::connect(broker.port, "onstation/v1/+/command/+"),
            bare,
            site,
            broker,
        }
    }

    /// Publishes `rounds` statuses from each aircraft as fast as the broker takes them, and returns
    /// how many a second were received. `first` numbers the first round.
    fn flood(&mut self, fleet: &str, first: usize, rounds: usize) -> f64 {
        let mut packets = BytesMut::new();
        rumqttc::Connect::new("flood").write(&mut packets).unwrap();
        for (seq, aircraft) in (first..first + rounds)
            .flat_map(|seq| (0..AIRCRAFT).map(move |aircraft| (seq, aircraft)))
        {
            // Each changes state once in 500 statuses, as it does in flight.
            let state =
                ["on_task", "returning", "servicing", "enroute"][(seq + 7 * aircraft) / 500 % 4];
            let status = format!(
                r#"{{"state":"{state}","task":"search","command":"19b3a5c7e0f4d2a91c3-7","battery_percent":{},"boot":"b","seq":{seq},"time":"2026-12-20T09:30:00.120Z","position":{{"lat":47.02,"lon":8.0,"alt":85}}}}"#,
                100 - seq / 10 % 80
            );
            rumqttc::Publish::new(
                format!("onstation/v1/{fleet}/status/n{aircraft}"),
                rumqttc::QoS::AtMostOnce,
                status,
            )
            .write(&mut packets)
            .unwrap();
        }
        let before = self.received(fleet).1;
        let (mut stream, started) =
            (TcpStream::connect(("127.0.0.1", self.broker.port)).unwrap(), Instant::now());
        stream.write_all(&packets).unwrap();
        // The broker closes the connection once it has read everything.
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        _ = std::io::copy(&mut stream, &mut std::io::sink());
        let (ended, after) = self.received(fleet);
        (after - before) / (ended - started).as_secs_f64()
    }

    /// Waits until the subscriber has caught up, and returns when that was and its count.
    fn received(&mut self, fleet: &str) -> (Instant, f64) {
        while self.driver.hear(Duration::ZERO).is_some() {}
        let answer = eventually("an answer to a marker", || {
            self.driver.say(fleet, "marker", r#"{"state":"ready"}"#);
            self.driver.hear(Duration::from_millis(200))
        });
        let now = Instant::now();
        self.driver.say(fleet, "marker", r#"{"state":"on_task","task":"search"}"#);
        (
            now,
            String::from_utf8_lossy(&answer)
                .parse()
                .unwrap_or_else(|_| self.controller.metric("messages_total").unwrap()),
        )
    }
}

pub fn latency() {
    let mut stand =
        Stand::new(&mission("relay-100"), |site| site.with("POLICY__NAME", "theta-plus"));
    let driver = &mut stand.driver;
    (0..4).for_each(|number| {
        driver.say("test", &format!("relay{number}"), r#"{"state":"on_task","task":"relay"}"#)
    });
    (0..20).for_each(|number| {
        driver.say("test", &format!("search{number}"), r#"{"state":"on_task","task":"search"}"#)
    });
    let mut micros = [Vec::new(), Vec::new()];
    for _ in 0..3_000 {
        for (fleet, micros) in FLEETS.into_iter().zip(&mut micros) {
            let started = Instant::now();
            driver.say(fleet, "x", r#"{"state":"ready"}"#);
            driver.hear(Duration::from_secs(5)).unwrap();
            micros.push(started.elapsed().as_secs_f64() * 1e6);
            driver.say(fleet, "x", r#"{"state":"on_task","task":"relay"}"#);
            driver.say(fleet, "x", r#"{"state":"servicing"}"#);
            assert_eq!(driver.hear(Duration::from_millis(1)), None);
        }
    }
    for (name, share) in [("median", 0.5), ("99th percentile", 0.99)] {
        let [bare, ours] = micros.each_mut().map(|micros| quantile(micros, share));
        println!("{name}: {ours:.0} µs, bare echo {bare:.0} µs: {:.2} times", ours / bare);
    }
}

fn crowd() -> Stand {
    Stand::new(
        &PATROL.replace("size = 4", &format!("size = {AIRCRAFT}")).replace("'whittle'", "'greedy'"),
        |site| site.with("POLICY__TIME_BUDGET", "0s"),
    )
}

pub fn throughput() {
    let (mut stand, mut rates) = (crowd(), [Vec::new(), Vec::new()]);
    for run in 0..9 {
        FLEETS
            .into_iter()
            .zip(&mut rates)
            .for_each(|(fleet, rates)| rates.push(stand.flood(fleet, 150 * run, 150)));
    }
    let [bare, ours] = rates.map(|mut rates| quantile(&mut rates, 0.5));
    println!(
        "1,000 assets: {ours:.0} statuses a second, bare subscriber {bare:.0}: {:.0}%",
        100.0 * ours / bare
    );
}

pub fn soak() {
    let mut stand = crowd();
    let mut first = 0;
    for million in 1..=10 {
        while stand.controller.metric("messages_total").unwrap() < 1e6 * f64::from(million) {
            FLEETS.into_iter().for_each(|fleet| _ = stand.flood(fleet, first, 250));
            first += 250;
        }
        let [bare, ours] = [&stand.bare, &stand.controller.process]
            .map(|process| megabytes(process, "VmRSS").unwrap());
        println!(
            "{million} million statuses: {ours:.2} MB, bare subscriber {bare:.2} MB: {:.2} times",
            ours / bare
        );
    }
}

pub fn restart() {
    let defaults = |site: Site| {
        site.with("CONTROLLER__SETTLE", "")
            .with("CONTROLLER__LOST_AFTER", "")
            .with("CONTROLLER__COMMAND_TIMEOUT", "")
    };
    // Fixed lifetimes, so that nobody lands meanwhile and any command at all is one too many.
    let Stand { mut controller, site, broker: _broker, .. } = Stand::new(
        &mission("relay-100").replace("size = 100", "size = 100\nlifetimes = 'deterministic'"),
        defaults,
    );
    let _fleet = Process::start(&mut site.command("fleet"));
    let posts = |controller: &Controller| {
        let assets = controller.fleet()["assets"].as_array().unwrap().clone();
        assets
            .iter()
            .map(|asset| format!("{} {} {}", asset["state"], asset["task"], asset["station"]))
            .collect::<Vec<_>>()
    };
    until("the fleet to be up", || {
        controller.metric("relay_up") == Some(1.0) && posts(&controller).len() == 100
    });
    std::thread::sleep(Duration::from_secs(6));
    let (before, mut seconds) = (posts(&controller), Vec::new());
    for _ in 0..3 {
        drop(controller);
        let started = Instant::now();
        controller = site.run();
        seconds.push(started.elapsed().as_secs_f64());
        assert_eq!(
            (posts(&controller), controller.metric("command_sends_total")),
            (before.clone(), Some(0.0))
        );
    }
    let flying = before.iter().filter(|post| post.contains("on_task")).count();
    println!(
        "after kill -9: ready {:.2} s beyond the 3 s settle at worst; all {flying} assignments kept, no command sent",
        quantile(&mut seconds, 1.0) - 3.0
    );
}
