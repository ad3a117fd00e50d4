//! One round of decisions: it asks `dispatch` for orders until there are none, and carries out
//! those that are safe.
//!
//! In advisory mode (thesis §4.3) the orders wait for the operator as proposals. Each round lifts
//! every proposal and makes the decisions afresh. A proposal that comes out the same keeps its id
//! and its asset. The others have been overtaken, and are withdrawn.

use super::allowance::Allowance;
use super::safety::Cleared;
use super::{Commands, routes, safety};
use crate::airspace::{Obstacle, Reservation};
use crate::control::asset::{Author, OpenCommand};
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::control::io::{Breach, Event, Outcome, Outputs};
use crate::dispatch;
use crate::dispatch::{AssetOutlook, Decision, Order, Outlook, Refusals, Slot, Wait};
use crate::mission::{Mode, Post};
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

/// However much is left to decide, a round ends once it has cost this much.
const MOST_STEPS: u64 = 30 * STEPS_PER_MILLISECOND;
/// What it costs to ask the dispatcher again after a refusal, for each asset and each task.
const STEPS_PER_ITEM: usize = 20;

/// What one round leaves to the next.
#[derive(Default)]
pub(crate) struct Rounds {
    allowance: Allowance,
    /// Why the dispatcher last stopped, and until when.
    wait: Wait,
    /// Whether the last round left work undone.
    was_cut_short: bool,
}

struct Round<'a> {
    fleet: &'a mut Fleet,
    commands: &'a mut Commands,
    cx: &'a Context,
    out: &'a mut Outputs,
    allowance: &'a mut Allowance,
    /// The workload at which this round ends.
    last_step: u64,
    /// If work has been left undone, when to go on with it.
    goes_on_at: &'a mut Option<Time>,
}

/// What the dispatcher has to say, once any order has been checked.
#[expect(clippy::large_enum_variant, reason = "there is only ever one, and it is used at once")]
enum Next {
    Give { order: Cleared, reason: String, is_binding: bool },
    Wait(Wait),
}

impl Rounds {
    pub fn wait(&self) -> &Wait {
        &self.wait
    }

    pub fn run(
        &mut self,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let due = dispatch::due_home(&fleet.outlook(cx));
        for (slot, cause) in due.assets {
            fleet.edit(slot, cx, out, |asset, _| asset.want_home(cause));
        }
        reinstate_holders(fleet, cx, out);
        let lifted = lift_proposals(fleet, cx, out);
        // Work that was cut short goes on from where it stopped, or it might never end.
        if !self.was_cut_short {
            fleet.refusals_mut().review(cx.now, cx.scenario());
        }
        fleet.refusals_mut().review_relay(cx.now, cx.settings.lost_after, cx.scenario());
        let (last_step, mut goes_on_at) = (cx.workload.steps() + MOST_STEPS, None);
        let round = Round {
            fleet,
            commands,
            cx,
            out,
            allowance: &mut self.allowance,
            last_step,
            goes_on_at: &mut goes_on_at,
        };
        let mut wait = match cx.settings.mode {
            Mode::Automatic => round.command(lifted),
            Mode::Advisory => round.advise(lifted),
        };
        if goes_on_at.is_some() && wait.reasons.is_empty() {
            wait.reasons = std::mem::take(&mut self.wait.reasons);
        }

        let looks = [due.look_again, goes_on_at.or(fleet.refusals().next_try(cx.scenario()))];
        self.wait = looks.into_iter().flatten().fold(wait, Wait::at_the_latest);
        // A time that has passed would never let the clock move on.
        self.wait.look_again = self.wait.look_again.map(|at| at.max(cx.now.next()));
        self.was_cut_short = goes_on_at.is_some();
    }
}

impl Round<'_> {
    fn command(mut self, lifted: Vec<(Slot, OpenCommand)>) -> Wait {
        self.withdraw(lifted);
        // Each order opens a command, and an asset takes only one, so this ends.
        loop {
            match self.next() {
                Next::Give { order, reason, .. } => {
                    self.commands.give(&order, &reason, self.fleet, self.cx, self.out);
                    go_ahead(order.slot(), self.fleet, self.cx, self.out);
                }
                Next::Wait(wait) => return wait,
            }
        }
    }

    fn advise(mut self, mut lifted: Vec<(Slot, OpenCommand)>) -> Wait {
        // A proposal launches nothing, so it must leave no mark on the dispatcher.
        let (untouched, cx, mut fresh) = (self.fleet.dispatcher().fork(), self.cx, Vec::new());
        let wait = loop {
            match self.next() {
                Next::Give { order, reason, is_binding: true } => {
                    self.commands.give(&order, &reason, self.fleet, cx, self.out)
                }
                Next::Give { order, reason, .. } => {
                    let (slot, open) = self.take_alike(&order, &mut lifted).unwrap_or_else(|| {
                        let open = self.commands.write(&order, &reason, self.fleet, cx);
                        fresh.push(open.command.clone());
                        (order.slot(), open)
                    });
                    self.fleet.edit(slot, cx, self.out, |asset, _| asset.propose(open, cx));
                    tell_dispatcher(slot, self.fleet, cx);
                }
                Next::Wait(wait) => break wait,
            }
        };
        self.fleet.set_dispatcher(untouched);
        // The next round begins from the start, so it would get no further.
        *self.goes_on_at = None;
        *self.fleet.refusals_mut() = Refusals::default();
        self.withdraw(lifted);
        fresh.into_iter().for_each(|command| self.out.record(Event::Proposed(command)));
        wait
    }

    /// Takes from `lifted` a proposal that does as well as `order`, and is still safe.
    fn take_alike(
        &self,
        order: &Cleared,
        lifted: &mut Vec<(Slot, OpenCommand)>,
    ) -> Option<(Slot, OpenCommand)> {
        let fleet = &*self.fleet;
        let reach = |slot: Slot| {
            let asset = &fleet[slot];
            (asset.model(), fleet.standings().needs().reach(asset.model(), asset.battery()))
        };
        let serves = |(at, (slot, open)): (usize, &(Slot, OpenCommand))| {
            let is_alike = open.order == order.order()
                && match open.order {
                    Order::Assign(_) => reach(*slot) == reach(order.slot()),
                    Order::Move(_) | Order::Recall => *slot == order.slot(),
                };
            let check = || safety::check(*slot, open.order, open.author, fleet, self.cx).ok();
            Some((at, is_alike.then(check)??))
        };
        let (at, cleared) = lifted.iter().enumerate().find_map(serves)?;
        let (slot, open) = lifted.remove(at);
        Some((slot, open.with_route(cleared.reservation(), cleared.way_home())))
    }

    /// The next order that is safe. It must be in the fleet before this is asked again.
    fn next(&mut self) -> Next {
        let cx = self.cx;
        if !cx.is_commanding() {
            return Next::Wait(Wait::default());
        }
        loop {
            let (slot, order, reason, author) = match self.decide() {
                Decision::Give { slot, order, reason } => (slot, order, reason, None),
                Decision::Enforce { slot, reason, is_operators } => {
                    let author = if is_operators { Author::Operator } else { Author::Controller };
                    (slot, Order::Recall, reason.to_owned(), Some(author))
                }
                Decision::Wait(wait) if self.fleet.refusals().is_empty() => {
                    return Next::Wait(wait);
                }
                // Room can also come from something that no index shows, such as a pad that is
                // moved.
                Decision::Wait(wait) => {
                    return Next::Wait(wait.at_the_latest(cx.now + cx.settings.lost_after));
                }
            };
            if order != Order::Recall && cx.workload.steps() > self.last_step {
                *self.goes_on_at = self.allowance.overdrawn_until(cx);
                return Next::Wait(Wait::default());
            }
            match self.check(slot, order, author.unwrap_or(Author::Controller)) {
                Ok(Some(order)) => {
                    return Next::Give { order, reason, is_binding: author.is_some() };
                }
                Ok(None) => {}
                Err(breach) => {
                    let asset = self.fleet.assets().get(slot.0).map(|asset| asset.id().clone());
                    self.out.record(Event::Vetoed { asset, breach });
                    return Next::Wait(
                        Wait::default().at_the_latest(cx.now + cx.settings.resend_interval()),
                    );
                }
            }
        }
    }

    fn decide(&mut self) -> Decision {
        let cx = self.cx;
        // Proposals are all made afresh in each round, so none of them can be put off.
        *self.goes_on_at =
            self.allowance.overdrawn_until(cx).filter(|_| cx.settings.mode == Mode::Automatic);
        let is_busy = self.goes_on_at.is_some();
        let (dispatcher, outlook) = self.fleet.consult(cx);
        dispatch::decide(dispatcher, &Outlook { is_busy, ..outlook })
    }

    /// The dispatcher cannot see the airspace. So it is shown the route, or told that there is
    /// none. `None` means that it has been told, and must be asked again.
    fn check(
        &mut self,
        slot: Slot,
        order: Order,
        author: Author,
    ) -> Result<Option<Cleared>, Breach> {
        let (cx, before) = (self.cx, self.cx.workload.steps());
        let checked = safety::check(slot, order, author, self.fleet, cx);
        let steps = cx.workload.steps() - before;

        match (checked, order.post()) {
            (Ok(cleared), _) => {
                let route = cleared.reservation().map(Reservation::route);
                let is_wanted = dispatch::accepts(slot, order, route, &self.fleet.outlook(cx));
                match self.fleet.standings().of(slot).idle.filter(|_| !is_wanted) {
                    Some((_, idleness)) => self.fleet.refusals_mut().decline(
                        (slot, idleness),
                        steps,
                        cx.now,
                        cx.scenario(),
                    ),
                    None => return Ok(Some(cleared)),
                }
            }
            (Err(Breach::Airspace(why)), Some(post))
                if self.fleet.refusals().why(slot, post, cx.scenario()).is_none() =>
            {
                self.fleet.refusals_mut().add((slot, post), why, steps, cx.now);
                // Where one pad is blocked, many may be.
                if matches!(why, Obstacle::Pad | Obstacle::Overflown) {
                    let headrooms = routes::headrooms(self.fleet, cx);
                    self.fleet.refusals_mut().set_headrooms(headrooms);
                }
            }
            (Err(breach), _) => return Err(breach),
        }
        cx.workload.add(STEPS_PER_ITEM * (self.fleet.assets().len() + cx.scenario().tasks.len()));
        Ok(None)
    }

    fn withdraw(&mut self, lifted: Vec<(Slot, OpenCommand)>) {
        for (_, open) in lifted {
            open.record_outcome(Outcome::Withdrawn, self.cx, self.out);
        }
    }
}

/// The asset's open command has been sent.
pub(crate) fn go_ahead(slot: Slot, fleet: &mut Fleet, cx: &Context, out: &mut Outputs) {
    if let Some(post) = fleet[slot].open_command().and_then(|open| open.order.post()) {
        relieve_holders(post, slot, fleet, cx, out);
    }
    tell_dispatcher(slot, fleet, cx);
}

/// If `post` is a standing station, its holders are to come home when `relief` arrives.
pub(crate) fn relieve_holders(
    post: Post,
    relief: Slot,
    fleet: &mut Fleet,
    cx: &Context,
    out: &mut Outputs,
) {
    if !cx.scenario().is_standing_station(post) {
        return;
    }
    let is_relieved = |&holder: &Slot| holder != relief && fleet[holder].proposal().is_none();
    for holder in Vec::from_iter(fleet.standings().holders(post).filter(is_relieved)) {
        fleet.edit(holder, cx, out, |asset, _| asset.set_relief_due(true));
    }
}

/// If the asset's open command is a launch, this tells the dispatcher that it goes ahead.
fn tell_dispatcher(slot: Slot, fleet: &mut Fleet, cx: &Context) {
    if let Some(Order::Assign(post)) = fleet[slot].open_command().map(|open| open.order) {
        let (dispatcher, outlook) = fleet.consult(cx);
        dispatcher.note_launch(slot, post, &outlook);
    }
}

/// If the operator sent a relief that is no longer coming, the holder counts again. A dispatcher
/// that relieves on station needs no such help, because it will send another relief.
fn reinstate_holders(fleet: &mut Fleet, cx: &Context, out: &mut Outputs) {
    let Some(relay) = cx.scenario().relay() else { return };
    for post in cx.scenario().stations(relay) {
        let is_unrelieved = fleet.standings().holders(post).next().is_none();
        let holder = fleet.standings().at(post).next().filter(|_| is_unrelieved);
        if let Some(slot) = holder
            && fleet.dispatcher().relief_time(&fleet[slot], post, &cx.experience).is_none()
        {
            fleet.edit(slot, cx, out, |asset, _| asset.set_relief_due(false));
        }
    }
}

/// Takes every proposal away from its asset.
pub(crate) fn lift_proposals(
    fleet: &mut Fleet,
    cx: &Context,
    out: &mut Outputs,
) -> Vec<(Slot, OpenCommand)> {
    let proposed = fleet.list(List::Proposed).clone();
    let lift = |slot| Some((slot, fleet.edit(slot, cx, out, |asset, _| asset.lift_proposal())?));
    proposed.into_iter().filter_map(lift).collect()
}
