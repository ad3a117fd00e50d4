//! Assets that differ in charge, and posts that differ in what they need.

use super::*;

const POLICIES: [&str; 6] = ["relief", "optimal", "theta", "theta-plus", "quota", "scalable"];

/// The relay needs 60%, and the search 30%.
fn far_relay(policy: &str) -> String {
    format!(
        "[fleet]\nid='a'\nsize=12\nturnaround='45m'\nlifetimes='battery'\n[policy]\nname='{policy}'\n\
         [relay]\nrequired=1\nendurance='30m'\ntransit='7m'\n\
         [[task]]\nname='search'\nendurance='30m'\ntransit='1m'\nreward='sqrt'\n"
    )
}

/// `far` is worth far more and needs 80%; `near` needs 30%.
fn far_and_near(policy: &str) -> String {
    format!(
        "[fleet]\nid='a'\nsize=8\nturnaround='45m'\nlifetimes='battery'\n[policy]\nname='{policy}'\n\
         [[task]]\nname='far'\nendurance='30m'\ntransit='11m'\nweight=50\n\
         [[task]]\nname='near'\nendurance='30m'\ntransit='1m'\nreward='sqrt'\n"
    )
}

impl Bench {
    /// Every asset does as it is told for so many seconds. Returns the commands.
    fn obey_for(&mut self, seconds: u32) -> Vec<String> {
        let mut all = Vec::new();
        for _ in 0..seconds {
            self.wait(1.0);
            for command in self.commands().split(", ").filter(|command| !command.is_empty()) {
                let (id, post) = command.split_once(' ').unwrap();
                let state =
                    if post == "recall" { "returning".into() } else { format!("on_task {post}") };
                let battery = json!({ "battery_percent": self.talking[id]["battery_percent"] });
                self.says_with(id, &state, battery);
                all.push(command.to_owned());
            }
        }
        all
    }
}

#[test]
fn the_only_asset_that_can_reach_the_relay_is_kept_for_it() {
    for policy in POLICIES {
        let mut bench = Bench::new(&far_relay(policy));
        bench.says_with("hop", "on_task relay 0", json!({ "battery_percent": 76 }));
        bench.ready_at("full", 100);
        bench.ready_at("a b c d e f g h i j", 50);
        let commands = bench.obey_for(120);
        assert!(commands.contains(&"a search".into()), "{policy}: {commands:?}");
        assert!(!commands.contains(&"full search".into()), "{policy}: {commands:?}");

        bench.crash("hop");
        assert!(bench.commands().starts_with("full relay 0"), "{policy}");
    }
}

#[test]
fn assets_that_can_neither_relay_nor_search_are_no_cover_for_the_relay() {
    let errand = "[[task]]\nname='errand'\nendurance='30m'\nweight=0\n";
    for policy in ["relief", "theta"] {
        let mut bench = Bench::new(&(far_relay(policy).replace("'1m'", "'6m'") + errand));
        bench.says_with("hop", "on_task relay 0", json!({ "battery_percent": 100 }));
        bench.says_with("searcher", "on_task search", json!({ "battery_percent": 100 }));
        bench.ready_at("full", 100);
        bench.ready_at("a b c d e f g h i", 50);
        assert_eq!(bench.obey_for(30), [""; 0], "{policy}");
        assert_eq!(bench.waiting("search").unwrap(), "the reserve is kept for the relay's reliefs");
    }
}

#[test]
fn a_near_station_leaves_the_far_one_the_asset_that_can_reach_it() {
    for policy in POLICIES {
        let stations = "required=2\nendurance='30m'\nstations=[{transit='1m'},{transit='7m'}]";
        let text = far_relay(policy).replace("required=1\nendurance='30m'\ntransit='7m'", stations);
        let mut bench = Bench::new(&text);
        bench.ready_at("full", 100);
        bench.ready_at("a b c d e f g h i j k", 50);
        assert_eq!(bench.obey_for(3)[..2], ["a relay 0", "full relay 1"], "{policy}");
    }
}

#[test]
fn the_best_charged_goes_when_no_harder_post_would_miss_it() {
    let mut bench = Bench::new(&far_relay("theta"));
    bench.says("hop", "on_task relay 0");
    bench.ready_at("half", 50);
    bench.ready_at("a b c d e f g h i j", 100);
    assert_eq!(bench.obey_for(3)[0], "a search");

    // Nor does the relay make do with less for the sake of a search.
    let mut bench = Bench::new(&far_relay("theta").replace("'1m'", "'11m'"));
    bench.ready_at("less", 70);
    bench.ready_at("full", 100);
    assert_eq!(bench.obey_for(3), ["full relay 0"]);
}

#[test]
fn a_task_that_nobody_can_reach_says_so_and_the_others_are_flown() {
    for policy in ["relief", "optimal", "whittle", "greedy", "quota", "scalable", "random"] {
        let mut bench = Bench::new(&far_and_near(policy));
        bench.ready_at("a b c d e f g h", 75);
        let commands = bench.obey_for(3);
        assert!(!commands.is_empty() && commands.iter().all(|c| c.ends_with("near")), "{policy}");
    }
    for policy in ["relief", "optimal", "whittle", "greedy", "quota", "scalable"] {
        let mut bench = Bench::new(&far_and_near(policy).replace("'sqrt'", "{capped=1}"));
        bench.ready_at("a b c d e f g h", 75);
        assert_eq!(bench.obey_for(3), ["a near"], "{policy}");
        let why = bench.waiting("far");
        assert_eq!(
            why.as_deref(),
            Some("no asset in reserve has the 80% that it needs"),
            "{policy}"
        );
    }
}

#[test]
fn a_relay_that_cannot_be_filled_says_why() {
    for policy in POLICIES {
        let mut bench = Bench::new(&far_relay(policy));
        bench.wait(3.0);
        assert_eq!(bench.waiting("relay").unwrap(), "station 0: no asset is in reserve");
        bench.ready_at("a b c d e f g h i j k l", 50);
        assert_eq!(bench.obey_for(3), [""; 0], "{policy}");
        let why = bench.waiting("relay").unwrap();
        assert_eq!(why, "station 0: no asset in reserve has the 60% that it needs");
    }
}

#[test]
fn a_proposal_is_withdrawn_when_another_asset_should_go() {
    let mut bench = Bench::new(&(far_relay("theta") + "[controller]\nmode='advisory'"));
    let proposed = |bench: &Bench| -> Vec<String> {
        bench.controller.view(bench.now).proposals.iter().map(|p| p.asset.to_string()).collect()
    };
    bench.says("hop", "on_task relay 0");
    bench.ready_at("full", 100);
    bench.wait(3.0);
    assert_eq!(proposed(&bench), ["full"]);
    bench.ready_at("half", 50);
    assert_eq!(proposed(&bench), ["half"]);
}

/// Too small to hold its relay, so it flies in spells.
const SPELLS: &str = "[fleet]\nid='a'\nsize=8\nturnaround='45m'\nlifetimes='battery'\n\
                      [relay]\nrequired=3\nendurance='30m'\ntransit='1m'\n\
                      [[task]]\nname='near'\nendurance='30m'\ntransit='1m'\n";

#[test]
fn a_team_waits_for_an_asset_that_is_coming_and_not_for_one_that_is_out_of_action() {
    for (last, launches) in [("ready", 8), ("servicing", 0), ("unavailable", 7)] {
        let mut bench = Bench::new(SPELLS);
        bench.ready_at("a b c d e f g", 100);
        bench.says("h", last);
        assert_eq!(bench.obey_for(5).len(), launches, "{last}");
    }
}

#[test]
fn a_team_does_not_wait_for_a_task_that_nobody_can_reach() {
    let far = "[[task]]\nname='far'\nendurance='30m'\ntransit='11m'\nweight=50\n";
    let mut bench = Bench::new(&format!("{SPELLS}{far}"));
    bench.ready_at("a b c d e f g h", 75);
    assert_eq!(bench.obey_for(5)[..4], ["a relay 0", "b relay 1", "c relay 2", "d near"]);
    assert_eq!(bench.waiting("far").unwrap(), "no asset in reserve has the 80% that it needs");
}
