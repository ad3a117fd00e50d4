//! The Bellman equation, one level at a time. These loops are where the solver's time goes.
//!
//! A stopping value reads only other levels and a send reads only the shell above, so each loop
//! is free of dependencies and runs in vector units, on several cores if the level is large.

use std::array::from_fn;
use std::borrow::Cow;

use multiversion::multiversion;
use rayon::prelude::*;

use super::kernel::{LANES, add_column, gather};
use super::{Actions, Bounds, Strategy};
use crate::model::{Level, Model};

/// States that are worked on together; their sums stay in the core's own cache.
const CHUNK: usize = 2_048;
/// Below this many states, handing work to another core costs more than it saves.
const WORTH_SHARING: usize = 16 * CHUNK;
/// Below this many states to a shell, one pass over the level beats a pass for each task.
const WORTH_VECTORS: usize = 16;

/// A model, a strategy, and the quantity whose long-run mean is wanted.
#[derive(Clone, Copy)]
pub(super) struct Equation<'a> {
    pub model: &'a Model,
    pub strategy: Strategy<'a>,
    /// By flying vector.
    pub reward: &'a [f64],
    /// Added for each asset in servicing.
    pub servicing_reward: f64,
    /// The share of the way from the old bias to the new stopping value that a sweep goes.
    pub relaxation: f64,
}

impl<'a> Equation<'a> {
    pub(super) fn new(model: &'a Model, strategy: Strategy<'a>) -> Self {
        Self { model, strategy, reward: &model.reward, servicing_reward: 0.0, relaxation: 1.0 }
    }

    pub(super) fn relaxed(self, relaxation: f64) -> Self {
        Self { relaxation, ..self }
    }

    #[inline]
    pub(super) fn reward(&self, level: &Level, x: usize) -> f64 {
        self.reward[x] + self.servicing_reward * level.servicing as f64
    }

    /// Room for the stopping values of any level.
    pub(super) fn scratch(&self) -> Vec<f64> {
        vec![0.0; self.model.reward.len()]
    }

    /// One Gauss–Seidel sweep: servicing moves see new values and flying moves see old ones.
    pub(super) fn sweep(&self, gain: f64, bias: &mut [f64], scratch: &mut [f64]) {
        for level in &self.model.levels {
            let stop = self.stopping_values(level, gain, bias, scratch);
            self.send(level, stop, &mut bias[level.states.clone()]);
        }
    }

    /// What stopping in each state of `level` is worth.
    pub(super) fn stopping_values<'s>(
        &self,
        level: &Level,
        gain: f64,
        bias: &[f64],
        scratch: &'s mut [f64],
    ) -> &'s [f64] {
        let stop = &mut scratch[..level.states.len()];
        self.stopping_range(level, gain, bias, 0, stop);
        if level.servicing == 0 {
            // With every asset in reserve nothing would ever happen again.
            stop[0] = f64::NEG_INFINITY;
        }
        stop
    }

    /// The same for as many states as `stop` holds, from flying vector `first` on.
    pub(super) fn stopping_range(
        &self,
        level: &Level,
        gain: f64,
        bias: &[f64],
        first: usize,
        stop: &mut [f64],
    ) {
        in_chunks(stop, |from, chunk| stopping_chunk(self, level, gain, bias, first + from, chunk));
    }

    /// The same for one state.
    #[inline]
    pub(super) fn stopping_value(&self, level: usize, x: usize, gain: f64, bias: &[f64]) -> f64 {
        let (model, from) = (self.model, &self.model.levels[level]);
        let bias = |level: usize, x: usize| bias[model.levels[level].states.start + x];
        let ahead: f64 = model.moves(level, x).map(|(rate, level, x)| rate * bias(level, x)).sum();
        let value = (self.reward(from, x) - gain + ahead) / (model.out[x] + from.out);
        self.relaxation * value + (1.0 - self.relaxation) * bias(level, x)
    }

    /// Gives each state of `level` the value of the state in which the strategy stops sending.
    pub(super) fn send(&self, level: &Level, stop: &[f64], bias: &mut [f64]) {
        let (model, with_reserve) = (self.model, self.model.with_reserve(level));
        in_chunks(&mut bias[with_reserve..], |first, chunk| {
            chunk.copy_from_slice(&stop[with_reserve + first..][..chunk.len()])
        });
        match self.strategy {
            Strategy::Best if with_reserve >= WORTH_VECTORS * model.room(level) => {
                for shell in (0..model.room(level)).rev().map(|flying| model.shell(flying)) {
                    let (lower, above) = bias.split_at_mut(shell.end);
                    in_chunks(&mut lower[shell.start..], |first, chunk| {
                        best_chunk(model, stop, above, shell.end, shell.start + first, chunk);
                    });
                }
            }
            Strategy::Best => match model.sends.as_array::<2>() {
                // With its length known, the commonest case is unrolled.
                Some(relay_and_search) => best_in_turn(relay_and_search, stop, bias, with_reserve),
                None => best_in_turn(&model.sends, stop, bias, with_reserve),
            },
            Strategy::Follow(_) | Strategy::Random => {
                bias[..with_reserve].copy_from_slice(&stop[..with_reserve]);
                self.follow(level, bias, 0);
            }
        }
    }

    /// As [`Equation::send`] for a fixed strategy whose stopping values are already in `bias`,
    /// from flying vector `first` on.
    pub(super) fn follow(&self, level: &Level, bias: &mut [f64], first: usize) {
        let sends = &self.model.sends;
        for x in (first..self.model.with_reserve(level)).rev() {
            let sent = |sends: &Vec<u32>| bias[sends[x] as usize];
            bias[x] = match self.strategy {
                Strategy::Follow(actions) => {
                    actions.get(level.states.start + x).map_or(bias[x], |task| sent(&sends[task.0]))
                }
                _ => sends.iter().map(sent).sum::<f64>() / sends.len() as f64,
            };
        }
    }

    /// The actions that the strategy takes under `bias`; `None` if it is random.
    pub(super) fn actions(&self, bias: &[f64]) -> Option<Cow<'a, Actions>> {
        match self.strategy {
            Strategy::Best => Some(Cow::Owned(Actions::greedy(self.model, bias))),
            Strategy::Follow(actions) => Some(Cow::Borrowed(actions)),
            Strategy::Random => None,
        }
    }

    /// Whether `actions` stop in a state.
    pub(super) fn stops(&self, actions: Option<&Actions>, level: &Level, x: usize) -> bool {
        x >= self.model.with_reserve(level)
            || actions.is_some_and(|actions| actions.get(level.states.start + x).is_none())
    }

    /// Brackets the gain, given any `bias` that [`Equation::send`] has been over, and the
    /// `actions` under it.
    ///
    /// The gain is the mean of R(y) + Σ q(y,z) (h(z) − h(y)) over the states y where the strategy
    /// stops, so it lies between the least and the greatest. For `Best` the greatest is taken over
    /// every state, which makes it a bound on every policy.
    pub(super) fn bounds(
        &self,
        actions: Option<&Actions>,
        bias: &[f64],
        scratch: &mut [f64],
    ) -> Bounds {
        let mut bounds = Bounds { lower: f64::INFINITY, upper: 0.0 };
        for level in &self.model.levels {
            let stop = self.stopping_values(level, 0.0, bias, scratch);
            let bias = &bias[level.states.clone()];
            for x in usize::from(level.servicing == 0)..stop.len() {
                let local = (self.model.out[x] + level.out) * (stop[x] - bias[x]);
                if local.is_nan() {
                    return Bounds { lower: 0.0, upper: f64::INFINITY };
                }
                if local > bounds.upper
                    && (matches!(self.strategy, Strategy::Best) || self.stops(actions, level, x))
                {
                    bounds.upper = local;
                }
                if local < bounds.lower && self.stops(actions, level, x) {
                    bounds.lower = local;
                }
            }
        }
        Bounds { lower: bounds.lower.max(0.0), ..bounds }
    }

    /// The gap between bounds that counts as closed: what `precision` asks, or what rounding
    /// allows.
    pub(super) fn tolerance(&self, bounds: Bounds, bias: &[f64], precision: f64) -> f64 {
        let largest =
            |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, |a: f64, b| a.max(b.abs()));
        let model = self.model;
        let rate = largest(&mut model.columns.iter().map(|column| column.rate))
            + model.space.phases() as f64;
        let height = largest(&mut bias.iter().copied());
        let rounding = 64.0 * f64::EPSILON * rate * model.space.size() as f64 * height;
        rounding.max(precision * bounds.lower)
    }
}

/// Calls `work` with each chunk of `values` and the index of its first.
pub(super) fn in_chunks<T: Send>(values: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let work = |(index, chunk)| work(index * CHUNK, chunk);
    if values.len() < WORTH_SHARING {
        values.chunks_mut(CHUNK).enumerate().for_each(work);
    } else {
        values.par_chunks_mut(CHUNK).enumerate().with_min_len(4).for_each(work);
    }
}

#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq",
    "x86_64+avx2+fma+bmi2",
    "aarch64+neon"
))]
fn stopping_chunk(
    equation: &Equation<'_>,
    level: &Level,
    gain: f64,
    bias: &[f64],
    first: usize,
    stop: &mut [f64],
) {
    let model = equation.model;
    let base = equation.servicing_reward * level.servicing as f64 - gain;
    for (sum, reward) in stop.iter_mut().zip(&equation.reward[first..]) {
        *sum = reward + base;
    }
    for &(rate, to) in &level.moves {
        for (sum, next) in stop.iter_mut().zip(&bias[model.levels[to].states.start + first..]) {
            *sum += rate * next;
        }
    }
    for column in &model.columns {
        let next = if column.lands { &model.levels[level.after_landing] } else { level };
        add_column(column, first, &bias[next.states.clone()], stop);
    }
    let (new, old) = (equation.relaxation, &bias[level.states.start + first..]);
    for ((sum, out), old) in stop.iter_mut().zip(&model.out[first..]).zip(old) {
        *sum = new * *sum / (out + level.out) + (1.0 - new) * old;
    }
}

/// `above` holds the level's bias from flying vector `above_first` on.
#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq",
    "x86_64+avx2+fma+bmi2",
    "aarch64+neon"
))]
fn best_chunk(
    model: &Model,
    stop: &[f64],
    above: &[f64],
    above_first: usize,
    first: usize,
    bias: &mut [f64],
) {
    bias.copy_from_slice(&stop[first..][..bias.len()]);
    for sends in &model.sends {
        let sends = &sends[first..][..bias.len()];
        let (blocks, rest) = bias.as_chunks_mut::<LANES>();
        for (best, to) in blocks.iter_mut().zip(sends.as_chunks().0) {
            let sent = gather(above, to, above_first);
            *best = from_fn(|lane| larger(best[lane], sent[lane]));
        }
        for (best, &to) in rest.iter_mut().rev().zip(sends.iter().rev()) {
            *best = larger(*best, above[to as usize - above_first]);
        }
    }
}

#[inline(always)]
fn best_in_turn(sends: &[Vec<u32>], stop: &[f64], bias: &mut [f64], with_reserve: usize) {
    for x in (0..with_reserve).rev() {
        bias[x] = sends.iter().fold(stop[x], |best, sends| larger(best, bias[sends[x] as usize]));
    }
}

/// One instruction, where `f64::max` takes three to care for NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
