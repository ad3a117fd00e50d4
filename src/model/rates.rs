//! Every state's rates and reward, laid out in columns for the solver's vector loops.
//!
//! Nothing is stored per state. Flying moves depend only on the flying vector and servicing moves
//! only on the level, so the model is the product of two much smaller tables.

use std::ops::Range;

use rayon::prelude::*;

use super::{RelayCap, Space};
use crate::mission::{Scenario, TaskId};

/// Flying vectors that one thread fills in at a time.
const CHUNK: usize = 8_192;

/// The rates out of every state, in units of one per `turnaround`.
#[derive(Debug)]
pub(crate) struct Model {
    pub space: Space,
    pub levels: Vec<Level>,
    /// One column for each phase of each task.
    pub columns: Vec<Rates>,
    /// `sends[task][x]`: the flying vector x with one more on `task`. Where the relay is full
    /// its column repeats the next task's, so that a maximum over columns needs no test.
    pub sends: Vec<Vec<u32>>,
    /// By flying vector.
    pub reward: Vec<f64>,
    /// By flying vector: the sum of its columns' rates.
    pub out: Vec<f64>,
}

/// The states that share one servicing vector.
#[derive(Debug)]
pub(crate) struct Level {
    /// The numbers of its states; `states.start + x` has flying vector x.
    pub states: Range<usize>,
    pub servicing: usize,
    /// The level with one more asset just landed; itself if none can be flying.
    pub after_landing: usize,
    /// Each servicing move's rate and the level it leads to, which is always a lower one.
    pub moves: Vec<(f64, usize)>,
    /// The sum of those rates.
    pub out: f64,
}

/// The end of one phase of one task, by flying vector.
#[derive(Debug)]
pub(crate) struct Rates {
    /// Per asset: the thesis's μ times the number of phases.
    pub rate: f64,
    /// Whether this is the last phase, after which the asset is in servicing.
    pub lands: bool,
    pub count: Vec<u16>,
    /// The flying vector that follows; 0 where `count` is.
    pub to: Vec<u32>,
    /// Whether the entries with a count lead to flying vectors 0, 1, 2, ... in turn.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only AVX-512 uses it"))]
    pub consecutive: bool,
}

impl Model {
    /// The bytes that [`Model::new`] would allocate.
    pub(crate) fn bytes(scenario: &Scenario, cap: RelayCap) -> f64 {
        let (tasks, phases) = (scenario.tasks.len() as f64, scenario.phases as f64);
        let levels = (1..=scenario.phases).map(|p| 1.0 + scenario.size as f64 / p as f64);
        Space::count_flying(scenario, cap) * (16.0 + tasks * (4.0 + 6.0 * phases))
            + levels.product::<f64>() * (88.0 + 16.0 * phases)
    }

    pub(crate) fn new(scenario: &Scenario, cap: RelayCap) -> Self {
        let space = Space::new(scenario, cap);
        let (vectors, phases) = (space.flying.below(space.size + 1), space.phases);
        let columns = (0..scenario.tasks.len() * phases).map(|slot| Rates {
            rate: phases as f64
                * scenario.turnaround.div_duration_f64(scenario.tasks[slot / phases].endurance),
            lands: slot % phases == phases - 1,
            count: vec![0; vectors],
            to: vec![0; vectors],
            // The exception is the relay, whose cap keeps some vectors from being led to.
            consecutive: slot % phases == phases - 1
                && (slot >= phases || space.first_cap == space.size),
        });
        let mut model = Self {
            levels: levels(scenario, &space),
            columns: columns.collect(),
            sends: scenario.task_ids().map(|_| vec![0; space.flying.below(space.size)]).collect(),
            reward: vec![0.0; vectors],
            out: vec![0.0; vectors],
            space,
        };
        model.fill(scenario);
        model
    }

    /// Gives a one-phase `task` any total rate of landings, by the number on it. The column's
    /// counts become multiples of a small rate, and are no longer numbers of assets.
    pub(crate) fn with_landing_rates(mut self, task: TaskId, rates: &[f64]) -> Self {
        let column = &mut self.columns[task.0];
        let unit = rates.iter().copied().fold(0.0, f64::max) / f64::from(u16::MAX);
        for (count, out) in
            column.count.iter_mut().zip(&mut self.out).filter(|(count, _)| **count > 0)
        {
            let units = (rates[usize::from(*count)] / unit).round().max(1.0);
            *out += units * unit - f64::from(*count) * column.rate;
            *count = units as u16;
        }
        column.rate = unit;
        self
    }

    pub(crate) fn states(&self) -> usize {
        self.space.states()
    }

    /// The flying vectors with exactly `flying` assets.
    pub(crate) fn shell(&self, flying: usize) -> Range<usize> {
        self.space.flying.below(flying)..self.space.flying.below(flying + 1)
    }

    /// How many assets of `level` are flying or in reserve.
    pub(crate) fn room(&self, level: &Level) -> usize {
        self.space.size - level.servicing
    }

    /// The flying vectors that leave `level` a reserve are those below this one.
    pub(crate) fn with_reserve(&self, level: &Level) -> usize {
        self.space.flying.below(self.room(level))
    }

    /// The assets on `task`, by flying vector.
    pub(crate) fn at(&self, task: TaskId) -> impl Iterator<Item = usize> {
        let columns = &self.columns[task.0 * self.space.phases..][..self.space.phases];
        (0..self.reward.len()).map(|x| columns.iter().map(|c| usize::from(c.count[x])).sum())
    }

    /// Whether one more asset may go to `task` from flying vector `x`.
    pub(crate) fn may_send(&self, task: usize, x: usize) -> bool {
        self.sends.get(task + 1).is_none_or(|next| next[x] != self.sends[task][x])
    }

    /// Every move out of one state: its rate, then the level and flying vector it leads to.
    #[inline]
    pub(crate) fn moves(
        &self,
        level: usize,
        x: usize,
    ) -> impl Iterator<Item = (f64, usize, usize)> {
        let from = &self.levels[level];
        let flying =
            self.columns.iter().filter(move |column| column.count[x] > 0).map(move |column| {
                let to = if column.lands { from.after_landing } else { level };
                (column.rate * f64::from(column.count[x]), to, column.to[x] as usize)
            });
        flying.chain(from.moves.iter().map(move |&(rate, to)| (rate, to, x)))
    }

    fn fill(&mut self, scenario: &Scenario) {
        let rates: Vec<f64> = self.columns.iter().map(|column| column.rate).collect();
        let rewards: Vec<Vec<f64>> = (scenario.tasks.iter())
            .map(|task| (0..=scenario.size).map(|count| task.reward(count)).collect())
            .collect();
        let mut chunks: Vec<Chunk<'_>> =
            (self.reward.chunks_mut(CHUNK).zip(self.out.chunks_mut(CHUNK)))
                .enumerate()
                .map(|(index, (reward, out))| Chunk {
                    first: index * CHUNK,
                    reward,
                    out,
                    ..Chunk::default()
                })
                .collect();
        for column in &mut self.columns {
            let parts = column.count.chunks_mut(CHUNK).zip(column.to.chunks_mut(CHUNK));
            chunks.iter_mut().zip(parts).for_each(|(chunk, part)| chunk.columns.push(part));
        }
        for sends in &mut self.sends {
            chunks
                .iter_mut()
                .zip(sends.chunks_mut(CHUNK))
                .for_each(|(chunk, part)| chunk.sends.push(part));
        }
        let fill = |chunk: &mut Chunk<'_>| chunk.fill(scenario, &self.space, &rates, &rewards);
        chunks.par_iter_mut().for_each(fill);
    }
}

/// The same run of flying vectors in every column.
#[derive(Default)]
struct Chunk<'a> {
    first: usize,
    reward: &'a mut [f64],
    out: &'a mut [f64],
    columns: Vec<(&'a mut [u16], &'a mut [u32])>,
    sends: Vec<&'a mut [u32]>,
}

impl Chunk<'_> {
    fn fill(&mut self, scenario: &Scenario, space: &Space, rates: &[f64], rewards: &[Vec<f64>]) {
        let (simplex, phases) = (&space.flying, space.phases);
        let (mut counts, mut ranks) = (vec![0; rates.len()], vec![0; rates.len()]);
        simplex.unrank(self.first, &mut counts);
        for row in 0..self.reward.len() {
            let x = self.first + row;
            simplex.ranks_with_one_fewer(&counts, x, &mut ranks);
            for slot in 0..counts.len() {
                if counts[slot] > 0 && (slot + 1) % phases != 0 {
                    (counts[slot], counts[slot + 1]) = (counts[slot] - 1, counts[slot + 1] + 1);
                    ranks[slot] = simplex.rank(&counts);
                    (counts[slot], counts[slot + 1]) = (counts[slot] + 1, counts[slot + 1] - 1);
                }
                self.columns[slot].0[row] = counts[slot] as u16;
                self.columns[slot].1[row] = ranks[slot] as u32;
                self.out[row] += rates[slot] * counts[slot] as f64;
            }

            let at = |task: usize| counts[task * phases..][..phases].iter().sum::<usize>();
            if at(0) >= scenario.required {
                let parts = scenario.open_searches().map(|task| rewards[task.0][at(task.0)]);
                self.reward[row] = match scenario.capacity {
                    Some(_) => scenario.search_reward(|task| at(task.0)),
                    None => scenario.combine.apply(parts),
                };
            }
            if self.sends.first().is_some_and(|sends| row < sends.len()) {
                simplex.ranks_with_one_more(&counts, x, &mut ranks);
                if at(0) == space.first_cap {
                    ranks[0] = ranks[phases];
                }
                for (task, sends) in self.sends.iter_mut().enumerate() {
                    sends[row] = ranks[task * phases] as u32;
                }
            }
            simplex.advance(&mut counts);
        }
    }
}

fn levels(scenario: &Scenario, space: &Space) -> Vec<Level> {
    let mut counts = vec![0; space.phases];
    let level = |(index, bounds): (usize, &[usize])| {
        let servicing: usize = counts.iter().sum();
        let rank_after = |from: Option<usize>, to: usize| {
            let mut next = counts.clone();
            from.into_iter().for_each(|phase| next[phase] -= 1);
            next.get_mut(to).into_iter().for_each(|count| *count += 1);
            space.servicing.rank(&next)
        };
        // An asset keeps its bay through every phase, so those that wait are in the first.
        let past_first = servicing - counts[0];
        let working = |phase: usize| match phase {
            0 => scenario.in_bays(servicing).saturating_sub(past_first),
            _ => counts[phase],
        };
        let moves: Vec<(f64, usize)> = (0..space.phases)
            .filter(|&phase| working(phase) > 0)
            .map(|phase| {
                ((space.phases * working(phase)) as f64, rank_after(Some(phase), phase + 1))
            })
            .collect();
        let level = Level {
            states: bounds[0]..bounds[1],
            servicing,
            after_landing: if servicing < space.size { rank_after(None, 0) } else { index },
            out: moves.iter().map(|(rate, _)| rate).sum(),
            moves,
        };
        space.servicing.advance(&mut counts);
        level
    };
    space.starts.windows(2).enumerate().map(level).collect()
}
