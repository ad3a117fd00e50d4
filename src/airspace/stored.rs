//! A [`Reservation`] as it is written to the disk, and to the topic that a standby reads.

use serde::{Deserialize, Serialize};

use super::Reservation;
use super::block::Gap;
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
}

#[derive(Serialize, Deserialize)]
struct StoredRoute {
    point: Position,
    /// The latitude, longitude and height of each point, starting with `point`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sweep: Option<Vec<[f64; 3]>>,
    level: Height,
}

impl StoredRoute {
    fn of(route: &Route) -> Self {
        let points = route.work().iter().map(|point| [point.lat, point.lon, point.alt.metres()]);
        let sweep = (!route.sweep().is_empty()).then(|| points.collect());
        Self { point: route.destination(), sweep, level: route.return_height() }
    }

    fn read(self, pad: Option<Position>) -> Result<Route, &'static str> {
        let Some(sweep) = self.sweep else {
            return Ok(Route::new(pad, self.level, [self.point].into()));
        };
        let point = |[lat, lon, alt]: [f64; 3]| LatLon { lat, lon }.at(Height::new(alt));
        let work = Vec::from_iter(sweep.into_iter().map(point));
        if work.len() < 2 || !work.iter().all(|point| point.place().is_on_earth()) {
            return Err("a sweep is two or more points");
        }
        Ok(Route::new(pad, self.level, work.into()))
    }
}

impl From<Reservation> for StoredReservation {
    fn from(reservation: Reservation) -> Self {
        let former = |former: &FormerRoute| StoredMove {
            route: StoredRoute::of(&former.old.route),
            changes_on_line: former.changes_on_line,
        };
        Self {
            pad: reservation.route().pad(),
            route: StoredRoute::of(reservation.route()),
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
        let read = |route: StoredRoute| route.read(stored.pad).map(OutlinedRoute::from);
        let former = |StoredMove { route, changes_on_line }| {
            read(route).map(|old| FormerRoute { old, changes_on_line })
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
