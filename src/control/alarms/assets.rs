//! The alarms that follow from what is known of one asset.

use super::{AlarmKind, Kinds};
use crate::airspace::Encounter;
use crate::control::Whereabouts;
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::course::Trouble;
use crate::control::lookout::near_miss;
use crate::mission::show_duration;
use crate::protocol::State;
use crate::time::Time;

/// The commands in a row that an asset must fail before that is more than a bad moment.
const STRIKES: u8 = 2;
/// The percent at which a battery is nearly empty, or half the landing reserve if that is more.
const NEARLY_EMPTY: f64 = 10.0;
/// The points that a pilot is given to act in, before the way home would eat into the reserve.
const TIME_TO_ACT: f64 = 5.0;

/// Raises and clears the asset's alarms. It is called at every edit.
pub(in crate::control) fn review(asset: &mut Asset, cx: &mut Context) {
    let kinds = causes(asset, cx);
    let before = std::mem::replace(&mut asset.alarms, kinds);
    if before == kinds {
        return;
    }
    for kind in AlarmKind::all().filter(|&kind| kinds.contains(kind) != before.contains(kind)) {
        let key = (kind, Some(asset.id.clone()));
        if kinds.contains(kind) {
            let seen = Whereabouts::of(asset, cx);
            let text = format!("{} {}; last seen {seen}", asset.id, describe(kind, asset, cx));
            cx.alarms.raise(key, text, Some(seen), cx.wall_time(), &mut cx.outputs);
        } else {
            cx.alarms.clear(&key, &mut cx.outputs);
        }
    }
}

fn causes(asset: &Asset, cx: &Context) -> Kinds {
    let (report, mut kinds) = (&asset.report, Kinds::default());
    if let Some(miss) = near_miss(asset, cx) {
        kinds.set(
            if miss.is_too_close() { AlarmKind::TooClose } else { AlarmKind::Converging },
            true,
        );
    }
    if asset.is_lost() {
        kinds.set(AlarmKind::Lost, report.is_aloft);
        let runs_down = runs_down_unheard(asset, cx);
        kinds.set(AlarmKind::RunningDown, runs_down.is_some_and(|at| at <= cx.now));
        kinds.set(AlarmKind::Unresponsive, asset.sortie.may_have_begun && !asset.is_out());
        return kinds;
    }
    if let Some(trouble) = asset.course.trouble.filter(|_| report.is_aloft || !asset.is_held()) {
        let kind = match trouble {
            Trouble::NotArriving => AlarmKind::NotArriving,
            Trouble::OffStation(_) => AlarmKind::OffStation,
            Trouble::LowBattery => AlarmKind::LowBattery,
            Trouble::Overstaying => AlarmKind::Overstaying,
            Trouble::NotLanding => AlarmKind::NotLanding,
            Trouble::NotCharging => AlarmKind::NotCharging,
        };
        kinds.set(kind, true);
    }
    let has_task = report.state.has_task();
    kinds.set(AlarmKind::RecallUnheeded, has_task && asset.sortie.has_ignored_recall);
    if report.is_aloft && report.state == State::Unavailable {
        kinds.set(AlarmKind::UnavailableInFlight, true);
        let empty = NEARLY_EMPTY.max(cx.scenario().landing_reserve / 2.0);
        let levels =
            [(AlarmKind::RunningDown, must_turn_at(asset, cx)), (AlarmKind::NearlyEmpty, empty)];
        for (kind, level) in levels {
            // A reading that rebounds has not charged.
            kinds.set(kind, asset.alarms.contains(kind) || !asset.battery.holds(level));
        }
    }
    kinds.set(AlarmKind::UnknownTask, has_task && report.unknown_task.is_some());
    kinds.set(AlarmKind::IdClash, asset.clash.is_certain && cx.now < asset.clash.until);
    // Whoever holds an asset has taken it in hand.
    if !asset.is_held() {
        kinds.set(AlarmKind::Aborted, asset.course.failures.last.is_some());
        kinds.set(AlarmKind::Unresponsive, asset.commands.strikes() >= STRIKES && !has_task);
        kinds.set(AlarmKind::FastClock, asset.findings.fast_clock.is_some());
    }
    kinds
}

/// The percent at which someone must see to it that the asset turns home.
fn must_turn_at(asset: &Asset, cx: &Context) -> f64 {
    let trip = asset.trip(asset.report.post, cx.scenario());
    cx.scenario().landing_reserve + TIME_TO_ACT - trip.transit.as_secs_f64() * trip.drain_rate()
}

/// When one that is lost in the air will be down to that, by its last reading.
pub(in crate::control) fn runs_down_unheard(asset: &Asset, cx: &Context) -> Option<Time> {
    let heard = asset.contact.last_status().filter(|_| asset.is_lost() && asset.report.is_aloft)?;
    let rate = asset.trip(asset.report.post, cx.scenario()).drain_rate();
    Some(heard.offset((must_turn_at(asset, cx) - asset.battery.percent()?) / rate))
}

fn describe(kind: AlarmKind, asset: &Asset, cx: &Context) -> String {
    let report = &asset.report;
    let lasted = (cx.now - report.since).mul_f64(cx.scenario().pace);
    let lasted = show_duration(std::time::Duration::from_secs(lasted.as_secs().max(1)));
    if let (AlarmKind::TooClose | AlarmKind::Converging, Some(miss)) = (kind, &asset.near_miss) {
        let Encounter { with, across, vertical, seconds } = &miss.encounter;
        let gap = format!("{across:.0} m across and {vertical:.0} m in height");
        return match kind {
            AlarmKind::TooClose => format!("is too close to {with}: {gap}"),
            _ => format!("and {with} will be too close in {seconds:.0} s, and are apart by {gap}"),
        };
    }
    match (kind, asset.course.trouble) {
        (AlarmKind::Lost, _) => "is lost in the air".to_owned(),
        (AlarmKind::LowBattery, _) => {
            "has not turned home, and is below the charge that it needs to land with the reserve"
                .to_owned()
        }
        (AlarmKind::RecallUnheeded, _) => "has been recalled, and has not turned home".to_owned(),
        (AlarmKind::UnavailableInFlight, _) => match &report.reason {
            Some(reason) => format!("became unavailable in flight: {reason}"),
            None => "became unavailable in flight".to_owned(),
        },
        (AlarmKind::RunningDown, _) if asset.is_lost() => {
            "is not being heard, and if it is still out it has little more charge than it needs to get home".to_owned()
        }
        (AlarmKind::RunningDown, _) => {
            "cannot be commanded, and has little more charge than it needs to get home".to_owned()
        }
        (AlarmKind::NearlyEmpty, _) => "cannot be commanded, and its battery is nearly empty".to_owned(),
        (AlarmKind::OffStation, Some(Trouble::OffStation(metres))) => {
            format!("says that it is on task, but is {metres:.0} m from its station")
        }
        (AlarmKind::NotArriving, _) => {
            format!("has been en route for {lasted}, and has not arrived")
        }
        (AlarmKind::NotLanding, _) => {
            format!("has been returning for {lasted}, and has not landed")
        }
        (AlarmKind::Overstaying, _) => {
            format!("has been on task for {lasted}, and its battery shows no drain")
        }
        (AlarmKind::NotCharging, _) => {
            format!("has been in servicing for {lasted}, and is not charging")
        }
        (AlarmKind::IdClash, _) => "is the id of two aircraft".to_owned(),
        (AlarmKind::UnknownTask, _) => format!(
            "is flying on the task {:?}, which the mission does not have",
            report.unknown_task.as_deref().unwrap_or_default()
        ),
        (AlarmKind::Aborted, _) => asset.course.failures.last.unwrap_or_default().to_owned(),
        (AlarmKind::FastClock, _) => format!(
            "has a clock that is {:.1} s ahead, so commands look expired to it",
            asset.findings.fast_clock.unwrap_or_default()
        ),
        _ if asset.is_lost() => "fell silent as it was sent an assign".to_owned(),
        _ => format!("has refused or ignored {} commands in a row", asset.commands.strikes()),
    }
}
