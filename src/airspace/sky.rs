//! The places that are taken, and the giving out of one more.

use super::block::Gap;
use super::place::{Former, Part, Place};
use super::search::Search;
use super::{Brief, Sweep};
use crate::mission::{Airspace, Area, Position};
use crate::protocol::Limits;

/// How much of a place is kept clear, the most first.
const CARES: [Part; 3] = [Part::Pad, Part::Way, Part::Point];

/// With more places than this taken, a search for a whole route is slow and seldom finds one.
const THRONGED: usize = 60;

/// An aircraft that needs a place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Applicant<'a> {
    pub pad: Option<Position>,
    /// How high its home is above the fleet's base.
    pub ground: f64,
    /// Whether it flies the heights that it is given.
    pub can_route: bool,
    pub limits: Limits,
    /// The place that it is to be moved from, and whether it is at that one's point.
    pub flying: Option<(&'a Place, bool)>,
    pub errand: Errand<'a>,
}

/// What it is to do at its station.
#[derive(Clone, Copy, Default)]
pub(crate) enum Errand<'a> {
    #[default]
    Hover,
    HoverIn(&'a Area),
    Sweep(&'a Brief<'a>),
}

/// Why there is no safe place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.as_str())]
pub(crate) enum Obstacle {
    NoRoute,
    NoPad,
    Unsettled,
    Heights,
    Range,
    Pad,
    Overflown,
    Crowded,
    KeptForRelay,
}

impl Obstacle {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::NoRoute => "it does not say that it can fly a route, which [airspace] needs",
            Self::NoPad => "it has not said where its pad is, which [airspace] needs",
            Self::Unsettled => "it is not in a place of its own, or is still being moved",
            Self::Heights => "no height that it may fly at serves the station",
            Self::Range => "the station is out of its range",
            Self::Pad => "its pad is too near the pad of an aircraft that is flying",
            Self::Overflown => "another aircraft's route passes low over its pad",
            Self::Crowded => "every point and height is too near another aircraft's",
            Self::KeptForRelay => "the room that is left is kept for the relay's reliefs",
        }
    }
}

/// The air as one applicant finds it.
pub(crate) struct Sky<'a> {
    pub rules: &'a Airspace,
    /// Everyone else's.
    pub places: Vec<Place>,
    /// The pads of those on the ground, who will want to fly too.
    pub pads: Vec<Position>,
}

impl Applicant<'_> {
    /// What an aircraft that was given no place, or has left it, is taken to need: it is at `fix`,
    /// and may fly straight home from there.
    pub(crate) fn found_at(&self, fix: Position) -> Place {
        Place { is_routed: false, ..self.at(fix, fix.alt) }
    }

    pub(super) fn at(&self, point: Position, level: f64) -> Place {
        let Limits { failsafe_alt, .. } = self.limits;
        let former = |(old, is_there): (&Place, bool)| Former {
            point: old.point,
            sweep: old.sweep.clone(),
            level: old.level,
            changes_on_line: !is_there || failsafe_alt.is_some() || level < old.point.alt,
        };
        Place {
            pad: self.pad,
            point,
            sweep: None,
            level,
            is_routed: self.can_route,
            is_safe: false,
            ground: self.ground,
            drift: self.drift(),
            former: self.flying.map(former),
        }
    }

    /// At the station or its height, whoever else is there.
    fn anyhow(&self, station: Position) -> Place {
        let sweep = match self.errand {
            Errand::Sweep(brief) => {
                self.sweeping(&brief.draft(|_| true).points, station.alt, station.alt)
            }
            Errand::Hover | Errand::HoverIn(_) => None,
        };
        sweep.unwrap_or_else(|| self.at(station, station.alt))
    }

    /// `None` for fewer than two points.
    pub(super) fn sweeping(&self, points: &[Position], alt: f64, level: f64) -> Option<Place> {
        let sweep = Sweep::new(points.iter().map(|&point| Position { alt, ..point }))?;
        let start = sweep.points()[0];
        Some(Place { sweep: Some(sweep), ..self.at(start, level) })
    }

    pub(super) fn drift(&self) -> Gap {
        let Limits { drift_across, drift_vertical, .. } = self.limits;
        Gap { across: drift_across.unwrap_or(0.0), vertical: drift_vertical.unwrap_or(0.0) }
    }

    /// What keeps it from any safe place, whatever else is flying.
    pub(crate) fn unfitness(&self) -> Option<Obstacle> {
        let is_unsettled = |(old, _): (&Place, bool)| old.is_move() || !old.is_safe;
        let obstacles = [
            (!self.can_route, Obstacle::NoRoute),
            (self.pad.is_none(), Obstacle::NoPad),
            (self.flying.is_some_and(is_unsettled), Obstacle::Unsettled),
        ];
        obstacles.into_iter().find(|(holds, _)| *holds).map(|(_, obstacle)| obstacle)
    }
}

impl Sky<'_> {
    /// The place nearest to `station` that is clear of all the others.
    pub(crate) fn safe_place(
        &self,
        who: &Applicant<'_>,
        station: Position,
    ) -> Result<Place, Obstacle> {
        who.unfitness().map_or(Ok(()), Err)?;
        Ok(Place { is_safe: true, ..Search::new(self, who, station, Part::Pad).run()? })
    }

    /// A safe place if there is one. If not, one that is clear beyond the pads, or else at its
    /// point, or else the station itself.
    pub(crate) fn best_place(&self, who: &Applicant<'_>, station: Position) -> Place {
        // If no route suits it, it is left to fly at whatever heights it must.
        let limits = Limits { min_alt: None, failsafe_alt: None, ..who.limits };
        let unrouted = Applicant { can_route: false, limits, ..*who };
        let search = |who, care| Search::new(self, who, station, care).run();
        let safe = (self.places.len() <= THRONGED).then(|| self.safe_place(who, station));
        let cares = match safe {
            Some(Ok(place)) => return place,
            Some(Err(Obstacle::Pad | Obstacle::Overflown | Obstacle::Crowded)) => &CARES[1..],
            Some(Err(_)) => &CARES[..],
            None => &CARES[2..],
        };
        let first = |who| cares.iter().find_map(|&care| search(who, care).ok());
        let found = who.can_route.then(|| first(who)).flatten().or_else(|| first(&unrouted));
        found.unwrap_or_else(|| unrouted.anyhow(station))
    }

    /// Whether `place` would take the last room for a relief at one of the relay's `hops`.
    pub(crate) fn would_shut_out(
        &mut self,
        place: &Place,
        mut hops: impl Iterator<Item = Position>,
        reliefs: &[Applicant<'_>],
    ) -> bool {
        hops.any(|hop| {
            let has_room = |sky: &Self| reliefs.iter().any(|who| sky.safe_place(who, hop).is_ok());
            self.places.push(place.clone());
            let still_has_room = has_room(self);
            self.places.pop();
            !still_has_room && has_room(self)
        })
    }
}
