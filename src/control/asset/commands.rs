//! The asset's one open command, and how its earlier commands went (protocol rules 2 and 3).
//!
//! A command is proposed, sent and resent. It ends when it is acknowledged, refused or timed out.

use std::sync::Arc;
use std::time::Duration;

use super::{Asset, BelievedStatus};
use crate::airspace::Reservation;
use crate::control::context::Context;
use crate::control::io::{Event, IssuedCommand, Outcome, Output, Outputs};
use crate::dispatch::{AssetOutlook, Launches, Order};
use crate::geometry::Position;
use crate::mission::Post;
use crate::protocol::{Action, AssetId, State, Status};
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Author {
    Controller,
    /// The operator may launch during a pause, recall a held asset, and take over or empty a relay
    /// station.
    Operator,
}

impl Author {
    pub fn may_launch(self, cx: &Context) -> bool {
        cx.launches == Launches::Allowed
            || (cx.launches == Launches::Paused && self == Self::Operator)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct OpenCommand {
    pub command: IssuedCommand,
    pub order: Order,
    pub author: Author,
    reservation: Option<Reservation>,
    stage: CommandStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CommandStage {
    /// It has not been sent. In advisory mode it waits here for the operator.
    Proposed,
    Sent {
        resend_at: Time,
    },
    /// The asset has named its id, and has yet to show its effect.
    Taken {
        until: Time,
    },
}

impl OpenCommand {
    pub fn new(
        id: Arc<str>,
        asset: &AssetId,
        order: Order,
        author: Author,
        reason: &str,
        cx: &Context,
    ) -> Self {
        let command = IssuedCommand {
            asset: asset.clone(),
            id,
            action: match order {
                Order::Assign(_) => Action::Assign,
                Order::Move(_) => Action::Move,
                Order::Recall => Action::Recall,
            },
            task: order.post().map(|post| cx.task_name(post.task)),
            station: order.post().and_then(|post| post.station),
            route: None,
            way_home: Vec::new(),
            is_routed: false,
            issued: cx.now,
            expires: cx.now,
            reason: reason.into(),
        };
        Self { command, order, author, reservation: None, stage: CommandStage::Proposed }
    }

    /// The same command, for the route in `reservation` or for a recall's `way_home`.
    pub fn with_route(mut self, reservation: Option<&Reservation>, way_home: &[Position]) -> Self {
        (self.reservation, self.command.way_home) = (reservation.cloned(), way_home.to_vec());
        let reservation = reservation.filter(|_| self.order != Order::Recall);
        self.command.route = reservation.map(|reservation| reservation.route().clone());
        self.command.is_routed = reservation.is_some_and(Reservation::is_routed);
        self
    }

    pub fn record_outcome(&self, outcome: Outcome, cx: &Context, out: &mut Outputs) {
        out.record(Event::Closed {
            after: cx.now - self.command.issued,
            command: self.command.clone(),
            outcome,
        });
    }

    fn is_taken(&self) -> bool {
        matches!(self.stage, CommandStage::Taken { .. })
    }
}

#[derive(Debug, Default)]
pub(super) struct CommandRecord {
    open: Option<OpenCommand>,
    /// The `assign` that began this sortie, once the asset has shown its effect.
    acknowledged: Option<Box<OpenCommand>>,
    /// Whether its last `assign` was never answered, and it has not been heard since.
    may_have_launched: bool,
    /// How many commands in a row it has refused or ignored.
    strikes: u8,
    /// It gets no command before this time, because its last one failed or was rejected.
    passed_over_until: Time,
    /// This equals `passed_over_until` if the cause is only that the operator rejected a proposal.
    rejected_until: Time,
    /// When its last abandoned command expires. Until then it gets no other, not even the
    /// operator's.
    abandoned_until: Time,
}

impl Asset {
    pub fn open_command(&self) -> Option<&OpenCommand> {
        self.commands.open.as_ref()
    }

    /// The open command, if it is waiting for the operator.
    pub fn proposal(&self) -> Option<&OpenCommand> {
        self.open_command().filter(|open| open.stage == CommandStage::Proposed)
    }

    pub(super) fn proposed_reservation(&self) -> Option<&Reservation> {
        self.proposal()?.reservation.as_ref()
    }

    /// The open command, if it has been sent.
    pub fn sent_command(&self) -> Option<&OpenCommand> {
        self.open_command().filter(|open| open.stage != CommandStage::Proposed)
    }

    /// Where its open command would move it to.
    pub fn moving_to(&self) -> Option<Post> {
        let Order::Move(post) = self.open_command()?.order else { return None };
        Some(post)
    }

    pub fn strikes(&self) -> u8 {
        self.commands.strikes
    }

    pub(super) fn may_have_launched(&self) -> bool {
        self.commands.may_have_launched
    }

    pub(super) fn passed_over_until(&self) -> Time {
        self.commands.passed_over_until
    }

    pub(super) fn abandoned_until(&self) -> Time {
        self.commands.abandoned_until
    }

    /// Whether it is passed over only because the operator rejected a proposal.
    pub fn is_rejected(&self, now: Time) -> bool {
        now < self.commands.rejected_until
            && self.commands.rejected_until == self.commands.passed_over_until
    }

    /// When the open command must be sent again, or given up.
    pub fn command_deadline(&self) -> Option<Time> {
        let open = self.open_command()?;
        match open.stage {
            CommandStage::Proposed => None,
            CommandStage::Sent { resend_at } => Some(resend_at.min(open.command.expires)),
            CommandStage::Taken { until } => Some(until),
        }
    }

    pub(super) fn command_deadlines(&self) -> [Option<Time>; 3] {
        [self.command_deadline(), Some(self.passed_over_until()), Some(self.abandoned_until())]
    }

    /// Makes `open` its open command. From here on the asset counts where it is going (rule 5).
    pub fn propose(&mut self, open: OpenCommand, cx: &Context) {
        match open.order {
            Order::Assign(_) => self.begin_sortie(Some(open.command.id.clone()), cx.now),
            Order::Move(_) => self.set_relief_due(false),
            Order::Recall => {}
        }
        self.commands.open = Some(open);
    }

    /// Takes its proposal away, to be proposed again or withdrawn.
    pub fn lift_proposal(&mut self) -> Option<OpenCommand> {
        self.commands.open.take_if(|open| open.stage == CommandStage::Proposed)
    }

    /// Sends its proposal, which expires after `timeout`.
    pub fn send_command(&mut self, timeout: Duration, cx: &Context, out: &mut Outputs) {
        let resend_at = cx.now + self.resend_interval(cx);
        let Some(open) = &mut self.commands.open else { return };
        (open.command.issued, open.command.expires) = (cx.now, cx.now + timeout);
        open.stage = CommandStage::Sent { resend_at };
        out.push(Output::Send(open.command.clone()));
        out.record(Event::Commanded(open.command.clone()));
        let (id, order, reservation) =
            (open.command.id.clone(), open.order, open.reservation.clone());
        self.await_answer(id, order, cx.now);
        match order {
            Order::Assign(_) => self.note_launch(cx.now, false),
            Order::Move(_) => {}
            Order::Recall => self.note_recall_sent(),
        }
        if let Some(reservation) = reservation {
            self.reserve(reservation, timeout, cx, out);
        }
    }

    /// Sends the open command again if it `is_wanted`. Either way it stays open, since it may have
    /// arrived.
    pub fn resend_command(&mut self, is_wanted: bool, cx: &Context, out: &mut Outputs) {
        let resend_at = cx.now + self.resend_interval(cx);
        let Some(open) = &mut self.commands.open else { return };
        open.stage = CommandStage::Sent { resend_at };
        if is_wanted {
            out.push(Output::Send(open.command.clone()));
        }
    }

    /// A command from before a restart may still be on its way, so it stays open for the time that
    /// it has `left`. It is not sent again.
    pub(super) fn reopen_command(
        &mut self,
        id: &Arc<str>,
        order: Order,
        left: Duration,
        cx: &Context,
    ) {
        let reason = "sent before the controller restarted";
        let mut open =
            OpenCommand::new(id.clone(), &self.id, order, Author::Controller, reason, cx);
        open.command.expires = cx.now + left;
        open.stage = CommandStage::Sent { resend_at: open.command.expires };
        self.propose(open, cx);
    }

    /// Reads a status as an answer to the open command, and returns the outcome if the status ends
    /// that command. The asset's report must already show the status.
    pub fn read_answer(
        &mut self,
        heard: &BelievedStatus<'_>,
        cx: &Context,
        out: &mut Outputs,
    ) -> Option<Outcome> {
        let (open, status) = (self.sent_command()?, &*heard.status);
        let is_named = status.command.as_ref() == Some(&open.command.id);
        let (is_shown, is_possible) = match open.order {
            Order::Assign(post) => (
                self.flying_to().is_some_and(|at| at.task == post.task),
                status.state == State::Ready,
            ),
            Order::Move(post) => {
                // A searcher that is given another sweep is at that post already.
                let has_sweep =
                    open.command.route.as_ref().is_some_and(|route| !route.sweep().is_empty());
                let has_set_out = !has_sweep || is_named || status.state == State::Enroute;
                (self.flying_to() == Some(post) && has_set_out, status.state.has_task())
            }
            Order::Recall => (!status.state.has_task() && !self.is_recallable_unavailable(), true),
        };
        let is_forgotten =
            heard.rebooted && (!matches!(open.order, Order::Assign(_)) || open.is_taken());
        if let Some(refusal) = status
            .refused
            .as_ref()
            .filter(|refusal| refusal.command == open.command.id && !is_shown)
        {
            return Some(Outcome::Refused(refusal.reason.clone()));
        } else if is_shown || (is_named && !is_possible) {
            return Some(Outcome::Acknowledged);
        } else if !is_possible || is_forgotten {
            return Some(Outcome::Abandoned);
        }
        let until = cx.now + cx.settings.lost_after.max(self.command_timeout(cx));
        if let Some(open) = self.commands.open.as_mut().filter(|open| is_named && !open.is_taken())
        {
            open.record_outcome(Outcome::Acknowledged, cx, out);
            open.stage = CommandStage::Taken { until };
        }
        None
    }

    /// An asset says `enroute` as soon as it takes an `assign`, and may refuse it later if it fails
    /// to arm.
    pub fn read_late_refusal(&mut self, status: &Status, cx: &Context, out: &mut Outputs) {
        self.commands.may_have_launched = false;
        if let Some(refusal) = &status.refused
            && let Some(assign) =
                self.commands.acknowledged.take_if(|assign| assign.command.id == refusal.command)
        {
            self.strike(cx);
            assign.record_outcome(Outcome::Refused(refusal.reason.clone()), cx, out);
        }
    }

    /// Ends the open command, if there is one. If it was an `assign` that got no answer, this
    /// returns its post.
    #[must_use]
    pub fn close_command(
        &mut self,
        outcome: Outcome,
        cx: &Context,
        out: &mut Outputs,
    ) -> Option<Post> {
        let open = self.commands.open.take()?;
        if open.stage == CommandStage::Proposed {
            open.record_outcome(
                if outcome == Outcome::Rejected { outcome } else { Outcome::Withdrawn },
                cx,
                out,
            );
            return None;
        }
        if open.order != Order::Recall {
            self.settle_reservation(&outcome, open.command.expires, cx, out);
        }
        match outcome {
            Outcome::Acknowledged => self.forgive_strikes(),
            // The command may still be on its way, and two must never be valid at once.
            Outcome::Abandoned => self.commands.abandoned_until = open.command.expires,
            _ => self.strike(cx),
        }
        if !(open.is_taken() && outcome == Outcome::Acknowledged) {
            open.record_outcome(outcome.clone(), cx, out);
        }
        match (open.order, outcome) {
            (Order::Recall, Outcome::TimedOut) => {
                self.note_recall_ignored();
                // It is still wanted home, so another recall goes at once.
                if self.recall_cause().is_some() || open.author == Author::Operator {
                    self.stop_passing_over();
                }
            }
            (Order::Recall, Outcome::Refused(_)) => self.note_recall_refused(),
            (Order::Assign(post), outcome @ (Outcome::TimedOut | Outcome::Abandoned)) => {
                if open.is_taken() && outcome == Outcome::TimedOut {
                    self.count_failure(Some("took an assign, and did not set out"), cx);
                }
                self.commands.may_have_launched = self.last_status() <= Some(open.command.issued);
                return Some(post);
            }
            (Order::Assign(_), Outcome::Acknowledged) => {
                self.commands.acknowledged = Some(Box::new(open))
            }
            _ => {}
        }
        None
    }

    /// Carries a command that was sent into an edited mission. Returns `false` if the open command
    /// must be closed instead.
    pub fn renumber_command(&mut self, carry: impl Fn(Post) -> Option<Post>) -> bool {
        let Some(open) =
            self.commands.open.as_mut().filter(|open| open.stage != CommandStage::Proposed)
        else {
            return false;
        };
        match &mut open.order {
            Order::Assign(post) | Order::Move(post) => {
                carry(*post).map(|new| *post = new).is_some()
            }
            Order::Recall => true,
        }
    }

    fn strike(&mut self, cx: &Context) {
        self.commands.strikes = self.commands.strikes.saturating_add(1);
        self.commands.passed_over_until = cx.now + cx.settings.lost_after;
    }

    /// Takes up the strikes that an earlier run raised an alarm for.
    pub(super) fn restore_strikes(&mut self, strikes: u8) {
        self.commands.strikes = self.commands.strikes.max(strikes);
    }

    pub(super) fn forgive_strikes(&mut self) {
        self.commands.strikes = 0;
    }

    pub(super) fn forget_last_assign(&mut self) {
        (self.commands.acknowledged, self.commands.may_have_launched) = (None, false);
    }

    /// Lets it have another command at once, though its last one failed or was rejected.
    pub fn stop_passing_over(&mut self) {
        self.commands.passed_over_until = Time::ZERO;
    }

    /// It has acted on a command that was given up on. So it does listen, and a recall need not
    /// wait.
    pub fn note_late_obedience(&mut self) {
        (self.commands.passed_over_until, self.commands.abandoned_until) = (Time::ZERO, Time::ZERO);
    }

    /// Keeps it from being proposed again before `until`.
    pub fn reject_until(&mut self, until: Time) {
        (self.commands.passed_over_until, self.commands.rejected_until) = (until, until);
    }

    /// Takes note that it may still take a command that is not open, up to `until`.
    pub(super) fn note_stray_command(&mut self, until: Time) {
        self.commands.abandoned_until = self.commands.abandoned_until.max(until);
    }
}
