//! Areas and ends, judged by where the simulated aircraft really fly.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::control::{
    BrokerLink, Controller, DatedReservation, Event, Fact, Input, IssuedCommand, Output,
};
use crate::geometry::{Height, LatLon, Located, Position, Vector, length, share_nearest, vector};
use crate::mission::{Area, End, Fault, Mission, TaskId};
use crate::policy::PlanBuilder;
use crate::protocol::{Action, AssetId, State};
use crate::sim::world::{Witness, World};
use crate::sim::{Flaws, Flock, ids_for};
use crate::support::{minutes, mission};
use crate::time::Time;

const BASE: Position = Position { lat: 47.0, lon: 8.0, alt: Height::new(0.0) };
const SPEED: f64 = 13.0;
const STEP: Duration = Duration::from_millis(250);
/// The metres between the points of ground that are looked at.
const CELL: f64 = 8.0;
/// The radians by which their rows are turned, since rows along the lanes would be counted in
/// jumps.
const SKEW: f64 = 0.12;
pub(super) const ROUGH: Flaws = Flaws {
    early_failures: 0.0,
    message_loss: 0.05,
    battery_noise: 0.5,
    battery_missing: 0.0,
    gauge_bend: 3.0,
    wear: 0.2,
    cushion: 1.0,
    launch_delay: Duration::from_secs(15),
    wind: 4.0,
    wind_from: 300.0,
    gusts: 1.0,
};

#[derive(Default)]
pub(super) struct Log {
    pub sent: Vec<IssuedCommand>,
    pub alarms: Vec<String>,
    /// The last that each aircraft was given.
    pub places: BTreeMap<AssetId, DatedReservation>,
}

impl Witness for Log {
    fn is_watching(&self) -> bool {
        true
    }

    fn saw(&mut self, _: Time, _: &Input, outputs: &[Output]) {
        for output in outputs {
            match output {
                Output::Record(Event::Commanded(sent)) => self.sent.push(sent.clone()),
                Output::Record(Event::Alarm(alarm)) if !alarm.cleared => {
                    self.alarms.push(alarm.text.clone())
                }
                Output::Remember(Fact::Reservation(id, Some(place))) => {
                    self.places.insert(id.clone(), place.clone());
                }
                Output::Record(Event::Vetoed { breach, .. }) => {
                    self.alarms.push(breach.to_string())
                }
                _ => {}
            }
        }
    }
}

pub(super) fn world(mission: &Mission, flaws: Flaws, seed: u64) -> World<Log> {
    let (scenario, settings) = (&mission.scenario, &mission.controller);
    let plan = Arc::new(PlanBuilder::default().build(scenario, &mission.policy).unwrap());
    let ids = ids_for(scenario, scenario.size);
    let flock = Flock::new(scenario.clone(), ids, flaws, Some(settings.heartbeat()), "boot", seed);
    let controller = Controller::new(plan, settings.clone(), "run", seed);
    let mut world = World::new(controller, flock, scenario, Log::default(), seed);
    world.feed(Input::End(mission.ends));
    world.feed(Input::Link(BrokerLink::Leading));
    world
}

/// `count` aircraft whose batteries are swapped, and then `more`.
fn team(count: usize, more: &str) -> Mission {
    mission(&format!(
        "[fleet]\nid='a'\nlanding_reserve=20\nbase={{lat=47,lon=8}}\n[[model]]\nname='q'\nassets={:?}\n\
         speed={SPEED}\nhover_time='30m'\ncharge_time='45m'\nbatteries={}\nswap_time='3m'\n{more}",
        Vec::from_iter((0..count).map(|nth| format!("q{nth}"))),
        3 * count,
    ))
}

/// A star of `radius` metres with two holes, whose middle is `away` from the base.
fn star(name: &str, radius: f64, away: f64, swath: f64, rng: &mut ChaCha8Rng) -> String {
    let (north, east) = rng.random_range(0.0..TAU).sin_cos();
    let middle = BASE.shifted(vector(east, north) * away);
    let mut ring = |middle: LatLon, corners: usize, least: f64, most: f64| {
        let corner = |nth: usize| {
            let (north, east) =
                (TAU * (nth as f64 + 0.4 * rng.random::<f64>()) / corners as f64).sin_cos();
            let metres = radius * rng.random_range(least..most);
            let at = middle.shifted(vector(east, north) * metres);
            [at.lat, at.lon]
        };
        Vec::from_iter((0..corners).map(corner))
    };
    let outline = ring(middle, 14, 0.5, 1.3);
    let holes =
        [-0.22, 0.22].map(|east| ring(middle.shifted(vector(east * radius, 0.0)), 6, 0.1, 0.2));
    format!(
        "[[task]]\nname='{name}'\nreward='sqrt'\narea={{alt=60,swath={swath},points={outline:?},holes={holes:?}}}\n"
    )
}

fn turned(Vector { x: east, y: north }: Vector, angle: f64) -> Vector {
    let (sin, cos) = angle.sin_cos();
    vector(east * cos - north * sin, east * sin + north * cos)
}

/// The points of an area, and whether a searcher on task has passed within half a swath of each.
struct Ground {
    area: Arc<Area>,
    unseen: std::collections::HashSet<(i32, i32)>,
    cells: usize,
    /// The aircraft's time on task.
    seconds: f64,
}

impl Ground {
    fn new(area: Arc<Area>) -> Self {
        let reach = (area.corners().map(|at| at.distance_to(&area.middle)).fold(0.0, f64::max)
            / CELL) as i32
            + 1;
        let cells =
            (-reach..=reach).flat_map(|east| (-reach..=reach).map(move |north| (east, north)));
        let is_in = |&(east, north): &(i32, i32)| {
            area.contains(
                &area.middle.shifted(turned(vector(east.into(), north.into()) * CELL, -SKEW)),
            )
        };
        let unseen: std::collections::HashSet<_> = cells.filter(is_in).collect();
        Self { area, cells: unseen.len(), unseen, seconds: 0.0 }
    }

    /// It has flown straight to `at` in the last step.
    fn see_along(&mut self, before: Position, at: Position) {
        let [from, to] = [before, at].map(|end| turned(self.area.middle.offset_to(&end), SKEW));
        let (way, radius) = (to - from, self.area.swath / 2.0);
        let reach = radius + length(way);
        let near =
            |middle: f64| ((middle - reach) / CELL) as i32..=((middle + reach) / CELL) as i32;
        for cell in near(to.x).flat_map(|x| near(to.y).map(move |y| (x, y))) {
            let offset = vector(cell.0.into(), cell.1.into()) * CELL - from;
            if length(offset - way * share_nearest(way, offset)) <= radius {
                self.unseen.remove(&cell);
            }
        }
        self.seconds += STEP.as_secs_f64();
    }

    fn share(&self) -> f64 {
        1.0 - self.unseen.len() as f64 / self.cells as f64
    }
}

/// Flies until 98% of the last task's area has been passed over, and returns the time on task as a
/// multiple of area / (swath × speed), with the sorties that it took.
fn time_to_cover(
    mission: &Mission,
    world: &mut World<Log>,
    mut each_step: impl FnMut(&mut World<Log>),
) -> (f64, usize) {
    let task = TaskId(mission.scenario.tasks.len() - 1);
    let mut ground = Ground::new(mission.scenario.task(task).area.clone().unwrap());
    let ideal = ground.area.size() / (ground.area.swath * SPEED);
    while ground.share() < 0.98 {
        let before = world.flock.aloft(world.now);
        world.run_until(world.now + STEP);
        let aloft = world.flock.aloft(world.now);
        for (nth, &(index, at)) in aloft.iter().enumerate() {
            if matches!(world.flock.truth(index), (State::OnTask, Some((on, _))) if on == task) {
                ground.see_along(
                    before.iter().find(|(it, _)| *it == index).map_or(at, |it| it.1),
                    at,
                );
            }
            let is_too_close = |(_, other): &(usize, Position)| at.is_within(14.9, 4.9, other);
            assert!(!aloft[..nth].iter().any(is_too_close), "too close at {:?}", world.now);
        }
        if world.now.elapsed().as_millis().is_multiple_of(60_000) {
            let claimed = world.controller.coverages()[task.0].as_ref().unwrap().share();
            assert!(
                claimed <= ground.share() + 0.01,
                "{claimed} is claimed, and {} seen",
                ground.share()
            );
        }
        assert!(world.now.elapsed() < minutes(900.0), "only {} is ever seen", ground.share());
        each_step(world);
    }
    let name = mission.scenario.task(task).name.as_str();
    let is_sortie =
        |sent: &&IssuedCommand| sent.action == Action::Assign && sent.task.as_deref() == Some(name);
    (ground.seconds / ideal, world.witness.sent.iter().filter(is_sortie).count())
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEARCH_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

const RELAY: &str = "[relay]\nrequired=1\nstations=[{lat=47.005,lon=8,alt=100}]\n";

#[test]
fn a_concave_area_with_holes_is_covered_in_good_time() {
    // At 14 the way home from much of the area is along the row of pads.
    for seed in seeds(6).chain([14]) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (count, swath) = (rng.random_range(1..=6), [25.0, 40.0, 60.0][rng.random_range(0..3)]);
        let radius = rng.random_range(130.0..210.0) * f64::sqrt(swath);
        let area =
            star("wood", radius, 1.3 * radius + rng.random_range(100.0..800.0), swath, &mut rng);
        let relay = if count > 3 { RELAY } else { "" };
        let mission = team(count, &format!("{relay}[airspace]\n{area}"));
        let flaws = if seed % 2 == 0 { Flaws::default() } else { ROUGH };
        let mut world = world(&mission, flaws, seed);
        let (times, sorties) = time_to_cover(&mission, &mut world, |_| ());
        let alarms = &world.witness.alarms;
        println!("seed {seed}: {count} aircraft, {sorties} sorties, {times:.3} times, {alarms:?}");
        assert!(times < 1.5 && sorties >= 3, "seed {seed}: {times} times in {sorties} sorties");
        assert!(seed % 2 == 1 || alarms.is_empty(), "seed {seed}: {alarms:?}");
    }
}

#[test]
fn an_area_round_the_base_is_covered_too() {
    // At 29 and 88 searchers come to ground that another has seen, long before all has been.
    for seed in seeds(2).chain([29, 88]) {
        let area = star("wood", 900.0, 150.0, 40.0, &mut ChaCha8Rng::seed_from_u64(seed));
        let mission =
            team(5, &format!("{}[airspace]\n{area}", if seed % 2 == 0 { RELAY } else { "" }));
        let mut world = world(&mission, Flaws::default(), seed);
        let (times, sorties) = time_to_cover(&mission, &mut world, |_| ());
        println!("seed {seed}: {sorties} sorties, {times:.3} times, {:?}", world.witness.alarms);
        assert!(times < 1.6 && world.witness.alarms.is_empty(), "seed {seed}: {times} times");
    }
}

#[test]
fn what_a_lost_searcher_did_not_fly_is_flown_by_another() {
    let area = star("wood", 1_000.0, 1_600.0, 40.0, &mut ChaCha8Rng::seed_from_u64(1));
    let mission = team(3, &format!("[airspace]\n{area}"));
    let crash = |world: &mut World<Log>| {
        if let Some(index) =
            world.flock.on_task(TaskId(0)).filter(|_| world.now.elapsed() == minutes(9.0))
        {
            world.flock.inflict(world.now, index, Fault::Crash, None);
        }
    };
    let mut world = world(&mission, Flaws::default(), 1);
    let (times, _) = time_to_cover(&mission, &mut world, crash);
    assert!(times < 1.5 && world.witness.alarms[0].contains("lost in the air"), "{times}");
}

/// When each thing last happened in a mission that ends, in seconds before that end.
#[derive(Debug, Default)]
struct Dusk {
    aloft: f64,
    earning: f64,
    /// The seconds of the last quarter of an hour with a searcher on task and the relay given up,
    unrelayed: f64,
    /// and those with its relief late, as one may be at any time after a worn pack.
    late: f64,
    /// The least seconds that any sortie was on task.
    shortest: f64,
    /// The most that were on task in that quarter.
    most: usize,
}

fn fly_to_the_end(mission: &Mission, flaws: Flaws, seed: u64) -> Dusk {
    let (mut world, Some(End::After(length))) = (world(mission, flaws, seed), mission.ends) else {
        panic!()
    };
    let (mut dusk, mut stints) =
        (Dusk { shortest: f64::MAX, ..Dusk::default() }, vec![None; world.ids.len()]);
    while world.now.elapsed() < length + minutes(20.0) {
        world.run_until(world.now + Duration::from_secs(1));
        let (left, yields) = (length.as_secs_f64() - world.now.seconds(), &world.score.yields);
        let searchers: usize = mission.scenario.searches().map(|task| yields.on_task[task.0]).sum();
        dusk.earning = if yields.reward_rate() > 0.0 { left } else { dusk.earning };
        if left < 900.0 {
            let is_relief = |index| matches!(world.flock.truth(index), (State::Enroute, Some((task, _))) if mission.scenario.is_relay(task));
            let is_late = flaws.wear > 0.0 && (0..stints.len()).any(is_relief);
            let seconds = if is_late { &mut dusk.late } else { &mut dusk.unrelayed };
            *seconds += f64::from(searchers > 0 && !yields.relay_is_up());
            dusk.most = dusk.most.max(yields.on_task.iter().sum());
        }
        for (index, stint) in stints.iter_mut().enumerate() {
            match world.flock.truth(index).0 {
                State::Ready | State::Servicing => {
                    dusk.shortest = stint.take().unwrap_or(f64::MAX).min(dusk.shortest)
                }
                state => {
                    (dusk.aloft, *stint) =
                        (left, Some(stint.unwrap_or(0.0) + f64::from(state == State::OnTask)))
                }
            }
        }
    }
    // Three statuses in a row may be lost by chance.
    let is_chance = |alarm: &&String| {
        ["relay", "is lost", "is not being heard"].iter().any(|words| alarm.contains(words))
    };
    let late = world.witness.alarms.iter().filter(|alarm| !is_chance(alarm));
    assert_eq!(Vec::from_iter(late), [""; 0]);
    dusk
}

#[test]
fn everyone_is_down_by_the_end_and_the_search_goes_on_until_near_it() {
    // At 43 a worn pack takes the relay home early, when all the others are aloft. At 195 the
    // last searcher has no time to get to the ground that is unseen.
    for seed in seeds(8).chain([43, 195]) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let areas = ["east", "west"]
            .map(|name| star(name, 700.0, rng.random_range(1_100.0..2_200.0), 40.0, &mut rng));
        let (count, relay) = [(5, RELAY), (4, RELAY), (1, ""), (7, RELAY)][seed as usize / 2 % 4];
        let mut mission = team(count, &format!("{relay}[airspace]\n{}", areas.concat()));
        mission.ends = Some(End::After(minutes(rng.random_range(25.0..150.0))));
        let dusk =
            fly_to_the_end(&mission, if seed % 2 == 0 { Flaws::default() } else { ROUGH }, seed);
        println!("seed {seed}: {count} aircraft, {:?}: {dusk:?}", mission.ends);
        assert!(dusk.aloft > 0.0 && dusk.earning < 900.0, "seed {seed}: {dusk:?}");
        assert!(dusk.unrelayed == 0.0 && dusk.late < 120.0, "seed {seed}: {dusk:?}");
        assert!(dusk.shortest > 60.0, "seed {seed}: {dusk:?}");
    }
}

#[test]
fn the_reserve_is_spent_under_any_policy() {
    for policy in ["relief", "theta-plus", "optimal"] {
        let short = mission(&format!(
            "[fleet]\nid='a'\nsize=8\nturnaround='60m'\nlifetimes='battery'\nends='25m'\n[policy]\nname='{policy}'\n\
             [relay]\nrequired=2\nendurance='30m'\ntransit='4m'\n[[task]]\nname='t'\nendurance='30m'\ntransit='2m'\nreward='sqrt'"
        ));
        let dusk = fly_to_the_end(&short, Flaws::default(), 1);
        assert!(dusk.most == 8 && dusk.aloft > 0.0 && dusk.unrelayed == 0.0, "{policy}: {dusk:?}");
    }
}

#[test]
fn one_aircraft_that_charges_slowly_keeps_its_last_sortie_for_the_end() {
    for length in (40..200).step_by(13) {
        let slow = mission(&format!(
            "[fleet]\nid='a'\nsize=1\nturnaround='60m'\nlifetimes='battery'\nspread=0\nends='{length}m'\n\
             [[task]]\nname='t'\nendurance='25m'\ntransit='2m'"
        ));
        let dusk = fly_to_the_end(&slow, Flaws::default(), 1);
        assert!(dusk.aloft > 0.0 && dusk.earning < 900.0, "{length}: {dusk:?}");
    }
}

#[test]
fn a_first_searcher_that_refuses_is_replaced_at_once() {
    for refuser in 0..5 {
        let mut world = cold_start(FEW_CHARGERS);
        world.flock.inflict(world.now, refuser, Fault::Refuse, None);
        world.run_until(Time::ZERO + minutes(4.0));
        assert!(!world.score.yields.on_task.contains(&0), "with q{refuser} refusing");
    }
}

/// With so few, each of two areas has less than one searcher on average.
const FEW_CHARGERS: &str = "chargers=4\n";

fn cold_start(chargers: &str) -> World<Log> {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let areas = ["east", "west"].map(|name| star(name, 500.0, 1_500.0, 40.0, &mut rng));
    let mission = team(5, &format!("{chargers}{RELAY}[airspace]\n{}", areas.concat()));
    world(&mission, Flaws::default(), 1)
}

#[test]
fn a_cold_start_sends_every_task_its_first_at_once() {
    for chargers in ["", FEW_CHARGERS] {
        let mut world = cold_start(chargers);
        world.run_until(Time::ZERO + Duration::from_secs(4));
        let mut tasks =
            Vec::from_iter(world.witness.sent.iter().filter_map(|sent| sent.task.as_deref()));
        tasks.sort_unstable();
        assert_eq!(tasks, ["east", "relay", "west"], "{chargers}");
    }
}
