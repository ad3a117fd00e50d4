//! What every part of the controller goes by while an input is handled, and where outputs collect.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::alarms::{AlarmKind, Alarms};
use super::asset::Asset;
use super::course::Precedents;
use super::fleet::Fleet;
use super::safety::{Author, Authority};
use super::{Event, Fact, Output, sweeps};
use crate::airspace::Coverage;
use crate::dispatch::{self, Barred, Dispatcher, End, Outlook, Revision};
use crate::energy::Experience;
use crate::mission::{ControllerSettings, Scenario, TaskId};
use crate::policy::Plan;
use crate::protocol::{AssetId, WallTime};
use crate::time::Time;

pub(super) struct Context {
    pub now: Time,
    /// The wall clock's reading at [`Time::ZERO`], if that has been told.
    pub origin: Option<WallTime>,
    pub settings: ControllerSettings,
    /// `None` admits any asset.
    pub roster: Option<BTreeSet<String>>,
    pub dispatcher: Box<dyn Dispatcher>,
    /// What it has asked for in vain, in this dispatch.
    pub barred: Barred,
    pub experience: Experience,
    /// By task.
    pub coverages: Vec<Option<Coverage>>,
    pub end: Option<End>,
    /// The same by the wall clock, which can say how long ago it was.
    pub ends_at: Option<WallTime>,
    pub precedents: Precedents,
    pub alarms: Alarms,
    pub outputs: Vec<Output>,
    plan: Arc<Plan>,
    seed: u64,
}

impl Context {
    pub(super) fn new(
        plan: Arc<Plan>,
        settings: ControllerSettings,
        instance: &str,
        seed: u64,
    ) -> Self {
        let dispatcher = dispatch::for_plan(&plan, &settings, seed);
        let experience = Experience::new(&plan.scenario, !plan.goes_by_counts());
        Self {
            now: Time::ZERO,
            origin: None,
            settings,
            roster: None,
            dispatcher,
            barred: Barred::default(),
            experience,
            coverages: sweeps::coverages(&plan.scenario, &[]),
            end: None,
            ends_at: None,
            precedents: Precedents::default(),
            alarms: Alarms::new(instance),
            outputs: Vec::new(),
            plan,
            seed,
        }
    }

    /// Time never goes back.
    pub(super) fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        self.experience.advance(self.now);
    }

    /// For people, for the disk, and for what is dated: the end, and when ground was seen.
    pub(super) fn wall_time(&self) -> WallTime {
        self.origin.unwrap_or(WallTime::EPOCH).plus(self.now.elapsed())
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
                self.precedents = Precedents::default();
                let seen =
                    Vec::from_iter(self.coverages.iter().flatten().flat_map(Coverage::stretches));
                self.coverages = sweeps::coverages(&plan.scenario, &seen);
                self.experience.carry_over(&plan.scenario, !plan.goes_by_counts());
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
        let known = (self.now, &*self.plan, &self.experience, self.end);
        (&mut *self.dispatcher, fleet.outlook(known, may_launch, &self.barred))
    }

    /// For a question that no dispatcher is asked.
    pub(super) fn outlook<'a>(&'a self, fleet: &'a Fleet) -> Outlook<'a> {
        fleet.outlook((self.now, &self.plan, &self.experience, self.end), true, &self.barred)
    }

    pub(super) fn is_struck_off(&self, id: &AssetId) -> bool {
        self.roster.as_ref().is_some_and(|roster| !roster.contains(id.as_str()))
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

    /// Raises an alarm that is about no one asset, or with no `text` clears it.
    pub(super) fn set_alarm(&mut self, kind: AlarmKind, text: Option<String>) {
        match text {
            _ if self.alarms.active(kind) == text.as_deref() => {}
            Some(text) => {
                self.alarms.raise((kind, None), text, None, self.wall_time(), &mut self.outputs)
            }
            None => self.alarms.clear(&(kind, None), &mut self.outputs),
        }
    }

    pub(super) fn record_state(&mut self, asset: &Asset, note: Option<&'static str>) {
        let post = asset.report.flying_to();
        self.record(Event::State {
            asset: asset.id.clone(),
            state: asset.shown_state(),
            task: post.map(|post| self.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: asset.report.position,
            note,
        });
    }
}
