//! Takes up what an earlier run left on disk.

use std::collections::{BTreeMap, BTreeSet};

use super::search;
use crate::control::asset::{Hold, RestoredFlight};
use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{DatedReservation, Fact, Memory, Outputs};
use crate::protocol::AssetId;

pub(crate) fn restore(
    memory: &Memory,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
    out: &mut Outputs,
) {
    cx.launches = memory.launches;
    out.restore_alarms(&memory.alarms);
    cx.take_up_search(&memory.swept, &memory.searched);
    // A standby may know of passes and sightings that its own disk does not.
    cx.belief.squares().for_each(|square| out.remember(Fact::Searched(square.clone())));
    for (sighting, _) in cx.sightings.list().into_iter().filter(|(own, _)| {
        memory.sightings.iter().all(|stored| stored.id != own.id || stored.settled < own.settled)
    }) {
        out.remember(Fact::Sighting(sighting.id.clone(), Some(sighting.clone())));
    }
    // A stored flight may be to a watch, so the watches come first.
    cx.closed = memory.closed.iter().cloned().collect();
    search::adopt_sightings(&memory.sightings, cx, out);
    search::retask(fleet, commands, cx, out);
    memory.experience.iter().for_each(|stored| cx.experience.take_up(stored));
    let held = BTreeSet::from_iter(memory.held.iter().map(|id| fleet.find_or_add(id, cx)));
    let retired = BTreeSet::from_iter(memory.retired.iter().map(|id| fleet.find_or_add(id, cx)));
    fleet.take_up_experience(&memory.experience, cx);
    adopt_reservations(&memory.reservations, fleet, cx, out);
    let mut flights = BTreeMap::new();
    for (id, flight) in &memory.flights {
        match RestoredFlight::of(flight, cx) {
            Some(restored) => _ = flights.insert(fleet.find_or_add(id, cx), restored),
            None => out.remember(Fact::Flight(id.clone(), None)),
        }
    }
    // A standby has been watching the fleet, but the disk is as the other controller left it.
    fleet.edit_all(cx, out, |asset, _| {
        asset.restore_hold(Hold::of(held.contains(&asset.slot()), retired.contains(&asset.slot())));
        asset.note_no_flight_on_disk();
        if let Some(restored) = flights.get(&asset.slot()) {
            asset.restore_flight(restored, cx);
        }
    });
    for (id, fault) in &memory.battery_faults {
        let slot = fleet.find_or_add(id, cx);
        fleet.edit(slot, cx, out, |asset, _| asset.restore_battery_fault(*fault));
    }
    restore_alarms(memory, fleet, cx, out);
    restore_last_seen(memory, fleet, cx, out);
}

/// Takes up the reservations that the disk or another controller has.
pub(crate) fn adopt_reservations(
    reservations: &[(AssetId, DatedReservation)],
    fleet: &mut Fleet,
    cx: &Context,
    out: &mut Outputs,
) {
    for (id, dated) in reservations {
        let slot = fleet.find_or_add(id, cx);
        fleet.edit(slot, cx, out, |asset, out| asset.adopt_reservation(dated, cx, out));
    }
}

fn restore_alarms(memory: &Memory, fleet: &mut Fleet, cx: &Context, out: &mut Outputs) {
    for alarm in memory.alarms.iter().filter(|alarm| !alarm.cleared) {
        let Some(id) = &alarm.asset else { continue };
        let slot = fleet.find_or_add(id, cx);
        fleet.edit(slot, cx, out, |asset, _| asset.restore_alarm(alarm, cx));
    }
}

fn restore_last_seen(memory: &Memory, fleet: &mut Fleet, cx: &Context, out: &mut Outputs) {
    let longest = cx.scenario().tasks.iter().map(|task| task.endurance).max().unwrap_or_default();
    let oldest = cx.wall_time().minus(RestoredFlight::LONGEST_ENDURANCES * longest);
    for (id, seen) in &memory.seen {
        if seen.time <= oldest || cx.is_struck_off(id) {
            out.remember(Fact::Seen(id.clone(), None));
        } else {
            let slot = fleet.find_or_add(id, cx);
            fleet.edit(slot, cx, out, |asset, _| asset.restore_last_seen(seen, cx));
        }
    }
}
