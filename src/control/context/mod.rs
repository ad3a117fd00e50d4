//! What every part of the controller reads while an input is handled.

mod link_delay;
mod position_errors;
mod sightings;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use link_delay::LinkDelay;
use position_errors::PositionErrors;

pub(crate) use sightings::{Cover, Sightings};

use super::io::{BrokerLink, Fact, Outputs, SightingState};
use crate::dispatch::{Launches, Revision};
use crate::energy::Experience;
use crate::geometry::{Fence, Strip};
use crate::mission::{ControllerSettings, ModelId, Post, Scenario, TaskId, Tasking, fold};
use crate::policy::Plan;
use crate::protocol::{AssetId, WallTime};
use crate::search::{Belief, Coverage, SearchedSquare, Stretch};
use crate::time::Time;
use crate::workload::Workload;

/// The lanes are cut to at most this many different sets of fences. They are obeyed in any case.
const MOST_FENCE_SETS: usize = 16;

/// Most code gets this by shared reference. Only a status, the operator, the clock, the broker and
/// a new mission change it.
pub(crate) struct Context {
    pub now: Time,
    /// The wall clock's reading at [`Time::ZERO`]. A simulation has none.
    pub origin: Option<WallTime>,
    pub plan: Arc<Plan>,
    /// The plan's scenario under `tasking`.
    scenario: Scenario,
    tasking: Tasking,
    /// The folded names of the tasks that the operator has closed.
    pub closed: BTreeSet<String>,
    pub sightings: Sightings,
    pub settings: ControllerSettings,
    /// `None` admits any asset.
    pub roster: Option<BTreeSet<String>>,
    pub link: LinkState,
    pub launches: Launches,
    /// When everyone must have landed, by the controller's clock and by the wall clock.
    pub end: Option<(Time, WallTime)>,
    pub experience: Experience,
    /// One for each task. It is `None` for a task with no area.
    pub coverages: Vec<Option<Coverage>>,
    pub belief: Belief,
    /// The sets of fences that the lanes have been cut to.
    fence_sets: Vec<Vec<Fence>>,
    pub recent_durations: RecentDurations,
    pub link_delay: LinkDelay,
    pub position_errors: PositionErrors,
    pub weather: Weather,
    /// All the slow work so far. Whoever does such work adds to it.
    pub workload: Workload,
}

#[derive(Clone, Copy)]
pub(crate) struct LinkState {
    pub broker: BrokerLink,
    /// When the broker was last reached. Silence before then says nothing about an asset.
    pub listening_since: Time,
    /// The end of the settle window, while it lasts.
    pub settling_until: Option<Time>,
}

/// What the wind allows.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Weather {
    /// The models for which it is above `max_wind`.
    pub too_windy: Vec<Option<ModelId>>,
    /// Whether it keeps some model on the ground, or some post out of reach.
    pub is_limiting: bool,
    /// Whether it was limiting when it was last known, which was too long ago to go by.
    pub is_in_doubt: bool,
}

/// How long each state has lately taken. With these, a mission whose times are too short raises one
/// alarm, and not one for every sortie.
#[derive(Debug, Default)]
pub(crate) struct RecentDurations {
    /// By state, model and post.
    pub longest: BTreeMap<(&'static str, Option<ModelId>, Option<Post>), Duration>,
    /// For each model: when an asset was last ready after waiting for a battery or a charger, and
    /// how many have been ready without a wait since.
    pub queues: BTreeMap<Option<ModelId>, (Time, u8)>,
}

impl Context {
    pub fn new(plan: Arc<Plan>, settings: ControllerSettings) -> Self {
        let mut cx = Self {
            now: Time::ZERO,
            scenario: plan.scenario.clone(),
            tasking: Tasking::default(),
            closed: BTreeSet::new(),
            sightings: Sightings::default(),
            belief: Belief::default(),
            origin: None,
            settings,
            roster: None,
            link: LinkState {
                broker: BrokerLink::Down,
                listening_since: Time::ZERO,
                settling_until: None,
            },
            launches: Launches::default(),
            end: None,
            experience: Experience::new(&plan.scenario, !plan.goes_by_counts()),
            coverages: coverages(&plan.scenario),
            fence_sets: Vec::new(),
            recent_durations: RecentDurations::default(),
            link_delay: LinkDelay::default(),
            position_errors: PositionErrors::default(),
            weather: Weather::default(),
            workload: Workload::default(),
            plan,
        };
        cx.weigh();
        cx
    }

    /// Time never goes back.
    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        self.experience.advance(self.now);
    }

    /// The wall clock is used only for people, for the disk, for the mission's end, and to date
    /// searched ground.
    pub fn wall_time(&self) -> WallTime {
        self.origin.unwrap_or(WallTime::EPOCH).plus(self.now.elapsed())
    }

    /// The mission as it is being flown.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// What should be closed and watched now. [`Sightings::watches`] explains `is_free`.
    pub fn wanted_tasking(
        &mut self,
        is_free: Option<&dyn Fn(usize) -> bool>,
        out: &mut Outputs,
    ) -> Tasking {
        let (scenario, is_found) = (&self.plan.scenario, self.is_found());
        let is_closed =
            |task: &TaskId| is_found || self.closed.contains(&fold(&scenario.task(*task).name));
        let closed = scenario.searches().filter(is_closed).collect();
        Tasking { closed, watches: self.sightings.watches(scenario, is_free, out) }
    }

    /// Whether a sighting is confirmed.
    pub fn is_found(&self) -> bool {
        self.sightings.in_state(SightingState::Confirmed).next().is_some()
    }

    pub fn tasking(&self) -> &Tasking {
        &self.tasking
    }

    /// The fleet must then be filed again.
    pub fn retask(&mut self, tasking: Tasking) {
        self.scenario = self.plan.scenario.under(&tasking);
        self.experience.retask(&tasking);
        self.coverages.resize(self.scenario.tasks.len(), None);
        self.tasking = tasking;
    }

    /// So many seconds of life, on the controller's clock.
    pub fn in_life(&self, seconds: f64) -> Duration {
        Duration::from_secs_f64(seconds / self.scenario().pace)
    }

    /// Whether the controller is connected, in charge and settled.
    pub fn is_commanding(&self) -> bool {
        self.link.broker == BrokerLink::Leading && self.link.settling_until.is_none()
    }

    /// The fleet must then be told of the new plan too.
    pub fn change_plan(&mut self, plan: Arc<Plan>, why: Revision, out: &mut Outputs) {
        self.plan = plan.clone();
        match why {
            Revision::Rebuilt => {
                self.scenario = plan.scenario.under(&self.tasking);
                self.experience.replan(&self.scenario);
            }
            Revision::Reloaded => {
                self.scenario = plan.scenario.clone();
                self.recent_durations = RecentDurations::default();
                let seen =
                    Vec::from_iter(self.coverages.iter().flatten().flat_map(Coverage::stretches));
                self.coverages = coverages(&plan.scenario);
                for coverage in self.coverages.iter_mut().flatten() {
                    self.fence_sets.iter().for_each(|fences| coverage.fit_to(fences));
                }
                self.take_up_search(&seen, &[]);
                self.experience.carry_over(&plan.scenario, !plan.goes_by_counts());
                self.sightings.forget_watches();
                let tasking = self.wanted_tasking(None, out);
                self.retask(tasking);
            }
        }
    }

    /// Cuts the lanes where they cross an asset's `fences`, so that it can fly all that is inside.
    pub fn cut_lanes_at(&mut self, fences: &[Fence]) {
        let is_new = !fences.is_empty() && self.fence_sets.iter().all(|known| known != fences);
        if is_new && self.fence_sets.len() < MOST_FENCE_SETS {
            self.coverages.iter_mut().flatten().for_each(|coverage| coverage.fit_to(fences));
            self.fence_sets.push(fences.to_vec());
            self.weigh();
        }
    }

    /// Takes up what was seen before this run, or under an earlier mission.
    pub fn take_up_search(&mut self, seen: &[Stretch], searched: &[SearchedSquare]) {
        self.coverages
            .iter_mut()
            .flatten()
            .for_each(|coverage| coverage.take_up(seen.iter().copied()));
        self.belief.take_up(searched);
        self.weigh();
    }

    /// Works out each area's chances afresh.
    pub fn weigh(&mut self) {
        self.belief.weigh(&self.plan.scenario, &mut self.coverages);
    }

    /// Counts a pass that has just been flown along `strip`.
    pub fn note_pass(&mut self, strip: Strip, out: &mut Outputs) {
        let now = (self.now, self.wall_time());
        for square in self.belief.note_pass(strip, now, self.scenario.pace, &mut self.coverages) {
            out.remember(Fact::Searched(square));
        }
    }

    /// The chance that the passes so far would have found the person. `None` without `[search]`.
    pub fn found(&self) -> Option<f64> {
        self.scenario.prior.as_ref().map(|_| crate::search::found(&self.coverages))
    }

    pub fn is_struck_off(&self, id: &AssetId) -> bool {
        self.roster.as_ref().is_some_and(|roster| !roster.contains(id.as_str()))
    }

    pub fn task_name(&self, task: TaskId) -> Arc<str> {
        self.scenario().task(task).name.as_str().into()
    }
}

fn coverages(scenario: &Scenario) -> Vec<Option<Coverage>> {
    scenario.task_ids().map(|task| Coverage::new(task, scenario)).collect()
}
