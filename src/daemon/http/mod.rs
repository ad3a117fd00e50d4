//! The HTTP routes. `docs/openapi.json` describes them, and a test holds it to this list.

mod actions;
mod api;
mod guard;
mod map;
mod server;

use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};

pub(super) use server::serve;

use super::handle::{Failure, Handle};
use crate::control::Denial;

const MAX_BODY_BYTES: usize = 4096;
const OPENAPI: &str = include_str!("../../../docs/openapi.json");
const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

pub(crate) use actions::act;
pub(crate) use guard::OBEY_BY;

/// The route and the text of each of these files of the console.
macro_rules! console {
    ($($name:literal)*) => {
        [$((concat!("/console/", $name), include_str!(concat!("console/", $name)))),*]
    };
}

const STYLES: [(&str, &str); 3] = console!("style.css" "layout.css" "drawings.css");
const SCRIPTS: [(&str, &str); 26] = console!(
    "actions.js" "aircraft.js" "alarms.js" "api.js" "camera.js" "crew.js" "details.js"
    "dialogs.js" "dom.js" "ground.js" "labels.js" "land.js" "log.js" "main.js"
    "map.js" "orders.js" "probability.js" "proposals.js" "raster.js" "search.js" "siren.js"
    "status.js" "steady.js" "tabs.js" "timeline.js" "words.js"
);

type Routes = Vec<(&'static str, MethodRouter<Handle>)>;

/// What anyone may fetch: it says nothing about the fleet.
fn open_routes() -> Routes {
    let file = |kind: &'static str, text: &'static str| {
        get(move || async move { ([(CONTENT_TYPE, kind)], text) })
    };
    let mut routes = vec![
        ("/", file("text/html; charset=utf-8", include_str!("console/index.html"))),
        ("/api/v1/openapi.json", file("application/json", OPENAPI)),
        ("/healthz", get(health)),
        ("/readyz", get(readiness)),
    ];
    routes.extend(STYLES.map(|(path, text)| (path, file("text/css; charset=utf-8", text))));
    routes.extend(SCRIPTS.map(|(path, text)| (path, file("text/javascript; charset=utf-8", text))));
    routes
}

fn guarded_routes() -> Routes {
    vec![
        ("/metrics", get(metrics)),
        ("/api/v1/fleet", get(api::fleet)),
        ("/api/v1/alarms", get(api::alarms)),
        api::action("/api/v1/alarms/acknowledge"),
        api::action("/api/v1/alarms/{id}/acknowledge"),
        ("/api/v1/recent", get(api::recent)),
        ("/api/v1/map", get(map::map)),
        ("/api/v1/terrain", get(map::terrain)),
        ("/api/v1/tiles/{zoom}/{column}/{row}", get(map::tile)),
        ("/api/v1/export", get(map::export)),
        ("/api/v1/probability", get(map::probability)),
        ("/api/v1/report", get(map::report)),
        ("/api/v1/sightings", api::action("/api/v1/sightings").1.get(api::sightings)),
        api::action("/api/v1/sightings/{id}/dismiss"),
        api::action("/api/v1/sightings/{id}/confirm"),
        api::action("/api/v1/tasks/{name}/close"),
        api::action("/api/v1/tasks/{name}/open"),
        ("/api/v1/history", get(api::history)),
        ("/api/v1/history.csv", get(api::history_csv)),
        api::action("/api/v1/assets/{id}/hold"),
        api::action("/api/v1/assets/{id}/release"),
        api::action("/api/v1/assets/{id}/retire"),
        api::action("/api/v1/assets/{id}/recall"),
        api::action("/api/v1/assets/{id}/assign"),
        api::action("/api/v1/proposals/{id}/approve"),
        api::action("/api/v1/proposals/{id}/reject"),
        api::action("/api/v1/pause"),
        api::action("/api/v1/resume"),
        api::action("/api/v1/recall-all"),
        api::action("/api/v1/end"),
        api::action("/api/v1/wind"),
        ("/api/v1/reload", post(api::reload)),
    ]
}

pub(super) fn router(handle: Handle, token: Option<String>) -> Router {
    let join = |routes: Routes| {
        routes.into_iter().fold(Router::new(), |router, (path, route)| router.route(path, route))
    };
    join(guarded_routes())
        .route_layer(from_fn_with_state(token.map(Into::into), guard::guard))
        .merge(join(open_routes()))
        .fallback(async || {
            Problem(
                StatusCode::NOT_FOUND,
                "there is no such route; see /api/v1/openapi.json".into(),
            )
        })
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(map_response(harden))
        .with_state(handle)
}

async fn harden(mut response: Response) -> Response {
    let challenge =
        (response.status() == StatusCode::UNAUTHORIZED).then_some((WWW_AUTHENTICATE, "Bearer"));
    let headers = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(
        headers
            .into_iter()
            .chain(challenge)
            .map(|(name, value)| (name, HeaderValue::from_static(value))),
    );
    response
}

async fn health(State(handle): State<Handle>) -> Result<&'static str, Problem> {
    match handle.is_ready().await {
        Ok(_) | Err(Failure::Starting) => Ok("ok\n"),
        Err(failure) => Err(failure.into()),
    }
}

async fn readiness(State(handle): State<Handle>) -> Result<&'static str, Problem> {
    let not_ready = || {
        Problem(
            StatusCode::SERVICE_UNAVAILABLE,
            "connecting to the broker, settling, or standing by for another controller".into(),
        )
    };
    handle.is_ready().await?.then_some("ready\n").ok_or_else(not_ready)
}

async fn metrics(State(handle): State<Handle>) -> Result<impl IntoResponse, Problem> {
    let text = handle.metrics.render(handle.snapshot().await.ok().as_ref());
    let text =
        text.map_err(|cause| Problem(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string()))?;
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text))
}

/// Answered as `{"error": "..."}`.
struct Problem(StatusCode, String);

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.0, Json(serde_json::json!({ "error": self.1 }))).into_response()
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        let status = match failure {
            Failure::Starting | Failure::Stuck => StatusCode::SERVICE_UNAVAILABLE,
            Failure::Denied(Denial::Unknown(_)) => StatusCode::NOT_FOUND,
            Failure::Denied(Denial::Invalid(_)) | Failure::BadMission(_) => StatusCode::BAD_REQUEST,
            Failure::Denied(Denial::Conflict(_)) => StatusCode::CONFLICT,
            Failure::NotStored(..) => StatusCode::INSUFFICIENT_STORAGE,
        };
        Self(status, failure.to_string())
    }
}

#[cfg(test)]
#[path = "../../../tests/unit/daemon/http/mod.rs"]
mod tests;
