//! The state machine: it hands each input to the part that owns it, and then dispatches.

use std::sync::Arc;

use super::alarms::relay::RelayWatch;
use super::commands::Commands;
use super::contact::Listener;
use super::context::Context;
use super::dispatching::{self, Waiting};
use super::ending::Ending;
use super::fleet::Fleet;
use super::hearing::Hearing;
use super::operator::{self, Operator, known, proposed};
use super::reload::{self, FormerTasks};
use super::replan::Replanning;
use super::safety::Authority;
use super::view::Summary;
use super::{
    Alarm, BrokerLink, Denial, Event, Input, Launches, Memory, Output, Receipt, Request, View,
    places, restore, safety,
};
use crate::airspace::Coverage;
use crate::dispatch::Revision;
use crate::mission::ControllerSettings;
use crate::policy::Plan;
use crate::protocol::{AssetId, Rejection, Status, WallTime};
use crate::time::Time;

pub(crate) struct Controller {
    cx: Context,
    fleet: Fleet,
    listener: Listener,
    hearing: Hearing,
    commands: Commands,
    operator: Operator,
    ending: Ending,
    waiting: Waiting,
    replanning: Replanning,
    former_tasks: FormerTasks,
    relay_watch: RelayWatch,
}

impl Controller {
    /// `instance` must differ from that of every other run, since it makes command ids unique.
    pub(crate) fn new(
        plan: Arc<Plan>,
        settings: ControllerSettings,
        instance: &str,
        seed: u64,
    ) -> Self {
        Self {
            fleet: Fleet::new(&plan.scenario),
            listener: Listener::new(),
            hearing: Hearing::new(),
            commands: Commands::new(instance),
            operator: Operator::default(),
            ending: Ending::default(),
            waiting: Waiting::default(),
            replanning: Replanning::new(&plan.scenario),
            former_tasks: FormerTasks::default(),
            relay_watch: RelayWatch::default(),
            cx: Context::new(plan, settings, instance, seed),
        }
    }

    /// Puts another dispatcher in place of the plan's own.
    #[cfg(test)]
    pub(crate) fn set_dispatcher(&mut self, dispatcher: Box<dyn crate::dispatch::Dispatcher>) {
        self.cx.dispatcher = dispatcher;
    }

    #[cfg(test)]
    pub(super) fn standings(&self) -> &crate::dispatch::Standings {
        self.fleet.standings()
    }

    /// Takes one input at `now`, which never goes back, and returns what to do about it.
    pub(crate) fn handle(&mut self, now: Time, input: Input) -> std::vec::Drain<'_, Output> {
        self.cx.advance(now);
        self.fleet.accrue(self.cx.now);
        // What is due comes first, so that no input meets a command that has already expired.
        self.expire();
        let asked = self.take(input);
        self.listener.watch_relay(&mut self.fleet, &mut self.commands, &mut self.cx);
        let has_changed = self.fleet.has_changed();
        if has_changed {
            self.dispatch();
            self.replanning.watch_size(&self.fleet, &self.cx);
            self.fleet.mark_seen();
        }
        if has_changed || self.relay_watch.look_again().is_some_and(|at| at <= self.cx.now) {
            self.relay_watch.review(self.authority(), &self.fleet, &mut self.cx);
        }
        if let Some(answer) = asked {
            let receipt = |request| {
                Receipt::of(
                    &request,
                    self.link(),
                    (self.operator.launches(), self.cx.ends_at),
                    &self.fleet,
                )
            };
            let answer = answer.map(receipt);
            self.cx.outputs.push(Output::Answer(answer));
        }
        self.cx.outputs.drain(..)
    }

    /// When to call [`Controller::handle`] with [`Input::Tick`] if nothing else arrives.
    pub(crate) fn next_deadline(&self) -> Option<Time> {
        let deadlines = [
            self.fleet.next_timer(),
            self.listener.settling_until(),
            self.waiting.look_again(),
            self.replanning.next_review(),
            self.relay_watch.look_again(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// Whether it is connected, in charge and settled.
    pub(crate) fn is_commanding(&self) -> bool {
        self.listener.is_commanding()
    }

    /// Whether a command that has had to wait for the broker is still wanted.
    pub(crate) fn stands_by(&self, asset: &AssetId, command: &str) -> bool {
        let Some(asset) = self.fleet.find(asset).map(|slot| &self.fleet[slot]) else {
            return false;
        };
        let open = asset.commands.sent().filter(|open| *open.command.id == *command);
        open.is_some_and(|open| safety::may_resend(asset, open, self.authority(), &self.cx))
    }

    pub(crate) fn link(&self) -> BrokerLink {
        self.listener.link()
    }

    pub(crate) fn plan(&self) -> &Arc<Plan> {
        self.cx.plan()
    }

    /// By task.
    pub(crate) fn coverages(&self) -> &[Option<Coverage>] {
        &self.cx.coverages
    }

    /// The gravest first, and those that are done with last.
    pub(crate) fn alarms(&self) -> Vec<Alarm> {
        self.cx.alarms.list()
    }

    /// As of the last input.
    pub(crate) fn summary(&self) -> Summary {
        Summary::new(self.link(), self.authority(), &self.fleet, &self.cx)
    }

    /// As of `now`, with nothing decided: looking must not change what a replay would see.
    pub(crate) fn view(&self, now: Time) -> View {
        let estimates = self.replanning.estimates(&self.fleet, &self.cx);
        View::new(now, self.summary(), &self.waiting, estimates, &self.fleet, &self.cx)
    }

    fn authority(&self) -> Authority {
        Authority { commanding: self.is_commanding(), launches: self.operator.launches() }
    }

    fn expire(&mut self) {
        let now = self.cx.now;
        let settled = self.listener.finish_settling(now);
        if settled || self.waiting.look_again().is_some_and(|at| at <= now) {
            self.fleet.mark_changed();
        }
        let authority = self.authority();
        let Self { cx, fleet, listener, commands, .. } = self;
        while let Some(slot) = fleet.pop_timer(now) {
            listener.check(slot, fleet, commands, cx, |asset, commands, cx| {
                commands.tend(asset, authority, cx);
            });
        }
        self.replanning.review_size(fleet, cx);
    }

    /// Returns the operator's request if it was one and has been obeyed, or else why not.
    fn take(&mut self, input: Input) -> Option<Result<Request, Denial>> {
        let Self { cx, fleet, listener, commands, .. } = self;
        match input {
            Input::Tick => {}
            Input::Status(asset, status) => {
                if let Err(rejection) = self.hear(&asset, &status) {
                    self.cx.outputs.push(Output::Rejected(asset, rejection));
                }
            }
            Input::Offline(asset) => listener.hear_will(&asset, fleet, commands, cx),
            Input::Link(link) => listener.set_link(link, fleet, commands, cx),
            Input::Operator(request) => {
                let before = cx.outputs.len();
                let answer = self.obey(&request);
                if answer.is_ok() {
                    self.cx
                        .outputs
                        .insert(before, Output::Record(Event::Operator(request.clone())));
                }
                return Some(answer.map(|()| request));
            }
            Input::Restore(memory) => self.restore(&memory),
            Input::Plan(plan) => self.install(plan),
            Input::Reload(plan, settings) => self.reload(plan, settings),
            Input::Roster(roster) => {
                cx.roster = roster;
                operator::call_the_roll(fleet, cx);
            }
            Input::Ends(ends) => self.ending.file(ends, fleet, cx),
            Input::Orders(orders) => {
                self.operator.adopt(&orders, fleet, cx);
                self.ending.adopt(orders.term, fleet, cx);
            }
            Input::Places(grants) => places::adopt(&grants, fleet, cx),
            Input::Clock(origin) => {
                let before = cx.origin.replace(origin).unwrap_or(WallTime::EPOCH);
                self.ending.follow_clock(origin.seconds_since(before), fleet, cx);
            }
            Input::Trouble(kind, text) => cx.set_alarm(kind, text),
        }
        None
    }

    fn hear(&mut self, id: &AssetId, status: &Status) -> Result<(), Rejection> {
        let Self { cx, fleet, listener, commands, hearing, .. } = self;
        let errand = self.former_tasks.errand_of(id, status, fleet, cx)?;
        let news = hearing.admit(id, status, errand, fleet, commands, cx)?;
        if news.moved {
            self.replanning.observe(news.slot, news.status.state, fleet, cx);
        }
        hearing.take_in(&news, listener, fleet, commands, cx);
        Ok(())
    }

    fn dispatch(&mut self) {
        let authority = self.authority();
        let Self { cx, fleet, commands, .. } = self;
        self.waiting.update(dispatching::run(authority, fleet, commands, cx), cx);
    }

    fn obey(&mut self, request: &Request) -> Result<(), Denial> {
        if matches!(request, Request::Approve(_) | Request::Reject(_)) {
            // Time alone may have overtaken the proposal since the last input.
            self.dispatch();
        }
        let authority = self.authority();
        let Self { cx, fleet, commands, .. } = self;
        match request {
            Request::Hold(id) => operator::hold(known(id, fleet)?, fleet, cx),
            Request::Release(id) => operator::release(known(id, fleet)?, fleet, cx),
            Request::Retire(id) => operator::retire(known(id, fleet)?, fleet, cx)?,
            Request::Recall(id) => operator::recall(known(id, fleet)?, fleet, cx)?,
            Request::Assign { asset, task, station } => {
                let slot = known(asset, fleet)?;
                let post = operator::post_named(task, *station, fleet, cx)?;
                operator::assign(slot, post, authority, fleet, commands, cx)?;
            }
            Request::Pause => self.operator.pause(fleet, cx),
            Request::Resume => self.operator.set_launches(Launches::Allowed, fleet, cx),
            Request::RecallAll => self.operator.set_launches(Launches::Grounded, fleet, cx),
            Request::End(ends) => self.ending.move_to(*ends, fleet, cx)?,
            Request::Approve(id) => {
                operator::approve(proposed(id, fleet)?, authority, fleet, commands, cx);
            }
            Request::Reject(id) => operator::reject(proposed(id, fleet)?, fleet, commands, cx),
            Request::Acknowledge(id) => cx.alarms.acknowledge(id.as_deref(), &mut cx.outputs)?,
        }
        Ok(())
    }

    fn restore(&mut self, memory: &Memory) {
        let Self { cx, fleet, listener, commands, .. } = self;
        self.operator.restore(memory.launches);
        self.ending.restore(memory.term, fleet, cx);
        for coverage in cx.coverages.iter_mut().flatten() {
            coverage.take_up(memory.swept.iter().copied());
        }
        self.former_tasks.note_stored(memory, cx);
        restore::assets(memory, listener, fleet, commands, cx);
        self.replanning.inherit(&memory.estimates, fleet, cx);
    }

    /// Swaps in tables for the same tasks. Decisions went on under the old ones meanwhile.
    fn install(&mut self, plan: Arc<Plan>) {
        let Self { cx, fleet, .. } = self;
        if self.replanning.awaits(&plan, cx) {
            cx.change_plan(plan.clone(), Revision::Rebuilt);
            fleet.file_afresh(cx, |_, _| ());
            cx.record(Event::Planned(plan));
        }
    }

    fn reload(&mut self, plan: Arc<Plan>, settings: ControllerSettings) {
        let Self { cx, fleet, listener, commands, .. } = self;
        self.former_tasks.note(cx.scenario(), &plan.scenario);
        reload::carry_over(plan, settings, listener, fleet, commands, cx);
        self.replanning.start_over(fleet, cx);
    }
}
