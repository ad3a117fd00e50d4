//! What was searched and how well, as one HTML file that needs no other.
//!
//! It is worked out from the mission and the stored state alone. So an edit of the mission's prior
//! re-weighs the same passes here too.

mod html;
mod maps;
mod sorties;
mod tables;

use std::fmt::{self, Formatter};
use std::time::Duration;

use super::Archive;
use crate::control::{Sighting, SightingState};
use crate::mission::{PriorShape, Scenario, show_duration};
use crate::protocol::WallTime;
use crate::search::{self, Belief, Coverage, ProbabilityMap};
use html::{Text, percent};
use sorties::Flying;

/// Nothing in it may run or be fetched, whatever a user's text holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
/// No sortie lasts this many times its endurance.
const LONGEST_SORTIE_ENDURANCES: f64 = 2.0;

pub(crate) struct Report<'a> {
    fleet: &'a str,
    scenario: &'a Scenario,
    archive: Archive,
    written: WallTime,
    coverages: Vec<Option<Coverage>>,
    /// `None` without `[search]`.
    map: Option<ProbabilityMap>,
    /// The POS of all the areas.
    found: f64,
    flying: Flying,
}

impl<'a> Report<'a> {
    pub(crate) fn new(
        fleet: &'a str,
        scenario: &'a Scenario,
        archive: Archive,
        written: WallTime,
    ) -> Self {
        let mut coverages =
            Vec::from_iter(scenario.task_ids().map(|task| Coverage::new(task, scenario)));
        coverages
            .iter_mut()
            .flatten()
            .for_each(|it| it.take_up(archive.memory.swept.iter().copied()));
        let mut belief = Belief::default();
        belief.take_up(&archive.memory.searched);
        belief.weigh(scenario, &mut coverages);
        let endurance = scenario.tasks.iter().map(|task| task.endurance).max().unwrap_or_default();
        let flying =
            Flying::of(&archive.history, LONGEST_SORTIE_ENDURANCES * endurance.as_secs_f64());
        let (map, found) = (belief.map(scenario), search::found(&coverages));
        Self { fleet, scenario, archive, written, coverages, map, found, flying }
    }

    /// The chance that the search would have found the person. `None` without `[search]`.
    pub(crate) fn found(&self) -> Option<f64> {
        self.map.as_ref().map(|_| self.found)
    }

    pub(crate) fn sorties(&self) -> usize {
        self.flying.sorties.len()
    }

    pub(crate) fn sightings(&self) -> &[Sighting] {
        &self.archive.memory.sightings
    }

    fn confirmed(&self) -> Option<&Sighting> {
        self.sightings().iter().find(|sighting| sighting.state == SightingState::Confirmed)
    }

    /// So many seconds of the clock, as they would be in life.
    fn duration(&self, seconds: f64) -> String {
        let minutes = (seconds * self.scenario.pace / 60.0).round().max(0.0);
        if minutes == 0.0 {
            "0m".into()
        } else {
            show_duration(Duration::from_secs(60 * minutes as u64))
        }
    }

    /// The sentences that a reader needs first.
    pub(crate) fn outcome(&self) -> String {
        let open = self.sightings().iter().filter(|it| it.state == SightingState::Open).count();
        let sighted = match (self.confirmed(), open) {
            (Some(sighting), _) => format!("The operator has confirmed {sighting}."),
            (None, 0) => "No sighting has been confirmed.".to_owned(),
            (None, 1) => "No sighting has been confirmed, and 1 is still open.".to_owned(),
            (None, open) => format!("No sighting has been confirmed, and {open} are still open."),
        };
        let chance = self.found().map(|found| {
            format!(" The passes that were flown had a {} chance of finding the person, if the assumptions hold.", percent(found))
        });
        sighted + &chance.unwrap_or_default()
    }

    fn span(&self) -> String {
        let (sorties, written) = (&self.flying.sorties, tables::date_and_time(self.written));
        let flown =
            sorties.first().zip(sorties.iter().map(|it| it.to).max()).map(|(first, last)| {
                let seconds = sorties.iter().map(|it| it.to.seconds_since(it.from)).sum();
                let [from, to] = [first.from, last].map(tables::date_and_time);
                format!(
                    "Sorties: {}, from {from} to {to}, with {} of flying in all.",
                    sorties.len(),
                    self.duration(seconds)
                )
            });
        format!(
            "{} Written {written}. All times are UTC.",
            flown.unwrap_or("No sortie is on record.".into())
        )
    }

    fn assumptions(&self) -> Vec<String> {
        let scenario = self.scenario;
        let prior = scenario.prior.as_deref().map(|prior| match &prior.shape {
            Some(PriorShape::Rings(rings)) => {
                let ([a, b, c, d], at) = (rings.within, rings.last_seen);
                format!("The person was last seen at {:.5}, {:.5}. Of such people, 25%, 50%, 75% and 95% are taken to be found within {a}, {b}, {c} and {d} m. Where the mission gives an area's odds, those stand in place of the rings'.", at.lat, at.lon)
            }
            Some(PriorShape::Map(_)) => "The prior is the mission's probability raster, scaled to any odds that it gives for an area.".to_owned(),
            None => "The prior is the mission's odds for each area, spread evenly over that area.".to_owned(),
        });
        let of_search = prior.into_iter().flat_map(|prior| {
            [
                "POD rests on the chance that one pass sees someone who is there. That is the user's assumption, and nobody has measured it. Passes are taken to be independent, and the person to stay in one place.".to_owned(),
                prior,
            ]
        });
        let others = [
            Some("Ground counts as searched where an aircraft was heard to fly a sweep over it. Nothing is known of the camera, the light or the trees.".to_owned()),
            scenario.terrain().is_none().then(|| "The ground is taken to be level.".to_owned()),
            (scenario.pace != 1.0).then(|| format!("This was a simulation at {} times real speed. Times of day are the clock's, and durations are as in life.", scenario.pace)),
            self.archive.is_partial().then(|| "The oldest history is missing, so the sorties, the times and the alarms are incomplete.".to_owned()),
        ];
        of_search.chain(others.into_iter().flatten()).collect()
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (fleet, style) = (Text(self.fleet), include_str!("style.css"));
        writeln!(f, "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">")?;
        writeln!(f, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
        writeln!(f, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        writeln!(
            f,
            "<title>Search report: {fleet}</title>\n<style>\n{style}</style></head><body><main>"
        )?;
        writeln!(f, "<h1>Search report: {fleet}</h1>\n<p>{}</p>", Text(self.span()))?;
        writeln!(f, "<p class=\"lead\">{}</p>", Text(self.outcome()))?;
        tables::areas(self, f)?;
        maps::write(self, f)?;
        tables::sightings(self, f)?;
        f.write_str("<h2>Assumptions</h2>\n")?;
        html::list(f, self.assumptions())?;
        tables::technique(self, f)?;
        tables::sorties(self, f)?;
        tables::alarms(self, f)?;
        f.write_str("</main></body></html>\n")
    }
}
