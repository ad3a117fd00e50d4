//! What a run has achieved in the part of it that is judged, and whether that is what was expected.

use std::ops::Range;
use std::time::Duration;

use serde::Serialize;

use crate::control::Yields;
use crate::mission::{Expectations, Scenario, show_duration};
use crate::time::Time;

/// How things stand for a while.
#[derive(Clone, Copy, Default)]
pub(crate) struct Standing {
    pub reward_rate: f64,
    pub is_relay_up: bool,
    /// Whether every task has an asset too.
    pub is_covered: bool,
}

impl Standing {
    pub(crate) fn of(yields: &Yields) -> Self {
        let (reward_rate, is_relay_up) = (yields.reward_rate(), yields.relay_is_up());
        Self { reward_rate, is_relay_up, is_covered: is_relay_up && !yields.on_task.contains(&0) }
    }
}

/// Sums over the seconds of a span.
pub(crate) struct Judge {
    span: Range<Time>,
    seconds: f64,
    reward: f64,
    relay_up_seconds: f64,
    covered_seconds: f64,
    gap_seconds: f64,
    longest_gap_seconds: f64,
}

/// What only a simulation in virtual time knows.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Truth {
    /// The share that was seen of the area that was seen least.
    pub coverage: Option<f64>,
    pub found: Option<f64>,
    /// The times that two aircraft came too close.
    pub conflicts: Option<usize>,
}

/// Times are mission time.
#[derive(Debug, Serialize)]
pub(crate) struct Verdict {
    pub judged_seconds: f64,
    pub relay_uptime: Option<f64>,
    pub longest_relay_gap_seconds: Option<f64>,
    pub reward_rate: f64,
    #[serde(flatten)]
    pub truth: Truth,
    /// Each expectation that was not met.
    pub failures: Vec<String>,
}

impl Judge {
    pub(crate) fn over(span: Range<Time>) -> Self {
        let [seconds, reward, relay_up_seconds, covered_seconds, gap_seconds, longest_gap_seconds] =
            [0.0; 6];
        Self {
            span,
            seconds,
            reward,
            relay_up_seconds,
            covered_seconds,
            gap_seconds,
            longest_gap_seconds,
        }
    }

    /// Things have stood so from where the last call left off until `now`.
    pub(crate) fn score(&mut self, now: Time, standing: Standing) {
        let seconds = (now.min(self.span.end) - self.span.start).as_secs_f64();
        self.span.start = self.span.start.max(now);
        self.seconds += seconds;
        self.reward += seconds * standing.reward_rate;
        self.covered_seconds += if standing.is_covered { seconds } else { 0.0 };
        if standing.is_relay_up {
            (self.relay_up_seconds, self.gap_seconds) = (self.relay_up_seconds + seconds, 0.0);
        } else {
            self.gap_seconds += seconds;
            self.longest_gap_seconds = self.longest_gap_seconds.max(self.gap_seconds);
        }
    }

    fn mean(&self, total: f64) -> f64 {
        if self.seconds > 0.0 { total / self.seconds } else { 0.0 }
    }

    pub(crate) fn relay_uptime(&self) -> f64 {
        self.mean(self.relay_up_seconds).min(1.0)
    }

    pub(crate) fn covered(&self) -> f64 {
        self.mean(self.covered_seconds).min(1.0)
    }

    /// Its seconds passed `speed` times as fast as the mission's.
    pub(crate) fn verdict(
        &self,
        truth: Truth,
        speed: f64,
        scenario: &Scenario,
        expect: &Expectations,
    ) -> Verdict {
        let (uptime, reward_rate) = (self.relay_uptime(), self.mean(self.reward));
        let gap = Duration::from_secs_f64(self.longest_gap_seconds * speed);
        let under = |what: &str, found: Option<f64>, least: Option<f64>| {
            let (found, least) = found.zip(least).filter(|(found, least)| found < least)?;
            Some(format!("{what} {found:.4} is under {least}"))
        };
        let too_many =
            truth.conflicts.zip(expect.max_conflicts).filter(|(count, most)| count > most);
        let unmet = [
            (self.seconds == 0.0 && *expect != Expectations::default())
                .then(|| "the run ended before judging began".to_owned()),
            under("relay uptime", Some(uptime), expect.min_relay_uptime),
            under("reward rate", Some(reward_rate), expect.min_reward_rate),
            under("coverage", truth.coverage, expect.min_coverage),
            under("the chance found", truth.found, expect.min_found),
            expect.max_relay_gap.filter(|&most| gap > most).map(|most| {
                let [gap, most] = [gap, most].map(show_duration);
                format!("the relay was down for {gap}, which is over {most}")
            }),
            too_many.map(|(count, most)| {
                format!("aircraft came too close {count} times, which is over {most}")
            }),
        ];
        Verdict {
            judged_seconds: self.seconds * speed,
            relay_uptime: scenario.relay().map(|_| uptime),
            longest_relay_gap_seconds: scenario.relay().map(|_| gap.as_secs_f64()),
            reward_rate,
            truth,
            failures: unmet.into_iter().flatten().collect(),
        }
    }
}
