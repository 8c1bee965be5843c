//! A turn: a few KiB of one search, and what can be told from its output.

use super::emit::{Emitter, Searched};
use super::kernels::SearchKernels;
use super::repeats::Repeats;
use crate::cpu::enter;
use crate::format::MAX_COPY;

/// The second serial turn, and the first after the wide search.
pub(super) const SHORT_TURN: usize = 2048;
/// Later ones are no longer than this, so that a wrong choice costs little.
pub(super) const LONGEST_TURN: usize = 4096;

/// The length of the first turn in an input of `len` bytes.
pub(super) fn first_turn(len: usize) -> usize {
    len.div_ceil(16).min(512)
}

/// What a turn did: `matches` made `len` bytes of input into `size` bytes of output.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) len: usize,
    pub(super) size: usize,
    pub(super) matches: usize,
    /// How many of the wide search's matches were runs, which overlap their own source.
    runs: usize,
    /// The output's score for [repeats](super::repeats), in quarters of a byte of loss.
    repeats: usize,
}

impl Outcome {
    /// Runs a `search` that starts at `position`.
    #[inline(always)]
    pub(super) fn of<'a>(
        kernels: impl SearchKernels,
        emitter: &mut Emitter<'a>,
        repeats: &mut Repeats,
        position: usize,
        search: impl FnOnce(&mut Emitter<'a>) -> Searched,
    ) -> Self {
        let (before, size_before) = (emitter.checkpoint(), emitter.size_at(position));
        let Searched { position: reached, matches, runs } = search(emitter);
        let size = emitter.size_at(reached).saturating_sub(size_before);
        let repeats = enter!(CountRepeats, kernels, repeats.count(emitter.output_since(before)));
        Self { len: reached - position, size, matches, runs, repeats }
    }

    pub(super) fn size_is_over(self, percent: usize) -> bool {
        self.size * 100 > self.len * percent
    }

    /// Whether the matches are under `spacing` bytes apart. The first turn has little to match with.
    pub(super) fn matches_within(self, spacing: usize, is_first: bool) -> bool {
        // One very long match says nothing about the input after it.
        self.len.min(LONGEST_TURN) < self.matches * spacing * (1 + usize::from(is_first))
    }

    /// Estimates the bytes that the thorough search would have saved.
    pub(super) fn loss(self) -> usize {
        // A very long match is written as equal copies, and no search could do better.
        let long_copies = 3 * (self.len / MAX_COPY).saturating_sub(self.matches);
        // The wide search often takes two copies for a run where the serial search takes one.
        (self.repeats.saturating_sub(long_copies) + 3 * self.runs) / 4
    }
}
