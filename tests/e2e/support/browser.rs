//! Real Chromium, over WebDriver. Screenshots go to `target/tmp`.

use std::process::Command;

use serde_json::{Value, json};

use super::*;

pub const LAPTOP: (u32, u32) = (1366, 768);
pub const TABLET: (u32, u32) = (820, 1180);
pub const PHONE: (u32, u32) = (360, 740);

/// The pairs of texts in the drawings that overlap, and the texts that are cut off.
const OVERPRINTED: &str = "[...document.querySelectorAll('svg text:not(.inside)')].flatMap((a, i, all) => {
    const [p, frame] = [a, a.ownerSVGElement].map(node => node.getBoundingClientRect());
    const meets = q => p.left < q.right - 2 && q.left < p.right - 2 && p.top < q.bottom - 2 && q.top < p.bottom - 2;
    const others = all.slice(0, i).filter(b => meets(b.getBoundingClientRect())).map(b => b.textContent);
    return others.length || p.left < frame.left - 2 || p.right > frame.right + 2 ? [[a.textContent, ...others]] : [];
})";

/// Swallows every click until one is on `selector`.
const AIM: &str = "selector => {
    window.hasLanded = false;
    addEventListener('click', function guard(event) {
        hasLanded = event.target.closest(selector) != null;
        if (hasLanded) return removeEventListener('click', guard, true);
        event.preventDefault();
        event.stopImmediatePropagation();
    }, true);
}";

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
    }

    pub fn wait_for_text(&self, selector: &str, text: &str) {
        let shown = || self.evaluate(&format!("document.querySelector({selector:?})?.textContent"));
        until(&format!("{text:?} in {selector}"), || {
            shown().as_str().is_some_and(|shown| shown.contains(text))
        });
    }

    /// Does something to an element as soon as it is there and can be used.
    pub fn act(&self, selector: &str, action: &str, body: &Value) {
        eventually(selector, || self.try_to(selector, action, body));
    }

    fn try_to(&self, selector: &str, action: &str, body: &Value) -> Option<Value> {
        // WebDriver does not scroll to what is on the screen but under a banner.
        self.evaluate(&format!(
            "document.querySelector({selector:?})?.scrollIntoView({{ block: 'center' }})"
        ));
        let usable = json!({ "using": "css selector", "value": format!("{selector}:enabled") });
        let found = self.call("/element", &usable).ok()?;
        let element = found.as_object()?.values().next()?.as_str()?;
        self.call(&format!("/element/{element}/{action}"), body).ok()
    }

    /// WebDriver aims first and presses later, and a redraw may move the button in between. So it
    /// clicks until one has landed there, and the page gets no other.
    pub fn click(&self, action: &str, id: &str) {
        let id = if id.is_empty() { String::new() } else { format!("[data-id={id:?}]") };
        let selector = format!("[data-action={action}]{id}");
        self.evaluate(&format!("({AIM})({selector:?})"));
        until(&selector, || {
            self.try_to(&selector, "click", &json!({}));
            self.evaluate("hasLanded") == true
        });
    }

    /// Checks that the page fits the screen's width and that no text is drawn over another, and
    /// photographs all of it.
    pub fn look(&self, name: &str, screen: (u32, u32)) {
        self.resize(screen);
        until("the drawings to fit", || {
            self.evaluate("document.querySelector('#timeline svg').width.baseVal.value === document.querySelector('#timeline').clientWidth") == true
        });
        assert_eq!(
            self.evaluate("document.documentElement.scrollWidth"),
            screen.0,
            "{name} scrolls sideways"
        );
        assert_eq!(self.evaluate(OVERPRINTED), json!([]), "{name}");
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
