//! The first half of the wide search: from a stretch of input to a list of matches.

use std::ops::Range;

use super::anchors::Anchors;
use super::emit::{MIN_MATCH, WIDE_LITERAL};
use super::kernels::{AHEAD, BEHIND, BLOCK, BLOCK_INPUT, SearchKernels};
use super::matches::{CAPACITY, MAX_MATCHES, Matches};
use super::measure::{bytes_at, eight_at};
use super::table::Table;
use crate::cpu::Words;

/// The input needed after an anchor: for its match, and for a wide move of the next literal.
pub(super) const MARGIN: usize = AHEAD + WIDE_LITERAL;
const _: () = assert!(MARGIN >= BLOCK_INPUT);
/// A long match keeps a candidate in every this many bytes, in case its first one is not chosen.
const KEEP_INTERVAL: u16 = 32;

/// A batch of anchors in order, and for each an earlier position that may hold the same bytes.
#[repr(C, align(64))]
pub(super) struct Candidates {
    positions: [u16; CAPACITY],
    earlier: [u16; CAPACITY],
    count: usize,
}

impl Candidates {
    /// Lists the anchors in `span` until the batch is full. Returns the position reached.
    #[inline(always)]
    pub(super) fn pick<K: SearchKernels>(
        &mut self,
        kernels: K,
        anchors: Anchors,
        input: &[u8],
        span: Range<usize>,
    ) -> usize {
        assert!(span.end + MARGIN <= input.len() && input.len() <= 1 << 16);
        let (w, lanes) = (kernels.zero_words(), K::Words::LANES);
        let (mut position, mut count, mut last_runs) = (span.start, 0, 0);
        let mut places = w.indices().add(w.splat(position as u16));
        while position < span.end && count + BLOCK <= MAX_MATCHES {
            kernels.prefetch(input, position + 1024);
            // SAFETY: `MARGIN` bytes follow the span.
            let bytes = unsafe { bytes_at(input, position) };
            let len = BLOCK.min(span.end - position);
            let picked = anchors.in_block(kernels, bytes, &mut last_runs) & !0 >> (BLOCK - len);
            for part in 0..BLOCK / lanes {
                let picked = (picked >> (part * lanes)) as u32;
                count += places.store_selected(picked, &mut self.positions[count..]);
                places = places.add(w.splat(lanes as u16));
            }
            position += len;
        }
        self.count = count;
        position
    }

    /// Records each anchor in the table, and takes what it replaces as its candidate.
    ///
    /// # Safety
    ///
    /// The anchors were picked from `input`.
    #[inline(always)]
    pub(super) unsafe fn look_up(
        &mut self,
        kernels: impl SearchKernels,
        input: &[u8],
        mut table: Table<'_>,
    ) {
        let mut swap = |position: u16| {
            // SAFETY: `MARGIN` bytes follow an anchor.
            table.swap(unsafe { eight_at(input, position.into()) }, position.into()) as u16
        };
        let mut groups = self.positions[..self.count].chunks_exact(8);
        for (positions, earlier) in groups.by_ref().zip(self.earlier.chunks_exact_mut(8)) {
            let mut found = [0; 8];
            for index in 0..8 {
                found[index] = swap(positions[index]);
            }
            kernels.store_eight(found, earlier);
        }
        for (&position, earlier) in
            groups.remainder().iter().zip(&mut self.earlier[self.count / 8 * 8..])
        {
            *earlier = swap(position);
        }
    }

    /// Keeps the candidates of `all` that are worth comparing. Some are empty slots. About half have
    /// the offset of an anchor at most `adjacent` bytes before, and only continue its match.
    #[inline(always)]
    pub(super) fn keep_distinct<W: Words>(&mut self, w: W, all: &Self, adjacent: u16) {
        assert!(all.count <= MAX_MATCHES);
        // The first has no anchor before it to compare with.
        (self.positions[0], self.earlier[0]) = (all.positions[0], all.earlier[0]);
        let mut count = usize::from(all.count > 0 && usize::from(all.earlier[0]) >= BEHIND);
        for index in (1..all.count).step_by(W::LANES) {
            let (position, earlier) =
                (w.load(&all.positions[index..]), w.load(&all.earlier[index..]));
            let step = position.sub(w.load(&all.positions[index - 1..]));
            let drift = earlier.sub(w.load(&all.earlier[index - 1..])).sub(step);
            let is_renewed = step.excess(position.and(w.splat(KEEP_INTERVAL - 1)));
            let continues = drift.or(step.excess(w.splat(adjacent))).or(is_renewed).zero_lanes();
            let is_measurable = w.splat(BEHIND as u16).excess(earlier).zero_lanes();
            let kept = !continues & is_measurable & first_lanes::<W>(all.count - index);
            position.store_selected(kept, &mut self.positions[count..]);
            count += earlier.store_selected(kept, &mut self.earlier[count..]);
        }
        self.count = count;
    }

    /// Compares the bytes around each anchor with those around its candidate.
    ///
    /// # Safety
    ///
    /// The candidates are distinct ones from `input`, and each is before its anchor.
    #[inline(always)]
    pub(super) unsafe fn compare(
        &self,
        kernels: impl SearchKernels,
        input: &[u8],
        comparisons: &mut Comparisons,
    ) {
        let pairs = self.positions[..self.count].iter().zip(&self.earlier);
        for ((&position, &earlier), equal) in pairs.zip(&mut comparisons.0) {
            debug_assert!(earlier < position);
            // SAFETY: both places are at least `BEHIND` from the start and `MARGIN` from the end.
            let (here, there) = unsafe {
                let around = |place| bytes_at(input, usize::from(place) - BEHIND);
                (around(position), around(earlier))
            };
            *equal = kernels.equal_bytes(here, there);
        }
    }

    /// Lists the matches that end later than `covered` and than every match before them. Returns how
    /// many of those are runs, which overlap their own source.
    #[inline(always)]
    pub(super) fn keep_furthest<K: SearchKernels>(
        &self,
        kernels: K,
        comparisons: &Comparisons,
        covered: usize,
        matches: &mut Matches,
    ) -> usize {
        assert!(self.count <= MAX_MATCHES);
        let w = kernels.zero_words();
        let (mut count, mut runs, mut furthest) = (0, 0, w.splat(covered as u16));
        for index in (0..self.count).step_by(K::Words::LANES) {
            let position = w.load(&self.positions[index..]);
            let offset = position.sub(w.load(&self.earlier[index..]));
            let (behind, ahead) = kernels.equal_lens(&comparisons.0[index..]);
            let is_short = w.splat(MIN_MATCH as u16).excess(ahead);
            let end = is_short.if_zero(position.add(ahead), w.splat(0));
            let kept = !end.excess(end.max_before(&mut furthest)).zero_lanes();
            let kept = kept & first_lanes::<K::Words>(self.count - index);
            runs += (kept & offset.excess(ahead).zero_lanes()).count_ones() as usize;
            count = matches.set(count, kept, [position.sub(behind), end, offset]);
        }
        matches.close(count);
        runs
    }
}

/// The result of [`SearchKernels::equal_bytes`] for each candidate.
#[repr(C, align(64))]
pub(super) struct Comparisons([u64; CAPACITY]);

/// A bit for each of the first `count` lanes.
#[inline(always)]
fn first_lanes<W: Words>(count: usize) -> u32 {
    ((1_u64 << count.min(W::LANES)) - 1) as u32
}
