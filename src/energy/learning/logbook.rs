//! Follows one aircraft through its sorties, and has each stage measured.

use super::anemometer::Anemometer;
use super::measure::{self, TurnHome};
use super::stint::Stint;
use super::variometer::Variometer;
use crate::energy::battery::{BANDS, Battery, Launch, Trend, band_of};
use crate::energy::flight::RouteProgress;
use crate::energy::forecast::{AssetStats, Experience, Forecaster};
use crate::energy::stats::Forecast;
use crate::geometry::Height;
use crate::mission::{ModelId, Post};
use crate::protocol::{State, Status};
use crate::time::Time;

/// One status, and what the controller knows about it.
#[derive(Clone, Copy)]
pub(crate) struct Observation<'a> {
    pub status: &'a Status,
    /// Where it is or is bound for.
    pub post: Option<Post>,
    /// When it was sent the `assign` that this status shows the effect of.
    pub commanded: Option<Time>,
    /// Whether it has been sent a recall on this sortie.
    pub recalled: bool,
    /// Whether it has been heard all the while since its last status.
    pub unbroken: bool,
    /// Whether its position shows that it has left the ground.
    pub is_clear_of_pad: bool,
    /// When the status was sent, and the seconds by which that may be wrong.
    pub sent: Time,
    pub timing_error: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Logbook {
    pub(in crate::energy) habits: AssetStats,
    /// Its post, and its route for that post, from the command until it has landed.
    pub(super) route: Option<(Post, RouteProgress)>,
    pub(super) stage: SortieStage,
    /// Its state and its post when the stage began, and when that was.
    pub(super) entered: Option<(State, Option<Post>, Time)>,
    /// Whether all of the stage has been heard.
    watched: bool,
    /// Its last reading, and when that was first shown.
    pub(super) reading: Option<(Time, f64)>,
    /// When it says that it will turn home.
    pub(super) word: Option<Time>,
    anemometer: Anemometer,
    variometer: Variometer,
    /// The last stint's, for what it knows of the gauge's noise.
    pub(super) trend: Trend,
    /// Whether it has flown since it was last ready, and whether that battery is on the shelf.
    has_flown: bool,
    is_shelved: bool,
}

#[derive(Debug, Default)]
pub(super) enum SortieStage {
    #[default]
    Idle,
    Outbound {
        commanded: Option<Time>,
        /// The seconds of cruise that were forecast then.
        cruise: Option<f64>,
    },
    OnStation {
        stint: Box<Stint>,
        /// Its word as it stood when its relief would have been launched.
        promise: Option<Time>,
    },
    Homebound(Option<Box<TurnHome>>),
    Servicing {
        landed_with: Option<f64>,
        /// By band of the gauge, when a straight line said that it would be full.
        lines: Box<[Option<(Time, Time)>; BANDS]>,
    },
}

impl Logbook {
    pub(crate) fn model(&self) -> Option<ModelId> {
        self.habits.model
    }

    /// Begins again under another mission, in which it is of `model`. Its habits stay unless
    /// `is_other_model`.
    pub(crate) fn start_over(&mut self, model: Option<ModelId>, is_other_model: bool) {
        let habits = if is_other_model { AssetStats::default() } else { self.habits };
        *self = Self {
            habits: AssetStats { model, ..habits },
            reading: self.reading,
            ..Self::default()
        };
    }

    pub(crate) fn forecaster<'a>(&'a self, experience: &'a Experience) -> Forecaster<'a> {
        Forecaster { experience, habits: &self.habits }
    }

    /// How long its last battery lasted over its peers' mean, if that was clearly less.
    pub(crate) fn weakness(&self) -> Option<f64> {
        self.habits.weakness
    }

    /// Takes in a status, before `battery` has read it. Returns whether something was learned.
    pub(crate) fn hear(
        &mut self,
        seen: Observation<'_>,
        launch: Launch,
        battery: &Battery,
        experience: &mut Experience,
    ) -> bool {
        let (now, status) = (experience.now, seen.status);
        let word = status
            .leave_in_seconds
            .filter(|_| status.state.has_task())
            .map(|seconds| now.offset(seconds));
        if status.state.is_on_the_ground() {
            self.habits.pad =
                status.position.map(|fix| fix.or_at(Height::ZERO)).or(self.habits.pad);
        }
        self.habits.return_speed = status.limits.and_then(|limits| limits.return_speed);
        let destination = seen.post.and_then(|post| {
            self.progress(post)
                .map(|progress| progress.route.destination())
                .or(experience.scenario.position_of(post))
        });
        self.anemometer.hear(seen, destination, &mut self.habits, experience);
        if !experience.learns {
            self.word = word;
            return false;
        }
        self.habits.climb_speed = self.variometer.hear(seen).or(self.habits.climb_speed);
        self.watched &= seen.unbroken;
        let is_new =
            self.entered.is_none_or(|(state, post, _)| (state, post) != (status.state, seen.post));
        if is_new {
            self.change_stage(seen, launch, battery, experience);
        }
        self.word = word;
        match status.battery_percent {
            Some(percent) if is_new || self.reading.is_none_or(|(_, last)| last != percent) => {
                self.reading = Some((now, percent));
            }
            None if !status.state.has_task() => self.reading = None,
            _ => {}
        }
        self.follow(seen, battery, experience);
        is_new && matches!(status.state, State::OnTask | State::Servicing | State::Ready)
    }

    /// Measures the stage that ends, and begins the next.
    fn change_stage(
        &mut self,
        seen: Observation<'_>,
        launch: Launch,
        battery: &Battery,
        experience: &mut Experience,
    ) {
        let (now, state) = (experience.now, seen.status.state);
        let (left, began) = self.entered.map_or((None, now), |(_, post, at)| (post, at));
        let is_homebound = matches!(state, State::Returning | State::Servicing);
        let forecast = left
            .filter(|_| is_homebound)
            .map(|post| self.departure(battery, launch, post, experience));
        let mut turn = None;
        match (std::mem::take(&mut self.stage), left) {
            (SortieStage::Outbound { commanded, cruise }, Some(post)) if seen.post == left => {
                if let Some(commanded) = commanded.filter(|_| self.watched) {
                    measure::of_arrival(
                        post,
                        now.seconds_since(commanded) - self.detour_out(post, experience),
                        cruise,
                        &mut self.habits,
                        experience,
                    );
                }
            }
            (SortieStage::OnStation { stint, promise }, Some(post)) => {
                if let Some(forecast) = forecast.filter(|_| self.watched) {
                    let ending = measure::StintEnd {
                        post,
                        forecast,
                        promise,
                        launch,
                        recalled: seen.recalled,
                        detour: self.detour_home(post, now, experience),
                    };
                    turn = Some(Box::new(measure::of_stint(
                        &stint,
                        ending,
                        &mut self.habits,
                        experience,
                    )));
                }
                self.trend = stint.trend;
            }
            (SortieStage::Homebound(earlier), _) => turn = earlier.filter(|_| self.watched),
            (SortieStage::Servicing { landed_with, lines }, _)
                if state == State::Ready && self.watched =>
            {
                let since = battery.charging_since().unwrap_or(began);
                if !self.forecaster(experience).is_swapped() {
                    measure::of_charging(since, landed_with, &lines, &mut self.habits, experience);
                } else if std::mem::take(&mut self.is_shelved) {
                    self.has_flown = false;
                    measure::of_swap(since, &mut self.habits, experience);
                }
            }
            _ => {}
        }
        if let Some(turn) = turn.take_if(|_| state == State::Servicing) {
            measure::of_landing(&turn, self.reading, &mut self.habits, experience);
        }
        self.tend_shelf(seen.status, experience);
        if let Some(percent) =
            seen.status.battery_percent.filter(|_| state == State::Ready && self.entered.is_some())
        {
            measure::of_readiness(percent, &self.habits, experience);
        }

        let was_watched = seen.unbroken && self.entered.is_some();
        (self.entered, self.watched) = (Some((state, seen.post, now)), was_watched);
        let forecaster = Forecaster { experience, habits: &self.habits };
        let cruise = |post| Some(forecaster.usual_route(post)?.cruise_out(experience.wind_now()));
        self.stage = match (state, seen.post) {
            (State::Enroute, Some(post)) => {
                SortieStage::Outbound { commanded: seen.commanded, cruise: cruise(post) }
            }
            (State::OnTask, Some(post)) => {
                let stint = Stint::new(std::mem::take(&mut self.trend), post, forecaster);
                SortieStage::OnStation { stint: Box::new(stint), promise: None }
            }
            (State::Returning, _) => SortieStage::Homebound(turn),
            (State::Servicing, _) => SortieStage::Servicing {
                landed_with: seen.status.battery_percent,
                lines: Box::default(),
            },
            _ => SortieStage::Idle,
        };
        // An aircraft that was not heard on its way has still taken that long to arrive.
        if let (State::OnTask, Some(post), Some(commanded)) = (state, seen.post, seen.commanded) {
            measure::of_arrival(
                post,
                now.seconds_since(commanded) - self.detour_out(post, experience),
                None,
                &mut self.habits,
                experience,
            );
        }
    }

    /// A battery is put on to charge when its aircraft is first heard on the ground. A full battery
    /// is taken when the aircraft is ready. An aircraft whose battery is swapped by hand may be
    /// silent in between.
    fn tend_shelf(&mut self, status: &Status, experience: &mut Experience) {
        let (now, state) = (experience.now, status.state);
        self.has_flown |= state.has_task() || matches!(state, State::Returning | State::Servicing);
        let percent = status.battery_percent.filter(|_| state == State::Servicing);
        let recharge =
            self.forecaster(experience).landing(Forecast::exactly(now), percent).recharge;
        let is_handed_in = self.has_flown && !self.is_shelved && state.is_on_the_ground();
        let start =
            self.habits.model.filter(|_| is_handed_in).map(|it| experience.next_charger(it));
        let (Some(shelf), Some(recharge)) =
            (&mut experience.group_mut(self.habits.model).shelf, recharge)
        else {
            return;
        };
        if self.has_flown && matches!(state, State::Servicing | State::Ready) {
            if !std::mem::replace(&mut self.is_shelved, true) {
                shelf.put(start.unwrap_or(now), recharge.mean);
            }
            if state == State::Ready {
                shelf.take();
                (self.has_flown, self.is_shelved) = (false, false);
            }
        }
    }

    /// Takes in what a status says within a stage.
    fn follow(&mut self, seen: Observation<'_>, battery: &Battery, experience: &Experience) {
        let (now, status) = (experience.now, seen.status);
        match &mut self.stage {
            SortieStage::OnStation { stint, promise } => {
                status.battery_percent.into_iter().for_each(|percent| stint.read(now, percent));
                let transit =
                    |post| Forecaster { experience, habits: &self.habits }.trip(post).transit;
                let is_ahead =
                    |word: &Time| seen.post.is_some_and(|post| *word >= now + transit(post));
                *promise = self.word.filter(is_ahead).or(*promise);
            }
            SortieStage::Servicing { lines, .. } => {
                if let Some(percent) = battery.percent()
                    && lines[band_of(percent)].is_none()
                    && percent % 10.0 >= 4.0
                {
                    let line = battery.charged_by_readings(experience.scenario.spread);
                    lines[band_of(percent)] = line.map(|line| (now, line.at));
                }
            }
            SortieStage::Idle | SortieStage::Outbound { .. } | SortieStage::Homebound(_) => {}
        }
    }

    /// Whether its battery is among those that are off the aircraft.
    pub(crate) fn is_shelved(&self) -> bool {
        self.is_shelved
    }
}
