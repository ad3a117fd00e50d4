//! One sortie's point and level, and all the air that they take up.
//!
//! The aircraft climbs over its pad to its level, flies straight to its point and takes that one's
//! height. It returns at the same level, so wherever it turns it stays on the line that it came by.
//! The point is never above the level, because an autopilot's own return climbs and never descends.

use serde::{Deserialize, Serialize};

use super::block::{Block, Gap, Map};
use crate::mission::Position;

/// A reported position may be this far from a place's air and still be in it.
const FIX_ERROR: Gap = Gap { across: 2.0, vertical: 1.0 };

/// Its fields are a stored format, and part of the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    /// Without it, only the point is known.
    pub pad: Option<Position>,
    pub point: Position,
    /// The height that it flies out and home at.
    pub level: f64,
    /// Whether the aircraft is told that height. Otherwise it is only expected to fly at it.
    pub is_routed: bool,
    /// Whether it is routed, and all its air was clear of the others' when it was given.
    pub is_safe: bool,
    /// How high its home is above the fleet's base.
    pub(super) ground: f64,
    /// How far the aircraft says that it may stray.
    pub(super) drift: Gap,
    /// Where it is being moved from, until it is known to have arrived.
    pub(super) former: Option<Former>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Former {
    pub point: Position,
    pub level: f64,
    /// Whether it may be anywhere on its old line at any height between the two levels: it changes
    /// level on the way, or would return at the height that it had got to.
    pub changes_on_line: bool,
}

/// What a block of a place's air is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Point,
    Way,
    Pad,
}

impl Place {
    /// Its air on `map`, with heights above the fleet's base.
    pub(super) fn blocks(&self, map: &Map) -> impl Iterator<Item = (Part, Block)> + use<> {
        let (point, level) = (map.plot(self.point), self.ground + self.level);
        let pad = self.pad.map(|pad| map.plot(pad));
        let top = self.ground + self.former.map_or(self.level, |old| old.level.max(self.level));
        let own = [
            pad.map(|pad| (Part::Pad, Block::column(pad, f64::NEG_INFINITY, top))),
            pad.map(|pad| (Part::Way, Block::wall(pad, point, level, level))),
            Some((Part::Point, Block::column(point, self.ground + self.point.alt, level))),
        ];
        // From anywhere between its old line and its new point, it flies straight home.
        let former = self.former.map(|old| {
            let (from, old_level) = (map.plot(old.point), self.ground + old.level);
            let (pad, reached) =
                (pad.unwrap_or(from), if old.changes_on_line { level } else { old_level });
            [
                Block::wall(pad, from, old_level, reached),
                Block::column(from, level.min(self.ground + old.point.alt), top),
                Block::over([pad, from, point], level, level),
            ]
        });
        let former = former.into_iter().flatten().map(|block| (Part::Way, block));
        own.into_iter().flatten().chain(former)
    }

    /// Whether an aircraft that reports `fix` is in this place's air.
    pub(crate) fn holds(&self, fix: Position) -> bool {
        let map = Map::around(fix);
        let aircraft = Block::column(map.plot(fix), self.ground + fix.alt, self.ground + fix.alt);
        self.blocks(&map).any(|(_, block)| block.is_within(self.drift.plus(FIX_ERROR), &aircraft))
    }

    pub(crate) fn is_move(&self) -> bool {
        self.former.is_some()
    }

    /// What is left of a move once the aircraft is at `fix`, if that is at its new point.
    pub(crate) fn on_arrival(&self, fix: Position) -> Option<Self> {
        let gap = self.drift.plus(FIX_ERROR);
        let is_there = self.point.distance_to(&fix) <= gap.across
            && (self.point.alt - fix.alt).abs() <= gap.vertical;
        is_there.then_some(Self { former: None, ..*self })
    }

    /// The place as it was before a move that was not made.
    pub(crate) fn unmoved(&self) -> Self {
        let Some(Former { point, level, .. }) = self.former else { return *self };
        Self { point, level, former: None, ..*self }
    }
}
