//! The handlers under `/api/v1`.

use std::sync::PoisonError;

use axum::Json;
use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, post};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Problem;
use crate::control::{Receipt, Request};
use crate::daemon::handle::Handle;
use crate::daemon::recent::Recent;
use crate::daemon::store::Page;
use crate::daemon::{Entry, Snapshot, write_csv};
use crate::mission::End;

const MAX_PAGE: u32 = 10_000;

type Done = Result<Json<Value>, Problem>;
type Obeyed = Result<(StatusCode, Json<Value>), Problem>;

pub(super) async fn fleet(State(handle): State<Handle>) -> Result<Json<Snapshot>, Problem> {
    Ok(Json(handle.snapshot().await?))
}

pub(super) async fn alarms(State(handle): State<Handle>) -> Done {
    Ok(Json(json!({ "alarms": handle.alarms().await? })))
}

pub(super) async fn recent(State(handle): State<Handle>) -> Json<Recent> {
    Json(handle.recent.lock().unwrap_or_else(PoisonError::into_inner).clone())
}

#[derive(Deserialize)]
pub(super) struct Paging {
    after: Option<i64>,
    limit: Option<u32>,
}

async fn page(
    handle: &Handle,
    query: Result<Query<Paging>, QueryRejection>,
) -> Result<Vec<Entry>, Problem> {
    let Query(Paging { after, limit }) =
        query.map_err(|fault| Problem(StatusCode::BAD_REQUEST, fault.body_text()))?;
    let entries =
        handle.store.history(Page { after, limit: limit.unwrap_or(MAX_PAGE).min(MAX_PAGE) }).await;
    entries.map_err(|cause| Problem(StatusCode::SERVICE_UNAVAILABLE, cause.to_string()))
}

pub(super) async fn history(
    State(handle): State<Handle>,
    query: Result<Query<Paging>, QueryRejection>,
) -> Done {
    Ok(Json(json!({ "entries": page(&handle, query).await? })))
}

pub(super) async fn history_csv(
    State(handle): State<Handle>,
    query: Result<Query<Paging>, QueryRejection>,
) -> Result<impl IntoResponse, Problem> {
    let mut csv = Vec::new();
    write_csv(&page(&handle, query).await?, true, &mut csv)
        .map_err(|cause| Problem(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string()))?;
    Ok(([(CONTENT_TYPE, "text/csv; charset=utf-8")], csv))
}

/// A request that stands, but cannot be acted on for want of a broker, is only accepted.
async fn operate(handle: &Handle, request: Request) -> Obeyed {
    let Receipt { text, unreached, is_stranded } = handle.operate(request).await?;
    let status = if is_stranded { StatusCode::ACCEPTED } else { StatusCode::OK };
    Ok((status, Json(json!({ "ok": !is_stranded, "text": text, "unreached": unreached }))))
}

/// A route that makes `request`.
pub(super) fn plain(request: Request) -> MethodRouter<Handle> {
    post(async move |State(handle): State<Handle>| operate(&handle, request).await)
}

/// A route that makes a request about the `{id}` in its path.
pub(super) fn naming(request: fn(String) -> Request) -> MethodRouter<Handle> {
    post(async move |State(handle): State<Handle>, Path(id): Path<String>| {
        operate(&handle, request(id)).await
    })
}

/// Bodies are read whatever their content type, so that `curl -d` is enough.
fn body<T: serde::de::DeserializeOwned>(bytes: &[u8], example: &str) -> Result<T, Problem> {
    serde_json::from_slice(bytes).map_err(|fault| {
        Problem(StatusCode::BAD_REQUEST, format!("{fault}; send a body such as {example}"))
    })
}

pub(super) async fn assign(
    State(handle): State<Handle>,
    Path(id): Path<String>,
    bytes: Bytes,
) -> Obeyed {
    #[derive(Deserialize)]
    struct Body {
        task: String,
        station: Option<usize>,
    }
    let Body { task, station } = body(&bytes, r#"{"task": "relay", "station": 0}"#)?;
    operate(&handle, Request::Assign { asset: id.as_str().into(), task, station }).await
}

pub(super) async fn recall_all(State(handle): State<Handle>, bytes: Bytes) -> Obeyed {
    if !body::<Value>(&bytes, "").is_ok_and(|body| body["confirm"] == true) {
        return Err(Problem(
            StatusCode::BAD_REQUEST,
            r#"this brings every asset home; confirm with the body {"confirm": true}"#.into(),
        ));
    }
    operate(&handle, Request::RecallAll).await
}

pub(super) async fn end(State(handle): State<Handle>, bytes: Bytes) -> Obeyed {
    #[derive(Deserialize)]
    struct Body {
        // It must be there, so that a misspelt key does not take the end away.
        #[serde(deserialize_with = "Option::deserialize")]
        ends: Option<String>,
    }
    let Body { ends } = body(&bytes, r#"{"ends": "90m"}"#)?;
    let ends = ends.as_deref().map_or(Ok(None), End::parse_or_none);
    operate(&handle, Request::End(ends.map_err(|why| Problem(StatusCode::BAD_REQUEST, why))?)).await
}

pub(super) async fn reload(State(handle): State<Handle>) -> Done {
    handle.reload().await?;
    Ok(Json(json!({ "ok": true, "text": "The edited mission is in force.", "unreached": [] })))
}
