//! Measures endurance, transit and turnaround from the changes of state that are seen.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Controller;
use super::asset::{Asset, Contact, Post};
use super::estimate::{Case, Estimate, Sample};
use super::fleet::Slot;
use crate::mission::Lifetimes;
use crate::protocol::State;

/// Finished cases between two reviews of the plan, in a small fleet.
const REVIEW_EVERY: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quantity {
    Endurance,
    Transit,
    Turnaround,
}

impl Quantity {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Endurance => "endurance",
            Self::Transit => "transit",
            Self::Turnaround => "turnaround",
        }
    }
}

/// One estimate. The turnaround's `task` is empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Learned {
    pub quantity: Quantity,
    pub task: String,
    #[serde(flatten)]
    pub estimate: Estimate,
}

/// Kept by task name, so that it outlives a reload.
#[derive(Default)]
pub(super) struct Observations {
    samples: BTreeMap<String, [Sample; 3]>,
    since_review: usize,
}

impl Observations {
    fn sample(&mut self, quantity: Quantity, task: &str) -> &mut Sample {
        &mut self.samples.entry(task.to_owned()).or_default()[quantity as usize]
    }

    pub(super) fn inherit(&mut self, learned: &Learned) {
        self.sample(learned.quantity, &learned.task).inherited = Some(learned.estimate);
    }
}

impl Controller {
    /// Takes the measure of what ends as the asset goes to `next`.
    pub(super) fn observe(&mut self, slot: Slot, next: State) {
        let asset = &self.fleet[slot];
        let Some((quantity, post, mut case)) = self.under_way(asset, next != State::OnTask) else {
            return;
        };
        case.finished = match (quantity, next) {
            (Quantity::Turnaround, State::Ready) | (Quantity::Transit, State::OnTask) => true,
            (Quantity::Endurance, State::Enroute | State::OnTask) => return,
            (Quantity::Endurance, _) => !asset.sortie.recalled,
            _ => false,
        };
        // The rate at which a battery drains gives a whole sortie's length, however early it ends.
        let drain = asset
            .trend
            .seconds_per_percent()
            .filter(|_| self.scenario().lifetimes == Lifetimes::Battery);
        if let (Quantity::Endurance, Some(drain)) = (quantity, drain) {
            case = Case {
                seconds: drain * (100.0 - self.plan.scenario.landing_reserve),
                finished: true,
            };
        }
        let task = post.map_or("", |post| &self.plan.scenario.task(post.task).name);
        self.observations.sample(quantity, task).add(case);
        self.observations.since_review += 1;
        if self.observations.since_review >= REVIEW_EVERY.max(self.fleet.size) {
            self.observations.since_review = 0;
            self.review_estimates();
        }
    }

    /// What the asset is in the middle of, and how long that has lasted. En route that is both a
    /// transit and a sortie; `whole_sortie` says which is meant.
    fn under_way(
        &self,
        asset: &Asset,
        whole_sortie: bool,
    ) -> Option<(Quantity, Option<Post>, Case)> {
        let so_far = |seconds: f64| Case { seconds: seconds.max(0.0), finished: false };
        if asset.contact != Contact::Live {
            return None;
        }
        if let Some(start) = asset.bay_since.filter(|_| asset.timed) {
            return Some((Quantity::Turnaround, None, so_far(self.now.seconds_since(start))));
        }
        let post = asset.flying_to().filter(|_| asset.sortie.witnessed)?;
        let task = self.scenario().task(post.task);
        let (flown, transit) = (
            self.now.seconds_since(asset.sortie.launched),
            task.transit_to(post.station).as_secs_f64(),
        );
        Some(match asset.state {
            // Stations differ, so each transit is moved to the task's mean.
            State::Enroute if !whole_sortie => (
                Quantity::Transit,
                Some(post),
                so_far(flown - transit + task.mean_transit().as_secs_f64()),
            ),
            _ => (Quantity::Endurance, Some(post), so_far(flown + transit.min(flown))),
        })
    }

    /// Every estimate that there is a case for. What is still under way counts as censored.
    pub(super) fn estimates(&self) -> Vec<Learned> {
        let scenario = self.scenario();
        let mut open: BTreeMap<(Quantity, &str), Vec<f64>> = BTreeMap::new();
        for asset in self.fleet.assets() {
            let transit = self
                .under_way(asset, false)
                .filter(|(quantity, ..)| *quantity == Quantity::Transit);
            for (quantity, post, case) in self.under_way(asset, true).into_iter().chain(transit) {
                let task = post.map_or("", |post| &scenario.task(post.task).name);
                open.entry((quantity, task)).or_default().push(case.seconds);
            }
        }
        let tasks = scenario.tasks.iter().flat_map(|task| {
            [Quantity::Endurance, Quantity::Transit].map(|q| (q, task.name.as_str()))
        });
        let estimate = |(quantity, task): (Quantity, &str)| {
            let under_way = open.get(&(quantity, task)).map_or(&[][..], Vec::as_slice);
            let estimate =
                self.observations.samples.get(task)?[quantity as usize].estimate(under_way)?;
            Some(Learned { quantity, task: task.to_owned(), estimate })
        };
        tasks.chain([(Quantity::Turnaround, "")]).filter_map(estimate).collect()
    }
}
