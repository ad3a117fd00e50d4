//! A command's life: sent, resent, and then acknowledged, refused or timed out (rules 2 and 3).

use std::sync::Arc;
use std::time::Duration;

use super::asset::{Asset, Contact, Order, Post, Sortie, Stage, Unanswered};
use super::fleet::Slot;
use super::sequence::Verdict;
use super::{Controller, Event, Instruction, Launches, Outcome, Output, Time};
use crate::protocol::{Action, State, Status};

/// How many times a command is sent within `command_timeout`.
const ATTEMPTS: u32 = 5;

impl Controller {
    pub(super) fn resend_interval(&self) -> Duration {
        self.settings.command_timeout / ATTEMPTS
    }

    /// Gives the asset an order that is not yet sent. `None` is a recall.
    pub(super) fn draft(&mut self, slot: Slot, post: Option<Post>, reason: Arc<str>) {
        self.orders_written += 1;
        let instruction = Instruction {
            asset: self.fleet[slot].id.clone(),
            id: format!("{}-{}", self.instance, self.orders_written).into(),
            action: if post.is_some() { Action::Assign } else { Action::Recall },
            task: post.map(|post| self.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: post
                .and_then(|post| self.scenario().task(post.task).position_of(post.station)),
            issued: self.now,
            expires: self.now,
            reason,
        };
        self.adopt(slot, Order { instruction, post, stage: Stage::Proposed, by_operator: false });
    }

    /// Puts a drafted order in place, so that the asset counts where it is going.
    pub(super) fn adopt(&mut self, slot: Slot, order: Order) {
        let asset = &mut self.fleet[slot];
        if order.post.is_some() {
            asset.sortie = Sortie {
                command: Some(order.instruction.id.clone()),
                launched: self.now,
                ..Sortie::default()
            };
        }
        asset.order = Some(order);
        self.refile(slot);
    }

    /// Sends the asset's drafted order.
    pub(super) fn send(&mut self, slot: Slot) {
        let (now, resend_at) = (self.now, self.now + self.resend_interval());
        let asset = &mut self.fleet[slot];
        let Some(order) = &mut asset.order else { return };
        (order.instruction.issued, order.instruction.expires) =
            (now, now + self.settings.command_timeout);
        order.stage = Stage::Sent { resend_at };
        let (instruction, post) = (order.instruction.clone(), order.post);
        match post {
            Some(post) => {
                (asset.sortie.launched, asset.unanswered) = (now, None);
                self.note_substitute(slot, post, &instruction.id);
            }
            None => asset.sortie.recalled = true,
        }
        self.outputs.push(Output::Send(instruction.clone()));
        self.record(Event::Commanded(instruction));
        self.refile(slot);
    }

    pub(super) fn order_deadline(&self, asset: &Asset) -> Option<Time> {
        let order = asset.order.as_ref()?;
        match order.stage {
            Stage::Proposed => None,
            Stage::Sent { resend_at } => Some(resend_at.min(order.instruction.expires)),
            Stage::Taken { until } => Some(until),
        }
    }

    pub(super) fn check_order(&mut self, slot: Slot) {
        let asset = &self.fleet[slot];
        let Some(order) = asset
            .order
            .as_ref()
            .filter(|_| self.order_deadline(asset).is_some_and(|at| at <= self.now))
        else {
            return;
        };
        if self.now >= order.instruction.expires {
            return self.close(slot, Outcome::TimedOut);
        }
        if self.still_wanted(asset, order) {
            self.outputs.push(Output::Send(order.instruction.clone()));
        }
        let resend_at = self.now + self.resend_interval();
        self.fleet[slot].order.iter_mut().for_each(|order| order.stage = Stage::Sent { resend_at });
    }

    /// Whether the asset is in a state to carry `order` out.
    pub(super) fn is_able(&self, asset: &Asset, order: &Order) -> bool {
        let can_launch = |post| {
            asset.state == State::Ready
                && asset.has_charge_for(post, self.scenario())
                && self.now >= asset.doubted_until
        };
        asset.contact == Contact::Live && order.post.map_or(asset.state.has_task(), can_launch)
    }

    /// An order that is no longer wanted is not resent, but stays open: it may have arrived.
    fn still_wanted(&self, asset: &Asset, order: &Order) -> bool {
        let may_launch = self.launches == Launches::Allowed
            || (order.by_operator && self.launches == Launches::Paused);
        let wanted = match order.post {
            Some(_) => may_launch && !asset.held && asset.sortie.wanted_home.is_none(),
            None => order.by_operator || !asset.held,
        };
        wanted && self.is_commanding() && self.is_able(asset, order)
    }

    /// Reads a status as an answer to the asset's open order.
    pub(super) fn hear_answer(&mut self, slot: Slot, status: &Status, verdict: Verdict) {
        let asset = &self.fleet[slot];
        let Some(order) = asset.order.as_ref().filter(|order| order.stage != Stage::Proposed)
        else {
            return;
        };
        let id = &order.instruction.id;
        let named = status.command.as_ref() == Some(id);
        let (shown, possible) = match order.post {
            Some(post) => (
                asset.flying_to().is_some_and(|at| at.task == post.task),
                asset.state == State::Ready,
            ),
            None => (!asset.state.has_task(), true),
        };
        if let Some(refusal) =
            status.refused.as_ref().filter(|refusal| refusal.command == *id && !shown)
        {
            self.close(slot, Outcome::Refused(refusal.reason.clone()));
        } else if shown || (named && !possible) {
            self.close(slot, Outcome::Acknowledged);
        } else if !possible
            || (verdict == Verdict::Rebooted && (order.post.is_none() || order.is_taken()))
        {
            self.close(slot, Outcome::Abandoned);
        } else if named && !order.is_taken() {
            self.record_outcome(order.instruction.clone(), Outcome::Acknowledged);
            let until = self.now + self.settings.lost_after.max(self.settings.command_timeout);
            self.fleet[slot]
                .order
                .iter_mut()
                .for_each(|order| order.stage = Stage::Taken { until });
        }
    }

    /// An asset says `enroute` as soon as it takes an `assign`, and may then fail to arm.
    pub(super) fn hear_late_refusal(&mut self, slot: Slot, status: &Status) {
        let asset = &mut self.fleet[slot];
        let Some(refusal) = &status.refused else { return };
        if let Some(instruction) =
            asset.sortie.acknowledged.take_if(|taken| taken.id == refusal.command)
        {
            (asset.strikes, asset.passed_over_until) =
                (asset.strikes.saturating_add(1), self.now + self.settings.lost_after);
            self.record_outcome(*instruction, Outcome::Refused(refusal.reason.clone()));
        }
    }

    /// Ends the asset's order, if it has one. The caller files the asset again.
    pub(super) fn close(&mut self, slot: Slot, outcome: Outcome) {
        let (now, asset) = (self.now, &mut self.fleet[slot]);
        let Some(order) = asset.order.take() else { return };
        if order.stage == Stage::Proposed {
            let outcome = if outcome == Outcome::Rejected { outcome } else { Outcome::Withdrawn };
            return self.record_outcome(order.instruction, outcome);
        }
        match outcome {
            Outcome::Acknowledged => asset.strikes = 0,
            // The command may still be on its way, and two must never be valid at once.
            Outcome::Abandoned => asset.abandoned_until = order.instruction.expires,
            _ => {
                (asset.strikes, asset.passed_over_until) =
                    (asset.strikes.saturating_add(1), now + self.settings.lost_after)
            }
        }
        match order.post {
            None => asset.sortie.wanted_home = None,
            Some(post) if matches!(outcome, Outcome::TimedOut | Outcome::Abandoned) => {
                asset.unanswered = Some(Unanswered { post, substitute: None });
                self.awaiting_substitute.retain(|&waiting| waiting != slot);
                self.awaiting_substitute.push(slot);
            }
            Some(_) if outcome == Outcome::Acknowledged => {
                asset.sortie.acknowledged = Some(Box::new(order.instruction.clone()))
            }
            Some(_) => {}
        }
        if !(order.is_taken() && outcome == Outcome::Acknowledged) {
            self.record_outcome(order.instruction, outcome);
        }
    }

    pub(super) fn record_outcome(&mut self, instruction: Instruction, outcome: Outcome) {
        self.record(Event::Closed { after: self.now - instruction.issued, instruction, outcome });
    }
}
