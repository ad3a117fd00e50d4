//! Where a mission's aircraft are expected to stand. In flight, only their own word counts.

use crate::energy::Vector;
use crate::mission::{ModelId, Position, Scenario};

/// Pads that the mission does not give are this many times the separation apart.
pub(crate) const SPACING: f64 = 5.0 / 3.0;
/// More than these stand in further rows, so that no pad is far from its site.
const ROW: usize = 40;

/// The pad of each aircraft of these `models`: the nearest to its site of those that the mission
/// gives, or else one of a row through the site, square to the way out. `None` with no site.
pub(crate) fn of(models: &[Option<ModelId>], scenario: &Scenario) -> Vec<Option<Position>> {
    let Some(rules) = &scenario.airspace else { return vec![None; models.len()] };
    let mut given = rules.pads.clone();
    let assumed = given.first().copied().or_else(|| assumed_base(scenario));
    let assumed = assumed.filter(|_| rules.is_required);
    let sites = Vec::from_iter(models.iter().map(|&model| scenario.site_of(model).or(assumed)));
    let mut rows: Vec<Row> = Vec::new();
    let pad = |site: &Option<Position>| {
        let site = (*site)?;
        let distance = |&nth: &usize| given[nth].distance_to(&site);
        if let Some(nth) = (0..given.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            return Some(given.remove(nth));
        }
        if rows.iter().all(|row| row.site != site) {
            let count = sites.iter().filter(|other| **other == Some(site)).count();
            let step = square_to_stations(site, scenario).times(SPACING * rules.across);
            rows.push(Row { site, step, length: count.min(ROW), taken: 0 });
        }
        rows.iter_mut().find(|row| row.site == site).map(Row::take)
    };
    sites.iter().map(pad).collect()
}

struct Row {
    site: Position,
    step: Vector,
    length: usize,
    taken: usize,
}

impl Row {
    fn take(&mut self) -> Position {
        let along = (self.taken % self.length) as f64 + (1.0 - self.length as f64) / 2.0;
        let behind = Vector(self.step.1, -self.step.0).times((self.taken / self.length) as f64);
        let Vector(east, north) = self.step.times(along).plus(behind);
        self.taken += 1;
        Position { alt: 0.0, ..self.site.shifted(east, north) }
    }
}

/// A metre along the line that is most nearly square to the ways from `site` to the stations.
fn square_to_stations(site: Position, scenario: &Scenario) -> Vector {
    // Doubled, so that opposite ways agree.
    let doubled = scenario.positions().map(|station| {
        let Vector(east, north) = Vector::between(&site, &station);
        let (sin, cos) = (2.0 * east.atan2(north)).sin_cos();
        Vector(sin, cos)
    });
    let Vector(sin, cos) = doubled.fold(Vector::default(), Vector::plus);
    let (sin, cos) = (sin.atan2(cos) / 2.0).sin_cos();
    Vector(cos, -sin)
}

/// In line with the first station and the last, a transit before the first.
fn assumed_base(scenario: &Scenario) -> Option<Position> {
    let (first, last) = (scenario.positions().next()?, scenario.positions().last()?);
    let back = Some(Vector::between(&last, &first)).filter(|back| back.length() > 0.0);
    let back = back.unwrap_or(Vector(0.0, -1.0));
    let seconds = scenario.tasks[0].transit_to(Some(0)).as_secs_f64();
    let Vector(east, north) = back.times(scenario.speed_of(None) * seconds / back.length());
    Some(first.shifted(east, north))
}
