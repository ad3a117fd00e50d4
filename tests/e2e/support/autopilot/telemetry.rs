//! What the scripted autopilot says about itself.

use mavlink::dialects::ardupilotmega::*;

use super::{ELEVATION, Flying, InWind, Make, Scripted, Spot};

/// The tangent of its tilt for each metre a second through the air.
const DRAG: f64 = 0.03;

fn e7(spot: Spot) -> (i32, i32) {
    let (lat, lon) = spot.degrees();
    ((lat * 1e7).round() as i32, (lon * 1e7).round() as i32)
}

impl Scripted {
    pub(super) fn telemetry(&self) -> Vec<MavMessage> {
        let mut said = vec![self.heartbeat()];
        if self.streaming {
            said.extend([self.status(), self.position()]);
            said.extend(self.batteries());
            if self.is_px4() {
                let plan = MISSION_CURRENT_DATA {
                    fence_id: self.fence.len() as u32,
                    ..Default::default()
                };
                said.extend([MavMessage::MISSION_CURRENT(plan), self.home_position()]);
            }
            said.extend([self.aim(), self.estimator(), self.weather()].into_iter().flatten());
        }
        said
    }

    fn heartbeat(&self) -> MavMessage {
        let (copter, px4) = match self.mode {
            Flying::Manual => (5, (3, 0)),
            Flying::Guided => (4, (4, 3)),
            Flying::TakingOff => (4, (4, 2)),
            Flying::Returning => (6, (4, 5)),
            Flying::Landing => (9, (4, 6)),
        };
        let (custom_mode, autopilot) = match self.is_px4() {
            true => (px4.0 << 16 | px4.1 << 24, MavAutopilot::MAV_AUTOPILOT_PX4),
            false => (copter, MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA),
        };
        MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            custom_mode,
            mavtype: MavType::MAV_TYPE_QUADROTOR,
            autopilot,
            base_mode: MavModeFlag::from_bits_retain(if self.armed { 129 } else { 1 }),
            system_status: match self.failsafe {
                true => MavState::MAV_STATE_CRITICAL,
                false => MavState::MAV_STATE_STANDBY,
            },
            mavlink_version: 3,
        })
    }

    /// A cell falls gently to 3.7 V at 15%, and then steeply. It sags under load.
    fn millivolts(&self, percent: f64) -> u32 {
        let resting = 3.7 + (percent - 15.0) * if percent > 15.0 { 0.5 / 85.0 } else { 0.4 / 15.0 };
        (1e3 * self.cells * (resting - if self.armed { 0.2 } else { 0.0 })) as u32
    }

    fn reading(&self) -> i8 {
        (self.gauge)(self.battery).round() as i8
    }

    fn status(&self) -> MavMessage {
        let sensors = MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_GPS;
        MavMessage::SYS_STATUS(SYS_STATUS_DATA {
            battery_remaining: self.reading(),
            // It wraps at 65.5 V.
            voltage_battery: self.millivolts(self.battery) as u16,
            onboard_control_sensors_present: sensors,
            onboard_control_sensors_enabled: sensors,
            onboard_control_sensors_health: sensors,
            ..Default::default()
        })
    }

    fn batteries(&self) -> impl Iterator<Item = MavMessage> {
        let packs = [Some((self.battery, self.reading())), self.second_battery];
        (0..).zip(packs.into_iter().flatten()).map(|(id, (percent, battery_remaining))| {
            let mut voltages = [u16::MAX; 10];
            let whole = self.millivolts(percent);
            voltages[0] = whole.min(65_534) as u16;
            voltages[1] = whole.checked_sub(65_534).map_or(u16::MAX, |rest| rest as u16);
            MavMessage::BATTERY_STATUS(BATTERY_STATUS_DATA {
                id,
                voltages,
                battery_remaining,
                charge_state: match self.says_battery_is_low {
                    true => MavBatteryChargeState::MAV_BATTERY_CHARGE_STATE_LOW,
                    false => MavBatteryChargeState::MAV_BATTERY_CHARGE_STATE_OK,
                },
                ..Default::default()
            })
        })
    }

    fn position(&self) -> MavMessage {
        let (lat, lon) = e7(self.at);
        MavMessage::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms: (1e3 * self.uptime) as u32,
            lat,
            lon,
            alt: (1e3 * (ELEVATION + self.at.up)) as i32,
            relative_alt: (1e3 * (self.at.up - self.home_shift)) as i32,
            ..Default::default()
        })
    }

    pub(super) fn home_position(&self) -> MavMessage {
        let (latitude, longitude) =
            e7(self.home.unwrap_or(if self.armed { self.pad } else { self.at }));
        MavMessage::HOME_POSITION(HOME_POSITION_DATA { latitude, longitude, ..Default::default() })
    }

    fn aim(&self) -> Option<MavMessage> {
        let goal = match self.mode {
            _ if self.make == Make::OldCopter => None,
            Flying::Guided | Flying::TakingOff => self.goal,
            Flying::Returning => Some(self.pad),
            Flying::Manual | Flying::Landing => None,
        }?;
        let (lat_int, lon_int) = e7(goal);
        Some(MavMessage::POSITION_TARGET_GLOBAL_INT(POSITION_TARGET_GLOBAL_INT_DATA {
            time_boot_ms: (1e3 * self.uptime) as u32,
            lat_int,
            lon_int,
            alt: (ELEVATION + goal.up) as f32,
            ..Default::default()
        }))
    }

    fn estimator(&self) -> Option<MavMessage> {
        let flags = if self.is_navigating() { 0b11_0011_1111 } else { 0b1010_0111 };
        let flags = EkfStatusFlags::from_bits_retain(flags);
        let report = EKF_STATUS_REPORT_DATA { flags, ..Default::default() };
        (!self.is_px4()).then_some(MavMessage::EKF_STATUS_REPORT(report))
    }

    /// It always faces north.
    fn weather(&self) -> Option<MavMessage> {
        let pitch = (DRAG * (self.wind - self.speed)).atan() as f32;
        match self.in_wind {
            InWind::Carried => None,
            InWind::Leaning => {
                Some(MavMessage::ATTITUDE(ATTITUDE_DATA { pitch, ..Default::default() }))
            }
            InWind::Estimating if self.is_px4() => {
                let wind = WIND_COV_DATA { wind_x: self.wind as f32, ..Default::default() };
                Some(MavMessage::WIND_COV(wind))
            }
            InWind::Estimating => {
                let wind = WIND_DATA { direction: 180.0, speed: self.wind as f32, speed_z: 0.0 };
                Some(MavMessage::WIND(wind))
            }
        }
    }
}
