//! How fast an area gives up its probability. With `[search]`, that is the area's reward.

use std::collections::BTreeMap;

use super::{Curve, Scenario, TaskId};

/// Ground is sorted into classes, each this many times as likely as the next.
const CLASS_FACTOR: f64 = 1.02;
/// A curve lists at most this many searchers.
const MOST_SEARCHERS: usize = 200;
/// A curve ends at a searcher who would add less than this share of what the first finds.
const NEGLIGIBLE_SHARE: f64 = 1e-4;
/// Each searcher adds at most this share of what the one before did, so that rounding never makes a
/// curve look as if it needed a team.
const FALLING_SHARE: f64 = 0.999;

/// Some ground, and the probability that is still on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Likelihood {
    pub probability: f64,
    pub square_metres: f64,
}

/// Ground in classes, by how likely each square metre is.
#[derive(Default)]
struct Ranking(BTreeMap<i32, Likelihood>);

impl Ranking {
    fn add(&mut self, ground: Likelihood) {
        let density = ground.probability / ground.square_metres;
        if density.is_normal() && density > 0.0 {
            let class = self.0.entry(density.log(CLASS_FACTOR).floor() as i32).or_default();
            class.probability += ground.probability;
            class.square_metres += ground.square_metres;
        }
    }

    /// Searches this many `square_metres`, always where the person is likeliest, and returns the
    /// probability that is found.
    fn search(&mut self, mut square_metres: f64, detection: f64, least: f64) -> f64 {
        let mut found = 0.0;
        while square_metres > 0.0
            && let Some((_, best)) = self.0.pop_last()
            && best.probability / best.square_metres > least
        {
            let share = (square_metres / best.square_metres).min(1.0);
            let part = |share: f64, left: f64| Likelihood {
                probability: best.probability * share * left,
                square_metres: best.square_metres * share,
            };
            self.add(part(1.0 - share, 1.0));
            self.add(part(share, 1.0 - detection));
            found += best.probability * share * detection;
            square_metres -= best.square_metres;
        }
        found
    }
}

impl Scenario {
    /// Gives `task` the reward that follows from the probability on its `ground`. Its weight is what
    /// one searcher finds in an hour. Its curve says how many times as much several searchers find.
    pub(crate) fn weigh(&mut self, task: TaskId, ground: impl Iterator<Item = Likelihood>) {
        let (speed, searchers) = (self.speed_of(self.kinds().next().flatten()), self.size);
        let (pace, task) = (self.pace, &mut self.tasks[task.0]);
        let (Some(area), Some(odds)) = (&task.area, task.odds) else { return };
        let stint = task.stint(task.mean_transit()).as_secs_f64();
        let mut ranking = Ranking::default();
        ground.for_each(|ground| ranking.add(ground));

        let swept = speed * stint * area.swath;
        let best =
            ranking.0.last_key_value().map_or(0.0, |(_, it)| it.probability / it.square_metres);
        let mut next = || ranking.search(swept, odds.detection, best * NEGLIGIBLE_SHARE);
        let first = next();
        let (mut curve, mut added) = (vec![1.0], 1.0_f64);
        while first > 0.0 && curve.len() < searchers.min(MOST_SEARCHERS) {
            added = (next() / first).min(added * FALLING_SHARE);
            if added < NEGLIGIBLE_SHARE {
                break;
            }
            curve.push(curve[curve.len() - 1] + added);
        }
        (task.weight, task.curve) = (first * 3600.0 / (stint * pace), Curve::Table(curve));
    }

    /// Weighs every area by the prior.
    pub(super) fn weigh_by_prior(&mut self) {
        let Some(prior) = self.prior_cells().cloned() else { return };
        let mut grounds = vec![Vec::new(); self.tasks.len()];
        for (cell, task) in prior.cells.iter().filter_map(|cell| Some((cell, cell.task()?))) {
            grounds[task.0].push(cell.probability);
        }
        let square_metres = prior.grid.cell_square_metres();
        for task in self.searches() {
            let ground = |&it: &f32| Likelihood { probability: it.into(), square_metres };
            self.weigh(task, grounds[task.0].iter().map(ground));
        }
    }
}
