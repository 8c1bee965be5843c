use std::task::{Context, Poll};

use http::header::RANGE;
use http::{Method, Request, Response, Version};
use tower_layer::Layer;
use tower_service::Service;

use super::future::Action;
use super::{Body, ResponseFuture, headers};
use crate::config::Config;

/// Asks for the coding, decodes responses, and can encode requests. See the [module](super).
///
/// Responses are streamed, and not limited in size unless [`Config::max_output`] is set.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ClientLayer {
    config: Config,
    encode_requests: bool,
}

/// The service that [`ClientLayer`] makes.
#[derive(Clone, Debug)]
pub struct Client<S> {
    inner: S,
    layer: ClientLayer,
}

impl ClientLayer {
    /// A layer with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// A layer with these settings for each body.
    pub fn with_config(config: Config) -> Self {
        Self { config, encode_requests: false }
    }

    /// Encodes request bodies too. It is off by default, as the server must be known to decode
    /// them. GET, HEAD and HTTP/1.0 requests are never encoded.
    pub fn encode_requests(mut self, encode: bool) -> Self {
        self.encode_requests = encode;
        self
    }
}

impl<S> Layer<S> for ClientLayer {
    type Service = Client<S>;

    fn layer(&self, inner: S) -> Client<S> {
        Client { inner, layer: self.clone() }
    }
}

impl<S, Out, In> Service<Request<Out>> for Client<S>
where
    S: Service<Request<Body<Out>>, Response = Response<In>>,
    Out: http_body::Body,
    In: http_body::Body,
{
    type Response = Response<Body<In>>;
    type Error = S::Error;
    type Future = ResponseFuture<S::Future>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, request: Request<Out>) -> Self::Future {
        let ClientLayer { config, encode_requests } = &self.layer;
        let (mut head, body) = request.into_parts();
        let (method, fields) = (head.method.clone(), &mut head.headers);
        // A range of the coded bytes could not be decoded.
        if !fields.contains_key(RANGE) {
            headers::ask_for_coding(fields);
        }
        // Encoding loses the length, and hyper sends no body of unknown length with these.
        let can_stream = !matches!(method, Method::GET | Method::HEAD | Method::CONNECT)
            && head.version >= Version::HTTP_11;
        let may_encode = *encode_requests && can_stream && headers::allow_encoding(fields);
        let body = if may_encode && headers::is_worth_encoding(fields, &body) {
            Body::encoded(fields, body, config.clone())
        } else {
            Body::unchanged(body)
        };
        let response = self.inner.call(Request::from_parts(head, body));
        ResponseFuture::new(response, method, Action::Decode, config.clone())
    }
}
