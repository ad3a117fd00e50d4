//! The operator's actions: what a `POST` under `/api/v1/` asks for, and what is answered.
//! `lockstep` takes the same actions, so nothing here needs a server.

use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Problem;
use crate::control::{Denial, Receipt, Request};
use crate::daemon::handle::Failure;
use crate::daemon::wall_time;
use crate::mission::End;
use crate::protocol::{ReportedWind, read_sighting};

/// Bodies are read whatever their content type, so that `curl -d` is enough.
pub(super) fn read(segments: &[&str], body: &[u8]) -> Result<Request, Problem> {
    Ok(match *segments {
        ["alarms", "acknowledge"] => Request::Acknowledge(None),
        ["alarms", id, "acknowledge"] => Request::Acknowledge(Some(id.into())),
        ["assets", id, "hold"] => Request::Hold(id.into()),
        ["assets", id, "release"] => Request::Release(id.into()),
        ["assets", id, "retire"] => Request::Retire(id.into()),
        ["assets", id, "recall"] => Request::Recall(id.into()),
        ["assets", id, "assign"] => assign(id, body)?,
        ["proposals", id, "approve"] => Request::Approve(id.into()),
        ["proposals", id, "reject"] => Request::Reject(id.into()),
        ["sightings"] => look(body)?,
        ["sightings", id, "dismiss"] => Request::Dismiss(id.into()),
        ["sightings", id, "confirm"] => Request::Confirm(id.into()),
        // In `lockstep`, a name with a slash in it takes several segments.
        ["tasks", ref name @ .., "close"] => Request::Close(name.join("/")),
        ["tasks", ref name @ .., "open"] => Request::Open(name.join("/")),
        ["pause"] => Request::Pause,
        ["resume"] => Request::Resume,
        ["recall-all"] => recall_all(body)?,
        ["end"] => end(body)?,
        ["wind"] => wind(body)?,
        _ => {
            let text =
                format!("there is no action {:.80}; see /api/v1/openapi.json", segments.join("/"));
            return Err(Problem(StatusCode::NOT_FOUND, text));
        }
    })
}

/// A request that stands, but cannot be acted on for want of a broker, is only accepted.
pub(super) fn answer(
    Receipt { text, unreached, is_stranded, sighting, command }: Receipt,
) -> (StatusCode, Value) {
    let status = if is_stranded { StatusCode::ACCEPTED } else { StatusCode::OK };
    let mut body = json!({ "ok": !is_stranded, "text": text, "unreached": unreached });
    sighting.into_iter().for_each(|id| body["id"] = json!(id));
    command.into_iter().for_each(|id| body["command"] = json!(id));
    (status, body)
}

/// Takes the action at `path` as the API would, with `obey` in place of the daemon. It returns the
/// body of the API's answer, with its HTTP `status` and `ok` added.
pub(crate) fn act(
    path: &str,
    body: &[u8],
    obey: impl FnOnce(Request) -> Option<Result<Receipt, Denial>>,
) -> Value {
    let path = path.trim_start_matches('/');
    let segments = Vec::from_iter(path.strip_prefix("api/v1/").unwrap_or(path).split('/'));
    let obeyed = read(&segments, body)
        .and_then(|request| Ok(obey(request).ok_or(Failure::Stuck)?.map_err(Failure::Denied)?));
    let (status, mut body) = match obeyed {
        Ok(receipt) => answer(receipt),
        Err(Problem(status, error)) => (status, json!({ "ok": false, "error": error })),
    };
    body["status"] = status.as_u16().into();
    body
}

fn bad_request(text: String) -> Problem {
    Problem(StatusCode::BAD_REQUEST, text)
}

fn parse<T: serde::de::DeserializeOwned>(body: &[u8], example: &str) -> Result<T, Problem> {
    serde_json::from_slice(body)
        .map_err(|fault| bad_request(format!("{fault}; send a body such as {example}")))
}

fn assign(id: &str, body: &[u8]) -> Result<Request, Problem> {
    #[derive(Deserialize)]
    struct Body {
        task: String,
        station: Option<usize>,
    }
    let Body { task, station } = parse(body, r#"{"task": "relay", "station": 0}"#)?;
    Ok(Request::Assign { asset: id.into(), task, station })
}

fn look(body: &[u8]) -> Result<Request, Problem> {
    let sighting = read_sighting(body).map_err(|why| {
        bad_request(format!(
            r#"{why}; send a body such as {{"position": {{"lat": 47.02, "lon": 8.0}}}}"#
        ))
    })?;
    Ok(Request::Look(sighting))
}

fn recall_all(body: &[u8]) -> Result<Request, Problem> {
    match parse::<Value>(body, "") {
        Ok(body) if body["confirm"] == true => Ok(Request::RecallAll),
        _ => Err(bad_request(
            r#"this brings every asset home; confirm with the body {"confirm": true}"#.into(),
        )),
    }
}

fn end(body: &[u8]) -> Result<Request, Problem> {
    #[derive(Deserialize)]
    struct Body {
        // It must be there, so that a misspelt key does not take the end away.
        #[serde(deserialize_with = "Option::deserialize")]
        ends: Option<String>,
    }
    let Body { ends } = parse(body, r#"{"ends": "90m"}"#)?;
    let ends = ends.map_or(Ok(None), |text| End::parse_typed(&text, wall_time().timestamp()));
    ends.map(Request::End).map_err(bad_request)
}

fn wind(body: &[u8]) -> Result<Request, Problem> {
    let ReportedWind { speed, from } = parse(body, r#"{"speed": 8, "from": 270}"#)?;
    ReportedWind::new(speed, from).map(Request::Wind).ok_or_else(|| {
        bad_request(format!(
            "speed must be 0 to {} metres a second, and from must be 0 to 360 degrees",
            ReportedWind::STRONGEST
        ))
    })
}
