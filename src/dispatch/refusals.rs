//! The orders that have come to nothing, so that a dispatcher can try others.
//!
//! A search for room that has failed will fail again until some air is freed. So refusals are kept
//! from one round to the next, for a time that grows with what they cost.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Idleness, Slot};
use crate::airspace::{Headroom, Obstacle};
use crate::mission::{Post, Scenario};
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

/// Once the air at a post has been searched in vain for this many assets, it is taken to be full.
const MOST_SEARCHES: usize = 12;
/// A search post is also taken to be full once those searches have cost this much.
const MOST_STEPS: u64 = 20 * STEPS_PER_MILLISECOND;
/// For each millisecond that they cost, refusals stand for this long. Room can come from something
/// that no index shows, such as a pad that is moved, so they cannot stand for ever.
const SECONDS_PER_MILLISECOND: f64 = 10.0;
/// Once air has been freed, they stand for only this share of that time.
const FREED_SHARE: f64 = 0.03;

#[derive(Debug, Default)]
pub(crate) struct Refusals {
    by_post: BTreeMap<Post, PostRefusals>,
    /// Over the pads of the assets in reserve.
    headrooms: BTreeMap<Slot, Headroom>,
    /// Idle searchers that were offered a sweep that was not worth flying, and until when that
    /// holds.
    declined: BTreeMap<Slot, (Idleness, Time)>,
    /// When the last refusal was made.
    last: Time,
    /// When the oldest refusal was made that may be keeping an asset from the relay.
    relay_since: Option<Time>,
    /// Whether air has been freed since the oldest refusal.
    is_air_freed: bool,
}

#[derive(Debug, Default)]
struct PostRefusals {
    each: BTreeMap<Slot, Obstacle>,
    searches: usize,
    steps: u64,
}

/// The seconds for which the result of work that cost `steps` is kept.
fn seconds_kept(steps: u64, scenario: &Scenario) -> f64 {
    SECONDS_PER_MILLISECOND * steps as f64 / STEPS_PER_MILLISECOND as f64 / scenario.pace
}

impl Refusals {
    /// Takes note that a search of `steps` found the asset no safe route to `post`.
    pub(crate) fn add(
        &mut self,
        (slot, post): (Slot, Post),
        obstacle: Obstacle,
        steps: u64,
        now: Time,
    ) {
        let refusals = self.by_post.entry(post).or_default();
        refusals.each.insert(slot, obstacle);
        refusals.steps += steps;
        refusals.searches +=
            usize::from(matches!(obstacle, Obstacle::Crowded | Obstacle::KeptForRelay));
        (self.last, self.relay_since) = (now, self.relay_since.or(Some(now)));
    }

    pub(crate) fn set_headrooms(&mut self, headrooms: impl IntoIterator<Item = (Slot, Headroom)>) {
        self.headrooms = headrooms.into_iter().collect();
    }

    pub(crate) fn decline(
        &mut self,
        (slot, idleness): (Slot, Idleness),
        steps: u64,
        now: Time,
        scenario: &Scenario,
    ) {
        self.declined.insert(slot, (idleness, now.offset(seconds_kept(steps, scenario))));
    }

    /// An asset that was at `post` has given up some of its air. That task and the relay are tried
    /// again at once. So are the other tasks, unless that would be slow.
    pub(crate) fn note_freed_air(&mut self, post: Option<Post>, scenario: &Scenario) {
        let is_slow = self.steps() > MOST_STEPS;
        self.by_post
            .retain(|refused, _| is_slow && Some(refused.task) != post.map(|post| post.task));
        self.forget_relay(scenario);
        self.is_air_freed = !self.is_empty();
    }

    /// The relay's refusals never stand for longer than `patience`.
    pub(crate) fn review_relay(&mut self, now: Time, patience: Duration, scenario: &Scenario) {
        if self.relay_since.is_some_and(|since| since + patience <= now) {
            self.forget_relay(scenario);
        }
    }

    fn forget_relay(&mut self, scenario: &Scenario) {
        self.by_post.retain(|post, _| !scenario.is_standing(post.task));
        self.headrooms.clear();
        self.relay_since = None;
    }

    /// Forgets what has stood for long enough.
    pub(crate) fn review(&mut self, now: Time, scenario: &Scenario) {
        self.declined.retain(|_, (_, until)| *until > now);
        if self.stand_until(scenario) <= now {
            *self = Self { declined: std::mem::take(&mut self.declined), ..Self::default() };
        }
    }

    /// When to search again, if air has been freed.
    pub(crate) fn next_try(&self, scenario: &Scenario) -> Option<Time> {
        self.is_air_freed.then(|| self.stand_until(scenario))
    }

    fn steps(&self) -> u64 {
        self.by_post.values().map(|refusals| refusals.steps).sum()
    }

    fn stand_until(&self, scenario: &Scenario) -> Time {
        let seconds = seconds_kept(self.steps(), scenario);
        self.last.offset(if self.is_air_freed { FREED_SHARE * seconds } else { seconds })
    }

    /// Whether nobody more is to be tried at `post`.
    pub(super) fn is_full(&self, post: Post, scenario: &Scenario) -> bool {
        self.by_post.get(&post).is_some_and(|refusals| {
            let is_dear = refusals.searches > 0
                && refusals.steps >= MOST_STEPS
                && !scenario.is_standing(post.task);
            is_dear || refusals.searches >= MOST_SEARCHES
        })
    }

    /// Whether the others' air has kept an asset from `post`.
    pub(super) fn is_crowded(&self, post: Post) -> bool {
        self.by_post.get(&post).is_some_and(|refusals| refusals.searches > 0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_post.is_empty()
    }

    pub(super) fn is_declined(&self, slot: Slot, idleness: Idleness) -> bool {
        self.declined.get(&slot).is_some_and(|&(when, _)| when == idleness)
    }

    /// Why the asset has no safe route to `post`, if that is known.
    pub(crate) fn why(&self, slot: Slot, post: Post, scenario: &Scenario) -> Option<Obstacle> {
        let own = self.by_post.get(&post).and_then(|refusals| refusals.each.get(&slot).copied());
        own.or_else(|| self.is_full(post, scenario).then_some(Obstacle::Crowded)).or_else(|| {
            let headroom = *self.headrooms.get(&slot)?;
            let (lowest, _) = scenario.airspace.heights_at(scenario.position_of(post)?);
            headroom
                .map_or_else(Some, |headroom| (headroom < lowest).then_some(Obstacle::Overflown))
        })
    }
}
