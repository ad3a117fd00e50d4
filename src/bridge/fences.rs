//! Where an autopilot's fences let it fly.
//!
//! PX4 acknowledges a go-to beyond a fence and then drops it, and ArduCopter refuses it. So the
//! fences are passed to the controller, and no command is taken that leaves them.

use super::autopilot::Autopilot;
use super::parameters::Meaning;
use super::telemetry::Telemetry;
use crate::geometry::{Fence, Height};

/// The bits of ArduCopter's `FENCE_TYPE`. PX4 has every kind that it has a figure for.
const CEILING_BIT: u32 = 1;
const CIRCLE_BIT: u32 = 2;
const STORED_BIT: u32 = 4;
const FLOOR_BIT: u32 = 8;
/// ArduCopter's default margin, which serves for PX4 too.
const LEAST_MARGIN_METRES: f64 = 2.0;
/// A route is this much further from a ceiling or a floor than the margin is.
const VERTICAL_ROOM_METRES: f64 = 1.0;
/// The controller is asked to keep this much further across, because an aircraft overshoots.
pub(super) const PLANNED_ROOM_METRES: f64 = 5.0;
/// A command is taken if it keeps this much. It is less, because the controller has another fix of
/// the pad.
pub(super) const LEAST_ROOM_METRES: f64 = 2.0;

/// Margins are included.
#[derive(Debug, Default)]
pub(super) struct Fenced {
    /// The metres from its home.
    pub range: Option<f64>,
    pub ceiling: Option<Height>,
    pub floor: Option<Height>,
    pub fences: Vec<Fence>,
}

impl Fenced {
    /// `room` is the metres to keep across, beyond the autopilot's own margin. An error says why
    /// the fences are not known.
    pub(super) fn read(telemetry: &Telemetry, room: f64) -> Result<Self, String> {
        let parameters = &telemetry.parameters;
        let is_copter =
            telemetry.heartbeat.is_some_and(|beat| beat.autopilot == Some(Autopilot::ArduCopter));
        // A switch on ArduCopter's transmitter turns them on without changing a parameter.
        let is_on = parameters.value(Meaning::FenceSwitch).is_none_or(|switch| switch != 0.0)
            || parameters.positive(Meaning::FenceAutomatic).is_some()
            || (is_copter && telemetry.health.is_some_and(|health| health.is_fence_on));
        let kinds = parameters
            .value(Meaning::FenceKinds)
            .map_or(if is_copter { STORED_BIT } else { u32::MAX }, |bits| bits as u32);
        let has = |bit: u32| is_on && kinds & bit != 0;

        let margin = parameters.value(Meaning::FenceMargin).unwrap_or(0.0).max(LEAST_MARGIN_METRES);
        let across = margin.max(parameters.value(Meaning::FenceMarginAcross).unwrap_or(0.0)) + room;
        let vertical = margin + VERTICAL_ROOM_METRES;
        let stored = if has(STORED_BIT) { telemetry.stored_fences.fences()? } else { &[] };
        Ok(Self {
            range: parameters
                .positive(Meaning::FenceRadius)
                .filter(|_| has(CIRCLE_BIT))
                .map(|radius| (radius - across).max(0.0)),
            ceiling: parameters
                .positive(Meaning::FenceCeiling)
                .filter(|_| has(CEILING_BIT))
                .map(|top| Height::new((top - vertical).max(0.0))),
            floor: parameters
                .value(Meaning::FenceFloor)
                .filter(|_| has(FLOOR_BIT))
                .map(|low| Height::new((low + vertical).max(0.0))),
            fences: stored.iter().map(|fence| Fence { margin: across, ..fence.clone() }).collect(),
        })
    }
}
