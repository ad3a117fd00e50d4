//! Which searcher goes next: one by itself, or one of a team.

use super::Relief;
use super::available::Available;
use super::cover::Absence;
use super::formation::{Formation, Peak};
use super::rota::{Call, Need, watch_calls};
use super::stations;
use super::tuning::{SHUT_OUT_STINTS, TEAM_STAYS_STINTS, WATCH_GAP_STINTS, WORTH_THE_WAIT_FACTOR};
use crate::dispatch::{Hindrance, Outlook, Slot, Wait, finding, staffing};
use crate::energy::Trip;
use crate::mission::{Post, TaskId};
use crate::model::Census;
use crate::policy::Policy;

/// Someone is in reserve, and a relay that is held at all times has what it needs.
pub(super) fn next(relief: &Relief, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
    let launches = NextLaunch { relief, outlook, census: &outlook.census() };
    let usual = match relief.formation.as_deref() {
        Some(formation) => in_formation(&launches, formation),
        None if outlook.scenario.prior.is_some() => return launches.by_probability(),
        None => launches.by_quota(),
    };
    usual.or_else(|wait| {
        staffing::spend(&|slot, post| launches.singly(slot, post, 0), outlook).ok_or(wait)
    })
}

/// A launch to a task that the base hears by itself, while the relay is short of an asset that the
/// reserve cannot give it.
pub(super) fn without_relay(relief: &Relief, outlook: &Outlook<'_>) -> Option<(Slot, Post)> {
    let (scenario, census) = (outlook.scenario, outlook.census());
    let direct = scenario.open_searches().filter(|&task| !scenario.needs_relay(task));
    if scenario.prior.is_some() {
        return finding::launches(direct.filter(|_| !outlook.is_busy), outlook).first().copied();
    }
    let mut tasks =
        Vec::from_iter(direct.filter(|&task| relief.aim.quota.want(task, &census).is_some()));
    tasks.sort_by_key(|&task| census.at(task));
    tasks
        .into_iter()
        .find_map(|task| staffing::pair(task, outlook).ok())
        .filter(|_| !outlook.is_busy)
}

fn in_formation(launches: &NextLaunch<'_>, formation: &Formation) -> Result<(Slot, Post), Wait> {
    let outlook = launches.outlook;
    if let Some(task) = launches.shortest_of(&formation.steady) {
        let gate = |slot, post: Post| launches.singly(slot, post, formation.steady[post.task.0]);
        return staffing::search(task, &gate, outlook);
    }
    let best = &formation.peaks[0];
    let supply = Available::once_all_are_back(outlook);
    let peak = formation.peaks.iter().find(|peak| launches.could_form(peak, supply.clone()));
    let peak = peak.unwrap_or(best);
    launches.for_team(&formation.steady, &peak.counts).map_err(|mut wait| {
        if peak != best {
            wait.add(launches.why_not(&best.counts));
        }
        wait
    })
}

struct NextLaunch<'a> {
    relief: &'a Relief,
    outlook: &'a Outlook<'a>,
    census: &'a Census,
}

impl NextLaunch<'_> {
    /// What is found early is worth more, so nobody waits for a turn or is kept for the end. A launch
    /// waits only for a station, for a sighting that may come, or for the air to a far better area.
    fn by_probability(&self) -> Result<(Slot, Post), Wait> {
        let (outlook, mut wait) = (self.outlook, Wait::default());
        for (slot, post) in finding::launches(outlook.scenario.open_searches(), outlook) {
            let may_go = self.can_spare(slot, post).and_then(|()| self.leaves_cover(slot, post));
            match may_go.and_then(|()| self.is_best_in_sight(slot, post)) {
                Ok(()) => return Ok((slot, post)),
                Err(more) => wait.add(more),
            }
        }
        for task in outlook.scenario.open_searches() {
            staffing::pair(task, outlook).err().into_iter().for_each(|more| wait.add(more));
        }
        Err(wait)
    }

    /// A whole battery would be spent at `post`, so `slot` waits a while if a far better area is only
    /// shut out by the aircraft that are up.
    fn is_best_in_sight(&self, slot: Slot, post: Post) -> Result<(), Wait> {
        let (outlook, scenario) = (self.outlook, self.outlook.scenario);
        let wait_for = |task: TaskId| {
            let patience = Trip::typical(task, scenario).stint().mul_f64(SHUT_OUT_STINTS);
            let until = self.relief.pacing.shut_out_since(task)? + patience;
            let better = Post { task, station: Some(0) };
            let obstacle = outlook.obstacle(slot, better).filter(|_| until > outlook.now)?;
            let [there, here] = [better, post].map(|post| finding::worth(slot, post, outlook));
            (outlook.can_fly(slot, better) && there > WORTH_THE_WAIT_FACTOR * here).then(|| {
                let next_look = stations::next_look(better, outlook);
                Wait::because(better, Hindrance::Airspace(obstacle)).until(until.min(next_look))
            })
        };
        scenario.open_searches().find_map(wait_for).map_or(Ok(()), Err)
    }

    /// Whether a watch could be begun at any time, and then kept, if `slot` goes to `post` now. If
    /// all the batteries were flown together, none would be left to relieve it. So `slot` waits while
    /// its own relief could not be made, but only until the last searcher that is up needs one. It
    /// does not wait where aircraft are the scarce thing, since that flying could never be made up.
    fn leaves_cover(&self, slot: Slot, post: Post) -> Result<(), Wait> {
        let Outlook { now, scenario, .. } = *self.outlook;
        let next_reliefs = scenario.open_searches().flat_map(|task| self.reliefs(task));
        let due = next_reliefs.map(|call| call.due).max().filter(|due| *due > now);
        let may_wait = scenario.watch_stations().next().is_none()
            && scenario.model_ids().all(|model| self.outlook.prices.has_aircraft_to_spare(model));
        let Some(due) = due.filter(|_| may_wait && !scenario.models.is_empty()) else {
            return Ok(());
        };
        let percent = self.outlook.asset(slot).battery().percent();
        let stint = self.outlook.forecaster(slot).prospect(post, percent).stint.mean;
        let relieved = due.max(now.offset(stint)).offset(WATCH_GAP_STINTS * stint);
        let own = Call { due: relieved, post, need: Need::Once, holder: None };
        let calls = self.relief.keeper.calls_on(slot, post, self.outlook).into_iter().flatten();
        let is_last = self.outlook.end_plan().is_some_and(|end| end.is_last_sortie(post.task));
        let calls = calls.chain((!is_last).then_some(own)).collect();
        let checked = self.absence(slot, post).check(calls, Hindrance::KeptForSighting);
        checked.map_err(|wait| wait.at_the_latest(due))
    }

    /// Whether the relay could carry one more searcher at `post`, and the standing stations could do
    /// without `slot`.
    fn can_spare(&self, slot: Slot, post: Post) -> Result<(), Wait> {
        let Self { relief, outlook, .. } = *self;
        let (scenario, arrives) = (outlook.scenario, outlook.forecaster(slot).out(post));
        let arrives = outlook.now.offset(arrives.mean - arrives.deviation);
        let still_there = |task| {
            let stays =
                |at| outlook.standings.at(at).filter(move |&it| outlook.leaves(it, at) > arrives);
            scenario.posts(task).flat_map(stays).count()
        };
        if !outlook.has_capacity(post.task) || !scenario.has_capacity(post.task, still_there) {
            let full = Wait::because(Post { station: None, ..post }, Hindrance::RelayFull);
            return Err(full.until(stations::next_look(post, outlook)));
        }
        relief.keeper.can_spare(slot, post, relief.spares(outlook), outlook)
    }

    fn absence(&self, slot: Slot, post: Post) -> Absence<'_> {
        let Self { relief, outlook, .. } = *self;
        Absence {
            timing: &relief.keeper.timing,
            spares: relief.spares(outlook),
            outlook,
            slot,
            post,
        }
    }

    fn by_quota(&self) -> Result<(Slot, Post), Wait> {
        let Self { relief, outlook, census } = *self;
        let task = relief.aim.quota.choose(census).task().ok_or_else(Wait::default)?;
        let gate = |slot, post: Post| {
            self.singly(slot, post, relief.aim.usual(post.task, outlook.asset(slot).model()))
        };
        let is_unbegun = |&task: &TaskId| {
            relief.pacing.is_unbegun(task)
                && census.at(task) == 0
                && relief.aim.quota.want(task, census).is_some()
        };
        let first_at = |task| {
            staffing::pair(task, outlook).ok().filter(|&(slot, post)| gate(slot, post).is_ok())
        };
        // The best is begun as ever, and then each of the others before any has a second.
        if !is_unbegun(&task)
            && let Some(launch) = outlook.scenario.searches().filter(is_unbegun).find_map(first_at)
        {
            return Ok(launch);
        }
        let mut wait = Wait::default();
        for (slot, post) in self.matches() {
            match gate(slot, post) {
                Ok(()) => return Ok((slot, post)),
                Err(more) => wait.add(more),
            }
        }
        if wait.reasons.is_empty() { staffing::search(task, &gate, outlook) } else { Err(wait) }
    }

    /// Where there are several models, the post at which each would earn most for what its time
    /// costs, the best first.
    fn matches(&self) -> Vec<(Slot, Post)> {
        let Self { relief, outlook, census } = *self;
        let mut matches = Vec::new();
        for task in outlook.scenario.searches().filter(|_| outlook.scenario.models.len() > 1) {
            let Some(want) = relief.aim.quota.want(task, census) else { continue };
            let post = outlook.vacancies(task)[0];
            let worth = |slot| want * relief.aim.mix.costs[task.0] / outlook.cost(slot, post);
            matches.extend(
                staffing::firsts(post, outlook).into_iter().map(|slot| (worth(slot), slot, post)),
            );
        }
        matches.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best: Vec<(Slot, Post)> = Vec::new();
        for (_, slot, post) in matches {
            if best.iter().all(|&(other, _)| other != slot) {
                best.push((slot, post));
            }
        }
        best
    }

    /// The task that is furthest short of its count in `placement`, and the relay before any other.
    fn shortest_of(&self, placement: &[usize]) -> Option<TaskId> {
        let scenario = self.outlook.scenario;
        let filled = |task: &TaskId| self.census.at(*task) as f64 / placement[task.0] as f64;
        let short = scenario.task_ids().filter(|&task| self.census.at(task) < placement[task.0]);
        let relay = short.clone().find(|&task| scenario.is_relay(task));
        relay.or_else(|| short.min_by(|a, b| filled(a).total_cmp(&filled(b))))
    }

    /// Whether waiting could ever give `peak` its team. An asset that is out of action will not
    /// come. An asset that is ready with too little charge will get no more until it has flown.
    fn could_form(&self, peak: &Peak, mut supply: Available) -> bool {
        let has_enough = |task: TaskId| {
            (self.census.at(task)..peak.counts[task.0])
                .all(|_| supply.take(Some(task), self.outlook))
        };
        self.outlook.scenario.task_ids().all(has_enough)
            && (0..peak.tied_up + self.relief.spares(self.outlook))
                .all(|_| supply.take(None, self.outlook))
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
        let in_team = |slot, post| self.in_team(slot, post, steady, peak);
        if self.outlook.scenario.is_relay(task) {
            let (slot, post) = staffing::pair(task, self.outlook)?;
            return in_team(slot, post).map(|()| (slot, post));
        }
        let gate = |slot, to: Post| {
            if to.task == task { in_team(slot, to) } else { self.singly(slot, to, 0) }
        };
        staffing::search(task, &gate, self.outlook)
    }

    /// Whether `slot` may go by itself to `post`, whose task usually has `usual`.
    fn singly(&self, slot: Slot, post: Post, usual: usize) -> Result<(), Wait> {
        let (now, task) = (self.outlook.now, post.task);
        let turn = self.relief.pacing.turn(task, self.census.at(task), usual);
        let end = self.outlook.end_plan();
        let is_last = end.is_some_and(|end| end.is_last_sortie(task));
        if now < turn && !is_last {
            return Err(Wait::because(Post { task, station: None }, Hindrance::Pacing).until(turn));
        }
        self.can_spare(slot, post)?;
        // If the asset could not fly again afterwards, it loses nothing by waiting. The search then
        // goes on to the end.
        let Some(end) = end.filter(|_| !is_last) else { return Ok(()) };
        let last = Call { due: end.last_call(post), post, need: Need::Once, holder: None };
        let calls = self.relief.keeper.calls_on(slot, post, self.outlook).into_iter().flatten();
        self.absence(slot, post).check(calls.chain([last]).collect(), Hindrance::KeptForLast)
    }

    /// Whether `slot` may go to `to` as one of the team: the rest of it must be able to follow,
    /// and to stay long enough, with the steady placement covered meanwhile.
    fn in_team(&self, slot: Slot, to: Post, steady: &[usize], peak: &[usize]) -> Result<(), Wait> {
        let Outlook { now, scenario, .. } = *self.outlook;
        let (mut calls, mut team) =
            (watch_calls(&self.relief.keeper.timing, self.outlook), Vec::new());
        for other in scenario.task_ids().filter(|task| peak[task.0] > 0) {
            let mut reliefs = self.reliefs(other);
            let vacant =
                peak[other.0].saturating_sub(reliefs.len() + usize::from(other == to.task));
            let post = Post { task: other, station: None };
            reliefs.extend(std::iter::repeat_n(
                Call { due: now, post, need: Need::Once, holder: None },
                vacant,
            ));
            // The assets that stay longest count as the steady placement.
            reliefs.sort_unstable_by(|a, b| b.cmp(a));
            reliefs.truncate(peak[other.0]);
            team.extend(reliefs.split_off(steady[other.0].min(reliefs.len())));
            calls.extend(reliefs.into_iter().map(|call| Call { need: Need::Standing, ..call }));
        }

        // Each launch must buy its share of a stint, so the more that go, the longer the rest must
        // last.
        let members = scenario.task_ids().filter(|task| peak[task.0] > steady[task.0]);
        let stint =
            members.map(|task| Trip::typical(task, scenario).stint()).min().unwrap_or_default();
        let share = stint.mul_f64(TEAM_STAYS_STINTS / (team.len() + 1) as f64);
        team.sort_unstable();
        let too_soon = |(call, launches): &(Call, u32)| call.due <= now + share * *launches;
        calls.extend(team.into_iter().zip(1..).take_while(too_soon).map(|(call, _)| call));
        self.absence(slot, to).check(calls, Hindrance::NoTeam)
    }

    /// The next relief of each that holds a place at `task`.
    fn reliefs(&self, task: TaskId) -> Vec<Call> {
        let (outlook, timing) = (self.outlook, &self.relief.keeper.timing);
        let call = move |post, slot| {
            let (asset, experience) = (outlook.asset(slot), outlook.experience);
            let due = timing.expected(asset, asset.departure(post, experience), post, experience);
            Call { due, post, need: Need::Once, holder: None }
        };
        let calls = |post| outlook.standings.holders(post).map(move |slot| call(post, slot));
        outlook.scenario.posts(task).flat_map(calls).collect()
    }
}
