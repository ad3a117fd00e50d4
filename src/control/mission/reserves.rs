//! Keeps aircraft above the charge at which a battery like their own has collapsed.
//!
//! Holding the aircraft is not enough if its battery was swapped, because no status says which
//! aircraft gets that battery next. Nor is it enough if several have collapsed, as they do in the
//! cold.

use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::dispatch::AssetOutlook;

/// They are recalled to land with this many points over the reading at which the collapse began.
const MARGIN_PERCENT: f64 = 2.0;
/// A battery that collapses from higher than this is not fit to fly at all, and no reserve would
/// help.
const HIGHEST_COLLAPSE_PERCENT: f64 = 60.0;

pub(crate) fn review_reserves(fleet: &Fleet, cx: &mut Context) {
    for model in cx.scenario().kinds() {
        let own = fleet.collapses().filter(|(asset, percent)| {
            asset.model() == model && *percent <= HIGHEST_COLLAPSE_PERCENT
        });
        let may_recur = cx.scenario().swap_of(model).is_some() || own.clone().count() > 1;
        let highest = own.map(|(_, percent)| percent + MARGIN_PERCENT).reduce(f64::max);
        cx.experience.raise_reserve(model, highest.filter(|_| may_recur));
    }
}
