//! A battery that has collapsed or run flat. Its aircraft is held until the operator releases it.
//!
//! Some gauges fall to nothing under load, and recover on the ground. So a battery is only
//! suspected while it flies. It is condemned when it lands without the charge that it should have,
//! or when its aircraft is lost.

use super::{Asset, Hold};
use crate::control::context::Context;
use crate::control::io::{BatteryFault, Fact, Outputs};
use crate::energy::Collapse;
use crate::protocol::{State, Status};

/// A battery is flat at this reading.
const FLAT_PERCENT: f64 = 3.0;
/// With a smaller landing reserve than this, a flat battery is what the mission asks for.
const LEAST_RESERVE_PERCENT: f64 = 8.0;
/// On the ground, a sound battery reads within this of what its usual rate would have left.
const RECOVERED_PERCENT: f64 = 8.0;

#[derive(Debug, Default)]
pub(super) struct BatteryFaultRecord {
    suspicion: Option<Suspicion>,
    fault: Option<BatteryFault>,
}

#[derive(Clone, Copy, Debug)]
enum Suspicion {
    Collapsed(Collapse),
    RanFlat,
}

impl Asset {
    pub fn battery_fault(&self) -> Option<BatteryFault> {
        self.battery_fault.fault
    }

    pub fn restore_battery_fault(&mut self, fault: BatteryFault) {
        self.battery_fault.fault = Some(fault);
    }

    pub(super) fn clear_battery_fault(&mut self, out: &mut Outputs) {
        if self.battery_fault.fault.take().is_some() {
            out.remember(Fact::BatteryFault(self.id.clone(), None));
        }
    }

    /// Takes in a reading from the air, and any `collapse` that the readings show.
    pub(super) fn suspect_battery(
        &mut self,
        collapse: Option<Collapse>,
        percent: f64,
        cx: &Context,
    ) {
        let is_flat = percent + self.assessment().jitter <= FLAT_PERCENT
            && cx.scenario().landing_reserve >= LEAST_RESERVE_PERCENT;
        let suspicion = &mut self.battery_fault.suspicion;
        *suspicion = collapse
            .map(Suspicion::Collapsed)
            .or(*suspicion)
            .or(is_flat.then_some(Suspicion::RanFlat));
    }

    /// Takes in a status that the rest of the asset already shows.
    pub(super) fn judge_battery(&mut self, status: &Status, out: &mut Outputs) {
        let Some(suspicion) = self
            .battery_fault
            .suspicion
            .filter(|_| !self.is_aloft() && status.state != State::Returning)
        else {
            return;
        };
        // Its first reading on the ground may be doubted, just because it has recovered.
        if status.battery_percent.is_none() && status.state != State::Ready {
            return;
        }
        let has_recovered = |(collapse, percent): (Collapse, f64)| {
            let expected = collapse.percent
                - collapse.usual_rate * self.state_since().seconds_since(collapse.at);
            (expected - RECOVERED_PERCENT).max(FLAT_PERCENT) < percent
                && percent <= collapse.percent + RECOVERED_PERCENT
        };
        match suspicion {
            Suspicion::Collapsed(collapse)
                if Some(collapse).zip(status.battery_percent).is_some_and(has_recovered) =>
            {
                self.battery_fault.suspicion = None
            }
            _ => self.condemn_battery(out),
        }
    }

    /// It is not held while it may be flying, because it could then not be recalled.
    pub(super) fn review_battery_fault(&mut self, out: &mut Outputs) {
        if self.is_lost() {
            self.condemn_battery(out);
        }
        if self.battery_fault.fault.is_some() && !self.is_aloft() && self.hold() == Hold::Off {
            self.set_hold(Hold::On, out);
        }
    }

    fn condemn_battery(&mut self, out: &mut Outputs) {
        let Some(suspicion) = self.battery_fault.suspicion.take() else { return };
        let collapsed_at = if let Suspicion::Collapsed(collapse) = suspicion {
            Some(collapse.percent)
        } else {
            None
        };
        self.battery_fault.fault = Some(BatteryFault { collapsed_at });
        out.remember(Fact::BatteryFault(self.id.clone(), self.battery_fault.fault));
    }
}
