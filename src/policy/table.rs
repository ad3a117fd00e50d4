//! A policy with an entry for every state.

use super::{Choice, Policy};
use crate::model::{Census, Space};
use crate::solver::Actions;

pub(super) struct Table {
    pub space: Space,
    pub actions: Actions,
}

impl Policy for Table {
    fn choose(&self, census: &Census) -> Choice {
        // With more assets flying than the table knows, the rest wait for the next plan.
        self.space.nearest(census).and_then(|state| self.actions.get(state)).into()
    }

    fn actions(&self) -> Option<&Actions> {
        Some(&self.actions)
    }
}
