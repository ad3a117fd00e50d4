//! Sweeps under fixed actions, over only the states that matter to them.
//!
//! A policy stops in every state with no reserve and in few others. Only those states need a
//! stopping value, and only the states one move from them need a bias, which is a copy. That makes
//! a sweep three to ten times cheaper than one that weighs every choice in every state.

use super::bellman::{Equation, in_chunks};
use super::{Actions, Strategy};
use crate::model::Model;

/// By level. Numbers are flying vectors.
pub(super) struct Frozen(Vec<FrozenLevel>);

#[derive(Default)]
struct FrozenLevel {
    /// Where the policy stops although it has a reserve.
    stops: Vec<u32>,
    /// Where it does not stop, with where it then does.
    copies: Vec<(u32, u32)>,
}

impl Frozen {
    /// `None` stands for the random strategy. The `watched` states are kept up to date too.
    pub(super) fn new(model: &Model, actions: Option<&Actions>, watched: &[usize]) -> Self {
        let mut frozen: Vec<FrozenLevel> =
            model.levels.iter().map(|_| FrozenLevel::default()).collect();
        let Some(actions) = actions else { return Self(frozen) };

        let mut needed = vec![false; model.states()];
        watched.iter().for_each(|&state| needed[state] = true);
        for (index, (level, frozen)) in model.levels.iter().zip(&mut frozen).enumerate() {
            let first = level.states.start;
            for x in (0..model.with_reserve(level)).filter(|x| actions.get(first + x).is_none()) {
                frozen.stops.push(x as u32);
                for (_, level, x) in model.moves(index, x) {
                    needed[model.levels[level].states.start + x] = true;
                }
            }
        }
        for (level, frozen) in model.levels.iter().zip(&mut frozen) {
            let (first, with_reserve) = (level.states.start, model.with_reserve(level));
            let one_in_reserve = model.shell(model.room(level).saturating_sub(1)).start;
            for from in (0..with_reserve).filter(|&x| x >= one_in_reserve || needed[first + x]) {
                let mut x = from;
                while let Some(task) = actions.get(first + x) {
                    x = model.sends[task.0][x] as usize;
                }
                if x != from {
                    frozen.copies.push((from as u32, x as u32));
                }
            }
        }
        Self(frozen)
    }

    /// One Gauss–Seidel sweep. The bias of states that do not matter goes stale.
    pub(super) fn sweep(
        &self,
        equation: &Equation<'_>,
        gain: f64,
        bias: &mut [f64],
        scratch: &mut [f64],
    ) {
        let model = equation.model;
        for (index, (level, frozen)) in model.levels.iter().zip(&self.0).enumerate() {
            let (first, with_reserve) = (level.states.start, model.with_reserve(level));
            let full = &mut scratch[..level.states.len() - with_reserve];
            equation.stopping_range(level, gain, bias, with_reserve, full);
            in_chunks(&mut bias[first + with_reserve..level.states.end], |from, chunk| {
                chunk.copy_from_slice(&full[from..][..chunk.len()]);
            });
            for x in frozen.stops.iter().map(|&x| x as usize) {
                bias[first + x] = equation.stopping_value(index, x, gain, bias);
            }

            let bias = &mut bias[level.states.clone()];
            for &(from, to) in &frozen.copies {
                bias[from as usize] = bias[to as usize];
            }
            if matches!(equation.strategy, Strategy::Random) {
                equation.follow(
                    level,
                    bias,
                    model.shell(model.room(level).saturating_sub(1)).start,
                );
            }
        }
    }
}
