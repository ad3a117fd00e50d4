//! The console in real Chromium, over WebDriver. Screenshots go to `target/tmp`.

use std::process::Command;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

const LAPTOP: (u32, u32) = (1366, 768);
const TABLET: (u32, u32) = (820, 1180);

struct Browser {
    session: String,
    _driver: Process,
}

impl Browser {
    fn open(url: &str) -> Self {
        let port = free_port();
        let driver = Process::start(Command::new("chromedriver").arg(format!("--port={port}")));
        until("chromedriver", || {
            get_json(&format!("http://127.0.0.1:{port}/status"))["value"]["ready"] == true
        });
        let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --hide-scrollbars";
        // Chromium's sandbox cannot run as root.
        let arguments: Vec<&str> = quiet
            .split(' ')
            .chain(nix::unistd::geteuid().is_root().then_some("--no-sandbox"))
            .collect();
        let wanted = json!({ "goog:chromeOptions": { "args": arguments }, "goog:loggingPrefs": { "browser": "WARNING" } });
        let mut browser =
            Self { session: format!("http://127.0.0.1:{port}/session"), _driver: driver };
        let id = browser.call("", &json!({ "capabilities": { "alwaysMatch": wanted } })).unwrap()["sessionId"].clone();
        browser.session += &format!("/{}", id.as_str().unwrap());
        browser.resize(LAPTOP);
        browser.call("/url", &json!({ "url": url })).unwrap();
        browser
    }

    fn call(&self, route: &str, body: &Value) -> Result<Value, String> {
        let (status, answer) =
            http("POST", &format!("{}{route}", self.session), &[], &body.to_string());
        if status == 200 {
            Ok(serde_json::from_str::<Value>(&answer).unwrap()["value"].take())
        } else {
            Err(answer)
        }
    }

    fn devtools(&self, command: &str, parameters: &Value) -> Value {
        self.call("/goog/cdp/execute", &json!({ "cmd": command, "params": parameters })).unwrap()
    }

    fn evaluate(&self, expression: &str) -> Value {
        self.call("/execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
            .unwrap()
    }

    fn resize(&self, (width, height): (u32, u32)) {
        self.devtools(
            "Emulation.setDeviceMetricsOverride",
            &json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false }),
        );
    }

    fn wait_for_text(&self, selector: &str, text: &str) {
        let shown = || self.evaluate(&format!("document.querySelector({selector:?})?.textContent"));
        until(&format!("{text:?} in {selector}"), || {
            shown().as_str().is_some_and(|shown| shown.contains(text))
        });
    }

    /// Does something to an element as soon as it is there and can be used.
    fn act(&self, selector: &str, action: &str, body: &Value) {
        eventually(selector, || {
            let found = self
                .call(
                    "/element",
                    &json!({ "using": "css selector", "value": format!("{selector}:enabled") }),
                )
                .ok()?;
            self.call(
                &format!("/element/{}/{action}", found.as_object()?.values().next()?.as_str()?),
                body,
            )
            .ok()
        });
    }

    fn click(&self, action: &str, id: &str) {
        let id = if id.is_empty() { String::new() } else { format!("[data-id={id:?}]") };
        self.act(&format!("[data-action={action}]{id}"), "click", &json!({}));
    }

    /// Checks that the page fits the screen's width, and photographs all of it.
    fn look(&self, name: &str, screen: (u32, u32)) {
        self.resize(screen);
        until("the drawings to fit", || {
            self.evaluate("document.querySelector('#timeline svg').width.baseVal.value === document.querySelector('#timeline').clientWidth") == true
        });
        assert_eq!(
            self.evaluate("document.documentElement.scrollWidth"),
            screen.0,
            "{name} scrolls sideways"
        );
        let clip = json!({ "x": 0, "y": 0, "width": screen.0, "height": self.evaluate("document.documentElement.scrollHeight"), "scale": 1 });
        let picture = self.devtools(
            "Page.captureScreenshot",
            &json!({ "captureBeyondViewport": true, "clip": clip }),
        );
        let bytes = base64::Engine::decode(
            &base64::prelude::BASE64_STANDARD,
            picture["data"].as_str().unwrap(),
        )
        .unwrap();
        std::fs::write(format!("{}/console-{name}.png", env!("CARGO_TARGET_TMPDIR")), bytes)
            .unwrap();
    }

    fn assert_no_errors_and_nothing_from_outside(&self) {
        assert_eq!(self.call("/se/log", &json!({ "type": "browser" })).unwrap(), json!([]));
        assert_eq!(self.evaluate("performance.getEntriesByType('resource').filter(r => !r.name.startsWith(location.origin)).length"), 0);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        http("DELETE", &self.session, &[], "");
    }
}

fn demo(site: &Site, arguments: &str) -> Controller {
    Controller::from(Process::start(&mut site.bare(&format!("demo --speed 300{arguments}"))))
}

#[test]
#[ignore = "needs Chromium"]
fn it_draws_the_demo_live_on_a_laptop_and_a_tablet_and_says_when_it_is_stale() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = demo(&site, "");
    let browser = Browser::open(&demo.url);
    until("an hour and a half", || demo.fleet()["uptime_seconds"].as_f64() > Some(18.0));
    for (part, text) in [
        ("#tiles", "✔ UP"),
        ("#tiles", "Bound"),
        ("#map", "relay 2"),
        ("#map", "km"),
        ("#assets", "Servicing"),
        ("#decisions", "must soon leave"),
        ("#timeline", "sim-"),
        ("#leaving", "➜ sim-"),
    ] {
        browser.wait_for_text(part, text);
    }
    browser.look("laptop", LAPTOP);
    browser.look("tablet", TABLET);
    browser.assert_no_errors_and_nothing_from_outside();

    demo.process.signal(Signal::SIGSTOP);
    browser.wait_for_text("#banners", "STALE");
    assert_eq!(browser.evaluate("document.querySelectorAll('#controls button:enabled').length"), 0);
    browser.look("stale", LAPTOP);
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
    aircraft.says("h", "unavailable");
    let browser = Browser::open(&controller.url);
    browser.wait_for_text("#banners", "wants its token");
    browser.act("#login [name=token]", "value", &json!({ "text": "open-sesame\n" }));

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
    assert_eq!(aircraft.command_for("b")["action"], "recall");
    aircraft.says("b", "returning");
    browser.wait_for_text("#tiles", "✖ DOWN");
    browser.wait_for_text("#proposals", "assign d → relay 1");
    browser.look("eight", LAPTOP);
    browser.click("reject", "");
    browser.wait_for_text("#proposals", "assign e → relay 1");
    browser.click("approve", "");
    assert_eq!(aircraft.command_for("e")["station"], 1);

    browser.click("open", "f");
    browser.click("assign", "f");
    browser.wait_for_text("#asset-error", "every relay station is held");
    browser.act("#destination option:last-child", "click", &json!({}));
    browser.click("assign", "f");
    assert_eq!(aircraft.command_for("f")["task"], "search");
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
    browser.wait_for_text("#banners", "Everyone is recalled");
    drop(broker);
    browser.wait_for_text("#banners", "NO BROKER");
}
