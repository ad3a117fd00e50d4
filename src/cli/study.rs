//! `onstation study`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::json;

use super::common::BadCall;
use super::output::{Out, Progress, table};
use crate::study::{Comparison, EXPERIMENTS, Experiment};

#[derive(clap::Args)]
#[command(after_help = format!("Experiments:\n{}", listing()))]
pub(super) struct Args {
    /// The experiment, or the number of one of its tables; with none, they are listed
    name: Option<String>,
    /// The folder for the CSV and the plots
    #[arg(long, value_name = "FOLDER", default_value = "study")]
    out: PathBuf,
    /// Run only one scenario in this many, for a quick look
    #[arg(long, value_name = "N", default_value = "1")]
    every: std::num::NonZeroUsize,
}

fn listing() -> String {
    table(EXPERIMENTS.iter().map(|experiment| [experiment.name, experiment.about]))
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let Some(name) = &args.name else {
        out.object(
            &json!({ "experiments": EXPERIMENTS.each_ref().map(|experiment| experiment.name) }),
        )?;
        return Ok(out.text(listing())?);
    };
    let experiment = Experiment::named(name).ok_or_else(|| {
        BadCall(format!("there is no experiment {name:?}; these are:\n{}", listing()))
    })?;
    let cannot_write = || format!("cannot write to {}", args.out.display());
    std::fs::create_dir_all(&args.out).with_context(cannot_write)?;

    let (started, done) = (Instant::now(), AtomicUsize::new(0));
    let results = Progress::during(experiment.name, |progress| {
        experiment.run(args.every.get(), &|total| {
            progress(done.fetch_add(1, Ordering::Relaxed) as f64 / total as f64)
        })
    })?;
    let (seconds, tables) = (started.elapsed().as_secs_f64(), results.comparisons());
    let files = results.write(&args.out).with_context(cannot_write)?;

    out.object(&json!({ "study": experiment.name, "scenarios": results.scenarios(), "seconds": seconds, "tables": tables, "files": files }))?;
    out.text(format!(
        "{}: {} scenarios in {seconds:.1} s. Published figures are in brackets.",
        experiment.about,
        results.scenarios()
    ))?;
    tables.iter().try_for_each(|table| out.text(show(table)))?;
    Ok(out.text(format!(
        "\nWrote:\n{}",
        table(files.iter().map(|file| [file.display().to_string()]))
    ))?)
}

fn show(comparison: &Comparison) -> String {
    let digits = if comparison.gaps { 2 } else { 3 };
    let heading =
        ["policy"].iter().chain(&comparison.columns).map(|heading| (*heading).to_owned()).collect();
    let rows = comparison.rows.iter().map(|row| {
        let cell = |(column, ours): (usize, &f64)| match row.published.get(column) {
            Some(published) => format!("{ours:.digits$} ({published})"),
            None => format!("{ours:.digits$}"),
        };
        [row.policy.clone()]
            .into_iter()
            .chain(row.ours.iter().enumerate().map(cell))
            .collect::<Vec<_>>()
    });
    let number = if comparison.table.is_empty() {
        String::new()
    } else {
        format!("Table {}. ", comparison.table)
    };
    format!("\n{number}{}\n{}", comparison.title, table([heading].into_iter().chain(rows)))
}
