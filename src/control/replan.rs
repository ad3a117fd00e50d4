//! Keeps the tables true to the live fleet, and takes on an edited mission.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::asset::Post;
use super::relief::Pacing;
use super::{Controller, Event, Fact, Learned, Outcome, Output, Quantity, Time};
use crate::mission::{ControllerSettings, Scenario, fold};
use crate::policy::Plan;

/// An estimate must rest on this many cases before it is planned on.
const LEAST_CASES: usize = 10;
/// It must also differ from the plan by this share,
const LEAST_CHANGE: f64 = 0.05;
/// and by this many standard errors from the file's value, or half as many from an earlier estimate.
const CLEARLY: f64 = 3.0;

pub(super) struct Replanning {
    /// As the mission file has it.
    filed: Scenario,
    /// What the newest tables, built or asked for, are for.
    wanted: Scenario,
    /// The live size at the last look, which must hold until `due`.
    seen_size: usize,
    pub due: Option<Time>,
    /// Folded names of tasks that reloads have removed.
    removed: BTreeSet<String>,
    /// The longest that the relay has been.
    most_hops: usize,
}

impl Replanning {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            filed: scenario.clone(),
            wanted: scenario.clone(),
            seen_size: 0,
            due: None,
            removed: BTreeSet::new(),
            most_hops: scenario.required,
        }
    }

    pub(super) fn was_a_hop(&self, station: usize) -> bool {
        (self.filed.required..self.most_hops).contains(&station)
    }

    pub(super) fn was_removed(&self, task: &str) -> bool {
        self.removed.contains(&fold(task))
    }
}

impl Controller {
    /// Starts the wait that keeps a fleet which is still booting from asking for table after table.
    pub(super) fn watch_fleet_size(&mut self) {
        let size = self.fleet.size;
        if std::mem::replace(&mut self.replanning.seen_size, size) != size {
            let wait = self.settings.lost_after.min(self.scenario().turnaround);
            self.replanning.due = (size != self.replanning.wanted.size).then(|| self.now + wait);
        }
    }

    pub(super) fn review_size(&mut self) {
        // No policy has anything to say about a fleet that cannot both relay and search.
        let size = self.fleet.size.max(self.scenario().required + 1);
        self.ask_for(Scenario { size, ..self.replanning.wanted.clone() });
    }

    pub(super) fn review_estimates(&mut self) {
        let estimates = self.estimates();
        if self.plan.settings.learn {
            let mut scenario = self.replanning.wanted.clone();
            estimates
                .iter()
                .for_each(|learned| apply(learned, &self.replanning.filed, &mut scenario));
            self.ask_for(scenario);
        }
        self.outputs.push(Output::Remember(Fact::Estimates(estimates)));
    }

    fn ask_for(&mut self, scenario: Scenario) {
        if scenario.is_sound() && scenario != self.replanning.wanted {
            self.replanning.wanted = scenario.clone();
            self.outputs.push(Output::Replan(Box::new(scenario)));
        }
    }

    /// Swaps in tables for the same tasks. Decisions went on under the old ones meanwhile.
    pub(super) fn install(&mut self, plan: Arc<Plan>) {
        // Tables that were asked for before a reload or a later request are out of date.
        if plan.scenario == self.replanning.wanted && plan.scenario != self.plan.scenario {
            self.switch_to(plan);
        }
    }

    fn switch_to(&mut self, plan: Arc<Plan>) {
        self.fleet.clear_indexes(&plan.scenario);
        self.plan = plan.clone();
        self.refile_all();
        self.record(Event::Planned(plan));
    }

    pub(super) fn reload(&mut self, plan: Arc<Plan>, settings: ControllerSettings) {
        let (old, new) = (self.plan.clone(), &plan.scenario);
        let renumbered: Vec<_> =
            old.scenario.tasks.iter().map(|task| new.task_named(&task.name)).collect();
        let carry = |post: Post| {
            let task = renumbered[post.task.0]?;
            let station = post.station.filter(|&station| station < new.task(task).stations.len());
            // A searcher can do without its station; a relay hop is its station.
            (station == post.station || !new.is_relay(task)).then_some(Post { task, station })
        };
        for slot in self.fleet.slots() {
            let asset = &self.fleet[slot];
            let stale = asset
                .order
                .as_ref()
                .is_some_and(|order| order.post.is_some_and(|post| carry(post).is_none()));
            if stale || asset.filing.proposed {
                self.close(slot, Outcome::Abandoned);
            }
            let asset = &mut self.fleet[slot];
            asset.post = asset.post.and_then(carry);
            asset.order.iter_mut().for_each(|order| order.post = order.post.and_then(carry));
            asset.unanswered = asset.unanswered.take().and_then(|mut unanswered| {
                unanswered.post = carry(unanswered.post)?;
                Some(unanswered)
            });
        }

        let mut removed = std::mem::take(&mut self.replanning.removed);
        removed.extend(old.scenario.tasks.iter().map(|task| fold(&task.name)));
        removed.retain(|name| new.task_named(name).is_none());
        self.replanning = Replanning {
            removed,
            most_hops: self.replanning.most_hops.max(new.required),
            ..Replanning::new(new)
        };
        (self.settings, self.pacing) = (settings, Pacing::new(new));
        self.record(Event::Reloaded);
        self.switch_to(plan);
        // The timeouts may have shortened.
        for slot in self.fleet.slots() {
            self.check_contact(slot);
            self.refile(slot);
        }
        self.review_estimates();
    }
}

/// Writes an estimate into `scenario` if it has clearly moved from what is there.
fn apply(learned: &Learned, filed: &Scenario, scenario: &mut Scenario) {
    let task = scenario.task_named(&learned.task);
    let value = |scenario: &Scenario| match (learned.quantity, task) {
        (Quantity::Endurance, Some(task)) => scenario.task(task).endurance,
        (Quantity::Transit, Some(task)) => scenario.task(task).mean_transit(),
        _ => scenario.turnaround,
    };
    let (planned, estimate) = (value(scenario), learned.estimate);
    let errors = if planned == value(filed) { CLEARLY } else { CLEARLY / 2.0 };
    // A transit is judged against the sortie it is part of, or a second's change in none would count.
    let scale = task.map_or(planned, |task| planned.max(scenario.task(task).endurance / 10));
    let change = estimate.seconds - planned.as_secs_f64();
    if estimate.cases < LEAST_CASES
        || change.abs()
            <= (errors * estimate.standard_error()).max(LEAST_CHANGE * scale.as_secs_f64())
    {
        return;
    }
    let shift = |duration: &mut Duration, least: f64| {
        *duration = Duration::try_from_secs_f64((duration.as_secs_f64() + change).max(least))
            .unwrap_or(*duration);
    };
    match (learned.quantity, task.map(|task| &mut scenario.tasks[task.0])) {
        (Quantity::Endurance, Some(task)) => shift(&mut task.endurance, 1e-3),
        (Quantity::Transit, Some(task)) => {
            shift(&mut task.transit, 0.0);
            task.stations
                .iter_mut()
                .filter_map(|s| s.transit.as_mut())
                .for_each(|transit| shift(transit, 0.0));
        }
        _ => shift(&mut scenario.turnaround, 1e-3),
    }
}
