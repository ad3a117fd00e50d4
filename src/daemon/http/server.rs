//! Accepts connections, and keeps their number bounded.

use std::collections::VecDeque;
use std::convert::Infallible;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use prometheus::IntCounter;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

/// Far below the usual limit on open files, which the broker link and the disk also need.
const MAX_CONNECTIONS: usize = 128;
/// The longest head of a request, and about what one connection may buffer.
const MAX_HEAD_BYTES: usize = 64 << 10;

/// At the limit the oldest connection is closed, not the newest refused: then nobody can lock the
/// operator out by holding connections open.
pub(in crate::daemon) async fn serve(
    mut listener: TcpListener,
    router: Router,
    evicted: IntCounter,
) -> Infallible {
    let mut open: VecDeque<JoinHandle<_>> = VecDeque::new();
    loop {
        let (stream, _) = Listener::accept(&mut listener).await;
        open.retain(|connection| !connection.is_finished());
        if open.len() >= MAX_CONNECTIONS
            && let Some(oldest) = open.pop_front()
        {
            oldest.abort();
            _ = oldest.await;
            evicted.inc();
        }
        let service = TowerToHyperService::new(router.clone());
        let mut settings = http1::Builder::new();
        settings.max_buf_size(MAX_HEAD_BYTES).max_header_size(MAX_HEAD_BYTES);
        open.push_back(tokio::spawn(settings.serve_connection(TokioIo::new(stream), service)));
    }
}
