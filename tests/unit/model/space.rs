use proptest::prelude::*;

use crate::mission::TaskId;
use crate::model::Census;
use crate::model::Pool;
use crate::model::space::*;
use crate::support::{cases, sample, small_scenario};

#[test]
fn states_are_counted_without_listing_them() {
    for (name, states) in
        [("relay-100", 29_411), ("patrol-12x6", 50_388), ("patrol-15x10", 7_726_160)]
    {
        assert_eq!(Space::count(&sample(name).scenario, RelayCap::Required), f64::from(states));
    }
}

#[test]
fn a_live_fleet_of_another_size_maps_to_the_nearest_state() {
    let scenario = sample("patrol-12x6").scenario;
    let space = Space::new(&scenario, RelayCap::Required);
    let state = |flying, servicing, reserve| {
        let mut census = Census::empty(&scenario);
        census.add(Pool::Task { task: TaskId(2), phase: 0 }, flying);
        census.add(Pool::Servicing { phase: 0 }, servicing);
        census.add(Pool::Reserve, reserve);
        space.nearest(&census)
    };
    assert_eq!(state(4, 1, 2), state(4, 6, 2));
    assert_eq!(state(4, 9, 2), state(4, 6, 2));
    assert_eq!(state(4, 9, 20), state(4, 0, 8));
    assert_eq!(state(12, 0, 1), None);
}

proptest! {
    #![proptest_config(cases(64))]

    #[test]
    fn every_state_is_visited_at_its_number(scenario in small_scenario(10.0)) {
        let space = Space::new(&scenario, RelayCap::Required);
        let mut visited = 0;
        space.for_each(&scenario, |census| {
            if census.reserve() > 0 {
                assert_eq!(space.nearest(census), Some(visited));
            }
            visited += 1;
        });
        prop_assert_eq!(visited as f64, Space::count(&scenario, RelayCap::Required));
    }
}
