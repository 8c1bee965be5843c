//! An HTTP body over the stream adapters.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, Bytes};
use futures::Stream;
use http::HeaderMap;
use http_body::{Frame, SizeHint};
use pin_project_lite::pin_project;

use super::headers;
use crate::config::Config;
use crate::stream::{BoxError, Compress, Decompress};

pin_project! {
    /// A body that a layer encodes, decodes or passes through.
    ///
    /// The inner body's own errors come out as they are. Flush, drop, cancellation and memory are
    /// those of [`Compress`] and [`Decompress`].
    #[derive(Debug)]
    pub struct Body<B> {
        #[pin]
        kind: Kind<B>,
    }
}

pin_project! {
    #[project = KindProjection]
    #[derive(Debug)]
    enum Kind<B> {
        Unchanged { #[pin] body: B },
        Encoded { #[pin] stream: Compress<Data<B>> },
        Decoded { #[pin] stream: Decompress<Data<B>> },
    }
}

pin_project! {
    /// A body's data as a stream, which ends at the trailers and keeps them.
    #[derive(Debug)]
    struct Data<B> {
        #[pin]
        body: B,
        trailers: Option<HeaderMap>,
    }
}

/// Carries the inner body's error through an adapter, and tells it from the adapter's own.
#[derive(Debug)]
struct InnerError(BoxError);

impl<B> Body<B> {
    pub(super) fn unchanged(body: B) -> Self {
        Self { kind: Kind::Unchanged { body } }
    }

    /// Encodes `body`, and makes `headers` say so.
    pub(super) fn encoded(headers: &mut HeaderMap, body: B, config: Config) -> Self {
        headers::mark_encoded(headers);
        let stream = Compress::with_config(Data { body, trailers: None }, config);
        Self { kind: Kind::Encoded { stream } }
    }

    /// Decodes `body` if `headers` call for it, and updates them.
    pub(super) fn decoded_if_coded(headers: &mut HeaderMap, body: B, config: Config) -> Self {
        if !headers::allow_decoding(headers) {
            return Self::unchanged(body);
        }
        headers::mark_decoded(headers);
        let stream = Decompress::with_config(Data { body, trailers: None }, config);
        Self { kind: Kind::Decoded { stream } }
    }
}

impl<B: Default> Default for Body<B> {
    fn default() -> Self {
        Self::unchanged(B::default())
    }
}

impl<B: http_body::Body<Error: Into<BoxError>>> http_body::Body for Body<B> {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let (item, data) = match self.project().kind.project() {
            KindProjection::Unchanged { body } => return poll_bytes_frame(body, cx),
            KindProjection::Encoded { mut stream } => {
                (ready!(stream.as_mut().poll_next(cx)), stream.get_pin_mut())
            }
            KindProjection::Decoded { mut stream } => {
                (ready!(stream.as_mut().poll_next(cx)), stream.get_pin_mut())
            }
        };
        Poll::Ready(match item {
            Some(item) => Some(item.map(Frame::data).map_err(unwrap_inner)),
            None => data.project().trailers.take().map(Frame::trailers).map(Ok),
        })
    }

    fn is_end_stream(&self) -> bool {
        matches!(&self.kind, Kind::Unchanged { body } if body.is_end_stream())
    }

    fn size_hint(&self) -> SizeHint {
        match &self.kind {
            Kind::Unchanged { body } => body.size_hint(),
            _ => SizeHint::default(),
        }
    }
}

impl<B: http_body::Body<Error: Into<BoxError>>> Stream for Data<B> {
    type Item = Result<Bytes, InnerError>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        let frame = ready!(poll_bytes_frame(this.body, cx)).transpose().map_err(InnerError)?;
        Poll::Ready(match frame.map(Frame::into_data) {
            Some(Ok(data)) => Some(Ok(data)),
            Some(Err(other)) => {
                *this.trailers = other.into_trailers().ok();
                this.trailers.iter_mut().for_each(headers::forget_old_bytes);
                None
            }
            None => None,
        })
    }
}

fn poll_bytes_frame(
    body: Pin<&mut impl http_body::Body<Error: Into<BoxError>>>,
    cx: &mut Context<'_>,
) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
    let frames = body.poll_frame(cx).map_err(Into::into);
    frames.map_ok(|frame| frame.map_data(|mut data| data.copy_to_bytes(data.remaining())))
}

fn unwrap_inner(error: io::Error) -> BoxError {
    error.downcast().map_or_else(Into::into, |InnerError(error)| error)
}

impl fmt::Display for InnerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for InnerError {}
