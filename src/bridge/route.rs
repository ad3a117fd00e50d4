//! Where a sortie is going, and the go-tos that take it there.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::energy::Vector;
use crate::mission::Position;
use crate::protocol::{WallTime, Waypoint};

/// Within these metres of its transit height, an aircraft has not begun to leave it.
const LEVEL: f64 = 1.5;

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

    /// The metres that are flown level.
    pub(super) fn length(&self) -> f64 {
        self.corners().windows(2).map(|leg| leg[0].distance_to(&leg[1])).sum()
    }

    /// The goals that are left to an aircraft at `here`, if that is within `radius` of the route.
    pub(super) fn goals_from(&self, here: Position, radius: f64) -> Option<Vec<Position>> {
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

fn nearest_point(from: Position, to: Position, here: Position) -> Position {
    let (way, offset) = (Vector::between(&from, &to), Vector::between(&from, &here));
    from.towards(&to, (offset.dot(way) / way.dot(way).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
}
