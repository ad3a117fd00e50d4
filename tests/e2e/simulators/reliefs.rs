//! Four aircraft through ten reliefs of the relay.

use super::crew::{Nearest, fly_until};
use super::*;

const RELIEFS: usize = 10;

fn fly(kind: Kind) {
    let ground = Ground::start(kind);
    let history = || ground.controller.get("/api/v1/history.csv").1;
    let reliefs = || history().matches("relieved at relay station 0").count();
    let (nearest, landed_with) = fly_until(kind, super::rig::HOVER, |_| reliefs() >= RELIEFS);
    let (Nearest { across, vertical }, alarms) = (nearest, ground.controller.alarms());
    println!("{}{}{alarms:#?}", history(), ground.bridge.log());
    println!(
        "{kind:?}: nearest {across:.1} m across and {vertical:.1} m in height; landed with {landed_with:?}"
    );
    assert!(landed_with.iter().all(|&percent| percent >= RESERVE));
    assert!(!ground.bridge.log().contains("refused: "));
    let is_grave = |kind: &str| {
        ["too_close", "converging", "unavailable_in_flight", "relay_down"].contains(&kind)
    };
    assert!(!alarms.iter().any(|alarm| is_grave(alarm["kind"].as_str().unwrap())));
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_keeps_apart_and_lands_with_the_reserve() {
    fly(Kind::ArduCopter);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_keeps_apart_and_lands_with_the_reserve() {
    fly(Kind::Px4);
}
