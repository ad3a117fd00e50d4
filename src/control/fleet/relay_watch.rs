//! The alarms that the relay is down, or is about to be.

use std::time::Duration;

use super::Fleet;
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::io::{AlarmKind, Outputs};
use crate::dispatch::{AssetOutlook, Launches, Order, Slot};
use crate::mission::{Post, TaskId};
use crate::time::Time;

/// How long a cold start may take to put the relay up.
const COLD_START_TRANSITS: u32 = 3;
/// A holder and its relief are given this much benefit of the doubt.
const HOPE_DEVIATIONS: f64 = 2.0;

#[derive(Default)]
pub(crate) struct RelayWatch {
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

    /// Call this after each round of decisions, and when it is time to look again.
    pub fn review(&mut self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        self.look_again = None;
        let is_wanted = |_: &TaskId| {
            cx.launches != Launches::Grounded
                && cx.scenario().open_work().next().is_some()
                && (cx.scenario().always || fleet.dispatcher().holds_relay())
                && !fleet.outlook(cx).end_plan().is_some_and(|end| end.is_past_mending())
        };
        let Some(relay) = cx.scenario().relay().filter(is_wanted) else {
            *self = Self::default();
            out.set_alarm(AlarmKind::RelayDown, None, cx.wall_time());
            return out.set_alarm(AlarmKind::RelayAtRisk, None, cx.wall_time());
        };
        if fleet.yields().relay_is_up() {
            (self.has_been_up, self.down_since) = (true, None);
            out.set_alarm(AlarmKind::RelayDown, None, cx.wall_time());
        } else if cx.is_commanding() {
            self.watch_gap(relay, fleet, cx, out);
        }
        if cx.is_commanding() {
            self.watch_holders(relay, fleet, cx, out);
        }
    }

    /// A gap that a relief closes within `lost_after` raises no alarm, since it is over before
    /// anyone could act.
    fn watch_gap(&mut self, relay: TaskId, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        let scenario = cx.scenario();
        let has_begun = fleet.size() > 0 && cx.launches == Launches::Allowed;
        if !(self.has_been_up || has_begun) {
            self.down_since = None;
            return;
        }
        let unserved =
            scenario.needed_stations().find(|&post| fleet.standings().at(post).len() == 0);
        let grace = match (self.has_been_up, unserved) {
            (true, Some(_)) => cx.settings.heartbeat(),
            (true, None) => cx.settings.lost_after,
            (false, _) => {
                COLD_START_TRANSITS * scenario.task(relay).longest_transit()
                    + cx.settings.lost_after
            }
        };
        let due = *self.down_since.get_or_insert(cx.now) + grace;
        if cx.now < due && out.alarms().active(AlarmKind::RelayDown).is_none() {
            self.look_again = Some(due);
            return;
        }
        let text = match unserved.and_then(|post| post.station) {
            Some(station) => {
                format!("the relay is down, and nobody is on the way to station {station}")
            }
            None => "the relay is down".to_owned(),
        };
        out.set_alarm(AlarmKind::RelayDown, Some(text), cx.wall_time());
    }

    fn watch_holders(&mut self, relay: TaskId, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        let standings = fleet.standings();
        let unrelieved = |post: Post| {
            let is_coming = |slot: Slot| fleet[slot].proposal().is_none();
            let holder = standings.at(post).find(|&slot| standings.is_leaving(slot))?;
            (!standings.holders(post).any(is_coming) && fleet.outlook(cx).wants_relief(post))
                .then_some((holder, post))
        };
        let due = Vec::from_iter(cx.scenario().stations(relay).filter_map(unrelieved));
        if due.iter().any(|&(holder, _)| Some(holder) == self.at_risk) {
            return;
        }
        let leaves = |&(holder, post): &(Slot, Post)| {
            let leaves = fleet[holder].departure(post, &cx.experience);
            (leaves.at.offset(HOPE_DEVIATIONS * leaves.error), holder, post)
        };
        let first = due.iter().map(leaves).min_by_key(|&(at, ..)| at);
        let too_late = first.filter(|&(leaves, _, post)| {
            soonest_relief(post, fleet, cx) > leaves + cx.settings.lost_after
        });
        self.at_risk = too_late.map(|(_, holder, _)| holder);
        let text = too_late.map(|(_, holder, post)| {
            format!(
                "{} must soon leave relay station {}, and no relief can be there in time",
                fleet[holder].id(),
                post.station.unwrap_or_default()
            )
        });
        if first.is_some() && too_late.is_none() {
            let again = cx.now + cx.settings.missed_after();
            self.look_again = Some(self.look_again.map_or(again, |at| at.min(again)));
        }
        out.set_alarm(AlarmKind::RelayAtRisk, text, cx.wall_time());
    }
}

/// When an asset could be at `post`, at best.
fn soonest_relief(post: Post, fleet: &Fleet, cx: &Context) -> Time {
    if cx.launches != Launches::Allowed {
        return Time::NEVER;
    }
    let scenario = cx.scenario();
    let is_at_hand = |asset: &Asset| {
        let is_searching = asset.committed_to().is_some_and(|at| !scenario.is_standing(at.task));
        asset.proposal().is_some() || (is_searching && asset.movable_from(cx.now).is_some())
    };
    let can_fly = |slot: Slot| fleet[slot].check_charge(Order::Assign(post), cx).is_ok();
    let ready = if fleet.standings().reserve().any(can_fly) || fleet.assets().iter().any(is_at_hand)
    {
        cx.now
    } else {
        fleet.outlook(cx).coming(-HOPE_DEVIATIONS).min().unwrap_or(Time::NEVER)
    };
    let ways = scenario
        .kinds()
        .map(|model| cx.experience.of_model(model).out(post).plus(-HOPE_DEVIATIONS));
    ready + Duration::from_secs_f64(ways.fold(f64::MAX, f64::min).clamp(0.0, u32::MAX.into()))
}
