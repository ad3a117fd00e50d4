use geo::{Distance, Geodesic, Point};

use super::*;
use crate::support::at;

#[test]
fn a_distance_of_up_to_50_km_is_within_six_parts_in_a_thousand_of_the_geodesic() {
    let mut worst: f64 = 0.0;
    for (lat, lon) in
        (-80..=80).step_by(5).flat_map(|lat| [(f64::from(lat), 8.0), (f64::from(lat), 179.9)])
    {
        for (bearing, metres) in
            (0..24).flat_map(|nth| [100.0, 50_000.0].map(|metres| (f64::from(nth * 15), metres)))
        {
            let (east, north) = bearing.to_radians().sin_cos();
            let from = LatLon { lat, lon };
            let to = from.shifted(vector(east, north) * metres);
            let truth =
                Geodesic.distance(Point::new(from.lon, from.lat), Point::new(to.lon, to.lat));
            worst = worst.max((from.distance_to(&to) / truth - 1.0).abs());
        }
    }
    assert!((0.005..0.006).contains(&worst), "{worst}");
}

#[test]
fn the_way_home_climbs_to_the_return_height_and_never_descends_to_it() {
    let route =
        Route::new(Some(at(0.0, 0.0, 0.0)), Height::new(60.0), [at(0.0, 900.0, 40.0)].into());
    let heights = |alt| route.way_home_from(at(0.0, 500.0, alt)).map(|point| point.alt.metres());
    assert_eq!(heights(40.0), [40.0, 60.0, 60.0, 0.0]);
    assert_eq!(heights(90.0), [90.0, 90.0, 90.0, 0.0]);
}

#[test]
fn the_corners_of_a_sweep_leave_out_the_points_along_a_lane() {
    let work =
        [(0.0, 100.0), (0.0, 200.0), (0.0, 300.0), (40.0, 300.0), (40.0, 200.0), (40.0, 100.0)];
    let work = work.map(|(east, north)| at(east, north, 50.0));
    let route = Route::new(None, Height::new(50.0), work.into());
    assert_eq!(Vec::from_iter(route.corners()), [work[0], work[2], work[3], work[5]]);
}
