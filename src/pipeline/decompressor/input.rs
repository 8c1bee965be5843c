//! Reads the source, and holds what it has given.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use tokio::io::AsyncRead;
use tokio_util::io::poll_read_buf;

use crate::pool::{self, Buffer};

#[derive(Debug, Default)]
pub(super) struct Input {
    /// What is not yet in a job.
    pub(super) bytes: Buffer,
    source_state: SourceState,
}

/// What the source last said.
#[derive(Debug, Default)]
enum SourceState {
    #[default]
    Open,
    Ended,
    /// It failed while being read ahead. The error waits its turn, and then it is open again.
    Failed(io::Error),
}

impl Input {
    /// Whether the source may be read.
    pub(super) fn is_open(&self) -> bool {
        matches!(self.source_state, SourceState::Open)
    }

    /// Lets the source be read again. If it had failed, returns the error.
    pub(super) fn reopen(&mut self) -> Option<io::Error> {
        match mem::take(&mut self.source_state) {
            SourceState::Failed(error) => Some(error),
            SourceState::Open | SourceState::Ended => None,
        }
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.source_state, SourceState::Ended)
    }

    /// Reads once, towards the `needed` bytes that are lacking, into a buffer of `size` bytes unless
    /// they take more. Returns how many came. An end or an error is kept for its turn.
    pub(super) fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        needed: usize,
        size: usize,
    ) -> Poll<usize> {
        let len = self.bytes.len();
        let (free, spare) = (size.saturating_sub(len), self.bytes.capacity() - len);
        if let Some(room) = pool::room_to_grow(len, spare, needed.max(free.min(pool::CHUNK) / 4)) {
            self.bytes.make_room(room.max(free));
        }
        match ready!(poll_read_buf(source, cx, &mut *self.bytes)) {
            Ok(0) => self.source_state = SourceState::Ended,
            Ok(len) => return Poll::Ready(len),
            Err(error) => self.source_state = SourceState::Failed(error),
        }
        Poll::Ready(0)
    }
}
