//! Reads byte ranges of a seekable transport into a window, seeking as little as it can. On an
//! object store, each seek costs a request. Where seeks are cheap, it reads as little as it can.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, mem};

use bytes::BufMut;
use tokio::io::{AsyncRead, AsyncSeek};
use tokio_util::io::poll_read_buf;

use super::window::{Direction, MAX_DATA_CHUNK, MAX_KEPT, Span, Window};
use crate::error::{Error, ErrorKind};

/// The least to ask for at once. Each read of a file costs a hand-off between threads.
const READ_LEN: usize = 128 * 1024;
/// A gap up to this long is read and discarded, so a walk over a framed stream's data never seeks.
const MAX_GAP: u64 = MAX_DATA_CHUNK;
/// Where seeks are cheap, the first read after one. Reads then double, in case the chunks are tiny.
const CHEAP_READ_LEN: usize = 256;
/// Where seeks are cheap, a gap that costs about as much to read as to seek over.
const CHEAP_MAX_GAP: u64 = 2048;

/// Any call may be abandoned for another, as the state says only where the transport is.
#[derive(Debug, Default)]
pub(super) struct Fetcher {
    pub(super) has_cheap_seeks: bool,
    file_len: Option<u64>,
    kept: Extent,
    /// Reads add to its end.
    recent: Extent,
    transport: Transport,
    /// All that has been read.
    fetched: u64,
    /// The value of `fetched` at the last seek.
    fetched_at_seek: u64,
}

/// Its buffer is not the pool's, whose sizes are up to four times what is needed here.
#[derive(Default)]
struct Extent {
    offset: u64,
    bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Transport {
    #[default]
    Unknown,
    Seeking(SeekFrom),
    At(u64),
}

impl Fetcher {
    /// Only for after [`Fetcher::poll_len`].
    pub(super) fn window(&self) -> Window<'_> {
        let file_len = self.file_len.unwrap_or(0);
        Window::new(file_len, self.kept.span(), self.recent.span(), self.has_cheap_seeks)
    }

    pub(super) fn fetched(&self) -> u64 {
        self.fetched
    }

    pub(super) fn poll_len(
        &mut self,
        cx: &mut Context<'_>,
        file: Pin<&mut impl AsyncSeek>,
    ) -> Poll<io::Result<u64>> {
        let len = match self.file_len {
            Some(len) => len,
            None => ready!(self.poll_seek(cx, file, SeekFrom::End(0)))?,
        };
        Poll::Ready(Ok(*self.file_len.insert(len)))
    }

    /// Makes the window hold `len` bytes at `offset`.
    pub(super) fn poll_fetch(
        &mut self,
        cx: &mut Context<'_>,
        file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        offset: u64,
        len: usize,
    ) -> Poll<io::Result<()>> {
        self.poll_fill(cx, file, offset, len, Direction::Forwards)
    }

    /// Like [`Fetcher::poll_fetch`], and sets the bytes aside in place of those set aside before.
    pub(super) fn poll_keep(
        &mut self,
        cx: &mut Context<'_>,
        file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        offset: u64,
        len: usize,
        direction: Direction,
    ) -> Poll<io::Result<()>> {
        // To carry more over would hold two large buffers at once.
        if self.kept.span().from(offset).len() <= READ_LEN {
            self.move_towards(offset);
        }
        self.recent.reuse(mem::take(&mut self.kept).bytes, len);
        ready!(self.poll_fill(cx, file, offset, len, direction))?;
        let after = Extent { offset: self.recent.end(), bytes: Vec::new() };
        self.kept = mem::replace(&mut self.recent, after);
        Poll::Ready(Ok(()))
    }

    fn poll_fill(
        &mut self,
        cx: &mut Context<'_>,
        mut file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        offset: u64,
        len: usize,
        direction: Direction,
    ) -> Poll<io::Result<()>> {
        while self.window().from(offset).len() < len {
            self.move_towards(offset);
            let end = self.recent.end();
            if self.transport != Transport::At(end) {
                ready!(self.poll_seek(cx, file.as_mut(), SeekFrom::Start(end)))?;
            }
            let goal = match direction {
                _ if self.recent.offset != offset => self.read_len(),
                Direction::Forwards => len.max(self.read_len()),
                Direction::Backwards => len,
            };
            let left = self.file_len.unwrap_or(0) - end;
            let wanted = left.min((goal - self.recent.bytes.len()) as u64) as usize;
            self.recent.make_room(wanted);
            let mut room = (&mut self.recent.bytes).limit(wanted);
            let outcome = ready!(poll_read_buf(file.as_mut(), cx, &mut room));
            self.transport = Transport::Unknown;
            let read = outcome? as u64;
            if read == 0 {
                return Poll::Ready(Err(Error::from(ErrorKind::Truncated).at(offset).into()));
            }
            (self.transport, self.fetched) = (Transport::At(end + read), self.fetched + read);
        }
        Poll::Ready(Ok(()))
    }

    fn read_len(&self) -> usize {
        if !self.has_cheap_seeks {
            return READ_LEN;
        }
        let since_seek = self.fetched - self.fetched_at_seek;
        since_seek.clamp(CHEAP_READ_LEN as u64, READ_LEN as u64) as usize
    }

    /// Makes `recent` start at `offset`, with all that is at hand from there on. If the transport
    /// is a little short of `offset`, it starts there instead.
    fn move_towards(&mut self, offset: u64) {
        let (kept, recent) = (self.kept.span().from(offset), self.recent.span().from(offset).len());
        if kept.len() > recent {
            self.recent.bytes.clear();
            self.recent.make_room(kept.len());
            self.recent.bytes.extend_from_slice(kept);
        } else {
            self.recent.bytes.drain(..self.recent.bytes.len() - recent);
        }
        let max_gap = if self.has_cheap_seeks { CHEAP_MAX_GAP } else { MAX_GAP };
        let is_empty = self.recent.bytes.is_empty();
        self.recent.offset = match self.transport {
            Transport::At(at) if is_empty && at < offset && offset - at <= max_gap => at,
            _ => offset,
        };
    }

    fn poll_seek(
        &mut self,
        cx: &mut Context<'_>,
        mut file: Pin<&mut impl AsyncSeek>,
        target: SeekFrom,
    ) -> Poll<io::Result<u64>> {
        if self.transport != Transport::Seeking(target) {
            // Whatever was under way must end first.
            self.transport = Transport::Unknown;
            ready!(file.as_mut().poll_complete(cx))?;
            file.as_mut().start_seek(target)?;
            (self.transport, self.fetched_at_seek) = (Transport::Seeking(target), self.fetched);
        }
        let outcome = ready!(file.poll_complete(cx));
        self.transport =
            outcome.as_ref().map_or(Transport::Unknown, |&offset| Transport::At(offset));
        Poll::Ready(outcome)
    }
}

impl Extent {
    fn span(&self) -> Span<'_> {
        Span { offset: self.offset, bytes: &self.bytes }
    }

    fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64
    }

    /// Moves into `spare` if only that has room for `len` bytes. New memory costs page faults.
    fn reuse(&mut self, mut spare: Vec<u8>, len: usize) {
        if self.bytes.capacity() < len && len <= spare.capacity() {
            spare.clear();
            spare.extend_from_slice(&self.bytes);
            self.bytes = spare;
        }
    }

    /// Makes room for `room` more bytes, and gives back what only a large block needed.
    fn make_room(&mut self, room: usize) {
        let size = self.bytes.len() + room;
        if !(size..=size.max(MAX_KEPT)).contains(&self.bytes.capacity()) {
            // Shrunk first, so that two large buffers are not held at once.
            self.bytes.shrink_to_fit();
            self.bytes.reserve_exact(room);
        }
    }
}

/// Shows the fill level, never the contents.
impl fmt::Debug for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes at {}", self.bytes.len(), self.offset)
    }
}
