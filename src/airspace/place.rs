//! One sortie's point and level, and all the air that they take up.
//!
//! The aircraft climbs over its pad to its level, flies straight to its point and takes that one's
//! height. It returns at the same level, so wherever it turns it stays on the line that it came by.
//! The point is never above the level, because an autopilot's own return climbs and never descends.
//! From anywhere on a sweep it flies straight home, so it has all the air between that and its pad.

use serde::{Deserialize, Serialize};

use super::Sweep;
use super::block::{Block, Gap, Map, hull};
use crate::energy::Vector;
use crate::mission::Position;

/// A reported position may be this far from a place's air and still be in it.
const FIX_ERROR: Gap = Gap { across: 2.0, vertical: 1.0 };

/// Its fields are a stored format, and part of the protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    /// Without it, only the point is known.
    pub pad: Option<Position>,
    pub point: Position,
    /// It begins at `point`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Former {
    pub point: Position,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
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
        let top =
            self.ground + self.former.as_ref().map_or(self.level, |old| old.level.max(self.level));
        let own = [
            pad.map(|pad| (Part::Pad, Block::column(pad, f64::NEG_INFINITY, top))),
            pad.map(|pad| (Part::Way, Block::wall(pad, point, level, level))),
            Some((Part::Point, Block::column(point, self.ground + self.point.alt, level))),
        ];
        // From anywhere between its old line and its new point, it flies straight home.
        let former = self.former.as_ref().map(|old| {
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
        own.into_iter().flatten().chain(former).chain(self.swept_blocks(map))
    }

    /// What its sweep adds to that, and the one that it is being moved from.
    fn swept_blocks(&self, map: &Map) -> Vec<(Part, Block)> {
        let mut blocks = Vec::new();
        let mut cover = |part, outline: &[Vector], apex: Option<Position>, one: f64, other: f64| {
            let apex = apex.map_or(outline[0], |apex| map.plot(apex));
            let air = Block::fan(apex, outline, self.ground + one, self.ground + other);
            blocks.extend(air.map(|block| (part, block)));
        };
        let plot = |sweep: &Sweep| Vec::from_iter(sweep.outline.iter().map(|&at| map.plot(at)));
        if let Some(outline) = self.sweep.as_ref().map(plot) {
            cover(Part::Way, &outline, self.pad, self.level, self.level);
            cover(Part::Point, &outline, None, self.point.alt, self.level);
        }
        if let Some(Former { point, sweep: Some(sweep), level, .. }) = &self.former {
            let outline = plot(sweep);
            cover(Part::Way, &outline, self.pad, *level, self.level);
            cover(Part::Way, &outline, None, point.alt, *level);
            let onwards = hull(outline.into_iter().chain([map.plot(self.point)]));
            cover(Part::Way, &onwards, self.pad, self.level, self.level);
        }
        blocks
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
        self.point.is_within((gap.across, gap.vertical), &fix).then(|| self.arrived())
    }

    pub(crate) fn arrived(&self) -> Self {
        Self { former: None, ..self.clone() }
    }

    /// The place as it was before a move that was not made.
    pub(crate) fn unmoved(&self) -> Self {
        let Some(Former { point, sweep, level, .. }) = self.former.clone() else {
            return self.clone();
        };
        Self { point, sweep, level, ..self.arrived() }
    }

    /// What is left of it once all of its sweep has been flown.
    pub(crate) fn swept(&self) -> Self {
        let point = self.sweep.as_ref().map_or(self.point, |sweep| sweep.points()[sweep.last()]);
        Self { point, sweep: None, ..self.clone() }
    }
}
