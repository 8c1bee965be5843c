//! The cursor's kernels for AVX2.

use std::arch::x86_64::*;

use super::{DecodeKernels, REPEATS, portable};
use crate::cpu::avx2::Avx2;
use crate::memory::{Target, load};

impl DecodeKernels for Avx2 {
    #[inline(always)]
    unsafe fn repeat(self, to: Target, period: usize, _len: usize) {
        // SAFETY: `self` proves the features, and the caller the bytes on each side of `to`.
        unsafe {
            if period > 16 {
                return portable::repeat_long_period(to, period);
            }
            let recent = _mm256_broadcastsi128_si256(to.as_source().sub(16).read());
            for at in [0, 32] {
                to.add(at).write(_mm256_shuffle_epi8(recent, load(&REPEATS[period % 16][at..])));
            }
        }
    }
}
