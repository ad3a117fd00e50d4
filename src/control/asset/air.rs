//! The asset's reservation, which is kept for as long as the asset may be using it.

use std::time::Duration;

use super::Asset;
use crate::airspace::{Applicant, Gap, Obstacle, Reservation};
use crate::control::context::Context;
use crate::control::io::{DatedReservation, Fact, Outcome, Outputs};
use crate::dispatch::AssetOutlook;
use crate::geometry::{Fix, Located, Position};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, Limits, State, WallTime};
use crate::time::Time;

/// A pad is a bad fix if even this speed would not reach the station from it in half a sortie.
const IMPOSSIBLE_METRES_PER_SECOND: f64 = 100.0;
/// A reported position may be this far outside a reservation and still count as in it.
const FIX_TOLERANCE_METRES: Gap = Gap { across: 2.0, vertical: 1.0 };
/// A reservation is dated at least this much later than the one it replaces, whatever the clocks
/// do.
const DATE_STEP: Duration = Duration::from_millis(1);

#[derive(Debug, Default)]
pub(super) struct AirRecord {
    held: Option<Box<HeldReservation>>,
    objection: Option<&'static str>,
}

#[derive(Debug)]
struct HeldReservation {
    dated: DatedReservation,
    /// When this run came to know of it.
    since: Time,
    /// Until this time, a status may be from before the command was taken.
    unsure_until: Time,
    /// Whether the command was answered, so that no later status has to show what came of it.
    is_answered: bool,
}

/// How long after a command a status may still be from before the command was taken.
fn time_unsure(dated: &DatedReservation, cx: &Context) -> Duration {
    dated.timeout.unwrap_or(cx.settings.command_timeout) + cx.settings.lost_after
}

impl Asset {
    pub fn reservation(&self) -> Option<&Reservation> {
        Some(&self.air.held.as_ref()?.dated.reservation)
    }

    /// Why it may not be launched, whatever else is flying, in a mission that requires separation.
    pub fn airspace_objection(&self) -> Option<&'static str> {
        self.air.objection
    }

    /// The first point of its route if that is at `post`, and otherwise the station itself.
    pub(super) fn point_at(&self, post: Post, scenario: &Scenario) -> Option<Position> {
        let station = scenario.position_of(post)?;
        let is_there = |point: &Position| match &scenario.task(post.task).area {
            Some(area) => point.distance_to(&area.nearest(point)) <= area.swath,
            None => point.distance_to(&station) <= scenario.airspace.station_across,
        };
        self.reservation().map(|own| own.route().destination()).filter(is_there).or(Some(station))
    }

    /// The asset as the airspace needs to know it, for a launch to `post`.
    pub fn applicant(&self, post: Option<Post>, scenario: &Scenario) -> Applicant<'_> {
        let endurance = self.trip(post, scenario).endurance().as_secs_f64();
        let reach = IMPOSSIBLE_METRES_PER_SECOND * scenario.pace * endurance / 2.0;
        let max_range = Some(self.limits().max_range.map_or(reach, |own| own.min(reach)));
        let took_off_from =
            self.reservation().filter(|_| self.is_aloft()).and_then(|own| own.route().pad());
        let pad = took_off_from.or(self.reported_pad());
        Applicant {
            can_route: self.can(Ability::Route),
            can_path: self.can(Ability::Route) && self.can(Ability::Path),
            limits: Limits { max_range, ..self.limits() },
            fences: self.fences(),
            yields_height: post.zip(scenario.relay()).is_some_and(|(post, relay)| {
                post.task != relay && scenario.task(post.task).area.is_none()
            }),
            ..Applicant::on(pad, scenario.pad_height(self.model(), pad))
        }
    }

    /// The air that others must keep out of. That is its reservation or its proposal's, and a guess
    /// at what it needs if it is outside that.
    pub fn air_in_use(&self, cx: &Context) -> impl Iterator<Item = Reservation> + use<> {
        let (scenario, tolerance) =
            (cx.scenario(), cx.position_errors.around(FIX_TOLERANCE_METRES));
        let own = self.proposed_reservation().or(self.reservation());
        let is_out_there = self.is_aloft() && (own.is_some() || !self.is_lost());
        let guess = |fix: Fix| {
            own.is_none_or(|own| !own.holds(fix, tolerance, scenario.land())).then(|| {
                let who = self.applicant(None, scenario);
                Applicant { pad: who.pad.or(self.pad(scenario)), ..who }.found_at(fix)
            })
        };
        let bound_for = self.bound_for().filter(|_| own.is_none()).map(Fix::from);
        let guesses =
            [bound_for, self.position()].map(|fix| fix.filter(|_| is_out_there).and_then(guess));
        own.cloned().into_iter().chain(guesses.into_iter().flatten())
    }

    /// The command that gives it `reservation` is being sent, and expires after `timeout`.
    pub(super) fn reserve(
        &mut self,
        reservation: Reservation,
        timeout: Duration,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let earliest =
            self.air.held.as_ref().map_or(WallTime::EPOCH, |held| held.dated.given.plus(DATE_STEP));
        let timeout = (timeout > cx.settings.command_timeout).then_some(timeout);
        let dated = DatedReservation { given: cx.wall_time().max(earliest), timeout, reservation };
        let unsure_for = time_unsure(&dated, cx);
        self.keep_reservation(dated, unsure_for, cx, out);
    }

    /// Takes up a reservation from the disk or from another controller, unless its own is newer.
    pub fn adopt_reservation(&mut self, dated: &DatedReservation, cx: &Context, out: &mut Outputs) {
        let age = Duration::try_from_secs_f64(cx.wall_time().seconds_since(dated.given))
            .unwrap_or_default();
        let own = self.air.held.as_ref().map(|held| held.dated.clone());
        let is_over = age > 2 * self.longest_flight(cx.scenario()) && !self.is_aloft();
        if is_over || own.as_ref().is_some_and(|own| own.given >= dated.given) {
            return out.remember(Fact::Reservation(self.id.clone(), own));
        }
        self.assume_pad(dated.reservation.route().pad());
        // The first status under its id may be from another aircraft, on the ground.
        let unsure_for = time_unsure(dated, cx).saturating_sub(age).max(cx.settings.lost_after);
        self.keep_reservation(dated.clone(), unsure_for, cx, out);
        self.mind_the_zones(cx, out);
    }

    fn keep_reservation(
        &mut self,
        dated: DatedReservation,
        unsure_for: Duration,
        cx: &Context,
        out: &mut Outputs,
    ) {
        out.remember(Fact::Reservation(self.id.clone(), Some(dated.clone())));
        let held = HeldReservation {
            dated,
            since: cx.now,
            unsure_until: cx.now + unsure_for,
            is_answered: false,
        };
        self.air.held = Some(Box::new(held));
    }

    /// The command that gave it its reservation has ended with `outcome`.
    pub(super) fn settle_reservation(
        &mut self,
        outcome: &Outcome,
        expires: Time,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let Some(held) = &mut self.air.held else { return };
        match outcome {
            Outcome::Acknowledged => (held.unsure_until, held.is_answered) = (expires, true),
            Outcome::Refused(_) => {
                (held.unsure_until, held.is_answered) = (cx.now, true);
                let unmoved = held.dated.reservation.unmoved();
                self.amend_reservation(unmoved, out);
            }
            _ => {}
        }
    }

    /// It seems to have rebooted. A very late status looks the same, so its reservation is kept
    /// until later ones have had time to come.
    pub(super) fn doubt_reservation(&mut self, cx: &Context) {
        if let Some(held) = &mut self.air.held {
            held.unsure_until = held.unsure_until.max(cx.now + cx.settings.lost_after);
        }
    }

    fn amend_reservation(&mut self, reservation: Reservation, out: &mut Outputs) {
        if let Some(held) =
            self.air.held.as_mut().filter(|held| held.dated.reservation != reservation)
        {
            held.dated = DatedReservation {
                given: held.dated.given.plus(DATE_STEP),
                timeout: held.dated.timeout,
                reservation,
            };
            out.remember(Fact::Reservation(self.id.clone(), Some(held.dated.clone())));
        }
    }

    /// Gives up as much of its air as it is known not to need.
    pub(super) fn review_reservation(&mut self, cx: &Context, out: &mut Outputs) {
        if let Some(held) = self.air.held.as_deref().filter(|_| self.sent_command().is_none()) {
            let heard = if held.is_answered { Some(cx.now) } else { self.last_status() };
            let is_sure = heard >= Some(held.unsure_until) && cx.now >= self.id_clash().until;
            let is_gone = self.is_lost() && (self.is_out() || cx.now >= self.down_by(held, cx));
            if (is_sure && !self.may_be_up()) || is_gone {
                self.air.held = None;
                out.remember(Fact::Reservation(self.id.clone(), None));
            } else if let Some(left) = self.after_move(held, is_sure, cx) {
                self.amend_reservation(left, out);
            }
        }
        self.air.objection = cx
            .scenario()
            .airspace
            .is_required
            .then(|| {
                let unfitness =
                    self.applicant(None, cx.scenario()).unfitness().map(Obstacle::as_str);
                unfitness.or(self.reservation().and(Some("it may yet be flying its last command")))
            })
            .flatten();
    }

    /// What is left of a move's reservation, once the asset is seen to have arrived or to have
    /// stayed where it was.
    fn after_move(
        &self,
        held: &HeldReservation,
        is_sure: bool,
        cx: &Context,
    ) -> Option<Reservation> {
        let (reservation, tolerance) =
            (&held.dated.reservation, cx.position_errors.around(FIX_TOLERANCE_METRES));
        let fix = self
            .position()
            .filter(|_| reservation.is_move() && self.reported_state() == State::OnTask)?;
        // It does not stop at the start of a sweep, so it may never be seen there.
        if reservation.is_reached_by(fix, tolerance)
            || self.swept().is_some_and(|(reached, _)| reached > 0)
        {
            return Some(reservation.arrived());
        }
        Some(reservation.unmoved())
            .filter(|old| is_sure && !held.is_answered && old.is_reached_by(fix, tolerance))
    }

    /// No battery of its model lasts longer than this.
    fn longest_flight(&self, scenario: &Scenario) -> Duration {
        let endurance = |task| self.trip(Some(Post { task, station: None }), scenario).endurance();
        let longest = scenario.task_ids().map(endurance).max().unwrap_or_default();
        longest.mul_f64((100.0 / (100.0 - scenario.landing_reserve)).max(2.0))
    }

    /// When an asset that is not being heard must have come down.
    fn down_by(&self, held: &HeldReservation, cx: &Context) -> Time {
        self.last_status().map_or(held.since, |at| at.max(held.since))
            + self.longest_flight(cx.scenario())
    }

    /// When its reservation may next be given up if nothing is heard.
    pub(super) fn reservation_deadline(&self, cx: &Context) -> Option<Time> {
        let held = self.air.held.as_deref()?;
        if self.is_lost() && cx.now >= held.unsure_until {
            return Some(self.down_by(held, cx));
        }
        (!self.is_aloft()).then_some(held.unsure_until)
    }
}
