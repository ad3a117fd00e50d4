//! Keeps the tables true to the live fleet: its size and, if the mission says so, its real times.
//! They also follow the tasks that are closed, and with `[search]` the probability that is left.

use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{Fact, Output, Outputs};
use crate::dispatch::{AssetOutlook, Slot};
use crate::energy::{MeanEstimate, MeanEstimator};
use crate::mission::Scenario;
use crate::policy::Plan;
use crate::protocol::State;
use crate::time::Time;

/// Finished cases between two reviews of the estimates, in a small fleet.
const CASES_PER_REVIEW: usize = 16;
/// The areas are weighed again each time that this much more probability has been found.
const FOUND_PER_REVIEW: f64 = 0.01;
/// New tables are built if an area's weight has then changed by this share of the greatest.
const CLEAR_CHANGE_SHARE: f64 = 0.05;

pub(crate) struct Replanning {
    /// As the mission file has it.
    filed: Scenario,
    /// The scenario of the newest tables, whether they are built or only asked for.
    wanted: Scenario,
    /// The live size at the last look, which must hold until `size_review`.
    seen_size: usize,
    size_review: Option<Time>,
    estimator: MeanEstimator,
    cases_since_review: usize,
    /// What had been found when the areas were last weighed.
    found: f64,
}

impl Replanning {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            filed: scenario.clone(),
            wanted: scenario.clone(),
            seen_size: 0,
            size_review: None,
            estimator: MeanEstimator::default(),
            cases_since_review: 0,
            found: 0.0,
        }
    }

    /// Begins again from an edited mission, with what has been measured.
    pub fn start_over(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        *self = Self {
            estimator: std::mem::take(&mut self.estimator),
            cases_since_review: self.cases_since_review,
            ..Self::new(&cx.plan.scenario)
        };
        self.review_weights(fleet, cx, out);
        self.review_estimates(fleet, cx, out);
    }

    /// Tables that were asked for before a reload or a later request are out of date.
    pub fn awaits(&self, plan: &Plan, cx: &Context) -> bool {
        plan.scenario == self.wanted
            && (plan.scenario != cx.plan.scenario || plan.name != cx.plan.name)
            && plan.settings == cx.plan.settings
    }

    /// A new size must last for a while before tables are built for it. Otherwise a fleet that is
    /// still booting would ask for table after table.
    pub fn watch_size(&mut self, fleet: &Fleet, cx: &Context) {
        let size = fleet.size();
        if std::mem::replace(&mut self.seen_size, size) != size {
            let wait = cx.settings.lost_after.min(cx.scenario().turnaround);
            self.size_review = (size != self.wanted.size).then(|| cx.now + wait);
        }
    }

    /// Weighs the areas again, if enough has been found since they last were.
    pub fn watch_search(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        if cx.found().is_some_and(|found| (found - self.found).abs() >= FOUND_PER_REVIEW) {
            self.review_weights(fleet, cx, out);
        }
    }

    /// Asks for tables in which a closed task is worth nothing, and an area is worth its rate of
    /// finding.
    pub fn review_weights(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        self.found = cx.found().unwrap_or(0.0);
        if cx.scenario().open_searches().next().is_none() {
            return;
        }
        let mut scenario = self.wanted.clone();
        let is_weighed = scenario.prior.is_some() && fleet.dispatcher().goes_by_weights();
        for id in scenario.searches() {
            let (task, filed) = (&mut scenario.tasks[id.0], self.filed.task(id));
            (task.weight, task.is_closed) = (filed.weight, cx.scenario().task(id).is_closed);
            if task.is_closed {
                task.weight = 0.0;
            } else if let Some(coverage) = cx.coverages[id.0].as_ref().filter(|_| is_weighed) {
                scenario.weigh(id, coverage.likelihoods());
            }
        }
        let pairs = || scenario.tasks.iter().zip(&self.wanted.tasks);
        let least = CLEAR_CHANGE_SHARE * pairs().map(|(_, old)| old.weight).fold(0.0, f64::max);
        if pairs().any(|(new, old)| {
            new.is_closed != old.is_closed || (new.weight - old.weight).abs() > least
        }) {
            self.ask_for(scenario, out);
        }
    }

    pub fn next_review(&self) -> Option<Time> {
        self.size_review
    }

    /// Asks for tables for the live size, if that wait is over.
    pub fn review_size(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        if self.size_review.take_if(|at| *at <= cx.now).is_some() {
            // No policy has anything to say about a fleet that cannot both relay and search.
            let size = fleet.size().max(cx.scenario().required + 1);
            self.ask_for(Scenario { size, ..self.wanted.clone() }, out);
        }
    }

    /// Measures the sortie, transit or turnaround that ends as the asset goes to the `next` state.
    pub fn observe(
        &mut self,
        slot: Slot,
        next: State,
        fleet: &Fleet,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let asset = &fleet[slot];
        let Some(activity) = asset.activity() else { return };
        let (recalled, battery) = (asset.was_sent_a_recall(), asset.battery());
        if self.estimator.conclude((activity, next), recalled, battery, cx.now, cx.scenario()) {
            self.cases_since_review += 1;
            if self.cases_since_review >= CASES_PER_REVIEW.max(fleet.size()) {
                self.cases_since_review = 0;
                self.review_estimates(fleet, cx, out);
            }
        }
    }

    /// Takes up what an earlier run measured.
    pub fn inherit(
        &mut self,
        estimates: &[MeanEstimate],
        fleet: &Fleet,
        cx: &Context,
        out: &mut Outputs,
    ) {
        for learned in estimates {
            self.estimator.inherit(learned);
        }
        self.review_estimates(fleet, cx, out);
    }

    pub fn estimates(&self, fleet: &Fleet, cx: &Context) -> Vec<MeanEstimate> {
        let under_way = fleet.assets().iter().filter_map(Asset::activity);
        self.estimator.estimates(under_way, cx.now, cx.scenario())
    }

    fn review_estimates(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        let estimates = self.estimates(fleet, cx);
        if cx.plan.settings.learn {
            let mut scenario = self.wanted.clone();
            for learned in &estimates {
                learned.apply(&self.filed, &mut scenario);
            }
            self.ask_for(scenario, out);
        }
        out.remember(Fact::Estimates(estimates));
    }

    fn ask_for(&mut self, scenario: Scenario, out: &mut Outputs) {
        if scenario.is_sound() && scenario != self.wanted {
            self.wanted = scenario.clone();
            out.push(Output::Replan(Box::new(scenario)));
        }
    }
}
