//! Whether reported positions show two aircraft too close together, or about to be.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Gap;
use crate::geometry::{
    Base, Located, METRES_PER_DEGREE, Position, Vector, Vector2DOps, length, vector,
};
use crate::mission::AirspaceRules;
use crate::time::Time;

/// How far it looks ahead, and the longest that a moving aircraft's last position is carried
/// forward.
const HORIZON_SECONDS: f64 = 10.0;
/// Two positions that are closer in time than this say little about a velocity.
const LEAST_INTERVAL_SECONDS: f64 = 0.5;
/// An aircraft that is slower than this is hovering.
const HOVERING_METRES_PER_SECOND: f64 = 0.5;
/// No aircraft is looked for beyond what this speed covers.
const FASTEST_METRES_PER_SECOND: f64 = 40.0;
/// This share of the separation, up to a metre, is put down to error in the positions.
const FIX_ERROR_SHARE: f64 = 0.2;

/// One aircraft in the air.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TrafficReport {
    pub position: Position<Base>,
    /// Whether it is inside a reservation that is clear of all the others, give or take `error`.
    pub is_on_route: bool,
    /// How far a reported position may be from the true one.
    pub error: Gap,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Encounter<Id> {
    pub with: Id,
    /// The metres between the two aircraft now.
    pub across: f64,
    pub vertical: f64,
    /// The seconds until they are too close, if they keep going. It is 0 if they already are.
    pub seconds: f64,
}

/// In metres a second.
#[derive(Clone, Copy, Default)]
struct Velocity {
    across: Vector,
    up: f64,
}

#[derive(Clone, Copy)]
struct Target {
    at: Time,
    report: TrafficReport,
    velocity: Velocity,
    /// The position that the next velocity is measured from.
    mark: (Time, Position<Base>),
}

impl Target {
    /// Metres north of the equator.
    fn northing(&self) -> i32 {
        (self.report.position.lat * METRES_PER_DEGREE) as i32
    }
}

pub(crate) struct Traffic<Id> {
    targets: BTreeMap<Id, Target>,
    /// Sorted by northing, so that only the aircraft in a band of latitude are looked at.
    by_latitude: BTreeSet<(i32, Option<Id>)>,
}

impl<Id: Copy + Ord> Traffic<Id> {
    pub(crate) fn new() -> Self {
        Self { targets: BTreeMap::new(), by_latitude: BTreeSet::new() }
    }

    /// The aircraft is on the ground, or its height is unknown.
    pub(crate) fn forget(&mut self, id: Id) {
        self.take(id);
    }

    fn take(&mut self, id: Id) -> Option<Target> {
        let target = self.targets.remove(&id)?;
        self.by_latitude.remove(&(target.northing(), Some(id)));
        Some(target)
    }

    /// Takes in a position, and returns the most pressing encounter that it shows. A position is
    /// used for as long as it `lasts`, and time runs `pace` times as fast as in life.
    pub(crate) fn see(
        &mut self,
        (now, id, report): (Time, Id, TrafficReport),
        rules: &AirspaceRules,
        lasts: Duration,
        pace: f64,
    ) -> Option<Encounter<Id>> {
        let last = self.take(id).filter(|last| now - last.at < lasts);
        let fresh =
            Target { at: now, report, velocity: Velocity::default(), mark: (now, report.position) };
        let own = last.map_or(fresh, |last| {
            let ((then, from), to) = (last.mark, report.position);
            match pace * now.seconds_since(then) {
                ..LEAST_INTERVAL_SECONDS => Target { at: now, report, ..last },
                seconds => {
                    let velocity = Velocity {
                        across: from.offset_to(&to) / seconds,
                        up: (to.alt - from.alt) / seconds,
                    };
                    Target { velocity, ..fresh }
                }
            }
        });
        let speed = length(own.velocity.across).min(FASTEST_METRES_PER_SECOND);
        let reach =
            (rules.across + HORIZON_SECONDS * (speed + 2.0 * FASTEST_METRES_PER_SECOND)) as i32;
        let band = (own.northing() - reach, None)..(own.northing() + reach, None);
        let nearby = self.by_latitude.range(band).filter_map(|&(_, other)| other);
        let encounters = nearby.filter_map(|with| {
            let other = self.targets.get(&with).filter(|other| now - other.at < lasts)?;
            meet(&own, (with, other), pace * now.seconds_since(other.at), rules)
        });
        let first = encounters.min_by(|a, b| a.seconds.total_cmp(&b.seconds));
        self.by_latitude.insert((own.northing(), Some(id)));
        self.targets.insert(id, own);
        first
    }
}

/// `age` is the seconds since `other` was seen.
fn meet<Id>(
    own: &Target,
    (with, other): (Id, &Target),
    age: f64,
    rules: &AirspaceRules,
) -> Option<Encounter<Id>> {
    let is_moving =
        length(other.velocity.across).hypot(other.velocity.up) > HOVERING_METRES_PER_SECOND;
    if is_moving && age > HORIZON_SECONDS {
        return None;
    }
    // Two aircraft that keep to their routes will stop or turn in time, however they are heading.
    let (theirs, ours) = match own.report.is_on_route && other.report.is_on_route {
        true if is_moving && age > 2.0 * LEAST_INTERVAL_SECONDS => return None,
        true => Default::default(),
        false => (if is_moving { other.velocity } else { Velocity::default() }, own.velocity),
    };
    // If both are on their routes, an error of position is the likelier reason for them to look
    // close.
    let error = match own.report.is_on_route && other.report.is_on_route {
        true => own.report.error,
        false => Gap::default(),
    };
    let less_error = |metres: f64, error: f64| {
        (metres - (FIX_ERROR_SHARE * metres).min(1.0).max(error)).max(0.0)
    };
    let (here, there) = (own.report.position, other.report.position);
    let up = there.alt + theirs.up * age - here.alt;
    let level = time_within(
        vector(up, 0.0),
        vector(theirs.up - ours.up, 0.0),
        less_error(rules.vertical, error.vertical),
    )?;
    let across = here.offset_to(&there) + theirs.across * age;
    let near =
        time_within(across, theirs.across - ours.across, less_error(rules.across, error.across))?;
    let seconds = level.0.max(near.0);
    (seconds <= level.1.min(near.1)).then(|| Encounter {
        with,
        across: length(across),
        vertical: up.abs(),
        seconds,
    })
}

/// The first and the last second, within the horizon, at which something that starts at `offset` is
/// within `metres` of the origin.
fn time_within(offset: Vector, velocity: Vector, metres: f64) -> Option<(f64, f64)> {
    let speed = length(velocity);
    if speed < 1e-9 {
        return (length(offset) < metres).then_some((0.0, HORIZON_SECONDS));
    }
    let (nearest, miss) =
        (-offset.dot_product(velocity) / (speed * speed), offset.wedge_product(velocity) / speed);
    let half = (metres * metres - miss * miss).max(0.0).sqrt() / speed;
    let (from, to) = ((nearest - half).max(0.0), (nearest + half).min(HORIZON_SECONDS));
    (from < to).then_some((from, to))
}
