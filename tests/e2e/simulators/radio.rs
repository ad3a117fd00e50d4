//! A radio between the bridge and the first simulator, whose uplink can fade.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use mavlink::MavlinkReader;
use mavlink::dialects::ardupilotmega::{MavCmd, MavMessage};

use super::rig::Kind;
use crate::bridge::Datagrams;

/// How often a thread looks up to see whether the test is over.
const POLL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Air {
    /// Each new go-to starts a fade of this length, and is lost in it.
    pub fade: Duration,
    pub fades: usize,
    pub bytes_down: usize,
    last_goal: (i32, i32),
    fades_until: Option<Instant>,
    bridge: Option<SocketAddr>,
    autopilot: Option<Box<dyn Write + Send>>,
}

pub struct Radio {
    pub air: Arc<Mutex<Air>>,
    /// The bridge's link to it.
    pub link: String,
}

impl Radio {
    pub fn start(kind: Kind) -> Self {
        let (air, socket) = (Arc::<Mutex<Air>>::default(), UdpSocket::bind("127.0.0.1:0").unwrap());
        socket.set_read_timeout(Some(POLL)).unwrap();
        let link = format!("udpout:{}", socket.local_addr().unwrap());
        let (up, down) =
            ((socket.try_clone().unwrap(), Arc::downgrade(&air)), (socket, Arc::downgrade(&air)));
        std::thread::spawn(move || carry_up(&up.0, &up.1));
        std::thread::spawn(move || carry_down(kind, &down.0, &down.1));
        Self { air, link }
    }
}

fn carry_up(socket: &UdpSocket, air: &Weak<Mutex<Air>>) {
    let mut frame = [0; 512];
    while let (heard, Some(air)) = (socket.recv_from(&mut frame), air.upgrade()) {
        let (Ok((length, bridge)), air) = (heard, &mut *air.lock().unwrap()) else { continue };
        air.bridge = Some(bridge);
        if let Ok((_, MavMessage::COMMAND_INT(order))) =
            MavlinkReader::new(&frame[..length]).read_any_message()
            && order.command == MavCmd::MAV_CMD_DO_REPOSITION
            && std::mem::replace(&mut air.last_goal, (order.x, order.y)) != air.last_goal
            && !air.fade.is_zero()
        {
            (air.fades_until, air.fades) = (Some(Instant::now() + air.fade), air.fades + 1);
        }
        if let Some(autopilot) = air
            .autopilot
            .as_mut()
            .filter(|_| air.fades_until.is_none_or(|end| Instant::now() >= end))
        {
            _ = autopilot.write_all(&frame[..length]);
        }
    }
}

fn carry_down(kind: Kind, socket: &UdpSocket, air: &Weak<Mutex<Air>>) {
    let (mut bytes, mut source) = (vec![0; 1 << 16], None);
    while let Some(air) = air.upgrade() {
        let Some(open) = &mut source else {
            (source, air.lock().unwrap().autopilot) = connect(kind).unzip();
            std::thread::sleep(POLL);
            continue;
        };
        match open.read(&mut bytes) {
            Ok(length @ 1..) => {
                let air = &mut *air.lock().unwrap();
                air.bytes_down += length;
                air.bridge.iter().for_each(|bridge| _ = socket.send_to(&bytes[..length], bridge));
            }
            Err(cause) if kind == Kind::Px4 || cause.kind() == std::io::ErrorKind::WouldBlock => {}
            _ => source = None,
        }
    }
}

fn connect(kind: Kind) -> Option<(Box<dyn Read>, Box<dyn Write + Send>)> {
    Some(match kind {
        Kind::ArduCopter => {
            let stream = TcpStream::connect("127.0.0.1:5760").ok()?;
            stream.set_read_timeout(Some(POLL)).unwrap();
            (Box::new(stream.try_clone().unwrap()), Box::new(stream))
        }
        Kind::Px4 => {
            let socket = UdpSocket::bind("127.0.0.1:14540").ok()?;
            socket.connect("127.0.0.1:14580").unwrap();
            socket.set_read_timeout(Some(POLL)).unwrap();
            (Box::new(Datagrams(socket.try_clone().unwrap())), Box::new(Datagrams(socket)))
        }
    })
}
