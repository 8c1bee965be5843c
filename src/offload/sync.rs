//! The lock, the atomic and the clock that `job_list` uses. `checks/loom` has its own in their place.

pub(super) use std::sync::Mutex;
pub(super) use std::sync::atomic::AtomicUsize;
use std::sync::{MutexGuard, PoisonError};
pub(super) use std::time::Instant;

/// For state that a panic cannot leave half changed, so that a `Drop` can lock it safely.
pub(crate) fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}
