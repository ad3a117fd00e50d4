//! Coverage, probability, sightings and the mission's end, as gauges.

use prometheus::Result;

use super::Gauges;
use crate::control::{SightingState, View};
use crate::daemon::Snapshot;
use crate::search::AreaFigures;

impl Gauges {
    pub(super) fn of_probability(
        &self,
        Snapshot { view, search_plan, .. }: &Snapshot,
    ) -> Result<()> {
        let Some(search) = &view.search else { return Ok(()) };
        self.one(
            "found_ratio",
            "The chance that the passes so far would have found the person.",
            search.found,
        )?;
        self.one(
            "rest_of_the_world_ratio",
            "The chance that the person is in no area.",
            search.rest_of_the_world,
        )?;
        if let Some(plan) = search_plan {
            self.one(
                "found_planned_ratio",
                "What the plan would have found by now.",
                plan.found_by_now,
            )?;
            self.one(
                "found_planned_by_end_ratio",
                "What the plan finds by its end.",
                plan.found_by_end,
            )?;
        }
        let by_area = |name: &str, help: &str, of: fn(AreaFigures) -> f64| {
            let gauges = self.many(name, help, &["task"])?;
            for task in &view.tasks {
                task.probability
                    .into_iter()
                    .for_each(|it| gauges.with_label_values(&[&task.name]).set(of(it)));
            }
            Result::Ok(())
        };
        by_area(
            "poa_ratio",
            "The chance that the person is in each area, given that they are not found.",
            |it| it.poa,
        )?;
        by_area("pod_ratio", "The chance of having seen someone who is in each area.", |it| {
            it.pod
        })?;
        by_area(
            "pos_ratio",
            "The chance that each area's passes would have found the person.",
            |it| it.pos,
        )
    }

    pub(super) fn of_sightings(&self, view: &View) -> Result<()> {
        let counts = self.many("sightings", "Sightings by state.", &["state"])?;
        for state in SightingState::ALL {
            let count = view.sightings.iter().filter(|it| it.sighting.state == state).count();
            counts.with_label_values(&[state.as_str()]).set(count as f64);
        }
        let wanted =
            view.sightings.iter().filter(|it| it.sighting.state != SightingState::Dismissed);
        let unwatched = wanted.filter(|it| !it.watched).count() as f64;
        self.one(
            "sightings_unwatched",
            "Open or confirmed sightings that no aircraft is over.",
            unwatched,
        )?;
        let closed = self.many("task_closed", "1 while a task is closed.", &["task"])?;
        view.tasks
            .iter()
            .for_each(|task| closed.with_label_values(&[&task.name]).set(task.closed.into()));
        Ok(())
    }

    pub(super) fn of_search(&self, view: &View) -> Result<()> {
        let shares =
            self.many("coverage_ratio", "The share of each area that has been seen.", &["task"])?;
        let ages = self.many(
            "coverage_oldest_seconds",
            "How long ago each area's longest unseen ground was seen, once all has been.",
            &["task"],
        )?;
        for (name, coverage) in
            view.tasks.iter().filter_map(|task| Some((&task.name, task.coverage.as_ref()?)))
        {
            shares.with_label_values(&[name]).set(coverage.share);
            if let Some(seconds) = coverage.oldest_seconds {
                ages.with_label_values(&[name]).set(seconds);
            }
        }
        match view.ends_in_seconds {
            Some(seconds) => self.one(
                "ends_in_seconds",
                "Until everyone must have landed; negative afterwards.",
                seconds,
            ),
            None => Ok(()),
        }
    }
}
