//! What other threads ask of the engine, and its answers.

use std::sync::Arc;

use tokio::sync::oneshot;
use tracing::info;

use super::Engine;
use crate::control::{Alarm, AlarmKind, Denial, Input, Receipt, Request};
use crate::daemon::export::Searches;
use crate::daemon::snapshot::{SearchPlan, ShownAlarm, Snapshot, Zone};
use crate::daemon::store::Waiter;
use crate::geometry::{LatLon, Located};
use crate::mission::Mission;
use crate::policy::Plan;
use crate::search::ProbabilityMap;
use crate::sim::Finding;
use crate::time::Time;

/// What other threads want of the engine.
pub(in crate::daemon) enum Ask {
    Snapshot(oneshot::Sender<Snapshot>),
    /// With the bases.
    Searches(oneshot::Sender<(Searches, Vec<LatLon>)>),
    Plan(oneshot::Sender<Arc<Plan>>),
    /// With the chance found so far.
    Probability(oneshot::Sender<Option<(ProbabilityMap, f64)>>),
    Alarms(oneshot::Sender<Vec<ShownAlarm>>),
    /// The areas that an edit of the mission has removed.
    FormerSearches(oneshot::Sender<Searches>),
    /// Answered with whether it is ready, which also shows that it is alive.
    Ready(oneshot::Sender<bool>),
    /// The waiter is told when an obeyed request is on disk.
    Operate(Request, oneshot::Sender<Result<Receipt, Denial>>, Waiter),
    Install(Arc<Plan>),
    Expect(Arc<Plan>, f64),
    /// What this plan should find.
    ExpectToFind(Arc<Plan>, Finding),
    Reload(Arc<Plan>, Box<Mission>, oneshot::Sender<()>),
    ReloadFailed(String, oneshot::Sender<()>),
    Stop,
}

impl Engine {
    /// Whoever asked may have stopped waiting, so no reply has to arrive.
    pub(super) fn answer(&mut self, ask: Ask) {
        let now = self.now();
        match ask {
            Ask::Snapshot(reply) => _ = reply.send(self.snapshot(now)),
            Ask::Searches(reply) => {
                let scenario = &self.controller.plan().scenario;

                let sites = scenario.models.iter().filter_map(|model| model.site);
                _ = reply.send((
                    self.searches(),
                    scenario.base.into_iter().chain(sites).map(|site| site.place()).collect(),
                ));
            }
            Ask::FormerSearches(reply) => _ = reply.send(self.former_searches.clone()),
            Ask::Plan(reply) => _ = reply.send(self.controller.plan().clone()),
            Ask::Probability(reply) => {
                _ = reply.send(self.controller.probability_map().zip(self.controller.found()))
            }
            Ask::ExpectToFind(plan, finding) => {
                let priors = [&plan, self.controller.plan()]
                    .map(|it| it.scenario.prior.as_ref().map(Arc::as_ptr));
                self.expected_finding =
                    (priors[0] == priors[1]).then_some(finding).or(self.expected_finding.take());
            }
            Ask::Alarms(reply) => {
                self.make_round(now);
                let show = |alarm: Alarm| {
                    let asset = alarm.asset.as_ref().filter(|_| !alarm.cleared);
                    ShownAlarm { now: asset.and_then(|id| self.controller.whereabouts(id)), alarm }
                };
                _ = reply.send(self.controller.alarms().into_iter().map(show).collect());
            }
            Ask::Ready(reply) => _ = reply.send(self.controller.is_commanding()),
            // An order that the operator has been told has failed must not be carried out later.
            Ask::Operate(_, reply, _) if reply.is_closed() => {}
            Ask::Operate(request, reply, waiter) => {
                let is_order = !matches!(request, Request::Acknowledge(_));
                let answer = match self.uplink.rival().filter(|_| is_order) {
                    Some(rival) => Some(Err(Denial::Conflict(format!(
                        "controller {rival} is in charge of this fleet; ask that one"
                    )))),
                    None => self.feed(now, Input::Operator(request)),
                };
                if is_order && matches!(answer, Some(Ok(_))) {
                    self.share_orders(now);
                }
                if let Some(answer) = answer {
                    _ = reply.send(answer);
                }
                self.batch.waiter = Some(waiter);
                self.flush();
            }
            Ask::Install(plan) => _ = self.feed(now, Input::Plan(plan)),
            Ask::Expect(plan, rate) => {
                self.expected =
                    Arc::ptr_eq(&plan, self.controller.plan()).then_some(rate).or(self.expected)
            }
            Ask::Reload(plan, mission, reply) => {
                self.former_searches.append(&mut self.searches());
                self.former_searches.retain(|(name, _)| plan.scenario.task_named(name).is_none());
                self.mission = *mission;
                (self.expected, self.forecast_end) = (None, None);
                self.intake.settings = self.mission.intake.clone();
                self.uplink.set_lost_after(self.mission.controller.lost_after);
                self.feed(now, Input::Roster(self.mission.intake.roster.clone()));
                self.feed(now, Input::Reload(plan, self.mission.controller.clone()));
                self.feed(now, Input::End(self.mission.ends));
                // The operator has just mended its cause, and need not be asked about it.
                let is_open = |it: &Alarm| it.kind == AlarmKind::Reload && !it.acknowledged;
                if let Some(alarm) = self.controller.alarms().into_iter().find(is_open) {
                    self.feed(
                        now,
                        Input::Operator(Request::Acknowledge(Some(alarm.id.to_string()))),
                    );
                }
                self.tell(now, AlarmKind::Reload, None);
                info!("reloaded the mission");
                _ = reply.send(());
            }
            Ask::ReloadFailed(why, reply) => {
                self.tell(
                    now,
                    AlarmKind::Reload,
                    Some(format!("the edited mission is not in force; {why}")),
                );
                _ = reply.send(());
            }
            Ask::Stop => {}
        }
    }

    fn searches(&self) -> Searches {
        let areas = self.controller.plan().scenario.tasks.iter().zip(self.controller.coverages());
        areas.filter_map(|(task, seen)| Some((task.name.clone(), seen.clone()?))).collect()
    }

    fn snapshot(&mut self, now: Time) -> Snapshot {
        self.make_round(now);
        let view = self.controller.view_with_reliefs(now);
        let active = view.alarms.iter().filter(|alarm| !alarm.cleared);
        let time = self.clock.origin().plus(now.elapsed());
        let began = view.search.as_ref().and_then(|search| search.began);
        if self.forecast_end.replace(view.ends_at) != Some(view.ends_at) {
            let this_run = time.offset(-view.uptime_seconds);
            let start = began.map_or(this_run, |began| began.min(this_run));
            let seconds = view.ends_at.map(|end| end.seconds_since(start));
            self.expected_finding = None;
            self.outlets.planner.forecast(self.controller.plan().clone(), &self.mission, seconds);
        }
        Snapshot {
            fleet: self.mission.id.clone(),
            time,
            time_zone: Zone::at(time),
            search_plan: self.expected_finding.as_ref().map(|it| SearchPlan::new(it, began, time)),
            broker: self.uplink.address().to_string(),
            speed: self.speed,
            in_charge: self.uplink.rival().map(Into::into),
            alarms: active.map(|alarm| alarm.text.clone()).collect(),
            reward_rate_expected: self.expected,
            table_build_seconds: self.controller.plan().build_time.as_secs_f64(),
            view,
        }
    }
}
