//! Which search runs next.
//!
//! The thorough serial search finds about what other Snappy libraries find. The wide search and
//! the quick serial search are faster because they miss some matches, so their turns are checked.
//!
//! 1. A fragment starts with a short serial turn.
//! 2. The wide search runs while matches are frequent. It takes more anchors if the output is large.
//! 3. Otherwise the serial search runs. It is thorough where being quick would gain nothing.
//! 4. What the checked turns lose may add up to a small share of the output. A turn that exceeds
//!    that share is rejected, and the thorough search takes over for a long turn. If the share is
//!    exceeded in the end all the same, the thorough search gets a try at the whole fragment.
//!
//! Every rule reads only what the last turn found, so the output depends on the data alone. The
//! constants were fitted to the families of data in `src/tests/families.rs`, and to real files.

use super::anchors::Anchors;
use super::serial::Effort;
use crate::format::MAX_COPY;
use crate::level::Level;

/// The first turn is a sixteenth of the input, up to this.
const FIRST_TURN: usize = 512;
/// A serial turn is twice as long as the last, up to this, so that a wrong choice costs little.
const LONGEST_TURN: usize = 8192;
/// The first serial turn after the wide search.
const SHORT_TURN: usize = 2048;
/// Each further rejection multiplies the thorough turn, which starts as the longest turn, by this.
const BACKOFF: usize = 4;
/// [`Level::Dense`] gives up the wide search's smaller output only if matches are this far apart.
const DENSE_SPACING: usize = 160;

// Sizes of the output, as a percentage of the input.
/// Above this, matches are short and need more anchors.
const LARGE: usize = 40;
/// Above this, a search may be missing most matches, so its output is sampled closely.
const SUSPECT: usize = 75;
/// Above this, there are too few matches for a faster search to gain anything.
const POOR: usize = 87;

/// What a search is to do next.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Serial { len: usize, effort: Effort },
    Wide(Anchors),
}

/// What a turn did: `matches` made `len` bytes of input into `size` bytes of output.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) len: usize,
    pub(super) size: usize,
    pub(super) matches: usize,
    /// How many of the wide search's matches were runs, which overlap their own source.
    pub(super) runs: usize,
    /// The input after the last match, which is not in the output yet.
    pub(super) unmatched: usize,
}

impl Outcome {
    /// How far the output exceeds `percent` of the input.
    fn size_over(self, percent: usize) -> usize {
        self.size.saturating_sub(self.len * percent / 100)
    }

    /// Whether the output is little but two-byte copies. Nearly every key then matches by accident, as
    /// in DNA, and only the thorough search finds the long matches among them.
    fn is_accidental(self) -> bool {
        4 * self.size.saturating_sub(least_size(self.len)) < 9 * self.matches
    }

    /// Estimates the bytes that a thorough search would have saved, given the
    /// [repeats](super::repeats) in the output.
    fn loss(self, repeats: usize) -> usize {
        // A very long match is written as equal copies, and no search could do better.
        let long_copies = least_size(self.len).saturating_sub(3 * self.matches);
        // Sampling sees neither the unmatched input nor values that occur only a few times.
        let unseen = self.unmatched.saturating_sub(MAX_COPY) / 4 + 2 * self.size_over(POOR);
        // The wide search often takes two copies for a run where the serial search takes one.
        repeats.saturating_sub(long_copies) + unseen + self.runs
    }
}

/// The least output for `len` bytes of input.
fn least_size(len: usize) -> usize {
    len * 3 / MAX_COPY
}

pub(super) struct Policy {
    pub(super) turn: Turn,
    level: Level,
    /// The wide search takes over where matches are under this many bytes apart.
    wide_spacing: usize,
    len: usize,
    /// The input, the output and the estimated loss of the turns so far.
    searched: usize,
    size: usize,
    loss: usize,
    /// The length of the thorough turn after the next rejection.
    fallback: usize,
}

impl Policy {
    #[inline]
    pub(super) fn new(level: Level, wide_spacing: usize, len: usize) -> Self {
        let turn = Turn::Serial { len: len.div_ceil(16).min(FIRST_TURN), effort: Effort::Thorough };
        let wide_spacing = if level == Level::Dense { DENSE_SPACING } else { wide_spacing };
        Self {
            turn,
            level,
            wide_spacing,
            len,
            searched: 0,
            size: 0,
            loss: 0,
            fallback: LONGEST_TURN,
        }
    }

    /// Checks the `last` turn. `count_repeats` samples its output, with the step that it is given.
    #[inline]
    pub(super) fn accepts(
        &mut self,
        last: Outcome,
        count_repeats: impl FnOnce(usize) -> usize,
    ) -> bool {
        if matches!(self.turn, Turn::Serial { effort: Effort::Thorough, .. }) {
            return true;
        }
        // The steps are primes, so that they seldom agree with a period of the data.
        let step = match self.level {
            _ if last.size_over(SUSPECT) > 0 => 13,
            Level::Fastest => 67,
            _ => 43,
        };
        let mut loss = self.loss + last.loss(count_repeats(step));
        // This level's wide search has the short key, so accidental matches hide long ones from it.
        if self.level == Level::Dense && last.is_accidental() {
            loss += last.size;
        }
        // The rest of the input is expected to give at least about a third as much output for each byte.
        let (searched, size) = (self.searched + last.len, self.size + last.size);
        let expected = size + self.len.saturating_sub(searched) * (size * 80 / searched) / 256;
        // Even a turn that loses much is usually the smaller at that level, so only the end counts.
        let is_accepted = loss <= self.allowed_loss(expected) || self.level == Level::Dense;
        if is_accepted {
            self.loss = loss;
        }
        is_accepted
    }

    /// Whether the turns that were accepted have lost too much for the `size` that the output came to.
    pub(super) fn wants_second_try(&self, size: usize) -> bool {
        self.loss > self.allowed_loss(size)
    }

    /// The shares are small because the true loss can be five times the estimate.
    fn allowed_loss(&self, size: usize) -> usize {
        match self.level {
            Level::Fast => size / 29,
            Level::Dense => size / 16,
            Level::Fastest => size / 12,
        }
    }

    /// Plans the turn that replaces a `rejected` one.
    pub(super) fn fall_back(&mut self, rejected: Outcome) {
        self.turn = Turn::Serial { len: self.fallback.max(rejected.len), effort: Effort::Thorough };
        self.fallback *= BACKOFF;
    }

    /// Plans the turn after the `last` one.
    #[inline]
    pub(super) fn advance(&mut self, last: Outcome) {
        let is_first = self.searched == 0;
        self.searched += last.len;
        self.size += last.size;
        // A change of search has a cost, and the first turn has little to match with.
        let (spacing, len) = match self.turn {
            Turn::Wide(_) => (2 * self.wide_spacing, SHORT_TURN),
            Turn::Serial { .. } if is_first => (2 * self.wide_spacing, SHORT_TURN),
            Turn::Serial { len, .. } => (self.wide_spacing, LONGEST_TURN.min(2 * len)),
        };
        // One very long match says nothing about the input after it.
        self.turn = if last.len.min(LONGEST_TURN) < last.matches * spacing {
            Turn::Wide(self.anchors(last))
        } else if self.level == Level::Dense || last.size_over(POOR) > 0 || last.is_accidental() {
            Turn::Serial { len, effort: Effort::Thorough }
        } else {
            Turn::Serial { len, effort: Effort::Quick }
        };
    }

    fn anchors(&self, last: Outcome) -> Anchors {
        // All data compresses poorly at first, so the limit is doubled after the first turn.
        let large = LARGE + LARGE * FIRST_TURN / self.searched;
        match self.level {
            Level::Dense => Anchors::All,
            Level::Fast if last.size_over(large) > 0 => Anchors::Third,
            Level::Fast => Anchors::Quarter,
            Level::Fastest => Anchors::Sixth,
        }
    }
}
