//! A body is held to the length that the layer removes.

use http_body::Frame;
use http_body_util::StreamBody;
use snappy_codec::http::ClientLayer;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::loopback::*;
use super::*;
use crate::support::*;

const DECLARED: &str = "content-length: 100000";
const LENS: [usize; 5] = [0, 5000, 99_999, 100_000, 100_001];

fn mismatch(outcome: Result<Bytes, BoxError>) -> (u64, u64) {
    match failure(outcome) {
        ErrorKind::BodyLength { declared, found, .. } => (declared, found),
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn a_response_of_another_length_fails_at_the_client() {
    for len in LENS {
        let handler =
            move |_| async move { Ok(response(200, DECLARED, streamed(&text(len, 1), 5000))) };
        for site in sites(ServerLayer::new(), handler).await {
            let outcome = site.send(request("GET", ASK, ())).await;
            let plain = outcome.ok().map(|answer| snap_decompressed(answer.body()));
            assert!(plain == (len == 100_000).then(|| text(len, 1)), "{site} {len}");
        }
    }
}

#[tokio::test]
async fn a_request_of_another_length_is_never_taken_as_whole() {
    let client = ClientLayer::new();
    let (taken, lens_taken) = std::sync::mpsc::channel();
    let handler = move |request: Request<AnyBody>| {
        let taken = taken.clone();
        async move {
            taken.send(bytes_of(request.into_body()).await?.len())?;
            Ok(Response::default())
        }
    };
    for site in sites(ServerLayer::new().decode_raw_requests(true), handler).await {
        for layer in
            [client.clone().encode_requests(true), client.clone().encode_raw_requests(true)]
        {
            for len in LENS {
                let upload = request("POST", DECLARED, streamed(&text(len, 1), 5000));
                let outcome = site.send_through(&layer, upload).await;
                let is_success = outcome.is_ok_and(|answer| answer.status() == 200);
                assert_eq!(is_success, len == 100_000, "{site} {len}");
            }
            assert_eq!(lens_taken.try_iter().collect::<Vec<_>>(), [100_000], "{site}");
        }
    }
}

#[tokio::test]
async fn the_error_gives_both_lengths_and_comes_in_place_of_trailers() {
    let frames = [Frame::data(Bytes::from(text(5000, 1))), Frame::trailers(fields("grade: a"))];
    let body = StreamBody::new(futures::stream::iter(frames.map(Ok::<_, Infallible>)));
    let answer = served(request("GET", ASK, ()), response(200, DECLARED, body)).await;
    assert_eq!(mismatch(bytes_of(answer.into_body()).await), (100_000, 5000));
}

#[tokio::test]
async fn an_exact_size_hint_counts_as_a_declared_length() {
    struct Boastful;
    impl http_body::Body for Boastful {
        type Data = Bytes;
        type Error = Infallible;

        fn poll_frame(
            self: std::pin::Pin<&mut Self>,
            _: &mut std::task::Context<'_>,
        ) -> std::task::Poll<Option<Result<Frame<Bytes>, Infallible>>> {
            None.into()
        }

        fn size_hint(&self) -> http_body::SizeHint {
            http_body::SizeHint::with_exact(999)
        }
    }
    let answer = served(request("GET", ASK, ()), response(200, "", Boastful)).await;
    assert_eq!(mismatch(bytes_of(answer.into_body()).await), (999, 0));
}

/// hyper checks these itself, but a layer between it and ours may not.
#[tokio::test]
async fn a_body_that_is_decoded_is_checked_too() {
    let (stream, block) = ([IDENTIFIER, HELLO].concat(), snap_block(b"hello"));
    for (coded, body) in [(CODED, &stream), (RAW, &block)] {
        let (layer, len) = (ServerLayer::new().decode_raw_requests(true), body.len() as u64);
        for declared in [len - 1, len + 1] {
            let lines = format!("{coded}\ncontent-length: {declared}");
            let seen = received(layer.clone(), request("POST", &lines, full(body))).await;
            assert_eq!(mismatch(bytes_of(seen.into_body()).await), (declared, len));

            let lines = lines + "\ntransfer-encoding: chunked";
            let seen = received(layer.clone(), request("POST", &lines, full(body))).await;
            assert_eq!(bytes_of(seen.into_body()).await.unwrap(), "hello");
        }
    }

    let lines = format!("{CODED}\ncontent-length: 36, 36");
    let server = service_fn(async |_| Ok::<_, Infallible>(response(200, &lines, full(&stream))));
    let answer = ClientLayer::new().layer(server).oneshot(request("GET", "", full(b""))).await;
    assert_eq!(mismatch(bytes_of(answer.unwrap().into_body()).await), (36, 23));
}

#[tokio::test]
async fn http_1_0_keeps_the_length_as_it_has_no_other_way_to_show_a_failure() {
    let handler = async |_| Ok(response(200, DECLARED, streamed(&text(100_000, 1), 5000)));
    for site in sites(ServerLayer::new(), handler).await {
        let mut socket = tokio::net::TcpStream::connect(site.address).await.unwrap();
        socket.write_all(format!("GET / HTTP/1.0\r\n{ASK}\r\n\r\n").as_bytes()).await.unwrap();
        let mut answer = Vec::new();
        or_hang(socket.read_to_end(&mut answer)).await.unwrap();
        let head = answer.strip_suffix(&text(100_000, 1)[..]).unwrap();
        assert!(String::from_utf8_lossy(head).contains(DECLARED), "{site}");
    }
}

#[tokio::test]
async fn http_1_0_also_keeps_a_length_that_only_the_body_knows() {
    let handler = async |_| Ok(Response::new(text(100_000, 1).into()));
    for site in sites(ServerLayer::new(), handler).await {
        for method in ["GET", "HEAD"] {
            let mut socket = tokio::net::TcpStream::connect(site.address).await.unwrap();
            let asked = format!("{method} / HTTP/1.0\r\n{ASK}\r\n\r\n");
            socket.write_all(asked.as_bytes()).await.unwrap();
            let mut answer = Vec::new();
            or_hang(socket.read_to_end(&mut answer)).await.unwrap();
            let answer = String::from_utf8_lossy(&answer);
            assert!(answer.contains(DECLARED) && !answer.contains(CODED), "{method} {site}");
        }
    }
}
