//! `relief` with aircraft that are not as the mission has them.

use std::sync::Arc;
use std::time::Duration;

use crate::control::{BrokerLink, Controller, Event, Fact, Input, Memory, Output};
use crate::energy::StoredExperience;
use crate::mission::{Mission, PolicyName};
use crate::policy::{Plan, PlanBuilder};
use crate::sim::world::{Witness, World};
use crate::sim::*;
use crate::solver::Fluid;
use crate::support::{minutes, mission, sample};
use crate::time::Time;

const ROUGH: Flaws = Flaws {
    early_failures: 0.0,
    message_loss: 0.0,
    battery_noise: 0.5,
    battery_missing: 0.0,
    gauge_bend: -6.0,
    wear: 0.2,
    cushion: 4.0,
    launch_delay: Duration::from_secs(40),
    wind: 4.0,
    wind_from: 200.0,
    gusts: 1.0,
};

fn plan(mission: &Mission) -> Arc<Plan> {
    Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap())
}

fn fly(mission: &Mission, flaws: Flaws, hours: f64) -> Simulated {
    simulate(
        plan(mission),
        &Trial { flaws, length: Some(minutes(60.0 * hours)), ..Trial::new(&mission.controller) },
    )
}

/// Keeps what the disk would, and the notices.
#[derive(Default)]
struct Disk {
    notes: std::collections::BTreeMap<String, StoredExperience>,
    notices: Vec<String>,
}

impl Witness for Disk {
    fn is_watching(&self) -> bool {
        true
    }

    fn saw(&mut self, _: Time, _: &Input, outputs: &[Output]) {
        for output in outputs {
            match output {
                Output::Remember(Fact::Experience(note)) => {
                    _ = self.notes.insert(note.key(), note.clone())
                }
                Output::Record(Event::Notice { asset, .. }) => self.notices.push(asset.to_string()),
                _ => {}
            }
        }
    }
}

/// The controller has `filed`, and the aircraft are as `actual` says.
fn after(hours: f64, filed: &Mission, actual: &Mission, flaws: Flaws) -> World<Disk> {
    let (scenario, mut settings) = (&actual.scenario, filed.controller.clone());
    settings.lost_after = minutes(1e6);
    let flock =
        Flock::new(scenario.clone(), ids_for(scenario, scenario.size), flaws, None, "boot", 1);
    let mut world = World::new(
        Controller::new(plan(filed), settings, "run", 1),
        flock,
        scenario,
        Disk::default(),
        1,
    );
    world.feed(Input::Link(BrokerLink::Leading));
    world.run_until(Time::ZERO + minutes(60.0 * hours));
    world
}

#[test]
fn the_relay_stays_up_in_wind_on_worn_batteries_with_or_without_models() {
    for name in ["ridge-14", "two-sites", "valley-16"] {
        let run = fly(&sample(name), ROUGH, 60.0);
        assert!(
            run.occupancy.relay_uptime.unwrap() >= 0.998 && run.reward_rate > 0.7,
            "{name}: {run:?}"
        );
    }
}

#[test]
fn what_is_learned_is_what_the_aircraft_do() {
    let mut ridge = sample("ridge-14");
    ridge.scenario.spread = 0.01;
    let world = after(30.0, &ridge, &ridge, Flaws { gusts: 0.0, wind_from: 180.0, ..ROUGH });
    let view = world.controller.view(world.now);
    let learned = view.learned.unwrap();
    let (wind, quad) = (learned.wind.unwrap(), &learned.models[0]);
    assert!((wind.speed - 4.0).abs() < 0.3 && (wind.from_degrees - 180.0).abs() < 15.0, "{wind:?}");
    assert!((-7.0..-3.0).contains(&quad.gauge_bend_percent.unwrap()), "{quad:?}");
    // It lands with 24% of its charge, which this gauge shows as 20%.
    assert!((quad.lands_with_percent.unwrap() - 20.0).abs() < 1.5, "{quad:?}");
    // 40 s on the ground, 27 s of climb, and 1,112 m at 17 m/s.
    assert!((quad.routes[0].out_seconds - 132.0).abs() < 3.0, "{quad:?}");
    let endurances =
        Vec::from_iter(view.assets.iter().filter_map(|asset| asset.learned?.endurance_seconds));
    let (least, most) =
        endurances.iter().fold((f64::MAX, 0.0_f64), |(a, b), &e| (a.min(e), b.max(e)));
    assert!(endurances.len() == 14 && (0.78..0.9).contains(&(least / most)), "{endurances:?}");
    assert_eq!(world.witness.notices, [""; 0]);
}

#[test]
fn margins_narrow_with_evidence_and_outlive_a_restart_and_a_reload() {
    let ridge = sample("ridge-14");
    let error = |controller: &Controller| {
        controller.view(Time::ZERO).learned.unwrap().models[0].lands_with_error_percent
    };
    let restarted = |mission: &Mission, notes: &[StoredExperience]| {
        let mut controller = Controller::new(plan(mission), mission.controller.clone(), "next", 1);
        let stored = |note| serde_json::from_str(&serde_json::to_string(note).unwrap()).unwrap();
        controller.handle(
            Time::ZERO,
            Input::Restore(Memory {
                experience: notes.iter().map(stored).collect(),
                ..Memory::default()
            }),
        );
        error(&controller)
    };
    let mut world = after(20.0, &ridge, &ridge, Flaws { cushion: 5.0, ..Flaws::default() });
    let (notes, narrow) =
        (Vec::from_iter(world.witness.notes.values().cloned()), error(&world.controller));
    assert!(narrow < restarted(&ridge, &[]) / 4.0, "{narrow}");
    assert!((restarted(&ridge, &notes) - narrow).abs() < 0.01);

    let sped_up = Mission { scenario: ridge.scenario.clone().sped_up(60.0), ..ridge.clone() };
    assert_eq!(restarted(&sped_up, &notes), restarted(&sped_up, &[]));
    world.feed(Input::Reload(plan(&ridge), ridge.controller.clone()));
    assert_eq!(error(&world.controller), narrow);
}

#[test]
fn a_battery_that_is_much_worse_than_its_peers_is_named_and_no_other() {
    let text = include_str!("../../missions/ridge-14.toml");
    let tired =
        "[[model]]\nname='tired'\nassets=['q7']\nspeed=13\nhover_time='25m'\ncharge_time='35m'\n";
    let actual = mission(&(text.replace("\"q7\", ", "") + tired));
    let world = after(12.0, &sample("ridge-14"), &actual, Flaws::default());
    assert!(!world.witness.notices.is_empty() && world.witness.notices.iter().all(|id| id == "q7"));
    let view = world.controller.view(world.now);
    let weak = view
        .assets
        .iter()
        .filter_map(|asset| Some((asset.id.as_str(), asset.learned?.weak_battery?)));
    assert!(matches!(Vec::from_iter(weak)[..], [("q7", 0.5..0.72)]));
}

#[test]
fn failures_are_not_learned_as_limits() {
    let ridge = sample("ridge-14");
    let mut world = after(10.0, &ridge, &ridge, Flaws::default());
    for step in 0..20 {
        // A recall that the controller did not send.
        let index = loop {
            match world.flock.on_task(crate::mission::TaskId(1)) {
                Some(index) => break index,
                None if world.now.seconds() < 60.0 * 3600.0 => {
                    world.run_until(world.now + minutes(1.0))
                }
                None => panic!("nobody searches"),
            }
        };
        let recall =
            format!(r#"{{"id":"x{step}","action":"recall","expires_at":"2999-01-01T00:00:00Z"}}"#);
        world.flock.command(
            world.now,
            index,
            &crate::protocol::read_command(recall.as_bytes()).unwrap(),
            crate::protocol::WallTime::EPOCH,
        );
        world.run_until(world.now + minutes(97.0));
    }
    let quad = &world.controller.view(world.now).learned.unwrap().models[0];
    assert!(
        (quad.lands_with_percent.unwrap() - 20.0).abs() < 1.0
            && quad.lands_with_error_percent < 1.5,
        "{quad:?}"
    );
}

#[test]
fn no_policy_flies_more_sorties_than_the_chargers_allow_or_earns_more_than_the_bound() {
    let mut team = sample("two-sites");
    team.scenario.models.iter_mut().for_each(|model| model.swap = team_swap());
    team.scenario.turnaround = team.scenario.turnaround_of_models().unwrap();
    for name in [PolicyName::Relief, PolicyName::Theta, PolicyName::Quota, PolicyName::Random] {
        team.policy.name = name;
        let run = fly(&team, Flaws::default(), 40.0);
        assert!(run.reward_rate < Fluid::new(&team.scenario).reward_rate, "{name}: {run:?}");
        // Four chargers, each taking about 35 minutes a battery; a relieved one takes a little
        // less.
        assert!((200..300).contains(&run.sorties), "{name}: {run:?}");
    }
}

fn team_swap() -> Option<crate::mission::Swap> {
    let time = minutes(3.0);
    Some(crate::mission::Swap { batteries: 9, chargers: 2, are_chargers_shared: false, time })
}

/// Arribas, Cholvi and Mancuso, IEEE T-RO 39(4), 2023.
#[test]
fn the_smallest_published_fleets_hold_their_relays() {
    for (size, turnaround, transits) in
        [(4, "15s", &[5, 5, 5][..]), (5, "5m", &[1, 5, 9]), (11, "15s", &[5, 6, 9, 10, 15])]
    {
        let stations =
            Vec::from_iter(transits.iter().map(|minutes| format!("{{transit='{minutes}m'}}")));
        let text = format!(
            "[fleet]\nid='a'\nsize={size}\nturnaround='{turnaround}'\nlifetimes='battery'\nspread=0\n\
             [relay]\nrequired={}\nendurance='45m'\nstations=[{}]\n\
             [[task]]\nname='search'\nendurance='45m'\ntransit='5m'\nreward='sqrt'\n",
            transits.len(),
            stations.join(","),
        );
        let uptime = fly(&mission(&text), Flaws::default(), 60.0).occupancy.relay_uptime.unwrap();
        assert!(uptime >= 0.999, "{size}: {uptime}");
    }
}
