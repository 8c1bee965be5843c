//! Makes inline work yield to the scheduler, by the bytes that it has processed.

use std::cell::Cell;
use std::mem;
use std::task::{Context, Poll, ready};

use tokio::runtime::Handle;
use tokio::task::coop;

use super::yielding::{is_tokio_task, yield_turn};

/// Tokio gives a task 128 units a turn, so a turn compresses at most about 256 KiB.
const COST_PER_UNIT: usize = 2048;
const COST_PER_TURN: usize = 128 * COST_PER_UNIT;
/// With no runtime about, there is seldom anything to yield to, and a caller may poll only once.
const COST_PER_TURN_ALONE: usize = 4 << 20;

// The thread's, so that a task that goes through many short streams yields too.
thread_local!(static SINCE_YIELD: Cell<usize> = const { Cell::new(0) });

/// Cost is counted in bytes compressed; cheaper work counts for less. It is paid after the fact, at
/// a point where returning `Pending` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    unpaid: usize,
}

/// What is done to some bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Compress,
    Decompress,
    /// One step, such as a call to the transport or the reading of a header.
    Move,
}

impl Budget {
    #[inline]
    pub(crate) fn spend(&mut self, operation: Operation, len: usize) {
        self.unpaid = self.unpaid.saturating_add(match operation {
            Operation::Compress => len,
            Operation::Decompress => len / 2,
            Operation::Move => 32 + len / 8,
        });
    }

    /// Whether a whole turn's worth is unpaid, so that work that can wait should.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.unpaid >= COST_PER_TURN
    }

    #[inline]
    pub(crate) fn poll_proceed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.unpaid < COST_PER_UNIT { Poll::Ready(()) } else { self.poll_pay(cx) }
    }

    fn poll_pay(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if is_tokio_task(cx) {
            while self.unpaid >= COST_PER_UNIT {
                ready!(coop::poll_proceed(cx)).made_progress();
                self.unpaid -= COST_PER_UNIT;
            }
            return Poll::Ready(());
        }
        let spent = SINCE_YIELD.take().saturating_add(mem::take(&mut self.unpaid));
        if spent >= COST_PER_TURN_ALONE || (spent >= COST_PER_TURN && Handle::try_current().is_ok())
        {
            return yield_turn(cx);
        }
        SINCE_YIELD.set(spent);
        Poll::Ready(())
    }
}
