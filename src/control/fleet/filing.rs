//! Works out where an asset belongs in the fleet's indexes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use super::Yields;
use crate::airspace::Reservation;
use crate::control::asset::{Asset, Contact, Trouble};
use crate::control::context::Context;
use crate::dispatch::{
    AssetOutlook, Duty, Fitness, Rank, RecallCause, Refusals, Slot, Standing, Standings,
};
use crate::energy::ChargeNeeds;
use crate::mission::{Post, Scenario, TaskId, fold};
use crate::model::Pool;
use crate::protocol::State;
use crate::time::Time;

/// Everything that is derived from the assets under one scenario.
pub(super) struct Indexes {
    pub tasks: HashMap<String, TaskId>,
    pub standings: Standings,
    /// By slot.
    filings: Vec<Filing>,
    pub lists: [BTreeSet<Slot>; 3],
    /// The assets in the air that are wanted home because of the wind.
    pub recalled_for_wind: BTreeSet<Slot>,
    /// The assets whose battery has collapsed, and the reading at which it did.
    pub collapses: BTreeMap<Slot, f64>,
    pub yields: Yields,
    pub refusals: Refusals,
}

/// What `control` files for itself, beside the [`Standing`] that dispatchers see. A change in
/// either calls for a decision.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Filing {
    /// Where it is `on_task`.
    earning: Option<Post>,
    list: Option<List>,
    /// If it has a proposal, whether it could still carry that out.
    is_able: Option<bool>,
    /// If it has a reservation and separation is required, whether the reservation is for a move.
    is_moving: Option<bool>,
    is_recalled_for_wind: bool,
    collapsed_at: Option<f64>,
}

/// The lists of assets that the controller goes through. An asset is on one at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum List {
    /// Presumed or lost, and not yet gone.
    Silent,
    Servicing,
    Proposed,
}

impl Indexes {
    pub(super) fn new(scenario: &Scenario, assets: usize) -> Self {
        let names = |id: TaskId| {
            let name = &scenario.task(id).name;
            [(name.clone(), id), (fold(name), id)]
        };
        Self {
            tasks: scenario.live_task_ids().flat_map(names).collect(),
            standings: Standings::new(scenario, assets),
            filings: vec![Filing::default(); assets],
            lists: Default::default(),
            recalled_for_wind: BTreeSet::new(),
            collapses: BTreeMap::new(),
            yields: Yields::new(scenario),
            refusals: Refusals::default(),
        }
    }

    /// A slot for one more asset.
    pub(super) fn add(&mut self) -> Slot {
        self.filings.push(Filing::default());
        self.standings.add()
    }

    /// Returns whether the filing has changed.
    pub(super) fn file(&mut self, asset: &Asset, filing: Filing, scenario: &Scenario) -> bool {
        let slot = asset.slot();
        let old = std::mem::replace(&mut self.filings[slot.0], filing);
        // A move takes more air than a settled route, which takes more than none.
        if filing.is_moving < old.is_moving {
            self.refusals.note_freed_air(asset.last_post(), scenario);
        }
        if old.earning != filing.earning {
            self.yields.moved(old.earning, filing.earning, scenario);
        }
        if old.list != filing.list {
            old.list.into_iter().for_each(|list| _ = self.lists[list as usize].remove(&slot));
            filing.list.into_iter().for_each(|list| _ = self.lists[list as usize].insert(slot));
        }
        if old == filing {
            return false;
        }
        self.recalled_for_wind.remove(&slot);
        self.recalled_for_wind.extend(filing.is_recalled_for_wind.then_some(slot));
        self.collapses.remove(&slot);
        self.collapses.extend(filing.collapsed_at.map(|percent| (slot, percent)));
        true
    }
}

impl Filing {
    pub(super) fn of(asset: &Asset, cx: &Context) -> Self {
        let list = if asset.proposal().is_some() {
            Some(List::Proposed)
        } else if matches!(asset.contact(), Contact::Presumed { .. } | Contact::Lost { .. }) {
            Some(List::Silent)
        } else {
            (asset.reported_state() == State::Servicing && !asset.is_lost())
                .then_some(List::Servicing)
        };
        Self {
            earning: earning(asset),
            list,
            is_able: asset.proposal().map(|open| asset.is_still_able(open.order, cx)),
            is_moving: asset
                .reservation()
                .filter(|_| cx.scenario().airspace.is_required)
                .map(Reservation::is_move),
            is_recalled_for_wind: asset.is_in_the_air()
                && asset.recall_cause() == Some(RecallCause::Wind),
            collapsed_at: asset
                .battery_fault()
                .filter(|_| !asset.is_out())
                .and_then(|fault| fault.collapsed_at),
        }
    }
}

fn earning(asset: &Asset) -> Option<Post> {
    asset.flying_to().filter(|_| asset.reported_state() == State::OnTask)
}

pub(super) fn standing(asset: &Asset, needs: &ChargeNeeds, cx: &Context) -> Standing {
    let duty = duty(asset, needs, cx);
    let is_staying =
        duty.post().is_some() && asset.recall_cause().is_none() && asset.moving_to().is_none();
    let has_lost_its_task = asset.last_post().is_none() && !asset.is_held();
    let is_recallable = asset.can_take_recall(cx.now);
    Standing {
        pool: pool(asset, &duty, cx),
        duty,
        working: earning(asset).filter(|_| is_staying).map(|post| post.task),
        is_recallable,
        is_owed_a_recall: is_recallable && (asset.recall_cause().is_some() || has_lost_its_task),
        idle: asset.idleness(cx.scenario()),
    }
}

fn duty(asset: &Asset, needs: &ChargeNeeds, cx: &Context) -> Duty {
    match asset.committed_to() {
        Some(post) if asset.is_relief_due() => Duty::Leaving(post),
        Some(post) => Duty::Holding(post),
        None if asset.why_not_launchable(cx).is_none()
            && let Some(fitness) = fitness(asset, needs) =>
        {
            let strikes = asset.strikes().saturating_add(asset.failures());
            Duty::Reserve(Rank::new(
                strikes,
                asset.battery().percent(),
                asset.state_since(),
                asset.id().clone(),
                fitness,
            ))
        }
        None => Duty::Off,
    }
}

/// Where a policy counts the asset. An asset that is neither at a task nor able to go to one counts
/// as being serviced.
fn pool(asset: &Asset, duty: &Duty, cx: &Context) -> Option<Pool> {
    let (state, scenario) = (asset.reported_state(), cx.scenario());
    Some(match *duty {
        // No policy knows of the watch.
        Duty::Holding(Post { task, .. }) if scenario.is_watch(task) => Pool::Servicing { phase: 0 },
        Duty::Holding(Post { task, .. }) if state.has_task() => Pool::Task {
            task,
            phase: phase(asset, asset.launch().at, scenario.task(task).endurance, cx),
        },
        Duty::Holding(Post { task, .. }) => Pool::Task { task, phase: 0 },
        Duty::Reserve(_) => Pool::Reserve,
        _ if asset.is_held() || asset.is_unlisted() || asset.contact() == Contact::Gone => {
            return None;
        }
        _ if asset.trouble() == Some(Trouble::NotCharging) => return None,
        _ if state == State::Servicing => {
            let start = asset.battery().charging_since().unwrap_or(cx.now);
            Pool::Servicing { phase: phase(asset, start, scenario.turnaround, cx) }
        }
        _ => Pool::Servicing { phase: 0 },
    })
}

/// `None` if it has too little charge for any post.
fn fitness(asset: &Asset, needs: &ChargeNeeds) -> Option<Fitness> {
    match needs.reach(asset.model(), asset.battery()) {
        0 => None,
        reach if reach == needs.posts() => Some(Fitness::Anywhere),
        _ if needs.is_ample(asset.model(), asset.battery()) => Some(Fitness::InRange),
        _ => Some(Fitness::Undercharged),
    }
}

/// The phase that the asset reports, or else the phase that the time since `start` suggests.
fn phase(asset: &Asset, start: Time, mean: Duration, cx: &Context) -> usize {
    let phases = cx.scenario().phases;
    let by_age = || ((cx.now - start).div_duration_f64(mean) * phases as f64) as usize;
    if phases == 1 { 0 } else { asset.phase().unwrap_or_else(by_age).min(phases - 1) }
}
