//! The third pass: moves the pieces.

use std::arch::x86_64::*;

use super::plan::{CAREFUL_LITERAL, INPUT, OUTPUT, Plan};
use crate::compiler::{cold_path, select_unpredictable};
use crate::cpu::avx512::Avx512;
use crate::decode::cursor::{Corrupt, Cursor};
use crate::decode::kernels::avx512::REMAINDERS;
use crate::format::MAX_COPY;
use crate::memory::{Source, Target};

/// Moves between jumps back to the top of the loop.
const UNROLL: usize = 8;

/// # Safety
///
/// `plan` is of the next `size` bytes at the cursor, which has room for what they produce.
#[inline(always)]
pub(super) unsafe fn run<const WIDTH: usize>(
    isa: Avx512,
    plan: Plan<'_, WIDTH>,
    size: usize,
    cursor: &mut Cursor<'_>,
) -> Result<(), Corrupt> {
    let start = cursor.to().wrapping_sub(cursor.produced());
    let mover = Mover {
        isa,
        plan,
        input: cursor.from().wrapping_sub(INPUT),
        output: start.wrapping_add(plan.origin).wrapping_sub(OUTPUT),
    };
    // SAFETY: `next` passes the count only by passing `END`, which it never does. The plan has put
    // each source in the input or wholly before its destination. A full-width move has `WIDTH`
    // bytes of both memories after it: past the batch, or else in the pieces that are held back,
    // any two of which take and give at least a byte.
    unsafe {
        let end = mover.output.wrapping_add(plan.destination(plan.count));
        let is_roomy = cursor.readable() - size >= WIDTH
            && cursor.writable() - (end.addr() - cursor.to().addr()) >= WIDTH;
        let stop =
            if is_roomy { usize::MAX } else { plan.count.saturating_sub(2 * WIDTH + UNROLL) };
        let mut next = 0;
        'full_width: while next < stop {
            for _ in 0..UNROLL {
                let source = plan.source(next);
                if source < INPUT {
                    cold_path();
                    if next == plan.count {
                        break 'full_width;
                    }
                    next = mover.move_with_care(next)?;
                    continue 'full_width;
                }
                let to = mover.destination(next);
                to.copy_from(mover.place(source, to), WIDTH);
                next += 1;
            }
        }
        while next < plan.count {
            let source = plan.source(next);
            if source < INPUT {
                cold_path();
                next = mover.move_with_care(next)?;
                continue;
            }
            let (to, len) =
                (mover.destination(next), plan.destination(next + 1) - plan.destination(next));
            isa.move_short(mover.place(source, to), to, len);
            next += 1;
        }
        cursor.move_to(cursor.from().add(size), end);
    }
    Ok(())
}

/// A plan, and the addresses that its numbers count from.
#[derive(Clone, Copy)]
struct Mover<'a, const WIDTH: usize> {
    isa: Avx512,
    plan: Plan<'a, WIDTH>,
    input: Source,
    output: Target,
}

impl<const WIDTH: usize> Mover<'_, WIDTH> {
    /// Where `source` is, when the output has reached `to`.
    #[inline(always)]
    fn place(self, source: usize, to: Target) -> Source {
        let output = self.output.as_source_until(to);
        select_unpredictable(source < OUTPUT, self.input, output).wrapping_add(source)
    }

    /// # Safety
    ///
    /// `index` is at most the count.
    #[inline(always)]
    unsafe fn destination(self, index: usize) -> Target {
        // SAFETY: the caller's promise.
        self.output.wrapping_add(unsafe { self.plan.destination(index) })
    }

    /// Writes exactly the element at `index`, and those after it that prolong the same repeat.
    /// Returns the index of the next.
    ///
    /// # Safety
    ///
    /// The piece at `index` is marked for care, and those before it have been moved.
    #[inline(always)]
    unsafe fn move_with_care(self, mut index: usize) -> Result<usize, Corrupt> {
        let Self { plan, isa, .. } = self;
        // SAFETY: `isa` proves the features, and a marked element takes two pieces. The masks keep
        // each store to its element, and each load to a literal or to output that has been written.
        unsafe {
            let (mark, detail) = (plan.source(index), plan.source(index + 1));
            let len = plan.destination(index + 2) - plan.destination(index);
            let to = self.destination(index);
            if mark == CAREFUL_LITERAL {
                isa.store_first(to, isa.load_first(self.place(detail, to), len), len);
                return Ok(index + 2);
            }
            let offset = detail;
            if offset == 0 || offset > plan.origin + plan.destination(index) - OUTPUT {
                return Err(Corrupt);
            }
            let earlier = isa.load_first(to.as_source().sub(offset), len.min(offset));
            if offset >= len {
                isa.store_first(to, earlier, len);
                return Ok(index + 2);
            }
            let mut bytes = _mm512_permutexvar_epi8(REMAINDERS[offset % MAX_COPY], earlier);
            isa.store_first(to, bytes, len);
            index += 2;
            if len == MAX_COPY {
                // Each lot follows from the last, without waiting to load it back.
                let shift = _mm512_add_epi8(
                    REMAINDERS[offset % MAX_COPY],
                    _mm512_set1_epi8((MAX_COPY - offset) as i8),
                );
                while plan.source(index) == mark
                    && plan.source(index + 1) == offset
                    && plan.destination(index + 2) - plan.destination(index) == MAX_COPY
                {
                    bytes = _mm512_permutexvar_epi8(shift, bytes);
                    self.destination(index).write(bytes);
                    index += 2;
                }
            }
            Ok(index)
        }
    }
}
