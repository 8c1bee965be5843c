//! Which search runs next.
//!
//! The thorough serial search finds about what other Snappy libraries find. The wide search and
//! the quick serial search are faster, but their key of five bytes and their few lookups miss some
//! matches. Their turns are therefore checked.
//!
//! 1. A fragment starts with a short turn of the quick search.
//! 2. The wide search runs while matches are frequent, and the quick search while they are not.
//! 3. What these turns lose may add up to a small share of the output. A turn that exceeds that
//!    share is rejected, and so is a quick turn that saves little. The thorough search
//!    then does the rest of the fragment.
//! 4. If the share is exceeded in the end all the same, the thorough search gets a second try at
//!    the whole fragment.
//!
//! [`Level::Dense`] has the thorough search in place of the quick one, and relies on the second try
//! alone: even a turn that loses much is usually the smaller at that level.
//!
//! Every rule reads only what the turns found, and nothing guesses the kind of data. The
//! constants were fitted to the families of data in `src/tests/families.rs`, and to real files.

use super::anchors::Anchors;
use crate::format::MAX_COPY;
use crate::level::Level;

/// The first turn is a sixteenth of the input, up to this.
const FIRST_TURN: usize = 512;
/// The next serial turn, and the first after the wide search.
const SHORT_TURN: usize = 2048;
/// Each later one is twice as long as the last, up to this, so that a wrong choice costs little.
const LONGEST_TURN: usize = 4096;
/// In an input up to this long, the estimate is largely chance, so twice the loss is allowed.
const FEW_SAMPLES: usize = 16_384;
/// [`Level::Dense`] gives up the wide search's smaller output only if matches are this far apart.
const DENSE_SPACING: usize = 160;

// Sizes of the output, as a percentage of the input.
/// Above this, matches are short and need more anchors.
const LARGE: usize = 40;
/// Above this, there are too few matches for the quick search to gain anything.
const POOR: usize = 82;

/// What a search is to do next.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Wide(Anchors),
    Quick { len: usize },
    Thorough { len: usize },
}

/// What a turn did: `matches` made `len` bytes of input into `size` bytes of output.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) len: usize,
    pub(super) size: usize,
    pub(super) matches: usize,
    /// How many of the wide search's matches were runs, which overlap their own source.
    pub(super) runs: usize,
    /// The output's score for [repeats](super::repeats), in quarters of a byte of loss.
    pub(super) repeats: usize,
}

impl Outcome {
    fn size_is_over(self, percent: usize) -> bool {
        self.size * 100 > self.len * percent
    }

    /// Estimates the bytes that the thorough search would have saved.
    fn loss(self, level: Level) -> usize {
        // A very long match is written as equal copies, and no search could do better.
        let long_copies = 3 * (self.len / MAX_COPY).saturating_sub(self.matches);
        // In a small alphabet, as in DNA, keys match by accident and hide the long matches. The sign is
        // many short matches with few literals between them. At `Dense`, where those are usual, it is an
        // output of under 2.25 bytes a match.
        let accidents = if level == Level::Dense {
            (9 * self.matches).saturating_sub(4 * self.size.saturating_sub(3 * self.len / MAX_COPY))
        } else {
            (27 * self.matches).saturating_sub(self.len + 4 * self.size) / 8
        };
        // The wide search often takes two copies for a run where the serial search takes one.
        (self.repeats.saturating_sub(long_copies) + 3 * self.runs) / 4 + accidents
    }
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
}

impl Policy {
    #[inline]
    pub(super) fn new(level: Level, wide_spacing: usize, len: usize) -> Self {
        let turn = serial_turn(level, first_turn(len));
        let wide_spacing = if level == Level::Dense { DENSE_SPACING } else { wide_spacing };
        Self { turn, level, wide_spacing, len, searched: 0, size: 0, loss: 0 }
    }

    /// Checks the `last` turn, and plans the next if it is accepted.
    #[inline]
    pub(super) fn accepts(&mut self, last: Outcome) -> bool {
        // The first turn has little to match with, so it says less than the others.
        let is_first = self.searched == 0;
        let loss = match self.turn {
            Turn::Thorough { .. } => self.loss,
            Turn::Quick { .. } if !is_first && last.size_is_over(POOR) => return false,
            // It misses matches of four bytes, and each of those shows as only one repeat.
            Turn::Quick { .. } => self.loss + last.loss(self.level) * 3 / 2,
            Turn::Wide(_) => self.loss + last.loss(self.level),
        };
        let (searched, size) = (self.searched + last.len, self.size + last.size);
        // The rest of the input is expected to give at least about a third as much output for each byte.
        let expected = size + self.len.saturating_sub(searched) * size / searched / 3;
        if loss > self.allowed_loss(expected) && self.level != Level::Dense {
            return false;
        }
        (self.searched, self.size, self.loss) = (searched, size, loss);

        let spacing = if is_first { 2 * self.wide_spacing } else { self.wide_spacing };
        let len = match self.turn {
            Turn::Quick { len } | Turn::Thorough { len } => {
                (2 * len).clamp(SHORT_TURN, LONGEST_TURN)
            }
            Turn::Wide(_) => SHORT_TURN,
        };
        // One very long match says nothing about the input after it.
        self.turn = if last.len.min(LONGEST_TURN) < last.matches * spacing {
            Turn::Wide(self.anchors(last))
        } else {
            serial_turn(self.level, len)
        };
        true
    }

    /// Whether the turns that were accepted have lost too much for the `size` that the output came to.
    pub(super) fn wants_second_try(&self, size: usize) -> bool {
        self.loss > self.allowed_loss(size)
    }

    /// The shares are small because the true loss can be four times the estimate.
    fn allowed_loss(&self, size: usize) -> usize {
        let share = match self.level {
            Level::Fast => size / 24,
            Level::Dense => size / 14,
            Level::Fastest => size / 10,
        };
        if self.len <= FEW_SAMPLES { 2 * share } else { share }
    }

    fn anchors(&self, last: Outcome) -> Anchors {
        // All data compresses poorly at first, so the limit is doubled after the first turn.
        let large = LARGE + LARGE * first_turn(self.len) / self.searched;
        match self.level {
            Level::Dense => Anchors::All,
            Level::Fast if last.size_is_over(large) => Anchors::Third,
            Level::Fast => Anchors::Quarter,
            Level::Fastest => Anchors::Sixth,
        }
    }
}

fn first_turn(len: usize) -> usize {
    len.div_ceil(16).min(FIRST_TURN)
}

fn serial_turn(level: Level, len: usize) -> Turn {
    if level == Level::Dense { Turn::Thorough { len } } else { Turn::Quick { len } }
}
