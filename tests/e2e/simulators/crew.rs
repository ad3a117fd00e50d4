//! The four aircraft of the rig, with a crew that swaps their batteries and watches how near they come.

use std::sync::Mutex;

use super::rig::Simulator;
use super::*;

/// The rig's separation, and the metres by which true positions may be inside it.
const SEPARATION: (f64, f64) = (15.0, 5.0);
const ALLOWED: f64 = 1.0;

/// The nearest that any two came.
#[derive(Debug)]
pub struct Nearest {
    /// Across, while within the vertical separation,
    pub across: f64,
    /// and in height, while within the other.
    pub vertical: f64,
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

/// Powers four up, with batteries that last `hover` seconds, and flies them until `is_done`, which is
/// asked again and again. An aircraft is `None` while its battery is swapped. Returns the nearest
/// that they came, and what each landed with.
pub fn fly_until(
    kind: Kind,
    hover: f64,
    mut is_done: impl FnMut(&[Option<Simulator>]) -> bool,
) -> (Nearest, Vec<f64>) {
    let power_up =
        |number: usize| Some(Simulator::power_up(kind, number as u16, &kind.battery(hover)));
    let fleet = Mutex::new(Vec::from_iter((0..IDS.len()).map(power_up)));
    let (mut nearest, mut landed_with) = (Nearest::default(), Vec::new());
    let has_landed = |one: &Option<Simulator>| {
        one.as_ref().is_some_and(|one| one.truth(|truth| truth.landings > 0))
    };
    std::thread::scope(|scope| {
        within(Duration::from_secs(3600), "the flying to be done", || {
            let (mut all, fleet) = (fleet.lock().unwrap(), &fleet);
            nearest.look(&all);
            // Swapping a battery is switching the aircraft off and on, which takes it a while.
            if let Some(number) = all.iter().position(has_landed) {
                let (percent, at) = all[number].take().unwrap().truth(|t| (t.percent, t.at));
                assert!(at.across_to(rig::pad(number as u16)) < 3.0, "it landed at {at:?}");
                landed_with.push(percent);
                scope.spawn(move || {
                    let new = power_up(number);
                    fleet.lock().unwrap()[number] = new;
                });
            }
            is_done(&all).then_some(())
        });
    });
    (nearest, landed_with)
}
