//! Whether a mission's busiest moment fits in its airspace, found by giving out the places.

use super::{Refusals, Slot};
use crate::airspace::{Applicant, Hover, Obstacle, Reservation, Sky, lowest_over_pads};
use crate::energy::{RouteProgress, Trip};
use crate::geometry::{Located, Position};
use crate::mission::{ModelId, Post, Scenario};
use crate::protocol::WallTime;
use crate::search::{Coverage, Searcher, SweepPlanner};
use crate::solver::Fluid;
use crate::time::Time;
use crate::workload::{STEPS_PER_MILLISECOND, Workload};

/// The most sorties that are tried. No airspace that is worth asking about holds more.
pub(crate) const MOST: usize = 300;

/// The trial stops once it has cost this much.
const MOST_STEPS: u64 = 600 * STEPS_PER_MILLISECOND;

pub(crate) type Aircraft = (Option<ModelId>, Applicant<'static>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Capacity {
    /// How many aircraft may be in the air at once.
    pub busiest: usize,
    /// How many of those aircraft found a safe route.
    pub placed: usize,
    /// The first that did not, and why.
    pub first_refused: Option<(Post, Obstacle)>,
}

/// Each aircraft is given a route as it would be in flight, so a searcher takes the air of a whole
/// sweep, and a post is taken to be full by the same rule as in flight.
pub(crate) fn of(fleet: &[Aircraft], scenario: &Scenario) -> Capacity {
    let (posts, workload) = (busiest(scenario, fleet.len()), Workload::default());
    let coverages = Vec::from_iter(scenario.task_ids().map(|task| Coverage::new(task, scenario)));
    let mut trial = CapacityTrial {
        scenario,
        fleet,
        coverages: &coverages,
        sky: Sky::over(scenario, &workload),
        waiting: (0..fleet.len()).map(Slot).collect(),
        refusals: Refusals::default(),
    };
    let mut first_refused = None;
    for &post in posts.iter().take(MOST).take_while(|_| workload.steps() < MOST_STEPS) {
        if let Some(Err(obstacle)) =
            scenario.position_of(post).map(|station| trial.place(post, station))
        {
            first_refused.get_or_insert((post, obstacle));
        }
    }
    Capacity { busiest: posts.len(), placed: trial.sky.reservations.len(), first_refused }
}

struct CapacityTrial<'a> {
    scenario: &'a Scenario,
    fleet: &'a [Aircraft],
    coverages: &'a [Option<Coverage>],
    sky: Sky<'a>,
    /// The aircraft that are still on the ground.
    waiting: Vec<Slot>,
    refusals: Refusals,
}

impl CapacityTrial<'_> {
    /// Sends to `post` the first aircraft that has a safe route there.
    fn place(&mut self, post: Post, station: Position) -> Result<(), Obstacle> {
        let (Self { scenario, fleet, .. }, workload) = (&*self, self.sky.workload);
        let (scenario, fleet, mut obstacle) = (*scenario, *fleet, Obstacle::Range);
        for slot in self.waiting.clone() {
            if Trip::by(fleet[slot.0].0, post, scenario).charge_needed() > 100.0 {
                continue;
            } else if let Some(known) = self.refusals.why(slot, post, scenario) {
                obstacle = known;
                continue;
            }
            let others = self.waiting.iter().filter(|&&other| other != slot);
            self.sky.pads =
                others.filter_map(|other| Some(fleet[other.0].1.pad?.place())).collect();
            let before = workload.steps();
            match self.search(&fleet[slot.0], post, station) {
                Ok(reservation) => {
                    self.waiting.retain(|&other| other != slot);
                    self.sky.reservations.push(reservation);
                    return Ok(());
                }
                Err(why) => obstacle = why,
            }
            self.refusals.add((slot, post), obstacle, workload.steps() - before, Time::ZERO);
            if matches!(obstacle, Obstacle::Pad | Obstacle::Overflown) {
                let applicants = Vec::from_iter(self.waiting.iter().map(|slot| fleet[slot.0].1));
                let headrooms = self.waiting.iter().copied().zip(self.sky.headrooms(&applicants));
                self.refusals.set_headrooms(headrooms);
            }
        }
        Err(obstacle)
    }

    fn search(
        &self,
        (model, who): &Aircraft,
        post: Post,
        station: Position,
    ) -> Result<Reservation, Obstacle> {
        let scenario = self.scenario;
        let Some(coverage) = &self.coverages[post.task.0] else {
            return self.sky.reserve_safely(who, station, &Hover::ANYWHERE);
        };
        let (trip, speed) = (Trip::by(*model, post, scenario), scenario.speed_of(*model));
        let limits = self.fleet.iter().map(|(_, other)| (other.limits, other.pad_height));
        let searcher = Searcher {
            lowest_over_pads: lowest_over_pads(who, limits, scenario),
            ..Searcher::new(trip, speed, None, who.pad.map(|pad| pad.place()), who.limits.max_range)
        };
        let searcher =
            scenario.land().map_or(searcher, |_| searcher.on_task_for(trip.stint().as_secs_f64()));
        let mut planner = SweepPlanner::new(coverage, Time::ZERO, WallTime::EPOCH, searcher);
        for route in self.sky.reservations.iter().map(Reservation::route) {
            if coverage.is_new(route.work()).is_some() {
                let progress = RouteProgress {
                    route: route.clone(),
                    next: 1,
                    from: route.destination(),
                    at: Time::ZERO,
                    speed,
                };
                planner.leave_to(&progress, Time::ZERO + trip.stint());
            }
        }
        self.sky.reserve_safely(who, station, &planner)
    }
}

/// The post of each aircraft that is in the air at the busiest moment. Every relay station is then
/// being relieved, and each search has one aircraft more than its mean, counting those in transit.
fn busiest(scenario: &Scenario, aircraft: usize) -> Vec<Post> {
    let hops = scenario.needed_stations();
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
