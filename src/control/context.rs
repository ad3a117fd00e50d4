//! What every part of the controller goes by while an input is handled, and where outputs collect.

use std::sync::Arc;

use super::asset::Asset;
use super::fleet::Fleet;
use super::safety::{Author, Authority};
use super::{Event, Fact, Output};
use crate::dispatch::{self, Dispatcher, Outlook, Revision};
use crate::energy::Experience;
use crate::mission::{ControllerSettings, Scenario, TaskId};
use crate::policy::Plan;
use crate::time::Time;

pub(super) struct Context {
    pub now: Time,
    pub settings: ControllerSettings,
    pub dispatcher: Box<dyn Dispatcher>,
    pub experience: Experience,
    pub outputs: Vec<Output>,
    plan: Arc<Plan>,
    seed: u64,
}

impl Context {
    pub(super) fn new(plan: Arc<Plan>, settings: ControllerSettings, seed: u64) -> Self {
        let dispatcher = dispatch::for_plan(&plan, &settings, seed);
        let experience = Experience::new(&plan.scenario, !plan.goes_by_counts());
        Self { now: Time::ZERO, settings, dispatcher, experience, outputs: Vec::new(), plan, seed }
    }

    /// Time never goes back.
    pub(super) fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        self.experience.advance(self.now);
    }

    pub(super) fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub(super) fn scenario(&self) -> &Scenario {
        &self.plan.scenario
    }

    /// The fleet must then be [filed afresh](super::fleet::Fleet::file_afresh).
    pub(super) fn change_plan(&mut self, plan: Arc<Plan>, why: Revision) {
        if !self.dispatcher.carry_on(&plan, &self.settings, why) {
            self.dispatcher = dispatch::for_plan(&plan, &self.settings, self.seed);
        }
        match why {
            Revision::Rebuilt => self.experience.replan(&plan.scenario),
            Revision::Reloaded => {
                self.experience.carry_over(&plan.scenario, !plan.goes_by_counts())
            }
        }
        self.plan = plan;
    }

    /// The dispatcher, and the outlook to show it.
    pub(super) fn consult<'a>(
        &'a mut self,
        fleet: &'a Fleet,
        authority: Authority,
    ) -> (&'a mut dyn Dispatcher, Outlook<'a>) {
        let may_launch = authority.may_launch(Author::Controller);
        (&mut *self.dispatcher, fleet.outlook(self.now, &self.plan, &self.experience, may_launch))
    }

    pub(super) fn task_name(&self, task: TaskId) -> Arc<str> {
        self.scenario().task(task).name.as_str().into()
    }

    pub(super) fn remember(&mut self, fact: Fact) {
        self.outputs.push(Output::Remember(fact));
    }

    pub(super) fn record(&mut self, event: Event) {
        self.outputs.push(Output::Record(event));
    }

    pub(super) fn record_state(&mut self, asset: &Asset, note: Option<&'static str>) {
        let post = asset.report.flying_to();
        self.record(Event::State {
            asset: asset.id.clone(),
            state: asset.shown_state(),
            task: post.map(|post| self.task_name(post.task)),
            station: post.and_then(|post| post.station),
            note,
        });
    }
}
