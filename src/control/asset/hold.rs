//! Whether the operator has taken the asset out of the controller's hands.

use super::Asset;
use crate::control::context::Context;
use crate::control::io::{Fact, Outputs};
use crate::dispatch::RecallCause;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hold {
    Off,
    On,
    Retired,
}

impl Hold {
    pub fn of(is_held: bool, is_retired: bool) -> Self {
        match (is_held, is_retired) {
            (_, true) => Self::Retired,
            (true, false) => Self::On,
            (false, false) => Self::Off,
        }
    }
}

#[derive(Debug)]
pub(super) struct HoldRecord {
    state: Hold,
    /// Whether the mission has a roster, and the asset is not on it.
    is_struck_off: bool,
}

impl HoldRecord {
    pub(super) fn new(is_struck_off: bool) -> Self {
        Self { state: Hold::Off, is_struck_off }
    }

    pub(super) fn is_struck_off(&self) -> bool {
        self.is_struck_off
    }
}

impl Asset {
    pub fn hold(&self) -> Hold {
        self.hold.state
    }

    pub fn is_held(&self) -> bool {
        self.hold.state != Hold::Off || self.hold.is_struck_off
    }

    /// Whether it has been taken out of the fleet. It is then held too.
    pub fn is_out(&self) -> bool {
        self.hold.state == Hold::Retired || self.hold.is_struck_off
    }

    pub fn set_hold(&mut self, hold: Hold, out: &mut Outputs) {
        out.remember(Fact::Held(self.id.clone(), hold == Hold::On));
        if [std::mem::replace(&mut self.hold.state, hold), hold].contains(&Hold::Retired) {
            out.remember(Fact::Retired(self.id.clone(), hold == Hold::Retired));
        }
        match hold {
            Hold::Retired => self.stop_looking(),
            Hold::Off => self.clear_battery_fault(out),
            Hold::On => {}
        }
    }

    pub fn restore_hold(&mut self, hold: Hold) {
        self.hold.state = hold;
    }

    /// Ends a hold or a retirement, and any doubt about the asset.
    pub fn release(&mut self, out: &mut Outputs) {
        self.set_hold(Hold::Off, out);
        self.forgive_strikes();
        self.forgive_failures();
        self.battery_mut().believe();
    }

    /// An asset that the roster no longer has is taken out of the fleet, and is wanted home.
    pub fn apply_roster(&mut self, cx: &Context) {
        let was_struck_off =
            std::mem::replace(&mut self.hold.is_struck_off, cx.is_struck_off(&self.id));
        if self.hold.is_struck_off && !was_struck_off {
            self.stop_looking();
            if self.is_aloft() || self.sent_command().is_some() {
                self.want_home(RecallCause::Operator);
            }
        }
    }
}
