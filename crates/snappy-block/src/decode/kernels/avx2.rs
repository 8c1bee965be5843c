//! The cursor's kernels for AVX2.

use std::arch::x86_64::*;

use super::{DecodeKernels, REPEATS, portable};
use crate::cpu::avx2::{Avx2, vector};

impl DecodeKernels for Avx2 {
    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, _len: usize) {
        // SAFETY: `self` proves the features, and the caller the bytes on each side of `to`.
        unsafe {
            if period > 16 {
                return portable::repeat_long_period(to, period);
            }
            let recent = _mm256_broadcastsi128_si256(_mm_loadu_si128(to.sub(16).cast()));
            for at in [0, 32] {
                let next = _mm256_shuffle_epi8(recent, vector(&REPEATS[period % 16][at..]));
                _mm256_storeu_si256(to.add(at).cast(), next);
            }
        }
    }
}
