//! Where a mission's aircraft are expected to stand, for `check` and for simulated aircraft. In
//! flight, only an aircraft's own word counts.

use crate::geometry::{Height, LatLon, Located, Position, Vector, Vector2DOps, length, vector};
use crate::mission::{ModelId, Scenario};

/// Pads that the mission does not give are this many times the separation apart.
pub(crate) const SPACING_IN_SEPARATIONS: f64 = 5.0 / 3.0;
/// Further pads stand in further rows, so that no pad is far from its site.
const PADS_PER_ROW: usize = 40;

/// The pad of each aircraft, given the model of each. It is the nearest to the aircraft's site of
/// the pads that the mission lists. Once those are used up, it is in a row through the site, square
/// to the way out. `None` if there is no site.
pub(crate) fn of(models: &[Option<ModelId>], scenario: &Scenario) -> Vec<Option<Position>> {
    let rules = &scenario.airspace;
    let mut given = rules.pads.clone();
    let assumed =
        given.first().copied().or_else(|| assumed_base(scenario)).filter(|_| rules.is_required);
    let site_of = |&model| scenario.site_of(model).map(|site| site.place()).or(assumed);
    let sites = Vec::from_iter(models.iter().map(site_of));
    let mut rows: Vec<PadRows> = Vec::new();
    let mut pad = |site: LatLon| {
        let distance = |&nth: &usize| given[nth].distance_to(&site);
        if let Some(nth) = (0..given.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            return Some(given.remove(nth));
        }
        if rows.iter().all(|row| row.site != site) {
            let count = sites.iter().filter(|other| **other == Some(site)).count();
            let step = square_to_stations(site, scenario) * (SPACING_IN_SEPARATIONS * rules.across);
            rows.push(PadRows { site, step, length: count.min(PADS_PER_ROW), taken: 0 });
        }
        rows.iter_mut().find(|row| row.site == site).map(PadRows::take)
    };
    sites.iter().map(|&site| Some(pad(site?)?.at(Height::ZERO))).collect()
}

struct PadRows {
    site: LatLon,
    /// From one pad to the next in its row.
    step: Vector,
    length: usize,
    taken: usize,
}

impl PadRows {
    fn take(&mut self) -> LatLon {
        let along = (self.taken % self.length) as f64 + (1.0 - self.length as f64) / 2.0;
        let behind = self.step.right() * (self.taken / self.length) as f64;
        self.taken += 1;
        self.site.shifted(self.step * along + behind)
    }
}

/// A unit vector that is as nearly square as it can be to the ways from `site` to the stations.
fn square_to_stations(site: LatLon, scenario: &Scenario) -> Vector {
    // The bearings are doubled, so that opposite ways agree.
    let doubled = scenario.positions().map(|station| {
        let way = site.offset_to(&station);
        Vector::from((2.0 * way.x.atan2(way.y)).sin_cos())
    });
    let sum = doubled.fold(Vector::zero(), |sum, next| sum + next);
    let (sin, cos) = (sum.x.atan2(sum.y) / 2.0).sin_cos();
    vector(cos, -sin)
}

/// A base in line with the first station and the last, one transit before the first.
fn assumed_base(scenario: &Scenario) -> Option<LatLon> {
    let (first, last) = (scenario.positions().next()?, scenario.positions().last()?);
    let back = Some(last.offset_to(&first))
        .filter(|back| length(*back) > 0.0)
        .unwrap_or(vector(0.0, -1.0));
    let seconds = scenario.tasks[0].transit_to(Some(0)).as_secs_f64();
    Some(first.shifted(back * (scenario.speed_of(None) * seconds / length(back))))
}
