//! One UDP, TCP or serial link, which may carry several aircraft.
//!
//! Each link has a thread that reads and one that writes, since a serial port cannot be polled
//! portably. The mavlink crate does the framing and the signing.

use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use mavlink::dialects::ardupilotmega::MavMessage;
use mavlink::error::MessageReadError;
use mavlink::{
    MAVLinkMessageRaw, MavHeader, MavlinkReader, MavlinkVersion, SigningConfig, SigningData,
};
use tokio::sync::mpsc;
use tracing::{info, warn};

use super::wire::decode;
use crate::mission::LinkAddress;

/// A stream that is silent for this long is opened again; a UDP socket just goes on waiting.
const SILENCE: Duration = Duration::from_secs(5);
const REOPEN: Duration = Duration::from_millis(500);
/// An order that could not leave within this time was decided on old telemetry, and is dropped.
const SEND_WITHIN: Duration = Duration::from_millis(500);
const BACKLOG: usize = 256;
/// `MAV_COMP_ID_ONBOARD_COMPUTER`.
const OWN_COMPONENT: u8 = 191;
/// The flag of a MAVLink 2 frame that is signed.
const SIGNED: u8 = 1;
/// The most things that one link warns of, each once, until it is opened again.
const WARNINGS: usize = 64;

/// How an aircraft was heard, and so how to answer it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Path {
    pub version: MavlinkVersion,
    /// Its address, on a link that listens.
    pub peer: Option<SocketAddr>,
}

#[derive(Debug)]
pub(super) struct Frame {
    pub link: usize,
    pub system: u32,
    pub component: u8,
    pub path: Path,
    pub message: MavMessage,
}

type Sink = Box<dyn FnMut(&[u8], Option<SocketAddr>) -> io::Result<()> + Send>;

pub(super) struct Link {
    outbox: SyncSender<(Instant, Path, MavMessage)>,
}

impl Link {
    /// With a `key`, everything sent is signed and everything unsigned is dropped. Frames arrive
    /// marked with `number`.
    pub(super) fn open(
        address: LinkAddress,
        number: usize,
        system: u8,
        key: Option<[u8; 32]>,
        frames: mpsc::Sender<Frame>,
    ) -> io::Result<Self> {
        let signing = key.map(|key| {
            SigningData::from_config(SigningConfig::new(key, number as u8, true, false))
        });
        let shared = Arc::new(Shared { address, number, signing, sink: Mutex::new(None) });
        let (reader, (outbox, queue)) = (shared.clone(), sync_channel(BACKLOG));
        thread::Builder::new()
            .name("mavlink-read".into())
            .spawn(move || reader.keep_reading(&frames))?;
        thread::Builder::new()
            .name("mavlink-write".into())
            .spawn(move || shared.keep_writing(system, &queue))?;
        Ok(Self { outbox })
    }

    /// Whatever cannot be sent is dropped, like anything else on a radio.
    pub(super) fn send(&self, path: Path, message: MavMessage) {
        _ = self.outbox.try_send((Instant::now(), path, message));
    }
}

struct Shared {
    address: LinkAddress,
    number: usize,
    signing: Option<SigningData>,
    /// `None` while the link is not open.
    sink: Mutex<Option<Sink>>,
}

impl Shared {
    fn keep_reading(&self, frames: &mpsc::Sender<Frame>) {
        let mut trouble = String::new();
        while !frames.is_closed() {
            let Err(cause) = self.read(frames, &mut trouble) else { return };
            *self.sink.lock().unwrap_or_else(PoisonError::into_inner) = None;
            if std::mem::replace(&mut trouble, cause.to_string()) != trouble {
                warn!(link = %self.address, cause = trouble, "the link is not open; trying again");
            }
            thread::sleep(REOPEN);
        }
    }

    /// `Ok` once nobody is listening.
    fn read(&self, frames: &mpsc::Sender<Frame>, trouble: &mut String) -> io::Result<()> {
        let peer = Arc::new(Mutex::new(None));
        let (source, sink) = connect(&self.address, peer.clone())?;
        *self.sink.lock().unwrap_or_else(PoisonError::into_inner) = Some(sink);
        // Room for the largest datagram, since a read takes one whole or cuts it.
        let mut reader = MavlinkReader::with_capacity(1 << 17, source);
        let mut warned = HashSet::new();
        let mut warn_once = |system: u32, trouble: String| {
            if warned.len() < WARNINGS && warned.insert((system, trouble.clone())) {
                warn!(link = %self.address, system, "{trouble}");
            }
        };
        loop {
            let raw = match reader.read_any_raw_message::<MavMessage>() {
                Ok(raw) => raw,
                Err(MessageReadError::Io(cause)) => return Err(cause),
                Err(_) => continue,
            };
            if !std::mem::take(trouble).is_empty() {
                info!(link = %self.address, "the link is open");
            }
            if let Some(mismatch) = self.signing_mismatch(&raw) {
                warn_once(raw.system_id(), mismatch.into());
                if self.signing.is_some() {
                    continue;
                }
            }
            let message = match decode(&raw) {
                Ok(message) => message,
                Err(cause) => {
                    let id = raw.message_id();
                    warn_once(raw.system_id(), format!("passing over message {id}: {cause}"));
                    continue;
                }
            };
            let path = Path {
                version: raw.version(),
                peer: *peer.lock().unwrap_or_else(PoisonError::into_inner),
            };
            if frames
                .blocking_send(Frame {
                    link: self.number,
                    system: raw.system_id(),
                    component: raw.component_id(),
                    path,
                    message,
                })
                .is_err()
            {
                return Ok(());
            }
        }
    }

    fn signing_mismatch(&self, raw: &MAVLinkMessageRaw) -> Option<&'static str> {
        let signed = match raw {
            MAVLinkMessageRaw::V2(raw) if raw.incompatibility_flags() & SIGNED != 0 => Some(raw),
            _ => None,
        };
        match (&self.signing, signed) {
            (None, None) => None,
            (None, Some(_)) => Some(
                "it signs its frames, so it may ignore ours, which are not; give the bridge its signing_key",
            ),
            (Some(_), None) => Some(
                "dropping its frames, which are not signed; give it the key, or remove the bridge's signing_key",
            ),
            (Some(signing), Some(raw)) => (!signing.verify_signature(raw)).then_some(
                "dropping frames whose signature is wrong: its key differs, its clock is behind, or they are repeats",
            ),
        }
    }

    fn keep_writing(&self, system: u8, queue: &Receiver<(Instant, Path, MavMessage)>) {
        let mut header =
            MavHeader { system_id: system.into(), component_id: OWN_COMPONENT, sequence: 0 };
        for (_, path, message) in queue.iter().filter(|(queued, ..)| queued.elapsed() < SEND_WITHIN)
        {
            header.sequence = header.sequence.wrapping_add(1);
            let version = if self.signing.is_some() { MavlinkVersion::V2 } else { path.version };
            let mut bytes = Vec::new();
            if mavlink::write_versioned_msg_signed(
                &mut bytes,
                version,
                header,
                &message,
                self.signing.as_ref(),
            )
            .is_ok()
            {
                // The reading thread notices a dead link and reports it.
                self.sink
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .iter_mut()
                    .for_each(|sink| _ = sink(&bytes, path.peer));
            }
        }
    }
}

fn connect(
    address: &LinkAddress,
    peer: Arc<Mutex<Option<SocketAddr>>>,
) -> io::Result<(Box<dyn Read>, Sink)> {
    let resolve = |address: &str| {
        address.to_socket_addrs()?.next().ok_or_else(|| io::Error::other("the name has no address"))
    };
    Ok(match address {
        LinkAddress::UdpIn(address) => {
            let socket = UdpSocket::bind(address)?;
            let sender = socket.try_clone()?;
            (
                Box::new(Datagrams { socket, peer }),
                Box::new(move |bytes, to| {
                    to.map_or(Ok(()), |to| sender.send_to(bytes, to).map(drop))
                }),
            )
        }
        LinkAddress::UdpOut(address) => {
            let remote = resolve(address)?;
            let socket = UdpSocket::bind(if remote.is_ipv4() { "0.0.0.0:0" } else { "[::]:0" })?;
            socket.connect(remote)?;
            let sender = socket.try_clone()?;
            (
                Box::new(Datagrams { socket, peer }),
                Box::new(move |bytes, _| sender.send(bytes).map(drop)),
            )
        }
        LinkAddress::Tcp(address) => {
            let mut stream = TcpStream::connect_timeout(&resolve(address)?, SILENCE)?;
            stream.set_nodelay(true)?;
            stream.set_read_timeout(Some(SILENCE))?;
            stream.set_write_timeout(Some(SEND_WITHIN))?;
            (Box::new(stream.try_clone()?), Box::new(move |bytes, _| stream.write_all(bytes)))
        }
        LinkAddress::Serial { port, baud } => {
            let mut port = serialport::new(port, *baud).timeout(SILENCE).open()?;
            (Box::new(port.try_clone()?), Box::new(move |bytes, _| port.write_all(bytes)))
        }
    })
}

/// Datagrams as a stream, noting who sent the last one.
struct Datagrams {
    socket: UdpSocket,
    peer: Arc<Mutex<Option<SocketAddr>>>,
}

impl Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (length, from) = self.socket.recv_from(buffer)?;
            // An empty datagram is not the end of anything.
            if length > 0 {
                *self.peer.lock().unwrap_or_else(PoisonError::into_inner) = Some(from);
                return Ok(length);
            }
        }
    }
}
