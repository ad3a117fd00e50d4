mod block;

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Height, Located, Position};
use crate::mission::AirspaceRules;
use crate::protocol::Limits;
use crate::support::{at, mission};
use crate::time::Time;

const BASE: Position = Position { lat: 47.0, lon: 8.0, alt: Height::ZERO };

fn metres(metres: f64) -> Option<Height> {
    Some(Height::new(metres))
}

fn rules() -> AirspaceRules {
    AirspaceRules { is_required: true, ..AirspaceRules::default() }
}

fn on(pad: Position) -> Applicant<'static> {
    Applicant::on(Some(pad), Height::ZERO)
}

fn sky<'a>(rules: &'a AirspaceRules, places: &[Reservation]) -> Sky<'a> {
    Sky {
        rules,
        reservations: places.to_vec(),
        pads: Vec::new(),
        pad_error: 0.0,
        landscape: None,
        areas: Vec::new(),
        most_steps: 5 * crate::workload::STEPS_PER_MILLISECOND,
        workload: Box::leak(Box::default()),
    }
}

impl Sky<'_> {
    fn safe_place(&self, who: &Applicant<'_>, station: Position) -> Result<Reservation, Obstacle> {
        self.reserve_safely(who, station, &Hover::ANYWHERE)
    }
}

/// Points every two metres along a flight through `turns`.
fn flown(turns: &[Position]) -> Vec<Position> {
    let leg = |&[from, to]: &[Position; 2]| {
        let steps = (from.distance_to(&to).max((to.alt - from.alt).abs()) / 2.0).ceil().max(1.0);
        (0..=steps as usize).map(move |step| from.towards(&to, step as f64 / steps))
    };
    turns.array_windows().flat_map(leg).collect()
}

/// Where an aircraft can be that flies from `from` to its place, and turns home anywhere on the
/// way.
fn reach(who: &Applicant<'_>, from: Position, place: &Reservation) -> Vec<Position> {
    let (pad, level) =
        (who.pad.unwrap(), |point| Position { alt: place.route().return_height(), ..point });
    let mut points = flown(&[
        from,
        level(from),
        level(place.route().destination()),
        place.route().destination(),
    ]);
    for turn in points.clone().into_iter().step_by(15) {
        let alt =
            who.limits.failsafe_alt.map_or(place.route().return_height(), |own| own.max(turn.alt));
        points.extend(flown(&[turn, Position { alt, ..turn }, Position { alt, ..pad }, pad]));
    }
    points
        .iter()
        .map(|point| Position { alt: point.alt + who.pad_height.metres(), ..*point })
        .collect()
}

fn are_apart(one: &[Position], other: &[Position], rules: &AirspaceRules) -> bool {
    let is_apart = |a: &Position, b: &Position| {
        (a.alt - b.alt).abs() > rules.vertical - 0.01 || a.distance_to(b) > rules.across - 0.05
    };
    one.iter().all(|a| other.iter().all(|b| is_apart(a, b)))
}

#[test]
fn no_two_flights_meet_wherever_either_turns_home_or_is_moved() {
    let (rules, mut given, mut moved) = (rules(), 0, 0);
    for seed in 0..30 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut any = |most: f64| most * rng.random::<f64>();
        let stations =
            [(); 3].map(|()| at(any(300.0) - 150.0, 80.0 + any(150.0), 30.0 + any(60.0)));
        let mut fleet: Vec<(Applicant<'static>, Reservation, Vec<Position>)> = Vec::new();
        for nth in 0..14 {
            let mover = (nth >= 10).then(|| fleet.remove(0));
            let limits = Limits {
                failsafe_alt: (nth % 3 == 0).then(|| Height::new(any(60.0))),
                ..Limits::default()
            };
            let new = Applicant {
                pad_height: Height::new(any(4.0)),
                limits,
                ..on(at(any(200.0), any(60.0), 0.0))
            };
            let on_its_pad = mover.as_ref().map_or(new, |(who, ..)| *who);
            let who = Applicant {
                flying: mover.as_ref().map(|(_, old, _)| old),
                is_on_task: true,
                ..on_its_pad
            };
            let places = Vec::from_iter(fleet.iter().map(|(_, place, _)| place.clone()));
            let Ok(place) = sky(&rules, &places).safe_place(&who, stations[nth % 3]) else {
                fleet.extend(mover);
                continue;
            };
            let from =
                mover.as_ref().map_or(new.pad.unwrap(), |(_, old, _)| old.route().destination());
            let own = reach(&who, from, &place);
            assert!(fleet.iter().all(|(.., other)| are_apart(&own, other, &rules)), "seed {seed}");
            assert!(
                place.route().destination().distance_to(&stations[nth % 3]) <= rules.station_across
            );
            assert!(
                f64::abs(place.route().destination().alt - stations[nth % 3].alt)
                    <= rules.station_vertical + 1e-9
            );
            assert!(
                rules.min_height.on_level_ground() <= place.route().destination().alt
                    && place.route().return_height() <= rules.ceiling()
            );
            (given, moved) = (given + 1, moved + usize::from(mover.is_some()));
            fleet.push((on_its_pad, place, own));
        }
    }
    assert!(given > 150 && moved > 20, "{given} {moved}");
}

#[test]
fn the_first_gets_the_station_itself() {
    let station = at(0.0, 900.0, 80.0);
    let place = sky(&rules(), &[]).safe_place(&on(BASE), station).unwrap();
    assert_eq!(
        (place.route().destination(), place.route().return_height()),
        (station, station.alt)
    );
}

#[test]
fn one_that_must_fly_higher_comes_down_to_its_station_only_if_it_would_climb_back() {
    let station = at(0.0, 900.0, 40.0);
    for (min_alt, failsafe_alt, expected) in [
        (metres(55.0), None, (55.0, 40.0)),
        (None, metres(55.0), (55.0, 40.0)),
        (metres(55.0), metres(15.0), (55.0, 55.0)),
    ] {
        let who =
            Applicant { limits: Limits { min_alt, failsafe_alt, ..Limits::default() }, ..on(BASE) };
        let place = sky(&rules(), &[]).safe_place(&who, station).unwrap();
        assert_eq!(
            (place.route().return_height().metres(), place.route().destination().alt.metres()),
            expected
        );
    }
}

#[test]
fn the_pads_of_a_large_fleet_are_apart_and_near_their_site() {
    let text = "[fleet]\nid='a'\nsize=300\nturnaround='9m'\nbase={lat=47,lon=8}\n\
                [[task]]\nname='a'\nendurance='30m'\nstations=[{lat=47.01,lon=8.01,alt=60}]";
    let pads =
        Vec::from_iter(pads::of(&[None; 300], &mission(text).scenario).into_iter().flatten());
    assert_eq!(pads.len(), 300);
    for (nth, pad) in pads.iter().enumerate() {
        assert!(pad.distance_to(&BASE) < 600.0 && are_apart(&[*pad], &pads[..nth], &rules()));
    }
}

#[test]
fn each_obstacle_is_named() {
    let (rules, station) = (rules(), at(0.0, 900.0, 30.0));
    let first = sky(&rules, &[]).safe_place(&on(BASE), station).unwrap();
    let beside = on(at(30.0, 0.0, 0.0));
    let with = |limits| Applicant { limits, ..beside };
    for (who, obstacle) in [
        (Applicant { can_route: false, ..beside }, Obstacle::NoRoute),
        (Applicant { pad: None, ..beside }, Obstacle::NoPad),
        (on(at(14.0, 0.0, 0.0)), Obstacle::Pad),
        (with(Limits { drift_across: Some(16.0), ..Limits::default() }), Obstacle::Pad),
        (on(at(0.0, 100.0, 0.0)), Obstacle::Overflown),
        (with(Limits { max_range: Some(500.0), ..Limits::default() }), Obstacle::Range),
        (with(Limits { failsafe_alt: metres(121.0), ..Limits::default() }), Obstacle::Heights),
    ] {
        assert_eq!(
            sky(&rules, std::slice::from_ref(&first)).safe_place(&who, station),
            Err(obstacle)
        );
    }
    let tight = AirspaceRules { station_across: 0.0, station_vertical: 0.0, ..rules };
    assert_eq!(sky(&tight, &[first]).safe_place(&beside, station), Err(Obstacle::Crowded));
}

#[test]
fn those_that_cannot_fly_a_route_still_get_points_of_their_own() {
    let (rules, station, mut places) = (AirspaceRules::default(), at(0.0, 900.0, 60.0), Vec::new());
    for _ in 0..100 {
        places.push(
            sky(&rules, &places)
                .reserve_somehow(
                    &Applicant { can_route: false, ..Applicant::on(None, Height::ZERO) },
                    station,
                    &Hover::ANYWHERE,
                )
                .unwrap(),
        );
    }
    for (nth, place) in places.iter().enumerate() {
        let others = Vec::from_iter(places[..nth].iter().map(|other| other.route().destination()));
        assert!(
            are_apart(&[place.route().destination()], &others, &rules)
                && !place.is_separated()
                && !place.is_routed()
        );
    }
}

/// The seconds to the encounter at each second, as one flies at the other from 200 m at 10 m/s.
fn approach(below: f64, is_in_place: bool) -> Vec<Option<f64>> {
    let (mut traffic, rules, lasts) = (Traffic::new(), rules(), Duration::from_secs(10));
    let second = |second: u8| {
        let (now, north) = (Time::ZERO.offset(second.into()), 200.0 - 10.0 * f64::from(second));
        let mut see = |id, at: Position| {
            let position = at.at(at.alt.over(Height::ZERO));
            traffic.see(
                (
                    now,
                    id,
                    TrafficReport { position, is_on_route: is_in_place, error: Default::default() },
                ),
                &rules,
                lasts,
                1.0,
            )
        };
        see(0, at(0.0, 0.0, 50.0));
        see(1, at(0.0, north, 50.0 - below)).map(|encounter| encounter.seconds.round())
    };
    (0..=20).map(second).collect()
}

#[test]
fn a_collision_course_is_seen_ten_seconds_ahead_and_a_pass_at_another_level_is_not() {
    let seen = approach(0.0, false);
    assert_eq!((seen[8], seen[9], seen[15], seen[19]), (None, Some(10.0), Some(4.0), Some(0.0)));
    assert_eq!(approach(5.0, false), [None; 21]);
}

#[test]
fn two_that_keep_to_their_places_are_named_only_once_they_are_too_close() {
    let seen = approach(0.0, true);
    assert_eq!((&seen[..19], seen[19]), (&[None; 19][..], Some(0.0)));
}

#[test]
fn a_searcher_leaves_the_top_two_tiers_to_the_relay_unless_it_has_no_other() {
    let tiers = tiers::Tiers::new(&rules(), 5.0);
    assert_eq!(tiers.heights(), [30.0, 52.5, 75.0, 97.5, 120.0].map(Height::new));
    let left = |lowest| tiers.left_to_searcher(Height::new(lowest));
    assert_eq!(left(40.0), metres(52.5).zip(metres(75.0)));
    assert_eq!(left(80.0), metres(97.5).zip(metres(97.5)));
    assert_eq!(left(121.0), None);
}
