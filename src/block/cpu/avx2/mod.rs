//! Kernels for x86-64 with AVX2 and BMI: Haswell, Zen and later.
//!
//! A byte shuffle here sees only 16 bytes, so a window is four quarters, two to a vector.

mod words;

use std::arch::x86_64::*;
use std::mem::transmute;

use self::words::Words256;
use super::{Kernels, Located, Quad, Window, portable};
use crate::block::hash::{CHECK_SHIFT, MULTIPLIER};

#[derive(Clone, Copy, Debug)]
pub(in crate::block) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

/// Added to positions, so that those past their quarter have the top bit. A shuffle gives zero for
/// them, and as hops only go forward, a maximum then leaves them where they are.
const BIAS: usize = 0x70;
/// An uncommon element hops to 255, and each quarter takes 16 off that.
const STOPPED: usize = 255 - 64;

/// For each period up to 16, which of the last 16 bytes each of the next 64 repeats.
static REPEATS: [[u8; 64]; 16] = {
    let mut table = [[0; 64]; 16];
    let mut period = 1;
    while period <= 16 {
        table[period % 16] = lanes!(64, |lane| 16 - period + lane % period);
        period += 1;
    }
    table
};

impl Kernels for Avx2 {
    const VECTOR: bool = true;

    type Words = Words256;
    /// For each half of the window, hops of 1, 2, 4 and 8 elements.
    type Hops = [[__m256i; 4]; 2];

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn zero_words(self) -> Words256 {
        Words256::zero(self)
    }

    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        let mut equal = 0;
        for half in 0..N / 32 {
            let (a, b) = (vector(&a[32 * half..]), vector(&b[32 * half..]));
            // SAFETY: `self` proves the features.
            let mask = unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) };
            equal |= u64::from(mask as u32) << (32 * half);
        }
        equal.trailing_ones() as usize
    }

    #[inline(always)]
    fn hash_words(self, bytes: &[u8; 32], first: u32, shift: u32) -> ([u32; 16], [u32; 16]) {
        // SAFETY: `self` proves the features, and the loads end at byte 24 of `bytes`.
        unsafe {
            let spread = vector(&const { lanes!(32, |lane| lane / 4 + lane % 4) });
            let mut slots = [_mm256_setzero_si256(); 2];
            let mut entries = slots;
            let steps = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            let mut positions = _mm256_add_epi32(_mm256_set1_epi32(first as i32), steps);
            for half in 0..2 {
                let bytes = _mm_loadu_si128(bytes[8 * half..].as_ptr().cast());
                let words = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(bytes), spread);
                let hashes = _mm256_mullo_epi32(words, _mm256_set1_epi32(MULTIPLIER as i32));
                let checks = _mm256_slli_epi32::<{ CHECK_SHIFT as i32 }>(hashes);
                slots[half] = _mm256_srlv_epi32(hashes, _mm256_set1_epi32(shift as i32));
                entries[half] = _mm256_blend_epi16::<0xaa>(positions, checks);
                positions = _mm256_add_epi32(positions, _mm256_set1_epi32(8));
            }
            transmute::<[[__m256i; 2]; 2], [[u32; 16]; 2]>([slots, entries]).into()
        }
    }

    #[inline(always)]
    fn store_entries(self, entries: [u32; 4], to: &mut Quad) {
        // SAFETY: a quad has the size and alignment of the vector. The store is volatile only to
        // stop the compiler splitting it back into four.
        unsafe {
            let entries = transmute::<[u32; 4], __m128i>(entries);
            std::ptr::from_mut(to).cast::<__m128i>().write_volatile(entries);
        }
    }

    #[inline(always)]
    fn compare_entries(self, old: &[Quad; 4], new: &[u32; 16], floor: u16) -> ([u16; 16], u16) {
        // SAFETY: `self` proves the features, and the transmuted types may hold any value.
        unsafe {
            let old = transmute::<[Quad; 4], [__m256i; 2]>(*old);
            let new = transmute::<[u32; 16], [__m256i; 2]>(*new);
            // The sign of each entry now says whether its check, the upper half, is equal.
            let low = _mm256_castsi256_ps(_mm256_cmpeq_epi16(old[0], new[0]));
            let high = _mm256_castsi256_ps(_mm256_cmpeq_epi16(old[1], new[1]));
            let hits = _mm256_movemask_ps(low) | _mm256_movemask_ps(high) << 8;
            let mask = _mm256_set1_epi32(0xffff);
            let packed =
                _mm256_packus_epi32(_mm256_and_si256(old[0], mask), _mm256_and_si256(old[1], mask));
            let in_order = _mm256_permute4x64_epi64::<0b11_01_10_00>(packed);
            let positions = _mm256_max_epu16(in_order, _mm256_set1_epi16(floor as i16));
            (transmute::<__m256i, [u16; 16]>(positions), hits as u16)
        }
    }

    #[inline(always)]
    fn hops(self, window: &[u8; 64]) -> Self::Hops {
        // SAFETY: `self` proves the features.
        unsafe {
            let mut halves = [[_mm256_setzero_si256(); 4]; 2];
            for (half, hops) in halves.iter_mut().enumerate() {
                let bytes = vector(&window[32 * half..]);
                let kinds = _mm256_and_si256(bytes, _mm256_set1_epi8(3));
                // These are sizes less two, the smallest there is.
                let literals = _mm256_and_si256(
                    _mm256_srli_epi16::<2>(bytes),
                    _mm256_shuffle_epi8(_mm256_set1_epi32(63), kinds),
                );
                let long_literals = _mm256_cmpgt_epi8(literals, _mm256_set1_epi8(59));
                let copy_sizes = _mm256_set1_epi32(i32::from_le_bytes([0, 0, 1, 255]));
                let copies = _mm256_shuffle_epi8(copy_sizes, kinds);
                let sizes = _mm256_or_si256(_mm256_or_si256(literals, copies), long_literals);
                let least = vector(&const { lanes!(32, |lane| BIAS + lane % 16 + 2) });
                hops[0] = _mm256_adds_epu8(sizes, least);
                for level in 1..hops.len() {
                    let shorter = hops[level - 1];
                    hops[level] = _mm256_max_epu8(shorter, _mm256_shuffle_epi8(shorter, shorter));
                }
            }
            halves
        }
    }

    #[inline(always)]
    fn locate(
        self,
        window: Window<'_, Self>,
        tags: &mut [u16; 32],
        operands: &mut [u16; 32],
    ) -> Located {
        /// For each bit of `n`, the bytes of a quarter's words `n` that have it.
        const HAVE_BIT: [[u8; 32]; 3] = [
            lanes!(32, |lane| lane / 2 % 2 * 255),
            lanes!(32, |lane| lane / 4 % 2 * 255),
            lanes!(32, |lane| lane / 8 % 2 * 255),
        ];

        let mut count = 0;
        // SAFETY: `self` proves the features. A quarter adds at most 8 to `count`, so it is at most
        // 24 at each store of 8 words.
        unsafe {
            let mut entry = _mm_set1_epi8((window.entry + BIAS) as i8);
            let origin = window.base.wrapping_sub(BIAS as u16) as i16;
            let upper = _mm256_set_m128i(_mm_set1_epi16(16), _mm_setzero_si128());
            let mut origins = _mm256_add_epi16(_mm256_set1_epi16(origin), upper);
            for half in 0..2 {
                let (bytes, hops) = (&window.bytes[32 * half..], window.hops[half]);
                let exits = quarters(_mm256_sub_epi8(hops[3], _mm256_set1_epi8(16)));
                let mut entries = [entry; 2];
                for quarter in 0..2 {
                    entries[quarter] = entry;
                    let passed_over = _mm_sub_epi8(entry, _mm_set1_epi8(16));
                    entry = _mm_max_epu8(passed_over, _mm_shuffle_epi8(exits[quarter], entry));
                }

                // The start of a quarter's element `n` ends up in both bytes of its word `n`.
                let mut starts = _mm256_set_m128i(entries[1], entries[0]);
                for level in 0..HAVE_BIT.len() {
                    let hopped = _mm256_shuffle_epi8(hops[level], starts);
                    starts =
                        _mm256_max_epu8(starts, _mm256_and_si256(hopped, vector(&HAVE_BIT[level])));
                }

                let found = _mm256_shuffle_epi8(vector(bytes), starts);
                let after_tags = _mm256_blendv_epi8(
                    _mm256_shuffle_epi8(vector(&bytes[2..]), starts),
                    _mm256_shuffle_epi8(vector(&bytes[1..]), starts),
                    _mm256_set1_epi16(0xff),
                );
                let positions = _mm256_add_epi16(_mm256_srli_epi16::<8>(starts), origins);
                origins = _mm256_add_epi16(origins, _mm256_set1_epi16(32));
                // One more than kinds 1 and 2, and only those, has bit 1 set.
                let copies = _mm256_slli_epi16::<6>(_mm256_add_epi8(found, _mm256_set1_epi8(1)));
                let chosen = _mm256_blendv_epi8(positions, after_tags, copies);

                let inside = !_mm256_movemask_epi8(starts) as u32;
                for quarter in 0..2 {
                    debug_assert!(count <= 24);
                    _mm_storeu_si128(tags.as_mut_ptr().add(count).cast(), quarters(found)[quarter]);
                    _mm_storeu_si128(
                        operands.as_mut_ptr().add(count).cast(),
                        quarters(chosen)[quarter],
                    );
                    count += (inside & 0x5555 << (16 * quarter)).count_ones() as usize;
                }
            }
            let exit = _mm_cvtsi128_si32(entry) as usize & 0xff;
            let entry = (exit < STOPPED).then(|| exit - BIAS);
            Located { count, entry }
        }
    }

    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, _len: usize) {
        // SAFETY: `self` proves the features, and the caller the 64 bytes on each side of `to`.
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

/// The first 32 of `bytes`.
#[inline(always)]
fn vector(bytes: &[u8]) -> __m256i {
    let bytes: [u8; 32] = *bytes.first_chunk().expect("callers pass 32 bytes or more");
    // SAFETY: both types are 32 bytes that may hold any value.
    unsafe { transmute(bytes) }
}

#[inline(always)]
fn quarters(half: __m256i) -> [__m128i; 2] {
    // SAFETY: both types are 32 bytes that may hold any value.
    unsafe { transmute(half) }
}
