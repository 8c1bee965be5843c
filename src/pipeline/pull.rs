//! Drives a compressor for a consumer that pulls the stream, from a source that it pulls in turn.

use std::task::{Context, Poll, ready};
use std::{io, mem};

use super::Compressor;
use crate::config::Config;
use crate::pool::Buffer;
use crate::schedule::{FlushTimer, yield_turn};

/// Shorter input is a trickle, which would take too many turns to fill the queue.
const MIN_FLOW: usize = 1024;

#[derive(Debug)]
pub(crate) struct PullCompressor {
    compressor: Compressor,
    flush_timer: FlushTimer,
    state: State,
    has_flushed: bool,
    /// Whether more than a trickle has come since a stalled source was last given a turn.
    is_flowing: bool,
}

#[derive(Debug)]
enum State {
    Reading,
    /// The source has ended; the rest of the stream is being given out.
    Ending,
    /// The source has failed. Its error follows the data before it, and then it is read again.
    Failing(io::Error),
}

impl PullCompressor {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            compressor: Compressor::new(config),
            flush_timer: FlushTimer::new(config),
            state: State::Reading,
            has_flushed: false,
            is_flowing: false,
        }
    }

    /// How much has been taken from the source.
    pub(crate) fn accepted(&self) -> u64 {
        self.compressor.accepted()
    }

    /// Whether input has been flushed since the last call. A consumer with a sink should then take
    /// all of [`PullCompressor::poll_queued`], and flush that sink.
    pub(crate) fn take_flush(&mut self) -> bool {
        mem::take(&mut self.has_flushed)
    }

    /// The next piece of the stream, if it is ready.
    pub(crate) fn ready_output(&mut self) -> Option<Buffer> {
        self.compressor.ready_output()
    }

    /// The next piece of the stream, or `None` if that would take more input.
    pub(crate) fn poll_queued(&mut self, cx: &mut Context<'_>) -> Poll<Option<Buffer>> {
        self.compressor.poll_output(cx)
    }

    /// The next piece of the stream, or `None` at its end. `poll_source` gives the compressor some
    /// input, and returns how much: zero if the source has ended.
    pub(crate) fn poll_next(
        &mut self,
        cx: &mut Context<'_>,
        mut poll_source: impl FnMut(&mut Context<'_>, &mut Compressor) -> Poll<io::Result<usize>>,
    ) -> Poll<io::Result<Option<Buffer>>> {
        let Self { compressor, flush_timer, state, has_flushed, is_flowing } = self;
        let mut is_stalled = false;
        // Fill the queue before taking from it, so that jobs run while the consumer is busy.
        while matches!(state, State::Reading) && compressor.has_room() && !is_stalled {
            compressor.check_open()?;
            ready!(compressor.poll_proceed(cx));
            if flush_timer.is_overdue() {
                compressor.flush();
                *has_flushed |= flush_timer.flushed();
                continue;
            }
            match poll_source(cx, compressor) {
                Poll::Ready(Ok(0)) => *state = State::Ending,
                Poll::Ready(Ok(len)) => {
                    flush_timer.accepted(len, compressor.partial_len());
                    *is_flowing |= len >= MIN_FLOW;
                }
                Poll::Ready(Err(error)) => {
                    compressor.seal();
                    *state = State::Failing(error);
                }
                Poll::Pending => is_stalled = true,
            }
        }

        if let State::Ending = state {
            return compressor.poll_final_output(cx).map(Ok);
        }
        // The source may only need a turn. Meanwhile a worker can run the job that the task would.
        if is_stalled && compressor.has_jobs() {
            if let Some(output) = compressor.ready_output() {
                return Poll::Ready(Ok(Some(output)));
            }
            if mem::take(is_flowing) {
                return yield_turn(cx);
            }
        }
        // While there is other output to give, a stalled source has time to fill the last chunk.
        let mut output = ready!(compressor.poll_output(cx));
        if is_stalled && output.is_none() {
            ready!(flush_timer.poll_due(cx));
            compressor.flush();
            *has_flushed |= flush_timer.flushed();
            output = ready!(compressor.poll_output(cx));
        }
        if output.is_some() {
            return Poll::Ready(Ok(output));
        }
        match mem::replace(state, State::Reading) {
            State::Failing(error) => Poll::Ready(Err(error)),
            // The queue is empty, so it was the source that stopped the loop.
            _ => Poll::Pending,
        }
    }
}
