//! A large mission, for the tests and the benchmarks of a crowded sky.

/// A fleet with `[airspace]` and a relay, and a grid of `areas` to the north of its base.
pub fn text(aircraft: usize, areas: usize) -> String {
    let side = (areas as f64).sqrt().ceil();
    let step = (6000.0 / side).min(1500.0);
    let task = |nth: usize| {
        let (column, row) = (nth as f64 % side - side / 2.0, (nth as f64 / side).floor());
        let corner = |(east, north): (f64, f64)| {
            [
                47.0 + (700.0 + 0.7 * (row + north) * step) / 111_195.0,
                8.0 + (column + east) * step / 75_835.0,
            ]
        };
        let points = [(0.0, 0.0), (0.9, 0.0), (0.9, 0.9), (0.0, 0.9)].map(corner);
        format!(
            "[[task]]\nname='t{nth}'\nreward='sqrt'\narea={{alt=60,swath=40,points={points:?}}}\n"
        )
    };
    let head = "[fleet]\nid='crowd'\nlanding_reserve=20\nbase={lat=47,lon=8}\n[airspace]\n\
[relay]\nrequired=1\nstations=[{lat=47.007,lon=8.001,alt=100}]\n\
[[model]]\nname='quad'\nspeed=13\nhover_time='38m'\ncharge_time='45m'\n";
    let ids = Vec::from_iter((0..aircraft).map(|nth| format!("a{nth}")));
    format!("{head}assets={ids:?}\n{}", String::from_iter((0..areas).map(task)))
}
