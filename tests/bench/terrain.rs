//! What terrain costs.

use std::process::Command;
use std::time::{Duration, Instant};

use onstation::Mission;
use onstation::internals::cost_of_decisions;

use crate::support::autopilot::Spot;
use crate::support::*;
use crate::{megabytes, quantile};

/// Hills of up to 400 m.
fn hills(Spot { east, north, .. }: Spot) -> f64 {
    let wave = |metres: f64, turn: f64| {
        let along = east * turn.cos() + north * turn.sin();
        metres / 40.0 * (std::f64::consts::TAU * along / metres + turn).sin()
    };
    800.0 + wave(4_100.0, 1.3) + wave(2_300.0, 0.2) + wave(1_100.0, 2.2) + wave(500.0, 0.9)
}

/// The seconds and the megabytes that `check` takes.
fn check(site: &Site) -> (f64, f64) {
    let (started, process, mut most) =
        (Instant::now(), Process::start(&mut site.command("check")), 0.0);
    while let Some(now) = megabytes(&process, "VmHWM") {
        most = now;
        std::thread::sleep(Duration::from_millis(2));
    }
    let seconds = started.elapsed().as_secs_f64();
    until("the report", || process.stdout().contains("is valid"));
    (seconds, most)
}

/// Three areas, which are 10 km across with the base.
fn wide_search(file: &str, relay: &str) -> Site {
    let task = |(east, north): (f64, f64)| {
        let corners = [(0.0, 0.0), (1_500.0, 0.0), (1_500.0, 1_500.0), (0.0, 1_500.0)];
        let points = corners.map(|(x, y)| {
            <[f64; 2]>::from(Spot { east: east + x, north: north + y, up: 0.0 }.degrees())
        });
        format!(
            "[[task]]\nname='a{east}'\nreward='sqrt'\narea={{alt=60,swath=40,points={points:?}}}\n"
        )
    };
    let text = format!(
        "[fleet]\nid='a'\nbase={{lat=47,lon=8}}\n[terrain]\nfiles=['{file}']\n{relay}\n\
         [[model]]\nname='q'\nassets={:?}\nspeed=16\nhover_time='55m'\ncharge_time='45m'\n{}",
        Vec::from_iter((0..30).map(|nth| format!("q{nth}"))),
        [(-5_000.0, -1_000.0), (3_500.0, -4_000.0), (500.0, 4_500.0)].map(task).concat(),
    );
    let site = Site::new(&text, 1883);
    site.write("hills.asc", hills::elevation_file(0.12, 0.0003, hills));
    site
}

pub fn placement() {
    let [(placed, _), (bare, _)] = ["[radio]\nrange=3000\n[relay]\nstations='auto'", ""]
        .map(|relay| check(&wide_search("hills.asc", relay)));
    println!(
        "check places the relay over 10 km in {placed:.2} s, {:.1} times that with no radio",
        placed / bare
    );
}

pub fn large_tile() {
    let [large, small] = ["large.tif", "hills.asc"].map(|file| wide_search(file, ""));
    let mut python = Command::new("python3");
    assert!(
        python
            .arg(project("tests/bench/large_tile.py"))
            .arg(large.path("large.tif"))
            .status()
            .unwrap()
            .success()
    );
    let size = large.path("large.tif").metadata().unwrap().len() as f64 / 1e6;
    let [(seconds, memory), peer] = [large, small].map(|site| check(&site));
    println!(
        "check with a tile of {size:.0} MB: {seconds:.2} s and {memory:.0} MB, {:.1} and {:.1} times those with a small file",
        seconds / peer.0,
        memory / peer.1
    );
}

pub fn decisions() {
    let site = wide_search("hills.asc", "");
    let level = crate::crowd::text(300, 100);
    let hilly = format!("{level}[terrain]\nfiles=[{:?}]", site.path("hills.asc"));
    let [hilly, level] = [hilly, level].map(|text| {
        let mission = Mission::parse("crowd", text.as_bytes()).unwrap();
        let mut costs = cost_of_decisions(&mission, Duration::from_secs(2 * 3600)).unwrap();
        [0.99, 1.0].map(|share| 1e3 * quantile(&mut costs, share))
    });
    println!(
        "300 aircraft and 100 areas in hills: 99th percentile {:.1} ms and worst {:.1} ms, {:.1} and {:.1} times those on level ground",
        hilly[0],
        hilly[1],
        hilly[0] / level[0],
        hilly[1] / level[1]
    );
}
