//! What the console's map is drawn from, and the export.

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use tokio::task::spawn_blocking;

use super::Problem;
use crate::daemon::engine::Ask;
use crate::daemon::export;
use crate::daemon::handle::Handle;
use crate::search::{Coverage, Stretch};

/// The newest points of the tracks that an export has.
const EXPORTED_POINTS: u32 = 300_000;

fn failed(cause: impl ToString) -> Problem {
    Problem(StatusCode::SERVICE_UNAVAILABLE, cause.to_string())
}

pub(super) async fn map(State(handle): State<Handle>) -> Result<Json<Value>, Problem> {
    let (searches, bases) = handle.ask(Ask::Searches).await?;
    let area = |(task, coverage): &(String, Coverage)| {
        let line = |stretch: Stretch| stretch.ends.map(|end| [end.lon, end.lat]);
        json!({
            "task": task, "parts": export::rings(&coverage.area.shape), "swath": coverage.area.swath,
            "seen": Vec::from_iter(coverage.stretches().map(line)),
        })
    };
    let (areas, tiles) = (
        Value::from_iter(searches.iter().map(area)),
        handle.tiles.as_ref().map(|tiles| &tiles.about),
    );
    Ok(Json(json!({ "bases": bases, "areas": areas, "tiles": tiles })))
}

/// A map rarely has every tile, so a missing one is no error.
pub(super) async fn tile(
    State(handle): State<Handle>,
    path: Result<Path<(u8, u32, u32)>, PathRejection>,
) -> Result<Response, Problem> {
    let Path(at) = path.map_err(|fault| Problem(StatusCode::BAD_REQUEST, fault.body_text()))?;
    let no_map = || Problem(StatusCode::NOT_FOUND, "the mission has no [http] map".into());
    let tiles = handle.tiles.ok_or_else(no_map)?;
    Ok(match spawn_blocking(move || tiles.get(at)).await.map_err(failed)?.map_err(failed)? {
        Some((kind, tile)) => ([(CONTENT_TYPE, kind)], tile).into_response(),
        None => StatusCode::NO_CONTENT.into_response(),
    })
}

pub(super) async fn export(State(handle): State<Handle>) -> Result<impl IntoResponse, Problem> {
    let (snapshot, (searches, _)) = (handle.snapshot().await?, handle.ask(Ask::Searches).await?);
    // A last known position is wanted most when things have gone wrong, so it needs no disk.
    let fixes = handle.store.tracks(EXPORTED_POINTS).await;
    let write = move || {
        let mut all =
            export::collection(&snapshot, &searches, fixes.as_deref().unwrap_or_default());
        all["incomplete"] = match fixes {
            Ok(fixes) if fixes.len() < EXPORTED_POINTS as usize => Value::Null,
            Ok(_) => {
                json!(format!("only the newest {EXPORTED_POINTS} points of the tracks are in it"))
            }
            Err(cause) => json!(format!("the tracks are not in it: {cause}")),
        };
        all.to_string()
    };
    Ok(([(CONTENT_TYPE, "application/geo+json")], spawn_blocking(write).await.map_err(failed)?))
}
