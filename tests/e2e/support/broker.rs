use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, RwLock, RwLockWriteGuard};

use mqtt5::broker::config::{StorageBackend, StorageConfig};
use mqtt5::broker::{BrokerConfig, MqttBroker};
use tokio::runtime::Runtime;

use super::{Process, free_port, until};

/// It has no persistence, and is killed when dropped.
pub struct Broker {
    pub port: u16,
    _embedded: Option<Runtime>,
    _mosquitto: Option<(Process, tempfile::TempDir)>,
}

impl Broker {
    pub fn start() -> Self {
        Self::on(free_port())
    }

    pub fn on(port: u16) -> Self {
        if std::env::var("TEST_BROKER").is_ok_and(|name| name == "mosquitto") {
            return Self::plain_mosquitto(port);
        }
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let config = BrokerConfig::default()
            .with_bind_address(([127, 0, 0, 1], port))
            .with_max_packet_size(1 << 20)
            .with_storage(StorageConfig::new().with_backend(StorageBackend::Memory));
        let mut broker = runtime.block_on(MqttBroker::with_config(config)).unwrap();
        runtime.spawn(async move { broker.run().await });
        Self { port, _embedded: Some(runtime), _mosquitto: None }
    }

    /// Has Mosquitto stop as systemd would, which publishes every will.
    pub fn terminate(mut self) {
        let (mosquitto, _) = self._mosquitto.as_mut().unwrap();
        mosquitto.signal(nix::sys::signal::Signal::SIGTERM);
        mosquitto.exit_code();
    }

    pub fn plain_mosquitto(port: u16) -> Self {
        Self::mosquitto(
            port,
            &format!("listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"),
        )
    }

    pub fn mosquitto(port: u16, config: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mosquitto.conf");
        // Started as root, it would otherwise become a user who cannot read the test's files.
        std::fs::write(&path, format!("{config}\nuser root\n")).unwrap();
        let process = Process::start(Command::new("mosquitto").arg("-c").arg(path));
        until("Mosquitto to listen", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { port, _embedded: None, _mosquitto: Some((process, folder)) }
    }
}

/// A TCP proxy whose connections can be made to stall without closing.
pub struct Valve {
    pub port: u16,
    stalls: Arc<AtomicUsize>,
    tap: Arc<RwLock<()>>,
}

impl Valve {
    pub fn to(port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let valve = Self {
            port: listener.local_addr().unwrap().port(),
            stalls: Arc::default(),
            tap: Arc::default(),
        };
        let (stalls, tap) = (valve.stalls.clone(), valve.tap.clone());
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                for (mut from, mut to) in
                    [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)]
                {
                    let (stalls, tap, born) =
                        (stalls.clone(), tap.clone(), stalls.load(Ordering::SeqCst));
                    std::thread::spawn(move || {
                        let mut buffer = [0; 4096];
                        while let Ok(length @ 1..) = from.read(&mut buffer) {
                            drop(tap.read());
                            if stalls.load(Ordering::SeqCst) == born {
                                _ = to.write_all(&buffer[..length]);
                            }
                        }
                        if stalls.load(Ordering::SeqCst) == born {
                            _ = to.shutdown(Shutdown::Both);
                        }
                    });
                }
            }
        });
        valve
    }

    /// Holds everything back, without losing it, until the result is dropped.
    pub fn shut(&self) -> RwLockWriteGuard<'_, ()> {
        self.tap.write().unwrap()
    }

    /// The connections that exist now carry nothing more. New ones work.
    pub fn stall(&self) {
        self.stalls.fetch_add(1, Ordering::SeqCst);
    }
}
