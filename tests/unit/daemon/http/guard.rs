use crate::daemon::http::guard::*;
use axum::http::Method;

fn status(token: Option<&str>, headers: &[(&'static str, &str)]) -> u16 {
    let headers = headers
        .iter()
        .map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
        .collect();
    check(token, &Method::POST, &headers).map_or_else(|problem| problem.0.as_u16(), |()| 200)
}

#[test]
fn without_a_token_only_this_machine_and_the_console_get_in() {
    let local = ("host", "127.0.0.1:9464");
    assert_eq!(status(None, &[local]), 200);
    assert_eq!(status(None, &[("host", "[::1]:9464"), ("origin", "http://[::1]:9464")]), 200);
    for forged in [
        ("origin", "http://evil.example"),
        ("origin", "null"),
        ("origin", "http://127.0.0.1:3000"),
        ("sec-fetch-site", "cross-site"),
    ] {
        assert_eq!(status(None, &[local, forged]), 403, "{forged:?}");
    }
    for rebound in ["evil.example:9464", "localhost.evil.example", "127.0.0.1.evil.example"] {
        assert_eq!(
            status(None, &[("host", rebound), ("origin", &format!("http://{rebound}"))]),
            403
        );
    }
}

#[test]
fn with_a_token_only_its_bearer_gets_in() {
    let host = ("host", "ground-station:9464");
    assert_eq!(status(Some("s3cret"), &[host, ("authorization", "Bearer s3cret")]), 200);
    assert_eq!(status(Some("s3cret"), &[host, ("authorization", "Bearer s3cre")]), 401);
    assert_eq!(status(Some("s3cret"), &[("host", "localhost")]), 401);
}
