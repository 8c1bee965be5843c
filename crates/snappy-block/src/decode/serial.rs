//! Decodes elements one after another, without branching on their kind.

use super::cursor::{Corrupt, Cursor};
use super::kernels::DecodeKernels;
use super::width::{WidthChooser, move_element};
use crate::compiler::{cold_path, select_unpredictable};
use crate::cpu::enter;
use crate::format::{self, LITERAL, MAX_COPY, NEAR_COPY};
use crate::memory::entry;

/// The input that a step may read: its tag, the widest move, and the next tag.
pub(super) const STEP_INPUT: usize = 2 + MAX_COPY;
/// The widest register that most targets are sure to have.
const NARROW: usize = 16;
/// Steps for each test of the bounds.
const UNROLL: usize = 8;
/// Input for each choice of width.
const STRETCH: usize = 4096;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    let mut chooser = WidthChooser::new(cursor);
    while cursor.rest().len() > 2 * UNROLL * STEP_INPUT && cursor.writable() >= UNROLL * MAX_COPY {
        let size = STRETCH.min(cursor.rest().len() - UNROLL * STEP_INPUT);
        let long = if chooser.is_wide() {
            enter!(SerialWide, kernels, fork cursor, run::<true, UNROLL>(kernels, cursor, size, 0))
        } else {
            enter!(SerialNarrow, kernels, fork cursor, run::<false, UNROLL>(kernels, cursor, size, 0))
        };
        chooser.record(size, long?);
    }
    Ok(())
}

/// Decodes the rest of a block, or all of one that would not repay a faster loop.
#[inline(always)]
pub(super) fn finish(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    enter!(SerialEnd, kernels, fork cursor, {
        // A loop that would stop short of the end after a few elements costs more than it saves.
        if cursor.readable() >= (cursor.rest().len() + STEP_INPUT).min(6 * STEP_INPUT) {
            run::<true, 1>(kernels, cursor, usize::MAX, 0)?;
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
        run::<true, 1>(kernels, cursor, COMMON_RUN, COMMON_RUN).map(drop)
    })
}

/// Decodes a stretch, or as much of it as there is ample room for.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn pass_stretch(
    kernels: impl DecodeKernels,
    cursor: &mut Cursor<'_>,
) -> Result<(), Corrupt> {
    enter!(SerialStretch, kernels, fork cursor, run::<true, UNROLL>(kernels, cursor, STRETCH, 0))
        .map(drop)
}

/// Decodes about `size` bytes and at least `extension` after each uncommon element, or until there
/// is no room for `STEPS` elements. Returns how many were longer than [`NARROW`].
#[inline(always)]
fn run<const WIDE: bool, const STEPS: usize>(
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
    let mut long = 0;
    'restart: while cursor.from() < from_limit && cursor.to() <= to_limit {
        let mut tag = cursor.rest()[0].into();
        while cursor.from() < from_limit && cursor.to() <= to_limit {
            for index in 0..STEPS {
                // Counting costs a wide step a tenth of its time, so only a sample is counted.
                let long = if WIDE && index > 0 { &mut 0 } else { &mut long };
                // SAFETY: the limits leave room for this many steps.
                let Some(next) = (unsafe { step::<WIDE>(cursor, tag, long) }) else {
                    cold_path();
                    cursor.step_with_care(kernels)?;
                    if extension > 0 && !format::is_common(tag as u8) {
                        let extended = cursor.from().wrapping_add(extension);
                        from_limit = if extended < from_bound { extended } else { from_bound };
                    }
                    continue 'restart;
                };
                tag = next;
            }
        }
    }
    Ok(if WIDE { STEPS * long } else { long })
}

/// Decodes the element that starts with `tag` and returns the next tag, unless it needs care: it is
/// uncommon, overlaps itself or reaches before the output.
///
/// # Safety
///
/// `tag` is the byte at the cursor. [`STEP_INPUT`] bytes are readable, and 64 are writable.
#[inline(always)]
unsafe fn step<const WIDE: bool>(
    cursor: &mut Cursor<'_>,
    tag: usize,
    long: &mut usize,
) -> Option<usize> {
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
        move_element::<NARROW, WIDE>(
            select_unpredictable(is_literal, from.add(1), earlier),
            to,
            len,
            long,
        );
        cursor.move_to(next, to.add(len));
        Some(next_tag)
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
