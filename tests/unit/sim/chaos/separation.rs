//! Whether any two aircraft really come too close, under every fault at once.

use std::time::Duration;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{Run, STORMS, Sabotage, mission_with_models, number_from_environment};
use crate::geometry::Located;
use crate::mission::{AirspaceRules, Mission};
use crate::protocol::Action;
use crate::sim::Flock;
use crate::time::Time;

/// No two aircraft here close by more than 6 m in this time.
pub(super) const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Metres that are lost between the flat map and degrees.
const ROUNDING: f64 = 0.05;

pub(super) fn conflict(flock: &Flock, now: Time, rules: &AirspaceRules) -> Option<String> {
    let aloft = flock.kept_apart(now);
    let mut pairs = aloft
        .iter()
        .enumerate()
        .flat_map(|(nth, one)| aloft[..nth].iter().map(move |other| (one, other)));
    let ((one, here), (other, there)) = pairs.find(|((_, here), (_, there))| {
        (here.alt - there.alt).abs() < rules.vertical - ROUNDING
            && here.distance_to(there) < rules.across - ROUNDING
    })?;
    let (one, other, at) = (&flock.ids[*one], &flock.ids[*other], now.elapsed());
    Some(format!("too close at {at:?}: {one} at {here:?} and {other} at {there:?}"))
}

/// From roomy to so tight that launches wait. Half have an area to sweep, under the relay.
pub(super) fn mission_with_airspace(rng: &mut ChaCha8Rng) -> Mission {
    let (top, room) = (rng.random_range(20..60), rng.random_range(20..100));
    let table = format!("[airspace]\nmin_height=5\nmax_height={top}\nstation_across={room}\n");
    let area = "[[task]]\nname='wood'\nreward='sqrt'\nweight=2\narea={alt=12, swath=15, points=\
                [[47.0008, 7.9985], [47.003, 7.999], [47.003, 8.002], [47.002, 8.0], [47.0008, 8.0015]]}\n";
    let area = if rng.random() { area } else { "" };
    mission_with_models(rng, &(table + area))
}

fn stormy(seed: u64, sabotage: Sabotage) -> Run {
    let mut run = Run::on(mission_with_airspace, seed, sabotage);
    (0..STORMS).for_each(|_| run.storm());
    run
}

#[test]
fn no_two_aircraft_come_too_close() {
    let (mut launches, mut moves, mut events) = (0, 0, 0);
    let first = number_from_environment("CHAOS_SEED").unwrap_or(0);
    for seed in first.. {
        let run = stormy(seed, Sabotage::None);
        assert_eq!(run.kept_the_rules(), Ok(()), "CHAOS_SEED={seed}");
        let count =
            |action| run.world.witness.sent.iter().filter(|sent| sent.action == action).count();
        (launches, moves) = (launches + count(Action::Assign), moves + count(Action::Move));
        events += run.world.events;
        if events >= number_from_environment("CHAOS_EVENTS").unwrap_or(1_000_000) {
            println!(
                "{} seeds, {events} events, {launches} launches, {moves} moves",
                seed - first + 1
            );
            break;
        }
    }
    assert!(launches > 0 && moves > 0);
}

#[test]
fn a_sound_fleet_that_keeps_its_places_raises_no_alarm_about_them() {
    for seed in 0..20 {
        let mut run = Run::on(mission_with_airspace, seed, Sabotage::None);
        run.world.run_until(Time::ZERO + Duration::from_secs(3600));
        assert_eq!(run.kept_the_rules(), Ok(()), "seed {seed}");
        let named =
            run.world.witness.alarms.iter().find(|(_, alarm)| super::is_about_traffic(alarm));
        assert!(named.is_none() && run.world.score.sorties > 20, "seed {seed}: {named:?}");
    }
}

#[test]
fn the_checker_catches_a_controller_that_keeps_too_little_room_or_forgets_reservations() {
    for sabotage in [Sabotage::KeepTooLittleRoom, Sabotage::ForgetPlaces] {
        let is_caught = |seed| {
            stormy(seed, sabotage)
                .kept_the_rules()
                .is_err_and(|fault| fault.starts_with("too close"))
        };
        assert!((0..400).any(is_caught));
    }
}
