//! Where the assets are on average. Each mean is the gain of one more equation.

use rayon::prelude::*;
use serde::Serialize;

use super::{Effort, Equation, NotConverged, Strategy, solve};
use crate::mission::Scenario;
use crate::model::Model;

/// Above this many states, solves take turns: each uses every core, and much memory.
const SIDE_BY_SIDE: usize = 500_000;

/// Long-run means.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Occupancy {
    /// The share of time with every relay station held.
    pub relay_uptime: Option<f64>,
    /// Assets on each task.
    pub on_task: Vec<f64>,
    pub reserve: f64,
}

pub(crate) fn occupancy(
    scenario: &Scenario,
    model: &Model,
    strategy: Strategy<'_>,
    effort: Effort<'_>,
) -> Result<Occupancy, NotConverged> {
    // A constant 1 is added to each quantity so that one whose mean is 0 converges like the rest.
    let mean = |quantity: &mut dyn Iterator<Item = usize>, servicing_reward: f64| {
        let reward: Vec<f64> = quantity.map(|count| count as f64 + 1.0).collect();
        let equation =
            Equation { reward: &reward, servicing_reward, ..Equation::new(model, strategy) };
        Ok((solve(&equation, Effort { precision: 2e-5, ..effort })?.gain.middle() - 1.0).max(0.0))
    };
    let tasks: Vec<_> = scenario.task_ids().collect();
    let at_a_time = if model.states() > SIDE_BY_SIDE { tasks.len() } else { 1 };
    let on_task: Vec<f64> = (tasks.par_iter().with_min_len(at_a_time))
        .map(|&task| mean(&mut model.at(task), 0.0))
        .collect::<Result<_, _>>()?;
    let servicing = mean(&mut model.reward.iter().map(|_| 0), 1.0)?;
    let up = |relay| mean(&mut model.at(relay).map(|n| usize::from(n >= scenario.required)), 0.0);
    Ok(Occupancy {
        relay_uptime: scenario.relay().map(up).transpose()?.map(|uptime| uptime.min(1.0)),
        reserve: (scenario.size as f64 - servicing - on_task.iter().sum::<f64>()).max(0.0),
        on_task,
    })
}
