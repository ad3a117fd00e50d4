//! Whether an asset can be spared: every launch that must follow has to find another ready.

use super::rota::{Call, PlannedLaunch, Rota};
use super::stations;
use super::timing::Timing;
use super::tuning::{MOVABLE_DEVIATIONS, READY_LATE_DEVIATIONS};
use crate::dispatch::{Hindrance, Outlook, Slot, Wait};
use crate::energy::Trip;
use crate::mission::Post;

/// An asset in reserve going to a post now.
#[derive(Clone, Copy)]
pub(super) struct Absence<'a> {
    pub timing: &'a Timing,
    /// How many are kept on the ground against a failure.
    pub spares: usize,
    pub outlook: &'a Outlook<'a>,
    pub slot: Slot,
    pub post: Post,
}

impl Absence<'_> {
    /// Whether all `calls` can be met without it and without the spares.
    pub(super) fn check(self, calls: Vec<Call>, otherwise: Hindrance) -> Result<(), Wait> {
        let outlook = self.outlook;
        if calls.is_empty() && self.spares == 0 {
            return Ok(());
        }
        // A searcher that can be moved is still some cover for the relay.
        let caution = if outlook.asset(self.slot).can_move() {
            MOVABLE_DEVIATIONS
        } else {
            READY_LATE_DEVIATIONS
        };
        let mut rota =
            Rota::new(calls, Some((self.slot, self.post)), caution, self.timing, outlook);
        if rota.set_aside(self.spares) && rota.holds() && !self.is_missed(&rota) {
            return Ok(());
        }
        let anywhere = Post { station: None, ..self.post };
        Err(Wait::because(anywhere, otherwise).until(stations::next_look(anywhere, outlook)))
    }

    /// Whether its model is better at something else, and a better searcher would stand in for it
    /// there.
    fn is_missed(self, rota: &Rota<'_>) -> bool {
        let Outlook { now, scenario, prices, .. } = *self.outlook;
        let model_of = |slot| self.outlook.asset(slot).model();
        let Some(model) = model_of(self.slot).filter(|&model| !prices.suits(model, self.post))
        else {
            return false;
        };
        let back = now + Trip::by(Some(model), self.post, scenario).cycle();
        let stands_in = |answer: &PlannedLaunch| {
            answer.launch < back
                && prices.suits(model, answer.post)
                && model_of(answer.slot)
                    .is_some_and(|other| other != model && prices.searches_with(other))
        };
        rota.answers().iter().any(stands_in)
    }
}
