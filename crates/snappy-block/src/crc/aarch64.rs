//! The checksum's instructions on 64-bit ARM: CRC32 and PMULL. Both are optional there.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::{Crc32c, Polynomials, crc32c};
use crate::cpu::Cpu;

/// The functions that go with a path on this machine, slowest first.
pub(super) fn available(cpu: Cpu) -> impl Iterator<Item = Crc32c> {
    let has_crc = !matches!(cpu, Cpu::Portable) && is_aarch64_feature_detected!("crc");
    // The compiler counts PMULL as part of `aes`.
    let has_pmull =
        has_crc && is_aarch64_feature_detected!("aes") && is_aarch64_feature_detected!("pmull");
    let all = [has_crc.then_some(Crc32c(crc32c_scalar)), has_pmull.then_some(Crc32c(crc32c_pmull))];
    all.into_iter().flatten()
}

/// For a CPU without the cryptographic extension, such as that of a Raspberry Pi 4.
#[target_feature(enable = "crc")]
unsafe fn crc32c_scalar(bytes: &[u8]) -> u32 {
    // Several words for each test of the length.
    let (lines, rest) = bytes.split_at(bytes.len() / 64 * 64);
    let mut crc = !0;
    // SAFETY: this is the feature that it needs.
    unsafe {
        for line in lines.chunks_exact(64) {
            crc = extend(crc, line);
        }
        !extend(crc, rest)
    }
}

#[target_feature(enable = "crc,aes")]
unsafe fn crc32c_pmull(bytes: &[u8]) -> u32 {
    // SAFETY: these are the features that it needs.
    unsafe { crc32c::<uint64x2_t>(bytes) }
}

impl Polynomials for uint64x2_t {
    #[inline(always)]
    unsafe fn plus(self, crc: u32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { veorq_u64(self, vreinterpretq_u64_u32(vsetq_lane_u32::<0>(crc, vdupq_n_u32(0)))) }
    }

    #[inline]
    #[target_feature(enable = "aes")]
    #[allow(unused_unsafe, reason = "Rust 1.85 needs it")]
    unsafe fn fold(self, factors: [u64; 2], later: Self) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let low = vreinterpretq_u64_p128(vmull_p64(vgetq_lane_u64::<0>(self), factors[0]));
            let high = vreinterpretq_u64_p128(vmull_p64(vgetq_lane_u64::<1>(self), factors[1]));
            veorq_u64(veorq_u64(low, later), high)
        }
    }
}

/// # Safety
///
/// The CPU has CRC32.
#[inline]
#[target_feature(enable = "crc")]
#[allow(unused_unsafe, reason = "Rust 1.85 needs it")]
pub(super) unsafe fn extend(mut crc: u32, mut bytes: &[u8]) -> u32 {
    // SAFETY: the caller's promise.
    unsafe {
        while let Some((&word, rest)) = bytes.split_first_chunk() {
            (crc, bytes) = (__crc32cd(crc, u64::from_le_bytes(word)), rest);
        }
        if let Some((&word, rest)) = bytes.split_first_chunk() {
            (crc, bytes) = (__crc32cw(crc, u32::from_le_bytes(word)), rest);
        }
        for &byte in bytes {
            crc = __crc32cb(crc, byte);
        }
        crc
    }
}
