//! A scripted autopilot with the habits of the real ones, written from their documentation.
#![allow(deprecated, dead_code)]

use mavlink::dialects::ardupilotmega::*;

pub const HOME: (f64, f64) = (47.0, 8.0);
pub const ELEVATION: f64 = 400.0;
const METRES_PER_DEGREE: f64 = 111_195.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    /// Before 4.1: it knows neither DO_SET_MODE nor DO_REPOSITION.
    OldCopter,
    Copter,
    Px4,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flying {
    Manual,
    Guided,
    TakingOff,
    Returning,
}

/// It flies only north and south, which is enough.
pub struct Scripted {
    pub make: Make,
    pub system: u8,
    pub mode: Flying,
    pub armed: bool,
    pub failsafe: bool,
    pub battery: f64,
    /// Percent a second, while armed.
    pub drain: f64,
    /// Metres north of home, and above it.
    pub at: (f64, f64),
    pub refuses_to_arm: Option<&'static str>,
    /// Every order that it was sent, by name.
    pub orders: Vec<&'static str>,
    goal: Option<(f64, f64)>,
    streaming: bool,
    uptime: f64,
}

impl Scripted {
    pub fn new(make: Make, system: u8) -> Self {
        Self {
            make,
            system,
            mode: Flying::Manual,
            armed: false,
            failsafe: false,
            battery: 100.0,
            drain: 0.1,
            at: (0.0, 0.0),
            refuses_to_arm: None,
            orders: Vec::new(),
            goal: None,
            streaming: make == Make::Px4,
            uptime: 100.0,
        }
    }

    /// Returns its answers.
    pub fn receive(&mut self, message: &MavMessage) -> Vec<MavMessage> {
        use MavResult::*;
        let north = |lat_e7: i32| (f64::from(lat_e7) / 1e7 - HOME.0) * METRES_PER_DEGREE;
        let (px4, old) = (self.make == Make::Px4, self.make == Make::OldCopter);
        let above_home = |alt: f32| f64::from(alt) - if px4 { ELEVATION } else { 0.0 };
        let mut said = Vec::new();
        let (command, result) = match message {
            MavMessage::REQUEST_DATA_STREAM(request) if request.target_system == self.system => {
                self.streaming = true;
                return said;
            }
            MavMessage::SET_MODE(order) if order.target_system == self.system => {
                self.set_mode(order.custom_mode, 0);
                return said;
            }
            MavMessage::SET_POSITION_TARGET_GLOBAL_INT(order)
                if order.target_system == self.system =>
            {
                self.orders.push("go");
                self.goal = (self.mode == Flying::Guided)
                    .then(|| (north(order.lat_int), f64::from(order.alt)));
                return said;
            }
            MavMessage::COMMAND_INT(order) if order.target_system == self.system => {
                let may = self.mode == Flying::Guided || order.param2 == 1.0;
                if !old && may {
                    self.orders.push("go");
                    (self.mode, self.goal) =
                        (Flying::Guided, Some((north(order.x), above_home(order.z))));
                }
                (
                    order.command,
                    if old {
                        MAV_RESULT_UNSUPPORTED
                    } else if may {
                        MAV_RESULT_ACCEPTED
                    } else {
                        MAV_RESULT_DENIED
                    },
                )
            }
            MavMessage::COMMAND_LONG(order) if order.target_system == self.system => {
                let result = match order.command {
                    MavCmd::MAV_CMD_DO_SET_MODE if !old => {
                        self.set_mode(order.param2 as u32, order.param3 as u32);
                        MAV_RESULT_ACCEPTED
                    }
                    MavCmd::MAV_CMD_COMPONENT_ARM_DISARM => {
                        assert_eq!((order.param1, order.param2), (1.0, 0.0), "arming was forced");
                        self.orders.push("arm");
                        self.armed = self.refuses_to_arm.is_none();
                        said.extend(self.refuses_to_arm.map(|text| {
                            MavMessage::STATUSTEXT(STATUSTEXT_DATA {
                                severity: MavSeverity::MAV_SEVERITY_CRITICAL,
                                text: text.into(),
                                ..Default::default()
                            })
                        }));
                        if self.armed { MAV_RESULT_ACCEPTED } else { MAV_RESULT_FAILED }
                    }
                    MavCmd::MAV_CMD_NAV_TAKEOFF if self.armed && self.goal.is_none() => {
                        assert!(!px4 || order.param5.is_nan(), "PX4 was sent to latitude 0");
                        self.orders.push("take off");
                        self.goal = Some((self.at.0, above_home(order.param7)));
                        self.mode = if px4 { Flying::TakingOff } else { self.mode };
                        MAV_RESULT_ACCEPTED
                    }
                    MavCmd::MAV_CMD_NAV_TAKEOFF => MAV_RESULT_FAILED,
                    _ => MAV_RESULT_UNSUPPORTED,
                };
                (order.command, result)
            }
            _ => return said,
        };
        said.insert(
            0,
            MavMessage::COMMAND_ACK(COMMAND_ACK_DATA { command, result, ..Default::default() }),
        );
        said
    }

    fn set_mode(&mut self, main: u32, sub: u32) {
        let (name, mode) = match (self.make, main, sub) {
            (Make::Px4, 4, 3) | (Make::Copter | Make::OldCopter, 4, _) => ("guide", Flying::Guided),
            (Make::Px4, 4, 5) | (Make::Copter | Make::OldCopter, 6, _) => {
                ("return", Flying::Returning)
            }
            other => panic!("unexpected mode {other:?}"),
        };
        self.orders.push(name);
        self.mode = mode;
    }

    /// Flies for `seconds`, and returns its telemetry.
    pub fn fly(&mut self, seconds: f64) -> Vec<MavMessage> {
        self.uptime += seconds;
        let goal = match self.mode {
            _ if !self.armed => None,
            Flying::Returning => Some((0.0, if self.at.0 == 0.0 { 0.0 } else { self.at.1 })),
            Flying::Manual => None,
            _ => self.goal,
        };
        if let Some((north, up)) = goal {
            self.at.0 += (north - self.at.0).clamp(-10.0 * seconds, 10.0 * seconds);
            self.at.1 += (up - self.at.1).clamp(-1.5 * seconds, 1.5 * seconds);
        }
        match self.mode {
            Flying::Returning if self.at == (0.0, 0.0) => (self.armed, self.goal) = (false, None),
            Flying::TakingOff if Some(self.at) == goal => self.mode = Flying::Guided,
            _ => {}
        }
        self.battery -= if self.armed { self.drain * seconds } else { 0.0 };
        self.telemetry()
    }

    fn telemetry(&self) -> Vec<MavMessage> {
        let px4 = self.make == Make::Px4;
        let custom_mode = match self.mode {
            Flying::Manual => {
                if px4 {
                    3 << 16
                } else {
                    5
                }
            }
            Flying::Guided => {
                if px4 {
                    4 << 16 | 3 << 24
                } else {
                    4
                }
            }
            Flying::TakingOff => 4 << 16 | 2 << 24,
            Flying::Returning => {
                if px4 {
                    4 << 16 | 5 << 24
                } else {
                    6
                }
            }
        };
        let heartbeat = MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            custom_mode,
            mavtype: MavType::MAV_TYPE_QUADROTOR,
            autopilot: if px4 {
                MavAutopilot::MAV_AUTOPILOT_PX4
            } else {
                MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA
            },
            base_mode: MavModeFlag::from_bits_retain(if self.armed { 129 } else { 1 }),
            system_status: if self.failsafe {
                MavState::MAV_STATE_CRITICAL
            } else {
                MavState::MAV_STATE_STANDBY
            },
            mavlink_version: 3,
        });
        let sensors = MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_GPS;
        let status = MavMessage::SYS_STATUS(SYS_STATUS_DATA {
            battery_remaining: self.battery.round() as i8,
            onboard_control_sensors_present: sensors,
            onboard_control_sensors_enabled: sensors,
            onboard_control_sensors_health: sensors,
            ..Default::default()
        });
        let position = MavMessage::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms: (1e3 * self.uptime) as u32,
            lat: ((HOME.0 + self.at.0 / METRES_PER_DEGREE) * 1e7).round() as i32,
            lon: (HOME.1 * 1e7) as i32,
            alt: (1e3 * (ELEVATION + self.at.1)) as i32,
            relative_alt: (1e3 * self.at.1) as i32,
            ..Default::default()
        });
        if self.streaming { vec![heartbeat, status, position] } else { vec![heartbeat] }
    }
}
