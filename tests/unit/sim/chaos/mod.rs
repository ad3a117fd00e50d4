//! Deterministic simulation under every fault at once.
//!
//! A run alternates storms and calms. The [`checker`] holds each command to the safety rules, and
//! after each storm the fleet must be back on policy in time. Everything follows from the seed.
//! The [`trials`] and [`flight_trials`] take the faults one at a time, each with what must come of
//! it, and [`separation`] watches where the aircraft really are.

mod checker;
mod disk;
mod flight_trials;
mod recovery;
mod saboteur;
mod separation;
mod trials;

use std::sync::Arc;
use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::control::{Alarm, AlarmKind, BrokerLink, Controller, Input, Request};
use crate::dispatch;
use crate::mission::{ControllerSettings, Fault, Mission, Mode};
use crate::policy::{Plan, PlanBuilder};
use crate::protocol::{Action, WallTime};
use crate::sim::world::{Network, World};
use crate::sim::{Flaws, Flock, ids_for};
use crate::support::mission;
use crate::time::Time;
use checker::Checker;
use saboteur::{Saboteur, Vice};

const STORMS: usize = 4;
const STORM: Duration = Duration::from_secs(150);
const LONGEST_DELAY: Duration = Duration::from_secs(8);

/// Ways to make the controller break a rule, to show that the checker notices.
#[derive(Clone, Copy, PartialEq)]
enum Sabotage {
    None,
    ForgetHolds,
    ForgetOrders,
    ForgetPlaces,
    KeepTooLittleRoom,
    SkipSettling,
    IgnoreSilence,
    NeverGiveUp,
    Dispatcher(Vice),
}

/// Two models at two sites, one of them with swapped batteries. Their aircraft can be moved.
fn mission_with_models(rng: &mut ChaCha8Rng, more: &str) -> Mission {
    let mut ids =
        |name: &str| Vec::from_iter((0..rng.random_range(4..=6)).map(|n| format!("{name}-{n}")));
    let (docked, swapped) = (ids("docked"), ids("swapped"));
    let hops = ["{lat=47.001,lon=8,alt=9}", "{lat=47.002,lon=8,alt=9}"][..rng.random_range(1..=2)]
        .join(",");
    mission(&format!(
        "[fleet]\nid='a'\nlanding_reserve={}\nbase={{lat=47,lon=8}}\n\
         [[model]]\nname='docked'\nassets={docked:?}\nspeed=14\nhover_time='4m'\ncharge_time='90s'\n\
         [[model]]\nname='swapped'\nassets={swapped:?}\nspeed=11\nhover_time='3m'\ncharge_time='2m'\n\
         batteries=10\nchargers=3\nswap_time='15s'\nbase={{lat=47,lon=8.001}}\n\
         [relay]\nrequired={}\nstations=[{hops}]\n\
         [[task]]\nname='north'\nreward='sqrt'\nstations=[{{lat=47.0025,lon=8,alt=9}}]\n\
         [[task]]\nname='south'\nreward={{capped=2}}\nstations=[{{lat=47.002,lon=8.001,alt=9}}]\n{more}",
        [0, 15].choose(rng).unwrap(),
        hops.matches("lat").count(),
    ))
}

fn random_mission(rng: &mut ChaCha8Rng) -> Mission {
    if rng.random_ratio(1, 3) {
        return mission_with_models(rng, "");
    }
    let (policy, lifetimes, relay) = *[
        ("theta", "exponential", true),
        ("theta-plus", "uniform", true),
        ("optimal", "battery", true),
        ("relief", "battery", true),
        ("relief", "battery", false),
        ("whittle", "exponential", false),
    ]
    .choose(rng)
    .unwrap();
    let relay = if relay {
        format!("[relay]\nrequired={}\nendurance='3m'\ntransit='10s'", rng.random_range(1..=3))
    } else {
        String::new()
    };
    mission(&format!(
        "[fleet]\nid='a'\nsize={}\nturnaround='90s'\nlifetimes='{lifetimes}'\n{relay}\n[policy]\nname='{policy}'\n\
         [[task]]\nname='north'\nendurance='2m'\ntransit='15s'\nreward='sqrt'\n\
         [[task]]\nname='south'\nendurance='4m'\nreward={{capped=2}}\n",
        rng.random_range(6..=12),
    ))
}

fn controller(
    plan: &Arc<Plan>,
    settings: &ControllerSettings,
    sabotage: Sabotage,
    instance: &str,
    seed: u64,
) -> Controller {
    let mut controller = Controller::new(plan.clone(), settings.clone(), instance, seed);
    controller.handle(Time::ZERO, Input::Clock(WallTime::EPOCH));
    if let Sabotage::Dispatcher(vice) = sabotage {
        let honest = dispatch::for_plan(plan, settings, seed);
        controller.fleet_mut().set_dispatcher(Box::new(Saboteur::new(honest, vice, seed)));
    }
    controller
}

struct Run {
    world: World<Checker>,
    plan: Arc<Plan>,
    /// The controller's, which sabotage may have changed.
    settings: ControllerSettings,
    sabotage: Sabotage,
    /// Whether the controller may have another mission than `plan`.
    edited: bool,
    rng: ChaCha8Rng,
}

impl Run {
    fn new(seed: u64, sabotage: Sabotage) -> Self {
        Self::on(random_mission, seed, sabotage)
    }

    fn on(choose: fn(&mut ChaCha8Rng) -> Mission, seed: u64, sabotage: Sabotage) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mission = choose(&mut rng);
        let mut planned = mission.scenario.clone();
        let (scenario, mut settings) = (&mission.scenario, mission.controller.clone());
        match sabotage {
            Sabotage::SkipSettling => settings.settle = Duration::ZERO,
            Sabotage::IgnoreSilence => settings.lost_after *= 10,
            Sabotage::NeverGiveUp => settings.command_timeout *= 1000,
            Sabotage::KeepTooLittleRoom => {
                (planned.airspace.across, planned.airspace.vertical) = (1.0, 1.0)
            }
            Sabotage::None
            | Sabotage::ForgetPlaces
            | Sabotage::ForgetHolds
            | Sabotage::ForgetOrders
            | Sabotage::Dispatcher(_) => {}
        }
        let plan = Arc::new(PlanBuilder::default().build(&planned, &mission.policy).unwrap());
        let heartbeat = Some(mission.controller.lost_after / 3);
        let flock = Flock::new(
            scenario.clone(),
            ids_for(scenario, scenario.size),
            Flaws::default(),
            heartbeat,
            "boot",
            seed,
        );
        let checker =
            Checker::new(mission.controller.clone(), scenario.clone(), !plan.goes_by_counts());
        let mut world = World::new(
            controller(&plan, &settings, sabotage, "first", seed),
            flock,
            scenario,
            checker,
            seed,
        );
        world.feed(Input::Link(BrokerLink::Leading));
        Self { world, plan, settings, sabotage, edited: false, rng }
    }

    /// Returns the events handled, and the commands and the moves among them, up to the end of the
    /// last storm.
    fn fly(mut self) -> Result<(u64, usize, usize), String> {
        for _ in 0..STORMS {
            self.storm();
            let ControllerSettings { lost_after, command_timeout, settle, .. } =
                self.world.witness.settings;
            self.world.run_until(self.world.now + lost_after + command_timeout + settle);
            self.kept_the_rules()?;
            recovery::is_on_policy(&self.world).map_err(|fault| {
                format!("not recovered at {:?}: {fault}", self.world.now.elapsed())
            })?;
        }
        let sent = &self.world.witness.sent;
        let moves = sent.iter().filter(|command| command.action == Action::Move).count();
        let stormy = (self.world.events, sent.len(), moves);
        if !self.plan.goes_by_counts() {
            recovery::searchers_return(&mut self.world)
                .map_err(|fault| format!("too few search: {fault}"))?;
        }
        recovery::alarms_clear(&mut self.world)?;
        self.kept_the_rules().map(|()| stormy)
    }

    fn kept_the_rules(&self) -> Result<(), String> {
        let Checker { violation, vetoes, .. } = &self.world.witness;
        let veto = vetoes.first().map(|why| format!("the dispatcher was vetoed: {why}"));
        violation.clone().or(veto).map_or(Ok(()), Err)
    }

    fn storm(&mut self) {
        let end = self.world.now + STORM;
        let delay = LONGEST_DELAY.mul_f64(self.rng.random());
        self.world.network =
            Network { down: false, duplicates: 0.1, delay, wills: self.rng.random() };
        while self.world.now + LONGEST_DELAY < end {
            self.strike(end);
            self.world.run_until(
                (self.world.now + Duration::from_secs(4).mul_f64(self.rng.random())).min(end),
            );
        }
        // A message that is still in the air is a fault that has not stopped.
        self.world.network.delay = Duration::ZERO;
        self.world.run_until(end + LONGEST_DELAY);
        self.set_broker(true);
        self.world.network = Network::default();
        if std::mem::take(&mut self.edited) {
            self.world.feed(Input::Reload(self.plan.clone(), self.settings.clone()));
        }
        recovery::release_all(&mut self.world);
        self.world.feed(Input::Operator(Request::Resume));
    }

    fn strike(&mut self, end: Time) {
        let (now, index) = (self.world.now, self.rng.random_range(0..self.world.ids.len()));
        let (id, until) = (
            self.world.ids[index].clone(),
            Some(end.min(now.offset(40.0 * self.rng.random::<f64>()))),
        );
        // A twin on the ground, or an operator's `retire`, can say that one which is not heard is
        // down, and so free its place. docs/airspace.md has both among what is not assured.
        let may_mislead = !self.world.witness.scenario.airspace.is_required;
        let is_down = !self.world.flock.truth(index).0.is_flying();
        let mut inflict = |fault| self.world.flock.inflict(now, index, fault, until);
        match self.rng.random_range(0..65) {
            0..3 => inflict(Fault::Crash),
            3..7 => inflict(Fault::Reboot),
            7..10 => inflict(Fault::Refuse),
            10..14 => inflict(Fault::Lossy(1.0)),
            14..22 => inflict(Fault::Lossy(0.6)),
            22..24 => inflict(Fault::Undercharged(5.0)),
            24..27 => inflict(Fault::Clock(self.rng.random_range(-60.0..60.0))),
            27 => self.set_broker(false),
            28..32 => self.set_broker(true),
            32 | 40 => self.restart(),
            33..35 => self.world.feed(Input::Operator(Request::Hold(id))),
            35..37 => self.world.feed(Input::Operator(Request::Release(id))),
            37 => self.world.feed(Input::Operator(Request::Recall(id))),
            38 => {
                let task = self.plan.scenario.tasks[0].name.clone();
                let station = self.plan.scenario.relay().map(|_| 0);
                self.world.feed(Input::Operator(Request::Assign { asset: id, task, station }));
            }
            41 => self.edit_mission(),
            42..44 => self.approve_proposals(),
            44..46 => inflict(Fault::Stuck),
            46 => inflict(Fault::Astray),
            47 => inflict(Fault::Abort),
            48..50 => inflict(Fault::Deaf),
            50..54 => inflict(Fault::Glitch),
            54 if may_mislead => inflict(Fault::Twin),
            55 if may_mislead || is_down => self.world.feed(Input::Operator(Request::Retire(id))),
            57 => inflict(Fault::Wander(self.rng.random_range(-80.0..80.0))),
            58 if may_mislead => inflict(Fault::Barometer(self.rng.random_range(-6.0..6.0))),
            59 => inflict(Fault::Skip),
            60 => inflict(Fault::Collapse),
            61 => inflict(Fault::Pilot),
            62 if may_mislead => inflict(Fault::Frozen),
            63 => inflict(Fault::Lag(self.rng.random_range(0.0..3.0))),
            64 if may_mislead => inflict(Fault::Carried(self.rng.random_range(-20.0..20.0))),
            56 if self.world.now + 2 * LONGEST_DELAY < end => self.hand_over(),
            _ => {
                let request =
                    [Request::Pause, Request::RecallAll, Request::Resume, Request::Resume]
                        .choose(&mut self.rng);
                self.world.feed(Input::Operator(request.unwrap().clone()));
            }
        }
    }

    fn set_broker(&mut self, up: bool) {
        if std::mem::replace(&mut self.world.network.down, !up) == up {
            self.world.feed(Input::Link(if up { BrokerLink::Leading } else { BrokerLink::Down }));
        }
    }

    /// Renumbers the tasks, drops one, or makes the controller ask before it commands.
    fn edit_mission(&mut self) {
        let (mut scenario, mut settings) = (self.plan.scenario.clone(), self.settings.clone());
        let last = scenario.tasks.len() - 1;
        match self.rng.random_range(0..3) {
            0 => scenario.tasks.swap(last - 1, last),
            1 => scenario.tasks.truncate(last),
            _ => settings.mode = Mode::Advisory,
        }
        let plan = PlanBuilder::default().build(&scenario, &self.plan.settings).unwrap();
        self.world.feed(Input::Reload(Arc::new(plan), settings));
        self.edited = true;
    }

    fn approve_proposals(&mut self) {
        for proposal in self.world.controller.view(self.world.now).proposals {
            self.world.feed(Input::Operator(Request::Approve(proposal.id.to_string())));
        }
    }

    /// Half of the new controllers have stood by, and so have heard assets before they read the
    /// disk.
    fn restart(&mut self) {
        let instance = format!("run{}", self.world.events);
        self.world.controller = controller(&self.plan, &self.settings, self.sabotage, &instance, 0);
        self.world.witness.crash();
        if !self.world.network.down && self.rng.random() {
            self.world.feed(Input::Link(BrokerLink::Standby));
            self.world.run_until(self.world.now.offset(self.rng.random_range(0.0..2.0)));
        }
        let mut memory = self.world.witness.memory(self.world.now);
        memory.held.retain(|_| self.sabotage != Sabotage::ForgetHolds);
        memory.reservations.retain(|_| self.sabotage != Sabotage::ForgetPlaces);
        self.world.feed(Input::Restore(memory));
        if !self.world.network.down {
            self.world.feed(Input::Link(BrokerLink::Leading));
        }
    }

    /// A standby with a disk of its own takes over, once the other's commands have expired.
    fn hand_over(&mut self) {
        self.set_broker(true);
        let (instance, orders) =
            (format!("run{}", self.world.events), self.world.witness.disk.orders.clone());
        self.world.controller = controller(&self.plan, &self.settings, self.sabotage, &instance, 0);
        self.world.witness.crash();
        self.world.feed(Input::Link(BrokerLink::Standby));
        let expired = self.world.witness.sent.iter().map(|sent| sent.expires);
        self.world.run_until(
            expired.fold(self.world.now + self.world.witness.settings.command_timeout, Time::max),
        );
        let places = std::mem::take(&mut self.world.witness.disk).places;
        let memory = self.world.witness.memory(self.world.now);
        self.world.feed(Input::Restore(memory));
        if self.sabotage != Sabotage::ForgetOrders {
            self.world.feed(Input::Orders(orders));
        }
        if self.sabotage != Sabotage::ForgetPlaces {
            self.world.feed(Input::Reservations(places.into_iter().collect()));
        }
        self.world.feed(Input::Link(BrokerLink::Leading));
    }
}

/// Without `[airspace]`, sound aircraft may really come too close.
fn is_about_traffic(alarm: &Alarm) -> bool {
    matches!(alarm.kind, AlarmKind::TooClose | AlarmKind::Converging)
}

fn number_from_environment(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap())
}

/// `CHAOS_SEED` starts from another seed, `CHAOS_EVENTS` runs for longer or shorter, and
/// `CHAOS_TRACE` prints every input and output.
#[test]
fn the_fleet_stays_safe_and_recovers() {
    let (mut events, mut commands, mut moves) = (0, 0, 0);
    let first = number_from_environment("CHAOS_SEED").unwrap_or(0);
    for seed in first.. {
        let more = Run::new(seed, Sabotage::None)
            .fly()
            .unwrap_or_else(|fault| panic!("CHAOS_SEED={seed}: {fault}"));
        (events, commands, moves) = (events + more.0, commands + more.1, moves + more.2);
        if events >= number_from_environment("CHAOS_EVENTS").unwrap_or(1_000_000) {
            println!(
                "{} seeds, {events} events, {commands} commands, {moves} moves",
                seed - first + 1
            );
            break;
        }
    }
    assert!(commands > 0 && moves > 0);
}

/// Hills, a zone and an area, under a relay that is given by hand.
fn mission_in_hills(rng: &mut ChaCha8Rng) -> Mission {
    use crate::support::{area, mission_over, quads};
    let text = quads(rng.random_range(5..=8))
        .replace("'35m'", "'6m'")
        .replace("'45m'", "'3m'")
        .replace("swap_time='3m'", "swap_time='15s'")
        + "[relay]\nrequired=1\nstations=[{lat=47.002,lon=8.001,alt=90}]\n\
           [[zone]]\nname='farm'\ncentre=[47.002,7.999]\nradius=40\n"
        + &area("wood", (-250.0, 150.0), (350.0, 550.0));
    mission_over(crate::sim::hills::rolling_hills(rng.random(), 0.2), &text)
}

#[test]
fn the_rules_hold_over_terrain() {
    for seed in 0..number_from_environment("CHAOS_HILL_SEEDS").unwrap_or(30) {
        let mut run = Run::on(mission_in_hills, seed, Sabotage::None);
        (0..STORMS).for_each(|_| run.storm());
        assert_eq!(run.kept_the_rules(), Ok(()), "seed {seed}");
        assert_eq!(recovery::alarms_clear(&mut run.world), Ok(()), "seed {seed}");
    }
}

#[test]
fn a_seed_replays_its_run() {
    assert_eq!(Run::new(7, Sabotage::None).fly(), Run::new(7, Sabotage::None).fly());
}

#[test]
fn the_checker_catches_a_controller_that_breaks_a_rule() {
    for (sabotage, expected) in [
        (Sabotage::ForgetHolds, "commanded while held"),
        (Sabotage::ForgetOrders, "launched while grounded"),
        (Sabotage::SkipSettling, "sent before settling"),
        (Sabotage::IgnoreSilence, "commanded while lost"),
        (Sabotage::NeverGiveUp, "not recovered"),
        (Sabotage::Dispatcher(Vice::Reckless), "the dispatcher was vetoed"),
        (Sabotage::Dispatcher(Vice::NeverSearches), "not recovered"),
    ] {
        let caught = (0..200).any(|seed| {
            let run = Run::new(seed, sabotage);
            // A policy that goes by counts would show a fault in dispatch too easily.
            let is_fair =
                !matches!(sabotage, Sabotage::Dispatcher(_)) || !run.plan.goes_by_counts();
            is_fair && run.fly().is_err_and(|fault| fault.starts_with(expected))
        });
        assert!(caught, "{expected}");
    }
}

#[test]
fn the_checker_catches_a_dispatcher_that_leaves_a_roomy_fleet_on_the_ground() {
    let roomy = |_: &mut ChaCha8Rng| {
        mission(
            "[fleet]\nid='a'\nsize=14\nturnaround='90s'\nlifetimes='battery'\n[policy]\nname='relief'\n\
             [relay]\nrequired=1\nendurance='3m'\ntransit='10s'\n\
             [[task]]\nname='north'\nendurance='4m'\ntransit='15s'\nreward='sqrt'\n",
        )
    };
    let verdict = |sabotage| recovery::searchers_return(&mut Run::on(roomy, 1, sabotage).world);
    assert_eq!(verdict(Sabotage::None), Ok(()));
    let fault = verdict(Sabotage::Dispatcher(Vice::SearchesSingly)).unwrap_err();
    assert!(fault.contains("searchers, and could have"), "{fault}");
}

#[test]
fn no_dispatcher_can_break_a_safety_rule() {
    let mut stopped = std::collections::BTreeSet::new();
    for seed in 0..40 {
        let mut run = Run::new(seed, Sabotage::Dispatcher(Vice::Reckless));
        (0..STORMS).for_each(|_| run.storm());
        assert_eq!(run.world.witness.violation, None, "seed {seed}");
        stopped.extend(run.world.witness.vetoes);
    }
    for rule in [
        "no such asset",
        "no such task",
        "a recall of everyone",
        "paused",
        "not been heard",
        "not ready",
        "command open",
        "it is held",
        "station is held",
        "not flying",
        "nobody else",
        "it can be moved",
        "not at a task",
    ] {
        assert!(stopped.iter().any(|why| why.contains(rule)), "{rule} was never at stake");
    }
}
