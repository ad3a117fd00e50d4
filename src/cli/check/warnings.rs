//! What is legal in a mission, and probably not meant.

use super::places;
use crate::cli::span::Start;
use crate::dispatch::{holds_relay, left_out};
use crate::mission::{Curve, End, Lifetimes, Mission, PolicyName, Scenario, TaskId};
use crate::solver::Fluid;

pub(super) fn of(mission: &Mission, policy: PolicyName) -> Vec<String> {
    let (scenario, mut warnings) = (&mission.scenario, mission.warnings.clone());
    warnings.extend(places::warnings(mission));
    let fluid = Fluid::new(scenario);
    if fluid.reward_rate == 0.0 {
        warnings.push("no placement of this fleet earns any reward".into());
    } else if !holds_relay(&Scenario { always: true, ..scenario.clone() }) {
        warnings.push("this fleet is too small to keep the relay up and search all the time; see `onstation size`".into());
    } else {
        if is_relay_dear(mission) {
            warnings.push("holding the relay at all times leaves little of this fleet to search; see `onstation plan`".into());
        }
        // In a search by probability, an area's turn comes when the likelier ones have had theirs.
        if scenario.prior.is_none() {
            warnings.extend(unserved(
                scenario,
                &Fluid::sustained(scenario).unwrap_or(fluid),
                policy,
            ));
        }
    }
    let is_real = !scenario.models.is_empty() || scenario.positions().next().is_some();
    if is_real && scenario.lifetimes == Lifetimes::Battery && scenario.landing_reserve == 0.0 {
        warnings.push("there is no landing reserve, so aircraft are planned to land with empty batteries; add landing_reserve = 20 to [fleet]".into());
    }
    if let (Some(End::At(_)), Some((end, None))) = (mission.ends, Start::default().end(mission)) {
        warnings.push(format!("the mission's end, {end}, has passed, so nobody would be launched"));
    }
    warnings
}

/// That is so in the long run. A mission with an end also spends the batteries that it starts with,
/// and `plan` judges it by flying it.
fn is_relay_dear(Mission { scenario, ends, .. }: &Mission) -> bool {
    let in_spells = Scenario { always: false, ..scenario.clone() };
    ends.is_none() && holds_relay(scenario) && !holds_relay(&in_spells)
}

/// The tasks that would get nobody. A policy that goes by counts follows their swings, and so
/// reaches a task that the best `mix` leaves out, unless another takes any number.
fn unserved(scenario: &Scenario, mix: &Fluid, policy: PolicyName) -> Option<String> {
    let takes_all =
        |task: TaskId| mix.counts[task.0] > 0.0 && scenario.task(task).curve == Curve::Linear;
    let has_linear = scenario.searches().any(takes_all);
    let by_relief = (policy == PolicyName::Relief).then(|| left_out(scenario, mix));
    let is_unserved = |&id: &TaskId| {
        let earns_nothing = scenario.task(id).reward(scenario.size) == 0.0;
        match &by_relief {
            Some(tasks) => tasks.contains(&id),
            None => mix.counts[id.0] == 0.0 && (has_linear || earns_nothing),
        }
    };
    let names =
        Vec::from_iter(scenario.searches().filter(is_unserved).map(|id| &*scenario.task(id).name));
    let remedy = match has_linear {
        true => {
            "under a linear reward all go to the task that pays best; give each reward = \"sqrt\""
        }
        false => {
            "every aircraft earns more elsewhere; raise the weight, or fly fewer tasks at a time"
        }
    };
    (!names.is_empty()).then(|| format!("{} would get nobody: {remedy}", names.join(", ")))
}
