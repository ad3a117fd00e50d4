//! Real Chromium, over WebDriver. Screenshots go to `target/tmp`.

use std::process::Command;

use serde_json::{Value, json};

use super::*;

pub const LAPTOP: (u32, u32) = (1366, 650);
pub const TABLET: (u32, u32) = (820, 1180);
pub const PHONE: (u32, u32) = (360, 740);
pub const SCREENS: [(&str, (u32, u32)); 3] =
    [("laptop", LAPTOP), ("tablet", TABLET), ("phone", PHONE)];

/// The pairs of texts in the drawings that overlap, and the texts that are cut off.
const OVERPRINTED: &str = "[...document.querySelectorAll('svg text:not(.inside)')].filter(it => it.checkVisibility()).flatMap((a, i, all) => {
    const [p, frame] = [a, a.ownerSVGElement].map(node => node.getBoundingClientRect());
    const meets = q => p.left < q.right - 2 && q.left < p.right - 2 && p.top < q.bottom - 2 && q.top < p.bottom - 2;
    const others = all.slice(0, i).filter(b => meets(b.getBoundingClientRect())).map(b => b.textContent);
    return others.length || p.left < frame.left - 2 || p.right > frame.right + 2 ? [[a.textContent, ...others]] : [];
})";

/// How far the page itself could scroll, across and down.
const OVERFLOW: &str = "[document.documentElement.scrollWidth - innerWidth, document.documentElement.scrollHeight - innerHeight]";

pub struct Browser {
    session: String,
    _driver: Process,
}

impl Browser {
    pub fn open(url: &str) -> Self {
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

    pub fn call(&self, route: &str, body: &Value) -> Result<Value, String> {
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

    pub fn evaluate(&self, expression: &str) -> Value {
        self.call("/execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
            .unwrap()
    }

    pub fn resize(&self, (width, height): (u32, u32)) {
        self.devtools(
            "Emulation.setDeviceMetricsOverride",
            &json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false }),
        );
        let two_frames = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))";
        self.call("/execute/async", &json!({ "script": two_frames, "args": [] })).unwrap();
    }

    pub fn wait_for_text(&self, selector: &str, text: &str) {
        let shown = || self.evaluate(&format!("document.querySelector({selector:?})?.textContent"));
        until(&format!("{text:?} in {selector}"), || {
            shown().as_str().is_some_and(|shown| shown.contains(text))
        });
    }

    /// Waits until an element can be used, and then does something to it, once.
    pub fn act(&self, selector: &str, action: &str, body: &Value) {
        let usable = format!("{selector}:enabled:not([aria-disabled])");
        let find = format!(
            "[...document.querySelectorAll({usable:?})].find(it => it.checkVisibility() || it.matches('option'))"
        );
        let found = eventually(selector, || self.evaluate(&find).as_object().cloned());
        let element = found.values().next().unwrap().as_str().unwrap();
        self.call(&format!("/element/{element}/{action}"), body).unwrap();
    }

    pub fn click(&self, action: &str, id: &str) {
        let id = if id.is_empty() { String::new() } else { format!("[data-id={id:?}]") };
        self.act(&format!("[data-action={action}]{id}"), "click", &json!({}));
    }

    /// Takes these steps with the mouse, such as a `pointerMove`.
    pub fn mouse(&self, steps: &Value) {
        let mouse = json!({ "type": "pointer", "id": "mouse", "actions": steps });
        self.call("/actions", &json!({ "actions": [mouse] })).unwrap();
    }

    /// Where everything that matches is on the screen.
    pub fn places(&self, selector: &str) -> Value {
        self.evaluate(&format!(
            "[...document.querySelectorAll({selector:?})].map(it => it.getBoundingClientRect().toJSON())"
        ))
    }

    /// Checks that the page fits the screen and that no text is drawn over another, and photographs it.
    pub fn look(&self, name: &str, screen: (u32, u32)) {
        self.resize(screen);
        assert_eq!(self.evaluate(OVERFLOW), json!([0, 0]), "{name} scrolls");
        let picture = self.devtools("Page.captureScreenshot", &json!({}));
        let bytes = base64::Engine::decode(
            &base64::prelude::BASE64_STANDARD,
            picture["data"].as_str().unwrap(),
        )
        .unwrap();
        std::fs::write(format!("{}/console-{name}.png", env!("CARGO_TARGET_TMPDIR")), bytes)
            .unwrap();
        assert_eq!(self.evaluate(OVERPRINTED), json!([]), "{name}");
    }

    pub fn look_on_every_screen(&self, name: &str) {
        for (kind, screen) in SCREENS.into_iter().rev() {
            self.look(&format!("{name}-{kind}"), screen);
            self.assert_accessible();
        }
    }

    pub fn assert_accessible(&self) {
        let axe = std::fs::read_to_string(from_environment("TEST_AXE")).unwrap();
        let script = format!(
            "{axe}; axe.run().then(found => arguments[0](found.violations.filter(v => ['serious', 'critical'].includes(v.impact))
                .map(v => [v.id, v.nodes[0].html])))"
        );
        assert_eq!(
            self.call("/execute/async", &json!({ "script": script, "args": [] })),
            Ok(json!([]))
        );
    }

    pub fn assert_no_errors_and_nothing_from_outside(&self) {
        assert_eq!(self.call("/se/log", &json!({ "type": "browser" })).unwrap(), json!([]));
        assert_eq!(self.evaluate("performance.getEntriesByType('resource').filter(r => !r.name.startsWith(location.origin)).length"), 0);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        http("DELETE", &self.session, &[], "");
    }
}
