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
use super::actions;
use crate::daemon::handle::Handle;
use crate::daemon::recent::Recent;
use crate::daemon::store::Page;
use crate::daemon::{Entry, Snapshot, write_csv};

const MAX_PAGE: u32 = 10_000;

type Done = Result<Json<Value>, Problem>;

pub(super) async fn fleet(State(handle): State<Handle>) -> Result<Json<Snapshot>, Problem> {
    Ok(Json(handle.snapshot().await?))
}

pub(super) async fn alarms(State(handle): State<Handle>) -> Done {
    Ok(Json(json!({ "alarms": handle.alarms().await? })))
}

pub(super) async fn sightings(State(handle): State<Handle>) -> Done {
    Ok(Json(json!({ "sightings": handle.snapshot().await?.view.sightings })))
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

/// The route for the operator's action at `path`, which may have one part in braces.
pub(super) fn action(path: &'static str) -> (&'static str, MethodRouter<Handle>) {
    let handler =
        async move |State(handle): State<Handle>, id: Option<Path<String>>, body: Bytes| {
            let id = id.map(|Path(id)| id).unwrap_or_default();
            let segments = path.trim_start_matches("/api/v1/").split('/');
            let segments = Vec::from_iter(
                segments.map(|segment| if segment.starts_with('{') { &id } else { segment }),
            );
            let request = actions::read(&segments, &body)?;
            let (status, answer) = actions::answer(handle.operate(request).await?);
            Ok::<_, Problem>((status, Json(answer)))
        };
    (path, post(handler))
}

pub(super) async fn reload(State(handle): State<Handle>) -> Done {
    handle.reload().await?;
    Ok(Json(json!({ "ok": true, "text": "The edited mission is in force.", "unreached": [] })))
}
