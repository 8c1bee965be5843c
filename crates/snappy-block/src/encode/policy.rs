//! Which search runs next, and how.
//!
//! Each turn is judged by its matches and by the size of its output, so the choice depends on the
//! data alone. The constants were fitted on a Zen 3 and a Zen 4.

use super::anchors::Anchors;
use super::serial::Skip;
use super::table::Key;
use crate::level::Level;

/// An input up to this long has few long matches, so it gets a shorter key and more anchors.
pub(super) const SMALL_INPUT: usize = 8192;
/// One up to this long has too few matches for the longest key.
const MEDIUM_INPUT: usize = 32_768;
/// The serial search's first turn. Its turns in a large input then double in length, so a wrong
/// guess costs little.
const FIRST_TURN: usize = 1024;
const LONGEST_TURN: usize = 8192;
/// Before this position, a turn that saved nothing may be only a header of noise. Long gaps would
/// then miss what follows it.
const HEADER: usize = 6 * FIRST_TURN;
/// The input in which repeated words are counted.
const SAMPLE: usize = 1024;

// Spacings: the bytes of input for each match.
/// Below this, matches are short.
const SHORT: usize = 9;
/// Only a column has matches closer than this in the first turn, when the table is nearly empty.
const COLUMN: usize = 12;
/// From this, they are long enough for fewer anchors to find them.
const LONG: usize = 14;
/// From this, the serial search is faster, as it jumps over most of the input.
const SPARSE: usize = 64;
/// [`Level::Dense`] gives up the wide search's smaller output only from this.
const VERY_SPARSE: usize = 160;

// Sizes of the output, as a percentage of the input.
/// A large input gets fewer anchors only below this, or prose among its matches would suffer.
const REPETITIVE: usize = 28;
/// From this, [`Level::Fastest`] gains by a longer key. Below, the key only adds literals.
const PROSE: usize = 40;
/// Data with short matches is regular below this,
const REGULAR: usize = 52;
/// or below this once the wide search has it, since a change has a cost.
const REGULAR_IN_WIDE: usize = 33;
/// From this, the data may have only matches of four bytes.
const POOR: usize = 68;
/// From this, any matches are accidents, and the serial search skips faster.
const INCOMPRESSIBLE: usize = 92;

/// What a search is to do next.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Serial { len: usize, skip: Skip },
    Wide(Anchors),
}

/// What a turn did: `matches` made `len` bytes of input into `size` bytes of output.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub(super) len: usize,
    pub(super) size: usize,
    pub(super) matches: usize,
}

impl Outcome {
    fn size_is_at_least(self, percent: usize) -> bool {
        self.size * 100 >= self.len * percent
    }

    fn spacing_is_below(self, bytes: usize) -> bool {
        self.len < self.matches * bytes
    }

    /// Whether most matches follow a literal. A copy alone takes two or three bytes.
    fn has_literals(self) -> bool {
        2 * self.size >= 7 * self.matches
    }

    /// Whether the serial search takes at least `cost` for 100 bytes of such data. The unit is its
    /// time for a byte of output, and a match takes nine.
    fn serial_cost_is_at_least(self, cost: usize) -> bool {
        (9 * self.matches + self.size) * 100 >= self.len * cost
    }

    /// Whether matches are frequent, but save under this many bytes each.
    fn saves_under(self, bytes: usize) -> bool {
        self.spacing_is_below(SPARSE) && self.len < self.size + bytes * self.matches
    }
}

pub(super) struct Policy {
    pub(super) turn: Turn,
    pub(super) key: Key,
    /// Anchors that the data has turned out to need, in place of the level's.
    special_anchors: Option<Anchors>,
    level: Level,
    /// The wide search's time, as [`Outcome::serial_cost_is_at_least`] takes it.
    wide_cost: Option<usize>,
    len: usize,
    /// The turns so far, each counting half as much as the next.
    recent: Outcome,
}

impl Policy {
    #[inline]
    pub(super) fn new(level: Level, wide_cost: Option<usize>, len: usize) -> Self {
        let is_small = len <= SMALL_INPUT;
        let key = if is_small || level == Level::Dense { Key::Four } else { Key::Five };
        let turn = if is_small {
            Turn::Serial { len: FIRST_TURN / 2, skip: Skip::FAST }
        } else {
            Turn::Serial { len: FIRST_TURN, skip: Skip::SLOW }
        };
        let recent = Outcome::default();
        Self { turn, key, special_anchors: None, level, wide_cost, len, recent }
    }

    /// Plans the next turn, after the `last` one has reached the end of `seen`.
    #[inline]
    pub(super) fn end_turn(&mut self, seen: &[u8], mut last: Outcome) {
        if let Turn::Wide(_) = self.turn {
            // The serial search would have cut the same bytes into more matches.
            last.matches += last.matches / 4;
        }
        self.recent = Outcome {
            len: self.recent.len / 2 + last.len,
            size: self.recent.size / 2 + last.size,
            matches: self.recent.matches / 2 + last.matches,
        };

        // With a longer key, a column that counts up comes out as much as a fifth larger.
        if self.is_first(last) && last.spacing_is_below(COLUMN) && last.has_literals() {
            self.key = Key::Four;
        }
        // In a column of wide numbers, most matches are too short to contain an anchor.
        let needs_serial = self.level != Level::Dense && ends_in_wide_numbers(seen);
        // New anchors are tried at once, as the last turn cannot show what they would find.
        let is_wide =
            !needs_serial && (self.adapt_key(seen, last) || self.prefers_wide(seen, last));
        let is_header = last.size_is_at_least(100) && seen.len() < HEADER;
        let is_incompressible =
            self.is_small() || last.size_is_at_least(INCOMPRESSIBLE) && !is_header;
        let skip =
            if is_incompressible && self.level != Level::Dense { Skip::FAST } else { Skip::SLOW };
        self.turn = match self.turn {
            _ if is_wide => Turn::Wide(self.special_anchors.unwrap_or_else(|| self.anchors())),
            // A later change of search would not repay itself.
            _ if self.is_small() => Turn::Serial { len: SMALL_INPUT, skip },
            Turn::Wide(_) => Turn::Serial { len: 2 * FIRST_TURN, skip },
            Turn::Serial { len, .. } => Turn::Serial { len: LONGEST_TURN.min(2 * len), skip },
        };
    }

    fn is_small(&self) -> bool {
        self.len <= SMALL_INPUT
    }

    fn is_first(&self, last: Outcome) -> bool {
        self.recent.len == last.len
    }

    /// Raises a limit near the start of the input, where the table is nearly empty and all data
    /// seems hard.
    fn allow_for_start(&self, limit: usize, position: usize) -> usize {
        let doubled_at = if self.is_small() { 320 } else { 768 };
        limit + limit * doubled_at / position
    }

    fn prefers_wide(&self, seen: &[u8], last: Outcome) -> bool {
        if self.level == Level::Dense {
            return last.spacing_is_below(VERY_SPARSE);
        }
        let Some(mut wide_cost) = self.wide_cost else { return false };
        // There are three times as many anchors as usual, and few of them share a match.
        if self.special_anchors == Some(Anchors::ALL) {
            wide_cost *= 5;
        }
        let position = seen.len();
        // A column of small numbers has short matches and few literals. The serial search is quick
        // there, as its branches predict, and the usual anchors would miss too many matches. The
        // same goes for binary tables, which are full of zeros.
        let regular = match self.turn {
            Turn::Wide(_) => REGULAR_IN_WIDE,
            Turn::Serial { .. } => self.allow_for_start(REGULAR, position),
        };
        let short = if self.is_first(last) && !self.is_small() { COLUMN } else { SHORT };
        let is_regular =
            self.recent.spacing_is_below(short) && !self.recent.size_is_at_least(regular);
        last.spacing_is_below(SPARSE)
            && self.recent.serial_cost_is_at_least(self.allow_for_start(wide_cost, position))
            && (self.special_anchors.is_some() || !is_regular && !ends_in_many_zeros(seen))
    }

    fn anchors(&self) -> Anchors {
        let has_long_matches = !self.recent.spacing_is_below(LONG)
            && (self.is_small() || !self.recent.size_is_at_least(REPETITIVE));
        match (self.level, self.is_small(), has_long_matches) {
            (Level::Dense, ..) => Anchors::ALL,
            (Level::Fast, true, false) => Anchors::Half,
            (Level::Fast, true, true) | (Level::Fast, false, false) => Anchors::Third,
            (Level::Fastest, true, false) => Anchors::Third,
            _ => Anchors::Quarter,
        }
    }

    /// Changes the key if the data calls for another. Returns whether it has found anchors for that
    /// key too.
    fn adapt_key(&mut self, seen: &[u8], last: Outcome) -> bool {
        if self.level == Level::Dense || self.special_anchors.is_some() {
            return false;
        }
        let (is_first, is_tiny) = (self.is_first(last), last.saves_under(2));
        // Counting words takes too much of a small input's time to be done on less evidence.
        let is_suspect = if self.is_small() { is_first && is_tiny } else { is_first || is_tiny };
        if is_suspect && last.size_is_at_least(POOR) {
            self.special_anchors = self.anchors_for_words(seen, last);
            if self.special_anchors.is_some() {
                self.key = Key::Four;
                return true;
            }
        }
        // Later, too much that was recorded under the old key would be lost.
        if self.level == Level::Fastest
            && self.key == Key::Five
            && self.len > MEDIUM_INPUT
            && seen.len() < 4 * FIRST_TURN
            && self.recent.size_is_at_least(self.allow_for_start(PROSE, seen.len()))
            && !self.recent.spacing_is_below(SHORT)
            && last.spacing_is_below(SPARSE)
            && !last.saves_under(3)
        {
            self.key = Key::Six;
        }
        false
    }

    /// Anchors for data in which nearly all matches are of four bytes, as in a column of `f32` or of
    /// short numbers. With the usual key and anchors, such data comes out a tenth larger.
    fn anchors_for_words(&self, seen: &[u8], last: Outcome) -> Option<Anchors> {
        let repeats = count_repeated_words(seen);
        let (first, &most) = repeats.iter().enumerate().max_by_key(|&(_, count)| count)?;
        let all: usize = repeats.iter().sum();
        if most >= SAMPLE / 96 && 2 * most > all {
            return Some(Anchors::aligned(first));
        }
        let saved = last.len.saturating_sub(last.size) * SAMPLE / last.len;
        let many = if self.level == Level::Fastest { Anchors::Half } else { Anchors::ALL };
        (!self.is_small() && all >= SAMPLE / 40 && all > 3 * saved).then_some(many)
    }
}

/// How many words of four bytes are repeats in the last [`SAMPLE`] of `input`, by their position
/// modulo four.
fn count_repeated_words(input: &[u8]) -> [usize; 4] {
    let (mut seen, mut repeats) = ([0; SAMPLE], [0; 4]);
    let groups = input.len().saturating_sub(3) / 4;
    for (tried, group) in (0..groups).rev().take(SAMPLE / 4).enumerate() {
        // Noise is not worth the whole sample.
        if tried == SAMPLE / 12 && repeats == [0; 4] {
            break;
        }
        let bytes = &input[4 * group..][..7];
        for (at, repeats) in repeats.iter_mut().enumerate() {
            let word = u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
            let slot = word.wrapping_mul(0x9e37_79b1) >> (32 - SAMPLE.ilog2());
            *repeats += usize::from(std::mem::replace(&mut seen[slot as usize], word) == word);
        }
    }
    repeats
}

/// Whether `input` ends with values of 8, 12 or 16 bytes, such as IDs, times or `f64`. Their bytes
/// often equal the bytes a whole number of values before. Runs and 4-byte values also repeat at
/// other distances, so those repeats are subtracted.
#[inline]
fn ends_in_wide_numbers(input: &[u8]) -> bool {
    const WHOLE_VALUES: usize = 48;
    const LEN: usize = 224;
    let Some(sample) = input.last_chunk::<{ WHOLE_VALUES + LEN }>() else { return false };
    let repeats_at = |distance: usize| {
        let pairs = sample[WHOLE_VALUES..].iter().zip(&sample[WHOLE_VALUES - distance..]);
        usize::from(pairs.map(|(byte, earlier)| u8::from(byte == earlier)).sum::<u8>())
    };
    repeats_at(WHOLE_VALUES) >= repeats_at(WHOLE_VALUES - 4) + LEN / 10
}

/// Whether a third of the last bytes of `input` are zeros.
#[inline]
fn ends_in_many_zeros(input: &[u8]) -> bool {
    const LEN: usize = 224;
    let Some(sample) = input.last_chunk::<LEN>() else { return false };
    usize::from(sample.iter().map(|&byte| u8::from(byte == 0)).sum::<u8>()) >= LEN / 3
}
