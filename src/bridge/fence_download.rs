//! Reads the polygons and circles that an autopilot has stored, by MAVLink's mission protocol.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MISSION_ACK_DATA, MISSION_ITEM_INT_DATA, MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA,
    MavCmd, MavMessage, MavMissionResult, MavMissionType,
};

use super::autopilot::Addressee;
use crate::geometry::{Fence, FenceShape, LatLon, Side};
use crate::time::Time;

const FENCE: MavMissionType = MavMissionType::MAV_MISSION_TYPE_FENCE;
/// A request that has no answer is sent again after this long.
const ASK_AGAIN: Duration = Duration::from_secs(1);
/// After this many requests without an answer, the reading is given up for now.
const MOST_ATTEMPTS: u8 = 3;
/// On the ground it is then read again this often. ArduCopter gives no sign that a corner has
/// moved.
const READ_AGAIN: Duration = Duration::from_secs(15);

/// What an autopilot says about its stored fences without being asked. It changes when they do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum FenceSign {
    #[default]
    Unknown,
    /// ArduCopter's count of points.
    Points(u32),
    /// PX4's checksum, which is 0 if it has none.
    Checksum(u32),
}

#[derive(Debug, Default)]
pub(super) struct FenceDownload {
    /// As last read in full. An error says what is wrong with them.
    fences: Option<Result<Vec<Fence>, String>>,
    /// The sign at the start of the last reading.
    sign: FenceSign,
    reading: Option<Reading>,
    last_ended: Option<Time>,
}

#[derive(Debug, Default)]
struct Reading {
    count: Option<u16>,
    items: Vec<MISSION_ITEM_INT_DATA>,
    asked_at: Option<Time>,
    attempts: u8,
}

impl FenceDownload {
    /// The stored fences, with no margins. An error says why they are not known.
    pub(super) fn fences(&self) -> Result<&[Fence], &str> {
        let has_some = matches!(self.sign, FenceSign::Points(1..) | FenceSign::Checksum(1..))
            || self.reading.as_ref().is_some_and(|reading| reading.count > Some(0));
        match &self.fences {
            Some(read) => read.as_deref().map_err(String::as_str),
            None if has_some => Err("its fence has not been read yet, which needs MAVLink 2"),
            None => Ok(&[]),
        }
    }

    pub(super) fn hear(&mut self, message: &MavMessage) {
        let Some(reading) = &mut self.reading else { return };
        match (message, reading.count) {
            (MavMessage::MISSION_COUNT(list), None) if list.mission_type == FENCE => {
                reading.count = Some(list.count)
            }
            (MavMessage::MISSION_ITEM_INT(item), Some(count))
                if item.mission_type == FENCE
                    && usize::from(item.seq) == reading.items.len()
                    && item.seq < count =>
            {
                reading.items.push(item.clone());
            }
            _ => return,
        }
        (reading.asked_at, reading.attempts) = (None, 0);
    }

    /// The message that is due, if any.
    pub(super) fn ask(
        &mut self,
        now: Time,
        sign: FenceSign,
        to: Addressee,
        is_armed: bool,
    ) -> Option<MavMessage> {
        let has_changed = std::mem::replace(&mut self.sign, sign) != sign;
        let is_current =
            matches!(sign, FenceSign::Checksum(_) | FenceSign::Points(0)) && self.fences.is_some();
        let is_old =
            self.last_ended.is_none_or(|at| now - at >= READ_AGAIN && !is_armed && !is_current);
        if has_changed {
            (self.fences, self.reading) = (None, None);
        }
        if self.reading.is_none() && (has_changed || is_old) {
            self.reading = Some(Reading::default());
        }
        let reading = self
            .reading
            .as_mut()
            .filter(|reading| reading.asked_at.is_none_or(|at| now - at >= ASK_AGAIN))?;
        (reading.asked_at, reading.attempts) = (Some(now), reading.attempts + 1);

        let (target_system, target_component, mission_type) = (to.system, to.component, FENCE);
        let seq = reading.items.len() as u16;
        match reading.count {
            _ if reading.attempts > MOST_ATTEMPTS => {
                (self.reading, self.last_ended) = (None, Some(now));
                None
            }
            None => Some(MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
                target_system,
                target_component,
                mission_type,
            })),
            Some(count) if seq < count && usize::from(count) <= Fence::MOST_POINTS => {
                Some(MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                    seq,
                    target_system,
                    target_component,
                    mission_type,
                }))
            }
            Some(count) => {
                let too_many = || {
                    format!("its fence has {count} points, and the most is {}", Fence::MOST_POINTS)
                };
                self.fences =
                    Some(if seq < count { Err(too_many()) } else { assemble(&reading.items) });
                (self.reading, self.last_ended) = (None, Some(now));
                let mavtype = MavMissionResult::MAV_MISSION_ACCEPTED;
                Some(MavMessage::MISSION_ACK(MISSION_ACK_DATA {
                    target_system,
                    target_component,
                    mavtype,
                    mission_type,
                    ..MISSION_ACK_DATA::DEFAULT
                }))
            }
        }
    }
}

/// Each corner of a polygon is an item, and gives the polygon's number of corners.
fn assemble(mut items: &[MISSION_ITEM_INT_DATA]) -> Result<Vec<Fence>, String> {
    let place = |item: &MISSION_ITEM_INT_DATA| LatLon {
        lat: f64::from(item.x) / 1e7,
        lon: f64::from(item.y) / 1e7,
    };
    let mut fences = Vec::new();
    while let Some(first) = items.first() {
        let unsound =
            || format!("item {} of its fence is not a sound polygon or circle", first.seq);
        let (keep, is_polygon) = match first.command {
            MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION => (Side::Inside, true),
            MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION => (Side::Outside, true),
            MavCmd::MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION => (Side::Inside, false),
            MavCmd::MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION => (Side::Outside, false),
            MavCmd::MAV_CMD_NAV_FENCE_RETURN_POINT => {
                items = &items[1..];
                continue;
            }
            _ => return Err(unsound()),
        };
        let (own, rest) = items
            .split_at_checked(if is_polygon { first.param1 as usize } else { 1 })
            .ok_or_else(unsound)?;
        let shape = match is_polygon {
            true => FenceShape::Polygon { points: own.iter().map(place).collect() },
            false => FenceShape::Circle { centre: place(first), radius: first.param1.into() },
        };
        fences.push(
            Some(Fence { keep, shape, margin: 0.0 }).filter(Fence::is_sound).ok_or_else(unsound)?,
        );
        items = rest;
    }
    Ok(fences)
}
