//! The recipes in docs/http.md, run on loopback against reqwest, tonic and Prometheus.

#![cfg(test)]

mod with_prometheus;
mod with_reqwest;
mod with_tonic;

/// One that no test runs is dead code.
#[deny(dead_code)]
mod recipes {
    include!(concat!(env!("OUT_DIR"), "/recipes.rs"));
}

use axum::Router;
use tokio::net::TcpListener;

/// Serves `app` until the test's runtime ends, and gives its address.
async fn serve(app: Router) -> std::net::SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, app).into_future());
    address
}

fn client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap()
}

async fn or_hang<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(std::time::Duration::from_secs(120), future).await.expect("it hung")
}

/// The `Content-Encoding`, or "none".
fn coding(headers: &http::HeaderMap) -> String {
    headers.get("content-encoding").map_or("none", |coding| coding.to_str().unwrap()).into()
}
