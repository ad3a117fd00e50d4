//! The chance of finding the person as a simulated mission goes on.

use std::time::Duration;

use serde::Serialize;

use super::world::World;
use crate::search::AreaFigures;
use crate::time::Time;

/// A mission with `[search]` and no end is planned for this long, in life.
pub(crate) const USUAL_SEARCH: Duration = Duration::from_secs(4 * 3600);
/// The chance is taken at the start, and at the end of each of this many equal parts.
const PARTS: u32 = 120;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Finding {
    /// The length of the mission.
    pub seconds: f64,
    /// The chance so far, by the controller's own reckoning, at even steps from the start to the end.
    pub curve: Vec<f64>,
    /// Half the width of the 95% interval of the chance by the end.
    pub ci95: f64,
    /// By task, the POS at the end.
    #[serde(skip)]
    pub by_task: Vec<f64>,
    /// The share of the hidden people who were really seen, if any were hidden.
    #[serde(skip)]
    pub people_found: Option<f64>,
}

impl Finding {
    /// Flies `world` from its start to `length`. `None` without `[search]`.
    pub(super) fn fly(world: &mut World<()>, length: Duration) -> Option<Self> {
        let mut found_after = |part: u32| {
            world.run_until(Time::ZERO + length * part / PARTS);
            world.controller.found()
        };
        let curve =
            Vec::from_iter((0..=PARTS).map(&mut found_after)).into_iter().collect::<Option<_>>()?;
        let pos = |coverage: &Option<crate::search::Coverage>| {
            let figures =
                coverage.as_ref().and_then(|it| it.chances.as_ref()).map(|it| it.figures(0.0));
            figures.map_or(0.0, |AreaFigures { pos, .. }| pos)
        };
        let by_task = world.controller.coverages().iter().map(pos).collect();
        let people_found = world.flock.people.as_ref().map(super::People::share_found);
        Some(Self { seconds: length.as_secs_f64(), curve, ci95: 0.0, by_task, people_found })
    }

    /// The mean of several runs of one mission. `t` is Student's for that many.
    pub(super) fn mean(runs: &[Self], t: f64) -> Option<Self> {
        let (first, count) = (runs.first()?, runs.len() as f64);
        let means = |of: fn(&Self) -> &[f64]| {
            let mean = |nth: usize| runs.iter().map(|run| of(run)[nth]).sum::<f64>() / count;
            (0..of(first).len()).map(mean).collect()
        };
        let people_found = runs.iter().map(|run| run.people_found).sum::<Option<f64>>();
        Some(Self {
            seconds: first.seconds,
            curve: means(|run| &run.curve),
            ci95: super::run::interval(&Vec::from_iter(runs.iter().map(Self::by_the_end)), t).1,
            by_task: means(|run| &run.by_task),
            people_found: people_found.map(|sum| sum / count),
        })
    }

    pub(crate) fn by_the_end(&self) -> f64 {
        self.after(self.seconds)
    }

    /// The chance after so many `seconds`.
    pub(crate) fn after(&self, seconds: f64) -> f64 {
        let parts = (seconds / self.seconds).clamp(0.0, 1.0) * f64::from(PARTS);
        let [before, next] = [parts.floor(), parts.ceil()].map(|part| self.curve[part as usize]);
        before + (next - before) * parts.fract()
    }

    /// The seconds after which the chance is over `chance`. `None` if it never is.
    pub(crate) fn passes(&self, chance: f64) -> Option<f64> {
        let next = self.curve.iter().position(|found| *found > chance)?;
        let before = self.curve[next.checked_sub(1)?];
        let parts = (next - 1) as f64 + (chance - before) / (self.curve[next] - before);
        Some(self.seconds * parts / f64::from(PARTS))
    }

    /// The seconds after which half of the chance by the end is reached.
    pub(crate) fn half_reached(&self) -> Option<f64> {
        self.passes(self.by_the_end() / 2.0)
    }
}
