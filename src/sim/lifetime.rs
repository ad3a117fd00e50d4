//! Random durations with a given mean (thesis §3.8.1).

use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

use crate::mission::{Lifetimes, Scenario};

/// One duration, or with several phases one phase of it, in the unit of `mean`.
pub(crate) fn draw(scenario: &Scenario, mean: f64, rng: &mut impl Rng) -> f64 {
    mean * match scenario.lifetimes {
        Lifetimes::Exponential => rng.sample::<f64, _>(Exp1) / scenario.phases as f64,
        Lifetimes::Uniform => 2.0 * rng.random::<f64>(),
        Lifetimes::Rayleigh => (4.0 / std::f64::consts::PI * rng.sample::<f64, _>(Exp1)).sqrt(),
        Lifetimes::Deterministic => 1.0,
        // Cut off at both ends alike, which keeps the mean.
        Lifetimes::Battery => {
            1.0 + (scenario.spread * rng.sample::<f64, _>(StandardNormal)).clamp(-0.9, 0.9)
        }
    }
}
