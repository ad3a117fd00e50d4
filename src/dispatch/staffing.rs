//! Turns a task that wants one more asset into a launch: which asset, to which station, and why.

use super::{Decision, Duty, Hindrance, Order, Outlook, Slot, Wait};
use crate::energy::Trip;
use crate::mission::{PolicyName, Post, TaskId};

/// Pairs the most needy post at `task` that anyone can reach with the asset that should go.
pub(super) fn pair(task: TaskId, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
    let mut wait = Wait::default();
    for post in outlook.vacancies(task) {
        let need = Trip::to(post, outlook.scenario).charge_needed();
        let mut reserve = outlook.standings.reserve();
        match reserve.find(|&slot| outlook.asset(slot).battery().holds(need)) {
            Some(slot) => return Ok((slot, post)),
            None => wait.reasons.push((post, Hindrance::Charge(need))),
        }
    }
    Err(wait)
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
