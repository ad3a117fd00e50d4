//! The thesis's own simulation (figure 3.8.1): counts and clocks, with no messages.
//!
//! Section 3.8 takes 120,000 runs, too many to fly the controller in each.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::mission::{Scenario, TaskId};
use crate::model::{Census, Pool};
use crate::policy::{Choice, Plan};
use crate::sim::draw;

const SERVICING: Pool = Pool::Servicing { phase: 0 };

/// The mean reward rate of `plan` over `events` landings and ends of servicing, after a tenth as
/// many to warm up. `scenario` has one phase, no transit and no limit on bays.
pub(super) fn reward_rate(plan: &Plan, scenario: &Scenario, events: usize, seed: u64) -> f64 {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    // Fixed lifetimes would keep a fleet that starts together in step for ever, so it starts
    // scattered through servicing.
    let turnaround = scenario.turnaround.as_secs_f64();
    let mut busy: Vec<(f64, Pool)> =
        (0..scenario.size).map(|_| (turnaround * rng.random::<f64>(), SERVICING)).collect();
    let mut census = Census::empty(scenario);
    census.add(SERVICING, scenario.size);
    let (mut now, mut start, mut earned) = (0.0, 0.0, 0.0);
    for event in 0..events + events / 10 {
        let Some(next) = (0..busy.len()).min_by(|&a, &b| busy[a].0.total_cmp(&busy[b].0)) else {
            return 0.0;
        };
        let (at, place) = busy.swap_remove(next);
        if census.at(TaskId(0)) >= scenario.required {
            earned += (at - now) * scenario.search_reward(|task| census.at(task));
        }
        now = at;
        if event == events / 10 {
            (start, earned) = (now, 0.0);
        }

        census.remove(place, 1);
        if place == SERVICING {
            census.add(Pool::Reserve, 1);
        } else {
            census.add(SERVICING, 1);
            busy.push((now + draw(scenario, turnaround, &mut rng), SERVICING));
        }
        loop {
            let task = match plan.choose(&census) {
                Choice::Wait => break,
                Choice::Send(task) => task,
                Choice::Any => TaskId(rng.random_range(0..scenario.tasks.len())),
            };
            census.send(task);
            busy.push((
                now + draw(scenario, scenario.task(task).endurance.as_secs_f64(), &mut rng),
                Pool::Task { task, phase: 0 },
            ));
        }
    }
    earned / (now - start)
}
