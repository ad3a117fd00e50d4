//! Compares an asset in the air with its route: where it is, how high, whether it is advancing,
//! and whether its position, its `swept` and its `time` agree.

use super::{Asset, Debounce};
use crate::airspace::{Gap, Reservation};
use crate::control::context::Context;
use crate::geometry::{Fix, Height, Located, OnLine, Position, Route};
use crate::protocol::{State, Status};
use crate::time::Time;

/// An asset that is further than this from its route has left it. An autopilot cuts corners and
/// overshoots by less.
const OFF_ROUTE_METRES: Gap = Gap { across: 25.0, vertical: 10.0 };
/// An asset that is within this of its route is keeping to it, for the alarms about separation.
const ON_ROUTE_METRES: Gap = Gap { across: 10.0, vertical: 4.0 };
/// An asset advances when it gains this much on its goal, or changes its height by as much.
const STRIDE_METRES: Gap = Gap { across: 10.0, vertical: 10.0 };
/// It has stalled if it does not advance for this many seconds of life.
const STALL_SECONDS: f64 = 60.0;

/// How an asset departs from its route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Deviation {
    OffRoute,
    /// By this many metres, which are negative if it is too low.
    WrongHeight(f64),
    Stalled,
    /// Its position is not on the leg that its `swept` names.
    WrongCount,
    /// Its statuses go on, but their `time` has stopped.
    Frozen,
}

#[derive(Debug, Default)]
pub(super) struct RouteCheckRecord {
    deviation: Option<Deviation>,
    astray: Debounce,
    is_on_route: bool,
    /// Where it was first seen in this state.
    began: Option<Position>,
    stride: Option<Stride>,
    /// Whether it has been seen to advance since its state began.
    has_advanced: bool,
    is_held_back_by_wind: bool,
}

/// When and where it last advanced.
#[derive(Clone, Copy, Debug)]
struct Stride {
    at: Time,
    metres_to_go: f64,
    alt: Option<Height>,
}

impl Asset {
    pub fn deviation(&self) -> Option<Deviation> {
        self.route_check.deviation
    }

    /// Whether its last position was inside a reservation that is clear of all the others.
    pub fn is_on_clear_route(&self) -> bool {
        self.route_check.is_on_route && self.reservation().is_some_and(Reservation::is_separated)
    }

    /// Whether it makes no headway, in a wind that explains that.
    pub(super) fn is_held_back_by_wind(&self) -> bool {
        self.route_check.is_held_back_by_wind
    }

    pub(super) fn has_advanced(&self) -> bool {
        self.route_check.has_advanced
    }

    /// How far from its route it may be before that counts as a deviation.
    pub(super) fn route_tolerance(&self, cx: &Context) -> Gap {
        cx.position_errors.around(OFF_ROUTE_METRES)
    }

    /// It has a new state or a new route.
    pub(super) fn restart_route_check(&mut self) {
        self.route_check = RouteCheckRecord::default();
    }

    /// Takes in a status that the rest of the asset already shows.
    pub fn check_route(&mut self, status: &Status, cx: &Context) {
        if !self.is_aloft() {
            return self.restart_route_check();
        }
        let frozen = self.has_clock_stopped(cx).then_some(Deviation::Frozen);
        // A status with no position neither clears a deviation nor adds to it.
        let Some(fix) = status.position else {
            let record = &mut self.route_check;
            record.deviation = frozen.or(record.deviation.filter(|old| *old != Deviation::Frozen));
            return;
        };
        self.route_check.began = self.route_check.began.or(fix.position());
        let is_on_route = self.reservation().is_some_and(|own| {
            own.holds(fix, cx.position_errors.around(ON_ROUTE_METRES), cx.scenario().land())
        });
        let astray = self.how_astray(fix, is_on_route, cx);
        let has_stalled = self.has_stalled(fix, cx);

        let (patience, record) =
            (cx.settings.missed_after() + self.link_slack(cx), &mut self.route_check);
        let is_confirmed = record.astray.lasts(astray.is_some(), cx.now, patience);
        (record.is_on_route, record.is_held_back_by_wind) =
            (is_on_route, has_stalled && cx.weather.is_limiting);
        let stalled = (has_stalled && !cx.weather.is_limiting).then_some(Deviation::Stalled);
        record.deviation = frozen.or(astray.filter(|_| is_confirmed)).or(stalled);
    }

    fn how_astray(&self, fix: Fix, is_on_route: bool, cx: &Context) -> Option<Deviation> {
        let (state, scenario, tolerance) =
            (self.reported_state(), cx.scenario(), self.route_tolerance(cx));
        // An asset that is `unavailable` or off its station has its own alarm.
        let own = self.reservation().filter(|own| {
            own.is_routed() && state.is_flying() && self.assessment().off_station.is_none()
        })?;
        let hovers = state == State::OnTask && own.route().sweep().is_empty();
        // Unless separation is required, a searcher with no sweep may fly a pattern of its own.
        if hovers
            && !scenario.airspace.is_required
            && self.last_post().is_none_or(|post| !scenario.is_standing(post.task))
        {
            return None;
        }
        if self.is_on_emergency_return(own.route(), fix, tolerance) {
            return None;
        }
        if !is_on_route {
            match own.height_error(fix, tolerance.across, scenario.land()) {
                None => return Some(self.sweep_deviation().unwrap_or(Deviation::OffRoute)),
                Some(metres)
                    if self.assessment().has_height
                        && !own.holds(fix, tolerance, scenario.land()) =>
                {
                    return Some(Deviation::WrongHeight(metres));
                }
                Some(_) => {}
            }
        }
        let has_left_its_point = hovers
            && own.route().destination().distance_to(&fix)
                > scenario.airspace.station_across + tolerance.across;
        self.sweep_deviation()
            .or(has_left_its_point.then_some(Deviation::OffRoute))
            .filter(|_| !own.is_move())
    }

    /// One that turns home by itself leaves its path, as it should.
    fn is_on_emergency_return(&self, route: &Route, fix: Fix, tolerance: Gap) -> bool {
        let is_possible = route.is_path() && self.reported_state() == State::Returning;
        let turned = self.route_check.began.filter(|_| is_possible);
        turned.zip(route.pad()).zip(fix.position()).is_some_and(|((turned, pad), here)| {
            let way = [&route.way_home_from(turned)[..], &[pad]].concat();
            OnLine::find(&way, here)
                .is_some_and(|on| on.point.is_within(tolerance.across, tolerance.vertical, &here))
        })
    }

    fn has_stalled(&mut self, fix: Fix, cx: &Context) -> bool {
        let (metres_to_go, stride) =
            (self.metres_to_go(fix, cx), cx.position_errors.around(STRIDE_METRES));
        let (patience, record) = (
            cx.in_life(STALL_SECONDS).max(cx.settings.lost_after) + self.link_slack(cx),
            &mut self.route_check,
        );
        let Some(metres_to_go) =
            metres_to_go.filter(|metres| *metres > OFF_ROUTE_METRES.across + stride.across)
        else {
            record.stride = None;
            return false;
        };
        let advances = |last: &mut Stride| {
            metres_to_go < last.metres_to_go - stride.across
                || fix
                    .alt
                    .zip(last.alt)
                    .is_some_and(|(now, then)| (now - then).abs() > stride.vertical)
        };
        record.has_advanced |= record.stride.take_if(advances).is_some();
        cx.now - record.stride.get_or_insert(Stride { at: cx.now, metres_to_go, alt: fix.alt }).at
            >= patience
    }

    /// `None` if it has nowhere to go, or may be waiting for its turn to take off.
    fn metres_to_go(&self, fix: Fix, cx: &Context) -> Option<f64> {
        match self.reported_state() {
            // Until a move is answered, the asset may be on its old route.
            _ if self.assessment().off_station.is_some() || self.moving_to().is_some() => None,
            State::OnTask => self.metres_left_to_sweep(),
            _ if !self.is_clear_of_pad() => None,
            _ if let Some(metres) = self.metres_left_on_path(cx) => Some(metres),
            State::Enroute => Some(self.reservation()?.route().destination().distance_to(&fix)),
            State::Returning => Some(self.reported_pad()?.distance_to(&fix)),
            _ => None,
        }
    }
}
