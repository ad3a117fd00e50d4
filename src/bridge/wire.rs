//! A frame whose checksum holds becomes a message.

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavCmd, MavMessage};
use mavlink::error::ParserError;
use mavlink::{MAVLinkMessageRaw, Message, MessageData};

/// ArduPilot acknowledges the `SET_MODE` message as if its id were a command.
const SET_MODE: u8 = 11;

/// An error is a sound frame with a value that is newer than our definitions.
pub(super) fn decode(raw: &MAVLinkMessageRaw) -> Result<MavMessage, ParserError> {
    let parse = |payload| MavMessage::parse(raw.version(), raw.message_id(), payload);
    match raw.payload() {
        [SET_MODE] | [SET_MODE, 0, ..] if raw.message_id() == COMMAND_ACK_DATA::ID => {
            let mut payload = raw.payload().to_vec();
            payload[0] = MavCmd::MAV_CMD_DO_SET_MODE as u8;
            parse(&payload)
        }
        payload => parse(payload),
    }
}
