//! An aircraft's way along what is left of its sweep.

use std::sync::Arc;

use crate::mission::Position;
use crate::time::Time;

/// It is `from` somewhere `at` some time, and flies on through the `points` from the `next`.
#[derive(Clone, Debug)]
pub(crate) struct Round {
    pub points: Arc<[Position]>,
    pub next: usize,
    pub from: Position,
    pub at: Time,
    /// Along the sweep, turns included, in metres a second.
    pub speed: f64,
}

impl Round {
    /// Where it is, and then each point that is left, with its time.
    pub(crate) fn ahead(&self) -> impl Iterator<Item = (Time, Position)> {
        let left = self.points.iter().skip(self.next);
        let reach = |last: &mut (Time, Position), &point| {
            *last = (last.0.offset(last.1.distance_to(&point) / self.speed), point);
            Some(*last)
        };
        [(self.at, self.from)].into_iter().chain(left.scan((self.at, self.from), reach))
    }

    /// When it must turn home, and where it will be, if it has until `deadline` and needs `seconds`
    /// from each place.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_turns_where_the_way_home_takes_all_that_is_left() {
        let home = Position { lat: 47.0, lon: 8.0, alt: 60.0 };
        let points = [1000.0, 2000.0, 3000.0].map(|north| home.shifted(0.0, north));
        let round =
            Round { points: points.into(), next: 1, from: points[0], at: Time::ZERO, speed: 10.0 };
        // On the first leg, on the second, and hovering at the end.
        for (deadline, turns, metres) in
            [(200.0, 50.0, 1500.0), (400.0, 150.0, 2500.0), (900.0, 600.0, 3000.0)]
        {
            let deadline = Time::from_seconds(deadline);
            let (at, place) = round.turn(deadline, |from| from.distance_to(&home) / 10.0);
            assert!(
                (at.seconds() - turns).abs() < 0.01
                    && (place.distance_to(&home) - metres).abs() < 0.1
            );
        }
    }
}
