//! Gives commands their ids, and keeps track of launches that got no answer.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::safety;
use super::safety::Cleared;
use super::substitutes::Substitutes;
use crate::control::asset::{Asset, BelievedStatus, OpenCommand};
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{Outcome, Outputs};
use crate::dispatch::{AssetOutlook, Order, Slot};
use crate::mission::Post;

/// A timeout is doubled at most this many times.
const MOST_DOUBLINGS: usize = 3;

pub(crate) struct Commands {
    /// It starts every command's id.
    instance: Arc<str>,
    written: u64,
    substitutes: Substitutes,
    /// The assets whose commands have timed out since any command was last answered.
    timed_out: BTreeSet<Slot>,
}

impl Commands {
    pub fn new(instance: &str) -> Self {
        Self {
            instance: instance.into(),
            written: 0,
            substitutes: Substitutes::default(),
            timed_out: BTreeSet::new(),
        }
    }

    /// Makes a command of an order. Nothing is sent yet.
    pub(super) fn write(
        &mut self,
        order: &Cleared,
        reason: &str,
        fleet: &Fleet,
        cx: &Context,
    ) -> OpenCommand {
        self.written += 1;
        let id = format!("{}-{}", self.instance, self.written).into();
        OpenCommand::new(id, fleet[order.slot()].id(), order.order(), order.author(), reason, cx)
            .with_route(order.reservation(), order.way_home())
    }

    /// Makes a command of an order, and sends it.
    pub fn give(
        &mut self,
        order: &Cleared,
        reason: &str,
        fleet: &mut Fleet,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let open = self.write(order, reason, fleet, cx);
        fleet.edit(order.slot(), cx, out, |asset, out| {
            asset.propose(open, cx);
            self.send(asset, cx, out);
        });
    }

    /// Sends the asset's proposal.
    pub fn send(&mut self, asset: &mut Asset, cx: &Context, out: &mut Outputs) {
        if let Some(OpenCommand { order: Order::Assign(post), command, .. }) = asset.open_command()
        {
            self.substitutes.note_launch(asset.slot(), post.task, &command.id);
        }
        asset.send_command(self.timeout_for(asset, cx), cx, out);
    }

    /// If the link is so slow that every command expires on its way, no answer will ever show its
    /// delay. So the timeout doubles with every second command that fails.
    fn timeout_for(&self, asset: &Asset, cx: &Context) -> Duration {
        let own = if self.timed_out.contains(&asset.slot()) { asset.strikes().into() } else { 0 };
        let doublings = (self.timed_out.len().max(own) / 2).min(MOST_DOUBLINGS);
        asset.command_timeout(cx).max(cx.settings.command_timeout * (1 << doublings))
    }

    /// Sends the open command again, or gives it up, if it is time to.
    pub fn tend(&mut self, asset: &mut Asset, cx: &Context, out: &mut Outputs) {
        let is_due = asset.command_deadline().is_some_and(|at| at <= cx.now);
        match asset.open_command().filter(|_| is_due) {
            Some(open) if cx.now >= open.command.expires => {
                self.close(asset, Outcome::TimedOut, cx, out)
            }
            Some(open) => asset.resend_command(safety::may_resend(asset, open, cx), cx, out),
            None => {}
        }
    }

    /// Reads a status as an answer to the asset's commands. The asset's report must already show
    /// the status.
    pub fn hear(
        &mut self,
        asset: &mut Asset,
        heard: &BelievedStatus<'_>,
        cx: &Context,
        out: &mut Outputs,
    ) {
        if let Some(outcome) = asset.read_answer(heard, cx, out) {
            self.close(asset, outcome, cx, out);
        }
        asset.read_late_refusal(&heard.status, cx, out);
    }

    /// Ends the asset's open command, if it has one.
    pub fn close(&mut self, asset: &mut Asset, outcome: Outcome, cx: &Context, out: &mut Outputs) {
        match outcome {
            Outcome::TimedOut => _ = self.timed_out.insert(asset.slot()),
            Outcome::Acknowledged | Outcome::Refused(_) => self.timed_out.clear(),
            _ => {}
        }
        if let Some(post) = asset.close_command(outcome, cx, out) {
            self.substitutes.note_unanswered(asset.slot(), post);
        }
    }

    /// Where the asset was sent by an `assign` that was given up on.
    pub fn unanswered(&self, slot: Slot) -> Option<Post> {
        self.substitutes.post(slot)
    }

    /// Who is one too many if the asset appears at `post` after its launch was given up on. This is
    /// only for searches, since a standing station shows a surplus by itself.
    pub fn surplus_if_late(
        &self,
        slot: Slot,
        post: Post,
        fleet: &Fleet,
        cx: &Context,
    ) -> Option<Slot> {
        let substitute = self
            .substitutes
            .of(slot, post.task, fleet)
            .filter(|_| !cx.scenario().is_standing(post.task))?;
        Some(if fleet[substitute].reported_state().has_task() { slot } else { substitute })
    }

    /// The asset has appeared at `post`, perhaps on a launch that was given up on.
    pub fn hear_launch(&mut self, asset: &mut Asset, post: Post) {
        if self.substitutes.take(asset.slot()).is_some_and(|sent| sent.task == post.task) {
            asset.note_late_obedience();
        }
    }

    /// Carries the launches that were given up on into an edited mission.
    pub fn renumber_unanswered(&mut self, carry: impl Fn(Post) -> Option<Post>) {
        self.substitutes.renumber(carry);
    }
}
