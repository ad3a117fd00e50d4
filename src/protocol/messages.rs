//! The payloads. Their doc comments become the descriptions in `docs/schemas`.

use std::borrow::Borrow;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::ReportedWind;
use crate::geometry::{Fence, Fix, Height, LatLon, Located, Position, Route};
use crate::mission::{BridgeSettings, LEAST_HEIGHT, Particulars, Scenario};

/// An asset's name: the last level of its topics.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct AssetId(Arc<str>);

impl AssetId {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for AssetId {
    fn from(id: &str) -> Self {
        Self(id.into())
    }
}

impl Borrow<str> for AssetId {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for AssetId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// What an asset is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    /// On the ground and able to take an `assign`.
    Ready,
    /// On its way to a task, from the moment it takes the `assign`.
    Enroute,
    /// At its task.
    OnTask,
    /// On its way home.
    Returning,
    /// Being recharged, or waiting to be.
    Servicing,
    /// Not to be counted on: faulty, or in a pilot's hands.
    Unavailable,
}

impl State {
    pub(crate) const ALL: [Self; 6] = [
        Self::Ready,
        Self::Enroute,
        Self::OnTask,
        Self::Returning,
        Self::Servicing,
        Self::Unavailable,
    ];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Ready => "ready",
            Self::Enroute => "enroute",
            Self::OnTask => "on_task",
            Self::Returning => "returning",
            Self::Servicing => "servicing",
            Self::Unavailable => "unavailable",
        }
    }

    /// Whether an asset in this state is at a task or on its way to one.
    pub(crate) fn has_task(self) -> bool {
        matches!(self, Self::Enroute | Self::OnTask)
    }

    /// Whether it is one of a sortie's. An asset that is `unavailable` may be in the air too.
    pub(crate) fn is_flying(self) -> bool {
        self.has_task() || self == Self::Returning
    }

    pub(crate) fn is_on_the_ground(self) -> bool {
        matches!(self, Self::Ready | Self::Servicing)
    }
}

/// An asset's whole state, sent on every change and at least once per third of `lost_after`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Status {
    pub state: State,
    /// Required while `enroute` or `on_task`. The relay's name is "relay".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<Arc<str>>,
    /// The task's station, counted from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<usize>,
    /// The id of the last command taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<Arc<str>>,
    /// The last command refused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refused: Option<Refusal>,
    /// 0 to 100; -1 means unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(range(min = -1, max = 100)))]
    pub battery_percent: Option<f64>,
    /// The Erlang phase of the sortie or of servicing, counted from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phase: Option<usize>,
    /// Any text that changes at each reboot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub boot: Option<Arc<str>>,
    /// Rises with each status of one boot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seq: Option<u64>,
    /// The asset's clock. It is shown and checked, and never trusted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<WallTime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Fix>,
    /// Its own estimate of when it will turn home.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub leave_in_seconds: Option<f64>,
    /// How many points of its `sweep` it has reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swept: Option<usize>,
    /// What it understands beyond `assign` and `recall`. Other words are ignored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub can: Vec<Ability>,
    /// Where it may be sent. It goes with `can`: a status with that and without this has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limits: Option<Limits>,
    /// No route of its own may cross these. They go with `can`, as `limits` does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fences: Vec<Fence>,
    /// Its own estimate of the wind.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wind: Option<ReportedWind>,
    /// Whether it is flying. Give it while `returning` or `unavailable`, if the asset knows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_air: Option<bool>,
    /// Why it is in this state, for people. Give it while `unavailable`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<Arc<str>>,
}

/// What an asset's point and heights must keep to. Lengths are in metres, and heights are above
/// home.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Limits {
    /// It flies out and home no lower than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_alt: Option<Height>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_alt: Option<Height>,
    /// It goes no lower than this even at its work, as when it has a fence below it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor_alt: Option<Height>,
    /// From its pad.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_range: Option<f64>,
    /// Its autopilot returns at this height, or at its present one if that is greater, and cannot
    /// be told another. It is given only routes on which that comes to `return_alt`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failsafe_alt: Option<Height>,
    /// How far to the side of its route it may stray. Others are kept that much further away.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drift_across: Option<f64>,
    /// The same, up and down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drift_vertical: Option<f64>,
    /// Its autopilot holds this speed over the ground on the way home, in metres a second. The wind
    /// is then not worked out from its speed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub return_speed: Option<f64>,
}

impl Limits {
    /// Those of an aircraft behind the bridge, as far as the mission gives them. Over terrain, the
    /// bridge's `max_height` is above the ground, and so is no limit above the pad.
    pub(crate) fn of_bridge(
        settings: &BridgeSettings,
        own: Particulars,
        scenario: &Scenario,
    ) -> Self {
        Self {
            min_alt: Some(own.transit_height.unwrap_or(LEAST_HEIGHT)),
            max_alt: Some(settings.max_height).filter(|_| scenario.terrain().is_none()),
            max_range: Some(settings.max_range),
            drift_across: Some(settings.drift_across),
            drift_vertical: Some(settings.drift_vertical),
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ability {
    /// It takes a `move`.
    Move,
    /// It flies the heights and points that a command gives.
    Route,
    /// It flies a sweep.
    Sweep,
    /// It flies sloping lines, and takes a `recall` that gives its way home.
    Path,
}

impl Status {
    pub(crate) fn new(state: State) -> Self {
        Self {
            state,
            task: None,
            station: None,
            command: None,
            refused: None,
            battery_percent: None,
            phase: None,
            boot: None,
            seq: None,
            time: None,
            position: None,
            leave_in_seconds: None,
            swept: None,
            can: Vec::new(),
            limits: None,
            fences: Vec::new(),
            wind: None,
            in_air: None,
            reason: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Refusal {
    /// The id of the command.
    pub command: Arc<str>,
    #[serde(default)]
    pub reason: Arc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Action {
    /// Fly to a task. Taken only while `ready`.
    Assign,
    /// Come home.
    Recall,
    /// Fly on to another task, station or sweep. Taken only while `enroute` or `on_task`, and sent
    /// only to an asset that says it `can`.
    Move,
}

impl Action {
    pub(crate) const ALL: [Self; 3] = [Self::Assign, Self::Recall, Self::Move];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Assign => "assign",
            Self::Recall => "recall",
            Self::Move => "move",
        }
    }
}

/// An order to one asset. It is resent with the same id until it is answered or expires.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Command {
    /// Unique across restarts.
    pub id: Arc<str>,
    pub action: Action,
    /// Given with `assign` and `move`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<Arc<str>>,
    /// Counted from 0. Given for the relay, and for a task that has stations.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<usize>,
    /// Where this asset is to be, if the mission gives the station a position. It may be beside,
    /// above or below the station.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// Take this height, fly level to `position`, and then take its height. Needs `route`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cruise_alt: Option<Height>,
    /// Points to fly through on the way, at `cruise_alt`. Needs `route`. If they have heights, fly
    /// straight, sloping lines through them and on to `position`, or in a `recall` through them and
    /// then level to above the pad. That needs `path`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub via: Vec<Waypoint>,
    /// Take this height and fly straight to the pad, whoever decides the return. Needs `route`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub return_alt: Option<Height>,
    /// Points to fly in order after `position`, while `on_task`. Needs `sweep`, and `path` too if
    /// their heights differ.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<Position>,
    pub issued_at: WallTime,
    /// The command must be ignored from this time on.
    pub expires_at: WallTime,
    /// Why it was sent, for people.
    pub reason: Arc<str>,
}

/// A point on the way.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Waypoint {
    /// Latitude in degrees, WGS 84.
    pub lat: f64,
    /// Longitude in degrees, WGS 84.
    pub lon: f64,
    /// Metres above the aircraft's own pad. It may be negative.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alt: Option<Height>,
}

impl Located for Waypoint {
    fn place(&self) -> LatLon {
        LatLon { lat: self.lat, lon: self.lon }
    }
}

impl Command {
    /// The points of `via` with their heights. It is empty unless all of them have one.
    pub(crate) fn path(&self) -> Vec<Position> {
        let points = self.via.iter().map(|point| Some(point.at(point.alt?)));
        points.collect::<Option<_>>().unwrap_or_default()
    }

    /// The route that it asks of an aircraft on `pad`. It ends at `destination`, which is the
    /// command's `position` if it has one. The aircraft flies out at `cruise_alt`, or else at
    /// `usual_height`.
    pub(crate) fn route(
        &self,
        pad: Position,
        destination: Position,
        usual_height: Height,
    ) -> Route {
        let work: Arc<[Position]> =
            [destination].into_iter().chain(self.sweep.iter().copied()).collect();
        let (path, climb) = (self.path(), self.cruise_alt.map(|alt| pad.at(alt)));
        let level = Route::new(Some(pad), self.cruise_alt.unwrap_or(usual_height), work.clone())
            .through(&Vec::from_iter(self.via.iter().map(Located::place)));
        let route = if !path.is_empty() {
            let way_out = [pad].into_iter().chain(climb).chain(path).chain([destination]);
            Route::path(pad, way_out.collect(), work, [].into())
        } else if self.sweep.iter().any(|point| point.alt != destination.alt) {
            Route::path(pad, level.way_out().into(), work, [].into())
        } else {
            level
        };
        route.returning_at(self.return_alt.unwrap_or(Height::BOTTOM))
    }
}

/// Whether an asset is connected. Retained, and its last will.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Connection {
    pub online: bool,
}

/// Whether the controller is connected. Retained, and its last will.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Presence {
    pub online: bool,
    /// Names one run of one controller.
    pub instance: String,
    /// Whether it has settled and may be sending commands.
    pub commanding: bool,
    /// The version of onstation.
    pub version: String,
}

/// A time in UTC, written as in RFC 3339.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct WallTime(
    #[cfg_attr(test, schemars(with = "String", extend("format" = "date-time")))] Timestamp,
);

impl WallTime {
    pub(crate) const EPOCH: Self = Self(Timestamp::UNIX_EPOCH);

    pub(crate) fn of(time: SystemTime) -> Self {
        Self(Timestamp::try_from(time).unwrap_or_default())
    }

    pub(crate) fn from_micros(micros: i64) -> Option<Self> {
        Timestamp::from_microsecond(micros).ok().map(Self)
    }

    pub(crate) fn timestamp(self) -> Timestamp {
        self.0
    }

    pub(crate) fn micros(self) -> i64 {
        self.0.as_microsecond()
    }

    /// Negative if `earlier` is not.
    pub(crate) fn seconds_since(self, earlier: Self) -> f64 {
        self.0.duration_since(earlier.0).as_secs_f64()
    }

    pub(crate) fn plus(self, duration: Duration) -> Self {
        Self(self.0.checked_add(duration).unwrap_or(Timestamp::MAX))
    }

    pub(crate) fn minus(self, duration: Duration) -> Self {
        Self(self.0.checked_sub(duration).unwrap_or(Timestamp::MIN))
    }

    pub(crate) fn offset(self, seconds: f64) -> Self {
        let size = Duration::try_from_secs_f64(seconds.abs()).unwrap_or(Duration::MAX);
        if seconds < 0.0 { self.minus(size) } else { self.plus(size) }
    }

    /// Reads RFC 3339 with any offset. A time with no offset is ambiguous, and is not read.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }
}

impl fmt::Display for WallTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}", self.0)
    }
}

impl Serialize for WallTime {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for WallTime {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?)
            .ok_or_else(|| serde::de::Error::custom("not an RFC 3339 time"))
    }
}
