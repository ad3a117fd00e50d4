//! Covers a station of the relay or of the watch with an asset that is already in the air.
//!
//! A searcher may be moved to any station. A relay station's holder may be moved only to an empty
//! relay station, since the relay is then down anyway. That helps if its own station is quicker to
//! refill.

use std::collections::BTreeSet;

use super::Keeper;
use super::timing::slowest_out;
use super::tuning::IN_TIME_DEVIATIONS;
use crate::dispatch::{Decision, Order, Outlook, Slot, staffing};
use crate::geometry::Fix;
use crate::mission::Post;
use crate::protocol::State;
use crate::time::Time;

#[derive(Clone, Copy)]
pub(super) struct Move {
    slot: Slot,
    /// Until the relay is covered by it.
    pub seconds: f64,
    /// When it must leave its new station.
    leaves: Time,
}

impl Move {
    pub(super) fn order(self, post: Post, holder: Option<Slot>, outlook: &Outlook<'_>) -> Decision {
        let station = outlook.scenario.name_of(post);
        let reason = match holder.map(|slot| outlook.asset(slot).id()) {
            Some(id) => {
                format!("{id} must leave {station} before a launch could be there")
            }
            None if outlook.scenario.is_watch(post.task) => {
                "it can be over the sighting soonest".into()
            }
            None => format!("{station} is empty, and this is its quickest cover"),
        };
        Decision::Give { slot: self.slot, order: Order::Move(post), reason }
    }
}

/// Every asset that may be moved, and its post. Nobody is taken from a watch.
pub(super) fn movable(outlook: &Outlook<'_>) -> impl Iterator<Item = (Slot, Post)> {
    let flying = outlook
        .standings
        .slots()
        .filter_map(|slot| Some((slot, outlook.standings.of(slot).duty.post()?)));
    flying.filter(|&(slot, post)| {
        (!outlook.scenario.is_watch(post.task) || outlook.scenario.is_closed(post))
            && outlook.asset(slot).movable_from(outlook.now).is_some()
    })
}

/// Where the searchers that may be moved are bound. One of each model at a post stands for the
/// rest, so that a large fleet is not gone through for every relay station.
pub(super) struct Reach(Vec<(Slot, Fix)>);

impl Reach {
    pub(super) fn new(outlook: &Outlook<'_>) -> Self {
        let mut seen = BTreeSet::new();
        let origin = |(slot, post): (Slot, Post)| {
            let (position, _) = outlook.asset(slot).movable_from(outlook.now)?;
            Some((slot, outlook.scenario.position_of(post).map_or(position, Fix::from)))
        };
        let searchers = movable(outlook).filter(|&(slot, post)| {
            !outlook.scenario.is_relay(post.task)
                && seen.insert((post, outlook.asset(slot).model()))
        });
        Self(searchers.filter_map(origin).collect())
    }

    /// The seconds that the furthest would take to `post`.
    pub(super) fn longest(&self, post: Post, outlook: &Outlook<'_>) -> f64 {
        let crossing = |&(slot, from): &(Slot, Fix)| outlook.forecaster(slot).crossing(from, post);
        self.0.iter().filter_map(crossing).fold(0.0, f64::max)
    }
}

/// The best move to `post`. Of the assets that would arrive before the holder `leaves`, it takes
/// the asset that can stay longest. If none would, it takes the quickest. `launch` is when a launch
/// could arrive.
pub(super) fn best(
    post: Post,
    leaves: Option<Time>,
    launch: Option<Time>,
    keeper: &Keeper,
    outlook: &Outlook<'_>,
) -> Option<Move> {
    let Outlook { now, scenario, standings, .. } = *outlook;
    // If the last move failed, that asset may be out of radio range, and so may others. So an asset
    // must have been heard since then.
    let failed = keeper.last_move.filter(|&(slot, to, _)| {
        standings.of(slot).duty.post() != Some(to) && outlook.obstacle(slot, to).is_none()
    });
    let search = MoveSearch { outlook, heard_after: failed.map(|(.., at)| at) };

    let is_idle_hop = |slot: Slot, from: Post| {
        leaves.is_none()
            && scenario.is_relay(post.task)
            && standings.at(from).len() == 1
            && outlook.asset(slot).state() == State::OnTask
    };
    let moves = movable(outlook).filter_map(|(slot, from)| {
        if !scenario.is_relay(from.task) {
            return search.offer(slot, post, leaves, launch);
        }
        let own = search.offer(slot, post, None, launch).filter(|_| is_idle_hop(slot, from))?;
        Some(Move { seconds: own.seconds.max(search.refill(from)?), ..own })
    });
    moves.min_by_key(|offer| {
        (
            now.offset(2.0 * offer.seconds).max(leaves.unwrap_or(now)),
            std::cmp::Reverse(offer.leaves),
        )
    })
}

struct MoveSearch<'a> {
    outlook: &'a Outlook<'a>,
    heard_after: Option<Time>,
}

impl MoveSearch<'_> {
    /// What moving `slot` to `post` would do, if it has the charge to get there and to stay until
    /// it can be relieved in turn. A sighting that nobody is over is worth a short stay too.
    fn offer(
        &self,
        slot: Slot,
        post: Post,
        from: Option<Time>,
        launch: Option<Time>,
    ) -> Option<Move> {
        let (Outlook { now, experience, .. }, asset) = (*self.outlook, self.outlook.asset(slot));
        let (position, heard) = asset.movable_from(now)?;
        let seconds = self.outlook.forecaster(slot).crossing(position, post)?;
        let takes_over = now.offset(seconds).max(from.unwrap_or(now));
        let relieved = takes_over
            .offset(slowest_out(post, experience).mean)
            .min(launch.unwrap_or(Time::NEVER));
        let is_first_look = from.is_none() && self.outlook.scenario.is_watch(post.task);
        let relieved = if is_first_look { takes_over } else { relieved };
        let leaves = asset.departure(post, experience);
        let is_able = Some(heard) > self.heard_after
            && self.outlook.obstacle(slot, post).is_none()
            && asset.battery().holds(asset.need_to_move(post, experience)?)
            && leaves.at.offset(-IN_TIME_DEVIATIONS * leaves.error) > relieved.max(takes_over);
        is_able.then_some(Move { slot, seconds, leaves: leaves.at })
    }

    /// The seconds in which a launch or a searcher could be at `post`.
    fn refill(&self, post: Post) -> Option<f64> {
        let outlook = self.outlook;
        let launches = staffing::firsts(post, outlook)
            .into_iter()
            .map(|slot| outlook.forecaster(slot).out(post).mean);
        let searchers = movable(outlook).filter(|(_, at)| !outlook.scenario.is_relay(at.task));
        let moves =
            searchers.filter_map(|(slot, _)| Some(self.offer(slot, post, None, None)?.seconds));
        launches.chain(moves).reduce(f64::min)
    }
}
