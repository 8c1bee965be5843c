//! The bytes of one write, as a source for the decompressor to read.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, ReadBuf};

/// Once it has run out it is pending, with no wake-up. That `Pending` must never reach the task.
pub(super) struct Offer<'a> {
    bytes: &'a [u8],
    pub(super) taken: usize,
}

impl<'a> Offer<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, taken: 0 }
    }
}

impl AsyncRead for Offer<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let rest = &self.bytes[self.taken..];
        if rest.is_empty() {
            return Poll::Pending;
        }
        let len = rest.len().min(buf.remaining());
        buf.put_slice(&rest[..len]);
        self.taken += len;
        Poll::Ready(Ok(()))
    }
}
