//! The alarms that the relay is down, or is about to be.

use std::time::Duration;

use super::AlarmKind;
use crate::control::Launches;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::safety::{Author, Authority};
use crate::dispatch::{AssetOutlook, Slot};
use crate::mission::{Post, TaskId};
use crate::time::Time;

/// The transits that a cold start may take to put the relay up.
const COLD_TRANSITS: u32 = 3;
/// The standard deviations by which a holder and its relief are given the benefit of the doubt.
const HOPE: f64 = 2.0;

#[derive(Default)]
pub(in crate::control) struct RelayWatch {
    has_been_up: bool,
    down_since: Option<Time>,
    /// The holder that will leave unrelieved.
    at_risk: Option<Slot>,
    look_again: Option<Time>,
}

impl RelayWatch {
    pub fn look_again(&self) -> Option<Time> {
        self.look_again
    }

    /// To be called after each dispatch, and when it is time to look again.
    pub fn review(&mut self, authority: Authority, fleet: &Fleet, cx: &mut Context) {
        self.look_again = None;
        let is_wanted = authority.launches != Launches::Grounded
            && (cx.scenario().always || cx.dispatcher.holds_relay())
            && !cx.outlook(fleet).closing().is_some_and(|closing| closing.is_past_mending());
        let Some(relay) = cx.scenario().relay().filter(|_| is_wanted) else {
            *self = Self::default();
            cx.set_alarm(AlarmKind::RelayDown, None);
            return cx.set_alarm(AlarmKind::RelayAtRisk, None);
        };
        if fleet.yields().relay_is_up() {
            (self.has_been_up, self.down_since) = (true, None);
            cx.set_alarm(AlarmKind::RelayDown, None);
        } else if authority.commanding {
            self.watch_gap(relay, authority, fleet, cx);
        }
        if authority.commanding {
            self.watch_holders(relay, authority, fleet, cx);
        }
    }

    /// A gap that a relief closes within `lost_after` is over before anyone could act on it.
    fn watch_gap(&mut self, relay: TaskId, authority: Authority, fleet: &Fleet, cx: &mut Context) {
        let scenario = cx.scenario();
        let has_begun = fleet.size() > 0 && authority.may_launch(Author::Controller);
        if !(self.has_been_up || has_begun) {
            self.down_since = None;
            return;
        }
        let unserved = scenario.stations(relay).find(|&post| fleet.standings().at(post).len() == 0);
        let grace = match (self.has_been_up, unserved) {
            (true, Some(_)) => cx.settings.heartbeat(),
            (true, None) => cx.settings.lost_after,
            (false, _) => {
                COLD_TRANSITS * scenario.task(relay).longest_transit() + cx.settings.lost_after
            }
        };
        let due = *self.down_since.get_or_insert(cx.now) + grace;
        let active = cx.alarms.active(AlarmKind::RelayDown);
        if cx.now < due && active.is_none() {
            self.look_again = Some(due);
            return;
        }
        let text = match unserved.and_then(|post| post.station) {
            Some(station) => {
                format!("the relay is down, and nobody is on the way to station {station}")
            }
            None => "the relay is down".to_owned(),
        };
        cx.set_alarm(AlarmKind::RelayDown, Some(text));
    }

    fn watch_holders(
        &mut self,
        relay: TaskId,
        authority: Authority,
        fleet: &Fleet,
        cx: &mut Context,
    ) {
        let standings = fleet.standings();
        let unrelieved = |post: Post| {
            let is_coming = |slot: Slot| fleet[slot].commands.proposal().is_none();
            let holder = standings.at(post).find(|&slot| standings.is_leaving(slot))?;
            (!standings.holders(post).any(is_coming) && cx.outlook(fleet).wants_relief(post))
                .then_some((holder, post))
        };
        let due = Vec::from_iter(cx.scenario().stations(relay).filter_map(unrelieved));
        if due.iter().any(|&(holder, _)| Some(holder) == self.at_risk) {
            return;
        }
        let leaves = |&(holder, post): &(Slot, Post)| {
            let leaves = fleet[holder].departure(post, &cx.experience);
            (leaves.at.offset(HOPE * leaves.error), holder, post)
        };
        let first = due.iter().map(leaves).min_by_key(|&(at, ..)| at);
        let doomed = first.filter(|&(leaves, _, post)| {
            soonest_relief(post, authority, fleet, cx) > leaves + cx.settings.lost_after
        });
        self.at_risk = doomed.map(|(_, holder, _)| holder);
        let text = doomed.map(|(_, holder, post)| {
            format!(
                "{} must soon leave relay station {}, and no relief can be there in time",
                fleet[holder].id,
                post.station.unwrap_or_default()
            )
        });
        if first.is_some() && doomed.is_none() {
            let again = cx.now + cx.settings.missed_after();
            self.look_again = Some(self.look_again.map_or(again, |at| at.min(again)));
        }
        cx.set_alarm(AlarmKind::RelayAtRisk, text);
    }
}

/// When an asset could be at `post`, at best.
fn soonest_relief(post: Post, authority: Authority, fleet: &Fleet, cx: &Context) -> Time {
    if !authority.may_launch(Author::Controller) {
        return Time::NEVER;
    }
    let (scenario, standings) = (cx.scenario(), fleet.standings());
    let is_at_hand = |slot: Slot| {
        let asset = &fleet[slot];
        let is_searching = asset.committed_to().is_some_and(|at| !scenario.is_relay(at.task));
        asset.commands.proposal().is_some()
            || (is_searching && asset.movable_from(cx.now).is_some())
    };
    let can_fly = |slot: Slot| fleet[slot].battery.holds(fleet[slot].need(post, scenario));
    let ready = if standings.reserve().any(can_fly) || fleet.slots().any(is_at_hand) {
        cx.now
    } else {
        cx.outlook(fleet).coming(-HOPE).min().unwrap_or(Time::NEVER)
    };
    let ways = scenario.kinds().map(|model| cx.experience.of_model(model).out(post).plus(-HOPE));
    ready + Duration::from_secs_f64(ways.fold(f64::MAX, f64::min).clamp(0.0, u32::MAX.into()))
}
