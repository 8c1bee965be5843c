//! An allocator that counts. The benchmarks use this file too.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
// Per thread, as the harness may still be allocating on its own when the test starts.
thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

// SAFETY: every request is passed to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// What the whole process did with the heap during some work, beyond what it held before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage {
    pub(crate) peak: usize,
    pub(crate) kept: usize,
    /// By the calling thread only.
    pub(crate) allocations: usize,
}

/// What `work` returns is still alive when `kept` is read.
pub(crate) fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    let (live, calls) = (LIVE.load(Relaxed), CALLS.get());
    PEAK.store(live, Relaxed);
    let output = work();
    let (peak, kept) = (PEAK.load(Relaxed) - live, LIVE.load(Relaxed).saturating_sub(live));
    (output, Usage { peak, kept, allocations: CALLS.get() - calls })
}
