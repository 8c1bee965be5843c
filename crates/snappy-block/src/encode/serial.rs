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

use std::ops::Range;

use super::emit::{Emitter, LITERAL_STEP, MIN_MATCH, Searched};
use super::kernels::SearchKernels;
use super::measure::{bytes_at, eight_at, match_end, match_start};
use super::table::Table;
use crate::compiler::{cold_path, select_unpredictable};
use crate::format::MAX_COPY;

/// An input up to this long has few long matches, so it gets the short key and wider gaps.
pub(super) const SMALL_INPUT: usize = 8192;
/// No match starts this near the end, so its literal and its first bytes are read without a check.
pub(super) const MARGIN: usize = LITERAL_STEP;
/// Lookups after a match that are spelt out, with one check of the end for all.
const UNROLLED_LOOKUPS: usize = 12;
/// Later lookups come in clusters of this many neighbours, with a growing gap between clusters.
const CLUSTER: usize = 4;
/// A gap is the literal's length divided by this, or by half of this in a [`SMALL_INPUT`].
const GAP_GROWTH: usize = 16;
/// The start of a larger input does not count as a literal. Little matches there even in text.
const WARM_UP: usize = 256;
/// From this length of the literal, [`find_far`] takes over.
const LONG_LITERAL: usize = 256;
/// It looks up one [`marker`] among this many positions,
const WINDOW: usize = 32;
/// and the mean gap between its windows grows to this.
const LONGEST_GAP: usize = 128;
/// A run of any value of up to eight bytes repeats at one of these distances.
const RUN_PERIODS: [usize; 5] = [1, 10, 12, 14, 16];
/// A match shorter than this is measured by one comparison of numbers.
const SHORT_MATCH: usize = MIN_MATCH + 8;
/// One shorter than this is measured by several, whose last reads up to `MAX_COPY`.
const MEDIUM_MATCH: usize = MAX_COPY - 4;
/// A one in each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// How hard the search looks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// It takes the first match that it sees.
    Quick,
    /// It also takes care not to lose runs and long matches.
    Thorough,
}

/// Writes the matches that are found in `starts`. Every position that it records is before the
/// one that it returns.
///
/// # Safety
///
/// The table holds only positions before `starts`.
#[inline(always)]
pub(super) unsafe fn search(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
    effort: Effort,
) -> Searched {
    assert!(starts.start >= emitter.covered());
    let mut table = table.local();
    let input = emitter.input();
    let until = starts.end.min(input.len().saturating_sub(MARGIN - 1));
    let (mut position, mut matches) = (starts.start, 0);
    // SAFETY: each match starts uncovered and before `until`, so `MARGIN` bytes follow. Its earlier
    // place came from the table or is a run's period back, and the first `MIN_MATCH` bytes were compared.
    unsafe {
        'search: while let Some(mut earlier) =
            find(input, &mut table, &mut position, emitter.covered(), until)
        {
            if earlier > 0 && bytes_at::<1>(input, position - 1) == bytes_at(input, earlier - 1) {
                // The match began earlier, at a key that was skipped or has been overwritten.
                cold_path();
                let offset = position - earlier;
                position = match_start(input, position, offset, emitter.covered());
                earlier = position - offset;
            }
            emitter.push_literal(position);
            loop {
                let start = emitter.covered();
                let next = take_match(kernels, emitter, earlier);
                (position, matches) = (emitter.covered(), matches + 1);
                if position >= until {
                    break 'search;
                }
                // The lookup goes first, or it waits to learn which slot the other key takes.
                let found = look_up(input, &mut table, next, position);
                table.swap(eight_at(input, position - 1), position - 1);
                let Some(found) = found else { break };
                earlier = found;
                if effort == Effort::Thorough {
                    earlier = improve(input, &mut table, start..position, found);
                }
            }
            position += 1;
        }
    }
    Searched { position, matches, runs: 0 }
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

/// Moves `position` to the next match that starts before `until`, and returns its earlier place.
///
/// # Safety
///
/// The table holds only positions before `position`, and `MARGIN` bytes follow any before `until`.
#[inline(always)]
unsafe fn find(
    input: &[u8],
    table: &mut Table<'_>,
    position: &mut usize,
    covered: usize,
    until: usize,
) -> Option<usize> {
    // SAFETY: each loop stays before `until`.
    let look_at =
        |table: &mut Table<'_>, at| unsafe { look_up(input, table, eight_at(input, at), at) };
    if *position + UNROLLED_LOOKUPS <= until {
        for _ in 0..UNROLLED_LOOKUPS {
            if let Some(earlier) = look_at(table, *position) {
                return Some(earlier);
            }
            *position += 1;
        }
    }
    let (covered, growth) = if input.len() <= SMALL_INPUT {
        (covered, GAP_GROWTH / 2)
    } else {
        (covered.max(WARM_UP), GAP_GROWTH)
    };
    while *position + CLUSTER <= until {
        let literal = position.saturating_sub(covered);
        if literal >= LONG_LITERAL {
            cold_path();
            // SAFETY: the caller's promise.
            let (reached, earlier) =
                unsafe { find_far(input, table.local(), *position..until, covered) };
            *position = reached;
            return earlier;
        }
        for _ in 0..CLUSTER {
            if let Some(earlier) = look_at(table, *position) {
                return Some(earlier);
            }
            *position += 1;
        }
        *position += literal.saturating_sub(UNROLLED_LOOKUPS) >> growth.ilog2();
    }
    while *position < until {
        if let Some(earlier) = look_at(table, *position) {
            return Some(earlier);
        }
        *position += 1;
    }
    None
}

/// [`find`] in a long literal. Returns the position reached too. It is a function of its own to leave
/// the hot loop its registers.
///
/// # Safety
///
/// As for [`find`], and `starts` is at least [`LONG_LITERAL`] after `covered`.
#[inline(never)]
unsafe fn find_far(
    input: &[u8],
    mut table: Table<'_>,
    starts: Range<usize>,
    covered: usize,
) -> (usize, Option<usize>) {
    let (mut position, mut random) = (starts.start, starts.start as u32);
    while position + WINDOW < starts.end {
        // SAFETY: the window and the next byte are starts, and the literal is longer than a period.
        unsafe {
            let at = position + marker(bytes_at(input, position));
            if let Some(earlier) = look_up(input, &mut table, eight_at(input, at), at) {
                return (at, Some(earlier));
            }
            // The table cannot find a run that gets only one lookup. The marker may be its first byte.
            for period in RUN_PERIODS {
                if bytes_at::<MIN_MATCH>(input, at + 1) == bytes_at(input, at + 1 - period) {
                    return (at + 1, Some(at + 1 - period));
                }
            }
        }
        // The gaps are random, so that no distance between two copies always falls into one.
        random = random.wrapping_mul(69_069).wrapping_add(1);
        let mean_gap = ((position - covered) / 64).min(LONGEST_GAP);
        position += WINDOW + mean_gap * (random >> 24) as usize / 128;
    }
    (starts.end, None)
}

/// The index of a byte that has the same low five bits as the next, or zero if there is none. Two
/// copies of a string are far more likely to be looked up at such a byte than at the same random one.
#[inline(always)]
fn marker(bytes: &[u8; WINDOW + 1]) -> usize {
    let eight = |at: usize| u64::from_le_bytes(*bytes[at..].first_chunk().expect("in the window"));
    // Byte `8 * word + lane` gets bit `8 * lane + word`.
    let mut markers = 0;
    for word in 0..WINDOW / 8 {
        let difference = (eight(8 * word) ^ eight(8 * word + 1)) & (0x1f * ONES);
        markers |= ((0x80 * ONES - difference) & (0x80 * ONES)) >> (7 - word);
    }
    let bit = markers.trailing_zeros() as usize % 64;
    bit % 8 * 8 + bit / 8
}

/// Records the key that starts `bytes`, which are at `position`. Returns an earlier place with the
/// same first word.
///
/// # Safety
///
/// The table holds only positions before `position`, which a word follows.
#[inline(always)]
unsafe fn look_up(
    input: &[u8],
    table: &mut Table<'_>,
    bytes: u64,
    position: usize,
) -> Option<usize> {
    let earlier = table.swap(bytes, position);
    debug_assert!(earlier < position);
    // SAFETY: the caller's promise.
    (u32::from_le_bytes(*unsafe { bytes_at(input, earlier) }) == bytes as u32).then_some(earlier)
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
        let mut measured = start + SHORT_MATCH;
        if start + MAX_COPY <= input.len() {
            for len in (SHORT_MATCH..MEDIUM_MATCH).step_by(8) {
                if let Some((more, next)) = mismatch(input, start + len, earlier + len) {
                    emitter.push_plain_copy(offset, len + more);
                    return next;
                }
            }
            measured = start + MEDIUM_MATCH;
        }
        kernels.prefetch(input, start);
        let end = match_end(kernels, input, measured, offset);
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
