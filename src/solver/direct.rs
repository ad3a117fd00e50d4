//! Solves by a dense LU on the states where the policy stops, and by policy iteration on that.

use nalgebra::{DMatrix, DVector};

use super::{Actions, Effort, Equation, Solution, Strategy, improve};

const MAX_IMPROVEMENTS: usize = 200;

/// `None` if the system is singular or rounding leaves the bounds apart.
pub(super) fn solve(equation: &Equation<'_>, effort: Effort<'_>) -> Option<Solution> {
    let bias = match equation.strategy {
        Strategy::Best => best_bias(equation)?,
        _ => evaluate(equation)?.1,
    };
    let gain = equation.bounds(equation.actions(&bias).as_deref(), &bias, &mut equation.scratch());
    let tolerance = equation.tolerance(gain, &bias, effort.precision);
    (gain.upper.is_finite() && gain.gap() <= tolerance).then_some(Solution { gain, bias })
}

fn best_bias(equation: &Equation<'_>) -> Option<Vec<f64>> {
    let model = equation.model;
    let mut actions = Actions::greedy(model, &vec![0.0; model.states()]);
    for _ in 0..MAX_IMPROVEMENTS {
        let (gain, mut bias) =
            evaluate(&Equation { strategy: Strategy::Follow(&actions), ..*equation })?;
        let better = improve::step(model, &actions, gain, &bias, 1e-13 * gain.abs());
        if better == actions {
            equation.sweep(gain, &mut bias, &mut equation.scratch());
            return Some(bias);
        }
        actions = better;
    }
    None
}

/// The gain and bias of a strategy other than `Best`.
fn evaluate(equation: &Equation<'_>) -> Option<(f64, Vec<f64>)> {
    let model = equation.model;
    let actions = equation.actions(&[]);
    let mut stops = Vec::new();
    let mut column_of = vec![None; model.states()];
    for (index, level) in model.levels.iter().enumerate() {
        for x in (0..level.states.len()).filter(|&x| equation.stops(actions.as_deref(), level, x)) {
            column_of[level.states.start + x] = Some(stops.len());
            stops.push((index, x));
        }
    }

    // Each row says q h(y) − Σ q(y,z) h(z) + V = R(y). The last state's bias is fixed at 0, and
    // its column holds the gain instead.
    let mut matrix = DMatrix::zeros(stops.len(), stops.len());
    for (row, &(level, x)) in stops.iter().enumerate() {
        let mut flows: Vec<_> = model.moves(level, x).collect();
        matrix[(row, row)] = flows.iter().map(|(rate, ..)| rate).sum();
        while let Some((rate, level, x)) = flows.pop() {
            let state = model.levels[level].states.start + x;
            let sends = match (column_of[state], equation.strategy) {
                (Some(column), _) => {
                    matrix[(row, column)] -= rate;
                    continue;
                }
                (None, Strategy::Follow(actions)) => {
                    std::slice::from_ref(&model.sends[actions.get(state)?.0])
                }
                (None, _) => &model.sends,
            };
            flows.extend(sends.iter().map(|to| (rate / sends.len() as f64, level, to[x] as usize)));
        }
    }
    let last = stops.len() - 1;
    matrix.column_mut(last).fill(1.0);
    let rewards = stops.iter().map(|&(level, x)| equation.reward(&model.levels[level], x));
    let mut unknown = matrix.lu().solve(&DVector::from_iterator(stops.len(), rewards))?;
    let gain = std::mem::take(&mut unknown[last]);

    let stop: Vec<f64> =
        column_of.iter().map(|column| column.map_or(0.0, |c| unknown[c])).collect();
    let mut bias = vec![0.0; model.states()];
    for level in &model.levels {
        equation.send(level, &stop[level.states.clone()], &mut bias[level.states.clone()]);
    }
    Some((gain, bias))
}
