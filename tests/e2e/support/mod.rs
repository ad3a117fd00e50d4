//! Brokers, processes and aircraft for the tests.

pub mod autopilot;
mod broker;
pub mod browser;
mod client;
pub mod hills;
mod process;

use std::net::TcpListener;
use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use broker::{Broker, Valve};
pub use client::Client;
pub use process::{Controller, Process, Site, onstation};

/// Two relay stations and exactly one searcher; everyone else is in reserve.
pub const RELAY: &str = "[fleet]\nid = 'test'\nsize = 6\nturnaround = '45m'\n[policy]\nname = 'theta'\ntheta = 0.01\n\
                         [relay]\nrequired = 2\nendurance = '30m'\n[[task]]\nname = 'search'\nendurance = '30m'\n";
/// Every ready asset is sent.
pub const PATROL: &str = "[fleet]\nid = 'test'\nsize = 4\nturnaround = '45m'\n[policy]\nname = 'whittle'\n\
                          [[task]]\nname = 'search'\nendurance = '30m'\n";

/// Waits for `look` to find something. The limit only turns a hang into a failure.
pub fn eventually<T>(what: &str, look: impl FnMut() -> Option<T>) -> T {
    within(Duration::from_secs(60), what, look)
}

pub fn within<T>(limit: Duration, what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < limit, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub fn project(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn from_environment(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("set {name}; see docs/development.md"))
}

/// The status and the body. A server that is not there gives status 0.
pub fn http(method: &str, url: &str, headers: &[(&str, &str)], body: &str) -> (u16, String) {
    let agent: ureq::Agent =
        ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into();
    let request = headers
        .iter()
        .fold(ureq::http::Request::builder().method(method).uri(url), |request, (name, value)| {
            request.header(*name, *value)
        });
    let response = if body.is_empty() {
        agent.run(request.body(()).unwrap())
    } else {
        agent.run(request.body(body).unwrap())
    };
    response.map_or((0, String::new()), |mut response| {
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    })
}

pub fn get_json(url: &str) -> serde_json::Value {
    serde_json::from_str(&http("GET", url, &[], "").1).unwrap_or_default()
}
