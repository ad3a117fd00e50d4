//! Corrects the gain from the drift of the bias.
//!
//! A sweep looks one landing further ahead. If the gain is too low by ε, every sweep therefore
//! raises the bias by ε times the mean time between landings. A short seeded walk finds that time,
//! and some typical states at which to read the drift.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Actions;
use crate::model::Model;

const SAMPLES: usize = 32;

pub(super) struct Steering {
    rng: ChaCha8Rng,
    /// Where the walk stands: a level and a flying vector.
    at: (usize, usize),
    samples: Vec<usize>,
    /// The rate of the moves that a sweep reads old values for.
    rate: f64,
}

impl Steering {
    pub(super) fn new() -> Self {
        Self { rng: ChaCha8Rng::seed_from_u64(0), at: (0, 0), samples: Vec::new(), rate: 0.0 }
    }

    /// The change of gain that would have stopped the [`Steering::height`] rising by `drift`.
    pub(super) fn correction(&self, drift: f64) -> f64 {
        self.rate * drift
    }

    pub(super) fn samples(&self) -> &[usize] {
        &self.samples
    }

    /// The mean bias of the typical states.
    pub(super) fn height(&self, bias: &[f64]) -> f64 {
        self.samples.iter().map(|&state| bias[state]).sum::<f64>() / self.samples.len() as f64
    }

    /// Walks on under `actions`, or at random if there are none.
    pub(super) fn resample(&mut self, model: &Model, actions: Option<&Actions>) {
        let stride = 1 + model.space.size() * model.space.phases() / 8;
        let (mut flying_moves, mut time) = (0, 0.0);
        self.samples.clear();
        while self.samples.len() < SAMPLES {
            let (level, x) = (self.at.0, self.send(model, actions));
            let out = model.out[x] + model.levels[level].out;
            time += 1.0 / out;
            let mut left = self.rng.random::<f64>() * out;
            for (rate, to_level, to_x) in model.moves(level, x) {
                self.at = (to_level, to_x);
                left -= rate;
                if left <= 0.0 {
                    break;
                }
            }
            if self.at.0 >= level {
                flying_moves += 1;
                if flying_moves % stride == 0 {
                    self.samples.push(model.levels[self.at.0].states.start + self.at.1);
                }
            }
        }
        self.rate = flying_moves as f64 / time;
    }

    /// The flying vector at which the strategy stops sending.
    fn send(&mut self, model: &Model, actions: Option<&Actions>) -> usize {
        let (level, mut x) = (&model.levels[self.at.0], self.at.1);
        while x < model.with_reserve(level) {
            let task = match actions.map(|actions| actions.get(level.states.start + x)) {
                Some(Some(task)) => task.0,
                Some(None) => break,
                None => self.rng.random_range(0..model.sends.len()),
            };
            x = model.sends[task][x] as usize;
        }
        x
    }
}
