//! The decoder's kernels for NEON.

use std::arch::aarch64::*;

use super::{DecodeKernels, GROUP, LinkGroup, LinkKernels, REPEATS, portable};
use crate::cpu::lanes;
use crate::cpu::neon::Neon;
use crate::format::MAX_SHORT_LITERAL;
use crate::memory::{Target, load, store};

impl DecodeKernels for Neon {
    #[inline(always)]
    unsafe fn repeat(self, to: Target, period: usize, _len: usize) {
        // SAFETY: the target has NEON, and the caller promises the bytes on each side of `to`.
        unsafe {
            if period > 16 {
                return portable::repeat_long_period(to, period);
            }
            let recent = to.as_source().sub(16).read();
            for at in [0, 16, 32, 48] {
                to.add(at).write(vqtbl1q_u8(recent, load(&REPEATS[period % 16][at..])));
            }
        }
    }
}

impl LinkKernels for Neon {
    #[inline(always)]
    fn link(self, bytes: &[u8; GROUP + 2], first: u16) -> LinkGroup {
        let mut group = LinkGroup { next: [0; GROUP], offsets: [0; GROUP], lens: [0; GROUP] };
        for at in [0, 16] {
            // SAFETY: the target has NEON.
            unsafe {
                let [tags, second, third] = [0, 1, 2].map(|skip| load(&bytes[at + skip..]));
                let kinds = vandq_u8(tags, vdupq_n_u8(3));
                // One of four bytes: for a literal, a near copy, a copy and a far copy.
                let by_kind = |bytes| {
                    vqtbl1q_u8(vreinterpretq_u8_u32(vdupq_n_u32(u32::from_le_bytes(bytes))), kinds)
                };
                let (is_literal, is_near) = (vceqzq_u8(kinds), vceqq_u8(kinds, vdupq_n_u8(1)));
                let heads = vandq_u8(vshrq_n_u8::<2>(tags), by_kind([63, 7, 63, 0]));
                let lens = vaddq_u8(heads, by_kind([1, 4, 1, 1]));
                let is_copy = by_kind([0, 255, 255, 0]);
                let low = vandq_u8(second, is_copy);
                let high = vandq_u8(vbslq_u8(is_near, vshrq_n_u8::<5>(tags), third), is_copy);

                // The longest that the element can be without needing care.
                let reach = vorrq_u8(low, vtstq_u8(high, high));
                let reach = vbslq_u8(is_literal, vdupq_n_u8(MAX_SHORT_LITERAL as u8), reach);
                let is_plain = vcgeq_u8(reach, lens);
                // After its tag, a common copy takes as many bytes as the number of its kind.
                let after_tags = load(&const { lanes!(32, |lane| lane + 1) }[at..]);
                let ends = vaddq_u8(after_tags, vbslq_u8(is_literal, lens, kinds));

                let first = vdupq_n_u16(first);
                let next = [vaddw_u8(first, vget_low_u8(ends)), vaddw_high_u8(first, ends)];
                let (is_plain, offsets) = (words(is_plain, is_plain), words(low, high));
                for half in 0..2 {
                    let at = at + 8 * half;
                    store(&mut group.next[at..], vandq_u16(next[half], is_plain[half]));
                    store(&mut group.offsets[at..], offsets[half]);
                }
                store(&mut group.lens[at..], lens);
            }
        }
        group
    }
}

#[inline(always)]
fn words(low: uint8x16_t, high: uint8x16_t) -> [uint16x8_t; 2] {
    // SAFETY: the target has NEON.
    unsafe {
        [vreinterpretq_u16_u8(vzip1q_u8(low, high)), vreinterpretq_u16_u8(vzip2q_u8(low, high))]
    }
}
