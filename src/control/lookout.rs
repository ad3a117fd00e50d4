//! Shows each position to the airspace's [`Traffic`], and keeps what it finds for the alarms.

use super::asset::Asset;
use super::context::Context;
use super::fleet::Fleet;
use super::hearing::GROUND;
use crate::airspace::{Encounter, Sighting, Traffic};
use crate::dispatch::{AssetOutlook, Slot};
use crate::mission::Position;
use crate::protocol::AssetId;
use crate::time::Time;

/// An encounter is kept by the first of its two assets, so that it raises one alarm.
#[derive(Clone, Debug)]
pub(super) struct NearMiss {
    pub encounter: Encounter<AssetId>,
    /// When it is over, unless it is seen again.
    pub until: Time,
}

impl NearMiss {
    pub(super) fn is_too_close(&self) -> bool {
        self.encounter.seconds == 0.0
    }
}

/// `fix` is the asset's position, which its report already shows.
pub(super) fn see(
    slot: Slot,
    fix: Position,
    traffic: &mut Traffic<Slot>,
    fleet: &mut Fleet,
    cx: &mut Context,
) {
    let (asset, scenario) = (&fleet[slot], cx.scenario());
    let is_up = fix.alt >= GROUND && asset.report.is_aloft;
    let Some(rules) = scenario.airspace.as_ref().filter(|_| is_up) else {
        return traffic.forget(slot);
    };
    let seen = Sighting {
        position: Position { alt: scenario.ground_of(asset.model()) + fix.alt, ..fix },
        is_in_place: asset.tenure.place().is_some_and(|place| place.is_safe && place.holds(fix)),
    };
    let found = traffic.see((cx.now, slot, seen), rules, cx.settings.lost_after, scenario.pace);
    let Some(Encounter { with, across, vertical, seconds }) = found else { return };
    let new = NearMiss {
        encounter: Encounter { with: fleet[slot.max(with)].id.clone(), across, vertical, seconds },
        until: cx.now + cx.settings.missed_after(),
    };
    fleet.edit(slot.min(with), cx, |asset, cx| {
        if new.is_too_close() || !near_miss(asset, cx).is_some_and(NearMiss::is_too_close) {
            asset.near_miss = Some(Box::new(new));
        }
    });
}

pub(super) fn near_miss<'a>(asset: &'a Asset, cx: &Context) -> Option<&'a NearMiss> {
    asset.near_miss.as_deref().filter(|miss| cx.now < miss.until)
}
