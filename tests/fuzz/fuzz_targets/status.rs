//! Any bytes as a run of statuses, one to a line, from a few assets to a live controller.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use onstation::Mission;
use onstation::internals::Path;

/// Small, because each input gets a new controller.
const TEXT: &str = "[fleet]\nid='a'\nsize=3\nturnaround='5m'\nlifetimes='battery'\n\
                    [relay]\nrequired=1\nendurance='30m'\ntransit='1m'\n\
                    [[task]]\nname='search'\nendurance='30m'\nreward='sqrt'\n";

static MISSION: LazyLock<Mission> =
    LazyLock::new(|| Mission::parse("mission.toml", TEXT.as_bytes()).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut path = Path::new(&MISSION, Duration::from_secs(10)).unwrap();
    for (second, line) in (0..).zip(bytes.split(|&byte| byte == b'\n')) {
        path.hear(Duration::from_secs(second), ["a", "b", "c"][line.len() % 3], line);
    }
});
