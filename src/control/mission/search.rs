//! Sightings, and the closing of tasks. Both change which work there is to do.

use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{
    AlarmKind, BrokerLink, Denial, Event, Fact, Outcome, Output, Outputs, SearchRecord, Sighting,
    SightingState,
};
use crate::dispatch::Revision;
use crate::geometry::Located;
use crate::mission::{Post, fold};
use crate::protocol::{AssetId, Cause, ReportedSighting};

/// A repeat of a sighting that is further than this from the first is worth a notice.
const SAME_PLACE_METRES: f64 = 100.0;
/// Stations of the watch are few, so a record with a higher one is damaged.
const MOST_STATIONS: usize = 1_000;
const TOO_MANY: &str = "too many sightings are open; dismiss some";

/// An asset has reported a sighting. One with no id is known by its position.
pub(crate) fn hear(
    asset: AssetId,
    mut reported: ReportedSighting,
    cx: &mut Context,
    out: &mut Outputs,
) {
    if reported.id.is_empty() {
        reported.id = format!("{:.5}_{:.5}", reported.position.lat, reported.position.lon).into();
    }
    let sighting = Sighting::new(Some(asset.clone()), reported, cx.wall_time());
    let known = cx.sightings.get(&sighting.id).map(|(known, _)| known.position);
    if known.is_some_and(|first| first.distance_to(&sighting.position) > SAME_PLACE_METRES) {
        let text = format!(
            "{sighting} has the id of an earlier sighting elsewhere, so it is taken for that one"
        );
        out.record(Event::Notice { asset, what: "sighting", text });
    } else if known.is_none() && add(sighting.clone(), cx, out).is_err() {
        let rejection =
            Cause::TooManySightings.because(format!("{sighting} is not kept: {TOO_MANY}"));
        out.push(Output::Rejected(asset, rejection));
    }
}

/// The operator has one. If its id is known, nothing is added.
pub(super) fn look(
    reported: &ReportedSighting,
    cx: &mut Context,
    out: &mut Outputs,
) -> Result<(), Denial> {
    let sighting = Sighting::new(None, reported.clone(), cx.wall_time());
    match cx.sightings.get(&sighting.id) {
        Some((known, _)) if known.position == sighting.position => Ok(()),
        Some((known, _)) => {
            Err(Denial::Conflict(format!("there is already a {known}; use another id")))
        }
        None => add(sighting, cx, out),
    }
}

fn add(sighting: Sighting, cx: &mut Context, out: &mut Outputs) -> Result<(), Denial> {
    if !cx.sightings.make_room(sighting.asset.as_ref(), out) {
        return Err(Denial::Conflict(TOO_MANY.to_owned()));
    }
    out.record(Event::Sighting(Box::new(sighting.clone())));
    cx.sightings.put(sighting, out);
    alarm_text(cx)
        .into_iter()
        .for_each(|text| out.renew_alarm(AlarmKind::Sighting, text, cx.wall_time()));
    Ok(())
}

/// The alarm is active for as long as any sighting is open. It names the newest.
fn alarm_text(cx: &Context) -> Option<String> {
    let open = cx.sightings.in_state(SightingState::Open);
    let newest = open.clone().max_by_key(|sighting| sighting.time)?;
    let reporter = newest.asset.as_ref().map_or("the operator", AssetId::as_str);
    Some(match open.count() - 1 {
        0 => format!("{reporter} reports {newest}"),
        more => format!("{reporter} reports {newest}, and {more} more are open"),
    })
}

/// The operator may change their mind, so any sighting can be settled either way.
pub(super) fn settle(
    id: &str,
    state: SightingState,
    cx: &mut Context,
    out: &mut Outputs,
) -> Result<(), Denial> {
    let (known, _) = cx
        .sightings
        .get(id)
        .ok_or_else(|| Denial::Unknown(format!("there is no sighting {id:?}")))?;
    // The date must rise whatever the clock does, since the later word prevails between controllers.
    let settled = Some(cx.wall_time()).max(known.settled.map(|at| at.offset(1e-3)));
    cx.sightings.put(Sighting { state, settled, ..known.clone() }, out);
    Ok(())
}

pub(super) fn set_closed(
    name: &str,
    is_closed: bool,
    cx: &mut Context,
    out: &mut Outputs,
) -> Result<(), Denial> {
    let scenario = cx.scenario();
    let task = scenario
        .task_named(name)
        .ok_or_else(|| Denial::Unknown(format!("the mission has no task {name:?}")))?;
    if scenario.is_relay(task) {
        return Err(Denial::Invalid(
            "the relay is held for as long as an open task needs it; close those".into(),
        ));
    } else if scenario.is_watch(task) {
        return Err(Denial::Invalid("a watch ends when its sighting is dismissed".into()));
    }
    note_closed(fold(name), is_closed, cx, out);
    Ok(())
}

fn note_closed(name: String, is_closed: bool, cx: &mut Context, out: &mut Outputs) {
    _ = if is_closed { cx.closed.insert(name.clone()) } else { cx.closed.remove(&name) };
    out.remember(Fact::Closed(name, is_closed));
}

/// Puts the tasks that were closed at another controller in place of its own.
pub(super) fn adopt_closed(
    closed: &std::collections::BTreeSet<String>,
    cx: &mut Context,
    out: &mut Outputs,
) {
    for name in Vec::from_iter(cx.closed.symmetric_difference(closed).cloned()) {
        note_closed(name.clone(), closed.contains(&name), cx, out);
    }
}

/// Takes up sightings from the disk or from another controller, unless its own are newer.
pub(super) fn adopt_sightings(sightings: &[Sighting], cx: &mut Context, out: &mut Outputs) {
    let is_sound = |it: &&Sighting| it.position.is_on_earth() && it.station < Some(MOST_STATIONS);
    for theirs in sightings.iter().filter(is_sound) {
        let is_news = match cx.sightings.get(&theirs.id) {
            Some((own, _)) if own.settled == theirs.settled => own != theirs && !cx.is_commanding(),
            Some((own, _)) => own.settled < theirs.settled,
            None => {
                theirs.state == SightingState::Dismissed
                    || cx.sightings.make_room(theirs.asset.as_ref(), out)
            }
        };
        if is_news {
            cx.sightings.put(theirs.clone(), out);
        }
    }
}

pub(crate) fn adopt_record(record: &SearchRecord, cx: &mut Context, out: &mut Outputs) {
    adopt_sightings(&record.sightings, cx, out);
    let news = cx.belief.take_up(&record.searched);
    if !news.is_empty() {
        cx.weigh();
    }
    news.into_iter().for_each(|square| out.remember(Fact::Searched(square)));
}

/// Brings the work into line with the sightings and the closed tasks. Call this whenever either may
/// have changed. Returns whether the work has.
pub(crate) fn retask(
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
    out: &mut Outputs,
) -> bool {
    out.set_alarm(AlarmKind::Sighting, alarm_text(cx), cx.wall_time());
    let (watch, before) = (cx.scenario().watch(), cx.tasking().clone());
    let is_free = |station: usize| {
        let post = watch.map(|task| Post { task, station: Some(station) });
        fleet.assets().iter().all(|asset| {
            post.is_none() || ![asset.last_post(), asset.committed_to()].contains(&post)
        })
    };
    // A standby follows the stations that the controller in charge gives out.
    let is_free = (cx.link.broker != BrokerLink::Standby).then_some(&is_free as &dyn Fn(_) -> _);
    let mut tasking = cx.wanted_tasking(is_free, out);
    // No station is ever taken away, since an aircraft may name it.
    let past = before.watches.iter().skip(tasking.watches.len()).cloned();
    tasking.watches.extend(past.map(crate::mission::Watch::ended));
    if tasking == before {
        return false;
    }
    let has_opened = before.closed.iter().any(|task| !tasking.closed.contains(task));
    cx.retask(tasking);
    fleet.change_plan(Revision::Rebuilt, cx, out, |asset, out| {
        if asset
            .proposal()
            .and_then(|open| open.order.post())
            .is_some_and(|it| cx.scenario().is_closed(it))
        {
            commands.close(asset, Outcome::Withdrawn, cx, out);
        }
        if has_opened {
            asset.outdate_sweep(cx);
        }
    });
    true
}
