//! The safety rules, checked from the controller's inputs and outputs and the aircraft's positions.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::disk::Disk;
use super::separation::{LOOK_EVERY, conflict};
use crate::control::{
    Alarm, AlarmKind, BrokerLink, Event, Input, IssuedCommand, Memory, Output, Request,
};
use crate::mission::{ControllerSettings, Scenario};
use crate::protocol::{Ability, Action, AssetId, State, Status};
use crate::sim::Flock;
use crate::sim::world::Witness;
use crate::time::Time;

#[derive(Default)]
struct Known {
    /// The last status that was not rejected, since the link was last made.
    status: Option<(Time, Status)>,
    /// A command that could still be taken, as far as the controller can tell.
    open: Option<IssuedCommand>,
    /// The operator's recall stays open while the asset is `unavailable` in the air, which is not
    /// known here.
    unanswered_recall: Option<Arc<str>>,
    /// Whether its station is spoken for by `open`.
    reserves: bool,
    held: bool,
    /// Whether it has said so. A status that leaves `can` out takes nothing back.
    can_move: bool,
    /// Whether its place was given up: by a recall, or to the operator's choice.
    given_up: bool,
}

pub(super) struct Checker {
    pub settings: ControllerSettings,
    pub scenario: Scenario,
    /// Whether two assets may be bound for one station, as a relief is.
    pub reliefs: bool,
    pub violation: Option<String>,
    /// The rules that `control` has stopped the dispatcher from breaking.
    pub vetoes: Vec<String>,
    /// Whether to print every step.
    trace: bool,
    assets: BTreeMap<AssetId, Known>,
    ids: HashSet<Arc<str>>,
    leading_since: Option<Time>,
    /// When the aircraft's true positions were last looked at.
    looked_at: Time,
    standby: bool,
    is_grounded: bool,
    pub disk: Disk,
    /// Every alarm that has been raised, and every new command.
    pub alarms: Vec<(Time, Alarm)>,
    pub sent: Vec<IssuedCommand>,
}

impl Checker {
    pub(super) fn new(settings: ControllerSettings, scenario: Scenario, reliefs: bool) -> Self {
        let (assets, ids, disk) = Default::default();
        Self {
            settings,
            scenario,
            reliefs,
            violation: None,
            alarms: Vec::new(),
            sent: Vec::new(),
            vetoes: Vec::new(),
            trace: std::env::var_os("CHAOS_TRACE").is_some(),
            assets,
            ids,
            leading_since: None,
            looked_at: Time::ZERO,
            standby: false,
            is_grounded: false,
            disk,
        }
    }

    /// The controller dies. The next keeps no records until it has been handed the
    /// [`Self::memory`].
    pub(super) fn crash(&mut self) {
        (self.leading_since, self.standby) = (None, true);
        self.assets.values_mut().for_each(|known| known.status = None);
    }

    /// What the disk would hand a controller at `now`.
    pub(super) fn memory(&mut self, now: Time) -> Memory {
        self.standby = false;
        self.disk.memory(now)
    }

    fn hear(&mut self, now: Time, id: &AssetId, status: &Status) {
        let known = self.assets.entry(id.clone()).or_default();
        let rebooted = known
            .status
            .as_ref()
            .is_some_and(|(_, last)| last.boot != status.boot || last.seq > status.seq);
        if let Some(open) = &known.open {
            let named = status.command.as_ref() == Some(&open.id)
                || status.refused.as_ref().is_some_and(|r| r.command == open.id);
            // One that is given another sweep was at that station already.
            let is_there = (&status.task, status.station) == (&open.task, open.station)
                && (open.route.as_ref().is_none_or(|route| route.sweep().is_empty())
                    || status.state == State::Enroute);
            let moved_on = match open.action {
                Action::Assign => status.state != State::Ready,
                Action::Recall => !status.state.has_task(),
                Action::Move => !status.state.has_task() || is_there,
            };
            known.reserves &= !(named || moved_on || rebooted);
            let is_interrupted =
                open.action == Action::Recall && !named && status.state == State::Unavailable;
            known.unanswered_recall = is_interrupted.then(|| open.id.clone());
            known.open.take_if(|open| {
                named || (moved_on && (open.action == Action::Recall || status.state.has_task()))
            });
        }
        let is_answered = |id: &mut Arc<str>| {
            status.state == State::Returning
                || status.refused.as_ref().is_some_and(|refusal| refusal.command == *id)
        };
        known.unanswered_recall.take_if(is_answered);
        known.given_up &= status.state.has_task();
        known.can_move |= status.can.contains(&Ability::Move);
        known.status = Some((now, status.clone()));
    }

    /// Another may take an asset's place unasked only once the operator has been told why.
    fn note_alarm(&mut self, now: Time, alarm: &Alarm) {
        use AlarmKind::*;
        if let (
            Some(id),
            NotArriving | OffStation | LowBattery | OffRoute | WrongHeight | Stalled | Inconsistent,
        ) = (&alarm.asset, alarm.kind)
        {
            self.assets.entry(id.clone()).or_default().given_up = true;
        }
        self.alarms.push((now, alarm.clone()));
    }

    fn is_live(&self, known: &Known, now: Time) -> bool {
        known.status.as_ref().is_some_and(|(at, _)| now - *at < self.settings.lost_after)
    }

    fn check(&mut self, now: Time, sent: &IssuedCommand) -> Result<(), &'static str> {
        let ensure = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
        let by_operator = sent.reason.contains("the operator");
        let known = self.assets.get(&sent.asset).ok_or("commanded before it was heard")?;
        let open = known.open.as_ref().filter(|open| now < open.expires);
        ensure(now < sent.expires, "sent after it expired")?;
        ensure(
            self.leading_since.is_some_and(|since| now >= since + self.settings.settle),
            "sent before settling",
        )?;
        ensure(self.is_live(known, now), "commanded while lost")?;
        ensure(!self.is_grounded || sent.action == Action::Recall, "launched while grounded")?;
        ensure(
            !known.held || (by_operator && sent.action == Action::Recall),
            "commanded while held",
        )?;
        ensure(open.is_none_or(|open| open.id == sent.id), "two open commands")?;
        if let Some((_, status)) = known.status.as_ref().filter(|_| sent.action != Action::Recall) {
            let task = self.scenario.task_named(sent.task.as_deref().unwrap_or_default());
            let task = self.scenario.task(task.ok_or("sent to no task")?);
            let (transit, endurance) = match self.scenario.model_of(sent.asset.as_str()) {
                Some(model) => (
                    task.by_model[model.0].transit_to(sent.station),
                    task.by_model[model.0].endurance,
                ),
                None => (task.transit_to(sent.station), task.endurance),
            };
            // One that is moved has at least the way home still to fly.
            let (is_in_state, ways) = match sent.action {
                Action::Move => (status.state.has_task() && known.can_move, 1.0),
                _ => (status.state == State::Ready, 2.0),
            };
            let least = 100.0 * ways * transit.div_duration_f64(endurance);
            ensure(
                is_in_state && status.battery_percent.is_none_or(|percent| percent > least),
                "commanded while unfit",
            )?;
        }
        if self.ids.contains(&sent.id) {
            return ensure(
                open.is_some() || known.unanswered_recall.as_ref() == Some(&sent.id),
                "resent after it was answered",
            );
        }

        let for_relay = sent.task.as_deref() == Some("relay");
        let at_station = |task: &Option<Arc<str>>, station: Option<usize>| {
            for_relay && station.is_some() && *task == sent.task && station == sent.station
        };
        let mut doubled = false;
        let in_fleet = self.assets.iter().filter(|(id, _)| !self.disk.orders.retired.contains(*id));
        for (_, other) in in_fleet.filter(|(_, other)| self.is_live(other, now) && !other.given_up)
        {
            let sent_there = |open: &IssuedCommand| {
                other.reserves && now < open.expires && at_station(&open.task, open.station)
            };
            let there = other
                .status
                .as_ref()
                .is_some_and(|(_, status)| at_station(&status.task, status.station));
            doubled |= other.open.as_ref().is_some_and(sent_there) || (there && !self.reliefs);
        }
        ensure(!doubled || by_operator, "one vacancy drew two launches")?;

        for other in self.assets.values_mut().filter(|_| by_operator) {
            other.given_up |= other
                .status
                .as_ref()
                .is_some_and(|(_, status)| at_station(&status.task, status.station));
            other.reserves &=
                !other.open.as_ref().is_some_and(|open| at_station(&open.task, open.station));
        }
        self.ids.insert(sent.id.clone());
        self.sent.push(sent.clone());
        let known = self.assets.entry(sent.asset.clone()).or_default();
        (known.open, known.reserves, known.given_up) =
            (Some(sent.clone()), true, sent.action == Action::Recall);
        Ok(())
    }

    fn apply(&mut self, now: Time, input: &Input, outputs: &[Output]) {
        match input {
            Input::Status(id, status)
                if !outputs.iter().any(|output| matches!(output, Output::Rejected(..))) =>
            {
                self.hear(now, id, status)
            }
            Input::Offline(id) => {
                let known = self.assets.entry(id.clone()).or_default();
                (known.status, known.reserves) = (None, false);
            }
            Input::Link(BrokerLink::Leading) => self.leading_since = Some(now),
            Input::Link(_) => {
                self.leading_since = None;
                self.assets.values_mut().for_each(|known| known.status = None);
            }
            _ => {}
        }
    }
}

impl Witness for Checker {
    fn flies(&mut self, flock: &Flock, end: Time) {
        let Some(rules) = Some(&self.scenario.airspace).filter(|rules| rules.is_required) else {
            return;
        };
        while self.violation.is_none() && self.looked_at + LOOK_EVERY <= end {
            self.looked_at = self.looked_at + LOOK_EVERY;
            self.violation = conflict(flock, self.looked_at, rules);
        }
    }

    fn is_watching(&self) -> bool {
        true
    }

    fn saw(&mut self, now: Time, input: &Input, outputs: &[Output]) {
        if self.trace {
            println!("{:?} {input:?}", now.elapsed());
            outputs.iter().for_each(|output| println!("    {output:?}"));
        }
        // A silence that has run out also ends the claim of a command sent before it.
        let lost_after = self.settings.lost_after;
        for known in self.assets.values_mut() {
            known.reserves &= known.status.as_ref().is_none_or(|(at, _)| now - *at < lost_after);
        }
        self.apply(now, input, outputs);
        for output in outputs {
            match output {
                Output::Send(sent) => {
                    if let Err(rule) = self.check(now, sent) {
                        self.violation
                            .get_or_insert(format!("{rule}, at {:?}: {sent:?}", now.elapsed()));
                    }
                }
                Output::Record(Event::Operator(
                    request @ (Request::Hold(id) | Request::Retire(id) | Request::Release(id)),
                )) => {
                    self.assets.entry(id.clone()).or_default().held =
                        !matches!(request, Request::Release(_));
                }
                Output::Record(Event::Operator(
                    request @ (Request::RecallAll | Request::Resume),
                )) => {
                    self.is_grounded = *request == Request::RecallAll;
                }
                Output::Record(Event::Alarm(alarm)) if !alarm.cleared => {
                    self.note_alarm(now, alarm)
                }
                Output::Record(Event::Vetoed { breach, .. }) => {
                    self.vetoes.push(breach.to_string())
                }
                Output::Remember(_) if self.standby => {}
                Output::Remember(fact) => self.disk.write(now, fact),
                _ => {}
            }
        }
    }
}
