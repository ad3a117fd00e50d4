//! Any bytes as a run of statuses, one to a line, from a few assets to a live controller.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use onstation::Mission;
use onstation::internals::Path;

static MISSION: LazyLock<Mission> = LazyLock::new(|| {
    Mission::parse("mission.toml", include_bytes!("../../../config/relay-and-search.toml")).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut path = Path::new(&MISSION, Duration::from_secs(10)).unwrap();
    for (second, line) in (0..).zip(bytes.split(|&byte| byte == b'\n')) {
        path.hear(Duration::from_secs(second), ["a", "b", "c"][line.len() % 3], line);
    }
});
