//! What recent cases say of a quantity, and how far off that may be.

use serde::{Deserialize, Serialize};

use crate::time::Time;

/// Cases fade over about this many, so that what changes is followed.
const MODEL_MEMORY: u32 = 24;
/// How many cases are remembered for one aircraft, which has far fewer than its model.
const OWN_MEMORY: u32 = 6;
/// A case counts as no further off than this, so that a single case cannot undo the rest.
const FURTHEST_DEVIATIONS: f64 = 4.0;
/// The errors that must have been seen before an aircraft's own cases narrow its margin.
const LEAST_MISSES: u32 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Guess {
    pub mean: f64,
    /// The standard deviation of the next case.
    pub deviation: f64,
}

impl Guess {
    /// So many deviations above the mean.
    pub(crate) fn plus(self, deviations: f64) -> f64 {
        self.mean + deviations * self.deviation
    }

    pub(in crate::energy) fn times(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, deviation: self.deviation * factor }
    }

    /// The mean of the cases that are above `least`. A logistic curve stands in for the normal one,
    /// since it has this in closed form.
    pub(in crate::energy) fn mean_above(self, least: f64) -> f64 {
        let scale = self.deviation * 3f64.sqrt() / std::f64::consts::PI;
        let odds = ((self.mean - least) / scale).exp();
        let rest = scale * (1.0 + 1.0 / odds) * odds.ln_1p();
        if rest.is_finite() { least + rest } else { least.max(self.mean) }
    }
}

/// A moment that is known only so well.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    pub at: Time,
    /// A standard deviation, in seconds.
    pub error: f64,
}

impl Forecast {
    pub(crate) fn exactly(at: Time) -> Self {
        Self { at, error: 0.0 }
    }
}

/// What is assumed before any case.
#[derive(Clone, Copy, Debug)]
pub(in crate::energy) struct Prior {
    pub mean: f64,
    /// How far off the mean may well be.
    pub scale: f64,
    /// The share of that which margins allow for.
    pub doubt: f64,
}

impl Prior {
    fn doubt_after(self, cases: u32) -> f64 {
        self.scale * self.doubt / (1.0 + f64::from(cases))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::energy) struct Tally {
    pub cases: u32,
    pub mean: f64,
    variance: f64,
}

impl Tally {
    pub(in crate::energy) fn add(&mut self, case: f64, memory: u32) {
        if case.is_finite() {
            self.cases = self.cases.saturating_add(1);
            let (gain, off) = (1.0 / f64::from(self.cases.min(memory)), case - self.mean);
            self.mean += gain * off;
            self.variance = (1.0 - gain) * (self.variance + gain * off * off);
        }
    }

    pub(in crate::energy) fn note(&mut self, case: f64, prior: Prior) {
        self.add(self.tempered(case, prior), MODEL_MEMORY);
    }

    fn tempered(&self, case: f64, prior: Prior) -> f64 {
        let (mean, furthest) =
            (self.expect(prior).mean, FURTHEST_DEVIATIONS * self.deviation().max(prior.scale));
        case.min(mean + furthest).max(mean - furthest)
    }

    pub(in crate::energy) fn expect(&self, prior: Prior) -> Guess {
        let mean = if self.cases == 0 { prior.mean } else { self.mean };
        Guess { mean, deviation: together(self.deviation(), prior.doubt_after(self.cases)) }
    }

    pub(in crate::energy) fn deviation(&self) -> f64 {
        self.variance.max(0.0).sqrt()
    }

    /// The root of the mean square.
    pub(in crate::energy) fn size(&self) -> f64 {
        together(self.mean, self.deviation())
    }
}

/// A quantity that aircraft of one model have in common, and from which each may differ. How each
/// does is its `own` tally, of its cases less the common mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::energy) struct SharedTally {
    pub all: Tally,
    /// How far off the forecasts were for aircraft that had cases of their own.
    misses: Tally,
}

impl SharedTally {
    pub(in crate::energy) fn note(&mut self, case: f64, own: Option<&mut Tally>, prior: Prior) {
        let case = self.all.tempered(case, prior);
        if let Some(own) = own.as_deref().filter(|own| own.cases > 0 && self.all.cases > 0) {
            self.misses.add(case - self.expect(own, prior).mean, MODEL_MEMORY);
        }
        self.all.add(case, MODEL_MEMORY);
        // A first case is the common mean, and so says nothing of how one aircraft differs.
        if let Some(own) = own.filter(|_| self.all.cases > 1) {
            own.add(case - self.all.mean, OWN_MEMORY);
        }
    }

    pub(in crate::energy) fn expect(&self, own: &Tally, prior: Prior) -> Guess {
        let common = self.all.expect(prior);
        let deviation = if own.cases == 0 || self.misses.cases < LEAST_MISSES {
            common.deviation
        } else {
            together(self.misses.size(), prior.doubt_after(self.all.cases))
        };
        Guess { mean: common.mean + own.mean, deviation }
    }
}

/// The deviation of a sum of two independent errors.
pub(in crate::energy) fn together(one: f64, other: f64) -> f64 {
    (one * one + other * other).sqrt()
}
