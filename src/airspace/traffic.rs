//! Whether reported positions show two aircraft too close together, or about to be.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use crate::energy::Vector;
use crate::mission::{Airspace, Position};
use crate::time::Time;

/// The seconds that it looks ahead, and the longest that it carries a moving aircraft forward.
const HORIZON: f64 = 10.0;
/// Two fixes that are fewer seconds apart than this say little of a velocity.
const LEAST_INTERVAL: f64 = 0.5;
/// Under these metres a second an aircraft is hovering.
const STILL: f64 = 0.5;
/// No aircraft is looked for beyond what these metres a second cover.
const TOP_SPEED: f64 = 40.0;
/// The share of the separation, up to a metre, that is put down to error in the positions.
const FIX_ERROR: f64 = 0.2;

/// One aircraft in the air.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    /// Its height is above the fleet's base.
    pub position: Position,
    /// Whether it is in the air of a place that it was told to keep to.
    pub is_in_place: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Encounter<Id> {
    pub with: Id,
    /// The metres between them now.
    pub across: f64,
    pub vertical: f64,
    /// Until they are too close, if they keep going. 0 if they are.
    pub seconds: f64,
}

#[derive(Clone, Copy)]
struct Track {
    at: Time,
    seen: Sighting,
    /// In metres a second, across and up.
    velocity: (Vector, f64),
    /// The fix that the next velocity is measured from.
    mark: (Time, Position),
}

pub(crate) struct Traffic<Id> {
    tracks: BTreeMap<Id, Track>,
    /// By metres north of the equator, so that only those nearby are looked at.
    by_latitude: BTreeSet<(i32, Option<Id>)>,
}

fn northing(track: &Track) -> i32 {
    (track.seen.position.lat * Position::METRES_PER_DEGREE) as i32
}

impl<Id: Copy + Ord> Traffic<Id> {
    pub(crate) fn new() -> Self {
        Self { tracks: BTreeMap::new(), by_latitude: BTreeSet::new() }
    }

    /// The aircraft is on the ground.
    pub(crate) fn forget(&mut self, id: Id) {
        self.take(id);
    }

    fn take(&mut self, id: Id) -> Option<Track> {
        let track = self.tracks.remove(&id)?;
        self.by_latitude.remove(&(northing(&track), Some(id)));
        Some(track)
    }

    /// Takes in a position, and returns the most pressing encounter that it shows. A position
    /// `lasts` so long, and time runs `pace` times as fast as in life.
    pub(crate) fn see(
        &mut self,
        (now, id, seen): (Time, Id, Sighting),
        rules: &Airspace,
        lasts: Duration,
        pace: f64,
    ) -> Option<Encounter<Id>> {
        let last = self.take(id).filter(|last| now - last.at < lasts);
        let fresh =
            Track { at: now, seen, velocity: Default::default(), mark: (now, seen.position) };
        let track = last.map_or(fresh, |last| {
            let ((then, from), to) = (last.mark, seen.position);
            match pace * now.seconds_since(then) {
                ..LEAST_INTERVAL => Track { at: now, seen, ..last },
                seconds => {
                    let across = Vector::between(&from, &to).times(1.0 / seconds);
                    Track { velocity: (across, (to.alt - from.alt) / seconds), ..fresh }
                }
            }
        });
        let speed = track.velocity.0.length().min(TOP_SPEED);
        let reach = (rules.across + HORIZON * (speed + 2.0 * TOP_SPEED)) as i32;
        let band = (northing(&track) - reach, None)..(northing(&track) + reach, None);
        let nearby = self.by_latitude.range(band).filter_map(|&(_, other)| other);
        let encounters = nearby.filter_map(|with| {
            let other = self.tracks.get(&with).filter(|other| now - other.at < lasts)?;
            meet(&track, (with, other), pace * now.seconds_since(other.at), rules)
        });
        let first = encounters.min_by(|a, b| a.seconds.total_cmp(&b.seconds));
        self.by_latitude.insert((northing(&track), Some(id)));
        self.tracks.insert(id, track);
        first
    }
}

/// `age` is the seconds since `other` was seen.
fn meet<Id>(
    own: &Track,
    (with, other): (Id, &Track),
    age: f64,
    rules: &Airspace,
) -> Option<Encounter<Id>> {
    let is_moving = other.velocity.0.length().hypot(other.velocity.1) > STILL;
    if is_moving && age > HORIZON {
        return None;
    }
    // Two that keep to their places will stop or turn in time, however they are heading.
    let (theirs, ours) = match own.seen.is_in_place && other.seen.is_in_place {
        true if is_moving && age > 2.0 * LEAST_INTERVAL => return None,
        true => Default::default(),
        false => (if is_moving { other.velocity } else { Default::default() }, own.velocity),
    };
    let less_error = |metres: f64| metres - (FIX_ERROR * metres).min(1.0);
    let (here, there) = (own.seen.position, other.seen.position);
    let up = there.alt + theirs.1 * age - here.alt;
    let level =
        within(Vector(up, 0.0), Vector(theirs.1 - ours.1, 0.0), less_error(rules.vertical))?;
    let across = Vector::between(&here, &there).plus(theirs.0.times(age));
    let near = within(across, theirs.0.minus(ours.0), less_error(rules.across))?;
    let seconds = level.0.max(near.0);
    (seconds <= level.1.min(near.1)).then(|| Encounter {
        with,
        across: across.length(),
        vertical: up.abs(),
        seconds,
    })
}

/// From when to when, within the horizon, something that moves from `offset` is within `metres`.
fn within(offset: Vector, velocity: Vector, metres: f64) -> Option<(f64, f64)> {
    let speed = velocity.length();
    if speed < 1e-9 {
        return (offset.length() < metres).then_some((0.0, HORIZON));
    }
    let (nearest, miss) = (-offset.dot(velocity) / (speed * speed), offset.cross(velocity) / speed);
    let half = (metres * metres - miss * miss).max(0.0).sqrt() / speed;
    let (from, to) = ((nearest - half).max(0.0), (nearest + half).min(HORIZON));
    (from < to).then_some((from, to))
}
