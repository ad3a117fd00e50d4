//! Whether a mission's busiest moment fits in its airspace, found by giving out the places.

use super::{Applicant, Hover, Obstacle, Sky};
use crate::energy::Trip;
use crate::geometry::Located;
use crate::mission::{AirspaceRules, ModelId, Post, Scenario};
use crate::solver::Fluid;

/// The most sorties that are tried. No airspace that is worth asking about holds more.
pub(crate) const MOST: usize = 300;

pub(crate) type Aircraft = (Option<ModelId>, Applicant<'static>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Capacity {
    /// The aircraft that may be in the air at once,
    pub busiest: usize,
    /// and how many of them found a safe place.
    pub placed: usize,
    /// The first that did not, and why.
    pub first_refused: Option<(Post, Obstacle)>,
}

pub(crate) fn of(mut fleet: Vec<Aircraft>, rules: &AirspaceRules, scenario: &Scenario) -> Capacity {
    let posts = busiest(scenario, fleet.len());
    let mut sky = Sky { rules, reservations: Vec::new(), pads: Vec::new() };
    let mut refused: Vec<(Post, Obstacle)> = Vec::new();
    for &post in posts.iter().take(MOST) {
        let Some(station) = scenario.position_of(post) else { continue };
        if refused.iter().any(|(full, _)| *full == post) {
            continue;
        }
        sky.pads = fleet.iter().filter_map(|(_, who)| Some(who.pad?.place())).collect();
        let is_able =
            |&nth: &usize| Trip::by(fleet[nth].0, post, scenario).charge_needed() <= 100.0;
        let mut obstacle = Obstacle::Range;
        let found = (0..fleet.len()).filter(is_able).take(MOST).find_map(|nth| {
            let place = sky
                .reserve_safely(&fleet[nth].1, station, &Hover::ANYWHERE)
                .inspect_err(|why| obstacle = *why);
            Some((nth, place.ok()?))
        });
        match found {
            Some((nth, place)) => {
                fleet.remove(nth);
                sky.reservations.push(place);
            }
            None => refused.push((post, obstacle)),
        }
    }
    Capacity {
        busiest: posts.len(),
        placed: sky.reservations.len(),
        first_refused: refused.first().copied(),
    }
}

/// The posts of all that are in the air when every relay station is being relieved, and each
/// search has one more than its mean, those in transit included.
fn busiest(scenario: &Scenario, aircraft: usize) -> Vec<Post> {
    let hops = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
    let counts = Fluid::new(scenario).counts;
    let mut searchers = Vec::new();
    for task in scenario.searches().filter(|task| counts[task.0] > 0.0) {
        let trip = Trip::typical(task, scenario);
        let flying = counts[task.0] * trip.endurance().div_duration_f64(trip.stint());
        let posts =
            scenario.destinations(task).cycle().take((flying.ceil() as usize + 1).min(aircraft));
        searchers.extend(posts.enumerate());
    }
    searchers.sort();
    let searchers = searchers.into_iter().map(|(_, post)| post);
    hops.clone().chain(hops).chain(searchers).take(aircraft).collect()
}
