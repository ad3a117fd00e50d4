//! What the scripted autopilot does with each message.

use mavlink::dialects::ardupilotmega::MavResult::*;
use mavlink::dialects::ardupilotmega::*;

use super::{ELEVATION, Flying, Make, Scripted, Spot};

fn spot(lat_e7: i32, lon_e7: i32, up: f64) -> Spot {
    Spot::of(f64::from(lat_e7) / 1e7, f64::from(lon_e7) / 1e7, up)
}

fn complaint(text: &str) -> MavMessage {
    MavMessage::STATUSTEXT(STATUSTEXT_DATA {
        severity: MavSeverity::MAV_SEVERITY_CRITICAL,
        text: text.into(),
        ..Default::default()
    })
}

impl Scripted {
    /// Returns its answers.
    pub fn receive(&mut self, message: &MavMessage) -> Vec<MavMessage> {
        let mut said = Vec::new();
        let mut acknowledge = |command, result| {
            let ack = COMMAND_ACK_DATA { command, result, ..Default::default() };
            said.push(MavMessage::COMMAND_ACK(ack));
        };
        match message {
            MavMessage::REQUEST_DATA_STREAM(ask) if ask.target_system == self.system => {
                self.streaming = true;
            }
            MavMessage::PARAM_REQUEST_READ(ask) if ask.target_system == self.system => {
                said.extend(self.parameter(ask.param_id.to_str().unwrap()));
            }
            MavMessage::PARAM_SET(set) if set.target_system == self.system => {
                let name = set.param_id.to_str().unwrap();
                self.orders.push("set");
                *self.parameters.get_mut(name).expect("no such parameter") = set.param_value;
                said.extend(self.parameter(name));
            }
            MavMessage::SET_MODE(order) if order.target_system == self.system => {
                acknowledge(MavCmd::MAV_CMD_DO_SET_MODE, self.set_mode(order.custom_mode, 0));
            }
            MavMessage::SET_POSITION_TARGET_GLOBAL_INT(go) if go.target_system == self.system => {
                self.orders.push("go");
                self.has_stalled = false;
                self.goal = (self.mode == Flying::Guided)
                    .then(|| spot(go.lat_int, go.lon_int, go.alt.into()));
            }
            MavMessage::COMMAND_INT(order) if order.target_system == self.system => {
                acknowledge(order.command, self.reposition(order));
                let is_dropped = self.is_px4() && self.is_fenced_off(spot(order.x, order.y, 0.0));
                said.extend(is_dropped.then(|| complaint("Reposition is outside geofence\t")));
            }
            MavMessage::COMMAND_LONG(order) if order.target_system == self.system => {
                acknowledge(order.command, self.command(order));
                let is_arming = order.command == MavCmd::MAV_CMD_COMPONENT_ARM_DISARM;
                said.extend(self.why_not_arm().filter(|_| is_arming).map(complaint));
                let asks_for_home =
                    order.command == MavCmd::MAV_CMD_REQUEST_MESSAGE && order.param1 == 242.0;
                said.extend(asks_for_home.then(|| self.home_position()));
            }
            other => said.extend(self.describe_fence(other)),
        }
        said
    }

    fn why_not_arm(&self) -> Option<&'static str> {
        self.refuses_to_arm.or((!self.is_navigating()).then_some("Arm: Need Position Estimate"))
    }

    fn above_home(&self, alt: f32) -> f64 {
        f64::from(alt) - if self.is_px4() { ELEVATION } else { 0.0 }
    }

    fn parameter(&self, name: &str) -> Option<MavMessage> {
        let value = *self.parameters.get(name)?;
        let (param_value, param_type) = match name {
            "RTL_TYPE" | "GF_ACTION" => {
                (f32::from_bits(value as u32), MavParamType::MAV_PARAM_TYPE_INT32)
            }
            _ => (value, MavParamType::MAV_PARAM_TYPE_REAL32),
        };
        let said = PARAM_VALUE_DATA {
            param_id: name.into(),
            param_value,
            param_type,
            ..Default::default()
        };
        Some(MavMessage::PARAM_VALUE(said))
    }

    fn reposition(&mut self, order: &COMMAND_INT_DATA) -> MavResult {
        if self.make == Make::OldCopter {
            return MAV_RESULT_UNSUPPORTED;
        }
        if self.mode != Flying::Guided && order.param2 != 1.0 {
            return MAV_RESULT_DENIED;
        }
        self.orders.push("go");
        if self.is_fenced_off(spot(order.x, order.y, 0.0)) {
            return if self.is_px4() { MAV_RESULT_ACCEPTED } else { MAV_RESULT_FAILED };
        }
        (self.mode, self.has_stalled) = (Flying::Guided, false);
        self.goal = Some(spot(order.x, order.y, self.above_home(order.z)));
        MAV_RESULT_ACCEPTED
    }

    fn command(&mut self, order: &COMMAND_LONG_DATA) -> MavResult {
        match order.command {
            MavCmd::MAV_CMD_DO_SET_MODE if self.make != Make::OldCopter => {
                self.set_mode(order.param2 as u32, order.param3 as u32)
            }
            MavCmd::MAV_CMD_COMPONENT_ARM_DISARM => {
                assert_eq!((order.param1, order.param2), (1.0, 0.0), "arming was forced");
                self.orders.push("arm");
                (self.armed, self.pad) = (self.why_not_arm().is_none(), self.at);
                if self.armed { MAV_RESULT_ACCEPTED } else { MAV_RESULT_FAILED }
            }
            MavCmd::MAV_CMD_NAV_TAKEOFF if self.armed && self.goal.is_none() => {
                assert!(!self.is_px4() || order.param5.is_nan(), "PX4 was sent to latitude 0");
                self.orders.push("take off");
                self.goal = Some(Spot { up: self.above_home(order.param7), ..self.at });
                self.mode = if self.is_px4() { Flying::TakingOff } else { self.mode };
                MAV_RESULT_ACCEPTED
            }
            MavCmd::MAV_CMD_NAV_TAKEOFF => MAV_RESULT_FAILED,
            _ => MAV_RESULT_UNSUPPORTED,
        }
    }

    fn set_mode(&mut self, main: u32, sub: u32) -> MavResult {
        let (name, mode) = match (self.is_px4(), main, sub) {
            (true, 4, 3) | (false, 4, _) => ("guide", Flying::Guided),
            (true, 4, 5) | (false, 6, _) => ("return", Flying::Returning),
            (true, 4, 6) | (false, 9, _) => ("land", Flying::Landing),
            other => panic!("unexpected mode {other:?}"),
        };
        self.orders.push(name);
        if mode == Flying::Returning && self.refuses_to_return {
            return MAV_RESULT_FAILED;
        }
        self.mode = mode;
        MAV_RESULT_ACCEPTED
    }
}
