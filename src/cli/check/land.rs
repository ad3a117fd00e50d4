//! What `check` says of the ground, the zones and the radio.

use serde::Serialize;

use crate::geometry::{Ground, Height, Located, Position, Sea, convex_hull};
use crate::mission::{Landscape, Scenario, TaskId, places};
use crate::radio::LINKED_ENOUGH_SHARE;
use crate::terrain::{Land, free_tiles};

/// A share of an area that is smaller than this is not worth a warning.
const TRIFLING_SHARE: f64 = 0.005;

/// Its fields are among those of `check --json`.
#[derive(Default, Serialize)]
pub(super) struct Country {
    /// The elevation file's height at the base.
    ground: Option<Height<Sea>>,
    relay_stations: Vec<Position<Ground>>,
    /// One for each station of the relay.
    links: Vec<Link>,
    areas: Vec<AreaShares>,
    zones: Vec<ZoneReport>,
    #[serde(skip)]
    pub rows: Vec<[String; 2]>,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
struct Link {
    station: usize,
    /// The station at its other end. It is absent for the base.
    to: Option<usize>,
    metres: f64,
    /// The least that its line is above the ground. It is absent if some ground is missing.
    clearance_metres: Option<f64>,
    linked: bool,
    /// Whether any task needs the station.
    needed: bool,
}

#[derive(Serialize)]
struct AreaShares {
    task: String,
    closed_share: f64,
    no_ground_share: f64,
    /// Of what is left. It is absent without `[radio]`.
    linked_share: Option<f64>,
    needs_relay: bool,
}

#[derive(Serialize)]
struct ZoneReport {
    name: String,
    top: Option<Height<Ground>>,
    emergency_return_may_cross: bool,
}

impl Country {
    pub(super) fn of(scenario: &Scenario) -> Self {
        let stations =
            scenario.relay().into_iter().flat_map(|relay| &scenario.task(relay).stations);
        let mut this = Self {
            relay_stations: stations.filter_map(|it| it.position).collect(),
            ..Self::default()
        };
        this.ground = scenario.land().and_then(Land::base_elevation);
        let ground = this.ground.map(|height| {
            format!(
                "the base is at {:.0} m, and heights are above the ground below",
                height.metres()
            )
        });
        this.rows
            .extend(ground.or_else(|| level_ground(scenario)).map(|line| ["ground".into(), line]));
        let Some(landscape) = scenario.landscape.as_deref() else { return this };
        this.add_zones(&landscape.land, scenario);
        this.add_links(landscape, scenario);
        scenario.searches().for_each(|task| this.add_area(task, scenario));
        if landscape.has_obstacles() {
            let posts = scenario.task_ids().flat_map(|task| scenario.stations(task));
            let cut_off = posts.filter(|&post| {
                scenario.kinds().all(|model| scenario.usual_path(model, post).is_none())
            });
            let warning = |post| {
                format!(
                    "{} has no way to it, for zones or for missing ground",
                    scenario.name_of(post)
                )
            };
            this.warnings.extend(cut_off.map(warning));
        }
        this
    }

    /// A straight return may begin anywhere on a route, so it is taken to cross all the ground that
    /// the routes enclose.
    fn add_zones(&mut self, land: &Land, scenario: &Scenario) {
        let posts = scenario.task_ids().flat_map(|task| scenario.stations(task));
        let paths = posts.flat_map(|post| {
            scenario.kinds().filter_map(move |model| scenario.usual_path(model, post))
        });
        let flown =
            paths.flat_map(|path| path.way_out()).map(Located::place).chain(places(scenario));
        let flown = convex_hull(flown.map(|place| land.frame().plot(&place)));
        let crossed = Vec::from_iter(land.zones_near(&flown, Land::ZONE_MARGIN_METRES));
        for zone in &land.zones {
            let may_cross = zone.top.is_none() && crossed.iter().any(|it| std::ptr::eq(*it, zone));
            let rule = match (zone.top, may_cross) {
                (Some(top), _) => format!("may be flown over above {top} m"),
                (None, true) => "closed; an emergency return could still cross it".into(),
                (None, false) => "closed".into(),
            };
            self.rows.push(["zone".into(), format!("{}: {rule}", zone.name)]);
            self.zones.push(ZoneReport {
                name: zone.name.clone(),
                top: zone.top,
                emergency_return_may_cross: may_cross,
            });
        }
    }

    fn add_links(&mut self, landscape: &Landscape, scenario: &Scenario) {
        let Some(network) = &landscape.network else { return };
        let radio = network.radio;
        let line = format!(
            "a range of {} m at {} MHz, from a mast {} m high",
            radio.range, radio.megahertz, radio.mast
        );
        self.rows.push(["radio".into(), line]);
        for post in scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay)) {
            let station = post.station.unwrap_or_default();
            let ([from, own], to) = network.uplink(station);
            let link = Link {
                station,
                to,
                metres: from.distance_to(own),
                clearance_metres: from.clearance_to(own, &landscape.land),
                linked: network.linked(network.everyone()).has_station(station),
                needed: !scenario.is_spare_station(post),
            };
            let (name, other) = (
                scenario.name_of(post),
                to.map_or("the base".into(), |to| format!("station {to}")),
            );
            let clearance = match link.clearance_metres {
                Some(metres) if metres < 0.0 => format!("blocked by {:.0} m of ground", -metres),
                Some(metres) => format!("clears the ground by {metres:.0} m"),
                None => "over ground that the elevation files lack".into(),
            };
            self.rows.push([
                "link".into(),
                format!("{name} to {other}: {:.0} m, {clearance}", link.metres),
            ]);
            if !link.linked {
                self.warnings.push(format!(
                    "{name} has no link to the base; move it, or write stations = \"auto\""
                ));
            } else if !link.needed {
                self.warnings
                    .push(format!("no task needs {name}, so the relief policy does not hold it"));
            }
            self.links.push(link);
        }
        let station = |at: &Position<Ground>| {
            format!("{{ lat = {}, lon = {}, alt = {} }}", at.lat, at.lon, at.alt)
        };
        let stations = Vec::from_iter(self.relay_stations.iter().map(station));
        if !stations.is_empty() {
            self.rows.push(["to fix it".into(), format!("required = {}", stations.len())]);
            self.rows.push([String::new(), format!("stations = [{}]", stations.join(", "))]);
        }
    }

    fn add_area(&mut self, task: TaskId, scenario: &Scenario) {
        let Some(shares) = scenario
            .ground_shares(task)
            .filter(|_| scenario.task(task).stations.iter().any(|it| it.position.is_some()))
        else {
            return;
        };
        let (name, percent) =
            (&scenario.task(task).name, |share: f64| format!("{:.0}%", 100.0 * share));
        let linked = scenario.network().map(|_| shares.linked);
        let through =
            if scenario.needs_relay(task) { "through the relay" } else { "by the base itself" };
        let parts = [
            Some(format!("{} closed by zones", percent(shares.closed)))
                .filter(|_| !self.zones.is_empty()),
            linked.map(|share| format!("{} of what is open is linked, {through}", percent(share))),
        ];
        let parts = Vec::from_iter(parts.into_iter().flatten());
        self.rows.extend(
            (!parts.is_empty()).then(|| ["reach".into(), format!("{name}: {}", parts.join("; "))]),
        );
        if shares.missing > TRIFLING_SHARE {
            self.warnings.push(format!(
                "the elevation files lack {} of {name}, and that is not flown over; add a file that covers it",
                percent(shares.missing)
            ));
        }
        if let Some(share) = linked
            .filter(|share| *share < LINKED_ENOUGH_SHARE && shares.closed + shares.missing < 1.0)
        {
            self.warnings.push(format!(
                "{} of {name} is in a radio shadow, and is not searched",
                percent(1.0 - share)
            ));
        }
        self.areas.push(AreaShares {
            task: name.clone(),
            closed_share: shares.closed,
            no_ground_share: shares.missing,
            linked_share: linked,
            needs_relay: scenario.needs_relay(task),
        });
    }
}

/// What to say of a mission that has places and no `[terrain]`.
pub(in crate::cli) fn level_ground(scenario: &Scenario) -> Option<String> {
    let tiles = free_tiles(places(scenario));
    let (noun, verb) = if tiles.len() == 1 { ("tile", "covers") } else { ("tiles", "cover") };
    (!tiles.is_empty()).then(|| {
        format!(
            "taken as level, since there is no [terrain]; the free {noun} {} {verb} this place",
            tiles[..tiles.len().min(4)].join(" and ")
        )
    })
}
