//! Telemetry logs, and frames that our definitions do not cover.

use mavlink::dialects::ardupilotmega::{
    COMMAND_ACK_DATA, HEARTBEAT_DATA, MavAutopilot, MavCmd, MavResult, MavType,
};
use mavlink::{MavlinkReader, MessageData};

use super::*;
use crate::bridge::autopilot::own_heartbeat;
use crate::bridge::read_log;
use crate::bridge::tlog::Frames;
use crate::bridge::wire::decode;
use crate::mission::BridgeSettings;

/// A log of `messages`, one a second, with rubbish between them.
fn states_in_log(messages: &[MavMessage]) -> anyhow::Result<Vec<State>> {
    let mut bytes = Vec::new();
    for (second, message) in
        (1_700_000_000u64..).zip(messages.iter().cycle().take(12 * messages.len()))
    {
        bytes.extend([0xfe, 0x30, 0xfd, 7].into_iter().chain((second * 1_000_000).to_be_bytes()));
        mavlink::write_v2_msg(
            &mut bytes,
            mavlink::MavHeader { system_id: 1, component_id: 1, sequence: 0 },
            message,
        )
        .unwrap();
    }
    let mut states = Vec::new();
    read_log(&bytes, BridgeSettings::default(), &mut |line| {
        states.push(line.status.state);
        Ok(())
    })?;
    states.dedup();
    Ok(states)
}

#[test]
fn logs_of_other_vehicles_and_of_no_battery_are_not_misread() {
    let mut copter = Scripted::new(Make::Px4, 1);
    assert_eq!(states_in_log(&copter.fly(1.0)).unwrap().last(), Some(&State::Ready));
    copter.battery = -1.0;
    assert_eq!(states_in_log(&copter.fly(1.0)).unwrap(), [State::Unavailable]);

    // To a plane, mode 6 is not a return.
    let (mavtype, autopilot) =
        (MavType::MAV_TYPE_FIXED_WING, MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA);
    let plane = HEARTBEAT_DATA { mavtype, autopilot, custom_mode: 6, ..HEARTBEAT_DATA::DEFAULT };
    assert!(plane.base_mode.bits() & 128 != 0);
    assert_eq!(states_in_log(&[MavMessage::HEARTBEAT(plane)]).unwrap(), [State::Unavailable]);
    assert!(
        states_in_log(&[own_heartbeat(false)])
            .unwrap_err()
            .to_string()
            .contains("no heartbeat from an autopilot")
    );
    assert!(states_in_log(&[]).unwrap_err().to_string().contains("no MAVLink frame"));
}

/// An acknowledgement of any number at all.
fn acknowledgement(command: u16, result: MavResult) -> Vec<u8> {
    let [low, high] = command.to_le_bytes();
    let checked = [3, 0, 1, 1, COMMAND_ACK_DATA::ID as u8, low, high, result as u8];
    let checksum = mavlink::calculate_crc(&checked, COMMAND_ACK_DATA::EXTRA_CRC);
    [&[mavlink::MAV_STX][..], &checked, &checksum.to_le_bytes()].concat()
}

#[test]
fn a_sound_frame_with_an_unknown_value_is_not_corrupt() {
    let entry = |command| [vec![0; 8], acknowledgement(command, MavResult::DEFAULT)].concat();
    let log = [11, 9999, 400].map(entry).concat();
    let mut frames = Frames::of(&log);
    let are_read = Vec::from_iter(frames.by_ref().map(|(.., message)| message.is_some()));
    assert_eq!((are_read, frames.gaps), (vec![true, false, true], 0));
}

#[test]
fn an_acknowledgement_of_set_mode_answers_the_change_of_mode() {
    let (command, result) = (MavCmd::MAV_CMD_DO_SET_MODE, MavResult::MAV_RESULT_FAILED);
    let bytes = acknowledgement(11, result);
    let raw = MavlinkReader::new(&bytes[..]).read_any_raw_message::<MavMessage>().unwrap();
    let expected = COMMAND_ACK_DATA { command, result, ..Default::default() };
    assert_eq!(decode(&raw).unwrap(), MavMessage::COMMAND_ACK(expected));
}
