use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::io::AsyncWrite;

use super::phase::Phase;
use super::write_state::poll_write_some;
use crate::config::Config;
use crate::pipeline::Decompressor;
use crate::totals::Totals;

pin_project! {
    /// Decompresses what is written to it into a transport, for a download that wants an
    /// `AsyncWrite`.
    ///
    /// The stream may be cut into writes anywhere. The transport gets a chunk's bytes only after
    /// the chunk's checksum has passed. Bulk data is shared with workers on
    /// [`spawn_blocking`](tokio::task::spawn_blocking).
    ///
    /// ```
    /// use snappy_codec::DecompressWriter;
    /// use tokio::io::AsyncWriteExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let mut writer = DecompressWriter::new(Vec::new());
    /// writer.write_all(b"\xff\x06\x00\x00sNaPpY\x01\x09\x00\x00\xbb\x1f\x1c\x19hello").await?;
    /// writer.shutdown().await?;
    /// assert_eq!(writer.get_ref(), b"hello");
    /// # Ok(()) }
    /// ```
    ///
    /// # Flush
    ///
    /// Nothing is sure to reach the transport until `flush`, which passes on every chunk that has
    /// arrived whole.
    ///
    /// **Unless a call has failed, end with `shutdown` or [`finish`](Self::finish).** Only they can
    /// tell that the stream was cut short, and `tokio::io::copy` calls neither.
    ///
    /// # Errors
    ///
    /// A write is accepted before it is decoded, so damage is reported by a later call. The writer
    /// first writes and flushes everything before the damage. Then every call returns the same
    /// error. After damage or a cut, the writer never shuts the transport down, so a transport that
    /// commits its data at shutdown does not commit a part of it.
    ///
    /// A transport's error is passed on and loses nothing, as with a
    /// [`SnappyWriter`](crate::SnappyWriter#errors). After an error from `object_store`'s
    /// `BufWriter`, any further call can panic, so
    /// [abort the upload](crate::manual::archives#after-a-stores-error).
    ///
    /// # Drop and cancellation
    ///
    /// Dropping the writer discards whatever has not been flushed. `write`, `flush` and `shutdown`
    /// are cancel safe.
    ///
    /// # Memory
    ///
    /// As much as a [`SnappyReader`](crate::SnappyReader), however well the data is compressed.
    /// After a flush, the writer holds only a chunk that has not arrived whole.
    #[derive(Debug)]
    pub struct DecompressWriter<W> {
        #[pin]
        inner: W,
        decompressor: Decompressor,
        phase: Phase,
    }
}

impl<W> DecompressWriter<W> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: W) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: W, config: Config) -> Self {
        Self { inner, decompressor: Decompressor::new(config), phase: Phase::Open }
    }

    /// The plain bytes that the transport has accepted, and the part of the stream that they came
    /// from.
    pub fn totals(&self) -> Totals {
        self.decompressor.totals()
    }

    /// The transport.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The transport. Bytes written to it come before whatever has not been flushed.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// The transport, pinned. Bytes written to it come before whatever has not been flushed.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut W> {
        self.project().inner
    }

    /// Gives the transport back, discarding whatever has not been flushed.
    pub fn into_inner(self) -> W {
        self.inner
    }
}

impl<W: AsyncWrite + Unpin> DecompressWriter<W> {
    /// Checks that the stream is complete and flushes, like `shutdown`, but leaves the transport
    /// open for other use. It is cancel safe.
    pub async fn finish(&mut self) -> io::Result<()> {
        poll_fn(|cx| Pin::new(&mut *self).poll_finish(cx)).await
    }
}

impl<W: AsyncWrite> DecompressWriter<W> {
    /// Writes output until the decompressor takes some of `input`, and returns how much. If `input`
    /// is empty, it writes all the output there is.
    fn poll_drain(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        let mut this = self.project();
        let decompressor = this.decompressor;
        loop {
            let outcome = match this.phase {
                Phase::Open => ready!(decompressor.poll_accept(cx, input)),
                _ => ready!(decompressor.poll_fill(cx, Pin::new(&mut &[][..]))).map(|()| 0),
            };
            match outcome {
                Ok(0) if !decompressor.output().is_empty() => {
                    let written = poll_write_some(cx, this.inner.as_mut(), decompressor.output());
                    decompressor.consume(ready!(written)?);
                }
                Ok(len) => return Poll::Ready(Ok(len)),
                // The decompressor gives its fault again, so it is not lost if this flush fails.
                Err(fault) => return this.inner.poll_flush(cx)?.map(|()| Err(fault)),
            }
        }
    }

    fn poll_finish(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.as_mut().project().phase.reach(Phase::Finishing);
        ready!(self.as_mut().poll_flush(cx))?;
        self.project().phase.reach(Phase::Finished);
        Poll::Ready(Ok(()))
    }
}

impl<W: AsyncWrite> AsyncWrite for DecompressWriter<W> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        if buf.is_empty() {
            return Poll::Ready(Ok(0));
        }
        if self.phase == Phase::Finishing {
            // If the stream was cut or damaged, that is the better error.
            ready!(self.as_mut().poll_drain(cx, &[]))?;
        }
        self.phase.check_open()?;
        self.poll_drain(cx, buf)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.phase >= Phase::ShuttingDown {
            return Poll::Ready(Ok(()));
        }
        ready!(self.as_mut().poll_drain(cx, &[]))?;
        self.project().inner.poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.as_mut().poll_finish(cx))?;
        let this = self.project();
        this.phase.poll_shutdown(cx, this.inner)
    }
}
