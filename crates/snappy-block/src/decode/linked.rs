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

use std::mem::MaybeUninit;

use super::cursor::{Corrupt, Cursor};
use super::kernels::{GROUP, LinkGroup, LinkKernels};
use super::serial::{self, STEP_INPUT};
use super::width::{WidthChooser, move_element};
use crate::compiler::select_unpredictable;
use crate::cpu::enter;
use crate::format::{self, MAX_COPY};

/// Long enough that the loops' mispredicted exits cost little; short enough to stay in the L1
/// cache.
const STRETCH: usize = 1024;
/// A shorter stretch does not repay linking it.
const MIN_STRETCH: usize = 128;
/// A pair of registers.
const NARROW: usize = 32;
/// Elements for each test of the room.
const UNROLL: usize = 8;
/// A common element that starts in a stretch ends less than this far past it.
const OVERRUN: usize = 64;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(kernels: impl LinkKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    let mut chooser = WidthChooser::new(cursor);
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
        let before = cursor.readable();
        let long = if chooser.is_wide() {
            enter!(LinkedWide, kernels, run::<true>(kernels, cursor, size))
        } else {
            enter!(LinkedNarrow, kernels, run::<false>(kernels, cursor, size))
        };
        chooser.record(size, long?);
        overran = before - cursor.readable() >= size + OVERRUN;
    }
}

/// A [`LinkGroup`]'s fields for each position of a stretch.
#[repr(C, align(64))]
struct Links {
    next: [MaybeUninit<u16>; STRETCH + OVERRUN],
    offsets: [MaybeUninit<u16>; STRETCH],
    lens: [MaybeUninit<u8>; STRETCH],
}

/// Decodes the elements that start in the next `size` bytes, or until the room runs short. Returns
/// how many were longer than [`NARROW`].
#[inline(always)]
fn run<const WIDE: bool>(
    kernels: impl LinkKernels,
    home: &mut Cursor<'_>,
    size: usize,
) -> Result<usize, Corrupt> {
    let mut cursor = home.fork();
    assert!(size <= STRETCH && size + STEP_INPUT <= cursor.readable());
    let input = cursor.from();
    let mut links = MaybeUninit::<Links>::uninit();
    // SAFETY: no field needs initialising. Each group starts within the stretch, so what it reads
    // is within `STEP_INPUT` of that, and it fits in the arrays.
    let links = unsafe {
        let links = links.assume_init_mut();
        for first in (0..size).step_by(GROUP) {
            let LinkGroup { next, offsets, lens } =
                kernels.link(&*input.add(first).cast(), first as u16);
            links.next.as_mut_ptr().add(first).cast::<[u16; GROUP]>().write(next);
            links.offsets.as_mut_ptr().add(first).cast::<[u16; GROUP]>().write(offsets);
            links.lens.as_mut_ptr().add(first).cast::<[u8; GROUP]>().write(lens);
        }
        links.next[size..][..OVERRUN].fill(MaybeUninit::new(0));
        &*links
    };

    let mut link_cursor = LinkCursor { links, input, size, at: 0, long: 0 };
    // SAFETY: the links are of the cursor's input, which is readable for `STEP_INPUT` past them.
    unsafe {
        link_cursor.follow::<WIDE, UNROLL>(kernels, &mut cursor)?;
        link_cursor.follow::<WIDE, 1>(kernels, &mut cursor)?;
    }
    home.join(cursor);
    Ok(link_cursor.long)
}

/// A way through the links of the `size` bytes at `input`.
struct LinkCursor<'a> {
    links: &'a Links,
    input: *const u8,
    size: usize,
    at: usize,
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
                        let next = usize::from(links.next.get_unchecked(at).assume_init());
                        if next == 0 {
                            break 'linked;
                        }
                        let len = usize::from(links.lens.get_unchecked(at).assume_init());
                        let offset = usize::from(links.offsets.get_unchecked(at).assume_init());
                        let earlier = to.wrapping_sub(offset).cast_const();
                        if cursor.is_before_start(earlier) {
                            break 'linked;
                        }
                        let source = select_unpredictable(offset == 0, input.add(at + 1), earlier);
                        move_element::<NARROW, WIDE>(source, to, len, &mut self.long);
                        (at, to) = (next, to.add(len));
                    }
                }
                cursor.move_to(input.add(at), to);
            }
            if at < size {
                cursor.step_with_care(kernels)?;
            }
            self.at = cursor.from().addr() - input.addr();
        }
        Ok(())
    }
}
