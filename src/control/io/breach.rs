//! The safety rule that an order would break.

use crate::airspace::Obstacle;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Breach {
    #[error("the controller is not connected and settled")]
    NotCommanding,
    #[error("there is no such asset")]
    NoSuchAsset,
    #[error("the mission has no such task or station")]
    NoSuchPost,
    #[error("a recall of everyone is in force; resume first")]
    Grounded,
    #[error("launches are paused")]
    Paused,
    #[error("{0}")]
    PassedOver(&'static str),
    #[error("that task is closed")]
    Closed,
    #[error("the task's models leave its model out")]
    WrongModel,
    #[error("that station is held")]
    StationHeld,
    #[error("every station is held; name the one that it should take over")]
    NoStationNamed,
    #[error("it needs {:.0}% to get there, work and land with the reserve", .0.ceil())]
    Charge(f64),
    #[error("it cannot get there and back from where it stands, in the wind as it is known")]
    Range,
    #[error(
        "the wind was too strong when it was last known, and another asset is on its way to measure it"
    )]
    AwaitsWind,
    #[error("it could not get there and back before the mission's end; move that first")]
    TooLate,
    #[error("where it is, or how fast it flies, is not known")]
    NoWayThere,
    #[error("it is not flying, is not being heard, or has a command open")]
    CannotRecall,
    #[error("it is held")]
    Held,
    #[error("nobody else is at its station or on the way there")]
    LastAtStation,
    #[error("the airspace has no safe place for it: {0}")]
    Airspace(Obstacle),
}
