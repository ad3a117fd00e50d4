//! Everything that the controller can be told.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{AlarmKind, DatedReservation, Memory, OperatorOrders, SearchRecord};
use crate::mission::{ControllerSettings, End};
use crate::policy::Plan;
use crate::protocol::{AssetId, ReportedSighting, ReportedWind, Status, WallTime};

/// `P` is the form of a plan: built, or as the recipe that a recording keeps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Input<P = Arc<Plan>> {
    /// Only time has passed.
    Tick,
    Status(AssetId, Status),
    /// An asset's last will, or its own word that it is leaving.
    Offline(AssetId),
    Sighting(AssetId, ReportedSighting),
    Link(BrokerLink),
    Operator(Request),
    /// What an earlier run left on disk.
    Restore(Memory),
    /// The answer to a request for new tables.
    Plan(P),
    /// An edited mission.
    Reload(P, ControllerSettings),
    /// Who belongs to the fleet. `None` admits any asset.
    Roster(Option<BTreeSet<String>>),
    /// When the mission file says that everyone must have landed.
    #[serde(rename = "ends")]
    End(Option<End>),
    /// What the operator has told another controller.
    Orders(OperatorOrders),
    /// The reservations that another controller has given out.
    #[serde(rename = "places")]
    Reservations(Vec<(AssetId, DatedReservation)>),
    /// What another controller knows of the search.
    Record(SearchRecord),
    /// The wall clock's reading at [`Time::ZERO`]. It comes at the start, and whenever that clock
    /// is stepped.
    Clock(WallTime),
    /// A fault in the service around the controller. With no text, the fault is over.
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
            Self::Sighting(asset, sighting) => Input::Sighting(asset, sighting),
            Self::Record(record) => Input::Record(record),
            Self::Link(link) => Input::Link(link),
            Self::Operator(request) => Input::Operator(request),
            Self::Restore(memory) => Input::Restore(memory),
            Self::Plan(plan) => Input::Plan(convert(plan)?),
            Self::Reload(plan, settings) => Input::Reload(convert(plan)?, settings),
            Self::Roster(ids) => Input::Roster(ids),
            Self::End(end) => Input::End(end),
            Self::Orders(orders) => Input::Orders(orders),
            Self::Reservations(reservations) => Input::Reservations(reservations),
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

/// Something that the operator asks for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Request {
    /// The controller stops commanding the asset. If the asset is flying, it finishes its sortie.
    Hold(AssetId),
    /// Ends a hold or a retirement, and any doubt about the asset.
    Release(AssetId),
    /// Takes the asset out of the fleet.
    Retire(AssetId),
    Recall(AssetId),
    Assign {
        asset: AssetId,
        task: String,
        station: Option<usize>,
    },
    Pause,
    Resume,
    RecallAll,
    /// Moves the mission's end, or takes it away.
    End(Option<End>),
    /// What the wind is now.
    Wind(ReportedWind),
    Approve(String),
    Reject(String),
    /// Acknowledges the alarm with this id, or all alarms.
    Acknowledge(Option<String>),
    /// A sighting of the operator's own. If its id is empty, it is given the next number.
    Look(ReportedSighting),
    /// It was not the person, so its watch ends.
    Dismiss(String),
    /// It is the person, so the searchers come home.
    Confirm(String),
    /// Stops work on the task with this name, and keeps its record.
    Close(String),
    Open(String),
}

/// Why a request was not obeyed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Denial {
    /// There is no such asset, proposal, alarm, sighting or task.
    #[error("{0}")]
    Unknown(String),
    /// The request makes no sense for this mission.
    #[error("{0}")]
    Invalid(String),
    /// It cannot be done as things stand.
    #[error("{0}")]
    Conflict(String),
}

impl Request {
    pub(crate) fn asset(&self) -> Option<&AssetId> {
        match self {
            Self::Hold(asset)
            | Self::Release(asset)
            | Self::Retire(asset)
            | Self::Recall(asset)
            | Self::Assign { asset, .. } => Some(asset),
            _ => None,
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hold(_) => "hold",
            Self::Release(_) => "release",
            Self::Retire(_) => "retire",
            Self::Recall(_) => "recall",
            Self::Assign { .. } => "assign",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::RecallAll => "recall_all",
            Self::End(_) => "end",
            Self::Wind(_) => "wind",
            Self::Approve(_) => "approve",
            Self::Reject(_) => "reject",
            Self::Acknowledge(_) => "acknowledge",
            Self::Look(_) => "look",
            Self::Dismiss(_) => "dismiss",
            Self::Confirm(_) => "confirm",
            Self::Close(_) => "close",
            Self::Open(_) => "open",
        })
    }
}
