//! The coding `snappy`.

use snappy_codec::http::ClientLayer;

use super::loopback::*;
use super::*;
use crate::support::*;

const LENS: [usize; 5] = [0, 1, 255, 70_000, 600_000];

fn server() -> ServerLayer {
    ServerLayer::new().decode_raw_requests(true)
}

fn client() -> ClientLayer {
    ClientLayer::new().encode_raw_requests(true)
}

async fn decoded(layer: ServerLayer, lines: &str, body: AnyBody) -> Result<Bytes, BoxError> {
    or_hang(bytes_of(received(layer, request("POST", lines, body)).await.into_body())).await
}

#[tokio::test]
async fn the_server_decodes_a_block_of_snaps() {
    for site in sites(server(), echo).await {
        for len in LENS {
            let plain = mixed(len, 1);
            let answer = site.send(request("POST", RAW, snap_block(&plain))).await.unwrap();
            assert!(answer.status() == 200 && answer.into_body() == plain, "{site} {len}");
        }
    }
}

#[tokio::test]
async fn the_client_writes_a_block_that_snap_reads_whatever_the_size_and_type() {
    let handler = async |request: Request<AnyBody>| {
        assert_eq!(request.headers()["content-encoding"], "snappy");
        let block = bytes_of(request.into_body()).await?;
        Ok(Response::new(snap::raw::Decoder::new().decompress_vec(&block)?.into()))
    };
    let client = client().encode_requests(true);
    for site in sites(ServerLayer::new(), handler).await {
        for len in LENS {
            let plain = mixed(len, 2);
            for body in [plain.clone().into(), streamed(&plain, 9000)] {
                let upload = request("POST", "content-type: image/png", body);
                let answer = site.send_through(&client, upload).await.unwrap();
                assert!(answer.status() == 200 && answer.into_body() == plain, "{site} {len}");
            }
        }
    }
}

#[tokio::test]
async fn the_client_leaves_alone_what_has_no_body_is_coded_or_is_ruled_out() {
    let picky = client().compress_when(|head, _| head.uri.path() == "/write");
    for site in sites(ServerLayer::new(), echo).await {
        for (layer, method, lines, body) in [
            (&client(), "DELETE", "", ""),
            (&client(), "POST", RAW, "\x01\x00a"),
            (&picky, "POST", "", "query=up"),
        ] {
            let answer = site.send_through(layer, request(method, lines, body)).await.unwrap();
            assert_eq!(answer.body(), body, "{site}");
        }
    }
}

#[tokio::test]
async fn a_block_may_be_cut_into_frames_anywhere() {
    let plain = text(20_000, 3);
    for frame_len in [1, 2, 5, 4000] {
        let body = streamed(&snap_block(&plain), frame_len);
        assert!(decoded(server(), "content-encoding: Snappy", body).await.unwrap() == plain);
    }
}

#[tokio::test]
async fn a_block_is_refused_without_waiting_for_the_rest_of_it() {
    let layer = || server().max_request_len(600);
    let declares_601 = decoded(layer(), RAW, stalled(b"\xd9\x04\0a\0", 1)).await;
    assert!(matches!(failure(declares_601), ErrorKind::OutputLimit { limit: 600, .. }));

    let goes_on = decoded(layer(), RAW, stalled(&[1; 733], 1)).await;
    assert!(matches!(failure(goes_on), ErrorKind::InputLimit { limit: 732, .. }));

    let would = decoded(layer(), &format!("{RAW}\ncontent-length: 733"), stalled(b"", 1)).await;
    assert!(matches!(failure(would), ErrorKind::InputLimit { limit: 732, .. }));

    assert_eq!(
        failure(decoded(layer(), RAW, stalled(&[0xff; 5], 1)).await),
        ErrorKind::BlockHeader
    );
}

#[tokio::test]
async fn a_block_that_is_cut_or_followed_by_more_is_an_error_that_stands() {
    let block = snap_block(&text(300, 4));
    let longer = [&block[..], b"\0a"].concat();
    for bad in (0..block.len()).map(|len| &block[..len]).chain([&longer[..]]) {
        let mut body = received(server(), request("POST", RAW, full(bad))).await.into_body();
        for _ in 0..2 {
            let kind = failure(body.frame().await.unwrap());
            assert!(match kind {
                ErrorKind::BlockHeader => bad.len() < 2,
                ErrorKind::BlockLength { declared: 300, .. } => bad.len() < block.len(),
                ErrorKind::TrailingBytes { extra: 2, .. } => bad == longer,
                _ => false,
            });
        }
    }
}

#[tokio::test]
async fn trailers_and_the_bodys_own_error_survive_both_layers() {
    for ending in [Ok(fields("grade: a")), Err(std::fmt::Error)] {
        let relay = service_fn(async |seen: Request<_>| {
            Ok::<_, Infallible>(Response::new(seen.into_body()))
        });
        let body = full(b"hello").map_err(|never| match never {});
        let upload = request("POST", "", body.with_trailers(async { Some(ending.clone()) }));
        let answer = client().layer(server().layer(relay)).oneshot(upload).await.unwrap();
        match answer.into_body().collect().await {
            Ok(whole) => {
                assert!(whole.trailers() == ending.as_ref().ok() && whole.to_bytes() == "hello")
            }
            Err(error) => assert!(ending.is_err() && error.is::<std::fmt::Error>()),
        }
    }
}

#[tokio::test]
async fn a_body_that_is_at_hand_is_sent_with_the_length_of_its_block() {
    let handler = async |request: Request<AnyBody>| {
        assert!(!request.headers().contains_key("transfer-encoding"));
        let declared = request.headers()["content-length"].clone();
        let block = bytes_of(request.into_body()).await?;
        assert_eq!(declared, block.len().to_string());
        Ok(Response::new(snap::raw::Decoder::new().decompress_vec(&block)?.into()))
    };
    let inline = snappy_codec::Config::new().offload(snappy_codec::Offload::Never);
    let inline = ClientLayer::with_config(inline).encode_raw_requests(true);
    for site in sites(ServerLayer::new(), handler).await {
        for (layer, len) in
            [(client(), 0), (client(), 5000), (client(), 1 << 20), (inline.clone(), 2 << 20)]
        {
            let plain = text(len, 5);
            let answer = site.send_through(&layer, request("POST", "", plain.clone())).await;
            assert!(answer.unwrap().into_body() == plain, "{site} {len}");
        }
    }
}

#[tokio::test]
async fn a_body_of_known_size_that_is_not_all_there_yet_loses_nothing() {
    let relay = service_fn(async |seen: Request<Body<_>>| {
        assert!(!seen.headers().contains_key("content-length"));
        Ok::<_, Infallible>(Response::new(seen.into_body()))
    });
    let late_end = full(b"hello").with_trailers(Box::pin(async {
        tokio::task::yield_now().await;
        None
    }));
    let answer = client().layer(relay).oneshot(request("POST", "", late_end)).await.unwrap();
    assert_eq!(bytes_of(answer.into_body()).await.unwrap(), snap_block(b"hello"));
}

#[tokio::test]
async fn a_body_of_known_size_that_fails_at_once_fails_the_request() {
    let relay = service_fn(async |seen: Request<Body<_>>| {
        Ok::<_, Infallible>(Response::new(seen.into_body()))
    });
    let body = http_body_util::Limited::new(full(b"hello"), 4);
    let answer = client().layer(relay).oneshot(request("POST", "", body)).await.unwrap();
    assert_eq!(failure(bytes_of(answer.into_body()).await), ErrorKind::SourceFailed);
}

#[tokio::test]
async fn a_400_says_what_the_body_is_and_gives_no_advice_on_our_api() {
    let (text, framed) = (b"the quick brown fox".to_vec(), snap_compressed(b"hello"));
    let hadoop = b"\0\0\0\x01\0\0\0\x03\x01\0a".to_vec();
    for site in sites(server(), echo).await.iter().filter(|site| site.is_axum()) {
        for (coding, body, expected) in [
            (CODED, &hadoop, "Hadoop"),
            (CODED, &snappy_codec::kafka::compress(b"hello"), "xerial"),
            (CODED, &snap_block(b"hello"), "raw Snappy block"),
            (CODED, &text, "not Snappy"),
            (RAW, &text, "not Snappy"),
            (RAW, &framed, "it is a framed Snappy stream"),
        ] {
            let answer = site.send(request("POST", coding, body.clone())).await.unwrap();
            let message = String::from_utf8_lossy(answer.body());
            assert_eq!(answer.status(), 400);
            assert!(message.contains(expected) && !message.contains('`'), "{message}");
        }
    }
}
