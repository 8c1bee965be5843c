//! The future that both layers return.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use http::response::Parts;
use http::{Response, StatusCode};
use pin_project_lite::pin_project;

use super::body::Body;
use super::limit::ExceededLimit;
use super::predicate::Predicate;
use super::response::Exchange;

pin_project! {
    /// The response of a [`Server`](super::Server) or a [`Client`](super::Client). Dropping it
    /// drops the inner service's future.
    #[derive(Debug)]
    #[must_use = "futures do nothing unless polled"]
    pub struct ResponseFuture<F> {
        #[pin]
        inner: F,
        exchange: Exchange,
        side: Side,
    }
}

#[derive(Debug)]
pub(super) enum Side {
    Server { predicate: Option<Predicate<Parts>>, exceeded: Option<ExceededLimit> },
    Client,
}

impl<F> ResponseFuture<F> {
    pub(super) fn new(inner: F, exchange: Exchange, side: Side) -> Self {
        Self { inner, exchange, side }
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
        let mut outcome = ready!(this.inner.poll(cx));
        let Side::Server { predicate, exceeded } = this.side else {
            return Poll::Ready(outcome.map(|response| this.exchange.decode(response)));
        };
        if let Some(limit) = exceeded.as_ref().and_then(ExceededLimit::get) {
            match &mut outcome {
                // The handler's own account of the failure is kept.
                Ok(response) if response.status() >= StatusCode::BAD_REQUEST => {
                    *response.status_mut() = StatusCode::PAYLOAD_TOO_LARGE;
                }
                _ => return Poll::Ready(Ok(this.exchange.too_large(limit))),
            }
        }
        Poll::Ready(outcome.map(|response| this.exchange.encode(response, predicate.as_ref())))
    }
}
