//! Measures each stage of a sortie as it ends, for the aircraft and for its model.

use super::Departure;
use super::stint::Stint;
use crate::energy::battery::{BANDS, Gauge, Launch};
use crate::energy::forecast::{AssetStats, Experience, Forecaster};
use crate::energy::stats::{Forecast, Guess};
use crate::mission::Post;
use crate::time::Time;

/// A turn home is taken for a failure if it is this much earlier than was forecast.
const FAILURE_DEVIATIONS: f64 = 4.0;
/// It must be early by this share of a sortie besides.
const FAILURE_SHARE: f64 = 0.01;
/// Two early turns that agree to within this share show a limit, and not a failure.
const SAME_SURPRISE_SHARE: f64 = 0.25;
/// The drain on the way home is measured only if the way takes this much charge.
const TELLING_PERCENT: f64 = 3.0;

/// A battery is weak if it lasts less than this share of its peers' mean.
const WEAK_SHARE: f64 = 0.75;
/// It must also be this clearly below them, allowing for the errors of both measurements.
const WEAK_DEVIATIONS: f64 = 2.5;
/// No battery is called weak until its peers have flown this many sorties.
const LEAST_PEER_SORTIES: u32 = 4;
/// A swap has waited for something if it is slower than usual by this share, beyond its margin.
const SLOW_SWAP_SHARE: f64 = 0.1;
/// It did not wait for its battery, if that was thought full for this share of a charge.
const LONG_FULL_SHARE: f64 = 0.3;
const WAIT_MEMORY_CASES: u32 = 40;

/// How a stint ended.
#[derive(Clone, Copy)]
pub(in crate::energy) struct StintEnd {
    pub post: Post,
    /// When it was forecast to end.
    pub forecast: Departure,
    /// When the aircraft had said that it would end.
    pub promise: Option<Time>,
    pub launch: Launch,
    pub recalled: bool,
    /// The seconds by which it was further from home than its station is.
    pub detour: f64,
}

/// What is known at a turn home that only the landing completes.
#[derive(Debug)]
pub(in crate::energy) struct TurnHome {
    pub post: Post,
    at: Time,
    /// Whether the aircraft turned because its battery said so.
    is_own: bool,
    gauge: Gauge,
    /// Its level then, and the seconds that a point lasted on station.
    charge: Option<(f64, f64)>,
    /// The seconds of cruise that were forecast.
    cruise: Option<f64>,
    detour: f64,
}

/// It has reached `post`, `seconds` after its command. `cruise` was forecast for the cruise.
pub(in crate::energy) fn of_arrival(
    post: Post,
    seconds: f64,
    cruise: Option<f64>,
    habits: &mut AssetStats,
    experience: &mut Experience,
) {
    let forecaster = Forecaster { experience, habits };
    let whole = forecaster.transit_prior(post);
    let launch = forecaster
        .usual_route(post)
        .map(|usual| forecaster.overhead_prior(post, usual.filed_cruise));
    let route = experience.group_mut(habits.model).times_mut(post);
    route.out.note(seconds, whole);
    if let Some((cruise, prior)) = cruise.zip(launch) {
        route.launch.note(seconds - cruise, Some(&mut habits.launch), prior);
    }
}

/// It has left its station for home.
pub(in crate::energy) fn of_stint(
    stint: &Stint,
    ending: StintEnd,
    habits: &mut AssetStats,
    experience: &mut Experience,
) -> TurnHome {
    let (now, post, forecaster) = (experience.now, ending.post, Forecaster { experience, habits });
    let (trip, word_prior) = (forecaster.trip(post), forecaster.word_prior(post));
    let endurance = trip.endurance().as_secs_f64();
    let drain = stint.drain(forecaster.seconds_per_point(post));
    let cruise = forecaster.usual_route(post).map(|usual| usual.cruise_home(experience.wind_now()));
    let by_the_clock =
        (now.seconds_since(ending.launch.at) + forecaster.home(post) + ending.detour) / endurance;
    let by_readings = stint.trend.steady_rate().map(|rate| {
        Guess { mean: 1.0, deviation: rate.deviation / -rate.mean }
            .times(trip.drain_rate() / rate.mean)
    });

    let is_own = !ending.recalled && !is_failure(ending.forecast, endurance, habits, experience);
    let is_timed = drain.is_none() && ending.launch.witnessed;
    if let Some(capacity) =
        by_readings.or((is_timed && is_own).then_some(Guess { mean: by_the_clock, deviation: 0.0 }))
    {
        of_capacity(post, capacity, habits, experience);
        habits.endurance = Some(capacity.mean * endurance);
    } else if is_timed && ending.recalled {
        of_outlasting(post, by_the_clock, habits, experience);
    }
    habits.sorties = habits.sorties.saturating_add(1);
    let traits = &mut experience.group_mut(habits.model).traits;
    traits.gauge.learn(&stint.dwell, stint.trend.noise());
    traits.recalls = traits.recalls.saturating_add(ending.recalled.into());
    if let Some(promise) = ending.promise.filter(|_| is_own) {
        traits.word.note(now.seconds_since(promise), word_prior);
    }
    let charge = drain.map(|drain| (drain.level_at(now), drain.seconds_per_point.mean));
    TurnHome { post, at: now, is_own, gauge: stint.gauge, charge, cruise, detour: ending.detour }
}

/// Whether a turn home that nobody asked for is a failure, and so says nothing about the battery.
/// Failures come at any time. So two turns that are equally early show a limit that was not known.
fn is_failure(
    forecast: Departure,
    endurance: f64,
    habits: &mut AssetStats,
    experience: &mut Experience,
) -> bool {
    let early = forecast.at.seconds_since(experience.now) / endurance;
    let surprise = Some(early)
        .filter(|&early| early > FAILURE_DEVIATIONS * forecast.error / endurance + FAILURE_SHARE);
    let traits = &mut experience.group_mut(habits.model).traits;
    let earlier =
        [&mut habits.surprise, &mut traits.surprise].map(|last| std::mem::replace(last, surprise));
    surprise.is_some()
        && !earlier
            .into_iter()
            .flatten()
            .any(|last| (last - early).abs() < SAME_SURPRISE_SHARE * early)
}

fn of_capacity(post: Post, capacity: Guess, habits: &mut AssetStats, experience: &mut Experience) {
    let forecaster = Forecaster { experience, habits };
    let (prior, is_swapped) = (forecaster.capacity_prior(), forecaster.is_swapped());
    let peers = &mut experience.group_mut(habits.model).times_mut(post).capacity;
    if peers.all.cases >= LEAST_PEER_SORTIES {
        let variation = peers.expect(&habits.capacity, prior).deviation / peers.all.mean;
        // Its own cases raise the variation, which must not clear it.
        let clearly =
            if habits.weakness.is_some() { 1.0 } else { 1.0 - WEAK_DEVIATIONS * variation };
        let is_weak = capacity.plus(WEAK_DEVIATIONS) < WEAK_SHARE.min(clearly) * peers.all.mean;
        habits.weakness = is_weak.then_some(capacity.mean / peers.all.mean);
    }
    // Its next battery will be another.
    peers.note(capacity.mean, Some(&mut habits.capacity).filter(|_| !is_swapped), prior);
}

/// With no gauge, a recall shows only that the capacity is above `least`. Were such sorties left
/// out, only the shortest would be counted.
fn of_outlasting(post: Post, least: f64, habits: &mut AssetStats, experience: &mut Experience) {
    let forecaster = Forecaster { experience, habits };
    let (prior, is_swapped) = (forecaster.capacity_prior(), forecaster.is_swapped());
    let spread = experience.scenario.spread;
    let peers = &mut experience.group_mut(habits.model).times_mut(post).capacity;
    let usual = peers.expect(&habits.capacity, prior);
    let usual = Guess { deviation: usual.deviation.max(spread * usual.mean), ..usual };
    peers.note(usual.mean_above(least), Some(&mut habits.capacity).filter(|_| !is_swapped), prior);
}

/// It is on the ground. `reading` is its last in the air, since a gauge may rebound at rest.
pub(in crate::energy) fn of_landing(
    turn: &TurnHome,
    reading: Option<(Time, f64)>,

    habits: &mut AssetStats,
    experience: &mut Experience,
) {
    let (post, seconds, forecaster) = (
        turn.post,
        experience.now.seconds_since(turn.at) - turn.detour,
        Forecaster { experience, habits },
    );
    let (whole, draw_prior, keep_prior) =
        (forecaster.transit_prior(post), forecaster.draw_prior(), forecaster.keep_prior());
    let landing = forecaster
        .usual_route(post)
        .map(|usual| forecaster.overhead_prior(post, usual.filed_cruise));
    let group = experience.group_mut(habits.model);
    let route = group.times_mut(post);
    route.home.note(seconds, whole);
    // The way home as the forecast at the turn would have had it, with what this landing adds.
    let home = turn.detour
        + match turn.cruise.zip(landing) {
            Some((cruise, prior)) => {
                route.landing.note(seconds - cruise, prior);
                cruise + route.landing.mean
            }
            None => route.home.mean,
        };
    let Some((level, seconds_per_point)) = turn.charge else { return };
    if let Some((at, percent)) = reading {
        let hovering = at.seconds_since(turn.at) / seconds_per_point;
        if hovering >= TELLING_PERCENT {
            group.traits.draw.note((level - turn.gauge.level(percent)) / hovering, draw_prior);
        }
    }
    if turn.is_own {
        let kept = level - group.traits.draw.expect(draw_prior).mean * home / seconds_per_point;
        group.traits.keep.note(turn.gauge.reading(kept), Some(&mut habits.keep), keep_prior);
    }
}

/// It is ready, having charged from `since`. `lines` has, by band, when a straight line was drawn
/// and when that said it would be.
pub(in crate::energy) fn of_charging(
    since: Time,
    landed_with: Option<f64>,
    lines: &[Option<(Time, Time)>; BANDS],
    habits: &mut AssetStats,
    experience: &mut Experience,
) {
    let (now, forecaster) = (experience.now, Forecaster { experience, habits });
    let (share, prior) = (
        now.seconds_since(since) / forecaster.filed_service(landed_with),
        forecaster.service_prior(),
    );
    let misses = lines.map(|line| {
        line.map(|(drawn, full)| {
            (now.seconds_since(full), forecaster.taper_prior(now.seconds_since(drawn)))
        })
    });
    let ground = &mut experience.group_mut(habits.model).traits.ground;
    ground.service.note(share, Some(&mut habits.service), prior);
    for (taper, (late, prior)) in
        ground.taper.iter_mut().zip(misses).filter_map(|(t, miss)| Some((t, miss?)))
    {
        taper.note(late, prior);
    }
}

/// It is ready with another battery, having waited for that from `since`.
pub(in crate::energy) fn of_swap(
    since: Time,
    habits: &mut AssetStats,
    experience: &mut Experience,
) {
    let (now, forecaster) = (experience.now, Forecaster { experience, habits });
    let (filed, prior) = (forecaster.filed_service(None), forecaster.service_prior());
    let swap = forecaster.landing(Forecast::exactly(since), None).service;
    let group = experience.group_mut(habits.model);
    let (ground, Some(shelf)) = (&mut group.traits.ground, &mut group.shelf) else { return };

    let (pack, seconds) = (shelf.take(), now.seconds_since(since));
    let is_slow = seconds > (1.0 + SLOW_SWAP_SHARE) * swap.plus(2.0);
    let was_awaited = is_slow
        && pack.is_some_and(|pack| pack.full_at.offset(LONG_FULL_SHARE * pack.seconds) > since);
    if !was_awaited {
        ground.service.note(seconds / filed, None, prior);
    }
    // Its battery was full when the swap began, and only just if it was waited for.
    let Some(pack) = pack else { return };
    let late = now.offset(-swap.mean).seconds_since(pack.full_at);
    if was_awaited || late < 0.0 {
        shelf.delay(late);
        ground.waits.add(late, WAIT_MEMORY_CASES);
        ground
            .recharge
            .note(ground.recharge.expect(prior).mean * (1.0 + late / pack.seconds), prior);
    }
}

/// It is ready, with `percent` on its gauge.
pub(in crate::energy) fn of_readiness(
    percent: f64,
    habits: &AssetStats,
    experience: &mut Experience,
) {
    let prior = Forecaster { experience, habits }.full_prior();
    experience.group_mut(habits.model).traits.full.note(percent, prior);
}
