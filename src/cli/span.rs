//! How long a mission that has an end will last.

use std::sync::Arc;
use std::time::Duration;

use crate::daemon::wall_time;
use crate::mission::{End, Mission, show_local};
use crate::policy::Plan;
use crate::protocol::WallTime;
use crate::sim::{Simulated, Trial, USUAL_SEARCH, simulate_whole};

/// In a mission that is longer, the start and the end make no difference that would show.
const LONGEST: Duration = Duration::from_secs(30 * 24 * 3600);

#[derive(clap::Args, Default)]
pub(super) struct Start {
    /// When a mission that ends at a time or at sunset begins, such as "2027-03-20 09:00" [default:
    /// now]
    #[arg(long, value_name = "TIME", value_parser = time)]
    start: Option<WallTime>,
}

pub(super) const LONG_RUN: &str = "this is the long run; give --start for a whole mission";

fn time(text: &str) -> Result<WallTime, String> {
    match End::parse(text) {
        Ok(End::At(second)) => Ok(WallTime::EPOCH.offset(second as f64)),
        _ => Err("write a date and time such as \"2027-03-20 09:00\"".into()),
    }
}

impl Start {
    fn time(&self) -> WallTime {
        self.start.unwrap_or_else(wall_time)
    }

    fn seconds(&self, mission: &Mission) -> Option<f64> {
        mission.ends?.seconds_from(self.time().timestamp(), &mission.scenario)
    }

    /// `None` also for a duration, which counts from a start that has yet to be.
    pub(super) fn ends_at(&self, mission: &Mission) -> Option<WallTime> {
        let start = Self { start: Some(self.time()) };
        let seconds =
            start.seconds(mission).filter(|_| !matches!(mission.ends, Some(End::After(_))))?;
        Some(start.time().offset(seconds))
    }

    /// When the mission ends by the local clock, and the time until then unless that has passed.
    pub(super) fn end(&self, mission: &Mission) -> Option<(String, Option<Duration>)> {
        let seconds = self.seconds(mission)?;
        let length =
            Duration::try_from_secs_f64(seconds).ok().filter(|length| length.as_secs() > 0);
        Some((show_local(self.time().offset(seconds + 0.5).timestamp()), length))
    }

    /// Does without an end that has passed, and says what happens `instead`.
    pub(super) fn drop_past_end(&self, mission: &mut Mission, instead: &str) {
        if let Some((end, None)) = self.end(mission) {
            tracing::warn!("the mission's end, {end}, has passed, so {instead}");
            mission.ends = None;
        }
    }

    /// How long all of the mission lasts, if it has an end. A search by probability has no long run,
    /// so without an end it lasts as long as `trial` says, or as is usual.
    pub(super) fn length(&self, mission: &Mission, trial: &Trial<'_>) -> Option<Duration> {
        let own =
            self.end(mission).and_then(|(_, length)| length).filter(|length| *length <= LONGEST);
        own.or(mission.scenario.prior.as_ref().map(|_| trial.length.unwrap_or(USUAL_SEARCH)))
    }

    /// The whole mission, if it has a length.
    pub(super) fn fly(
        &self,
        mission: &Mission,
        plan: &Arc<Plan>,
        trial: &Trial<'_>,
    ) -> Option<Simulated> {
        Some(simulate_whole(plan, trial, self.length(mission, trial)?))
    }
}
