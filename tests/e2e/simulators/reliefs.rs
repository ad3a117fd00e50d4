//! Four aircraft through ten reliefs of the relay.

use super::rig::Simulator;
use super::*;

const RELIEFS: usize = 10;
/// The rig's separation, and the metres by which true positions may be inside it.
const SEPARATION: (f64, f64) = (15.0, 5.0);
const ALLOWED: f64 = 1.0;

/// The nearest that any two came.
#[derive(Debug)]
pub struct Nearest {
    /// Across, while within the vertical separation,
    across: f64,
    /// and in height, while within the other.
    vertical: f64,
}

impl Default for Nearest {
    fn default() -> Self {
        Self { across: f64::INFINITY, vertical: f64::INFINITY }
    }
}

impl Nearest {
    pub fn look(&mut self, fleet: &[Option<Simulator>]) {
        let aloft = |one: &Simulator| one.truth(|truth| truth.is_armed.then_some(truth.at));
        let spots = Vec::from_iter(fleet.iter().flatten().filter_map(aloft));
        for (nth, one) in spots.iter().enumerate() {
            for other in &spots[..nth] {
                let (across, vertical) = (one.across_to(*other), (one.up - other.up).abs());
                if vertical < SEPARATION.1 {
                    self.across = self.across.min(across);
                }
                if across < SEPARATION.0 {
                    self.vertical = self.vertical.min(vertical);
                }
                let is_apart =
                    across >= SEPARATION.0 - ALLOWED || vertical >= SEPARATION.1 - ALLOWED;
                assert!(is_apart, "{one:?} and {other:?}");
            }
        }
    }
}

fn fly(kind: Kind) {
    let ground = Ground::start(kind);
    let power_up = |number: usize| Some(Simulator::power_up(kind, number as u16, &[]));
    let fleet = std::sync::Mutex::new(Vec::from_iter((0..IDS.len()).map(power_up)));
    let history = || ground.controller.get("/api/v1/history.csv").1;
    let reliefs = || history().matches("relieved at relay station 0").count();
    let mut nearest = Nearest::default();
    let mut landed_with = Vec::new();
    std::thread::scope(|scope| {
        // Swapping a battery is switching the aircraft off and on.
        let crew = scope.spawn(|| {
            while reliefs() < RELIEFS {
                let has_landed =
                    |one: &Option<Simulator>| one.as_ref().unwrap().truth(|t| t.landings > 0);
                let landed = || fleet.lock().unwrap().iter().position(has_landed);
                let number = within(Duration::from_secs(400), "a landing", landed);
                let old = fleet.lock().unwrap()[number].take().unwrap();
                let (percent, at) = old.truth(|truth| (truth.percent, truth.at));
                assert!(at.across_to(rig::pad(number as u16)) < 3.0, "it landed at {at:?}");
                landed_with.push(percent);
                drop(old);
                let new = power_up(number);
                fleet.lock().unwrap()[number] = new;
            }
        });
        within(Duration::from_secs(3600), "the reliefs", || {
            nearest.look(&fleet.lock().unwrap());
            crew.is_finished().then_some(())
        });
    });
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
