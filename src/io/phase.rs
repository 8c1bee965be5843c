//! How far a writer has got with ending its stream and shutting its transport down.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::AsyncWrite;

use crate::error::{Error, ErrorKind};

/// | Phase | `write` | `flush` | `shutdown` |
/// |---|---|---|---|
/// | `Open` | accepts | drains, flushes the transport | to `Finishing` |
/// | `Finishing` | fails | drains to the stream's end, flushes the transport | the same, then to `Finished` |
/// | `Finished` | fails | flushes the transport | the same, then to `ShuttingDown` |
/// | `ShuttingDown` | fails | succeeds | shuts the transport down, then to `Closed` |
/// | `Closed` | fails | succeeds | succeeds |
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Open,
    Finishing,
    Finished,
    /// From here on the transport is not flushed: `object_store`'s writer, for one, would panic.
    ShuttingDown,
    Closed,
}

impl Phase {
    pub(super) fn check_open(self) -> Result<(), Error> {
        if self == Self::Open { Ok(()) } else { Err(ErrorKind::Finished.into()) }
    }

    /// Moves on to `next`, unless that is already behind.
    pub(super) fn reach(&mut self, next: Self) {
        *self = next.max(*self);
    }

    /// For a stream that is finished.
    pub(super) fn poll_shutdown(
        &mut self,
        cx: &mut Context<'_>,
        transport: Pin<&mut impl AsyncWrite>,
    ) -> Poll<io::Result<()>> {
        if *self != Self::Closed {
            *self = Self::ShuttingDown;
            ready!(transport.poll_shutdown(cx))?;
            *self = Self::Closed;
        }
        Poll::Ready(Ok(()))
    }
}
