//! An experiment's figures: beside the published ones, as CSV, and as quantile plots.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Experiment;
use super::grid::Case;
use super::plot::Plot;
use super::published::{Columns, Statistic, Table};

pub(crate) struct Results {
    pub experiment: &'static Experiment,
    pub(super) series: Vec<String>,
    pub(super) cases: Vec<Case>,
    /// By case, then by series.
    pub(super) shares: Vec<Vec<f64>>,
}

/// One of the thesis's tables, recomputed.
#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub table: &'static str,
    pub title: &'static str,
    /// Whether cells are gaps in percent and not shares.
    pub gaps: bool,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Row>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Row {
    pub policy: String,
    pub ours: Vec<f64>,
    /// Empty for a policy that is not in the thesis.
    pub published: &'static [f64],
}

/// The scenarios with one value of a parameter, or all of them.
type Stratum = Option<(&'static str, &'static str)>;

impl Results {
    pub(crate) fn scenarios(&self) -> usize {
        self.cases.len()
    }

    pub(crate) fn comparisons(&self) -> Vec<Comparison> {
        self.experiment.tables.iter().map(|table| self.compare(table)).collect()
    }

    fn compare(&self, table: &Table) -> Comparison {
        let cells: Vec<(&str, Stratum, Statistic)> = match table.columns {
            Columns::Summary(columns) => {
                columns.iter().map(|&(heading, statistic)| (heading, None, statistic)).collect()
            }
            Columns::By { parameter, values, statistic } => {
                values.iter().map(|&value| (value, Some((parameter, value)), statistic)).collect()
            }
        };
        let row = |(number, (series, policy)): (usize, (usize, &str))| {
            let cell = |&(_, stratum, statistic): &(&str, Stratum, Statistic)| {
                show(table, statistic.of(&self.sorted(series, stratum)))
            };
            let published = table.rows.get(number).copied().unwrap_or_default();
            Row { policy: policy.to_owned(), ours: cells.iter().map(cell).collect(), published }
        };
        let rows = self.series_of(table).enumerate().map(row).collect();
        let columns = cells.iter().map(|(heading, ..)| *heading).collect();
        Comparison { table: table.number, title: table.title, gaps: table.gaps, columns, rows }
    }

    fn series_of(&self, table: &Table) -> impl Iterator<Item = (usize, &str)> {
        let suffix = table.series;
        self.series
            .iter()
            .enumerate()
            .filter_map(move |(index, name)| Some((index, name.strip_suffix(suffix)?.trim_end())))
    }

    /// A share is undefined where a simulated optimum earned nothing, and is then left out.
    fn sorted(&self, series: usize, stratum: Stratum) -> Vec<f64> {
        let belongs = |case: &Case| {
            stratum.is_none_or(|(name, value)| {
                case.parameters.iter().any(|(n, v)| *n == name && v == value)
            })
        };
        let shares = self
            .cases
            .iter()
            .zip(&self.shares)
            .filter(|(case, _)| belongs(case))
            .map(|(_, shares)| shares[series]);
        let mut shares: Vec<f64> = shares.filter(|share| share.is_finite()).collect();
        shares.sort_by(f64::total_cmp);
        shares
    }

    /// Writes each scenario's shares and each table's quantile plots, and returns the files.
    pub(crate) fn write(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        std::fs::create_dir_all(folder)?;
        let name = self.experiment.name;
        let mut files = vec![folder.join(format!("{name}.csv"))];
        let mut csv = csv::Writer::from_path(&files[0])?;
        let parameters =
            self.cases.iter().take(1).flat_map(|case| &case.parameters).map(|(name, _)| *name);
        csv.write_record(parameters.chain(self.series.iter().map(String::as_str)))?;
        for (case, shares) in self.cases.iter().zip(&self.shares) {
            let values = case.parameters.iter().map(|(_, value)| value.clone());
            csv.write_record(values.chain(shares.iter().map(|share| format!("{share:.7}"))))?;
        }
        csv.flush()?;

        for table in self.experiment.tables {
            let strata: Vec<Stratum> = match table.columns {
                Columns::Summary(_) => vec![None],
                Columns::By { parameter, values, .. } => {
                    values.iter().map(|&value| Some((parameter, value))).collect()
                }
            };
            let stem = if table.number.is_empty() {
                name.to_owned()
            } else {
                format!("{name}-{}", table.number)
            };
            let plots: Vec<Plot> =
                strata.into_iter().map(|stratum| self.plot(table, stratum)).collect();
            files.push(folder.join(format!("{stem}.svg")));
            std::fs::write(&files[files.len() - 1], Plot::render(&plots)?)?;
        }
        Ok(files)
    }

    fn plot(&self, table: &Table, stratum: Stratum) -> Plot {
        let line = |(series, policy): (usize, &str)| {
            let sorted = self.sorted(series, stratum);
            let point = |step: u32| {
                (f64::from(step) / 200.0, Statistic::Quantile(f64::from(step) / 200.0).of(&sorted))
            };
            // The few shares far above 1 in §3.8 would flatten everything else.
            (policy.to_owned(), (0..=200).map(point).filter(|(_, share)| *share <= 1.5).collect())
        };
        Plot {
            title: stratum.map_or_else(
                || format!("{} {}", self.experiment.name, table.series),
                |(name, value)| format!("{name} = {value}"),
            ),
            x: "quantile of the scenarios",
            y: "share of the optimum",
            lines: self.series_of(table).map(line).collect(),
        }
    }
}

fn show(table: &Table, share: f64) -> f64 {
    if table.gaps { 100.0 * (1.0 - share) } else { share }
}

impl Statistic {
    /// Quantiles interpolate linearly. NaN if there are no values.
    fn of(self, sorted: &[f64]) -> f64 {
        match self {
            _ if sorted.is_empty() => f64::NAN,
            Self::Mean => sorted.iter().sum::<f64>() / sorted.len() as f64,
            Self::Quantile(quantile) => {
                let at = quantile * (sorted.len() - 1) as f64;
                sorted[at as usize]
                    + at.fract() * (sorted[at.ceil() as usize] - sorted[at as usize])
            }
        }
    }
}
