//! Why an aircraft cannot be given a safe route.

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.as_str())]
pub(crate) enum Obstacle {
    NoRoute,
    NoPad,
    Unsettled,
    Heights,
    Range,
    Fence,
    Zone,
    NoGround,
    NoPath,
    ReturnHeight,
    NoLink,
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
            Self::Fence => "its fences or its range keep it from the station",
            Self::Zone => "a zone closes the station, or every way to it",
            Self::NoGround => "the elevation files lack some of the ground that it would fly over",
            Self::NoPath => {
                "it does not say that it can fly a path, and no level, straight way is clear"
            }
            Self::ReturnHeight => {
                "its autopilot's return height would not clear the ground or a zone"
            }
            Self::NoLink => "the radio does not reach any of the ground that it could search",
            Self::Pad => "its pad is too near the pad of an aircraft that is flying",
            Self::Overflown => "another aircraft's route passes low over its pad",
            Self::Crowded => "every point and height is too near another aircraft's",
            Self::KeptForRelay => "the room that is left is kept for the relay's reliefs",
        }
    }
}
