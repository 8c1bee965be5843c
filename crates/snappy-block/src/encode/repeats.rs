//! Estimates what a search has missed, from the output that it wrote.
//!
//! Good output looks like noise. A missed match shows as a word that is repeated in the literals, and
//! a poor choice among matches shows as copies that are repeated. This holds whatever the cause, so
//! nothing here has to guess the kind of data.

use super::table::MULTIPLIER;
use crate::compiler::cold_path;

/// Four words are sampled in this many bytes. It is a prime, and the gaps between the samples are
/// uneven, so that they seldom keep in step with the data.
const STEP: usize = 53;
const SAMPLES: [usize; 4] = [0, 8, 24, 36];
/// Most words that recur only a few times are not sampled twice, so a first repeat counts as many.
const FIRST_REPEAT: usize = 8;
/// A run repeats itself, even if it is sampled only once.
const RUN: usize = 2;

/// The words of four bytes that have been sampled. Each is 16 bits of its hash, plus one if it has been
/// repeated.
pub(super) struct Repeats([u16; 4096]);

impl Repeats {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Scores the words in `output` that have been seen before, scaled up from the samples to all words.
    #[inline(always)]
    pub(super) fn count(&mut self, output: &[u8]) -> usize {
        let mut repeats = 0;
        for bytes in output.chunks_exact(STEP) {
            let word_at = |at: usize| u32::from_le_bytes(*bytes[at..].first_chunk().expect("fits"));
            for at in SAMPLES {
                let hash = u64::from(word_at(at)).wrapping_mul(MULTIPLIER);
                let (slot, mark) = (&mut self.0[(hash >> 52) as usize], (hash >> 32) as u16);
                let earlier_repeats = std::mem::replace(slot, mark).wrapping_sub(mark);
                if earlier_repeats <= 1 {
                    cold_path();
                    *slot = mark.wrapping_add(1);
                    repeats += if earlier_repeats == 0 { FIRST_REPEAT } else { 1 };
                }
                if word_at(at) == word_at(at + 2) {
                    cold_path();
                    repeats += RUN;
                }
            }
        }
        repeats * STEP / SAMPLES.len()
    }
}
