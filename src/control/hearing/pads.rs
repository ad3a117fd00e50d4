//! Follows where the assets stand. Reliefs are timed from there, and nobody should stand where
//! another is going to land.

use std::collections::BTreeSet;

use crate::airspace::Gap;
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::Outputs;
use crate::dispatch::AssetOutlook;
use crate::dispatch::Slot;
use crate::geometry::{LatLon, Located};
use crate::protocol::{AssetId, State};

/// An asset that stays within this distance has not been moved.
const UNMOVED_METRES: Gap = Gap { across: 3.0, vertical: 0.0 };
/// An asset stands on another's pad if it is within this share of the separation from it.
const ON_PAD_SHARE: f64 = 0.5;

#[derive(Default)]
pub(crate) struct PadWatch {
    /// By slot: where the asset was put down.
    stands: Vec<Option<LatLon>>,
    /// The assets that stand on another's pad.
    blocking: BTreeSet<Slot>,
}

impl PadWatch {
    /// The asset has taken in a status.
    pub fn see(&mut self, slot: Slot, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
        let asset = &fleet[slot];
        let is_down = !asset.is_aloft() && asset.reported_state() != State::Returning;
        if let Some(here) = asset.position().filter(|_| is_down).map(|fix| fix.place()) {
            self.stands.resize(fleet.assets().len(), None);
            let (before, unmoved) =
                (self.stands[slot.0], cx.position_errors.around(UNMOVED_METRES).across);
            if before.is_none_or(|before| before.distance_to(&here) > unmoved) {
                self.stands[slot.0] = Some(here);
                match before {
                    Some(_) => self.survey(fleet, cx),
                    None => cx.experience.add_pad(asset.model(), here),
                }
                // Without `[airspace]`, aircraft may have shared one place from the start.
                if before.is_some() || cx.scenario().airspace.is_required || asset.may_block_a_pad()
                {
                    self.blocking.insert(slot);
                }
            }
        }
        // The asset that has spoken may be a blocker, or the owner of a pad that is blocked.
        for other in std::mem::take(&mut self.blocking) {
            let is_concerned =
                other == slot || fleet[other].blocks_pad_of() == Some(fleet[slot].id());
            if is_concerned {
                let owner = owner_of_pad_under(&fleet[other], fleet, cx);
                fleet.edit(other, cx, out, |asset, _| asset.set_blocks_pad_of(owner));
            }
            self.blocking.extend(fleet[other].blocks_pad_of().map(|_| other));
        }
    }

    /// Tells the forecasts where all the assets of each model stand.
    pub fn survey(&self, fleet: &Fleet, cx: &mut Context) {
        for model in cx.scenario().kinds() {
            let assets = fleet
                .assets()
                .iter()
                .zip(&self.stands)
                .filter(|(asset, _)| asset.model() == model && !asset.is_out());
            cx.experience.set_pads(model, &Vec::from_iter(assets.filter_map(|(_, stand)| *stand)));
        }
    }
}

/// The asset in the air that will land where `parked` stands.
fn owner_of_pad_under(parked: &Asset, fleet: &Fleet, cx: &Context) -> Option<AssetId> {
    let (here, radius) = (
        parked.position().filter(|_| !parked.is_aloft())?,
        ON_PAD_SHARE * cx.scenario().airspace.across,
    );
    // It must be clearly off the pad before the alarm clears.
    let radius = if parked.blocks_pad_of().is_some() {
        cx.position_errors.around(Gap { across: radius, vertical: 0.0 }).across
    } else {
        radius
    };
    let owns_it = |other: &&Asset| {
        other.is_aloft() && other.reported_pad().is_some_and(|pad| pad.distance_to(&here) < radius)
    };
    fleet.assets().iter().find(owns_it).map(|owner| owner.id().clone())
}
