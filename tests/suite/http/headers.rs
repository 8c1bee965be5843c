//! When the coding is used, and what the headers then say.

use http_body::Body as _;
use snappy_codec::http::ClientLayer;
use tower_http::compression::CompressionLayer;
use tower_http::decompression::{DecompressionLayer, RequestDecompressionLayer};

use super::*;
use crate::support::*;

#[tokio::test]
async fn the_coding_is_chosen_only_by_name_and_by_its_q_value() {
    let chosen = [
        "x-snappy-framed",
        "gzip, X-Snappy-FRAMED",
        "gzip\naccept-encoding: ,x-snappy-framed ; Q=0.001",
        "x-snappy-framed;q=1.000, identity",
        "x-snappy-framed;q=0.5, identity;q=0.4, *",
        "x-snappy-framed, *;q=0",
    ];
    let refused = [
        "",
        "*",
        "snappy",
        "x-snappy-framed-2",
        "x-snappy-framed;q=0",
        "x-snappy-framed;q=0.000, *",
        "x-snappy-framed, x-snappy-framed;q=0",
        "x-snappy-framed;q=0.5, identity",
        "x-snappy-framed;q=0.5, *",
        "x-snappy-framed;q=1.001",
        "x-snappy-framed;q=0.0001",
        "x-snappy-framed;q=high",
    ];
    for value in chosen.into_iter().chain(refused) {
        let asked = request("GET", &format!("accept-encoding: {value}"), ());
        let answer = served(asked, response(200, "", full(&[0; 999]))).await;
        assert_eq!(
            answer.headers().contains_key("content-encoding"),
            chosen.contains(&value),
            "{value}"
        );
        assert_eq!(answer.headers()["vary"], "accept-encoding");
    }
}

#[tokio::test]
async fn an_encoded_responses_headers_stay_true() {
    for (before, after) in [
        (
            "content-length: 999\naccept-ranges: bytes\netag: \"a\"",
            "etag: W/\"a\"\nvary: accept-encoding",
        ),
        ("etag: W/\"a\"\nvary: Origin", "etag: W/\"a\"\nvary: Origin\nvary: accept-encoding"),
        (
            "vary: Origin, Accept-Encoding\ncontent-encoding: identity",
            "vary: Origin, Accept-Encoding",
        ),
        ("vary: *\ncontent-type: text/plain", "vary: *\ncontent-type: text/plain"),
    ] {
        let (head, body) = served(request("GET", ASK, ()), response(200, before, full(&[7; 999])))
            .await
            .into_parts();
        assert_eq!(head.headers, fields(&format!("{after}\n{CODED}")));
        assert_eq!((body.size_hint().upper(), body.is_end_stream()), (None, false));
        assert_eq!(snap_decompressed(&bytes_of(body).await.unwrap()), [7; 999]);
    }
}

#[tokio::test]
async fn responses_that_must_not_be_encoded_are_left_alone() {
    for (method, asked, status, lines, len, varies) in [
        ("HEAD", "", 200, "content-length: 255", 255, false),
        ("CONNECT", "", 200, "", 999, false),
        ("GET", "", 101, "", 999, false),
        ("GET", "", 204, "", 999, false),
        ("GET", "if-none-match: \"a\"", 304, "etag: \"a\"", 0, true),
        ("GET", "", 206, "content-type: multipart/byteranges", 999, true),
        ("GET", "", 416, "content-range: bytes */5", 999, false),
        ("GET", "range: bytes=0-", 200, "accept-ranges: bytes", 999, true),
        ("GET", "cache-control: no-transform", 200, "", 999, true),
        ("GET", "", 200, "cache-control: public, No-Transform", 999, false),
        ("GET", "", 200, "content-encoding: snappy", 999, false),
        ("GET", "", 200, "content-digest: sha-256=:AA==:", 999, false),
        ("GET", "", 200, "trailer: Content-Digest", 999, false),
        ("GET", "", 200, "content-length: 999, 998", 999, false),
        ("GET", "", 200, "", 255, false),
        ("GET", "", 200, "", 0, false),
    ] {
        let asked = request(method, &format!("{ASK}\n{asked}"), ());
        let (mut head, body) =
            served(asked, response(status, lines, full(&vec![7; len]))).await.into_parts();
        assert_eq!(head.headers.remove("vary").is_some(), varies, "{method} {status} {lines}");
        assert_eq!((head.headers, body.size_hint().exact()), (fields(lines), Some(len as u64)));
        assert_eq!(bytes_of(body).await.unwrap(), vec![7; len]);
    }
}

#[tokio::test]
async fn only_a_last_coding_of_ours_is_taken_off_a_request() {
    let stream = [IDENTIFIER, HELLO].concat();
    for (before, after) in [
        ("content-encoding: X-Snappy-Framed\ncontent-length: 23\ncontent-md5: AA==", Some("")),
        (
            "content-encoding: gzip, br\ncontent-encoding: x-snappy-framed",
            Some("content-encoding: gzip, br"),
        ),
        ("content-encoding: x-snappy-framed, gzip", None),
        ("content-encoding: snappy\ncontent-length: 23", None),
        ("content-type: application/x-snappy-framed", None),
    ] {
        let (head, body) =
            received(ServerLayer::new(), request("POST", before, full(&stream))).await.into_parts();
        assert_eq!(head.headers, fields(after.unwrap_or(before)));
        assert_eq!(
            bytes_of(body).await.unwrap(),
            if after.is_some() { &b"hello"[..] } else { &stream }
        );
    }
}

#[tokio::test]
async fn the_client_asks_for_the_coding_and_encodes_only_when_told_to() {
    for (encode, before, after) in [
        (false, "", ASK),
        (
            false,
            "accept-encoding: gzip\naccept-encoding: br",
            "accept-encoding: gzip, br, x-snappy-framed",
        ),
        (false, "accept-encoding: x-snappy-framed;q=0", "accept-encoding: x-snappy-framed;q=0"),
        (false, "accept-encoding: identity", "accept-encoding: identity"),
        (false, "accept-encoding: br, *;q=0", "accept-encoding: br, *;q=0"),
        (false, "range: bytes=5-", "range: bytes=5-"),
        (true, "content-length: 999", &format!("{ASK}\n{CODED}")),
        (true, "content-encoding: gzip", &format!("{ASK}\ncontent-encoding: gzip")),
    ] {
        let server = service_fn(async |seen: Request<_>| {
            Ok::<_, Infallible>(
                Response::builder().extension(seen.headers().clone()).body(full(b"")).unwrap(),
            )
        });
        let client = ClientLayer::new().encode_requests(encode).layer(server);
        let answer = client.oneshot(request("POST", before, full(&[0; 999]))).await.unwrap();
        assert_eq!(answer.extensions().get(), Some(&fields(after)));
    }
}

#[tokio::test]
async fn the_client_keeps_the_length_of_a_body_that_could_not_be_sent_without_it() {
    for (method, version) in [
        ("GET", http::Version::HTTP_11),
        ("HEAD", http::Version::HTTP_2),
        ("POST", http::Version::HTTP_10),
    ] {
        let server = service_fn(async |seen: Request<Body<Full<Bytes>>>| {
            assert_eq!(
                (seen.headers(), seen.body().size_hint().exact()),
                (&fields(ASK), Some(999))
            );
            Ok::<_, Infallible>(Response::new(full(b"")))
        });
        let mut asked = request(method, "", full(&[0; 999]));
        *asked.version_mut() = version;
        ClientLayer::new().encode_requests(true).layer(server).oneshot(asked).await.unwrap();
    }
}

#[tokio::test]
async fn the_client_decodes_only_whole_responses() {
    let stream = [IDENTIFIER, HELLO].concat();
    for (method, status, decoded) in [("GET", 200, true), ("GET", 404, true), ("GET", 206, false)] {
        let server =
            service_fn(async |_| Ok::<_, Infallible>(response(status, CODED, full(&stream))));
        let answer =
            ClientLayer::new().layer(server).oneshot(request(method, "", full(b""))).await.unwrap();
        assert_eq!(answer.headers().is_empty(), decoded);
        assert_eq!(bytes_of(answer.into_body()).await.unwrap() == "hello", decoded);
    }
}

/// An echo service under tower-http's two server layers.
macro_rules! gzip_echo {
    () => {
        CompressionLayer::new().layer(RequestDecompressionLayer::new().layer(service_fn(echo)))
    };
}

async fn echo(
    seen: Request<impl http_body::Body<Error: Into<BoxError>>>,
) -> Result<Response<Full<Bytes>>, BoxError> {
    Ok(Response::new(Full::new(bytes_of(seen.into_body()).await?)))
}

#[tokio::test]
async fn the_layers_stack_with_those_of_tower_http() {
    let plain = text(100_000, 1);
    let server = ServerLayer::new().layer(gzip_echo!());

    let gzipped = server
        .clone()
        .oneshot(request("POST", "accept-encoding: gzip", full(&plain)))
        .await
        .unwrap();
    assert_eq!(gzipped.headers(), &fields("content-encoding: gzip\nvary: accept-encoding"));
    let gzipped = bytes_of(gzipped.into_body()).await.unwrap();
    let both = snap_compressed(&gzipped);
    for (codings, body) in [("gzip", &gzipped[..]), ("gzip, x-snappy-framed", &both)] {
        let asked = request("POST", &format!("{ASK}\ncontent-encoding: {codings}"), full(body));
        let answer = server.clone().oneshot(asked).await.unwrap();
        assert_eq!(answer.headers(), &fields(&format!("{CODED}\nvary: accept-encoding")));
        assert!(snap_decompressed(&bytes_of(answer.into_body()).await.unwrap()) == plain);
    }

    let server = ServerLayer::new().layer(gzip_echo!());
    let client =
        DecompressionLayer::new().layer(ClientLayer::new().encode_requests(true).layer(server));
    for lines in ["", ASK] {
        let answer = client.clone().oneshot(request("POST", lines, full(&plain))).await.unwrap();
        assert!(bytes_of(answer.into_body()).await.unwrap() == plain);
    }
}

#[tokio::test]
async fn outside_tower_https_compression_the_clients_weights_decide() {
    let server = ServerLayer::new().layer(gzip_echo!());
    for (accepted, expected) in [
        ("gzip;q=0.1, x-snappy-framed", "x-snappy-framed"),
        ("gzip, x-snappy-framed;q=0.1", "gzip"),
        ("gzip;q=0.332, x-snappy-framed;q=0.333", "x-snappy-framed"),
        ("gzip;q=0.334, x-snappy-framed;q=0.333", "gzip"),
        ("gzip, x-snappy-framed", "gzip"),
        ("*;q=0.5, x-snappy-framed", "x-snappy-framed"),
        ("br, x-snappy-framed;q=0.5, gzip;q=0.1", "x-snappy-framed"),
        ("br;q=0.1, x-snappy-framed;q=0.5, gzip", "gzip"),
        ("gzip;q=0.5, x-snappy-framed, identity;q=0", "x-snappy-framed"),
        ("x-snappy-framed, identity;q=0", "x-snappy-framed"),
        ("x-snappy-framed, *;q=0", "x-snappy-framed"),
        ("gzip;q=0.5, x-snappy-framed;q=0", "gzip"),
    ] {
        let asked = request("POST", &format!("accept-encoding: {accepted}"), full(&[0; 999]));
        let answer = server.clone().oneshot(asked).await.unwrap();
        assert_eq!(answer.status(), 200, "{accepted}");
        assert_eq!(answer.headers()["content-encoding"], expected, "{accepted}");
    }
    let usual = "accept-encoding: gzip, x-snappy-framed";
    assert_eq!(
        *received(ServerLayer::new(), request("GET", usual, ())).await.headers(),
        fields(usual)
    );
}
