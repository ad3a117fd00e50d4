//! The loop that feeds the controller and carries out what it says. Nothing in it waits.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::sync::{mpsc, oneshot};
use tracing::{info, warn};

use super::journal::{Batch, Journal};
use super::metrics::Metrics;
use super::noticeboard::{Notice, Noticeboard};
use super::planner::Planner;
use super::recording::Recorder;
use super::restore::{self, Overdue};
use super::store::{Store, Waiter};
use super::troubles::Troubles;
use super::uplink::{Incoming, Uplink};
use super::{Clock, Snapshot};
use crate::control::{
    Admitted, Alarm, AlarmKind, Allowance, BrokerLink, Controller, Denial, Event, Fact, Input,
    Intake, Memory, Outcome, Output, Receipt, Request,
};
use crate::mission::Mission;
use crate::policy::Plan;
use crate::protocol::{Rejection, Topic, WallTime};
use crate::time::Time;

/// Events are handed on in batches, so that waking another thread is not part of a decision.
const GATHER: Duration = Duration::from_millis(20);
/// Complaints about messages that are logged each second, and at once.
const COMPLAINTS: (f64, f64) = (1.0, 20.0);

/// How often the engine looks round though nothing has happened.
const ROUNDS: Duration = Duration::from_secs(1);
const UNHEARD_ORDERS: &str = "this controller took over without hearing the other's holds, pause or recalls; \
                              only those in its own state file are in force";

/// The controller's, if the input was the operator's.
type Answer = Option<Result<Receipt, Denial>>;

/// What other threads want of the engine.
pub(super) enum Ask {
    Snapshot(oneshot::Sender<Snapshot>),
    Alarms(oneshot::Sender<Vec<Alarm>>),
    /// Answered with whether it is ready, which also shows that it is alive.
    Ready(oneshot::Sender<bool>),
    /// The waiter is told when an obeyed request is on disk.
    Operate(Request, oneshot::Sender<Result<Receipt, Denial>>, Waiter),
    Install(Arc<Plan>),
    Expect(Arc<Plan>, f64),
    Reload(Arc<Plan>, Box<Mission>, oneshot::Sender<()>),
    ReloadFailed(String, oneshot::Sender<()>),
    Stop,
}

/// Where the engine's results go.
pub(super) struct Outlets {
    pub metrics: Arc<Metrics>,
    pub store: Store,
    pub journal: Journal,
    pub planner: Planner,
    pub recorder: Option<Recorder>,
}

pub(super) struct Engine {
    mission: Mission,
    speed: f64,
    clock: Clock,
    controller: Controller,
    intake: Intake,
    uplink: Uplink,
    outlets: Outlets,
    /// Whether the disk has been asked since another controller could last write to it.
    restored: bool,
    overdue: Option<Overdue>,
    noticeboard: Noticeboard,
    troubles: Troubles,
    /// The wall clock's reading at [`Time::ZERO`], as the controller has it.
    origin: Option<WallTime>,
    next_round: Time,
    expected: Option<f64>,
    batch: Batch,
    flush_at: Option<Time>,
    complaints: (Allowance, u64),
    outputs: Vec<Output>,
}

impl Engine {
    pub(super) fn new(
        mission: Mission,
        speed: f64,
        controller: Controller,
        uplink: Uplink,
        outlets: Outlets,
    ) -> Self {
        outlets.planner.assess(controller.plan().clone(), mission.controller.clone());
        Self {
            intake: Intake::new(mission.intake.clone()),
            mission,
            speed,
            clock: Clock::start(),
            controller,
            uplink,
            outlets,
            restored: false,
            overdue: None,
            noticeboard: Noticeboard::default(),
            troubles: Troubles::default(),
            origin: None,
            next_round: Time::ZERO,
            expected: None,
            batch: Batch::default(),
            flush_at: None,
            complaints: Default::default(),
            outputs: Vec::new(),
        }
    }

    pub(super) async fn run(mut self, mut asks: mpsc::Receiver<Ask>) -> Result<()> {
        self.make_round(Time::ZERO);
        self.feed(Time::ZERO, Input::Roster(self.mission.intake.roster.clone()));
        self.restore().await;
        let mut events = Vec::new();
        let timer = tokio::time::sleep(Duration::ZERO);
        tokio::pin!(timer);
        let mut timer_for = Some(Time::ZERO);
        loop {
            let (dozed_at, mut asked) = (self.clock.now(), None);
            // In this order, so that no flood of statuses can keep a deadline or the operator waiting.
            tokio::select! {
                biased;
                () = &mut timer => timer_for = None,
                ask = asks.recv() => match ask {
                    Some(Ask::Stop) | None => break,
                    ask => asked = ask,
                },
                received = self.uplink.receive(&mut events) => received.context("the broker link's task has died")?,
            }
            self.notice_suspend(dozed_at);
            asked.into_iter().for_each(|ask| self.answer(ask));
            for ((), event) in events.drain(..) {
                let now = self.clock.now();
                match self.uplink.take(now, event, &self.controller) {
                    Some(message) => self.read(now, &message),
                    None => self.follow_link().await,
                }
            }
            if self.uplink.take_fresh_commands() {
                // The link writes them to its socket now, before any housekeeping.
                tokio::task::yield_now().await;
            }
            self.keep_house().await;

            // A timer that is early costs one idle turn, which is less than moving it at every status.
            let deadlines =
                [self.controller.next_deadline(), self.uplink.next_deadline(), self.flush_at];
            let next = deadlines.into_iter().flatten().fold(self.next_round, Time::min);
            if timer_for.is_none_or(|set| next < set) {
                timer_for = Some(next);
                timer.as_mut().reset(self.clock.instant(timer_for));
            }
        }
        self.flush();
        self.uplink.close().await;
        self.outlets.journal.finish();
        if let Some(recorder) = self.outlets.recorder {
            recorder.finish();
        }
        Ok(())
    }

    /// Nothing was heard while the machine slept, which is no asset's fault. What waits in the
    /// socket is old, and so is what waits to be sent.
    fn notice_suspend(&mut self, dozed_at: Time) {
        let slept = self.clock.now() - dozed_at;
        if slept > self.uplink.longest_stall() {
            warn!(seconds = slept.as_secs(), "this machine or process was suspended");
            self.uplink.start_afresh("this machine or process was suspended");
            self.feed(dozed_at, Input::Link(BrokerLink::Down));
            self.next_round = Time::ZERO;
        }
    }

    async fn keep_house(&mut self) {
        let now = self.clock.now();
        if self.controller.next_deadline().is_some_and(|at| at <= now) {
            self.feed(now, Input::Tick);
        }
        let late = self.overdue.as_mut().and_then(|read| read.poll(now, &self.outlets.store));
        if let Some(memory) = late {
            self.overdue = None;
            self.take_up(now, memory);
        }
        let had_rival = self.uplink.rival().is_some();
        self.uplink.tend(now, self.controller.is_commanding());
        self.follow_link().await;
        let now = self.clock.now();
        if had_rival && self.uplink.rival().is_none() && !self.noticeboard.has_heard {
            self.tell(now, AlarmKind::Takeover, Some(UNHEARD_ORDERS.to_owned()));
        }
        if self.controller.is_commanding() {
            self.share_orders(now);
        }
        if now >= self.next_round {
            self.make_round(now);
        }
        if self.flush_at.is_some_and(|at| at <= now) {
            self.flush();
        }
    }

    /// Tells the controller of a step of the wall clock, and of the service's troubles.
    fn make_round(&mut self, now: Time) {
        self.next_round = now + ROUNDS;
        let origin = self.clock.origin();
        if self.origin.replace(origin) != Some(origin) {
            self.feed(now, Input::Clock(origin));
        }
        let storage = self.outlets.store.alarm().or(self.overdue.as_ref().map(Overdue::alarm));
        self.tell(now, AlarmKind::Storage, storage);
        self.tell(
            now,
            AlarmKind::Recording,
            self.outlets.recorder.as_ref().and_then(Recorder::alarm),
        );
        self.tell(now, AlarmKind::Broker, self.uplink.trouble(now));
    }

    fn tell(&mut self, now: Time, kind: AlarmKind, text: Option<String>) {
        if let Some(input) = self.troubles.news(kind, text) {
            self.feed(now, input);
        }
    }

    async fn restore(&mut self) {
        self.restored = true;
        self.overdue = None;
        match restore::read(&self.outlets.store).await {
            Ok(memory) => self.take_up(self.clock.now(), memory),
            Err(overdue) => self.overdue = Some(overdue),
        }
    }

    fn take_up(&mut self, now: Time, memory: Memory) {
        let newer = self.noticeboard.restore(&memory);
        self.feed(now, Input::Restore(memory));
        self.adopt(now, newer);
    }

    fn adopt(&mut self, now: Time, notice: Option<Notice>) {
        if let Some(Notice { changed_at, orders }) = notice {
            self.feed(now, Input::Orders(orders));
            self.carry_out(now, Output::Remember(Fact::Ordered(changed_at)));
        }
    }

    /// Dates any change to the operator's orders, and publishes them if the broker needs them.
    fn share_orders(&mut self, now: Time) {
        let origin = self.origin.unwrap_or(WallTime::EPOCH);
        if let Some(changed_at) = self.noticeboard.stamp(origin.plus(now.elapsed())) {
            self.carry_out(now, Output::Remember(Fact::Ordered(changed_at)));
        }
        if self.uplink.link() == BrokerLink::Leading
            && let Some(notice) = self.noticeboard.take_unposted()
        {
            self.uplink.post(now, &notice);
        }
    }

    async fn follow_link(&mut self) {
        // Whoever is in charge may be writing to the same file.
        self.restored &= self.uplink.rival().is_none();
        let link = self.uplink.link();
        if link != self.controller.link() {
            if link == BrokerLink::Leading && !self.restored {
                self.restore().await;
            }
            self.noticeboard.post_again();
            self.feed(self.clock.now(), Input::Link(link));
            self.make_round(self.clock.now());
        }
    }

    fn read_orders(&mut self, now: Time, payload: &[u8]) {
        match serde_json::from_slice(payload) {
            Ok(notice) => {
                let newer = self.noticeboard.hear(notice);
                self.adopt(now, newer);
                self.tell(now, AlarmKind::Takeover, None);
            }
            // That is how a retained message is removed.
            Err(_) if payload.is_empty() => {}
            Err(fault) => self.complain(now, "", "ignored the topic `orders`", &fault),
        }
    }

    fn read(&mut self, now: Time, message: &Incoming) {
        let Incoming { payload, retained, .. } = message;
        let (topic, id) = match message.topic(self.uplink.topics()) {
            Some(topic @ (Topic::Status(id) | Topic::Connection(id))) => (topic, id),
            Some(Topic::Orders) => return self.read_orders(now, payload),
            _ => return,
        };
        self.outlets.metrics.messages.inc();
        match self.intake.read(now, topic, payload, *retained) {
            Ok(Some(Admitted { input, ignored })) => {
                self.feed(now, input);
                if let Some(field) = ignored {
                    self.outlets.metrics.ignored_fields.inc();
                    self.complain(
                        now,
                        id,
                        "ignored a field",
                        &format_args!("its {field} cannot be read"),
                    );
                }
            }
            Ok(None) => {}
            Err(rejection) => self.reject(now, id, &rejection),
        }
    }

    fn reject(&mut self, now: Time, id: &str, rejection: &Rejection) {
        self.outlets.metrics.rejected.with_label_values(&[rejection.cause.as_str()]).inc();
        self.complain(now, id, "rejected a message", rejection);
    }

    fn complain(&mut self, now: Time, id: &str, what: &str, why: &dyn std::fmt::Display) {
        let (allowance, unlogged) = &mut self.complaints;
        if allowance.take(now, COMPLAINTS.0, COMPLAINTS.1) {
            let unlogged = Some(std::mem::take(unlogged)).filter(|&count| count > 0);
            warn!(
                asset = &id[..id.floor_char_boundary(80)],
                cause = why.to_string(),
                unlogged,
                "{what}"
            );
        } else {
            *unlogged += 1;
        }
    }

    fn feed(&mut self, now: Time, input: Input) -> Answer {
        if let Some(recorder) = &mut self.outlets.recorder {
            recorder.input(now, &input);
            self.flush_at.get_or_insert(now + GATHER);
        }
        let mut outputs = std::mem::take(&mut self.outputs);
        outputs.extend(self.controller.handle(now, input));
        let answer = outputs.drain(..).filter_map(|output| self.carry_out(now, output)).last();
        self.outputs = outputs;
        answer
    }

    fn carry_out(&mut self, now: Time, output: Output) -> Answer {
        let Outlets { metrics, store, planner, recorder, .. } = &mut self.outlets;
        // A standby watches the same fleet, and must not write over what the one in charge keeps.
        let keeps_records = self.uplink.rival().is_none();
        match output {
            Output::Send(command) => {
                self.uplink.command(now, &command, self.clock.origin(), &self.controller);
                if let Some(recorder) = recorder {
                    recorder.sent(now, &command);
                }
            }
            Output::Record(event) => {
                match &event {
                    Event::Commanded(_) => {
                        metrics.decision_latency.observe(self.clock.now().seconds_since(now))
                    }
                    Event::Closed { command, outcome, after } => {
                        metrics
                            .commands
                            .with_label_values(&[command.action.as_str(), outcome.as_str()])
                            .inc();
                        if *outcome == Outcome::Acknowledged {
                            metrics.acknowledgement_latency.observe(after.as_secs_f64());
                        }
                    }
                    Event::Planned(plan) => {
                        planner.assess(plan.clone(), self.mission.controller.clone())
                    }
                    _ => {}
                }
                self.batch.events.extend(
                    keeps_records.then(|| (self.clock.origin().plus(now.elapsed()), event)),
                );
                self.flush_at.get_or_insert(now + GATHER);
            }
            Output::Remember(fact) => {
                self.noticeboard.note(&fact);
                if keeps_records {
                    self.overdue.iter_mut().for_each(|read| read.note(&fact));
                    store.remember(self.clock.origin().plus(now.elapsed()), fact);
                }
            }
            Output::Replan(scenario) => planner.build(*scenario, self.mission.policy.clone()),
            Output::Rejected(id, rejection) => self.reject(now, id.as_str(), &rejection),
            Output::Answer(answer) => return Some(answer),
        }
        None
    }

    fn flush(&mut self) {
        self.flush_at = None;
        if !self.batch.events.is_empty() || self.batch.waiter.is_some() {
            self.outlets
                .metrics
                .history_dropped
                .inc_by(self.outlets.journal.submit(&mut self.batch) as u64);
        }
        if let Some(recorder) = &mut self.outlets.recorder {
            recorder.flush();
        }
    }

    /// Whoever asked may have stopped waiting, so no reply has to arrive.
    fn answer(&mut self, ask: Ask) {
        let now = self.clock.now();
        match ask {
            Ask::Snapshot(reply) => _ = reply.send(self.snapshot(now)),
            Ask::Alarms(reply) => {
                self.make_round(now);
                _ = reply.send(self.controller.alarms());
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
                self.mission = *mission;
                self.expected = None;
                self.intake.settings = self.mission.intake.clone();
                self.uplink.set_lost_after(self.mission.controller.lost_after);
                self.feed(now, Input::Roster(self.mission.intake.roster.clone()));
                self.feed(now, Input::Reload(plan, self.mission.controller.clone()));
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

    fn snapshot(&mut self, now: Time) -> Snapshot {
        self.make_round(now);
        let view = self.controller.view(now);
        let active = view.alarms.iter().filter(|alarm| !alarm.cleared);
        Snapshot {
            fleet: self.mission.id.clone(),
            time: self.clock.origin().plus(now.elapsed()),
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
