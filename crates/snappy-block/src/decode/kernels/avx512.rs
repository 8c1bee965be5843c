//! The serial loop's kernels for AVX-512.

use std::arch::x86_64::*;

use super::DecodeKernels;
use crate::cpu::avx512::Avx512;

impl DecodeKernels for Avx512 {
    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, len: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.avx2().repeat(to, period, len) }
    }

    #[inline(always)]
    unsafe fn move_within(self, source: *const u8, to: *mut u8, len: usize, _room: usize) {
        // SAFETY: `self` proves the features, and the mask keeps both accesses to `len` bytes.
        unsafe {
            let mask = _bzhi_u64(!0, len as u32);
            _mm512_mask_storeu_epi8(to.cast(), mask, _mm512_maskz_loadu_epi8(mask, source.cast()));
        }
    }
}
