//! Each asset's place in the air: finding one for an order, and keeping it while it may be in use.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::Asset;
use super::context::Context;
use super::fleet::Fleet;
use super::hearing::GROUND;
use super::{Fact, Outcome, sweeps};
use crate::airspace::{Applicant, Errand, Obstacle, Place, Sky};
use crate::dispatch::{AssetOutlook, Order};
use crate::mission::{Position, Post, Scenario};
use crate::protocol::{AssetId, Limits, State, WallTime};
use crate::time::Time;

/// A pad that is further from the station than these metres a second cover in half a sortie is a
/// bad fix.
const TOP_SPEED: f64 = 100.0;
/// The least by which a grant is later than the one that it replaces, whatever the clocks do.
const LATER: Duration = Duration::from_millis(1);

/// A place and its date. Its fields are a stored format, and part of the protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grant {
    pub given: WallTime,
    #[serde(flatten)]
    pub place: Place,
}

/// What one asset has of the air.
#[derive(Debug, Default)]
pub(super) struct Tenure {
    held: Option<Box<Held>>,
    /// Why it may not be launched whatever else is flying, where separation is required.
    pub bar: Option<&'static str>,
}

#[derive(Debug)]
struct Held {
    grant: Grant,
    /// When this run came to know of it.
    since: Time,
    /// Until when a status may be from before its command was taken.
    unsure_until: Time,
    /// Whether that command was answered, so that no later status has to show what came of it.
    is_answered: bool,
}

impl Tenure {
    pub(super) fn place(&self) -> Option<&Place> {
        Some(&self.held.as_ref()?.grant.place)
    }
}

/// The place for an order, if its post has a position.
pub(super) fn find(
    asset: &Asset,
    order: Order,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Option<Place>, Obstacle> {
    let scenario = cx.scenario();
    let station = order.post().and_then(|post| Some((post, scenario.position_of(post)?)));
    let Some(((post, station), rules)) = station.zip(scenario.airspace.as_ref()) else {
        return Ok(None);
    };
    let others = fleet.assets().iter().filter(|other| other.slot != asset.slot);
    let grounded = others.clone().filter(|other| is_waiting(other));
    let mut sky = Sky {
        rules,
        places: others.flat_map(|other| taken_by(other, scenario)).collect(),
        pads: grounded.clone().filter_map(|other| other.report.pad).collect(),
    };
    let mut who = applicant(asset, Some(post), scenario);
    let reach = asset.pad(scenario).zip(who.limits.max_range);
    let brief = sweeps::brief(asset, post, reach, fleet, cx);
    let area = scenario.task(post.task).area.as_deref();
    who.errand =
        brief.as_ref().map(Errand::Sweep).or(area.map(Errand::HoverIn)).unwrap_or_default();
    let is_move = order == Order::Move(post);
    let present = is_move.then(|| taken_by(asset, scenario).last()).flatten().map(|place| {
        match asset.sweeping.as_ref().is_some_and(|sweeping| sweeping.is_finished()) {
            true => place.swept(),
            false => place,
        }
    });
    who.flying = present.as_ref().map(|place| (place, asset.report.state == State::OnTask));
    if is_move && who.flying.is_none() && rules.is_required {
        return Err(Obstacle::Unsettled);
    }
    if !rules.is_required {
        return Ok(Some(sky.best_place(&who, station)));
    }
    let place = sky.safe_place(&who, station)?;
    if let Some(relay) = scenario.relay().filter(|&relay| relay != post.task) {
        let needs_room = |&hop: &Post| fleet.standings().at(hop).len() < 2;
        let hops = scenario.stations(relay).filter(needs_room);
        let reliefs = Vec::from_iter(grounded.map(|other| applicant(other, None, scenario)));
        if sky.would_shut_out(&place, hops.filter_map(|hop| scenario.position_of(hop)), &reliefs) {
            return Err(Obstacle::KeptForRelay);
        }
    }
    Ok(Some(place))
}

/// Whether it is on the ground, and may be launched sooner or later.
fn is_waiting(asset: &Asset) -> bool {
    asset.report.state.is_on_the_ground() && !asset.is_held() && asset.commands.open().is_none()
}

fn applicant(asset: &Asset, post: Option<Post>, scenario: &Scenario) -> Applicant<'static> {
    let (report, in_flight) =
        (&asset.report, asset.tenure.place().filter(|_| asset.report.is_aloft));
    let reach =
        TOP_SPEED * scenario.pace * asset.trip(post, scenario).endurance().as_secs_f64() / 2.0;
    let max_range = Some(report.limits.max_range.map_or(reach, |own| own.min(reach)));
    Applicant {
        pad: in_flight.and_then(|place| place.pad).or(report.pad),
        ground: scenario.ground_of(asset.model()),
        can_route: report.can_route,
        limits: Limits { max_range, ..report.limits },
        ..Applicant::default()
    }
}

/// The place that it has or is proposed for, and a guess at the air it needs if it is in none.
fn taken_by(asset: &Asset, scenario: &Scenario) -> impl Iterator<Item = Place> + use<> {
    let (report, proposed) =
        (&asset.report, asset.commands.proposal().and_then(|open| open.place.as_ref()));
    let own = proposed.or(asset.tenure.place());
    let is_out_there = report.is_aloft && (own.is_some() || !asset.is_lost());
    let found_at = |fix: Position| {
        let who = applicant(asset, None, scenario);
        let is_elsewhere = own.is_none_or(|place| !place.holds(fix));
        is_elsewhere
            .then(|| Applicant { pad: who.pad.or(asset.pad(scenario)), ..who }.found_at(fix))
    };
    let bound_for = report.station.filter(|_| report.state.has_task() && own.is_none());
    let guesses =
        [bound_for, report.position].map(|fix| fix.filter(|_| is_out_there).and_then(found_at));
    own.cloned().into_iter().chain(guesses.into_iter().flatten())
}

/// The command that gives the asset `place` is being sent.
pub(super) fn grant(asset: &mut Asset, place: Place, cx: &mut Context) {
    let earlier = asset.tenure.held.as_ref().map(|held| held.grant.given.plus(LATER));
    let given = cx.wall_time().max(earlier.unwrap_or(WallTime::EPOCH));
    hold(asset, Grant { given, place }, doubt(cx), cx);
}

/// How long after a command a status may still be from before it was taken.
fn doubt(cx: &Context) -> Duration {
    cx.settings.command_timeout + cx.settings.lost_after
}

fn hold(asset: &mut Asset, grant: Grant, doubt: Duration, cx: &mut Context) {
    cx.remember(Fact::Place(asset.id.clone(), Some(grant.clone())));
    let held = Held { grant, since: cx.now, unsure_until: cx.now + doubt, is_answered: false };
    asset.tenure.held = Some(Box::new(held));
}

/// Takes up the places that the disk or another controller has, where they are the newer.
pub(super) fn adopt(grants: &[(AssetId, Grant)], fleet: &mut Fleet, cx: &mut Context) {
    for (id, grant) in grants {
        let slot = fleet.find_or_add(id, cx);
        let age = Duration::try_from_secs_f64(cx.wall_time().seconds_since(grant.given));
        let age = age.unwrap_or_default();
        fleet.edit(slot, cx, |asset, cx| {
            let own = asset.tenure.held.as_ref().map(|held| held.grant.clone());
            let is_over = age > 2 * longest_flight(asset, cx.scenario()) && !asset.report.is_aloft;
            if is_over || own.as_ref().is_some_and(|own| own.given >= grant.given) {
                cx.remember(Fact::Place(id.clone(), own));
            } else {
                asset.report.pad = asset.report.pad.or(grant.place.pad);
                // The first to be heard under its id may be another aircraft, on the ground.
                hold(
                    asset,
                    grant.clone(),
                    doubt(cx).saturating_sub(age).max(cx.settings.lost_after),
                    cx,
                );
            }
        });
    }
}

/// The command that gave the asset its place has come to this.
pub(super) fn hear_outcome(asset: &mut Asset, outcome: &Outcome, expires: Time, cx: &mut Context) {
    let Some(held) = &mut asset.tenure.held else { return };
    match outcome {
        Outcome::Acknowledged => (held.unsure_until, held.is_answered) = (expires, true),
        Outcome::Refused(_) => {
            (held.unsure_until, held.is_answered) = (cx.now, true);
            let place = held.grant.place.unmoved();
            amend(asset, place, cx);
        }
        _ => {}
    }
}

fn amend(asset: &mut Asset, place: Place, cx: &mut Context) {
    if let Some(held) = asset.tenure.held.as_mut().filter(|held| held.grant.place != place) {
        held.grant = Grant { given: held.grant.given.plus(LATER), place };
        cx.remember(Fact::Place(asset.id.clone(), Some(held.grant.clone())));
    }
}

/// Gives up as much of the asset's air as it is known not to need. It is called at every edit.
pub(super) fn review(asset: &mut Asset, cx: &mut Context) {
    if let Some(held) = asset.tenure.held.as_deref().filter(|_| asset.commands.sent().is_none()) {
        let (report, place) = (&asset.report, &held.grant.place);
        let heard = if held.is_answered { Some(cx.now) } else { asset.contact.last_status() };
        let is_sure = heard >= Some(held.unsure_until) && cx.now >= asset.clash.until;
        let is_gone = asset.is_lost() && (asset.is_out() || cx.now >= down_by(asset, held, cx));
        // One that falls silent just over its pad has been switched off.
        let may_be_up = report.is_aloft
            || (report.state.is_flying() && !asset.is_lost())
            || (report.state == State::Unavailable
                && report.position.is_none_or(|fix| fix.alt >= GROUND));
        if (is_sure && !may_be_up) || is_gone {
            asset.tenure.held = None;
            cx.remember(Fact::Place(asset.id.clone(), None));
        } else if let Some(fix) =
            report.position.filter(|_| place.is_move() && report.state == State::OnTask)
        {
            let stayed =
                || place.unmoved().on_arrival(fix).filter(|_| is_sure && !held.is_answered);
            // It does not stop at the start of a sweep, so it may never be seen there.
            let is_past = asset.sweeping.as_ref().is_some_and(|sweeping| sweeping.has_set_out());
            let arrived = place.on_arrival(fix).or_else(|| is_past.then(|| place.arrived()));
            if let Some(place) = arrived.or_else(stayed) {
                amend(asset, place, cx);
            }
        }
    }
    asset.tenure.bar = cx.scenario().requires_separation().then(|| bar(asset, cx)).flatten();
}

fn bar(asset: &Asset, cx: &Context) -> Option<&'static str> {
    let unfitness = applicant(asset, None, cx.scenario()).unfitness().map(Obstacle::as_str);
    unfitness.or(asset.tenure.held.as_ref().and(Some("it may yet be flying its last command")))
}

/// No battery of its kind lasts longer.
fn longest_flight(asset: &Asset, scenario: &Scenario) -> Duration {
    let endurance = |task| asset.trip(Some(Post { task, station: None }), scenario).endurance();
    let longest = scenario.task_ids().map(endurance).max().unwrap_or_default();
    longest.mul_f64((100.0 / (100.0 - scenario.landing_reserve)).max(2.0))
}

/// When one that is not being heard must have come down.
fn down_by(asset: &Asset, held: &Held, cx: &Context) -> Time {
    let heard = asset.contact.last_status().map_or(held.since, |at| at.max(held.since));
    heard + longest_flight(asset, cx.scenario())
}

/// When its place may next be given up if nothing is heard.
pub(super) fn next_look(asset: &Asset, cx: &Context) -> Option<Time> {
    let held = asset.tenure.held.as_deref()?;
    match asset.is_lost() {
        true if cx.now >= held.unsure_until => Some(down_by(asset, held, cx)),
        _ => (!asset.report.is_aloft).then_some(held.unsure_until),
    }
}
