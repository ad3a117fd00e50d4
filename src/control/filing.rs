//! Derives an asset's place in the fleet's indexes, and its next timer, from what is known of it.

use std::time::Duration;

use super::asset::Asset;
use super::contact::Contact;
use super::context::Context;
use super::course::Trouble;
use super::{alarms, places, safety, sweeps};
use crate::dispatch::{AssetOutlook, Duty, Fitness, Rank, Standing};
use crate::energy::Needs;
use crate::mission::Post;
use crate::model::Place;
use crate::protocol::State;
use crate::time::Time;

/// What `control` files for itself, beside the [`Standing`] that dispatchers see. A change in
/// either calls for a decision.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Filing {
    /// Where it is `on_task`.
    pub earning: Option<Post>,
    pub list: Option<List>,
    /// If it has a proposal, whether it could carry that out.
    proposal: Option<Prospect>,
    /// Where separation is required and it has a place, whether that is a move's.
    place: Option<bool>,
    /// Where it could be given another sweep, and whether it is waiting for one.
    idle: Option<(Post, bool)>,
}

/// The lists of assets that the controller goes through. An asset is on one at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum List {
    /// Presumed or lost, and not yet gone.
    Silent,
    Servicing,
    /// It could be sent a recall.
    Recallable,
    /// The same, and one is wanted.
    ToRecall,
    Proposed,
}

impl List {
    pub(super) const COUNT: usize = Self::Proposed as usize + 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Prospect {
    Able,
    Unable,
}

impl Filing {
    pub(super) fn of(asset: &Asset, cx: &Context) -> Self {
        let list = if asset.commands.proposal().is_some() {
            Some(List::Proposed)
        } else if matches!(asset.contact.get(), Contact::Presumed { .. } | Contact::Lost { .. }) {
            Some(List::Silent)
        } else if asset.can_take_recall(cx.now) {
            let task_was_dropped = asset.report.post.is_none() && !asset.is_held();
            let wanted = asset.sortie.wanted_home.is_some() || task_was_dropped;
            Some(if wanted { List::ToRecall } else { List::Recallable })
        } else {
            (asset.report.state == State::Servicing && !asset.is_lost()).then_some(List::Servicing)
        };
        let proposal = asset.commands.proposal().map(|open| {
            if safety::is_able(asset, open.order, cx) { Prospect::Able } else { Prospect::Unable }
        });
        let place = asset.tenure.place().filter(|_| cx.scenario().requires_separation());
        Self {
            earning: earning(asset),
            list,
            proposal,
            place: place.map(|place| place.is_move()),
            idle: sweeps::idle_at(asset, cx.scenario())
                .map(|post| (post, sweeps::has_none_left(asset))),
        }
    }
}

fn earning(asset: &Asset) -> Option<Post> {
    asset.flying_to().filter(|_| asset.report.state == State::OnTask)
}

pub(super) fn standing(asset: &Asset, needs: &Needs, cx: &Context) -> Standing {
    let (report, scenario) = (&asset.report, cx.scenario());
    let duty = match asset.committed_to() {
        Some(post) if asset.sortie.relief_due => Duty::Leaving(post),
        Some(post) => Duty::Holding(post),
        None if asset.passed_over(cx.now).is_none()
            && let Some(fitness) = fitness(asset, needs) =>
        {
            let strikes = asset.commands.strikes().saturating_add(asset.course.failures.count);
            let percent = asset.battery.percent();
            Duty::Reserve(Rank::new(strikes, percent, report.since, asset.id.clone(), fitness))
        }
        None => Duty::Off,
    };
    // Whatever is neither at a task nor able to go to one is on its way back to the reserve.
    let place = match duty {
        Duty::Holding(Post { task, .. }) if report.state.has_task() => {
            let phase = phase(asset, asset.sortie.launch.at, scenario.task(task).endurance, cx);
            Some(Place::Task { task, phase })
        }
        Duty::Holding(Post { task, .. }) => Some(Place::Task { task, phase: 0 }),
        Duty::Reserve(_) => Some(Place::Reserve),
        _ if asset.is_held() || asset.is_unlisted || asset.contact.get() == Contact::Gone => None,
        _ if asset.course.trouble == Some(Trouble::NotCharging) => None,
        _ if report.state == State::Servicing => {
            let start = asset.battery.charging_since().unwrap_or(cx.now);
            Some(Place::Servicing { phase: phase(asset, start, scenario.turnaround, cx) })
        }
        _ => Some(Place::Servicing { phase: 0 }),
    };
    let stays = duty.post().is_some() && asset.sortie.wanted_home.is_none();
    let working =
        earning(asset).filter(|_| stays && asset.moving_to().is_none()).map(|post| post.task);
    Standing { duty, place, working }
}

/// `None` if it has the charge for no post.
fn fitness(asset: &Asset, needs: &Needs) -> Option<Fitness> {
    match needs.reach(asset.model(), &asset.battery) {
        0 => None,
        reach if reach == needs.posts() => Some(Fitness::Anywhere),
        _ if needs.is_ample(asset.model(), &asset.battery) => Some(Fitness::InRange),
        _ => Some(Fitness::Undercharged),
    }
}

/// The phase that the asset reports, or else the one that its age suggests.
fn phase(asset: &Asset, start: Time, mean: Duration, cx: &Context) -> usize {
    let phases = cx.scenario().phases;
    let by_age = || ((cx.now - start).div_duration_f64(mean) * phases as f64) as usize;
    if phases == 1 { 0 } else { asset.report.phase.unwrap_or_else(by_age).min(phases - 1) }
}

/// When the dispatcher wants the asset relieved, unless it is due already or is yet to take a move.
pub(super) fn relief_time(asset: &Asset, cx: &Context) -> Option<Time> {
    let post =
        asset.flying_to().filter(|_| !asset.sortie.relief_due && asset.moving_to().is_none())?;
    cx.dispatcher.relief_time(asset, post, &cx.experience)
}

/// When its filing next changes if nothing is heard.
pub(super) fn next_look(asset: &Asset, relief: Option<Time>, cx: &Context) -> Option<Time> {
    let deadlines = [
        asset.contact.deadline(),
        asset.commands.deadline(),
        relief,
        Some(asset.commands.passed_over_until()),
        Some(asset.commands.abandoned_until()),
        Some(asset.battery.doubted_until()),
        Some(asset.course.failures.rests_until),
        Some(asset.clash.until),
        places::next_look(asset, cx),
        asset.near_miss.as_ref().map(|miss| miss.until),
        alarms::assets::runs_down_unheard(asset, cx),
    ];
    deadlines.into_iter().flatten().filter(|&at| at > cx.now).min()
}
