//! Takes up the holds, flights, places, notes and alarms that an earlier run left on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use super::asset::Asset;
use super::commands::Commands;
use super::contact::{Contact, Listener};
use super::context::Context;
use super::fleet::Fleet;
use super::memory::StoredFlight;
use super::operator::Hold;
use super::{AlarmKind, Fact, Flight, Memory, Whereabouts, places};
use crate::dispatch::Order;
use crate::energy::Trip;
use crate::mission::Post;
use crate::protocol::State;

/// A flight that began this many endurances ago is over, whatever the disk says.
const LONGEST_SORTIE: u32 = 2;

pub(super) fn assets(
    memory: &Memory,
    listener: &Listener,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
) {
    let held: BTreeSet<_> = memory.held.iter().map(|id| fleet.find_or_add(id, cx)).collect();
    let retired: BTreeSet<_> = memory.retired.iter().map(|id| fleet.find_or_add(id, cx)).collect();
    memory.notes.iter().for_each(|note| cx.experience.take_up(note));
    fleet.take_up_notes(&memory.notes, cx);
    places::adopt(&memory.places, fleet, cx);
    let mut flights = BTreeMap::new();
    for (id, flight) in &memory.flights {
        match Remnant::of(flight, fleet, cx) {
            Some(remnant) => _ = flights.insert(fleet.find_or_add(id, cx), remnant),
            None => cx.remember(Fact::Flight(id.clone(), None)),
        }
    }
    // A standby has watched the fleet, but the disk is as another controller left it.
    fleet.edit_all(cx, |asset, cx| {
        asset.hold = Hold::of(held.contains(&asset.slot), retired.contains(&asset.slot));
        asset.stored = StoredFlight::default();
        if let Some(remnant) = flights.get(&asset.slot) {
            remnant.take_up(asset, listener, commands, cx);
        }
    });
    take_up_alarms(memory, listener, fleet, cx);
}

/// The alarms that were open, and where each asset in the air was last seen.
fn take_up_alarms(memory: &Memory, listener: &Listener, fleet: &mut Fleet, cx: &mut Context) {
    cx.alarms.restore(&memory.alarms, &mut cx.outputs);
    for alarm in memory.alarms.iter().filter(|alarm| !alarm.cleared) {
        let Some(id) = &alarm.asset else { continue };
        let slot = fleet.find_or_add(id, cx);
        fleet.edit(slot, cx, |asset, _| {
            asset.alarms.set(alarm.kind, true);
            if let Some(seen) = alarm.last_seen.as_ref().filter(|_| alarm.kind == AlarmKind::Lost) {
                recollect(asset, seen);
            }
        });
    }
    let longest = cx.scenario().tasks.iter().map(|task| task.endurance).max().unwrap_or_default();
    for (id, seen) in &memory.seen {
        let is_recent = cx.wall_time().minus(LONGEST_SORTIE * longest) < seen.time;
        if !is_recent || cx.is_struck_off(id) {
            cx.remember(Fact::Seen(id.clone(), None));
            continue;
        }
        let slot = fleet.find_or_add(id, cx);
        fleet.edit(slot, cx, |asset, cx| {
            if asset.alarms.contains(AlarmKind::Lost) {
                return;
            }
            // It has no flight to keep its place, as when it was on its way home.
            if asset.contact.last_status().is_none() && asset.contact.get() == Contact::Gone {
                asset.report.state =
                    if seen.state.is_flying() { State::Returning } else { seen.state };
                listener.expect(asset, cx);
            }
            recollect(asset, seen);
            asset.last_seen = Some(Box::new(seen.clone()));
        });
    }
}

/// Puts an asset that has not been heard where the disk has it.
fn recollect(asset: &mut Asset, seen: &Whereabouts) {
    if asset.contact.last_status().is_none() {
        (asset.report.is_aloft, asset.report.position) = (!asset.is_out(), seen.position);
        asset.last_seen = Some(Box::new(seen.clone()));
    }
}

/// What still matters of a stored flight.
struct Remnant<'a> {
    flight: &'a Flight,
    /// Where the asset may still be.
    post: Option<Post>,
    /// The id of its `assign`, if that may still be taken.
    assign: Option<&'a Arc<str>>,
    /// How long some other command may still be taken.
    busy_for: Duration,
}

impl<'a> Remnant<'a> {
    fn of(flight: &'a Flight, fleet: &Fleet, cx: &Context) -> Option<Self> {
        let (scenario, timeout) = (cx.scenario(), cx.settings.command_timeout);
        let task = flight.task.as_deref().and_then(|name| fleet.task_named(name));
        let post = task.map(|task| {
            let stations = scenario.task(task).stations.len();
            Post { task, station: flight.station.filter(|&station| station < stations) }
        });
        let post =
            post.filter(|&post| flight.age < LONGEST_SORTIE * Trip::to(post, scenario).endurance());
        // Capped, since the wall clock may have been set back.
        let busy_for = flight.busy_for.min(timeout);
        let assign = flight.command.as_ref().filter(|_| busy_for.is_zero() && flight.age < timeout);
        let matters = post.is_some() || assign.is_some() || !busy_for.is_zero();
        matters.then_some(Self { flight, post, assign, busy_for })
    }

    fn take_up(
        &self,
        asset: &mut Asset,
        listener: &Listener,
        commands: &mut Commands,
        cx: &Context,
    ) {
        if let Some(post) = self.post {
            self.keep_place(asset, post, listener, commands, cx);
            self.resume_sortie(asset, post, cx);
        }
        let busy_for = if self.assign.is_some() && asset.committed_to().is_none() {
            cx.settings.command_timeout - self.flight.age
        } else {
            self.busy_for
        };
        let busy_until = (!busy_for.is_zero()).then(|| cx.now + busy_for);
        if let Some(until) = busy_until {
            asset.commands.note_stray_command(until);
        }
        asset.stored = StoredFlight::restored(self.flight, self.post, busy_until);
    }

    /// Keeps an asset's place for it until it has had time to speak, or to take its `assign`.
    fn keep_place(
        &self,
        asset: &mut Asset,
        post: Post,
        listener: &Listener,
        commands: &mut Commands,
        cx: &Context,
    ) {
        let unheard = asset.contact.get() == Contact::Gone;
        if unheard {
            listener.expect(asset, cx);
        }
        let waiting = unheard || (asset.report.state == State::Ready && !asset.is_lost());
        if let Some(id) = self.assign.filter(|_| waiting && asset.commands.open().is_none()) {
            asset.report.state = State::Ready;
            asset.battery.rest();
            commands.reopen(
                asset,
                (id, Order::Assign(post)),
                cx.settings.command_timeout.saturating_sub(self.flight.age),
                cx,
            );
        } else if unheard {
            // En route, so that nothing is earned on the disk's word.
            asset.report.state = State::Enroute;
            asset.report.post = Some(post);
            asset.report.station = asset.point(post, cx.scenario());
            asset.report.is_aloft = true;
            asset.start_flying(post, &cx.experience);
        }
        // One that only the disk knows of is taken to be there already, and may yet say otherwise.
        let may_move = unheard || asset.flying_to().is_some_and(|at| at != post);
        if let Some(id) = self
            .flight
            .moving
            .as_ref()
            .filter(|_| may_move && !self.busy_for.is_zero() && asset.commands.open().is_none())
        {
            commands.reopen(asset, (id, Order::Move(post)), self.busy_for, cx);
        }
    }

    /// Takes up what was known and decided about the asset's sortie, if it is still on that one.
    fn resume_sortie(&self, asset: &mut Asset, post: Post, cx: &Context) {
        let bound_for = asset.commands.open().and_then(|open| open.order.post());
        let there = bound_for.or(asset.report.flying_to());
        let (sortie, flight) = (&mut asset.sortie, self.flight);
        let launched_since = sortie.command.is_some() && sortie.command != flight.command;
        if launched_since || there.is_none_or(|there| there.task != post.task) {
            return;
        }
        if !sortie.launch.witnessed {
            // The clock began with this run, so the part of the age before that is kept apart.
            sortie.launch.at = cx.now;
            sortie.launch.flown_before = flight.age;
        }
        sortie.command.clone_from(&flight.command);
        sortie.relief_due |= flight.relief_due;
        sortie.wanted_home = sortie.wanted_home.or(flight.wanted_home);
    }
}
