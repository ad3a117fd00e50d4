//! What the controller knows of one asset.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::charge::Trend;
use super::fleet::{Filing, Slot};
use super::memory::Kept;
use super::sequence::Sequence;
use super::{Instruction, Time};
use crate::mission::{Lifetimes, Position, Scenario, TaskId};
use crate::protocol::{AssetId, State, WallTime};

/// A task, and the station at it if that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Post {
    pub task: TaskId,
    pub station: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Contact {
    Live,
    /// Not heard since the broker was last reached. It keeps its task but gets no command.
    Awaited,
    /// Known only from the disk, and otherwise as `Awaited`.
    Remembered,
    /// Silent behind a broken relay, and taken to be at its task still.
    Presumed {
        until: Time,
    },
    Lost {
        since: Time,
    },
    /// Lost for so long that it no longer counts towards the fleet's size.
    Gone,
}

/// The one command that an asset may have open (rule 3).
#[derive(Clone, Debug)]
pub(super) struct Order {
    pub instruction: Instruction,
    /// `None` is a recall.
    pub post: Option<Post>,
    pub stage: Stage,
    /// The operator's own orders go through a hold or a pause.
    pub by_operator: bool,
}

impl Order {
    pub(super) fn is_taken(&self) -> bool {
        matches!(self.stage, Stage::Taken { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// Waiting for the operator.
    Proposed,
    Sent {
        resend_at: Time,
    },
    /// Acknowledged by its id, with its effect still to be seen.
    Taken {
        until: Time,
    },
}

/// An `assign` that got no answer, which the asset may yet turn out to have taken.
#[derive(Clone, Debug)]
pub(super) struct Unanswered {
    pub post: Post,
    /// Who took the work over, and under which command.
    pub substitute: Option<(Slot, Arc<str>)>,
}

/// Why an asset is wanted home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Wish {
    Operator,
    /// Two flew for one vacancy.
    Surplus,
}

/// What holds for one sortie, from its command to its end.
#[derive(Clone, Debug, Default)]
pub(super) struct Sortie {
    /// The command that began it.
    pub command: Option<Arc<str>>,
    /// The same in full, once the asset has shown its effect.
    pub acknowledged: Option<Box<Instruction>>,
    /// When it left the ground, or was first seen flying.
    pub launched: Time,
    /// How long it had flown by `launched`, if the disk knew.
    pub flown_before: Duration,
    /// Whether `launched` is the real start.
    pub witnessed: bool,
    /// Seconds by which its relief comes early, to stagger a cold start.
    pub cut_short: f64,
    /// Its place counts as vacant, though it may still be there.
    pub relief_due: bool,
    /// Why it is to be recalled as soon as it can be.
    pub wanted_home: Option<Wish>,
    /// Whether it was sent a recall, so that its length says nothing of its endurance.
    pub recalled: bool,
}

#[derive(Debug)]
pub(super) struct Asset {
    pub id: AssetId,
    pub contact: Contact,
    pub heard_at: Time,
    pub sequence: Sequence,

    pub state: State,
    /// When `state` began, or was first seen.
    pub since: Time,
    /// Whether `since` is the real start.
    pub timed: bool,
    /// When it got a bay, if it is in servicing and has one.
    pub bay_since: Option<Time>,
    /// Where it says it is or last was. `None` in flight means a task that the mission has dropped.
    pub post: Option<Post>,
    pub phase: Option<usize>,
    pub position: Option<Position>,
    /// Its clock when last heard.
    pub clock: Option<WallTime>,

    pub battery: Option<f64>,
    /// The last reading of all, and when it came.
    pub last_reading: Option<(Time, f64)>,
    /// Whether it has rebooted since that reading.
    pub rebooted_unread: bool,
    /// Until when its reading is more than it could have been charged to since a reboot.
    pub doubted_until: Time,
    pub trend: Trend,

    pub order: Option<Order>,
    pub unanswered: Option<Unanswered>,
    /// Commands in a row that it has refused or ignored.
    pub strikes: u8,
    pub passed_over_until: Time,
    /// When its last abandoned command expires. Until then it gets no other, not even the operator's.
    pub abandoned_until: Time,
    pub held: bool,
    pub sortie: Sortie,

    /// What the disk has of its flight.
    pub remembered: Kept,
    pub filing: Filing,
    /// Its entry in the fleet's alarms, which may be earlier than it needs.
    pub alarm: Option<Time>,
}

impl Asset {
    /// An asset that has not been heard.
    pub(super) fn new(id: AssetId) -> Self {
        Self {
            id,
            contact: Contact::Gone,
            heard_at: Time::ZERO,
            sequence: Sequence::default(),
            state: State::Unavailable,
            since: Time::ZERO,
            timed: false,
            bay_since: None,
            post: None,
            phase: None,
            position: None,
            clock: None,
            battery: None,
            last_reading: None,
            rebooted_unread: false,
            doubted_until: Time::ZERO,
            trend: Trend::default(),
            order: None,
            unanswered: None,
            strikes: 0,
            passed_over_until: Time::ZERO,
            abandoned_until: Time::ZERO,
            held: false,
            sortie: Sortie::default(),
            remembered: Kept::default(),
            filing: Filing::default(),
            alarm: None,
        }
    }

    pub(super) fn is_lost(&self) -> bool {
        matches!(self.contact, Contact::Lost { .. } | Contact::Gone)
    }

    pub(super) fn shown_state(&self) -> &'static str {
        if self.is_lost() { "lost" } else { self.state.as_str() }
    }

    /// Where it is flying, by its own word.
    pub(super) fn flying_to(&self) -> Option<Post> {
        self.post.filter(|_| self.state.has_task() && !self.is_lost())
    }

    /// Where it counts: at a task from the moment it is commanded there until it is recalled (rule 5).
    pub(super) fn committed_to(&self) -> Option<Post> {
        self.order.as_ref().map_or_else(|| self.flying_to(), |order| order.post)
    }

    /// Why it cannot be sent to any task now, if it cannot.
    pub(super) fn passed_over(&self, now: Time) -> Option<&'static str> {
        let objections = [
            (self.contact != Contact::Live, "it has not been heard"),
            (self.state != State::Ready, "it is not ready"),
            (self.order.is_some(), "it has a command open"),
            (self.held, "it is held"),
            (now < self.doubted_until, "its battery reading jumped at a reboot"),
            (now < self.abandoned_until, "its last command may still arrive"),
            (now < self.passed_over_until, "its last command failed"),
        ];
        objections.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why)
    }

    /// Whether it could reach `post`, work and land with the reserve. An unknown battery passes:
    /// the asset has said that it is ready.
    pub(super) fn has_charge_for(&self, post: Post, scenario: &Scenario) -> bool {
        self.battery.is_none_or(|percent| percent >= charge_needed(post, scenario))
    }
}

/// The least charge, in percent, with which an asset is sent to `post`.
pub(super) fn charge_needed(post: Post, scenario: &Scenario) -> f64 {
    let task = scenario.task(post.task);
    let transit = task.transit_to(post.station);
    // The share of a full stint that a launch must be good for. Where the battery is not what ends
    // a sortie, only one that is all but flat stands in the way.
    let work = if scenario.lifetimes == Lifetimes::Battery { 0.25 } else { 0.05 };
    let needed = 2.0 * transit.as_secs_f64() + work * task.stint(transit).as_secs_f64();
    scenario.landing_reserve
        + (100.0 - scenario.landing_reserve) * needed / task.endurance.as_secs_f64()
}
