//! How many cores the tasks of this process are using for their own jobs.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static BUSY_TASKS: AtomicUsize = AtomicUsize::new(0);

/// Counts a task as busy until it is dropped.
pub(super) struct BusyGuard(());

pub(super) fn busy_tasks() -> usize {
    BUSY_TASKS.load(Relaxed)
}

impl BusyGuard {
    pub(super) fn new() -> Self {
        BUSY_TASKS.fetch_add(1, Relaxed);
        Self(())
    }
}

impl Drop for BusyGuard {
    fn drop(&mut self) {
        BUSY_TASKS.fetch_sub(1, Relaxed);
    }
}
