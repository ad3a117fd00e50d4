//! When a relief must be launched: one way out before its holder leaves, and a margin besides.

use std::sync::Arc;

use super::tuning::{
    BATTERY_EARLY_DEVIATIONS, LEAST_STAY_STINTS, LOST_SENDS, MOST_EARLY_STINTS,
    RELIEF_EARLY_DEVIATIONS,
};
use crate::dispatch::{AssetOutlook, Outlook, Slot};
use crate::energy::{Departure, Experience, Guess, Trip};
use crate::mission::{ControllerSettings, Post};
use crate::protocol::State;
use crate::time::Time;

#[derive(Clone)]
pub(super) struct Timing {
    /// The seconds that lost sends of a command may cost.
    resends: f64,
    short_sorties: Vec<ShortSortie>,
}

/// A sortie whose relief comes early, to stagger a cold start.
#[derive(Clone)]
struct ShortSortie {
    slot: Slot,
    id: Arc<str>,
    seconds: f64,
}

/// The longest way out of any aircraft that can fly to `post`. Any of them may have to.
pub(super) fn slowest_out(post: Post, experience: &Experience) -> Guess {
    let models = experience.scenario().kinds().map(|model| experience.of_model(model));
    let outs = models
        .filter(|model| !model.trip(post).stint().is_zero())
        .map(|model| model.furthest_out(post));
    outs.max_by(|a, b| a.mean.total_cmp(&b.mean)).unwrap_or_default()
}

impl Timing {
    pub(super) fn new(settings: &ControllerSettings) -> Self {
        Self {
            resends: LOST_SENDS * settings.resend_interval().as_secs_f64(),
            short_sorties: Vec::new(),
        }
    }

    pub(super) fn carry_on(&mut self, before: Self) {
        self.short_sorties = before.short_sorties;
    }

    /// Has the sortie that `slot` has just begun relieved so many seconds early.
    pub(super) fn shorten(&mut self, slot: Slot, seconds: f64, outlook: &Outlook<'_>) {
        self.short_sorties.retain(|s| outlook.asset(s.slot).sortie_id() == Some(&s.id));
        if let Some(id) = outlook.asset(slot).sortie_id().filter(|_| seconds > 0.0) {
            self.short_sorties.push(ShortSortie { slot, id: id.clone(), seconds });
        }
    }

    /// The seconds by which a relief that takes `out` sets off before a departure with this
    /// `error`, and `more` besides.
    pub(super) fn lead(
        &self,
        out: Guess,
        error: f64,
        more: f64,
        post: Post,
        experience: &Experience,
    ) -> f64 {
        let scenario = experience.scenario();
        // A gap in the relay costs all of the reward, and a gap in a watch may lose the person. A
        // gap in a search costs only that search's share.
        if !scenario.is_standing(post.task) {
            return out.mean;
        }
        let margin = RELIEF_EARLY_DEVIATIONS * error.hypot(out.deviation) + self.resends + more;
        out.mean + margin.min(MOST_EARLY_STINTS * Trip::to(post, scenario).stint().as_secs_f64())
    }

    /// When the place of `asset`, which is at or bound for `post`, starts to count as vacant.
    pub(super) fn due(
        &self,
        asset: &dyn AssetOutlook,
        post: Post,
        experience: &Experience,
    ) -> Time {
        let leaves = asset.departure(post, experience);
        // On the way out little is known of a battery, which is no reason to send another after it.
        if asset.state() != State::OnTask {
            return self.expected(asset, leaves, post, experience);
        }
        self.launch(slowest_out(post, experience), asset, leaves, post, experience)
    }

    /// When that is expected to be. By then its battery will have been watched for longer, and
    /// less of a margin will do.
    pub(super) fn expected(
        &self,
        asset: &dyn AssetOutlook,
        leaves: Departure,
        post: Post,
        experience: &Experience,
    ) -> Time {
        let passing = (leaves.error.powi(2) - leaves.lasting.powi(2)).max(0.0).sqrt();
        let at = leaves.at.offset(-BATTERY_EARLY_DEVIATIONS * passing);
        let leaves = Departure { at, error: leaves.lasting, ..leaves };
        self.launch(slowest_out(post, experience), asset, leaves, post, experience)
    }

    /// When a relief that takes `out` must set off, for a `holder` that `leaves` then.
    pub(super) fn launch(
        &self,
        out: Guess,
        holder: &dyn AssetOutlook,
        leaves: Departure,
        post: Post,
        experience: &Experience,
    ) -> Time {
        let short = self.short_sorties.iter().find(|s| holder.sortie_id() == Some(&s.id));
        let more = short.map_or(0.0, |short| short.seconds);
        let at = leaves.at.offset(-self.lead(out, leaves.error, more, post, experience));
        let (launch, stint) = (holder.launch(), Trip::to(post, experience.scenario()).stint());
        if launch.witnessed { at.max(launch.at + stint.mul_f64(LEAST_STAY_STINTS)) } else { at }
    }
}
