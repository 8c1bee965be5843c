//! Yields to other tasks in a way that is sure to be polled again.
//!
//! Tokio's own ways of yielding leave the wake-up to its scheduler, which first looks at its
//! sockets and timers. That is the fairest way, but under another executor inside a Tokio task,
//! such as `futures::executor::block_on`, the scheduler never gets to run. So they are used only
//! when the waker is that of a Tokio task.

use std::future::poll_fn;
use std::io;
use std::pin::pin;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, RawWakerVTable};

use tokio::runtime::Handle;

/// What the wakers of all Tokio tasks have in common.
static TASK_VTABLE: OnceLock<&'static RawWakerVTable> = OnceLock::new();
static IS_PROBING: AtomicBool = AtomicBool::new(false);

/// A task that is spawned only to look at its own waker. If its runtime drops it, another is spawned.
struct WakerProbe;

/// Always pending, with a wake-up arranged for after other tasks have run.
pub(crate) fn yield_turn<T>(cx: &mut Context<'_>) -> Poll<T> {
    if !(is_tokio_task(cx) && pin!(tokio::task::yield_now()).poll(cx).is_pending()) {
        spawn_probe();
        cx.waker().wake_by_ref();
    }
    Poll::Pending
}

/// Turns `Interrupted` into a yield, so that the call is made again.
pub(crate) fn yield_if_interrupted<T>(
    cx: &mut Context<'_>,
    outcome: Poll<io::Result<T>>,
) -> Poll<io::Result<T>> {
    match outcome {
        Poll::Ready(Err(error)) if error.kind() == io::ErrorKind::Interrupted => yield_turn(cx),
        outcome => outcome,
    }
}

/// Whether `Pending` goes straight back to Tokio's scheduler. A wrong "no" is harmless.
pub(super) fn is_tokio_task(cx: &Context<'_>) -> bool {
    TASK_VTABLE.get().is_some_and(|&vtable| ptr::eq(vtable, cx.waker().vtable()))
}

fn spawn_probe() {
    let (None, Ok(runtime)) = (TASK_VTABLE.get(), Handle::try_current()) else { return };
    if !IS_PROBING.swap(true, Relaxed) {
        let probe = WakerProbe;
        runtime.spawn(poll_fn(move |cx| Poll::Ready(probe.report(cx))));
    }
}

impl WakerProbe {
    fn report(&self, cx: &Context<'_>) -> &'static RawWakerVTable {
        TASK_VTABLE.get_or_init(|| cx.waker().vtable())
    }
}

impl Drop for WakerProbe {
    fn drop(&mut self) {
        IS_PROBING.store(false, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_task_is_told_from_an_executor_inside_it() {
        let ask = || poll_fn(|cx| Poll::Ready(is_tokio_task(cx)));
        let task = tokio::spawn(async move {
            while TASK_VTABLE.get().is_none() {
                spawn_probe();
                tokio::task::yield_now().await;
            }
            (ask().await, futures::executor::block_on(ask()))
        });
        assert_eq!(task.await.unwrap(), (true, false));
    }
}
