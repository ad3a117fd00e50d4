use crate::energy::RouteProgress;
use crate::geometry::{Located, Route};
use crate::support::at;
use crate::time::Time;

#[test]
fn it_turns_where_the_way_home_takes_all_that_is_left() {
    let home = at(0.0, 0.0, 60.0);
    let points = [1000.0, 2000.0, 3000.0].map(|north| at(0.0, north, 60.0));
    let progress = RouteProgress {
        route: Route::new(None, home.alt, points.into()),
        next: 1,
        from: points[0],
        at: Time::ZERO,
        speed: 10.0,
    };
    // On the first leg, on the second, and hovering at the end.
    for (deadline, turns, metres) in
        [(200.0, 50.0, 1500.0), (400.0, 150.0, 2500.0), (900.0, 600.0, 3000.0)]
    {
        let deadline = Time::from_seconds(deadline);
        let (at, place) = progress.turn(deadline, |from| from.distance_to(&home) / 10.0);
        assert!(
            (at.seconds() - turns).abs() < 0.01 && (place.distance_to(&home) - metres).abs() < 0.1
        );
    }
}
