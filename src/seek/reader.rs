use std::future::poll_fn;
use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncSeek, ReadBuf};

use super::fetch::Fetcher;
use super::map::ChunkMap;
use super::window::{Location, MAX_STEPS, Span, Stop};
use crate::config::Config;
use crate::error::Error;
use crate::frame::blame_zeros;
use crate::io::poll_read_buffered;
use crate::pool::Buffer;
use crate::schedule::{Budget, Operation};
use crate::totals::Totals;

/// Stepping over a chunk takes about as long as decompressing this many bytes.
const STEP_COST: usize = 64;

pin_project! {
    /// Reads a compressed file at any plain offset.
    ///
    /// If the file ends with an [index](Config::index) that covers all of it, a lookup reads only
    /// one segment, which is the part between two of the index's entries. Every other file works
    /// too, including joined streams, the 2011 framing and containers. The reader then makes one
    /// pass over the file, as far as it needs to, without decompressing.
    ///
    /// Chunk headers have no checksum. Without an index, a damaged length in a header shifts all
    /// that is read after it. With an index, the damaged segment gives an error and the rest still
    /// reads. To recover a file that has lost or gained bytes, use a
    /// [`SnappyReader`](crate::SnappyReader) with [`Config::on_damage`].
    ///
    /// The stream must start at offset zero, and the file must not change while it is read. Chunks
    /// are decoded one at a time with no workers, so [`SnappyReader`](crate::SnappyReader) is faster
    /// for a whole file.
    ///
    /// ```
    /// use std::io::{Cursor, SeekFrom};
    /// use snappy_codec::{Config, SnappySeekReader, compress};
    /// use tokio::io::{AsyncReadExt, AsyncSeekExt};
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let plain: Vec<u8> = (0..1_000_000_u32).flat_map(u32::to_be_bytes).collect();
    /// let mut file = Vec::new();
    /// compress(&mut &plain[..], &mut file, Config::new().index(true)).await?;
    ///
    /// let mut reader = SnappySeekReader::new(Cursor::new(file));
    /// assert_eq!(reader.plain_len().await?, 4_000_000);
    /// reader.seek(SeekFrom::Start(4 * 765_432)).await?;
    /// assert_eq!(reader.read_u32().await?, 765_432);
    /// # Ok(()) }
    /// ```
    ///
    /// # Seeks on the transport
    ///
    /// The reader reads forwards wherever it can, because on an object store each seek is a request.
    /// [Archives and object stores](crate::manual::archives) has recipes for those. For a local
    /// file, see [`set_cheap_seeks`](Self::set_cheap_seeks).
    ///
    /// | With an index | Seeks | Bytes read |
    /// |---|---|---|
    /// | Opening, which the first read or `plain_len` does | at most three | the index and the last segment |
    /// | A lookup or a range | one, or two if a segment is over 1 MiB | its own, and at most a segment at each end |
    /// | Reading backwards in short steps | about one for each MiB | each byte once or twice |
    ///
    /// A segment is 1 MiB, or more in a file of over 3,200 MiB. The reader also seeks over any
    /// skippable chunk or container's block of more than 512 KiB that it does not need.
    ///
    /// # Errors
    ///
    /// After a transport's error you can try the call again. The reader then seeks before it reads.
    ///
    /// # Drop and cancellation
    ///
    /// Reads are cancel safe. A cancelled seek may or may not take effect. Dropping loses nothing.
    ///
    /// # Memory
    ///
    /// About 1.5 MiB of buffers at most, and up to 100 KiB of offsets in a large file. Another
    /// program's index can take up to 7 MiB. A container's blocks are held whole.
    #[derive(Debug)]
    pub struct SnappySeekReader<R> {
        #[pin]
        inner: R,
        state: State,
    }
}

#[derive(Debug)]
struct State {
    accept_firefox: bool,
    fetcher: Fetcher,
    map: ChunkMap,
    position: u64,
    delivered: u64,
    /// A seek from the end, waiting for the plain length.
    from_end: Option<i64>,
    /// The contents of the last chunk decoded, and their plain offset.
    chunk: Buffer,
    chunk_start: u64,
    budget: Budget,
}

impl<R> SnappySeekReader<R> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: R) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings. The limits count from the start of the file.
    pub fn with_config(inner: R, config: Config) -> Self {
        let state = State {
            accept_firefox: config.firefox_checksums,
            fetcher: Fetcher::default(),
            map: ChunkMap::new(config),
            position: 0,
            delivered: 0,
            from_end: None,
            chunk: Buffer::default(),
            chunk_start: 0,
            budget: Budget::default(),
        };
        Self { inner, state }
    }

    /// Says whether a seek on the transport costs about as little as a short read, as in a local
    /// file. The default is `false`.
    ///
    /// If so, the reader seeks from one chunk's header to the next, and does not read the data
    /// between them. Finding the length of a file with no index then reads 256 bytes of each full
    /// chunk. Do not set this over an object store, where each seek is a request.
    pub fn set_cheap_seeks(&mut self, are_cheap: bool) {
        self.state.fetcher.has_cheap_seeks = are_cheap;
    }

    /// The plain bytes delivered, and the compressed bytes read from the transport. Bytes count
    /// each time that they pass, so these are the traffic and not the sizes of the file.
    pub fn totals(&self) -> Totals {
        Totals { plain: self.state.delivered, compressed: self.state.fetcher.fetched() }
    }

    /// The transport.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The transport. It must be left at the offset where it was.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The transport, pinned. It must be left at the offset where it was.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut R> {
        self.project().inner
    }

    /// Gives the transport back, at no particular offset.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: AsyncRead + AsyncSeek + Unpin> SnappySeekReader<R> {
    /// The length of the plain data. It leaves the position alone, and is cancel safe.
    pub async fn plain_len(&mut self) -> io::Result<u64> {
        poll_fn(|cx| self.state.poll_len(cx, Pin::new(&mut self.inner))).await
    }
}

impl<R: AsyncRead + AsyncSeek> AsyncRead for SnappySeekReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_buffered(self, cx, buf)
    }
}

impl<R: AsyncRead + AsyncSeek> AsyncBufRead for SnappySeekReader<R> {
    fn poll_fill_buf(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        ready!(self.as_mut().poll_complete(cx))?;
        let this = self.project();
        if this.state.buffered().is_empty() {
            ready!(this.state.poll_decode(cx, this.inner))?;
        }
        Poll::Ready(Ok(this.state.buffered()))
    }

    fn consume(self: Pin<&mut Self>, amt: usize) {
        let state = self.project().state;
        let len = amt.min(state.buffered().len()) as u64;
        state.position += len;
        state.delivered += len;
    }
}

impl<R: AsyncRead + AsyncSeek> AsyncSeek for SnappySeekReader<R> {
    fn start_seek(self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        let state = self.project().state;
        state.from_end = None;
        match position {
            SeekFrom::Start(offset) => state.position = offset,
            SeekFrom::Current(offset) => state.position = offset_by(state.position, offset)?,
            SeekFrom::End(offset) => state.from_end = Some(offset),
        }
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        let this = self.project();
        if let Some(offset) = this.state.from_end {
            let len = ready!(this.state.poll_len(cx, this.inner));
            this.state.from_end = None;
            this.state.position = offset_by(len?, offset)?;
        }
        Poll::Ready(Ok(this.state.position))
    }
}

impl State {
    fn buffered(&self) -> &[u8] {
        let chunk = Span { offset: self.chunk_start, bytes: &self.chunk };
        chunk.from(self.position)
    }

    fn poll_len(
        &mut self,
        cx: &mut Context<'_>,
        file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
    ) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(match ready!(self.poll_find(cx, file, u64::MAX))? {
            Location::End(len) => len,
            Location::Chunk(..) => unreachable!("no chunk reaches past the largest offset"),
        }))
    }

    /// Decodes the chunk that holds the position, if there is one.
    fn poll_decode(
        &mut self,
        cx: &mut Context<'_>,
        mut file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
    ) -> Poll<io::Result<()>> {
        let Location::Chunk(at, chunk) = ready!(self.poll_find(cx, file.as_mut(), self.position))?
        else {
            return Poll::Ready(Ok(()));
        };
        ready!(self.fetcher.poll_fetch(cx, file, at.offset, chunk.size))?;
        self.chunk.clear();
        self.chunk.make_room(chunk.room());
        self.chunk_start = at.plain;
        self.budget.spend(Operation::Decompress, chunk.plain_len);
        let bytes = self.fetcher.window().from(at.offset);
        chunk
            .decode(bytes, self.accept_firefox, &mut self.chunk)
            .map_err(|error| blame_zeros(error, &bytes[..chunk.size]).at(at.offset))?;
        self.map.confirm(at, chunk);
        Poll::Ready(Ok(()))
    }

    fn poll_find(
        &mut self,
        cx: &mut Context<'_>,
        mut file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        plain: u64,
    ) -> Poll<io::Result<Location>> {
        ready!(self.fetcher.poll_len(cx, file.as_mut()))?;
        loop {
            ready!(self.budget.poll_proceed(cx));
            let fetched = self.fetcher.fetched();
            match self.map.find(plain, &mut self.fetcher.window()) {
                Ok(found) => return Poll::Ready(Ok(found)),
                Err(Stop::Fault(error)) => return Poll::Ready(Err(error.into())),
                Err(Stop::Need { offset, len }) => {
                    ready!(self.fetcher.poll_fetch(cx, file.as_mut(), offset, len))?;
                }
                Err(Stop::Keep { offset, len, direction }) => {
                    ready!(self.fetcher.poll_keep(cx, file.as_mut(), offset, len, direction))?;
                }
                Err(Stop::Pause) => self.budget.spend(Operation::Decompress, MAX_STEPS * STEP_COST),
            }
            self.budget.spend(Operation::Move, (self.fetcher.fetched() - fetched) as usize);
        }
    }
}

fn offset_by(position: u64, offset: i64) -> Result<u64, Error> {
    position.checked_add_signed(offset).ok_or_else(|| {
        Error::invalid_request("a seek to before the start, or past the largest offset")
    })
}
