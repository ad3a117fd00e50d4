//! The controller and the bridge against PX4's and ArduCopter's own simulators.
//!
//! They listen on fixed ports of every interface, so run these one at a time, in a network
//! namespace with loopback only. docs/hardware-in-the-loop.md has the command.

/// Makes a test for each autopilot of each function that is named.
macro_rules! on_both {
    ($($case:ident),*) => {$(
        mod $case {
            #[test]
            #[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
            fn arducopter() {
                super::$case(super::Kind::ArduCopter);
            }

            #[test]
            #[ignore = "needs PX4's simulator in TEST_PX4"]
            fn px4() {
                super::$case(super::Kind::Px4);
            }
        }
    )*};
}

mod crew;
mod hills;
mod mishaps;
mod radio;
mod reliefs;
mod rig;
mod routes;
mod sweeps;

use std::time::Duration;

use crate::support::*;
use rig::Kind;

const IDS: [&str; 4] = ["alpha", "bravo", "charlie", "delta"];
const RESERVE: f64 = 20.0;

fn patiently(what: &str, mut holds: impl FnMut() -> bool) {
    within(Duration::from_secs(400), what, || holds().then_some(()));
}

/// The shipped rig's ground station.
struct Ground {
    controller: Controller,
    bridge: Process,
    site: Site,
    broker: Broker,
}

impl Ground {
    fn start(kind: Kind) -> Self {
        Self::edited(kind, |mission| mission)
    }

    fn edited(kind: Kind, edit: impl FnOnce(String) -> String) -> Self {
        let shipped = include_str!("../../../config/ardupilot-rig.toml");
        let mut mission = edit(shipped.replace("id = \"rig\"", "id = \"test\""));
        for number in 0..4 {
            // PX4's simulators number themselves from 1.
            let system = if kind == Kind::Px4 { number + 1 } else { 1 };
            let own = format!("{:?}\nsystem = {system}", kind.link(number));
            mission = mission.replace(&format!("{:?}", Kind::ArduCopter.link(number)), &own);
        }
        let broker = Broker::start();
        let site = Site::new(&mission, broker.port)
            .with("CONTROLLER__LOST_AFTER", "3s")
            .with("CONTROLLER__COMMAND_TIMEOUT", "2s");
        let controller = site.start(&format!("run --speed {}", kind.speed()));
        let bridge = format!("bridge --allow-arming --speed {}", kind.speed());
        Self { controller, bridge: Process::start(&mut site.command(&bridge)), site, broker }
    }

    fn wait_for(&self, id: &str, state: &str) {
        patiently(&format!("{id} to be {state}"), || self.controller.asset(id)["state"] == state);
    }
}
