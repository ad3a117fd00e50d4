//! When each piece of an area's lanes was last seen.

use std::collections::HashMap;
use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use serde::{Deserialize, Serialize};

use super::block::Map;
use super::lanes::{self, Piece};
use crate::energy::{Trip, Vector};
use crate::mission::{Area, Position, Scenario, TaskId};
use crate::protocol::WallTime;

/// A piece is about this share of what one sortie sweeps, which is what a turn home may waste,
const PIECE: f64 = 0.01;
/// and between these metres.
const PIECE_METRES: (f64, f64) = (50.0, 1_000.0);
/// The points of a piece's ground, as shares of its length and of the swath, that must all have
/// been seen from other lanes for it to count as seen.
const ALONG: [f64; 5] = [0.01, 0.25, 0.5, 0.75, 0.99];
const ACROSS: [f64; 3] = [-0.45, 0.0, 0.45];

/// Ground that has been seen. It says where, so that it still counts once the area is edited. Its
/// fields are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub ends: [Position; 2],
    pub swath: f64,
    pub seen: WallTime,
}

#[derive(Clone, Debug)]
pub(crate) struct Coverage {
    pub area: Arc<Area>,
    pub(super) pieces: Arc<[Piece]>,
    pub(super) seen: Vec<Option<WallTime>>,
    by_ends: Arc<HashMap<Key, usize>>,
}

type Key = [(i64, i64); 2];

/// The same whichever end comes first.
fn key(ends: [Position; 2]) -> Key {
    let [one, other] =
        ends.map(|end| ((end.lat * 1e7).round() as i64, (end.lon * 1e7).round() as i64));
    [one.min(other), one.max(other)]
}

impl Stretch {
    /// A later one with the same key replaces it.
    pub(crate) fn key(&self) -> String {
        let [(a, b), (c, d)] = key(self.ends);
        format!("{a} {b} {c} {d} {}", self.swath)
    }
}

impl Coverage {
    /// With nothing seen. `None` if the task has no area.
    pub(crate) fn new(task: TaskId, scenario: &Scenario) -> Option<Self> {
        let area = scenario.task(task).area.clone()?;
        let speed = scenario.kinds().map(|model| scenario.speed_of(model)).fold(0.0, f64::max);
        let sortie = speed * Trip::typical(task, scenario).stint().as_secs_f64();
        // In steps, so that the pieces stay as they are through small changes to the mission.
        let longest = (PIECE * sortie / PIECE_METRES.0).ceil() * PIECE_METRES.0;
        let pieces =
            lanes::lay(&area, longest.clamp(PIECE_METRES.0, PIECE_METRES.1), scenario.home());
        Some(Self {
            area,
            seen: vec![None; pieces.len()],
            by_ends: Arc::new(pieces.iter().map(|piece| key(piece.ends)).zip(0..).collect()),
            pieces: pieces.into(),
        })
    }

    pub(super) fn piece_at(&self, ends: [Position; 2]) -> Option<usize> {
        self.by_ends.get(&key(ends)).copied()
    }

    /// Takes note of a leg that has been flown. One that is not a piece of a lane does not count.
    pub(crate) fn see(&mut self, ends: [Position; 2], now: WallTime) -> Option<Stretch> {
        let piece = self.piece_at(ends)?;
        self.seen[piece] = Some(now);
        self.stretch(piece)
    }

    fn stretch(&self, piece: usize) -> Option<Stretch> {
        Some(Stretch {
            ends: self.pieces[piece].ends,
            swath: self.area.swath,
            seen: self.seen[piece]?,
        })
    }

    pub(crate) fn stretches(&self) -> impl Iterator<Item = Stretch> {
        (0..self.pieces.len()).filter_map(|piece| self.stretch(piece))
    }

    /// Takes up what was seen before, from these lanes or from others.
    pub(crate) fn take_up(&mut self, stretches: impl Iterator<Item = Stretch>) {
        let (map, mut others) = (Map::around(self.area.middle), Vec::new());
        for stretch in stretches {
            match self.piece_at(stretch.ends).filter(|_| stretch.swath == self.area.swath) {
                Some(piece) => self.seen[piece] = self.seen[piece].max(Some(stretch.seen)),
                None => {
                    let [from, to] = stretch.ends.map(|end| map.plot(end));
                    others.push(GeomWithData::new(
                        Line::new([from.0, from.1], [to.0, to.1]),
                        stretch,
                    ));
                }
            }
        }
        let Some(widest) = others.iter().map(|other| other.data.swath).reduce(f64::max) else {
            return;
        };
        let others = RTree::bulk_load(others);
        let seen_at = |Vector(east, north): Vector| {
            let near = others.locate_within_distance([east, north], (widest / 2.0).powi(2));
            let sees = near.filter(|other| {
                rstar::PointDistance::distance_2(*other, &[east, north]).sqrt()
                    <= other.data.swath / 2.0
            });
            sees.map(|other| other.data.seen).max()
        };
        for (piece, seen) in self.pieces.iter().zip(&mut self.seen) {
            let [from, to] = piece.ends.map(|end| map.plot(end));
            let way = to.minus(from);
            let side = Vector(-way.1, way.0).times(self.area.swath / way.length().max(1e-3));
            let points = ALONG.map(|along| {
                ACROSS.map(|across| from.plus(way.times(along)).plus(side.times(across)))
            });
            let points = points.into_iter().flatten().map(|point| (point, seen_at(point)));
            let matters = |&(point, seen): &(Vector, Option<WallTime>)| {
                seen.is_some() || self.area.contains(map.position(point))
            };
            *seen = points.filter(matters).map(|(_, seen)| seen).min().flatten().max(*seen);
        }
    }

    /// Of the area's ground, from 0 to 1.
    pub(crate) fn share(&self) -> f64 {
        let (mut seen, mut all) = (0.0, 0.0);
        for (piece, time) in self.pieces.iter().zip(&self.seen) {
            all += piece.ground;
            seen += time.map_or(0.0, |_| piece.ground);
        }
        if all > 0.0 { seen / all } else { 0.0 }
    }

    /// Whether the first piece along `points` is unseen. `None` if they do not begin with one, or
    /// with the way to one.
    pub(crate) fn is_new(&self, points: &[Position]) -> Option<bool> {
        let first = points.array_windows().take(2).find_map(|&ends| self.piece_at(ends))?;
        Some(self.seen[first].is_none())
    }

    /// When the ground that is longest unseen was seen, once all has been.
    pub(crate) fn oldest(&self) -> Option<WallTime> {
        self.seen.iter().copied().min().flatten()
    }

    /// The metres of one pass: the lanes, and the ways between them.
    pub(crate) fn length(&self) -> f64 {
        let points = Vec::from_iter(self.pieces.iter().flat_map(|piece| piece.ends));
        points.array_windows().map(|[from, to]| from.distance_to(to)).sum()
    }
}
