//! A stream of items as something to take bytes from.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use futures::Stream;
use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use crate::error::{Error, ErrorKind};
use crate::io::poll_read_buffered;
use crate::schedule::{Budget, Operation};

pub(crate) type BoxError = Box<dyn std::error::Error + Send + Sync>;

pin_project! {
    /// Unlike `StreamReader`, it never polls the stream after an error or the end, never turns an
    /// error into a clean end, and yields during a run of empty items.
    pub(super) struct ItemReader<S> {
        #[pin]
        pub(super) stream: S,
        item: Bytes,
        state: State,
        budget: Budget,
    }
}

#[derive(Clone, Copy, Debug)]
enum State {
    Open,
    Ended,
    Failed,
}

impl<S> ItemReader<S> {
    pub(super) fn new(stream: S) -> Self {
        Self { stream, item: Bytes::new(), state: State::Open, budget: Budget::default() }
    }

    pub(super) fn stream_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.project().stream
    }
}

impl<S: Stream<Item = Result<Bytes, E>>, E: Into<BoxError>> AsyncBufRead for ItemReader<S> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let mut this = self.project();
        while this.item.is_empty() {
            match this.state {
                State::Open => {}
                State::Ended => break,
                State::Failed => {
                    return Poll::Ready(Err(Error::from(ErrorKind::SourceFailed).into()));
                }
            }
            ready!(this.budget.poll_proceed(cx));
            match ready!(this.stream.as_mut().poll_next(cx)) {
                Some(Ok(item)) if item.is_empty() => this.budget.spend(Operation::Move, 0),
                Some(Ok(item)) => *this.item = item,
                Some(Err(error)) => {
                    *this.state = State::Failed;
                    return Poll::Ready(Err(into_io_error(error)));
                }
                None => *this.state = State::Ended,
            }
        }
        Poll::Ready(Ok(this.item))
    }

    fn consume(self: Pin<&mut Self>, amt: usize) {
        let item = self.project().item;
        item.advance(amt);
        if item.is_empty() {
            // An empty slice would still pin the item's allocation.
            *item = Bytes::new();
        }
    }
}

impl<S: Stream<Item = Result<Bytes, E>>, E: Into<BoxError>> AsyncRead for ItemReader<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_buffered(self, cx, buf)
    }
}

/// Shows the fill level, never the contents.
impl<S: std::fmt::Debug> std::fmt::Debug for ItemReader<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("ItemReader");
        fields
            .field("stream", &self.stream)
            .field("held", &self.item.len())
            .field("state", &self.state)
            .finish()
    }
}

fn into_io_error(error: impl Into<BoxError>) -> io::Error {
    error.into().downcast().map_or_else(io::Error::other, |error| *error)
}
