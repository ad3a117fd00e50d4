//! The mission as its aircraft have been seen to fly it.

use std::time::Duration;

use super::{Experience, Forecaster};
use crate::energy::stats::Forecast;
use crate::mission::{Scenario, Sorties, TaskId};
use crate::time::Time;

impl Experience {
    /// `planned` with the times that are forecast now, if those make a mission at all.
    pub(crate) fn as_seen(&self, planned: &Scenario) -> Option<Scenario> {
        let mut seen = planned.clone();
        for model in planned.kinds() {
            let forecaster = self.of_model(model);
            for (id, task) in planned.task_ids().zip(&mut seen.tasks) {
                let sorties = sorties(id, forecaster);
                if let Some(model) = model {
                    task.by_model[model.0] = sorties;
                    continue;
                }
                (task.endurance, task.transit) = (sorties.endurance, sorties.transit_to(None));
                for (station, transit) in task.stations.iter_mut().zip(sorties.transits) {
                    station.transit = Some(transit);
                }
            }
            let comeback =
                forecaster.landing(Forecast::exactly(self.now), Some(forecaster.keep().mean));
            let service = span(comeback.service.mean);
            let Some(model) = model.map(|model| &mut seen.models[model.0]) else {
                seen.turnaround = service;
                continue;
            };
            model.charge_time = comeback.recharge.map_or(service, |recharge| span(recharge.mean));
            model.swap.iter_mut().for_each(|swap| swap.time = service);
        }
        Some(seen).filter(Scenario::is_sound)
    }
}

/// Whatever a sortie takes beyond its stint counts as transit.
fn sorties(task: TaskId, forecaster: Forecaster<'_>) -> Sorties {
    let times = |post| {
        let prospect = forecaster.prospect(post, None);
        let stint = prospect.stint.mean;
        (stint, prospect.out.mean + stint + forecaster.home(post))
    };
    let times: Vec<_> = forecaster.experience.scenario.destinations(task).map(times).collect();
    let endurance = times.iter().map(|(_, whole)| whole).sum::<f64>() / times.len() as f64;
    let transits = times.iter().map(|(stint, _)| span((endurance - stint) / 2.0));
    Sorties { endurance: span(endurance), transits: transits.collect() }
}

fn span(seconds: f64) -> Duration {
    Time::from_seconds(seconds).elapsed()
}
