//! Moves a compressor's output to a transport: the writing half of every wrapper.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use tokio::io::AsyncWrite;

use super::phase::Phase;
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::Extension;
use crate::pipeline::Compressor;
use crate::pool::Buffer;
use crate::totals::Totals;

/// A write to a socket takes a fifth of the time of a chunk, so chunks that compress well share one.
pub(super) const MIN_WRITE: usize = 32 * 1024;
/// A caller that writes this much at once is likely to write again, or flush, very soon.
const BULK_INPUT: usize = 16 * 1024;

#[derive(Debug)]
pub(super) struct WriteState {
    compressor: Compressor,
    /// Output that the transport has not taken yet.
    unwritten: Buffer,
    written: u64,
    phase: Phase,
}

/// How much output to write. In every case the compressor has room afterwards.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Drain {
    /// What is ready, but nothing shorter than [`MIN_WRITE`].
    LargePieces,
    Ready,
    All,
}

impl WriteState {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            compressor: Compressor::new(config),
            unwritten: Buffer::default(),
            written: 0,
            phase: Phase::Open,
        }
    }

    pub(super) fn totals(&self) -> Totals {
        Totals { plain: self.compressor.accepted(), compressed: self.written }
    }

    /// Begins a new stream, if the last one is finished and the transport is still open.
    pub(super) fn restart_if_finished(&mut self, config: &Config) {
        if self.phase == Phase::Finished {
            *self = Self::new(config);
        }
    }

    pub(super) fn poll_write(
        &mut self,
        cx: &mut Context<'_>,
        transport: Pin<&mut impl AsyncWrite>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let drain = match slices.iter().map(|slice| slice.len()).max() {
            None | Some(0) => return Poll::Ready(Ok(0)),
            Some(BULK_INPUT..) => Drain::LargePieces,
            Some(_) => Drain::Ready,
        };
        ready!(self.poll_make_room(cx, transport, drain))?;
        // From here on neither `Pending` nor an error is allowed, as bytes have been taken.
        let mut total = 0;
        for slice in slices {
            let len = self.compressor.accept(slice);
            total += len;
            if len > 0 && self.compressor.is_between_jobs() {
                break;
            }
        }
        Poll::Ready(Ok(total))
    }

    pub(super) fn poll_extension(
        &mut self,
        cx: &mut Context<'_>,
        transport: Pin<&mut impl AsyncWrite>,
        extension: Extension<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_make_room(cx, transport, Drain::Ready))?;
        Poll::Ready(Ok(self.compressor.push_extension(extension)?))
    }

    pub(super) fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        mut transport: Pin<&mut impl AsyncWrite>,
    ) -> Poll<io::Result<()>> {
        if self.phase >= Phase::ShuttingDown {
            return Poll::Ready(Ok(()));
        }
        self.compressor.flush();
        ready!(self.poll_drain(cx, transport.as_mut(), Drain::All))?;
        transport.poll_flush(cx)
    }

    pub(super) fn poll_finish(
        &mut self,
        cx: &mut Context<'_>,
        transport: Pin<&mut impl AsyncWrite>,
    ) -> Poll<io::Result<()>> {
        if self.phase == Phase::Open {
            self.compressor.check_open()?;
            self.phase = Phase::Finishing;
        }
        ready!(self.poll_flush(cx, transport))?;
        self.phase.reach(Phase::Finished);
        Poll::Ready(Ok(()))
    }

    pub(super) fn poll_shutdown(
        &mut self,
        cx: &mut Context<'_>,
        mut transport: Pin<&mut impl AsyncWrite>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_finish(cx, transport.as_mut()))?;
        self.phase.poll_shutdown(cx, transport)
    }

    /// Writes output, and waits until the compressor can take input.
    fn poll_make_room(
        &mut self,
        cx: &mut Context<'_>,
        transport: Pin<&mut impl AsyncWrite>,
        drain: Drain,
    ) -> Poll<io::Result<()>> {
        self.phase.check_open()?;
        self.compressor.check_open()?;
        ready!(self.compressor.poll_proceed(cx));
        let drained = self.poll_drain(cx, transport, drain)?;
        if drained.is_pending() && !self.compressor.has_room() {
            return Poll::Pending;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_drain(
        &mut self,
        cx: &mut Context<'_>,
        mut transport: Pin<&mut impl AsyncWrite>,
        drain: Drain,
    ) -> Poll<io::Result<()>> {
        loop {
            let is_last = ready!(self.poll_gather(cx, drain));
            if is_last && drain == Drain::LargePieces {
                return Poll::Ready(Ok(()));
            }
            let Self { unwritten, written, .. } = self;
            ready!(poll_write_all(cx, transport.as_mut(), unwritten, written))?;
            if is_last {
                return Poll::Ready(Ok(()));
            }
        }
    }

    /// Gathers output for one write. Returns whether the output ran out before there was
    /// [`MIN_WRITE`] of it.
    fn poll_gather(&mut self, cx: &mut Context<'_>, drain: Drain) -> Poll<bool> {
        while self.unwritten.len() < MIN_WRITE {
            let next = match self.phase {
                Phase::Open if drain != Drain::All && self.compressor.has_room() => {
                    self.compressor.ready_output()
                }
                Phase::Open => ready!(self.compressor.poll_output(cx)),
                _ => ready!(self.compressor.poll_final_output(cx)),
            };
            let Some(next) = next else { return Poll::Ready(true) };
            self.unwritten.append(next);
        }
        Poll::Ready(false)
    }
}

/// Writes all of `unwritten` and gives its buffer back, adding to `written` as it goes.
pub(super) fn poll_write_all(
    cx: &mut Context<'_>,
    mut transport: Pin<&mut impl AsyncWrite>,
    unwritten: &mut Buffer,
    written: &mut u64,
) -> Poll<io::Result<()>> {
    while !unwritten.is_empty() {
        let len = ready!(poll_write_some(cx, transport.as_mut(), unwritten))?;
        *written += len as u64;
        unwritten.advance(len);
        if unwritten.is_empty() {
            *unwritten = Buffer::default();
        }
    }
    Poll::Ready(Ok(()))
}

/// Writes at least one of `bytes`, which are not empty.
pub(super) fn poll_write_some(
    cx: &mut Context<'_>,
    transport: Pin<&mut impl AsyncWrite>,
    bytes: &[u8],
) -> Poll<io::Result<usize>> {
    Poll::Ready(match ready!(transport.poll_write(cx, bytes))? {
        0 => Err(Error::from(ErrorKind::WriteZero).into()),
        len => Ok(len),
    })
}
