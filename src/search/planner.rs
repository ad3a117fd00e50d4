//! Puts pieces of lanes together into one searcher's sweep.
//!
//! With `[search]`, that is left to [`super::likeliest`]. Otherwise the sweep takes ground in this
//! order:
//!
//! 1. Unseen ground that nobody else will see. It follows the order of the lanes, so it carries on
//!    where the last searcher left off.
//! 2. Unseen ground that another searcher would reach later, from the far end of that one's sweep.
//! 3. The ground that was seen longest ago.

use super::lanes::Piece;
use super::likeliest::Likeliest;
use super::{Budget, Closure, Coverage, Gains};
use crate::airspace::Obstacle;
use crate::energy::{RouteProgress, Trip};
use crate::geometry::{Base, Fence, FenceMap, Height, LatLon, Located, is_in_line};
use crate::protocol::WallTime;
use crate::radio::Senders;
use crate::time::Time;

/// A command with this many points is well within the 16 KiB that a payload may have.
pub(super) const MOST_POINTS: usize = 250;
/// Planning stops once this many pieces have been found not to be clear.
const MOST_REFUSALS: usize = 1_000;
const REFUSALS_BEFORE_SIFTING: usize = 8;
/// While some ground is unseen, a sweep that only repeats ground lasts this share of a sortie.
const REPEAT_SHARE: f64 = 0.15;
/// A metre of lane that is flown again on the way in counts as this share of a metre of transit.
const LEAD_IN_COST_SHARE: f64 = 0.3;
/// An autopilot loses this much cruise in slowing for a corner and speeding up again.
pub(super) const CORNER_METRES: f64 = 45.0;

/// What it costs to weigh up one piece.
const STEPS_PER_PIECE: usize = 12;
/// What it costs to test one piece against one point of a fence.
const STEPS_PER_FENCE_POINT: usize = 10;
/// A sweep is planned for a flight this many times as long as the battery should last.
pub(super) const SPARE_SWEEP_FACTOR: f64 = 1.1;

/// The aircraft that a sweep is planned for.
#[derive(Clone, Copy)]
pub(crate) struct Searcher {
    /// The seconds until it could begin.
    pub starts_in: f64,
    pub speed: f64,
    /// The most that it could fly, including the ways out and home.
    pub metres: f64,
    /// The most that it could sweep, if it flies a path. Climbs make its ways out and home dearer
    /// than the map shows.
    pub sweep_metres: Option<f64>,
    /// Where it is now.
    pub from: Option<LatLon>,
    /// Its pad, and how many metres from the pad it may go.
    pub reach: Option<(LatLon, f64)>,
    /// A place, and how many metres from it the sweep should begin, to do useful work before the
    /// mission ends.
    pub begins_within: Option<(LatLon, f64)>,
    /// Whether it can be given another sweep when this one is flown.
    pub can_move: bool,
    /// The lowest level at which it may pass over another aircraft's pad.
    pub lowest_over_pads: Height<Base>,
}

impl Searcher {
    /// An aircraft that is to make `trip` from `pad`, with `percent` of charge if that is known.
    /// It could begin at once, anywhere, and takes no `move`.
    pub(crate) fn new(
        trip: Trip,
        speed: f64,
        percent: Option<f64>,
        pad: Option<LatLon>,
        max_range: Option<f64>,
    ) -> Self {
        let flight = trip.flight_seconds(percent);
        let furthest = trip.reach(speed) * (flight / trip.endurance().as_secs_f64()).min(1.0);
        Self {
            starts_in: 0.0,
            speed,
            metres: SPARE_SWEEP_FACTOR * speed * flight,
            sweep_metres: None,
            from: pad,
            reach: pad.map(|pad| (pad, max_range.map_or(furthest, |range| range.min(furthest)))),
            begins_within: None,
            can_move: false,
            lowest_over_pads: Height::BOTTOM,
        }
    }

    /// The same aircraft, if it is expected to have only these `seconds` on task.
    pub(crate) fn on_task_for(self, seconds: f64) -> Self {
        Self { sweep_metres: Some((SPARE_SWEEP_FACTOR * self.speed * seconds).max(1.0)), ..self }
    }
}

pub(crate) struct SweepPlanner<'a> {
    coverage: &'a Coverage,
    now: Time,
    wall_time: WallTime,
    /// For each piece, the seconds until another searcher will have seen it.
    due: Vec<Option<f64>>,
    /// For each piece, whether it is open and the searcher may go that far from its pad.
    is_in_reach: Vec<bool>,
    /// The pieces on which the sweep should begin. It is empty if any piece will do.
    starts: Vec<usize>,
    fences: FenceMap,
    /// Whether the radio reaches none of the ground, as the relay stands.
    is_unheard: bool,
    pub(super) searcher: Searcher,
    /// `None` unless the sweep goes by probability.
    likeliest: Option<Likeliest<'a>>,
}

/// What the airspace and the fences allow a sweep.
#[derive(Clone, Copy)]
pub(super) struct Filter<'a> {
    /// A quick test of a piece by itself.
    pub is_open: &'a dyn Fn([LatLon; 2]) -> bool,
    /// Takes points that outline a sweep, and a straight leg to add to it. If the wider sweep is
    /// clear, it returns points that outline that.
    pub widen: Widen<'a>,
    /// Whether it may fly to a place from the last point of its sweep, if it has one.
    pub may_join: &'a dyn Fn(Option<LatLon>, LatLon) -> bool,
}

pub(super) type Widen<'a> = &'a dyn Fn(&[LatLon], [LatLon; 2]) -> Option<Vec<LatLon>>;

#[derive(Default)]
pub(super) struct Sweep {
    pub points: Vec<LatLon>,
    metres: f64,
    /// The metres of lane in it, with none counted twice.
    pub lane_metres: f64,
    /// The square metres that it would be the first to see.
    pub unseen_ground: f64,
    /// The probability that it would find, if it goes by that.
    pub found: f64,
    refusals: usize,
    /// The workload of planning it.
    pub steps: usize,
}

/// How much a piece needs to be flown. The most urgent sorts first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Priority {
    Unseen,
    /// Unseen, but another searcher will get there. It holds the seconds until then, negated.
    Sooner(f64),
    /// It holds the seconds from now at which the piece was seen, or will be.
    Again(f64),
    Never,
}

/// A piece, and whether the sweep goes on from it forwards (1) or backwards (-1) along the lanes.
type Entry = (usize, isize);

impl<'a> SweepPlanner<'a> {
    pub(crate) fn new(
        coverage: &'a Coverage,
        now: Time,
        wall_time: WallTime,
        searcher: Searcher,
    ) -> Self {
        let pieces = &coverage.pieces;
        let within = |circle| (0..pieces.len()).filter(move |&nth| pieces[nth].is_within(circle));
        let mut starts = Vec::from_iter(searcher.begins_within.into_iter().flat_map(within));
        if starts.len() == pieces.len() {
            starts.clear();
        }
        let is_in_reach = pieces.iter().zip(coverage.access.iter()).map(|(piece, access)| {
            access.closure().is_none() && searcher.reach.is_none_or(|reach| piece.is_within(reach))
        });
        let (due, is_in_reach) = (vec![None; pieces.len()], is_in_reach.collect());
        Self {
            coverage,
            now,
            wall_time,
            due,
            is_in_reach,
            starts,
            fences: FenceMap::new(&[], None),
            is_unheard: false,
            searcher,
            likeliest: None,
        }
    }

    /// Has the sweep find as much of the `gains` as it can within `budget`.
    pub(crate) fn go_by_probability(&mut self, gains: Gains<'a>, budget: Budget, pace: f64) {
        self.likeliest = Some(Likeliest { gains, budget, pace });
    }

    /// Leaves out whatever the searcher could not fly to, along and home from inside its `fences`.
    /// Returns the steps that this took.
    pub(crate) fn keep_within(&mut self, fences: &[Fence]) -> usize {
        self.fences = FenceMap::new(fences, self.searcher.reach.map(|(pad, _)| pad));
        for (is_in_reach, Piece { ends: [from, to], .. }) in
            self.is_in_reach.iter_mut().zip(self.coverage.pieces.iter())
        {
            *is_in_reach = *is_in_reach && self.fences.allows(from, to);
        }
        let points: usize = fences.iter().map(|fence| fence.points().len()).sum();
        STEPS_PER_FENCE_POINT * points * self.is_in_reach.len()
    }

    /// Leaves out whatever none of the `linked` senders would hear.
    pub(crate) fn keep_linked(&mut self, linked: Senders) {
        self.is_unheard = !self.coverage.access.iter().any(|access| access.is_open_through(linked));
        for (is_in_reach, access) in self.is_in_reach.iter_mut().zip(self.coverage.access.iter()) {
            *is_in_reach &= access.is_open_through(linked);
        }
    }

    /// Why nobody could search any of the area now, if nobody could.
    pub(super) fn closure_of_all(&self) -> Option<Obstacle> {
        let closures = Vec::from_iter(self.coverage.access.iter().map(|access| access.closure()));
        let is_all =
            |closure| closures.iter().all(Option::is_some) && closures.contains(&Some(closure));
        let obstacles = [
            (is_all(Closure::RadioShadow), Obstacle::NoLink),
            (is_all(Closure::Zone), Obstacle::Zone),
            (is_all(Closure::NoGround), Obstacle::NoGround),
            (self.is_unheard, Obstacle::NoLink),
        ];
        obstacles.into_iter().find(|(holds, _)| *holds).map(|(_, obstacle)| obstacle)
    }

    /// Whether the fences allow the flight from the `last` point of a sweep to `next`.
    fn may_join(&self, last: Option<LatLon>, next: LatLon) -> bool {
        let from_pad = self.searcher.from == self.searcher.reach.map(|(pad, _)| pad);
        let last = last.or(self.searcher.from.filter(|_| !from_pad));
        last.is_none_or(|last| last == next || self.fences.allows(&last, &next))
    }

    /// Takes note of what another searcher will see if it stays on its sweep `until` that time.
    pub(crate) fn leave_to(&mut self, other: &RouteProgress, until: Time) {
        for (piece, at) in self.coverage.pieces_ahead(other, until) {
            let seconds = at.seconds_since(self.now);
            self.due[piece] = Some(self.due[piece].map_or(seconds, |due| due.min(seconds)));
        }
    }

    /// The sweep that it would fly in an empty sky.
    pub(super) fn plan_whole(&self) -> Sweep {
        self.plan(&|_| true, &|_, _| Some(Vec::new()))
    }

    /// The best sweep that a [`Filter`] with these two tests allows.
    pub(super) fn plan(&self, is_open: &dyn Fn([LatLon; 2]) -> bool, widen: Widen<'_>) -> Sweep {
        let filter = Filter { is_open, widen, may_join: &|last, next| self.may_join(last, next) };
        match &self.likeliest {
            Some(likeliest) => likeliest.plan(&self.is_in_reach, filter),
            None => self.plan_by_age(filter),
        }
    }

    fn plan_by_age(&self, Filter { is_open, widen, may_join }: Filter<'_>) -> Sweep {
        let mut outline = Vec::new();
        let mut admit = |ends| widen(&outline, ends).map(|wider| outline = wider).is_some();
        let (pieces, Searcher { starts_in, speed, metres, can_move, .. }) =
            (&self.coverage.pieces, self.searcher);
        let mut priorities = Vec::from_iter((0..pieces.len()).map(|piece| self.priority(piece)));
        // Ground may be left unseen, for want of room or by a searcher that turns early. A searcher
        // that can be moved then repeats ground only briefly, so that it is soon free to fetch it.
        let mut may_leave_some = can_move
            && priorities
                .iter()
                .any(|priority| matches!(priority, Priority::Unseen | Priority::Sooner(_)));
        let most_repeated = if may_leave_some { REPEAT_SHARE * metres } else { metres };
        let has_room = |sweep: &Sweep| {
            sweep.metres + self.out_and_home(&sweep.points) < metres
                && self.searcher.sweep_metres.is_none_or(|most| sweep.metres < most)
                && (sweep.unseen_ground > 0.0 || sweep.metres < most_repeated)
                && sweep.points.len() < MOST_POINTS
                && sweep.refusals < MOST_REFUSALS
        };
        let mut sweep = Sweep { steps: pieces.len(), ..Sweep::default() };
        let (mut is_sifted, mut is_taken) = (false, vec![false; pieces.len()]);
        while has_room(&sweep) {
            // To find each run takes a look at every piece. So where many pieces are closed, it is
            // quicker to take them all out.
            if sweep.refusals >= REFUSALS_BEFORE_SIFTING && !std::mem::replace(&mut is_sifted, true)
            {
                let open = priorities
                    .iter_mut()
                    .zip(pieces.iter())
                    .filter(|(priority, _)| **priority != Priority::Never);
                for (priority, _) in open.filter(|(_, piece)| !is_open(piece.ends)) {
                    may_leave_some |= !matches!(priority, Priority::Again(_));
                    *priority = Priority::Never;
                }
            }
            sweep.steps += pieces.len();
            let time = starts_in + sweep.metres / speed;
            priorities.iter_mut().for_each(|priority| *priority = priority.at(time));
            let Some(((first, step), most)) = self.next_run(&sweep, &priorities, time) else {
                break;
            };
            if may_leave_some && matches!(most, Priority::Again(_)) && !sweep.points.is_empty() {
                break;
            }
            let lead_in = if sweep.points.is_empty() { self.lead_in((first, step)) } else { 0 };
            let mut piece = first.wrapping_add_signed(-step * lead_in);
            while has_room(&sweep)
                && let Some(priority) = priorities.get_mut(piece)
            {
                let time = starts_in + sweep.metres / speed;
                let is_past_first = (piece as isize - first as isize) * step > 0;
                if is_past_first && !priority.at(time).goes_with(most, time) {
                    break;
                }
                sweep.steps += STEPS_PER_PIECE;
                let mut ends = pieces[piece].ends;
                ends.rotate_left(usize::from(step < 0));
                let is_unseen = !matches!(priority, Priority::Again(_));
                let last = sweep.points.last().copied();
                if (is_sifted || is_open(ends)) && may_join(last, ends[0]) && admit(ends) {
                    sweep.add(ends, if is_unseen { pieces[piece].ground } else { 0.0 });
                    if !std::mem::replace(&mut is_taken[piece], true) {
                        sweep.lane_metres += ends[0].distance_to(&ends[1]);
                    }
                    *priority = Priority::Again(starts_in + sweep.metres / speed);
                } else {
                    (*priority, may_leave_some) = (Priority::Never, may_leave_some || is_unseen);
                    sweep.refusals += 1;
                }
                piece = piece.wrapping_add_signed(step);
            }
        }
        sweep
    }

    /// Where the next run of pieces begins, and the priority of the most urgent piece.
    fn next_run(
        &self,
        sweep: &Sweep,
        priorities: &[Priority],
        time: f64,
    ) -> Option<(Entry, Priority)> {
        let starts: &[usize] = if sweep.points.is_empty() { &self.starts } else { &[] };
        let (first, most) = most_urgent(starts.iter().copied(), priorities)
            .or_else(|| most_urgent(0..priorities.len(), priorities))?;
        let priority_of = |piece: usize| priorities.get(piece).copied().unwrap_or(Priority::Never);
        let step = if priority_of(first.wrapping_sub(1)) < priority_of(first + 1) { -1 } else { 1 };
        // Zones and shadows break the lanes up, so that the oldest pieces lie far apart.
        let goes_to_nearest = match most {
            Priority::Again(_) => self.searcher.sweep_metres.is_some(),
            most => most == Priority::Unseen,
        };
        let here = sweep.points.last().filter(|_| goes_to_nearest);
        let is_due = |piece| priority_of(piece).goes_with(most, time);
        Some((here.and_then(|here| self.nearest_run(here, is_due)).unwrap_or((first, step)), most))
    }

    /// How many pieces before `entry` the sweep should begin. A path that would cross the area to
    /// get to its first piece may as well search a lane on the way.
    fn lead_in(&self, (first, step): Entry) -> isize {
        let (Some(from), Some(_)) = (self.searcher.from, self.searcher.sweep_metres) else {
            return 0;
        };
        let start = |piece: usize| self.coverage.pieces[piece].ends[usize::from(step < 0)];
        let (mut piece, mut metres) = (first, 0.0);
        let direct = from.distance_to(&start(first));
        let mut best = (direct, 0);
        for count in 1.. {
            let before = piece.wrapping_add_signed(-step);
            if self.is_in_reach.get(before) != Some(&true) || metres > direct {
                break;
            }
            (metres, piece) = (metres + start(before).distance_to(&start(piece)), before);
            let cost = from.distance_to(&start(piece)) + LEAD_IN_COST_SHARE * metres;
            if cost < best.0 {
                best = (cost, count);
            }
        }
        best.1
    }

    /// The nearest end of any run of pieces that are due.
    fn nearest_run(&self, here: &LatLon, is_due: impl Fn(usize) -> bool) -> Option<Entry> {
        let entries = (0..self.coverage.pieces.len()).flat_map(|piece| [(piece, 1), (piece, -1)]);
        let ends = entries
            .filter(|&(piece, step)| is_due(piece) && !is_due(piece.wrapping_add_signed(-step)));
        let metres = |&(piece, step): &Entry| {
            here.distance_to(&self.coverage.pieces[piece].ends[usize::from(step < 0)])
        };
        ends.min_by(|a, b| metres(a).total_cmp(&metres(b)))
    }

    /// The metres out to the first of `points`, and home from the last.
    fn out_and_home(&self, points: &[LatLon]) -> f64 {
        let Searcher { from, reach, .. } = self.searcher;
        let ways = [(from, points.first()), (reach.map(|(pad, _)| pad), points.last())];
        ways.into_iter().filter_map(|(one, other)| Some(one?.distance_to(other?))).sum()
    }

    fn priority(&self, piece: usize) -> Priority {
        if !self.is_in_reach[piece] || self.coverage.pieces[piece].is_across {
            return Priority::Never;
        }
        match (self.coverage.seen[piece], self.due[piece]) {
            (None, None) => Priority::Unseen,
            (None, Some(due)) => Priority::Sooner(-due),
            (Some(_), Some(due)) => Priority::Again(due),
            (Some(seen), None) => Priority::Again(seen.seconds_since(self.wall_time).min(0.0)),
        }
    }
}

/// The most urgent of `pieces`, and the first of them if several are equal.
fn most_urgent(
    pieces: impl Iterator<Item = usize>,
    priorities: &[Priority],
) -> Option<(usize, Priority)> {
    let mut most = (0, Priority::Never);
    for piece in pieces {
        if priorities[piece] < most.1 {
            most = (piece, priorities[piece]);
        }
    }
    Some(most).filter(|(_, priority)| *priority != Priority::Never)
}

impl Priority {
    /// The priority for a searcher that would get to the piece in `time` seconds.
    fn at(self, time: f64) -> Self {
        match self {
            Self::Sooner(due) if -due <= time => Self::Again(-due),
            _ => self,
        }
    }

    /// Whether a run that began with a piece of priority `first` should go on to this piece.
    fn goes_with(self, first: Self, time: f64) -> bool {
        match (first, self) {
            (Self::Again(oldest), Self::Again(seen)) => seen <= f64::midpoint(oldest, time),
            (Self::Unseen, Self::Unseen) | (Self::Sooner(_), Self::Sooner(_)) => true,
            _ => false,
        }
    }
}

impl Sweep {
    pub(super) fn add(&mut self, ends: [LatLon; 2], unseen_ground: f64) {
        for end in ends {
            let last = self.points.last().copied();
            self.metres += last.map_or(0.0, |last| last.distance_to(&end));
            self.points.extend((last != Some(end)).then_some(end));
        }
        // Each piece counts for a metre more, so that pieces of no length still fill the sweep.
        self.metres += 1.0;
        self.unseen_ground += unseen_ground;
    }

    /// The probability that it finds, if it goes by that. Otherwise it is the unseen ground that it
    /// covers, less the share of its time that goes in turning. Between sweeps that cover none, the
    /// longer is worth more.
    pub(super) fn worth(&self) -> f64 {
        if self.found > 0.0 {
            return self.found;
        }
        let turns = |[from, at, to]: &&[LatLon; 3]| !is_in_line(*from, *at, *to);
        let turning = CORNER_METRES * self.points.array_windows().filter(turns).count() as f64;
        self.unseen_ground * self.metres / (self.metres + turning).max(1.0) + self.metres * 1e-3
    }
}
