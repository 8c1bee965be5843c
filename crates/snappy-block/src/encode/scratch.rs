//! The working memory that each thread keeps for long inputs.

use std::alloc::{self, Layout};
use std::cell::Cell;

use super::repeats::Repeats;
use super::table::SLOTS;
use super::wide::Wide;

pub(super) struct Scratch {
    /// Only [`Level::Dense`](crate::Level::Dense) uses the second half.
    pub(super) slots: [u16; 2 * SLOTS],
    pub(super) wide: Wide,
    pub(super) repeats: Repeats,
}

impl Scratch {
    #[inline(always)]
    pub(super) fn with(work: impl FnOnce(&mut Self)) {
        thread_local!(static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) });

        // A thread that is exiting has no scratch to lend or to take back, and makes its own.
        let mut scratch = SCRATCH.try_with(Cell::take).ok().flatten().unwrap_or_else(Self::new);
        scratch.repeats.clear();
        work(&mut scratch);
        let _ = SCRATCH.try_with(|home| home.set(Some(scratch)));
    }

    /// `Box::new` would build it on the stack first.
    #[cold]
    fn new() -> Box<Self> {
        let layout = Layout::new::<Self>();
        // SAFETY: these are all numbers, for which zero is a valid value, and the box gets memory
        // of its own layout from the global allocator.
        unsafe {
            let memory = alloc::alloc_zeroed(layout).cast::<Self>();
            if memory.is_null() {
                alloc::handle_alloc_error(layout);
            }
            Box::from_raw(memory)
        }
    }
}
