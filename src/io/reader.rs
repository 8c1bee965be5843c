use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use crate::config::Config;
use crate::pipeline::Decompressor;
use crate::totals::Totals;

pin_project! {
    /// Decompresses what it reads from a transport.
    ///
    /// The reader delivers a chunk's bytes as soon as its checksum has passed, without waiting for
    /// more input. It reads bulk data ahead and shares the decoding with workers on
    /// [`spawn_blocking`](tokio::task::spawn_blocking). If the transport can also be written,
    /// writes pass through unchanged.
    ///
    /// ```
    /// use snappy_codec::SnappyReader;
    /// use tokio::io::AsyncReadExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let stream = b"\xff\x06\x00\x00sNaPpY\x01\x09\x00\x00\xbb\x1f\x1c\x19hello";
    /// let mut text = String::new();
    /// SnappyReader::new(&stream[..]).read_to_string(&mut text).await?;
    /// assert_eq!(text, "hello");
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If the stream is damaged, the reader first delivers everything before the damage. Then every
    /// read returns the same error. An error from the transport is passed on and loses nothing, so
    /// you can try that read again if the transport allows it. `object_store`'s `BufReader` panics
    /// [unless it seeks first](crate::manual::archives#after-a-stores-error).
    ///
    /// # Drop and cancellation
    ///
    /// `read` and `fill_buf` are cancel safe. Dropping the reader discards what it has read ahead;
    /// [`into_parts`](Self::into_parts) gives that back.
    ///
    /// # Memory
    ///
    /// The reader holds no buffer once it has delivered all that has arrived. It holds about
    /// 220 KiB for a slow or stalled stream, and 500 KiB for a fast stream, however well the data is
    /// compressed. The few fastest streams in the process hold 1 MiB, plus 1 MiB for each of
    /// [`Config::offload_threads`]. A container's blocks are held whole.
    #[derive(Debug)]
    pub struct SnappyReader<R> {
        #[pin]
        inner: R,
        decompressor: Decompressor,
    }
}

/// A transport, and what a wrapper had taken from it but not delivered.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parts<T> {
    /// The transport.
    pub io: T,
    /// The decompressed bytes of the current chunk that you have not read yet.
    pub decoded: Bytes,
    /// The bytes that followed that chunk, as they came from the transport.
    pub unread: Bytes,
    /// An error that the transport gave after those bytes.
    pub error: Option<io::Error>,
}

impl<R> SnappyReader<R> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: R) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: R, config: Config) -> Self {
        Self { inner, decompressor: Decompressor::new(config) }
    }

    /// Wraps `inner` when the start of the stream has already been read from it, as may happen
    /// along with a plain handshake.
    pub fn with_unread(inner: R, config: Config, unread: &[u8]) -> Self {
        let mut reader = Self::with_config(inner, config);
        reader.decompressor.feed(unread);
        reader
    }

    /// The plain bytes delivered since the last [`reset`](Self::reset), and the part of the stream
    /// that they came from.
    pub fn totals(&self) -> Totals {
        self.decompressor.totals()
    }

    /// The transport.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The transport. Reading from it skips what has been read ahead.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The transport, pinned. Reading from it skips what has been read ahead.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut R> {
        self.project().inner
    }

    /// Gives the transport back, discarding what has been read ahead.
    pub fn into_inner(self) -> R {
        self.inner
    }

    /// Gives back the transport and all that has been read ahead.
    ///
    /// After reading exactly a stream's contents, [`Parts::unread`] starts with whatever followed
    /// its last data chunk. That includes any index or padding, so write an embedded stream without
    /// them.
    pub fn into_parts(mut self) -> Parts<R> {
        let decoded = self.decompressor.restart(Config::new());
        let (unread, error) = self.decompressor.into_unparsed();
        Parts { io: self.inner, decoded, unread, error }
    }

    /// Prepares to read a new stream that starts right after the current chunk.
    ///
    /// The unread rest of the current chunk is discarded. Any error is forgotten, and the limits
    /// and totals count from zero again. Input that was read ahead is kept.
    pub fn reset(&mut self) {
        self.reset_with(self.config().clone());
    }

    /// Like [`reset`](Self::reset), with new settings, such as the limits for the next message.
    pub fn reset_with(&mut self, config: Config) {
        self.decompressor.restart(config);
    }

    /// Calls [`reset`](Self::reset), and returns a reader for the uncompressed bytes that come
    /// before the next stream. Those include any index or padding after the last data chunk. The
    /// `ethereum-messages` example reads length prefixes with it.
    pub fn between_streams(&mut self) -> impl AsyncRead + Unpin + '_
    where
        R: AsyncRead + Unpin,
    {
        self.reset();
        Unparsed(self)
    }

    pub(super) fn config(&self) -> &Config {
        self.decompressor.config()
    }
}

impl<R: AsyncRead> AsyncRead for SnappyReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_buffered(self, cx, buf)
    }
}

impl<R: AsyncRead> AsyncBufRead for SnappyReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.project();
        ready!(this.decompressor.poll_fill(cx, this.inner))?;
        Poll::Ready(Ok(this.decompressor.output()))
    }

    fn consume(self: Pin<&mut Self>, amt: usize) {
        self.project().decompressor.consume(amt);
    }
}

impl<R: AsyncWrite> AsyncWrite for SnappyReader<R> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.project().inner.poll_write(cx, buf)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.project().inner.poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        self.inner.is_write_vectored()
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.project().inner.poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.project().inner.poll_shutdown(cx)
    }
}

/// `poll_read` in terms of `poll_fill_buf`. With no room in `buf`, it leaves the reader alone.
pub(crate) fn poll_read_buffered(
    mut reader: Pin<&mut impl AsyncBufRead>,
    cx: &mut Context<'_>,
    buf: &mut ReadBuf<'_>,
) -> Poll<io::Result<()>> {
    if buf.remaining() > 0 {
        let ready = ready!(reader.as_mut().poll_fill_buf(cx))?;
        let len = ready.len().min(buf.remaining());
        buf.put_slice(&ready[..len]);
        reader.consume(len);
    }
    Poll::Ready(Ok(()))
}

struct Unparsed<'a, R>(&'a mut SnappyReader<R>);

impl<R: AsyncRead + Unpin> AsyncRead for Unparsed<'_, R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let SnappyReader { inner, decompressor } = &mut *self.0;
        decompressor.poll_read_unparsed(cx, Pin::new(inner), buf)
    }
}
