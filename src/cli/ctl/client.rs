//! Calls a controller's HTTP API.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use ureq::Agent;
use ureq::http::Request;

use crate::daemon::OBEY_BY;
use crate::protocol::WallTime;

/// An order that reaches the controller later than this is refused.
const OBEY_WITHIN: Duration = Duration::from_secs(5);
/// Room for a slow disk.
const PATIENCE: Duration = Duration::from_secs(20);
/// Room for a reload that has tables to build, or for a large export.
const LONG_PATIENCE: Duration = Duration::from_secs(600);
const MAX_ANSWER_BYTES: u64 = 256 << 20;

pub(super) struct Client {
    pub url: String,
    pub token: Option<String>,
}

impl Client {
    pub(super) fn get(&self, route: &str) -> Result<Value> {
        self.call("GET", route, String::new(), None)
    }

    pub(super) fn post(&self, route: &str, body: &Value) -> Result<Value> {
        // It is by the controller's own clock. If that does not answer, nothing is sent.
        let time = self.get("fleet")?["time"].as_str().and_then(WallTime::parse);
        self.call("POST", route, body.to_string(), time.map(|time| time.plus(OBEY_WITHIN)))
    }

    fn call(
        &self,
        method: &str,
        route: &str,
        body: String,
        obey_by: Option<WallTime>,
    ) -> Result<Value> {
        let patience = if matches!(route, "reload" | "export") { LONG_PATIENCE } else { PATIENCE };
        // No proxy and no redirect, so that the token goes only where it was meant to.
        let config =
            Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        let agent: Agent = config
            .timeout_connect(Some(Duration::from_secs(5)))
            .timeout_global(Some(patience))
            .build()
            .into();
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}/api/v1/{route}", self.url.trim_end_matches('/')));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        if let Some(time) = obey_by {
            request = request.header(OBEY_BY, time.to_string());
        }
        let unreachable = || {
            match method {
            "POST" => "the controller did not answer; see `ctl history` for whether it took the order, which it cannot take later".to_owned(),
            _ => format!(
                "no controller answers at {}, so nothing was done; is it running? Give --url or --config if it is elsewhere",
                self.url
            ),
        }
        };
        let mut response = agent.run(request.body(body)?).with_context(unreachable)?;
        let bytes = response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?;
        let answer: Value = serde_json::from_slice(&bytes).with_context(|| {
            format!("{} answered {}, and not as onstation does", self.url, response.status())
        })?;
        match (response.status().as_u16(), answer["error"].as_str()) {
            (401, _) => bail!(
                "the controller wants its token; give --token-file or --config, or set ONSTATION_HTTP__TOKEN"
            ),
            (_, Some(error)) => bail!("{error}"),
            _ => Ok(answer),
        }
    }
}

/// An id as one segment of a path.
pub(super) fn segment(id: &str) -> String {
    utf8_percent_encode(id, NON_ALPHANUMERIC).to_string()
}
