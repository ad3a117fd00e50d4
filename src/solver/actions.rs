//! A policy as a table: one byte for each state.

use super::bellman::in_chunks;
use crate::mission::{Scenario, TaskId};
use crate::model::{Census, Model};

/// For each state, the task that the next asset goes to, if any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Actions(Vec<u8>);

/// How assets leave the reserve while an equation is solved.
#[derive(Clone, Copy)]
pub(crate) enum Strategy<'a> {
    /// To wherever the bias is highest.
    Best,
    Follow(&'a Actions),
    /// Every one, to any task with equal chance. The relay must be uncapped.
    Random,
}

impl Actions {
    pub(crate) const MAX_TASKS: usize = u8::MAX as usize;

    /// Asks `rule` about every state that has a reserve.
    pub(crate) fn tabulate(
        scenario: &Scenario,
        model: &Model,
        rule: impl Fn(&Census) -> Option<TaskId>,
    ) -> Self {
        let mut bytes = Vec::with_capacity(model.states());
        model.space.for_each(scenario, |census| {
            bytes.push(encode(if census.reserve() > 0 {
                rule(census).map(|task| task.0)
            } else {
                None
            }));
        });
        // A rule leaves the whole fleet in reserve only if nothing can be earned. The equations
        // need it to fly, and flying earns the same.
        if bytes[0] == 0 {
            bytes[0] = encode(Some(scenario.tasks.len() - 1));
        }
        Self(bytes)
    }

    /// Sends wherever that loses no bias.
    pub(super) fn greedy(model: &Model, bias: &[f64]) -> Self {
        let mut bytes = vec![0; model.states()];
        for level in &model.levels {
            let (bias, bytes) = (&bias[level.states.clone()], &mut bytes[level.states.clone()]);
            in_chunks(&mut bytes[..model.with_reserve(level)], |first, bytes| {
                let bias_here = &bias[first..][..bytes.len()];
                // The last task goes first, so that the first of equals is the one that stays.
                for (task, sends) in model.sends.iter().enumerate().rev() {
                    for (x, ((byte, here), &to)) in
                        bytes.iter_mut().zip(bias_here).zip(&sends[first..]).enumerate()
                    {
                        let send = (bias[to as usize] >= *here)
                            & (task > 0 || model.may_send(task, first + x));
                        *byte = std::hint::select_unpredictable(send, encode(Some(task)), *byte);
                    }
                }
            });
        }
        Self(bytes)
    }

    /// Takes bytes that [`Actions::bytes`] gave, if they can be actions for `scenario`.
    pub(crate) fn from_bytes(bytes: Vec<u8>, scenario: &Scenario, states: usize) -> Option<Self> {
        let known = |&byte: &u8| usize::from(byte) <= scenario.tasks.len();
        (bytes.len() == states && bytes.iter().all(known)).then_some(Self(bytes))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn get(&self, state: usize) -> Option<TaskId> {
        usize::from(self.0[state]).checked_sub(1).map(TaskId)
    }

    pub(super) fn set(&mut self, state: usize, task: Option<usize>) {
        self.0[state] = encode(task);
    }
}

fn encode(task: Option<usize>) -> u8 {
    task.map_or(0, |task| task as u8 + 1)
}

/// The first of the tasks whose send from flying vector `x` reaches the highest of a level's
/// `values`, and that value.
pub(super) fn best_send(model: &Model, values: &[f64], x: usize) -> Option<(usize, f64)> {
    (0..model.sends.len())
        .filter(|&task| model.may_send(task, x))
        .map(|task| (task, values[model.sends[task][x] as usize]))
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
}
