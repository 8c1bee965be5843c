use std::task::{Context, Poll};

use http::{Request, Response, response};
use tower_layer::Layer;
use tower_service::Service;

use super::body::Body;
use super::future::{ResponseFuture, Side};
use super::headers::{self, Coding};
use super::limit::ExceededLimit;
use super::predicate::Predicate;
use super::response::Exchange;
use crate::config::Config;

const DEFAULT_MAX_REQUEST_LEN: u64 = 16 << 20;
/// Chunks of one byte each take nine times their contents.
const MAX_OVERHEAD: u64 = 16;

/// Decodes request bodies, and encodes responses for clients that accept the coding. See the
/// [module](super).
///
/// Put it outside tower-http's `CompressionLayer`, so that the client's weights choose between
/// Snappy and gzip.
#[derive(Clone, Debug)]
#[must_use]
pub struct ServerLayer {
    config: Config,
    max_request_len: u64,
    decode_raw_requests: bool,
    predicate: Option<Predicate<response::Parts>>,
}

/// The service that [`ServerLayer`] makes.
#[derive(Clone, Debug)]
pub struct Server<S> {
    inner: S,
    layer: ServerLayer,
}

impl ServerLayer {
    /// A layer with the default settings.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// A layer with these settings for each body.
    pub fn with_config(config: Config) -> Self {
        Self {
            config,
            max_request_len: DEFAULT_MAX_REQUEST_LEN,
            decode_raw_requests: false,
            predicate: None,
        }
    }

    /// Limits the decoded size of a request body. The default is 16 MiB. If [`Config::max_output`]
    /// is lower, that limit applies instead.
    ///
    /// The encoded body is limited to 16 times this size plus 1 MiB, so that padding cannot go on
    /// for ever. Bodies that this layer does not decode are not limited.
    ///
    /// Once the handler has read past a limit, the response is 413, whatever the handler returns.
    pub fn max_request_len(mut self, bytes: u64) -> Self {
        self.max_request_len = bytes;
        self
    }

    /// Also decodes requests in [`RAW_CODING`](super::RAW_CODING), which Prometheus remote write
    /// sends. By default they are passed through. Other codings are always passed through, and
    /// [the manual](crate::manual::http) shows how to answer them with 415.
    ///
    /// The block and its contents are held in memory whole. A block is refused as soon as it
    /// declares more than [`max_request_len`](Self::max_request_len), or its own size exceeds that
    /// limit by a sixth plus 32 bytes.
    pub fn decode_raw_requests(mut self, decode: bool) -> Self {
        self.decode_raw_requests = decode;
        self
    }

    /// Encodes only the responses for which `predicate` returns `true`. The default is
    /// [`is_compressible`](super::is_compressible).
    ///
    /// The predicate gets the response's head, and the body's maximum length if that is known. It
    /// sees a 206 or 304 as a 200. It is not called for an empty body, or for a body that HTTP
    /// forbids the layer to change.
    pub fn compress_when(
        mut self,
        predicate: impl Fn(&response::Parts, Option<u64>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.predicate = Some(Predicate::new(predicate));
        self
    }

    fn request_config(&self) -> Config {
        let Self { config, max_request_len, .. } = self;
        let max_input = max_request_len.saturating_mul(MAX_OVERHEAD).saturating_add(1 << 20);
        config
            .clone()
            .max_output(config.max_output.min(*max_request_len))
            .max_input(config.max_input.min(max_input))
    }
}

impl Default for ServerLayer {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> Layer<S> for ServerLayer {
    type Service = Server<S>;

    fn layer(&self, inner: S) -> Server<S> {
        Server { inner, layer: self.clone() }
    }
}

impl<S> Server<S> {
    /// The inner service.
    pub fn get_ref(&self) -> &S {
        &self.inner
    }

    /// The inner service. A call on it bypasses the layer.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.inner
    }

    /// Gives the inner service back.
    pub fn into_inner(self) -> S {
        self.inner
    }
}

impl<S, In, Out> Service<Request<In>> for Server<S>
where
    S: Service<Request<Body<In>>, Response = Response<Out>>,
    Out: http_body::Body,
{
    type Response = Response<Body<Out>>;
    type Error = S::Error;
    type Future = ResponseFuture<S::Future>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let layer = &self.layer;
        let (mut head, body) = request.into_parts();
        let exchange = Exchange::new(&head, layer.config.clone());
        if exchange.will_encode() {
            headers::prefer_identity(&mut head.headers);
        }
        let (body, exceeded) = match headers::outer_coding(&head.headers) {
            Some(coding) if coding == Coding::Framed || layer.decode_raw_requests => {
                let body = Body::decoded(coding, &mut head.headers, body, layer.request_config());
                let exceeded = ExceededLimit::default();
                (body.reporting_to(exceeded.clone()), Some(exceeded))
            }
            _ => (Body::unchanged(body), None),
        };
        let side = Side::Server { predicate: layer.predicate.clone(), exceeded };
        ResponseFuture::new(self.inner.call(Request::from_parts(head, body)), exchange, side)
    }
}
