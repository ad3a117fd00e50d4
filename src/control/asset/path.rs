//! What an asset that flies a path needs of the controller: to be called home in time, and along a
//! way that starts where it is.

use super::Asset;
use crate::control::context::Context;
use crate::control::io::{Event, Outputs};
use crate::dispatch::{AssetOutlook, RecallCause};
use crate::geometry::{Located, OnLine, Position, path_length, point_after};
use crate::mission::Post;
use crate::protocol::State;
use crate::radio::{Antenna, Senders};
use crate::time::Time;

/// With its turns and the wind, an asset is taken to fly at this share of its airspeed.
const USUAL_SPEED_SHARE: f64 = 0.8;
/// While it is silent, it may have flown at anything between these shares.
const SILENT_SPEED_SHARES: (f64, f64) = (0.4, 1.3);
/// Its way is tried against the radio at this many points.
const SHADOW_SAMPLES: u8 = 16;
/// Its place on a sweep is looked for among this many legs.
const LEGS_AHEAD: usize = 4;

impl Asset {
    /// Its last position, and then the points that it has yet to fly through.
    fn way_ahead(&self, cx: &Context) -> Option<Vec<Position>> {
        let (own, here) = (self.reservation()?, self.position()?.position()?);
        let (route, reached) = (own.route(), self.swept().map_or(0, |(reached, _)| reached));
        let (points, near) = match self.reported_state() {
            State::Enroute => (route.way_out(), usize::MAX),
            State::OnTask => (&route.work()[reached.min(route.sweep().len())..], LEGS_AHEAD + 1),
            State::Returning if route.is_path() => {
                return own.way_home_from(here, cx.scenario().land()?);
            }
            State::Returning => return Some(route.way_home_from(here).into()),
            _ => return None,
        };
        let on = OnLine::find(&points[..near.min(points.len())], here);
        let on = on.filter(|on| on.miss <= self.route_tolerance(cx).across);
        Some(on.map_or(vec![here], |on| on.rest(points)))
    }

    /// The metres that are left of a path's way out or home. `None` if it is not on one.
    pub(super) fn metres_left_on_path(&self, cx: &Context) -> Option<f64> {
        self.reservation().filter(|own| own.route().is_path())?;
        self.way_ahead(cx).filter(|way| way.len() > 1).map(|way| path_length(&way))
    }

    /// When it will land, if it has `turned` home from `post` or will turn then. One that is on its way
    /// is judged by what it has left to fly, so that a slow return does not count down to nothing.
    pub fn landing_time(&self, post: Post, turned: Time, cx: &Context) -> Time {
        let way_home = self.logbook().way_home(post, &cx.experience);
        let here = self.position().and_then(|fix| fix.position());
        match here.filter(|_| turned <= cx.now) {
            Some(here) if self.reported_state() == State::Returning => {
                let (speed, pad) = (cx.scenario().speed_of(self.model()), self.pad(cx.scenario()));
                let way = self.way_ahead(cx).filter(|way| way.len() > 1).unwrap_or_else(|| {
                    Vec::from_iter(
                        [here].into_iter().chain(pad.map(|pad| pad.at(here.alt))).chain(pad),
                    )
                });
                let leg = |[from, to]: &[Position; 2]| {
                    let climb =
                        cx.scenario().climb_seconds(self.model(), (to.alt - from.alt).abs());
                    climb.max(from.distance_to(to) / speed)
                };
                cx.now.offset(way.array_windows().map(leg).sum())
            }
            Some(here) => cx.now.offset(way_home(Some(here)).seconds),
            None => {
                let from = self.logbook().progress(post).map(|progress| progress.position(turned));
                turned.offset(way_home(from).seconds).max(cx.now)
            }
        }
    }

    /// Whether it is wanted home, and has yet to turn.
    pub fn is_called_home(&self) -> bool {
        self.reported_state().has_task()
            && (self.recall_cause().is_some() || self.was_sent_a_recall())
    }

    /// The metres that it flies at its airspeed in the time since its last position.
    fn metres_since_heard(&self, cx: &Context) -> f64 {
        let heard =
            self.fresh_position().map(|(_, at)| at).or(self.last_status()).unwrap_or(cx.now);
        cx.scenario().speed_of(self.model()) * (cx.now.seconds_since(heard) + 2.0 * self.lag())
    }

    /// Where it will be when a command that is sent now reaches it.
    pub fn position_at_next_command(&self, cx: &Context) -> Option<Position> {
        let (here, landscape) = (self.position()?.position()?, cx.scenario().landscape.as_ref()?);
        let way =
            self.way_ahead(cx).filter(|_| self.is_clear_of_pad() && self.deviation().is_none());
        let metres = USUAL_SPEED_SHARE * self.metres_since_heard(cx);
        Some(way.map_or(here, |way| point_after(&way, metres, landscape.climb_cost)).rounded())
    }

    /// Whether it may lately have been where none of the `linked` senders hears it.
    pub fn may_be_in_shadow(&self, linked: Senders, cx: &Context) -> bool {
        let (scenario, (slowest, fastest)) = (cx.scenario(), SILENT_SPEED_SHARES);
        let (Some(landscape), Some(network), Some(way)) =
            (&scenario.landscape, scenario.network(), self.way_ahead(cx))
        else {
            return false;
        };
        let (land, metres) = (&landscape.land, self.metres_since_heard(cx));
        let lately = scenario.speed_of(self.model()) * cx.settings.lost_after.as_secs_f64();
        let (least, most) = (slowest * (metres - lately).max(0.0), fastest * metres);
        let pad = if land.is_level() { Default::default() } else { self.pad_height(scenario) };
        (0..=SHADOW_SAMPLES).any(|nth| {
            let flown = least + (most - least) * f64::from(nth) / f64::from(SHADOW_SAMPLES);
            let point = point_after(&way, flown, landscape.climb_cost);
            let antenna =
                Antenna { at: land.frame().plot(&point), height: point.alt.over(pad).metres() };
            !network.reaches(antenna, linked, land)
        })
    }

    /// An asset on a path is wanted home once it has just the charge to come home along it. If it
    /// waited to turn by itself, it would take its emergency return. Returns when to look again.
    pub(super) fn review_charge_for_path(&mut self, cx: &Context) -> Option<Time> {
        let is_on_path = self.reservation().is_some_and(|own| own.route().is_path());
        let post = self
            .flying_to()
            .filter(|_| is_on_path && !self.is_held() && self.moving_to().is_none())?;
        let at = self.departure(post, &cx.experience).at.offset(-self.lag());
        if at <= cx.now && self.is_clear_of_pad() {
            self.want_home(RecallCause::Spent);
        }
        Some(at)
    }

    /// It is wanted home if a zone lies across its route. That can be so only after an edit of the
    /// mission.
    pub(super) fn mind_the_zones(&mut self, cx: &Context, out: &mut Outputs) {
        let Some((own, land)) = self.reservation().zip(cx.scenario().land()) else { return };
        if own.is_clear_of_zones(land)
            || self.reported_state().is_on_the_ground() && self.sent_command().is_none()
        {
            return;
        }
        if self.reported_state() == State::Returning || !own.route().is_path() {
            let text = "a zone now lies across its route, and it cannot be given another way home"
                .to_owned();
            out.record(Event::Notice { asset: self.id.clone(), what: "zone", text });
        }
        self.want_home(RecallCause::Zone);
    }
}
