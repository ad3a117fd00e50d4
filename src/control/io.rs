//! What goes into the controller and what comes out.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::safety::Breach;
use super::{Alarm, AlarmKind, Denial, Fact, Fix, Grant, Memory, Orders, Receipt, Request};
use crate::airspace::Sweep;
use crate::mission::{ControllerSettings, Ends, Position, Scenario};
use crate::policy::Plan;
use crate::protocol::{Action, AssetId, Command, Rejection, Status, WallTime};
use crate::time::Time;

/// `P` is how a plan is carried: built, or as the recipe that a recording keeps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Input<P = Arc<Plan>> {
    /// Only time has passed.
    Tick,
    Status(AssetId, Status),
    /// An asset's last will, or its own word that it is leaving.
    Offline(AssetId),
    Link(BrokerLink),
    Operator(Request),
    /// What an earlier run left on disk.
    Restore(Memory),
    /// The answer to [`Output::Replan`].
    Plan(P),
    /// An edited mission.
    Reload(P, ControllerSettings),
    /// Who belongs to the fleet. `None` is anyone.
    Roster(Option<BTreeSet<String>>),
    /// When the mission file says that everyone must have landed.
    Ends(Option<Ends>),
    /// What the operator has told another controller.
    Orders(Orders),
    /// The places that another controller has given out.
    Places(Vec<(AssetId, Grant)>),
    /// The wall clock's reading at [`Time::ZERO`], at the start and whenever that clock is stepped.
    Clock(WallTime),
    /// A trouble of the service round the controller, or with no text its end.
    Trouble(AlarmKind, Option<String>),
}

impl<P> Input<P> {
    pub(crate) fn map_plan<Q, E>(
        self,
        convert: impl FnOnce(P) -> Result<Q, E>,
    ) -> Result<Input<Q>, E> {
        Ok(match self {
            Self::Tick => Input::Tick,
            Self::Status(asset, status) => Input::Status(asset, status),
            Self::Offline(asset) => Input::Offline(asset),
            Self::Link(link) => Input::Link(link),
            Self::Operator(request) => Input::Operator(request),
            Self::Restore(memory) => Input::Restore(memory),
            Self::Plan(plan) => Input::Plan(convert(plan)?),
            Self::Reload(plan, settings) => Input::Reload(convert(plan)?, settings),
            Self::Roster(ids) => Input::Roster(ids),
            Self::Ends(ends) => Input::Ends(ends),
            Self::Orders(orders) => Input::Orders(orders),
            Self::Places(grants) => Input::Places(grants),
            Self::Clock(origin) => Input::Clock(origin),
            Self::Trouble(kind, text) => Input::Trouble(kind, text),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BrokerLink {
    Down,
    /// Subscribed, but another controller is in charge, or may be.
    Standby,
    Leading,
}

#[derive(Clone, Debug)]
pub(crate) enum Output {
    /// Publish this now or not at all; the controller does its own resending.
    Send(IssuedCommand),
    /// For the log, the history and the metrics.
    Record(Event),
    /// For the disk, to come back in [`Input::Restore`].
    Remember(Fact),
    /// For the map and the export.
    Track(Fix),
    Rejected(AssetId, Rejection),
    /// Build a plan for this, off the message path, and hand it in as [`Input::Plan`].
    Replan(Box<Scenario>),
    /// The reply to an [`Input::Operator`], after all that it caused.
    Answer(Result<Receipt, Denial>),
}

/// A command as the controller keeps it: with its asset, and timed by the controller's own clock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct IssuedCommand {
    pub asset: AssetId,
    pub id: Arc<str>,
    pub action: Action,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub position: Option<Position>,
    /// The height to fly out and home at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
    pub issued: Time,
    pub expires: Time,
    pub reason: Arc<str>,
}

impl IssuedCommand {
    /// `origin` is the wall clock's reading at [`Time::ZERO`].
    pub(crate) fn message(&self, origin: WallTime) -> Command {
        Command {
            id: self.id.clone(),
            action: self.action,
            task: self.task.clone(),
            station: self.station,
            position: self.position,
            cruise_alt: self.level,
            via: Vec::new(),
            return_alt: self.level,
            sweep: self.sweep.as_ref().map_or_else(Vec::new, |sweep| sweep.points()[1..].to_vec()),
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
        /// The last that was real.
        position: Option<Position>,
        note: Option<&'static str>,
    },
    Proposed(IssuedCommand),
    Commanded(IssuedCommand),
    /// A command or a proposal ended, `after` it was made.
    Closed {
        command: IssuedCommand,
        outcome: Outcome,
        after: Duration,
    },
    /// The dispatcher gave an order that broke a safety rule, and it was not sent.
    Vetoed {
        asset: Option<AssetId>,
        breach: Breach,
    },
    /// Something about an asset that calls for a person.
    Notice {
        asset: AssetId,
        what: &'static str,
        text: String,
    },
    /// It has been raised, or cleared.
    Alarm(Box<Alarm>),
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
