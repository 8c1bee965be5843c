//! The decoder's kernels in plain Rust.

use super::DecodeKernels;
use crate::cpu::Portable;
use crate::memory::Target;

/// For each period below 16: a one in each byte where a repeat starts, and the most whole repeats
/// that fit in 16 bytes.
static PERIODS: [(u128, usize); 16] = {
    let mut table = [(0, 0); 16];
    let mut period = 1;
    while period < 16 {
        let mut start = 0;
        while start < 16 {
            table[period].0 |= 1 << (8 * start);
            start += period;
        }
        table[period].1 = 16 - 16 % period;
        period += 1;
    }
    table
};

impl DecodeKernels for Portable {
    #[inline(always)]
    unsafe fn repeat(self, to: Target, period: usize, len: usize) {
        // SAFETY: the load is of the caller's bytes before `to`. Each store starts below 64, and
        // so ends within the caller's 80 bytes.
        unsafe {
            if period >= 16 {
                return repeat_long_period(to, period);
            }
            let recent = u128::from_le_bytes(to.as_source().sub(16).read());
            let (ones, stride) = PERIODS[period];
            let pattern = (recent >> (8 * (16 - period))).wrapping_mul(ones);
            // Most repeats are short, and then the end of the loop predicts.
            let mut at = 0;
            for _ in 0..3 {
                to.add(at).write(pattern.to_le_bytes());
                at += stride;
            }
            while at < len {
                to.add(at).write(pattern.to_le_bytes());
                at += stride;
            }
        }
    }
}

/// # Safety
///
/// As for [`DecodeKernels::repeat`], and `period` is at least 16.
#[inline(always)]
pub(super) unsafe fn repeat_long_period(to: Target, period: usize) {
    for at in [0, 16, 32, 48] {
        // SAFETY: each source ends before its destination, in bytes that have been written.
        unsafe { to.add(at).copy_from_nonoverlapping(to.add(at).as_source().sub(period), 16) }
    }
}
