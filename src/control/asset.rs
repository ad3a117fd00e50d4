//! What the controller knows of one asset. Each part is kept by the module that it is named for.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::IssuedCommand;
use super::commands::CommandRecord;
use super::contact::ContactRecord;
use super::memory::StoredFlight;
use super::operator::Hold;
use crate::dispatch::{AssetOutlook, Slot};
use crate::energy::{Activity, Battery, Forecast, Launch, Progress};
use crate::mission::{Position, Post, Scenario};
use crate::protocol::{AssetId, State, WallTime};
use crate::time::Time;

#[derive(Debug)]
pub(super) struct Asset {
    pub id: AssetId,
    pub slot: Slot,
    pub report: Report,
    pub sortie: Sortie,
    pub battery: Battery,
    pub contact: ContactRecord,
    pub commands: CommandRecord,
    pub hold: Hold,
    pub stored: StoredFlight,
}

/// What the asset last said of itself (rule 1).
#[derive(Debug)]
pub(super) struct Report {
    pub state: State,
    /// When `state` began, or was first seen.
    pub since: Time,
    /// Whether `since` is the real start.
    pub timed: bool,
    /// Where it is or last was. `None` in flight means a task that the mission has dropped.
    pub post: Option<Post>,
    pub phase: Option<usize>,
    pub position: Option<Position>,
    /// Its own clock.
    pub clock: Option<WallTime>,
}

impl Report {
    pub(super) fn flying_to(&self) -> Option<Post> {
        self.post.filter(|_| self.state.has_task())
    }
}

/// Why an asset is wanted home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RecallCause {
    Operator,
    /// Two flew for one vacancy.
    Surplus,
}

/// What holds for one sortie, from its command to its end.
#[derive(Debug, Default)]
pub(super) struct Sortie {
    /// The id of the command that began it.
    pub command: Option<Arc<str>>,
    /// That command in full, once the asset has shown its effect.
    pub acknowledged: Option<Box<IssuedCommand>>,
    pub launch: Launch,
    /// Its place counts as vacant, though it may still be there.
    pub relief_due: bool,
    /// Why it is to be recalled as soon as it can be.
    pub wanted_home: Option<RecallCause>,
    /// Whether it was sent a recall, so that its length says nothing of its endurance.
    pub recalled: bool,
}

impl Asset {
    /// An asset that has not been heard.
    pub(super) fn new(id: AssetId, slot: Slot) -> Self {
        let report = Report {
            state: State::Unavailable,
            since: Time::ZERO,
            timed: false,
            post: None,
            phase: None,
            position: None,
            clock: None,
        };
        Self {
            id,
            slot,
            report,
            sortie: Sortie::default(),
            battery: Battery::default(),
            contact: ContactRecord::default(),
            commands: CommandRecord::default(),
            hold: Hold::default(),
            stored: StoredFlight::default(),
        }
    }

    pub(super) fn is_held(&self) -> bool {
        self.hold.is_on()
    }

    pub(super) fn is_lost(&self) -> bool {
        self.contact.is_lost()
    }

    pub(super) fn shown_state(&self) -> &'static str {
        if self.is_lost() { "lost" } else { self.report.state.as_str() }
    }

    /// Where it is flying, by its own word, unless it is lost.
    pub(super) fn flying_to(&self) -> Option<Post> {
        self.report.flying_to().filter(|_| !self.is_lost())
    }

    /// Where it counts: at a task from the moment it is commanded there until it is recalled (rule 5).
    pub(super) fn committed_to(&self) -> Option<Post> {
        self.commands.open().map_or_else(|| self.flying_to(), |open| open.order.post())
    }

    /// Why it cannot be sent to any task now, if it cannot.
    pub(super) fn passed_over(&self, now: Time) -> Option<&'static str> {
        let objections = [
            (!self.contact.is_live(), "it has not been heard"),
            (self.report.state != State::Ready, "it is not ready"),
            (self.commands.open().is_some(), "it has a command open"),
            (self.is_held(), "it is held"),
            (now < self.battery.doubted_until(), "its battery reading jumped at a reboot"),
            (now < self.commands.abandoned_until(), "its last command may still arrive"),
            (now < self.commands.passed_over_until(), "its last command failed"),
        ];
        objections.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why)
    }

    /// Whether a recall could be sent now, if the operator asked.
    pub(super) fn can_take_recall(&self, now: Time) -> bool {
        self.contact.is_live() && self.report.state.has_task() && self.commands.is_clear(now)
    }

    /// When it will be ready, if it has a bay.
    pub(super) fn charged(&self, scenario: &Scenario) -> Option<Forecast> {
        self.battery.charged(scenario).filter(|_| !self.is_lost())
    }

    /// What it is in the middle of, if that can be timed.
    pub(super) fn activity(&self) -> Option<Activity> {
        if !self.contact.is_live() {
            return None;
        }
        if let Some(since) = self.battery.charging_since() {
            return self.report.timed.then_some(Activity::Servicing { since });
        }
        let post = self.flying_to().filter(|_| self.sortie.launch.witnessed)?;
        let launched = self.sortie.launch.at;
        Some(match self.report.state {
            State::Enroute => Activity::Outbound { post, launched },
            _ => Activity::OnStation { post, launched },
        })
    }
}

impl AssetOutlook for Asset {
    fn id(&self) -> &AssetId {
        &self.id
    }

    fn state(&self) -> State {
        self.report.state
    }

    fn battery(&self) -> &Battery {
        &self.battery
    }

    fn launch(&self) -> Launch {
        self.sortie.launch
    }

    fn sortie_id(&self) -> Option<&str> {
        self.sortie.command.as_deref()
    }

    fn is_staying(&self) -> bool {
        self.report.state.has_task() && self.contact.is_live() && self.sortie.wanted_home.is_none()
    }

    fn is_recallable(&self, now: Time) -> bool {
        self.can_take_recall(now) && !self.is_held()
    }

    fn progress(&self, now: Time, scenario: &Scenario) -> Option<Progress> {
        if self.is_held() || self.is_lost() {
            return None;
        }
        if let Some(ready) = self.battery.charged(scenario) {
            return Some(Progress::Charging { ready });
        }
        let (post, leaves) = match (self.report.state, self.committed_to()) {
            (State::Servicing, _) => return Some(Progress::Queued { since: self.report.since }),
            (_, Some(post)) => (post, self.departure(post, scenario)),
            (State::Returning, None) => (self.report.post?, Forecast::exactly(self.report.since)),
            // If it is flying, it has been recalled.
            (_, None) => (self.flying_to()?, Forecast::exactly(now)),
        };
        Some(Progress::Flying { post, leaves })
    }
}
