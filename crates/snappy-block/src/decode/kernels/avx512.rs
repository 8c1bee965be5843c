//! The cursor's kernels for AVX-512.

use std::arch::x86_64::*;

use super::DecodeKernels;
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;
use crate::memory::{Source, Target};

/// For each period below 64, which byte of the pattern each of 64 bytes repeats.
pub(in crate::decode) static REMAINDERS: [__m512i; 64] = {
    let (mut table, mut period) = ([vector([0; 64]); 64], 1);
    while period < 64 {
        table[period] = vector(lanes!(64, |lane| lane % period));
        period += 1;
    }
    table
};

impl DecodeKernels for Avx512 {
    #[inline(always)]
    unsafe fn repeat(self, to: Target, period: usize, len: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.avx2().repeat(to, period, len) }
    }

    #[inline(always)]
    unsafe fn repeat_exactly(self, to: Target, period: usize, len: usize) {
        // SAFETY: `self` proves the features, and the caller the bytes.
        unsafe {
            let pattern = self.load_first(to.as_source().sub(period), period);
            self.store_first(to, _mm512_permutexvar_epi8(REMAINDERS[period % 64], pattern), len);
        }
    }

    #[inline(always)]
    unsafe fn move_within(self, source: Source, to: Target, len: usize, _room: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if len <= 32 {
                self.move_short(source, to, len);
            } else {
                self.store_first(to, self.load_first(source, len), len);
            }
        }
    }
}
