//! Whether a piece of a lane can be searched, going by the ground, the zones and the radio.

use serde::Serialize;

use super::lanes::Piece;
use crate::geometry::{Ground, Height, LatLon};
use crate::mission::Landscape;
use crate::radio::{Antenna, Senders};

/// Lanes stop this much short of where an aircraft that does not drift could fly.
const DRIFT_METRES: f64 = 5.0;
/// They stop this far from missing ground.
const FROM_MISSING_GROUND_METRES: f64 = 30.0;

/// Why some ground is not searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Closure {
    Zone,
    NoGround,
    RadioShadow,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    /// Who hears a searcher at each end of the piece, and at its middle.
    Open([Senders; 3]),
    Closed(Closure),
}

impl Access {
    /// For a piece that is swept from `alt`.
    pub(super) fn of(piece: &Piece, alt: Height<Ground>, landscape: Option<&Landscape>) -> Self {
        let Some(landscape) = landscape else { return Self::Open([Senders::BASE; 3]) };
        if let Some(closure) = obstruction(piece.ends, landscape) {
            return Self::Closed(closure);
        }
        let (land, Some(network)) = (&landscape.land, &landscape.network) else {
            return Self::Open([Senders::BASE; 3]);
        };
        let [from, to] = piece.ends.map(|end| land.frame().plot(&end));
        let hearing = |at| network.hearing(Antenna::over(at, alt, land), land);
        let open = Self::Open([from, (from + to) / 2.0, to].map(hearing));
        if open.is_open_through(network.linked(network.everyone())) {
            open
        } else {
            Self::Closed(Closure::RadioShadow)
        }
    }

    /// Whether it can be searched while these senders are `linked`.
    pub(super) fn is_open_through(self, linked: Senders) -> bool {
        matches!(self, Self::Open(hearings) if hearings.iter().all(|hearing| hearing.meets(linked)))
    }

    pub(super) fn closure(self) -> Option<Closure> {
        if let Self::Closed(closure) = self { Some(closure) } else { None }
    }
}

/// What keeps a sweep at any height off a straight leg, if anything does.
pub(super) fn obstruction(ends: [LatLon; 2], landscape: &Landscape) -> Option<Closure> {
    let (land, frame) = (&landscape.land, landscape.land.frame());
    let leg = ends.map(|end| frame.plot(&end));
    let floor = land.floor(&leg, DRIFT_METRES);
    if floor > Height::BOTTOM && landscape.sweep_band(floor).is_none() {
        return Some(Closure::Zone);
    }
    land.relief(&leg, FROM_MISSING_GROUND_METRES).is_none().then_some(Closure::NoGround)
}
