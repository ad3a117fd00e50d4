//! Building tables, and deciding in large fleets.

use std::process::Command;
use std::time::{Duration, Instant};

use onstation::Mission;
use onstation::internals::{cost_of_a_status, cost_of_decisions};
use serde_json::Value;

use crate::support::*;
use crate::{megabytes, mission, quantile};

fn timed(command: &mut Command) -> (f64, Value) {
    let started = Instant::now();
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (started.elapsed().as_secs_f64(), serde_json::from_slice(&output.stdout).unwrap_or_default())
}

/// Seconds until the tables are built, and the peak memory once the expected reward is known too.
fn start(site: &Site, arguments: &str) -> (f64, f64) {
    let started = Instant::now();
    let controller = site.start(arguments);
    controller.process.wait_for_log("tables built");
    let seconds = started.elapsed().as_secs_f64();
    until("the expected reward", || controller.metric("reward_rate_expected").is_some());
    (seconds, megabytes(&controller.process, "VmHWM").unwrap())
}

pub fn startup() {
    let site = Site::new(&mission("relay-100"), 0)
        .with("MQTT__URL", "")
        .with("MQTT__LISTEN", "127.0.0.1:0");
    let [baseline, tables] = ["theta", "theta-plus"].map(|policy| {
        let (mut seconds, mut memory): (Vec<f64>, Vec<f64>) =
            (0..5).map(|_| start(&site, &format!("run --policy {policy}"))).unzip();
        (quantile(&mut seconds, 0.5), quantile(&mut memory, 0.5))
    });
    println!(
        "relay-100, theta-plus: {:.3} s, {:.1} MB; theta, which has no table: {:.3} s, {:.1} MB",
        tables.0, tables.1, baseline.0, baseline.1
    );
}

pub fn optimum() {
    for name in ["relay-100", "patrol-12x6"] {
        let site = Site::new(&mission(name), 1883);
        let plan = |arguments: &str| {
            timed(&mut site.command(&format!("plan --policy optimal{arguments}")))
        };
        let (mut ours, mut with_comparison, mut storm) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..3 {
            ours.extend((0..7).map(|_| plan(" --json").0));
            with_comparison.push(plan("").0);
            let theirs = timed(
                Command::new("python3")
                    .arg(project("tests/bench/storm.py"))
                    .arg(site.path("mission.toml")),
            )
            .1;
            let ratio = theirs["reward_rate"].as_f64().unwrap()
                / plan(" --json").1["reward_rate"].as_f64().unwrap();
            assert!((ratio - 1.0).abs() < 2e-6, "Storm's answer is {ratio} of ours");
            storm.push(theirs["seconds"].as_f64().unwrap());
        }
        let [ours, text, storm] =
            [ours, with_comparison, storm].map(|mut seconds| quantile(&mut seconds, 0.5));
        println!(
            "{name}: {ours:.4} s, Storm {storm:.2} s: {:.0} times faster; as text, with means and other policies, {text:.2} s",
            storm / ours
        );
    }
}

pub fn intractable() {
    let site = Site::new(&mission("patrol-15x10"), 1883);
    for state in ["solved", "cached"] {
        let (started, mut peak) = (Instant::now(), 0.0);
        let mut process = Process::start(&mut site.command("plan --policy optimal --json"));
        while let Some(memory) = megabytes(&process, "VmHWM") {
            peak = memory;
            std::thread::sleep(Duration::from_millis(5));
        }
        let (seconds, _) = (started.elapsed().as_secs_f64(), process.exit_code());
        let plan: Value = serde_json::from_str(&process.stdout()).unwrap();
        println!(
            "patrol-15x10, {state}: {seconds:.2} s, {peak:.0} MB, reward rate {}",
            plan["reward_rate"]
        );
    }
}

/// patrol-100x20 with its fleet and its list of tasks repeated.
fn patrol(size: usize, repeats: usize) -> String {
    let text = mission("patrol-100x20").replace("size = 100", &format!("size = {size}"));
    let (fleet, tasks) = text.split_at(text.find("[[task]]").unwrap());
    (0..repeats).fold(fleet.to_owned(), |text, repeat| {
        text + &tasks.replace("area-", &format!("area-{repeat}-"))
    })
}

pub fn scale() {
    let (small, large) = (patrol(100, 1), patrol(10_000, 10));
    let broker = Broker::plain_mosquitto(free_port());
    let site = Site::new(&large, broker.port).with("CONTROLLER__SETTLE", "0s");
    let started = Instant::now();
    let controller = site.run();
    let seconds = started.elapsed().as_secs_f64();
    let client = Client::with(broker.port, &["controller"], |_| ());
    (0..10_000).for_each(|number| {
        client.publish(&format!("status/n{number}"), r#"{"state":"ready"}"#, false)
    });
    until("every launch", || {
        controller.metric("command_sends_total") > Some(9_000.0)
            && controller.metric("reward_rate_expected").is_some()
    });
    println!(
        "10,000 assets, 200 tasks: ready in {seconds:.2} s; {:.0} MB at most, with all heard",
        megabytes(&controller.process, "VmHWM").unwrap()
    );
    drop(controller);

    let missions = [small, large].map(|text| Mission::parse("patrol", text.as_bytes()).unwrap());
    for (heartbeats, mix) in [(true, "statuses as they come"), (false, "changes of state only")] {
        let (mut small, mut large) = (Vec::new(), Vec::new());
        for _ in 0..3 {
            let cost = |mission| {
                cost_of_a_status(mission, heartbeats, 300_000).unwrap().as_secs_f64() * 1e9
            };
            small.push(cost(&missions[0]));
            large.push(cost(&missions[1]));
        }
        let (small, large) = (quantile(&mut small, 0.5), quantile(&mut large, 0.5));
        println!(
            "{mix}: {large:.0} ns each, against {small:.0} ns with 100 and 20: {:.2} times",
            large / small
        );
    }
}

/// `size` battery aircraft of two models, a tenth of them on the relay at a time.
fn battery_fleet(size: usize, policy: &str) -> Mission {
    let ids = |name: &str| Vec::from_iter((0..size / 2).map(|number| format!("{name}{number}")));
    let place =
        |north: f64, east: f64| format!("{{lat={},lon={},alt=80}}", 47.0 + north, 8.0 + east);
    let hops = Vec::from_iter((0..size / 10).map(|hop| place(0.01 + 1e-4 * hop as f64, 0.0)));
    let task = |task| {
        format!(
            "[[task]]\nname='t{task}'\nreward='sqrt'\nstations=[{}]\n",
            place(0.025, 1e-3 * f64::from(task))
        )
    };
    let text = format!(
        "[fleet]\nid='a'\nlanding_reserve=20\nbase={{lat=47,lon=8}}\n[policy]\nname='{policy}'\n\
         [[model]]\nname='a'\nassets={:?}\nspeed=15\nhover_time='45m'\ncharge_time='35m'\n\
         [[model]]\nname='b'\nassets={:?}\nspeed=12\nhover_time='35m'\ncharge_time='45m'\n\
         batteries={size}\nswap_time='3m'\n[relay]\nrequired={}\nstations=[{}]\n{}",
        ids("a"),
        ids("b"),
        hops.len(),
        hops.join(","),
        String::from_iter((0..20).map(task)),
    );
    Mission::parse("fleet", text.as_bytes()).unwrap()
}

pub fn decisions() {
    let [relief, counts] = ["relief", "theta"].map(|policy| {
        let span = Duration::from_secs(4 * 3600);
        let mut costs = cost_of_decisions(&battery_fleet(1_000, policy), span).unwrap();
        (costs.len(), [0.5, 0.99, 1.0].map(|share| 1e3 * quantile(&mut costs, share)))
    });
    let (count, [median, high, worst]) = relief;
    println!(
        "1,000 battery aircraft, {count} decisions: median {median:.2} ms, worst {worst:.1} ms, 99th percentile {high:.2} ms, which is {:.0} times theta's",
        high / counts.1[1]
    );
}

pub fn advice() {
    let site =
        Site::new(&std::fs::read_to_string(project("config/relay-and-search.toml")).unwrap(), 1883);
    let [plan, size, baseline] = ["plan", "size --uptime 99% --reward 3", "simulate --hours 100"]
        .map(|call| {
            quantile(
                &mut [(); 3].map(|()| timed(&mut site.command(&format!("{call} --json"))).0),
                0.5,
            )
        });
    println!(
        "the demo's mission: plan {plan:.2} s and size {size:.2} s, {:.1} and {:.1} times 100 simulated hours",
        plan / baseline,
        size / baseline
    );
}

/// A sky with far more aircraft than room, beside the same fleet where separation is optional.
pub fn crowd() {
    let strict = crate::crowd::text(300, 100);
    let [crowded, loose] = [strict.clone(), strict.replace("[airspace]", "")].map(|text| {
        let mission = Mission::parse("crowd", text.as_bytes()).unwrap();
        let mut costs = cost_of_decisions(&mission, Duration::from_secs(2 * 3600)).unwrap();
        [0.99, 1.0].map(|share| 1e3 * quantile(&mut costs, share))
    });
    println!(
        "300 aircraft and 100 areas: 99th percentile {:.1} ms and worst {:.1} ms, {:.1} and {:.1} times those without [airspace]",
        crowded[0],
        crowded[1],
        crowded[0] / loose[0],
        crowded[1] / loose[1]
    );
    for (call, aircraft, areas) in [("plan", 100, 2), ("check", 300, 2), ("check", 300, 100)] {
        let text = crate::crowd::text(aircraft, areas);
        let [strict, loose] = [text.clone(), text.replace("[airspace]", "")]
            .map(|text| timed(&mut Site::new(&text, 1883).command(call)).0);
        println!(
            "{call} on {aircraft} aircraft and {areas} areas: {strict:.2} s, {:.1} times that without [airspace]",
            strict / loose
        );
    }
}

/// A mission on which `auto` is in doubt, and so tries other policies.
pub fn trial() {
    let text = "[fleet]\nid='a'\nsize=5\nturnaround='45m'\n[relay]\nrequired=1\nendurance='30m'\ntransit='3m'\n\
[[task]]\nname='search'\nendurance='30m'\ntransit='5m'\nreward='sqrt'\n";
    let [auto, theta] = ["auto", "theta-plus"].map(|policy| {
        let ready = |()| {
            let (site, started) = (
                Site::new(text, 0).with("MQTT__URL", "").with("MQTT__LISTEN", "127.0.0.1:0"),
                Instant::now(),
            );
            let controller = site.start(&format!("run --policy {policy}"));
            until("readiness", || controller.metric("ready") == Some(1.0));
            started.elapsed().as_secs_f64()
        };
        quantile(&mut [(); 5].map(ready), 0.5)
    });
    println!(
        "five aircraft with transits: ready in {auto:.2} s under auto, {:.2} times theta-plus",
        auto / theta
    );
}
