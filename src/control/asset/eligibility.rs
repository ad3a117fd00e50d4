//! Where the asset counts, what it may be asked to do, and how a dispatcher sees it.

use std::sync::Arc;

use super::energy::UNLISTED;
use super::{Asset, Trouble};
use crate::control::context::Context;
use crate::control::io::Breach;
use crate::dispatch::{AssetOutlook, Order, RecallCause};
use crate::energy::{Battery, Experience, Launch, Logbook, Readiness, RouteProgress};
use crate::geometry::{Fix, Position};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, AssetId, State};
use crate::time::Time;

impl Asset {
    /// Where it says that it is at or bound for, unless it is lost.
    pub fn flying_to(&self) -> Option<Post> {
        self.reported_post().filter(|_| !self.is_lost())
    }

    /// Where it counts. That is at a post from the moment it is commanded there until it is
    /// recalled (protocol rule 5).
    pub fn committed_to(&self) -> Option<Post> {
        let by_own_word = || self.flying_to().filter(|_| !self.is_written_off());
        self.open_command().map_or_else(by_own_word, |open| open.order.post())
    }

    /// Whether its work must go to another asset, though it may still be at that work.
    pub fn is_written_off(&self) -> bool {
        self.is_out()
            || self.is_in_grave_trouble()
            || matches!(
                self.recall_cause(),
                Some(RecallCause::Trouble | RecallCause::Wind | RecallCause::RaisedReserve)
            )
    }

    /// Why it cannot be launched to any task now, if it cannot.
    pub fn why_not_launchable(&self, cx: &Context) -> Option<&'static str> {
        self.objection((self.reported_state() != State::Ready, "it is not ready"), cx.now)
            .or(self.weather_objection(cx))
            .or((cx.now < self.rests_until()).then_some("its last sortie failed"))
            .or(self.airspace_objection())
    }

    pub fn weather_objection(&self, cx: &Context) -> Option<&'static str> {
        cx.weather.too_windy.contains(&self.model()).then_some("the wind is above its max_wind")
    }

    /// Why it cannot be moved to any post now, if it cannot.
    pub fn why_not_movable(&self, now: Time) -> Option<&'static str> {
        let of_state = (self.flying_to().is_none(), "it is not at a task or on its way to one");
        self.objection(of_state, now).or_else(|| {
            first_that_holds([
                (!self.can(Ability::Move), "it does not say that it can be moved"),
                (self.recall_cause().is_some() || self.was_sent_a_recall(), "it is recalled"),
                (self.trouble().is_some() || self.deviation().is_some(), "it is in trouble"),
            ])
        })
    }

    fn objection(&self, of_state: (bool, &'static str), now: Time) -> Option<&'static str> {
        first_that_holds([
            (!self.is_live(), "it has not been heard"),
            of_state,
            (self.is_unlisted(), UNLISTED),
            (self.open_command().is_some(), "it has a command open"),
            (self.is_out(), "it is out of the fleet"),
            (self.is_held(), "it is held"),
            (now < self.id_clash().until, "another aircraft may have its id"),
            (self.assessment().doubts_reading, "its battery reading has just jumped"),
            (now < self.battery().doubted_until(), "its battery reading jumped at a reboot"),
            (now < self.abandoned_until(), "its last command may still arrive"),
            (self.is_rejected(now), "its last proposal was rejected"),
            (now < self.passed_over_until(), "its last command failed"),
        ])
    }

    /// Whether it is in the air or about to be, and is not known to be on its way home.
    pub fn may_need_recall(&self) -> bool {
        self.sent_command().is_some()
            || (self.is_aloft() && (self.is_lost() || self.reported_state() != State::Returning))
    }

    /// Whether a recall could be sent now, if the operator asked for one.
    pub fn can_take_recall(&self, now: Time) -> bool {
        self.is_live()
            && (self.reported_state().has_task() || self.is_recallable_unavailable())
            && self.open_command().is_none()
            && now >= self.passed_over_until().max(self.abandoned_until())
    }

    /// Whether it has the charge for `order`.
    pub fn check_charge(&self, order: Order, cx: &Context) -> Result<(), Breach> {
        let need = match order {
            Order::Assign(post) => self.need(post, &cx.experience),
            Order::Move(post) => {
                self.need_to_move(post, &cx.experience).ok_or(Breach::NoWayThere)?
            }
            Order::Recall => return Ok(()),
        };
        match need {
            _ if need > 100.0 => Err(Breach::Range),
            _ if self.battery().holds(need) => Ok(()),
            _ => Err(Breach::Charge(need)),
        }
    }

    /// Whether it is still in a state to carry out an order that it was given.
    pub fn is_still_able(&self, order: Order, cx: &Context) -> bool {
        let state = self.reported_state();
        let is_trusted = cx.now >= self.battery().doubted_until().max(self.id_clash().until)
            && !(self.is_unlisted() || self.assessment().doubts_reading);
        self.is_live()
            && self.check_charge(order, cx).is_ok()
            && match order {
                Order::Assign(_) => {
                    state == State::Ready && is_trusted && self.weather_objection(cx).is_none()
                }
                Order::Move(_) => state.has_task() && self.can(Ability::Move) && is_trusted,
                Order::Recall => state.has_task() || self.is_recallable_unavailable(),
            }
    }
}

fn first_that_holds<const N: usize>(objections: [(bool, &'static str); N]) -> Option<&'static str> {
    objections.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why)
}

impl AssetOutlook for Asset {
    fn id(&self) -> &AssetId {
        &self.id
    }

    fn state(&self) -> State {
        if self.moving_to().is_some() { State::Enroute } else { self.reported_state() }
    }

    fn battery(&self) -> &Battery {
        self.energy.battery()
    }

    fn logbook(&self) -> &Logbook {
        self.energy.logbook()
    }

    fn launch(&self) -> Launch {
        self.sortie.launch()
    }

    fn sortie_id(&self) -> Option<&Arc<str>> {
        self.sortie.command()
    }

    fn position(&self) -> Option<Fix> {
        self.position()
    }

    fn pad(&self, scenario: &Scenario) -> Option<Position> {
        self.pad(scenario)
    }

    fn expected_progress(
        &self,
        post: Post,
        now: Time,
        experience: &Experience,
    ) -> Option<RouteProgress> {
        match self.proposed_reservation() {
            Some(proposed) => {
                Some(self.progress_before_start(proposed.route(), post, now, experience))
            }
            None => self.logbook().progress(post).cloned(),
        }
    }

    fn reported_post(&self) -> Option<Post> {
        self.reported_post()
    }

    fn is_in_the_air(&self) -> bool {
        self.is_aloft() && !self.is_lost()
    }

    fn recall_cause(&self) -> Option<RecallCause> {
        self.recall.cause()
    }

    fn is_struck_off(&self) -> bool {
        self.hold.is_struck_off()
    }

    fn is_too_low_to_stay(&self) -> bool {
        self.trouble() == Some(Trouble::LowBattery)
    }

    fn is_staying(&self) -> bool {
        self.reported_state().has_task()
            && self.is_live()
            && self.recall_cause().is_none()
            && !self.has_unanswered_recall()
    }

    fn has_unanswered_recall(&self) -> bool {
        self.recall.is_unanswered() && self.reported_state().has_task()
    }

    fn lag(&self) -> f64 {
        self.link.lag().as_secs_f64()
    }

    fn is_recallable(&self, now: Time) -> bool {
        self.can_take_recall(now) && !self.is_held()
    }

    fn can_move(&self) -> bool {
        self.can(Ability::Move)
    }

    fn may_move(&self, now: Time) -> bool {
        self.why_not_movable(now).is_none()
    }

    fn movable_from(&self, now: Time) -> Option<(Fix, Time)> {
        self.fresh_position().filter(|_| self.may_move(now))
    }

    fn readiness(&self, now: Time, experience: &Experience) -> Option<Readiness> {
        self.forecast_readiness(now, experience)
    }
}
