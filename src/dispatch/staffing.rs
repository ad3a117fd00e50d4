//! Turns a task that wants one more asset into a launch: which asset, to which station, and why.

use super::{Decision, Duty, Hindrance, Order, Outlook, Slot, Wait};
use crate::energy::Trip;
use crate::mission::{PolicyName, Post, TaskId};
use crate::solver::Hull;

/// Whether this asset may go to this search task now.
pub(super) type Gate<'a> = &'a dyn Fn(Slot, TaskId) -> Result<(), Wait>;

/// Finds a launch to the search task that is `wanted`. If there is none, the assets that lack the
/// charge for it, or for the relay, go wherever they earn most: waiting would not charge them.
pub(super) fn search(
    wanted: TaskId,
    gate: Gate<'_>,
    outlook: &Outlook<'_>,
) -> Result<(Slot, Post), Wait> {
    let through_gate = |(slot, post): (Slot, Post)| gate(slot, post.task).map(|()| (slot, post));
    let mut wait = match pair(wanted, outlook).and_then(through_gate) {
        Ok(launch) => return Ok(launch),
        Err(wait) => wait,
    };
    let for_relay = outlook.scenario.relay().map_or(0.0, |relay| *outlook.needs_of(relay).end());
    let left_over = outlook.short_of(for_relay.max(*outlook.needs_of(wanted).start()));
    if left_over.clone().next().is_none() {
        return Err(wait);
    }
    let others = by_worth(outlook).into_iter().filter(|&task| task != wanted);
    for post in [wanted].into_iter().chain(others).flat_map(|task| outlook.vacancies(task)) {
        let able =
            |&slot: &Slot| outlook.asset(slot).battery().is_enough_for(post, outlook.scenario);
        match left_over.clone().find(able).map(|slot| through_gate((slot, post))) {
            Some(Ok(launch)) => return Ok(launch),
            Some(Err(more)) => wait.add(more),
            None => {}
        }
    }
    Err(wait)
}

/// The search tasks that would earn more for another asset, the most for its time first.
fn by_worth(outlook: &Outlook<'_>) -> Vec<TaskId> {
    let (scenario, census) = (outlook.scenario, outlook.standings.census());
    let worth = |task: TaskId| {
        let (_, gain) = Hull::new(scenario.task(task), scenario.size).step(census.at(task))?;
        let trip = Trip::typical(task, scenario);
        Some((gain * trip.stint().div_duration_f64(trip.cycle()), task))
    };
    let mut tasks: Vec<_> = scenario.searches().filter_map(worth).collect();
    tasks.sort_by(|a, b| b.0.total_cmp(&a.0));
    tasks.into_iter().map(|(_, task)| task).collect()
}

/// Pairs the most needy post at `task` that anyone can reach with the asset that should go.
pub(super) fn pair(task: TaskId, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
    let mut wait = Wait::default();
    for post in outlook.vacancies(task) {
        let need = Trip::to(post, outlook.scenario).charge_needed();
        let mut reserve = outlook.standings.reserve();
        match reserve.find(|&slot| outlook.asset(slot).battery().holds(need)) {
            Some(best) => return Ok((stand_in(best, post, outlook).unwrap_or(best), post)),
            None => wait.reasons.push((post, Hindrance::Charge(need))),
        }
    }
    Err(wait)
}

/// One with less charge that can go to `post` as well, if posts that need more would miss `best`.
/// The relay gives way to no search.
fn stand_in(best: Slot, post: Post, outlook: &Outlook<'_>) -> Option<Slot> {
    let Outlook { standings, scenario, .. } = *outlook;
    standings.limited_reserve().next()?;
    let trip = Trip::to(post, scenario);
    let need = trip.charge_needed();
    let rivals = standings.needs().iter().filter(|&(more, rival)| {
        more > need && (scenario.is_relay(rival.task) || !scenario.is_relay(post.task))
    });
    // From the hardest post down, the launches that they may call for before `best` is back.
    let (mut calls, mut stand_in) = (0_usize, None);
    for (more, rival) in rivals.rev() {
        let launches = Trip::to(rival, scenario).launches_in(trip.cycle());
        calls = calls.saturating_add(launches.saturating_mul(standings.at(rival).len().max(1)));
        let mut lesser = outlook.short_of(more);
        let able = standings.reserve().len() - lesser.clone().count();
        if able <= calls && outlook.asset(best).battery().holds(more) {
            let will_do = |&slot: &Slot| {
                outlook.asset(slot).battery().holds(need)
                    && standings.strikes(slot) == standings.strikes(best)
            };
            stand_in = lesser.find(will_do).or(stand_in);
        }
    }
    stand_in
}

/// Why nobody can be launched at all, if that is so.
pub(super) fn standstill(outlook: &Outlook<'_>) -> Option<Wait> {
    let Outlook { standings, scenario, may_launch, .. } = *outlook;
    if !may_launch {
        return Some(Wait::default());
    }
    (standings.reserve().len() == 0).then(|| {
        let stations = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
        let vacant = stations.filter(|&post| standings.holders(post).next().is_none());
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
    let relieved = if is_relay {
        post.station.and_then(|_| standings.at(post).next())
    } else {
        standings.leaving_searchers().rfind(|&slot| standings.of(slot).duty == Duty::Leaving(post))
    };
    let reason = match (relieved.map(|slot| outlook.asset(slot).id()), post.station) {
        (Some(id), Some(station)) => format!("{id} must soon leave {name} station {station}"),
        (Some(id), None) => format!("{id} must soon leave {name}"),
        (None, Some(station)) if is_relay => format!("relay station {station} is empty"),
        (None, _) => format!(
            "policy {policy} wants one more at {name}, which has {}, with {} in reserve",
            standings.census().at(post.task),
            standings.reserve().len(),
        ),
    };
    Decision::Give { slot, order: Order::Assign(post), reason }
}
