//! Index rules (thesis §2.4): the asset goes to the task whose index is highest.

use super::{Choice, Policy};
use crate::mission::{Scenario, Task, TaskId};
use crate::model::Census;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum IndexKind {
    /// Equation 2.4.3: ρ = λ / (λ + μ).
    Whittle,
    /// ρ = λ / μ.
    NaiveWhittle,
    /// Δg.
    Greedy,
}

/// Every search task's index, by the number in servicing and the number on the task.
#[derive(Clone, Debug)]
pub(super) struct Index {
    first: usize,
    tasks: usize,
    rows: usize,
    counts: usize,
    values: Vec<f64>,
}

impl Index {
    pub(super) fn bytes(scenario: &Scenario, kind: IndexKind) -> f64 {
        let (rows, counts) = Self::shape(scenario, kind);
        8.0 * rows as f64 * counts as f64 * scenario.searches().len() as f64
    }

    fn shape(scenario: &Scenario, kind: IndexKind) -> (usize, usize) {
        match kind {
            _ if scenario.searches().len() == 1 => (1, 1),
            IndexKind::Greedy => (1, scenario.size),
            _ => (scenario.in_bays(scenario.size), scenario.size),
        }
    }

    pub(super) fn new(scenario: &Scenario, kind: IndexKind) -> Self {
        let (rows, counts) = Self::shape(scenario, kind);
        let mut values = Vec::with_capacity(rows * counts * scenario.searches().len());
        for servicing in 0..rows {
            let repair_rate = (servicing + 1) as f64;
            for task in scenario.searches().map(|id| scenario.task(id)) {
                let failure_rate = scenario.turnaround.div_duration_f64(task.endurance);
                match kind {
                    IndexKind::Greedy => values.extend((0..counts).map(|count| task.gain(count))),
                    IndexKind::NaiveWhittle => {
                        values.extend(whittle(task, repair_rate / failure_rate).take(counts))
                    }
                    IndexKind::Whittle => {
                        values.extend(
                            whittle(task, repair_rate / (repair_rate + failure_rate)).take(counts),
                        );
                    }
                }
            }
        }
        let tasks = scenario.searches().len();
        Self { first: scenario.tasks.len() - tasks, tasks, rows, counts, values }
    }
}

impl Policy for Index {
    fn choose(&self, census: &Census) -> Choice {
        let row = census.servicing().min(self.rows - 1);
        let index = |task: usize| {
            let count = census.at(TaskId(self.first + task)).min(self.counts - 1);
            self.values[(row * self.tasks + task) * self.counts + count]
        };
        // Indices that differ only by rounding are a tie, and the first task wins it.
        let highest = (0..self.tasks).map(index).fold(f64::NEG_INFINITY, f64::max);
        let task = (0..self.tasks).find(|&task| index(task) >= highest - 1e-12 * highest.abs());
        Choice::Send(TaskId(self.first + task.unwrap_or(0)))
    }
}

/// The Whittle index with 0, 1, ... assets on `task`: ρ Σ P_y Δg(y) / Σ P_y, where P_y is the sum of
/// ρ^i / i! up to y. This is identity 2.3.19; formula 2.4.1 cancels catastrophically.
pub(super) fn whittle(task: &Task, rho: f64) -> impl Iterator<Item = f64> {
    // All three are kept divided by P_y, which would overflow for a large ρ.
    let (mut term, mut weighted, mut total) = (1.0, 0.0, 0.0);
    (0..).map(move |count: usize| {
        weighted += task.gain(count);
        total += 1.0;
        let index = rho * weighted / total;
        term *= rho / (count + 1) as f64;
        let growth = 1.0 + term;
        (term, weighted, total) = (term / growth, weighted / growth, total / growth);
        index
    })
}
