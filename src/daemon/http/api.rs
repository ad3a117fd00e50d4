//! The handlers under `/api/v1`.

use std::sync::PoisonError;
use std::time::Instant;

use axum::Json;
use axum::body::{Body, Bytes};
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
use crate::daemon::{Entry, Snapshot, wall_time, write_csv};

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
    *handle.looked_at.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    Json(handle.recent.lock().unwrap_or_else(PoisonError::into_inner).at(wall_time()))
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
    let is_whole = matches!(query, Ok(Query(Paging { after: None, limit: None })));
    let query = if is_whole { Ok(Query(Paging { after: Some(0), limit: None })) } else { query };
    let first = page(&handle, query).await?;
    // It goes a page at a time. If the disk fails on the way, the download is seen to break off.
    let next = move |(entries, is_first): (Vec<Entry>, bool)| {
        let store = handle.store.clone();
        async move {
            let mut csv = Vec::new();
            write_csv(&entries, is_first, &mut csv)?;
            let rest = match entries.last().filter(|_| is_whole) {
                Some(last) => store.history(Page { after: Some(last.id), limit: MAX_PAGE }).await?,
                None => Vec::new(),
            };
            anyhow::Ok((!csv.is_empty()).then_some((csv, (rest, false))))
        }
    };
    let body = Body::from_stream(futures_util::stream::try_unfold((first, true), next));
    Ok(([(CONTENT_TYPE, "text/csv; charset=utf-8")], body))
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
    let warnings = handle.reload().await?;
    let notes = String::from_iter(warnings.iter().map(|warning| format!("\nWarning: {warning}.")));
    let text = format!("The edited mission is in force.{notes}");
    Ok(Json(json!({ "ok": true, "text": text, "unreached": [], "warnings": warnings })))
}
