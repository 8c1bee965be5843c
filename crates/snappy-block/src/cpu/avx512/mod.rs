//! x86-64 with AVX-512 and its byte permutes: Ice Lake, Zen 4 and later.

mod words;

use std::arch::x86_64::__m512i;
use std::mem::transmute;

use self::words::Words512;
use super::avx2::Avx2;
use super::{HotLoop, Isa};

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
