use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::write_state::WriteState;
use crate::config::Config;
use crate::frame::Extension;
use crate::totals::Totals;

pin_project! {
    /// Compresses what is written to it into a transport.
    ///
    /// The writer gathers small writes into full chunks. It shares bulk data with workers on
    /// [`spawn_blocking`](tokio::task::spawn_blocking). If the transport can also be read, reads
    /// pass through unchanged.
    ///
    /// The compressed bytes depend on where you flush. They do not depend on offload or on the
    /// sizes of your writes. They may differ between CPUs and between releases.
    ///
    /// ```
    /// use snappy_codec::SnappyWriter;
    /// use tokio::io::AsyncWriteExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let mut writer = SnappyWriter::new(Vec::new());
    /// writer.write_all(&[b'a'; 1000]).await?;
    /// writer.shutdown().await?;
    /// assert!(writer.get_ref().len() < 100);
    /// # Ok(()) }
    /// ```
    ///
    /// # Flush
    ///
    /// Nothing is sure to reach the peer until `flush`, which ends the current chunk early.
    /// `shutdown` also ends the stream, and then shuts the transport down.
    ///
    /// **For a file or an upload, set [`Config::full_chunks`].** `tokio::io::copy`, and the tar
    /// builders that use it, flush after every 8 KiB of a file. Without that setting, those flushes
    /// can make the output a third larger.
    ///
    /// # Drop and cancellation
    ///
    /// Dropping the writer discards whatever has not been flushed. `write`, `flush` and `shutdown`
    /// are cancel safe.
    ///
    /// # Errors
    ///
    /// The writer passes on a transport's error, and keeps every byte that the transport has not
    /// accepted. You can try the call again, provided that the transport has lost nothing itself
    /// and allows another call. `object_store`'s `BufWriter` can panic instead, even at `shutdown`,
    /// so [abort the upload](crate::manual::archives#after-a-stores-error).
    ///
    /// **`tokio::fs::File` does lose data.** It accepts bytes before it writes them, and discards
    /// them if the write fails, so a second try leaves a gap. After an error from a file, start the
    /// file again. Or use `fs::Output`, whose errors are final. [`Config::index`] lets a reader
    /// detect such a gap.
    ///
    /// # Memory
    ///
    /// The writer holds no buffer after a flush, unless `full_chunks` keeps a partial chunk. It
    /// holds about 220 KiB for a slow or stalled stream, and 430 KiB for a fast stream. The few
    /// fastest streams in the process hold 600 KiB for each of [`Config::offload_threads`].
    #[derive(Debug)]
    pub struct SnappyWriter<W> {
        #[pin]
        inner: W,
        write_state: WriteState,
    }
}

impl<W> SnappyWriter<W> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: W) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: W, config: Config) -> Self {
        Self { inner, write_state: WriteState::new(&config) }
    }

    /// The plain bytes that writes have accepted, and the compressed bytes that the transport has.
    pub fn totals(&self) -> Totals {
        self.write_state.totals()
    }

    /// The transport.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The transport. Writing to it in the middle of a stream corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// The transport, pinned. Writing to it in the middle of a stream corrupts the stream.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut W> {
        self.project().inner
    }

    /// Gives the transport back, discarding whatever has not been flushed.
    pub fn into_inner(self) -> W {
        self.inner
    }

    pub(super) fn restart_if_finished(&mut self, config: &Config) {
        self.write_state.restart_if_finished(config);
    }
}

impl<W: AsyncWrite + Unpin> SnappyWriter<W> {
    /// Ends the stream and flushes, like `shutdown`, but leaves the transport open for other use.
    /// It is cancel safe.
    pub async fn finish(&mut self) -> io::Result<()> {
        poll_fn(|cx| self.write_state.poll_finish(cx, Pin::new(&mut self.inner))).await
    }

    /// Ends the current chunk, and writes a padding chunk: a header and `len` zero bytes, at most
    /// 65,536 (65,535 in the 2011 framing). Like a write, it needs a flush, and it is cancel safe.
    pub async fn write_padding(&mut self, len: usize) -> io::Result<()> {
        self.write_extension(Extension::Padding { len }).await
    }

    /// Ends the current chunk, and writes one that decoders skip unless they ask for it with
    /// [`Config::on_skippable`]. Like a write, it needs a flush, and it is cancel safe.
    ///
    /// `chunk_type` is 0x80 to 0xfd, but not the index's 0x99. `data` is at most 65,536 bytes
    /// (65,535 in the 2011 framing).
    pub async fn write_skippable(&mut self, chunk_type: u8, data: &[u8]) -> io::Result<()> {
        self.write_extension(Extension::Skippable { chunk_type, data }).await
    }

    async fn write_extension(&mut self, extension: Extension<'_>) -> io::Result<()> {
        poll_fn(|cx| self.write_state.poll_extension(cx, Pin::new(&mut self.inner), extension))
            .await
    }
}

impl<W: AsyncWrite> AsyncWrite for SnappyWriter<W> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(buf)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        this.write_state.poll_write(cx, this.inner, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.write_state.poll_flush(cx, this.inner)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.write_state.poll_shutdown(cx, this.inner)
    }
}

impl<W: AsyncRead> AsyncRead for SnappyWriter<W> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.project().inner.poll_read(cx, buf)
    }
}
