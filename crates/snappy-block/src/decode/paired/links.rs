//! Makes the links of a stretch: first one for each element, and then the pairs.

use std::arch::x86_64::*;

use crate::cpu::avx2::Avx2;
use crate::cpu::lanes;
use crate::format::MAX_SHORT_LITERAL;
use crate::memory::{Source, UninitArray, load};

/// Long enough that the loops' mispredicted exits cost little; short enough to stay in the L1
/// cache.
pub(super) const STRETCH: usize = 1024;
/// A common element that starts in a stretch ends less than this far past it.
pub(super) const OVERRUN: usize = 64;
/// The positions that are linked at once.
pub(super) const GROUP: usize = 32;
/// The most of a literal that one move takes. Two moves then make just the common literals.
pub(super) const LITERAL_PIECE: u8 = MAX_SHORT_LITERAL as u8 / 2;

/// The link at each position of a stretch.
#[repr(C)]
pub(super) struct Links {
    /// The size of its one or two elements, or zero if there is no link.
    pub(super) sizes: UninitArray<u8, { STRETCH + OVERRUN }>,
    /// The distance to the element of its second move.
    pub(super) distances: UninitArray<u8, { STRETCH + OVERRUN }>,
    /// The length of its first move.
    pub(super) first_lens: UninitArray<u8, STRETCH>,
    /// The length of the last or only move of the element here.
    pub(super) last_lens: UninitArray<u8, STRETCH>,
    /// The offset of the element here, or zero for a literal.
    pub(super) offsets: UninitArray<u16, STRETCH>,
}

impl Links {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            sizes: UninitArray::new(),
            distances: UninitArray::new(),
            first_lens: UninitArray::new(),
            last_lens: UninitArray::new(),
            offsets: UninitArray::new(),
        }
    }

    /// Links the `size` bytes at `input`. No link covers an element that starts after them.
    ///
    /// # Safety
    ///
    /// `size` is whole groups, and at most [`STRETCH`]. Two more bytes are readable.
    #[inline(always)]
    pub(super) unsafe fn fill<const WIDTH: usize>(
        &mut self,
        isa: Avx2,
        input: Source,
        size: usize,
    ) {
        // SAFETY: the caller's promise. The second loop reads only what has been written.
        unsafe {
            // Until its links are paired, a group keeps its pairable sizes in place of its distances.
            self.distances.write(size, [0_u8; 16]);
            self.sizes.write(size, [0_u8; OVERRUN]);
            for at in (0..size).step_by(GROUP) {
                let single = link::<WIDTH>(isa, input.add(at).array());
                self.sizes.write(at, single.sizes);
                self.distances.write(at, single.pairable_sizes);
                self.first_lens.write(at, single.first_lens);
                self.last_lens.write(at, single.last_lens);
                self.offsets.write(at, single.offsets);
            }
            // As one loop with the first, this runs out of registers.
            for at in (0..size).step_by(GROUP) {
                let (mut sizes, mut first_lens) = (self.sizes.read(at), self.first_lens.read(at));
                let pairable_sizes = [self.distances.read(at), self.distances.read(at + 16)];
                let distances =
                    pair(isa, &mut sizes, &mut first_lens, self.last_lens.read(at), pairable_sizes);
                self.sizes.write(at, sizes);
                self.first_lens.write(at, first_lens);
                self.distances.write(at, distances);
            }
        }
    }
}

/// For each position, the link that covers only the element that would start there.
pub(super) struct SingleLinks {
    /// Zero if the element is uncommon, or if one of its moves would overlap itself. Its lengths
    /// and its offset then have no meaning.
    pub(super) sizes: [u8; GROUP],
    /// The same, but also zero if the element takes two moves.
    pub(super) pairable_sizes: [u8; GROUP],
    /// The length of the first move, which takes only what the last cannot.
    pub(super) first_lens: [u8; GROUP],
    pub(super) last_lens: [u8; GROUP],
    pub(super) offsets: [u16; GROUP],
}

/// Reads each of a group of bytes as a tag, and gives that element a link of its own. One move
/// takes at most `WIDTH` bytes of a copy, or [`LITERAL_PIECE`] bytes of a literal. `WIDTH` is 32 or
/// 64.
#[inline(always)]
pub(super) fn link<const WIDTH: usize>(_isa: Avx2, bytes: &[u8; GROUP + 2]) -> SingleLinks {
    let (tags, second, third) = (load(bytes), load(&bytes[1..]), load(&bytes[2..]));
    // SAFETY: the first argument proves the features.
    unsafe {
        let kinds = _mm256_and_si256(tags, _mm256_set1_epi8(3));
        // One of four bytes: for a literal, a near copy, a copy and a far copy.
        macro_rules! by_kind {
            ($($byte:expr),*) => {
                _mm256_shuffle_epi8(_mm256_set1_epi32(i32::from_le_bytes([$($byte),*])), kinds)
            };
        }
        let heads = _mm256_and_si256(_mm256_srli_epi16::<2>(tags), by_kind![63, 7, 63, 0]);
        let lens = _mm256_add_epi8(heads, by_kind![1, 4, 1, 1]);
        let has_no_offset = by_kind![255, 0, 0, 255];
        let low = _mm256_andnot_si256(has_no_offset, second);
        let high = _mm256_or_si256(
            _mm256_and_si256(_mm256_srli_epi16::<5>(tags), by_kind![0, 7, 0, 0]),
            _mm256_and_si256(third, by_kind![0, 0, 255, 0]),
        );
        let sizes = _mm256_add_epi8(_mm256_and_si256(lens, has_no_offset), by_kind![1, 2, 3, 0]);

        let widths = by_kind![LITERAL_PIECE, WIDTH as u8, WIDTH as u8, 0];
        let last_lens = _mm256_min_epu8(lens, widths);
        let first_lens = _mm256_sub_epi8(lens, last_lens);
        // Both are zero only for a copy whose offset is all in `low`.
        let is_close = _mm256_cmpeq_epi8(high, has_no_offset);
        let limits = _mm256_or_si256(low, _mm256_andnot_si256(is_close, widths));
        let limits = _mm256_min_epu8(limits, widths);
        let needs_care = _mm256_cmpgt_epi8(_mm256_max_epu8(first_lens, last_lens), limits);

        let (even, odd) = (_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high));
        let offsets = [
            _mm256_permute2x128_si256::<0x20>(even, odd),
            _mm256_permute2x128_si256::<0x31>(even, odd),
        ];
        SingleLinks {
            sizes: load(&[_mm256_andnot_si256(needs_care, sizes)]),
            pairable_sizes: load(&[_mm256_andnot_si256(_mm256_cmpgt_epi8(lens, limits), sizes)]),
            last_lens: load(&[last_lens]),
            first_lens: load(&[first_lens]),
            offsets: load(&offsets),
        }
    }
}

/// Adds the next element to each link, if each of the two takes one move and the next starts in
/// the same 16 positions or in the 16 after them. Returns the distance to each element that was
/// added, and zero where none was. The last argument is the group's pairable sizes, and those 16 on.
#[inline(always)]
pub(super) fn pair(
    _isa: Avx2,
    sizes: &mut __m256i,
    first_lens: &mut __m256i,
    last_lens: __m256i,
    [pairable, pairable_16_on]: [__m256i; 2],
) -> __m256i {
    /// A shuffle reads an index's low four bits, and gives zero if its top bit is set. Adding
    /// this to an index sets that bit from 16 on.
    const BIAS: i8 = 0x70;

    // SAFETY: the first argument proves the features.
    unsafe {
        // An element that cannot be paired ends at its own position, and so finds a zero.
        let ends = _mm256_add_epi8(pairable, load(&const { lanes!(32, |lane| lane % 16) }));
        let ends_16_on = _mm256_sub_epi8(ends, _mm256_set1_epi8(16));
        let bias = _mm256_set1_epi8(BIAS);
        let added_sizes = _mm256_or_si256(
            _mm256_shuffle_epi8(pairable, _mm256_add_epi8(ends, bias)),
            _mm256_shuffle_epi8(pairable_16_on, _mm256_adds_epu8(ends_16_on, bias)),
        );
        let is_single = _mm256_cmpeq_epi8(added_sizes, _mm256_setzero_si256());
        let paired_lens = _mm256_andnot_si256(is_single, last_lens);
        *sizes = _mm256_add_epi8(*sizes, added_sizes);
        *first_lens = _mm256_or_si256(*first_lens, paired_lens);
        _mm256_andnot_si256(is_single, pairable)
    }
}
