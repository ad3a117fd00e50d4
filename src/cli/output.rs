//! Results on standard output, and progress on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy)]
pub(super) struct Out {
    pub json: bool,
}

impl Out {
    /// Prints text for a person, unless JSON was asked for.
    pub(super) fn text(self, text: impl AsRef<str>) -> io::Result<()> {
        if self.json { Ok(()) } else { writeln!(io::stdout(), "{}", text.as_ref()) }
    }

    /// Prints the command's one object, if JSON was asked for.
    pub(super) fn object(self, object: &impl Serialize) -> Result<()> {
        if self.json {
            writeln!(io::stdout(), "{}", serde_json::to_string_pretty(object)?)?;
        }
        Ok(())
    }

    /// Prints a running commentary, which must keep out of the way of JSON.
    pub(super) fn remark(self, text: impl AsRef<str>) {
        // The run goes on whether or not anybody is reading.
        _ = if self.json { writeln!(io::stderr(), "{}", text.as_ref()) } else { self.text(text) };
    }
}

/// An area's coverage, rounded down so that 100% means all of it.
pub(super) fn seen(share: f64) -> String {
    format!("{:.0}% seen", (100.0 * share).floor())
}

/// Lays rows out in columns, indented.
pub(super) fn table<Cell: AsRef<str>>(
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>,
) -> String {
    let rows: Vec<Vec<Cell>> = rows.into_iter().map(Vec::from_iter).collect();
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.as_ref().width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<Cell>| {
        let padded = |(cell, width): (&Cell, &usize)| {
            format!("  {}{}", cell.as_ref(), " ".repeat(width - cell.as_ref().width()))
        };
        row.iter().zip(&widths).map(padded).collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub(super) fn percent(share: f64) -> String {
    if share.is_finite() { format!("{:.1}%", 100.0 * share) } else { "-".to_owned() }
}

/// `1 bay`, or `2 bays`.
pub(super) fn count(number: usize, one: &str, more: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { more })
}

/// `2.0315`, or `2.0315 ± 0.0040`.
pub(super) fn rate(value: f64, ci95: Option<f64>) -> String {
    ci95.map_or_else(|| format!("{value:.6}"), |ci95| format!("{value:.4} ± {ci95:.4}"))
}

/// Shows nothing for work that is quick; then a bar on a terminal, and a line now and then elsewhere.
pub(super) struct Progress {
    what: &'static str,
    started: Instant,
    bar: OnceLock<ProgressBar>,
    lines: AtomicU64,
}

impl Progress {
    const QUICK: Duration = Duration::from_millis(400);
    const SECONDS_BETWEEN_LINES: u64 = 3;

    pub(super) fn new(what: &'static str) -> Self {
        Self { what, started: Instant::now(), bar: OnceLock::new(), lines: AtomicU64::new(0) }
    }

    pub(super) fn show(&self, share: f64) {
        let elapsed = self.started.elapsed();
        if elapsed < Self::QUICK {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(1000).with_style(style).with_message(self.what)
        });
        bar.set_position((1000.0 * share) as u64);
        let line = elapsed.as_secs() / Self::SECONDS_BETWEEN_LINES;
        if self.lines.fetch_max(line, Ordering::Relaxed) < line && !io::stderr().is_terminal() {
            _ = writeln!(io::stderr(), "{}: {:.0}%", self.what, 100.0 * share.min(1.0));
        }
    }

    /// Runs `work`, which reports to the function that it is given.
    pub(super) fn during<T>(
        what: &'static str,
        work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T,
    ) -> T {
        let progress = Self::new(what);
        work(&|share| progress.show(share))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}
