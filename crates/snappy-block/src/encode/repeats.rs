//! Estimates what a search has missed, from the output that it wrote.
//!
//! Good output looks like noise. A missed match shows as a word that is repeated in the literals, and
//! a poor choice among matches shows as copies that are repeated. This holds whatever the cause, so
//! nothing here has to guess the kind of data.

use super::table::{MULTIPLIER, is_run};

/// Where words are sampled, in thirteenths of a step. Even gaps could keep in step with the data.
const SAMPLES: [usize; 4] = [0, 2, 6, 9];

/// The words of four bytes that have been sampled, each as eight bits of its hash.
pub(super) struct Repeats([u8; 4096]);

impl Repeats {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Samples four words in every `step` bytes of `output`, where `step` is at least 13. Estimates
    /// how many of all its words have been seen before, which is too few for words that seldom recur.
    #[inline(always)]
    pub(super) fn count(&mut self, output: &[u8], step: usize) -> usize {
        let (offsets, mut repeats) = (SAMPLES.map(|sample| sample * step / 13), 0);
        for bytes in output.chunks_exact(step) {
            for at in offsets {
                let word = u32::from_le_bytes(*bytes[at..].first_chunk().expect("within a step"));
                let hash = u64::from(word).wrapping_mul(MULTIPLIER);
                let (slot, mark) = (&mut self.0[(hash >> 52) as usize], (hash >> 32) as u8);
                // A run repeats itself, even if it is sampled only once.
                repeats += usize::from((std::mem::replace(slot, mark) == mark) | is_run(word));
            }
        }
        repeats * step / SAMPLES.len()
    }
}
