//! Columns of numbers that rise, in which each record is the one before with its first bytes changed.
//!
//! ```text
//! output    41 9c 07 00 00 00 00 00  88 9d 07 00 00 00 00 00  0e 9e 07 00 00 00 00 00
//! elements                           ----- -----------------  ----- -----------------
//!                                  literal copy from 8 back literal copy from 8 back
//! ```
//!
//! Moved an element at a time, each copy loads bytes from the two stores before it, and so waits until
//! both have reached the cache. Here the literal and the copy are joined in a register and stored as
//! one. A CPU hands such a store straight to the next record's load.

use super::cursor::{Corrupt, Cursor};
use super::kernels::DecodeKernels;
use crate::compiler::cold_path;
use crate::cpu::enter;
use crate::format::{COPY, NEAR_COPY};

/// A record is moved as two words, and its literal must end within the first.
const WORD: usize = 8;
/// The bits that are clear in the tag of a literal of up to a word.
const NOT_SHORT_LITERAL: u8 = 0xe3;
/// The input that is read for a record.
const RECORD_INPUT: usize = 16;
/// A copy from up to this far back would have had to wait.
const CLOSE: usize = 2 * WORD;
/// The records that are decoded before judging whether to go on.
const ROUND: usize = 32;
/// To go on, a quarter of them must have close copies, and this many more for each element that fitted
/// no record.
const MISS_COST: usize = 2;

/// Decodes a column, if one is at the cursor or one copy after it. Returns whether there was one.
#[inline(always)]
pub(super) fn pass(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<bool, Corrupt> {
    if !cursor.rest().first_chunk().is_some_and(starts_column) {
        return Ok(false);
    }
    let before = cursor.produced();
    enter!(Columns, kernels, fork cursor, run(kernels, cursor))?;
    Ok(cursor.produced() > before)
}

/// Whether there is a record whose copy is from exactly one record back. It does not branch on the
/// data, so it costs other data next to nothing. The answer affects only the speed.
#[inline(always)]
fn starts_column(bytes: &[u8; RECORD_INPUT]) -> bool {
    let literal = [0, 2, 3, 0][usize::from(bytes[0] & 3)];
    let head = usize::from(bytes[literal] >> 2) % WORD;
    let [tag, offset] = [2, 3].map(|after| usize::from(bytes[literal + head + after]));
    let len = head + 2 + (tag >> 2) + 3 * (tag & 1);
    (bytes[literal] & NOT_SHORT_LITERAL == 0) & (len == offset) & (WORD..=CLOSE).contains(&offset)
}

#[inline(always)]
fn run(kernels: impl DecodeKernels, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    let (mut close, mut misses, mut left) = (0, 0, ROUND);
    loop {
        let most = left.min(cursor.rest().len() / RECORD_INPUT).min(cursor.writable() / (2 * WORD));
        if most == 0 {
            return Ok(());
        }
        for _ in 0..most {
            left -= 1;
            // SAFETY: there is input and room for this many records.
            let Some(offset) = (unsafe { record(cursor) }) else {
                cursor.step_with_care(kernels)?;
                misses += 1;
                break;
            };
            close += usize::from(offset <= CLOSE);
        }
        if left == 0 {
            if close < MISS_COST * misses + ROUND / 4 {
                return Ok(());
            }
            (close, misses, left) = (0, 0, ROUND);
        }
    }
}

/// Decodes a short literal and the copy after it, if they make a record. Returns the copy's offset.
///
/// # Safety
///
/// [`RECORD_INPUT`] bytes are readable, and two words are writable.
#[inline(always)]
unsafe fn record(cursor: &mut Cursor<'_>) -> Option<usize> {
    /// For each length of a literal less one, the bytes of a word that it leaves.
    const KEPT: [u64; WORD] =
        [!0 << 8, !0 << 16, !0 << 24, !0 << 32, !0 << 40, !0 << 48, !0 << 56, 0];

    // SAFETY: the literal is at most a word, so the caller's input covers the copy's bytes. The offset
    // is checked to reach no further than the output, and back past the first word and the record.
    unsafe {
        let (from, to) = (cursor.from(), cursor.to());
        let tag: u8 = from.read();
        if tag & NOT_SHORT_LITERAL != 0 {
            return None;
        }
        let head = usize::from(tag >> 2);
        let copy = from.add(head + 2);
        let (tag, low) = (usize::from(copy.read::<u8>()), usize::from(copy.add(1).read::<u8>()));
        // This is a branch, so that the next record need not wait for this tag.
        let (next, len, offset) = if tag as u8 & 3 == NEAR_COPY {
            (copy.add(2), head + 5 + (tag >> 2 & 7), tag >> 5 << 8 | low)
        } else if tag as u8 & 3 == COPY {
            cold_path();
            (copy.add(3), head + 2 + (tag >> 2), u16::from_le_bytes(copy.add(1).read()).into())
        } else {
            return None;
        };
        let earlier = to.as_source().wrapping_sub(offset);
        if len > 2 * WORD || offset < len || offset < WORD || cursor.is_before_start(earlier) {
            return None;
        }
        let [old, new] = [earlier, from.add(1)].map(|word| u64::from_le_bytes(word.read()));
        if len > WORD {
            to.add(WORD).copy_from(earlier.add(WORD), WORD);
        }
        to.write(((old ^ new) & KEPT[head] ^ new).to_le_bytes());
        cursor.move_to(next, to.add(len));
        Some(offset)
    }
}
