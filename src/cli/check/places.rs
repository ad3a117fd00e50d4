//! What `check` says of where things are.

use std::time::Duration;

use crate::energy::Trip;
use crate::geometry::{Height, LatLon, Located, Position};
use crate::mission::{AirspaceRules, Mission, Post, Scenario, show_duration};

/// A place is far from the rest beyond these metres,
const FAR_METRES: f64 = 20_000.0;
/// if that is also this many times as far as they usually are.
const FAR_FACTOR: f64 = 10.0;
/// No transit is flown at more than this many times a model's speed, or without one these m/s.
const FASTEST: (f64, f64) = (2.0, 60.0);
/// The places from which the middle of them all is chosen.
const SAMPLE: usize = 200;

/// Each station, with its height as the mission gives it.
fn placed(scenario: &Scenario) -> impl Iterator<Item = (Post, Position)> + Clone {
    let posts = scenario.task_ids().flat_map(|task| scenario.stations(task));
    posts.filter_map(|post| {
        let at = scenario.task(post.task).stations[post.station?].position?;
        Some((post, at.at(at.alt.on_level_ground())))
    })
}

fn distance(metres: f64) -> String {
    if metres < 1_000.0 { format!("{metres:.0} m") } else { format!("{:.1} km", metres / 1e3) }
}

/// A line for each station and area.
pub(super) fn rows(scenario: &Scenario) -> impl Iterator<Item = [String; 2]> {
    placed(scenario).map(|(post, at)| {
        let task = scenario.task(post.task);
        let way = scenario.home().map_or(format!("at {:.5}, {:.5}", at.lat, at.lon), |home| {
            format!(
                "{} from the base, bearing {:03.0}°",
                distance(home.distance_to(&at)),
                home.bearing_to(&at).round() % 360.0
            )
        });
        let size = task
            .area
            .as_ref()
            .map(|area| format!("{:.1} ha in lanes {} m apart, ", area.size() / 1e4, area.swath));
        let flight = show_duration(task.transit_to(post.station));
        let line = format!(
            "{}: {}{way}, {} m up, {flight} each way",
            scenario.name_of(post),
            size.clone().unwrap_or_default(),
            at.alt
        );
        [if size.is_some() { "area" } else { "station" }.into(), line]
    })
}

pub(super) fn warnings(mission: &Mission) -> Vec<String> {
    let scenario = &mission.scenario;
    let mut warnings = far_from_the_rest(scenario);
    for (post, at) in placed(scenario) {
        let reach = warnings.is_empty().then(|| out_of_reach(post, at, mission)).flatten();
        let faults = [reach, bad_height(at, mission)].into_iter().flatten();
        warnings.extend(faults.map(|fault| format!("{} {fault}", scenario.name_of(post))));
    }
    let mut instant = Vec::from_iter(
        placed(scenario).filter(|(post, _)| Trip::to(*post, scenario).transit.is_zero()),
    );
    instant.dedup_by_key(|(post, _)| post.task);
    warnings.extend(instant.into_iter().map(|(post, _)| {
        format!(
            "{} has a position and no transit, so aircraft are taken to be there at once, and to need no \
             charge to return; give it a transit, or give the fleet a base and a [[model]]",
            scenario.task(post.task).name
        )
    }));
    warnings
}

fn far_from_the_rest(scenario: &Scenario) -> Vec<String> {
    let sites = scenario.models.iter().filter(|model| model.site != scenario.base);
    let sites = sites
        .filter_map(|model| Some((format!("the base of {}", model.name), model.site?.place())));
    let pads = scenario.airspace.pads.iter().enumerate();
    let places = Vec::from_iter(
        (scenario.base.map(|base| ("the base".to_owned(), base.place())).into_iter())
            .chain(sites)
            .chain(placed(scenario).map(|(post, at)| (scenario.name_of(post), at.place())))
            .chain(pads.map(|(nth, pad)| (format!("pad {nth}"), *pad))),
    );
    let usual_from = |from: &LatLon| {
        let mut metres =
            Vec::from_iter(places.iter().take(SAMPLE).map(|(_, at)| from.distance_to(at)));
        metres.sort_by(f64::total_cmp);
        metres[(metres.len() - 1) / 2]
    };
    let middles = places.iter().take(SAMPLE).map(|(name, at)| (usual_from(at), name, at));
    let Some((usual, near, middle)) = middles.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Vec::new();
    };
    // Whatever is within one flight is not out of place, however few the places are.
    let flight = |task: &crate::mission::Task| task.longest_transit().as_secs_f64();
    let speed = scenario.kinds().map(|model| scenario.speed_of(model)).fold(0.0, f64::max);
    let flown = FASTEST.0 * speed * scenario.tasks.iter().map(flight).fold(0.0, f64::max);
    let is_far = |(_, at): &&(String, LatLon)| {
        middle.distance_to(at) > FAR_METRES.max(FAR_FACTOR * usual).max(flown)
    };
    let warning = |(name, at): &(String, LatLon)| {
        let remedy = at.slip_from(middle).unwrap_or("check its lat and lon");
        format!(
            "{name} is far from the rest, {} from {near}; {remedy}",
            distance(middle.distance_to(at))
        )
    };
    places.iter().filter(is_far).map(warning).collect()
}

/// Why no aircraft could work all of `post`, if so. The mission is refused if none can get there.
fn out_of_reach(post: Post, at: Position, mission: &Mission) -> Option<String> {
    let scenario = &mission.scenario;
    let corners = scenario.task(post.task).area.iter().flat_map(|area| area.corners());
    let fault = |model| {
        let (site, trip) = (scenario.site_of(model)?, Trip::by(model, post, scenario));
        let (metres, speed) = (site.distance_to(&at), scenario.speed_of(model));
        let furthest =
            corners.clone().map(|corner| site.distance_to(&corner)).fold(metres, f64::max);
        let fastest = model.map_or(FASTEST.1, |_| FASTEST.0 * speed);
        let (range, bridge) = (trip.reach(speed), &mission.bridge);
        if trip.transit > Duration::ZERO && metres > fastest * trip.transit.as_secs_f64() {
            let remedy = at.slip_from(&site).unwrap_or("check its position and its transit");
            let transit = show_duration(trip.transit);
            Some(format!(
                "is {} from the base, and cannot be reached in {transit}; {remedy}",
                distance(metres)
            ))
        } else if !bridge.aircraft.is_empty() && furthest > bridge.max_range {
            Some(format!(
                "reaches {} from the base, beyond the bridge's max_range of {} m",
                distance(furthest),
                bridge.max_range
            ))
        } else {
            (furthest > range.max(metres)).then(|| {
                format!(
                    "reaches {} from the base, and what is beyond {} cannot be swept",
                    distance(furthest),
                    distance(range)
                )
            })
        }
    };
    let allowed = scenario.kinds().filter(|&model| scenario.task(post.task).is_for(model));
    allowed.map(fault).collect::<Option<Vec<_>>>()?.into_iter().next()
}

fn bad_height(at: Position, mission: &Mission) -> Option<String> {
    let rules = Some(&mission.scenario.airspace).filter(|rules| rules.is_required);
    let least = rules.map_or(Height::new(1.0), |rules| rules.min_height.on_level_ground());
    let own = rules.map(AirspaceRules::ceiling);
    let bridge = (!mission.bridge.aircraft.is_empty()).then_some(mission.bridge.max_height);
    let most = own
        .into_iter()
        .chain(bridge)
        .reduce(Height::min)
        .unwrap_or(AirspaceRules::default().ceiling());
    let datum = if mission.scenario.terrain().is_some() { "the ground" } else { "home" };
    match at.alt {
        alt if alt > most => Some(format!(
            "is {alt} m up, above the limit of {most} m; alt is metres above {datum}, not feet and not above the sea"
        )),
        alt if alt < least => Some(format!("is {alt} m up, under the least height of {least} m")),
        _ => None,
    }
}
