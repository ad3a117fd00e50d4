//! The operator is in charge.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::asset::{Post, Wish, charge_needed};
use super::fleet::Slot;
use super::{Controller, Event, Fact, Outcome, Output, Time};
use crate::protocol::AssetId;

/// How long an asset is not proposed again after the operator has said no.
const AFTER_REJECTION: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Request {
    /// The controller stops commanding the asset. One that is flying finishes its sortie.
    Hold(AssetId),
    /// Ends a hold, and any doubt about the asset.
    Release(AssetId),
    Recall(AssetId),
    Assign {
        asset: AssetId,
        task: String,
        station: Option<usize>,
    },
    Pause,
    Resume,
    RecallAll,
    Approve(String),
    Reject(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Launches {
    #[default]
    Allowed,
    /// Only the operator launches.
    Paused,
    /// Nobody launches, and whoever is heard flying is recalled.
    Grounded,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Denial {
    /// There is no such asset or proposal.
    #[error("{0}")]
    Unknown(String),
    /// The request names a task or station that the mission does not have.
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
            Self::Recall(_) => "recall",
            Self::Assign { .. } => "assign",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::RecallAll => "recall_all",
            Self::Approve(_) => "approve",
            Self::Reject(_) => "reject",
        })
    }
}

impl Controller {
    pub(super) fn obey(&mut self, request: &Request) -> Result<(), Denial> {
        let before = self.outputs.len();
        match request {
            Request::Hold(id) => self.set_held(self.known(id)?, true),
            Request::Release(id) => self.set_held(self.known(id)?, false),
            Request::Recall(id) => self.recall(self.known(id)?)?,
            Request::Assign { asset, task, station } => {
                self.assign(self.known(asset)?, task, *station)?
            }
            Request::Pause if self.launches == Launches::Grounded => {}
            Request::Pause => self.set_launches(Launches::Paused),
            Request::Resume => self.set_launches(Launches::Allowed),
            Request::RecallAll => self.set_launches(Launches::Grounded),
            Request::Approve(id) => {
                let slot = self.proposal(id)?;
                self.pace(slot);
                self.send(slot);
            }
            Request::Reject(id) => {
                let slot = self.proposal(id)?;
                self.close(slot, Outcome::Rejected);
                self.fleet[slot].passed_over_until = self.now + AFTER_REJECTION;
                self.refile(slot);
            }
        }
        self.outputs.insert(before, Output::Record(Event::Operator(request.clone())));
        Ok(())
    }

    fn known(&self, id: &AssetId) -> Result<Slot, Denial> {
        self.fleet
            .find(id)
            .ok_or_else(|| Denial::Unknown(format!("no asset {:?} has been heard", id.as_str())))
    }

    fn proposal(&mut self, id: &str) -> Result<Slot, Denial> {
        // Time alone may have overtaken it since the last input.
        self.dispatch();
        let has_id = |slot: &Slot| {
            self.fleet[*slot].order.as_ref().is_some_and(|order| &*order.instruction.id == id)
        };
        let slot = self.fleet.proposed.iter().copied().find(has_id);
        slot.ok_or_else(|| {
            Denial::Unknown(format!("no proposal {id:?} is open; events may have overtaken it"))
        })
    }

    fn set_held(&mut self, slot: Slot, held: bool) {
        let asset = &mut self.fleet[slot];
        asset.held = held;
        if !held {
            (asset.strikes, asset.doubted_until) = (0, Time::ZERO);
        }
        self.outputs.push(Output::Remember(Fact::Held(asset.id.clone(), held)));
        self.refile(slot);
        self.fleet.changed = true;
    }

    fn set_launches(&mut self, launches: Launches) {
        self.launches = launches;
        self.outputs.push(Output::Remember(Fact::Launches(launches)));
        self.refile_all();
    }

    /// The recall goes as soon as the asset can be heard and has no other command open.
    fn recall(&mut self, slot: Slot) -> Result<(), Denial> {
        let asset = &self.fleet[slot];
        let launching = asset.order.is_some() && !asset.filing.proposed;
        if asset.is_lost() || !(asset.state.has_task() || launching) {
            return Err(Denial::Conflict(format!(
                "{} is {}, so there is nothing to recall",
                asset.id,
                asset.shown_state()
            )));
        }
        let asset = &mut self.fleet[slot];
        (asset.sortie.wanted_home, asset.passed_over_until) = (Some(Wish::Operator), Time::ZERO);
        self.refile(slot);
        self.fleet.changed = true;
        Ok(())
    }

    fn assign(&mut self, slot: Slot, name: &str, station: Option<usize>) -> Result<(), Denial> {
        let task = self
            .fleet
            .task_named(name)
            .ok_or_else(|| Denial::Invalid(format!("the mission has no task {name:?}")))?;
        let stations = self.scenario().task(task).stations.len();
        if let Some(station) = station.filter(|&station| station >= stations) {
            return Err(Denial::Invalid(format!(
                "{name} has no station {station}; it has {stations}, counted from 0"
            )));
        }
        // The operator's order goes before anything that is only proposed.
        let standing = self.lift_proposals();
        let post = self.assignable(slot, Post { task, station });
        standing.into_iter().for_each(|(slot, order)| self.adopt(slot, order));
        let post = post?;
        self.close(slot, Outcome::Withdrawn);

        // Whoever holds that relay station is relieved, and comes home when this one arrives.
        let relieved = self
            .fleet
            .holders(post)
            .filter(|&other| other != slot && !self.fleet[other].filing.proposed);
        for other in Vec::from_iter(relieved.filter(|_| self.scenario().is_relay(task))) {
            self.fleet[other].sortie.relief_due = true;
            self.refile(other);
        }
        self.draft(slot, Some(post), "the operator assigned it".into());
        self.fleet[slot].order.iter_mut().for_each(|order| order.by_operator = true);
        self.send(slot);
        Ok(())
    }

    /// The post, with a station chosen if it had none, provided that the asset may go there.
    fn assignable(&self, slot: Slot, post: Post) -> Result<Post, Denial> {
        let (asset, scenario) = (&self.fleet[slot], self.scenario());
        let post = post.station.map_or_else(|| self.vacancies(post.task)[0], |_| post);
        let why = if !self.is_commanding() {
            "the controller is not connected and settled".to_owned()
        } else if self.launches == Launches::Grounded {
            "everyone is recalled; resume first".to_owned()
        } else if let Some(why) = asset.passed_over(self.now) {
            why.to_owned()
        } else if scenario.is_relay(post.task) && post.station.is_none() {
            "every relay station is held; name the one that it should take over".to_owned()
        } else if !asset.has_charge_for(post, scenario) {
            format!(
                "it needs {:.0}% to get there, work and land with the reserve",
                charge_needed(post, scenario).ceil()
            )
        } else {
            return Ok(post);
        };
        Err(Denial::Conflict(format!("{} cannot be assigned: {why}", asset.id)))
    }
}
