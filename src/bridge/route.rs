//! Where a sortie is going, and the go-tos that take it there.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::energy::{is_in_line, nearest_point};
use crate::mission::Position;
use crate::protocol::{WallTime, Waypoint};

/// Within these metres of its transit height, an aircraft has not begun to leave it.
const LEVEL: f64 = 1.5;
/// A leg of up to this many swaths, after a longer one, is taken to lead from one lane to the next.
const HOP: f64 = 3.0;

/// It is kept on disk, so that a restart can pick it up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Route {
    pub command: Arc<str>,
    pub task: Arc<str>,
    pub station: Option<usize>,
    pub home: Position,
    /// Where a move began.
    #[serde(default)]
    pub from: Option<Position>,
    #[serde(default)]
    pub via: Vec<Waypoint>,
    pub target: Position,
    /// The points to fly after that,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<Position>,
    /// and how many it has reached, once it has begun.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swept: Option<usize>,
    pub transit_height: f64,
    /// What the autopilot's return height must be set to, if the command gave one to return at.
    #[serde(default)]
    pub return_setting: Option<f64>,
    /// When the sortie began, and its percent then. A move changes neither.
    pub taken_at: WallTime,
    #[serde(default)]
    pub charge: Option<f64>,
}

impl Route {
    /// Its start, each point on the way and its target, all at the transit height.
    fn corners(&self) -> Vec<Position> {
        let level = |point: Position| Position { alt: self.transit_height, ..point };
        let via = self.via.iter().map(|point| point.at(self.transit_height));
        let start = level(self.from.unwrap_or(self.home));
        [start].into_iter().chain(via).chain([level(self.target)]).collect()
    }

    /// Each leg is either level or vertical, since an autopilot flies any other in a curve.
    pub(super) fn goals(&self) -> Vec<Position> {
        let mut goals = self.corners();
        goals.push(self.target);
        goals.dedup();
        goals
    }

    /// Its target, and then each point of its sweep.
    pub(super) fn points(&self) -> impl Iterator<Item = Position> {
        [self.target].into_iter().chain(self.sweep.iter().copied())
    }

    /// Of those, or the last if there are fewer.
    pub(super) fn point(&self, nth: usize) -> Position {
        self.sweep[..nth.min(self.sweep.len())].last().copied().unwrap_or(self.target)
    }

    /// The next point at which the sweep turns or ends. An autopilot stops at every go-to, so it is
    /// sent only to those.
    pub(super) fn corner_after(&self, swept: usize) -> usize {
        let turns =
            |&nth: &usize| !is_in_line(self.point(swept), self.point(nth), self.point(nth + 1));
        (swept.saturating_add(1)..self.sweep.len()).find(turns).unwrap_or(self.sweep.len())
    }

    /// Whether `goal` ends the lane that is being swept, and another lane begins close by.
    pub(super) fn ends_lane(&self, goal: Position, swath: f64) -> bool {
        let Some(corner) = self.swept.map(|swept| self.corner_after(swept)) else { return false };
        let hop = goal.distance_to(&self.point(self.corner_after(corner)));
        goal == self.point(corner)
            && corner < self.sweep.len()
            && hop <= HOP * swath
            && hop < self.leg_before(corner)
    }

    /// The metres that are flown straight to the point `corner`.
    fn leg_before(&self, corner: usize) -> f64 {
        let end = self.point(corner);
        let is_straight = |&nth: &usize| is_in_line(self.point(nth), self.point(corner - 1), end);
        let start = (0..corner).rev().take_while(is_straight).last().unwrap_or(corner);
        self.point(start).distance_to(&end)
    }

    /// Where an aircraft at `here` should be on task: at its target, or on the leg that it is sweeping.
    pub(super) fn on_task_at(&self, here: Position) -> Position {
        let on_leg =
            |swept| nearest_point(self.point(swept), self.point(self.corner_after(swept)), here);
        self.swept.map_or(self.target, on_leg)
    }

    /// Counts the points short of the next corner that an aircraft on task at `here` has passed.
    pub(super) fn pass(&mut self, here: Position) {
        let Some(swept) = self.swept else { return };
        let from = self.point(swept);
        let flown = from.distance_to(&self.on_task_at(here));
        let passed = (swept + 1..self.corner_after(swept))
            .take_while(|&nth| from.distance_to(&self.point(nth)) <= flown);
        self.swept = passed.last().or(self.swept);
    }

    /// The metres that are flown level to its target.
    pub(super) fn length(&self) -> f64 {
        self.corners().windows(2).map(|leg| leg[0].distance_to(&leg[1])).sum()
    }

    /// The goals that are left to an aircraft at `here`, if that is within `radius` of the route.
    pub(super) fn goals_from(&self, here: Position, radius: f64) -> Option<Vec<Position>> {
        if let Some(swept) = self.swept {
            let back = self.on_task_at(here);
            let climb = ((here.alt - back.alt).abs() > LEVEL).then_some(back);
            let goals = climb.into_iter().chain([self.point(self.corner_after(swept))]).collect();
            return (back.distance_to(&here) <= radius).then_some(goals);
        }
        let is_level = (here.alt - self.transit_height).abs() <= LEVEL;
        if here.distance_to(&self.target) <= radius && !is_level {
            return Some(vec![self.target]);
        }
        let corners = self.corners();
        let nearest = corners.windows(2).map(|leg| nearest_point(leg[0], leg[1], here));
        let off = |(_, point): &(usize, Position)| point.distance_to(&here);
        let (leg, point) = nearest.enumerate().min_by(|a, b| off(a).total_cmp(&off(b)))?;
        let ahead = corners[leg + 1..].iter().copied().chain([self.target]);
        let mut goals = Vec::from_iter((!is_level).then_some(point).into_iter().chain(ahead));
        goals.dedup();
        (point.distance_to(&here) <= radius).then_some(goals)
    }
}
