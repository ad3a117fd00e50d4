//! What there is too little of: whatever one more of would raise the bound on the reward.

use crate::mission::{ModelId, Scenario};
use crate::solver::Fluid;

/// A gain of less than this share is none.
const LEAST_GAIN_SHARE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Resource {
    Aircraft,
    Packs(ModelId),
    Chargers(ModelId),
    Bays,
}

impl Resource {
    fn add_to(self, mut scenario: Scenario) -> Scenario {
        match self {
            Self::Aircraft => {
                return scenario.resized(scenario.size + scenario.models.len().max(1));
            }
            Self::Packs(id) => {
                scenario.models[id.0].swap.iter_mut().for_each(|swap| swap.batteries += 1)
            }
            Self::Chargers(id) => {
                for id in Vec::from_iter(scenario.charged_with(id)) {
                    scenario.models[id.0].swap.iter_mut().for_each(|swap| swap.chargers += 1);
                }
            }
            Self::Bays => scenario.bays.iter_mut().for_each(|bays| *bays += 1),
        }
        scenario
    }

    fn name(self) -> &'static str {
        match self {
            Self::Aircraft => "aircraft",
            Self::Packs(_) => "packs",
            Self::Chargers(_) => "chargers",
            Self::Bays => "bays",
        }
    }
}

fn resources(scenario: &Scenario) -> Vec<Resource> {
    let swapped = scenario.model_ids().filter(|&id| scenario.model(id).swap.is_some());
    let with_chargers = swapped.clone().filter(|&id| scenario.charger_owner(id) == id);
    [Resource::Aircraft]
        .into_iter()
        .chain(swapped.map(Resource::Packs))
        .chain(with_chargers.map(Resource::Chargers))
        .chain(scenario.bays.map(|_| Resource::Bays))
        .collect()
}

/// A fleet may have enough on average, and yet fall short whenever its luck is bad. This finds what
/// it then lacks. `earns_more` says whether a fleet clearly does.
pub(crate) fn short_at_times(
    scenario: &Scenario,
    earns_more: impl Fn(&Scenario) -> bool,
) -> Vec<&'static str> {
    let scarce =
        resources(scenario).into_iter().filter(|it| earns_more(&it.add_to(scenario.clone())));
    let mut names = Vec::from_iter(scarce.map(Resource::name));
    names.dedup();
    names
}

/// Of `aircraft`, `packs`, `chargers` and `bays`. It is empty if there is enough on average.
pub(crate) fn limited_by(scenario: &Scenario) -> Vec<&'static str> {
    let all = resources(scenario);
    let bound = |has_more: &dyn Fn(Resource) -> bool| {
        let more = all.iter().filter(|&&resource| has_more(resource));
        Fluid::new(&more.fold(scenario.clone(), |scenario, resource| resource.add_to(scenario)))
            .reward_rate
    };
    let (present, most) = ((1.0 + LEAST_GAIN_SHARE) * bound(&|_| false), bound(&|_| true));
    let mut scarce =
        Vec::from_iter(all.iter().filter(|&&one| bound(&|other| other == one) > present));
    // Where several run out together, none helps by itself.
    if scarce.is_empty() && most > present {
        scarce.extend(
            all.iter()
                .filter(|&&one| (1.0 + LEAST_GAIN_SHARE) * bound(&|other| other != one) < most),
        );
    }
    let mut names = Vec::from_iter(scarce.into_iter().map(|resource| resource.name()));
    names.dedup();
    names
}
