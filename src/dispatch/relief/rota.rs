//! Plays the coming reliefs forward against the fleet's supply, to see whether each will find an
//! asset, and a battery for it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::timing::{Timing, slowest_out};
use super::tuning::{
    BATTERY_EARLY_DEVIATIONS, IN_HAND_STINTS, MOST_RELIEFS_AHEAD, NEARLY_LATE_WEIGHT,
    QUEUE_HORIZON_FACTOR,
};
use crate::dispatch::end::EndPlan;
use crate::dispatch::{Outlook, Slot};
use crate::energy::{Forecast, Readiness, SortieForecast, Supply, Trip};
use crate::mission::{ControllerSettings, Post};
use crate::time::Time;

/// A launch that will be needed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Call {
    /// For the slowest model. A faster one has until later.
    pub due: Time,
    pub post: Post,
    pub need: Need,
    /// The asset that this launch relieves, and when that asset would leave by itself.
    pub holder: Option<(Slot, Time)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Once,
    /// The post is held at all times, so each relief calls for the next.
    Standing,
}

/// The next relief of each relay station, and of each asset that names none.
pub(super) fn relay_calls(timing: &Timing, outlook: &Outlook<'_>) -> Vec<Call> {
    let unnamed = outlook.scenario.relay().map(|task| Post { task, station: None });
    let strays = unnamed.into_iter().flat_map(|post| {
        outlook.standings.holders(post).map(move |slot| Call::after(slot, post, timing, outlook))
    });
    let stations = outlook.scenario.needed_stations();
    stations.filter_map(|post| Call::at(post, timing, outlook)).chain(strays).collect()
}

/// The next relief of each station of the watch.
pub(super) fn watch_calls(timing: &Timing, outlook: &Outlook<'_>) -> Vec<Call> {
    outlook.scenario.watch_stations().filter_map(|post| Call::at(post, timing, outlook)).collect()
}

/// Both of those.
pub(super) fn standing_calls(timing: &Timing, outlook: &Outlook<'_>) -> Vec<Call> {
    [relay_calls(timing, outlook), watch_calls(timing, outlook)].concat()
}

/// The reliefs that will be launched within the next sortie's time, the soonest first.
pub(crate) fn coming_reliefs(
    settings: &ControllerSettings,
    outlook: &Outlook<'_>,
) -> Vec<PlannedLaunch> {
    let (timing, sorties) =
        (Timing::new(settings), outlook.scenario.tasks.iter().map(|it| it.endurance));
    let calls = if outlook.may_launch() { standing_calls(&timing, outlook) } else { Vec::new() };
    let rota = Rota::new(calls, None, 0.0, &timing, outlook);
    rota.until(outlook.now + sorties.max().unwrap_or_default()).answers
}

impl Call {
    /// The relief of the asset that will be last at `post`, if any is there or on its way.
    fn at(post: Post, timing: &Timing, outlook: &Outlook<'_>) -> Option<Self> {
        let standings = outlook.standings;
        let call = |slot| (!standings.is_leaving(slot), Self::after(slot, post, timing, outlook));
        standings.at(post).map(call).max().map(|(_, call)| call)
    }

    fn after(slot: Slot, post: Post, timing: &Timing, outlook: &Outlook<'_>) -> Self {
        let leaves = outlook.asset(slot).departure(post, outlook.experience);
        let due = timing.expected(outlook.asset(slot), leaves, post, outlook.experience);
        Self { due, post, need: Need::Standing, holder: Some((slot, leaves.at)) }
    }
}

#[derive(Clone)]
pub(super) struct Rota<'a> {
    outlook: &'a Outlook<'a>,
    end: Option<EndPlan<'a>>,
    timing: &'a Timing,
    caution: f64,
    supply: Supply<Slot>,
    /// The assets in reserve that lack the charge for some post.
    undercharged: Vec<Slot>,
    calls: BinaryHeap<Reverse<Call>>,
    /// The share of a stint by which a relief goes early if someone is ready.
    eagerness: Option<f64>,
    /// Calls from this time on are not played.
    horizon: Time,
    /// Who is being done without. The horizon is set when it lands.
    absent: Option<Slot>,
    answers: Vec<PlannedLaunch>,
    lateness: f64,
    /// The seconds by which the reliefs fall short of the time that they should have in hand.
    tightness: f64,
}

/// A call that has been played, and who went.
#[derive(Clone, Copy)]
pub(crate) struct PlannedLaunch {
    pub launch: Time,
    /// Any later than this, and it is late.
    pub latest: Time,
    pub post: Post,
    pub slot: Slot,
}

/// An asset that could answer a call.
#[derive(Clone, Copy)]
struct Candidate {
    slot: Slot,
    prospect: SortieForecast,
    launch: Time,
    latest: Time,
    late: f64,
    tight: f64,
}

impl<'a> Rota<'a> {
    /// Every time is `caution` standard deviations on the bad side. `absent` is in reserve, and is
    /// taken to be launched to its post now.
    pub(super) fn new(
        calls: Vec<Call>,
        absent: Option<(Slot, Post)>,
        caution: f64,
        timing: &'a Timing,
        outlook: &'a Outlook<'a>,
    ) -> Self {
        let Outlook { now, standings, experience, .. } = *outlook;
        let mut rota = Self {
            outlook,
            end: outlook.end_plan(),
            timing,
            caution,
            supply: Supply::new(experience, caution),
            undercharged: Vec::new(),
            calls: BinaryHeap::new(),
            eagerness: None,
            horizon: Time::NEVER,
            absent: absent.map(|(slot, _)| slot),
            answers: Vec::new(),
            lateness: 0.0,
            tightness: 0.0,
        };
        let mut holders: Vec<Slot> = calls.iter().filter_map(|call| Some(call.holder?.0)).collect();
        holders.sort_unstable();
        for &(slot, readiness) in outlook.readiness() {
            if holders.binary_search(&slot).is_err() {
                rota.add(slot, readiness);
            }
        }
        for slot in standings.reserve().filter(|&slot| absent.is_none_or(|(gone, _)| gone != slot))
        {
            if standings.is_undercharged(slot) {
                rota.undercharged.push(slot);
            } else {
                rota.add(slot, Readiness::Ready);
            }
        }
        rota.undercharged.reverse();
        if let Some((slot, post)) = absent {
            let offer = rota.offer(slot, now, post, now);
            rota.fly_alone(offer, post);
        }
        rota.calls = calls.into_iter().map(Reverse).collect();
        rota
    }

    fn add(&mut self, slot: Slot, progress: Readiness) {
        self.supply.add(slot, self.outlook.asset(slot).model(), progress);
    }

    /// Puts `count` that are ready, and can fly to any relay station, out of play. Returns whether
    /// there are as many.
    pub(super) fn set_aside(&mut self, count: usize) -> bool {
        let Outlook { now, scenario, .. } = *self.outlook;
        let hops = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
        let Some(post) = hops.max_by_key(|&hop| Trip::to(hop, scenario).transit) else {
            return true;
        };
        (0..count).all(|_| {
            let offer = self.best_offer(Call { due: now, post, need: Need::Once, holder: None });
            offer.filter(|offer| offer.late == 0.0).map(|offer| self.take(offer.slot)).is_some()
        })
    }

    /// A copy of this rota in which each relief is made up to this `share` of a stint early. Such a
    /// plan is never followed exactly, so each launch should have time in hand.
    pub(super) fn eager(&self, share: f64) -> Self {
        Self { eagerness: Some(share), ..self.clone() }
    }

    /// Whether no relief is late until the absent asset, and its battery, are back.
    pub(super) fn holds(&mut self) -> bool {
        std::iter::from_fn(|| self.play_next()).all(|late| late == 0.0)
    }

    /// The rota with the reliefs that are due before `horizon` played.
    pub(super) fn until(mut self, horizon: Time) -> Self {
        self.horizon = horizon;
        self.lateness = std::iter::from_fn(|| self.play_next()).sum();
        self
    }

    /// The seconds by which those are late, in all.
    pub(super) fn lateness(&self) -> f64 {
        self.lateness
    }

    /// The lateness, plus a little for each second by which a relief is nearly late.
    pub(super) fn demerit(&self) -> f64 {
        self.lateness + NEARLY_LATE_WEIGHT * self.tightness
    }

    pub(super) fn answers(&self) -> &[PlannedLaunch] {
        &self.answers
    }

    /// When the first launch from now on could reach `post`, if any could.
    pub(super) fn soonest_arrival(mut self, post: Post) -> Option<Time> {
        while self.supply.land_next(Time::NEVER).is_some() {}
        let offers =
            self.offers(Call { due: self.outlook.now, post, need: Need::Once, holder: None });
        offers.map(|offer| offer.launch.offset(offer.prospect.out.mean)).min()
    }

    /// Answers the next call, and returns the seconds by which that is late.
    fn play_next(&mut self) -> Option<f64> {
        let Reverse(call) = self.calls.pop()?;
        let Outlook { now, experience, .. } = *self.outlook;
        let slowest = slowest_out(call.post, experience);
        self.land_until(call.due.offset(slowest.mean));
        if call.due >= self.horizon {
            return None;
        }
        if self.is_too_late(call, slowest.mean) {
            return Some(0.0);
        }
        let mut offer = self.best_offer(call);
        while offer.is_none() && self.supply.land_next(Time::NEVER).is_some() {
            offer = self.best_offer(call);
        }
        let Some(offer) = offer else { return Some(self.horizon.seconds_since(call.due)) };
        self.take(offer.slot);
        self.tightness += offer.tight;
        self.answers.push(PlannedLaunch {
            launch: offer.launch,
            latest: offer.latest,
            post: call.post,
            slot: offer.slot,
        });

        let SortieForecast { out, stint, lasting } = offer.prospect;
        let arrives = offer.launch.offset(out.mean);
        if let Some((holder, leaves)) = call.holder {
            let (turns, spare) =
                (Forecast::exactly(arrives.min(leaves)), (leaves - arrives).as_secs_f64());
            self.add(
                holder,
                Readiness::Coming(
                    self.outlook.forecaster(holder).comeback(call.post, turns, spare),
                ),
            );
        }
        if call.need == Need::Once {
            self.fly_alone(offer, call.post);
            return Some(offer.late);
        }
        let passing = (stint.deviation.powi(2) - lasting.powi(2)).max(0.0).sqrt();
        // What is still to be flown when its relief is launched will not have been seen.
        let unseen = passing * (slowest.mean / stint.mean.max(slowest.mean)).min(1.0);
        let lead = self.timing.lead(slowest, lasting.hypot(unseen), 0.0, call.post, experience);
        let due = arrives
            .offset(stint.mean - self.caution.min(BATTERY_EARLY_DEVIATIONS) * passing - lead);
        let cycle = self.outlook.forecaster(offer.slot).trip(call.post).cycle().as_secs_f64();
        let due =
            due.max(call.due.max(now).offset(cycle / MOST_RELIEFS_AHEAD)).max(call.due.next());
        self.calls.push(Reverse(Call {
            due,
            holder: Some((offer.slot, arrives.offset(stint.mean))),
            ..call
        }));
        Some(offer.late)
    }

    /// Whether the mission ends before this relief, which takes `out` seconds, is needed.
    fn is_too_late(&self, call: Call, out: f64) -> bool {
        let (Some(end), Some((_, leaves))) = (self.end, call.holder) else { return false };
        call.due.offset(out).max(leaves) > end.last_relief(call.post)
    }

    fn land_until(&mut self, until: Time) {
        while let Some((slot, back)) = self.supply.land_next(until) {
            if self.absent.take_if(|absent| *absent == slot).is_some() {
                // Where it has had to queue, it has held up others, whose lateness comes after it.
                let stretch = if self.supply.has_queues() { QUEUE_HORIZON_FACTOR } else { 1.0 };
                self.horizon =
                    self.outlook.now.offset(stretch * back.seconds_since(self.outlook.now));
            }
        }
    }

    /// Nobody relieves it, so it stays for as long as it can.
    fn fly_alone(&mut self, offer: Candidate, post: Post) {
        let SortieForecast { out, stint, .. } = offer.prospect;
        let leaves = Forecast {
            at: offer.launch.offset(out.mean + stint.mean.max(0.0)),
            error: stint.deviation,
        };
        self.add(
            offer.slot,
            Readiness::Coming(self.outlook.forecaster(offer.slot).comeback(post, leaves, 0.0)),
        );
    }

    /// The offer that is least late. Between equals, an undercharged asset is used up first, and
    /// then the asset that costs least.
    fn best_offer(&self, call: Call) -> Option<Candidate> {
        let demerit = |offer: &Candidate| {
            (
                offer.late,
                !self.undercharged.contains(&offer.slot),
                self.outlook.demerit(offer.slot, call.post),
            )
        };
        self.offers(call)
            .reduce(|best, next| if demerit(&next) < demerit(&best) { next } else { best })
    }

    fn offers(&self, call: Call) -> impl Iterator<Item = Candidate> {
        let outlook = self.outlook;
        let least_charged =
            self.undercharged.iter().find(|&&slot| outlook.can_fly(slot, call.post));
        let in_range = move |&(_, slot): &(Time, Slot)| outlook.need(slot, call.post) <= 100.0;
        let firsts = self
            .supply
            .firsts()
            .filter(in_range)
            .chain(least_charged.map(|&slot| (outlook.now, slot)));
        firsts.map(move |(ready, slot)| self.offer(slot, ready, call.post, call.due))
    }

    fn offer(&self, slot: Slot, ready: Time, post: Post, due: Time) -> Candidate {
        let Outlook { now, scenario, experience, .. } = *self.outlook;
        let percent = self.outlook.asset(slot).battery().percent().filter(|_| ready <= now);
        let prospect = self.outlook.forecaster(slot).prospect(post, percent);
        // Of several models, the time may have passed for the slow ones and not for the rest.
        let latest = match scenario.models.len() {
            0 | 1 => due.max(now),
            _ => due.offset((slowest_out(post, experience).mean - prospect.out.mean).max(0.0)),
        };
        // A relief cannot be launched before the asset that it relieves has arrived.
        let stint = prospect.stint.mean.max(0.0);
        let early = (self.eagerness.unwrap_or(0.0) * stint).min(stint - prospect.out.mean).max(0.0);
        let in_hand =
            if self.eagerness.is_some() && ready > now { IN_HAND_STINTS * stint } else { 0.0 };
        let late = |by: f64| (ready.offset(by) - latest).as_secs_f64();
        Candidate {
            slot,
            prospect,
            launch: latest.offset(-early).max(ready),
            latest,
            late: late(0.0),
            tight: late(in_hand),
        }
    }

    fn take(&mut self, slot: Slot) {
        match self.undercharged.iter().position(|&other| other == slot) {
            Some(at) => _ = self.undercharged.remove(at),
            None => self.supply.take(self.outlook.asset(slot).model()),
        }
    }
}
