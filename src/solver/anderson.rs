//! Anderson acceleration (Walker and Ni, *SIAM J. Numer. Anal.* 49(4), 2011).
//!
//! It mixes the last few results of a fixed-point map so as to cancel their residuals, which
//! removes the slow modes that rates far apart give plain sweeps.

use std::collections::VecDeque;

use multiversion::multiversion;
use nalgebra::{DMatrix, DVector};

const MAX_DEPTH: usize = 6;
/// The history is shortened to fit this, and dropped if too little of it would.
const MAX_BYTES: usize = 160 << 20;

pub(super) struct Anderson {
    depth: usize,
    /// The map's latest input.
    input: Vec<f64>,
    history: VecDeque<Step>,
}

struct Step {
    output: Vec<f64>,
    residual: Vec<f64>,
    /// The residual's products with those of this step and each one before it, newest first.
    products: Vec<f64>,
}

fn depth(len: usize) -> usize {
    match (MAX_BYTES / (16 * len)).saturating_sub(1) {
        0..3 => 0,
        fits => fits.min(MAX_DEPTH),
    }
}

/// The memory that accelerating a vector of `len` values takes.
pub(super) fn bytes(len: usize) -> f64 {
    (16 * len * (depth(len) + depth(len).min(1))) as f64
}

impl Anderson {
    /// `None` if `len` values are too many to keep a history of.
    pub(super) fn new(len: usize) -> Option<Self> {
        let depth = depth(len);
        (depth > 0).then(|| Self { depth, input: Vec::new(), history: VecDeque::new() })
    }

    pub(super) fn forget(&mut self) {
        self.history.clear();
    }

    /// Notes what is about to go into the map.
    pub(super) fn before(&mut self, input: &[f64]) {
        self.input.clear();
        self.input.extend_from_slice(input);
    }

    /// Takes what came out of the map, and replaces it with a better next input.
    pub(super) fn after(&mut self, values: &mut [f64]) {
        let recycled =
            (self.history.len() == self.depth).then(|| self.history.pop_back()).flatten();
        let (mut output, spare) =
            recycled.map(|step| (step.output, step.residual)).unwrap_or_default();
        let mut residual = std::mem::replace(&mut self.input, spare);
        residual.iter_mut().zip(&*values).for_each(|(input, output)| *input = output - *input);
        output.clear();
        output.extend_from_slice(values);
        let residuals =
            std::iter::once(&residual).chain(self.history.iter().map(|step| &step.residual));
        let products = residuals.map(|other| dot(&residual, other)).collect();
        self.history.push_front(Step { output, residual, products });

        match self.weights() {
            Some(weights) => {
                for (step, &weight) in self.history.iter().zip(&weights).skip(1) {
                    add_difference(values, weight, &step.output, &self.history[0].output);
                }
            }
            None => self.forget(),
        }
    }

    /// The weights, summing to 1, whose mix of residuals is shortest.
    fn weights(&self) -> Option<DVector<f64>> {
        let steps = self.history.len();
        let scale = DVector::from_fn(steps, |i, _| self.history[i].products[0].sqrt().recip());
        let gram = DMatrix::from_fn(steps, steps, |i, j| {
            // The ridge keeps nearly parallel residuals from giving enormous weights.
            let ridge = if i == j { 1e-13 } else { 0.0 };
            self.history[i.min(j)].products[i.abs_diff(j)] * scale[i] * scale[j] + ridge
        });
        let weights = gram.lu().solve(&scale)?.component_mul(&scale);
        Some(&weights / weights.sum()).filter(|weights| weights.iter().all(|w| w.is_finite()))
    }
}

/// Sums in a fixed number of lanes, so that every processor gives the same bits.
#[multiversion(targets("x86_64+avx2+fma+bmi2", "aarch64+neon"))]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[multiversion(targets("x86_64+avx2+fma+bmi2", "aarch64+neon"))]
fn add_difference(values: &mut [f64], weight: f64, a: &[f64], b: &[f64]) {
    for ((value, a), b) in values.iter_mut().zip(a).zip(b) {
        *value += weight * (a - b);
    }
}
