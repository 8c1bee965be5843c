//! A transport with bad habits.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use tokio::io::{AsyncRead, AsyncSeek, AsyncWrite, ReadBuf};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Habits {
    /// The most bytes moved in one call.
    pub(crate) max_len: usize,
    /// How often each call is pending before it acts.
    pub(crate) pendings: usize,
    /// A position that no call goes across.
    pub(crate) split_at: Option<usize>,
    /// An error to give once, at that position. For `WriteZero` a write returns zero instead.
    pub(crate) error: Option<io::ErrorKind>,
}

impl Habits {
    pub(crate) const NONE: Self =
        Self { max_len: usize::MAX, pendings: 0, split_at: None, error: None };
    pub(crate) const BYTE_BY_BYTE: Self = Self { max_len: 1, ..Self::NONE };
    /// Like a file: pending first, and then all that was asked for.
    pub(crate) const FILE: Self = Self { pendings: 1, ..Self::NONE };
    pub(crate) const SLUGGISH: Self = Self { max_len: 9001, pendings: 7, ..Self::NONE };

    pub(crate) fn failing_at(position: usize, error: io::ErrorKind) -> Self {
        Self { split_at: Some(position), error: Some(error), ..Self::NONE }
    }
}

/// It also fails the test if it is used after a shutdown.
#[derive(Debug)]
pub(crate) struct Awkward<T> {
    pub(crate) inner: T,
    /// Bytes read or written so far.
    pub(crate) moved: usize,
    /// The value of `moved` at the last flush.
    pub(crate) flushed: usize,
    pub(crate) seeks: usize,
    pub(crate) is_shut_down: bool,
    habits: Habits,
    pended: usize,
}

impl<T> Awkward<T> {
    pub(crate) fn new(inner: T, habits: Habits) -> Self {
        Self { inner, moved: 0, flushed: 0, seeks: 0, is_shut_down: false, habits, pended: 0 }
    }

    fn poll_delay(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        assert!(!self.is_shut_down, "used after its shutdown");
        self.pended = (self.pended + 1) % (self.habits.pendings + 1);
        if self.pended == 0 {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// How many bytes this call may move.
    fn poll_allowance(&mut self, cx: &mut Context<'_>, wanted: usize) -> Poll<io::Result<usize>> {
        assert!(wanted > 0, "given an empty buffer");
        ready!(self.poll_delay(cx));
        let Habits { max_len, split_at, error, .. } = &mut self.habits;
        if let Some(kind) = error.take_if(|_| *split_at == Some(self.moved)) {
            return Poll::Ready(if kind == io::ErrorKind::WriteZero {
                Ok(0)
            } else {
                Err(kind.into())
            });
        }
        let to_split =
            split_at.filter(|&at| at > self.moved).map_or(usize::MAX, |at| at - self.moved);
        Poll::Ready(Ok(wanted.min(*max_len).min(to_split)))
    }
}

/// Drives an in-memory transport for a blocking caller.
fn finish<T>(mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>) -> T {
    loop {
        if let Poll::Ready(outcome) = poll(&mut Context::from_waker(Waker::noop())) {
            return outcome;
        }
    }
}

impl io::Read for Awkward<&[u8]> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let mut buf = ReadBuf::new(buf);
        finish(|cx| Pin::new(&mut *self).poll_read(cx, &mut buf)).map(|()| buf.filled().len())
    }
}

impl io::Write for Awkward<Vec<u8>> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        finish(|cx| Pin::new(&mut *self).poll_write(cx, buf))
    }

    fn flush(&mut self) -> io::Result<()> {
        finish(|cx| Pin::new(&mut *self).poll_flush(cx))
    }
}

impl<T: AsyncRead + Unpin> AsyncRead for Awkward<T> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let allowed = ready!(self.poll_allowance(cx, buf.remaining()))?;
        let mut part = ReadBuf::new(buf.initialize_unfilled_to(allowed));
        ready!(Pin::new(&mut self.inner).poll_read(cx, &mut part))?;
        let len = part.filled().len();
        buf.advance(len);
        self.moved += len;
        Poll::Ready(Ok(()))
    }
}

impl<T: AsyncWrite + Unpin> AsyncWrite for Awkward<T> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let allowed = ready!(self.poll_allowance(cx, buf.len()))?;
        let len = ready!(Pin::new(&mut self.inner).poll_write(cx, &buf[..allowed]))?;
        self.moved += len;
        Poll::Ready(Ok(len))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_delay(cx));
        self.flushed = self.moved;
        Pin::new(&mut self.inner).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_delay(cx));
        self.is_shut_down = true;
        Pin::new(&mut self.inner).poll_shutdown(cx)
    }
}

impl<T: AsyncSeek + Unpin> AsyncSeek for Awkward<T> {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        self.seeks += 1;
        Pin::new(&mut self.inner).start_seek(position)
    }

    fn poll_complete(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        ready!(self.poll_delay(cx));
        Pin::new(&mut self.inner).poll_complete(cx)
    }
}
