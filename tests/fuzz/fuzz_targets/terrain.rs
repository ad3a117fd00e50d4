//! Any bytes as an elevation file. Only SRTM is known by its name.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["fuzz", "n47e008.hgt"] {
        onstation::internals::read_elevations(name, bytes);
    }
});
