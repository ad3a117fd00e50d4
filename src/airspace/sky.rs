//! The reservations that have been given out, and the giving out of one more.

use super::reservation::Part;
use super::{
    Applicant, Clearance, GroundTrack, Headroom, Hover, Level, Obstacle, PathSearch, Reservation,
};
use crate::geometry::{Height, LatLon, Located, Position};
use crate::mission::{AirspaceRules, Area, Landscape, Scenario};
use crate::protocol::Limits;
use crate::terrain::Land;
use crate::workload::{STEPS_PER_MILLISECOND, Workload};

const MOST_STEPS: u64 = 5 * STEPS_PER_MILLISECOND;
/// A sweep by probability is played out several times.
const MOST_STEPS_BY_PROBABILITY: u64 = 30 * STEPS_PER_MILLISECOND;

/// Where separation is optional and the sky has more reservations than this, only the work is kept
/// clear. A search for a whole route would be slow, and would seldom find one.
const MOST_RESERVATIONS_FOR_WHOLE_ROUTES: usize = 60;

/// Room for a relief is looked for with at most this many of the aircraft that could take off.
const MOST_RELIEFS_TRIED: usize = 12;
/// A path is slower to find, so fewer are tried for that.
const MOST_RELIEFS_TRIED_FOR_PATHS: usize = 3;

/// What an aircraft is to do at its station.
pub(crate) trait Work {
    /// The best reservation at one of `levels` that `clearance` allows.
    fn find(&self, clearance: &Clearance<'_>, levels: &[Level]) -> Result<Reservation, Obstacle>;

    /// The same, over terrain or among zones.
    fn find_path(&self, search: &PathSearch<'_>) -> Result<Reservation, Obstacle>;

    /// What to fly if nothing is clear. `None` is to hover at the station.
    fn last_resort(&self) -> Option<GroundTrack> {
        None
    }
}

/// The air as one applicant finds it.
pub(crate) struct Sky<'a> {
    pub rules: &'a AirspaceRules,
    pub landscape: Option<&'a Landscape>,
    /// The areas that are swept, if there is a landscape.
    pub areas: Vec<&'a Area>,
    /// Those of all the other aircraft.
    pub reservations: Vec<Reservation>,
    /// The pads of the aircraft on the ground, which will want to fly too.
    pub pads: Vec<LatLon>,
    /// The metres by which the reported position of a pad may be wrong.
    pub pad_error: f64,
    /// How many steps one search may take. After that nothing more is found to be clear, so the
    /// search ends with the best that it has.
    pub most_steps: u64,
    /// Every search adds its steps to this.
    pub workload: &'a Workload,
}

impl<'a> Sky<'a> {
    /// With nobody in it.
    pub(crate) fn over(scenario: &'a Scenario, workload: &'a Workload) -> Self {
        let landscape = scenario.landscape.as_deref();
        let tasks = scenario.tasks.iter().filter(|_| landscape.is_some());
        Self {
            rules: &scenario.airspace,
            landscape,
            areas: tasks.filter_map(|task| task.area.as_deref()).collect(),
            reservations: Vec::new(),
            pads: Vec::new(),
            pad_error: 0.0,
            most_steps: if scenario.prior.is_some() {
                MOST_STEPS_BY_PROBABILITY
            } else {
                MOST_STEPS
            },
            workload,
        }
    }

    pub(super) fn land(&self) -> Option<&'a Land> {
        Some(&self.landscape?.land)
    }

    /// The landscape, if the route of `who` must be fitted to it.
    fn landscape_for(&self, who: &Applicant<'_>) -> Option<&'a Landscape> {
        self.landscape.filter(|landscape| landscape.has_obstacles() || who.can_path)
    }

    /// The same sky with nobody in it.
    fn emptied(&self) -> Self {
        Self { areas: self.areas.clone(), reservations: Vec::new(), pads: Vec::new(), ..*self }
    }

    /// A new way home for an aircraft at `here`. It is clear of the others if any is.
    pub(crate) fn reserve_way_home(
        &self,
        who: &Applicant<'_>,
        here: Position,
    ) -> Option<Reservation> {
        let escape = |sky: &Sky<'_>| {
            PathSearch::new(sky, self.landscape?, who, here).ok()?.escape(here).ok()
        };
        let clear = escape(self).map(|way| Reservation { is_separated: true, ..way });
        clear.or_else(|| escape(&self.emptied()))
    }

    /// The best reservation for `work` at `station` that is clear of all the others.
    pub(crate) fn reserve_safely(
        &self,
        who: &Applicant<'_>,
        station: Position,
        work: &dyn Work,
    ) -> Result<Reservation, Obstacle> {
        who.unfitness().map_or(Ok(()), Err)?;
        Ok(Reservation { is_separated: true, ..self.search(who, station, work, Part::Pad)? })
    }

    /// For a mission in which separation is optional. It gives a safe reservation if there is one.
    /// Failing that, it keeps clear all but the pads, then only the work, and then nothing. It fails
    /// only for the ground or a zone.
    pub(crate) fn reserve_somehow(
        &self,
        who: &Applicant<'_>,
        station: Position,
        work: &dyn Work,
    ) -> Result<Reservation, Obstacle> {
        let has_room = self.reservations.len() <= MOST_RESERVATIONS_FOR_WHOLE_ROUTES;
        let parts: &[Part] = match has_room.then(|| self.reserve_safely(who, station, work)) {
            Some(Ok(reservation)) => return Ok(reservation),
            _ if self.landscape_for(who).is_some() => {
                return self.emptied().search(who, station, work, Part::Pad);
            }
            Some(Err(Obstacle::Pad | Obstacle::Overflown | Obstacle::Crowded)) => {
                &[Part::Way, Part::Work]
            }
            Some(Err(_)) => &[Part::Pad, Part::Way, Part::Work],
            None => &[Part::Work],
        };
        // An aircraft that no route suits is left to fly at whatever heights it must.
        let limits = Limits { min_alt: None, failsafe_alt: None, ..who.limits };
        let unrouted = Applicant { can_route: false, limits, ..*who };
        let first = |who| parts.iter().find_map(|&part| self.search(who, station, work, part).ok());
        let found = who.can_route.then(|| first(who)).flatten().or_else(|| first(&unrouted));
        Ok(found.unwrap_or_else(|| {
            let track = work.last_resort().unwrap_or(GroundTrack::point(station.place()));
            unrouted.reserve(&track, station.alt, station.alt)
        }))
    }

    fn search(
        &self,
        who: &Applicant<'_>,
        station: Position,
        work: &dyn Work,
        kept_clear: Part,
    ) -> Result<Reservation, Obstacle> {
        if let Some(landscape) = self.landscape_for(who) {
            return work.find_path(&PathSearch::new(self, landscape, who, station)?);
        }
        let clearance = Clearance::new(self, who, station, kept_clear);
        work.find(&clearance, &clearance.open_levels()?)
    }

    /// The headroom of each of `applicants`. That is far quicker than a search for each. A path may
    /// fly out below its station, so with a landscape there are none.
    pub(crate) fn headrooms(&self, applicants: &[Applicant<'_>]) -> Vec<Headroom> {
        if self.landscape.is_some() {
            return Vec::new();
        }
        let first = applicants.iter().find_map(|who| Some((who, who.pad?)));
        let clearance = first.map(|(who, pad)| Clearance::new(self, who, pad, Part::Pad));
        let of =
            |who| clearance.as_ref().map_or(Ok(Height::TOP), |clearance| clearance.headroom(who));
        applicants.iter().map(of).collect()
    }

    /// A safe route to `station` for the first of `reliefs` that has one.
    fn room_at(&self, station: Position, reliefs: &[Applicant<'_>]) -> Option<Reservation> {
        let first = reliefs.first()?;
        if self.landscape_for(first).is_some() {
            let mut tried = reliefs.iter().take(MOST_RELIEFS_TRIED_FOR_PATHS);
            return tried.find_map(|who| self.reserve_safely(who, station, &Hover::ANYWHERE).ok());
        }
        let (mut clearance, lowest) =
            (Clearance::new(self, first, station, Part::Pad), self.rules.heights_at(station).0);
        let mut tries = MOST_RELIEFS_TRIED;
        for who in reliefs.iter().filter(|who| who.unfitness().is_none()) {
            if tries == 0 || clearance.is_spent() {
                break;
            } else if !clearance.headroom(who).is_ok_and(|headroom| headroom >= lowest) {
                continue;
            }
            clearance = clearance.handed_to(who);
            match clearance
                .open_levels()
                .and_then(|levels| Hover::ANYWHERE.find(&clearance, &levels))
            {
                Ok(reservation) => return Some(reservation),
                Err(obstacle) => tries -= usize::from(obstacle == Obstacle::Crowded),
            }
        }
        None
    }

    /// Takes the air that a relief to each of the `stations` would use.
    pub(crate) fn set_aside(&mut self, stations: &[Position], reliefs: &[Applicant<'_>]) {
        for &station in stations {
            let room = self.room_at(station, reliefs);
            self.reservations.extend(room);
        }
    }

    /// How many of the relay's `stations` can be relieved at once.
    fn room_for_reliefs(&mut self, stations: &[Position], reliefs: &[Applicant<'_>]) -> usize {
        let before = self.reservations.len();
        self.set_aside(stations, reliefs);
        self.reservations.drain(before..).count()
    }

    /// Whether `reservation` would take room that the relay's `stations` need to be relieved at
    /// once. The `reliefs` are tried in their order.
    pub(crate) fn would_shut_out(
        &mut self,
        reservation: &Reservation,
        stations: &[Position],
        reliefs: &[Applicant<'_>],
    ) -> bool {
        self.reservations.push(reservation.clone());
        let left = self.room_for_reliefs(stations, reliefs);
        self.reservations.pop();
        left < stations.len().min(reliefs.len()) && left < self.room_for_reliefs(stations, reliefs)
    }
}
