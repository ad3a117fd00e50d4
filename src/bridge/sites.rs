//! Spaces launches from one site.

use std::time::Duration;

use super::vehicle::Vehicle;
use crate::geometry::{Located, Position};
use crate::mission::BridgeSettings;
use crate::time::Time;

pub(super) struct Sites {
    radius: f64,
    spacing: Duration,
    /// Where and when an aircraft was last on its way off the ground.
    used: Vec<(Position, Time)>,
}

impl Sites {
    /// `pace` is how many times as fast as life the autopilots run.
    pub(super) fn new(settings: &BridgeSettings, pace: f64) -> Self {
        let spacing = settings.launch_spacing.div_f64(pace);
        Self { radius: settings.site_radius, spacing, used: Vec::new() }
    }

    /// The aircraft that have waited longest go first.
    pub(super) fn clear_launches<'a>(
        &mut self,
        now: Time,
        vehicles: impl Iterator<Item = &'a mut Vehicle>,
    ) {
        let mut vehicles: Vec<&mut Vehicle> = vehicles.collect();
        let launching: Vec<Position> =
            vehicles.iter().filter_map(|vehicle| vehicle.launching_at()).collect();
        self.used.retain(|(place, at)| now - *at < self.spacing && !launching.contains(place));
        self.used.extend(launching.into_iter().map(|place| (place, now)));
        vehicles.sort_by_key(|vehicle| vehicle.plan().map(|plan| plan.taken_at));
        for vehicle in vehicles {
            if let Some(place) = vehicle.waiting_at().filter(|place| {
                self.used.iter().all(|(used, _)| used.distance_to(place) > self.radius)
            }) {
                vehicle.clear_to_launch(now);
                self.used.push((place, now));
            }
        }
    }
}
