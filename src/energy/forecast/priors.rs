//! What is assumed of each learned quantity before it has been seen: the mission's figure, and how
//! far off that may well be.

use super::Forecaster;
use crate::energy::stats::Prior;
use crate::mission::Post;

/// Before any is measured, a transit may be off by this share of itself.
const TRANSIT_ERROR_SHARE: f64 = 0.1;
/// A transit may also be off by this share of the sortie, for the time to launch and to land.
const GROUND_WORK_ERROR_SHARE: f64 = 0.01;
/// These are shares of the mission's figure.
const CAPACITY_ERROR_SHARE: f64 = 0.1;
const DRAW_ERROR_SHARE: f64 = 0.1;
const SERVICE_ERROR_SHARE: f64 = 0.1;
/// These are points of charge.
const KEPT_ERROR_PERCENT: f64 = 3.0;
const FULL_ERROR_PERCENT: f64 = 5.0;
/// This many recalls narrow the margin for a turn home as much as one turn that is seen.
const RECALLS_PER_TURN: f64 = 4.0;

impl Forecaster<'_> {
    fn prior(self, mean: f64, scale: f64) -> Prior {
        Prior { mean, scale, doubt: self.experience.doubt() }
    }

    /// For either way, whole.
    pub(in crate::energy) fn transit_prior(self, post: Post) -> Prior {
        let trip = self.trip(post);
        let transit = trip.transit.as_secs_f64();
        self.prior(
            transit,
            TRANSIT_ERROR_SHARE * transit
                + GROUND_WORK_ERROR_SHARE * trip.endurance().as_secs_f64(),
        )
    }

    /// For either way, less the `cruise` seconds that the mission allows.
    pub(in crate::energy) fn overhead_prior(self, post: Post, cruise: f64) -> Prior {
        let whole = self.transit_prior(post);
        Prior { mean: (whole.mean - cruise).max(0.0), ..whole }
    }

    pub(in crate::energy) fn capacity_prior(self) -> Prior {
        self.prior(1.0, CAPACITY_ERROR_SHARE)
    }

    pub(in crate::energy) fn draw_prior(self) -> Prior {
        self.prior(1.0, DRAW_ERROR_SHARE)
    }

    pub(in crate::energy) fn service_prior(self) -> Prior {
        self.prior(1.0, SERVICE_ERROR_SHARE)
    }

    /// With `seconds` of charging to go.
    pub(in crate::energy) fn taper_prior(self, seconds: f64) -> Prior {
        self.prior(0.0, SERVICE_ERROR_SHARE * seconds.max(0.0))
    }

    pub(in crate::energy) fn full_prior(self) -> Prior {
        self.prior(100.0, FULL_ERROR_PERCENT)
    }

    pub(in crate::energy) fn keep_prior(self) -> Prior {
        self.after_recalls(self.prior(self.experience.scenario.landing_reserve, KEPT_ERROR_PERCENT))
    }

    pub(in crate::energy) fn word_prior(self, post: Post) -> Prior {
        self.after_recalls(Prior { mean: 0.0, ..self.transit_prior(post) })
    }

    /// Aircraft that are always relieved in time never show their limit, so it is felt for.
    fn after_recalls(self, prior: Prior) -> Prior {
        let turns = f64::from(self.traits().recalls) / RECALLS_PER_TURN;
        Prior { doubt: prior.doubt / (1.0 + turns).sqrt(), ..prior }
    }
}
