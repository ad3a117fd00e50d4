//! Sorties that were taken and not flown.

use crate::control::asset::{Asset, RecallCause};
use crate::control::context::Context;
use crate::dispatch::AssetOutlook;
use crate::mission::Lifetimes;
use crate::protocol::State;
use crate::time::Time;

/// A battery aircraft has given up if it turns home with this share of a stint left.
const UNFLOWN: f64 = 0.5;
/// Where lifetimes are random, any one stint may be this short a share of the mean,
const BRIEF: f64 = 0.03;
/// but so many in a row are chance less than once in a million sorties.
const BRIEF_RUN: u8 = 4;
/// Each failure in a row has it passed over for this many times as long.
const BACK_OFF: u32 = 4;

/// The failures in a row of one asset.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::control) struct Failures {
    pub count: u8,
    /// What it did last, unless it was recalled for some trouble that has its own alarm.
    pub last: Option<&'static str>,
    /// Its latest stints that were all brief.
    pub brief: u8,
    pub rests_until: Time,
    /// When they are forgotten, if it has not flown well by then.
    pub stand_until: Time,
}

/// The asset is about to give up its task for `next`.
pub(super) fn judge_sortie(asset: &mut Asset, next: State, cx: &Context) {
    let sortie = &asset.sortie;
    if sortie.wanted_home == Some(RecallCause::Trouble) {
        return count(asset, None, cx);
    }
    let is_watched = sortie.command.is_some() && sortie.launch.witnessed && asset.contact.is_live();
    let is_unasked = !sortie.recalled && sortie.wanted_home.is_none() && next != State::Unavailable;
    let Some(post) = asset.report.post.filter(|_| is_watched) else { return };
    let stint = asset.trip(Some(post), cx.scenario()).stint();
    let is_early = || {
        cx.scenario().lifetimes == Lifetimes::Battery
            && asset.departure(post, &cx.experience).at - cx.now > stint.mul_f64(UNFLOWN)
    };
    match asset.report.state {
        State::Enroute if is_unasked => count(asset, Some("gave up on the way to its task"), cx),
        State::Enroute => {}
        _ if is_unasked && is_early() => {
            count(asset, Some("left its task unasked, with most of its stint to go"), cx);
        }
        _ if is_unasked && cx.now - asset.report.since < stint.mul_f64(BRIEF) => {
            let failures = &mut asset.course.failures;
            failures.brief = failures.brief.saturating_add(1);
            if failures.count > 0 || failures.brief >= BRIEF_RUN {
                count(asset, Some("keeps leaving its task as soon as it is there"), cx);
            }
        }
        _ => asset.course.failures = Failures::default(),
    }
}

pub(in crate::control) fn count(asset: &mut Asset, what: Option<&'static str>, cx: &Context) {
    if !cx.settings.is_wary {
        return;
    }
    let (before, cycle) = (asset.course.failures.count, asset.trip(None, cx.scenario()).cycle());
    let rest = cx.settings.lost_after.saturating_mul(BACK_OFF.saturating_pow(before.into()));
    let rests_until = cx.now + rest.min(cycle);
    asset.course.failures = Failures {
        count: before.saturating_add(1),
        last: what,
        rests_until,
        stand_until: rests_until + cycle,
        ..asset.course.failures
    };
}
