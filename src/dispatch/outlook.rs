//! All that a dispatcher may know. It is borrowed from the live fleet, so making one costs nothing.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{RecallCause, Refusals, Slot, Standings};
use crate::airspace::Obstacle;
use crate::energy::{
    Battery, Departure, Experience, Forecaster, Launch, Logbook, Readiness, RouteProgress, Supply,
};
use crate::geometry::{Fix, Position};
use crate::mission::{ModelId, Post, Scenario, TaskId};
use crate::model::Census;
use crate::protocol::{AssetId, State};
use crate::search::Coverage;
use crate::solver::Prices;
use crate::time::Time;

/// One asset, as a dispatcher sees it.
pub(crate) trait AssetOutlook {
    fn id(&self) -> &AssetId;

    /// Its own word, except that an asset that has been told to move is en route.
    fn state(&self) -> State;

    fn battery(&self) -> &Battery;

    fn logbook(&self) -> &Logbook;

    /// The start of its present or last sortie.
    fn launch(&self) -> Launch;

    /// The id of the command that began that sortie, if one did.
    fn sortie_id(&self) -> Option<&Arc<str>>;

    /// Its last position that was believed.
    fn position(&self) -> Option<Fix>;

    /// Where it last said that it was on the ground, or else its site in the mission.
    fn pad(&self, scenario: &Scenario) -> Option<Position>;

    /// Where it will be on its proposed route to `post` if it has one, and otherwise on its own.
    fn expected_progress(&self, post: Post, now: Time, _: &Experience) -> Option<RouteProgress>;

    /// Where it last said that it is at or bound for, even if it has been lost since.
    fn reported_post(&self) -> Option<Post>;

    /// Whether it is being heard, and has left the ground.
    fn is_in_the_air(&self) -> bool;

    /// Why it is wanted home, if it is.
    fn recall_cause(&self) -> Option<RecallCause>;

    /// Whether the mission has a roster, and the asset is not on it.
    fn is_struck_off(&self) -> bool;

    /// Whether it has failed to turn home when its battery called for that.
    fn is_too_low_to_stay(&self) -> bool;

    /// Whether it is in the air, is being heard, and is neither wanted home nor likely to have
    /// turned.
    fn is_staying(&self) -> bool;

    /// Whether it was sent a recall that it may yet turn out to have taken.
    fn has_unanswered_recall(&self) -> bool;

    /// The seconds by which its statuses are known to be late.
    fn lag(&self) -> f64;

    /// Whether a dispatcher may recall it now.
    fn is_recallable(&self, now: Time) -> bool;

    /// Whether it says that it takes a `move`.
    fn can_move(&self) -> bool;

    /// Whether a dispatcher may move it now.
    fn may_move(&self, now: Time) -> bool;

    /// If it may be moved and has a fresh position: that position, and when it was heard.
    fn movable_from(&self, now: Time) -> Option<(Fix, Time)>;

    /// When it will be ready. `None` if it is ready now, or cannot be counted on to become ready.
    fn readiness(&self, now: Time, experience: &Experience) -> Option<Readiness>;

    fn model(&self) -> Option<ModelId> {
        self.logbook().model()
    }

    /// The charge that it needs to be launched to `post`.
    fn need(&self, post: Post, experience: &Experience) -> f64 {
        self.logbook().forecaster(experience).charge_needed(post)
    }

    /// The charge that it needs to be moved to `post`. `None` if the way there cannot be worked
    /// out.
    fn need_to_move(&self, post: Post, experience: &Experience) -> Option<f64> {
        let forecaster = self.logbook().forecaster(experience);
        let seconds = forecaster.crossing(self.position()?, post)? + forecaster.home(post);
        Some(forecaster.trip(post).charge_to_move(seconds))
    }

    /// When it must leave `post`, which it is at or bound for.
    fn departure(&self, post: Post, experience: &Experience) -> Departure {
        let by_statuses = self.logbook().departure(self.battery(), self.launch(), post, experience);
        Departure { at: by_statuses.at.offset(-self.lag()), ..by_statuses }
    }
}

/// The assets, by slot.
pub(crate) trait Assets {
    fn asset(&self, slot: Slot) -> &dyn AssetOutlook;
}

impl<A: AssetOutlook> Assets for Vec<A> {
    fn asset(&self, slot: Slot) -> &dyn AssetOutlook {
        &self[slot.0]
    }
}

/// What the operator allows. The names are a stored format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Launches {
    #[default]
    Allowed,
    /// Only the operator launches. Recalls go on.
    Paused,
    /// Nobody launches, and every asset that is heard flying is recalled.
    Grounded,
}

#[derive(Clone, Copy)]
pub(crate) struct Outlook<'a> {
    pub now: Time,
    pub scenario: &'a Scenario,
    pub experience: &'a Experience,
    /// How long a command may take to be answered.
    pub command_timeout: Duration,
    /// Whether the wind is unknown, after it has been too strong. Only one aircraft then flies out
    /// at a time.
    pub is_wind_in_doubt: bool,
    /// One for each task.
    pub coverages: &'a [Option<Coverage>],
    pub prices: &'a Prices,
    pub launches: Launches,
    /// When everyone must have landed.
    pub end: Option<Time>,
    /// Whether the controller has done so much slow work that searchers must wait a moment.
    pub is_busy: bool,
    pub refusals: &'a Refusals,
    /// Keeps the answer of [`Outlook::readiness`], which is slow to work out.
    pub coming: &'a OnceCell<Vec<(Slot, Readiness)>>,
    pub standings: &'a Standings,
    pub assets: &'a dyn Assets,
}

impl<'a> Outlook<'a> {
    pub(crate) fn asset(&self, slot: Slot) -> &'a dyn AssetOutlook {
        self.assets.asset(slot)
    }

    pub(super) fn may_launch(&self) -> bool {
        self.launches == Launches::Allowed && !self.awaits_wind()
    }

    /// Whether launches wait for an aircraft that is on its way out to measure the wind.
    pub(crate) fn awaits_wind(&self) -> bool {
        let is_outbound = |slot| {
            self.standings.of(slot).duty.post().is_some()
                && self.asset(slot).state() != State::OnTask
        };
        self.is_wind_in_doubt && self.standings.slots().any(is_outbound)
    }

    /// Whether the asset is at or bound for a standing station, and nobody else can be counted on to
    /// be.
    pub(crate) fn is_last_at_station(&self, slot: Slot) -> bool {
        let station = self
            .standings
            .of(slot)
            .duty
            .post()
            .filter(|&post| self.scenario.is_standing_station(post));
        let is_gone = |other: Slot| other == slot || self.asset(other).has_unanswered_recall();
        station.is_some_and(|station| self.standings.at(station).all(is_gone))
    }

    pub(super) fn need(&self, slot: Slot, post: Post) -> f64 {
        self.asset(slot).need(post, self.experience)
    }

    /// When the asset must leave `post`.
    pub(crate) fn leaves(&self, slot: Slot, post: Post) -> Time {
        self.asset(slot).departure(post, self.experience).at
    }

    /// Each asset that is on its way to being ready, and how far it has got.
    pub(super) fn readiness(&self) -> &'a [(Slot, Readiness)] {
        let of = |slot| Some((slot, self.asset(slot).readiness(self.now, self.experience)?));
        self.coming.get_or_init(|| self.standings.slots().filter_map(of).collect())
    }

    /// Whether the air at `post` is taken to have no room for anyone.
    pub(super) fn is_full(&self, post: Post) -> bool {
        self.refusals.is_full(post, self.scenario)
    }

    /// Why the asset has no safe route to `post`, if that is known.
    pub(super) fn obstacle(&self, slot: Slot, post: Post) -> Option<Obstacle> {
        self.refusals.why(slot, post, self.scenario)
    }

    /// When each asset that is on its way to being ready will be, with `caution` as in
    /// [`Supply::new`].
    pub(crate) fn coming(&self, caution: f64) -> impl Iterator<Item = Time> + use<> {
        let (now, mut supply) = (self.now, Supply::new(self.experience, caution));
        for &(slot, readiness) in self.readiness() {
            supply.add(slot, self.asset(slot).model(), readiness);
        }
        supply.ready_times().map(move |(at, _)| at.max(now))
    }

    pub(super) fn forecaster(&self, slot: Slot) -> Forecaster<'a> {
        self.asset(slot).logbook().forecaster(self.experience)
    }

    /// Whether the asset has the range and the charge to be launched to `post`.
    pub(super) fn can_fly(&self, slot: Slot, post: Post) -> bool {
        self.asset(slot).battery().holds(self.need(slot, post))
    }

    pub(super) fn is_in_time(&self, slot: Slot, post: Post) -> bool {
        self.end_plan().is_none_or(|end| end.is_useful(slot, post))
    }

    /// Whether the relay could carry one more searcher at `task`.
    pub(super) fn has_capacity(&self, task: TaskId) -> bool {
        self.scenario.has_capacity(task, |task| self.standings.census().at(task))
    }

    /// False for a standing station that is not needed, or that needs nobody more before the mission
    /// ends.
    pub(crate) fn wants_relief(&self, hop: Post) -> bool {
        (self.scenario.is_relay(hop.task) || self.scenario.is_standing_station(hop))
            && !self.scenario.is_spare_station(hop)
            && self.end_plan().is_none_or(|end| end.wants_relief(hop))
    }

    /// It can fly there in time, and it is not known to have no safe route there.
    pub(super) fn may_go(&self, slot: Slot, post: Post) -> bool {
        !self.scenario.is_closed(post)
            && self.obstacle(slot, post).is_none()
            && self.can_fly(slot, post)
            && self.is_in_time(slot, post)
    }

    pub(super) fn can_fly_all(&self, slot: Slot, task: TaskId) -> bool {
        self.scenario.destinations(task).all(|post| self.can_fly(slot, post))
    }

    pub(super) fn can_fly_any(&self, slot: Slot, task: TaskId) -> bool {
        self.scenario.destinations(task).any(|post| self.can_fly(slot, post))
    }

    /// What the asset's time on station at `post` costs the fleet. It is 0 without models.
    pub(super) fn cost(&self, slot: Slot, post: Post) -> f64 {
        self.asset(slot).model().map_or(0.0, |model| self.prices.cost(model, post))
    }

    /// How badly the asset's model suits `post`. Less is better. If two models suit the post, the
    /// one that is worse at searching is preferred, to keep the other free.
    pub(super) fn demerit(&self, slot: Slot, post: Post) -> (f64, bool) {
        let Some(model) = self.asset(slot).model().filter(|_| self.scenario.models.len() > 1)
        else {
            return (0.0, false);
        };
        let suits = |post| self.prices.suits(model, post);
        if suits(post) {
            (0.0, self.prices.searches_with(model))
        } else {
            (self.cost(slot, post), false)
        }
    }

    /// The fleet as a policy sees it: a relay station counts once, however many are at it (rule 6).
    pub(super) fn census(&self) -> Cow<'a, Census> {
        let mut census = Cow::Borrowed(self.standings.census());
        let Some(relay) = self.scenario.relay() else { return census };
        let mut hops = 0;
        for post in self.scenario.posts(relay) {
            for (nth, slot) in self.standings.holders(post).enumerate() {
                if hops < self.scenario.required && (nth == 0 || post.station.is_none()) {
                    hops += 1;
                } else if let Some(pool) = self.standings.of(slot).pool {
                    census.to_mut().remove(pool, 1);
                }
            }
        }
        census
    }

    /// Where at `task` one more asset could go, the most needy first. If there is no such station,
    /// it is the post that names none.
    pub(crate) fn vacancies(&self, task: TaskId) -> Vec<Post> {
        let standings = self.standings;
        let mut posts: Vec<Post> = self.scenario.stations(task).collect();
        if self.scenario.is_standing(task) {
            posts.retain(|&post| {
                standings.holders(post).next().is_none() && !self.scenario.is_closed(post)
            });
        }
        // An empty station comes before one whose asset has yet to leave.
        let empties = |post| standings.at(post).map(|slot| self.leaves(slot, post)).max();
        if posts.len() > 1 {
            let is_spare = |post| self.scenario.is_spare_station(post);
            posts.sort_by_cached_key(|&post| {
                (is_spare(post), standings.holders(post).count(), empties(post))
            });
        } else if posts.is_empty() {
            posts.push(Post { task, station: None });
        }
        posts
    }
}
