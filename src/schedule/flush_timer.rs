//! Decides when to flush a source that has gone quiet. A flush ends a chunk early, so it pays to
//! wait a little for more input.

use std::panic::catch_unwind;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::{Instant, Sleep, sleep_until};

use super::yielding::yield_turn;
use crate::config::Config;

/// Enough for a producer in the same runtime to be woken and to run.
const QUIET_TURNS: u8 = 2;
/// A trickle can arrive on every turn, so one chunk gets no more time than this.
const MAX_WAIT: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub(crate) struct FlushTimer {
    /// Without one, waiting is counted in turns, as not every runtime has a timer.
    delay: Option<Duration>,
    unflushed: Option<Unflushed>,
}

#[derive(Debug)]
struct Unflushed {
    /// `None` if there is no clock, or it does not reach so far.
    deadline: Option<Instant>,
    timer: Option<Pin<Box<Sleep>>>,
    /// The turns since the last input.
    quiet_turns: u8,
}

impl FlushTimer {
    pub(crate) fn new(config: &Config) -> Self {
        Self { delay: config.flush_delay.filter(|_| HAS_CLOCK), unflushed: None }
    }

    /// Notes `len` bytes of input, after which `partial_len` are waiting for their chunk to fill.
    pub(crate) fn accepted(&mut self, len: usize, partial_len: usize) {
        // If all the older bytes have gone on in whole chunks, this is a flow and no trickle.
        let starts_chunk = self.delay.is_none() && partial_len <= len;
        match &mut self.unflushed {
            Some(unflushed) if !starts_chunk => unflushed.quiet_turns = 0,
            unflushed => {
                let wait = self.delay.unwrap_or(MAX_WAIT);
                let deadline = HAS_CLOCK.then(|| Instant::now().checked_add(wait)).flatten();
                *unflushed = Some(Unflushed { deadline, timer: None, quiet_turns: 0 });
            }
        }
    }

    /// Notes a flush. Returns whether any input had come since the last one.
    pub(crate) fn flushed(&mut self) -> bool {
        self.unflushed.take().is_some()
    }

    /// Whether a flush is due even though the source has more.
    pub(crate) fn is_overdue(&self) -> bool {
        self.delay.is_some() && self.unflushed.as_ref().is_some_and(Unflushed::is_late)
    }

    /// For a source that has stalled: ready when it is time to flush.
    pub(crate) fn poll_due(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let Some(unflushed) = self.unflushed.as_mut().filter(|held| !held.is_late()) else {
            return Poll::Ready(());
        };
        if self.delay.is_some() {
            let Some(deadline) = unflushed.deadline else { return Poll::Pending };
            if unflushed.timer.is_none() {
                unflushed.timer = timer(deadline);
            }
            match &mut unflushed.timer {
                Some(timer) => return timer.as_mut().poll(cx),
                None => self.delay = None,
            }
        }
        if unflushed.quiet_turns == QUIET_TURNS {
            return Poll::Ready(());
        }
        unflushed.quiet_turns += 1;
        yield_turn(cx)
    }
}

impl Unflushed {
    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Asking for the time panics on bare WebAssembly.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// `None` if there is no runtime, or it has no timer. Tokio tells that only by a panic.
fn timer(deadline: Instant) -> Option<Pin<Box<Sleep>>> {
    Handle::try_current().ok()?;
    catch_unwind(|| Box::pin(sleep_until(deadline))).ok()
}
