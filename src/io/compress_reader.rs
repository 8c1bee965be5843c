use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::reader::poll_read_buffered;
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::pipeline::PullCompressor;
use crate::pool::Buffer;
use crate::schedule::yield_if_interrupted;
use crate::totals::Totals;

pin_project! {
    /// Compresses what it reads from a source, for an upload that wants an `AsyncRead`.
    ///
    /// It gives the stream that [`compress`](crate::compress) would write, and shares bulk data with
    /// workers in the same way. It reads whole chunks at a time, so a file needs no `BufReader`.
    ///
    /// ```
    /// use snappy_codec::{CompressReader, SnappyReader};
    /// use tokio::io::AsyncReadExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let upload = CompressReader::new(&b"any AsyncRead will do"[..]);
    ///
    /// let mut text = String::new();
    /// SnappyReader::new(upload).read_to_string(&mut text).await?;
    /// assert_eq!(text, "any AsyncRead will do");
    /// # Ok(()) }
    /// ```
    ///
    /// # Flush
    ///
    /// When the source stalls, the reader gives out all that it holds. [`Config::flush_delay`] says
    /// how soon, and [`Config::full_chunks`] makes it wait for a full chunk. When the source ends,
    /// so does the stream, with an index if one was asked for.
    ///
    /// # Errors
    ///
    /// If the source fails, the reader first delivers everything before the failure, and then
    /// passes the error on. Nothing is lost, so you can try the read again if the source allows it.
    /// `object_store`'s `BufReader` panics
    /// [unless it seeks first](crate::manual::archives#after-a-stores-error). The reader tries
    /// again by itself after `Interrupted`.
    ///
    /// A source that has failed often reports an end next. The reader does not believe that end
    /// unless more data has come since the failure. It fails with [`ErrorKind::SourceFailed`]
    /// instead, so the stream gets no index and no clean end.
    ///
    /// # Drop and cancellation
    ///
    /// `read` and `fill_buf` are cancel safe. Dropping the reader discards what it has read ahead.
    ///
    /// # Memory
    ///
    /// As much as a [`SnappyWriter`](crate::SnappyWriter). The reader holds no buffer once it has
    /// delivered all that the source has given.
    #[derive(Debug)]
    pub struct CompressReader<R> {
        #[pin]
        inner: R,
        compressor: PullCompressor,
        // The part of the stream that is ready for the caller.
        output: Buffer,
        delivered: u64,
        // Whether the source has given no data since an error.
        has_failed: bool,
    }
}

impl<R> CompressReader<R> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: R) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: R, config: Config) -> Self {
        let compressor = PullCompressor::new(&config);
        Self { inner, compressor, output: Buffer::default(), delivered: 0, has_failed: false }
    }

    /// The plain bytes taken from the source, and the compressed bytes delivered.
    pub fn totals(&self) -> Totals {
        Totals { plain: self.compressor.accepted(), compressed: self.delivered }
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The source. Bytes read from it are left out of the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The source, pinned. Bytes read from it are left out of the stream.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut R> {
        self.project().inner
    }

    /// Gives the source back, discarding what has been read ahead.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: AsyncRead> AsyncRead for CompressReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_buffered(self, cx, buf)
    }
}

impl<R: AsyncRead> AsyncBufRead for CompressReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let mut this = self.project();
        if this.output.is_empty() {
            let next = this.compressor.poll_next(cx, |cx, compressor| {
                let outcome = compressor.poll_accept_from(cx, this.inner.as_mut());
                let outcome = match ready!(yield_if_interrupted(cx, outcome)) {
                    Ok(0) if *this.has_failed => Err(Error::from(ErrorKind::SourceFailed).into()),
                    outcome => outcome,
                };
                *this.has_failed = outcome.is_err();
                Poll::Ready(outcome)
            });
            *this.output = ready!(next)?.unwrap_or_default();
        }
        Poll::Ready(Ok(this.output))
    }

    fn consume(self: Pin<&mut Self>, amt: usize) {
        let this = self.project();
        let len = amt.min(this.output.len());
        *this.delivered += len as u64;
        this.output.advance(len);
        if this.output.is_empty() {
            *this.output = Buffer::default();
        }
    }
}
