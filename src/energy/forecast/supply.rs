//! When the assets that are flying or in servicing will be ready again, as they queue for bays,
//! batteries and chargers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use super::experience::{Experience, Group};
use crate::energy::flight::index_of;
use crate::energy::stats::{Forecast, Guess, together};
use crate::mission::ModelId;
use crate::time::Time;

type Soonest<T> = BinaryHeap<Reverse<T>>;

/// How far one asset is on its way back to the reserve.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Readiness {
    /// It has yet to land, or to get a bay or a battery.
    Coming(Comeback),
    Charging {
        ready: Forecast,
    },
    Ready,
}

/// The end of one sortie, with its times in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comeback {
    pub lands: Forecast,
    /// From getting a bay and a battery to ready.
    pub service: Guess,
    /// What the battery that it hands in takes on a charger.
    pub recharge: Option<Guess>,
}

/// A [`Comeback`], late by as much as caution has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Landing<Asset> {
    at: Time,
    asset: Asset,
    group: usize,
    service: Duration,
    recharge: Option<Duration>,
    /// How late it may be ready, beyond those.
    allowance: Duration,
}

/// One model's batteries that are off the aircraft.
#[derive(Clone)]
struct Depot {
    full: usize,
    charging: Soonest<Time>,
    /// The model that its chargers are kept under.
    charger_owner: usize,
    /// The standard deviation, in seconds, of when a battery is full.
    error: f64,
}

/// Places that are taken in turn.
#[derive(Clone)]
struct Servers {
    count: usize,
    /// When each that is taken will be free.
    taken: Soonest<Time>,
}

impl Servers {
    /// When a newcomer that comes `at` that time gets a place. It must then [hold](Self::hold) the
    /// place.
    fn turn(&mut self, at: Time) -> Time {
        let is_full = self.taken.len() >= self.count;
        is_full.then(|| self.taken.pop()).flatten().map_or(at, |Reverse(free)| free.max(at))
    }

    fn hold(&mut self, until: Time) {
        self.taken.push(Reverse(until));
    }
}

/// The fleet's way back to the reserve, played forward in time.
#[derive(Clone)]
pub(crate) struct Supply<Asset> {
    now: Time,
    /// The standard deviations by which everything at once is taken to be late.
    caution: f64,
    landings: Soonest<Landing<Asset>>,
    bays: Option<Servers>,
    /// These three are by model.
    chargers: Vec<Servers>,
    depots: Vec<Option<Depot>>,
    ready: Vec<Soonest<(Time, Asset)>>,
}

impl<Asset: Copy + Ord> Supply<Asset> {
    /// With no asset yet.
    pub(crate) fn new(experience: &Experience, caution: f64) -> Self {
        let (now, scenario) = (experience.now, &experience.scenario);
        let chargers = |model| Servers {
            count: scenario.model(model).swap.map_or(0, |swap| swap.chargers),
            taken: experience.chargers_taken(model).into_iter().map(Reverse).collect(),
        };
        let depot = |group: &Group| {
            let (shelf, ground) = (group.shelf.as_ref()?, &group.traits.ground);
            let charging: Vec<_> = shelf.used().iter().map(|pack| Reverse(pack.full_at)).collect();

            let forecaster = experience.of_model(group.stranger.model);
            let assumed = forecaster.landing(Forecast::exactly(now), None).recharge?.deviation;
            Some(Depot {
                full: shelf.unused(),
                charging: charging.into(),
                charger_owner: scenario.charger_owner(group.stranger.model?).0,
                error: together(
                    ground.waits.size(),
                    assumed / (1.0 + f64::from(ground.waits.cases)),
                ),
            })
        };
        let depots = experience.groups().iter().map(depot);
        Self {
            now,
            caution,
            landings: BinaryHeap::new(),
            bays: experience.scenario.bays.map(|count| Servers { count, taken: BinaryHeap::new() }),
            chargers: scenario.model_ids().map(chargers).collect(),
            depots: depots.collect(),
            ready: vec![BinaryHeap::new(); experience.groups().len()],
        }
    }

    /// Whether an aircraft that lands may hold up the aircraft that land after it.
    pub(crate) fn has_queues(&self) -> bool {
        self.bays.is_some() || self.depots.iter().any(Option::is_some)
    }

    pub(crate) fn add(&mut self, asset: Asset, model: Option<ModelId>, progress: Readiness) {
        let (group, span) = (index_of(model), |seconds: f64| Time::from_seconds(seconds).elapsed());
        match progress {
            Readiness::Ready => self.ready[group].push(Reverse((self.now, asset))),
            Readiness::Charging { ready } => {
                // An overdue asset is not about to be ready just because it should have been.
                let at = ready.at.max(self.now.next()).offset(self.caution * ready.error);
                self.bays.iter_mut().for_each(|bays| bays.hold(at));
                self.ready[group].push(Reverse((at, asset)));
            }
            Readiness::Coming(Comeback { lands, service, recharge }) => {
                self.landings.push(Reverse(Landing {
                    at: lands.at,
                    asset,
                    group,
                    service: span(service.mean),
                    recharge: recharge.map(|recharge| span(recharge.mean)),
                    allowance: span(self.caution * together(lands.error, service.deviation)),
                }))
            }
        }
    }

    /// Lands the next that does by `until`. Returns it, and when it and its battery are both ready.
    pub(crate) fn land_next(&mut self, until: Time) -> Option<(Asset, Time)> {
        self.landings.peek().filter(|Reverse(landing)| landing.at <= until)?;
        let Reverse(Landing { at, asset, group, service, recharge, allowance }) =
            self.landings.pop()?;
        let start = self.bays.as_mut().map_or(at, |bays| bays.turn(at));
        let (mut ready, mut recharged) = ((start + service).max(self.now.next()), at);
        let mut surely = ready + allowance;
        if let Some(depot) = &mut self.depots[group] {
            if let Some(recharge) = recharge {
                let chargers = &mut self.chargers[depot.charger_owner];
                recharged = chargers.turn(at) + recharge;
                chargers.hold(recharged);
                depot.charging.push(Reverse(recharged));
            }
            if let Some(left) = depot.full.checked_sub(1) {
                depot.full = left;
            } else if let Some(Reverse(full)) = depot.charging.pop() {
                // If the swap should be over by now, it is the battery that is late.
                let swapped = if start + service < self.now {
                    (full + service).max(self.now)
                } else {
                    full + service
                };
                ready = ready.max(swapped);
                surely = surely.max(swapped.offset(self.caution * depot.error));
            }
        }
        self.bays.iter_mut().for_each(|bays| bays.hold(ready));
        self.ready[group].push(Reverse((surely, asset)));
        Some((asset, surely.max(recharged)))
    }

    /// For each model, the landed asset that will be ready first, and when.
    pub(crate) fn firsts(&self) -> impl Iterator<Item = (Time, Asset)> {
        self.ready.iter().filter_map(|ready| ready.peek().map(|Reverse(first)| *first))
    }

    /// Launches the first of `model`.
    pub(crate) fn take(&mut self, model: Option<ModelId>) {
        self.ready[index_of(model)].pop();
    }

    /// When each will be ready if nobody else is launched.
    pub(crate) fn ready_times(mut self) -> impl Iterator<Item = (Time, Asset)> {
        while self.land_next(Time::NEVER).is_some() {}
        self.ready.into_iter().flatten().map(|Reverse(ready)| ready)
    }
}
