//! What the store would keep, in memory.

use std::collections::BTreeMap;

use crate::control::{
    Alarm, BatteryFault, DatedReservation, Fact, LastSeen, Memory, OperatorOrders, Sighting,
    StoredFlight, StoredWind,
};
use crate::energy::{MeanEstimate, StoredExperience};
use crate::protocol::AssetId;
use crate::search::{SearchedSquare, Stretch};
use crate::time::Time;

#[derive(Default)]
pub(super) struct Disk {
    /// What a standby hears of it through the broker.
    pub orders: OperatorOrders,
    pub places: BTreeMap<AssetId, DatedReservation>,
    flights: BTreeMap<AssetId, (Time, StoredFlight)>,
    estimates: Vec<MeanEstimate>,
    notes: BTreeMap<String, StoredExperience>,
    seen: BTreeMap<AssetId, LastSeen>,
    alarms: BTreeMap<String, Alarm>,
    swept: BTreeMap<String, Stretch>,
    battery_faults: BTreeMap<AssetId, BatteryFault>,
    wind: Option<StoredWind>,
    searched: BTreeMap<String, SearchedSquare>,
    sightings: BTreeMap<String, Sighting>,
}

fn put<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: Option<V>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}

impl Disk {
    pub(super) fn write(&mut self, now: Time, fact: &Fact) {
        self.orders.note(fact);
        match fact.clone() {
            Fact::Flight(id, flight) => {
                put(&mut self.flights, id, flight.map(|flight| (now, flight)))
            }
            Fact::Estimates(estimates) => self.estimates = estimates,
            Fact::Experience(note) => put(&mut self.notes, note.key(), Some(note)),
            Fact::Reservation(id, grant) => put(&mut self.places, id, grant),
            Fact::Seen(id, seen) => put(&mut self.seen, id, seen),
            Fact::Alarm(alarm) => put(
                &mut self.alarms,
                alarm.subject(),
                Some(*alarm).filter(|alarm| !alarm.is_done()),
            ),
            Fact::Swept(stretch) => put(&mut self.swept, stretch.key(), Some(stretch)),
            Fact::BatteryFault(id, fault) => put(&mut self.battery_faults, id, fault),
            Fact::Wind(wind) => self.wind = wind,
            Fact::Searched(it) => put(&mut self.searched, it.square.key(), Some(it)),
            Fact::Sighting(id, sighting) => put(&mut self.sightings, id.to_string(), sighting),
            Fact::End(_)
            | Fact::Closed(..)
            | Fact::Held(..)
            | Fact::Retired(..)
            | Fact::Launches(_)
            | Fact::Ordered(_) => {}
        }
    }

    pub(super) fn memory(&self, now: Time) -> Memory {
        let aged = |(id, (at, flight)): (&AssetId, &(Time, StoredFlight))| {
            let (age, busy_for) =
                (flight.age + (now - *at), flight.busy_for.saturating_sub(now - *at));
            (id.clone(), StoredFlight { age, busy_for, ..flight.clone() })
        };
        Memory {
            held: self.orders.held.iter().cloned().collect(),
            retired: self.orders.retired.iter().cloned().collect(),
            launches: self.orders.launches,
            ordered: None,
            closed: self.orders.closed.iter().cloned().collect(),
            searched: self.searched.values().cloned().collect(),
            sightings: self.sightings.values().cloned().collect(),
            wind: self.wind,
            battery_faults: self.battery_faults.clone().into_iter().collect(),
            end: self.orders.end,
            swept: self.swept.values().copied().collect(),
            flights: self.flights.iter().map(aged).collect(),
            estimates: self.estimates.clone(),
            experience: self.notes.values().cloned().collect(),
            seen: self.seen.clone().into_iter().collect(),
            reservations: self.places.clone().into_iter().collect(),
            alarms: self.alarms.values().cloned().collect(),
        }
    }
}
