use std::task::{Context, Poll};

use http::header::RANGE;
use http::{Method, Request, Response, Version, request};
use tower_layer::Layer;
use tower_service::Service;

use super::body::Body;
use super::future::{ResponseFuture, Side};
use super::headers::{self, Coding};
use super::predicate::{Predicate, is_compressible};
use super::response::Exchange;
use crate::config::Config;

/// Asks for the coding, decodes responses, and can encode requests. See the [module](super).
///
/// Responses are streamed, and not limited in size unless [`Config::max_output`] is set.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ClientLayer {
    config: Config,
    encode_requests: bool,
    encode_raw_requests: bool,
    predicate: Option<Predicate<request::Parts>>,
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
        Self { config, ..Self::default() }
    }

    /// Also encodes request bodies. This is off by default, because you must know that the server
    /// decodes them. An encoded body is streamed, without a `Content-Length`. GET, HEAD and
    /// HTTP/1.0 requests are never encoded.
    pub fn encode_requests(mut self, encode: bool) -> Self {
        self.encode_requests = encode;
        self
    }

    /// Encodes request bodies in [`RAW_CODING`](super::RAW_CODING), as Prometheus remote write
    /// requires. This overrides [`encode_requests`](Self::encode_requests).
    ///
    /// Such servers accept nothing else, so by default a body of any type and size is encoded, even
    /// an empty POST. The body is held in memory whole.
    ///
    /// The request gets a `Content-Length` if its body has an exact size of at most 1 MiB, is ready
    /// at once, and reports its end through `is_end_stream` after its last data. A body that does
    /// not report its end could still have trailers. Any other request is sent without a length.
    /// [`Offload::Never`](crate::Offload::Never) lifts the 1 MiB limit. If such a body fails at
    /// once, before it has given all its data, the request fails with
    /// [`SourceFailed`](crate::ErrorKind::SourceFailed) in place of the body's own error.
    pub fn encode_raw_requests(mut self, encode: bool) -> Self {
        self.encode_raw_requests = encode;
        self
    }

    /// Encodes only the requests for which `predicate` returns `true`. The default is
    /// [`is_compressible`](super::is_compressible). This has no effect unless encoding requests is
    /// turned on.
    ///
    /// The predicate gets the request's head, and the body's maximum length if that is known.
    pub fn compress_when(
        mut self,
        predicate: impl Fn(&request::Parts, Option<u64>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.predicate = Some(Predicate::new(predicate));
        self
    }

    fn coding_for(&self, head: &request::Parts, body: &impl http_body::Body) -> Option<Coding> {
        let coding = match (self.encode_raw_requests, self.encode_requests) {
            (true, _) => Coding::Raw,
            (false, true) => Coding::Framed,
            (false, false) => return None,
        };
        let (fields, is_raw) = (&head.headers, coding == Coding::Raw);
        let len = headers::max_len(fields, body);
        // Encoding loses the length, and hyper sends no body of unknown length with these.
        let can_stream = !matches!(head.method, Method::GET | Method::HEAD | Method::CONNECT)
            && head.version >= Version::HTTP_11;
        let has_content = len != Some(0) || (is_raw && head.method == Method::POST);
        let may_encode = headers::allow_encoding(fields) && headers::is_whole(fields);
        let is_chosen = || match &self.predicate {
            Some(predicate) => predicate.holds(head, len),
            None => is_raw || is_compressible(fields, len),
        };
        (can_stream && has_content && may_encode && is_chosen()).then_some(coding)
    }
}

impl<S> Layer<S> for ClientLayer {
    type Service = Client<S>;

    fn layer(&self, inner: S) -> Client<S> {
        Client { inner, layer: self.clone() }
    }
}

impl<S> Client<S> {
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
        let config = &self.layer.config;
        let (mut head, body) = request.into_parts();
        // A range of the coded bytes could not be decoded.
        if !head.headers.contains_key(RANGE) {
            headers::ask_for_coding(&mut head.headers);
        }
        let body = match self.layer.coding_for(&head, &body) {
            Some(Coding::Framed) => Body::framed(&mut head.headers, body, config.clone()),
            Some(Coding::Raw) => Body::raw(&mut head.headers, body, config.clone()),
            None => Body::unchanged(body),
        };
        let exchange = Exchange::new(&head, config.clone());
        let response = self.inner.call(Request::from_parts(head, body));
        ResponseFuture::new(response, exchange, Side::Client)
    }
}
