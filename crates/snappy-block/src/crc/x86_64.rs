//! The checksum's instructions on x86-64: SSE 4.2 and PCLMULQDQ.

use std::arch::x86_64::*;

#[cfg(has_avx512)]
use super::wide;
use super::{Crc32c, Polynomials, crc32c};
use crate::cpu::Cpu;
use crate::memory::load;

/// The functions that go with a path on this machine, slowest first.
pub(super) fn available(cpu: Cpu) -> impl Iterator<Item = Crc32c> {
    let has_narrow = !matches!(cpu, Cpu::Portable)
        && is_x86_feature_detected!("sse4.2")
        && is_x86_feature_detected!("pclmulqdq");
    #[cfg(has_avx512)]
    let has_wide = has_narrow && is_x86_feature_detected!("vpclmulqdq");
    let all = [
        has_narrow.then_some(Crc32c(crc32c_128)),
        #[cfg(has_avx512)]
        has_wide.then_some(Crc32c(wide::crc32c_256)),
        #[cfg(has_avx512)]
        (has_wide && matches!(cpu, Cpu::Avx512(_))).then_some(Crc32c(wide::crc32c_512)),
    ];
    all.into_iter().flatten()
}

#[target_feature(enable = "avx2,sse4.2,pclmulqdq")]
unsafe fn crc32c_128(bytes: &[u8]) -> u32 {
    // SAFETY: these are the features that it needs.
    unsafe { crc32c::<__m128i>(bytes) }
}

impl Polynomials for __m128i {
    #[inline(always)]
    unsafe fn plus(self, crc: u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { _mm_xor_si128(self, _mm_cvtsi32_si128(crc as i32)) }
    }

    #[inline(always)]
    unsafe fn fold(self, factors: [u64; 2], later: Self) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let factors = load(&factors);
            let low = _mm_clmulepi64_si128::<0x00>(self, factors);
            _mm_xor_si128(_mm_xor_si128(low, later), _mm_clmulepi64_si128::<0x11>(self, factors))
        }
    }
}

/// # Safety
///
/// The CPU has SSE 4.2.
#[inline(always)]
pub(super) unsafe fn extend(crc: u32, mut bytes: &[u8]) -> u32 {
    // SAFETY: the caller's promise.
    unsafe {
        let mut crc = u64::from(crc);
        while let Some((&word, rest)) = bytes.split_first_chunk() {
            (crc, bytes) = (_mm_crc32_u64(crc, u64::from_le_bytes(word)), rest);
        }
        let mut crc = crc as u32;
        if let Some((&word, rest)) = bytes.split_first_chunk() {
            (crc, bytes) = (_mm_crc32_u32(crc, u32::from_le_bytes(word)), rest);
        }
        for &byte in bytes {
            crc = _mm_crc32_u8(crc, byte);
        }
        crc
    }
}
