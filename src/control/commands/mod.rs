//! A command's life: proposed, sent, resent, and then acknowledged, refused or timed out (rules 2
//! and 3).

mod record;
mod substitutes;

use std::sync::Arc;
use std::time::Duration;

pub(super) use record::{CommandRecord, OpenCommand};

use super::asset::{Asset, Sortie};
use super::context::Context;
use super::course::failures;
use super::fleet::Fleet;
use super::safety::{self, Author, Authority, Cleared};
use super::{Event, IssuedCommand, Outcome, Output, places};
use crate::dispatch::{Order, Slot};
use crate::energy::Launch;
use crate::mission::Post;
use crate::protocol::{Action, State, Status};
use record::Stage;
use substitutes::Substitutes;

pub(super) struct Commands {
    /// Starts every command's id.
    instance: Arc<str>,
    written: u64,
    substitutes: Substitutes,
}

impl Commands {
    pub(super) fn new(instance: &str) -> Self {
        Self { instance: instance.into(), written: 0, substitutes: Substitutes::default() }
    }

    /// Makes a command of an order, and sends it.
    pub(super) fn give(
        &mut self,
        order: &Cleared,
        reason: &str,
        fleet: &mut Fleet,
        cx: &mut Context,
    ) {
        fleet.edit(order.slot(), cx, |asset, cx| {
            let open = self.write(asset, order.order(), order.author(), reason, cx);
            put_in_place(asset, open.with_place(order.place()), cx);
            self.send(asset, cx);
        });
    }

    /// Makes a command of an order, to be sent if the operator approves.
    pub(super) fn propose(
        &mut self,
        order: &Cleared,
        reason: &str,
        fleet: &mut Fleet,
        cx: &mut Context,
    ) -> IssuedCommand {
        let open = self.write(&fleet[order.slot()], order.order(), order.author(), reason, cx);
        let open = open.with_place(order.place());
        let command = open.command.clone();
        propose_again(order.slot(), open, fleet, cx);
        command
    }

    /// An `assign` or a `move` from before a restart may still be on its way, so it stays the open
    /// one for the time that it has `left`. It is not sent again.
    pub(super) fn reopen(
        &mut self,
        asset: &mut Asset,
        (id, order): (&Arc<str>, Order),
        left: Duration,
        cx: &Context,
    ) {
        let reason = "sent before the controller restarted";
        let mut open = self.write(asset, order, Author::Controller, reason, cx);
        open.command.id = id.clone();
        open.command.expires = cx.now + left;
        open.stage = Stage::Sent { resend_at: open.command.expires };
        put_in_place(asset, open, cx);
    }

    fn write(
        &mut self,
        asset: &Asset,
        order: Order,
        author: Author,
        reason: &str,
        cx: &Context,
    ) -> OpenCommand {
        self.written += 1;
        let post = order.post();
        let command = IssuedCommand {
            asset: asset.id.clone(),
            id: format!("{}-{}", self.instance, self.written).into(),
            action: match order {
                Order::Assign(_) => Action::Assign,
                Order::Move(_) => Action::Move,
                Order::Recall => Action::Recall,
            },
            task: post.map(|post| cx.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: post.and_then(|post| cx.scenario().position_of(post)),
            level: None,
            sweep: None,
            issued: cx.now,
            expires: cx.now,
            reason: reason.into(),
        };
        OpenCommand { command, order, author, place: None, stage: Stage::Proposed }
    }

    /// Sends the asset's proposal.
    pub(super) fn send(&mut self, asset: &mut Asset, cx: &mut Context) {
        let Some(open) = &mut asset.commands.open else { return };
        open.command.issued = cx.now;
        open.command.expires = cx.now + cx.settings.command_timeout;
        open.stage = Stage::Sent { resend_at: cx.now + cx.settings.resend_interval() };
        match open.order {
            Order::Assign(post) => {
                asset.sortie.launch.at = cx.now;
                self.substitutes.note_launch(asset.slot, post.task, &open.command.id);
            }
            Order::Move(_) => {}
            Order::Recall => asset.sortie.recalled = true,
        }
        cx.outputs.push(Output::Send(open.command.clone()));
        cx.record(Event::Commanded(open.command.clone()));
        if let Some(place) = open.place.clone() {
            places::grant(asset, place, cx);
        }
    }

    /// Sends the open command again, or gives it up, if it is time to.
    pub(super) fn tend(&mut self, asset: &mut Asset, authority: Authority, cx: &mut Context) {
        let is_due = asset.commands.deadline().is_some_and(|at| at <= cx.now);
        let Some(open) = asset.commands.open().filter(|_| is_due) else { return };
        if cx.now >= open.command.expires {
            return self.close(asset, Outcome::TimedOut, cx);
        }
        if safety::may_resend(asset, open, authority, cx) {
            cx.outputs.push(Output::Send(open.command.clone()));
        }
        asset.commands.set_stage(Stage::Sent { resend_at: cx.now + cx.settings.resend_interval() });
    }

    /// Reads a status, which the asset's report already shows, as an answer to its commands.
    pub(super) fn hear(
        &mut self,
        asset: &mut Asset,
        status: &Status,
        rebooted: bool,
        cx: &mut Context,
    ) {
        self.hear_answer(asset, status, rebooted, cx);
        // An asset says `enroute` as soon as it takes an `assign`, and may then fail to arm.
        if let Some(refusal) = &status.refused
            && let Some(command) = asset.sortie.acknowledged.take_if(|c| c.id == refusal.command)
        {
            asset.commands.strike(cx.now + cx.settings.lost_after);
            record_outcome(*command, Outcome::Refused(refusal.reason.clone()), cx);
        }
    }

    fn hear_answer(
        &mut self,
        asset: &mut Asset,
        status: &Status,
        rebooted: bool,
        cx: &mut Context,
    ) {
        let Some(open) = asset.commands.sent() else { return };
        let id = &open.command.id;
        let named = status.command.as_ref() == Some(id);
        let (shown, possible) = match open.order {
            Order::Assign(post) => (
                asset.flying_to().is_some_and(|at| at.task == post.task),
                status.state == State::Ready,
            ),
            Order::Move(post) => {
                // One that is given another sweep is at that post already.
                let has_set_out =
                    open.command.sweep.is_none() || named || status.state == State::Enroute;
                (asset.flying_to() == Some(post) && has_set_out, status.state.has_task())
            }
            Order::Recall => (!status.state.has_task(), true),
        };
        let forgotten = rebooted && (!matches!(open.order, Order::Assign(_)) || open.is_taken());
        if let Some(refusal) = status.refused.as_ref().filter(|r| r.command == *id && !shown) {
            self.close(asset, Outcome::Refused(refusal.reason.clone()), cx);
        } else if shown || (named && !possible) {
            self.close(asset, Outcome::Acknowledged, cx);
        } else if !possible || forgotten {
            self.close(asset, Outcome::Abandoned, cx);
        } else if named && !open.is_taken() {
            record_outcome(open.command.clone(), Outcome::Acknowledged, cx);
            let until = cx.now + cx.settings.lost_after.max(cx.settings.command_timeout);
            asset.commands.set_stage(Stage::Taken { until });
        }
    }

    /// Ends the asset's open command, if it has one.
    pub(super) fn close(&mut self, asset: &mut Asset, outcome: Outcome, cx: &mut Context) {
        let Some(open) = asset.commands.open.take() else { return };
        if open.stage == Stage::Proposed {
            let outcome = if outcome == Outcome::Rejected { outcome } else { Outcome::Withdrawn };
            return record_outcome(open.command, outcome, cx);
        }
        if open.order != Order::Recall {
            places::hear_outcome(asset, &outcome, open.command.expires, cx);
        }
        match outcome {
            Outcome::Acknowledged => asset.commands.strikes = 0,
            // The command may still be on its way, and two must never be valid at once.
            Outcome::Abandoned => asset.commands.abandoned_until = open.command.expires,
            _ => asset.commands.strike(cx.now + cx.settings.lost_after),
        }
        match (open.order, &outcome) {
            (Order::Recall, _) if !cx.settings.is_wary => asset.sortie.wanted_home = None,
            // Whatever it was wanted home for stands, so silence has it sent again at once.
            (Order::Recall, Outcome::TimedOut) => {
                asset.sortie.has_ignored_recall = true;
                if asset.sortie.wanted_home.is_some() || open.author == Author::Operator {
                    asset.commands.passed_over_until = cx.now;
                }
            }
            (Order::Recall, _) => {
                asset.sortie.has_ignored_recall |= matches!(outcome, Outcome::Refused(_));
            }
            (Order::Assign(post), Outcome::TimedOut | Outcome::Abandoned) => {
                if open.is_taken() && outcome == Outcome::TimedOut {
                    failures::count(asset, Some("took an assign, and did not set out"), cx);
                }
                asset.sortie.may_have_begun =
                    asset.contact.last_status() <= Some(open.command.issued);
                self.substitutes.note_unanswered(asset.slot, post);
            }
            (Order::Assign(_), Outcome::Acknowledged) => {
                asset.sortie.acknowledged = Some(Box::new(open.command.clone()));
            }
            (Order::Assign(_) | Order::Move(_), _) => {}
        }
        if !(open.is_taken() && outcome == Outcome::Acknowledged) {
            record_outcome(open.command, outcome, cx);
        }
    }

    /// Where the asset was sent by an `assign` that was given up on.
    pub(super) fn unanswered(&self, slot: Slot) -> Option<Post> {
        self.substitutes.post(slot)
    }

    /// Who is one too many if the asset appears at `post` after its launch was given up on. The
    /// relay's stations show that by themselves.
    pub(super) fn surplus_if_late(
        &self,
        slot: Slot,
        post: Post,
        fleet: &Fleet,
        cx: &Context,
    ) -> Option<Slot> {
        let is_search = !cx.scenario().is_relay(post.task);
        let substitute = self.substitutes.of(slot, post.task, fleet).filter(|_| is_search)?;
        Some(if fleet[substitute].report.state.has_task() { slot } else { substitute })
    }

    /// The asset has appeared at `post`. If that is a launch that was given up on, it does listen
    /// after all, so a recall need not wait.
    pub(super) fn hear_launch(&mut self, asset: &mut Asset, post: Post, cx: &Context) {
        if self.substitutes.take(asset.slot).is_some_and(|sent| sent.task == post.task) {
            asset.commands.passed_over_until = cx.now;
            asset.commands.abandoned_until = cx.now;
        }
    }

    /// Carries the asset's open command into an edited mission, or ends it.
    pub(super) fn renumber_open(
        &mut self,
        asset: &mut Asset,
        carry: impl Fn(Post) -> Option<Post>,
        cx: &mut Context,
    ) {
        let Some(open) = &mut asset.commands.open else { return };
        match (open.stage, open.order.post().map(carry)) {
            (Stage::Proposed, _) | (_, Some(None)) => self.close(asset, Outcome::Abandoned, cx),
            (_, Some(Some(post))) => {
                open.order = if let Order::Move(_) = open.order {
                    Order::Move(post)
                } else {
                    Order::Assign(post)
                };
            }
            (_, None) => {}
        }
    }

    /// Carries the commands that were given up on into an edited mission.
    pub(super) fn renumber_unanswered(&mut self, carry: impl Fn(Post) -> Option<Post>) {
        self.substitutes.renumber(carry);
    }
}

/// Puts back a proposal that was lifted.
pub(super) fn propose_again(slot: Slot, open: OpenCommand, fleet: &mut Fleet, cx: &mut Context) {
    fleet.edit(slot, cx, |asset, cx| put_in_place(asset, open, cx));
}

/// From here on the asset counts where it is going.
fn put_in_place(asset: &mut Asset, open: OpenCommand, cx: &Context) {
    if let Order::Assign(_) = open.order {
        asset.sortie = Sortie {
            command: Some(open.command.id.clone()),
            launch: Launch { at: cx.now, ..Launch::default() },
            ..Sortie::default()
        };
    }
    if let Order::Move(_) = open.order {
        asset.sortie.relief_due = false;
    }
    asset.commands.open = Some(open);
}

pub(super) fn record_outcome(command: IssuedCommand, outcome: Outcome, cx: &mut Context) {
    cx.record(Event::Closed { after: cx.now - command.issued, command, outcome });
}
