use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::reader::{Parts, SnappyReader};
use super::writer::SnappyWriter;
use crate::config::Config;
use crate::totals::Totals;

pin_project! {
    /// Compresses what is written to a connection, and decompresses what is read from it.
    ///
    /// It is a [`SnappyReader`] and a [`SnappyWriter`] over one transport, and their docs cover
    /// flushing, cancellation and memory. **A read never flushes**, so flush a request before you
    /// wait for the reply.
    ///
    /// The two directions share nothing. You can read after a shutdown, write after the peer has
    /// closed, and use `tokio::io::split` and `copy_bidirectional`.
    ///
    /// For messages, put `LengthDelimitedCodec` on top. All the messages between two flushes are
    /// then compressed together, which suits small messages better than
    /// [`SnappyFrameCodec`](crate::SnappyFrameCodec) does. `Framed` flushes by itself whenever it
    /// holds 8 KiB, so raise its backpressure boundary:
    ///
    /// ```
    /// use bytes::Bytes;
    /// use futures::{SinkExt, StreamExt};
    /// use snappy_codec::SnappyStream;
    /// use tokio_util::codec::LengthDelimitedCodec;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let messages = |transport| {
    ///     let mut framed = LengthDelimitedCodec::builder()
    ///         .max_frame_length(64 << 20)
    ///         .new_framed(SnappyStream::new(transport));
    ///     framed.set_backpressure_boundary(1 << 20);
    ///     framed
    /// };
    /// let (near, far) = tokio::io::duplex(64 * 1024);
    /// let (mut near, mut far) = (messages(near), messages(far));
    ///
    /// let message = Bytes::from(vec![7; 10 << 20]);
    /// let (sent, received) = tokio::join!(near.send(message.clone()), far.next());
    /// sent?;
    /// assert_eq!(received.unwrap()?, message);
    /// # Ok(()) }
    /// ```
    #[derive(Debug)]
    pub struct SnappyStream<S> {
        // The writer passes reads straight through.
        #[pin]
        reader: SnappyReader<SnappyWriter<S>>,
    }
}

impl<S> SnappyStream<S> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: S) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: S, config: Config) -> Self {
        Self::with_unread(inner, config, &[])
    }

    /// Wraps `inner` when the start of the peer's stream has already been read from it, as may
    /// happen along with a plain handshake.
    pub fn with_unread(inner: S, config: Config, unread: &[u8]) -> Self {
        let writer = SnappyWriter::with_config(inner, config.clone());
        Self { reader: SnappyReader::with_unread(writer, config, unread) }
    }

    /// See [`SnappyReader::totals`].
    pub fn read_totals(&self) -> Totals {
        self.reader.totals()
    }

    /// See [`SnappyWriter::totals`].
    pub fn write_totals(&self) -> Totals {
        self.reader.get_ref().totals()
    }

    /// The transport.
    pub fn get_ref(&self) -> &S {
        self.reader.get_ref().get_ref()
    }

    /// The transport. Using it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut S {
        self.reader.get_mut().get_mut()
    }

    /// The transport, pinned. Using it in the middle of a stream corrupts the stream.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.writer().get_pin_mut()
    }

    /// Gives the transport back, discarding what has not been flushed and what has been read ahead.
    pub fn into_inner(self) -> S {
        self.reader.into_inner().into_inner()
    }

    /// Gives back the transport and all that has been read ahead, as
    /// [`SnappyReader::into_parts`] does. What has not been flushed is discarded.
    pub fn into_parts(self) -> Parts<S> {
        let Parts { io, decoded, unread, error } = self.reader.into_parts();
        Parts { io: io.into_inner(), decoded, unread, error }
    }

    /// Prepares to read a new stream, as [`SnappyReader::reset`] does.
    ///
    /// If [`finish`](Self::finish) has ended the stream that you were writing, a new one starts in
    /// that direction too, with its totals at zero. Otherwise writing carries on as before, so a
    /// reset never loses what you have written.
    pub fn reset(&mut self) {
        let config = self.reader.config().clone();
        self.reader.get_mut().restart_if_finished(&config);
        self.reader.reset_with(config);
    }

    fn writer(self: Pin<&mut Self>) -> Pin<&mut SnappyWriter<S>> {
        self.project().reader.get_pin_mut()
    }
}

impl<S: AsyncWrite + Unpin> SnappyStream<S> {
    /// See [`SnappyWriter::finish`].
    pub async fn finish(&mut self) -> io::Result<()> {
        self.reader.get_mut().finish().await
    }

    /// See [`SnappyWriter::write_padding`].
    pub async fn write_padding(&mut self, len: usize) -> io::Result<()> {
        self.reader.get_mut().write_padding(len).await
    }

    /// See [`SnappyWriter::write_skippable`].
    pub async fn write_skippable(&mut self, chunk_type: u8, data: &[u8]) -> io::Result<()> {
        self.reader.get_mut().write_skippable(chunk_type, data).await
    }
}

impl<S: AsyncRead> AsyncRead for SnappyStream<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.project().reader.poll_read(cx, buf)
    }
}

impl<S: AsyncRead> AsyncBufRead for SnappyStream<S> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        self.project().reader.poll_fill_buf(cx)
    }

    fn consume(self: Pin<&mut Self>, amt: usize) {
        self.project().reader.consume(amt);
    }
}

impl<S: AsyncWrite> AsyncWrite for SnappyStream<S> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.writer().poll_write(cx, buf)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.writer().poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.writer().poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.writer().poll_shutdown(cx)
    }
}
