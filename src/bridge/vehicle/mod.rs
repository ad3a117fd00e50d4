//! One aircraft: its status from its telemetry, and its sorties from commands.

mod commands;
mod status;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;

use super::autopilot::{Addressee, Autopilot, Mode, telemetry_requests};
use super::sortie::{Route, Sortie, Step};
use super::telemetry::{Heartbeat, STALE, Telemetry};
use crate::energy::{Launch, Trend, Trip, spent_at, way_home};
use crate::mission::{BridgeSettings, ModelId, Position, Post, Scenario, Task};
use crate::protocol::{Refusal, State};
use crate::time::Time;
pub(super) use status::Reporter;

/// What every vehicle of one bridge goes by.
pub(super) struct Rules {
    pub settings: BridgeSettings,
    /// The mission, if the bridge may fly it. Otherwise it only observes.
    pub flying: Option<Scenario>,
}

pub(super) struct Vehicle {
    rules: Arc<Rules>,
    model: Option<ModelId>,
    system: u8,
    transit_height: Option<f64>,
    pub telemetry: Telemetry,
    sortie: Option<Sortie>,
    /// From before a restart, until the aircraft shows whether it is still on it.
    inherited: Option<(Route, Duration)>,
    launch: Launch,
    trend: Trend,
    /// Whether it was returning when it began to land.
    coming_home: bool,
    /// Until when two aircraft seem to share its system id.
    pub ambiguous_until: Time,
    asked_for_telemetry: Option<Time>,
    seen: VecDeque<Arc<str>>,
    command: Option<Arc<str>>,
    refused: Option<Refusal>,
    /// For the autopilot.
    pub outbox: Vec<MavMessage>,
    /// For the log.
    pub news: Vec<String>,
}

impl Vehicle {
    pub(super) fn new(
        rules: Arc<Rules>,
        id: &str,
        system: u8,
        transit_height: Option<f64>,
    ) -> Self {
        Self {
            model: rules.flying.as_ref().and_then(|scenario| scenario.model_of(id)),
            rules,
            system,
            transit_height,
            telemetry: Telemetry::default(),
            sortie: None,
            inherited: None,
            launch: Launch::default(),
            trend: Trend::default(),
            coming_home: false,
            ambiguous_until: Time::ZERO,
            asked_for_telemetry: None,
            seen: VecDeque::new(),
            command: None,
            refused: None,
            outbox: Vec::new(),
            news: Vec::new(),
        }
    }

    /// Gives it the route that it took `age` ago, under an earlier run of the bridge.
    pub(super) fn inherit(&mut self, route: Route, age: Duration) {
        self.seen.push_front(route.command.clone());
        self.inherited = Some((route, age));
    }

    /// What a restart should know.
    pub(super) fn route(&self) -> Option<&Route> {
        self.sortie
            .as_ref()
            .map(|sortie| &sortie.route)
            .or(self.inherited.as_ref().map(|(route, _)| route))
    }

    /// Where it stands, if it is waiting for its launch site to be clear.
    pub(super) fn waiting_at(&self) -> Option<Position> {
        self.sortie
            .as_ref()
            .filter(|sortie| sortie.step == Step::Wait)
            .map(|sortie| sortie.route.home)
    }

    /// Where it stands, if it has been cleared and is not yet on its way up.
    pub(super) fn launching_at(&self) -> Option<Position> {
        self.sortie
            .as_ref()
            .filter(|sortie| matches!(sortie.step, Step::Guide | Step::Arm))
            .map(|sortie| sortie.route.home)
    }

    pub(super) fn clear_to_launch(&mut self, now: Time) {
        match self.on_the_ground(now) {
            (State::Ready, _) => {
                self.launch.at = now;
                self.sortie.iter_mut().for_each(|sortie| sortie.go_on_to(Step::Guide));
            }
            (_, why) => self.give_up(format!("it is no longer ready: {why}")),
        }
    }

    pub(super) fn hear(&mut self, now: Time, component: u8, message: &MavMessage) {
        if !self.telemetry.hear(now, component, message) {
            return;
        }
        match (message, &mut self.sortie, self.telemetry.heartbeat) {
            (MavMessage::COMMAND_ACK(ack), Some(sortie), _) => {
                sortie.hear_acknowledgement(now, ack)
            }
            (MavMessage::SYS_STATUS(_), Some(sortie), _) if sortie.step >= Step::Climb => {
                self.telemetry
                    .battery(now)
                    .into_iter()
                    .for_each(|percent| self.trend.read(now, percent));
            }
            // Looked at for every heartbeat, so that a pilot's brief touch of a switch is not missed.
            (MavMessage::HEARTBEAT(_), _, Some(beat)) => {
                self.coming_home = beat.armed
                    && (beat.mode == Mode::Returning
                        || (beat.mode == Mode::Landing && self.coming_home));
                if let Some(why) = self.sortie.as_ref().and_then(|sortie| sortie.taken_over(beat)) {
                    self.let_go(why);
                }
            }
            _ => {}
        }
    }

    /// Call this several times a second.
    pub(super) fn tick(&mut self, now: Time) {
        let Some(beat) = self.telemetry.fresh_heartbeat(now) else {
            // A launch that cannot be watched must not go ahead when the link comes back.
            if self.sortie.as_ref().is_some_and(|sortie| sortie.step <= Step::Arm) {
                self.give_up("the link to the aircraft was lost".into());
            }
            return;
        };
        self.ask_for_telemetry(now, beat);
        self.pick_up(now, beat);
        if self.must_turn_home(now) {
            self.news.push("its battery only just covers the way back; sending it home".into());
            self.sortie.iter_mut().for_each(|sortie| sortie.go_on_to(Step::Return));
        }
        let Some(sortie) = self.sortie.as_mut().filter(|_| now >= self.ambiguous_until) else {
            return;
        };
        match sortie.advance(now, &self.telemetry, self.system, self.rules.settings.station_radius)
        {
            Ok(messages) => self.outbox.extend(messages),
            Err(why) if beat.armed => {
                sortie.go_on_to(Step::Return);
                self.refuse(self.command.clone(), why);
            }
            Err(why) => self.give_up(why),
        }
    }

    fn ask_for_telemetry(&mut self, now: Time, beat: Heartbeat) {
        let missing =
            self.telemetry.fresh_health(now).is_none() || self.telemetry.fresh_fix(now).is_none();
        if missing
            && beat.autopilot == Some(Autopilot::ArduCopter)
            && self.asked_for_telemetry.is_none_or(|at| now - at >= STALE / 2)
        {
            self.asked_for_telemetry = Some(now);
            self.outbox.extend(telemetry_requests(Addressee {
                system: self.system,
                component: beat.component,
                elevation: 0.0,
            }));
        }
    }

    /// Takes an inherited sortie up again if the aircraft is where that sortie would have it.
    fn pick_up(&mut self, now: Time, beat: Heartbeat) {
        let fix = self.telemetry.fresh_fix(now);
        let Some((route, age)) = self.inherited.take_if(|_| fix.is_some() || !beat.armed) else {
            return;
        };
        let (Some(here), Some(task)) = (fix.map(|fix| fix.position), self.task(&route.task)) else {
            return;
        };
        let (radius, to_go) = (self.rules.settings.station_radius, here.distance_to(&route.target));
        let detour = here.distance_to(&route.home) + to_go - route.home.distance_to(&route.target);
        let step = match () {
            () if to_go <= radius => Step::Settle,
            () if here.distance_to(&route.home) <= radius
                && here.alt < 0.9 * route.transit_height =>
            {
                Step::Climb
            }
            () => Step::Cruise,
        };
        let sortie = Sortie::resumed(route, step);
        if sortie.taken_over(beat).is_none() && detour <= 2.0 * radius && age < 2 * task.endurance {
            self.news.push(format!("picked up in flight, bound for {}", sortie.route.task));
            self.begin(sortie, now);
            self.launch.flown_before = age;
        }
    }

    fn begin(&mut self, sortie: Sortie, now: Time) {
        if let Some(trip) = self.trip(&sortie.route.task, sortie.route.station) {
            self.trend.restart(trip.drain_rate());
        }
        self.command = Some(sortie.route.command.clone());
        self.launch = Launch { at: now, ..Launch::default() };
        self.sortie = Some(sortie);
    }

    fn task(&self, name: &str) -> Option<&Task> {
        let scenario = self.rules.flying.as_ref()?;
        Some(scenario.task(scenario.task_named(name)?))
    }

    fn trip(&self, task: &str, station: Option<usize>) -> Option<Trip<'_>> {
        let scenario = self.rules.flying.as_ref()?;
        Some(Trip::by(self.model, Post { task: scenario.task_named(task)?, station }, scenario))
    }

    /// It forecasts as the controller does, so that the relief arrives as this one leaves.
    fn must_turn_home(&self, now: Time) -> bool {
        let Some(Sortie { route, step, .. }) = self
            .sortie
            .as_ref()
            .filter(|sortie| (Step::Climb..Step::Return).contains(&sortie.step))
        else {
            return false;
        };
        let Some(scenario) = &self.rules.flying else { return true };
        let Some(trip) = self.trip(&route.task, route.station) else { return true };
        let here = self.telemetry.fresh_fix(now).map_or(route.target, |fix| fix.position);
        let planned = if *step >= Step::Settle { trip.transit.as_secs_f64() } else { 0.0 };
        let way_home = way_home(here, route.home, &self.rules.settings).max(planned);
        spent_at(&self.trend, self.launch, trip).seconds_since(now) <= way_home
            || self
                .telemetry
                .battery(now)
                .is_some_and(|percent| percent <= scenario.landing_reserve)
    }

    /// From here on, nothing is sent to it until it has landed and been assigned again.
    fn let_go(&mut self, why: &str) {
        match self.sortie.as_ref().map(|sortie| sortie.step) {
            Some(step) if step <= Step::Arm => self.give_up(why.to_owned()),
            _ => {
                self.news.push(format!("the sortie is over: {why}"));
                self.sortie = None;
            }
        }
    }

    fn give_up(&mut self, why: String) {
        let command = self.sortie.take().map(|sortie| sortie.route.command);
        self.refuse(command, why);
    }

    fn refuse(&mut self, command: Option<Arc<str>>, why: String) {
        self.refused = command.map(|command| Refusal { command, reason: why.as_str().into() });
        self.news.push(format!("refused: {why}"));
    }
}
