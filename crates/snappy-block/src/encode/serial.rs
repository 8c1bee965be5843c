//! The serial search: look a key up, and jump over whatever matches.
//!
//! ```text
//! input      a red hat;a red bus;red hats
//! looked up  ^^^^^^^^^^^     ^^^^^      ^
//! matched              ^^^^^^    ^^^^^^^
//! ```
//!
//! Each match must be measured before the next lookup can start, so the loop is arranged to keep
//! that wait short. Whatever else it does runs in the shadow of it.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::emit::{Emitter, LITERAL_STEP, MIN_MATCH, Searched};
use super::kernels::SearchKernels;
use super::measure::{bytes_at, eight_at, match_end, match_start};
use super::skip::{self, Barren, SHORT_LITERAL, SMALL_INPUT};
use super::table::{Key, MIN_SLOTS, Table};
use crate::compiler::{cold_path, select_unpredictable};
use crate::cpu::enter;
use crate::format::MAX_COPY;
use crate::memory::zeroed;

/// No match starts this near the end, so its literal and its first bytes are read without a check.
pub(super) const MARGIN: usize = LITERAL_STEP;

/// How hard the search looks.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// It takes the first match that it sees.
    Quick,
    /// It also takes care not to lose runs and long matches.
    Thorough,
}

/// Writes the matches of a new emitter's [`SMALL_INPUT`], with a table on the stack.
#[inline(always)]
pub(super) fn short(kernels: impl SearchKernels, emitter: &mut Emitter<'_>) {
    enter!(ShortSearch, kernels, fork emitter, {
        let len = emitter.input().len();
        let mut storage = [MaybeUninit::uninit(); SMALL_INPUT / 2];
        let slots = &mut storage[..len.next_power_of_two().clamp(MIN_SLOTS, SMALL_INPUT / 2)];
        let table = Table::new(zeroed::<MIN_SLOTS>(slots), Key::Four);
        // SAFETY: the table is empty.
        unsafe { search(kernels, table, emitter, 1..len, Effort::Quick) };
    });
}

/// The quick search if the key is five bytes. With four, the thorough search costs little more.
///
/// # Safety
///
/// As for [`search`].
#[inline]
pub(super) unsafe fn quick(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
) -> Searched {
    // SAFETY: the caller's promise.
    unsafe {
        match table.key() {
            Key::Four => thorough(kernels, table, emitter, starts),
            Key::Five => enter!(QuickSearch, kernels, fork emitter, {
                search(kernels, table.local(Key::Five), emitter, starts, Effort::Quick)
            }),
        }
    }
}

/// # Safety
///
/// As for [`search`].
#[inline]
pub(super) unsafe fn thorough(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
) -> Searched {
    // SAFETY: the caller's promise.
    enter!(ThoroughSearch, kernels, fork emitter, unsafe {
        search(kernels, table.local(Key::Four), emitter, starts, Effort::Thorough)
    })
}

/// Writes the matches that are found in `starts`. Every position that it records is before the
/// one that it returns.
///
/// # Safety
///
/// The table holds only positions before `starts`.
#[inline(always)]
unsafe fn search(
    kernels: impl SearchKernels,
    mut table: Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
    effort: Effort,
) -> Searched {
    assert!(starts.start >= emitter.covered());
    let input = emitter.input();
    let until = starts.end.min(input.len().saturating_sub(MARGIN - 1));
    let (mut position, mut matches) = (starts.start, 0);
    let mut barren = Barren::new(emitter);
    // SAFETY: each match is found uncovered and before `until`, so `MARGIN` bytes follow. Its earlier
    // place came from the table or is a run's period back, and the first `MIN_MATCH` bytes were compared.
    unsafe {
        let mut word = if position < until { eight_at(input, position) } else { 0 };
        'search: loop {
            let is_near = position == emitter.covered() + 1 && position + SHORT_LITERAL <= until;
            let found =
                if is_near { find_near(input, &mut table, &mut position, word) } else { None };
            let mut earlier;
            if let Some(found) = found {
                earlier = take_literal::<true>(emitter, position, found);
            } else {
                barren.end_matches(emitter);
                let Some(found) = skip::find(input, &mut table, &mut position, barren, until)
                else {
                    break;
                };
                earlier = take_literal::<false>(emitter, position, found);
                barren.start_matches(emitter);
            }
            loop {
                let start = emitter.covered();
                let next = take_match(kernels, emitter, earlier);
                (position, matches) = (emitter.covered(), matches + 1);
                if position >= until {
                    break 'search;
                }
                // The lookup goes first, or it waits to learn which slot the other key takes.
                let found = table.look_up(input, next, position);
                table.swap(eight_at(input, position - 1), position - 1);
                word = next >> 8;
                earlier = match found {
                    Some(found) if effort == Effort::Quick => found,
                    Some(found) => improve(input, &mut table, start..position, found),
                    None => break,
                };
            }
            position += 1;
        }
    }
    Searched { position, matches, runs: 0 }
}

/// Looks up [`SHORT_LITERAL`] positions in a loop that is unrolled. Moves `position` to the first that
/// matches, or else past them. `word` starts with the four bytes at `position`.
///
/// # Safety
///
/// The table holds only positions before `position`, and `MARGIN` bytes follow the last.
#[inline(always)]
unsafe fn find_near(
    input: &[u8],
    table: &mut Table<'_>,
    position: &mut usize,
    word: u64,
) -> Option<usize> {
    for index in 0..SHORT_LITERAL {
        // SAFETY: the caller's promise.
        let found = unsafe {
            // A load would have to wait for the end of the last match.
            let is_in_hand = index == 0 && table.key() == Key::Four;
            let key = if is_in_hand { word } else { eight_at(input, *position) };
            table.look_up(input, key, *position)
        };
        if found.is_some() {
            return found;
        }
        *position += 1;
    }
    None
}

/// Writes the literal before the match that was found at `position` and `earlier`. Returns the earlier
/// place of the match's true start.
///
/// # Safety
///
/// `earlier` is before `position`, which is uncovered and which `MARGIN` bytes follow. If `IS_SHORT`,
/// the literal is 1 to [`SHORT_LITERAL`] bytes. The match is written next.
#[inline(always)]
unsafe fn take_literal<const IS_SHORT: bool>(
    emitter: &mut Emitter<'_>,
    position: usize,
    earlier: usize,
) -> usize {
    let (input, offset) = (emitter.input(), position - earlier);
    // SAFETY: the caller's promise.
    unsafe {
        if bytes_at::<1>(input, position - 1) == bytes_at(input, earlier.saturating_sub(1)) {
            // The match began at a key that was skipped or has been overwritten.
            cold_path();
            emitter.push_literal(match_start(input, position, offset, emitter.covered()));
            return emitter.covered() - offset;
        }
        if IS_SHORT { emitter.push_short_literal(position) } else { emitter.push_literal(position) }
    }
    earlier
}

/// Returns the best earlier place for a match that directly follows the `last` one, and that has been
/// `found` by its first word.
///
/// # Safety
///
/// The table holds no position after `last.end`, which `MARGIN` bytes follow. `found` is before it.
#[inline(always)]
unsafe fn improve(input: &[u8], table: &mut Table<'_>, last: Range<usize>, found: usize) -> usize {
    // SAFETY: the caller's promise.
    let sixteen_at = |at: usize| u128::from_le_bytes(*unsafe { bytes_at(input, at) });
    let (position, bytes) = (last.end, sixteen_at(last.end));
    if found >= last.start {
        // This is the rest of a run. Its start will match more of the next such run.
        cold_path();
        table.swap(bytes as u64, found);
    }
    // With a small alphabet, the nearest place with the same word is seldom the longest match.
    let long = table.swap_long(bytes, position);
    if sixteen_at(long) == bytes && sixteen_at(found) as u64 != bytes as u64 && long < position {
        cold_path();
        return long;
    }
    found
}

/// Measures and writes the match between the first uncovered byte and `earlier`. Returns at least
/// the five bytes after it, unless it ends within `MARGIN` of the input's end.
///
/// # Safety
///
/// `earlier` is covered and has the same first word, and `MARGIN` bytes are uncovered.
#[inline(always)]
unsafe fn take_match(
    kernels: impl SearchKernels,
    emitter: &mut Emitter<'_>,
    earlier: usize,
) -> u64 {
    let (input, start) = (emitter.input(), emitter.covered());
    let offset = start - earlier;
    // SAFETY: the first step ends within the margin, and the others are checked. The match is within
    // the input, and each branch has established the length that its copy asks for.
    unsafe {
        if let Some((more, next)) = mismatch(input, start + MIN_MATCH, earlier + MIN_MATCH) {
            emitter.push_short_copy(offset, MIN_MATCH + more);
            return next;
        }
        // In regular records the lengths predict, and the next lookup then starts at once. It would
        // have to wait for a vector's answer.
        let mut measured = MIN_MATCH + 8;
        if start + MAX_COPY <= input.len() {
            while measured + 8 < MAX_COPY {
                if let Some((more, next)) = mismatch(input, start + measured, earlier + measured) {
                    emitter.push_plain_copy(offset, measured + more);
                    return next;
                }
                measured += 8;
            }
        }
        kernels.prefetch(input, start);
        let end = match_end(kernels, input, start + measured, offset);
        if end - start <= MAX_COPY {
            emitter.push_plain_copy(offset, end - start);
        } else {
            emitter.push_copies(offset, end - start);
        }
        if end + 8 <= input.len() { eight_at(input, end) } else { 0 }
    }
}

/// If the eight bytes at two places differ: how many are equal, and at least five from there on.
///
/// # Safety
///
/// `earlier <= position`, which twelve bytes follow.
#[inline(always)]
unsafe fn mismatch(input: &[u8], position: usize, earlier: usize) -> Option<(usize, u64)> {
    // SAFETY: the caller's promise.
    let [here, there, later] =
        [position, earlier, position + 4].map(|at| unsafe { eight_at(input, at) });
    let difference = here ^ there;
    (difference != 0).then(|| {
        let equal_bits = difference.trailing_zeros() as usize;
        // Shifting bytes that are already loaded is quicker than a load that waits for the count.
        let half = select_unpredictable(difference as u32 == 0, later, here);
        (equal_bits / 8, half >> (equal_bits & 24))
    })
}
