//! Decodes elements one after another, without branching on their kind.

use super::columns;
use super::cursor::{Corrupt, Cursor};
use super::kernels::DecodeKernels;
use crate::compiler::{cold_path, select_unpredictable};
use crate::cpu::enter;
use crate::format::{self, LITERAL, MAX_COPY, NEAR_COPY};
use crate::memory::{Source, Target, entry};

/// The input that a step may read: its tag, the widest move, and the next tag.
pub(super) const STEP_INPUT: usize = 2 + MAX_COPY;
/// Each element is moved at this width, and again if it is longer.
const WIDTH: usize = 32;
/// Steps for each test of the bounds.
const UNROLL: usize = 8;
/// Input between looks at how the elements are laid out.
const STRETCH: usize = 4096;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    while cursor.rest().len() > 2 * UNROLL * STEP_INPUT && cursor.writable() >= UNROLL * MAX_COPY {
        if !columns::pass(kernels, cursor)? {
            enter!(Serial, kernels, fork cursor, run::<UNROLL>(kernels, cursor, STRETCH, 0))?;
        }
    }
    Ok(())
}

/// Decodes the rest of a block, or all of one that would not repay a faster loop.
#[inline(always)]
pub(super) fn finish(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    enter!(SerialEnd, kernels, fork cursor, {
        // A loop that would stop short of the end after a few elements costs more than it saves.
        if cursor.readable() >= (cursor.rest().len() + STEP_INPUT).min(6 * STEP_INPUT) {
            run::<1>(kernels, cursor, usize::MAX, 0)?;
        }
        while !cursor.rest().is_empty() {
            cursor.step_with_care(kernels)?;
        }
        cursor.check_end()
    })
}

/// Decodes at least one element, and goes on while uncommon ones come thick and fast. The vector
/// loops would waste their work on long literals, or keep starting again.
#[cfg(any(target_arch = "x86_64", has_neon))]
#[inline(always)]
pub(super) fn pass_uncommon(
    kernels: impl DecodeKernels,
    cursor: &mut Cursor<'_>,
) -> Result<(), Corrupt> {
    /// This much input without an uncommon element ends it.
    const COMMON_RUN: usize = 192;

    enter!(SerialUncommon, kernels, fork cursor, {
        cursor.step_with_care(kernels)?;
        run::<1>(kernels, cursor, COMMON_RUN, COMMON_RUN).map(drop)
    })
}

/// Whether this loop is the faster after `elements` that took `size` bytes and gave `len`. It takes time
/// for each element, and a vector loop for each byte of input: as long as this for `spacing` bytes.
#[cfg(any(target_arch = "x86_64", has_neon))]
#[inline(always)]
pub(super) fn suits(
    cursor: &Cursor<'_>,
    elements: usize,
    size: usize,
    len: usize,
    spacing: usize,
) -> bool {
    // More output means long copies, and each of those costs this loop a mispredicted branch. The
    // rest of the block counts too, because any block starts with few copies.
    elements * spacing < size && len < 2 * size && cursor.owed() / 2 < cursor.rest().len()
}

/// Decodes a stretch, and goes on for as long as this loop [`suits`] the elements.
#[cfg(any(target_arch = "x86_64", has_neon))]
#[inline(always)]
pub(super) fn pass_sparse(
    kernels: impl DecodeKernels,
    cursor: &mut Cursor<'_>,
    spacing: usize,
) -> Result<(), Corrupt> {
    enter!(SerialSparse, kernels, fork cursor, loop {
        let (readable, produced) = (cursor.readable(), cursor.produced());
        let elements = run::<UNROLL>(kernels, cursor, STRETCH, 0)?;
        let (size, len) = (readable - cursor.readable(), cursor.produced() - produced);
        if !suits(cursor, elements, size, len, spacing) {
            return Ok(());
        }
    })
}

/// Decodes about `size` bytes and at least `extension` after each uncommon element, or until there
/// is no room for `STEPS` elements. Returns how many it decoded.
#[inline(always)]
fn run<const STEPS: usize>(
    kernels: impl DecodeKernels,
    cursor: &mut Cursor<'_>,
    size: usize,
    extension: usize,
) -> Result<usize, Corrupt> {
    // Every step must start within the block, even if more input can be read after it.
    let most = cursor.rest().len().saturating_sub((STEPS - 1) * STEP_INPUT);
    let most = most.min(cursor.readable().saturating_sub(STEPS * STEP_INPUT - 1));
    let Some(room) = cursor.writable().checked_sub(STEPS * MAX_COPY) else { return Ok(0) };
    let (from_bound, to_limit) = (cursor.from().wrapping_add(most), cursor.to().wrapping_add(room));
    let mut from_limit = cursor.from().wrapping_add(size.min(most));
    let mut elements = 0;
    while cursor.from() < from_limit && cursor.to() <= to_limit {
        let mut tag = cursor.rest()[0].into();
        let mut pending = Move { source: cursor.from(), to: cursor.to(), len: 0 };
        // SAFETY: the limits leave room for this many steps, and so for each step's move. The last of
        // those is made before the cursor is used.
        unsafe {
            let needs_care = 'common: loop {
                for index in 0..STEPS {
                    let Some((next, element)) = step(cursor, tag) else {
                        cold_path();
                        elements += index + 1;
                        break 'common true;
                    };
                    // Making each move a step late keeps it behind the loads that set the pace.
                    if STEPS > 1 { std::mem::replace(&mut pending, element) } else { element }
                        .make();
                    tag = next;
                }
                elements += STEPS;
                if cursor.from() >= from_limit || cursor.to() > to_limit {
                    break false;
                }
            };
            if STEPS > 1 {
                pending.make();
            }
            if !needs_care {
                break;
            }
        }
        cursor.step_with_care(kernels)?;
        if extension > 0 && !format::is_common(tag as u8) {
            let extended = cursor.from().wrapping_add(extension);
            from_limit = if extended < from_bound { extended } else { from_bound };
        }
    }
    Ok(elements)
}

/// Passes the element that starts with `tag`, unless it needs care: it is uncommon, overlaps itself or
/// reaches before the output. Returns the next tag, and the move that is left to make.
///
/// # Safety
///
/// `tag` is the byte at the cursor. [`STEP_INPUT`] bytes are readable, and 64 are writable. The moves are
/// made in order, and before anything else reads the output.
#[inline(always)]
unsafe fn step(cursor: &mut Cursor<'_>, tag: usize) -> Option<(usize, Move)> {
    // SAFETY: a tag is within the tables. The caller's room covers the operand, the next tag and
    // the move, and a copy's source is checked to be output that it does not overlap.
    unsafe {
        let (from, to) = (cursor.from(), cursor.to());
        let len = entry(&TAGS.len, tag) as usize;
        let operand = u32::from_le_bytes(from.add(1).read());
        let offset = (operand & entry(&TAGS.operand_mask, tag)) + entry(&TAGS.offset, tag);
        let earlier = to.as_source().wrapping_sub(offset as usize);
        if (offset as usize) < len || cursor.is_before_start(earlier) {
            return None;
        }
        let (head, kind) = (tag >> 2, tag & 3);
        let is_literal = kind == LITERAL as usize;
        let (after_literal, after_copy) = (from.add(head + 2), from.add(kind + 1));
        let next = select_unpredictable(is_literal, after_literal, after_copy);
        // Each tag waits for the one before, and that chain sets the pace. Loading the next tag
        // both ways before choosing keeps the chain short.
        let next_tag = select_unpredictable(
            is_literal,
            after_literal.read_volatile() as usize,
            after_copy.read_volatile() as usize,
        );
        let source = select_unpredictable(is_literal, from.add(1), earlier);
        cursor.move_to(next, to.add(len));
        Some((next_tag, Move { source, to, len }))
    }
}

/// What is left to do for an element of at most 64 bytes.
struct Move {
    source: Source,
    to: Target,
    len: usize,
}

impl Move {
    /// # Safety
    ///
    /// There are 64 bytes to read at `source` and to write at `to`. The first `len` at `source` are
    /// initialised and not among those written; any others land past the element's end.
    #[inline(always)]
    unsafe fn make(self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.to.copy_from(self.source, WIDTH);
            if self.len > WIDTH {
                cold_path();
                self.to.add(WIDTH).copy_from(self.source.add(WIDTH), MAX_COPY - WIDTH);
            }
        }
    }
}

/// What each tag says. A literal reads as a copy that just fails to overlap, and an uncommon
/// element as one that does.
#[repr(C, align(64))]
struct Tags {
    len: [u32; 256],
    /// The bits of the offset that follow the tag,
    operand_mask: [u32; 256],
    /// and those in it.
    offset: [u32; 256],
}

static TAGS: Tags = {
    let mut tags = Tags { len: [0; 256], operand_mask: [0; 256], offset: [0; 256] };
    let mut tag = 0;
    while tag < 256 {
        let head = tag as u32 >> 2;
        (tags.len[tag], tags.operand_mask[tag], tags.offset[tag]) = match tag as u8 & 3 {
            _ if !format::is_common(tag as u8) => (1, 0, 0),
            LITERAL => (head + 1, 0, head + 1),
            NEAR_COPY => (4 + (head & 7), 0xff, head >> 3 << 8),
            _ => (head + 1, 0xffff, 0),
        };
        tag += 1;
    }
    tags
};

#[cfg(all(test, any(target_arch = "x86_64", has_neon)))]
mod tests {
    use std::mem::MaybeUninit;

    use super::*;

    #[test]
    fn sparse_elements_suit_this_loop_only_if_the_rest_of_the_block_barely_expands() {
        let (rest, mut space) = ([0; 1000], [MaybeUninit::uninit(); 6000]);
        for (owed, expected) in [(1000, true), (1999, true), (2000, false), (6000, false)] {
            let cursor = Cursor::new(&rest, rest.len(), &mut space, owed);
            assert_eq!(suits(&cursor, 100, 1024, 1500, 8), expected, "{owed}");
        }
    }
}
