//! Turns a task that wants one more asset into a launch: which asset, to which station, and why.

use super::{Decision, Duty, Hindrance, Order, Outlook, Slot, Wait};
use crate::energy::Trip;
use crate::geometry::Vector;
use crate::mission::{PolicyName, Post, TaskId};
use crate::solver::Hull;

/// Whether this asset may go to this search post now.
pub(super) type Gate<'a> = &'a dyn Fn(Slot, Post) -> Result<(), Wait>;

/// Finds a launch to the search task that is `wanted`. If there is none, the assets that lack the
/// charge for it or for the relay, or a safe place at it, go wherever they earn most.
pub(super) fn search(
    wanted: TaskId,
    gate: Gate<'_>,
    outlook: &Outlook<'_>,
) -> Result<(Slot, Post), Wait> {
    let through_gate = |(slot, post): (Slot, Post)| gate(slot, post).map(|()| (slot, post));
    let mut wait = match pair(wanted, outlook).and_then(through_gate) {
        Ok(launch) => return Ok(launch),
        Err(wait) => wait,
    };
    let is_left_over = |&slot: &Slot| {
        !outlook.can_fly_any(slot, wanted)
            || outlook.scenario.relay().is_some_and(|relay| !outlook.can_fly_all(slot, relay))
    };
    let has_no_room = |&slot: &Slot| {
        outlook.scenario.destinations(wanted).any(|post| outlook.obstacle(slot, post).is_some())
    };
    // The tables may not yet know that the task is closed.
    let is_closed = outlook.scenario.task(wanted).is_closed;
    let shut_out =
        outlook.standings.reserve().take_while(|_| is_closed || !outlook.refusals.is_empty());
    let limited = outlook.standings.limited_reserve().filter(is_left_over);
    let left_over =
        Vec::from_iter(limited.chain(shut_out.filter(|it| is_closed || has_no_room(it))));
    if left_over.is_empty() {
        return Err(wait);
    }
    let others = by_worth(outlook).into_iter().filter(|&task| task != wanted);
    let posts = [wanted].into_iter().chain(others).flat_map(|task| outlook.vacancies(task));
    for post in posts.filter(|&post| !outlook.is_full(post)) {
        let able = |&slot: &Slot| outlook.may_go(slot, post);
        match left_over.iter().copied().find(able).map(|slot| through_gate((slot, post))) {
            Some(Ok(launch)) => return Ok(launch),
            Some(Err(more)) => wait.add(more),
            None => {}
        }
    }
    Err(wait)
}

/// In the last sortie a reserve is no use later, so it goes wherever it earns anything, once the
/// relay is seen to.
pub(super) fn spend(gate: Gate<'_>, outlook: &Outlook<'_>) -> Option<(Slot, Post)> {
    let (end, Outlook { scenario, standings, .. }) = (
        outlook.end_plan().filter(|end| !outlook.is_busy && end.empty_hops().next().is_none())?,
        *outlook,
    );
    let has_enough = |task: TaskId| {
        let count = standings.census().at(task);
        let step = Hull::new(scenario.task(task), scenario.size).step(count);
        step.is_some_and(|(team, _)| team - count <= standings.reserve().len())
            && outlook.has_capacity(task)
    };
    let tasks =
        by_worth(outlook).into_iter().filter(|&task| end.is_last_sortie(task) && has_enough(task));
    tasks.filter_map(|task| pair(task, outlook).ok()).find(|&(slot, post)| gate(slot, post).is_ok())
}

/// The search tasks that would earn more for another asset, the most for its time first.
fn by_worth(outlook: &Outlook<'_>) -> Vec<TaskId> {
    let (scenario, census) = (outlook.scenario, outlook.standings.census());
    let worth = |task: TaskId| {
        let (_, gain) = Hull::new(scenario.task(task), scenario.size).step(census.at(task))?;
        let trip = Trip::typical(task, scenario);
        Some((gain * trip.stint().div_duration_f64(trip.cycle()), task))
    };
    let mut tasks: Vec<_> = scenario.open_searches().filter_map(worth).collect();
    tasks.sort_by(|a, b| b.0.total_cmp(&a.0));
    tasks.into_iter().map(|(_, task)| task).collect()
}

/// Pairs the most needy post at `task` that anyone can reach with the asset that should go.
pub(super) fn pair(task: TaskId, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
    let mut wait = Wait::default();
    for post in outlook.vacancies(task) {
        match pick(post, |slot| outlook.demerit(slot, post), outlook) {
            Ok(slot) => return Ok((slot, post)),
            Err(hindrance) => wait.reasons.push((post, hindrance)),
        }
    }
    Err(wait)
}

/// The asset that should go to `post`. Between models, the least `demerit` decides.
pub(super) fn pick<D: PartialOrd>(
    post: Post,
    demerit: impl Fn(Slot) -> D,
    outlook: &Outlook<'_>,
) -> Result<Slot, Hindrance> {
    let judged = firsts(post, outlook)
        .into_iter()
        .map(|slot| ((outlook.standings.strikes(slot), demerit(slot)), slot));
    if let Some((_, best)) = judged.reduce(|best, next| if next.0 < best.0 { next } else { best }) {
        return Ok(stand_in(best, post, outlook).unwrap_or(best));
    }
    let may_fly = |slot| outlook.scenario.task(post.task).is_for(outlook.asset(slot).model());
    if outlook.scenario.is_closed(post) {
        return Err(Hindrance::Closed);
    } else if outlook.standings.reserve().len() > 0 && !outlook.standings.reserve().any(may_fly) {
        return Err(Hindrance::Model);
    }
    let mut able = outlook.standings.reserve().filter(|&slot| outlook.can_fly(slot, post));
    if let Some(obstacle) = able.clone().find_map(|slot| outlook.obstacle(slot, post)) {
        return Err(Hindrance::Airspace(obstacle));
    }
    if able.any(|slot| !outlook.is_in_time(slot, post)) {
        return Err(Hindrance::Ending);
    }
    let needs = outlook.standings.reserve().map(|slot| outlook.need(slot, post));
    let is_in_range_in_calm =
        |slot| outlook.forecaster(slot).charge_needed_in(Vector::zero(), post) <= 100.0;
    Err(match needs.reduce(f64::min) {
        None => Hindrance::EmptyReserve,
        Some(need) if need > 100.0 && outlook.standings.reserve().any(is_in_range_in_calm) => {
            Hindrance::Wind
        }
        Some(need) if need > 100.0 => Hindrance::Range,
        Some(need) => Hindrance::Charge(need),
    })
}

/// Of each model, the first in reserve that can go to `post`.
pub(super) fn firsts(post: Post, outlook: &Outlook<'_>) -> Vec<Slot> {
    let (mut firsts, models) = (Vec::new(), outlook.scenario.models.len().max(1));
    let model = |slot| outlook.asset(slot).model();
    if outlook.is_full(post) {
        return firsts;
    }
    for slot in outlook.standings.reserve() {
        if firsts.iter().all(|&first| model(first) != model(slot)) && outlook.may_go(slot, post) {
            firsts.push(slot);
            if firsts.len() == models {
                break;
            }
        }
    }
    firsts
}

/// An asset with less charge or range that could go to `post` in place of `best`. It is offered
/// only if harder posts may soon need `best`. The relay never gives way to a search.
fn stand_in(best: Slot, post: Post, outlook: &Outlook<'_>) -> Option<Slot> {
    let Outlook { standings, scenario, .. } = *outlook;
    standings.limited_reserve().next()?;
    let trip = Trip::to(post, scenario);
    let need = trip.charge_needed();
    let rivals = standings.needs().iter().filter(|&(more, rival)| {
        more > need && (scenario.is_relay(rival.task) || !scenario.is_standing(post.task))
    });
    // From the hardest post down, the launches that they may call for before `best` is back.
    let (mut calls, mut stand_in) = (0_usize, None);
    for (_, rival) in rivals.rev() {
        let launches = Trip::to(rival, scenario).launches_in(trip.cycle());
        calls = calls.saturating_add(launches.saturating_mul(standings.at(rival).len().max(1)));
        let mut lesser = standings.limited_reserve().filter(|&slot| !outlook.can_fly(slot, rival));
        let able = standings.reserve().len() - lesser.clone().count();
        if able <= calls && outlook.can_fly(best, rival) {
            let will_do = |&slot: &Slot| {
                outlook.may_go(slot, post) && standings.strikes(slot) == standings.strikes(best)
            };
            stand_in = lesser.find(will_do).or(stand_in);
        }
    }
    stand_in
}

/// Why nobody can be launched at all, if that is so.
pub(super) fn standstill(outlook: &Outlook<'_>) -> Option<Wait> {
    let Outlook { standings, scenario, .. } = *outlook;
    if !outlook.may_launch() {
        return Some(Wait::default());
    }
    (standings.reserve().len() == 0).then(|| {
        let stations = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
        let vacant = stations
            .filter(|&post| standings.holders(post).next().is_none() && outlook.wants_relief(post));
        Wait {
            reasons: vacant.map(|post| (post, Hindrance::EmptyReserve)).collect(),
            look_again: None,
        }
    })
}

pub(super) fn launch(
    slot: Slot,
    post: Post,
    policy: PolicyName,
    outlook: &Outlook<'_>,
) -> Decision {
    let Outlook { standings, scenario, .. } = *outlook;
    let (name, is_relay) = (&scenario.task(post.task).name, scenario.is_relay(post.task));
    let relieved = if scenario.is_standing(post.task) {
        post.station.and_then(|_| standings.at(post).next())
    } else {
        standings.leaving_searchers().rfind(|&slot| standings.of(slot).duty == Duty::Leaving(post))
    };
    let reason = match (relieved.map(|slot| outlook.asset(slot).id()), post.station) {
        (Some(id), _) => format!("{id} must soon leave {}", scenario.name_of(post)),
        (None, Some(station)) if is_relay => format!("relay station {station} is empty"),
        (None, _) if scenario.is_watch(post.task) => {
            "it can be over the sighting soonest".to_owned()
        }
        (None, _) if scenario.prior.is_some() && policy == PolicyName::Relief => {
            format!("{name} is where it would find the most probability")
        }
        (None, _) if outlook.end_plan().is_some_and(|end| end.is_last_sortie(post.task)) => {
            format!("{name} can use one more until the mission ends")
        }
        (None, _) => format!(
            "policy {policy} wants one more at {name}, which has {}, with {} in reserve",
            standings.census().at(post.task),
            standings.reserve().len(),
        ),
    };
    Decision::Give { slot, order: Order::Assign(post), reason }
}
