//! A real autopilot's simulator, with a ground station's link to it that knows where it truly is.

use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::process::Command;
use std::sync::{Arc, Mutex, Weak};

use mavlink::dialects::ardupilotmega::*;
use mavlink::{MavHeader, MavlinkReader};

use crate::bridge::Datagrams;
use crate::support::autopilot::{ELEVATION, Spot};
use crate::support::*;

/// The seconds that the shipped rig's battery lasts, from full to empty.
pub const HOVER: f64 = 900.0;
/// What ArduCopter's simulated quadcopter draws.
const AMPERES: f64 = 28.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    ArduCopter,
    Px4,
}

impl Kind {
    /// How many times as fast as life two cores can fly four.
    pub fn speed(self) -> f64 {
        match (std::env::var("TEST_SPEED"), self) {
            (Ok(given), _) => given.parse().expect("TEST_SPEED is not a number"),
            (_, Self::ArduCopter) => 10.0,
            (_, Self::Px4) => 5.0,
        }
    }

    /// Its own default, in metres a second.
    pub fn cruise(self) -> f64 {
        match self {
            Self::ArduCopter => 10.0,
            Self::Px4 => 5.0,
        }
    }

    /// The parameters of a battery that lasts these `seconds`, from full to empty.
    pub fn battery(self, seconds: f64) -> Vec<(&'static str, f64)> {
        let capacity = AMPERES * seconds / 3600.0;
        match self {
            Self::ArduCopter => {
                vec![("BATT_CAPACITY", 1e3 * capacity), ("SIM_BATT_CAP_AH", capacity)]
            }
            Self::Px4 => vec![("SIM_BAT_DRAIN", seconds), ("SIM_BAT_MIN_PCT", 0.0)],
        }
    }

    /// The bridge's link to one.
    pub fn link(self, number: u16) -> String {
        match self {
            Self::ArduCopter => format!("tcp:127.0.0.1:{}", 5760 + 10 * number),
            Self::Px4 => format!("udpin:127.0.0.1:{}", 14540 + number),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Truth {
    pub at: Spot,
    pub is_armed: bool,
    /// By its own clock.
    pub seconds: f64,
    /// Its gauge, and where it has been, since it last armed and until it disarmed.
    pub percent: f64,
    pub track: Vec<(f64, Spot)>,
    pub landings: usize,
}

pub struct Simulator {
    kind: Kind,
    truth: Arc<Mutex<Truth>>,
    link: Mutex<Box<dyn Write + Send>>,
    _process: Process,
    _folder: tempfile::TempDir,
}

/// The pads of `config/ardupilot-rig.toml`.
pub fn pad(number: u16) -> Spot {
    Spot::of(47.0, 8.0 + 0.0003 * f64::from(number), 0.0)
}

impl Simulator {
    pub fn power_up(kind: Kind, number: u16, parameters: &[(&str, f64)]) -> Self {
        Self::on_link(kind, number, parameters, None)
    }

    /// Its link to the bridge carries no more than `bytes_per_second`, by its own clock.
    pub fn on_link(
        kind: Kind,
        number: u16,
        parameters: &[(&str, f64)],
        bytes_per_second: Option<u32>,
    ) -> Self {
        let (folder, truth) = (tempfile::tempdir().unwrap(), Arc::<Mutex<Truth>>::default());
        let mut usual = kind.battery(HOVER);
        usual.retain(|(name, _)| parameters.iter().all(|(given, _)| given != name));
        if let (Kind::ArduCopter, Some(rate)) = (kind, bytes_per_second) {
            // In thousands of bits, of which a byte takes ten.
            usual.extend([("SERIAL0_BAUD", f64::from(rate) / 100.0), ("SIM_BAUDLIMIT_EN", 1.0)]);
        }
        let parameters = &[&usual, parameters].concat();
        let (process, source, sink) = match kind {
            Kind::ArduCopter => arducopter(folder.path(), number, parameters),
            Kind::Px4 => px4(folder.path(), number, parameters, bytes_per_second.unwrap_or(40_000)),
        };
        let watched = Arc::downgrade(&truth);
        std::thread::spawn(move || watch(source, &watched));
        Self { kind, truth, link: Mutex::new(sink), _process: process, _folder: folder }
    }

    pub fn truth<T>(&self, look: impl FnOnce(&Truth) -> T) -> T {
        look(&self.truth.lock().unwrap())
    }

    /// By its own clock.
    pub fn wait(&self, seconds: f64) {
        let end = self.truth(|truth| truth.seconds) + seconds;
        super::patiently("its clock", || self.truth(|truth| truth.seconds >= end));
    }

    fn send(&self, message: &MavMessage) {
        let (header, mut bytes) =
            (MavHeader { system_id: 255, component_id: 190, sequence: 0 }, vec![]);
        mavlink::write_v2_msg(&mut bytes, header, message).unwrap();
        self.link.lock().unwrap().write_all(&bytes).unwrap();
    }

    pub fn set(&self, name: &str, value: f32) {
        // The only parameters of PX4's that are set in flight are integers.
        let (param_value, param_type) = match self.kind {
            Kind::ArduCopter => (value, MavParamType::MAV_PARAM_TYPE_REAL32),
            Kind::Px4 => (f32::from_bits(value as u32), MavParamType::MAV_PARAM_TYPE_INT32),
        };
        let (param_id, target_system, target_component) = (name.into(), 1, 1);
        let set =
            PARAM_SET_DATA { param_id, param_value, param_type, target_system, target_component };
        self.send(&MavMessage::PARAM_SET(set));
    }

    /// A polygon to stay inside. Each corner is sent after it should have been asked for.
    pub fn upload_fence(&self, corners: &[Spot]) {
        let (count, mission_type) = (corners.len() as u16, MavMissionType::MAV_MISSION_TYPE_FENCE);
        let (target_system, target_component) = (1, 1);
        self.send(&MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
            count,
            mission_type,
            target_system,
            target_component,
            ..Default::default()
        }));
        for item in (0..count).filter_map(|seq| crate::support::autopilot::fence_item(corners, seq))
        {
            self.wait(0.3);
            self.send(&MavMessage::MISSION_ITEM_INT(MISSION_ITEM_INT_DATA {
                target_system,
                target_component,
                ..item
            }));
        }
    }

    /// As MAVSDK and QGroundControl do it.
    pub fn pause(&self) {
        let blank =
            COMMAND_LONG_DATA { target_system: 1, target_component: 1, ..Default::default() };
        let [param4, param5, param6, param7] = [f32::NAN; 4];
        self.send(&MavMessage::COMMAND_LONG(match self.kind {
            Kind::ArduCopter => {
                COMMAND_LONG_DATA { command: MavCmd::MAV_CMD_DO_PAUSE_CONTINUE, ..blank }
            }
            Kind::Px4 => COMMAND_LONG_DATA {
                command: MavCmd::MAV_CMD_DO_REPOSITION,
                param1: -1.0,
                param2: 1.0,
                param4,
                param5,
                param6,
                param7,
                ..blank
            },
        }));
    }

    pub fn send_to(&self, goal: Spot) {
        let (lat, lon) = goal.degrees();
        self.send(&MavMessage::COMMAND_INT(COMMAND_INT_DATA {
            command: MavCmd::MAV_CMD_DO_REPOSITION,
            target_system: 1,
            target_component: 1,
            frame: MavFrame::MAV_FRAME_GLOBAL,
            param1: -1.0,
            param2: 1.0,
            param4: f32::NAN,
            x: (lat * 1e7) as i32,
            y: (lon * 1e7) as i32,
            z: (ELEVATION + goal.up) as f32,
            ..Default::default()
        }));
    }
}

type Started = (Process, Box<dyn Read + Send>, Box<dyn Write + Send>);

fn arducopter(folder: &std::path::Path, number: u16, parameters: &[(&str, f64)]) -> Started {
    let (given, (lat, lon)) = (from_environment("TEST_ARDUCOPTER"), pad(number).degrees());
    let lines = parameters.iter().map(|(name, value)| format!("\n{name} {value}"));
    let defaults = std::fs::read_to_string(format!("{given}/copter.parm")).unwrap();
    std::fs::write(folder.join("rig.parm"), defaults + &String::from_iter(lines) + "\n").unwrap();
    let arguments = format!(
        "-I{number} --home {lat},{lon},{ELEVATION},0 --model + --speedup {} --defaults rig.parm",
        Kind::ArduCopter.speed()
    );
    let mut command = Command::new(format!("{given}/arducopter"));
    let process = Process::start(command.args(arguments.split(' ')).current_dir(folder));
    // It opens its second port once the bridge is on the first.
    let address = ("127.0.0.1", 5762 + 10 * number);
    let mut stream = eventually("its second port", || TcpStream::connect(address).ok());
    let mut reader = MavlinkReader::new(stream.try_clone().unwrap());
    until(
        "it to start",
        || matches!(reader.read_any_message(), Ok((_, MavMessage::HEARTBEAT(beat))) if beat.system_status == MavState::MAV_STATE_STANDBY),
    );
    // SYS_STATUS, GLOBAL_POSITION_INT and SIM_STATE.
    for message in [1.0, 33.0, 108.0] {
        let ask = MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            command: MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL,
            param1: message,
            param2: 2e5,
            target_system: 1,
            ..Default::default()
        });
        mavlink::write_v2_msg(&mut stream, MavHeader::default(), &ask).unwrap();
    }
    (process, Box::new(stream.try_clone().unwrap()), Box::new(stream))
}

fn px4(folder: &std::path::Path, number: u16, parameters: &[(&str, f64)], rate: u32) -> Started {
    let (given, (lat, lon)) = (from_environment("TEST_PX4"), pad(number).degrees());
    let (socket, port) = (UdpSocket::bind("127.0.0.1:0").unwrap(), 19450 + number);
    socket.connect(("127.0.0.1", port)).unwrap();
    // In place of its five busy links: one at a radio's rates, and one for the truth.
    let streams = ["SYS_STATUS", "GLOBAL_POSITION_INT", "HIL_STATE_QUATERNION"]
        .map(|name| format!("mavlink stream -r 5 -s {name} -u {port}\n"));
    let links = format!(
        "mavlink start -x -r {rate} -u {} -o {}\nmavlink start -x -r 40000 -m custom -u {port} -o {}\n",
        14580 + number,
        14540 + number,
        socket.local_addr().unwrap().port(),
    );
    std::fs::write(folder.join("px4-rc.mavlink"), links + &streams.concat()).unwrap();
    let usual = [("SDLOG_BACKEND", 0.0)];
    let setting = |(name, value): &(&str, f64)| (format!("PX4_PARAM_{name}"), value.to_string());
    let world = [
        ("HOME_LAT", lat),
        ("HOME_LON", lon),
        ("HOME_ALT", ELEVATION),
        ("SIM_SPEED_FACTOR", Kind::Px4.speed()),
    ];
    let process = Process::start(
        Command::new(format!("{given}/bin/px4"))
            .args(["-d", "-i", &number.to_string(), "-w"])
            .args([folder, format!("{given}/etc").as_ref()])
            .env("PATH", format!("{}:{}", folder.display(), from_environment("PATH")))
            .envs([("PX4_SIMULATOR", "sihsim"), ("PX4_SIM_MODEL", "sihsim_quadx")])
            .envs(world.map(|(name, value)| (format!("PX4_{name}"), value.to_string())))
            .envs(usual.iter().chain(parameters).map(setting)),
    );
    (process, Box::new(Datagrams(socket.try_clone().unwrap())), Box::new(Datagrams(socket)))
}

fn watch(source: Box<dyn Read + Send>, truth: &Weak<Mutex<Truth>>) {
    let mut reader = MavlinkReader::with_capacity(1 << 17, source);
    let spot = |lat: i32, lon: i32, alt: f64| {
        Spot::of(f64::from(lat) / 1e7, f64::from(lon) / 1e7, alt - ELEVATION)
    };
    loop {
        let read = reader.read_any_message::<MavMessage>();
        let Some(truth) = truth.upgrade() else { return };
        let truth = &mut *truth.lock().unwrap();
        match read.map(|(_, message)| message) {
            Err(mavlink::error::MessageReadError::Io(_)) => return,
            Ok(MavMessage::SIM_STATE(real)) => {
                truth.at = spot(real.lat_int, real.lon_int, real.alt.into())
            }
            Ok(MavMessage::HIL_STATE_QUATERNION(real)) => {
                truth.at = spot(real.lat, real.lon, f64::from(real.alt) / 1e3);
            }
            Ok(MavMessage::GLOBAL_POSITION_INT(fix)) => {
                truth.seconds = f64::from(fix.time_boot_ms) / 1e3;
                truth.track.extend(truth.is_armed.then_some((truth.seconds, truth.at)));
            }
            // PX4's simulated battery is full again as soon as it disarms.
            Ok(MavMessage::SYS_STATUS(status)) if truth.is_armed => {
                truth.percent = truth.percent.min(status.battery_remaining.into());
            }
            Ok(MavMessage::HEARTBEAT(beat))
                if beat.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID =>
            {
                let is_armed = beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
                match (std::mem::replace(&mut truth.is_armed, is_armed), is_armed) {
                    (false, true) => (truth.percent, truth.track) = (100.0, Vec::new()),
                    (true, false) => truth.landings += 1,
                    _ => {}
                }
            }
            _ => {}
        }
    }
}
