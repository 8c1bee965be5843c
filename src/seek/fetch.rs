//! Reads byte ranges of a seekable transport into a window, seeking as little as it can. On an
//! object store, each seek costs a request.

use std::io::{self, SeekFrom};
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, BufMut};
use tokio::io::{AsyncRead, AsyncSeek};
use tokio_util::io::poll_read_buf;

use super::window::{Span, Window};
use crate::error::{Error, ErrorKind};
use crate::pool::Buffer;

/// The least to ask for at once. Each read of a file costs a hand-off between threads.
const READ_LEN: usize = 128 * 1024;
/// A gap up to this long is read and discarded. No data chunk of a framed stream is longer, so a
/// walk over such chunks never seeks.
const MAX_GAP: u64 = 512 * 1024;

/// Any call may be abandoned for another, as the state says only where the transport is.
#[derive(Debug, Default)]
pub(super) struct Fetcher {
    file_len: Option<u64>,
    kept: Extent,
    /// Reads add to its end.
    recent: Extent,
    transport: Transport,
    /// All that has been read.
    fetched: u64,
}

#[derive(Debug, Default)]
struct Extent {
    offset: u64,
    bytes: Buffer,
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
        Window::new(self.file_len.unwrap_or(0), self.kept.span(), self.recent.span())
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
        mut file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        offset: u64,
        len: usize,
    ) -> Poll<io::Result<()>> {
        while self.window().from(offset).len() < len {
            self.move_towards(offset);
            let end = self.recent.end();
            if self.transport != Transport::At(end) {
                ready!(self.poll_seek(cx, file.as_mut(), SeekFrom::Start(end)))?;
            }
            let goal = if self.recent.offset == offset { len.max(READ_LEN) } else { READ_LEN };
            let (bytes, left) = (&mut self.recent.bytes, self.file_len.unwrap_or(0) - end);
            let wanted = left.min((goal - bytes.len()) as u64) as usize;
            bytes.make_room(wanted);
            let outcome =
                ready!(poll_read_buf(file.as_mut(), cx, &mut (&mut **bytes).limit(wanted)));
            self.transport = Transport::Unknown;
            let read = outcome? as u64;
            if read == 0 {
                return Poll::Ready(Err(Error::from(ErrorKind::Truncated).at(offset).into()));
            }
            (self.transport, self.fetched) = (Transport::At(end + read), self.fetched + read);
        }
        Poll::Ready(Ok(()))
    }

    /// Like [`Fetcher::poll_fetch`], and sets the bytes aside in place of those set aside before.
    pub(super) fn poll_keep(
        &mut self,
        cx: &mut Context<'_>,
        file: Pin<&mut (impl AsyncRead + AsyncSeek)>,
        offset: u64,
        len: usize,
    ) -> Poll<io::Result<()>> {
        self.move_towards(offset);
        self.kept = Extent::default();
        ready!(self.poll_fetch(cx, file, offset, len))?;
        let after = Extent { offset: self.recent.end(), bytes: Buffer::default() };
        self.kept = mem::replace(&mut self.recent, after);
        Poll::Ready(Ok(()))
    }

    /// Makes `recent` start at `offset`, with all that is at hand from there on. If the transport
    /// is a little short of `offset`, it starts there instead.
    fn move_towards(&mut self, offset: u64) {
        let (kept, recent) = (self.kept.span().from(offset), self.recent.span().from(offset).len());
        let bytes = &mut self.recent.bytes;
        if kept.len() > recent {
            bytes.clear();
            bytes.make_room(kept.len());
            bytes.extend_from_slice(kept);
        } else {
            let passed = bytes.len() - recent;
            bytes.advance(passed);
        }
        self.recent.offset = match self.transport {
            Transport::At(at) if bytes.is_empty() && at < offset && offset - at <= MAX_GAP => at,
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
            self.transport = Transport::Seeking(target);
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
}
