use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use axum::response::Redirect;
use axum::routing::get;
use snappy_codec::http::{CODING, ClientLayer};
use tokio::fs::File;

use super::*;
use crate::recipes::files_with_reqwest::{download, upload};
use crate::recipes::reqwest::send;

fn lines(count: usize) -> String {
    (0..count).map(|number| format!("line {number} of {count}\n")).collect()
}

fn encoding() -> ClientLayer {
    ClientLayer::new().encode_requests(true)
}

#[tokio::test]
async fn a_body_is_coded_both_ways_and_the_caller_sees_none_of_it() {
    let wire = from_fn(async |request: Request, next: Next| {
        let upwards = coding(request.headers());
        let mut response = next.run(request).await;
        let both = format!("{upwards} {}", coding(response.headers()));
        response.headers_mut().insert("codings", both.parse().unwrap());
        response
    });
    let url = format!("http://{}/echo", serve(recipes::server::app().layer(wire)).await);
    for (text, expected) in [(lines(40_000), CODING), (lines(1), "none")] {
        let request = client().post(&url).body(text.clone());
        let sending = tokio::spawn(async { send(&encoding(), request).await });
        let response = or_hang(sending).await.unwrap().unwrap();
        assert_eq!(response.headers()["codings"], format!("{expected} {expected}"));
        assert_eq!(coding(response.headers()), "none");
        assert!(response.text().await.unwrap() == text);
    }

    let too_large = client().post(&url).body(vec![b'a'; (1 << 20) + 1]);
    assert_eq!(or_hang(send(&encoding(), too_large)).await.unwrap().status(), 413);
}

#[tokio::test]
async fn redirects_and_timeouts_still_work() {
    let app = Router::new()
        .route("/old", get(Redirect::temporary("/new")))
        .route("/new", get("found"))
        .route("/never", get(std::future::pending::<()>));
    let address = serve(app).await;

    let moved = client().get(format!("http://{address}/old"));
    assert_eq!(or_hang(send(&encoding(), moved)).await.unwrap().text().await.unwrap(), "found");
    let never = client().get(format!("http://{address}/never")).timeout(Duration::from_millis(50));
    assert!(or_hang(send(&encoding(), never)).await.unwrap_err().is_timeout());
}

#[tokio::test]
async fn a_file_is_stored_compressed_and_comes_back() {
    let stored = Arc::new(Mutex::new(Bytes::new()));
    let (reader, writer) = (stored.clone(), stored.clone());
    let file = get(async move || reader.lock().unwrap().clone())
        .put(async move |body: Bytes| *writer.lock().unwrap() = body);
    let url = format!("http://{}/log.sz", serve(Router::new().route("/log.sz", file)).await);
    let (folder, text) = (tempfile::tempdir().unwrap(), lines(60_000));
    let (original, copy) = (folder.path().join("original"), folder.path().join("copy"));
    std::fs::write(&original, &text).unwrap();

    or_hang(upload(&client(), &url, File::open(original).await.unwrap())).await.unwrap();
    assert!(stored.lock().unwrap().len() < text.len() / 2);
    or_hang(download(&client(), &url, &mut File::create(&copy).await.unwrap())).await.unwrap();
    assert!(std::fs::read_to_string(copy).unwrap() == text);
}
