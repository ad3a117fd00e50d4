//! The limits that a route must keep to: the mission's `[bridge]`, and the autopilot's fences.

use super::Vehicle;
use crate::bridge::fences::{Fenced, LEAST_ROOM_METRES};
use crate::geometry::{FenceMap, Height, Located, Position, Route};
use crate::mission::{BridgeSettings, LEAST_HEIGHT, Scenario};
use crate::terrain::Land;

/// Over terrain, a line is tried against the ground this often.
const SAMPLE_METRES: f64 = 10.0;

/// Each error says which limit would be broken.
pub(super) struct Bounds<'a> {
    settings: &'a BridgeSettings,
    terrain: Option<&'a Land>,
    home: Position,
    fenced: Fenced,
}

impl Vehicle {
    pub(super) fn bounds<'a>(
        &'a self,
        home: Position,
        scenario: &'a Scenario,
    ) -> Result<Bounds<'a>, String> {
        let fenced = Fenced::read(&self.telemetry, LEAST_ROOM_METRES)?;
        Ok(Bounds { settings: &self.rules.settings, terrain: scenario.terrain(), home, fenced })
    }
}

impl Bounds<'_> {
    pub(super) fn check_route(&self, route: &Route) -> Result<(), String> {
        self.check_point("the station", route.destination())?;
        self.check_point("the way out", route.way_out()[1])?;
        self.check_line("a point on the way", &route.way_out()[1..])?;
        self.check_line("a point of the sweep", route.work())?;
        match FenceMap::new(&self.fenced.fences, Some(self.home.place())).allows_route(route) {
            true => Ok(()),
            false => {
                Err("the route, or a way home from it, would cross its fence or come too near it"
                    .into())
            }
        }
    }

    /// Over terrain, what lies between the points is tried too.
    pub(super) fn check_line(&self, what: &str, points: &[Position]) -> Result<(), String> {
        points.iter().try_for_each(|point| self.check_point(what, *point))?;
        let legs = points.array_windows().filter(|_| self.terrain.is_some());
        let mut between = legs.flat_map(|[from, to]| {
            let steps = (from.distance_to(to) / SAMPLE_METRES).ceil();
            (1..steps as usize).map(move |nth| from.towards(to, nth as f64 / steps))
        });
        between.try_for_each(|point| self.check_height(what, point))
    }

    /// Over terrain, an emergency return must clear the hills, so only a fence limits its height.
    pub(super) fn check_return(&self, height: Height) -> Result<(), String> {
        let (what, overhead) = ("its return", self.home.at(height));
        if self.terrain.is_some() {
            self.check_fence(what, overhead)
        } else {
            self.check_point(what, overhead)
        }
    }

    fn check_point(&self, what: &str, point: Position) -> Result<(), String> {
        let (distance, range) = (self.home.distance_to(&point), self.settings.max_range);
        if !point.place().is_on_earth() || distance > range {
            return Err(format!("{what} is {distance:.0} m away, and max_range is {range} m"));
        }
        self.check_height(what, point)?;
        self.check_fence(what, point)
    }

    fn check_height(&self, what: &str, point: Position) -> Result<(), String> {
        let (mut height, mut datum, most) = (point.alt, "up", self.settings.max_height);
        if let Some(land) = self.terrain {
            let (pad, ground) = land.ground(&self.home).zip(land.ground(&point)).ok_or_else(|| {
                format!("{what} is beyond the ground that the bridge knows; if the mission has grown, restart the bridge")
            })?;
            (height, datum) =
                (Height::new((point.alt.over(pad) - ground).round()), "above the ground");
        }
        match (LEAST_HEIGHT..=most).contains(&height) {
            true => Ok(()),
            false => Err(format!(
                "{what} is {height} m {datum}, and must be from {LEAST_HEIGHT} m to max_height, {most} m"
            )),
        }
    }

    fn check_fence(&self, what: &str, point: Position) -> Result<(), String> {
        let (distance, Fenced { range, ceiling, floor, .. }) =
            (self.home.distance_to(&point), &self.fenced);
        match (*range, *ceiling, *floor) {
            (Some(range), ..) if distance > range => {
                Err(format!("{what} is {distance:.0} m away, and its fence allows {range:.0} m"))
            }
            (_, Some(ceiling), _) if point.alt > ceiling => Err(format!(
                "{what} is {} m up, and its fence allows at most {ceiling} m",
                point.alt
            )),
            (.., Some(floor)) if point.alt < floor => Err(format!(
                "{what} is {} m up, and its fence allows no less than {floor} m",
                point.alt
            )),
            _ => Ok(()),
        }
    }
}
