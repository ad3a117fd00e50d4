//! The console in a real browser. Every click is made once, and must land.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::browser::*;
use crate::support::*;

fn demo(site: &Site, arguments: &str) -> Controller {
    Controller::from(Process::start(&mut site.bare(&format!("demo --no-person {arguments}"))))
}

/// Does something to an aircraft, from its dialog.
fn command(browser: &Browser, asset: &str, action: &str) {
    browser.act(&format!("#panel-aircraft [data-id={asset:?}]"), "click", &json!({}));
    browser.click(action, asset);
}

fn choose_from_menu(browser: &Browser, action: &str) {
    browser.click("menu", "");
    browser.act(&format!("#menu [data-action={action}]"), "click", &json!({}));
}

/// Clicks Approve or Reject beside the open proposal that says `what`.
fn decide(browser: &Browser, what: &str, action: &str) {
    let find = format!(
        "[...document.querySelectorAll('#proposals b')].find(it => it.textContent.includes({what:?}))
            ?.closest('li').querySelector('button').dataset.id"
    );
    browser.click(action, &eventually(what, || browser.evaluate(&find).as_str().map(String::from)));
}

fn point_at(place: &Value) -> Value {
    let inside = |side: &str| place[side].as_f64().unwrap() as i64 + 10;
    json!({ "type": "pointerMove", "x": inside("x"), "y": inside("y") })
}

fn press(browser: &Browser) {
    browser
        .mouse(&json!(["pointerDown", "pointerUp"].map(|it| json!({ "type": it, "button": 0 }))));
}

#[test]
#[ignore = "needs Chromium"]
fn it_draws_the_demo_live_on_every_screen_and_says_when_it_is_stale() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = demo(&site, "--speed 60");
    let browser = Browser::open(&demo.url);
    within(std::time::Duration::from_secs(90), "some of the search", || {
        (demo.fleet()["search"]["found"].as_f64() > Some(0.15)).then_some(())
    });
    for (part, text) in [
        ("#tiles", "✔ Relay up"),
        ("#tiles", "POS"),
        ("#map", "relay 0"),
        ("#map", "base"),
        ("#map", "↑ N"),
        ("#map", "no-fly"),
        ("#map", " m AGL"),
        ("#legend", "radio shadow"),
        ("#panel-aircraft", "sweeping"),
    ] {
        browser.wait_for_text(part, text);
    }
    until("the hills", || browser.evaluate("!!document.querySelector('#map .relief')") == true);
    browser.look_on_every_screen("demo");
    for (tab, text) in
        [("search", "lakeside"), ("log", "relay"), ("details", "Bound"), ("crew", "Ready by")]
    {
        browser.click("tab", tab);
        browser.wait_for_text(&format!("#panel-{tab}"), text);
        browser.look(tab, if tab == "crew" { PHONE } else { LAPTOP });
        browser.assert_accessible();
    }
    choose_from_menu(&browser, "theme");
    browser.click("close", "");
    browser.look("night", LAPTOP);
    browser.assert_accessible();
    browser.assert_no_errors_and_nothing_from_outside();

    let pause = "[data-action=pause]:enabled:not([aria-disabled])";
    until("the controls to be steady", || browser.places(pause) != json!([]));
    demo.process.signal(Signal::SIGSTOP);
    browser.click("pause", "");
    browser.wait_for_text("#standing", "STALE");
    assert_eq!(browser.places("#controls button:enabled:not([data-action=menu])"), json!([]));
    browser.wait_for_text("#outcome", "NO ANSWER to: pause");
    browser.look("stale", LAPTOP);
    browser.assert_accessible();
    demo.process.signal(Signal::SIGCONT);
    until("fresh data", || browser.evaluate("document.body.classList.contains('stale')") == false);
    assert_eq!(demo.fleet()["launches"], "allowed", "an order that was given up on came true");
}

#[test]
#[ignore = "needs Chromium"]
fn a_hundred_aircraft_keep_their_places_in_a_list_that_is_scrolled() {
    let site = Site::new(include_str!("../missions/relay-100x8.toml"), 0)
        .with("MQTT__LISTEN", "127.0.0.1:0")
        .with("FLEET__LIFETIMES", "battery");
    let demo = demo(&site, "--speed 300 --config mission.toml");
    let browser = Browser::open(&demo.url);
    let buttons = || browser.places("#panel-aircraft button, #controls button");
    until("every aircraft", || buttons().as_array().unwrap().len() == 103);
    for (name, screen) in SCREENS {
        browser.resize(screen);
        browser.click("tab", "aircraft");
        browser.evaluate("document.querySelector('#panel-aircraft').scrollTop = 1500");
        let text = || browser.evaluate("document.querySelector('#panel-aircraft').textContent");
        let before = buttons();
        for _ in 0..5 {
            let shown = text();
            until("an update", || text() != shown);
            assert_eq!(buttons(), before, "{name}");
        }
        browser.look(&format!("hundred-{name}"), screen);
    }
    browser.assert_no_errors_and_nothing_from_outside();
}

#[test]
#[ignore = "needs Chromium"]
fn every_action_shows_its_outcome_and_what_aircraft_say_stays_text() {
    const HOSTILE: &str = "<img src=x onerror=alert(1)>";
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port)
        .with("CONTROLLER__MODE", "advisory")
        .with("HTTP__TOKEN", "open-sesame");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    aircraft.says(HOSTILE, "servicing");
    let grounded = json!({ "state": "unavailable", "reason": "it has no position fix" });
    aircraft.publish("status/h", grounded.to_string(), false);
    let browser = Browser::open(&controller.url);
    browser.wait_for_text("#login", "wants its token");
    browser.act("#login [name=token]", "value", &json!({ "text": "open-\n" }));
    browser.wait_for_text("#login", "that token is wrong");
    browser.act("#login [name=token]", "value", &json!({ "text": "sesame\n" }));
    browser.wait_for_text("#panel-aircraft", "it has no position fix");

    command(&browser, HOSTILE, "hold");
    browser.wait_for_text("#panel-aircraft", &format!("{HOSTILE} HELD"));
    assert_eq!(browser.places("img"), json!([]));
    command(&browser, "b", "ask-recall");
    browser.wait_for_text("#confirm-text", "It alone holds relay 1");
    assert_eq!(aircraft.received("command/b"), Vec::<Value>::new());
    browser.click("recall", "b");
    assert_eq!(aircraft.command_for("b")["action"], "recall");
    aircraft.says("b", "returning");
    browser.wait_for_text("#outcome", "Taken by b");
    browser.wait_for_text("#tiles", "✖ Relay down");
    browser.wait_for_text("#proposals", "assign d → relay 1");
    browser.wait_for_text("title", "proposal");
    browser.look_on_every_screen("advisory");
    decide(&browser, "assign d → relay 1", "reject");
    decide(&browser, "assign e → relay 1", "approve");
    assert_eq!(aircraft.command_for("e")["station"], 1);
    aircraft.says("e", "enroute relay 1");

    command(&browser, "f", "assign");
    browser.wait_for_text("#outcome", "very station is held");
    browser.act("#panel-aircraft [data-id=f]", "click", &json!({}));
    browser.act("#destination option:last-child", "click", &json!({}));
    browser.click("assign", "f");
    let refused = json!({ "command": aircraft.command_for("f")["id"], "reason": "no compass" });
    aircraft.says_with("f", "ready", json!({ "refused": refused }));
    browser.wait_for_text("#outcome", "REFUSED by f: assign f → search");
    browser.wait_for_text("#outcome", "no compass");

    command(&browser, HOSTILE, "ask-retire");
    browser.click("retire", HOSTILE);
    browser.wait_for_text("#panel-aircraft", "retired");
    browser.click("pause", "");
    browser.wait_for_text("#standing", "Launches are paused");
    browser.click("ask-resume", "");
    browser.wait_for_text("#standing", "Each launch waits");
    choose_from_menu(&browser, "reload");
    browser.wait_for_text("#outcome", "is in force");

    browser.click("ask-recall-all", "");
    assert_eq!(aircraft.received("command/a"), Vec::<Value>::new());
    browser.click("recall-all", "");
    assert_eq!(aircraft.command_for("a")["action"], "recall");
    browser.wait_for_text("#standing", "last down in");
    drop(broker);
    browser.wait_for_text("#standing", "NO BROKER");
    browser.wait_for_text("#standing", "RECALL NOT SENT");
    browser.click("ask-resume", "");
    browser.wait_for_text("#confirm-title", "Cancel the recall?");
}

#[test]
#[ignore = "needs Chromium"]
fn a_crash_is_seen_and_heard_on_a_phone_until_it_is_acknowledged_and_moves_no_control() {
    let broker = Broker::start();
    let mission = RELAY.replace(
        "[[task]]",
        "stations = [{lat=47.01,lon=8,alt=80}, {lat=47.02,lon=8,alt=80}]\n[[task]]",
    ) + "stations = [{lat=47.025,lon=8.01,alt=60}]";
    let site = Site::new(&mission, broker.port).with("CONTROLLER__LOST_AFTER", "4s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    let position = json!({ "position": { "lat": 47.025, "lon": 8.011, "alt": 60 } });
    let searching = || aircraft.says_with("c", "on_task search", position.clone());
    searching();
    let browser = Browser::open(&controller.url);
    browser.wait_for_text("#panel-aircraft", "at search");
    let controls = || {
        SCREENS.map(|(_, screen)| {
            browser.resize(screen);
            browser.places("#controls button, #tabs button, #zoom button, #map")
        })
    };
    let calm = controls();
    browser.evaluate("(window.tones = 0, OscillatorNode.prototype.start = OscillatorNode.prototype.stop = () => tones++, 0)");
    browser.click("tab", "map");
    aircraft.silence("c");

    browser.wait_for_text("#alarms", "c is lost in the air");
    browser.wait_for_text("title", "ALARM");
    browser.wait_for_text("#map", "c LOST");
    // No aircraft has given a position on the ground, so nothing says where the base is.
    assert_eq!(
        browser.evaluate("document.querySelector('#map').textContent.includes('base')"),
        false
    );
    until("a sound", || browser.evaluate("tones > 0") == true);
    assert_eq!(controls(), calm);
    let edge = |part: &str, side: &str| browser.places(part)[0][side].as_f64().unwrap();
    assert!(edge("#map .lost", "top") > edge("#alarms", "bottom"));
    browser.look_on_every_screen("alarm");

    browser.evaluate("document.querySelector('#panel-aircraft [data-id=c]').focus()");
    searching();
    browser.wait_for_text("#alarms", "No longer so: c is lost");
    assert_eq!(browser.evaluate("document.activeElement.dataset.id"), "c");
    browser.click("acknowledge", controller.wait_for_alarm("lost", true)["id"].as_str().unwrap());
    until("the alarm to go", || {
        browser.evaluate("document.querySelector('#alarms').textContent.includes('c is lost')")
            == false
    });
}

#[test]
#[ignore = "needs Chromium"]
fn a_click_approves_the_proposal_that_was_shown_there_or_nothing() {
    for (name, screen) in SCREENS {
        let broker = Broker::start();
        let site = Site::new(PATROL, broker.port).with("CONTROLLER__MODE", "advisory");
        let (controller, aircraft) = (site.run(), Client::connect(broker.port));
        let browser = Browser::open(&controller.url);
        browser.resize(screen);
        for id in ["a", "b"] {
            aircraft.says(id, "ready");
            browser.wait_for_text("#proposals", &format!("assign {id} "));
        }
        let buttons = || browser.places("[data-action=approve]");
        let (a, b) = (buttons()[0].clone(), buttons()[1].clone());
        browser.mouse(&json!([point_at(&a)]));

        aircraft.says("a", "servicing");
        site.write("mission.toml", "[fleet");
        assert_eq!(controller.post("reload", "").0, 400);
        browser.wait_for_text("#alarms", "not in force");
        browser.wait_for_text("#proposals", "Overtaken: assign a");
        aircraft.says("c", "ready");
        browser.wait_for_text("#proposals-title", "2 proposals");
        assert!(buttons()[0] == a && buttons()[1] == b, "{name}");
        press(&browser);

        let steady = "#proposal-rows li:nth-child(2) [data-action=approve]:not([aria-disabled])";
        until("b to have been read", || browser.places(steady) != json!([]));
        browser.mouse(&json!([point_at(&b)]));
        press(&browser);
        assert_eq!(aircraft.command_for("b")["action"], "assign");
        assert!(["command/a", "command/c"].iter().all(|it| aircraft.received(it).is_empty()));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_sighting_is_reported_on_the_map_and_the_end_leaves_a_summary() {
    let site = crate::finding::team(0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = demo(&site, "--speed 60 --config mission.toml");
    let browser = Browser::open(&demo.url);
    browser.wait_for_text("#panel-aircraft", "sweeping");
    let area = &browser.places("#map .area")[0];
    let middle = |side: &str, size: &str| {
        (area[side].as_f64().unwrap() + area[size].as_f64().unwrap() / 2.0) as i64
    };
    let (x, y) = (middle("x", "width"), middle("y", "height"));
    browser.mouse(&json!([{ "type": "pointerMove", "x": x, "y": y }]));
    press(&browser);
    browser.act("#look-text", "value", &json!({ "text": "a red jacket\t\t\n" }));
    browser.wait_for_text("#alarms", "a red jacket");
    browser.click("tab", "search");
    browser.wait_for_text("#panel-search", "is over it");
    browser.look_on_every_screen("sighting");
    for action in ["show-sighting", "ask-confirm", "confirm"] {
        browser.click(action, "1");
    }
    browser.wait_for_text("#tiles", "✔ Found");

    assert_eq!(demo.post("end", r#"{"ends": "6m"}"#).0, 200);
    browser.wait_for_text("#summary", "Sighting 1 was confirmed");
    assert_eq!(browser.places("#tiles .bad, #standing.bad"), json!([]));
    browser.look_on_every_screen("ended");
    assert_eq!(demo.get("/api/v1/report").0, 200);
}

#[test]
#[ignore = "needs Chromium"]
fn a_wind_that_grounds_the_fleet_can_be_given_again_from_it() {
    let broker = Broker::start();
    let model = "[[model]]\nname='q'\nassets=['a']\nspeed=12\nhover_time='30m'\ncharge_time='9m'\n";
    let task = "[[task]]\nname='search'\nstations=[{lat=47.01,lon=8,alt=60}]\n";
    let site = Site::new(
        &format!("[fleet]\nid='test'\nbase={{lat=47,lon=8}}\n{model}{task}"),
        broker.port,
    );
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    assert!(controller.ctl("wind 15 270").1.contains("too strong"));
    aircraft.says("a", "ready");
    let browser = Browser::open(&controller.url);
    browser.wait_for_text("#alarms", "the wind is 15 m/s from 270°");
    assert_eq!(aircraft.received("command/a"), Vec::<Value>::new());
    browser.click("ask-wind", "");
    browser.act("#wind-speed", "value", &json!({ "text": "3" }));
    browser.act("#wind-from", "value", &json!({ "text": "250" }));
    browser.assert_accessible();
    browser.click("wind", "");
    assert_eq!(aircraft.command_for("a")["task"], "search");
}
