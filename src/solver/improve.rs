//! One step of policy improvement (thesis §3.3.3), in a form that is idempotent.

use super::actions::best_send;
use super::{Actions, Equation, Solution, Strategy};
use crate::mission::TaskId;
use crate::model::Model;

/// Moves to the reachable state that is best to stop in, and keeps the old choice on a tie.
/// `solution` is that of `actions`, found [for improvement](super::Effort::for_improvement).
pub(crate) fn improve(model: &Model, actions: &Actions, solution: &Solution) -> Actions {
    let Solution { gain, bias } = solution;
    // A policy that earns nothing has only its bias to tell a tie from rounding by.
    let height = bias.iter().fold(0.0, |height: f64, value| height.max(value.abs()));
    let scale = if gain.upper > 1e-12 * height { gain.middle() } else { height };
    step(model, actions, gain.middle(), bias, 1e-10 * scale)
}

/// Values closer than `tie` count as equal.
pub(super) fn step(model: &Model, actions: &Actions, gain: f64, bias: &[f64], tie: f64) -> Actions {
    let (old, best) =
        (Equation::new(model, Strategy::Follow(actions)), Equation::new(model, Strategy::Best));
    let [mut scratch, mut kept, mut highest] = [(); 3].map(|()| old.scratch());
    let mut better = actions.clone();
    for level in &model.levels {
        let stop = old.stopping_values(level, gain, bias, &mut scratch);
        let (kept, highest) = (&mut kept[..stop.len()], &mut highest[..stop.len()]);
        old.send(level, stop, kept);
        best.send(level, stop, highest);
        for x in 0..model.with_reserve(level) {
            let margin = tie + 16.0 * f64::EPSILON * highest[x].abs();
            if highest[x] > kept[x] + margin {
                let send = best_send(model, highest, x).filter(|&(_, worth)| worth > stop[x]);
                better.set(level.states.start + x, send.map(|(task, _)| task));
            }
        }
    }
    better
}

/// What each first move in `state` is worth if the solved policy is followed after it, in reward
/// times turnarounds. `None` is to send nobody.
pub(crate) fn alternatives(
    model: &Model,
    solution: &Solution,
    state: usize,
) -> Vec<(Option<TaskId>, f64)> {
    let level = &model.levels[model.levels.partition_point(|level| level.states.end <= state)];
    let (equation, x) = (Equation::new(model, Strategy::Best), state - level.states.start);
    let mut scratch = equation.scratch();
    let stop =
        equation.stopping_values(level, solution.gain.middle(), &solution.bias, &mut scratch)[x];
    let sends = (0..model.sends.len())
        .filter(|&task| x < model.with_reserve(level) && model.may_send(task, x))
        .map(|task| {
            (Some(TaskId(task)), solution.bias[level.states.start + model.sends[task][x] as usize])
        });
    sends.chain(stop.is_finite().then_some((None, stop))).collect()
}
