//! What each layer does to a response.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use http::{Method, Response, StatusCode};
use pin_project_lite::pin_project;

use super::{Body, headers};
use crate::config::Config;

pin_project! {
    /// The response of a [`Server`](super::Server) or a [`Client`](super::Client). Dropping it
    /// drops the inner service's future, and it holds nothing else.
    #[derive(Debug)]
    #[must_use = "futures do nothing unless polled"]
    pub struct ResponseFuture<F> {
        #[pin]
        inner: F,
        method: Method,
        action: Action,
        config: Config,
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// A server's response to a request that did or did not ask for the coding.
    Encode {
        is_wanted: bool,
    },
    Decode,
}

impl<F> ResponseFuture<F> {
    pub(super) fn new(inner: F, method: Method, action: Action, config: Config) -> Self {
        Self { inner, method, action, config }
    }
}

impl<F, B, E> Future for ResponseFuture<F>
where
    F: Future<Output = Result<Response<B>, E>>,
    B: http_body::Body,
{
    type Output = Result<Response<Body<B>>, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let (mut head, body) = ready!(this.inner.poll(cx))?.into_parts();
        let (fields, config) = (&mut head.headers, this.config.clone());
        let body = match (*this.action, content(this.method, head.status)) {
            (Action::Decode, Content::Whole) => Body::decoded_if_coded(fields, body, config),
            (Action::Encode { is_wanted }, Content::Whole)
                if headers::allow_encoding(fields) && headers::is_worth_encoding(fields, &body) =>
            {
                headers::add_vary(fields);
                if is_wanted { Body::encoded(fields, body, config) } else { Body::unchanged(body) }
            }
            // These must vary as the whole response would (RFC 9110, 15.3.7 and 15.4.5).
            (Action::Encode { .. }, Content::Described) if headers::allow_encoding(fields) => {
                headers::add_vary(fields);
                Body::unchanged(body)
            }
            _ => Body::unchanged(body),
        };
        Poll::Ready(Ok(Response::from_parts(head, body)))
    }
}

/// How much of a representation a response carries.
enum Content {
    Whole,
    /// It speaks of one, but carries none of it or only a part.
    Described,
    None,
}

fn content(method: &Method, status: StatusCode) -> Content {
    match status {
        StatusCode::NO_CONTENT | StatusCode::RESET_CONTENT => Content::None,
        _ if status.is_informational() || method == Method::CONNECT => Content::None,
        StatusCode::NOT_MODIFIED | StatusCode::PARTIAL_CONTENT => Content::Described,
        _ if method == Method::HEAD => Content::Described,
        _ => Content::Whole,
    }
}
