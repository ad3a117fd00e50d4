//! Relief on station: launch each replacement so that it arrives before the asset must leave.
//!
//! One transit before an asset must turn home, its place starts to count as vacant. Relay
//! vacancies are filled at once. A searcher goes when its [`pacing`] turn has come, and only if the
//! relay keeps its [`cover`].

mod cover;
mod pacing;
mod tuning;

use std::sync::Arc;
use std::time::Duration;

use super::{
    AssetOutlook, Decision, Dispatcher, Hindrance, Outlook, Revision, Slot, Wait, handover,
    staffing,
};
use crate::energy::Trip;
use crate::mission::{ControllerSettings, Post};
use crate::policy::{Plan, Policy, Quota};
use crate::protocol::State;
use crate::time::Time;
use pacing::Pacing;
use tuning::{
    DEPARTURE_CAUTION, LEAST_STAY, LOOKS_PER_STINT, LOST_SENDS, MOST_EARLY, RELIEF_OUTLASTS,
    SHORTEST_LOOK,
};

#[derive(Clone)]
pub(super) struct Relief {
    plan: Arc<Plan>,
    resend_interval: Duration,
    /// Which search task wants the next asset.
    quota: Arc<Quota>,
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

    fn next_launch(&self, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
        if let Some(wait) = staffing::standstill(outlook) {
            return Err(wait);
        }
        let (scenario, census) = (outlook.scenario, outlook.census());
        let relays = scenario.relay().map_or(0, |relay| census.at(relay));
        let searchers = census.flying() - relays;
        // A fleet too small to keep the relay up earns in spells, each begun with a whole team.
        let in_spells = self.plan.aim.relay_uptime < 1.0;
        if let Some(relay) = scenario.relay().filter(|_| relays < scenario.required) {
            let team = relays + usize::from(searchers > 0) + census.reserve() > scenario.required;
            return if team || !in_spells {
                staffing::pair(relay, outlook)
            } else {
                Err(Wait::because(Post { task: relay, station: None }, Hindrance::NoTeam))
            };
        }

        let task = self.quota.choose(&census).task().ok_or_else(Wait::default)?;
        let anywhere = Post { task, station: None };
        let usual = self.plan.aim.whole_count(task);
        let turn = self.pacing.turn(task, census.at(task), usual);
        if outlook.now < turn {
            return Err(Wait::because(anywhere, Hindrance::Pacing).until(turn));
        }
        let completes_team = in_spells && searchers < usual.max(1);
        if !completes_team && !cover::can_spare_one(self, task, outlook) {
            let pause = (Trip::to(anywhere, scenario).stint() / LOOKS_PER_STINT).max(SHORTEST_LOOK);
            return Err(Wait::because(anywhere, Hindrance::RelayCover).until(outlook.now + pause));
        }
        staffing::pair(task, outlook)
    }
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
            match self.next_launch(outlook) {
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
        } else if standings.at(post).len() == 1 {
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
        let before = std::mem::replace(self, Self::new(plan, settings));
        self.short_sorties = before.short_sorties;
        if why == Revision::Rebuilt {
            self.pacing = before.pacing;
        }
        !plan.goes_by_counts()
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(self.clone())
    }
}
