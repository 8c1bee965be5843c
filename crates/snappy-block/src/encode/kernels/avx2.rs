//! The search's kernels for AVX2.

use std::arch::x86_64::*;

use super::{BLOCK_INPUT, SCRAMBLE, SearchKernels, WideLimits, block_at};
use crate::cpu::avx2::Avx2;
use crate::memory::{Source, load, store};

impl SearchKernels for Avx2 {
    /// Measured on a Zen 3. A newer CPU would flatter the wide search.
    const WIDE_LIMITS: WideLimits = WideLimits { size: 24, spacing: 32 };

    #[inline(always)]
    fn prefetch(self, input: &[u8], position: usize) {
        /// Four cache lines: far enough to arrive in time after a long match.
        const AHEAD: usize = 256;

        let start = Source::new(input).span(0);
        // SAFETY: a prefetch accesses nothing, so any address will do.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(position + AHEAD).cast()) }
    }

    #[inline(always)]
    fn common_prefix(self, a: &[u8; 64], b: &[u8; 64]) -> usize {
        self.equal_bytes(a, b).trailing_ones() as usize
    }

    #[inline(always)]
    fn equal_bytes(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        let mut equal = 0;
        for half in 0..2 {
            let (a, b) = (load(&a[32 * half..]), load(&b[32 * half..]));
            // SAFETY: `self` proves the features.
            let mask = unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) };
            equal |= u64::from(mask as u32) << (32 * half);
        }
        equal
    }

    /// AVX2 cannot count bits in a vector, so this converts to floats and reads the exponents.
    #[inline(always)]
    fn equal_lens(self, equal: &[u64]) -> (Self::Words, Self::Words) {
        let equal = &equal[..16];
        // SAFETY: `self` proves the features.
        unsafe {
            // The bits behind, the first 24 ahead and the last 24, with one set if a byte differs.
            let mut exponents = [[_mm256_setzero_si256(); 3]; 2];
            for (half, exponents) in exponents.iter_mut().enumerate() {
                // In this order, packing puts the lanes back in theirs.
                let first = &equal[4 * half..];
                let a = _mm256_castsi256_ps(_mm256_set_m128i(load(&first[8..]), load(first)));
                let b =
                    _mm256_castsi256_ps(_mm256_set_m128i(load(&first[10..]), load(&first[2..])));
                let low = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(a, b));
                let high = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(a, b));
                let near =
                    _mm256_or_si256(_mm256_srli_epi32::<16>(low), _mm256_slli_epi32::<16>(high));
                let (far, one) = (_mm256_srli_epi32::<8>(high), _mm256_set1_epi32(1));
                let differing = [
                    _mm256_andnot_si256(low, _mm256_set1_epi32(0xffff)),
                    _mm256_and_si256(
                        _mm256_andnot_si256(near, _mm256_add_epi32(near, one)),
                        _mm256_set1_epi32(0xff_ffff),
                    ),
                    _mm256_andnot_si256(far, _mm256_add_epi32(far, one)),
                ];
                for part in 0..3 {
                    let float = _mm256_castps_si256(_mm256_cvtepi32_ps(differing[part]));
                    exponents[part] = _mm256_srli_epi32::<23>(float);
                }
            }
            // An exponent is 127 more than the index of the highest bit, or zero if there is none.
            let [low, high] = exponents;
            let behind =
                _mm256_sub_epi16(_mm256_set1_epi16(127 + 15), _mm256_packus_epi32(low[0], high[0]));
            let near =
                _mm256_sub_epi16(_mm256_packus_epi32(low[1], high[1]), _mm256_set1_epi16(127));
            let far =
                _mm256_sub_epi16(_mm256_packus_epi32(low[2], high[2]), _mm256_set1_epi16(127 - 24));
            let behind = _mm256_min_epu16(behind, _mm256_set1_epi16(16));
            (self.words(behind), self.words(_mm256_min_epu16(near, far)))
        }
    }

    #[inline(always)]
    fn rises(self, bytes: &[u8; BLOCK_INPUT], from: usize, to: usize) -> u64 {
        let mut rises = 0;
        for half in 0..2 {
            let bytes = &bytes[32 * half..];
            let (from, to) = (ranks(self, &bytes[from..]), ranks(self, &bytes[to..]));
            // SAFETY: `self` proves the features.
            let mask = unsafe { _mm256_movemask_epi8(_mm256_cmpgt_epi8(to, from)) };
            rises |= u64::from(mask as u32) << (32 * half);
        }
        rises
    }

    #[inline(always)]
    fn pairs(self, bytes: &[u8; BLOCK_INPUT], from: usize) -> u64 {
        self.equal_bytes(block_at(bytes, from), block_at(bytes, from + 1))
    }

    #[inline(always)]
    fn store_eight(self, numbers: [u16; 8], to: &mut [u16]) {
        // SAFETY: `self` proves the features.
        unsafe {
            let mut all = _mm_cvtsi32_si128(numbers[0].into());
            macro_rules! insert {
                ($($lane:literal)*) => {$(all = _mm_insert_epi16::<$lane>(all, numbers[$lane].into());)*};
            }
            insert!(1 2 3 4 5 6 7);
            store(to, all);
        }
    }
}

#[inline(always)]
fn ranks(_proof: Avx2, bytes: &[u8]) -> __m256i {
    // SAFETY: the argument proves the features.
    unsafe {
        let scramble = load(&[SCRAMBLE; 2]);
        let low = _mm256_and_si256(load(bytes), _mm256_set1_epi8(15));
        _mm256_add_epi8(_mm256_shuffle_epi8(scramble, low), load(&bytes[1..]))
    }
}
