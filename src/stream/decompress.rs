use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::stream::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::items::{BoxError, ItemReader};
use crate::config::Config;
use crate::pipeline::Decompressor;
use crate::totals::Totals;

pin_project! {
    /// Decompresses a stream of bytes, which may be cut into items anywhere.
    ///
    /// Each item given out is the contents of one or more whole chunks, up to 64 KiB, or of one
    /// longer block of a container. A complete chunk never waits for more input.
    ///
    /// # Drop and cancellation
    ///
    /// `next()` is cancel safe. Dropping the adapter discards what it has read ahead.
    ///
    /// # Memory
    ///
    /// One item of the source, and as much as a [`SnappyReader`](crate::SnappyReader).
    #[derive(Debug)]
    #[must_use = "streams do nothing unless polled"]
    pub struct Decompress<S> {
        #[pin]
        source: ItemReader<S>,
        decompressor: Decompressor,
        has_ended: bool,
    }
}

impl<S> Decompress<S> {
    /// Wraps `source` with the default settings.
    pub fn new(source: S) -> Self {
        Self::with_config(source, Config::new())
    }

    /// Wraps `source` with these settings.
    pub fn with_config(source: S, config: Config) -> Self {
        Self {
            source: ItemReader::new(source),
            decompressor: Decompressor::new(config),
            has_ended: false,
        }
    }

    /// The plain bytes given out, and the part of the stream that they came from.
    pub fn totals(&self) -> Totals {
        self.decompressor.totals()
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source.stream
    }

    /// The source. Taking items from it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.source.stream
    }

    /// The source, pinned. Taking items from it corrupts the stream.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.project().source.stream_pin_mut()
    }

    /// Gives the source back, discarding what has been read ahead.
    pub fn into_inner(self) -> S {
        self.source.stream
    }
}

impl<S, E> Stream for Decompress<S>
where
    S: Stream<Item = Result<Bytes, E>>,
    E: Into<BoxError>,
{
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        ready!(this.decompressor.poll_fill(cx, this.source))?;
        let item = this.decompressor.take_output();
        *this.has_ended = item.is_empty();
        Poll::Ready((!item.is_empty()).then_some(Ok(item)))
    }
}

impl<S, E> FusedStream for Decompress<S>
where
    S: Stream<Item = Result<Bytes, E>>,
    E: Into<BoxError>,
{
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}
