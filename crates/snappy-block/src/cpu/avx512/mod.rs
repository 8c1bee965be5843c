//! x86-64 with AVX-512 and its byte permutes: Ice Lake, Zen 4 and later.

mod words;

use std::arch::x86_64::*;
use std::mem::transmute;

use self::words::Words512;
use super::avx2::Avx2;
use super::{HotLoop, Isa};
use crate::memory::{Source, Target};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512cd")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2");
        Avx2::detect().filter(|_| present).map(Self)
    }

    #[inline(always)]
    pub(crate) fn avx2(self) -> Avx2 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn words(self, lanes: __m512i) -> Words512 {
        Words512::new(self, lanes)
    }

    /// The `len` bytes at `from`, and zeros after them.
    ///
    /// # Safety
    ///
    /// They are initialised, and at most 64.
    #[inline(always)]
    pub(crate) unsafe fn load_first(self, from: Source, len: usize) -> __m512i {
        // SAFETY: `self` proves the features, and the mask keeps to the caller's bytes.
        unsafe { _mm512_maskz_loadu_epi8(_bzhi_u64(!0, len as u32), from.initialised(len).cast()) }
    }

    /// # Safety
    ///
    /// The `len` bytes at `to` are writable, and at most 64.
    #[inline(always)]
    pub(crate) unsafe fn store_first(self, to: Target, bytes: __m512i, len: usize) {
        // SAFETY: `self` proves the features, and the mask keeps to the caller's bytes.
        unsafe { _mm512_mask_storeu_epi8(to.span(len).cast(), _bzhi_u64(!0, len as u32), bytes) }
    }

    /// [`Avx512::load_first`] and [`Avx512::store_first`] for at most 32 bytes. A move is slow if its
    /// width crosses a page, even where the mask stops short of that.
    ///
    /// # Safety
    ///
    /// As for those.
    #[inline(always)]
    pub(crate) unsafe fn move_short(self, from: Source, to: Target, len: usize) {
        debug_assert!(len <= 32);
        // SAFETY: `self` proves the features, and the mask keeps to the caller's bytes.
        unsafe {
            let mask = _bzhi_u32(!0, len as u32);
            let bytes = _mm256_maskz_loadu_epi8(mask, from.initialised(len).cast());
            _mm256_mask_storeu_epi8(to.span(len).cast(), mask, bytes);
        }
    }
}

impl Isa for Avx512 {
    type Words = Words512;

    #[inline(always)]
    fn enter<L: HotLoop, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `detect` found the features.
        unsafe { L::avx512(work) }
    }

    #[inline(always)]
    fn zero_words(self) -> Words512 {
        self.words(vector([0; 64]))
    }
}

#[inline(always)]
pub(crate) const fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: both types are 64 bytes that may hold any value.
    unsafe { transmute(bytes) }
}
