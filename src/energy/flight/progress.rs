//! Where an aircraft will be along what is left of its route.

use crate::geometry::{Located, Position, Route};
use crate::time::Time;

#[derive(Clone, Debug)]
pub(crate) struct RouteProgress {
    pub route: Route,
    /// The index of the next point of the work.
    pub next: usize,
    /// Where the aircraft is at the time `at`.
    pub from: Position,
    pub at: Time,
    /// Along the sweep, turns included, in metres a second.
    pub speed: f64,
}

impl RouteProgress {
    /// Where the aircraft is, and then each point that is left, with the time that it gets there.
    pub(crate) fn ahead(&self) -> impl Iterator<Item = (Time, Position)> {
        let left = self.route.work().iter().skip(self.next);
        let reach = |last: &mut (Time, Position), &point| {
            *last = (last.0.offset(last.1.distance_to(&point) / self.speed), point);
            Some(*last)
        };
        [(self.at, self.from)].into_iter().chain(left.scan((self.at, self.from), reach))
    }

    /// When the aircraft must turn home, and where it will be then. It has until `deadline`, and
    /// `seconds` says how long it needs from each point.
    pub(crate) fn turn(
        &self,
        deadline: Time,
        seconds: impl Fn(Position) -> f64,
    ) -> (Time, Position) {
        let (mut then, mut from) = (self.at, self.from);
        let mut spare = deadline.seconds_since(then) - seconds(from);
        for (at, point) in self.ahead().skip(1) {
            let left = deadline.seconds_since(at) - seconds(point);
            if spare <= 0.0 {
                break;
            } else if left < 0.0 {
                let share = spare / (spare - left);
                return (then.offset(share * at.seconds_since(then)), from.towards(&point, share));
            }
            (then, from, spare) = (at, point, left);
        }
        (then.offset(spare), from)
    }

    pub(crate) fn position(&self, time: Time) -> Position {
        self.turn(time, |_| 0.0).1
    }
}
