//! How many bytes to move for each element.
//!
//! A wide move takes about twice as long as a narrow one, but each element that outgrows a narrow
//! one costs a mispredicted branch. The wrong choice can cost a third of the speed, so it is made
//! anew for each stretch of input.

use super::cursor::Cursor;
use crate::compiler::cold_path;
use crate::format::MAX_COPY;
use crate::memory::{Source, Target};

/// The widths break even when an element outgrows the narrow one in this many bytes of input.
const BREAK_EVEN: usize = 48;
/// A block that has shrunk to less than one part in this many starts wide.
const WIDE_RATIO: usize = 3;

/// Chooses the width of each stretch from those before it.
pub(super) struct WidthChooser {
    /// The input that long elements would pay for, less the input that they came in, fading.
    balance: isize,
}

impl WidthChooser {
    #[inline(always)]
    pub(super) fn new(cursor: &Cursor<'_>) -> Self {
        Self { balance: (cursor.owed() / WIDE_RATIO > cursor.rest().len()).into() }
    }

    #[inline(always)]
    pub(super) fn is_wide(&self) -> bool {
        self.balance > 0
    }

    /// Records a stretch of `size` bytes in which `long` elements outgrew the narrow width.
    #[inline(always)]
    pub(super) fn record(&mut self, size: usize, long: usize) {
        self.balance = self.balance / 2 + (long * BREAK_EVEN) as isize - size as isize;
    }
}

/// Moves at least `len` bytes: `NARROW` without a branch, or twice that if `WIDE`. Counts the
/// element if it is longer than `NARROW`.
///
/// # Safety
///
/// `len` is at most 64. There are 64 bytes to read at `source` and to write at `to`, or just the
/// width if that covers `len`. The first `len` at `source` are initialised and not among those
/// written; any others land past the element's end.
#[inline(always)]
pub(super) unsafe fn move_element<const NARROW: usize, const WIDE: bool>(
    source: Source,
    to: Target,
    len: usize,
    long: &mut usize,
) {
    debug_assert!(len <= MAX_COPY);
    let width = if WIDE { 2 * NARROW } else { NARROW };
    // SAFETY: the caller's promise.
    unsafe {
        to.copy_from(source, width);
        if WIDE {
            *long += usize::from(len > NARROW);
        }
        if width < MAX_COPY && len > width {
            cold_path();
            to.add(width).copy_from(source.add(width), MAX_COPY - width);
            *long += usize::from(!WIDE);
        }
    }
}
