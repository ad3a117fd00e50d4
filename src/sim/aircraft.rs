//! One simulated aircraft's sortie cycle. Its times are hidden: only statuses leave here.

use std::collections::VecDeque;
use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::charge::Charge;
use super::conditions::Conditions;
use super::draw;
use super::leg::{FlightPlan, Leg};
use super::rack::Rack;
use crate::energy::Trip;
use crate::geometry::Position;
use crate::mission::{Fault, Lifetimes, ModelId, Post, Scenario, TaskId};
use crate::protocol::{Command, Refusal, State, Status};
use crate::time::Time;

/// Command ids that an aircraft remembers (rule 4).
const REMEMBERED: usize = 16;
/// How many points of its sweep an aircraft skips.
const SKIPPED_POINTS: usize = 12;
/// A battery that collapses is flat after this share of what a full one lasts.
const COLLAPSE_SHARE: f64 = 0.08;

#[derive(Clone, Debug)]
pub(super) struct Assignment {
    /// `None` if the task has been added since the aircraft read its mission.
    pub task: Option<TaskId>,
    pub station: Option<usize>,
    pub name: Arc<str>,
    way: FlightPlan,
}

impl Assignment {
    fn trip<'a>(&self, model: Option<ModelId>, scenario: &'a Scenario) -> Trip<'a> {
        Trip::to_named(model, &self.name, self.station, scenario)
    }
}

#[derive(Debug)]
pub(super) struct Aircraft {
    pub state: State,
    pub crashed: bool,
    /// Whether its last way home was its own straight return.
    pub returns_straight: bool,
    pub assignment: Option<Assignment>,
    pub phase: usize,
    /// When this state or phase ends by itself. In servicing, `None` is waiting for a bay.
    pub until: Option<Time>,
    /// When this sortie will end without warning.
    pub fails_at: Option<Time>,
    pub charge: Charge,
    pub model: Option<ModelId>,
    pub pad: Option<Position>,
    /// Its battery's share of a new one's.
    capacity: f64,
    /// The one that it is on, or else its last in this sortie.
    leg: Option<Leg>,
    /// Its sweep, from when it is on task, and when it left that.
    sweep: Option<(Leg, Time)>,
    /// The points that it counts as reached before that leg begins.
    skipped: usize,
    /// When the battery will be down to what it lands with, and when that will turn it home.
    spent: Time,
    turns_home: Time,

    pub boots: u32,
    pub boot: Arc<str>,
    pub seq: u64,
    pub command: Option<Arc<str>>,
    pub refused: Option<Refusal>,
    seen: VecDeque<Arc<str>>,
    /// Each with its end, if it has one.
    pub faults: Vec<(Fault, Option<Time>)>,
    /// What it said when it became stuck, or froze.
    pub stuck: Option<Box<Status>>,
    /// The seconds by which its clock is ahead, once it has been wrong.
    pub clock_error: Option<f64>,
    /// When it last spoke, and the seconds by which that was heard late.
    pub lag: (Time, f64),
    /// Whether it has given a reading, in a mission that is not timed by batteries.
    pub has_shown_charge: bool,
    pub next_report: Option<Time>,
}

impl Aircraft {
    pub(super) fn new(
        boot: Arc<str>,
        (model, pad): (Option<ModelId>, Option<Position>),
        capacity: f64,
    ) -> Self {
        Self {
            state: State::Ready,
            crashed: false,
            returns_straight: false,
            assignment: None,
            phase: 0,
            until: None,
            fails_at: None,
            charge: Charge::steady(100.0),
            model,
            pad,
            capacity,
            leg: None,
            sweep: None,
            skipped: 0,
            spent: Time::ZERO,
            turns_home: Time::ZERO,
            boots: 0,
            boot,
            seq: 0,
            command: None,
            refused: None,
            seen: VecDeque::new(),
            faults: Vec::new(),
            stuck: None,
            clock_error: None,
            lag: (Time::ZERO, 0.0),
            has_shown_charge: false,
            next_report: Some(Time::ZERO),
        }
    }

    /// Whether this id is new to the aircraft. It is not, afterwards.
    pub(super) fn first_sees(&mut self, id: &Arc<str>) -> bool {
        let new = !self.seen.contains(id);
        if new {
            self.seen.truncate(REMEMBERED - 1);
            self.seen.push_front(id.clone());
        }
        new
    }

    pub(super) fn reboot(&mut self, run: &str) {
        self.boots += 1;
        self.boot = format!("{run}-{}", self.boots).into();
        (self.seq, self.command, self.refused) = (0, None, None);
        self.seen.clear();
    }

    pub(super) fn fault<T>(&self, pick: impl Fn(Fault) -> Option<T>) -> Option<T> {
        self.faults.iter().rev().find_map(|&(fault, _)| pick(fault))
    }

    pub(super) fn has(&self, fault: Fault) -> bool {
        self.faults.iter().any(|&(other, _)| other == fault)
    }

    /// Ends the faults whose time is up, and lets the others have their way.
    pub(super) fn suffer(&mut self, now: Time, conditions: &Conditions) {
        self.faults.retain(|&(_, until)| until.is_none_or(|until| until > now));
        let ahead = self
            .fault(|fault| if let Fault::Clock(seconds) = fault { Some(seconds) } else { None });
        let shows_in_time =
            self.fault(|fault| matches!(fault, Fault::Lag(_) | Fault::Frozen).then_some(0.0));
        self.clock_error = ahead.or(self.clock_error.and(Some(0.0))).or(shows_in_time);
        let has_set_out =
            self.state.has_task() && self.leg.as_ref().is_some_and(|leg| now > leg.start());
        if has_set_out && self.has(Fault::Abort) {
            self.turn_home(now, conditions);
        }
        let is_flying = self.state.is_flying();
        let stuck = self
            .faults
            .iter()
            .find(|(fault, _)| *fault == Fault::Stuck || (*fault == Fault::Pilot && is_flying));
        if let Some((_, end)) = stuck.filter(|_| !self.crashed) {
            self.until = self.until.map(|until| until.max(end.unwrap_or(Time::NEVER)));
        }
    }

    /// Flies straight to a later point of its sweep.
    pub(super) fn skip(&mut self, now: Time, conditions: &Conditions) {
        let (Some((sweep, Time::NEVER)), Some(to), Some(swept)) =
            (&self.sweep, &self.assignment, self.swept(now))
        else {
            return;
        };
        let ahead =
            Vec::from_iter(sweep.turns().filter(|(at, _)| *at > now).map(|(_, point)| point));
        let skipped = SKIPPED_POINTS.min(ahead.len().saturating_sub(1));
        let points =
            Vec::from_iter(sweep.position(now).into_iter().chain(ahead.into_iter().skip(skipped)));
        (self.sweep, self.skipped) =
            (Some((to.way.sweep_leg(&points, now, conditions), Time::NEVER)), swept + skipped);
        self.plan_to_leave(now, conditions);
    }

    pub(super) fn collapse(&mut self, now: Time, conditions: &Conditions) {
        let percent = self.charge.percent(now);
        if self.charge.rate < 0.0 && percent > 0.0 {
            let rate = self.charge.rate * (percent / 100.0 / COLLAPSE_SHARE).max(1.0);
            self.charge = Charge { at: now, percent, rate };
            self.spent =
                now.offset(((conditions.scenario.landing_reserve - percent) / rate).max(0.0));
            self.plan_to_leave(now, conditions);
        }
    }

    /// On station, works out again when its battery turns it home.
    fn plan_to_leave(&mut self, now: Time, conditions: &Conditions) {
        let is_battery = conditions.scenario.lifetimes == Lifetimes::Battery;
        if let Some(to) =
            self.assignment.as_ref().filter(|_| is_battery && self.state == State::OnTask)
        {
            self.until = Some(self.must_leave(&to.way, now, conditions).max(now));
        }
    }

    /// Where it is, if the mission says where it flies from and to.
    pub(super) fn position(&self, now: Time) -> Option<Position> {
        match (self.state, &self.assignment) {
            (State::OnTask, Some(to)) => {
                self.sweep.as_ref().map_or(to.way.point, |(sweep, _)| sweep.position(now))
            }
            (State::Enroute | State::Returning, _) => self.leg.as_ref()?.position(now),
            _ => self.pad,
        }
    }

    /// How many points of its sweep it has reached.
    pub(super) fn swept(&self, now: Time) -> Option<usize> {
        let (sweep, left) = self.sweep.as_ref()?;
        Some(self.skipped + sweep.turns().take_while(|(at, _)| *at <= now.min(*left)).count())
    }

    /// When it reaches the next.
    pub(super) fn next_point(&self, now: Time) -> Option<Time> {
        let (sweep, left) = self.sweep.as_ref()?;
        sweep.turns().map(|(at, _)| at).find(|at| *at > now).filter(|at| at < left)
    }

    pub(super) fn can_move(&self) -> bool {
        self.model.is_some() && self.pad.is_some()
    }

    pub(super) fn assignment(
        &self,
        now: Time,
        command: &Command,
        conditions: &Conditions,
    ) -> Result<Assignment, &'static str> {
        let name = command.task.clone().ok_or("no task given")?;
        let (scenario, station) = (&conditions.scenario, command.station);
        let task = scenario.task_named(&name);
        let filed = (
            Trip::to_named(self.model, &name, station, scenario).transit,
            task.and_then(|task| scenario.position_of(Post { task, station })),
        );
        let way =
            FlightPlan::new((self.model, self.pad), self.position(now), filed, command, scenario);
        Ok(Assignment { task, station, name, way })
    }

    pub(super) fn launch(
        &mut self,
        now: Time,
        to: Assignment,
        conditions: &Conditions,
        rng: &mut ChaCha8Rng,
    ) {
        let Conditions { scenario, flaws, .. } = conditions;
        let trip = to.trip(self.model, scenario);
        let (endurance, lift_off) =
            (trip.endurance().as_secs_f64(), now + flaws.launch_delay.div_f64(scenario.pace));
        if scenario.lifetimes == Lifetimes::Battery {
            let (percent, usable) = (self.charge.percent(now), 100.0 - scenario.landing_reserve);
            let rate = usable / draw(scenario, self.capacity * endurance, rng);
            self.charge = Charge { at: lift_off, percent, rate: -rate };
            self.spent = lift_off
                .offset(((percent - scenario.landing_reserve - flaws.cushion) / rate).max(0.0));
        }
        let stay = endurance - trip.transit.as_secs_f64();
        self.fails_at = (flaws.early_failures > 0.0 && rng.random_bool(flaws.early_failures))
            .then(|| now.offset(stay * rng.random::<f64>()));
        self.set_out(to.way.out(lift_off, conditions), to, conditions);
    }

    /// Flies on to another post. Returns whether it knows the way.
    pub(super) fn move_on(&mut self, now: Time, to: Assignment, conditions: &Conditions) -> bool {
        if self.position(now).and(to.way.point).is_none() {
            return false;
        }
        let start = self.leg.as_ref().map_or(now, |leg| leg.start().max(now));
        self.set_out(to.way.out(start, conditions), to, conditions);
        true
    }

    fn set_out(&mut self, leg: Leg, to: Assignment, conditions: &Conditions) {
        (self.sweep, self.skipped) = (None, 0);
        // One that cannot get there and back turns half way through its charge.
        let half_way = leg.start() + (self.spent - leg.start()) / 2;
        self.turns_home =
            self.must_leave(&to.way, leg.start(), conditions).max(half_way.min(leg.end()));
        let is_battery = conditions.scenario.lifetimes == Lifetimes::Battery;
        self.until = Some(if is_battery { leg.end().min(self.turns_home) } else { leg.end() });
        (self.state, self.assignment, self.phase, self.leg) =
            (State::Enroute, Some(to), 0, Some(leg));
    }

    fn must_leave(&self, way: &FlightPlan, now: Time, conditions: &Conditions) -> Time {
        let home = |from| way.home(from, now, conditions).length().as_secs_f64();
        let Some((sweep, _)) = &self.sweep else { return self.spent.offset(-home(None)) };
        let (mut then, mut spare) =
            (now, self.spent.seconds_since(now) - home(sweep.position(now)));
        for (at, point) in sweep.turns().filter(|(at, _)| *at > now) {
            let left = self.spent.seconds_since(at) - home(Some(point));
            if spare.min(left) <= 0.0 {
                return then.offset(
                    spare.max(0.0) / (spare.max(0.0) - left).max(1e-9) * at.seconds_since(then),
                );
            }
            (then, spare) = (at, left);
        }
        then.offset(spare.max(0.0))
    }

    fn arrive(&mut self, now: Time, conditions: &Conditions) {
        let Some(to) = self.assignment.as_ref().filter(|_| self.state == State::Enroute) else {
            return;
        };
        self.state = State::OnTask;
        self.sweep = to.way.sweep(now, conditions).map(|sweep| (sweep, Time::NEVER));
        if self.sweep.is_some() {
            self.turns_home = self.must_leave(&to.way, now, conditions);
        }
    }

    /// On station, it keeps working out its way home as the wind changes.
    pub(super) fn mind_the_wind(&mut self, now: Time, conditions: &Conditions) {
        if conditions.flaws.gusts > 0.0 || conditions.gale.is_some() {
            self.plan_to_leave(now, conditions);
        }
    }

    /// By its own straight return.
    pub(super) fn turn_home(&mut self, now: Time, conditions: &Conditions) {
        self.go_home(&[], now, conditions);
    }

    /// Through the points of `via`, if there are any.
    pub(super) fn go_home(&mut self, via: &[Position], now: Time, conditions: &Conditions) {
        let (Some(Assignment { mut way, .. }), Some(last)) = (self.assignment.clone(), &self.leg)
        else {
            return;
        };
        if self.state == State::Enroute {
            let share = (now - last.start()).div_duration_f64(last.length()).min(1.0);
            way.transit = way.transit.mul_f64(share);
        }
        self.returns_straight = via.is_empty();
        let here = self.position(now);
        let back = way
            .home_by(here, via, now, conditions)
            .unwrap_or_else(|| way.home(here, now, conditions));
        self.sweep.iter_mut().for_each(|(_, left)| *left = now);
        (self.state, self.until, self.fails_at, self.leg) =
            (State::Returning, Some(back.end()), None, Some(back));
    }

    /// Enters servicing, without a bay as yet.
    pub(super) fn land(&mut self, now: Time) {
        (self.state, self.assignment, self.phase, self.until) = (State::Servicing, None, 0, None);
        self.sweep = None;
        self.charge = Charge::steady(self.charge.percent(now));
    }

    /// It is given the `rack` only in the first phase of its servicing.
    pub(super) fn take_bay(
        &mut self,
        now: Time,
        rack: Option<&mut Rack>,
        conditions: &Conditions,
        rng: &mut ChaCha8Rng,
    ) {
        let (scenario, percent) = (&conditions.scenario, self.charge.percent(now));
        let (model, is_battery) =
            (self.model.map(|id| scenario.model(id)), scenario.lifetimes == Lifetimes::Battery);
        let share =
            if is_battery { (100.0 - percent) / (100.0 - scenario.landing_reserve) } else { 1.0 };
        let charge_time = model
            .map_or(scenario.turnaround, |model| model.charge_time.mul_f64(share))
            .as_secs_f64();
        let Some(swap) = scenario.swap_of(self.model) else {
            let seconds = draw(scenario, charge_time, rng);
            if is_battery && seconds > 0.0 {
                self.charge = Charge { at: now, percent, rate: (100.0 - percent) / seconds };
            }
            self.until = Some(now.offset(seconds));
            return;
        };
        let mut start = now;
        if let Some((rack, model)) = rack.zip(self.model) {
            let seconds = (0..scenario.phases).map(|_| draw(scenario, charge_time, rng)).sum();
            (start, self.capacity) = rack.exchange(now, (model, self.capacity), seconds, scenario);
        }
        self.until = Some(start.max(now).offset(draw(scenario, swap.time.as_secs_f64(), rng)));
    }

    /// Moves on from the state or phase that has just ended.
    pub(super) fn step(&mut self, now: Time, conditions: &Conditions, rng: &mut ChaCha8Rng) {
        let scenario = &conditions.scenario;
        let last_phase = self.phase + 1 == scenario.phases;
        let battery = scenario.lifetimes == Lifetimes::Battery;
        match self.state {
            State::Enroute if battery && now >= self.turns_home => self.turn_home(now, conditions),
            State::Enroute if battery => {
                self.arrive(now, conditions);
                self.until = Some(self.turns_home);
            }
            State::OnTask if last_phase => self.turn_home(now, conditions),
            State::Enroute | State::OnTask => {
                self.phase += usize::from(self.state == State::OnTask);
                // The time on station is what is random, so a sortie is never shorter than its
                // transits.
                let stint =
                    self.assignment.as_ref().map(|to| to.trip(self.model, scenario).stint());
                self.arrive(now, conditions);
                self.until =
                    Some(now.offset(draw(scenario, stint.unwrap_or_default().as_secs_f64(), rng)));
            }
            State::Returning => self.land(now),
            State::Servicing if last_phase => {
                (self.state, self.phase, self.until, self.charge) =
                    (State::Ready, 0, None, Charge::steady(100.0));
            }
            State::Servicing => {
                self.phase += 1;
                self.take_bay(now, None, conditions, rng);
            }
            State::Ready | State::Unavailable => self.until = None,
        }
    }
}
