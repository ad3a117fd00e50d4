//! When each asset must turn home and when it will be ready again, from telemetry alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::asset::{Asset, Post};
use super::charge::Forecast;
use super::{Controller, Time};
use crate::protocol::State;

impl Controller {
    /// When an asset at or bound for `post` must leave it.
    pub(super) fn departure(&self, asset: &Asset, post: Post) -> Forecast {
        let scenario = self.scenario();
        let (task, reserve) = (scenario.task(post.task), scenario.landing_reserve);
        let by_battery =
            asset.trend.reaches(reserve, scenario.spread).filter(|_| asset.state.has_task());
        let landing = by_battery.unwrap_or_else(|| {
            let charge =
                asset.battery.map_or(1.0, |percent| (percent - reserve) / (100.0 - reserve));
            let flight = charge * task.endurance.as_secs_f64();
            let left = flight - asset.sortie.flown_before.as_secs_f64();
            Forecast { at: asset.sortie.launched.offset(left), error: scenario.spread * flight }
        });
        Forecast { at: landing.at.offset(-task.transit_to(post.station).as_secs_f64()), ..landing }
    }

    /// When an asset that is flying, or commanded to, will land.
    fn landing(&self, asset: &Asset) -> Option<Forecast> {
        let transit = |post: Post| self.scenario().task(post.task).transit_to(post.station);
        let (post, leaves) = match asset.committed_to() {
            Some(post) => (post, self.departure(asset, post)),
            None if asset.state == State::Returning => {
                (asset.post?, Forecast { at: asset.since, error: 0.0 })
            }
            None => (asset.flying_to()?, Forecast { at: self.now, error: 0.0 }),
        };
        Some(Forecast { at: self.now.max(leaves.at + transit(post)), ..leaves })
    }

    /// When an asset that has a bay will be ready.
    pub(super) fn serviced(&self, asset: &Asset) -> Option<Forecast> {
        let (scenario, start) = (self.scenario(), asset.bay_since.filter(|_| !asset.is_lost())?);
        let by_battery =
            asset.trend.reaches(100.0, scenario.spread).filter(|_| asset.trend.is_moving());
        let error = scenario.spread * scenario.turnaround.as_secs_f64();
        Some(by_battery.unwrap_or(Forecast { at: start + scenario.turnaround, error }))
    }

    /// When each asset that is flying or in servicing should be ready, `caution` standard
    /// deviations late, soonest first. Those that wait for a bay take them in turn.
    pub(super) fn ready_times(&self, caution: f64) -> Vec<Time> {
        let scenario = self.scenario();
        let variation = scenario.spread * scenario.turnaround.as_secs_f64();
        // One that is overdue is not about to be ready just because it should have been.
        let late = |ready: Forecast| ready.at.max(self.now).offset(caution * ready.error);
        let (mut times, mut queue) = (Vec::new(), Vec::new());
        for asset in self.fleet.assets().iter().filter(|asset| !asset.held && !asset.is_lost()) {
            match self.serviced(asset) {
                Some(ready) => times.push(late(ready)),
                None if asset.state == State::Servicing => {
                    queue.push(Forecast { at: asset.since, error: 0.0 })
                }
                None => queue.extend(self.landing(asset)),
            }
        }
        queue.sort_by_key(|landing| landing.at);
        let mut busy: BinaryHeap<Reverse<Time>> =
            times.iter().copied().filter(|_| scenario.bays.is_some()).map(Reverse).collect();
        for landing in queue {
            let full = scenario.bays.is_some_and(|bays| busy.len() >= bays);
            let start = full
                .then(|| busy.pop())
                .flatten()
                .map_or(landing.at, |Reverse(free)| free.max(landing.at));
            let ready =
                Forecast { at: start + scenario.turnaround, error: landing.error.hypot(variation) };
            busy.extend(scenario.bays.map(|_| Reverse(ready.at)));
            times.push(late(ready));
        }
        times.sort_unstable();
        times
    }
}
