//! Which launch comes next: the relay's, then a searcher's by itself or as one of a team.

use super::Relief;
use super::cover::{self, Call, Need, Reserve};
use super::formation::Peak;
use super::tuning::{LOOKS_PER_STINT, SHORTEST_LOOK, TEAM_STAYS};
use crate::dispatch::{Hindrance, Outlook, Slot, Wait, staffing};
use crate::energy::Trip;
use crate::mission::{Post, TaskId};
use crate::model::Census;
use crate::policy::Policy;

pub(super) fn next(relief: &Relief, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
    if let Some(wait) = staffing::standstill(outlook) {
        return Err(wait);
    }
    let (scenario, census) = (outlook.scenario, &*outlook.census());
    let launches = Launches { relief, outlook, census };
    let held_relay = scenario.relay().filter(|_| relief.holds_relay());
    if let Some(relay) = held_relay.filter(|&relay| census.at(relay) < scenario.required) {
        return staffing::pair(relay, outlook);
    }
    let Some(formation) = relief.formation.as_deref() else {
        let task = relief.quota.choose(census).task().ok_or_else(Wait::default)?;
        let usual = |task| relief.plan.aim.whole_count(task);
        return staffing::search(
            task,
            &|slot, task| launches.singly(slot, task, usual(task)),
            outlook,
        );
    };

    if let Some(task) = launches.shortest_of(&formation.steady) {
        let gate = |slot, task: TaskId| launches.singly(slot, task, formation.steady[task.0]);
        return staffing::search(task, &gate, outlook);
    }
    let best = &formation.peaks[0];
    let supply = Reserve::once_all_are_back(outlook);
    let peak = formation.peaks.iter().find(|peak| launches.could_form(peak, supply.clone()));
    let peak = peak.unwrap_or(best);
    launches.for_team(&formation.steady, &peak.counts).map_err(|mut wait| {
        if peak != best {
            wait.add(launches.why_not(&best.counts));
        }
        wait
    })
}

struct Launches<'a> {
    relief: &'a Relief,
    outlook: &'a Outlook<'a>,
    census: &'a Census,
}

impl Launches<'_> {
    /// The task that is furthest short of its count in `placement`, and the relay before any other.
    fn shortest_of(&self, placement: &[usize]) -> Option<TaskId> {
        let scenario = self.outlook.scenario;
        let filled = |task: &TaskId| self.census.at(*task) as f64 / placement[task.0] as f64;
        let short = scenario.task_ids().filter(|&task| self.census.at(task) < placement[task.0]);
        let relay = short.clone().find(|&task| scenario.is_relay(task));
        relay.or_else(|| short.min_by(|a, b| filled(a).total_cmp(&filled(b))))
    }

    /// Whether waiting could ever give `peak` its team. An asset that is out of action will not
    /// come, and one that is ready with too little charge will get no more until it has flown.
    fn could_form(&self, peak: &Peak, mut supply: Reserve) -> bool {
        let has_enough = |task: TaskId| {
            let need = *self.outlook.needs_of(task).start();
            (self.census.at(task)..peak.counts[task.0]).all(|_| supply.take(need))
        };
        self.outlook.scenario.task_ids().all(has_enough)
            && (0..peak.tied_up + self.spares()).all(|_| supply.take(0.0))
    }

    /// What each task that is short of its count in `peak` waits for.
    fn why_not(&self, peak: &[usize]) -> Wait {
        let mut wait = Wait::default();
        for task in
            self.outlook.scenario.searches().filter(|&task| self.census.at(task) < peak[task.0])
        {
            let no_team = || Wait::because(Post { task, station: None }, Hindrance::NoTeam);
            wait.add(staffing::pair(task, self.outlook).err().unwrap_or_else(no_team));
        }
        wait
    }

    fn for_team(&self, steady: &[usize], peak: &[usize]) -> Result<(Slot, Post), Wait> {
        let task = self.shortest_of(peak).ok_or_else(Wait::default)?;
        let in_team = |slot| self.in_team(slot, task, steady, peak);
        if self.outlook.scenario.is_relay(task) {
            let (slot, post) = staffing::pair(task, self.outlook)?;
            return in_team(slot).map(|()| (slot, post));
        }
        let gate = |slot, to| if to == task { in_team(slot) } else { self.singly(slot, to, 0) };
        staffing::search(task, &gate, self.outlook)
    }

    /// Whether `slot` may go by itself to `task`, which usually has `usual`.
    fn singly(&self, slot: Slot, task: TaskId, usual: usize) -> Result<(), Wait> {
        let Outlook { now, scenario, .. } = *self.outlook;
        let turn = self.relief.pacing.turn(task, self.census.at(task), usual);
        if now < turn {
            return Err(Wait::because(Post { task, station: None }, Hindrance::Pacing).until(turn));
        }
        // One that cannot reach the relay is no loss to it.
        let can_relay = |&relay: &TaskId| {
            self.outlook.asset(slot).battery().holds(*self.outlook.needs_of(relay).start())
        };
        let Some(relay) = scenario.relay().filter(can_relay) else { return Ok(()) };
        self.if_covered(self.reliefs(relay, Need::Standing), slot, task, Hindrance::RelayCover)
    }

    /// Whether `slot` may go to `task` as one of the team: the rest of it must be able to follow,
    /// and to stay long enough, with the steady placement covered meanwhile.
    fn in_team(
        &self,
        slot: Slot,
        task: TaskId,
        steady: &[usize],
        peak: &[usize],
    ) -> Result<(), Wait> {
        let Outlook { now, scenario, .. } = *self.outlook;
        let (mut calls, mut team) = (Vec::new(), Vec::new());
        for other in scenario.task_ids().filter(|task| peak[task.0] > 0) {
            let mut reliefs = self.reliefs(other, Need::Once);
            let vacant = peak[other.0].saturating_sub(reliefs.len() + usize::from(other == task));
            let post = Post { task: other, station: None };
            reliefs.extend(std::iter::repeat_n(Call { due: now, post, need: Need::Once }, vacant));
            // Those that stay longest count as the steady ones.
            reliefs.sort_unstable_by(|a, b| b.cmp(a));
            reliefs.truncate(peak[other.0]);
            team.extend(reliefs.split_off(steady[other.0].min(reliefs.len())));
            calls.extend(reliefs.into_iter().map(|call| Call { need: Need::Standing, ..call }));
        }

        // Each launch must buy its share of a stint, so the more that go, the longer the rest must last.
        let members = scenario.task_ids().filter(|task| peak[task.0] > steady[task.0]);
        let stint =
            members.map(|task| Trip::typical(task, scenario).stint()).min().unwrap_or_default();
        let share = stint.mul_f64(TEAM_STAYS / (team.len() + 1) as f64);
        team.sort_unstable();
        let too_soon = |(call, launches): &(Call, u32)| call.due <= now + share * *launches;
        calls.extend(team.into_iter().zip(1..).take_while(too_soon).map(|(call, _)| call));
        self.if_covered(calls, slot, task, Hindrance::NoTeam)
    }

    /// The next relief of each that holds a place at `task`.
    fn reliefs(&self, task: TaskId, need: Need) -> Vec<Call> {
        let outlook = self.outlook;
        let call =
            move |post, slot| Call { due: self.relief.due(outlook.asset(slot), post), post, need };
        let calls = |post| outlook.standings.holders(post).map(move |slot| call(post, slot));
        outlook.scenario.posts(task).flat_map(calls).collect()
    }

    /// A fleet that cannot hold the relay has none to spare against its failure.
    fn spares(&self) -> usize {
        let is_held = self.outlook.scenario.relay().is_some() && self.relief.holds_relay();
        if is_held { self.relief.plan.settings.spares } else { 0 }
    }

    fn if_covered(
        &self,
        calls: Vec<Call>,
        slot: Slot,
        task: TaskId,
        otherwise: Hindrance,
    ) -> Result<(), Wait> {
        let Outlook { now, scenario, .. } = *self.outlook;
        let anywhere = Post { task, station: None };
        let trip = Trip::to(anywhere, scenario);
        if cover::holds(calls, slot, now + trip.cycle(), self.spares(), self.outlook) {
            return Ok(());
        }
        let pause = (trip.stint() / LOOKS_PER_STINT).max(SHORTEST_LOOK);
        Err(Wait::because(anywhere, otherwise).until(now + pause))
    }
}
