//! The orders that have come to nothing in this round, so that a dispatcher can try others.

use std::collections::{BTreeMap, BTreeSet};

use super::Slot;
use crate::airspace::Obstacle;
use crate::mission::Post;

/// Once the air at a post has been searched in vain for this many assets, it is taken to be full.
const MOST_SEARCHES: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct Refusals {
    by_post: BTreeMap<Post, PostRefusals>,
    /// Idle searchers that were offered a sweep that was not worth flying.
    declined: BTreeSet<Slot>,
}

#[derive(Debug, Default)]
struct PostRefusals {
    each: BTreeMap<Slot, Obstacle>,
    searches: usize,
}

impl Refusals {
    pub(crate) fn none() -> &'static Self {
        static NONE: Refusals = Refusals { by_post: BTreeMap::new(), declined: BTreeSet::new() };
        &NONE
    }

    /// Takes note that the asset has no safe route to `post`. Returns whether that is news.
    pub(crate) fn add(&mut self, slot: Slot, post: Post, obstacle: Obstacle) -> bool {
        let is_news = self.why(slot, post).is_none();
        let refusals = self.by_post.entry(post).or_default();
        refusals.each.insert(slot, obstacle);
        refusals.searches +=
            usize::from(matches!(obstacle, Obstacle::Crowded | Obstacle::KeptForRelay));
        is_news
    }

    pub(crate) fn decline(&mut self, slot: Slot) {
        self.declined.insert(slot);
    }

    pub(crate) fn forget_declined(&mut self) {
        self.declined.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_post.is_empty()
    }

    pub(super) fn is_declined(&self, slot: Slot) -> bool {
        self.declined.contains(&slot)
    }

    pub(super) fn why(&self, slot: Slot, post: Post) -> Option<Obstacle> {
        let refusals = self.by_post.get(&post)?;
        let is_full = refusals.searches >= MOST_SEARCHES;
        refusals.each.get(&slot).copied().or(is_full.then_some(Obstacle::Crowded))
    }
}
