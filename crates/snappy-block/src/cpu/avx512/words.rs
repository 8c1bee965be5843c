//! [`Words`] in a 512-bit register.

use std::arch::x86_64::*;

use super::{Avx512, vector};
use crate::cpu::lanes;
use crate::cpu::words::{Words, lanewise};
use crate::memory::{load, store};

#[derive(Clone, Copy)]
pub(crate) struct Words512(__m512i);

impl Words512 {
    #[inline(always)]
    pub(super) fn new(_proof: Avx512, lanes: __m512i) -> Self {
        Self(lanes)
    }
}

impl Words for Words512 {
    const LANES: usize = 32;

    lanewise! {
        add => _mm512_add_epi16,
        sub => _mm512_sub_epi16,
        excess => _mm512_subs_epu16,
        min => _mm512_min_epu16,
        max => _mm512_max_epu16,
        and => _mm512_and_si512,
        or => _mm512_or_si512,
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_set1_epi16(value as i16) })
    }

    #[inline(always)]
    fn load(self, values: &[u16]) -> Self {
        Self(load(values))
    }

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        store(to, self.0);
    }

    #[inline(always)]
    fn store_joined(self, high: Self, to: &mut [u32]) {
        // SAFETY: `self` proves the features.
        unsafe {
            let to = &mut to[..Self::LANES];
            let first = vector(const { lanes!(64, |lane| lane / 4 + lane / 2 % 2 * 32) });
            let second = _mm512_add_epi8(first, _mm512_set1_epi8(16));
            store(to, _mm512_permutex2var_epi16(self.0, first, high.0));
            store(&mut to[16..], _mm512_permutex2var_epi16(self.0, second, high.0));
        }
    }

    #[inline(always)]
    fn store_selected(self, lanes: u32, to: &mut [u16]) -> usize {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_maskz_compress_epi16(lanes, self.0) }).store(to);
        lanes.count_ones() as usize
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_testn_epi16_mask(self.0, self.0) }
    }

    #[inline(always)]
    fn max_before(self, carry: &mut Self) -> Self {
        // SAFETY: `self` proves the features.
        unsafe {
            let (previous, zero) = (self.indices().sub(self.splat(1)).0, _mm512_setzero_si512());
            let mut most = Self(_mm512_maskz_permutexvar_epi16(!1, previous, self.0));
            most = most.max(Self(_mm512_maskz_permutexvar_epi16(!1, previous, most.0)));
            most = most.max(Self(_mm512_alignr_epi32::<15>(most.0, zero)));
            most = most.max(Self(_mm512_alignr_epi32::<14>(most.0, zero)));
            most = most.max(Self(_mm512_alignr_epi32::<12>(most.0, zero)));
            most = most.max(Self(_mm512_alignr_epi32::<8>(most.0, zero))).max(*carry);
            *carry = Self(_mm512_permutexvar_epi16(self.splat(31).0, most.max(self).0));
            most
        }
    }

    #[inline(always)]
    fn shl(self, bits: i32) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_sll_epi16(self.0, _mm_cvtsi32_si128(bits)) })
    }

    #[inline(always)]
    fn shr(self, bits: i32) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_srl_epi16(self.0, _mm_cvtsi32_si128(bits)) })
    }

    #[inline(always)]
    fn if_zero(self, zero: Self, other: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe {
            _mm512_mask_blend_epi16(_mm512_testn_epi16_mask(self.0, self.0), other.0, zero.0)
        })
    }
}
