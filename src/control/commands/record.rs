//! One asset's open command, and how its earlier ones went.

use crate::airspace::Place;
use crate::control::IssuedCommand;
use crate::control::safety::Author;
use crate::dispatch::Order;
use crate::protocol::Status;
use crate::time::Time;

/// The one command that an asset may have open (rule 3).
#[derive(Clone, Debug)]
pub(in crate::control) struct OpenCommand {
    pub command: IssuedCommand,
    pub order: Order,
    pub author: Author,
    /// The air that it gives the asset.
    pub place: Option<Place>,
    pub(super) stage: Stage,
}

impl OpenCommand {
    /// Sends the asset to `place`, and not just to the station.
    pub fn with_place(mut self, place: Option<&Place>) -> Self {
        self.place = place.cloned();
        self.command.position = place.map(|place| place.point).or(self.command.position);
        self.command.level = place.filter(|place| place.is_routed).map(|place| place.level);
        self.command.sweep = place.and_then(|place| place.sweep.clone());
        self
    }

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

#[derive(Debug, Default)]
pub(in crate::control) struct CommandRecord {
    pub(super) open: Option<OpenCommand>,
    /// Commands in a row that it has refused or ignored.
    pub(super) strikes: u8,
    pub(super) passed_over_until: Time,
    /// The same, where that is only because the operator turned a proposal down.
    rejected_until: Time,
    /// When its last abandoned command expires. Until then it gets no other, not even the operator's.
    pub(super) abandoned_until: Time,
}

impl CommandRecord {
    pub fn open(&self) -> Option<&OpenCommand> {
        self.open.as_ref()
    }

    /// The open command, if it is waiting for the operator.
    pub fn proposal(&self) -> Option<&OpenCommand> {
        self.open().filter(|open| open.stage == Stage::Proposed)
    }

    /// The open command, if it is not.
    pub fn sent(&self) -> Option<&OpenCommand> {
        self.open().filter(|open| open.stage != Stage::Proposed)
    }

    /// Takes a proposal away, to be [put back](super::propose_again) or withdrawn.
    pub fn lift_proposal(&mut self) -> Option<OpenCommand> {
        self.open.take_if(|open| open.stage == Stage::Proposed)
    }

    /// Whether `status` says that the open command was taken.
    pub fn is_named_by(&self, status: &Status) -> bool {
        self.sent().is_some_and(|open| status.command.as_ref() == Some(&open.command.id))
    }

    /// Whether no earlier command stands in the way of another.
    pub fn is_clear(&self, now: Time) -> bool {
        self.open.is_none() && now >= self.passed_over_until.max(self.abandoned_until)
    }

    /// When the open command must be sent again or given up.
    pub fn deadline(&self) -> Option<Time> {
        let open = self.open()?;
        match open.stage {
            Stage::Proposed => None,
            Stage::Sent { resend_at } => Some(resend_at.min(open.command.expires)),
            Stage::Taken { until } => Some(until),
        }
    }

    pub fn strikes(&self) -> u8 {
        self.strikes
    }

    pub fn forgive_strikes(&mut self) {
        self.strikes = 0;
    }

    pub fn passed_over_until(&self) -> Time {
        self.passed_over_until
    }

    pub fn pass_over_until(&mut self, until: Time) {
        self.passed_over_until = until;
    }

    /// Keeps it from being proposed until then.
    pub fn reject_until(&mut self, until: Time) {
        (self.passed_over_until, self.rejected_until) = (until, until);
    }

    pub fn is_rejected(&self, now: Time) -> bool {
        now < self.rejected_until && self.rejected_until == self.passed_over_until
    }

    pub fn abandoned_until(&self) -> Time {
        self.abandoned_until
    }

    /// Takes note that a command which is not open may be taken until then.
    pub fn note_stray_command(&mut self, until: Time) {
        self.abandoned_until = self.abandoned_until.max(until);
    }

    pub(super) fn strike(&mut self, until: Time) {
        self.strikes = self.strikes.saturating_add(1);
        self.passed_over_until = until;
    }

    pub(super) fn set_stage(&mut self, stage: Stage) {
        if let Some(open) = &mut self.open {
            open.stage = stage;
        }
    }
}
