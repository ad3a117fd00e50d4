//! A fleet of simulated aircraft that share the bays, the batteries and the chargers, and speak the
//! protocol.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::aircraft::Aircraft;
use super::charge::Charge;
use super::conditions::{Conditions, Flaws};
use super::rack::Rack;
use super::{People, radio};
use crate::airspace::pads;
use crate::geometry::{Located, Position, vector};
use crate::mission::{Cue, Fault, Lifetimes, Scenario, Target, TaskId, show_duration};
use crate::protocol::{
    Action, AssetId, Command, Refusal, ReportedSighting, State, Status, WallTime,
};
use crate::time::Time;

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "nearly every signal is a status")]
pub(crate) enum Signal {
    Status(Status),
    Sighting(ReportedSighting),
    /// It has stopped dead, so its connection ends without a goodbye.
    Died,
    Revived,
}

/// How soon one that reports only changes reads its battery again, if it could not.
const READS_AGAIN: Duration = Duration::from_secs(1);

/// The ids of `count` simulated aircraft: those that the models list, or `sim-01`, `sim-02`, ...
pub(crate) fn ids_for(scenario: &Scenario, count: usize) -> Vec<AssetId> {
    if !scenario.models.is_empty() {
        return scenario.resized(count).listed_assets().map(AssetId::from).collect();
    }
    let digits = count.to_string().len().max(2);
    (1..=count).map(|number| format!("sim-{number:0digits$}").as_str().into()).collect()
}

pub(crate) struct Flock {
    pub ids: Vec<AssetId>,
    /// Those who are hidden for it to find.
    pub people: Option<People>,
    /// By aircraft, where it was on its sweep when it last looked for them.
    looked_from: Vec<Option<Position>>,
    conditions: Conditions,
    rack: Rack,
    /// `None` reports changes only.
    heartbeat: Option<Duration>,
    /// Starts every `boot`.
    run: String,
    aircraft: Vec<Aircraft>,
    /// May hold times that no longer apply.
    wakes: BinaryHeap<Reverse<(Time, usize)>>,
    free_bays: usize,
    waiting: VecDeque<usize>,
    rng: ChaCha8Rng,
    signals: Vec<(usize, Signal)>,
    /// Those that are still on their way, by when they arrive.
    lagging: BTreeMap<Time, Vec<(usize, Signal)>>,
    /// Each change of an aircraft's true state, for whoever keeps score.
    pub(super) moves: Vec<usize>,
}

impl Flock {
    /// All ready.
    pub(crate) fn new(
        scenario: Scenario,
        ids: Vec<AssetId>,
        flaws: Flaws,
        heartbeat: Option<Duration>,
        run: &str,
        seed: u64,
    ) -> Self {
        // These have dice of their own, so that the sorties of a seed are the same without them.
        let (count, mut rng) = (ids.len(), ChaCha8Rng::seed_from_u64(seed.reverse_bits() ^ 1));
        let conditions = Conditions::new(scenario, flaws, &mut rng);
        let scenario = &conditions.scenario;
        let rack = Rack::new(scenario, || conditions.some_capacity(&mut rng));
        let models = Vec::from_iter(ids.iter().map(|id| scenario.model_of(id.as_str())));
        let homes = models.iter().copied().zip(pads::of(&models, scenario));
        let aircraft = |home| Aircraft::new(run.into(), home, conditions.some_capacity(&mut rng));
        Self {
            aircraft: homes.map(aircraft).collect(),
            ids,
            people: None,
            looked_from: vec![None; count],
            rack,
            heartbeat,
            run: run.to_owned(),
            wakes: (0..count).map(|index| Reverse((Time::ZERO, index))).collect(),
            free_bays: scenario.bays.unwrap_or(count),
            waiting: VecDeque::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            signals: Vec::new(),
            lagging: BTreeMap::new(),
            moves: Vec::new(),
            conditions,
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        let wake = self.wakes.peek().map(|Reverse((at, _))| at);
        wake.into_iter().chain(self.lagging.keys().next()).min().copied()
    }

    /// Lets everything happen that is due by `now`, and returns what the aircraft have to say.
    pub(crate) fn advance(&mut self, now: Time) -> std::vec::Drain<'_, (usize, Signal)> {
        self.moves.clear();
        while let Some(due) = self.lagging.first_entry().filter(|entry| *entry.key() <= now) {
            self.signals.extend(due.remove());
        }
        while let Some(&Reverse((at, index))) =
            self.wakes.peek().filter(|Reverse((at, _))| *at <= now)
        {
            self.wakes.pop();
            if self.wake_time(index) == Some(at) {
                self.wake(index, at);
            }
        }
        self.signals.drain(..)
    }

    /// Hands an aircraft a command that was not retained. `clock` is the true time of day.
    pub(crate) fn command(&mut self, now: Time, index: usize, command: &Command, clock: WallTime) {
        let Aircraft { clock_error: ahead, crashed, .. } = self.aircraft[index];
        let expired = clock.seconds_since(command.expires_at) + ahead.unwrap_or(0.0) >= 0.0;
        if crashed
            || self.loses_message(index, now)
            || expired
            || self.aircraft[index].has(Fault::Deaf)
        {
            return;
        }
        if self.aircraft[index].first_sees(&command.id) {
            self.look(index, now);
            let taken = self.take(now, index, command);
            let aircraft = &mut self.aircraft[index];
            match taken {
                Ok(()) => aircraft.command = Some(command.id.clone()),
                Err(reason) => {
                    aircraft.refused =
                        Some(Refusal { command: command.id.clone(), reason: reason.into() })
                }
            }
        }
        // A resend means that the answer was lost, so it gets another.
        self.report_at(index, now);
    }

    fn take(&mut self, now: Time, index: usize, command: &Command) -> Result<(), &'static str> {
        let aircraft = &mut self.aircraft[index];
        if aircraft.has(Fault::Refuse) {
            return Err("simulated refusal");
        }
        if aircraft.has(Fault::Pilot) && aircraft.state.is_flying() {
            return Err("a pilot has it");
        }
        let conditions = &self.conditions;
        let to = || aircraft.assignment(now, command, conditions);
        match (command.action, aircraft.state) {
            (Action::Recall, State::Enroute | State::OnTask) => {
                aircraft.go_home(&command.path(), now, conditions)
            }
            (Action::Recall, _) => {}
            (Action::Assign, State::Ready) => {
                aircraft.launch(now, to()?, conditions, &mut self.rng)
            }
            (Action::Assign, _) => return Err("not ready"),
            (Action::Move, State::Enroute | State::OnTask) if aircraft.can_move() => {
                aircraft.move_on(now, to()?, conditions).then_some(()).ok_or("no way there")?;
            }
            (Action::Move, _) => return Err("it cannot be moved"),
        }
        Ok(())
    }

    /// Starts the fault of a script that is played `speed` times as fast as it says. It is an error if
    /// there is nobody to strike, or a script could pass without testing anything.
    pub(crate) fn strike(&mut self, cue: &Cue, now: Time, speed: f64) -> Result<(), String> {
        let struck = match cue.target {
            Target::Asset(aircraft) => aircraft..aircraft + 1,
            Target::All => 0..self.ids.len(),
            Target::On(task) => self.on_task(task).map_or(0..0, |aircraft| aircraft..aircraft + 1),
        };
        if struck.is_empty() {
            let at = show_duration(cue.at);
            return Err(format!("no simulated asset was on the task for the fault at {at}"));
        }
        let until = cue.lasting.map(|lasting| now + lasting.div_f64(speed));
        struck.for_each(|aircraft| self.inflict(now, aircraft, cue.fault, until));
        Ok(())
    }

    /// Starts a fault, which ends at `until` if that is given.
    pub(crate) fn inflict(&mut self, now: Time, index: usize, fault: Fault, until: Option<Time>) {
        match fault {
            _ if self.aircraft[index].crashed => return,
            Fault::Crash => self.crash(now, index, until),
            Fault::Reboot => self.aircraft[index].reboot(&self.run),
            Fault::Skip => self.aircraft[index].skip(now, &self.conditions),
            Fault::Collapse => self.aircraft[index].collapse(now, &self.conditions),
            Fault::Carried(metres) => self.carry(
                index,
                self.aircraft[index].pad.map(|pad| pad.shifted(vector(0.0, -metres)).at(pad.alt)),
            ),
            Fault::Parked => self.carry(
                index,
                self.aircraft
                    .iter()
                    .find(|other| other.state.has_task())
                    .and_then(|other| other.pad),
            ),
            Fault::Gale(speed) => {
                self.conditions.gale = Some((speed, until.unwrap_or(Time::NEVER)))
            }
            _ => self.aircraft[index].faults.push((fault, until)),
        }
        self.report_at(index, now);
    }

    fn carry(&mut self, index: usize, to: Option<Position>) {
        let aircraft = &mut self.aircraft[index];
        aircraft.pad = to.filter(|_| aircraft.state.is_on_the_ground()).or(aircraft.pad);
    }

    /// The first aircraft that is on `task`.
    pub(crate) fn on_task(&self, task: TaskId) -> Option<usize> {
        (0..self.aircraft.len()).find(
            |&index| matches!(self.truth(index), (State::OnTask, Some((on, _))) if on == task),
        )
    }

    /// What an aircraft is really doing, and where.
    pub(super) fn truth(&self, index: usize) -> (State, Option<(TaskId, Option<usize>)>) {
        let aircraft = &self.aircraft[index];
        (
            aircraft.state,
            aircraft
                .assignment
                .as_ref()
                .filter(|_| aircraft.state.has_task())
                .and_then(|to| Some((to.task?, to.station))),
        )
    }

    /// Where each aircraft that is off the ground really is.
    pub(super) fn aloft(&self, now: Time) -> Vec<(usize, Position)> {
        let positions = self.aircraft.iter().map(|aircraft| aircraft.position(now)).enumerate();
        positions
            .filter_map(|(index, at)| Some((index, at.filter(|at| at.alt.metres() > 0.0)?)))
            .collect()
    }

    /// Those of them that are promised separation. Over terrain that leaves out emergency returns,
    /// and the heights are above the base.
    pub(super) fn kept_apart(&self, now: Time) -> Vec<(usize, Position)> {
        if self.conditions.scenario.terrain().is_none() {
            return self.aloft(now);
        }
        let on_path = self.aircraft.iter().enumerate().filter(|(_, aircraft)| {
            !(aircraft.state == State::Returning && aircraft.returns_straight)
        });
        let above_base = |index| {
            self.point(index, now).map(|it| it.at(crate::geometry::Height::new(it.alt.metres())))
        };
        on_path.filter_map(|(index, _)| Some((index, above_base(index)?))).collect()
    }

    fn crash(&mut self, now: Time, index: usize, until: Option<Time>) {
        let aircraft = &mut self.aircraft[index];
        let had_bay = aircraft.state == State::Servicing && aircraft.until.is_some();
        aircraft.land(now);
        (aircraft.state, aircraft.crashed, aircraft.until, aircraft.fails_at) =
            (State::Unavailable, true, until, None);
        self.waiting.retain(|&other| other != index);
        self.free_bays += usize::from(had_bay);
        self.fill_bays(now, index);
        self.signals.push((index, Signal::Died));
    }

    fn wake_time(&self, index: usize) -> Option<Time> {
        let aircraft = &self.aircraft[index];
        let fault_ends = aircraft.faults.iter().filter_map(|&(_, until)| until);
        [aircraft.until, aircraft.fails_at, aircraft.next_report]
            .into_iter()
            .flatten()
            .chain(fault_ends)
            .min()
    }

    /// Has the aircraft send a status.
    pub(crate) fn report_at(&mut self, index: usize, at: Time) {
        self.aircraft[index].next_report = Some(at);
        self.wakes.extend(self.wake_time(index).map(|at| Reverse((at, index))));
    }

    /// Looks for people along the leg that it has flown since it last looked. That leg is straight,
    /// because an aircraft wakes at every point of its sweep.
    fn look(&mut self, index: usize, now: Time) {
        let Some(mut people) = self.people.take() else { return };
        let (aircraft, (state, post)) = (&self.aircraft[index], self.truth(index));
        let area = post.and_then(|(task, _)| self.conditions.scenario.task(task).area.as_deref());
        let is_sweeping = state == State::OnTask && aircraft.swept(now).is_some();
        let here = aircraft.position(now).filter(|_| is_sweeping);
        let before = std::mem::replace(&mut self.looked_from[index], here);
        if let (Some(from), Some(to), Some(area)) = (before, here, area) {
            let seen =
                people.look([from, to], area.swath, now, || !self.is_out_of_reach(index, now));
            for position in seen.into_iter().filter(|_| people.are_reported) {
                let (id, text) = (self.run.as_str().into(), Some("a simulated person".into()));
                self.signals
                    .push((index, Signal::Sighting(ReportedSighting { id, position, text })));
            }
        }
        self.people = Some(people);
    }

    fn wake(&mut self, index: usize, now: Time) {
        self.look(index, now);
        if self.aircraft[index].fails_at.is_some_and(|at| at <= now) {
            self.crash(now, index, Some(now + self.conditions.scenario.turnaround));
        }
        self.aircraft[index].mind_the_wind(now, &self.conditions);
        self.aircraft[index].suffer(now, &self.conditions);
        // States that take no time are passed through unreported.
        while self.aircraft[index].until.is_some_and(|until| until <= now) {
            let aircraft = &mut self.aircraft[index];
            let was_servicing = aircraft.state == State::Servicing;
            if std::mem::take(&mut aircraft.crashed) {
                aircraft.reboot(&self.run);
                aircraft.land(now);
                self.signals.push((index, Signal::Revived));
            } else {
                aircraft.step(now, &self.conditions, &mut self.rng);
            }
            match (was_servicing, aircraft.state == State::Servicing) {
                (false, true) => self.waiting.push_back(index),
                (true, false) => {
                    self.free_bays += 1;
                    // It was switched off for its battery to be changed.
                    if self.conditions.scenario.swap_of(aircraft.model).is_some() {
                        aircraft.reboot(&self.run);
                    }
                }
                _ => {}
            }
            self.fill_bays(now, index);
        }
        self.look(index, now);
        self.moves.push(index);
        self.report(index, now);
        self.wakes.extend(self.wake_time(index).map(|at| Reverse((at, index))));
    }

    /// `awake` is about to report anyway.
    fn fill_bays(&mut self, now: Time, awake: usize) {
        while self.free_bays > 0
            && let Some(next) = self.waiting.pop_front()
        {
            self.free_bays -= 1;
            self.aircraft[next].take_bay(
                now,
                Some(&mut self.rack),
                &self.conditions,
                &mut self.rng,
            );
            if next != awake {
                self.report_at(next, now);
            }
        }
    }

    fn report(&mut self, index: usize, now: Time) {
        let lost = self.loses_message(index, now);
        let (aircraft, battery) =
            (&mut self.aircraft[index], self.conditions.scenario.lifetimes == Lifetimes::Battery);
        aircraft.next_report = None;
        if aircraft.crashed {
            return;
        }
        let weak = aircraft.fault(|fault| {
            if let Fault::Undercharged(percent) = fault { Some(percent) } else { None }
        });
        if aircraft.state == State::Ready {
            aircraft.charge = Charge::steady(weak.unwrap_or(100.0));
            aircraft.has_shown_charge |= weak.is_some();
        }
        let step = aircraft.charge.next_step(now).filter(|_| battery);
        aircraft.next_report = step
            .into_iter()
            .chain(aircraft.next_point(now))
            .chain(self.heartbeat.map(|every| now + every))
            .min();
        aircraft.seq += 1;
        if lost {
            return;
        }

        let status = aircraft.status(now, &self.conditions, &mut self.rng);
        let has_gauge = battery && self.conditions.flaws.battery_missing < 1.0;
        if has_gauge && status.battery_percent.is_none() && aircraft.next_report.is_none() {
            aircraft.next_report = Some(now + READS_AGAIN);
        }
        let heard = aircraft.heard_at(now);
        let queue =
            if heard > now { self.lagging.entry(heard).or_default() } else { &mut self.signals };
        aircraft.say(status, &mut self.rng, |signal| queue.push((index, signal)));
    }

    /// Where it really is, if it is flying and the mission says where.
    pub(super) fn point(&self, index: usize, now: Time) -> Option<radio::Point> {
        let aircraft = &self.aircraft[index];
        let at = aircraft.position(now).filter(|_| aircraft.state.is_flying())?;
        Some(at.at(at.alt.over(self.conditions.scenario.pad_height(aircraft.model, aircraft.pad))))
    }

    fn is_out_of_reach(&self, index: usize, now: Time) -> bool {
        let scenario = &self.conditions.scenario;
        let is_relaying = |&other: &usize| matches!(self.truth(other), (State::OnTask, Some((task, _))) if scenario.is_relay(task));
        let relays =
            (0..self.aircraft.len()).filter(is_relaying).filter_map(|other| self.point(other, now));
        let point = scenario.network().and_then(|_| self.point(index, now));
        point.is_some_and(|point| !radio::is_linked(point, relays, scenario))
    }

    fn loses_message(&mut self, index: usize, now: Time) -> bool {
        if self.is_out_of_reach(index, now) {
            return true;
        }
        let lossy = self.aircraft[index]
            .fault(|fault| if let Fault::Lossy(loss) = fault { Some(loss) } else { None });
        let loss = lossy.unwrap_or(0.0).max(self.conditions.flaws.message_loss);
        loss > 0.0 && self.rng.random_bool(loss)
    }
}
