//! What the console's map is drawn from, and the export.

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use tokio::task::spawn_blocking;

use super::Problem;
use crate::daemon::engine::Ask;
use crate::daemon::handle::Handle;
use crate::daemon::{export, pictures};
use crate::geometry::{LatLon, vector};
use crate::mission::Scenario;
use crate::search::{Coverage, Stretch};
use crate::terrain::{Land, Zone};

/// The newest points of the tracks that an export has.
const EXPORTED_POINTS: u32 = 300_000;
/// The ground is shaded from a grid with this many points along its longer side.
const SHADING_POINTS: f64 = 300.0;

fn failed(cause: impl ToString) -> Problem {
    Problem(StatusCode::SERVICE_UNAVAILABLE, cause.to_string())
}

pub(super) async fn map(State(handle): State<Handle>) -> Result<Json<Value>, Problem> {
    let (searches, bases) = handle.ask(Ask::Searches).await?;
    let area = |(task, coverage): &(String, Coverage)| {
        let line = |stretch: Stretch| stretch.ends.map(pair);
        let closed = |(ends, why): ([LatLon; 2], _)| json!({ "line": ends.map(pair), "why": why });
        json!({
            "task": task, "parts": export::rings(&coverage.area.shape), "swath": coverage.area.swath,
            "seen": Vec::from_iter(coverage.stretches().map(line)),
            "closed": Vec::from_iter(coverage.closed().map(closed)),
        })
    };
    let (areas, tiles) = (
        Value::from_iter(searches.iter().map(area)),
        handle.tiles.as_ref().map(|tiles| &tiles.about),
    );
    let scenario = &handle.ask(Ask::Plan).await?.scenario;
    let zone = |Zone { name, outlines, top }: &Zone| {
        let parts =
            outlines.iter().map(|outline| Vec::from_iter(outline.iter().copied().map(pair)));
        json!({ "name": name, "top": top, "parts": Vec::from_iter(parts) })
    };
    let zones = Vec::from_iter(scenario.land().into_iter().flat_map(|land| &land.zones).map(zone));
    Ok(Json(json!({
        "bases": bases, "areas": areas, "tiles": tiles, "zones": zones, "links": links(scenario),
        "terrain": scenario.terrain().map(corners), "rings": scenario.prior.as_ref().and_then(|it| it.rings()),
    })))
}

fn pair(place: LatLon) -> [f64; 2] {
    [place.lon, place.lat]
}

/// The south-west and the north-east one.
fn corners(land: &Land) -> [[f64; 2]; 2] {
    let corner = land.extent.corner();
    [corner, corner + land.extent.size()].map(|at| pair(land.frame().place(at)))
}

/// For each station of the relay, what it is linked through. `None` without `[radio]`.
fn links(scenario: &Scenario) -> Option<Vec<Value>> {
    let network = scenario.network()?;
    let linked = network.linked(network.everyone());
    let link = |station| json!({ "station": station, "to": network.uplink(station).1, "linked": linked.has_station(station) });
    Some((0..scenario.required).map(link).collect())
}

pub(super) async fn terrain(State(handle): State<Handle>) -> Result<Json<Value>, Problem> {
    let plan = handle.ask(Ask::Plan).await?;
    let land = plan.scenario.terrain();
    let land = land.ok_or(Problem(StatusCode::NOT_FOUND, "the mission has no [terrain]".into()))?;
    let (corner, size) = (land.extent.corner(), land.extent.size());
    let [columns, rows] =
        [size.x, size.y].map(|side| (SHADING_POINTS * side / land.extent.span()).ceil());
    let base = land.base_elevation().unwrap_or_default().metres();
    let row = |down: usize| {
        let at = |across: usize| {
            vector(
                (across as f64 + 0.5) / columns * size.x,
                (1.0 - (down as f64 + 0.5) / rows) * size.y,
            )
        };
        let height = |across| ((base + land.height_at(corner + at(across))) * 10.0).round() / 10.0;
        Vec::from_iter((0..columns as usize).map(height))
    };
    let heights = Vec::from_iter((0..rows as usize).map(row));
    Ok(Json(json!({ "corners": corners(land), "spacing": size.x / columns, "heights": heights })))
}

pub(super) async fn probability(State(handle): State<Handle>) -> Result<Json<Value>, Problem> {
    let no_search = || Problem(StatusCode::NOT_FOUND, "the mission has no [search]".into());
    let (map, found) = handle.ask(Ask::Probability).await?.ok_or_else(no_search)?;
    let drawn = spawn_blocking(move || pictures::probability(&map, found)).await.map_err(failed)?;
    let (picture, scale) = drawn.ok_or_else(no_search)?;
    Ok(Json(
        json!({ "corners": picture.corners.map(pair), "image": picture.data_url(), "scale": scale }),
    ))
}

pub(super) async fn report(State(handle): State<Handle>) -> Result<Response, Problem> {
    let headers = [
        (CONTENT_TYPE, "text/html; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=\"report.html\""),
    ];
    Ok((headers, handle.report().await.map_err(failed)?).into_response())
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
    let turn = handle.heavy_work.clone().lock_owned().await;
    let (snapshot, (searches, _)) = (handle.snapshot().await?, handle.ask(Ask::Searches).await?);
    let former =
        (handle.ask(Ask::FormerSearches).await?, handle.store.swept().await.unwrap_or_default());
    // A last known position is wanted most when things have gone wrong, so it needs no disk.
    let fixes = handle.store.tracks(EXPORTED_POINTS).await;
    let write = move || {
        let _turn = turn;
        let incomplete = match &fixes {
            Ok(fixes) if fixes.len() < EXPORTED_POINTS as usize => None,
            Ok(_) => {
                Some(format!("only the newest {EXPORTED_POINTS} points of the tracks are in it"))
            }
            Err(cause) => Some(format!("the tracks are not in it: {cause}")),
        };
        let ground = export::Ground { searches, removed: former.0, swept: former.1 };
        export::collection(&snapshot, &ground, fixes.as_deref().unwrap_or_default(), incomplete)
    };
    Ok(([(CONTENT_TYPE, "application/geo+json")], spawn_blocking(write).await.map_err(failed)?))
}
