//! Small missions made of the extremes that the reader accepts, planned and then flown.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use onstation::Mission;

const TIMES: &str = "'30m' '45m' '1ms' '1s' '90s' '12h' '3650d'";
const TRANSITS: &str = "'0s' '1us' '400ms' '5m' '14m59s' '1800d'";
const REWARDS: &str = "'linear' 'sqrt' 'log' {capped=2} {capped=1e-9} {saturating=1e-9} \
                       {saturating=1e9} [0] [0,0,1] [1e9,0] [1,3,2]";
const POLICIES: &str = "'auto' 'optimal' 'relief' 'scalable' 'quota' 'best-theta-plus' \
                        'theta-plus' 'best-theta' 'theta' 'concavity' 'whittle' \
                        'whittle-naive' 'greedy' 'random'";

/// Each key with its values. `-` leaves the key out.
type Keys = &'static [(&'static str, &'static str)];

const FLEET: Keys = &[
    ("size", "4 1 2 3 6"),
    ("turnaround", TIMES),
    ("bays", "- 1 2 1e9"),
    ("lifetimes", "- 'battery' 'uniform' 'rayleigh' 'deterministic'"),
    ("spread", "- 0 0.5"),
    ("phases", "- - 2"),
    ("combine", "- 'min' 'max' 'product'"),
    ("landing_reserve", "- 0 90"),
];
const POLICY: Keys =
    &[("name", POLICIES), ("theta", "- 0 1e-9 1"), ("learn", "- true"), ("spares", "- 1 60000")];
const RELAY: Keys = &[("required", "1 2 3"), ("endurance", TIMES), ("transit", TRANSITS)];
const TASK: Keys = &[
    ("endurance", TIMES),
    ("transit", TRANSITS),
    ("reward", REWARDS),
    ("weight", "- 0 1e-300 1e9"),
    ("stations", "- [{},{transit='100us'}]"),
];

fn table(head: &str, keys: Keys, choices: &mut Unstructured<'_>) -> Result<String> {
    let mut text = format!("{head}\n");
    for (key, values) in keys {
        let value = *choices.choose(&Vec::from_iter(values.split(' ')))?;
        if value != "-" {
            text += &format!("{key} = {value}\n");
        }
    }
    Ok(text)
}

fn mission(choices: &mut Unstructured<'_>) -> Result<String> {
    let mut text = table("[fleet]\nid = 'a'", FLEET, choices)?;
    text += &table("[policy]", POLICY, choices)?;
    if choices.arbitrary()? {
        text += &table("[relay]", RELAY, choices)?;
    }
    for name in 0..choices.int_in_range(1..=3)? {
        text += &table(&format!("[[task]]\nname = 't{name}'"), TASK, choices)?;
    }
    Ok(text)
}

/// A mission file, which is how a failing input is printed.
#[derive(Debug)]
struct Text(String);

impl<'a> libfuzzer_sys::arbitrary::Arbitrary<'a> for Text {
    fn arbitrary(choices: &mut Unstructured<'a>) -> Result<Self> {
        mission(choices).map(Self)
    }
}

libfuzzer_sys::fuzz_target!(|text: Text| {
    if let Ok(mission) = Mission::parse("mission.toml", text.0.as_bytes()) {
        onstation::internals::fly(&mission);
    }
});
