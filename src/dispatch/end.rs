//! The last part of a mission that has an end: who is still worth sending, and when each asset must
//! turn home.
//!
//! The search stops when its aircraft must turn home, or just before the relay must if that is
//! sooner. A launch is worth making only if it adds a useful time on task before then.

use std::time::Duration;

use super::{Outlook, Slot};
use crate::energy::{Forecaster, Trip};
use crate::mission::{Post, TaskId};
use crate::time::Time;

/// The way home is allowed this many times its forecast.
const WAY_HOME_MARGIN_FACTOR: f64 = 1.25;
/// It is allowed this long besides, for the landing.
const LANDING: CappedTime = CappedTime { seconds: 75.0, most_share: 0.05 };
/// The least time on task that is worth a launch.
const USEFUL_WORK: CappedTime = CappedTime { seconds: 180.0, most_share: 0.15 };
/// Searchers turn home this much before a relay asset that has no relief.
const CAUTION_DEVIATIONS: f64 = 2.0;

/// So many seconds, but no more than a share of the sortie or stint, in case that is very short.
struct CappedTime {
    seconds: f64,
    most_share: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct EndPlan<'a> {
    outlook: &'a Outlook<'a>,
    /// When everyone must have landed.
    end: Time,
    /// The seconds that a command may take to arrive.
    notice: f64,
    /// When searchers must turn, for the relay to outlast them and still land in time.
    by_relay: Time,
    /// When the last searcher must turn.
    search_ends: Time,
}

impl<'a> Outlook<'a> {
    /// `None` if the mission has no end.
    pub(crate) fn end_plan(&'a self) -> Option<EndPlan<'a>> {
        let mut end = EndPlan {
            outlook: self,
            end: self.end?,
            notice: self.command_timeout.as_secs_f64(),
            by_relay: Time::NEVER,
            search_ends: Time::ZERO,
        };
        let hops = end.hops().flat_map(|hop| end.able(hop).map(move |model| end.turn(model, hop)));
        let by_relay = hops.min().map_or(Time::NEVER, |at| at.offset(-end.notice));
        let searches =
            end.searches().flat_map(|post| end.able(post).map(move |model| end.turn(model, post)));
        (end.by_relay, end.search_ends) =
            (by_relay, searches.max().unwrap_or_default().min(by_relay));
        Some(end)
    }
}

impl<'a> EndPlan<'a> {
    fn hops(self) -> impl Iterator<Item = Post> + use<'a> {
        self.outlook.scenario.needed_stations()
    }

    /// The posts that the relay is there for. The watch counts as a search here.
    fn searches(self) -> impl Iterator<Item = Post> + use<'a> {
        let scenario = self.outlook.scenario;
        let posts = scenario.open_searches().flat_map(|task| scenario.destinations(task));
        posts.chain(scenario.watch_stations())
    }

    /// Each model that can reach `post`.
    fn able(self, post: Post) -> impl Iterator<Item = Forecaster<'a>> + use<'a> {
        let Outlook { scenario, experience, .. } = *self.outlook;
        let models = scenario.kinds().map(|model| experience.of_model(model));
        models.filter(move |model| !model.trip(post).stint().is_zero())
    }

    fn capped(self, time: CappedTime, of: Duration) -> f64 {
        (time.seconds / self.outlook.scenario.pace).min(time.most_share * of.as_secs_f64())
    }

    fn useful(self, post: Post) -> f64 {
        self.capped(USEFUL_WORK, Trip::to(post, self.outlook.scenario).stint())
    }

    /// By when an aircraft that flies to `post` should have finished its way home.
    fn deadline(self, who: Forecaster<'_>, post: Post) -> Time {
        self.end.offset(-(self.capped(LANDING, who.trip(post).endurance()) + self.notice))
    }

    /// When it must be recalled from the station of `post`, to land in time.
    fn turn(self, who: Forecaster<'_>, post: Post) -> Time {
        self.deadline(who, post).offset(-WAY_HOME_MARGIN_FACTOR * who.home(post))
    }

    /// The soonest that a launch could be at `post`.
    fn soonest(self, post: Post) -> Time {
        let arrivals = self.able(post).map(|model| self.outlook.now.offset(model.out(post).mean));
        arrivals.min().unwrap_or(Time::NEVER)
    }

    /// When the last that is at `hop`, or on its way there, may leave it. That is for its battery, or
    /// to land in time along its own route, which may be longer than the usual one.
    fn held_until(self, hop: Post) -> Option<Time> {
        let Outlook { standings, experience, .. } = *self.outlook;
        let unnamed = standings.at(Post { station: None, ..hop });
        let leaves = |slot| {
            let spent = self.outlook.asset(slot).departure(hop, experience);
            spent.at.offset(-CAUTION_DEVIATIONS * spent.lasting).min(self.last_turn(slot, hop))
        };
        standings.at(hop).chain(unnamed).map(leaves).max()
    }

    /// The relay stations that no asset is at or on the way to.
    pub(super) fn empty_hops(self) -> impl Iterator<Item = Post> + use<'a> {
        self.hops().filter(move |&hop| self.held_until(hop).is_none())
    }

    /// The last moment at which a relief is worth having at `hop`.
    pub(super) fn last_relief(self, hop: Post) -> Time {
        self.search_ends.offset(-self.useful(hop))
    }

    /// Whether one more asset will be wanted at this relay station.
    pub(crate) fn wants_relief(self, hop: Post) -> bool {
        self.soonest(hop).max(self.held_until(hop).unwrap_or_default()) <= self.last_relief(hop)
    }

    /// How many relay stations will.
    pub(super) fn reliefs_wanted(self) -> usize {
        self.hops().filter(|&hop| self.wants_relief(hop)).count()
    }

    /// Whether it is too late to do anything about a relay that is down.
    pub(crate) fn is_past_mending(self) -> bool {
        self.hops().any(|hop| self.soonest(hop) > self.last_relief(hop))
    }

    /// When the searchers that are in the air must turn for the relay's sake.
    pub(crate) fn relay_turn(self) -> Time {
        self.relay_ends().min(self.relay_runs_out())
    }

    /// When they must turn if every relief is made: the relay must land, or has had its last.
    fn relay_ends(self) -> Time {
        let last = self.hops().filter(|&hop| !self.wants_relief(hop));
        let leaves = last.map(|hop| self.held_until(hop).unwrap_or_default().offset(-self.notice));
        leaves.fold(self.by_relay, Time::min)
    }

    /// When they must turn for a relay asset that wants a relief, if nobody will be ready in time
    /// to be one. An empty station is left out, since a searcher may yet be moved to it.
    fn relay_runs_out(self) -> Time {
        let wanting = self.hops().filter(|&hop| self.wants_relief(hop));
        let mut wanting = Vec::from_iter(wanting.map(|hop| (self.held_until(hop), hop)));
        wanting.sort_unstable();
        let mut ready = self.ready_times();
        let mut is_relieved = |hop: Post| {
            let way = self.soonest(hop).seconds_since(self.outlook.now);
            ready.next().is_some_and(|at| at.offset(way) <= self.last_relief(hop))
        };
        let leaves = wanting.into_iter().find_map(
            |(leaves, hop)| {
                if is_relieved(hop) { None } else { leaves }
            },
        );
        leaves.map_or(Time::NEVER, |at| at.offset(-self.notice))
    }

    /// When the holder of `hop` must turn, because a station that it is heard through is about to
    /// be given up. No recall would reach it after that.
    pub(crate) fn cut_off_turn(self, hop: Post) -> Time {
        let Some((network, station)) = self.outlook.scenario.network().zip(hop.station) else {
            return Time::NEVER;
        };
        let is_heard_through = |other: &Post| {
            let others = other.station.map(|other| network.everyone().without(other));
            *other != hop && others.is_some_and(|held| !network.linked(held).has_station(station))
        };
        let is_given_up = |other: Post| {
            let unrelieved = match self.wants_relief(other) {
                true => self.relay_runs_out().offset(self.notice),
                false => self.held_until(other).unwrap_or_default(),
            };
            self.able(other).map(|model| self.turn(model, other)).fold(unrelieved, Time::min)
        };
        // The searchers have a whole notice, so that they go first.
        let first = self.hops().filter(is_heard_through).map(is_given_up).min();
        first.map_or(Time::NEVER, |at| at.offset(-self.notice / 2.0))
    }

    /// When each asset could next be launched, the soonest first.
    fn ready_times(self) -> impl Iterator<Item = Time> + use<'a> {
        let Outlook { now, standings, .. } = *self.outlook;
        let others = std::iter::once_with(move || {
            let mut times = Vec::from_iter(self.outlook.coming(0.0));
            times.sort_unstable();
            times
        });
        standings.reserve().map(move |_| now).chain(others.flatten())
    }

    /// When the asset must be recalled from `post` to land in time, from wherever it then is.
    pub(crate) fn last_turn(self, slot: Slot, post: Post) -> Time {
        let deadline = self.deadline(self.outlook.forecaster(slot), post);
        self.outlook.asset(slot).logbook().turn_by(
            post,
            deadline,
            WAY_HOME_MARGIN_FACTOR,
            self.outlook.experience,
        )
    }

    /// When a searcher must be recalled. That may be before its own last turn, for the relay's
    /// sake.
    pub(crate) fn search_turn(self, slot: Slot, post: Post) -> Time {
        let own = self.last_turn(slot, post);
        if self.outlook.scenario.needs_relay(post.task) { own.min(self.relay_turn()) } else { own }
    }

    /// Whether it could get to `post` before it had to turn.
    pub(crate) fn can_reach(self, slot: Slot, post: Post) -> bool {
        let who = self.outlook.forecaster(slot);
        self.outlook.now.offset(who.out(post).mean) < self.turn(who, post)
    }

    /// Whether a launch to `post` now would do useful work.
    pub(crate) fn is_useful(self, slot: Slot, post: Post) -> bool {
        let (outlook, who) = (self.outlook, self.outlook.forecaster(slot));
        let arrives = outlook.now.offset(who.out(post).mean);
        if outlook.scenario.is_relay(post.task) {
            return arrives <= self.last_relief(post)
                && self.wants_relief(post)
                && self.has_search(post.task);
        }
        if !outlook.scenario.needs_relay(post.task) {
            return arrives.offset(self.useful(post)) <= self.turn(who, post);
        }
        let begins = self.empty_hops().map(|hop| self.soonest(hop)).fold(arrives, Time::max);
        begins.offset(self.useful(post)) <= self.turn(who, post).min(self.relay_ends())
    }

    /// The seconds that a launch to `post` now could stay there.
    pub(super) fn longest_stint(self, slot: Slot, post: Post) -> f64 {
        let who = self.outlook.forecaster(slot);
        let by_relay = self.outlook.scenario.needs_relay(post.task).then(|| self.relay_ends());
        let turn = self.turn(who, post).min(by_relay.unwrap_or(Time::NEVER));
        turn.seconds_since(self.outlook.now) - who.out(post).mean
    }

    /// The seconds by which the way to `post` could be longer, and a launch now still be useful.
    pub(crate) fn leeway(self, slot: Slot, post: Post) -> f64 {
        let who = self.outlook.forecaster(slot);
        let done = self.outlook.now.offset(who.out(post).mean + self.useful(post));
        let own = self.turn(who, post).seconds_since(done) / (1.0 + WAY_HOME_MARGIN_FACTOR);
        let needs_relay = self.outlook.scenario.needs_relay(post.task);
        if needs_relay { own.min(self.relay_ends().seconds_since(done)) } else { own }
    }

    /// Whether the relay would have a searcher to serve. In the last sortie, a relay that is down waits
    /// for one. A relay that is up is kept for one that will be ready in time.
    fn has_search(self, relay: TaskId) -> bool {
        let Outlook { now, standings, scenario, .. } = *self.outlook;
        let empty = self.empty_hops().count();
        let is_in_time = |ready: Time| {
            let arrives = |post| self.soonest(post).offset(ready.seconds_since(now));
            self.searches().any(|post| arrives(post) <= self.last_launch_arrives(post))
        };
        !self.is_last_sortie(relay)
            || scenario
                .open_work()
                .flat_map(|task| scenario.posts(task))
                .any(|post| standings.at(post).len() > 0)
            || match empty {
                0 => self.ready_times().nth(1).is_some_and(is_in_time),
                _ => standings.reserve().len() > empty && is_in_time(now),
            }
    }

    fn last_launch_arrives(self, post: Post) -> Time {
        let turn = self.able(post).map(|model| self.turn(model, post)).max();
        turn.unwrap_or_default().min(self.by_relay).offset(-self.useful(post))
    }

    /// By when a searcher must be launched to `post`, to be there as the search closes.
    pub(super) fn last_call(self, post: Post) -> Time {
        let way = self.soonest(post).seconds_since(self.outlook.now);
        self.last_launch_arrives(post).offset(-way - self.useful(post))
    }

    /// Whether a launch to `task` now would last to the end, so that nothing is gained by waiting.
    pub(super) fn is_last_sortie(self, task: TaskId) -> bool {
        self.outlook.now + Trip::typical(task, self.outlook.scenario).endurance() >= self.end
    }
}
