//! What each model's time is worth, and so which model suits which post.

use crate::mission::{ModelId, Post};

/// A model that costs this share more than the cheapest is as good.
const AS_GOOD_SHARE: f64 = 0.02;

/// By model. There are none for a mission without models.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prices(pub(super) Vec<ModelPrices>);

#[derive(Clone, Debug)]
pub(super) struct ModelPrices {
    /// By task, and by station with the post of no station last.
    pub costs: Vec<Vec<f64>>,
    pub has_aircraft_to_spare: bool,
    pub searches: bool,
}

impl Prices {
    /// The share of the fleet's worth that this model on station at `post` ties up. The watch is in no
    /// plan, so it has no price.
    pub(crate) fn cost(&self, model: ModelId, post: Post) -> f64 {
        let Some(costs) = self.0[model.0].costs.get(post.task.0) else { return 0.0 };
        costs[post.station.unwrap_or(costs.len() - 1)]
    }

    /// The model and the post among `posts` that cost least, with that cost.
    pub(super) fn cheapest(
        &self,
        posts: impl IntoIterator<Item = Post>,
    ) -> Option<(f64, ModelId, Post)> {
        let offers =
            |post| (0..self.0.len()).map(ModelId).map(move |id| (self.cost(id, post), id, post));
        posts.into_iter().flat_map(offers).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Whether no other model holds `post` for clearly less.
    pub(crate) fn suits(&self, model: ModelId, post: Post) -> bool {
        self.cheapest([post])
            .is_none_or(|(least, ..)| self.cost(model, post) <= (1.0 + AS_GOOD_SHARE) * least)
    }

    /// Whether something else limits this model, so that its aircraft's time is worth nothing.
    pub(crate) fn has_aircraft_to_spare(&self, model: ModelId) -> bool {
        self.0[model.0].has_aircraft_to_spare
    }

    /// Whether it suits some search that the best mix flies.
    pub(crate) fn searches_with(&self, model: ModelId) -> bool {
        self.0[model.0].searches
    }
}
