//! Finds a cheap way between two places, as it is seen from above.
//!
//! The search is A* on a coarse grid, and the way that it finds is then pulled straight. Cost is in
//! metres of level flight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Land;
use super::elevations::Grid;
use crate::geometry::{Ground, Height, LatLon, Vector, length};
use crate::workload::Workload;

const FINEST_CELL_METRES: f64 = 40.0;
const MOST_CELLS_A_SIDE: f64 = 140.0;
/// A metre where the radio is not heard costs this many where it is.
const SHADOW_FACTOR: f32 = 5.0;
/// A zone that may be flown over leaves few levels, so a short way round it is better.
const OVER_ZONE_FACTOR: f32 = 1.5;
/// A way is pulled straight if that costs no more than this many times as much.
const STRAIGHTENING_FACTOR: f64 = 1.03;
/// The search takes what is left to be this many times as long as a straight line. That makes it
/// several times as quick, and the way is at most so much dearer than the best.
const HASTE_FACTOR: f64 = 1.15;
/// A place is joined to the open nodes within this many cells.
const JOIN_CELLS: isize = 3;
/// What it costs to look round one node.
const STEPS_PER_NODE: usize = 60;

pub(crate) struct Chart {
    grid: Grid,
    nodes: Vec<Node>,
    /// The metres of level flight that take as long as a metre of climb.
    climb_cost: f64,
    /// Zones that need more height than this are closed.
    ceiling: Height<Ground>,
}

#[derive(Clone, Copy)]
struct Node {
    height: f32,
    /// What a metre costs here. It is infinite near a closed zone and near missing ground.
    factor: f32,
}

impl Chart {
    /// `is_heard` says whether the radio reaches an aircraft over a place.
    pub(crate) fn new(
        land: &Land,
        ceiling: Height<Ground>,
        climb_cost: f64,
        is_heard: impl Fn(Vector) -> bool,
    ) -> Self {
        let cell = FINEST_CELL_METRES.max(land.extent.span() / MOST_CELLS_A_SIDE);
        let grid = Grid::with_cell(&land.extent, cell);
        // Every point of a step between two nodes is this near to one of them.
        let reach = cell * std::f64::consts::FRAC_1_SQRT_2;
        let node = |nth: usize| {
            let at = grid.node(nth % grid.columns, nth / grid.columns);
            let floor = land.floor(&[at], reach);
            let factor = match land.relief(&[at], reach + Land::ZONE_MARGIN_METRES) {
                Some(_) if floor <= ceiling => {
                    let zone = if floor > Height::BOTTOM { OVER_ZONE_FACTOR } else { 1.0 };
                    zone * if is_heard(at) { 1.0 } else { SHADOW_FACTOR }
                }
                _ => f32::INFINITY,
            };
            Node { height: land.height_at(at) as f32, factor }
        };
        Self { grid, nodes: (0..grid.columns * grid.rows).map(node).collect(), climb_cost, ceiling }
    }

    /// The corners of a way between two places, with both ends. `None` if there is none.
    pub(crate) fn way(
        &self,
        from: LatLon,
        to: LatLon,
        land: &Land,
        workload: &Workload,
    ) -> Option<Vec<LatLon>> {
        let frame = land.frame();
        let (start, end) = (frame.plot(&from), frame.plot(&to));
        let is_short = length(end - start) < JOIN_CELLS as f64 * self.grid.cell;
        if is_short && self.is_clear(start, end, land) {
            return Some(vec![from, to]);
        }
        let points = [vec![start], self.search(start, end, land, workload)?, vec![end]].concat();
        let turns = self.straightened(&points, land).into_iter().map(|at| frame.place(at));
        Some([from].into_iter().chain(turns).chain([to]).collect())
    }

    /// The nearest place to `from` that is well clear of closed zones.
    pub(crate) fn nearest_open(&self, from: LatLon, land: &Land) -> Option<LatLon> {
        let here = land.frame().plot(&from);
        let open = (0..self.nodes.len()).filter(|&node| self.nodes[node].factor.is_finite());
        let nearest = open
            .map(|node| self.at(node))
            .min_by(|a, b| length(*a - here).total_cmp(&length(*b - here)));
        Some(land.frame().place(nearest?))
    }

    fn at(&self, node: usize) -> Vector {
        self.grid.node(node % self.grid.columns, node / self.grid.columns)
    }

    fn nearest(&self, at: Vector) -> usize {
        let index = (at - self.grid.corner) / self.grid.cell;
        let within = |index: f64, count: usize| ((index + 0.5) as usize).min(count - 1);
        within(index.y, self.grid.rows) * self.grid.columns + within(index.x, self.grid.columns)
    }

    /// The open nodes within `cells` of `node`.
    fn around(&self, node: usize, cells: isize) -> impl Iterator<Item = usize> {
        let Grid { columns, rows, .. } = self.grid;
        let span = move |nth: usize, count: usize| {
            nth.saturating_add_signed(-cells)..(nth.saturating_add_signed(cells) + 1).min(count)
        };
        span(node / columns, rows)
            .flat_map(move |row| {
                span(node % columns, columns).map(move |column| row * columns + column)
            })
            .filter(|&next| self.nodes[next].factor.is_finite())
    }

    fn is_clear(&self, from: Vector, to: Vector, land: &Land) -> bool {
        land.floor(&[from, to], 0.0) <= self.ceiling && land.relief(&[from, to], 0.0).is_some()
    }

    /// What it costs to fly `metres` while the ground rises by `rise`.
    fn step_cost(&self, metres: f64, rise: f64, factor: f32) -> f64 {
        metres.max(self.climb_cost * rise.abs()) * f64::from(factor)
    }

    fn line_cost(&self, from: Vector, to: Vector, land: &Land) -> f64 {
        let steps = (length(to - from) / self.grid.cell).ceil().max(1.0);
        let (step, mut height) = ((to - from) / steps, land.height_at(from));
        let cost = |nth: usize| {
            let at = from + step * nth as f64;
            let before = std::mem::replace(&mut height, land.height_at(at));
            // The exact test is made apart, so a line that is only near a zone costs no more.
            let factor = Some(self.nodes[self.nearest(at)].factor).filter(|it| it.is_finite());
            self.step_cost(length(step), height - before, factor.unwrap_or(1.0))
        };
        (1..=steps as usize).map(cost).sum()
    }

    /// The nodes of a cheap way from near `start` to near `end`.
    fn search(
        &self,
        start: Vector,
        end: Vector,
        land: &Land,
        workload: &Workload,
    ) -> Option<Vec<Vector>> {
        let joins = |at: Vector| {
            let joined = move |cells| {
                let near = self.around(self.nearest(at), cells);
                Vec::from_iter(near.filter(|&node| self.is_clear(at, self.at(node), land)))
            };
            (1..=JOIN_CELLS).map(joined).find(|nodes| !nodes.is_empty())
        };
        let (firsts, lasts) = (joins(start)?, joins(end)?);
        let (mut costs, mut before) =
            (vec![f32::INFINITY; self.nodes.len()], vec![u32::MAX; self.nodes.len()]);
        let mut is_done = vec![false; self.nodes.len()];
        let entry = |node: usize, cost: f64| {
            Reverse(((cost + HASTE_FACTOR * length(end - self.at(node))) as u32, node as u32))
        };
        let mut waiting = BinaryHeap::new();
        for node in firsts {
            costs[node] = self.line_cost(start, self.at(node), land) as f32;
            waiting.push(entry(node, costs[node].into()));
        }
        let last = loop {
            let node = waiting.pop()?.0.1 as usize;
            if lasts.contains(&node) {
                break node;
            } else if std::mem::replace(&mut is_done[node], true) {
                continue;
            }
            workload.add(STEPS_PER_NODE);
            for next in self.around(node, 1).filter(|&next| !is_done[next]) {
                let is_straight = [1, self.grid.columns].contains(&next.abs_diff(node));
                let metres =
                    self.grid.cell * if is_straight { 1.0 } else { std::f64::consts::SQRT_2 };
                let Node { height, factor } = self.nodes[next];
                let rise = f64::from(height - self.nodes[node].height);
                let cost = f64::from(costs[node]) + self.step_cost(metres, rise, factor);
                if (cost as f32) < costs[next] {
                    (costs[next], before[next]) = (cost as f32, node as u32);
                    waiting.push(entry(next, cost));
                }
            }
        };
        let back = |&node: &usize| Some(before[node] as usize).filter(|it| *it < self.nodes.len());
        let mut nodes =
            Vec::from_iter(std::iter::successors(Some(last), back).map(|node| self.at(node)));
        nodes.reverse();
        Some(nodes)
    }

    /// Those of `points` at which the way must turn.
    fn straightened(&self, points: &[Vector], land: &Land) -> Vec<Vector> {
        let mut so_far = vec![0.0];
        for &[from, to] in points.array_windows() {
            so_far.push(so_far[so_far.len() - 1] + self.line_cost(from, to, land));
        }
        let (mut turns, mut first) = (Vec::new(), 0);
        loop {
            let is_as_good = |&last: &usize| {
                let (from, to) = (points[first], points[last]);
                self.line_cost(from, to, land)
                    <= STRAIGHTENING_FACTOR * (so_far[last] - so_far[first])
                    && land.floor(&[from, to], Land::ZONE_MARGIN_METRES) <= self.ceiling
                    && land.relief(&[from, to], Land::ZONE_MARGIN_METRES).is_some()
            };
            first =
                (first + 2..points.len()).rev().step_by(2).find(is_as_good).unwrap_or(first + 1);
            if first == points.len() - 1 {
                return turns;
            }
            turns.push(points[first]);
        }
    }
}
