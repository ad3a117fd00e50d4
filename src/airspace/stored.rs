//! A [`Reservation`] as it is written to the disk, and to the topic that a standby reads.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Reservation;
use super::block::Gap;
use super::corridor::{Corridor, PlacedBlock};
use super::reservation::{FormerRoute, OutlinedRoute};
use crate::geometry::{Base, Height, LatLon, Located, Position, Route};

/// The field names are a released format.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredReservation {
    pad: Option<Position>,
    #[serde(flatten)]
    route: StoredRoute,
    is_routed: bool,
    is_safe: bool,
    ground: Height<Base>,
    drift: Gap,
    former: Option<StoredMove>,
}

#[derive(Serialize, Deserialize)]
struct StoredMove {
    #[serde(flatten)]
    route: StoredRoute,
    changes_on_line: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    crossing: Vec<PlacedBlock>,
}

#[derive(Serialize, Deserialize)]
struct StoredRoute {
    point: Position,
    /// The latitude, longitude and height of each point, starting with `point`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sweep: Option<Vec<[f64; 3]>>,
    level: Height,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    path: Option<StoredPath>,
}

#[derive(Serialize, Deserialize)]
struct StoredPath {
    way_out: Vec<[f64; 3]>,
    way_home: Vec<[f64; 3]>,
    outline: Option<Vec<LatLon>>,
    corridor: Arc<Corridor>,
}

fn written(points: &[Position]) -> Vec<[f64; 3]> {
    points.iter().map(|point| [point.lat, point.lon, point.alt.metres()]).collect()
}

/// `None` if there are fewer than the `least` points, or one is not on the earth.
fn read(points: Vec<[f64; 3]>, least: usize) -> Option<Arc<[Position]>> {
    let point = |[lat, lon, alt]: [f64; 3]| {
        Some(LatLon { lat, lon })
            .filter(|place| place.is_on_earth())
            .map(|it| it.at(Height::new(alt)))
    };
    (points.len() >= least).then(|| points.into_iter().map(point).collect())?
}

impl StoredRoute {
    fn of(OutlinedRoute { route, outline, corridor }: &OutlinedRoute) -> Self {
        let sweep = (!route.sweep().is_empty()).then(|| written(route.work()));
        let path = corridor.clone().map(|corridor| StoredPath {
            way_out: written(route.way_out()),
            way_home: written(route.way_home()),
            outline: outline.as_deref().map(<[_]>::to_vec),
            corridor,
        });
        Self { point: route.destination(), sweep, level: route.return_height(), path }
    }

    fn read(self, pad: Option<Position>) -> Result<OutlinedRoute, &'static str> {
        let work = match self.sweep {
            Some(sweep) => read(sweep, 2).ok_or("a sweep is two or more points")?,
            None => [self.point].into(),
        };
        let Some(StoredPath { way_out, way_home, outline, corridor }) = self.path else {
            return Ok(Route::new(pad, self.level, work).into());
        };
        let route = || Some(Route::path(pad?, read(way_out, 3)?, work, read(way_home, 2)?));
        Ok(OutlinedRoute {
            route: route()
                .ok_or("a path needs its pad and both its ways")?
                .returning_at(self.level),
            outline: outline.filter(|corners| !corners.is_empty()).map(Into::into),
            corridor: Some(corridor),
        })
    }
}

impl From<Reservation> for StoredReservation {
    fn from(reservation: Reservation) -> Self {
        let former = |former: &FormerRoute| StoredMove {
            route: StoredRoute::of(&former.old),
            crossing: former.crossing.clone(),
            changes_on_line: former.changes_on_line,
        };
        Self {
            pad: reservation.route().pad(),
            route: StoredRoute::of(&reservation.own),
            is_routed: reservation.is_routed,
            is_safe: reservation.is_separated,
            ground: reservation.pad_height,
            drift: reservation.drift,
            former: reservation.former.as_ref().map(former),
        }
    }
}

impl TryFrom<StoredReservation> for Reservation {
    type Error = &'static str;

    fn try_from(stored: StoredReservation) -> Result<Self, Self::Error> {
        let read = |route: StoredRoute| route.read(stored.pad);
        let former = |StoredMove { route, changes_on_line, crossing }| {
            read(route).map(|old| FormerRoute { old, changes_on_line, crossing })
        };
        Ok(Self {
            own: read(stored.route)?,
            former: stored.former.map(former).transpose()?,
            is_routed: stored.is_routed,
            is_separated: stored.is_safe,
            has_any_height: false,
            pad_height: stored.ground,
            drift: stored.drift,
        })
    }
}
