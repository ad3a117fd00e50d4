//! Keeps the tables true to the live fleet: its size and, if the mission says so, its real times.

use super::asset::Asset;
use super::context::Context;
use super::fleet::Fleet;
use super::{Fact, Output};
use crate::dispatch::Slot;
use crate::energy::{Learned, Observations};
use crate::mission::Scenario;
use crate::policy::Plan;
use crate::protocol::State;
use crate::time::Time;

/// Finished cases between two reviews of the estimates, in a small fleet.
const REVIEW_EVERY: usize = 16;

pub(super) struct Replanning {
    /// As the mission file has it.
    filed: Scenario,
    /// What the newest tables, built or asked for, are for.
    wanted: Scenario,
    /// The live size at the last look, which must hold until `size_review`.
    seen_size: usize,
    size_review: Option<Time>,
    observations: Observations,
    cases_since_review: usize,
}

impl Replanning {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            filed: scenario.clone(),
            wanted: scenario.clone(),
            seen_size: 0,
            size_review: None,
            observations: Observations::default(),
            cases_since_review: 0,
        }
    }

    /// Begins again from an edited mission, with what has been measured.
    pub(super) fn start_over(&mut self, fleet: &Fleet, cx: &mut Context) {
        *self = Self {
            observations: std::mem::take(&mut self.observations),
            cases_since_review: self.cases_since_review,
            ..Self::new(cx.scenario())
        };
        self.review_estimates(fleet, cx);
    }

    /// Tables that were asked for before a reload or a later request are out of date.
    pub(super) fn awaits(&self, plan: &Plan, cx: &Context) -> bool {
        plan.scenario == self.wanted
            && plan.scenario != *cx.scenario()
            && plan.settings == cx.plan().settings
    }

    /// Starts the wait that keeps a fleet which is still booting from asking for table after table.
    pub(super) fn watch_size(&mut self, fleet: &Fleet, cx: &Context) {
        let size = fleet.size();
        if std::mem::replace(&mut self.seen_size, size) != size {
            let wait = cx.settings.lost_after.min(cx.scenario().turnaround);
            self.size_review = (size != self.wanted.size).then(|| cx.now + wait);
        }
    }

    pub(super) fn next_review(&self) -> Option<Time> {
        self.size_review
    }

    /// Asks for tables for the live size, if that wait is over.
    pub(super) fn review_size(&mut self, fleet: &Fleet, cx: &mut Context) {
        if self.size_review.take_if(|at| *at <= cx.now).is_some() {
            // No policy has anything to say about a fleet that cannot both relay and search.
            let size = fleet.size().max(cx.scenario().required + 1);
            self.ask_for(Scenario { size, ..self.wanted.clone() }, cx);
        }
    }

    /// Takes the measure of what ends as the asset goes to `next`.
    pub(super) fn observe(&mut self, slot: Slot, next: State, fleet: &Fleet, cx: &mut Context) {
        let asset = &fleet[slot];
        let Some(activity) = asset.activity() else { return };
        let (recalled, battery) = (asset.sortie.recalled, &asset.battery);
        if self.observations.conclude((activity, next), recalled, battery, cx.now, cx.scenario()) {
            self.cases_since_review += 1;
            if self.cases_since_review >= REVIEW_EVERY.max(fleet.size()) {
                self.cases_since_review = 0;
                self.review_estimates(fleet, cx);
            }
        }
    }

    /// Takes up what an earlier run measured.
    pub(super) fn inherit(&mut self, estimates: &[Learned], fleet: &Fleet, cx: &mut Context) {
        for learned in estimates {
            self.observations.inherit(learned);
        }
        self.review_estimates(fleet, cx);
    }

    pub(super) fn estimates(&self, fleet: &Fleet, cx: &Context) -> Vec<Learned> {
        let under_way = fleet.assets().iter().filter_map(Asset::activity);
        self.observations.estimates(under_way, cx.now, cx.scenario())
    }

    fn review_estimates(&mut self, fleet: &Fleet, cx: &mut Context) {
        let estimates = self.estimates(fleet, cx);
        if cx.plan().settings.learn {
            let mut scenario = self.wanted.clone();
            for learned in &estimates {
                learned.apply(&self.filed, &mut scenario);
            }
            self.ask_for(scenario, cx);
        }
        cx.remember(Fact::Estimates(estimates));
    }

    fn ask_for(&mut self, scenario: Scenario, cx: &mut Context) {
        if scenario.is_sound() && scenario != self.wanted {
            self.wanted = scenario.clone();
            cx.outputs.push(Output::Replan(Box::new(scenario)));
        }
    }
}
