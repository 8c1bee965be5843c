use std::task::{Context, Poll};

use http::{Request, Response, response};
use tower_layer::Layer;
use tower_service::Service;

use super::body::Body;
use super::future::{ResponseFuture, Side};
use super::headers::{self, Coding};
use super::overrun::Overrun;
use super::predicate::Predicate;
use super::response::Exchange;
use crate::config::Config;

const DEFAULT_MAX_REQUEST_LEN: u64 = 16 << 20;
/// Chunks of one byte each take nine times their contents.
const MAX_OVERHEAD: u64 = 16;

/// Decodes request bodies, and encodes responses for clients that ask. See the [module](super).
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

    /// The most that a request body may decode to: 16 MiB by default. A lower
    /// [`Config::max_output`] still holds. So that padding cannot go on for ever, the coded body
    /// is held to 16 times this, plus 1 MiB. Bodies that are not decoded are not limited here.
    ///
    /// Once the handler has read past a limit the answer is 413, whatever it returns.
    pub fn max_request_len(mut self, bytes: u64) -> Self {
        self.max_request_len = bytes;
        self
    }

    /// Also decodes requests in [`RAW_CODING`](super::RAW_CODING), as Prometheus remote write sends
    /// them. By default they are passed through.
    ///
    /// A block is held whole, and then its contents. It is refused as soon as it declares more than
    /// [`max_request_len`](Self::max_request_len), or is itself longer by a sixth and 32 bytes.
    pub fn decode_raw_requests(mut self, decode: bool) -> Self {
        self.decode_raw_requests = decode;
        self
    }

    /// Encodes only the responses for which `predicate` holds, in place of
    /// [`is_compressible`](super::is_compressible). It is given the head, and the most that the
    /// body can hold if that is known. A 206 or 304 is shown to it as a 200.
    ///
    /// It is not asked about an empty body, or one that HTTP forbids the layer to change.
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
            headers::outrank_lesser_codings(&mut head.headers);
        }
        let (body, overrun) = match headers::outer_coding(&head.headers) {
            Some(coding) if coding == Coding::Framed || layer.decode_raw_requests => {
                let body = Body::decoded(coding, &mut head.headers, body, layer.request_config());
                let overrun = Overrun::default();
                (body.reporting_to(overrun.clone()), Some(overrun))
            }
            _ => (Body::unchanged(body), None),
        };
        let side = Side::Server { predicate: layer.predicate.clone(), overrun };
        ResponseFuture::new(self.inner.call(Request::from_parts(head, body)), exchange, side)
    }
}
