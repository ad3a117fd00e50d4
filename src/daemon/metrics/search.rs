//! Coverage and the mission's end, as gauges.

use prometheus::Result;

use super::Gauges;
use crate::control::View;

impl Gauges {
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
