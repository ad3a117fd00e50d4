//! Relief on station: launch each replacement so that it arrives before the asset must leave.
//!
//! One transit before an asset must turn home, its place starts to count as vacant. Relay
//! vacancies are filled at once. A searcher goes when its [`pacing`] turn has come, and only if the
//! relay keeps its [`cover`]. Where one searcher alone would earn nothing, they fly in [`formation`].

mod cover;
mod formation;
mod launches;
mod pacing;
mod tuning;

use std::sync::Arc;
use std::time::Duration;

use super::{AssetOutlook, Decision, Dispatcher, Outlook, Revision, Slot, handover, staffing};
use crate::energy::Trip;
use crate::mission::{ControllerSettings, Post, Scenario};
use crate::policy::{Plan, Quota};
use crate::protocol::State;
use crate::time::Time;
use formation::Formation;
use pacing::Pacing;
use tuning::{DEPARTURE_CAUTION, LEAST_STAY, LOST_SENDS, MOST_EARLY, RELIEF_OUTLASTS};

#[derive(Clone)]
pub(super) struct Relief {
    plan: Arc<Plan>,
    resend_interval: Duration,
    /// Which search task wants the next asset.
    quota: Arc<Quota>,
    /// What to fly instead, where searchers cannot be sent one by one.
    formation: Option<Arc<Formation>>,
    pacing: Pacing,
    short_sorties: Vec<ShortSortie>,
}

/// A sortie whose relief comes early, to stagger a cold start.
#[derive(Clone)]
struct ShortSortie {
    slot: Slot,
    id: String,
    seconds: f64,
}

impl Relief {
    pub(super) fn new(plan: &Arc<Plan>, settings: &ControllerSettings) -> Self {
        Self {
            plan: plan.clone(),
            resend_interval: settings.resend_interval(),
            quota: Arc::new(Quota::new(&plan.scenario, &plan.aim)),
            formation: Formation::choose(&plan.scenario).map(Arc::new),
            pacing: Pacing::new(&plan.scenario),
            short_sorties: Vec::new(),
        }
    }

    /// When the relief of an asset at or bound for `post` should be launched.
    fn due(&self, asset: &dyn AssetOutlook, post: Post) -> Time {
        let scenario = &self.plan.scenario;
        let (trip, leaves) = (Trip::to(post, scenario), asset.departure(post, scenario));
        let stint = trip.stint().as_secs_f64();
        // A gap in the relay costs everything, and one in a search only its share.
        let early = if scenario.is_relay(post.task) {
            let short = self.short_sorties.iter().find(|s| asset.sortie_id() == Some(&s.id));
            DEPARTURE_CAUTION * leaves.error
                + LOST_SENDS * self.resend_interval.as_secs_f64()
                + short.map_or(0.0, |short| short.seconds)
        } else {
            0.0
        };
        let at = leaves.at.offset(-trip.transit.as_secs_f64() - early.min(MOST_EARLY * stint));
        let launch = asset.launch();
        if launch.witnessed { at.max(launch.at.offset(LEAST_STAY * stint)) } else { at }
    }

    fn holds_relay(&self) -> bool {
        self.formation.as_ref().is_none_or(|formation| formation.holds_relay(&self.plan.scenario))
    }
}

/// Whether `relief` would keep the relay up at all times, and not fly it in spells.
pub(crate) fn holds_relay(scenario: &Scenario) -> bool {
    Formation::choose(scenario).is_none_or(|formation| formation.holds_relay(scenario))
}

impl Dispatcher for Relief {
    fn decide(&mut self, outlook: &Outlook<'_>) -> Decision {
        // After a restart, nothing but its battery tells a relief from a duplicate.
        let is_relief = |newcomer: Slot, holder: Slot, post: Post| {
            let longer = outlook.leaves(newcomer, post) - outlook.leaves(holder, post);
            outlook.asset(newcomer).state() == State::Enroute
                && longer > Trip::to(post, outlook.scenario).stint().mul_f64(RELIEF_OUTLASTS)
        };
        handover::next_recall(outlook, &is_relief).unwrap_or_else(|| {
            match launches::next(self, outlook) {
                Ok((slot, post)) => staffing::launch(slot, post, self.plan.name, outlook),
                Err(wait) => Decision::Wait(wait),
            }
        })
    }

    fn note_launch(&mut self, slot: Slot, post: Post, outlook: &Outlook<'_>) {
        let Outlook { now, scenario, standings, .. } = *outlook;
        if !scenario.is_relay(post.task) {
            let count = standings.census().at(post.task);
            self.pacing.note_search(post.task, count, now, &self.plan);
        } else if standings.at(post).len() == 1 && self.holds_relay() {
            let seconds = self.pacing.note_cold_start(post.task, now, scenario);
            self.short_sorties.retain(|s| outlook.asset(s.slot).sortie_id() == Some(&s.id));
            if let Some(id) = outlook.asset(slot).sortie_id().filter(|_| seconds > 0.0) {
                self.short_sorties.push(ShortSortie { slot, id: id.to_owned(), seconds });
            }
        }
    }

    fn relief_time(&self, asset: &dyn AssetOutlook, post: Post) -> Option<Time> {
        Some(self.due(asset, post))
    }

    fn carry_on(&mut self, plan: &Arc<Plan>, settings: &ControllerSettings, why: Revision) -> bool {
        if plan.goes_by_counts() {
            return false;
        }
        let before = std::mem::replace(self, Self::new(plan, settings));
        self.short_sorties = before.short_sorties;
        if why == Revision::Rebuilt {
            self.pacing = before.pacing;
        }
        true
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(self.clone())
    }
}
