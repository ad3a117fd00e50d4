//! The report's maps, in SVG.

use std::fmt::{self, Formatter};

use super::Report;
use super::html::Text;
use crate::daemon::export::tracks;
use crate::daemon::pictures::{self, PASS_COLOURS, Picture, css};
use crate::geometry::{Frame, LatLon, Located, Vector, length, vector};
use crate::mission::places;

/// A map is this many units wide, and at most as high.
const SIDE: f64 = 720.0;
const MARGIN: f64 = 36.0;
/// A sighting that is further from the areas than they are wide is listed, but is not on the map.
const FURTHEST_SIGHTING_SPANS: f64 = 1.0;
/// A point of a track is left out if it is within this many units of the last.
const LEAST_STEP: f64 = 0.7;
const MOST_LABELLED_SIGHTINGS: usize = 20;

/// Puts places on the page.
struct Sheet<'a> {
    report: &'a Report<'a>,
    frame: Frame,
    north_west: Vector,
    units_per_metre: f64,
    height: f64,
}

/// Nothing is drawn if the mission has no places.
pub(super) fn write(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let Some(sheet) = Sheet::new(report) else { return Ok(()) };
    let passes = report.map.as_ref().and_then(pictures::passes);
    f.write_str("<section><h2>What was searched</h2>\n")?;
    sheet.draw(f, "A map of the ground that was searched", passes.as_ref(), true)?;
    let names = if passes.is_some() { &["1 pass", "2 passes", "3 or more"][..] } else { &["seen"] };
    key(f, PASS_COLOURS.map(css).into_iter().zip(names), "Thin lines are the aircraft's tracks.")?;

    let drawn = report.map.as_ref().and_then(|map| pictures::probability(map, report.found));
    if let Some((picture, scale)) = drawn.filter(|_| report.confirmed().is_none()) {
        f.write_str("<section><h2>Where the person may still be</h2>\n")?;
        sheet.draw(f, "A map of the probability that is left", Some(&picture), false)?;
        let swatches =
            scale.into_iter().map(|it| (it.colour, super::html::percent(it.per_square_kilometre)));
        key(f, swatches, "Each figure is the chance in a square kilometre of such ground.")?;
    }
    Ok(())
}

/// Ends a map's section.
fn key(
    f: &mut Formatter<'_>,
    swatches: impl Iterator<Item = (String, impl fmt::Display)>,
    note: &str,
) -> fmt::Result {
    f.write_str("<p class=\"key\">")?;
    for (colour, name) in swatches {
        write!(f, "<span><i style=\"background:{colour}\"></i>{}</span> ", Text(name))?;
    }
    writeln!(f, "{} North is up.</p></section>", Text(note))
}

impl<'a> Sheet<'a> {
    fn new(report: &'a Report<'a>) -> Option<Self> {
        let own = places(report.scenario);
        let frame = Frame::around(own.first()?);
        let bounds = |points: &[Vector]| {
            [f64::min, f64::max].map(|pick| {
                points.iter().fold(Vector::zero(), |a, b| vector(pick(a.x, b.x), pick(a.y, b.y)))
            })
        };
        let mut points = Vec::from_iter(own.iter().map(|place| frame.plot(place)));
        let [least, most] = bounds(&points);
        let is_near = |at: &Vector| {
            length(*at - (least + most) / 2.0)
                <= (0.5 + FURTHEST_SIGHTING_SPANS) * length(most - least)
        };
        points.extend(
            report
                .archive
                .memory
                .sightings
                .iter()
                .map(|it| frame.plot(&it.position))
                .filter(is_near),
        );
        let [least, most] = bounds(&points);
        let size = most - least;
        let units_per_metre = (SIDE - 2.0 * MARGIN) / size.x.max(size.y).max(200.0);
        let height = (size.y * units_per_metre + 2.0 * MARGIN).max(SIDE / 3.0);
        let north_west = (least + most) / 2.0 + vector(-SIDE, height) / (2.0 * units_per_metre);
        Some(Self { report, frame, north_west, units_per_metre, height })
    }

    fn plot(&self, place: &impl Located) -> Vector {
        let at = (self.frame.plot(place) - self.north_west) * self.units_per_metre;
        vector(at.x, -at.y)
    }

    fn draw(
        &self,
        f: &mut Formatter<'_>,
        title: &str,
        picture: Option<&Picture>,
        with_flying: bool,
    ) -> fmt::Result {
        writeln!(
            f,
            "<svg viewBox=\"0 0 {SIDE} {:.0}\" role=\"img\" aria-label=\"{title}\">",
            self.height
        )?;
        let relief = self.report.scenario.terrain().map(pictures::relief);
        relief.iter().chain(picture).try_for_each(|picture| self.picture(f, picture))?;
        if with_flying {
            self.flying(f, picture.is_none())?;
        }
        self.shapes(f)?;
        self.marks(f)?;
        self.scale_bar(f)?;
        f.write_str("</svg>\n")
    }

    fn picture(&self, f: &mut Formatter<'_>, picture: &Picture) -> fmt::Result {
        let [south_west, north_east] = picture.corners.map(|corner| self.plot(&corner));
        let (x, y, size) = (south_west.x, north_east.y, north_east - south_west);
        let (width, height, url) = (size.x, -size.y, picture.data_url());
        writeln!(
            f,
            "<image x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" preserveAspectRatio=\"none\" href=\"{url}\"/>"
        )
    }

    /// SVG's `d` for a line through `places`.
    fn line(&self, places: impl Iterator<Item = LatLon>) -> String {
        let mut points = Vec::from_iter(places.map(|place| self.plot(&place)));
        points.dedup_by(|next, last| length(*next - *last) < LEAST_STEP);
        format!(
            "M{}",
            Vec::from_iter(points.iter().map(|at| format!("{:.1} {:.1}", at.x, at.y))).join(" ")
        )
    }

    fn flying(&self, f: &mut Formatter<'_>, with_seen: bool) -> fmt::Result {
        for coverage in self.report.coverages.iter().flatten().filter(|_| with_seen) {
            let lanes =
                String::from_iter(coverage.stretches().map(|it| self.line(it.ends.into_iter())));
            let (colour, width) =
                (css(PASS_COLOURS[0]), coverage.area.swath * self.units_per_metre);
            writeln!(
                f,
                "<path fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width:.2}\" d=\"{lanes}\"/>"
            )?;
        }
        let all = tracks(&self.report.archive.tracks).into_values().flatten();
        let lines = String::from_iter(
            all.map(|track| self.line(track.iter().map(|fix| fix.position.place()))),
        );
        writeln!(f, "<path class=\"track\" d=\"{lines}\"/>")
    }

    fn shapes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scenario = self.report.scenario;
        for zone in scenario.land().into_iter().flat_map(|land| &land.zones) {
            let outlines =
                zone.outlines.iter().map(|outline| self.line(outline.iter().copied()) + "Z");
            writeln!(f, "<path class=\"zone\" d=\"{}\"/>", String::from_iter(outlines))?;
        }
        if let Some(rings) = scenario.prior.as_ref().and_then(|prior| prior.rings()) {
            let Vector { x, y } = self.plot(&rings.last_seen);
            for radius in rings.within.map(|metres| metres * self.units_per_metre) {
                writeln!(
                    f,
                    "<circle class=\"ring\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"/>"
                )?;
            }
        }
        for area in scenario.tasks.iter().filter_map(|task| task.area.as_deref()) {
            let rings = area
                .shape
                .iter()
                .flat_map(|part| [part.exterior()].into_iter().chain(part.interiors()));
            let outlines = rings
                .map(|ring| self.line(ring.coords().map(|at| LatLon::wrapped(at.y, at.x))) + "Z");
            writeln!(f, "<path class=\"area\" d=\"{}\"/>", String::from_iter(outlines))?;
        }
        Ok(())
    }

    fn marks(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (scenario, sightings) = (self.report.scenario, &self.report.archive.memory.sightings);
        let mut mark = |class: &str, place: LatLon, label: &str| {
            let (Vector { x, y }, label) = (self.plot(&place), Text(label));
            writeln!(
                f,
                "<g class=\"{class}\" transform=\"translate({x:.1} {y:.1})\"><circle r=\"4\"/><text y=\"-8\">{label}</text></g>"
            )
        };
        for zone in scenario.land().into_iter().flat_map(|land| &land.zones) {
            let north = zone.outlines.iter().flatten().max_by(|a, b| a.lat.total_cmp(&b.lat));
            north.into_iter().try_for_each(|&place| mark("name", place, &zone.name))?;
        }
        for post in scenario.task_ids().flat_map(|task| scenario.stations(task)) {
            let class = if scenario.task(post.task).area.is_some() { "name" } else { "site" };
            let station = scenario.position_of(post);
            station
                .into_iter()
                .try_for_each(|at| mark(class, at.place(), &scenario.name_of(post)))?;
        }
        scenario.home().into_iter().try_for_each(|base| mark("site", base.place(), "base"))?;
        let rings = scenario.prior.as_ref().and_then(|prior| prior.rings());
        rings.into_iter().try_for_each(|rings| mark("site", rings.last_seen, "last seen"))?;
        for (sighting, number) in sightings.iter().zip(1..) {
            let is_labelled = sightings.len() <= MOST_LABELLED_SIGHTINGS
                || Some(sighting) == self.report.confirmed();
            let label = if is_labelled { format!("sighting {number}") } else { String::new() };
            mark(&format!("sighting {}", sighting.state.as_str()), sighting.position, &label)?;
        }
        Ok(())
    }

    fn scale_bar(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let most = SIDE / 4.0 / self.units_per_metre;
        let decade = 10_f64.powf(most.log10().floor());
        let metres =
            [5.0, 2.0].map(|it| it * decade).into_iter().find(|it| *it <= most).unwrap_or(decade);
        let label =
            if metres < 1e3 { format!("{metres} m") } else { format!("{} km", metres / 1e3) };
        let (y, width) = (self.height - 10.0, metres * self.units_per_metre);
        writeln!(
            f,
            "<g class=\"scale\" transform=\"translate(12 {y:.0})\"><path d=\"M0 -5V0H{width:.1}V-5\"/><text x=\"4\" y=\"-6\">{label}</text></g>"
        )
    }
}
