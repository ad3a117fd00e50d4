//! Follows a searcher's positions along its sweep, to tell which legs it has really flown.
//!
//! A leg has been flown if an unbroken trace runs along all of it. Two positions are joined in a
//! trace if both are on the sweep, and the aircraft could have flown all of the sweep between them.

use std::ops::Range;

use crate::airspace::Gap;
use crate::geometry::{Fix, Located, Position, Route, nearest_point};
use crate::time::Time;

/// A single position that is off the sweep may be a bad fix, so it takes this many to break the
/// trace.
const BREAKING_POSITIONS: u8 = 2;

/// One position of a searcher, and what it is judged by.
#[derive(Clone, Copy)]
pub(crate) struct TraceFix {
    pub at: Time,
    pub fix: Fix,
    /// How many points the searcher says that it has reached.
    pub swept: Option<usize>,
    /// How far from the sweep it may be, and still see the ground.
    pub tolerance: Gap,
    /// The fastest that it could cross the ground, in metres a second.
    pub fastest: f64,
    /// A silence of more than these seconds breaks the trace, since what the searcher saw in it
    /// could not be reported.
    pub longest_silence: f64,
}

#[derive(Debug)]
pub(crate) struct Trace {
    route: Route,
    /// The metres along the sweep to each point of the work.
    marks: Vec<f64>,
    /// The last position that was on the sweep.
    head: OnSweep,
    heard: Time,
    /// The metres along the sweep at which the unbroken trace begins.
    begins: f64,
    /// How many positions in a row have been off the sweep since the head.
    misses: u8,
    /// The legs before this one have been passed, whether they were flown or not.
    passed: usize,
}

#[derive(Clone, Copy, Debug)]
struct OnSweep {
    leg: usize,
    point: Position,
    metres: f64,
}

impl Trace {
    /// The searcher cannot have begun the sweep before `now`.
    pub(crate) fn new(route: Route, now: Time) -> Self {
        let lengths = route.work().array_windows().map(|[from, to]| from.distance_to(to));
        let sums = lengths.scan(0.0, |sum, metres| {
            *sum += metres;
            Some(*sum)
        });
        let (marks, head) = (
            [0.0].into_iter().chain(sums).collect(),
            OnSweep { leg: 0, point: route.destination(), metres: 0.0 },
        );
        Self { route, marks, head, heard: now, begins: 0.0, misses: 0, passed: 0 }
    }

    pub(crate) fn route(&self) -> &Route {
        &self.route
    }

    /// The searcher is still on its way out at `now`.
    pub(crate) fn wait(&mut self, now: Time) {
        self.heard = now;
    }

    /// How many points its positions have passed.
    pub(crate) fn passed(&self) -> usize {
        self.passed
    }

    pub(crate) fn metres_to(&self, point: usize) -> f64 {
        self.marks[point]
    }

    pub(crate) fn metres_left(&self) -> f64 {
        self.marks[self.marks.len() - 1] - self.head.metres
    }

    /// Whether its last position was on the sweep.
    pub(crate) fn is_on_sweep(&self) -> bool {
        self.misses == 0
    }

    /// The point nearest to `fix` on the leg that begins at `point`.
    pub(crate) fn on_leg(&self, point: usize, fix: Fix) -> Position {
        nearest_point(self.route.point(point), self.route.point(point + 1), &fix)
    }

    /// Whether the searcher could have flown the sweep as far as `point` since its last position on
    /// it.
    pub(crate) fn could_have_reached(&self, point: usize, seen: TraceFix) -> bool {
        self.marks[point]
            <= self.head.metres
                + seen.fastest * seen.at.seconds_since(self.heard)
                + 2.0 * seen.tolerance.across
    }

    /// Takes in a position, and returns the legs that it shows to have been flown.
    pub(crate) fn follow(&mut self, seen: TraceFix) -> Range<usize> {
        let (legs, slack) = (self.route.sweep().len(), seen.tolerance.across);
        let joined = self.joined(seen);
        let Some(head) = joined.or_else(|| self.afresh(seen)) else {
            self.misses = self.misses.saturating_add(1);
            return 0..0;
        };
        if joined.is_none() {
            self.begins = head.metres;
        }
        (self.head, self.heard, self.misses) = (head, seen.at, 0);

        let points_within = |metres: f64| self.marks.partition_point(|mark| *mark <= metres);
        let passed = (points_within(head.metres + slack) - 1)
            .min(seen.swept.unwrap_or(legs))
            .max(self.passed);
        let first_whole = self.marks.partition_point(|mark| *mark < self.begins - 2.0 * slack);
        std::mem::replace(&mut self.passed, passed).max(first_whole).min(passed)..passed
    }

    /// Where `seen` is on the sweep, if the trace can go on to it.
    fn joined(&self, seen: TraceFix) -> Option<OnSweep> {
        let (head, slack) = (self.head, 2.0 * seen.tolerance.across);
        // Statuses may come in a burst, so the distance counts if it is more than the time allows.
        let flown = (seen.fastest * seen.at.seconds_since(self.heard))
            .max(head.point.distance_to(&seen.fix));
        let is_unbroken = self.misses < BREAKING_POSITIONS
            && seen.at.seconds_since(self.heard) <= seen.longest_silence;
        let furthest = head.metres + slack + if is_unbroken { flown } else { 0.0 };
        let last = seen.swept.unwrap_or(usize::MAX).max(head.leg).min(self.route.sweep().len() - 1);
        let legs = (head.leg..=last).take_while(|&leg| self.marks[leg] <= furthest);
        let found =
            legs.filter_map(|leg| self.locate(leg, seen)).filter(|found| found.metres <= furthest);
        let miss = |found: &OnSweep| {
            if Some(found.leg) == seen.swept { 0.0 } else { found.point.distance_to(&seen.fix) }
        };
        found.min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    /// Where `seen` is on the sweep, if a new trace begins there.
    fn afresh(&self, seen: TraceFix) -> Option<OnSweep> {
        let last = self.route.sweep().len() - 1;
        let mut legs = seen.swept.map_or(self.head.leg..=last, |swept| {
            swept.min(last).max(self.head.leg)..=swept.min(last)
        });
        legs.find_map(|leg| self.locate(leg, seen))
    }

    fn locate(&self, leg: usize, TraceFix { fix, tolerance, .. }: TraceFix) -> Option<OnSweep> {
        let point = self.on_leg(leg, fix);
        let metres = self.marks[leg] + self.route.point(leg).distance_to(&point);
        point
            .is_within(tolerance.across, tolerance.vertical, &fix.or_at(point.alt))
            .then_some(OnSweep { leg, point, metres })
    }
}
