//! Real flights through the forecaster. `TEST_FLIGHTS` is a copy of the AMOVFLY data set.
//!
//! Each flight is taken as a stint that ends when its gauge has stayed at the reserve for five
//! seconds, with a relief that takes a minute. Each aircraft's flights come in the order flown.

use std::collections::BTreeMap;
use std::path::Path as FilePath;
use std::time::Duration;

use onstation::Mission;
use onstation::internals::Path;

use crate::quantile;

const RESERVE: f64 = 30.0;
const WAY_OUT: usize = 60;
/// The standard deviations by which `relief` is early.
const CAUTION: f64 = 2.5;

type Row = BTreeMap<String, String>;

fn rows(path: &FilePath) -> Option<Vec<Row>> {
    csv::Reader::from_path(path).ok()?.deserialize().collect::<Result<_, _>>().ok()
}

/// A reading for each second from take-off to the turn home, if it comes to one.
fn stint(rows: &[Row]) -> Option<Vec<f64>> {
    let number = |row: &Row, key: &str| row.get(key)?.parse::<f64>().ok();
    let flying = rows.iter().skip_while(|row| number(row, "battery_current") < Some(3.0));
    let (mut readings, mut start) = (Vec::new(), None);
    for row in flying {
        let (time, percent) = number(row, "time").zip(number(row, "battery_remain"))?;
        if time - *start.get_or_insert(time) >= readings.len() as f64 {
            readings.push((100.0 * percent).round());
        }
    }
    let end =
        readings.windows(5).position(|last| last.iter().all(|&percent| percent <= RESERVE))?;
    (end > 2 * WAY_OUT).then(|| readings[..end + 5].to_vec())
}

/// By aircraft.
fn stints(folder: &FilePath) -> BTreeMap<String, Vec<Vec<f64>>> {
    let mut flights = rows(&folder.join("Flight_info.csv")).expect("Flight_info.csv");
    let numbers = |row: &Row| {
        Vec::from_iter(row["Date time"].split(['/', ' ', ':']).map(|n| n.parse::<u32>().ok()))
    };
    flights.sort_by_key(numbers);
    let mut stints: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for flight in flights {
        let (kind, name) = (&flight["Data Dir"], format!("{}.csv", flight["FlightName"]));
        let found = rows(&folder.join(kind).join(kind).join(&name))
            .or_else(|| rows(&folder.join(kind).join(&name)));
        stints
            .entry(flight["Uav"].clone())
            .or_default()
            .extend(found.and_then(|rows| stint(&rows)));
    }
    stints
}

/// The second at which the controller, under `policy`, would launch each stint's relief.
fn by_controller(policy: &str, stints: &[Vec<f64>]) -> Vec<usize> {
    let text = format!(
        "[fleet]\nid='a'\nlanding_reserve={RESERVE}\n[policy]\nname='{policy}'\n[[task]]\nname='a'\n\
         [[model]]\nname='a'\nassets=['a']\nspeed=10\nhover_time='12m'\ncharge_time='1m'\nbatteries=2\nswap_time='1m'"
    );
    let mission = Mission::parse("flights", text.as_bytes()).unwrap();
    let (mut path, mut clock) = (Path::new(&mission, Duration::from_secs(60)).unwrap(), 0);
    let mut say = |state: &str, percent: f64| {
        clock += 1;
        let status = format!(r#"{{"state":"{state}","task":"a","battery_percent":{percent}}}"#);
        path.hear(Duration::from_secs(clock), "a", status.as_bytes());
        path.departure(Duration::from_secs(clock))
    };
    let launch = |stint: &Vec<f64>| {
        say("unavailable", 100.0);
        let forecasts = Vec::from_iter(stint.iter().map(|&percent| say("on_task", percent)));
        say("servicing", RESERVE);
        let is_due = |&(seconds, error): &(f64, f64)| seconds - CAUTION * error <= WAY_OUT as f64;
        forecasts
            .iter()
            .position(|forecast| forecast.as_ref().is_some_and(is_due))
            .unwrap_or(stint.len())
    };
    stints.iter().map(launch).collect()
}

/// The same by a line through the reading of two minutes before and the last.
fn by_line(stint: &[f64]) -> usize {
    let is_due = |&now: &usize| {
        stint[now] - (stint[now - 120] - stint[now]) * WAY_OUT as f64 / 120.0 <= RESERVE
    };
    (120..stint.len()).find(is_due).unwrap_or(stint.len())
}

pub fn replay() {
    let Some(folder) = std::env::var_os("TEST_FLIGHTS") else {
        return println!("set TEST_FLIGHTS");
    };
    let stints = stints(folder.as_ref());
    for name in ["relief", "quota", "line"] {
        let mut lateness = Vec::new();
        for stints in stints.values() {
            let launches = match name {
                "line" => stints.iter().map(|stint| by_line(stint)).collect(),
                policy => by_controller(policy, stints),
            };
            lateness.extend(
                launches
                    .iter()
                    .zip(stints)
                    .map(|(at, stint)| (at + WAY_OUT) as f64 - stint.len() as f64),
            );
        }
        let late = Vec::from_iter(lateness.iter().filter(|&&seconds| seconds > 0.0));
        println!(
            "{name}: late in {} of {} flights, by {:.0} s on average and {:.0} s at most; the median is {:.0} s early",
            late.len(),
            lateness.len(),
            late.iter().copied().sum::<f64>() / late.len().max(1) as f64,
            late.iter().fold(0.0_f64, |most, seconds| most.max(**seconds)),
            -quantile(&mut lateness.clone(), 0.5),
        );
    }
}
