//! Which search runs next, at [`Level::Fast`] and [`Level::Fastest`].
//!
//! The thorough serial search finds about what other Snappy libraries find. The wide search and
//! the quick serial search are faster, but their key of five bytes and their few lookups miss some
//! matches. Their turns are therefore checked.
//!
//! 1. A fragment starts with a short turn of the quick search.
//! 2. The serial search takes time for each byte of output, and the wide search mostly for each byte of
//!    input. So the wide search runs while the output is large, unless that is for lack of matches.
//! 3. What these turns lose may add up to a small share of the output. A turn that exceeds that
//!    share is rejected, and so is a quick turn that saves little. The thorough search
//!    then does the rest of the fragment.
//! 4. If the share is exceeded in the end all the same, the thorough search gets a second try at
//!    the whole fragment.
//!
//! Every rule reads only what the turns found, and nothing guesses the kind of data. The
//! constants were fitted to the families of data in `src/tests/families.rs`, and to real files.

use super::anchors::Anchors;
use super::kernels::WideLimits;
use super::turn::{LONGEST_TURN, Outcome, SHORT_TURN, first_turn};
use crate::level::Level;

/// In an input up to this long, the estimate is largely chance, so twice the loss is allowed.
const FEW_SAMPLES: usize = 16_384;

// Sizes of the output, as a percentage of the input.
/// Above this, matches are short and need more anchors.
const LARGE: usize = 40;
/// Above this, there are too few matches for the quick search to gain anything.
const POOR: usize = 82;
/// The output must be this much over the wide search's limit for that search to take over, so that
/// the two do not keep changing places.
const MARGIN: usize = 4;

/// What a search is to do next.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Wide(Anchors),
    Quick { len: usize },
}

pub(super) struct Policy {
    pub(super) turn: Turn,
    level: Level,
    wide: WideLimits,
    len: usize,
    /// The input, the output and the estimated loss of the turns so far.
    searched: usize,
    size: usize,
    loss: usize,
}

impl Policy {
    #[inline]
    pub(super) fn new(level: Level, wide: WideLimits, len: usize) -> Self {
        let turn = Turn::Quick { len: first_turn(len) };
        Self { turn, level, wide, len, searched: 0, size: 0, loss: 0 }
    }

    /// Checks the `last` turn, and plans the next if it is accepted.
    #[inline]
    pub(super) fn accepts(&mut self, last: Outcome) -> bool {
        // In a small alphabet, as in DNA, keys match by accident and hide the long matches. The sign is
        // many short matches with few literals between them.
        let loss = last.loss() + (27 * last.matches).saturating_sub(last.len + 4 * last.size) / 8;
        // The first turn has little to match with, so it says less than the others.
        let is_first = self.searched == 0;
        let (loss, least_size, next_len) = match self.turn {
            Turn::Quick { .. } if !is_first && last.size_is_over(POOR) => return false,
            // It misses matches of four bytes, and each of those shows as only one repeat.
            Turn::Quick { len } => (loss * 3 / 2, self.wide.size + MARGIN, 2 * len),
            Turn::Wide(_) => (loss, self.wide.size, SHORT_TURN),
        };
        let (searched, size) = (self.searched + last.len, self.size + last.size);
        // The rest of the input is expected to give at least about a third as much output for each byte.
        let expected = size + self.len.saturating_sub(searched) * size / searched / 3;
        if self.loss + loss > self.allowed_loss(expected) {
            return false;
        }
        (self.searched, self.size, self.loss) = (searched, size, self.loss + loss);

        // All data compresses poorly at first, so the limits on size start higher.
        let is_large =
            last.size_is_over(least_size + least_size * 2 * first_turn(self.len) / searched);
        self.turn = if is_large && last.matches_within(self.wide.spacing, is_first) {
            Turn::Wide(match self.level {
                Level::Fastest => Anchors::Sixth,
                _ if last.size_is_over(LARGE + LARGE * first_turn(self.len) / searched) => {
                    Anchors::Third
                }
                _ => Anchors::Quarter,
            })
        } else {
            Turn::Quick { len: next_len.clamp(SHORT_TURN, LONGEST_TURN) }
        };
        true
    }

    /// Whether the turns that were accepted have lost too much for the `size` that the output came to.
    pub(super) fn wants_second_try(&self, size: usize) -> bool {
        self.loss > self.allowed_loss(size)
    }

    /// The shares are small because the true loss can be four times the estimate.
    fn allowed_loss(&self, size: usize) -> usize {
        let share = if self.level == Level::Fastest { size / 10 } else { size / 24 };
        if self.len <= FEW_SAMPLES { 2 * share } else { share }
    }
}
