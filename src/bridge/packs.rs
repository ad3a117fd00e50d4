//! An aircraft's batteries: what each one's gauge and voltage say.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    BATTERY_STATUS_DATA, MavBatteryChargeState, SYS_STATUS_DATA,
};

use crate::time::Time;

/// ArduPilot reports its batteries in turn, so each is heard seldom.
const FORGET_AFTER: Duration = Duration::from_secs(15);
/// The volts that a cell can have, from flat to a full high-voltage one.
const CELL: std::ops::RangeInclusive<f64> = 2.5..=4.4;
/// The usual counts of cells. With 5, 7 or 10 among them, a flat 6, 8 or 12 would pass for full.
const USUAL_CELLS: [u8; 10] = [1, 2, 3, 4, 6, 8, 12, 14, 18, 24];
/// A resting lithium polymer cell's volts at 0%, 10% and so on to 100%.
const RESTING: [f64; 11] = [3.3, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, 4.2];
/// The points by which a gauge may read above its voltage. Sensors are off by a percent or two,
/// and PX4 calls 4.05 V full.
const AGREE_WITHIN_PERCENT: f64 = 30.0;

#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    percent: Option<f64>,
    volts: Option<f64>,
    /// If it reports each cell.
    cells: Option<u8>,
    /// The autopilot's own verdict.
    is_low: bool,
}

#[derive(Clone, Copy, Debug)]
struct Pack {
    at: Time,
    reading: Reading,
    /// Its highest voltage since it was armed, from which its cells are counted.
    peak: f64,
}

/// The packs by their numbers. `None` is the pack in `SYS_STATUS`, which is ArduPilot's first or
/// PX4's lowest.
#[derive(Debug, Default)]
pub(super) struct Packs(BTreeMap<Option<u8>, Pack>);

fn percent(remaining: i8) -> Option<f64> {
    (0..=100).contains(&remaining).then(|| remaining.into())
}

fn volts(millivolts: u16) -> Option<f64> {
    (1..u16::MAX).contains(&millivolts).then(|| f64::from(millivolts) / 1e3)
}

impl Pack {
    /// Its count of cells, and the volts of each. `given` is the owner's count.
    fn cells(&self, given: Option<u8>) -> Option<(u8, f64)> {
        let each = |cells: u8| self.peak / f64::from(cells);
        let given = given.filter(|&cells| CELL.contains(&each(cells)));
        let usual = || USUAL_CELLS.into_iter().find(|&cells| each(cells) <= *CELL.end());
        let cells = self.reading.cells.or(given).or_else(usual)?;
        Some((cells, self.reading.volts? / f64::from(cells)))
    }
}

impl Packs {
    pub(super) fn hear_summary(&mut self, now: Time, said: &SYS_STATUS_DATA, is_armed: bool) {
        // Its 16 bits wrap or stick at 65.5 V, and `BATTERY_STATUS` has the truth.
        let is_itemised =
            self.fresh(now).any(|(number, pack)| number.is_some() && pack.reading.volts.is_some());
        let (percent, volts) =
            (percent(said.battery_remaining), volts(said.voltage_battery).filter(|_| !is_itemised));
        self.note(now, None, Reading { percent, volts, ..Reading::default() }, is_armed);
    }

    pub(super) fn hear(&mut self, now: Time, said: &BATTERY_STATUS_DATA, is_armed: bool) {
        use MavBatteryChargeState::*;
        let parts = said.voltages.into_iter().chain(said.voltages_ext).filter_map(volts);
        let parts = Vec::from_iter(parts);
        let are_cells = parts.len() > 1 && parts.iter().all(|part| part <= CELL.end());
        let reading = Reading {
            percent: percent(said.battery_remaining),
            volts: parts.iter().copied().reduce(|total, part| total + part),
            cells: are_cells.then_some(parts.len() as u8),
            is_low: matches!(
                said.charge_state,
                MAV_BATTERY_CHARGE_STATE_LOW
                    | MAV_BATTERY_CHARGE_STATE_CRITICAL
                    | MAV_BATTERY_CHARGE_STATE_EMERGENCY
                    | MAV_BATTERY_CHARGE_STATE_FAILED
            ),
        };
        self.note(now, Some(said.id), reading, is_armed);
        if let Some(summary) =
            self.0.get_mut(&None).filter(|_| reading.volts.and(reading.percent).is_some())
        {
            summary.reading.volts = None;
        }
    }

    fn note(&mut self, now: Time, number: Option<u8>, reading: Reading, is_armed: bool) {
        let before = self.0.get(&number).filter(|_| is_armed).map_or(0.0, |pack| pack.peak);
        let peak = before.max(reading.volts.unwrap_or(0.0));
        self.0.insert(number, Pack { at: now, reading, peak });
    }

    /// A further monitor with no gauge may be on a supply rail, and is not taken for a battery.
    fn fresh(&self, now: Time) -> impl Iterator<Item = (Option<u8>, &Pack)> {
        self.0.iter().map(|(&number, pack)| (number, pack)).filter(move |(number, pack)| {
            let is_battery = number.is_none() || pack.reading.percent.is_some();
            now - pack.at < FORGET_AFTER && (is_battery || pack.reading.is_low)
        })
    }

    /// Whether it has described any battery in `BATTERY_STATUS`.
    pub(super) fn are_itemised(&self) -> bool {
        self.0.keys().any(Option::is_some)
    }

    /// The lowest gauge.
    pub(super) fn percent(&self, now: Time) -> Option<f64> {
        self.fresh(now).filter_map(|(_, pack)| pack.reading.percent).reduce(f64::min)
    }

    /// The lowest mean voltage of a battery's cells.
    pub(super) fn cell_volts(&self, now: Time, cells: Option<u8>) -> Option<f64> {
        self.fresh(now).filter_map(|(_, pack)| Some(pack.cells(cells)?.1)).reduce(f64::min)
    }

    pub(super) fn is_any_low(&self, now: Time) -> bool {
        self.fresh(now).any(|(_, pack)| pack.reading.is_low)
    }

    /// Why the gauge of a resting battery is not believed, if that is so of any. ArduPilot's gauge
    /// starts at 100% whatever is plugged in.
    pub(super) fn disagreement(&self, now: Time, cells: Option<u8>) -> Option<String> {
        self.fresh(now).find_map(|(number, pack)| {
            let (percent, (cells, volts)) = pack.reading.percent.zip(pack.cells(cells))?;
            let which = number
                .filter(|n| *n > 0)
                .map_or("its battery".into(), |n| format!("battery {}", n as u32 + 1));
            (resting_percent(volts) < percent - AGREE_WITHIN_PERCENT).then(|| {
                format!(
                    "{which} reads {percent}%, but its voltage is too low for that on {cells} \
                     cells; fit a charged one, or give its cells in the mission"
                )
            })
        })
    }
}

fn resting_percent(volts: f64) -> f64 {
    let share = |band: &[f64]| ((volts - band[0]) / (band[1] - band[0])).clamp(0.0, 1.0);
    10.0 * RESTING.windows(2).map(share).sum::<f64>()
}
