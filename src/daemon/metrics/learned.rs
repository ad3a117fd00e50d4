//! The gauges of what `relief` has learned. One that has not been measured has no series.

use prometheus::Result;

use super::{Gauges, MAX_ASSET_SERIES};
use crate::control::View;

impl Gauges {
    /// `rows` has each series' labels and value.
    fn table<const N: usize>(
        &self,
        (name, help): (&str, &str),
        labels: [&str; N],
        rows: impl IntoIterator<Item = ([String; N], Option<f64>)>,
    ) -> Result<()> {
        let gauge = self.many(name, help, &labels)?;
        for (labels, value) in rows {
            value.into_iter().for_each(|value| gauge.with_label_values(&labels).set(value));
        }
        Ok(())
    }

    pub(super) fn of_learning(&self, view: &View) -> Result<()> {
        let Some(learned) = &view.learned else { return Ok(()) };
        if let Some(wind) = learned.wind {
            self.one(
                "wind_meters_per_second",
                "The wind, from the assets' ground speeds.",
                wind.speed,
            )?;
            self.one(
                "wind_from_degrees",
                "Where it comes from, clockwise from north.",
                wind.from_degrees,
            )?;
        }

        let models =
            learned.models.iter().map(|model| ([model.name.clone().unwrap_or_default()], model));
        self.table(
            (
                "reading_bend_percent",
                "The points by which a model's gauge reads high at half charge.",
            ),
            ["model"],
            models.clone().map(|(name, model)| (name, model.gauge_bend_percent)),
        )?;
        self.table(
            (
                "lands_with_percent",
                "The reading that a model lands with when it turns home by itself.",
            ),
            ["model"],
            models.clone().map(|(name, model)| (name, model.lands_with_percent)),
        )?;
        self.table(
            ("full_batteries", "A model's full batteries that are off the aircraft, as inferred."),
            ["model"],
            models
                .clone()
                .map(|(name, model)| (name, model.full_batteries.map(|count| count as f64))),
        )?;
        let routes = models.flat_map(|([name], model)| {
            model.routes.iter().map(move |route| {
                let station = route.station.map(|station| station.to_string()).unwrap_or_default();
                ([name.clone(), route.task.clone(), station], Some(route.out_seconds))
            })
        });
        self.table(
            ("way_out_seconds", "From a command to a station, in the present wind."),
            ["model", "task", "station"],
            routes,
        )?;

        let assets = view
            .assets
            .iter()
            .filter(|asset| asset.state != "lost")
            .map(|asset| ([asset.id.to_string()], asset));
        self.table(
            (
                "weak_battery",
                "How long an asset's battery lasts over its peers', where that is much less.",
            ),
            ["asset"],
            assets
                .clone()
                .map(|(id, asset)| (id, asset.learned.and_then(|learned| learned.weak_battery))),
        )?;
        let assets = assets.filter(|_| view.assets.len() <= MAX_ASSET_SERIES);
        self.table(
            (
                "endurance_seconds",
                "What each asset's last battery would fly, in fleets of up to 500.",
            ),
            ["asset"],
            assets.clone().map(|(id, asset)| {
                (id, asset.learned.and_then(|learned| learned.endurance_seconds))
            }),
        )?;
        self.table(
            (
                "leave_error_seconds",
                "The deviation of when each asset will turn home, in fleets of up to 500.",
            ),
            ["asset"],
            assets.map(|(id, asset)| (id, asset.leaves_error_seconds)),
        )
    }
}
