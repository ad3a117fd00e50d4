//! How the search for the person stands, and what has become of each sighting.

use serde::Serialize;

use crate::control::context::{Context, Cover};
use crate::control::fleet::Fleet;
use crate::control::io::Sighting;
use crate::dispatch::{AssetOutlook, Launches, Slot, Wait};
use crate::mission::Post;
use crate::protocol::{AssetId, State, WallTime};
use crate::search::given_not_found;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SearchView {
    /// The chance that the passes so far would have found the person: the POS of all the areas.
    pub found: f64,
    /// The chance that the person is in no area, given that they have not been found.
    pub rest_of_the_world: f64,
    /// When the first pass was flown.
    pub began: Option<WallTime>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SightingView {
    #[serde(flatten)]
    pub sighting: Sighting,
    /// The aircraft that is over it, or else on its way there.
    pub watcher: Option<AssetId>,
    /// Whether that aircraft has arrived.
    pub watched: bool,
    /// Why nobody is over it or on the way, unless it is dismissed.
    pub waiting: Option<String>,
}

impl SearchView {
    /// `None` without `[search]`.
    pub(super) fn new(cx: &Context) -> Option<Self> {
        let (found, rest) = (cx.found()?, cx.scenario().prior_cells()?.rest_of_the_world());
        Some(Self {
            found,
            rest_of_the_world: given_not_found(rest, found),
            began: cx.belief.began(),
        })
    }
}

impl SightingView {
    pub(super) fn new(
        (sighting, cover): (&Sighting, Option<Cover>),
        wait: &Wait,
        fleet: &Fleet,
        cx: &Context,
    ) -> Self {
        let post = match (cover, cx.scenario().watch()) {
            (Some(Cover::Watched(station)), Some(task)) => {
                Some(Post { task, station: Some(station) })
            }
            _ => None,
        };
        let bound = post.into_iter().flat_map(|post| fleet.standings().at(post));
        let is_there = |slot: &Slot| fleet[*slot].state() == State::OnTask;
        let watcher =
            bound.clone().filter(|&it| fleet[it].proposal().is_none()).max_by_key(is_there);
        let why_nobody = |cover: Cover| {
            let hindrance = wait.reasons.iter().find(|(own, _)| Some(*own) == post);
            match (bound.clone().next(), hindrance) {
                _ if post.is_none() => cover.to_string(),
                (Some(slot), _) => format!("{} is proposed for it", fleet[slot].id()),
                (None, Some((_, hindrance))) => hindrance.to_string(),
                _ if cx.launches != Launches::Allowed => {
                    "launches are stopped; resume them".to_owned()
                }
                _ if !cx.is_commanding() => {
                    "the controller is not connected and settled".to_owned()
                }
                _ if cx.end.is_some()
                    && !post.is_some_and(|it| fleet.outlook(cx).wants_relief(it)) =>
                {
                    "the mission's end is too near; move that".to_owned()
                }
                _ => "no aircraft can be sent this moment".to_owned(),
            }
        };
        Self {
            sighting: sighting.clone(),
            watcher: watcher.map(|slot| fleet[slot].id().clone()),
            watched: watcher.as_ref().is_some_and(is_there),
            waiting: cover.filter(|_| watcher.is_none()).map(why_nobody),
        }
    }
}
