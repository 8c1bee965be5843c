//! Finds all the elements in 64 bytes, without waiting for each before finding the next.
//!
//! Every byte is sized as if it were a tag, which gives a table of hops from one element to the
//! next. Shuffling that table by itself gives hops of two elements, then four, and so on. A hop
//! that would leave the window stays where it is. For a window of eight:
//!
//! | Position | **0** | 1 | 2 | 3 | **4** | 5 | **6** | 7 |
//! |---|---|---|---|---|---|---|---|---|
//! | Byte | `08` | `61` | `62` | `63` | `09` | `03` | `00` | `21` |
//! | Size | 4 | 2 | 3 | stop | 2 | stop | 2 | 2 |
//! | Hop of 1 | 4 | 3 | 5 | 3 | 6 | 5 | 6 | 7 |
//! | Hop of 2 | 6 | 3 | 5 | 3 | 6 | 5 | 6 | 7 |
//!
//! Element `n` is reached by taking the hops that match the bits of `n`. Lane `n` of a vector does
//! that, all at once: from position 0, four lanes arrive at 0, 4, 6 and 6.

use std::arch::x86_64::*;

use crate::compiler::cold_path;
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;
use crate::memory::{Source, load};

pub(super) const WINDOW: usize = 64;
/// Windows that take each step together, so that their long chains of shuffles overlap.
pub(super) const ABREAST: usize = 4;
/// Where an uncommon element ends: further than any common one can.
const STOP: u8 = 127;

/// Goes through some input, several windows at a time.
pub(super) struct Windows<'a> {
    isa: Avx512,
    input: &'a [u8],
    /// The position of the next window,
    base: usize,
    /// and of the first element in it, in every byte.
    entry: __m512i,
    /// For each bit of `n`, the bytes of the words `n` that have it.
    have_bit: [u64; 5],
}

/// The common elements that start in a window.
#[derive(Clone, Copy)]
pub(super) struct WindowTags {
    /// Each tag, in both bytes of a word.
    pub(super) tags: __m512i,
    /// The two bytes after a copy's tag, or the position of a literal's.
    pub(super) operands: __m512i,
    /// At most 32.
    pub(super) count: usize,
}

/// Where the elements that were found end.
pub(super) struct Reached {
    /// Past the input if the last is cut short.
    pub(super) position: usize,
    pub(super) is_at_uncommon: bool,
}

impl<'a> Windows<'a> {
    /// An element starts at `position`.
    #[inline(always)]
    pub(super) fn new(isa: Avx512, input: &'a [u8], position: usize) -> Self {
        // Hidden, or the compiler splits each masked shuffle into a shuffle and a blend.
        let have_bit = std::hint::black_box([
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ]);
        Self { isa, input, base: position, entry: vector([0; 64]), have_bit }
    }

    /// Finds elements up to the first uncommon one or the end of the input. After either, it must
    /// not be called again.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> ([WindowTags; ABREAST], Reached) {
        let (bytes, lens) = self.load();
        let zero = vector([0; 64]);
        let mut found = [WindowTags { tags: zero, operands: zero, count: 0 }; ABREAST];
        let (mut lasts, mut exits, mut furthest) = ([zero; ABREAST], [zero; ABREAST], zero);
        // SAFETY: `self.isa` proves the features.
        unsafe {
            let (mut ends, mut starts, mut hops) =
                ([zero; ABREAST], [zero; ABREAST], [[zero; ABREAST]; 6]);
            for index in 0..ABREAST {
                (ends[index], hops[0][index]) = ends_and_hops(self.isa, bytes[index], lens[index]);
            }
            for level in 1..hops.len() {
                hops[level] = hops[level - 1];
                for hops in &mut hops[level] {
                    *hops = _mm512_permutexvar_epi8(*hops, *hops);
                }
            }

            // A window has at most 32 elements, so the longest hop reaches its last.
            let [shorter @ .., longest] = hops;
            for index in 0..ABREAST {
                starts[index] = self.entry;
                lasts[index] = _mm512_permutexvar_epi8(self.entry, longest[index]);
                exits[index] = _mm512_permutexvar_epi8(lasts[index], ends[index]);
                furthest = _mm512_max_epu8(furthest, exits[index]);
                self.entry = _mm512_and_si512(exits[index], _mm512_set1_epi8(WINDOW as i8 - 1));
            }
            // The start of element `n` ends up in both bytes of word `n`.
            for (hops, &have_bit) in shorter.iter().zip(&self.have_bit) {
                for (starts, &hops) in starts.iter_mut().zip(hops) {
                    *starts = _mm512_mask_permutexvar_epi8(*starts, have_bit, *starts, hops);
                }
            }

            for (index, (found, starts)) in found.iter_mut().zip(starts).enumerate() {
                let after_tags = _mm512_add_epi8(starts, _mm512_set1_epi16(0x0201));
                found.tags = _mm512_permutexvar_epi8(starts, bytes[index]);
                found.operands = _mm512_mask_add_epi16(
                    _mm512_permutex2var_epi8(bytes[index], after_tags, bytes[index + 1]),
                    _mm512_testn_epi16_mask(found.tags, _mm512_set1_epi16(3)),
                    _mm512_srli_epi16::<8>(starts),
                    _mm512_set1_epi16((self.base + index * WINDOW) as i16),
                );
                found.count =
                    1 + _mm512_cmpneq_epi16_mask(starts, lasts[index]).count_ones() as usize;
            }
        }

        let base = self.base;
        self.base += ABREAST * WINDOW;
        let position = self.base - WINDOW + usize::from(first_byte(exits[ABREAST - 1]));
        if first_byte(furthest) != STOP && self.base + WINDOW <= self.input.len() {
            return (found, Reached { position, is_at_uncommon: false });
        }
        cold_path();
        let mut reached = Reached { position: base, is_at_uncommon: false };
        let len = self.input.len();
        // Spelt out, as the windows must stay in registers and cold loops are not unrolled.
        macro_rules! trim {
            ($($n:literal)*) => {
                [$(reached.pass(found[$n], base + $n * WINDOW, lasts[$n], exits[$n], len)),*]
            };
        }
        (trim!(0 1 2 3), reached)
    }

    /// The next windows and one more, with zeros past the input. Then how much of each is input, in
    /// every byte.
    #[inline(always)]
    fn load(&self) -> ([__m512i; ABREAST + 1], [__m512i; ABREAST + 1]) {
        let rest = self.input.get(self.base..).unwrap_or_default();
        let (mut bytes, mut lens) =
            ([vector([0; 64]); ABREAST + 1], [vector([WINDOW as u8; 64]); ABREAST + 1]);
        if rest.len() >= size_of_val(&bytes) {
            for (index, bytes) in bytes.iter_mut().enumerate() {
                *bytes = load(&rest[index * WINDOW..]);
            }
        } else {
            cold_path();
            for (index, (bytes, lens)) in bytes.iter_mut().zip(&mut lens).enumerate() {
                let start = rest.len().min(index * WINDOW);
                let len = WINDOW.min(rest.len() - start);
                // SAFETY: those bytes are within `rest`.
                *bytes = unsafe { self.isa.load_first(Source::new(rest).add(start), len) };
                *lens = vector([len as u8; 64]);
            }
        }
        (bytes, lens)
    }
}

impl Reached {
    /// Goes on through the window at `base`, and returns those of its elements that are real and
    /// common.
    #[inline(always)]
    fn pass(
        &mut self,
        found: WindowTags,
        base: usize,
        last: __m512i,
        exit: __m512i,
        input_len: usize,
    ) -> WindowTags {
        if self.is_at_uncommon || self.position >= input_len {
            return WindowTags { count: 0, ..found };
        }
        self.is_at_uncommon = first_byte(exit) == STOP;
        self.position = base
            + usize::from(if self.is_at_uncommon { first_byte(last) } else { first_byte(exit) });
        WindowTags { count: found.count - usize::from(self.is_at_uncommon), ..found }
    }
}

/// For each byte, where an element that starts there ends, and its hop of one.
#[inline(always)]
fn ends_and_hops(_isa: Avx512, bytes: __m512i, len: __m512i) -> (__m512i, __m512i) {
    const POSITIONS: __m512i = vector(lanes!(64, |lane| lane));
    const LITERAL_SIZES: __m512i =
        vector(lanes!(64, |head| if head < 60 { head as u8 + 2 } else { STOP }));
    const COPY_SIZES: __m512i = vector(lanes!(64, |tag| [0, 2, 3, STOP][tag % 4]));

    // SAFETY: the argument proves the features.
    unsafe {
        let sizes = _mm512_mask_permutexvar_epi8(
            _mm512_permutexvar_epi8(bytes, COPY_SIZES),
            _mm512_testn_epi8_mask(bytes, _mm512_set1_epi8(3)),
            _mm512_srli_epi16::<2>(bytes),
            LITERAL_SIZES,
        );
        // A signed saturating add stops at `STOP`.
        let ends = _mm512_adds_epi8(sizes, POSITIONS);
        (ends, _mm512_mask_blend_epi8(_mm512_cmplt_epu8_mask(ends, len), POSITIONS, ends))
    }
}

#[inline(always)]
fn first_byte(bytes: __m512i) -> u8 {
    load(&[bytes])
}
