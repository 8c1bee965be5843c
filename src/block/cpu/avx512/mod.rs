//! Kernels for x86-64 with AVX-512 and its byte permutes: Ice Lake, Zen 4 and later.

mod words;

use std::arch::x86_64::*;
use std::mem::transmute;

use self::words::Words512;
use super::avx2::Avx2;
use super::{Kernels, Located, Quad, Window};
use crate::block::hash::{CHECK_SHIFT, MULTIPLIER};

#[derive(Clone, Copy, Debug)]
pub(in crate::block) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi");
        Avx2::detect().filter(|_| present).map(Self)
    }
}

/// Where an uncommon element hops to: further than any common one can.
const STOP: u8 = 127;
/// The second half of every hop table: a position past the window hops to itself.
const OUTSIDE: __m512i = vector(lanes!(64, |lane| 64 + lane));

/// For each period, which of the last 64 bytes each of the next 64 repeats.
static REPEATS: [__m512i; 64] = {
    let mut table = [vector([0; 64]); 64];
    let mut period = 1;
    while period < 64 {
        table[period] = vector(lanes!(64, |lane| 64 - period + lane % period));
        period += 1;
    }
    table
};

impl Kernels for Avx512 {
    const VECTOR: bool = true;

    type Words = Words512;
    /// Hops of 1, 2, 4, 8, 16 and 32 elements.
    type Hops = [__m512i; 6];

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn zero_words(self) -> Words512 {
        Words512::zero(self)
    }

    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        match (a.first_chunk(), b.first_chunk()) {
            // SAFETY: `self` proves the features.
            (Some(&a), Some(&b)) => unsafe {
                _mm512_cmpneq_epi8_mask(vector(a), vector(b)).trailing_zeros() as usize
            },
            _ => self.0.common_prefix(a, b),
        }
    }

    #[inline(always)]
    fn hash_words(self, bytes: &[u8; 32], first: u32, shift: u32) -> ([u32; 16], [u32; 16]) {
        // SAFETY: `self` proves the features, and the load covers exactly `bytes`.
        unsafe {
            let bytes = _mm512_zextsi256_si512(_mm256_loadu_si256(bytes.as_ptr().cast()));
            let spread = vector(const { lanes!(64, |lane| lane / 4 + lane % 4) });
            let words = _mm512_permutexvar_epi8(spread, bytes);
            let hashes = _mm512_mullo_epi32(words, _mm512_set1_epi32(MULTIPLIER as i32));
            let slots = _mm512_srlv_epi32(hashes, _mm512_set1_epi32(shift as i32));
            let steps = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let positions = _mm512_add_epi32(_mm512_set1_epi32(first as i32), steps);
            let checks = _mm512_slli_epi32::<CHECK_SHIFT>(hashes);
            let entries = _mm512_mask_blend_epi16(0xaaaa_aaaa, positions, checks);
            transmute::<[__m512i; 2], [[u32; 16]; 2]>([slots, entries]).into()
        }
    }

    #[inline(always)]
    fn store_entries(self, entries: [u32; 4], to: &mut Quad) {
        self.0.store_entries(entries, to);
    }

    #[inline(always)]
    fn compare_entries(self, old: &[Quad; 4], new: &[u32; 16], floor: u16) -> ([u16; 16], u16) {
        // SAFETY: `self` proves the features, and the transmuted types may hold any value.
        unsafe {
            let old = transmute::<[Quad; 4], __m512i>(*old);
            let new = transmute::<[u32; 16], __m512i>(*new);
            let checks = _mm512_set1_epi32(!0xffff);
            let hits = _mm512_testn_epi32_mask(_mm512_xor_si512(old, new), checks);
            let floor = _mm256_set1_epi16(floor as i16);
            let positions = _mm256_max_epu16(_mm512_cvtepi32_epi16(old), floor);
            (transmute::<__m256i, [u16; 16]>(positions), hits)
        }
    }

    #[inline(always)]
    fn hops(self, window: &[u8; 64]) -> Self::Hops {
        const LITERAL_SIZES: [u8; 64] =
            lanes!(64, |head| if head < 60 { head as u8 + 2 } else { STOP });
        const COPY_SIZES: [u8; 64] = lanes!(64, |kind| [0, 2, 3, STOP][kind % 4]);

        let bytes = vector(*window);
        // SAFETY: `self` proves the features.
        unsafe {
            let kinds = _mm512_and_si512(bytes, _mm512_set1_epi8(3));
            let sizes = _mm512_mask_permutexvar_epi8(
                _mm512_shuffle_epi8(vector(COPY_SIZES), kinds),
                _mm512_testn_epi8_mask(kinds, kinds),
                _mm512_srli_epi16::<2>(bytes),
                vector(LITERAL_SIZES),
            );
            // A signed saturating add stops at `STOP`.
            let mut hops = [_mm512_adds_epi8(sizes, vector(const { lanes!(64, |lane| lane) })); 6];
            for level in 1..hops.len() {
                hops[level] = _mm512_permutex2var_epi8(hops[level - 1], hops[level - 1], OUTSIDE);
            }
            hops
        }
    }

    #[inline(always)]
    fn locate(
        self,
        window: Window<'_, Self>,
        tags: &mut [u16; 32],
        operands: &mut [u16; 32],
    ) -> Located {
        /// For each bit of `n`, the bytes of the words `n` that have it.
        const HAVE_BIT: [u64; 5] = [
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ];
        const LOW_BYTES: u64 = 0x5555_5555_5555_5555;

        let Window { bytes, hops, base, entry } = window;
        // SAFETY: `self` proves the features, and each load and store lies within its array.
        unsafe {
            // The start of element `n` ends up in both bytes of word `n`.
            let mut starts = _mm512_set1_epi8(entry as i8);
            for level in 0..HAVE_BIT.len() {
                starts =
                    _mm512_mask2_permutex2var_epi8(hops[level], starts, HAVE_BIT[level], OUTSIDE);
            }

            let found = _mm512_permutexvar_epi8(starts, _mm512_loadu_si512(bytes.as_ptr().cast()));
            let after_tags = _mm512_mask_permutexvar_epi8(
                _mm512_permutexvar_epi8(starts, _mm512_loadu_si512(bytes[2..].as_ptr().cast())),
                LOW_BYTES,
                starts,
                _mm512_loadu_si512(bytes[1..].as_ptr().cast()),
            );
            let positions = _mm512_srli_epi16::<8>(starts);
            // One more than kinds 1 and 2, and only those, has bit 1 set.
            let bumped = _mm512_add_epi16(found, _mm512_set1_epi16(1));
            let not_copies = _mm512_testn_epi16_mask(bumped, _mm512_set1_epi16(2));
            let base = _mm512_set1_epi16(base as i16);
            let chosen = _mm512_mask_add_epi16(after_tags, not_copies, positions, base);
            _mm512_storeu_si512(tags.as_mut_ptr().cast(), found);
            _mm512_storeu_si512(operands.as_mut_ptr().cast(), chosen);

            let inside = _mm512_testn_epi16_mask(positions, _mm512_set1_epi16(64));
            let exit = transmute::<__m512i, [u8; 64]>(hops[5])[entry % 64];
            Located {
                count: inside.count_ones() as usize,
                entry: (exit != STOP).then(|| usize::from(exit) - 64),
            }
        }
    }

    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, _len: usize) {
        // SAFETY: `self` proves the features, and the caller the 64 bytes on each side of `to`.
        unsafe {
            let recent = _mm512_loadu_si512(to.sub(64).cast());
            _mm512_storeu_si512(to.cast(), _mm512_permutexvar_epi8(REPEATS[period % 64], recent));
        }
    }
}

#[inline(always)]
const fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: both types are 64 bytes that may hold any value.
    unsafe { transmute(bytes) }
}
