//! The simulated radio. Its physics shares nothing with the controller's, which only foresees it.
//!
//! A link has a margin in decibels, which is 0 at the mission's range. The ground between the two
//! ends takes some of that, by Lee's approximation to the loss at a knife edge.

use crate::geometry::{Located, Position};
use crate::mission::Scenario;

/// The ground between two ends is looked at in this many places.
const LOOKS: u32 = 80;

/// A point, with its height above the base.
pub(super) type Point = Position<crate::geometry::Base>;

/// Whether the base hears `aircraft`, by itself or through some of the `relays`. Without `[radio]`,
/// it always does.
pub(super) fn is_linked(
    aircraft: Point,
    relays: impl Iterator<Item = Point>,
    scenario: &Scenario,
) -> bool {
    let (Some(network), Some(base)) = (scenario.network(), scenario.home()) else { return true };
    let mast = base.at(crate::geometry::Height::new(network.radio.mast.metres()));
    let (mut speaking, mut waiting) = (vec![mast], Vec::from_iter(relays));
    while let Some(sender) = speaking.pop() {
        if margin(sender, aircraft, scenario) >= 0.0 {
            return true;
        }
        speaking.extend(waiting.extract_if(.., |relay| margin(sender, *relay, scenario) >= 0.0));
    }
    false
}

/// In decibels.
fn margin(one: Point, other: Point, scenario: &Scenario) -> f64 {
    let (Some(network), Some(land)) = (scenario.network(), scenario.land()) else { return 0.0 };
    let metres = one.distance_to(&other).hypot(one.alt - other.alt).max(1.0);
    let wavelength = 300.0 / network.radio.megahertz;
    let intrusion = |look: u32| {
        let near = metres * f64::from(look) / f64::from(LOOKS);
        let ray = one.towards(&other, near / metres);
        let above = land.ground(&ray)? - ray.alt;
        Some(above * (2.0 / wavelength * (1.0 / near + 1.0 / (metres - near))).sqrt())
    };
    let worst = (1..LOOKS).filter_map(intrusion).fold(f64::MIN, f64::max);
    let passes = match worst {
        ..-0.8 => 1.0,
        ..0.0 => 0.5 - 0.62 * worst,
        ..1.0 => 0.5 * (-0.95 * worst).exp(),
        ..2.4 => 0.4 - (0.1184 - (0.38 - 0.1 * worst).powi(2)).sqrt(),
        _ => 0.225 / worst,
    };
    20.0 * (passes * network.radio.range / metres).log10()
}
