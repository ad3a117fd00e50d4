//! The loop that feeds the controller and carries out what it says. Nothing in it waits.

mod asks;
mod inbox;
mod orders;
mod outlets;

use std::time::Duration;

use anyhow::{Context, Result};
use tokio::sync::mpsc;
use tracing::warn;

pub(super) use self::asks::Ask;
pub(super) use self::outlets::Outlets;
use super::Clock;
use super::bulletin::Bulletin;
use super::journal::Batch;
use super::noticeboard::Noticeboard;
use super::recording::Recorder;
use super::restore::{self, Overdue};
use super::troubles::Troubles;
use super::uplink::Uplink;
use crate::control::{AlarmKind, BrokerLink, Controller, Input, Intake, Output, RateLimit};
use crate::mission::Mission;
use crate::protocol::WallTime;
use crate::sim::Finding;
use crate::time::Time;

/// How often the engine looks round though nothing has happened.
const ROUNDS: Duration = Duration::from_secs(1);
const UNHEARD_ORDERS: &str = "this controller took over without hearing the other's holds, pause or recalls; \
                              only those in its own state file are in force";

pub(super) struct Engine {
    mission: Mission,
    speed: f64,
    clock: Clock,
    /// The clock's last reading.
    awake_at: Time,
    controller: Controller,
    intake: Intake,
    uplink: Uplink,
    outlets: Outlets,
    /// Whether the disk has been asked since another controller could last write to it.
    restored: bool,
    overdue: Option<Overdue>,
    noticeboard: Noticeboard,
    bulletin: Bulletin,
    troubles: Troubles,
    /// The wall clock's reading at [`Time::ZERO`], as the controller has it.
    origin: Option<WallTime>,
    next_round: Time,
    expected: Option<f64>,
    /// What the mission should find, once that has been worked out.
    expected_finding: Option<Finding>,
    /// The mission's end when that was last asked for.
    forecast_end: Option<Option<WallTime>>,
    former_searches: super::export::Searches,
    batch: Batch,
    flush_at: Option<Time>,
    complaints: (RateLimit, u64),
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
            awake_at: Time::ZERO,
            controller,
            uplink,
            outlets,
            restored: false,
            overdue: None,
            noticeboard: Noticeboard::default(),
            troubles: Troubles::default(),
            origin: None,
            next_round: Time::ZERO,
            bulletin: Bulletin::default(),
            expected: None,
            expected_finding: None,
            forecast_end: None,
            former_searches: Vec::new(),
            batch: Batch::default(),
            flush_at: None,
            complaints: Default::default(),
            outputs: Vec::new(),
        }
    }

    pub(super) async fn run(mut self, mut asks: mpsc::Receiver<Ask>) -> Result<()> {
        self.make_round(Time::ZERO);
        self.feed(Time::ZERO, Input::Roster(self.mission.intake.roster.clone()));
        self.feed(Time::ZERO, Input::End(self.mission.ends));
        self.restore().await;
        let mut events = Vec::new();
        let timer = tokio::time::sleep(Duration::ZERO);
        tokio::pin!(timer);
        let mut timer_for = Some(Time::ZERO);
        loop {
            let mut asked = None;
            // In this order, so that no flood of statuses can keep a deadline or the operator
            // waiting.
            tokio::select! {
                biased;
                () = &mut timer => timer_for = None,
                ask = asks.recv() => match ask {
                    Some(Ask::Stop) | None => break,
                    ask => asked = ask,
                },
                received = self.uplink.receive(&mut events) => received.context("the broker link's task has died")?,
            }
            asked.into_iter().for_each(|ask| self.answer(ask));
            for event in events.drain(..) {
                let now = self.now();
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

            // A timer that is early costs one idle turn, which is less than moving it at every
            // status.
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

    /// Every reading of the clock looks for a suspend, since one can begin anywhere in a turn.
    /// Nothing was heard in it, which is no asset's fault. What waits in the socket is old, and so
    /// is what waits to be sent.
    fn now(&mut self) -> Time {
        let dozed_at = std::mem::replace(&mut self.awake_at, self.clock.now());
        let slept = self.awake_at - dozed_at;
        if slept > self.uplink.longest_stall() {
            warn!(seconds = slept.as_secs(), "this machine or process was suspended");
            self.uplink.start_afresh("this machine or process was suspended");
            self.feed(dozed_at, Input::Link(BrokerLink::Down));
            self.next_round = Time::ZERO;
        }
        self.awake_at
    }

    async fn keep_house(&mut self) {
        let now = self.now();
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
        let now = self.now();
        if had_rival && self.uplink.rival().is_none() && !self.noticeboard.has_heard {
            self.tell(now, AlarmKind::Takeover, Some(UNHEARD_ORDERS.to_owned()));
        }
        if self.controller.is_commanding() {
            self.share_orders(now);
            self.share_record(now);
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
        let read = restore::read(&self.outlets.store).await;
        // Waiting for a slow disk is no suspend.
        self.awake_at = self.clock.now();
        match read {
            Ok(memory) => self.take_up(self.awake_at, memory),
            Err(overdue) => self.overdue = Some(overdue),
        }
    }

    async fn follow_link(&mut self) {
        // Whoever is in charge may be writing to the same file.
        self.restored &= self.uplink.rival().is_none();
        // A suspend takes the link down, so that is looked for first.
        self.now();
        let link = self.uplink.link();
        if link != self.controller.link() {
            if link == BrokerLink::Leading && !self.restored {
                self.restore().await;
            }
            self.noticeboard.post_again();
            self.bulletin.post_again();
            self.feed(self.awake_at, Input::Link(link));
            self.make_round(self.awake_at);
        }
    }
}
