//! The asset's model, its battery, and the logbook that learns from its flights.

use super::{Asset, BelievedStatus, Trouble};
use crate::control::context::Context;
use crate::control::io::{Event, Fact, Outputs};
use crate::dispatch::{AssetOutlook, Order};
use crate::energy::{
    Activity, Battery, Experience, Forecast, Logbook, Observation, Readiness, RouteProgress,
    StoredExperience, Trip,
};
use crate::mission::{Post, Scenario, TaskId};
use crate::protocol::State;
use crate::time::Time;

pub(super) const UNLISTED: &str = "it is in no [[model]] of the mission";
/// It stands in for the post of an asset that has none.
const ANY_POST: Post = Post { task: TaskId(0), station: None };
/// An asset that was silent for this many times `lost_after` has done more than reboot.
const SWAP_SILENCE_FACTOR: u32 = 4;

#[derive(Debug, Default)]
pub(super) struct EnergyRecord {
    battery: Battery,
    logbook: Logbook,
    is_unlisted: bool,
}

impl EnergyRecord {
    pub(super) fn battery(&self) -> &Battery {
        &self.battery
    }

    pub(super) fn logbook(&self) -> &Logbook {
        &self.logbook
    }
}

impl Asset {
    pub(super) fn battery_mut(&mut self) -> &mut Battery {
        &mut self.energy.battery
    }

    /// Whether the mission has models, and none of them lists this asset.
    pub fn is_unlisted(&self) -> bool {
        self.energy.is_unlisted
    }

    /// Looks the asset up in a new mission. `former` is the name of its model in the last mission.
    pub(super) fn find_model(&mut self, scenario: &Scenario, former: Option<&str>) {
        let model = scenario.model_of(self.id.as_str());
        self.energy.is_unlisted = model.is_none() && !scenario.models.is_empty();
        self.energy
            .logbook
            .start_over(model, model.map(|model| &*scenario.model(model).name) != former);
    }

    pub(super) fn tell_unlisted(&self, out: &mut Outputs) {
        let text = format!("{UNLISTED}, so it is never launched; add it to the assets of one");
        out.record(Event::Notice { asset: self.id.clone(), what: "no_model", text });
    }

    /// The mission's figures for a sortie to `post`, or to the first task if there is no post.
    pub fn trip<'a>(&self, post: Option<Post>, scenario: &'a Scenario) -> Trip<'a> {
        Trip::by(self.model(), post.unwrap_or(ANY_POST), scenario)
    }

    pub fn take_up_experience(&mut self, stored: &StoredExperience, cx: &Context) {
        self.energy.logbook.take_up(stored, &cx.experience);
    }

    pub(super) fn set_route_progress(&mut self, route: Option<(Post, RouteProgress)>) {
        self.energy.logbook.set_route(route);
    }

    /// The post that its forecasts go by.
    pub(super) fn post_or_any(&self) -> Post {
        self.last_post().unwrap_or(ANY_POST)
    }

    pub(super) fn start_flying(&mut self, post: Post, experience: &Experience) {
        self.energy.battery.start_flying(self.energy.logbook.forecaster(experience).trip(post));
    }

    pub fn start_charging(&mut self, cx: &Context) {
        let seconds =
            self.logbook().forecaster(&cx.experience).filed_service(self.battery().percent());
        self.energy.battery.start_charging(cx.now, seconds, cx.experience.scenario());
    }

    /// Hands a status to the logbook. The rest of the asset must still be as the last status left
    /// it.
    pub(super) fn learn_from(
        &mut self,
        heard: &BelievedStatus<'_>,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        let assign =
            self.sent_command().filter(|open| Some(open.order) == heard.post.map(Order::Assign));
        let (status, (sent, timing_error)) = (&*heard.status, self.sending_time(&heard.status, cx));
        let is_up = status.in_air.unwrap_or(
            status.state.is_flying() || (status.state == State::Unavailable && self.is_aloft()),
        );
        let observation = Observation {
            status,
            post: heard.post,
            // The logbook sees everything as late as the statuses are.
            commanded: assign.map(|open| open.command.issued.offset(self.lag())),
            is_clear_of_pad: is_up
                && status.position.is_none_or(|fix| !self.is_near_the_ground(fix, cx)),
            sent,
            timing_error,
            recalled: self.was_sent_a_recall(),
            unbroken: self.is_live(),
        };
        let (launch, was_weak) = (self.launch(), self.logbook().weakness().is_some());
        let EnergyRecord { battery, logbook, is_unlisted } = &mut self.energy;
        if logbook.hear(observation, launch, battery, &mut cx.experience) && !*is_unlisted {
            out.remember(Fact::Experience(logbook.stored(&self.id, &cx.experience)));
            out.remember(Fact::Experience(cx.experience.stored(logbook.model())));
        }
        if let Some(share) = logbook.weakness().filter(|_| !was_weak) {
            let text = format!("its battery lasted {:.0}% as long as its peers' do", 100.0 * share);
            out.record(Event::Notice { asset: self.id.clone(), what: "weak_battery", text });
        }
    }

    pub(super) fn read_battery(&mut self, heard: &BelievedStatus<'_>, cx: &Context) {
        let model = self.model().map(|model| cx.scenario().model(model));
        // A battery that was swapped may well be full. With no model, only a long time switched off
        // shows a swap.
        let was_off = |last: Time| cx.now - last >= SWAP_SILENCE_FACTOR * cx.settings.lost_after;
        let may_be_swapped = match model {
            Some(model) => model.swap.is_some(),
            None => self.last_status().is_some_and(was_off),
        };
        let battery = &mut self.energy.battery;
        if heard.rebooted && (heard.status.state.has_task() || !may_be_swapped) {
            battery.note_reboot();
        }
        if heard.assessment.keeps_reading {
            battery.miss_reading();
        } else {
            let charge_time = model.map_or(cx.scenario().turnaround, |model| model.charge_time);
            battery.read(cx.now, heard.status.battery_percent, charge_time);
        }
    }

    /// When it will be ready, given that it is in servicing.
    pub fn readiness_on_the_ground(&self, experience: &Experience) -> Readiness {
        let (forecaster, battery) = (self.logbook().forecaster(experience), self.battery());
        if let Some(ready) = forecaster.charged(battery).filter(|_| !forecaster.is_swapped()) {
            return Readiness::Charging { ready };
        }
        let lands = Forecast::exactly(battery.charging_since().unwrap_or(self.state_since()));
        let mut comeback = forecaster.landing(lands, battery.percent());
        comeback.recharge.take_if(|_| self.logbook().is_shelved());
        Readiness::Coming(comeback)
    }

    /// When it will be ready. `None` if it is ready now, or cannot be counted on to become ready.
    pub(super) fn forecast_readiness(
        &self,
        now: Time,
        experience: &Experience,
    ) -> Option<Readiness> {
        // An asset is switched off while its battery is swapped by hand.
        let is_being_swapped = self.reported_state() == State::Servicing
            && experience.scenario().swap_of(self.model()).is_some()
            && !self.is_overdue(now);
        let is_stuck = matches!(self.trouble(), Some(Trouble::NotLanding | Trouble::NotCharging));
        if self.is_held() || (self.is_lost() && !is_being_swapped) || self.is_unlisted() || is_stuck
        {
            return None;
        }
        let (post, turned) = match (self.reported_state(), self.committed_to()) {
            (State::Servicing, _) => return Some(self.readiness_on_the_ground(experience)),
            (_, Some(post)) => (post, None),
            (State::Returning, None) => (self.last_post()?, Some(self.state_since())),
            // If it is flying and committed nowhere, it has been recalled.
            (_, None) => (self.flying_to()?, Some(now)),
        };
        let forecaster = self.logbook().forecaster(experience);
        let as_from_station =
            |at: Time| at.offset(self.logbook().detour_home(post, at, experience));
        Some(Readiness::Coming(match turned {
            None => {
                let leaves = self.departure(post, experience).forecast();
                forecaster.comeback(
                    post,
                    Forecast { at: as_from_station(leaves.at), ..leaves },
                    0.0,
                )
            }
            Some(at) => forecaster.homecoming(post, as_from_station(at), self.battery().percent()),
        }))
    }

    /// What it is in the middle of, if that was seen to begin.
    pub fn activity(&self) -> Option<Activity> {
        if !self.is_live() {
            return None;
        }
        if let Some(since) = self.battery().charging_since() {
            return self.is_state_timed().then_some(Activity::Servicing { since });
        }
        let (post, launched) =
            (self.flying_to().filter(|_| self.launch().witnessed)?, self.launch().at);
        Some(match self.reported_state() {
            State::Enroute => Activity::Outbound { post, launched },
            _ => Activity::OnStation { post, launched },
        })
    }
}
