//! A body's data as a stream, for the adapters to read.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use bytes::{Buf, Bytes};
use futures::Stream;
use http::HeaderMap;
use http_body::Frame;
use pin_project_lite::pin_project;

use super::headers;
use crate::error::{Error, ErrorKind};
use crate::stream::BoxError;

pin_project! {
    /// It ends at the trailers, and keeps them.
    ///
    /// A body that is coded anew loses its `Content-Length`, so the connection can no longer check
    /// that. This does.
    #[derive(Debug)]
    pub(super) struct Data<B> {
        #[pin]
        body: B,
        declared: Option<u64>,
        found: u64,
        trailers: Option<HeaderMap>,
    }
}

/// Carries an error of the data through an adapter, and tells it from the adapter's own.
#[derive(Debug)]
pub(super) struct DataError(BoxError);

impl<B> Data<B> {
    pub(super) fn new(body: B, declared: Option<u64>) -> Self {
        Self { body, declared, found: 0, trailers: None }
    }

    pub(super) fn trailers_mut(self: Pin<&mut Self>) -> &mut Option<HeaderMap> {
        self.project().trailers
    }
}

impl<B: http_body::Body<Error: Into<BoxError>>> Stream for Data<B> {
    type Item = Result<Bytes, DataError>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_data(cx, Into::into)
    }
}

impl<B: http_body::Body> Data<B> {
    pub(super) fn has_ended(&self) -> bool {
        self.body.is_end_stream()
    }

    pub(super) fn poll_data(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        box_error: fn(B::Error) -> BoxError,
    ) -> Poll<Option<Result<Bytes, DataError>>> {
        let this = self.project();
        let frame = ready!(poll_bytes_frame(this.body, cx)).transpose();
        let frame = frame.map_err(|error| DataError(box_error(error)))?;
        let data = match frame.map(Frame::into_data) {
            Some(Ok(data)) => Some(data),
            Some(Err(other)) => {
                *this.trailers = other.into_trailers().ok();
                this.trailers.iter_mut().for_each(headers::remove_stale_fields);
                None
            }
            None => None,
        };
        *this.found += data.as_ref().map_or(0, Bytes::len) as u64;
        let found = *this.found;
        Poll::Ready(match *this.declared {
            Some(declared) if found > declared || (data.is_none() && found < declared) => {
                let error = Error::from(ErrorKind::BodyLength { declared, found });
                Some(Err(DataError(io::Error::from(error).into())))
            }
            _ => data.map(Ok),
        })
    }
}

pub(super) fn poll_bytes_frame<B: http_body::Body>(
    body: Pin<&mut B>,
    cx: &mut Context<'_>,
) -> Poll<Option<Result<Frame<Bytes>, B::Error>>> {
    body.poll_frame(cx)
        .map_ok(|frame| frame.map_data(|mut data| data.copy_to_bytes(data.remaining())))
}

impl DataError {
    /// An adapter's error as its body gives it out. Advice on the API is dropped: the message often
    /// goes to the peer in a 400, and no setting makes a body take another format.
    pub(super) fn unwrap_from(error: io::Error) -> BoxError {
        match error.downcast().map_err(io::Error::downcast::<Error>) {
            Ok(Self(error)) => error,
            Err(Ok(ours)) => io::Error::from(ours.without_advice()).into(),
            Err(Err(other)) => other.into(),
        }
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for DataError {}
