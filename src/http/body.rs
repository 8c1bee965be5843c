//! An HTTP body over the stream adapters.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::Stream;
use http::HeaderMap;
use http_body::{Frame, SizeHint};
use pin_project_lite::pin_project;

use super::data::{Data, DataError, poll_bytes_frame};
use super::headers::{self, Coding};
use super::limit::ExceededLimit;
use super::raw::RawBlock;
use crate::config::{Config, Format};
use crate::stream::{BoxError, Compress, Decompress};

pin_project! {
    /// A body that a layer encodes, decodes or passes through.
    ///
    /// Errors from the inner body are returned unchanged. It flushes, drops, cancels and uses
    /// memory as [`Compress`] and [`Decompress`] do, except that a raw block is held in memory
    /// whole.
    #[derive(Debug)]
    pub struct Body<B> {
        #[pin]
        kind: Kind<B>,
        exceeded: Option<ExceededLimit>,
    }
}

pin_project! {
    #[project = KindProjection]
    #[derive(Debug)]
    enum Kind<B> {
        Unchanged { #[pin] body: B },
        Encoded { #[pin] stream: Compress<Data<B>> },
        Decoded { #[pin] stream: Decompress<Data<B>> },
        Raw { stream: RawBlock<B> },
        Replaced { content: Option<Bytes> },
    }
}

impl<B> Body<B> {
    pub(super) fn unchanged(body: B) -> Self {
        Self::of(Kind::Unchanged { body })
    }

    pub(super) fn text(text: String) -> Self {
        Self::of(Kind::Replaced { content: Some(text.into()) })
    }

    /// No content, and no size from which a server could make up a `Content-Length`.
    pub(super) fn absent() -> Self {
        Self::of(Kind::Replaced { content: None })
    }

    /// Encodes `body` as a framed stream, and makes `headers` say so.
    pub(super) fn framed(headers: &mut HeaderMap, body: B, config: Config) -> Self
    where
        B: http_body::Body,
    {
        let declared = declared_len(headers, &body);
        headers::mark_encoded(headers, Coding::Framed);
        let stream = Compress::with_config(Data::new(body, declared), without_containers(config));
        Self::of(Kind::Encoded { stream })
    }

    /// Encodes `body` as a raw block, and makes `headers` say so. They get the block's length if the
    /// body is already in memory, because some proxies refuse a chunked request.
    pub(super) fn raw(headers: &mut HeaderMap, body: B, config: Config) -> Self
    where
        B: http_body::Body,
    {
        let (declared, size) = (declared_len(headers, &body), body.size_hint().exact());
        headers::mark_encoded(headers, Coding::Raw);
        let mut stream = RawBlock::encoding(Data::new(Box::pin(body), declared), declared, config);
        match size.and_then(|size| stream.encode_now(size)) {
            Some(block) => {
                headers::declare_len(headers, block.len());
                Self::of(Kind::Replaced { content: Some(block) })
            }
            None => Self::of(Kind::Raw { stream }),
        }
    }

    /// Takes `coding` off `body` and off `headers`.
    pub(super) fn decoded(
        coding: Coding,
        headers: &mut HeaderMap,
        body: B,
        config: Config,
    ) -> Self {
        let declared = headers::declared_len(headers);
        headers::mark_decoded(headers);
        Self::of(match coding {
            Coding::Framed => {
                let data = Data::new(body, declared);
                Kind::Decoded { stream: Decompress::with_config(data, without_containers(config)) }
            }
            Coding::Raw => {
                let data = Data::new(Box::pin(body), declared);
                Kind::Raw { stream: RawBlock::decoding(data, declared, config) }
            }
        })
    }

    pub(super) fn reporting_to(self, exceeded: ExceededLimit) -> Self {
        Self { exceeded: Some(exceeded), ..self }
    }

    fn of(kind: Kind<B>) -> Self {
        Self { kind, exceeded: None }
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
        let this = self.project();
        let (item, trailers) = match this.kind.project() {
            KindProjection::Unchanged { body } => {
                return poll_bytes_frame(body, cx).map_err(Into::into);
            }
            KindProjection::Replaced { content } => {
                return Poll::Ready(content.take().map(Frame::data).map(Ok));
            }
            KindProjection::Encoded { mut stream } => {
                (ready!(stream.as_mut().poll_next(cx)), stream.get_pin_mut().trailers_mut())
            }
            KindProjection::Decoded { mut stream } => {
                (ready!(stream.as_mut().poll_next(cx)), stream.get_pin_mut().trailers_mut())
            }
            KindProjection::Raw { stream } => (ready!(stream.poll_next(cx)), stream.trailers_mut()),
        };
        if let (Some(Err(error)), Some(exceeded)) = (&item, this.exceeded) {
            exceeded.note(error);
        }
        Poll::Ready(match item {
            Some(item) => Some(item.map(Frame::data).map_err(DataError::unwrap_from)),
            None => trailers.take().map(Frame::trailers).map(Ok),
        })
    }

    fn is_end_stream(&self) -> bool {
        match &self.kind {
            Kind::Unchanged { body } => body.is_end_stream(),
            Kind::Replaced { content } => content.is_none(),
            _ => false,
        }
    }

    fn size_hint(&self) -> SizeHint {
        match &self.kind {
            Kind::Unchanged { body } => body.size_hint(),
            Kind::Replaced { content: Some(content) } => SizeHint::with_exact(content.len() as u64),
            _ => SizeHint::default(),
        }
    }
}

/// An exact size counts too, as it would have become the `Content-Length`.
fn declared_len(headers: &HeaderMap, body: &impl http_body::Body) -> Option<u64> {
    headers::declared_len(headers).or(body.size_hint().exact())
}

/// The coding's name promises a framing, whatever else the same settings are used for.
fn without_containers(mut config: Config) -> Config {
    let is_framing = |format: &Format| matches!(format, Format::V2013 | Format::V2011);
    config.format = Some(config.format).filter(is_framing).unwrap_or(Format::V2013);
    config.accept_only = config.accept_only.filter(is_framing);
    config.detect_format(false)
}
