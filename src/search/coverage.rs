//! When each piece of an area's lanes was last seen.

use std::collections::HashMap;
use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use serde::{Deserialize, Serialize};

use super::access::{self, Access, Closure};
use super::chances::Chances;
use super::fitting;
use super::lanes::{self, Piece};
use crate::energy::{RouteProgress, Trip};
use crate::geometry::{
    Fence, FenceMap, Frame, LatLon, Located, Vector, Vector2DOps, is_in_line, length, path_length,
};
use crate::mission::{Area, Landscape, Likelihood, Scenario, TaskId};
use crate::protocol::WallTime;
use crate::time::Time;

/// A piece is about this share of what one sortie sweeps. A turn home may waste up to one piece.
const PIECE_SHARE: f64 = 0.01;
const SHORTEST_PIECE_METRES: f64 = 50.0;
const LONGEST_PIECE_METRES: f64 = 1_000.0;
/// A sweep that follows the ground finishes a piece within this many legs.
const LEGS_TO_A_PIECE: usize = 30;
/// After an area is edited, a piece counts as seen only if a grid of points on its ground was seen
/// from the old lanes. These are the grid's shares of the piece's length, and of the swath.
const GRID_ALONG_SHARES: [f64; 5] = [0.01, 0.25, 0.5, 0.75, 0.99];
const GRID_ACROSS_SHARES: [f64; 3] = [-0.45, 0.0, 0.45];

/// A strip of ground that has been seen. It has its own coordinates, so it still counts after the
/// area is edited. The field names are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub ends: [LatLon; 2],
    pub swath: f64,
    pub seen: WallTime,
}

#[derive(Clone, Debug)]
pub(crate) struct Coverage {
    pub area: Arc<Area>,
    pub(super) pieces: Arc<[Piece]>,
    pub(super) seen: Vec<Option<WallTime>>,
    pub(super) access: Arc<[Access]>,
    /// `None` without `[search]`. The [`super::Belief`] keeps them up.
    pub chances: Option<Chances>,
    landscape: Option<Arc<Landscape>>,
    by_ends: Arc<HashMap<LegKey, usize>>,
    /// The stretches that were taken up and are not pieces. They may be pieces once those are cut
    /// at a fence.
    strays: Vec<Stretch>,
}

type LegKey = [[i64; 2]; 2];

/// A leg has the same key in both directions.
fn key(ends: &[impl Located; 2]) -> LegKey {
    let [one, other] = ends.each_ref().map(|end| {
        [end.place().lat, end.place().lon].map(|degrees| (degrees * 1e7).round() as i64)
    });
    [one.min(other), one.max(other)]
}

fn by_ends(pieces: &[Piece]) -> Arc<HashMap<LegKey, usize>> {
    Arc::new(pieces.iter().map(|piece| key(&piece.ends)).zip(0..).collect())
}

impl Stretch {
    /// A later stretch with the same key replaces it.
    pub(crate) fn key(&self) -> String {
        let [[a, b], [c, d]] = key(&self.ends);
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
        let longest = (PIECE_SHARE * sortie / SHORTEST_PIECE_METRES).ceil() * SHORTEST_PIECE_METRES;
        let pieces = lanes::lay(
            &area,
            (longest.clamp(SHORTEST_PIECE_METRES, LONGEST_PIECE_METRES), scenario.prior.is_some()),
            scenario.home().map(|home| home.place()),
            scenario.landscape.as_deref(),
        );
        let mut coverage = Self {
            area,
            seen: vec![None; pieces.len()],
            access: [].into(),
            chances: None,
            landscape: scenario.landscape.clone(),
            by_ends: Arc::default(),
            pieces: pieces.into(),
            strays: Vec::new(),
        };
        let landscape = scenario.landscape.as_deref();
        coverage.cut(&|ends| landscape.is_none_or(|it| access::obstruction(ends, it).is_none()));
        Some(coverage)
    }

    /// Cuts its pieces where they cross `fences`. What has been seen stays seen.
    pub(crate) fn fit_to(&mut self, fences: &[Fence]) {
        let fences = FenceMap::new(fences, None);
        self.cut(&|[from, to]| fences.allows(&from, &to));
    }

    /// Cuts its pieces where they leave the ground that `allows` accepts.
    fn cut(&mut self, allows: &dyn Fn([LatLon; 2]) -> bool) {
        let fitted = self.pieces.iter().zip(&self.seen).flat_map(|(&piece, &seen)| {
            fitting::fit(piece, self.area.swath, allows).into_iter().map(move |piece| (piece, seen))
        });
        let (pieces, seen): (Vec<Piece>, _) = fitted.unzip();
        let access = |piece| Access::of(piece, self.area.middle.alt, self.landscape.as_deref());
        self.access = pieces.iter().map(access).collect();
        (self.by_ends, self.pieces, self.seen) = (by_ends(&pieces), pieces.into(), seen);
        let strays = std::mem::take(&mut self.strays);
        self.take_up(strays.into_iter());
    }

    fn piece_at(&self, ends: &[impl Located; 2]) -> Option<usize> {
        self.by_ends.get(&key(ends)).copied()
    }

    /// The piece that a flight through `points` finishes at the last of them. Over terrain, one
    /// piece may take several legs.
    pub(super) fn piece_ending(&self, points: &[impl Located]) -> Option<usize> {
        let [.., before, last] = points else { return None };
        let (before, last) = (before.place(), last.place());
        let starts = points[..points.len() - 1].iter().rev().map(Located::place);
        let most = if self.landscape.is_some() { usize::MAX } else { 1 };
        let mut straight = starts.take(most).take_while(|&start| is_in_line(start, before, last));
        straight.find_map(|start| self.piece_at(&[start, last]))
    }

    /// The pieces that a searcher will finish if it stays on its sweep `until` that time, each with
    /// when it will.
    pub(super) fn pieces_ahead(
        &self,
        searcher: &RouteProgress,
        until: Time,
    ) -> impl Iterator<Item = (usize, Time)> {
        let work = searcher.route.work();
        let flown = (searcher.next.max(1)..work.len()).map(|last| &work[..=last]);
        let times = searcher.ahead().skip(1).map(|(at, _)| at).take_while(move |at| *at <= until);
        flown.zip(times).filter_map(|(points, at)| Some((self.piece_ending(points)?, at)))
    }

    /// Takes note that the last of `points` has been reached, in an unbroken flight through them
    /// all. It counts only if that finishes a piece of a lane, and not in a radio shadow.
    pub(crate) fn see(&mut self, points: &[impl Located], now: WallTime) -> Option<Stretch> {
        let piece = self.piece_ending(points).filter(|&it| self.access[it].closure().is_none())?;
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
        let (frame, mut others) = (Frame::around(&self.area.middle), Vec::new());
        for stretch in stretches {
            match self.piece_at(&stretch.ends).filter(|_| stretch.swath == self.area.swath) {
                Some(piece) => self.seen[piece] = self.seen[piece].max(Some(stretch.seen)),
                None => {
                    let [from, to] = stretch.ends.map(|end| frame.plot(&end));
                    others.push(GeomWithData::new(
                        Line::new([from.x, from.y], [to.x, to.y]),
                        stretch,
                    ));
                }
            }
        }
        let Some(widest) = others.iter().map(|other| other.data.swath).reduce(f64::max) else {
            return;
        };
        self.strays = others.iter().map(|other| other.data).collect();
        let others = RTree::bulk_load(others);
        let seen_at = |Vector { x: east, y: north }| {
            let near = others.locate_within_distance([east, north], (widest / 2.0).powi(2));
            let sees = near.filter(|other| {
                rstar::PointDistance::distance_2(*other, &[east, north]).sqrt()
                    <= other.data.swath / 2.0
            });
            sees.map(|other| other.data.seen).max()
        };
        for (piece, seen) in self.pieces.iter().zip(&mut self.seen) {
            let [from, to] = piece.ends.map(|end| frame.plot(&end));
            let way = to - from;
            let side = way.left() * (self.area.swath / length(way).max(1e-3));
            let points = GRID_ALONG_SHARES
                .map(|along| GRID_ACROSS_SHARES.map(|across| from + way * along + side * across));
            let points = points.into_iter().flatten().map(|point| (point, seen_at(point)));
            let matters = |&(point, seen): &(Vector, Option<WallTime>)| {
                seen.is_some() || self.area.contains(&frame.place(point))
            };
            *seen = points.filter(matters).map(|(_, seen)| seen).min().flatten().max(*seen);
        }
    }

    /// The share of the area that has been seen, from 0 to 1.
    pub(crate) fn share(&self) -> f64 {
        if let Some(chances) = &self.chances {
            return chances.seen_share();
        }
        let (mut seen, mut all) = (0.0, 0.0);
        for (piece, time) in self.pieces.iter().zip(&self.seen) {
            all += piece.ground;
            seen += time.map_or(0.0, |_| piece.ground);
        }
        if all > 0.0 { seen / all } else { 0.0 }
    }

    /// The ends of each piece that cannot be searched, and why it cannot.
    pub(crate) fn closed(&self) -> impl Iterator<Item = ([LatLon; 2], Closure)> {
        self.own_pieces()
            .filter_map(|nth| Some((self.pieces[nth].ends, self.access[nth].closure()?)))
    }

    /// The share of the area that cannot be searched for this reason.
    pub(crate) fn share_closed_by(&self, closure: Closure) -> f64 {
        let ground = |nth: usize| self.pieces[nth].ground;
        let closed = self.own_pieces().filter(|&nth| self.access[nth].closure() == Some(closure));
        closed.map(ground).sum::<f64>() / self.own_pieces().map(ground).sum::<f64>().max(1.0)
    }

    /// Those of the area's own lanes, which cover it once.
    fn own_pieces(&self) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(|&nth| !self.pieces[nth].is_across)
    }

    fn open_pieces(&self) -> impl Iterator<Item = usize> {
        self.own_pieces().filter(|&nth| self.access[nth].closure().is_none())
    }

    /// The probability that is left on the ground that can be searched. There is none without
    /// `[search]`.
    pub(crate) fn likelihoods(&self) -> impl Iterator<Item = Likelihood> {
        let is_open = |piece: &u32| self.access[*piece as usize].closure().is_none();
        let patches = self.chances.iter().flat_map(|chances| &chances.patches);
        patches.filter(move |it| it.pieces.iter().flatten().any(is_open)).map(|it| it.likelihood())
    }

    /// Whether the first piece along `points` is unseen. `None` if none comes soon.
    pub(crate) fn is_new(&self, points: &[impl Located]) -> Option<bool> {
        let legs = if self.landscape.is_some() { LEGS_TO_A_PIECE } else { 2 };
        let first =
            (1..points.len()).take(legs).find_map(|last| self.piece_ending(&points[..=last]))?;
        Some(self.seen[first].is_none())
    }

    /// When the least recently seen piece was seen. `None` while any piece is unseen, unless that
    /// one cannot be searched.
    pub(crate) fn oldest(&self) -> Option<WallTime> {
        self.open_pieces().map(|nth| self.seen[nth]).min().flatten()
    }

    /// The metres of one pass: the lanes, and the ways between them.
    pub(crate) fn length(&self) -> f64 {
        path_length(&Vec::from_iter(self.open_pieces().flat_map(|nth| self.pieces[nth].ends)))
    }
}
