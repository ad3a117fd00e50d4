//! What outlives a restart. Everything else is heard again from the assets.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::{Asset, RecallCause, Sortie};
use super::contact::Contact;
use super::context::Context;
use super::{Alarm, Grant, Launches, Term, Whereabouts};
use crate::airspace::Stretch;
use crate::dispatch::Order;
use crate::energy::{Learned, Note};
use crate::mission::{Post, optional_name};
use crate::protocol::{AssetId, WallTime};
use crate::time::Time;

/// One change to what is remembered.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fact {
    Held(AssetId, bool),
    Retired(AssetId, bool),
    Launches(Launches),
    /// When the operator's orders last changed, here or at another controller.
    Ordered(WallTime),
    /// Where an asset is committed to and what it has been told, if there is anything to say.
    Flight(AssetId, Option<Flight>),
    /// The air that an asset has, if any.
    Place(AssetId, Option<Grant>),
    Swept(Stretch),
    Term(Term),
    Estimates(Vec<Learned>),
    Note(Note),
    /// Where an asset is, if it is in the air.
    Seen(AssetId, Option<Whereabouts>),
    /// One that is done with is forgotten.
    Alarm(Box<Alarm>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub held: Vec<AssetId>,
    pub launches: Launches,
    pub flights: Vec<(AssetId, Flight)>,
    pub estimates: Vec<Learned>,
    #[serde(default)]
    pub notes: Vec<Note>,
    #[serde(default)]
    pub retired: Vec<AssetId>,
    #[serde(default)]
    pub ordered: Option<WallTime>,
    #[serde(default)]
    pub seen: Vec<(AssetId, Whereabouts)>,
    #[serde(default)]
    pub alarms: Vec<Alarm>,
    #[serde(default)]
    pub places: Vec<(AssetId, Grant)>,
    #[serde(default)]
    pub swept: Vec<Stretch>,
    #[serde(default)]
    pub term: Option<Term>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flight {
    /// `None` if it has no place, and only `busy_for` is to be remembered.
    #[serde(with = "optional_name")]
    pub task: Option<String>,
    pub station: Option<usize>,
    /// The command that launched it.
    pub command: Option<Arc<str>>,
    /// How long ago it was launched.
    pub age: Duration,
    /// Whether its place counts as vacant.
    #[serde(default)]
    pub relief_due: bool,
    #[serde(default)]
    pub wanted_home: Option<RecallCause>,
    /// How much longer a recall, or a command that was given up on, may still be taken. A restart
    /// must not give the asset a second one meanwhile.
    #[serde(default)]
    pub busy_for: Duration,
    /// The id of that command, if it is a move to `task`.
    #[serde(default)]
    pub moving: Option<Arc<str>>,
}

/// The part of the disk's [`Flight`] whose change must be written. It is cheap to compare at every
/// status.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct StoredFlight {
    post: Option<Post>,
    relief_due: bool,
    wanted_home: Option<RecallCause>,
    busy_until: Option<Time>,
}

impl StoredFlight {
    /// What the disk is known to hold, having just handed back `flight`.
    pub(super) fn restored(flight: &Flight, post: Option<Post>, busy_until: Option<Time>) -> Self {
        Self { post, relief_due: flight.relief_due, wanted_home: flight.wanted_home, busy_until }
    }

    fn of(asset: &Asset, now: Time) -> Self {
        let sent = asset.commands.sent();
        let busy_until = match sent {
            Some(open) if !matches!(open.order, Order::Assign(_)) => open.command.expires,
            _ => asset.commands.abandoned_until(),
        };
        let Sortie { relief_due, wanted_home, .. } = asset.sortie;
        // A recall that is owed to a lost asset goes when it is heard again.
        let owed = wanted_home.is_some() && asset.contact.get() != Contact::Gone;
        let flying = asset.report.flying_to().filter(|_| owed || !asset.is_lost());
        let post = sent.and_then(|open| open.order.post()).or(flying);
        Self {
            post,
            relief_due: relief_due && post.is_some(),
            wanted_home: post.and(wanted_home),
            busy_until: Some(busy_until).filter(|&until| until > now),
        }
    }
}

/// Has the disk brought up to date with the asset's flight, if it is not.
pub(super) fn store_flight(asset: &mut Asset, cx: &mut Context) {
    let (now, launch) = (cx.now, asset.sortie.launch);
    let current = StoredFlight::of(asset, now);
    if std::mem::replace(&mut asset.stored, current) == current {
        return;
    }
    let flight = (current != StoredFlight::default()).then(|| Flight {
        task: current.post.map(|post| cx.scenario().task(post.task).name.clone()),
        station: current.post.and_then(|post| post.station),
        command: asset.sortie.command.clone(),
        age: now - launch.at + launch.flown_before,
        relief_due: current.relief_due,
        wanted_home: current.wanted_home,
        busy_for: current.busy_until.unwrap_or(now) - now,
        moving: asset
            .commands
            .sent()
            .filter(|_| asset.moving_to().is_some())
            .map(|open| open.command.id.clone()),
    });
    cx.remember(Fact::Flight(asset.id.clone(), flight));
}
