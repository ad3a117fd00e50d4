use crate::study::scarcity::*;
use crate::support::mission;

#[test]
fn it_names_what_runs_out_first() {
    for (batteries, chargers, reward, expected) in [
        (30, 30, "'sqrt'", "aircraft"),
        (6, 6, "'sqrt'", "packs"),
        (30, 2, "'sqrt'", "chargers"),
        (30, 30, "{capped=1}", ""),
    ] {
        let team = mission(&format!(
            "[fleet]\nid='a'\n[[model]]\nname='q'\nassets=['a','b','c','d','e']\nspeed=13\nhover_time='30m'\n\
             charge_time='45m'\nswap_time='3m'\nbatteries={batteries}\nchargers={chargers}\n\
             [[task]]\nname='t'\nreward={reward}"
        ));
        assert_eq!(limited_by(&team.scenario).join(" "), expected);
    }
}
