//! The report's tables.

use std::fmt::{self, Formatter};

use super::Report;
use super::html::{percent, table};
use super::sorties::Sortie;
use crate::control::Sighting;
use crate::daemon::Entry;
use crate::mission::{Task, fold};
use crate::protocol::{AssetId, WallTime};
use crate::search::{Closure, Coverage, given_not_found};

/// A longer table would not be read. `ctl history` has every row.
const MOST_ROWS: usize = 1_000;
/// Less than this share of an area is not worth a mention.
const LEAST_SHARE: f64 = 0.0005;

pub(super) fn date_and_time(time: WallTime) -> String {
    time.timestamp().strftime("%Y-%m-%d %H:%M:%S").to_string()
}

impl Report<'_> {
    fn areas(&self) -> impl Iterator<Item = (&Task, &Coverage)> {
        self.scenario
            .tasks
            .iter()
            .zip(&self.coverages)
            .filter_map(|(task, it)| Some((task, it.as_ref()?)))
    }

    /// The date is left out if it is that of the first sortie.
    fn time(&self, time: WallTime) -> String {
        let (text, first) = (date_and_time(time), self.flying.sorties.first());
        let day = first.map(|first| first.from.timestamp().strftime("%Y-%m-%d ").to_string());
        day.and_then(|day| text.strip_prefix(&day).map(str::to_owned)).unwrap_or(text)
    }

    /// Why the rest of an area has had no pass.
    fn unsearched(&self, task: &Task, coverage: &Coverage) -> String {
        let mut left = 1.0 - coverage.share();
        let closures = [
            (Closure::Zone, "in a no-fly zone"),
            (Closure::RadioShadow, "in radio shadow"),
            (Closure::NoGround, "has no elevation data"),
        ];
        let mut parts = Vec::from_iter(closures.map(|(closure, why)| {
            let share = coverage.share_closed_by(closure).min(left);
            left -= share;
            (share, why)
        }));
        let why = match &coverage.chances {
            _ if self.archive.memory.closed.contains(&fold(&task.name)) => {
                "not reached; the operator closed the task"
            }
            Some(chances) if chances.prior == 0.0 => "has no probability",
            _ if self.confirmed().is_some() => "not reached before the find",
            Some(_) if self.found > 0.0 => "not reached; likelier ground came first",
            _ => "not reached",
        };
        parts.push((left, why));
        let parts = parts.into_iter().filter(|(share, _)| *share >= LEAST_SHARE);
        let parts = Vec::from_iter(parts.map(|(share, why)| format!("{} {why}", percent(share))));
        if parts.is_empty() { "none".to_owned() } else { parts.join(", ") }
    }
}

pub(super) fn areas(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let row = |(task, coverage): (&Task, &Coverage)| {
        let figures = coverage.chances.as_ref().map(|chances| chances.figures(report.found));
        let figures = figures.into_iter().flat_map(|it| {
            [it.poa_before, it.poa, it.pod, it.pos]
                .map(percent)
                .into_iter()
                .chain([format!("{:.2}", it.passes)])
        });
        let time = report.duration(report.flying.seconds_on(&task.name));
        let rest = [time, percent(coverage.share()), report.unsearched(task, coverage)];
        [task.name.clone()].into_iter().chain(figures).chain(rest).collect()
    };
    let prior = report.scenario.prior_cells();
    let outside = prior.map(|prior| {
        let before = prior.rest_of_the_world();
        let odds = [
            "rest of the world".to_owned(),
            percent(before),
            percent(given_not_found(before, report.found)),
        ];
        odds.into_iter()
            .chain(std::iter::repeat_n(String::new(), 5))
            .chain(["in no area".to_owned()])
            .collect()
    });
    let of_odds: &[&str] = if prior.is_some() {
        &["POA before", "POA after", "POD", "POS", "Mean passes"]
    } else {
        &[]
    };
    f.write_str("<h2>Areas</h2>\n")?;
    let headings =
        [&["Area"], of_odds, &["Time on task", "Searched", "Not searched, and why"]].concat();
    table(f, &headings, report.areas().map(row).chain(outside), "The mission has no areas.")?;
    if prior.is_some() {
        f.write_str(
            "<p class=\"key\">POA is the chance that the person is in the area. POD is the chance of having seen them if so, \
             and POS is the two multiplied. POA after holds only if nobody was found.</p>\n",
        )?;
    }
    Ok(())
}

pub(super) fn technique(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let row = |(task, Coverage { area, .. }): (&Task, &Coverage)| {
        let detection = task.odds.map_or("not given".to_owned(), |odds| percent(odds.detection));
        let size = format!("{:.2} km²", area.size() / 1e6);
        vec![
            task.name.clone(),
            size,
            format!("{:.0} m", area.middle.alt),
            format!("{} m", area.swath),
            detection,
        ]
    };
    f.write_str("<h2>Technique</h2>\n")?;
    let headings = ["Area", "Size", "Height", "Spacing of lanes", "Assumed detection in one pass"];
    table(f, &headings, report.areas().map(row), "The aircraft hovered at stations.")
}

pub(super) fn sightings(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let row = |(sighting, number): (&Sighting, usize)| {
        let settled =
            sighting.settled.map(|at| format!(" at {}", report.time(at))).unwrap_or_default();
        vec![
            format!("sighting {number}"),
            report.time(sighting.time),
            sighting.asset.as_ref().map_or("the operator", AssetId::as_str).to_owned(),
            format!("{:.6}, {:.6}", sighting.position.lat, sighting.position.lon),
            format!("{}{settled}", sighting.state.as_str()),
            sighting.text.as_deref().unwrap_or_default().to_owned(),
        ]
    };
    f.write_str("<h2>Sightings</h2>\n")?;
    let headings = ["On the map", "Time", "Reported by", "Position (WGS 84)", "Outcome", "Text"];
    table(f, &headings, report.sightings().iter().zip(1..).map(row), "None was reported.")
}

pub(super) fn sorties(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let row = |sortie: &Sortie| {
        let ended = match sortie.ended.as_deref() {
            Some("servicing" | "ready") => "landed",
            Some(state) => state,
            None => "no landing on record",
        };
        let (from, length) =
            (report.time(sortie.from), report.duration(sortie.to.seconds_since(sortie.from)));
        vec![sortie.asset.clone(), from, length, sortie.tasks.join(", then "), ended.to_owned()]
    };
    f.write_str("<h2>Sorties</h2>\n")?;
    let headings = ["Aircraft", "Launched", "Lasted", "Tasks", "End"];
    let rows = newest(f, &report.flying.sorties)?.iter().map(row);
    table(f, &headings, rows, "None was flown.")
}

pub(super) fn alarms(report: &Report<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    let mut raised: Vec<(&Entry, Option<WallTime>)> = Vec::new();
    for entry in &report.archive.history {
        match &*entry.kind {
            "alarm" if entry.what != "sighting" => raised.push((entry, None)),
            "cleared" => {
                let is_it = |(alarm, _): &&mut (&Entry, _)| {
                    (&alarm.what, &alarm.asset) == (&entry.what, &entry.asset)
                };
                raised
                    .iter_mut()
                    .rev()
                    .take(MOST_ROWS)
                    .find(is_it)
                    .into_iter()
                    .for_each(|it| it.1 = it.1.or(Some(entry.time)));
            }
            _ => {}
        }
    }
    let row = |(alarm, cleared): &(&Entry, Option<WallTime>)| {
        let cleared = cleared.map_or("no".to_owned(), |at| report.time(at));
        vec![
            alarm.what.replace('_', " "),
            report.time(alarm.time),
            cleared,
            alarm.reason.clone().unwrap_or_default(),
        ]
    };
    f.write_str("<h2>Alarms</h2>\n")?;
    let rows = Vec::from_iter(newest(f, &raised)?.iter().map(row));
    table(
        f,
        &["Alarm", "Raised", "Cleared", "Text"],
        rows,
        "None was raised, apart from any for a sighting.",
    )
}

/// The rows that a table has room for. If that is not all of them, the report says so.
fn newest<'a, T>(f: &mut Formatter<'_>, rows: &'a [T]) -> Result<&'a [T], fmt::Error> {
    if rows.len() > MOST_ROWS {
        writeln!(f, "<p>These are the last {MOST_ROWS} of {}.</p>", rows.len())?;
    }
    Ok(&rows[rows.len().saturating_sub(MOST_ROWS)..])
}
