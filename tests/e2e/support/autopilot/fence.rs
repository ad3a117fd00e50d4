//! The scripted autopilot's polygon fence.

use geo::{Contains, Point, Polygon};
use mavlink::dialects::ardupilotmega::*;

use super::{Scripted, Spot};

const FENCE: MavMissionType = MavMissionType::MAV_MISSION_TYPE_FENCE;

/// One corner of a polygon to stay inside.
pub fn fence_item(corners: &[Spot], seq: u16) -> Option<MISSION_ITEM_INT_DATA> {
    let (lat, lon) = corners.get(usize::from(seq))?.degrees();
    Some(MISSION_ITEM_INT_DATA {
        seq,
        command: MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
        frame: MavFrame::MAV_FRAME_GLOBAL,
        param1: corners.len() as f32,
        x: (lat * 1e7).round() as i32,
        y: (lon * 1e7).round() as i32,
        mission_type: FENCE,
        ..Default::default()
    })
}

impl Scripted {
    /// As a ground station would upload it, and switch it on.
    pub fn set_fence(&mut self, corners: &[(f64, f64)]) {
        self.fence = corners.iter().map(|&(east, north)| Spot { east, north, up: 0.0 }).collect();
        if !self.is_px4() {
            self.parameters.extend([
                ("FENCE_ENABLE", 1.0),
                ("FENCE_TYPE", 4.0),
                ("FENCE_TOTAL", corners.len() as f32),
            ]);
        }
    }

    pub fn is_fenced_off(&self, spot: Spot) -> bool {
        let outline = self.fence.iter().map(|corner| (corner.east, corner.north)).collect();
        !self.fence.is_empty()
            && !Polygon::new(outline, vec![]).contains(&Point::new(spot.east, spot.north))
    }

    pub(super) fn describe_fence(&self, request: &MavMessage) -> Option<MavMessage> {
        match request {
            MavMessage::MISSION_REQUEST_LIST(ask)
                if (ask.target_system, ask.mission_type) == (self.system, FENCE) =>
            {
                let count = MISSION_COUNT_DATA {
                    count: self.fence.len() as u16,
                    mission_type: FENCE,
                    ..Default::default()
                };
                Some(MavMessage::MISSION_COUNT(count))
            }
            MavMessage::MISSION_REQUEST_INT(ask)
                if (ask.target_system, ask.mission_type) == (self.system, FENCE) =>
            {
                fence_item(&self.fence, ask.seq).map(MavMessage::MISSION_ITEM_INT)
            }
            _ => None,
        }
    }
}
