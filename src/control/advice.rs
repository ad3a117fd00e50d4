//! Advisory mode (thesis §4.3): decisions wait for the operator.
//!
//! Whenever anything changes, every proposal is lifted and the decisions are made afresh. One that
//! comes out the same keeps its id and its asset; the rest have been overtaken and are withdrawn.

use super::asset::Order;
use super::dispatch::Decision;
use super::fleet::Slot;
use super::{Controller, Event, Outcome};
use crate::mission::Mode;

impl Controller {
    pub(super) fn lift_proposals(&mut self) -> Vec<(Slot, Order)> {
        let proposed = self.fleet.proposed.clone();
        let lift = |slot: Slot| {
            let order = self.fleet[slot].order.take();
            self.refile(slot);
            Some((slot, order?))
        };
        proposed.into_iter().filter_map(lift).collect()
    }

    pub(super) fn advise(&mut self, mut standing: Vec<(Slot, Order)>) {
        // A proposal launches nothing, so it must leave no mark on the pacing or the dice.
        let (pacing, dice) = (self.pacing.clone(), self.dice.get_word_pos());
        let mut fresh = Vec::new();
        while self.settings.mode == Mode::Advisory
            && let Some(decision) = self.decide()
        {
            let slot = match standing
                .iter()
                .position(|(slot, order)| self.still_serves(*slot, order, &decision))
            {
                Some(at) => {
                    let (slot, order) = standing.remove(at);
                    self.adopt(slot, order);
                    slot
                }
                None => {
                    self.draft(decision.slot, decision.post, decision.reason);
                    fresh.extend(
                        self.fleet[decision.slot]
                            .order
                            .as_ref()
                            .map(|order| order.instruction.clone()),
                    );
                    decision.slot
                }
            };
            self.pace(slot);
        }
        self.pacing = pacing;
        self.dice.set_word_pos(dice);
        standing
            .into_iter()
            .for_each(|(_, order)| self.record_outcome(order.instruction, Outcome::Withdrawn));
        fresh.into_iter().for_each(|instruction| self.record(Event::Proposed(instruction)));
    }

    fn still_serves(&self, slot: Slot, order: &Order, decision: &Decision) -> bool {
        let asset = &self.fleet[slot];
        order.post == decision.post
            && match order.post {
                Some(post) => {
                    asset.filing.rank.is_some() && asset.has_charge_for(post, self.scenario())
                }
                None => slot == decision.slot,
            }
    }
}
