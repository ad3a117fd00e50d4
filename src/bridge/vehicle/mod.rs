//! One aircraft: its status from its telemetry, and its sorties from commands.

mod commands;
mod limits;
mod readiness;
mod recall;
mod status;
mod turning;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;
use recall::PressedRecall;
pub(super) use status::Reporter;

use super::autopilot::{Addressee, Autopilot, Mode, Order, telemetry_requests};
use super::plan::SortiePlan;
use super::sortie::{Piloting, Sortie, Stage};
use super::telemetry::{Heartbeat, STALE, Telemetry};
use super::wind::Anemometer;
use crate::energy::{BatteryWatch, Launch};
use crate::geometry::{Height, Position};
use crate::mission::{BridgeSettings, ModelId, Particulars, Scenario};
use crate::protocol::{Refusal, State};
use crate::time::Time;

/// An aircraft that is newly heard has this long to describe its batteries, its return and its aim.
const INTRODUCTION: Duration = Duration::from_secs(3);
/// How often an ArduCopter is asked for readings that not every version has.
const STREAM_REQUESTS: u32 = 3;

/// After a restart, a goal that is this near one of the sortie's is ours: across, and in height.
/// PX4 may have moved its home meanwhile.
const OUR_GOAL_METRES: (f64, f64) = (0.5, 4.0);

/// What every vehicle of one bridge goes by.
pub(super) struct Rules {
    pub settings: BridgeSettings,
    /// The mission, if the bridge may fly it. Otherwise it only observes.
    pub flying: Option<Scenario>,
}

impl Rules {
    /// How many times as fast as life the autopilots run.
    fn pace(&self) -> f64 {
        self.flying.as_ref().map_or(1.0, |scenario| scenario.pace)
    }
}

/// What is known of a flight that is no longer the bridge's, or never was.
#[derive(Default)]
struct Aftermath {
    /// What ended our sortie, if its mode does not show that.
    cause: Option<&'static str>,
    /// A recall that it has yet to obey.
    recall: Option<PressedRecall>,
    /// Whether we had asked for its return.
    was_recalled: bool,
    /// Whether it is returning, or was when it began to land.
    is_coming_home: bool,
}

/// Since it was last silent, or rebooted.
#[derive(Clone, Copy, Default)]
struct Acquaintance {
    since: Time,
    reboots: u32,
    has_rebooted: bool,
    /// How often it has been asked for telemetry, and when last.
    requests: u32,
    asked_at: Option<Time>,
}

pub(super) struct Vehicle {
    rules: Arc<Rules>,
    model: Option<ModelId>,
    system: u8,
    own: Particulars,
    pub telemetry: Telemetry,
    acquaintance: Option<Acquaintance>,
    sortie: Option<Sortie>,
    /// From before a restart, until the aircraft shows whether it is still on it.
    inherited: Option<(SortiePlan, Duration)>,
    watch: BatteryWatch,
    anemometer: Anemometer,
    /// Why the return that ends its sortie has not begun, once that is overdue.
    disobedience: Option<String>,
    aftermath: Aftermath,
    /// Until when two aircraft seem to share its system id.
    pub ambiguous_until: Time,
    seen: VecDeque<Arc<str>>,
    command: Option<Arc<str>>,
    refused: Option<Refusal>,
    /// For the autopilot.
    pub outbox: Vec<MavMessage>,
    /// For the log.
    pub news: Vec<String>,
}

impl Vehicle {
    pub(super) fn new(rules: Arc<Rules>, id: &str, system: u8, own: Particulars) -> Self {
        Self {
            model: rules.flying.as_ref().and_then(|scenario| scenario.model_of(id)),
            rules,
            system,
            own,
            telemetry: Telemetry::default(),
            acquaintance: None,
            sortie: None,
            inherited: None,
            watch: BatteryWatch::default(),
            anemometer: Anemometer::default(),
            disobedience: None,
            aftermath: Aftermath::default(),
            ambiguous_until: Time::ZERO,
            seen: VecDeque::new(),
            command: None,
            refused: None,
            outbox: Vec::new(),
            news: Vec::new(),
        }
    }

    /// Gives it the plan that it took `age` ago, under an earlier run of the bridge.
    pub(super) fn inherit(&mut self, plan: SortiePlan, age: Duration) {
        self.seen.push_front(plan.command.clone());
        self.inherited = Some((plan, age));
    }

    /// What a restart should know.
    pub(super) fn plan(&self) -> Option<&SortiePlan> {
        self.sortie
            .as_ref()
            .map(|sortie| &sortie.plan)
            .or(self.inherited.as_ref().map(|(plan, _)| plan))
    }

    fn stage(&self) -> Option<Stage> {
        self.sortie.as_ref().map(Sortie::stage)
    }

    /// Where it stands, if it is waiting for its launch site to be clear.
    pub(super) fn waiting_at(&self) -> Option<Position> {
        Some(self.plan().filter(|_| self.stage() == Some(Stage::Waiting))?.home())
    }

    /// Where it stands, if it has been cleared and is not yet on its way up.
    pub(super) fn launching_at(&self) -> Option<Position> {
        let is_launching = matches!(self.stage(), Some(Stage::Preparing | Stage::Arming));
        Some(self.plan().filter(|_| is_launching)?.home())
    }

    /// Whether it has a sortie, and has not been seen to arm for it.
    fn has_yet_to_arm(&self) -> bool {
        self.waiting_at().or(self.launching_at()).is_some()
    }

    pub(super) fn clear_to_launch(&mut self, now: Time) {
        match (self.on_the_ground(now), &mut self.sortie) {
            ((State::Ready, _), Some(sortie)) => {
                self.watch.launch.at = now;
                sortie.clear_to_launch();
            }
            ((_, why), _) => self.give_up(format!("it is no longer ready: {why}")),
        }
    }

    pub(super) fn hear(&mut self, now: Time, component: u8, message: &MavMessage) {
        if !self.telemetry.hear(now, component, message) {
            return;
        }
        self.anemometer.hear(message);
        let Telemetry { heartbeat, fix, aim, .. } = self.telemetry;
        match (message, &mut self.sortie, fix) {
            // Looked at for every heartbeat, so that a pilot's brief touch of a switch is not
            // missed.
            (MavMessage::HEARTBEAT(_), ..) => {
                if let Some(beat) = heartbeat {
                    self.hear_heartbeat(beat);
                }
            }
            (MavMessage::COMMAND_ACK(ack), Some(sortie), _) => {
                sortie.hear_acknowledgement(now, ack, self.rules.settings.system_id);
            }
            (MavMessage::COMMAND_ACK(ack), None, _)
                if Some(ack.command) == Order::Return.command() =>
            {
                if let Some(recall) = &mut self.aftermath.recall {
                    recall.dialogue.hear(now, ack.result);
                }
            }
            (MavMessage::POSITION_TARGET_GLOBAL_INT(_), Some(sortie), Some(fix)) => {
                if let Some(aim) = aim {
                    sortie.hear_aim(aim, fix.elevation);
                }
            }
            (MavMessage::GLOBAL_POSITION_INT(_), Some(_), Some(fix)) => self.anemometer.see(fix),
            (MavMessage::SYS_STATUS(_), Some(sortie), _) if sortie.stage() == Stage::Flying => {
                self.read_battery(now);
            }
            _ => {}
        }
    }

    fn hear_heartbeat(&mut self, beat: Heartbeat) {
        if let Some(Err(why)) = self.sortie.as_mut().map(|sortie| sortie.hear_heartbeat(beat)) {
            self.let_go(why);
        }
        if beat.mode != Mode::Guided {
            (self.aftermath.cause, self.aftermath.recall) = (None, None);
        }
        let was_coming_home = self.aftermath.is_coming_home;
        self.aftermath.is_coming_home =
            beat.mode == Mode::Returning || (beat.mode == Mode::Landing && was_coming_home);
        if !beat.armed {
            self.aftermath = Aftermath::default();
        }
    }

    /// Call this several times a second.
    pub(super) fn tick(&mut self, now: Time) {
        let Some(beat) = self.telemetry.fresh_heartbeat(now) else {
            self.acquaintance = None;
            // A launch that cannot be watched must not go ahead when the link comes back.
            if self.has_yet_to_arm() {
                self.give_up("the link to the aircraft was lost".into());
            }
            return;
        };
        self.enquire(now, beat);
        self.pick_up(now, beat);
        self.press_recall(now, beat);
        if let Some((why, sortie)) = self.why_it_must_turn_home(now).zip(self.sortie.as_mut()) {
            self.news.push(format!("{why}; sending it home"));
            sortie.turn_home();
        }
        let Some(sortie) = self.sortie.as_mut().filter(|_| now >= self.ambiguous_until) else {
            return;
        };
        let area = self.rules.flying.as_ref().and_then(|scenario| {
            scenario.task(scenario.task_named(&sortie.plan.task)?).area.as_ref()
        });
        let pilot = Piloting {
            swath: area.map(|area| area.swath),
            system: self.system,
            station_radius: self.rules.settings.station_radius,
            set_return_height: self.own.set_return_height,
        };
        match sortie.advance(now, &self.telemetry, pilot) {
            Ok(message) => self.outbox.extend(message),
            // A return is asked for until it happens, whatever is answered.
            Err(why) if beat.armed => {
                let disobedience = (sortie.stage() == Stage::Recalled).then(|| why.clone());
                sortie.turn_home();
                if std::mem::replace(&mut self.disobedience, disobedience).is_none() {
                    self.refuse(self.command.clone(), why);
                }
            }
            Err(why) => self.give_up(why),
        }
    }

    /// Asks for the telemetry and the parameters that it has not sent.
    fn enquire(&mut self, now: Time, beat: Heartbeat) {
        let (telemetry, Some(autopilot)) = (&mut self.telemetry, beat.autopilot) else { return };
        let reboots = telemetry.reboots;
        let has_rebooted = self.acquaintance.take_if(|known| known.reboots != reboots).is_some();
        let new = Acquaintance { since: now, reboots, has_rebooted, ..Acquaintance::default() };
        let known = self.acquaintance.get_or_insert(new);
        let to =
            Addressee { system: self.system, component: beat.component, elevation: Height::ZERO };

        let lacks_some = !telemetry.packs.are_itemised() || telemetry.is_navigating.is_none();
        let is_wanted = telemetry.fresh_health(now).zip(telemetry.fresh_fix(now)).is_none()
            || (lacks_some && known.requests < STREAM_REQUESTS);
        let is_due = known.asked_at.is_none_or(|at| now - at >= STALE / 2);
        if is_wanted && is_due && autopilot == Autopilot::ArduCopter {
            (known.asked_at, known.requests) = (Some(now), known.requests.saturating_add(1));
            self.outbox.extend(telemetry_requests(to));
        }
        if self.rules.flying.is_some() {
            self.outbox.extend(telemetry.ask(now, autopilot, to, beat.armed));
        }
    }

    /// Whether it may be flown, and has not yet had time to say all that bears on that.
    fn is_new(&self, now: Time) -> bool {
        let is_flyable = self.telemetry.heartbeat.is_some_and(|beat| beat.autopilot.is_some());
        is_flyable
            && self.rules.flying.is_some()
            && self.acquaintance.is_none_or(|known| now - known.since < INTRODUCTION)
    }

    /// Takes an inherited sortie up again if the aircraft is where that sortie would have it, and
    /// is making for a point of it.
    fn pick_up(&mut self, now: Time, beat: Heartbeat) {
        let aim = self.telemetry.aim.filter(|aim| now - aim.at < STALE);
        let fix = self.telemetry.fresh_fix(now);
        let can_tell = !beat.armed || fix.zip(aim).is_some() || !self.is_new(now);
        // An aircraft that has lost its fix is left alone until it has a fix again, and is
        // unavailable meanwhile.
        let Some((plan, age)) =
            self.inherited.take_if(|_| can_tell && (fix.is_some() || !beat.armed))
        else {
            return;
        };
        let is_recent = self.trip(&plan).is_some_and(|trip| age < 2 * trip.endurance());
        let Some(fix) = fix.filter(|_| is_recent) else { return };
        let is_ours = aim.is_none_or(|aim| {
            beat.failsafe
                || (plan.goals().into_iter().chain(plan.route.work().iter().copied()))
                    .any(|goal| aim.is_at(goal, fix.elevation, OUR_GOAL_METRES))
        });
        let sortie = Sortie::resumed(plan, fix.position, self.rules.settings.station_radius);
        if let Some(mut sortie) = sortie.filter(|_| is_ours)
            && sortie.hear_heartbeat(beat).is_ok()
        {
            self.news.push(format!("picked up in flight, bound for {}", sortie.plan.task));
            self.begin(sortie, now, age);
        }
    }

    fn begin(&mut self, sortie: Sortie, now: Time, flown_before: Duration) {
        let launch = Launch { at: now, flown_before, ..Launch::default() };
        let watch =
            self.trip(&sortie.plan).map(|trip| BatteryWatch::new(launch, sortie.plan.charge, trip));
        self.watch = watch.unwrap_or_default();
        self.anemometer = Anemometer::default();
        self.disobedience = None;
        self.command = Some(sortie.plan.command.clone());
        self.sortie = Some(sortie);
    }

    /// From here on, it is sent no order but a recall until it has landed and been assigned again.
    fn let_go(&mut self, why: &'static str) {
        if self.has_yet_to_arm() {
            return self.give_up(why.to_owned());
        }
        self.aftermath.cause = Some(why);
        self.aftermath.was_recalled = self.stage() == Some(Stage::Recalled);
        self.aftermath.is_coming_home |= self.sortie.as_ref().is_some_and(Sortie::is_landing);
        self.news.push(format!("the sortie is over: {why}"));
        (self.sortie, self.disobedience) = (None, None);
    }

    fn give_up(&mut self, why: String) {
        let command = self.sortie.take().map(|sortie| sortie.plan.command);
        self.refuse(command, why);
    }

    fn refuse(&mut self, command: Option<Arc<str>>, why: String) {
        self.refused = command.map(|command| Refusal { command, reason: why.as_str().into() });
        self.news.push(format!("refused: {why}"));
    }
}
