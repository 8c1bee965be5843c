//! [`Words`] in a 128-bit register.

use std::arch::aarch64::*;

use super::Neon;
use crate::cpu::words::{SELECTIONS, Words, lanewise};
use crate::memory::{load, store};

#[derive(Clone, Copy)]
pub(crate) struct Words128(uint16x8_t);

impl Words128 {
    #[inline(always)]
    pub(super) fn zero(_proof: Neon) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vdupq_n_u16(0) })
    }
}

impl Words for Words128 {
    const LANES: usize = 8;

    lanewise! {
        add => vaddq_u16,
        sub => vsubq_u16,
        excess => vqsubq_u16,
        min => vminq_u16,
        max => vmaxq_u16,
        and => vandq_u16,
        or => vorrq_u16,
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vdupq_n_u16(value) })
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
        // SAFETY: the target has NEON.
        store(to, unsafe { [vzip1q_u16(self.0, high.0), vzip2q_u16(self.0, high.0)] });
    }

    #[inline(always)]
    fn store_selected(self, lanes: u32, to: &mut [u16]) -> usize {
        let order = load(&SELECTIONS[lanes as usize & 0xff]);
        // SAFETY: the target has NEON.
        let selected =
            unsafe { vreinterpretq_u16_u8(vqtbl1q_u8(vreinterpretq_u8_u16(self.0), order)) };
        Self(selected).store(to);
        (lanes & 0xff).count_ones() as usize
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        let bits = self.load(&[1, 2, 4, 8, 16, 32, 64, 128]);
        // SAFETY: the target has NEON.
        unsafe { vaddvq_u16(vandq_u16(vceqzq_u16(self.0), bits.0)).into() }
    }

    #[inline(always)]
    fn max_before(self, carry: &mut Self) -> Self {
        // SAFETY: the target has NEON.
        unsafe {
            let mut most = Self(vextq_u16::<7>(carry.0, self.0));
            most = most.max(Self(vextq_u16::<7>(carry.0, most.0)));
            most = most.max(Self(vextq_u16::<6>(carry.0, most.0)));
            most = most.max(Self(vextq_u16::<4>(carry.0, most.0)));
            *carry = Self(vdupq_laneq_u16::<7>(most.max(self).0));
            most
        }
    }

    #[inline(always)]
    fn shl(self, bits: i32) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vshlq_u16(self.0, vdupq_n_s16(bits as i16)) })
    }

    #[inline(always)]
    fn shr(self, bits: i32) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vshlq_u16(self.0, vdupq_n_s16(-bits as i16)) })
    }

    #[inline(always)]
    fn if_zero(self, zero: Self, other: Self) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vbslq_u16(vceqzq_u16(self.0), zero.0, other.0) })
    }
}
