//! The console in a real browser.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::browser::*;
use crate::support::*;

fn demo(site: &Site, arguments: &str) -> Controller {
    Controller::from(Process::start(&mut site.bare(&format!("demo --speed 300{arguments}"))))
}

#[test]
#[ignore = "needs Chromium"]
fn it_draws_the_demo_live_on_a_laptop_and_a_tablet_and_says_when_it_is_stale() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = Controller::from(Process::start(&mut site.bare("demo --speed 100")));
    let browser = Browser::open(&demo.url);
    within(std::time::Duration::from_secs(90), "half of an area", || {
        (demo.fleet()["tasks"][1]["coverage"]["share"].as_f64() > Some(0.5)).then_some(())
    });
    for (part, text) in [
        ("#tiles", "✔ UP"),
        ("#tiles", "Bound"),
        ("#map", "relay 0"),
        ("#map", "base"),
        ("#map", "↑ N"),
        ("#map", "no-fly"),
        ("#map", " m AGL"),
        ("#legend", "radio shadow"),
        ("#coverage", "lakeside"),
        ("#assets", "sweeping"),
        ("#decisions", "must soon leave"),
        ("#timeline", "alpha"),
        ("#leaving", "➜ "),
    ] {
        browser.wait_for_text(part, text);
    }
    until("the hills", || browser.evaluate("!!document.querySelector('#map .relief')") == true);
    browser.look("laptop", LAPTOP);
    browser.look("tablet", TABLET);
    browser.look("phone", PHONE);
    browser.assert_accessible();
    browser.assert_no_errors_and_nothing_from_outside();

    demo.process.signal(Signal::SIGSTOP);
    browser.wait_for_text("#banners", "STALE");
    assert_eq!(
        browser.evaluate(
            "document.querySelectorAll('#controls button:enabled:not([data-place=sound])').length"
        ),
        0
    );
    browser.look("stale", LAPTOP);
    browser.assert_accessible();
    demo.process.signal(Signal::SIGCONT);
    until("fresh data", || browser.evaluate("document.body.classList.contains('stale')") == false);
}

#[test]
#[ignore = "needs Chromium"]
fn it_fits_a_hundred_aircraft() {
    let site = Site::new(include_str!("../missions/relay-100x8.toml"), 0)
        .with("MQTT__LISTEN", "127.0.0.1:0")
        .with("FLEET__LIFETIMES", "battery");
    let demo = demo(&site, " --config mission.toml");
    let browser = Browser::open(&demo.url);
    until("an hour", || demo.fleet()["uptime_seconds"].as_f64() > Some(12.0));
    assert_eq!(browser.evaluate("document.querySelectorAll('.chip').length"), 100);
    browser.look("hundred-laptop", LAPTOP);
    browser.look("hundred-tablet", TABLET);
    browser.look("hundred-phone", PHONE);
    browser.assert_no_errors_and_nothing_from_outside();
}

#[test]
#[ignore = "needs Chromium"]
fn every_action_works_from_it_and_what_aircraft_say_stays_text() {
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
    browser.wait_for_text("#banners", "wants its token");
    browser.act("#login [name=token]", "value", &json!({ "text": "open-\n" }));
    browser.wait_for_text("#banners", "that token is wrong");
    browser.act("#login [name=token]", "value", &json!({ "text": "sesame\n" }));

    browser.wait_for_text("#assets", "it has no position fix");

    let command = |asset: &str, action: &str| {
        browser.click("open", asset);
        browser.click(action, asset);
        until("the dialog to close", || {
            browser.evaluate("document.querySelector('#asset-dialog').open") == false
        });
    };
    command(HOSTILE, "hold");
    browser.wait_for_text("#decisions", &format!("operator: hold {HOSTILE}"));
    assert_eq!(browser.evaluate("document.querySelectorAll('img').length"), 0);
    command("b", "recall");
    browser.wait_for_text("#confirm-text", "It alone holds relay 1");
    assert_eq!(aircraft.received("command/b"), Vec::<Value>::new());
    browser.click("recall-holder", "b");
    assert_eq!(aircraft.command_for("b")["action"], "recall");
    aircraft.says("b", "returning");
    browser.wait_for_text("#tiles", "✖ DOWN");
    browser.wait_for_text("#proposals", "assign d → relay 1");
    browser.look("eight-phone", PHONE);
    browser.look("eight", LAPTOP);
    browser.assert_accessible();
    browser.click("reject", "");
    browser.wait_for_text("#proposals", "assign e → relay 1");
    browser.click("approve", "");
    assert_eq!(aircraft.command_for("e")["station"], 1);

    browser.click("open", "f");
    browser.click("assign", "f");
    browser.wait_for_text("#asset-error", "every station is held");
    browser.act("#destination option:last-child", "click", &json!({}));
    browser.click("assign", "f");
    assert_eq!(aircraft.command_for("f")["task"], "search");
    // The page shifts under the pointer, as it does whenever a banner comes or goes.
    browser.evaluate(
        "document.querySelector('main').addEventListener('pointerdown', () => document.body.style.paddingTop = '200px', { once: true })",
    );
    command(HOSTILE, "release");
    for (action, shown) in [
        ("pause", "operator: pause"),
        ("resume", "operator: resume"),
        ("reload", "operator: reload"),
    ] {
        browser.click(action, "");
        browser.wait_for_text("#decisions", shown);
    }
    browser.click("confirm", "");
    assert_eq!(aircraft.received("command/a"), Vec::<Value>::new());
    browser.click("recall-all", "");
    assert_eq!(aircraft.command_for("a")["action"], "recall");
    browser.wait_for_text("#banners", "may not have turned home yet");
    drop(broker);
    browser.wait_for_text("#banners", "NO BROKER");
    browser.wait_for_text("#banners", "CANNOT BE SENT");
}

#[test]
#[ignore = "needs Chromium"]
fn a_crash_is_seen_and_heard_on_a_phone_until_it_is_acknowledged() {
    let broker = Broker::start();
    let mission = RELAY.replace(
        "[[task]]",
        "stations = [{lat=47.01,lon=8,alt=80}, {lat=47.02,lon=8,alt=80}]\n[[task]]",
    ) + "stations = [{lat=47.025,lon=8.01,alt=60}]";
    let site = Site::new(&mission, broker.port).with("CONTROLLER__LOST_AFTER", "4s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    let searching = || {
        aircraft.says_with(
            "c",
            "on_task search",
            json!({ "position": { "lat": 47.025, "lon": 8.011, "alt": 60 } }),
        )
    };
    searching();
    let browser = Browser::open(&controller.url);
    browser.resize(PHONE);
    browser.click("unmute", "");
    browser.evaluate("(window.tones = 0, OscillatorNode.prototype.start = OscillatorNode.prototype.stop = () => tones++, scrollTo(0, 9999))");
    aircraft.silence("c");

    browser.wait_for_text("#banners", "c is lost in the air");
    browser.wait_for_text("title", "ALARM");
    browser.wait_for_text("#map", "c LOST");
    // No aircraft has given a position on the ground, so nothing says where the base is.
    assert_eq!(
        browser.evaluate("document.querySelector('#map').textContent.includes('base')"),
        false
    );
    assert_eq!(
        browser.evaluate("document.elementFromPoint(20, 20).closest('.alarm') != null"),
        true
    );
    until("a sound", || browser.evaluate("tones > 0") == true);
    browser.evaluate("scrollTo(0, 0)");
    browser.look("alarm-phone", PHONE);
    browser.look("alarm", LAPTOP);
    browser.assert_accessible();
    browser.click("mute", "");
    browser.wait_for_text("#controls", "Unmute");

    // Its button moves from one group to another.
    browser.evaluate("document.querySelector('.chip[data-id=c]').focus()");
    searching();
    browser.wait_for_text("#banners", "Over: c is lost");
    assert_eq!(browser.evaluate("document.activeElement.dataset.id"), "c");
    browser.click("acknowledge", controller.wait_for_alarm("lost", true)["id"].as_str().unwrap());
    until("the banner to go", || {
        browser.evaluate("document.querySelector('#banners').textContent.includes('c is lost')")
            == false
    });
}

#[test]
#[ignore = "needs Chromium"]
fn an_approve_button_stays_where_it_is_whatever_else_changes() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port).with("CONTROLLER__MODE", "advisory");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    let browser = Browser::open(&controller.url);
    let place_of = |asset: &str| {
        browser.wait_for_text("#proposals", &format!("assign {asset} "));
        browser.evaluate(&format!(
            "[...document.querySelectorAll('#proposals li')].find(row => row.textContent.includes('assign {asset} '))
                .querySelector('button').getBoundingClientRect().toJSON()"
        ))
    };
    let [a, b] = ["a", "b"].map(|id| {
        aircraft.says(id, "ready");
        place_of(id)
    });
    let centre = |side: &str| a[side].as_f64().unwrap() as i64 + 10;
    let point = json!({ "type": "pointerMove", "x": centre("x"), "y": centre("y") });
    browser
        .call(
            "/actions",
            &json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": [point] }] }),
        )
        .unwrap();

    aircraft.says("a", "servicing");
    site.write("mission.toml", "[fleet");
    assert_eq!(controller.post("reload", "").0, 400);
    browser.wait_for_text("#banners", "not in force");
    aircraft.says("c", "ready");
    assert!(place_of("c") != a && place_of("b") == b);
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
    browser.wait_for_text("#banners", "the wind is 15 m/s from 270°");
    assert_eq!(aircraft.received("command/a"), Vec::<Value>::new());
    browser.click("ask-wind", "");
    browser.act("#wind-speed", "value", &json!({ "text": "3" }));
    browser.act("#wind-from", "value", &json!({ "text": "250" }));
    browser.assert_accessible();
    browser.click("wind", "");
    assert_eq!(aircraft.command_for("a")["task"], "search");
}
