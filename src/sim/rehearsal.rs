//! Flies a script of faults in virtual time. The same seed always gives the same verdict.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::run::{Trial, start_with};
use super::verdict::{Judge, Truth, Verdict};
use super::world::World;
use crate::control::Input;
use crate::geometry::Located;
use crate::mission::{AirspaceRules, End, Script};
use crate::policy::Plan;
use crate::search::Coverage;
use crate::time::Time;

/// The aircraft's true positions are compared this often.
const LOOK_EVERY: Duration = Duration::from_millis(500);
/// Two aircraft are too close only if they are this much nearer than the mission allows.
const ROUNDING_METRES: f64 = 0.1;

/// The run lasts for `length`. The mission `ends` that long after the start, if it has an end.
pub(crate) fn rehearse(
    plan: &Arc<Plan>,
    script: &Script,
    (length, ends): (Duration, Option<Duration>),
    trial: &Trial<'_>,
) -> Verdict {
    let (actual, end) = (trial.actual.unwrap_or(&plan.scenario), Time::ZERO + length);
    let mut world = start_with(true, plan.clone(), actual, trial);
    world.network.wills = true;
    world.score.judge = Judge::over(Time::ZERO + script.expect.after..end);
    world.feed(Input::End(ends.map(End::After)));

    let (mut cues, mut missed) = (script.cues.iter().peekable(), Vec::new());
    let (mut close, mut conflicts) = (BTreeSet::new(), 0);
    while world.now < end {
        let next_cue = cues.peek().map_or(end, |cue| Time::ZERO + cue.at);
        world.run_until((world.now + LOOK_EVERY).min(next_cue).min(end));
        while let Some(cue) = cues.next_if(|cue| Time::ZERO + cue.at <= world.now) {
            missed.extend(world.flock.strike(cue, world.now, 1.0).err());
        }
        let before = std::mem::replace(&mut close, too_close(&world, &actual.airspace));
        if world.now.elapsed() >= script.expect.after {
            conflicts += close.difference(&before).count();
        }
    }
    let truth = Truth {
        coverage: world
            .controller
            .coverages()
            .iter()
            .flatten()
            .map(Coverage::share)
            .reduce(f64::min),
        found: world.controller.found(),
        conflicts: actual.has_pads().then_some(conflicts),
    };
    let mut verdict = world.score.judge.verdict(truth, 1.0, actual, &script.expect);
    verdict.failures.extend(missed.into_iter().chain(cues.map(|cue| cue.never_came())));
    verdict
}

/// The pairs that are, by their places in the flock.
fn too_close(world: &World<()>, rules: &AirspaceRules) -> BTreeSet<(usize, usize)> {
    let aloft = world.flock.kept_apart(world.now);
    let pairs = aloft
        .iter()
        .enumerate()
        .flat_map(|(nth, one)| aloft[..nth].iter().map(move |it| (one, it)));
    let close = pairs.filter(|((_, one), (_, other))| {
        (one.alt - other.alt).abs() < rules.vertical - ROUNDING_METRES
            && one.distance_to(other) < rules.across - ROUNDING_METRES
    });
    close.map(|((one, _), (other, _))| (*one, *other)).collect()
}
