//! What differs between ArduCopter and PX4: their modes, and the messages that make them act.
// The superseded messages are the only ones that old autopilots understand.
#![allow(deprecated)]

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    COMMAND_INT_DATA, COMMAND_LONG_DATA, HEARTBEAT_DATA, HOME_POSITION_DATA, MavAutopilot, MavCmd,
    MavDataStream, MavFrame, MavMessage, MavModeFlag, MavState, MavType, PositionTargetTypemask,
    REQUEST_DATA_STREAM_DATA, SET_MODE_DATA, SET_POSITION_TARGET_GLOBAL_INT_DATA,
};

use crate::geometry::{Height, Position, Sea};

const COPTER_GUIDED: u32 = 4;
const COPTER_RTL: u32 = 6;
const COPTER_LAND: u32 = 9;
const PX4_AUTO: u32 = 4;
const PX4_HOLD: u32 = 3;
const PX4_RTL: u32 = 5;
const PX4_LAND: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Autopilot {
    ArduCopter,
    /// A multirotor.
    Px4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// It goes where it is told: GUIDED, or PX4's Hold.
    Guided,
    /// PX4 has a mode for this, and leaves it for Hold by itself.
    TakingOff,
    Returning,
    Landing,
    /// A pilot's, a mission's, or unknown.
    Other,
}

/// One thing that an autopilot is asked to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    /// To have this return height, which is a parameter and not a command.
    ReturnAt(Height),
    Guide,
    Arm,
    /// To this height above home.
    TakeOff(Height),
    GoTo(Position),
    /// Straight down. A return from over the pad might first climb to the return height.
    Land,
    Return,
}

/// Whom a message is for, and what is needed to word it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Addressee {
    pub system: u8,
    pub component: u8,
    /// Home, above sea level.
    pub elevation: Height<Sea>,
}

impl Order {
    /// What an acknowledgement of it names.
    pub(super) fn command(self) -> Option<MavCmd> {
        match self {
            Self::ReturnAt(_) => None,
            Self::Guide | Self::Land | Self::Return => Some(MavCmd::MAV_CMD_DO_SET_MODE),
            Self::Arm => Some(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM),
            Self::TakeOff(_) => Some(MavCmd::MAV_CMD_NAV_TAKEOFF),
            Self::GoTo(_) => Some(MavCmd::MAV_CMD_DO_REPOSITION),
        }
    }
}

impl Autopilot {
    /// `None` for anything else, whose mode numbers mean other things: a plane's 6 is not RTL.
    pub(super) fn of(heartbeat: &HEARTBEAT_DATA) -> Option<Self> {
        use MavType::*;
        let rotors = matches!(
            heartbeat.mavtype,
            MAV_TYPE_QUADROTOR
                | MAV_TYPE_HEXAROTOR
                | MAV_TYPE_OCTOROTOR
                | MAV_TYPE_TRICOPTER
                | MAV_TYPE_COAXIAL
                | MAV_TYPE_HELICOPTER
                | MAV_TYPE_DODECAROTOR
                | MAV_TYPE_DECAROTOR
                | MAV_TYPE_GENERIC_MULTIROTOR
        );
        match heartbeat.autopilot {
            MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA if rotors => Some(Self::ArduCopter),
            MavAutopilot::MAV_AUTOPILOT_PX4 if rotors => Some(Self::Px4),
            _ => None,
        }
    }

    pub(super) fn mode(self, custom_mode: u32) -> Mode {
        let (main, sub) = (custom_mode >> 16 & 0xff, custom_mode >> 24);
        match (self, custom_mode) {
            (Self::ArduCopter, COPTER_GUIDED) => Mode::Guided,
            // RTL, SMART_RTL and AUTO_RTL.
            (Self::ArduCopter, COPTER_RTL | 21 | 27) => Mode::Returning,
            (Self::ArduCopter, COPTER_LAND) => Mode::Landing,
            (Self::Px4, _) if main == PX4_AUTO => match sub {
                2 => Mode::TakingOff,
                PX4_HOLD => Mode::Guided,
                PX4_RTL => Mode::Returning,
                PX4_LAND => Mode::Landing,
                _ => Mode::Other,
            },
            _ => Mode::Other,
        }
    }

    /// `attempt` counts from 0.
    pub(super) fn message(self, order: Order, to: Addressee, attempt: u8) -> Option<MavMessage> {
        let (target_system, target_component, command) =
            (to.system, to.component, order.command()?);
        let blank = COMMAND_LONG_DATA {
            command,
            target_system,
            target_component,
            confirmation: attempt,
            ..COMMAND_LONG_DATA::DEFAULT
        };
        let mode = |main: u32, sub: u32| COMMAND_LONG_DATA {
            param1: 1.0,
            param2: main as f32,
            param3: sub as f32,
            ..blank.clone()
        };
        Some(MavMessage::COMMAND_LONG(match (self, order) {
            (Self::ArduCopter, Order::Guide) => mode(COPTER_GUIDED, 0),
            (Self::ArduCopter, Order::Return) => mode(COPTER_RTL, 0),
            (Self::ArduCopter, Order::Land) => mode(COPTER_LAND, 0),
            (Self::Px4, Order::Land) => mode(PX4_AUTO, PX4_LAND),
            (Self::Px4, Order::Guide) => mode(PX4_AUTO, PX4_HOLD),
            (Self::Px4, Order::Return) => mode(PX4_AUTO, PX4_RTL),
            // The second parameter stays 0. Its magic value would skip the arming checks.
            (_, Order::Arm) => COMMAND_LONG_DATA { param1: 1.0, ..blank },
            (Self::ArduCopter, Order::TakeOff(height)) => {
                COMMAND_LONG_DATA { param7: height.metres() as f32, ..blank }
            }
            // To PX4 a 0 is a real heading and a real place, and NaN means "as you are".
            (Self::Px4, Order::TakeOff(height)) => COMMAND_LONG_DATA {
                param4: f32::NAN,
                param5: f32::NAN,
                param6: f32::NAN,
                param7: height.over(to.elevation).metres() as f32,
                ..blank
            },
            (_, Order::GoTo(place)) => return Some(self.reposition(place, to)),
            (_, Order::ReturnAt(_)) => return None,
        }))
    }

    fn reposition(self, place: Position, to: Addressee) -> MavMessage {
        // Without the flag that changes mode, a late reposition cannot pull ArduCopter out of a
        // return. PX4 wants the flag, and takes the height as above sea level in any frame.
        let (change_mode, frame, z) = match self {
            Self::ArduCopter => (0.0, MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT, place.alt.metres()),
            Self::Px4 => (1.0, MavFrame::MAV_FRAME_GLOBAL, place.alt.over(to.elevation).metres()),
        };
        MavMessage::COMMAND_INT(COMMAND_INT_DATA {
            command: MavCmd::MAV_CMD_DO_REPOSITION,
            target_system: to.system,
            target_component: to.component,
            frame,
            // The usual speed, and any heading.
            param1: -1.0,
            param2: change_mode,
            param4: f32::NAN,
            x: degrees_e7(place.lat),
            y: degrees_e7(place.lon),
            z: z as f32,
            ..COMMAND_INT_DATA::DEFAULT
        })
    }

    /// The same order for ArduCopter before 4.1, if it needs other words. It is not acknowledged.
    pub(super) fn old_message(self, order: Order, to: Addressee) -> Option<MavMessage> {
        let set_mode = |custom_mode| {
            MavMessage::SET_MODE(SET_MODE_DATA {
                custom_mode,
                target_system: to.system,
                base_mode: MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED,
            })
        };
        match order {
            _ if self != Self::ArduCopter => None,
            Order::Guide => Some(set_mode(COPTER_GUIDED)),
            Order::Land => Some(set_mode(COPTER_LAND)),
            Order::Return => Some(set_mode(COPTER_RTL)),
            Order::GoTo(place) => Some(MavMessage::SET_POSITION_TARGET_GLOBAL_INT(
                SET_POSITION_TARGET_GLOBAL_INT_DATA {
                    target_system: to.system,
                    target_component: to.component,
                    coordinate_frame: MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
                    // Ignore velocity, acceleration and yaw.
                    type_mask: PositionTargetTypemask::from_bits_retain(0b1101_1111_1000),
                    lat_int: degrees_e7(place.lat),
                    lon_int: degrees_e7(place.lon),
                    alt: place.alt.metres() as f32,
                    ..SET_POSITION_TARGET_GLOBAL_INT_DATA::DEFAULT
                },
            )),
            Order::ReturnAt(_) | Order::Arm | Order::TakeOff(_) => None,
        }
    }
}

/// ArduPilot sends no telemetry on a port until it is asked.
pub(super) fn telemetry_requests(to: Addressee) -> [MavMessage; 4] {
    // The first extra has the attitude, and the third the batteries, the estimator and the wind.
    let streams = [
        (MavDataStream::MAV_DATA_STREAM_EXTENDED_STATUS, 2),
        (MavDataStream::MAV_DATA_STREAM_POSITION, 2),
        (MavDataStream::MAV_DATA_STREAM_EXTRA1, 1),
        (MavDataStream::MAV_DATA_STREAM_EXTRA3, 1),
    ];
    streams.map(|(req_stream_id, req_message_rate)| {
        MavMessage::REQUEST_DATA_STREAM(REQUEST_DATA_STREAM_DATA {
            req_message_rate,
            target_system: to.system,
            target_component: to.component,
            req_stream_id,
            start_stop: 1,
        })
    })
}

pub(super) fn home_request(to: Addressee) -> MavMessage {
    MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
        command: MavCmd::MAV_CMD_REQUEST_MESSAGE,
        param1: HOME_POSITION_DATA::ID as f32,
        target_system: to.system,
        target_component: to.component,
        ..COMMAND_LONG_DATA::DEFAULT
    })
}

/// PX4's link failsafe watches for a ground station's heartbeat, so the bridge sends one only if it
/// `is_ground_station`. Otherwise it would hide the loss of the real one.
pub(super) fn own_heartbeat(is_ground_station: bool) -> MavMessage {
    MavMessage::HEARTBEAT(HEARTBEAT_DATA {
        mavtype: if is_ground_station {
            MavType::MAV_TYPE_GCS
        } else {
            MavType::MAV_TYPE_ONBOARD_CONTROLLER
        },
        autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
        system_status: MavState::MAV_STATE_ACTIVE,
        base_mode: MavModeFlag::empty(),
        custom_mode: 0,
        mavlink_version: 3,
    })
}

fn degrees_e7(degrees: f64) -> i32 {
    (degrees * 1e7).round() as i32
}
