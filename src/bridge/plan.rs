//! A sortie's route, and the go-tos that fly it.

use std::sync::Arc;

use crate::geometry::{Height, Located, OnLine, Position, Route, is_in_line, nearest_point};
use crate::protocol::WallTime;

/// An aircraft that is this near its cruise height has not begun to leave it.
const LEVEL_METRES: f64 = 1.5;
/// A leg of up to this length, after a longer one, is taken to lead from one lane to the next.
const LANE_CHANGE_SWATHS: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct SortiePlan {
    pub command: Arc<str>,
    pub task: Arc<str>,
    pub station: Option<usize>,
    pub route: Route,
    /// How many points of its sweep it has reached, once it has begun the sweep.
    pub swept: Option<usize>,
    /// What the autopilot's return height must be set to, if the command gave a height to return
    /// at.
    pub return_setting: Option<Height>,
    /// When the sortie began, and the battery's percent then. A move changes neither.
    pub taken_at: WallTime,
    pub charge: Option<f64>,
    /// Whether it has been recalled along a path. Its route then ends over its pad, where it lands.
    pub is_homebound: bool,
}

impl SortiePlan {
    /// The rest of the sortie for an aircraft at `here` that is recalled through `via`.
    pub(super) fn homebound(&self, here: Position, via: &[Position]) -> Self {
        let overhead = self.home().at(via.last().unwrap_or(&here).alt);
        let way = [&[here], via, &[overhead; 2]].concat();
        let route = Route::path(self.home(), way.into(), [overhead].into(), [].into());
        let route = route.returning_at(self.route.return_height());
        Self { route, swept: None, is_homebound: true, ..self.clone() }
    }

    /// Where the aircraft took off.
    pub(super) fn home(&self) -> Position {
        self.route.pad().unwrap_or(self.route.way_out()[0])
    }

    /// Where a move began. `None` if the route begins on the pad.
    pub(super) fn moved_from(&self) -> Option<Position> {
        Some(self.route.way_out()[0]).filter(|start| *start != self.home())
    }

    /// The go-tos of the way out.
    pub(super) fn goals(&self) -> Vec<Position> {
        let mut goals = self.route.way_out()[1..].to_vec();
        goals.dedup();
        goals
    }

    /// The last point of its work that it has reached, or else the first.
    pub(super) fn last_reached(&self) -> Position {
        self.route.point(self.swept.unwrap_or(0))
    }

    /// The next point after `swept` at which the sweep turns or ends. An autopilot stops at every
    /// go-to, so it is sent only to these.
    pub(super) fn next_corner(&self, swept: usize) -> Position {
        self.route.point(self.route.corner_after(swept))
    }

    /// The corner of the sweep that comes after `goal`, if the sweep goes on from there.
    pub(super) fn corner_beyond(&self, goal: Position) -> Option<Position> {
        let corner = self.swept.map_or(0, |swept| self.route.corner_after(swept));
        (goal == self.route.point(corner) && corner < self.route.sweep().len())
            .then(|| self.next_corner(corner))
    }

    /// Whether `goal` ends the lane that is being swept, and another lane begins close by.
    pub(super) fn ends_lane(&self, goal: Position, swath: f64) -> bool {
        let Some(corner) = self.swept.map(|swept| self.route.corner_after(swept)) else {
            return false;
        };
        let change = goal.distance_to(&self.next_corner(corner));
        goal == self.route.point(corner)
            && corner < self.route.sweep().len()
            && change <= LANE_CHANGE_SWATHS * swath
            && change < self.leg_before(corner)
    }

    /// The metres that are flown straight to the point `corner`.
    fn leg_before(&self, corner: usize) -> f64 {
        let (route, end) = (&self.route, self.route.point(corner));
        let is_straight = |&nth: &usize| is_in_line(route.point(nth), route.point(corner - 1), end);
        let start = (0..corner).rev().take_while(is_straight).last().unwrap_or(corner);
        route.point(start).distance_to(&end)
    }

    /// Where an aircraft at `here` should be while on task: at its point, or on the leg that it is
    /// sweeping.
    pub(super) fn on_task_at(&self, here: Position) -> Position {
        let on_leg = |swept| nearest_point(self.route.point(swept), self.next_corner(swept), &here);
        self.swept.map_or(self.route.destination(), on_leg)
    }

    /// Counts the points short of the next corner that an aircraft on task at `here` has passed.
    pub(super) fn pass(&mut self, here: Position) {
        let Some(swept) = self.swept else { return };
        let from = self.route.point(swept);
        let flown = from.distance_to(&self.on_task_at(here));
        let passed = (swept + 1..self.route.corner_after(swept))
            .take_while(|&nth| from.distance_to(&self.route.point(nth)) <= flown);
        self.swept = passed.last().or(self.swept);
    }

    /// The goals that are left to an aircraft at `here`, if it is within `radius` of the route.
    pub(super) fn goals_from(&self, here: Position, radius: f64) -> Option<Vec<Position>> {
        if let Some(swept) = self.swept {
            let back = self.on_task_at(here);
            let climb = ((here.alt - back.alt).abs() > LEVEL_METRES).then_some(back);
            let goals = climb.into_iter().chain([self.next_corner(swept)]).collect();
            return (back.distance_to(&here) <= radius).then_some(goals);
        }
        if self.route.is_path() {
            let on = OnLine::find(self.route.way_out(), here).filter(|on| on.miss <= radius)?;
            let mut goals =
                on.rest(self.route.way_out()).split_off(usize::from(on.miss <= LEVEL_METRES));
            goals.dedup();
            return Some(goals);
        }
        let (cruise, destination) = (self.route.cruise(), self.route.destination());
        let is_level = (here.alt - self.route.cruise_height()).abs() <= LEVEL_METRES;
        if here.distance_to(&destination) <= radius && !is_level {
            return Some(vec![destination]);
        }
        let nearest = cruise.array_windows().map(|&[from, to]| nearest_point(from, to, &here));
        let off = |(_, point): &(usize, Position)| point.distance_to(&here);
        let (leg, point) = nearest.enumerate().min_by(|a, b| off(a).total_cmp(&off(b)))?;
        let ahead = cruise[leg + 1..].iter().copied().chain([destination]);
        let mut goals = Vec::from_iter((!is_level).then_some(point).into_iter().chain(ahead));
        goals.dedup();
        (point.distance_to(&here) <= radius).then_some(goals)
    }
}
