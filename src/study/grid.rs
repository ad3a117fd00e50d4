//! The thesis's grids of scenarios.

use std::ops::RangeInclusive;
use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::mission::{Curve, Scenario, Task};

/// The unit of time. It is long so that rounding to nanoseconds cannot break a tie.
pub(super) const TURNAROUND: Duration = Duration::from_secs(1_000_000);

/// A scenario and the values of the grid's parameters that made it.
pub(crate) struct Case {
    pub parameters: Vec<(&'static str, String)>,
    pub scenario: Scenario,
}

fn endurance(failure_rate: f64) -> Duration {
    TURNAROUND.div_f64(failure_rate)
}

/// Every pair from two lists.
fn pairs<A: Clone, B>(
    first: impl IntoIterator<Item = A>,
    second: impl IntoIterator<Item = B> + Clone,
) -> impl Iterator<Item = (A, B)> {
    first.into_iter().flat_map(move |a| second.clone().into_iter().map(move |b| (a.clone(), b)))
}

/// §2.5, 18,432 scenarios. The magnitudes are those of table 2.5.3; the list in the text does not
/// give the published tables.
pub(super) fn independent() -> Vec<Case> {
    let curves = [
        ("saturating", Curve::Saturating(5.0)),
        ("log", Curve::Log),
        ("sqrt", Curve::Sqrt),
        ("capped", Curve::Capped(2.0)),
    ];
    let magnitudes = [10.0, 2.0, 1.0 / 0.7, 1.0, 0.5, 1.0 / 3.0, 0.2, 0.1];
    let forms = ["constant", "increasing", "decreasing", "oscillating"];
    let grid =
        pairs(pairs(pairs(pairs(pairs(2..=10, 2..=5u32), curves), 1..=4u32), magnitudes), forms);
    grid.map(|(((((size, tasks), (reward, curve)), slope), magnitude), form)| {
        let mut scenario = Scenario::new(size, TURNAROUND);
        for k in 1..=tasks {
            let along = f64::from(k - 1) / f64::from(tasks - 1);
            let factor = match form {
                "constant" => 1.0,
                "increasing" => 0.5 + along,
                "decreasing" => 1.5 - along,
                _ => 0.5 + f64::from(k % 2),
            };
            let weight = 1.0 + f64::from(slope * k) / f64::from(tasks);
            scenario.tasks.push(Task::new(
                &k.to_string(),
                endurance(magnitude * factor),
                curve.clone(),
                weight,
            ));
        }
        let parameters = vec![
            ("size", size.to_string()),
            ("tasks", tasks.to_string()),
            ("reward", reward.to_owned()),
            ("slope", slope.to_string()),
            ("magnitude", ((magnitude * 100.0).round() / 100.0).to_string()),
            ("form", form.to_owned()),
        ];
        Case { parameters, scenario }
    })
    .collect()
}

/// §3.4.1 with fleets up to `largest` and each number of identical search tasks in `searches`:
/// 6,720 scenarios for 8 and one task.
pub(super) fn relay(largest: usize, searches: RangeInclusive<usize>) -> Vec<Case> {
    let curves = [
        ("linear", Curve::Linear),
        ("log", Curve::Log),
        ("capped", Curve::Capped(2.0)),
        ("saturating", Curve::Saturating(3.0)),
        ("sqrt", Curve::Sqrt),
    ];
    let rates = [0.1, 0.5, 0.7, 1.0, 2.0, 3.0, 5.0, 10.0];
    let fleets =
        (3..=largest).flat_map(|size| (1..=size - 2).map(move |required| (size, required)));
    let grid = pairs(pairs(pairs(pairs(fleets, searches), curves), rates), rates);
    grid.map(|(((((size, required), tasks), (reward, curve)), relay_rate), search_rate)| {
        let mut scenario =
            Scenario::new(size, TURNAROUND).with_relay(required, endurance(relay_rate));
        for k in 1..=tasks {
            scenario.tasks.push(Task::new(
                &k.to_string(),
                endurance(search_rate),
                curve.clone(),
                1.0,
            ));
        }
        let parameters = vec![
            ("size", size.to_string()),
            ("required", required.to_string()),
            ("tasks", tasks.to_string()),
            ("reward", reward.to_owned()),
            ("relay_failure_rate", relay_rate.to_string()),
            ("search_failure_rate", search_rate.to_string()),
        ];
        Case { parameters, scenario }
    })
    .collect()
}

/// Small missions drawn at random, in equal numbers with unequal endurances alone, with bays too,
/// with a relay too, and with both. Durations lie between 10 and 200 minutes.
pub(super) fn assorted(count: usize, seed: u64) -> Vec<Case> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let curves = [
        Curve::Linear,
        Curve::Sqrt,
        Curve::Log,
        Curve::Capped(2.0),
        Curve::Saturating(3.0),
        Curve::Table(vec![1.0, 1.7, 2.1, 2.2]),
    ];
    let time = |rng: &mut ChaCha8Rng| Duration::from_secs_f64(600.0 * 20f64.powf(rng.random()));
    let case = |number: usize| {
        let kind = ["endurances", "bays", "relay", "both"][number % 4];
        let mut scenario = Scenario::new(rng.random_range(4..=12), time(&mut rng));
        if matches!(kind, "bays" | "both") {
            scenario.bays = Some(rng.random_range(1..=3));
        }
        if matches!(kind, "relay" | "both") {
            let required = rng.random_range(1..=4.min(scenario.size - 2));
            scenario = scenario.with_relay(required, time(&mut rng));
        }
        for k in 1..=rng.random_range(2..=4) {
            let curve = curves.choose(&mut rng).cloned().unwrap_or(Curve::Linear);
            scenario.tasks.push(Task::new(
                &k.to_string(),
                time(&mut rng),
                curve,
                rng.random_range(0.5..3.0),
            ));
        }
        let parameters = vec![
            ("number", number.to_string()),
            ("kind", kind.to_owned()),
            ("size", scenario.size.to_string()),
        ];
        Case { parameters, scenario }
    };
    (0..count).map(case).collect()
}
