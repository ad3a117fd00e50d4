//! People who are hidden in the areas, for the simulated aircraft to find.
//!
//! Only where they are comes from the mission's prior. Whether they are seen is worked out here from
//! where the aircraft really fly, and shares nothing with the controller's own reckoning.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::geometry::{Frame, LatLon, Located, Vector, length, share_nearest, vector};
use crate::mission::{Scenario, TaskId};
use crate::time::Time;

/// Someone who was missed is not looked at again for these seconds of life.
const SAME_LOOK_SECONDS: f64 = 60.0;
/// Steps of this share of a turn spread most evenly round a circle.
const GOLDEN_SHARE: f64 = 0.618_033_988_749_895;
/// Someone who is meant to be found is hidden in this share of the probability: the likeliest.
const LIKELIEST_SHARE: f64 = 0.6;

pub(crate) struct People {
    frame: Frame,
    /// Those who are in an area, and have yet to be seen.
    hidden: Vec<Person>,
    count: usize,
    found: usize,
    /// Whether an aircraft that sees someone reports it.
    pub(super) are_reported: bool,
    pace: f64,
}

struct Person {
    at: Vector,
    detection: f64,
    /// They are seen once the chance that every look so far has missed them is under this.
    luck: f64,
    missed: f64,
    last_look: Option<Time>,
}

impl People {
    /// `count` people, who do not affect the flying. They are spread evenly over the prior, so that
    /// few will do. Some may be in no area. `None` without `[search]`.
    pub(crate) fn crowd(count: usize, scenario: &Scenario, seed: u64) -> Option<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed.rotate_left(17));
        let (offset, luck): (f64, f64) = rng.random();
        let draws = (0..count).map(|nth| {
            ((nth as f64 + offset) / count as f64, (luck + GOLDEN_SHARE * nth as f64).fract())
        });
        let people = Self::drawn(cells(scenario)?, draws, scenario, &mut rng)?;
        Some(Self { count, ..people })
    }

    /// One person, whose sighting is reported. They are on likely ground that can be searched.
    pub(crate) fn one(scenario: &Scenario, seed: u64) -> Option<Self> {
        let (mut rng, mut cells) =
            (ChaCha8Rng::seed_from_u64(seed.rotate_left(17)), cells(scenario)?);
        let all: f64 = cells.iter().map(|(.., probability)| probability).sum();
        let can_be_searched = |(place, task, _): &(LatLon, TaskId, f64)| {
            let alt = scenario.task(*task).area.as_ref().map(|area| area.middle.alt);
            scenario.landscape.as_deref().zip(alt).is_none_or(|(landscape, alt)| {
                let at = landscape.land.frame().plot(place);
                landscape.land.floor(&[at], 0.0) <= alt && landscape.is_linked(at, alt)
            })
        };
        let mut share = rng.random::<f64>() * LIKELIEST_SHARE * all;
        cells.retain(|(.., probability)| {
            share -= probability;
            share < 0.0
        });
        let cell = cells.into_iter().find(can_be_searched)?;
        let people =
            Self::drawn(vec![cell], [(0.0, rng.random())].into_iter(), scenario, &mut rng)?;
        Some(Self { are_reported: true, ..people })
    }

    /// Each of the `draws` is a share of the way through the `cells`, and a person's luck. The
    /// shares must rise.
    fn drawn(
        cells: Vec<(LatLon, TaskId, f64)>,
        draws: impl Iterator<Item = (f64, f64)>,
        scenario: &Scenario,
        rng: &mut ChaCha8Rng,
    ) -> Option<Self> {
        let (frame, width) =
            (Frame::around(&cells.first()?.0), scenario.prior_cells()?.grid.cell_metres());
        let (mut draws, mut passed, mut hidden) = (draws.peekable(), 0.0, Vec::new());
        for (centre, task, probability) in cells {
            passed += probability;
            while let Some((_, luck)) = draws.next_if(|(share, _)| *share < passed) {
                let within = vector(rng.random::<f64>() - 0.5, rng.random::<f64>() - 0.5) * width;
                let (at, detection) =
                    (frame.plot(&centre) + within, scenario.task(task).odds?.detection);
                hidden.push(Person { at, detection, luck, missed: 1.0, last_look: None });
            }
        }
        Some(Self {
            frame,
            count: hidden.len(),
            hidden,
            found: 0,
            are_reported: false,
            pace: scenario.pace,
        })
    }

    /// An aircraft that sees a `swath` has just flown straight between `ends`. Returns where it has
    /// seen someone. `is_heard` says whether it could report that.
    pub(super) fn look(
        &mut self,
        ends: [impl Located; 2],
        swath: f64,
        now: Time,
        is_heard: impl Fn() -> bool,
    ) -> Vec<LatLon> {
        let [from, to] = ends.map(|end| self.frame.plot(&end));
        let is_seen = |person: &mut Person| {
            let (way, offset) = (to - from, person.at - from);
            if length(offset - way * share_nearest(way, offset)) > swath / 2.0 || !is_heard() {
                return false;
            }
            let last = person.last_look.replace(now);
            if last.is_none_or(|at| now.seconds_since(at) * self.pace > SAME_LOOK_SECONDS) {
                person.missed *= 1.0 - person.detection;
            }
            person.missed <= person.luck
        };
        let seen =
            Vec::from_iter(self.hidden.extract_if(.., is_seen).map(|it| self.frame.place(it.at)));
        self.found += seen.len();
        seen
    }

    pub(super) fn share_found(&self) -> f64 {
        self.found as f64 / self.count.max(1) as f64
    }
}

/// The cells of the prior, the likeliest first.
fn cells(scenario: &Scenario) -> Option<Vec<(LatLon, TaskId, f64)>> {
    let cells = scenario.prior_cells()?.located();
    let mut cells = Vec::from_iter(
        cells.filter_map(|(at, it)| Some((at, it.task()?, f64::from(it.probability)))),
    );
    cells.sort_by(|a, b| b.2.total_cmp(&a.2));
    Some(cells)
}
