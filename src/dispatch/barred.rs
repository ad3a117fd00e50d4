//! The orders that `control` has found no safe place for, so that a dispatcher can try others.

use std::collections::BTreeMap;

use super::Slot;
use crate::airspace::Obstacle;
use crate::mission::Post;

/// Once the air at a post has been searched in vain for this many assets, it is taken to be full.
const SEARCHES: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct Barred(BTreeMap<Post, Refusals>);

#[derive(Debug, Default)]
struct Refusals {
    each: BTreeMap<Slot, Obstacle>,
    searches: usize,
}

impl Barred {
    /// Returns whether that is news.
    pub(crate) fn add(&mut self, slot: Slot, post: Post, obstacle: Obstacle) -> bool {
        let is_news = self.why(slot, post).is_none();
        let refusals = self.0.entry(post).or_default();
        refusals.each.insert(slot, obstacle);
        refusals.searches +=
            usize::from(matches!(obstacle, Obstacle::Crowded | Obstacle::KeptForRelay));
        is_news
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn why(&self, slot: Slot, post: Post) -> Option<Obstacle> {
        let refusals = self.0.get(&post)?;
        let is_full = refusals.searches >= SEARCHES;
        refusals.each.get(&slot).copied().or(is_full.then_some(Obstacle::Crowded))
    }
}
