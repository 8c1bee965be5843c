//! Bodies that have been through the server layer. They arrive in frames of HTTP/2's usual size.

use std::convert::Infallible;

use bytes::Bytes;
use http::{Request, Response};
use http_body::Frame;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, StreamBody};
use snappy_codec::http::{Body, CODING, ServerLayer};
use tower::{Layer, ServiceExt, service_fn};

type Frames = UnsyncBoxBody<Bytes, Infallible>;

pub async fn encoded_response(plain: &'static [u8]) -> Body<Body<Frames>> {
    echo("accept-encoding", plain).await
}

pub async fn decoded_request(stream: &'static [u8]) -> Body<Body<Frames>> {
    echo("content-encoding", stream).await
}

async fn echo(header: &str, bytes: &'static [u8]) -> Body<Body<Frames>> {
    let frames =
        bytes.chunks(16 * crate::KIB).map(|part| Ok(Frame::data(Bytes::from_static(part))));
    let body = StreamBody::new(futures::stream::iter(frames)).boxed_unsync();
    let handler = service_fn(async |request: Request<Body<Frames>>| {
        Ok::<_, Infallible>(Response::new(request.into_body()))
    });
    let server = ServerLayer::new().max_request_len(u64::MAX).layer(handler);
    server
        .oneshot(Request::builder().header(header, CODING).body(body).unwrap())
        .await
        .unwrap()
        .into_body()
}
