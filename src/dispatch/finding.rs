//! With `[search]`: in which area an aircraft would find the most probability.

use super::{Outlook, Slot, staffing};
use crate::geometry::Located;
use crate::mission::{Post, TaskId};
use crate::search::{Budget, Gains};

/// Each launch that could be made to one of `tasks`. The launch that would find most comes first.
pub(super) fn launches(
    tasks: impl Iterator<Item = TaskId>,
    outlook: &Outlook<'_>,
) -> Vec<(Slot, Post)> {
    let mut offers = Vec::new();
    for post in tasks.filter_map(|task| area_of(task, outlook)) {
        let able = staffing::firsts(post, outlook);
        let Some(gains) = able.first().and_then(|&slot| gains(slot, post, outlook)) else {
            continue;
        };
        offers.extend(
            able.into_iter().map(|slot| (estimate(&gains, slot, post, outlook), (slot, post))),
        );
    }
    ranked(offers)
}

/// Roughly what `slot` would find at `post`, if it had the air.
pub(super) fn worth(slot: Slot, post: Post, outlook: &Outlook<'_>) -> f64 {
    gains(slot, post, outlook).map_or(0.0, |gains| estimate(&gains, slot, post, outlook))
}

/// Each area to which a searcher in the air could go on. The area where it would find most comes
/// first.
pub(super) fn moves(slot: Slot, outlook: &Outlook<'_>) -> Vec<Post> {
    let Outlook { scenario, standings, .. } = *outlook;
    let own = standings.of(slot).duty.post().map(|post| post.task);
    let is_carried = own.is_some_and(|own| !scenario.is_standing(own) && scenario.needs_relay(own));
    let is_served = |&task: &TaskId| {
        let is_needed =
            |post: &Post| post.station.is_some_and(|it| scenario.needs_station(task, it));
        let mut stations = scenario.needed_stations().filter(is_needed);
        stations.all(|post| standings.at(post).len() > 0)
            && (is_carried || outlook.has_capacity(task))
    };
    let tasks = scenario.open_searches().filter(|task| Some(*task) == own || is_served(task));
    let posts = tasks.filter_map(|task| area_of(task, outlook));
    let offer = |post| Some((estimate(&gains(slot, post, outlook)?, slot, post, outlook), post));
    ranked(posts.filter_map(offer).collect())
}

/// `None` if there is no probability in it.
fn area_of(task: TaskId, outlook: &Outlook<'_>) -> Option<Post> {
    let chances = outlook.coverages[task.0].as_ref()?.chances.as_ref()?;
    (chances.prior > 0.0).then_some(Post { task, station: Some(0) })
}

fn estimate(gains: &Gains<'_>, slot: Slot, post: Post, outlook: &Outlook<'_>) -> f64 {
    budget(slot, post, outlook).map_or(0.0, |budget| gains.estimate(budget))
}

fn ranked<T>(mut offers: Vec<(f64, T)>) -> Vec<T> {
    offers.retain(|(found, _)| *found > 0.0);
    offers.sort_by(|a, b| b.0.total_cmp(&a.0));
    offers.into_iter().map(|(_, offer)| offer).collect()
}

/// What there is for `slot` to find at `post`, once the other searchers have flown their sweeps.
pub(crate) fn gains<'a>(slot: Slot, post: Post, outlook: &Outlook<'a>) -> Option<Gains<'a>> {
    let Outlook { now, scenario, standings, experience, coverages, .. } = *outlook;
    let others = scenario.posts(post.task).flat_map(|post| standings.at(post));
    let sweep = |other| {
        Some((
            outlook.asset(other).expected_progress(post, now, experience)?,
            outlook.leaves(other, post),
        ))
    };
    Gains::new(coverages[post.task.0].as_ref()?, others.filter(|&it| it != slot).filter_map(sweep))
}

/// The flying that `slot` has for a search at `post`, before its battery or the mission ends.
pub(crate) fn budget(slot: Slot, post: Post, outlook: &Outlook<'_>) -> Option<Budget> {
    let (Outlook { now, scenario, .. }, asset) = (*outlook, outlook.asset(slot));
    let (middle, speed) = (scenario.position_of(post)?.place(), scenario.speed_of(asset.model()));
    let pad = asset.pad(scenario).map_or(middle, |pad| pad.place());
    let end = outlook.end_plan();
    if !asset.state().has_task() {
        let stint = outlook.forecaster(slot).prospect(post, asset.battery().percent()).stint.mean;
        let stint = end.map_or(stint, |end| stint.min(end.longest_stint(slot, post)));
        let seconds = stint + 2.0 * pad.distance_to(&middle) / speed;
        return Some(Budget { from: pad, pad, speed, seconds });
    }
    // Its forecast is for a turn home from where its route will have taken it, or from the middle.
    let leaves = outlook.leaves(slot, post);
    let leaves = end.map_or(leaves, |end| leaves.min(end.search_turn(slot, post)));
    let turns_at = asset.logbook().progress(post).map_or(middle, |it| it.position(leaves).place());
    let seconds = leaves.seconds_since(now) + turns_at.distance_to(&pad) / speed;
    Some(Budget { from: asset.position().map_or(middle, |fix| fix.place()), pad, speed, seconds })
}
