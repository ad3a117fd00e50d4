//! Calls a controller's HTTP API.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use ureq::Agent;
use ureq::http::Request;

/// Room for a reload that has tables to build.
const PATIENCE: Duration = Duration::from_secs(600);
const MAX_ANSWER_BYTES: u64 = 256 << 20;

pub(super) struct Client {
    pub url: String,
    pub token: Option<String>,
}

impl Client {
    pub(super) fn get(&self, route: &str) -> Result<Value> {
        self.call("GET", route, String::new())
    }

    pub(super) fn post(&self, route: &str, body: &Value) -> Result<Value> {
        self.call("POST", route, body.to_string())
    }

    fn call(&self, method: &str, route: &str, body: String) -> Result<Value> {
        // No proxy and no redirect, so that the token goes only where it was meant to.
        let config =
            Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        let agent: Agent = config
            .timeout_connect(Some(Duration::from_secs(5)))
            .timeout_global(Some(PATIENCE))
            .build()
            .into();
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}/api/v1/{route}", self.url.trim_end_matches('/')));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let unreachable = || {
            format!(
                "no controller answers at {}; is it running? Give --url or --config if it is elsewhere",
                self.url
            )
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
