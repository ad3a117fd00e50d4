//! Whether an asset that keeps talking is getting anywhere.
//!
//! Every state has an expected course: en route it arrives, on task it stays at its station and
//! above what it needs to get home, returning it lands, and in servicing it charges. One that
//! departs from that is in [`Trouble`]. It is judged at its statuses; silence is `contact`'s.

mod allowances;
pub(super) mod failures;

pub(super) use allowances::Precedents;

use super::asset::{Asset, RecallCause};
use super::context::Context;
use super::vetting::Doubt;
use crate::dispatch::AssetOutlook;
use crate::protocol::{State, Status};
use crate::time::Time;
use failures::Failures;

/// Each such share of a leg that is flown
const STRIDE: f64 = 0.15;
/// earns it this many transits more.
const STRIDE_EARNS: f64 = 0.75;
/// One that is overdue is recalled after this many transits more, since it may only be slow.
const LAST_CHANCE: f64 = 1.5;
/// The points that show a battery to be draining or charging, beyond its jitter.
const STEP: f64 = 1.0;
/// A gauge may settle by this many points on the ground.
const SETTLING: f64 = 6.0;
/// An asset turns home with the whole way's charge above the reserve, by its own reckoning and
/// with the wind. It has failed to when only this share of that is left.
const WAY_HOME_LEFT: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trouble {
    NotArriving,
    /// By so many metres.
    OffStation(f64),
    LowBattery,
    /// It has been on station for longer than a battery lasts, and shows no drain.
    Overstaying,
    NotLanding,
    NotCharging,
}

#[derive(Debug, Default)]
pub(super) struct Course {
    pub trouble: Option<Trouble>,
    pub failures: Failures,
    /// When the state began, or in servicing when its charge last rose.
    since: Time,
    /// When it will have gone on for too long.
    due: Option<Time>,
    /// The metres to go or the charge when it last made headway, and the metres that are headway.
    mark: Option<(f64, f64)>,
    /// When an asset in trouble on its way is given up on.
    last_chance: Option<Time>,
    doubt: Doubt,
}

impl Course {
    pub(super) fn is_overdue(&self, now: Time) -> bool {
        self.due.is_some_and(|due| now >= due)
    }

    /// Whether its work must go to another, and it cannot be counted on for more.
    pub(super) fn is_written_off(&self) -> bool {
        self.trouble.is_some_and(|trouble| trouble != Trouble::Overstaying)
    }
}

/// The asset is about to go to the `next` state, or to another post.
pub(super) fn conclude(asset: &mut Asset, next: State, cx: &mut Context) {
    let report = &asset.report;
    let has_ended_well = matches!(
        (report.state, next),
        (State::Enroute, State::OnTask)
            | (State::Returning, State::Servicing | State::Ready)
            | (State::Servicing, State::Ready)
    );
    if has_ended_well && report.timed && asset.contact.is_live() {
        Precedents::note(asset, cx.now - asset.course.since, cx);
    }
    if report.state.has_task() && !next.has_task() {
        failures::judge_sortie(asset, next, cx);
    }
}

/// Its report shows a new state or post.
pub(super) fn begin(asset: &mut Asset, cx: &Context) {
    // What it was recalled for stands until it is down.
    let is_given_up = asset.sortie.wanted_home == Some(RecallCause::Trouble);
    asset.course = Course {
        trouble: asset.course.trouble.filter(|_| is_given_up && asset.report.state.is_flying()),
        failures: asset.course.failures,
        since: cx.now,
        due: allowances::of(asset, cx).map(|time| cx.now + time),
        ..Course::default()
    };
}

/// The mission has been edited, perhaps to give its state more time.
pub(super) fn reconsider(asset: &mut Asset, cx: &Context) {
    let due = allowances::of(asset, cx).map(|time| asset.course.since + time);
    asset.course.due = asset.course.due.zip(due).map(|(before, now)| before.max(now));
}

/// Takes in a status that its report already shows.
pub(super) fn follow(asset: &mut Asset, status: &Status, cx: &mut Context) {
    if asset.course.failures.count > 0 && cx.now >= asset.course.failures.stand_until {
        asset.course.failures = Failures::default();
    }
    match status.state {
        State::Enroute | State::Returning => follow_leg(asset, status, cx),
        State::OnTask | State::Servicing => follow_charge(asset, status, cx),
        State::Ready | State::Unavailable => return,
    }
    if status.state == State::Servicing
        && asset.course.is_overdue(cx.now)
        && asset.course.trouble.is_none()
        && !has_run_down(asset)
    {
        asset.course.due = asset.course.due.max(Precedents::in_queue_until(asset, cx));
    }
    let is_overdue = asset.course.is_overdue(cx.now);
    let trouble = match status.state {
        State::Servicing => {
            (is_overdue || is_draining(asset, status, cx)).then_some(Trouble::NotCharging)
        }
        State::Returning => is_overdue.then_some(Trouble::NotLanding).or(asset.course.trouble),
        _ if asset.sortie.wanted_home == Some(RecallCause::Trouble) => asset.course.trouble,
        _ if is_too_low(asset, status, cx) => Some(Trouble::LowBattery),
        State::OnTask => is_overdue.then_some(Trouble::Overstaying),
        _ => {
            let off_station = asset.findings.off_station.map(Trouble::OffStation);
            // It counts again when it arrives, not whenever it stirs.
            off_station.or(asset.course.trouble).or(is_overdue.then_some(Trouble::NotArriving))
        }
    };
    asset.course.trouble = trouble;
    if status.state.has_task() && asset.course.is_written_off() {
        consider_recall(asset, cx);
    }
}

fn consider_recall(asset: &mut Asset, cx: &mut Context) {
    if asset.sortie.wanted_home.is_some() {
        return;
    }
    if asset.course.trouble != Some(Trouble::LowBattery) {
        let more = allowances::transit(asset, cx).mul_f64(LAST_CHANCE);
        if cx.now < *asset.course.last_chance.get_or_insert(cx.now + more) {
            return;
        }
    }
    // Were every launch this slow, none would ever be let arrive to show it.
    if asset.course.trouble == Some(Trouble::NotArriving) {
        cx.precedents.allow(asset, cx.now - asset.course.since);
    }
    asset.sortie.wanted_home = Some(RecallCause::Trouble);
}

/// Gives more time to an asset that is seen to be closing on the end of its leg.
fn follow_leg(asset: &mut Asset, status: &Status, cx: &Context) {
    let scenario = cx.scenario();
    let end = match asset.report.flying_to() {
        Some(post) => asset.station(post, scenario),
        None => asset.pad(scenario),
    };
    let Some((fix, end)) = status.position.zip(end) else { return };
    let metres = fix.distance_to(&end) + (fix.alt - end.alt).abs();
    let (mark, stride) = *asset.course.mark.get_or_insert((metres, STRIDE * metres));
    if metres < mark - stride {
        let more =
            allowances::transit(asset, cx).mul_f64(STRIDE_EARNS) + cx.settings.missed_after();
        let course = &mut asset.course;
        course.mark = Some((metres, stride));
        course.due = course.due.max(Some(cx.now + more));
        course.last_chance = None;
    }
}

/// Starts the allowance again whenever the battery moves the way that it should.
fn follow_charge(asset: &mut Asset, status: &Status, cx: &Context) {
    let Some(percent) = status.battery_percent else { return };
    let (mark, _) = *asset.course.mark.get_or_insert((percent, 0.0));
    let headway = if status.state == State::Servicing { percent - mark } else { mark - percent };
    if headway > STEP + asset.findings.jitter {
        let due = allowances::of(asset, cx).map(|time| cx.now + time);
        let course = &mut asset.course;
        (course.mark, course.since, course.due) = (Some((percent, 0.0)), cx.now, due);
    }
}

fn has_run_down(asset: &Asset) -> bool {
    let (slack, percent) = (SETTLING + asset.findings.jitter, asset.battery.percent());
    asset.course.mark.zip(percent).is_some_and(|((highest, _), now)| now < highest - slack)
}

/// Whether a battery that should be charging on the aircraft has fallen instead.
fn is_draining(asset: &mut Asset, status: &Status, cx: &Context) -> bool {
    let should_charge =
        asset.battery.charging_since().is_some() && cx.scenario().swap_of(asset.model()).is_none();
    match status.battery_percent.map(|_| should_charge && has_run_down(asset)) {
        Some(is_said) => asset.course.doubt.lasts(is_said, cx.now, cx.settings.missed_after()),
        None => asset.course.trouble.is_some(),
    }
}

fn is_too_low(asset: &mut Asset, status: &Status, cx: &Context) -> bool {
    let Some(percent) = status.battery_percent else { return false };
    let scenario = cx.scenario();
    let trip = asset.trip(asset.report.post, scenario);
    let above_reserve = percent + STEP + asset.findings.jitter - scenario.landing_reserve;
    let is_short_of = |seconds: f64| above_reserve < -WAY_HOME_LEFT * seconds * trip.drain_rate();
    // Whoever says that it has time left knows its way home better than the mission does.
    let is_out_there = status.state == State::OnTask && status.leave_in_seconds <= Some(0.0);
    let is_said = match asset.report.post.filter(|_| is_out_there) {
        Some(post) => {
            let detour = asset.logbook.detour_home(post, cx.now, &cx.experience);
            is_short_of(trip.transit.as_secs_f64() + detour)
                && is_short_of(asset.logbook.forecaster(&cx.experience).home(post) + detour)
        }
        None => is_short_of(0.0),
    };
    asset.course.doubt.lasts(is_said, cx.now, cx.settings.confirmation())
}
