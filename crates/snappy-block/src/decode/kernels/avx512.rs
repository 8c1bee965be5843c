//! The cursor's kernels for AVX-512.

use std::arch::x86_64::*;

use super::DecodeKernels;
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;

/// For each period below 64, which byte of the pattern each of 64 bytes repeats.
#[repr(align(64))]
struct Remainders([[u8; 64]; 64]);

static REMAINDERS: Remainders = {
    let (mut table, mut period) = ([[0; 64]; 64], 1);
    while period < 64 {
        table[period] = lanes!(64, |lane| lane % period);
        period += 1;
    }
    Remainders(table)
};

impl DecodeKernels for Avx512 {
    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, len: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.avx2().repeat(to, period, len) }
    }

    #[inline(always)]
    unsafe fn repeat_exactly(self, to: *mut u8, period: usize, len: usize) {
        // SAFETY: `self` proves the features, and the masks keep to the caller's bytes.
        unsafe {
            let pattern =
                _mm512_maskz_loadu_epi8(_bzhi_u64(!0, period as u32), to.sub(period).cast());
            let bytes = _mm512_permutexvar_epi8(vector(REMAINDERS.0[period % 64]), pattern);
            _mm512_mask_storeu_epi8(to.cast(), _bzhi_u64(!0, len as u32), bytes);
        }
    }

    #[inline(always)]
    unsafe fn move_within(self, source: *const u8, to: *mut u8, len: usize, _room: usize) {
        // SAFETY: `self` proves the features, and the mask keeps both accesses to `len` bytes.
        unsafe {
            let mask = _bzhi_u64(!0, len as u32);
            // A move is slow if its width crosses a page, even where the mask stops short of that.
            if len <= 32 {
                let bytes = _mm256_maskz_loadu_epi8(mask as u32, source.cast());
                _mm256_mask_storeu_epi8(to.cast(), mask as u32, bytes);
            } else {
                let bytes = _mm512_maskz_loadu_epi8(mask, source.cast());
                _mm512_mask_storeu_epi8(to.cast(), mask, bytes);
            }
        }
    }
}
