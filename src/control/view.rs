//! The controller's state, for the API, the console, the metrics and the simulator.

use std::sync::Arc;

use serde::Serialize;

use super::asset::{Asset, Contact, Post};
use super::{Controller, Instruction, Launches, Learned, Link, Time};
use crate::mission::{Mode, PolicyName, Position};
use crate::protocol::{Action, AssetId, State, WallTime};

/// What can be had without visiting the assets.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    /// Connected, in charge and settled.
    pub ready: bool,
    pub link: Link,
    pub mode: Mode,
    pub launches: Launches,
    /// `None` without a relay.
    pub relay_up: Option<bool>,
    pub relay_up_seconds: f64,
    pub reward_rate: f64,
    /// The reward rate's integral over seconds.
    pub reward_total: f64,
    /// Ready assets that could be launched now.
    pub reserve: usize,
    pub uptime_seconds: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct View {
    #[serde(flatten)]
    pub summary: Summary,
    pub policy: PolicyName,
    /// The fleet's size as the tables have it.
    pub planned_size: usize,
    pub upper_bound: f64,
    pub tasks: Vec<TaskView>,
    pub assets: Vec<AssetView>,
    pub proposals: Vec<OrderView>,
    pub estimates: Vec<Learned>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TaskView {
    pub name: String,
    pub on_task: usize,
    /// Each station's position, where the mission gives one.
    pub stations: Vec<Option<Position>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct AssetView {
    pub id: AssetId,
    pub state: &'static str,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub battery_percent: Option<f64>,
    pub held: bool,
    /// Whether `state` is assumed: the asset is behind a broken relay, or has not been heard since
    /// the controller connected.
    pub presumed: bool,
    pub position: Option<Position>,
    /// Its own clock at its last status.
    pub time: Option<WallTime>,
    pub silent_seconds: Option<f64>,
    pub state_seconds: f64,
    pub leaves_in_seconds: Option<f64>,
    pub ready_in_seconds: Option<f64>,
    /// Who is on the way to take its place.
    pub relief: Option<AssetId>,
    /// Its place in the reserve; 0 goes next.
    pub reserve_rank: Option<usize>,
    /// Why it is ready and yet not in the reserve.
    pub passed_over: Option<&'static str>,
    pub command: Option<OrderView>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct OrderView {
    pub id: Arc<str>,
    pub asset: AssetId,
    pub action: Action,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub reason: Arc<str>,
}

impl From<&Instruction> for OrderView {
    fn from(instruction: &Instruction) -> Self {
        let Instruction { id, asset, action, task, station, reason, .. } = instruction.clone();
        Self { id, asset, action, task, station, reason }
    }
}

impl Controller {
    /// As of the last input.
    pub(crate) fn summary(&self) -> Summary {
        let yields = &self.fleet.yields;
        Summary {
            ready: self.is_commanding(),
            link: self.link,
            mode: self.settings.mode,
            launches: self.launches,
            relay_up: self.scenario().relay().map(|_| yields.relay_is_up()),
            relay_up_seconds: yields.totals.relay_up_seconds,
            reward_rate: yields.reward_rate(),
            reward_total: yields.totals.reward,
            reserve: self.fleet.reserve.len(),
            uptime_seconds: self.now.elapsed().as_secs_f64(),
        }
    }

    /// As of `now`, with nothing decided: looking must not change what a replay would see.
    pub(crate) fn view(&self, now: Time) -> View {
        let (scenario, idle) = (self.scenario(), now.seconds_since(self.now).max(0.0));
        let mut summary = self.summary();
        summary.uptime_seconds += idle;
        summary.reward_total += idle * summary.reward_rate;
        summary.relay_up_seconds += if self.fleet.yields.relay_is_up() { idle } else { 0.0 };

        let mut assets: Vec<AssetView> =
            self.fleet.assets().iter().map(|asset| self.asset_view(asset, now)).collect();
        for (rank, (_, slot)) in self.fleet.reserve.iter().enumerate() {
            assets[slot.index()].reserve_rank = Some(rank);
        }
        for post in scenario.task_ids().flat_map(|task| self.fleet.posts(task)) {
            self.pair_reliefs(post, &mut assets);
        }
        assets.sort_by(|a, b| a.id.cmp(&b.id));
        let task = |(task, &on_task): (&crate::mission::Task, &usize)| TaskView {
            name: task.name.clone(),
            on_task,
            stations: task.stations.iter().map(|station| station.position).collect(),
        };
        let proposals =
            self.fleet.proposed.iter().filter_map(|&slot| self.fleet[slot].order.as_ref());
        View {
            summary,
            policy: self.plan.name,
            planned_size: scenario.size,
            upper_bound: self.plan.upper_bound(),
            tasks: scenario.tasks.iter().zip(&self.fleet.yields.on_task).map(task).collect(),
            assets,
            proposals: proposals.map(|order| (&order.instruction).into()).collect(),
            estimates: self.estimates(),
        }
    }

    /// The first to leave a post is relieved by the first that set out for it, and so on.
    fn pair_reliefs(&self, post: Post, views: &mut [AssetView]) {
        let mut leaving: Vec<_> =
            self.fleet.at(post).filter(|&slot| self.fleet[slot].filing.leaving).collect();
        leaving.sort_by_key(|&slot| self.departure(&self.fleet[slot], post).at);
        let on_the_way = |asset: &&Asset| asset.state != State::OnTask && !asset.filing.proposed;
        let mut coming: Vec<_> =
            self.fleet.holders(post).map(|slot| &self.fleet[slot]).filter(on_the_way).collect();
        coming.sort_by_key(|asset| asset.sortie.launched);
        for (slot, relief) in leaving.into_iter().zip(coming) {
            views[slot.index()].relief = Some(relief.id.clone());
        }
    }

    fn asset_view(&self, asset: &Asset, now: Time) -> AssetView {
        let post = asset.flying_to();
        let until = |at: Time| at.seconds_since(now).max(0.0);
        let idle = asset.state == State::Ready
            && !asset.is_lost()
            && asset.order.is_none()
            && asset.filing.rank.is_none();
        let heard = asset.sequence.has_begun();
        AssetView {
            id: asset.id.clone(),
            state: asset.shown_state(),
            task: post.map(|post| self.task_name(post.task)),
            station: post.and_then(|post| post.station),
            battery_percent: asset.battery,
            held: asset.held,
            presumed: !asset.is_lost() && asset.contact != Contact::Live,
            position: asset.position,
            time: asset.clock,
            silent_seconds: heard.then(|| now.seconds_since(asset.heard_at)),
            state_seconds: now.seconds_since(asset.since),
            leaves_in_seconds: post.map(|post| until(self.departure(asset, post).at)),
            ready_in_seconds: self.serviced(asset).map(|ready| until(ready.at)),
            relief: None,
            reserve_rank: None,
            passed_over: idle
                .then(|| asset.passed_over(now).unwrap_or("its battery is too low for any task")),
            command: asset
                .order
                .as_ref()
                .filter(|_| !asset.filing.proposed)
                .map(|order| (&order.instruction).into()),
        }
    }
}
