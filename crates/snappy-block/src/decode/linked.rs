//! Reads every byte of a stretch as if it were a tag, with NEON, and then follows the links.
//!
//! Take the elements `08 61 62 63 | 09 03 | 00 21`: the literal "abc", a copy of 6 bytes from 3
//! back, and the literal "!".
//!
//! | Position | **0** | 1 | 2 | 3 | **4** | 5 | **6** | 7 |
//! |---|---|---|---|---|---|---|---|---|
//! | Byte | `08` | `61` | `62` | `63` | `09` | `03` | `00` | `21` |
//! | Length | 3 | 4 | 25 | | 6 | | 1 | 4 |
//! | Offset | 0 | 866 | 2403 | | 3 | | 0 | … |
//! | Next | 4 | 3 | 5 | care | care | care | 8 | 9 |
//!
//! Only the bold positions are ever visited; the rest is waste that costs less than avoiding it.
//! One load now leads from an element to the next, where the serial loop needs a load and a choice.
//! The copy at 4 overlaps itself, so it has no link and is left to the cursor.
//!
//! The AVX2 loop, `paired`, takes two elements a step. That needs more vector work for each byte,
//! which costs more than it saves on a core with two narrow vector units, such as Neoverse N1.

use super::columns;
use super::cursor::{Corrupt, Cursor};
use super::kernels::{GROUP, LinkGroup, LinkKernels};
use super::serial::{self, STEP_INPUT};
use crate::compiler::{cold_path, select_unpredictable};
use crate::cpu::enter;
use crate::format::{self, MAX_COPY};
use crate::memory::{Source, UninitArray};

/// Long enough that the loops' mispredicted exits cost little; short enough to stay in the L1
/// cache.
const STRETCH: usize = 1024;
/// A shorter stretch does not repay linking it.
const MIN_STRETCH: usize = 128;
/// A pair of registers. A wide move is two of these and takes twice as long, but each element that
/// outgrows a narrow one costs a mispredicted branch.
const NARROW: usize = 32;
/// The widths break even when an element outgrows the narrow one in this many bytes of input.
const BREAK_EVEN: usize = 48;
/// A block that has shrunk to less than one part in this many starts wide.
const WIDE_RATIO: usize = 3;
/// The serial loop is faster where elements are over this many bytes apart. It is the figure that was
/// measured for AVX2.
const SPARSE: usize = 8;
/// Elements for each test of the room.
const UNROLL: usize = 8;
/// A common element that starts in a stretch ends less than this far past it.
const OVERRUN: usize = 64;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(kernels: impl LinkKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    // The input that long elements would pay for, less the input that they came in, fading.
    let mut balance = isize::from(cursor.owed() / WIDE_RATIO > cursor.rest().len());
    // Whether the last stretch ended in a long literal.
    let mut overran = false;
    loop {
        let size =
            STRETCH.min(cursor.rest().len()).min(cursor.readable().saturating_sub(STEP_INPUT));
        if size < MIN_STRETCH || cursor.writable() < MAX_COPY {
            return Ok(());
        }
        if overran || !format::is_common(cursor.rest()[0]) {
            serial::pass_uncommon(kernels, cursor)?;
            overran = false;
            continue;
        }
        if columns::pass(kernels, cursor)? {
            continue;
        }
        let (readable, produced) = (cursor.readable(), cursor.produced());
        let (elements, long) = if balance > 0 {
            enter!(LinkedWide, kernels, fork cursor, run::<true>(kernels, cursor, size))
        } else {
            enter!(LinkedNarrow, kernels, fork cursor, run::<false>(kernels, cursor, size))
        }?;
        balance = balance / 2 + (long * BREAK_EVEN) as isize - size as isize;
        let (taken, len) = (readable - cursor.readable(), cursor.produced() - produced);
        overran = taken >= size + OVERRUN;
        if !overran && serial::suits(cursor, elements, taken, len, SPARSE) {
            serial::pass_sparse(kernels, cursor, SPARSE)?;
        }
    }
}

/// A [`LinkGroup`]'s fields for each position of a stretch.
struct Links {
    next: UninitArray<u16, { STRETCH + OVERRUN }>,
    offsets: UninitArray<u16, STRETCH>,
    lens: UninitArray<u8, STRETCH>,
}

/// Decodes the elements that start in the next `size` bytes, or until the room runs short. Returns
/// about how many there were, and how many were longer than [`NARROW`].
#[inline(always)]
fn run<const WIDE: bool>(
    kernels: impl LinkKernels,
    cursor: &mut Cursor<'_>,
    size: usize,
) -> Result<(usize, usize), Corrupt> {
    assert!(size <= STRETCH && size + STEP_INPUT <= cursor.readable());
    let input = cursor.from();
    let links = &mut Links {
        next: UninitArray::new(),
        offsets: UninitArray::new(),
        lens: UninitArray::new(),
    };
    // SAFETY: each group starts within the stretch, so what it reads is within `STEP_INPUT` of that,
    // and it fits in the arrays.
    unsafe {
        for first in (0..size).step_by(GROUP) {
            let LinkGroup { next, offsets, lens } =
                kernels.link(input.add(first).array(), first as u16);
            links.next.write(first, next);
            links.offsets.write(first, offsets);
            links.lens.write(first, lens);
        }
        links.next.write(size, [0_u16; OVERRUN]);
    }

    let mut link_cursor = LinkCursor { links, input, size, at: 0, elements: 0, long: 0 };
    // SAFETY: the links are of the cursor's input, which is readable for `STEP_INPUT` past them.
    unsafe {
        link_cursor.follow::<WIDE, UNROLL>(kernels, cursor)?;
        link_cursor.follow::<WIDE, 1>(kernels, cursor)?;
    }
    Ok((link_cursor.elements, link_cursor.long))
}

/// A way through the links of the `size` bytes at `input`.
struct LinkCursor<'a> {
    links: &'a Links,
    input: Source,
    size: usize,
    at: usize,
    elements: usize,
    long: usize,
}

impl LinkCursor<'_> {
    /// Decodes to the end of the stretch, or until there is no room for `STEPS` elements.
    ///
    /// # Safety
    ///
    /// The cursor is at `self.at`, and may read `STEP_INPUT` bytes past the stretch.
    #[inline(always)]
    unsafe fn follow<const WIDE: bool, const STEPS: usize>(
        &mut self,
        kernels: impl LinkKernels,
        cursor: &mut Cursor<'_>,
    ) -> Result<(), Corrupt> {
        let Self { links, input, size, .. } = *self;
        let Some(room) = cursor.writable().checked_sub(STEPS * MAX_COPY) else { return Ok(()) };
        let to_limit = cursor.to().wrapping_add(room);
        while self.at < size {
            let (mut at, mut to) = (self.at, cursor.to());
            // SAFETY: a link leads less than `OVERRUN` past the stretch, where there are none. A
            // linked element is common and does not overlap itself, and its start is checked here.
            // The limit leaves room for this many moves, and `STEP_INPUT` for a literal's.
            unsafe {
                'linked: loop {
                    if to > to_limit {
                        cursor.move_to(input.add(at), to);
                        self.at = at;
                        return Ok(());
                    }
                    for _ in 0..STEPS {
                        let next = links.next.get(at);
                        if next == 0 {
                            break 'linked;
                        }
                        let len = links.lens.get(at);
                        let offset = links.offsets.get(at);
                        let earlier = to.as_source().wrapping_sub(offset);
                        if cursor.is_before_start(earlier) {
                            break 'linked;
                        }
                        let source = select_unpredictable(offset == 0, input.add(at + 1), earlier);
                        to.copy_from(source, if WIDE { 2 * NARROW } else { NARROW });
                        if WIDE {
                            self.long += usize::from(len > NARROW);
                        } else if len > NARROW {
                            cold_path();
                            to.add(NARROW).copy_from(source.add(NARROW), NARROW);
                            self.long += 1;
                        }
                        (at, to) = (next, to.add(len));
                    }
                    self.elements += STEPS;
                }
                cursor.move_to(input.add(at), to);
            }
            if at < size {
                cursor.step_with_care(kernels)?;
                self.elements += 1;
            }
            self.at = cursor.from().addr() - input.addr();
        }
        Ok(())
    }
}
