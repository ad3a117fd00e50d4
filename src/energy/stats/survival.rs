//! The mean of a duration, from recent cases of which some are unfinished.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

/// Cases that are kept. Older ones are forgotten, so that an ageing battery shows.
const WINDOW: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub seconds: f64,
    /// The standard deviation of one case.
    pub deviation: f64,
    /// How many finished cases it rests on.
    pub cases: usize,
}

impl Estimate {
    pub(in crate::energy) fn standard_error(&self) -> f64 {
        self.deviation / (self.cases as f64).sqrt()
    }
}

/// A duration, or with `finished` false a lower bound on one.
#[derive(Clone, Copy, Debug)]
pub(in crate::energy) struct Case {
    pub seconds: f64,
    pub finished: bool,
}

#[derive(Clone, Debug, Default)]
pub(in crate::energy) struct Sample {
    cases: VecDeque<Case>,
    /// What an earlier run found. It fades as the window fills.
    pub inherited: Option<Estimate>,
}

impl Sample {
    pub(in crate::energy) fn add(&mut self, case: Case) {
        if self.cases.len() == WINDOW {
            self.cases.pop_front();
        }
        self.cases.push_back(case);
    }

    /// `under_way` holds the seconds so far of the cases that have not ended.
    pub(in crate::energy) fn estimate(&self, under_way: &[f64]) -> Option<Estimate> {
        let censored = under_way.iter().map(|&seconds| Case { seconds, finished: false });
        let fresh = kaplan_meier(self.cases.iter().copied().chain(censored).collect());
        let old = self
            .inherited
            .map(|old| Estimate { cases: old.cases.min(WINDOW - self.cases.len()), ..old });
        match (fresh, old.filter(|old| old.cases > 0)) {
            (Some(fresh), Some(old)) => {
                let cases = fresh.cases + old.cases;
                let pool = |of: fn(&Estimate) -> f64| {
                    (of(&fresh) * fresh.cases as f64 + of(&old) * old.cases as f64) / cases as f64
                };
                Some(Estimate {
                    seconds: pool(|e| e.seconds),
                    deviation: pool(|e| e.deviation),
                    cases,
                })
            }
            (fresh, old) => fresh.or(old),
        }
    }
}

/// The area under the Kaplan–Meier curve, which assumes nothing of the distribution. What survives
/// the longest case is given a tail as long as the cases are spread.
fn kaplan_meier(mut cases: Vec<Case>) -> Option<Estimate> {
    let finished = cases.iter().filter(|case| case.finished).count();
    cases.sort_by(|a, b| a.seconds.total_cmp(&b.seconds).then(b.finished.cmp(&a.finished)));
    let (mut surviving, mut mean, mut square) = (1.0, 0.0, 0.0);
    for (passed, case) in cases.iter().enumerate() {
        let at_risk = cases.len() - passed;
        if case.finished || at_risk == 1 {
            let ending = surviving / at_risk as f64;
            mean += ending * case.seconds;
            square += ending * case.seconds.powi(2);
            surviving -= if case.finished { ending } else { 0.0 };
        }
    }
    let deviation = (square - mean * mean).max(0.0).sqrt();
    (finished > 0).then_some(Estimate {
        seconds: mean + surviving * deviation,
        deviation,
        cases: finished,
    })
}
