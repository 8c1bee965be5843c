//! The search's kernels for AVX-512.

use std::arch::x86_64::*;

use super::{BLOCK_INPUT, SCRAMBLE, SearchKernels, WideLimits, block_at};
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;
use crate::memory::load;

impl SearchKernels for Avx512 {
    /// Measured on a Zen 5.
    const WIDE_LIMITS: WideLimits = WideLimits { size: 14, spacing: 40 };
    const HAS_QUICK_WIDE_SEARCH: bool = true;

    #[inline(always)]
    fn prefetch(self, input: &[u8], position: usize) {
        self.avx2().prefetch(input, position);
    }

    #[inline(always)]
    fn common_prefix(self, a: &[u8; 64], b: &[u8; 64]) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmpneq_epi8_mask(vector(*a), vector(*b)).trailing_zeros() as usize }
    }

    #[inline(always)]
    fn equal_bytes(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmpeq_epi8_mask(vector(*a), vector(*b)) }
    }

    #[inline(always)]
    fn equal_lens(self, equal: &[u64]) -> (Self::Words, Self::Words) {
        let equal = &equal[..32];
        // SAFETY: `self` proves the features.
        unsafe {
            // Each 64 bits get the leading zeros of the differences behind, and in their next 16
            // those of the first difference ahead.
            let mut counts = [_mm512_setzero_si512(); 4];
            for (part, counts) in counts.iter_mut().enumerate() {
                let bits = load(&equal[8 * part..]);
                let behind = _mm512_xor_si512(_mm512_slli_epi64::<48>(bits), _mm512_set1_epi64(-1));
                let ahead = _mm512_srli_epi64::<16>(bits);
                let ahead =
                    _mm512_andnot_si512(ahead, _mm512_add_epi64(ahead, _mm512_set1_epi64(1)));
                let ahead = _mm512_slli_epi64::<16>(_mm512_lzcnt_epi64(ahead));
                *counts = _mm512_or_si512(_mm512_lzcnt_epi64(behind), ahead);
            }
            let by_side = vector(const { lanes!(64, |lane| lane / 2 % 16 * 4 + lane / 32) });
            let low = _mm512_permutex2var_epi16(counts[0], by_side, counts[1]);
            let high = _mm512_permutex2var_epi16(counts[2], by_side, counts[3]);
            let behind = _mm512_shuffle_i64x2::<0b01_00_01_00>(low, high);
            let ahead = _mm512_shuffle_i64x2::<0b11_10_11_10>(low, high);
            (self.words(behind), self.words(_mm512_sub_epi16(_mm512_set1_epi16(63), ahead)))
        }
    }

    #[inline(always)]
    fn rises(self, bytes: &[u8; BLOCK_INPUT], from: usize, to: usize) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmplt_epi8_mask(ranks(self, &bytes[from..]), ranks(self, &bytes[to..])) }
    }

    #[inline(always)]
    fn pairs(self, bytes: &[u8; BLOCK_INPUT], from: usize) -> u64 {
        self.equal_bytes(block_at(bytes, from), block_at(bytes, from + 1))
    }

    #[inline(always)]
    fn store_eight(self, numbers: [u16; 8], to: &mut [u16]) {
        self.avx2().store_eight(numbers, to);
    }
}

#[inline(always)]
fn ranks(_proof: Avx512, bytes: &[u8]) -> __m512i {
    // SAFETY: the argument proves the features.
    unsafe {
        let scramble = vector(const { lanes!(64, |lane| SCRAMBLE[lane % 16]) });
        _mm512_add_epi8(_mm512_permutexvar_epi8(load(bytes), scramble), load(&bytes[1..]))
    }
}
