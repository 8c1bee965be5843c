//! x86-64 with AVX2 and BMI: Haswell, Zen and later.

mod words;

use std::arch::x86_64::__m256i;

use self::words::Words256;
use super::{HotLoop, Isa};
use crate::memory::load;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline(always)]
    pub(crate) fn words(self, lanes: __m256i) -> Words256 {
        Words256::new(self, lanes)
    }
}

impl Isa for Avx2 {
    type Words = Words256;

    #[inline(always)]
    fn enter<L: HotLoop, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `detect` found the features.
        unsafe { L::avx2(work) }
    }

    #[inline(always)]
    fn zero_words(self) -> Words256 {
        self.words(load(&[0_u8; 32]))
    }
}
