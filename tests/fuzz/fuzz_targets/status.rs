//! Any bytes as a run of statuses, one to a line, from a few assets to a live controller.
#![no_main]

use std::time::Duration;

use onstation::Mission;
use onstation::internals::Path;

const TEXT: &str = "[fleet]\nid='a'\nsize=4\nturnaround='1m'\nlifetimes='battery'\n\
                    [relay]\nrequired=1\nendurance='2m'\ntransit='10s'\n\
                    [[task]]\nname='search'\nendurance='2m'\nreward='sqrt'\n";

thread_local! {
    static FIRST: (Path, Mission) = {
        let mission = Mission::parse("mission.toml", TEXT.as_bytes()).unwrap();
        (Path::new(&mission, Duration::ZERO).unwrap(), mission)
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut path = FIRST.with(|(first, mission)| first.fresh(mission));
    for (second, line) in (0..).zip(bytes.split(|&byte| byte == b'\n')) {
        path.hear(Duration::from_secs(second), ["a", "b", "c", "d"][line.len() % 4], line);
    }
});
