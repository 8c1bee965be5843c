//! The second pass: turns elements into pieces, each a source and a destination of 16 bits.
//!
//! Narrow moves are much faster than wide ones, so an element that outgrows the width becomes two
//! pieces. One number tells where a piece comes from:
//!
//! | Source | Meaning |
//! |---|---|
//! | [`END`] | there are no more pieces |
//! | [`CAREFUL_COPY`], [`CAREFUL_LITERAL`] | no move will do; the next is its offset or source |
//! | from [`INPUT`] | a place in the batch's input |
//! | from [`OUTPUT`] | a place in the last 60 KiB of output, as every destination is |

use std::arch::x86_64::*;

use super::LANES;
use super::locate::{Listed, MAX_ELEMENTS, MAX_INPUT};
use crate::compiler::cold_path;
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;
use crate::format::MAX_COPY;
use crate::memory::UninitArray;

pub(super) const END: usize = 0;
/// It overlaps itself, reaches too far back or takes more than two pieces.
pub(super) const CAREFUL_COPY: usize = 1;
/// It takes more than two pieces.
pub(super) const CAREFUL_LITERAL: usize = 2;
pub(super) const INPUT: usize = 3;
pub(super) const OUTPUT: usize = 4096;
const _: () = assert!(INPUT + MAX_INPUT <= OUTPUT && OUTPUT + MAX_ELEMENTS * MAX_COPY <= 0xffff);

/// Two pieces for each element and for the padding, and the end.
const CAPACITY: usize = 2 * (MAX_ELEMENTS + 2 * LANES);

/// What must be known of a batch before planning it.
pub(super) struct Totals {
    /// The bytes that it produces.
    pub(super) len: usize,
    /// How many elements are longer than 32 bytes.
    pub(super) over_32: usize,
}

impl Totals {
    #[inline(always)]
    pub(super) fn new(isa: Avx512, listed: &Listed<'_>) -> Self {
        // SAFETY: `isa` proves the features.
        unsafe {
            let (mut sums, mut over_32) = (_mm512_setzero_si512(), 0);
            for (tags, _) in listed.vectors() {
                let lens = lens(isa, tags);
                sums = _mm512_add_epi16(sums, lens);
                over_32 += _mm512_cmpgt_epu16_mask(lens, splat(isa, 32)).count_ones() as usize;
            }
            let total = _mm512_reduce_add_epi32(_mm512_madd_epi16(sums, splat(isa, 1)));
            Self { len: total as usize - listed.padding(), over_32 }
        }
    }
}

/// Room for a batch's pieces.
pub(super) struct MoveList {
    sources: UninitArray<u16, CAPACITY>,
    destinations: UninitArray<u16, CAPACITY>,
}

/// Pieces of up to `WIDTH` bytes, in order and without gaps. After the last is [`END`], whose
/// destination is where the batch ends.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a, const WIDTH: usize> {
    pieces: &'a MoveList,
    pub(super) count: usize,
    /// The position in the output that [`OUTPUT`] stands for.
    pub(super) origin: usize,
}

impl<const WIDTH: usize> Plan<'_, WIDTH> {
    /// # Safety
    ///
    /// `index` is at most the count.
    #[inline(always)]
    pub(super) unsafe fn source(self, index: usize) -> usize {
        debug_assert!(index <= self.count);
        // SAFETY: planning wrote that many.
        unsafe { self.pieces.sources.get(index) }
    }

    /// # Safety
    ///
    /// `index` is at most the count.
    #[inline(always)]
    pub(super) unsafe fn destination(self, index: usize) -> usize {
        debug_assert!(index <= self.count);
        // SAFETY: planning wrote that many.
        unsafe { self.pieces.destinations.get(index) }
    }
}

impl MoveList {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { sources: UninitArray::new(), destinations: UninitArray::new() }
    }

    /// Plans elements that give `len` bytes after `produced` others.
    #[inline(always)]
    pub(super) fn plan<const WIDTH: usize>(
        &mut self,
        isa: Avx512,
        listed: &Listed<'_>,
        len: usize,
        produced: usize,
    ) -> Plan<'_, WIDTH> {
        /// Each element's first piece and then its second, as lanes of a pair of vectors.
        const BOTH_PIECES: __m512i = vector(lanes!(64, |lane| lane / 2 + lane % 2 * LANES));
        const FIRST_PIECES: u64 = 0x5555_5555_5555_5555;

        self.sources.discard();
        self.destinations.discard();
        let origin = (produced + len + OUTPUT).saturating_sub(0xffff);
        let start = OUTPUT + produced - origin;
        let (width, mut reached, mut count) = (splat(isa, WIDTH), splat(isa, start), 0);
        for (tags, operands) in listed.vectors() {
            // SAFETY: `isa` proves the features. Each vector of elements adds at most two of
            // pieces, which the capacity allows for.
            unsafe {
                let lens = lens(isa, tags);
                let ends = running_sum(isa, lens);
                let destinations = _mm512_sub_epi16(_mm512_add_epi16(reached, ends), lens);
                reached = _mm512_add_epi16(
                    reached,
                    _mm512_permutexvar_epi16(splat(isa, LANES - 1), ends),
                );

                let is_copy = _mm512_test_epi16_mask(tags, splat(isa, 3));
                let near_offsets =
                    _mm512_mask_blend_epi8(FIRST_PIECES, _mm512_srli_epi16::<5>(tags), operands);
                let offsets = _mm512_mask_blend_epi16(is_near(isa, tags), operands, near_offsets);
                let literals = _mm512_add_epi16(operands, splat(isa, INPUT + 1));
                let sources = _mm512_mask_subs_epu16(literals, is_copy, destinations, offsets);

                let mut needs_care =
                    _mm512_mask_cmplt_epu16_mask(is_copy, sources, splat(isa, OUTPUT))
                        | _mm512_mask_cmplt_epu16_mask(is_copy, offsets, lens);
                if 2 * WIDTH < MAX_COPY {
                    needs_care |= _mm512_cmpgt_epu16_mask(lens, splat(isa, 2 * WIDTH));
                }
                let marks = _mm512_mask_blend_epi16(
                    is_copy,
                    splat(isa, CAREFUL_LITERAL),
                    splat(isa, CAREFUL_COPY),
                );
                let details = _mm512_mask_blend_epi16(is_copy, literals, offsets);
                let firsts = _mm512_mask_blend_epi16(needs_care, sources, marks);
                let seconds =
                    _mm512_mask_blend_epi16(needs_care, _mm512_add_epi16(sources, width), details);

                let has_second = needs_care | _mm512_cmpgt_epu16_mask(lens, width);
                let kept = FIRST_PIECES | _pdep_u64(has_second.into(), !FIRST_PIECES);
                let order = _mm512_maskz_compress_epi8(kept, BOTH_PIECES);
                let second_destinations = _mm512_add_epi16(destinations, width);
                let added = kept.count_ones() as usize;
                store_in_order(isa, [firsts, seconds], order, added, &mut self.sources, count);
                let both = [destinations, second_destinations];
                store_in_order(isa, both, order, added, &mut self.destinations, count);
                count += added;
            }
        }
        count -= listed.padding();
        // SAFETY: the capacity allows for the end.
        unsafe {
            self.sources.write(count, END as u16);
            self.destinations.write(count, (start + len) as u16);
        }
        Plan { pieces: self, count, origin }
    }
}

/// Stores at least the first `count` of the lanes that the bytes of `order` pick from `pair`.
///
/// # Safety
///
/// There is room for two vectors at `index`.
#[inline(always)]
unsafe fn store_in_order(
    _isa: Avx512,
    pair: [__m512i; 2],
    order: __m512i,
    count: usize,
    to: &mut UninitArray<u16, CAPACITY>,
    index: usize,
) {
    // SAFETY: the argument proves the features, and the caller the room.
    unsafe {
        let low = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(order));
        let high = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(order));
        to.write(index, _mm512_permutex2var_epi16(pair[0], low, pair[1]));
        let rest = _mm512_permutex2var_epi16(pair[0], high, pair[1]);
        // Stores set the pace, and half of this one is nearly always enough.
        to.write(index + LANES, _mm512_castsi512_si256(rest));
        if count > LANES + LANES / 2 {
            cold_path();
            to.write(index + LANES, rest);
        }
    }
}

#[inline(always)]
fn lens(isa: Avx512, tags: __m512i) -> __m512i {
    // SAFETY: `isa` proves the features.
    unsafe {
        let heads = _mm512_srli_epi16::<10>(tags);
        let near_heads = _mm512_and_si512(heads, splat(isa, 7));
        _mm512_mask_add_epi16(
            _mm512_add_epi16(heads, splat(isa, 1)),
            is_near(isa, tags),
            near_heads,
            splat(isa, 4),
        )
    }
}

#[inline(always)]
fn is_near(isa: Avx512, tags: __m512i) -> __mmask32 {
    // SAFETY: `isa` proves the features.
    unsafe { _mm512_test_epi16_mask(tags, splat(isa, 1)) }
}

/// Each lane plus all those before it.
#[inline(always)]
fn running_sum(_isa: Avx512, words: __m512i) -> __m512i {
    // SAFETY: the argument proves the features.
    unsafe {
        // Sum within each four lanes, then sum the totals of the fours.
        let pairs = _mm512_add_epi16(words, _mm512_slli_epi64::<16>(words));
        let within = _mm512_add_epi16(pairs, _mm512_slli_epi64::<32>(pairs));
        let last_of_four = vector(const { lanes!(64, |lane| (lane & 8) + 6 + lane % 2) });
        let own = _mm512_shuffle_epi8(within, last_of_four);
        let zero = _mm512_setzero_si512();
        let mut fours = _mm512_add_epi16(own, _mm512_alignr_epi64::<7>(own, zero));
        fours = _mm512_add_epi16(fours, _mm512_alignr_epi64::<6>(fours, zero));
        fours = _mm512_add_epi16(fours, _mm512_alignr_epi64::<4>(fours, zero));
        _mm512_add_epi16(_mm512_sub_epi16(within, own), fours)
    }
}

#[inline(always)]
fn splat(_isa: Avx512, value: usize) -> __m512i {
    // SAFETY: the argument proves the features.
    unsafe { _mm512_set1_epi16(value as i16) }
}
