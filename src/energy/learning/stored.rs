//! What has been learned, in a form that outlives a restart and an edit of the mission.
//!
//! Each part carries the mission's figures that it was measured against, and is taken up only where
//! those are still the same. The field names here and in [`super::experience`] are a stored format.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Logbook;
use crate::energy::flight::Trip;
use crate::energy::forecast::{
    AssetStats, ChargingPack, Experience, FlightTimes, GroundStats, ModelStats,
};
use crate::energy::stats::Tally;
use crate::geometry::Position;
use crate::mission::{ModelId, Post, Scenario};
use crate::protocol::AssetId;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredExperience {
    /// The name of the model, if the mission has any.
    model: Option<String>,
    /// What is learned at one speed of the clock is no use at another.
    pace: f64,
    /// How long ago it was made.
    #[serde(default)]
    age: Duration,
    about: Subject,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Subject {
    Asset(AssetId, Box<AssetStats>),
    Model(Box<StoredModel>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct StoredModel {
    traits: ModelStats,
    /// The mission's time on the ground and time to charge.
    ground_times: [Duration; 2],
    routes: Vec<(FiledFlight, FlightTimes)>,
    /// For each battery on the shelf: the seconds until it is full, and the seconds that its whole
    /// charge takes.
    shelf: Vec<(f64, f64)>,
    wind_drift: Tally,
}

/// A post, and what the mission says of a flight to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct FiledFlight {
    task: String,
    station: Option<usize>,
    position: Option<Position>,
    transit: Duration,
    endurance: Duration,
}

impl FiledFlight {
    fn to(post: Post, model: Option<ModelId>, scenario: &Scenario) -> Self {
        let trip = Trip::by(model, post, scenario);
        Self {
            task: scenario.task(post.task).name.clone(),
            station: post.station,
            position: scenario.position_of(post),
            transit: trip.transit,
            endurance: trip.endurance(),
        }
    }
}

fn ground_times(model: Option<ModelId>, scenario: &Scenario) -> [Duration; 2] {
    let model = model.map(|model| scenario.model(model));
    model.map_or([scenario.turnaround; 2], |model| [model.ground_time(), model.charge_time])
}

impl StoredExperience {
    /// The asset that it is about, if it is not about a model.
    pub(crate) fn asset(&self) -> Option<&AssetId> {
        if let Subject::Asset(id, _) = &self.about { Some(id) } else { None }
    }

    /// As it is `by` later.
    pub(crate) fn aged(self, by: Duration) -> Self {
        Self { age: self.age.saturating_add(by), ..self }
    }

    /// A later note with the same key replaces it.
    pub(crate) fn key(&self) -> String {
        match self.asset() {
            Some(id) => format!("asset {id}"),
            None => format!("model {}", self.model.as_deref().unwrap_or_default()),
        }
    }

    fn is_for(&self, model: Option<ModelId>, scenario: &Scenario) -> bool {
        self.pace == scenario.pace
            && self.model.as_ref() == model.map(|id| &scenario.model(id).name)
    }
}

impl Experience {
    fn note(&self, model: Option<ModelId>, about: Subject) -> StoredExperience {
        let name = model.map(|model| self.scenario.model(model).name.clone());
        StoredExperience { model: name, pace: self.scenario.pace, age: Duration::ZERO, about }
    }

    pub(crate) fn stored(&self, model: Option<ModelId>) -> StoredExperience {
        let (scenario, group) = (&self.scenario, self.group(model));
        let posts = scenario.task_ids().flat_map(|task| scenario.posts(task));
        let flown = posts.filter(|&post| *group.times(post) != FlightTimes::default());
        let packs = group
            .shelf
            .iter()
            .flat_map(|shelf| shelf.used())
            .filter(|pack| pack.full_at > self.now);
        let note = StoredModel {
            traits: group.traits.clone(),
            ground_times: ground_times(model, scenario),
            routes: flown
                .map(|post| (FiledFlight::to(post, model, scenario), *group.times(post)))
                .collect(),
            shelf: packs.map(|pack| (pack.full_at.seconds_since(self.now), pack.seconds)).collect(),
            wind_drift: self.wind.drift,
        };
        self.note(model, Subject::Model(Box::new(note)))
    }

    /// Takes up a note about a model, unless it is no use here or less is in it than has been seen.
    pub(crate) fn take_up(&mut self, note: &StoredExperience) {
        let (scenario, now) = (&self.scenario, self.now);
        let model = scenario.kinds().find(|&model| self.learns && note.is_for(model, scenario));
        let (Some(model), Subject::Model(noted)) = (model, &note.about) else { return };
        let post_of = |way: &FiledFlight| {
            let mut posts = scenario.posts(scenario.task_named(&way.task)?);
            posts.find(|&post| {
                post.station == way.station && FiledFlight::to(post, model, scenario) == *way
            })
        };
        let routes: Vec<_> =
            noted.routes.iter().filter_map(|(way, route)| Some((post_of(way)?, *route))).collect();
        let is_same_ground = noted.ground_times == ground_times(model, scenario);

        if noted.wind_drift.cases > self.wind.drift.cases {
            self.wind.drift = noted.wind_drift;
        }
        let group = self.group_mut(model);
        if noted.traits.landings() >= group.traits.landings() {
            let ground =
                if is_same_ground { noted.traits.ground.clone() } else { GroundStats::default() };
            group.traits = ModelStats { ground, ..noted.traits.clone() };
            routes.into_iter().for_each(|(post, route)| *group.times_mut(post) = route);
        }
        if let Some(shelf) =
            group.shelf.as_mut().filter(|shelf| shelf.used().len() < noted.shelf.len())
        {
            for &(left, seconds) in &noted.shelf {
                shelf.add(ChargingPack {
                    full_at: now.offset(left - note.age.as_secs_f64()),
                    seconds,
                });
            }
        }
    }

    /// Begins again under an edited mission, with what still holds.
    pub(crate) fn carry_over(&mut self, scenario: &Scenario, learns: bool) {
        let notes: Vec<StoredExperience> =
            self.scenario.kinds().map(|model| self.stored(model)).collect();
        let old = std::mem::replace(self, Self::new(scenario, learns));
        (self.now, self.wind) = (old.now, old.wind);
        notes.iter().for_each(|note| self.take_up(note));
    }
}

impl ModelStats {
    fn landings(&self) -> u32 {
        self.recalls.saturating_add(self.keep.all.cases)
    }
}

impl Logbook {
    pub(crate) fn stored(&self, id: &AssetId, experience: &Experience) -> StoredExperience {
        experience.note(self.model(), Subject::Asset(id.clone(), Box::new(self.habits)))
    }

    /// Takes up a note about this asset, on the same terms as [`Experience::take_up`].
    pub(crate) fn take_up(&mut self, note: &StoredExperience, experience: &Experience) {
        if let Subject::Asset(_, habits) = &note.about
            && experience.learns
            && note.is_for(self.model(), &experience.scenario)
            && habits.sorties >= self.habits.sorties
        {
            self.habits =
                AssetStats { model: self.model(), pad: self.habits.pad.or(habits.pad), ..**habits };
        }
    }
}
