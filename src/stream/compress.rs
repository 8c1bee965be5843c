use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::stream::{FusedStream, Stream};
use pin_project_lite::pin_project;
use tokio::io::AsyncBufRead;

use super::items::{BoxError, ItemReader};
use crate::config::Config;
use crate::pipeline::PullCompressor;
use crate::totals::Totals;

pin_project! {
    /// Compresses a stream of bytes.
    ///
    /// # Flush
    ///
    /// Items that are ready are gathered into full chunks. When the source stalls, whatever is held
    /// is given out. [`Config::flush_delay`] says how soon, and [`Config::full_chunks`] makes it
    /// wait for a full chunk. When the source ends, so does the Snappy stream, with an index if one
    /// was asked for.
    ///
    /// # Drop and cancellation
    ///
    /// `next()` is cancel safe. Dropping the adapter discards what it holds.
    ///
    /// # Memory
    ///
    /// One item of the source, and as much as a [`SnappyWriter`](crate::SnappyWriter).
    #[derive(Debug)]
    #[must_use = "streams do nothing unless polled"]
    pub struct Compress<S> {
        #[pin]
        source: ItemReader<S>,
        compressor: PullCompressor,
        delivered: u64,
        has_ended: bool,
    }
}

impl<S> Compress<S> {
    /// Wraps `source` with the default settings.
    pub fn new(source: S) -> Self {
        Self::with_config(source, Config::new())
    }

    /// Wraps `source` with these settings.
    pub fn with_config(source: S, config: Config) -> Self {
        Self {
            source: ItemReader::new(source),
            compressor: PullCompressor::new(&config),
            delivered: 0,
            has_ended: false,
        }
    }

    /// The plain bytes taken from the source's items, and the compressed bytes given out.
    pub fn totals(&self) -> Totals {
        Totals { plain: self.compressor.accepted(), compressed: self.delivered }
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source.stream
    }

    /// The source. Items taken from it are left out of the output.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.source.stream
    }

    /// The source, pinned. Items taken from it are left out of the output.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.project().source.stream_pin_mut()
    }

    /// Gives the source back, discarding what is held.
    pub fn into_inner(self) -> S {
        self.source.stream
    }
}

impl<S, E> Stream for Compress<S>
where
    S: Stream<Item = Result<Bytes, E>>,
    E: Into<BoxError>,
{
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        let next = this.compressor.poll_next(cx, |cx, compressor| {
            let len = compressor.accept(ready!(this.source.as_mut().poll_fill_buf(cx))?);
            this.source.as_mut().consume(len);
            Poll::Ready(Ok(len))
        });
        let next = ready!(next)?;
        match &next {
            Some(output) => *this.delivered += output.len() as u64,
            None => *this.has_ended = true,
        }
        Poll::Ready(next.map(|output| Ok(output.into_bytes())))
    }
}

impl<S, E> FusedStream for Compress<S>
where
    S: Stream<Item = Result<Bytes, E>>,
    E: Into<BoxError>,
{
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}
