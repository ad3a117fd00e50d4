//! Keeps the standing stations held: the relay's, and then the watch over each sighting.

use super::cover::Absence;
use super::rota::{Call, relay_calls, watch_calls};
use super::timing::Timing;
use super::tuning::RELIEF_OUTLASTS_STINTS;
use super::{stations, turnround};
use crate::dispatch::{AssetOutlook, Decision, Hindrance, Order, Outlook, Slot, Wait};
use crate::energy::{Experience, Trip};
use crate::mission::{ControllerSettings, PolicyName, Post, Scenario};
use crate::protocol::State;
use crate::time::Time;

#[derive(Clone)]
pub(in crate::dispatch) struct Keeper {
    pub(super) policy: PolicyName,
    pub(super) timing: Timing,
    /// Who was last told to move, where to, and when.
    pub(super) last_move: Option<(Slot, Post, Time)>,
}

/// Whether a watch is being kept that the base hears only through the relay.
pub(in crate::dispatch) fn watch_needs_relay(scenario: &Scenario) -> bool {
    scenario.watch_stations().any(|post| scenario.needs_relay(post.task))
}

/// Whether `newcomer` is on its way to relieve `holder`. After a restart, nothing but its battery
/// tells a relief from a duplicate.
pub(in crate::dispatch) fn is_relief(
    newcomer: Slot,
    holder: Slot,
    post: Post,
    outlook: &Outlook<'_>,
) -> bool {
    let longer = outlook.leaves(newcomer, post) - outlook.leaves(holder, post);
    outlook.asset(newcomer).state() != State::OnTask
        && longer > Trip::to(post, outlook.scenario).stint().mul_f64(RELIEF_OUTLASTS_STINTS)
}

impl Keeper {
    pub(in crate::dispatch) fn new(policy: PolicyName, settings: &ControllerSettings) -> Self {
        Self { policy, timing: Timing::new(settings), last_move: None }
    }

    /// The next order that a station calls for. The relay is left alone unless it `holds_relay`.
    pub(in crate::dispatch) fn fill(
        &self,
        holds_relay: bool,
        outlook: &Outlook<'_>,
    ) -> Result<Decision, Wait> {
        let (scenario, mut wait) = (outlook.scenario, Wait::default());
        let tasks = scenario.relay().filter(|_| holds_relay).into_iter().chain(scenario.watch());
        for task in tasks.filter(|_| outlook.may_launch()) {
            match stations::fill(self, task, outlook) {
                Ok(decision) => return Ok(decision),
                Err(more) => wait.add(more),
            }
        }
        if outlook.may_launch() {
            match turnround::recall_for_watch(self, outlook) {
                Ok(decision) => return Ok(decision),
                Err(more) => wait.add(more),
            }
        }
        Err(wait)
    }

    /// Takes note of a decision, whoever made it.
    pub(in crate::dispatch) fn note(&mut self, decision: &Decision, now: Time) {
        if let Decision::Give { slot, order: Order::Move(post), .. } = *decision {
            self.last_move = Some((slot, post, now));
        }
    }

    /// When the place of `asset` at `post` starts to count as vacant.
    pub(in crate::dispatch) fn relief_time(
        &self,
        asset: &dyn AssetOutlook,
        post: Post,
        experience: &Experience,
    ) -> Time {
        self.timing.due(asset, post, experience)
    }

    /// The reliefs for which `slot` may be missed if it goes to `post`. The relay's come before the
    /// watch's, and both come before any searching.
    pub(super) fn calls_on(
        &self,
        slot: Slot,
        post: Post,
        outlook: &Outlook<'_>,
    ) -> Option<Vec<Call>> {
        let (scenario, timing) = (outlook.scenario, &self.timing);
        let relay = scenario.relay().filter(|&relay| outlook.can_fly_any(slot, relay));
        let is_wanted_to_watch = !scenario.is_watch(post.task)
            && scenario.watch_stations().any(|station| outlook.can_fly(slot, station));
        let calls = [
            relay.map(|_| relay_calls(timing, outlook)),
            is_wanted_to_watch.then(|| watch_calls(timing, outlook)),
        ];
        calls.into_iter().flatten().reduce(|relay, watch| [relay, watch].concat())
    }

    /// Whether those reliefs can all be made if `slot` goes to `post`, with `spares` kept back too.
    pub(in crate::dispatch) fn can_spare(
        &self,
        slot: Slot,
        post: Post,
        spares: usize,
        outlook: &Outlook<'_>,
    ) -> Result<(), Wait> {
        let absence = Absence { timing: &self.timing, spares, outlook, slot, post };
        let is_for_watch =
            outlook.scenario.watch_stations().any(|station| station.task != post.task);
        let hindrance = if is_for_watch { Hindrance::WatchCover } else { Hindrance::RelayCover };
        self.calls_on(slot, post, outlook).map_or(Ok(()), |calls| absence.check(calls, hindrance))
    }
}
