//! Missions that list their aircraft by model.

use super::*;

/// `small` cannot reach `far`, and its batteries are swapped.
fn mixed(policy: &str) -> String {
    format!(
        "[fleet]\nid='a'\nlanding_reserve=20\nbase={{lat=47,lon=8}}\n[policy]\nname='{policy}'\n\
         [[model]]\nname='large'\nassets=['l1','l2','l3']\nspeed=16\nhover_time='60m'\ncharge_time='30m'\n\
         [[model]]\nname='small'\nassets=['s1','s2','s3']\nspeed=10\nhover_time='25m'\ncharge_time='40m'\n\
         batteries=12\nswap_time='2m'\n\
         [relay]\nrequired=1\nstations=[{{lat=47.01,lon=8,alt=60}}]\n\
         [[task]]\nname='far'\nreward='sqrt'\nstations=[{{lat=47.06,lon=8,alt=60}}]\n"
    )
}

fn notices(bench: &Bench) -> Vec<String> {
    let notice = |output: &Output| match output {
        Output::Record(Event::Notice { asset, what, .. }) => Some(format!("{asset} {what}")),
        _ => None,
    };
    bench.outputs.iter().filter_map(notice).collect()
}

#[test]
fn under_every_policy_each_model_goes_where_it_suits() {
    for policy in ["relief", "optimal", "theta", "theta-plus", "quota", "scalable"] {
        let mut bench = Bench::new(&mixed(policy));
        bench.ready_at("l1 l2 l3 s1 s2 s3", 100);
        bench.wait(3.0);
        let commands = bench.commands();
        // For an empty station, `relief` takes the quickest.
        let first =
            if policy == "relief" { "l1 relay 0, l2 far 0" } else { "s1 relay 0, l1 far 0" };
        assert!(commands.starts_with(first), "{policy}: {commands}");
        assert!(
            !commands.contains("s2 far") && !commands.contains("s3 far"),
            "{policy}: {commands}"
        );
    }
}

#[test]
fn a_post_that_is_out_of_range_says_so_and_the_operator_cannot_send_one_there() {
    let mut bench = Bench::with_ready(&mixed("relief"), "s1 s2 s3");
    assert_eq!(bench.commands(), "s1 relay 0");
    assert!(bench.waiting("far").unwrap().contains("of a model that can reach it"));
    let assign = Request::Assign { asset: "s2".into(), task: "far".into(), station: None };
    assert!(bench.operate(assign).unwrap_err().to_string().contains("cannot get there and back"));
}

#[test]
fn the_nearer_site_covers_an_empty_station() {
    let text = mixed("relief").replace("speed=16", "speed=16\nbase={lat=47.009,lon=8}");
    assert!(Bench::with_ready(&text, "s1 l1").commands().starts_with("l1 relay 0"));
}

#[test]
fn an_asset_in_no_model_is_named_once_and_never_launched_but_can_be_recalled() {
    let mut bench = Bench::with_ready(&mixed("relief"), "stranger");
    bench.wait(20.0);
    assert_eq!(
        (bench.commands(), notices(&bench)),
        (String::new(), vec!["stranger no_model".into()])
    );
    assert!(bench.asset("stranger").passed_over.unwrap().contains("no [[model]]"));
    bench.says("stranger", "on_task far 0");
    bench.operate(Request::Recall("stranger".into())).unwrap();
    assert_eq!(bench.commands(), "stranger recall");
}

#[test]
fn a_full_battery_at_a_reboot_is_doubted_only_where_batteries_are_not_swapped() {
    for (id, expected) in [("s1", "s1 relay 0"), ("l1", "")] {
        let mut bench = Bench::new(&mixed("relief"));
        bench.says_with(id, "servicing", json!({ "battery_percent": 22, "boot": "1" }));
        bench.wait(60.0);
        bench.says_with(id, "ready", json!({ "battery_percent": 100, "boot": "2" }));
        assert_eq!(bench.commands(), expected);
    }
}

#[test]
fn no_searcher_takes_the_battery_that_the_relay_will_need() {
    let team = |batteries: u8| {
        format!(
            "[fleet]\nid='a'\nlanding_reserve=20\nspread=0\n\
             [[model]]\nname='quad'\nassets=['a','b','c','d']\nspeed=13\nhover_time='40m'\n\
             charge_time='40m'\nbatteries={batteries}\nswap_time='1m'\n\
             [relay]\nrequired=1\ntransit='2m'\n[[task]]\nname='search'\ntransit='2m'\nreward={{capped=1}}\n"
        )
    };
    for (batteries, expected) in [(4, ""), (8, "b search")] {
        let mut bench = Bench::new(&team(batteries));
        bench.says_with("a", "on_task relay 0", json!({ "battery_percent": 45 }));
        bench.says_with("c", "servicing", json!({ "battery_percent": 20 }));
        bench.says_with("d", "servicing", json!({ "battery_percent": 20 }));
        bench.ready_at("b", 100);
        bench.wait(4.0);
        assert_eq!(bench.commands(), expected, "{batteries} batteries");
    }
}

#[test]
fn a_reload_moves_an_asset_to_its_new_model() {
    let mut bench = Bench::with_ready(&mixed("relief"), "s1 s2");
    let edited = mission(&mixed("relief").replace("'l3'", "'s2'").replace("'s1','s2'", "'l3'"));
    bench.feed(Input::Reload(plan(&edited), edited.controller));
    assert_eq!(
        (bench.asset("s2").model.as_deref(), notices(&bench)),
        (Some("large"), vec!["s1 no_model".into()])
    );
}
