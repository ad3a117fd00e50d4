//! Who may use the API.
//!
//! With a token, whoever has it. Without one, any program on this machine, but not a web page that
//! its browser has open: such a page can send requests to loopback (cross-site request forgery),
//! or point its own name at loopback and read the answers (DNS rebinding).

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::Problem;
use crate::daemon::wall_time;
use crate::protocol::WallTime;

pub(crate) const OBEY_BY: &str = "onstation-obey-by";

pub(super) async fn guard(
    State(token): State<Option<Arc<str>>>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    check(token.as_deref(), request.method(), request.headers())?;
    refuse_if_late(request.headers())?;
    Ok(next.run(request).await)
}

/// A request waits in its socket while this process is stopped. By then its sender may have told the
/// operator that it was not carried out, so a sender can say until when it may be.
fn refuse_if_late(headers: &HeaderMap) -> Result<(), Problem> {
    let Some(value) = headers.get(OBEY_BY) else { return Ok(()) };
    match value.to_str().ok().and_then(WallTime::parse) {
        None => Err(Problem(
            StatusCode::BAD_REQUEST,
            format!("{OBEY_BY} must be a time such as 2027-03-20T18:30:05Z"),
        )),
        Some(time) if time < wall_time() => Err(Problem(
            StatusCode::CONFLICT,
            "the order came too late, and was not carried out".into(),
        )),
        Some(_) => Ok(()),
    }
}

pub(super) fn check(
    token: Option<&str>,
    method: &Method,
    headers: &HeaderMap,
) -> Result<(), Problem> {
    let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
    let host = header(HOST.as_str());
    match token {
        Some(token) if !bears(token, header(AUTHORIZATION.as_str())) => {
            return Err(Problem(
                StatusCode::UNAUTHORIZED,
                "send the header `Authorization: Bearer <token>`".into(),
            ));
        }
        None if !host.is_none_or(is_loopback) => {
            return Err(Problem(
                StatusCode::FORBIDDEN,
                "without a token, the host must be localhost or a loopback address".into(),
            ));
        }
        _ => {}
    }
    let other_origin = header(ORIGIN.as_str())
        .is_some_and(|origin| origin.split_once("://").map(|(_, authority)| authority) != host);
    let other_site =
        header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    if !method.is_safe() && (other_origin || other_site) {
        return Err(Problem(StatusCode::FORBIDDEN, "requests from other sites are refused".into()));
    }
    Ok(())
}

/// Compares digests, so that not even the token's length shows in the time taken.
fn bears(token: &str, authorization: Option<&str>) -> bool {
    let given = authorization
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    given.is_some_and(|(_, given)| {
        Sha256::digest(given.trim()).as_slice().ct_eq(&Sha256::digest(token.trim())).into()
    })
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}
