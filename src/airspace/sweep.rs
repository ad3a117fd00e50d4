//! One sortie's sweep, and the choice of its lanes.
//!
//! It takes, in this order: ground that is unseen and that nobody will see, in the lanes' own order,
//! so that it carries on where the last left off; unseen ground that another would reach later than
//! it can, from the far end of that one's sweep; and then the ground that is longest unseen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Coverage;
use super::block::{Map, hull};
use crate::energy::{Round, is_in_line};
use crate::mission::Position;
use crate::protocol::WallTime;
use crate::time::Time;

/// A command with this many points is well within the 16 KiB that a payload may be.
const MOST_POINTS: usize = 250;
/// The pieces that may be found not to be clear. It bounds a decision's time.
const MOST_REFUSALS: usize = 1_000;
/// The share of a sortie for which ground is gone over again while others have some yet to see.
const MEANWHILE: f64 = 0.15;
/// The metres of cruise that an autopilot loses in slowing for a corner, and speeding up again.
const CORNER: f64 = 45.0;

/// Its first point is the command's `position`, and the rest are its `sweep`. As a list of
/// latitudes, longitudes and heights it is a stored format, and part of the protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<[f64; 3]>", into = "Vec<[f64; 3]>")]
pub(crate) struct Sweep {
    points: Arc<[Position]>,
    /// The corners of their convex hull.
    pub(super) outline: Arc<[Position]>,
}

impl Sweep {
    /// `None` for fewer than two points.
    pub(super) fn new(points: impl Iterator<Item = Position>) -> Option<Self> {
        let points: Arc<[Position]> = points.collect();
        let map = Map::around(*points.get(1)?);
        let corners = hull(points.iter().map(|&point| map.plot(point)));
        Some(Self {
            outline: corners.into_iter().map(|corner| map.position(corner)).collect(),
            points,
        })
    }

    pub(crate) fn points(&self) -> &Arc<[Position]> {
        &self.points
    }

    /// The index of the last point, which is the most that `swept` can be.
    pub(crate) fn last(&self) -> usize {
        self.points.len() - 1
    }
}

impl TryFrom<Vec<[f64; 3]>> for Sweep {
    type Error = &'static str;

    fn try_from(points: Vec<[f64; 3]>) -> Result<Self, Self::Error> {
        let is_on_earth =
            points.iter().all(|[lat, lon, _]| lat.abs() <= 90.0 && lon.abs() <= 180.0);
        let points = points.into_iter().map(|[lat, lon, alt]| Position { lat, lon, alt });
        is_on_earth.then(|| Self::new(points)).flatten().ok_or("a sweep is two or more points")
    }
}

impl From<Sweep> for Vec<[f64; 3]> {
    fn from(sweep: Sweep) -> Self {
        sweep.points.iter().map(|point| [point.lat, point.lon, point.alt]).collect()
    }
}

/// What a sweep is chosen by.
pub(crate) struct Brief<'a> {
    coverage: &'a Coverage,
    now: (Time, WallTime),
    /// By piece, the seconds until another searcher will have seen it.
    due: Vec<Option<f64>>,
    /// The pieces on which it had better begin, if that matters.
    starts: Vec<usize>,
    pub(super) searcher: Searcher,
}

#[derive(Clone, Copy)]
pub(crate) struct Searcher {
    /// The seconds until it could begin.
    pub starts_in: f64,
    pub speed: f64,
    /// The most that it could fly, with the ways out `from` where it is and home.
    pub metres: f64,
    pub from: Option<Position>,
    /// Its pad, and how far from that it may go.
    pub reach: Option<(Position, f64)>,
    /// A point, and how near that it should begin, to do useful work before the mission ends.
    pub begins_within: Option<(Position, f64)>,
    /// Whether it can be given another sweep when this one is flown.
    pub can_move: bool,
    /// The least level, above the fleet's base, at which it may pass over another's pad.
    pub over_pads: f64,
}

/// The lanes that have been chosen so far.
#[derive(Default)]
pub(super) struct Draft {
    pub points: Vec<Position>,
    metres: f64,
    /// The square metres that it would be the first to see.
    pub gain: f64,
    pub refusals: usize,
}

/// How much a piece wants to be flown, the most first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Want {
    Unseen,
    /// The seconds until another would, negated.
    Sooner(f64),
    /// The seconds from now at which it was or will be seen.
    Again(f64),
    Never,
}

impl<'a> Brief<'a> {
    pub(crate) fn new(coverage: &'a Coverage, now: (Time, WallTime), searcher: Searcher) -> Self {
        let pieces = &coverage.pieces;
        let within = |circle| (0..pieces.len()).filter(move |&nth| pieces[nth].is_within(circle));
        let starts = searcher.begins_within.into_iter().flat_map(within).collect();
        Self { coverage, now, due: vec![None; pieces.len()], starts, searcher }
    }

    /// Takes note of what another searcher will see on its `round`, if it stays `until` then.
    pub(crate) fn leave_to(&mut self, round: &Round, until: Time) {
        let legs = round.points.array_windows().skip(round.next.saturating_sub(1));
        let times = round.ahead().skip(1).map(|(at, _)| at).take_while(|at| *at <= until);
        for (&ends, at) in legs.zip(times) {
            if let Some(piece) = self.coverage.piece_at(ends) {
                let seconds = at.seconds_since(self.now.0);
                self.due[piece] = Some(self.due[piece].map_or(seconds, |due| due.min(seconds)));
            }
        }
    }

    /// `admit` is asked about each piece before it is added.
    pub(super) fn draft(&self, mut admit: impl FnMut([Position; 2]) -> bool) -> Draft {
        let (pieces, Searcher { starts_in, speed, metres, can_move, .. }) =
            (&self.coverage.pieces, self.searcher);
        let mut wants = Vec::from_iter((0..pieces.len()).map(|piece| self.want(piece)));
        // Ground may be left unseen: for want of room, or by another that turns early. That is better
        // had by a new sweep than waited for.
        let mut may_leave_some =
            can_move && wants.iter().any(|want| matches!(want, Want::Unseen | Want::Sooner(_)));
        let (mut draft, most_again) =
            (Draft::default(), if may_leave_some { MEANWHILE * metres } else { metres });
        let is_open = |draft: &Draft| {
            draft.metres + self.ways(&draft.points) < metres
                && (draft.gain > 0.0 || draft.metres < most_again)
                && draft.points.len() < MOST_POINTS
                && draft.refusals < MOST_REFUSALS
        };
        while is_open(&draft) {
            let time = starts_in + draft.metres / speed;
            wants.iter_mut().for_each(|want| *want = want.at(time));
            let start = most_wanted(
                self.starts.iter().copied().take_while(|_| draft.points.is_empty()),
                &wants,
            );
            let Some((first, most)) = start.or_else(|| most_wanted(0..wants.len(), &wants)) else {
                break;
            };
            if may_leave_some && matches!(most, Want::Again(_)) && !draft.points.is_empty() {
                break;
            }
            let want_of = |piece: usize| wants.get(piece).copied().unwrap_or(Want::Never);
            let step = if want_of(first.wrapping_sub(1)) < want_of(first + 1) { -1 } else { 1 };
            let here = draft.points.last().filter(|_| most == Want::Unseen);
            let (first, step) =
                here.and_then(|here| self.nearest_run(here, &wants)).unwrap_or((first, step));
            let mut piece = first;
            while is_open(&draft)
                && let Some(want) = wants.get_mut(piece)
            {
                let time = starts_in + draft.metres / speed;
                if piece != first && !want.at(time).goes_with(most, time) {
                    break;
                }
                let mut ends = pieces[piece].ends;
                ends.rotate_left(usize::from(step < 0));
                let is_unseen = !matches!(want, Want::Again(_));
                if admit(ends) {
                    draft.add(ends, if is_unseen { pieces[piece].ground } else { 0.0 });
                    *want = Want::Again(starts_in + draft.metres / speed);
                } else {
                    (*want, may_leave_some) = (Want::Never, may_leave_some || is_unseen);
                    draft.refusals += 1;
                }
                piece = piece.wrapping_add_signed(step);
            }
        }
        draft
    }

    /// The piece at the nearest end of any run of unseen ones, and the step that leads along that.
    fn nearest_run(&self, here: &Position, wants: &[Want]) -> Option<(usize, isize)> {
        let is_unseen = |piece: usize| wants.get(piece) == Some(&Want::Unseen);
        let ways = (0..wants.len()).flat_map(|piece| [(piece, 1), (piece, -1)]);
        let ends = ways.filter(|&(piece, step)| {
            is_unseen(piece) && !is_unseen(piece.wrapping_add_signed(-step))
        });
        let metres = |&(piece, step): &(usize, isize)| {
            here.distance_to(&self.coverage.pieces[piece].ends[usize::from(step < 0)])
        };
        ends.min_by(|a, b| metres(a).total_cmp(&metres(b)))
    }

    /// The metres out to the first of `points`, and home from the last.
    fn ways(&self, points: &[Position]) -> f64 {
        let Searcher { from, reach, .. } = self.searcher;
        let ways = [(from, points.first()), (reach.map(|(pad, _)| pad), points.last())];
        ways.into_iter().filter_map(|(one, other)| Some(one?.distance_to(other?))).sum()
    }

    fn want(&self, piece: usize) -> Want {
        match (self.coverage.seen[piece], self.due[piece]) {
            _ if self
                .searcher
                .reach
                .is_some_and(|reach| !self.coverage.pieces[piece].is_within(reach)) =>
            {
                Want::Never
            }
            (None, None) => Want::Unseen,
            (None, Some(due)) => Want::Sooner(-due),
            (Some(_), Some(due)) => Want::Again(due),
            (Some(seen), None) => Want::Again(seen.seconds_since(self.now.1).min(0.0)),
        }
    }
}

/// The first of `pieces` that none is wanted more than.
fn most_wanted(pieces: impl Iterator<Item = usize>, wants: &[Want]) -> Option<(usize, Want)> {
    let wanted = pieces.map(|piece| (piece, wants[piece])).filter(|(_, want)| *want != Want::Never);
    wanted.reduce(|a, b| if b.1 < a.1 { b } else { a })
}

impl Want {
    /// As it is for a searcher that gets there in `time` seconds.
    fn at(self, time: f64) -> Self {
        match self {
            Self::Sooner(due) if -due <= time => Self::Again(-due),
            _ => self,
        }
    }

    /// Whether it is worth flying on to from a piece that was wanted as much as `first`.
    fn goes_with(self, first: Self, time: f64) -> bool {
        match (first, self) {
            (Self::Again(oldest), Self::Again(seen)) => seen <= f64::midpoint(oldest, time),
            (Self::Unseen, Self::Unseen) | (Self::Sooner(_), Self::Sooner(_)) => true,
            _ => false,
        }
    }
}

impl Draft {
    fn add(&mut self, ends: [Position; 2], gain: f64) {
        for end in ends {
            let last = self.points.last().copied();
            self.metres += last.map_or(0.0, |last| last.distance_to(&end));
            self.points.extend((last != Some(end)).then_some(end));
        }
        // So that pieces of no length still fill it.
        (self.metres, self.gain) = (self.metres + 1.0, self.gain + gain);
    }

    /// What it would be the first to see counts, less the share of its time that goes in turning,
    /// and failing that its length.
    pub(super) fn worth(&self) -> f64 {
        let turns = |[from, at, to]: &&[Position; 3]| !is_in_line(*from, *at, *to);
        let turning = CORNER * self.points.array_windows().filter(turns).count() as f64;
        self.gain * self.metres / (self.metres + turning).max(1.0) + self.metres * 1e-3
    }
}
