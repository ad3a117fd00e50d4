//! Why a dispatcher gives no order.

use std::fmt;

use crate::airspace::Obstacle;
use crate::mission::Post;
use crate::time::Time;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Wait {
    /// The posts that it would send an asset to, and what stands in the way of each.
    pub reasons: Vec<(Post, Hindrance)>,
    /// When to ask again even if nothing changes.
    pub look_again: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hindrance {
    EmptyReserve,
    /// Nobody in reserve has this charge, in percent.
    Charge(f64),
    /// It is out of the range of everyone in reserve.
    Range,
    /// In this wind, nobody in reserve could get there and back.
    Wind,
    /// The asset that is to go would be there too soon.
    NotYetDue,
    /// It earns only as one of a team, and the rest of that could not follow.
    NoTeam,
    /// It is not yet the next launch's turn.
    Pacing,
    /// The reserve is needed for the relay's reliefs.
    RelayCover,
    /// It is needed for the reliefs of a watch, and perhaps of the relay.
    WatchCover,
    /// The relay carries as many searchers as it can.
    RelayFull,
    Closed,
    /// The task's `models` leaves out everyone in reserve.
    Model,
    /// The mission ends before a launch could do useful work.
    Ending,
    /// The last in reserve is kept to search as the mission ends.
    KeptForLast,
    /// If it went now, there would be a time with nobody up to answer a sighting.
    KeptForSighting,
    /// Nobody in reserve has a safe place there, and the first in line for this reason.
    Airspace(Obstacle),
}

impl Wait {
    pub(super) fn because(post: Post, hindrance: Hindrance) -> Self {
        Self { reasons: vec![(post, hindrance)], look_again: None }
    }

    pub(super) fn add(&mut self, more: Self) {
        self.reasons.extend(more.reasons);
        self.look_again = self.look_again.into_iter().chain(more.look_again).min();
    }

    pub(super) fn until(self, at: Time) -> Self {
        Self { look_again: Some(at), ..self }
    }

    pub(crate) fn at_the_latest(self, at: Time) -> Self {
        let soonest = self.look_again.map_or(at, |own| own.min(at));
        self.until(soonest)
    }
}

impl fmt::Display for Hindrance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EmptyReserve => f.write_str("no asset is in reserve"),
            Self::Charge(percent) => {
                write!(f, "no asset in reserve has the {:.0}% that it needs", percent.ceil())
            }
            Self::Range => f.write_str("no asset in reserve is of a model that can reach it"),
            Self::Wind => f.write_str("in this wind, no asset in reserve could get there and back"),
            Self::NotYetDue => f.write_str("its relief is quick, and need not leave yet"),
            Self::NoTeam => f.write_str("too few are ready for the team that it needs"),
            Self::Pacing => {
                f.write_str("launches are spread out, so that batteries do not run out together")
            }
            Self::RelayCover => f.write_str("the reserve is kept for the relay's reliefs"),
            Self::WatchCover => f.write_str("the reserve is kept for the watch over a sighting"),
            Self::RelayFull => f.write_str("the relay carries as many searchers as it can"),
            Self::Closed => f.write_str("it is closed"),
            Self::Model => f.write_str("no asset in reserve is of a model that may fly it"),
            Self::Ending => {
                f.write_str("a launch could do no useful work before the mission's end")
            }
            Self::KeptForSighting => f.write_str(
                "the next launch is timed so that someone is always up to answer a sighting",
            ),
            Self::KeptForLast => {
                f.write_str("the reserve is kept for the relay's reliefs and the last sortie")
            }
            Self::Airspace(obstacle) => {
                write!(f, "the airspace has no safe place for the next in reserve: {obstacle}")
            }
        }
    }
}
