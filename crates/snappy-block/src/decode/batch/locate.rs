//! The first pass: lists a batch of elements.

use std::arch::x86_64::*;

use super::LANES;
use super::window::{ABREAST, WINDOW, Windows};
use crate::compiler::cold_path;
use crate::cpu::avx512::{Avx512, vector};
use crate::cpu::lanes;
use crate::decode::cursor::Corrupt;
use crate::format::{self, Element};
use crate::memory::UninitArray;

/// A batch ends once it has this many elements or this much input: enough that the loops'
/// mispredicted exits cost little, and little enough to stay in the L1 cache.
const ENOUGH_ELEMENTS: usize = 768;
const ENOUGH_INPUT: usize = 3072;
/// A literal up to this long is listed as several short ones. A longer one ends the batch.
const MAX_LISTED_LITERAL: usize = 256;
/// So does any that comes within this many elements of the last.
const MIN_GAP: usize = 8;
/// The length of those short literals.
const LITERAL_PART: usize = 32;
pub(super) const MAX_ELEMENTS: usize = ENOUGH_ELEMENTS + (ABREAST + 1) * LANES;
pub(super) const MAX_INPUT: usize = ENOUGH_INPUT + (ABREAST + 1) * WINDOW + MAX_LISTED_LITERAL;

/// Room for a batch's elements, and for a vector past the last.
pub(super) struct Elements {
    /// Each tag, in both bytes. None is a far copy's, and a literal's head is its length less one.
    tags: UninitArray<u16, { MAX_ELEMENTS + LANES }>,
    /// The two bytes after a copy's tag, or the position before a literal's bytes.
    operands: UninitArray<u16, { MAX_ELEMENTS + LANES }>,
}

/// The elements of the first `size` bytes of some input.
pub(super) struct Listed<'a> {
    elements: &'a Elements,
    count: usize,
    size: usize,
}

impl Listed<'_> {
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The tags and operands. The last vector is filled up with [`Listed::padding`].
    #[inline(always)]
    pub(super) fn vectors(&self) -> impl Iterator<Item = (__m512i, __m512i)> {
        let Elements { tags, operands } = self.elements;
        (0..self.count.div_ceil(LANES)).map(
            // SAFETY: `locate` has written a vector past the last element.
            #[inline(always)]
            |index| unsafe { (tags.read(index * LANES), operands.read(index * LANES)) },
        )
    }

    /// How many one-byte literals follow the real elements.
    #[inline(always)]
    pub(super) fn padding(&self) -> usize {
        self.count.next_multiple_of(LANES) - self.count
    }
}

impl Elements {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { tags: UninitArray::new(), operands: UninitArray::new() }
    }

    /// Lists elements from the start of `input`, which is a common one.
    #[inline(always)]
    pub(super) fn locate(&mut self, isa: Avx512, input: &[u8]) -> Result<Listed<'_>, Corrupt> {
        self.tags.discard();
        self.operands.discard();
        let (mut count, mut size) = (0, 0);
        loop {
            let before = count;
            let is_at_uncommon;
            (count, size, is_at_uncommon) = self.list_common(isa, input, count, size);
            if !is_at_uncommon || count - before < MIN_GAP {
                break;
            }
            cold_path();
            let Some((len, rest)) = split_listed_literal(&input[size..]) else { break };
            size = input.len() - rest.len();
            count = self.list_literal(isa, count, size - len, len);
        }
        if size > input.len() {
            return Err(Corrupt);
        }
        assert!(size <= MAX_INPUT && count <= MAX_ELEMENTS);
        // SAFETY: that was just checked.
        unsafe { self.store(count, vector([0; 64]), vector([0; 64])) };
        Ok(Listed { elements: self, count, size })
    }

    /// Lists common elements from `position`, after `count` others. Returns the new count, the
    /// position reached, and whether an uncommon element is there.
    #[inline(always)]
    fn list_common(
        &mut self,
        isa: Avx512,
        input: &[u8],
        mut count: usize,
        mut position: usize,
    ) -> (usize, usize, bool) {
        let mut windows = Windows::new(isa, input, position);
        while position < input.len() && count < ENOUGH_ELEMENTS && position < ENOUGH_INPUT {
            let (all, reached) = windows.advance();
            for found in &all {
                // SAFETY: each window adds at most a vector to a count that was not yet enough.
                unsafe { self.store(count, found.tags, found.operands) };
                count += found.count;
            }
            position = reached.position;
            if reached.is_at_uncommon {
                return (count, position, true);
            }
        }
        (count, position, false)
    }

    /// Lists the `len` bytes at `position` as short literals, and returns the new count.
    #[inline(always)]
    fn list_literal(&mut self, _isa: Avx512, count: usize, position: usize, len: usize) -> usize {
        assert!(count <= MAX_ELEMENTS);
        // SAFETY: the argument proves the features, and the count was just checked.
        unsafe {
            let parts = _mm512_slli_epi16::<{ LITERAL_PART.ilog2() }>(vector(
                const { lanes!(64, |lane| lane / 2 * (1 - lane % 2)) },
            ));
            let heads = _mm512_min_epu16(
                _mm512_sub_epi16(_mm512_set1_epi16(len as i16 - 1), parts),
                _mm512_set1_epi16(LITERAL_PART as i16 - 1),
            );
            let tags = _mm512_mullo_epi16(heads, _mm512_set1_epi16(0x0404));
            self.store(
                count,
                tags,
                _mm512_add_epi16(parts, _mm512_set1_epi16(position as i16 - 1)),
            );
        }
        count + len.div_ceil(LITERAL_PART)
    }

    /// # Safety
    ///
    /// `index` is at most [`MAX_ELEMENTS`].
    #[inline(always)]
    unsafe fn store(&mut self, index: usize, tags: __m512i, operands: __m512i) {
        // SAFETY: the arrays have a vector to spare.
        unsafe {
            self.tags.write(index, tags);
            self.operands.write(index, operands);
        }
    }
}

/// The length of the literal that starts `input` if a batch can take it, and the input after it.
#[inline(always)]
fn split_listed_literal(input: &[u8]) -> Option<(usize, &[u8])> {
    match format::split_element(input)? {
        (Element::Literal(bytes), rest) if bytes.len() <= MAX_LISTED_LITERAL => {
            Some((bytes.len(), rest))
        }
        _ => None,
    }
}
