//! What the ground crew needs to know: who lands when, and who must be ready by when.

use std::sync::Arc;

use serde::Serialize;

use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::dispatch::{AssetOutlook, EndPlan, Outlook, PlannedLaunch, Slot, coming_reliefs};
use crate::energy::{Readiness, Supply};
use crate::mission::Post;
use crate::protocol::{AssetId, State};
use crate::time::Time;

/// A wait for a battery that is shorter than this, in life, is not worth showing.
const LEAST_WAIT_SECONDS: f64 = 15.0;

/// A launch that a station of the relay or of a watch will need.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ReliefView {
    pub task: Arc<str>,
    pub station: Option<usize>,
    /// Who is expected to fly it.
    pub asset: AssetId,
    /// That asset must be ready within this time.
    pub ready_by_seconds: f64,
    /// How much later than that it is expected to be.
    pub late_seconds: f64,
}

pub(super) fn reliefs(now: Time, fleet: &Fleet, cx: &Context) -> Vec<ReliefView> {
    // The fleet's own forecasts are left alone, since looking must change no decision.
    let coming = Default::default();
    let outlook = Outlook { coming: &coming, ..fleet.outlook(cx) };
    let view = |PlannedLaunch { post, slot, latest, launch }| ReliefView {
        task: cx.task_name(post.task),
        station: post.station,
        asset: fleet[slot].id().clone(),
        ready_by_seconds: (latest - now).as_secs_f64(),
        late_seconds: (launch - latest).as_secs_f64(),
    };
    coming_reliefs(&cx.settings, &outlook).into_iter().map(view).collect()
}

/// When it will turn home from `post`, for its battery or for the mission's end.
pub(super) fn turns_home(
    asset: &Asset,
    post: Post,
    end: Option<EndPlan<'_>>,
    cx: &Context,
) -> Time {
    let for_the_end = end.map(|end| match cx.scenario().is_relay(post.task) {
        true => end.last_turn(asset.slot(), post),
        false => end.search_turn(asset.slot(), post),
    });
    asset.departure(post, &cx.experience).at.min(for_the_end.unwrap_or(Time::NEVER))
}

/// When it will land, if it is in the air and under command. One that has a task `turns` home then.
pub(super) fn lands(asset: &Asset, turns: Time, cx: &Context) -> Option<Time> {
    let post = asset.flying_to().or(asset.last_post()).filter(|_| !asset.is_lost())?;
    let turned = match asset.reported_state() {
        State::Returning => asset.state_since(),
        state if !state.has_task() => return None,
        _ if asset.is_called_home() => cx.now,
        _ => turns.max(cx.now),
    };
    Some(asset.landing_time(post, turned, cx))
}

/// When the last would land if everyone turned home now.
pub(super) fn soonest_all_down(fleet: &Fleet, cx: &Context) -> Option<Time> {
    fleet.assets().iter().filter_map(|asset| lands(asset, cx.now, cx)).max()
}

/// When each asset in servicing will be ready, and whether it has to wait for a battery.
pub(super) fn ready_times<'a>(
    fleet: &'a Fleet,
    cx: &'a Context,
) -> impl Iterator<Item = (Time, Slot, bool)> {
    let mut supply = Supply::new(&cx.experience, 0.0);
    for asset in fleet.list(List::Servicing).iter().map(|&slot| &fleet[slot]) {
        if asset.trouble().is_none() {
            supply.add(asset.slot(), asset.model(), asset.readiness_on_the_ground(&cx.experience));
        }
    }
    supply.ready_times().map(|(ready, slot)| {
        let waits = match fleet[slot].readiness_on_the_ground(&cx.experience) {
            Readiness::Coming(back) if cx.scenario().swap_of(fleet[slot].model()).is_some() => {
                let swapped = back.lands.at.offset(back.service.mean).max(cx.now);
                ready.seconds_since(swapped) * cx.scenario().pace > LEAST_WAIT_SECONDS
            }
            _ => false,
        };
        (ready, slot, waits)
    })
}
