//! What holds for one sortie, from its command to its landing.

use std::sync::Arc;

use super::Asset;
use crate::control::io::StoredFlight;
use crate::energy::Launch;
use crate::time::Time;

#[derive(Debug, Default)]
pub(super) struct SortieRecord {
    /// The id of the command that began it.
    command: Option<Arc<str>>,
    launch: Launch,
    is_relief_due: bool,
}

impl SortieRecord {
    pub(super) fn command(&self) -> Option<&Arc<str>> {
        self.command.as_ref()
    }

    pub(super) fn launch(&self) -> Launch {
        self.launch
    }
}

impl Asset {
    /// Whether its post counts as vacant, though it may still be there.
    pub fn is_relief_due(&self) -> bool {
        self.sortie.is_relief_due
    }

    pub fn set_relief_due(&mut self, is_due: bool) {
        self.sortie.is_relief_due = is_due;
    }

    /// Forgets the last sortie. `command` is the id of the `assign` that begins the next, if there
    /// is one.
    pub(super) fn begin_sortie(&mut self, command: Option<Arc<str>>, now: Time) {
        self.sortie = SortieRecord {
            command,
            launch: Launch { at: now, ..Launch::default() },
            is_relief_due: false,
        };
        self.recall = Default::default();
        self.forget_last_assign();
    }

    /// `witnessed` says whether the asset was seen to leave the ground.
    pub(super) fn note_launch(&mut self, now: Time, witnessed: bool) {
        (self.sortie.launch.at, self.sortie.launch.witnessed) = (now, witnessed);
    }

    /// Takes up what an earlier run knew and decided about this sortie, unless another has begun
    /// since.
    pub(super) fn resume_sortie(&mut self, flight: &StoredFlight, now: Time) {
        let sortie = &mut self.sortie;
        if sortie.command.is_some() && sortie.command != flight.command {
            return;
        }
        if !sortie.launch.witnessed {
            // The controller's clock began with this run, so the time flown before that is kept
            // apart.
            (sortie.launch.at, sortie.launch.flown_before) = (now, flight.age);
        }
        sortie.command.clone_from(&flight.command);
        sortie.is_relief_due |= flight.relief_due;
        flight.wanted_home.into_iter().for_each(|cause| self.want_home(cause));
    }
}
