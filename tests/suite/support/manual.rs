//! A transport that wakes its task only when the test acts, so a lost wake-up shows.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// Reads give what the test has supplied, and writes take what it has allowed. Clones share that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Manual(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    input: VecDeque<u8>,
    has_ended: bool,
    reader: Option<Waker>,
    allowance: usize,
    output: Vec<u8>,
    writes: usize,
    flushed: usize,
    writer: Option<Waker>,
}

impl Manual {
    pub(crate) fn supply(&self, bytes: &[u8]) {
        let mut state = self.state();
        state.input.extend(bytes);
        state.reader.take().into_iter().for_each(Waker::wake);
    }

    pub(crate) fn end_input(&self) {
        self.state().has_ended = true;
        self.supply(b"");
    }

    /// Lets writes take `len` more bytes. Does nothing and returns false if no write is waiting.
    pub(crate) fn allow(&self, len: usize) -> bool {
        let mut state = self.state();
        let Some(writer) = state.writer.take() else { return false };
        state.allowance = len;
        writer.wake();
        true
    }

    /// What has been written, and how much of that has been flushed.
    pub(crate) fn output(&self) -> (Vec<u8>, usize) {
        let state = self.state();
        (state.output.clone(), state.flushed)
    }

    /// How many writes have taken some bytes.
    pub(crate) fn writes(&self) -> usize {
        self.state().writes
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl AsyncRead for Manual {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut state = self.state();
        if state.input.is_empty() && !state.has_ended {
            state.reader = Some(cx.waker().clone());
            return Poll::Pending;
        }
        let len = state.input.read(buf.initialize_unfilled())?;
        buf.advance(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Manual {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let mut state = self.state();
        let len = buf.len().min(state.allowance);
        if len == 0 {
            state.writer = Some(cx.waker().clone());
            return Poll::Pending;
        }
        state.allowance -= len;
        state.writes += 1;
        state.output.extend(&buf[..len]);
        Poll::Ready(Ok(len))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        let mut state = self.state();
        state.flushed = state.output.len();
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}
