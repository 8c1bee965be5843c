//! Folding with VPCLMULQDQ: Zen 3, Ice Lake and later.

use std::arch::x86_64::*;

use super::{Polynomials, crc32c};
use crate::memory::load;

#[target_feature(enable = "avx2,sse4.2,vpclmulqdq")]
pub(super) unsafe fn crc32c_256(bytes: &[u8]) -> u32 {
    // SAFETY: these are the features that it needs.
    unsafe { crc32c::<__m256i>(bytes) }
}

#[target_feature(enable = "avx512f,sse4.2,vpclmulqdq")]
pub(super) unsafe fn crc32c_512(bytes: &[u8]) -> u32 {
    // SAFETY: these are the features that it needs.
    unsafe { crc32c::<__m512i>(bytes) }
}

impl Polynomials for __m256i {
    #[inline(always)]
    unsafe fn plus(self, crc: u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { _mm256_xor_si256(self, _mm256_zextsi128_si256(_mm_cvtsi32_si128(crc as i32))) }
    }

    #[inline(always)]
    unsafe fn fold(self, factors: [u64; 2], later: Self) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let factors = _mm256_broadcastsi128_si256(load(&factors));
            let low = _mm256_clmulepi64_epi128::<0x00>(self, factors);
            _mm256_xor_si256(
                _mm256_xor_si256(low, later),
                _mm256_clmulepi64_epi128::<0x11>(self, factors),
            )
        }
    }
}

impl Polynomials for __m512i {
    #[inline(always)]
    unsafe fn plus(self, crc: u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { _mm512_xor_si512(self, _mm512_zextsi128_si512(_mm_cvtsi32_si128(crc as i32))) }
    }

    #[inline(always)]
    unsafe fn fold(self, factors: [u64; 2], later: Self) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let factors = _mm512_broadcast_i32x4(load(&factors));
            let low = _mm512_clmulepi64_epi128::<0x00>(self, factors);
            _mm512_xor_si512(
                _mm512_xor_si512(low, later),
                _mm512_clmulepi64_epi128::<0x11>(self, factors),
            )
        }
    }
}
