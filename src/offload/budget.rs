//! Makes inline work yield to the scheduler, by the bytes that it has processed.

use std::task::{Context, Poll, ready};

use tokio::task::coop;

/// Tokio gives a task 128 units a turn, so a turn compresses at most about 256 KiB.
const COST_PER_UNIT: usize = 2048;
/// Where Tokio sets no budget, as under another executor, yield anyway after this much.
const MAX_COST: usize = 4 << 20;

/// Cost is counted in bytes compressed; cheaper work counts for less. It is paid after the fact, at
/// a point where returning `Pending` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    unpaid: usize,
    since_yield: usize,
}

impl Budget {
    pub(crate) fn compressed(&mut self, len: usize) {
        self.spend(len);
    }

    pub(crate) fn decompressed(&mut self, len: usize) {
        self.spend(len / 2);
    }

    /// One step, such as a call to the transport or the reading of a header, that moved `len`
    /// bytes.
    pub(crate) fn moved(&mut self, len: usize) {
        self.spend(32 + len / 8);
    }

    #[inline]
    pub(crate) fn poll_proceed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.unpaid < COST_PER_UNIT {
            return Poll::Ready(());
        }
        let since_yield = std::mem::take(&mut self.since_yield);
        if since_yield > MAX_COST {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        while self.unpaid >= COST_PER_UNIT {
            ready!(coop::poll_proceed(cx)).made_progress();
            self.unpaid -= COST_PER_UNIT;
        }
        self.since_yield = since_yield;
        Poll::Ready(())
    }

    fn spend(&mut self, cost: usize) {
        self.unpaid = self.unpaid.saturating_add(cost);
        self.since_yield = self.since_yield.saturating_add(cost);
    }
}
