//! The figures of speed and memory in `docs/performance.md`, each beside its peer in the same run.
//!
//! `cargo bench --features internals -- NAME...` runs some; no name runs all. They need Linux and
//! Mosquitto, and `optimum` needs Python with stormpy 1.14; version 2 has another interface.
//! `tile` needs Python with rasterio.

#[path = "../support/crowd.rs"]
mod crowd;
mod gauges;
mod messages;
mod planning;
#[allow(dead_code, unused_imports)]
#[path = "../e2e/support/mod.rs"]
mod support;
mod terrain;

const FIGURES: [(&str, fn()); 16] = [
    ("startup", planning::startup),
    ("optimum", planning::optimum),
    ("intractable", planning::intractable),
    ("scale", planning::scale),
    ("decisions", planning::decisions),
    ("crowd", planning::crowd),
    ("hills", terrain::decisions),
    ("placement", terrain::placement),
    ("tile", terrain::large_tile),
    ("trial", planning::trial),
    ("advice", planning::advice),
    ("gauges", gauges::replay),
    ("latency", messages::latency),
    ("throughput", messages::throughput),
    ("restart", messages::restart),
    ("soak", messages::soak),
];

fn main() {
    let names: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if let [role, port] = names.as_slice()
        && role == "bare-client"
    {
        return messages::bare_client(port.parse().unwrap());
    }
    for (name, measure) in FIGURES
        .into_iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        println!("== {name}");
        measure();
    }
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

fn mission(name: &str) -> String {
    let text =
        std::fs::read_to_string(support::project(&format!("tests/missions/{name}.toml"))).unwrap();
    text.replace(&format!("\"{name}\""), "\"test\"")
}

/// `VmRSS` or `VmHWM` of a live process, in megabytes.
fn megabytes(process: &support::Process, key: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).ok()?;
    let line = status.lines().find(|line| line.starts_with(key))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
