//! The lock, the atomic and the clock. `checks/loom` gives `job_list` its own in their place.

pub(super) use std::sync::Mutex;
pub(super) use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{MutexGuard, PoisonError};
pub(super) use std::time::Instant;

/// For state that a panic cannot leave half changed, so that a `Drop` can lock it safely.
pub(crate) fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives `counter` the value that `next` makes of it, if any. In that case, returns the old value.
#[allow(deprecated, deprecated_in_future, reason = "`AtomicUsize::try_update` needs Rust 1.95")]
pub(crate) fn try_update(
    counter: &AtomicUsize,
    next: impl FnMut(usize) -> Option<usize>,
) -> Option<usize> {
    counter.fetch_update(Relaxed, Relaxed, next).ok()
}
