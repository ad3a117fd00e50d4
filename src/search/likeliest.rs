//! Plans a sweep that finds as much probability as it can in the time that a searcher has.
//!
//! A sweep is built of *runs*, each along part of one lane. The next run is always the one that finds
//! most for its time, counting the flight to it and the turns. That rule cannot see ahead, so it is
//! played out from several starts, along the area's lanes and across them. The best sweep is kept.

use super::belief::SAME_PASS_SECONDS;
use super::gains::{Budget, Gains};
use super::planner::{CORNER_METRES, Filter, MOST_POINTS, SPARE_SWEEP_FACTOR, Sweep};
use crate::geometry::{Frame, LatLon, Vector, Vector2DOps, length};

/// Only the most promising pieces are looked at: as many as this many sweeps would fly.
const SWEEPS_IN_VIEW: f64 = 5.0;
/// More runs will follow a flight to other ground, so the next run bears only this share of it.
const JUMP_SHARE: f64 = 0.6;
/// The first run bears this share of its distance from the start that is being tried.
const FIRST_JUMP_SHARE: f64 = 0.3;
/// What is found at the end of a sweep counts this much less than what is found at its start.
const LATE_SHARE: f64 = 0.15;
/// The best run is found by raising a price on time. It is raised at most this many times.
const MOST_RAISES: usize = 4;
/// A sweep ends once this many runs have been found not to be clear.
const MOST_REFUSALS: usize = 40;
/// What it costs to weigh one piece in both directions.
const STEPS_PER_PIECE: usize = 3;

/// A piece of a lane, on a flat map.
#[derive(Clone, Copy)]
struct Leg {
    piece: usize,
    ends: [Vector; 2],
    /// A unit vector from its first end to its second.
    direction: Vector,
    /// The metres of level flight that take as long.
    metres: f64,
    /// Whether the next leg goes straight on from it.
    joins_next: bool,
    /// What the whole budget would find on such ground, and the share of the budget that it takes.
    promise: (f64, f64),
}

/// Some legs in a row.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    count: usize,
    is_backwards: bool,
    /// The probability that it finds for each metre that it costs.
    rate: f64,
}

impl Run {
    fn legs(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.count)
            .map(move |nth| if self.is_backwards { self.first - nth } else { self.first + nth })
    }
}

pub(super) struct Likeliest<'a> {
    pub gains: Gains<'a>,
    pub budget: Budget,
    /// How many times as fast as life the mission's times are.
    pub pace: f64,
}

impl Likeliest<'_> {
    pub(super) fn plan(&self, is_in_reach: &[bool], filter: Filter<'_>) -> Sweep {
        let frame = Frame::around(&self.budget.from);
        let (mut best, mut steps) = (Sweep::default(), 0);
        for is_across in [false, true] {
            let legs = self.legs(is_across, is_in_reach, filter, &frame);
            steps += STEPS_PER_PIECE * is_in_reach.len();
            for start in starts(&legs) {
                let sweep = Playout::new(self, &legs, filter, &frame).fly(start);
                steps += sweep.steps;
                if sweep.found > best.found {
                    best = sweep;
                }
            }
        }
        best.steps = steps;
        best
    }

    /// The pieces of one set of lanes that are worth looking at, in the order of their lanes.
    fn legs(
        &self,
        is_across: bool,
        is_in_reach: &[bool],
        filter: Filter<'_>,
        frame: &Frame,
    ) -> Vec<Leg> {
        let (gains, pieces) = (&self.gains, &self.gains.coverage.pieces);
        let own =
            (0..pieces.len()).filter(|&it| is_in_reach[it] && pieces[it].is_across == is_across);
        let mut promising =
            Vec::from_iter(own.filter_map(|it| Some((it, gains.promise(it, self.budget)?))));
        promising.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let mut in_view = 0.0;
        let open = promising.into_iter().filter(|&(piece, _)| (filter.is_open)(pieces[piece].ends));
        let mut chosen = Vec::from_iter(open.take_while(|(_, (_, share))| {
            in_view += share;
            in_view - share < SWEEPS_IN_VIEW
        }));
        chosen.sort_by_key(|&(piece, _)| piece);
        let leg = |(nth, &(piece, promise)): (usize, &(usize, (f64, f64)))| {
            let ends = pieces[piece].ends.map(|end| frame.plot(&end));
            let joins = |&(next, _): &(usize, _)| pieces[next].ends[0] == pieces[piece].ends[1];
            Leg {
                piece,
                ends,
                direction: (ends[1] - ends[0]).try_normalize().unwrap_or_default(),
                metres: gains.chances.efforts[piece],
                joins_next: chosen.get(nth + 1).is_some_and(joins),
                promise,
            }
        };
        chosen.iter().enumerate().map(leg).collect()
    }
}

/// Where a sweep might begin: at the most promising leg, and at either side of the ground that would
/// fill the budget. A sweep that begins at one side leaves no gaps behind it.
fn starts(legs: &[Leg]) -> Vec<Vector> {
    let mut order = Vec::from_iter(0..legs.len());
    order.sort_by(|&a, &b| legs[b].promise.0.total_cmp(&legs[a].promise.0));
    let mut filled = 0.0;
    let best = order.into_iter().take_while(|&leg| {
        filled += legs[leg].promise.1;
        filled - legs[leg].promise.1 < 1.0
    });
    let best = Vec::from_iter(best);
    let mut starts =
        Vec::from_iter([best.iter().min(), best.first(), best.iter().max()].into_iter().flatten());
    starts.dedup();
    starts.into_iter().map(|&leg| legs[leg].ends[0]).collect()
}

/// One sweep as it is built.
struct Playout<'a> {
    planner: &'a Likeliest<'a>,
    legs: &'a [Leg],
    filter: Filter<'a>,
    pad: Vector,
    /// By leg, what one more pass would find.
    gains: Vec<f64>,
    /// The legs that were flown too lately for another pass to count: each with the metres at which
    /// it counts again, and its gain then.
    resting: Vec<(usize, f64, f64)>,
    at: Vector,
    heading: Option<Vector>,
    /// What has been flown, in metres of level flight.
    metres: f64,
    /// Fewer points that take up the same air as the sweep so far.
    outline: Vec<LatLon>,
    sweep: Sweep,
}

impl<'a> Playout<'a> {
    fn new(planner: &'a Likeliest<'a>, legs: &'a [Leg], filter: Filter<'a>, frame: &Frame) -> Self {
        Self {
            planner,
            legs,
            filter,
            pad: frame.plot(&planner.budget.pad),
            gains: legs.iter().map(|leg| planner.gains.by_piece[leg.piece]).collect(),
            resting: Vec::new(),
            at: Vector::zero(),
            heading: None,
            metres: 0.0,
            outline: Vec::new(),
            sweep: Sweep::default(),
        }
    }

    fn fly(mut self, start: Vector) -> Sweep {
        let (mut refusals, mut rate) = (0, 0.0);
        while refusals < MOST_REFUSALS && self.has_room() {
            for (leg, _, gain) in self.resting.extract_if(.., |(_, until, _)| *until <= self.metres)
            {
                self.gains[leg] = gain;
            }
            let (from, share) = match self.heading {
                None => (start, FIRST_JUMP_SHARE),
                Some(_) => (self.at, JUMP_SHARE),
            };
            let best =
                self.best_run(from, share, rate / 2.0).or_else(|| self.best_run(from, share, 0.0));
            let Some(run) = best else { break };
            let count = self.clear_part(run);
            run.legs().skip(count).for_each(|leg| self.gains[leg] = 0.0);
            refusals += usize::from(count < run.count);
            for leg in run.legs().take(count) {
                if self.has_room() {
                    self.add(leg, run.is_backwards);
                }
            }
            rate = run.rate;
        }
        self.sweep
    }

    /// The share of the budget that would be spent if it went home now.
    fn spent(&self) -> f64 {
        let Budget { speed, seconds, .. } = self.planner.budget;
        (self.metres + length(self.pad - self.at)) / (speed * seconds)
    }

    fn has_room(&self) -> bool {
        self.spent() < SPARE_SWEEP_FACTOR && self.sweep.points.len() < MOST_POINTS
    }

    /// The run from `from` with the highest rate, if that is over `price` (Dinkelbach's method).
    fn best_run(&mut self, from: Vector, jump_share: f64, mut price: f64) -> Option<Run> {
        let mut best = None;
        for _ in 0..MOST_RAISES {
            self.sweep.steps += STEPS_PER_PIECE * self.legs.len();
            let runs =
                [false, true].map(|backwards| self.best_at(price, backwards, from, jump_share));
            let Some(run) = runs.into_iter().flatten().max_by(|a, b| a.rate.total_cmp(&b.rate))
            else {
                break;
            };
            (best, price) = (Some(run), run.rate * 1.001);
        }
        best
    }

    /// From each leg, a run goes on for as long as that pays at this `price` for a metre. Of those
    /// runs, this returns the one with the highest rate, if that is over the price.
    fn best_at(
        &self,
        price: f64,
        is_backwards: bool,
        from: Vector,
        jump_share: f64,
    ) -> Option<Run> {
        let (mut best, mut least) = (None, price);
        let (mut gain, mut metres, mut count) = (0.0, 0.0, 0);
        for nth in 0..self.legs.len() {
            // Each run is worked out from its far end.
            let first = if is_backwards { nth } else { self.legs.len() - 1 - nth };
            let joint = if is_backwards { first.wrapping_sub(1) } else { first };
            if gain <= price * metres || !self.legs.get(joint).is_some_and(|leg| leg.joins_next) {
                (gain, metres, count) = (0.0, 0.0, 0);
            }
            let leg = &self.legs[first];
            (gain, metres, count) = (gain + self.gains[first], metres + leg.metres, count + 1);
            if gain <= least * metres || self.gains[first] == 0.0 {
                continue;
            }
            let jump = leg.ends[usize::from(is_backwards)] - from;
            let cost = metres + jump_share * length(jump);
            if gain > least * cost {
                let direction = if is_backwards { -leg.direction } else { leg.direction };
                let rate = gain / (cost + self.turning(jump, direction));
                if rate > least {
                    (best, least) = (Some(Run { first, count, is_backwards, rate }), rate);
                }
            }
        }
        best
    }

    /// The metres of flight that are lost in turning on to `jump`, and then to `direction`.
    fn turning(&self, jump: Vector, direction: Vector) -> f64 {
        let Some(heading) = self.heading else { return 2.0 * CORNER_METRES };
        let metres = length(jump);
        let across = if metres > 1.0 { jump / metres } else { heading };
        CORNER_METRES * (2.0 - heading.dot_product(across) - across.dot_product(direction))
    }

    /// The ends of a leg, in the order in which they are flown.
    fn places(&self, leg: usize, is_backwards: bool) -> [LatLon; 2] {
        let mut ends = self.planner.gains.coverage.pieces[self.legs[leg].piece].ends;
        ends.rotate_left(usize::from(is_backwards));
        ends
    }

    /// How many legs of `run` can be added to the sweep. The outline takes them in.
    fn clear_part(&mut self, run: Run) -> usize {
        let [start, _] = self.places(run.first, run.is_backwards);
        if !(self.filter.may_join)(self.sweep.points.last().copied(), start) {
            return 0;
        }
        let widened = |count: usize| {
            let [_, end] = self.places(run.legs().nth(count - 1)?, run.is_backwards);
            Some((count, (self.filter.widen)(&self.outline, [start, end])?))
        };
        let halves =
            std::iter::successors(Some(run.count), |count| (*count > 1).then_some(count / 2));
        let Some((count, outline)) = halves.into_iter().find_map(widened) else { return 0 };
        self.outline = outline;
        count
    }

    fn add(&mut self, index: usize, is_backwards: bool) {
        let (leg, Likeliest { gains, budget, pace }) = (self.legs[index], self.planner);
        let direction = if is_backwards { -leg.direction } else { leg.direction };
        let jump = leg.ends[usize::from(is_backwards)] - self.at;
        self.metres += length(jump) + self.turning(jump, direction) + leg.metres;
        (self.at, self.heading) = (leg.ends[usize::from(!is_backwards)], Some(direction));

        let gain = std::mem::take(&mut self.gains[index]);
        let rests_until = self.metres + budget.speed * SAME_PASS_SECONDS / pace;
        self.resting.push((index, rests_until, gain * gains.chances.missed(1)));
        // The spare part of a sweep counts less and less, since it may not be flown.
        let flown = ((SPARE_SWEEP_FACTOR - self.spent()) / (SPARE_SWEEP_FACTOR - 1.0) / 2.0)
            .clamp(1e-6, 1.0);
        self.sweep.found += gain * flown * (1.0 - LATE_SHARE * self.spent().min(1.0));
        self.sweep.lane_metres += leg.metres;
        self.sweep.add(self.places(index, is_backwards), 0.0);
    }
}
