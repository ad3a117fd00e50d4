//! What one aircraft shows of the wind, and of its own airspeed. This is measured under every
//! policy, because no aircraft may be launched into too much wind.

use super::Observation;
use crate::energy::flight::{CruiseFix, CruiseTracker, cruise};
use crate::energy::forecast::{AssetStats, Experience, Forecaster};
use crate::geometry::{Height, Located, Position, Vector, length};
use crate::mission::Post;
use crate::protocol::State;

/// A velocity is measured over at least this many seconds of life.
const STRETCH_SECONDS: f64 = 8.0;
/// It is also measured over this many times the doubt about when a status was sent.
const STRETCH_TIMING_ERRORS: f64 = 8.0;
/// An airspeed is measured in a changing wind, so many sorties go into it.
const AIRSPEED_MEMORY_CASES: u32 = 60;
/// After this many sorties, one more counts as no further off than [`AIRSPEED_CHANGE_SHARE`].
const SETTLED_AIRSPEED_CASES: u32 = 3;
/// A greater change of an airspeed is put down to the wind. If the estimate of the airspeed changes
/// by more, the wind that was worked out from it was wrong.
const AIRSPEED_CHANGE_SHARE: f64 = 0.1;

/// A wind that rises between the way out and the way home looks like a lower airspeed. So a very
/// different airspeed is believed only if the two ground speeds differ by less than this share of
/// it.
const CALM_DIFFERENCE_SHARE: f64 = 0.25;

#[derive(Debug, Default)]
pub(super) struct Anemometer {
    /// The state and the post of the leg that it is on.
    leg: Option<(State, Option<Post>)>,
    track: CruiseTracker,
    /// Its velocity on this sortie's way out.
    velocity_out: Option<Vector>,
    /// The wind in its last status.
    last_report: Option<Vector>,
    /// Whether it has ever reported a wind from the ground. Some aircraft always say 0 there.
    works_on_the_ground: bool,
}

impl Anemometer {
    /// `destination` is where its way out ends.
    pub(super) fn hear(
        &mut self,
        seen: Observation<'_>,
        destination: Option<Position>,
        habits: &mut AssetStats,
        experience: &mut Experience,
    ) {
        let status = seen.status;
        if self.leg != Some((status.state, seen.post)) {
            self.end_leg(status.state, habits, experience);
            self.leg = Some((status.state, seen.post));
        }
        self.hear_report(seen, experience);

        let site = || Some(experience.scenario.site_of(habits.model)?.at(Height::ZERO));
        let end = match status.state {
            State::Enroute => destination,
            State::Returning => habits.pad.or_else(site),
            _ => None,
        };
        let Some((fix, end)) = status.position.filter(|_| seen.is_clear_of_pad).zip(end) else {
            return;
        };
        let (airspeed, sortie) =
            (Forecaster { experience, habits }.airspeed(), experience.sortie());
        let seconds = (STRETCH_SECONDS / experience.scenario.pace)
            .max(STRETCH_TIMING_ERRORS * seen.timing_error);
        let here = CruiseFix { at: seen.sent, fix, metres_to_go: fix.distance_to(&end) };
        let velocity = self.track.pass(here, seconds, airspeed);
        let shows_wind = status.wind.is_none() && habits.return_speed.is_none();
        if let Some((velocity, airspeed)) = velocity.zip(airspeed).filter(|_| shows_wind) {
            let error = length(velocity) * seen.timing_error / seconds;
            experience.wind.measure(experience.now, (velocity, error), airspeed, sortie);
        }
    }

    /// One message can be wrong, so the weaker of two reports in a row counts.
    fn hear_report(&mut self, seen: Observation<'_>, experience: &mut Experience) {
        let Some(report) = seen.status.wind else { return };
        let (velocity, is_aloft) =
            (report.velocity() * experience.scenario.pace, seen.is_clear_of_pad);
        self.works_on_the_ground |= !is_aloft && report.speed > 0.0;
        let before =
            self.last_report.replace(velocity).filter(|_| is_aloft || self.works_on_the_ground);
        if let Some(before) = before {
            let (weaker, sortie) = (
                if length(before) < length(velocity) { before } else { velocity },
                experience.sortie(),
            );
            experience.wind.report(experience.now, weaker, is_aloft, sortie);
        }
    }

    fn end_leg(&mut self, next: State, habits: &mut AssetStats, experience: &mut Experience) {
        let velocity = std::mem::take(&mut self.track).velocity();
        match self.leg {
            Some((State::Enroute, _)) => self.velocity_out = velocity,
            Some((State::Returning, _)) if next.is_on_the_ground() => {
                let velocities = self
                    .velocity_out
                    .take()
                    .zip(velocity)
                    // A path turns, so its mean velocity says little of the airspeed.
                    .filter(|_| {
                        habits.return_speed.is_none() && experience.scenario.landscape.is_none()
                    });
                let known = Forecaster { experience, habits }.airspeed();
                let measured = |(out, home): (Vector, Vector)| {
                    let airspeed = cruise::airspeed(out, home, experience.wind_now())?;
                    let is_calm =
                        (length(out) - length(home)).abs() < CALM_DIFFERENCE_SHARE * airspeed;
                    let agrees = known.is_none_or(|known| {
                        (airspeed - known).abs() < 2.0 * AIRSPEED_CHANGE_SHARE * known
                    });
                    (is_calm || agrees).then_some(airspeed)
                };
                if let Some(airspeed) = velocities.and_then(measured) {
                    note_airspeed(airspeed, habits, experience);
                }
            }
            _ => {}
        }
    }
}

fn note_airspeed(airspeed: f64, habits: &mut AssetStats, experience: &mut Experience) {
    let before = Forecaster { experience, habits }.airspeed();
    for tally in [&mut habits.airspeed, &mut experience.group_mut(habits.model).traits.airspeed] {
        let is_settled = tally.cases >= SETTLED_AIRSPEED_CASES;
        let most = if is_settled { AIRSPEED_CHANGE_SHARE * tally.mean } else { f64::INFINITY };
        tally.add(airspeed.min(tally.mean + most).max(tally.mean - most), AIRSPEED_MEMORY_CASES);
    }
    let after = Forecaster { experience, habits }.airspeed();
    let was_wrong = before.zip(after).is_some_and(|(before, after)| {
        (after - before).abs() > 2.0 * AIRSPEED_CHANGE_SHARE * before
    });
    if was_wrong && experience.wind.is_inferred() {
        experience.wind.forget();
    }
}
