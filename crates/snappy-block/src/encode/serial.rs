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

use super::emit::{Emitter, LITERAL_STEP, Searched};
use super::kernels::SearchKernels;
use super::matches::MIN_MATCH;
use super::measure::{LOOKBACK, bytes_at, common_suffix, eight_at, match_end};
use super::table::{Key, Table};
use crate::compiler::{cold_path, select_unpredictable};
use crate::format::MAX_COPY;

/// No match starts this near the end, so its literal and its first bytes are read without a check.
pub(super) const MARGIN: usize = LITERAL_STEP;
/// The start of an input, where even incompressible data may have a header.
pub(super) const HEAD: usize = 1024;
/// Lookups after a match that are spelt out, with one check of the end for all.
const UNROLLED_LOOKUPS: usize = 12;
/// Later lookups come in clusters of this many neighbours, with a growing gap between clusters.
const CLUSTER: usize = 4;
/// From this gap, which is more than eight, a cluster starts at a [`first_marker`].
const LONG_GAP: usize = 32;
/// A match shorter than this is measured by one comparison of numbers.
const SHORT_MATCH: usize = MIN_MATCH + 8;
/// One shorter than this is measured by several, whose last reads up to `MAX_COPY`.
const MEDIUM_MATCH: usize = MAX_COPY - 4;
/// A one in each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// How fast the gaps grow with the input since the last match.
#[derive(Clone, Copy)]
pub(super) struct Skip {
    /// A gap is that input shifted right by this,
    shift: u32,
    /// up to this. With long gaps, it takes long to notice that the data has begun to repeat.
    max_gap: usize,
}

impl Skip {
    /// It loses next to nothing.
    pub(super) const SLOW: Self = Self { shift: 4, max_gap: 200 };
    /// For input that is mostly literals, where lookups are most of the time.
    pub(super) const FAST: Self = Self { shift: 3, max_gap: 256 };
    /// For [`probe`], which may notice as late as it likes.
    const PROBE: Self = Self { shift: 3, max_gap: 2048 };
}

/// Writes the matches that are found in `starts`. It records no position from where it says to go
/// on.
///
/// # Safety
///
/// The table holds only positions before `starts`.
#[inline(always)]
pub(super) unsafe fn search(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    home: &mut Emitter<'_>,
    starts: Range<usize>,
    skip: Skip,
) -> Searched {
    assert!(starts.start >= home.covered());
    let (mut table, mut emitter) = (table.local(), home.fork());
    let input = emitter.input();
    let until = starts.end.min(input.len().saturating_sub(MARGIN - 1));
    let (mut position, mut matches) = (starts.start, 0);
    // SAFETY: each match starts uncovered and before `until`, so `MARGIN` bytes follow. Its earlier
    // place came from the table, and the first `MIN_MATCH` bytes were compared.
    unsafe {
        'search: while let Some(mut earlier) =
            find(input, &mut table, &mut position, emitter.covered(), until, skip)
        {
            if earlier >= LOOKBACK
                && bytes_at::<1>(input, position - 1) == bytes_at(input, earlier - 1)
            {
                // The match began earlier, at a key that was skipped or has been overwritten.
                cold_path();
                let back =
                    common_suffix(input, position, earlier).min(position - emitter.covered());
                (position, earlier) = (position - back, earlier - back);
            }
            emitter.push_literal(position);
            loop {
                let next = take_match(kernels, &mut emitter, earlier);
                (position, matches) = (emitter.covered(), matches + 1);
                if position >= until {
                    break 'search;
                }
                // The lookup goes first, or it waits to learn which slot the other key takes.
                let found = look_up(input, &mut table, next, position);
                table.swap(eight_at(input, position - 1), position - 1);
                match found {
                    Some(found) => earlier = found,
                    None => break,
                }
            }
            position += 1;
        }
    }
    home.join(emitter);
    Searched { position, matches }
}

/// Where a quick search of an input finds repeats.
pub(super) enum Repeats {
    Nowhere,
    /// Only in the first [`HEAD`] bytes, as in the header of a JPEG file.
    InHead,
    Later,
}

/// It spares incompressible input the emptying of a large table, which would take longer than the
/// search.
pub(super) fn probe(input: &[u8]) -> Repeats {
    let mut slots = [0; 1024];
    let mut table = Table::new(&mut slots, Key::Four);
    let until = input.len().saturating_sub(MARGIN);
    let mut first_from = |mut position| {
        let start = position;
        // SAFETY: each search starts past what the table holds, and stays `MARGIN` from the end.
        unsafe { find(input, &mut table, &mut position, start, until, Skip::PROBE) }
            .map(|_| position)
    };
    // A second search that starts so late could miss the repeats in text.
    let ends_in_text = input.last_chunk::<8>().is_some_and(|end| end.is_ascii());
    match first_from(1) {
        None => Repeats::Nowhere,
        Some(..HEAD) if !ends_in_text && first_from(HEAD).is_none() => Repeats::InHead,
        Some(_) => Repeats::Later,
    }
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
    skip: Skip,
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
    while *position + CLUSTER <= until {
        let gap = (*position - covered).saturating_sub(UNROLLED_LOOKUPS) >> skip.shift;
        if gap >= LONG_GAP {
            cold_path();
            // SAFETY: the caller's promise.
            let (reached, earlier) =
                unsafe { find_far(input, table.local(), *position..until, covered, skip) };
            *position = reached;
            return earlier;
        }
        for _ in 0..CLUSTER {
            if let Some(earlier) = look_at(table, *position) {
                return Some(earlier);
            }
            *position += 1;
        }
        *position += gap;
    }
    while *position < until {
        if let Some(earlier) = look_at(table, *position) {
            return Some(earlier);
        }
        *position += 1;
    }
    None
}

/// [`find`] once the gaps are long. Returns the position reached too. It is a function of its own to
/// leave the hot loop its registers.
///
/// # Safety
///
/// As for [`find`].
#[inline(never)]
unsafe fn find_far(
    input: &[u8],
    mut table: Table<'_>,
    starts: Range<usize>,
    covered: usize,
    skip: Skip,
) -> (usize, Option<usize>) {
    let mut position = starts.start;
    while position + 8 + CLUSTER <= starts.end {
        // SAFETY: the cluster is among the starts.
        unsafe {
            let bytes = eight_at(input, position);
            let first = position + first_marker(bytes);
            for index in 0..CLUSTER {
                // Text and numbers that have not repeated yet soon will, so they get all the lookups.
                if index == CLUSTER / 2 && looks_like_noise(bytes) {
                    break;
                }
                let at = first + index;
                if let Some(earlier) = look_up(input, &mut table, eight_at(input, at), at) {
                    return (at, Some(earlier));
                }
            }
        }
        position +=
            CLUSTER + skip.max_gap.min((position - covered - UNROLLED_LOOKUPS) >> skip.shift);
    }
    (position.max(starts.end), None)
}

/// Whether eight bytes are not all ASCII, as text is, and have no zero, as numbers do.
#[inline(always)]
fn looks_like_noise(bytes: u64) -> bool {
    let has_zero = bytes.wrapping_sub(ONES) & !bytes & (0x80 * ONES) != 0;
    bytes & (0x80 * ONES) != 0 && !has_zero
}

/// The index of the first of eight bytes whose low three bits are zero, or 8 if there is none. Two
/// copies of a string are far more likely to be looked up at such a byte than at the same random one.
#[inline(always)]
fn first_marker(bytes: u64) -> usize {
    (!((bytes & (7 * ONES)) + 7 * ONES) & (8 * ONES)).trailing_zeros() as usize / 8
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
/// the five bytes after it, unless it ends within `MARGIN` of the input's end. A key of six bytes may
/// therefore miss a match that follows at once.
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
