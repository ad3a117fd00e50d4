//! The search for the best θ (thesis §3.3.3).

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::model::Model;
use crate::solver::{Actions, Effort, NotConverged, Solution, Strategy, evaluate};

/// Neighbouring values of θ that one thread solves in a row, each starting from the last.
const RUN: usize = 64;

/// The θ whose `actions` earn most; the least such on a tie. `spare` is the fleet's size less the
/// relay: only fractions with a denominator up to that give different policies.
pub(super) fn best_theta(
    model: &Model,
    spare: usize,
    actions: impl Fn(f64) -> Actions + Sync,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<f64, NotConverged> {
    let thetas = fractions(spare);
    let done = AtomicUsize::new(0);
    let gains = |run: &[f64], give_up_below: f64| {
        let mut last: Option<Solution> = None;
        let gain = |&theta: &f64| {
            let effort = Effort {
                precision: 1e-9,
                give_up_below,
                start: last.as_ref(),
                ..Effort::default()
            };
            let solution = evaluate(model, Strategy::Follow(&actions(theta)), effort)?;
            progress(done.fetch_add(1, Ordering::Relaxed) as f64 / thetas.len() as f64);
            Ok(last.insert(solution).gain)
        };
        run.iter().map(gain).collect::<Result<Vec<_>, NotConverged>>()
    };

    // A coarse pass sets a mark, and most values are dropped as soon as their bound is under it.
    let coarse: Vec<f64> = thetas.iter().copied().skip(RUN).step_by(RUN).collect();
    let mark = gains(&coarse, 0.0)?.iter().fold(0.0, |mark, gain| gain.lower.max(mark));
    let runs: Vec<_> =
        thetas.par_chunks(RUN).map(|run| gains(run, mark)).collect::<Result<_, _>>()?;
    let gains = runs.concat();
    let best = gains.iter().fold(0.0, |best, gain| gain.lower.max(best));
    Ok(thetas[gains.iter().position(|gain| gain.upper >= best * (1.0 - 1e-12)).unwrap_or(0)])
}

/// The Farey sequence without its 0: every a/b in (0, 1] with b ≤ `order`, ascending.
pub(super) fn fractions(order: usize) -> Vec<f64> {
    let next = |&((a, b), (c, d)): &((usize, usize), (usize, usize))| {
        let times = (order + b) / d;
        (c < d).then(|| ((c, d), (times * c - a, times * d - b)))
    };
    std::iter::successors(Some(((0, 1), (1, order))), next)
        .map(|(_, (c, d))| c as f64 / d as f64)
        .collect()
}
