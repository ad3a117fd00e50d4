//! Solves by modified policy iteration: rounds of Gauss–Seidel sweeps under fixed actions, each
//! ended by one sweep that chooses the actions anew, until the bounds meet.

use std::borrow::Cow;

use super::anderson::Anderson;
use super::frozen::Frozen;
use super::steering::Steering;
use super::{Actions, Bounds, Effort, Equation, NotConverged, Solution, Strategy};

/// Sweeps between two looks at the bounds, and between two accelerations.
const ROUND: usize = 12;
/// The share of its estimated error that the gain is corrected by at each sweep, to begin with.
const DAMPING_SHARE: f64 = 0.4;
/// Rounds in which the actions change too much for a history to be worth its memory.
const PLAIN_ROUNDS: usize = 5;
/// From this many states on, levels are large enough to be shared between cores.
const SHARED: usize = 100_000;

pub(super) fn solve(equation: &Equation<'_>, effort: Effort<'_>) -> Result<Solution, NotConverged> {
    if equation.model.states() < SHARED {
        return Sweeps::new(equation, effort.start).run(effort);
    }
    // From inside the pool, sharing a level takes a microsecond and no thread has to be woken.
    rayon::scope(|_| Sweeps::new(equation, effort.start).run(effort))
}

struct Sweeps<'a> {
    equation: &'a Equation<'a>,
    /// The bias and then the gain, so that the acceleration treats them as one unknown.
    unknown: Vec<f64>,
    scratch: Vec<f64>,
    actions: Option<Cow<'a, Actions>>,
    /// Built from `actions` when first needed.
    frozen: Option<Frozen>,
    steering: Steering,
    damping: f64,
    /// Whether every sweep chooses the actions anew, which is slower but cannot go in circles.
    thorough: bool,
}

impl<'a> Sweeps<'a> {
    fn new(equation: &'a Equation<'a>, start: Option<&Solution>) -> Self {
        let states = equation.model.states();
        let (mut unknown, mut scratch) = (vec![0.0; states + 1], equation.scratch());
        if let Some(start) = start {
            unknown[..states].copy_from_slice(&start.bias);
            unknown[states] = start.gain.middle();
        }
        equation.sweep(unknown[states], &mut unknown[..states], &mut scratch);
        let actions = equation.actions(&unknown);
        Self {
            equation,
            unknown,
            scratch,
            actions,
            frozen: None,
            steering: Steering::new(),
            damping: DAMPING_SHARE,
            thorough: false,
        }
    }

    fn run(mut self, effort: Effort<'_>) -> Result<Solution, NotConverged> {
        let states = self.equation.model.states();
        let mut anderson = Anderson::new(states + 1);
        let mut course = Course::default();
        for round in 0..effort.max_sweeps / ROUND {
            let stalled = course.has_stalled(round);
            if stalled {
                // The gain, the bias and the actions are chasing each other.
                self.thorough = true;
                self.damping = (0.5 * self.damping).max(1e-3);
            }
            if stalled || [0, 1, 3].contains(&round) {
                self.steering.resample(self.equation.model, self.actions.as_deref());
                self.frozen = None;
                anderson.iter_mut().for_each(Anderson::forget);
            }
            let mut anderson = anderson.as_mut().filter(|_| round >= PLAIN_ROUNDS);
            anderson.iter_mut().for_each(|anderson| anderson.before(&self.unknown));
            let gain = self.round();
            let tolerance = self.equation.tolerance(gain, &self.unknown, effort.precision);
            if gain.upper.is_finite()
                && (gain.gap() <= tolerance || gain.upper < effort.give_up_below)
            {
                self.unknown.pop();
                return Ok(Solution { gain, bias: self.unknown });
            }
            (effort.progress)(course.note(round, gain.gap(), tolerance));
            anderson.iter_mut().for_each(|anderson| anderson.after(&mut self.unknown));
        }
        Err(NotConverged { sweeps: effort.max_sweeps })
    }

    fn round(&mut self) -> Bounds {
        let (equation, model) = (self.equation, self.equation.model);
        let (bias, gain) = self.unknown.split_at_mut(model.states());
        let (actions, gain) = (self.actions.as_deref(), &mut gain[0]);
        let fixed =
            Equation { strategy: actions.map_or(Strategy::Random, Strategy::Follow), ..*equation };
        let frozen =
            self.frozen.get_or_insert_with(|| Frozen::new(model, actions, self.steering.samples()));

        let mut height = self.steering.height(bias);
        for sweep in 0..ROUND {
            // A policy that launches in batches makes the sweeps periodic; a half step breaks that.
            let relaxation = if sweep == 0 { 0.5 } else { 1.0 };
            if self.thorough {
                equation.relaxed(relaxation).sweep(*gain, bias, &mut self.scratch);
            } else {
                frozen.sweep(&fixed.relaxed(relaxation), *gain, bias, &mut self.scratch);
            }
            let before = std::mem::replace(&mut height, self.steering.height(bias));
            *gain += self.damping * self.steering.correction(height - before);
        }
        bias.iter_mut().for_each(|value| *value -= height);
        for level in model.levels.iter().filter(|_| !self.thorough) {
            fixed.follow(level, &mut bias[level.states.clone()], 0);
        }

        if matches!(equation.strategy, Strategy::Best) {
            equation.sweep(*gain, bias, &mut self.scratch);
            let actions = equation.actions(bias);
            if actions != self.actions {
                (self.actions, self.frozen) = (actions, None);
            }
        }
        equation.bounds(self.actions.as_deref(), bias, &mut self.scratch)
    }
}

/// How the gap between the bounds has been closing.
#[derive(Default)]
struct Course {
    first_gap: Option<f64>,
    /// The round in which the gap last halved, and what it was then.
    mark: Option<(usize, f64)>,
    stalls: usize,
    done: f64,
}

impl Course {
    /// Returns the share of the work that is done, in digits of the gap.
    fn note(&mut self, round: usize, gap: f64, tolerance: f64) -> f64 {
        if self.mark.is_none_or(|(_, marked)| gap < 0.5 * marked) {
            self.mark = Some((round, gap));
        }
        let first = *self.first_gap.get_or_insert(gap);
        self.done = self.done.max((first / gap).ln() / (first / tolerance).ln());
        self.done
    }

    /// Each stall buys more patience, since a large fleet is slow without being stuck.
    fn has_stalled(&mut self, round: usize) -> bool {
        let stalled =
            self.mark.is_some_and(|(marked, _)| round > marked + (16 << self.stalls.min(6)));
        if stalled {
            (self.mark, self.stalls) = (None, self.stalls + 1);
        }
        stalled
    }
}
