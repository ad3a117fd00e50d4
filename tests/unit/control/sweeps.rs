//! Sweeps, and what counts as seen.

use super::*;
use crate::geometry::{Height, Located, Position};
use crate::search::Stretch;

/// A field of 1.5 km by 2.2 km, which takes several sorties and one searcher at a time.
const FIELD: &str = "[fleet]\nid='a'\nlanding_reserve=20\nbase={lat=47,lon=8}\n\
                     [[model]]\nname='q'\nassets=['a','b']\nspeed=13\nhover_time='30m'\ncharge_time='9m'\n\
                     [[task]]\nname='field'\nreward={capped=1}\n\
                     area={alt=60,swath=40,points=[[47.01,7.99],[47.01,8.01],[47.03,8.01],[47.03,7.99]]}\n";

fn at(position: Position, more: Value) -> Value {
    let mut status =
        json!({ "battery_percent": 100, "can": ["route", "sweep"], "position": position });
    status.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    status
}

fn pad(id: &str) -> Position {
    Position { lat: 47.0, lon: if id == "a" { 8.0 } else { 8.001 }, alt: Height::ZERO }
}

impl Bench {
    /// `a` is at the start of its sweep, and `b` is in reserve.
    fn sweeping(text: &str) -> Self {
        let mut bench = Self::new(text);
        bench.feed(Input::Clock(WallTime::EPOCH));
        ["a", "b"].into_iter().for_each(|id| bench.says_with(id, "ready", at(pad(id), json!({}))));
        assert_eq!(bench.next_commands(4.0), "a field 0");
        bench.says_with(
            "a",
            "enroute field 0",
            json!({ "battery_percent": 100, "can": ["route", "sweep"] }),
        );
        bench.wait(100.0);
        bench.reaches(0);
        bench
    }

    fn sweep_of(&self, id: &str) -> Arc<[Position]> {
        self.sent_to(id).iter().rev().find_map(|sent| sent.route.as_ref()).unwrap().work().into()
    }

    /// `a` flies on to that point of its sweep.
    fn reaches(&mut self, point: usize) {
        let sweep = self.sweep_of("a");
        for swept in self.asset("a").swept.unwrap()..=point {
            self.wait(4.0);
            self.says_with("a", "on_task field 0", at(sweep[swept], json!({ "swept": swept })));
        }
    }

    fn share(&self) -> f64 {
        self.controller.view(self.now).tasks[0].coverage.as_ref().unwrap().share
    }

    fn stretches(&self) -> Vec<Stretch> {
        let stretch = |output: &Output| {
            if let Output::Remember(Fact::Swept(seen)) = output { Some(*seen) } else { None }
        };
        self.outputs.iter().filter_map(stretch).collect()
    }
}

#[test]
fn a_relief_begins_at_the_last_point_that_a_lost_searcher_reported() {
    let mut bench = Bench::sweeping(FIELD);
    assert_eq!(bench.share(), 0.0);
    bench.reaches(7);
    bench.crash("a");
    assert_eq!(bench.next_commands(20.0), "b field 0");
    assert!(bench.sweep_of("b")[0].distance_to(&bench.sweep_of("a")[7]) < 0.01);
}

#[test]
fn what_was_seen_outlives_a_restart_and_an_edit_of_the_area() {
    let mut before = Bench::sweeping(FIELD);
    before.reaches(50);
    let restarted = |text: &str| {
        let mut bench = Bench::new(text);
        bench.feed(Input::Restore(Memory { swept: before.stretches(), ..Memory::default() }));
        bench
    };
    let mut same = restarted(FIELD);
    same.says_with("b", "ready", at(pad("b"), json!({})));
    assert_eq!((same.next_commands(4.0).as_str(), same.share()), ("b field 0", before.share()));
    assert!(same.sweep_of("b")[0].distance_to(&before.sweep_of("a")[50]) < 41.0);

    let narrower = restarted(&FIELD.replace("swath=40", "swath=25")).share();
    assert!(
        (0.7 * before.share()..=before.share()).contains(&narrower),
        "{narrower} {}",
        before.share()
    );
    assert_eq!(restarted(&FIELD.replace("47.0", "46.9")).share(), 0.0);
    let (share, edited) = (before.share(), mission(&FIELD.replace("capped=1", "capped=2")));
    before.feed(Input::Reload(plan(&edited), edited.controller));
    assert_eq!(before.share(), share);
}

#[test]
fn a_count_that_nothing_bears_out_is_not_believed() {
    let mut bench = Bench::sweeping(FIELD);
    bench.reaches(3);
    let (share, here) = (bench.share(), bench.sweep_of("a")[3]);
    bench.hears("a", &json!({ "state": "on_task", "task": "field", "swept": 60 }));
    bench.wait(2.0);
    for swept in [6, 100_000, 1] {
        bench.says_with("a", "on_task field 0", at(here, json!({ "swept": swept })));
        bench.wait(30.0);
    }
    assert!(share > 0.0 && bench.share() == share);
    bench.says_with("a", "on_task field 0", json!({ "swept": 6 }));
    bench.wait(2.0);
    assert_eq!(bench.asset("a").swept, Some(6));
}

#[test]
fn one_that_cannot_sweep_hovers_in_the_area() {
    let mut bench = Bench::new(FIELD);
    bench.says_with("a", "ready", json!({ "battery_percent": 100 }));
    bench.wait(4.0);
    let sent = bench.sent_to("a")[0].message(WallTime::EPOCH);
    let area = mission(FIELD).scenario.tasks[0].area.clone().unwrap();
    assert!(sent.sweep.is_empty() && area.contains(&sent.position.unwrap()));
}

#[test]
fn at_the_end_of_its_sweep_it_is_given_another_or_else_recalled() {
    for (can, next) in
        [(json!(["route", "sweep", "move"]), "a field 0"), (json!(["route", "sweep"]), "a recall")]
    {
        let mut bench = Bench::sweeping(FIELD);
        let sweep = bench.sweep_of("a");
        let last = sweep.len() - 1;
        bench.reaches(last - 1);
        bench.wait(4.0);
        bench.says_with(
            "a",
            "on_task field 0",
            at(sweep[last], json!({ "swept": last, "can": can })),
        );
        assert!(bench.commands().starts_with(next));
        // Its old count is not taken for the new sweep's.
        let share = bench.share();
        bench.wait(4.0);
        assert_eq!((bench.share(), bench.outcomes("a").len()), (share, 1));
    }
}

#[test]
fn one_that_can_be_moved_goes_over_nothing_again_while_some_is_unseen() {
    let small = FIELD.replace("47.03", "47.012");
    let revisits = |can: Value| {
        let mut bench = Bench::new(&small);
        bench.says_with("a", "ready", at(pad("a"), json!({ "can": can })));
        bench.wait(4.0);
        let sweep = bench.sweep_of("a");
        sweep.iter().enumerate().any(|(nth, point)| sweep[..nth].contains(point))
    };
    assert!(revisits(json!(["route", "sweep"])) && !revisits(json!(["route", "sweep", "move"])));
}

#[test]
fn one_that_repeats_ground_flies_on_if_nothing_unseen_is_in_reach_and_is_not_left_waiting() {
    let mut first = Bench::sweeping(&FIELD.replace("47.03", "47.012"));
    first.reaches(first.sweep_of("a").len() - 1);
    // The far part is beyond its range.
    let mut bench = Bench::new(&FIELD.replace("47.03", "47.014"));
    bench.feed(Input::Clock(WallTime::EPOCH));
    bench.feed(Input::Restore(Memory { swept: first.stretches(), ..Memory::default() }));
    let says = |bench: &mut Bench, state, position, swept: Option<usize>| {
        let (can, limits) = (["route", "sweep", "move"], json!({ "max_range": 1_300 }));
        let status = at(position, json!({ "can": can, "limits": limits, "swept": swept }));
        bench.says_with("a", state, status);
    };
    says(&mut bench, "ready", pad("a"), None);
    assert_eq!(bench.next_commands(4.0), "a field 0");
    says(&mut bench, "enroute field 0", pad("a"), None);
    bench.wait(100.0);
    let sweep = bench.sweep_of("a");
    for (swept, &point) in sweep.iter().enumerate() {
        bench.wait(4.0);
        assert_eq!(bench.commands(), "");
        says(&mut bench, "on_task field 0", point, Some(swept));
    }
    assert!(sweep.len() > 3 && bench.share() < 1.0);
    assert_eq!(bench.commands(), "a field 0");
}

#[test]
fn its_departure_is_forecast_from_where_its_sweep_will_have_taken_it() {
    let far = FIELD.replace("47.03", "47.05").replace("7.99]", "8.008]");
    let mut bench = Bench::sweeping(&far);
    let sweep = bench.sweep_of("a");
    let (mut swept, mut turns, mut flown) = (0, Vec::new(), 100.0);
    // It flies at its airspeed, and its battery is as the mission has it.
    while 30.0 * 60.0 * 0.8 - flown > sweep[swept].distance_to(&pad("a")) / 13.0 + 20.0 {
        let seconds = sweep[swept].distance_to(&sweep[swept + 1]) / 13.0;
        bench.wait(seconds);
        (swept, flown) = (swept + 1, flown + seconds);
        let more = json!({ "swept": swept, "battery_percent": 100.0 - flown / 18.0 });
        bench.says_with("a", "on_task field 0", at(sweep[swept], more));
        turns.push(flown + bench.asset("a").leaves_in_seconds.unwrap());
    }
    let from_the_middle = 30.0 * 60.0 * 0.8 - mission(&far).scenario.tasks[0].transit.as_secs_f64();
    let forecast = turns[turns.len() / 2];
    assert!(
        (forecast - flown).abs() < 40.0 && (from_the_middle - flown).abs() > 80.0,
        "{forecast} {flown} {from_the_middle}"
    );
}

#[test]
fn ground_that_a_searcher_skips_is_not_seen_and_is_flown_next() {
    let (mut honest, mut bench) = (Bench::sweeping(FIELD), Bench::sweeping(FIELD));
    let sweep = bench.sweep_of("a");
    // It cuts across from one lane to the next.
    let turn =
        (1..sweep.len()).find(|&nth| sweep[nth].distance_to(&sweep[nth + 1]) < 45.0).unwrap();
    let (from, to) = (turn - 5, turn + 6);
    honest.reaches(to + 3);
    bench.reaches(from);
    for (swept, &point) in sweep.iter().enumerate().take(to + 4).skip(to) {
        bench.wait(4.0);
        bench.says_with("a", "on_task field 0", at(point, json!({ "swept": swept })));
    }
    assert_eq!(honest.stretches().len() - bench.stretches().len(), 10);
    bench.crash("a");
    assert_eq!(bench.next_commands(20.0), "b field 0");
    assert!(bench.sweep_of("b").iter().any(|point| point.distance_to(&sweep[turn - 2]) < 0.01));
}

#[test]
fn a_sweep_keeps_inside_a_fence_and_covers_what_is_there() {
    // The fence is the area's own outline, with a way down to the pads.
    let corners = [(46.999, 7.99), (46.999, 8.01), (47.012, 8.01), (47.012, 7.99)]
        .map(|(lat, lon)| json!({ "lat": lat, "lon": lon }));
    let fenced = |more: Value| {
        let mut more = more;
        more["fences"] = json!([{ "keep": "inside", "points": corners, "margin": 7 }]);
        more
    };
    let mut bench = Bench::new(&FIELD.replace("47.03", "47.012"));
    bench.says_with("a", "ready", at(pad("a"), fenced(json!({}))));
    assert_eq!(bench.next_commands(4.0), "a field 0");
    bench.says_with("a", "enroute field 0", at(pad("a"), fenced(json!({}))));
    bench.wait(100.0);
    for (swept, &point) in bench.sweep_of("a").iter().enumerate() {
        assert!(point.lat < 47.011_94 && (7.990_09..8.009_91).contains(&point.lon), "{point:?}");
        bench.wait(4.0);
        bench.says_with("a", "on_task field 0", at(point, fenced(json!({ "swept": swept }))));
    }
    assert!(bench.share() > 0.99, "{}", bench.share());
}

#[test]
fn one_whose_fence_shuts_off_the_whole_area_is_not_tried_and_the_reason_is_given() {
    let mut bench = Bench::new(FIELD);
    let fences = json!([{ "keep": "inside", "centre": { "lat": 47, "lon": 8 }, "radius": 300 }]);
    bench.says_with("a", "ready", at(pad("a"), json!({ "fences": fences })));
    assert_eq!(bench.next_commands(60.0), "");
    assert!(bench.waiting("field").unwrap().contains("fences"));
}
