//! What `fleet` and `simulate --scenario` say of a run with faults.

use std::time::Duration;

use anyhow::{Result, ensure};

use super::output::{Out, percent, table};
use crate::mission::show_duration;
use crate::sim::Verdict;

/// It is an error if an expectation was not met. `how` says how the run was judged.
pub(super) fn tell(verdict: &Verdict, how: &str, out: Out) -> Result<()> {
    out.object(verdict)?;
    let show = |seconds: f64| show_duration(Duration::from_secs_f64(seconds));
    let rows = [
        ("relay uptime", verdict.relay_uptime.map(percent)),
        ("longest gap", verdict.longest_relay_gap_seconds.map(show)),
        (
            "reward rate",
            verdict.truth.found.is_none().then(|| format!("{:.4}", verdict.reward_rate)),
        ),
        ("least coverage", verdict.truth.coverage.map(percent)),
        ("chance found", verdict.truth.found.map(percent)),
        ("conflicts", verdict.truth.conflicts.map(|count| count.to_string())),
    ];
    let rows = rows.into_iter().filter_map(|(name, value)| Some([name.to_owned(), value?]));
    out.text(format!(
        "Over {} of mission time, {how}:\n{}",
        show(verdict.judged_seconds),
        table(rows)
    ))?;
    ensure!(verdict.failures.is_empty(), "the run failed: {}", verdict.failures.join("; "));
    Ok(())
}
