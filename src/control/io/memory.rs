//! What outlives a restart. Everything else is heard again from the assets.
//!
//! The field names in this file are stored formats.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Alarm, Sighting};
use crate::airspace::Reservation;
use crate::dispatch::{Launches, RecallCause};
use crate::energy::{MeanEstimate, StoredExperience};
use crate::geometry::Fix;
use crate::mission::{End, optional_name};
use crate::mission::{Post, Scenario};
use crate::protocol::{AssetId, ReportedWind, State, WallTime};
use crate::search::{SearchedSquare, Stretch};

/// One change to what is remembered.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fact {
    Held(AssetId, bool),
    Retired(AssetId, bool),
    Launches(Launches),
    /// When the operator's orders last changed, here or at another controller.
    Ordered(WallTime),
    Flight(AssetId, Option<StoredFlight>),
    Reservation(AssetId, Option<DatedReservation>),
    Swept(Stretch),
    Searched(SearchedSquare),
    /// By its id. An old one that was dismissed may be forgotten.
    Sighting(Arc<str>, Option<Sighting>),
    /// Whether the operator has closed the task with this folded name.
    Closed(String, bool),
    End(StoredEnd),
    Estimates(Vec<MeanEstimate>),
    Experience(StoredExperience),
    /// Where an asset is, if it is in the air.
    Seen(AssetId, Option<LastSeen>),
    BatteryFault(AssetId, Option<BatteryFault>),
    /// The wind, for as long as it limits the flying.
    Wind(Option<StoredWind>),
    /// An alarm that is cleared and acknowledged is forgotten.
    Alarm(Box<Alarm>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Memory {
    pub held: Vec<AssetId>,
    pub launches: Launches,
    pub flights: Vec<(AssetId, StoredFlight)>,
    pub estimates: Vec<MeanEstimate>,
    #[serde(rename = "notes")]
    pub experience: Vec<StoredExperience>,
    pub retired: Vec<AssetId>,
    pub ordered: Option<WallTime>,
    pub seen: Vec<(AssetId, LastSeen)>,
    pub alarms: Vec<Alarm>,
    #[serde(rename = "places")]
    pub reservations: Vec<(AssetId, DatedReservation)>,
    pub swept: Vec<Stretch>,
    #[serde(rename = "term")]
    pub end: Option<StoredEnd>,
    pub battery_faults: Vec<(AssetId, BatteryFault)>,
    pub wind: Option<StoredWind>,
    pub searched: Vec<SearchedSquare>,
    pub sightings: Vec<Sighting>,
    pub closed: Vec<String>,
}

/// A battery that has collapsed or run flat.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BatteryFault {
    /// The reading at which it began to collapse. `None` if it ran flat at its usual rate.
    pub collapsed_at: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredWind {
    pub measured: WallTime,
    pub wind: ReportedWind,
}

/// Where an asset is committed to, and what it has been told.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredFlight {
    /// `None` if the asset has no post, and only `busy_for` is to be remembered.
    #[serde(with = "optional_name")]
    pub task: Option<String>,
    pub station: Option<usize>,
    /// The command that launched it.
    pub command: Option<Arc<str>>,
    /// How long ago it was launched.
    pub age: Duration,
    /// Whether its post counts as vacant.
    #[serde(default)]
    pub relief_due: bool,
    #[serde(default)]
    pub wanted_home: Option<RecallCause>,
    /// How much longer the asset may still take a recall, a move, or a command that was given up
    /// on. A restart must not give it a second command meanwhile.
    #[serde(default)]
    pub busy_for: Duration,
    /// The id of that command, if it is a move to `task`. It equals `command` if that `assign` is
    /// still open on a slow link.
    #[serde(default)]
    pub moving: Option<Arc<str>>,
}

/// Between two controllers, the later reservation for an asset prevails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DatedReservation {
    pub given: WallTime,
    /// How long its command could be taken, if a slow link made that longer than the mission says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timeout: Option<Duration>,
    #[serde(flatten)]
    pub reservation: Reservation,
}

/// How the mission's end was set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredEnd {
    /// The end in the mission file, and the time of the first start with that end.
    pub filed: Option<(End, WallTime)>,
    /// What the operator has put in its place, which may be no end at all, and when.
    pub moved: Option<(Option<End>, WallTime)>,
}

/// The last that was known of an asset. It is stored while the asset is in the air, so that a lost
/// asset can still be looked for after a restart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LastSeen {
    /// The time of its last status.
    pub time: WallTime,
    pub state: State,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub position: Option<Fix>,
    pub battery_percent: Option<f64>,
}

impl LastSeen {
    /// Such as `on task at relay station 1, at 47.020000, 8.000000, 85 m up, with 64%`.
    pub(crate) fn in_words(&self, scenario: &Scenario) -> String {
        let post = self.task.as_deref().map(|name| {
            let post = scenario.task_named(name).map(|task| Post { task, station: self.station });
            let is_known =
                |post: &Post| post.station < Some(scenario.task(post.task).stations.len());
            post.filter(is_known).map_or(name.to_owned(), |post| scenario.name_of(post))
        });
        let (doing, link) = match self.state {
            State::Enroute => ("on its way", "to"),
            State::OnTask => ("on task", "at"),
            State::Servicing => ("in servicing", "after"),
            state => (state.as_str(), "from"),
        };
        let parts = [
            post.map(|post| format!(" {link} {post}")),
            self.position.map(|Fix { lat, lon, .. }| format!(", at {lat:.6}, {lon:.6}")),
            self.position.and_then(|fix| fix.alt).map(|alt| format!(", {alt:.0} m up")),
            self.battery_percent.map(|percent| format!(", with {percent:.0}%")),
        ];
        doing.to_owned() + &String::from_iter(parts.into_iter().flatten())
    }
}
