//! [`Words`] in a 256-bit register.

use std::arch::x86_64::*;

use super::Avx2;
use crate::cpu::words::{SELECTIONS, Words, lanewise};
use crate::memory::{load, store};

#[derive(Clone, Copy)]
pub(crate) struct Words256(__m256i);

impl Words256 {
    #[inline(always)]
    pub(super) fn new(_proof: Avx2, lanes: __m256i) -> Self {
        Self(lanes)
    }
}

impl Words for Words256 {
    const LANES: usize = 16;

    lanewise! {
        add => _mm256_add_epi16,
        sub => _mm256_sub_epi16,
        excess => _mm256_subs_epu16,
        min => _mm256_min_epu16,
        max => _mm256_max_epu16,
        and => _mm256_and_si256,
        or => _mm256_or_si256,
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm256_set1_epi16(value as i16) })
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
            let even = _mm256_unpacklo_epi16(self.0, high.0);
            let odd = _mm256_unpackhi_epi16(self.0, high.0);
            let to = &mut to[..Self::LANES];
            store(to, _mm256_permute2x128_si256::<0x20>(even, odd));
            store(&mut to[8..], _mm256_permute2x128_si256::<0x31>(even, odd));
        }
    }

    #[inline(always)]
    fn store_selected(self, lanes: u32, to: &mut [u16]) -> usize {
        let (to, [low, high, ..]) = (&mut to[..Self::LANES], lanes.to_le_bytes());
        // SAFETY: `self` proves the features.
        unsafe {
            let halves = [_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0)];
            for (half, lanes, at) in [(0, low, 0), (1, high, low.count_ones() as usize)] {
                let order = load(&SELECTIONS[usize::from(lanes)]);
                store(&mut to[at..], _mm_shuffle_epi8(halves[half], order));
            }
        }
        (lanes & 0xffff).count_ones() as usize
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe {
            let zeros = _mm256_cmpeq_epi16(self.0, _mm256_setzero_si256());
            let (low, high) = (_mm256_castsi256_si128(zeros), _mm256_extracti128_si256::<1>(zeros));
            _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32
        }
    }

    #[inline(always)]
    fn max_before(self, carry: &mut Self) -> Self {
        // SAFETY: `self` proves the features.
        unsafe {
            // Shifts and shuffles work within each half.
            let mut most = self.max(Self(_mm256_slli_si256::<2>(self.0)));
            most = most.max(Self(_mm256_slli_si256::<4>(most.0)));
            most = most.max(Self(_mm256_slli_si256::<8>(most.0)));
            let halves = _mm256_shuffle_epi8(most.0, _mm256_set1_epi16(0x0f0e));
            let from_low = Self(_mm256_permute2x128_si256::<0x08>(halves, halves));
            let before = Self(_mm256_slli_si256::<2>(most.0)).max(from_low).max(*carry);
            *carry = Self(_mm256_permute2x128_si256::<0x01>(halves, halves))
                .max(Self(halves))
                .max(*carry);
            before
        }
    }

    #[inline(always)]
    fn shl(self, bits: i32) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits)) })
    }

    #[inline(always)]
    fn shr(self, bits: i32) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits)) })
    }

    #[inline(always)]
    fn if_zero(self, zero: Self, other: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe {
            _mm256_blendv_epi8(other.0, zero.0, _mm256_cmpeq_epi16(self.0, _mm256_setzero_si256()))
        })
    }
}
