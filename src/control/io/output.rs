//! Everything that the controller can ask of the service around it.

use std::sync::Arc;
use std::time::Duration;

use super::{Alarm, Breach, Denial, Fact, Request, Sighting};
use crate::geometry::{Fix, Position, Route};
use crate::mission::Scenario;
use crate::policy::Plan;
use crate::protocol::{Action, AssetId, Command, Rejection, State, WallTime, Waypoint};
use crate::time::Time;

#[derive(Clone, Debug)]
pub(crate) enum Output {
    /// Publish this now or not at all. The controller does its own resending.
    Send(IssuedCommand),
    /// For the log, the history and the metrics.
    Record(Event),
    /// For the disk, to come back after a restart.
    Remember(Fact),
    /// For the map and the export.
    Track(TrackPoint),
    Rejected(AssetId, Rejection),
    /// Build a plan for this scenario, off the message path, and hand it in.
    Replan(Box<Scenario>),
    /// The reply to an operator's request. It comes after everything that the request caused.
    Answer(Result<Receipt, Denial>),
}

/// A command as the controller keeps it, timed by the controller's own clock.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IssuedCommand {
    pub asset: AssetId,
    pub id: Arc<str>,
    pub action: Action,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    /// `None` for a recall, and for a station that has no position.
    pub route: Option<Route>,
    /// The way home of a recall. It is empty unless the asset flies a path.
    pub way_home: Vec<Position>,
    /// Whether the asset is told the heights of its ways out and home.
    pub is_routed: bool,
    pub issued: Time,
    pub expires: Time,
    pub reason: Arc<str>,
}

impl IssuedCommand {
    /// The command as it is published. `origin` is the wall clock's reading at [`Time::ZERO`].
    pub(crate) fn message(&self, origin: WallTime) -> Command {
        let (route, routed) = (self.route.as_ref(), self.route.as_ref().filter(|_| self.is_routed));
        let is_path = routed.is_none_or(Route::is_path);
        let waypoint =
            |at: &Position| Waypoint { lat: at.lat, lon: at.lon, alt: is_path.then_some(at.alt) };
        // A path that is moved goes on from wherever it is, with no climb first.
        let climbs = |_: &&Route| !is_path || self.action == Action::Assign;
        Command {
            id: self.id.clone(),
            action: self.action,
            task: self.task.clone(),
            station: self.station,
            position: route.map(Route::destination),
            cruise_alt: routed.filter(climbs).map(Route::cruise_height),
            via: routed.map_or(&self.way_home[..], Route::turns).iter().map(waypoint).collect(),
            return_alt: routed.map(Route::return_height),
            sweep: route.map_or_else(Vec::new, |route| route.sweep().to_vec()),
            issued_at: origin.plus(self.issued.elapsed()),
            expires_at: origin.plus(self.expires.elapsed()),
            reason: self.reason.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// An asset's state, task or station changed. `state` may also be `lost`.
    State {
        asset: AssetId,
        state: &'static str,
        task: Option<Arc<str>>,
        station: Option<usize>,
        /// The last position that was believed.
        position: Option<Fix>,
        note: Option<&'static str>,
    },
    Proposed(IssuedCommand),
    Commanded(IssuedCommand),
    /// A command or a proposal ended, this long `after` it was made.
    Closed {
        command: IssuedCommand,
        outcome: Outcome,
        after: Duration,
    },
    /// The dispatcher gave an order that broke a safety rule, so the order was not sent.
    Vetoed {
        asset: Option<AssetId>,
        breach: Breach,
    },
    /// Something about an asset that a person should look into.
    Notice {
        asset: AssetId,
        what: &'static str,
        text: String,
    },
    /// The alarm has been raised, or cleared.
    Alarm(Box<Alarm>),
    /// A new one.
    Sighting(Box<Sighting>),
    Operator(Request),
    Relay {
        up: bool,
    },
    Reloaded,
    /// New tables are in use.
    Planned(Arc<Plan>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outcome {
    Acknowledged,
    /// With the asset's reason.
    Refused(Arc<str>),
    TimedOut,
    /// The asset was lost, rebooted or left `ready` before it answered.
    Abandoned,
    /// A proposal that events overtook.
    Withdrawn,
    /// A proposal that the operator turned down.
    Rejected,
}

impl Outcome {
    pub(crate) const NAMES: [&str; 6] =
        ["acknowledged", "refused", "timed_out", "abandoned", "withdrawn", "rejected"];

    pub(crate) fn as_str(&self) -> &'static str {
        Self::NAMES[match self {
            Self::Acknowledged => 0,
            Self::Refused(_) => 1,
            Self::TimedOut => 2,
            Self::Abandoned => 3,
            Self::Withdrawn => 4,
            Self::Rejected => 5,
        }]
    }
}

/// What the operator is told about a request that was obeyed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Receipt {
    pub text: String,
    /// The assets in the air that the request is for, and that have yet to be sent anything.
    pub unreached: Vec<AssetId>,
    /// Whether the request needs commands, and none can be sent because the broker is down.
    pub is_stranded: bool,
    /// The id of the sighting that the request made.
    pub sighting: Option<Arc<str>>,
    /// The id of the one command that it has had sent.
    pub command: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TrackPoint {
    pub asset: AssetId,
    pub time: WallTime,
    pub state: State,
    /// The task that it is at or bound for.
    pub task: Option<Arc<str>>,
    pub position: Fix,
    /// Whether a track begins here: at a launch, or after a silence in which the path is unknown.
    pub is_first: bool,
}
