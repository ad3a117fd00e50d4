//! What a simulated aircraft says of itself, which its flaws and faults make less than the truth.

use std::f64::consts::FRAC_1_SQRT_2;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Signal;
use super::aircraft::Aircraft;
use super::conditions::{Conditions, Flaws};
use crate::geometry::{Fix, Height, LatLon, Located, vector};
use crate::mission::{Fault, Lifetimes};
use crate::protocol::{Ability, Limits, State, Status, WallTime};
use crate::time::Time;

/// Where a pilot holds an aircraft.
const PILOTED_HEIGHT: Height = Height::new(-20.0);
/// A lag grows, and later shrinks, by this many seconds each second.
const LAG_RATE: f64 = 0.2;

impl Aircraft {
    /// When what it says at `now` is heard.
    pub(super) fn heard_at(&mut self, now: Time) -> Time {
        let most =
            self.fault(|fault| if let Fault::Lag(seconds) = fault { Some(seconds) } else { None });
        let (spoke, lag) = self.lag;
        let change = LAG_RATE * now.seconds_since(spoke);
        self.lag = (now, most.unwrap_or(0.0).clamp(lag - change, lag + change));
        now.offset(self.lag.1)
    }
    /// Its clock reads [`WallTime::EPOCH`] at [`Time::ZERO`], if it is right.
    pub(super) fn status(
        &self,
        now: Time,
        conditions: &Conditions,
        rng: &mut ChaCha8Rng,
    ) -> Status {
        let (scenario, Flaws { battery_noise, battery_missing, .. }) =
            (&conditions.scenario, conditions.flaws);
        let noise = if battery_noise > 0.0 {
            battery_noise * rng.sample::<f64, _>(StandardNormal)
        } else {
            0.0
        };
        let is_read = (scenario.lifetimes == Lifetimes::Battery || self.has_shown_charge)
            && !(battery_missing > 0.0 && rng.random_bool(battery_missing));
        let assignment = self.assignment.as_ref().filter(|_| self.state.has_task());

        let abilities = [
            (self.can_move(), Ability::Move),
            (self.pad.is_some(), Ability::Route),
            (self.pad.is_some(), Ability::Sweep),
            (self.pad.is_some(), Ability::Path),
        ];
        Status {
            task: assignment.map(|to| to.name.clone()),
            station: assignment.and_then(|to| to.station),
            command: self.command.clone(),
            refused: self.refused.clone(),
            battery_percent: is_read.then(|| {
                (conditions.gauge(self.charge.percent(now)) + noise).round().clamp(0.0, 100.0)
            }),
            phase: (scenario.phases > 1).then_some(self.phase),
            boot: Some(self.boot.clone()),
            seq: Some(self.seq),
            time: self.clock_error.map(|ahead| WallTime::EPOCH.offset(now.seconds() + ahead)),
            position: self.position(now).map(Fix::from),
            swept: self.swept(now),
            can: abilities
                .into_iter()
                .filter_map(|(can, ability)| can.then_some(ability))
                .collect(),
            ..Status::new(self.state)
        }
    }

    /// Says `status` as its faults have it.
    pub(super) fn say(
        &mut self,
        mut status: Status,
        rng: &mut ChaCha8Rng,
        mut emit: impl FnMut(Signal),
    ) {
        let is_piloted = self.has(Fault::Pilot) && status.state.is_flying();
        let (is_stuck, is_frozen) = (self.has(Fault::Stuck) || is_piloted, self.has(Fault::Frozen));
        self.stuck.take_if(|first| !is_frozen && (!is_stuck || first.state != status.state));
        if self.faults.is_empty() {
            return emit(Signal::Status(status));
        }
        let pad = self.pad.map(Fix::from);
        if is_stuck {
            let first = self.stuck.get_or_insert_with(|| Box::new(status.clone()));
            (status.position, status.swept) = (first.position, first.swept);
            if status.state == State::Servicing {
                status.battery_percent = first.battery_percent;
            }
        }
        if is_frozen {
            let first = self.stuck.get_or_insert_with(|| Box::new(status.clone()));
            status = Status { seq: status.seq, ..Status::clone(first) };
        }
        if is_piloted {
            let position = status.position.map(|fix| Fix { alt: Some(PILOTED_HEIGHT), ..fix });
            (status.state, status.task, status.station, status.position) =
                (State::Unavailable, None, None, position);
        }
        self.faults.iter().for_each(|&(fault, _)| distort(&mut status, fault));
        if self.has(Fault::Astray) && status.state.has_task() {
            status.position = pad;
        }
        let twin = self.has(Fault::Twin).then(|| Status {
            boot: Some("twin".into()),
            seq: status.seq,
            battery_percent: Some(100.0),
            position: pad,
            ..Status::new(State::Ready)
        });
        if self.has(Fault::Glitch) {
            self.faults.retain(|&(fault, _)| fault != Fault::Glitch);
            if !garble(&mut status, rng) {
                emit(Signal::Died);
                emit(Signal::Revived);
            }
        }
        [Some(status), twin].into_iter().flatten().map(Signal::Status).for_each(emit);
    }
}

fn distort(status: &mut Status, fault: Fault) {
    match (fault, &mut status.position) {
        (Fault::Wander(metres), Some(fix)) if status.state.is_flying() => {
            let LatLon { lat, lon } = fix.place().shifted(vector(metres, metres) * FRAC_1_SQRT_2);
            (fix.lat, fix.lon) = (lat, lon);
        }
        (Fault::Barometer(metres), Some(fix)) => fix.alt = fix.alt.map(|alt| alt + metres),
        (Fault::Drift(metres), _) => {
            status.limits = Some(Limits {
                drift_across: Some(metres),
                drift_vertical: Some(metres),
                ..Limits::default()
            });
        }
        _ => {}
    }
}

/// Returns `false` if it leaves the status alone, for the connection to blink instead.
fn garble(status: &mut Status, rng: &mut ChaCha8Rng) -> bool {
    match rng.random_range(0..6) {
        0 => status.battery_percent = status.battery_percent.and(Some(0.0)),
        1 => {
            (status.battery_percent, status.swept) =
                (status.battery_percent.and(Some(100.0)), status.swept.map(|swept| swept + 9))
        }
        2 => status.position = Some(Fix { lat: 0.0, lon: 0.0, alt: Some(Height::ZERO) }),
        3 => status.position.iter_mut().for_each(|fix| fix.lat *= 0.99),
        4 => (status.battery_percent, status.position, status.can) = Default::default(),
        _ => return false,
    }
    true
}
