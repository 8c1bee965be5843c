//! How the serial search gets through a literal: the longer nothing has matched, the less it looks.

use std::ops::Range;

use super::emit::Emitter;
use super::measure::{bytes_at, eight_at};
use super::table::Table;
use crate::compiler::cold_path;

/// Lookups come in clusters of this many neighbours, with a growing gap between clusters.
const CLUSTER: usize = 4;
/// A gap grows by one for this many bytes of literal, or for half as many in a [`SMALL_INPUT`].
const GAP_GROWTH: usize = 16;
/// A literal up to this long has no gaps.
pub(super) const SHORT_LITERAL: usize = 12;
/// An input up to this long has few long matches, so it gets the short key and wider gaps.
pub(super) const SMALL_INPUT: usize = 8192;
/// The start of a larger input does not count as a literal. Little matches there even in text.
const WARM_UP: usize = 256;
/// From this length of the literal, [`find_far`] takes over.
const LONG_LITERAL: usize = 256;
/// It looks up one [`marker`] among this many positions.
const WINDOW: usize = 32;
/// The mean gap between its windows is the barren input divided by this,
const FAR_GAP_GROWTH: usize = 64;
/// up to the length of the dense start of a literal, so that a later copy of that is seldom missed.
const LONGEST_GAP: usize = LONG_LITERAL;
/// A run of any value of up to eight bytes repeats at one of these distances.
const RUN_PERIODS: [usize; 5] = [1, 10, 12, 14, 16];
/// A one in each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// Where the input stopped giving matches.
#[derive(Clone, Copy)]
pub(super) struct Barren {
    /// The end of the last match that may be the first of many.
    recent: usize,
    /// From here on, matches have saved next to nothing. It is at most `recent`.
    since: usize,
    /// The start of the latest matches that have only short literals between them,
    first: usize,
    /// and the size of the output there.
    first_written: usize,
}

impl Barren {
    #[inline(always)]
    pub(super) fn new(emitter: &Emitter<'_>) -> Self {
        let first = emitter.covered();
        Self { recent: first, since: first, first, first_written: emitter.written() }
    }

    #[inline(always)]
    pub(super) fn start_matches(&mut self, emitter: &Emitter<'_>) {
        (self.first, self.first_written) = (emitter.covered(), emitter.written());
    }

    #[inline(always)]
    pub(super) fn end_matches(&mut self, emitter: &Emitter<'_>) {
        /// Matches that save only this much may be there by chance, as in hexadecimal text. They count only
        /// if they come soon after the last that did.
        const CHANCE: usize = 2;
        const SOON: usize = LONG_LITERAL / 2;
        /// Each byte that matched makes up for this many that did not.
        const WORTH: usize = 16;

        let (len, size) = (emitter.covered() - self.first, emitter.written() - self.first_written);
        if len > size + CHANCE || self.first - self.recent < SOON {
            self.recent = emitter.covered();
        }
        self.since = self.recent.min(self.since + WORTH * len);
    }
}

/// Moves `position` to the next match that starts before `until`, and returns its earlier place.
///
/// # Safety
///
/// The table holds only positions before `position`, and sixteen bytes follow any before `until`.
#[inline(always)]
pub(super) unsafe fn find(
    input: &[u8],
    table: &mut Table<'_>,
    position: &mut usize,
    barren: Barren,
    until: usize,
) -> Option<usize> {
    // SAFETY: each loop stays before `until`.
    let look_at =
        |table: &mut Table<'_>, at| unsafe { table.look_up(input, eight_at(input, at), at) };
    let (start, growth) = if input.len() <= SMALL_INPUT {
        (barren.recent, GAP_GROWTH / 2)
    } else {
        (barren.recent.max(WARM_UP), GAP_GROWTH)
    };
    while *position + CLUSTER <= until {
        let literal = position.saturating_sub(start);
        if literal >= LONG_LITERAL {
            cold_path();
            // SAFETY: the caller's promise.
            let (reached, earlier) = unsafe {
                find_far(input, table.local(table.key()), *position..until, barren.since)
            };
            *position = reached;
            return earlier;
        }
        for _ in 0..CLUSTER {
            if let Some(earlier) = look_at(table, *position) {
                return Some(earlier);
            }
            *position += 1;
        }
        *position += literal.saturating_sub(SHORT_LITERAL) >> growth.ilog2();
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
/// As for [`find`], and `starts` is at least [`LONG_LITERAL`] after `since`.
#[inline(never)]
unsafe fn find_far(
    input: &[u8],
    mut table: Table<'_>,
    starts: Range<usize>,
    since: usize,
) -> (usize, Option<usize>) {
    let (mut position, mut random) = (starts.start, starts.start as u32);
    let last = starts.end.saturating_sub(WINDOW + 1);
    while position <= last {
        // Finding several keys before recording any lets their long waits overlap.
        let mut windows = [(0, 0, 0); 4];
        for window in &mut windows {
            // SAFETY: the window and the next byte are starts.
            *window = unsafe {
                let at = position.min(last) + marker(bytes_at(input, position.min(last)));
                (position, at, eight_at(input, at))
            };
            // The gaps are random, so that no distance between two copies always falls into one.
            random = random.wrapping_mul(69_069).wrapping_add(1);
            let mean_gap = ((position - since) / FAR_GAP_GROWTH).min(LONGEST_GAP);
            position += WINDOW + mean_gap * (random >> 24) as usize / 128;
        }
        for (start, at, bytes) in windows {
            if start > last {
                break;
            }
            // SAFETY: the windows are in order, and the literal is longer than a period.
            unsafe {
                if let Some(earlier) = table.look_up(input, bytes, at) {
                    return (at, Some(earlier));
                }
                // The table cannot find a run that gets only one lookup. The marker may be its first byte.
                for period in RUN_PERIODS {
                    if (bytes >> 8) as u32 == u32::from_le_bytes(*bytes_at(input, at + 1 - period))
                    {
                        return (at + 1, Some(at + 1 - period));
                    }
                }
            }
        }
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
