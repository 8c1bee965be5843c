use std::task::{Context, Poll};

use http::header::RANGE;
use http::{Request, Response};
use tower_layer::Layer;
use tower_service::Service;

use super::future::Action;
use super::{Body, ResponseFuture, headers};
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
        Self { config, max_request_len: DEFAULT_MAX_REQUEST_LEN }
    }

    /// The most that a request body may decode to: 16 MiB by default. A lower
    /// [`Config::max_output`] still holds. So that padding cannot go on for ever, the coded body
    /// is held to 16 times this, plus 1 MiB. Bodies without the coding are not limited here.
    pub fn max_request_len(mut self, bytes: u64) -> Self {
        self.max_request_len = bytes;
        self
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
        let ServerLayer { config, max_request_len } = &self.layer;
        let (mut head, body) = request.into_parts();
        let (method, fields) = (head.method.clone(), &mut head.headers);
        let is_wanted = headers::accepts_coding(fields)
            && !headers::forbids_transform(fields)
            && !fields.contains_key(RANGE);
        let max_input = max_request_len.saturating_mul(MAX_OVERHEAD).saturating_add(1 << 20);
        let limited = config
            .clone()
            .max_output(config.max_output.min(*max_request_len))
            .max_input(config.max_input.min(max_input));
        let body = Body::decoded_if_coded(fields, body, limited);
        let response = self.inner.call(Request::from_parts(head, body));
        ResponseFuture::new(response, method, Action::Encode { is_wanted }, config.clone())
    }
}
