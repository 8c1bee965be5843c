//! The vocabulary of the block format.
//!
//! A block is its plain length as a varint, then elements. The low two bits of an element's first
//! byte, its tag, give its kind; the other six are called its head here.

use std::mem::MaybeUninit;

use crate::compiler::{cold_path, select_unpredictable};
use crate::memory::{Source, Target};

/// Bytes taken from the input. A head below 60 is the length less one.
pub(crate) const LITERAL: u8 = 0;
/// A copy of 4 to 11 bytes with an 11-bit offset.
pub(crate) const NEAR_COPY: u8 = 1;
/// A copy of 1 to 64 bytes with a 16-bit offset.
pub(crate) const COPY: u8 = 2;
/// A copy of 1 to 64 bytes with a 32-bit offset. Read, never written.
pub(crate) const FAR_COPY: u8 = 3;

/// The longest literal whose length fits in its tag.
pub(crate) const MAX_SHORT_LITERAL: usize = 60;
pub(crate) const MAX_COPY: usize = 64;
pub(crate) const MAX_VARINT_LEN: usize = 5;

/// Whether `tag` starts a short literal or a copy with an offset of up to 16 bits. The fast loops
/// take only these; nearly every element is one.
#[inline(always)]
pub(crate) const fn is_common(tag: u8) -> bool {
    match tag & 3 {
        LITERAL => (tag >> 2) < MAX_SHORT_LITERAL as u8,
        FAR_COPY => false,
        _ => true,
    }
}

/// What a tag and the bytes after it say.
#[derive(Clone, Copy)]
pub(crate) enum Element<'a> {
    Literal(&'a [u8]),
    Copy { offset: usize, len: usize },
}

/// Splits off the first element, unless it is cut short.
#[inline(always)]
pub(crate) fn split_element(elements: &[u8]) -> Option<(Element<'_>, &[u8])> {
    let (&tag, rest) = elements.split_first()?;
    let head = usize::from(tag >> 2);
    let kind = tag & 3;
    if kind == LITERAL {
        let (last, rest) = match head {
            ..MAX_SHORT_LITERAL => (head, rest),
            MAX_SHORT_LITERAL => split_number(rest, 1)?,
            _ => split_number(rest, head + 1 - MAX_SHORT_LITERAL)?,
        };
        let (bytes, rest) = rest.split_at_checked(last.checked_add(1)?)?;
        return Some((Element::Literal(bytes), rest));
    }
    if kind == FAR_COPY {
        cold_path();
        let (offset, rest) = split_number(rest, 4)?;
        return Some((Element::Copy { offset, len: head + 1 }, rest));
    }
    // The two common kinds come in no order that a branch could predict.
    let (operand, rest) = rest.split_at_checked(kind.into())?;
    let is_near = kind == NEAR_COPY;
    let high = select_unpredictable(is_near, head >> 3, (*operand.last()?).into());
    let len = select_unpredictable(is_near, 4 + (head & 7), head + 1);
    Some((Element::Copy { offset: high << 8 | usize::from(*operand.first()?), len }, rest))
}

/// Splits off a little-endian number of one to four bytes.
#[inline(always)]
fn split_number(bytes: &[u8], width: usize) -> Option<(usize, &[u8])> {
    let (digits, rest) = bytes.split_at_checked(width)?;
    let number = match bytes.first_chunk() {
        Some(&word) => u32::from_le_bytes(word) & u32::MAX >> (32 - 8 * width),
        None => digits.iter().rfold(0, |high, &byte| high << 8 | u32::from(byte)),
    };
    Some((number as usize, rest))
}

/// Copies the bytes of a literal of any length.
///
/// A long `memcpy` uses `rep movsb`, which on a Zen 4 is eight times slower if the destination is
/// just past the source within its page. A literal's few bytes of tag put it exactly there, between
/// two buffers that start on a page. Short pieces take a loop of vectors instead.
///
/// # Safety
///
/// The bytes at `to` are writable, and are not among `bytes`.
#[inline(always)]
pub(crate) unsafe fn copy_literal(bytes: &[u8], to: Target) {
    const PIECE: usize = 2048;

    let from = Source::new(bytes);
    // SAFETY: the caller's promise.
    unsafe {
        if bytes.len() <= PIECE || to.addr().wrapping_sub(from.addr()) % 4096 >= 32 {
            return to.copy_from_nonoverlapping(from, bytes.len());
        }
        cold_path();
        for (index, piece) in bytes.chunks(PIECE).enumerate() {
            to.add(index * PIECE).copy_from_nonoverlapping(Source::new(piece), piece.len());
        }
    }
}

/// Splits a block into its declared length and its elements.
#[inline]
pub(crate) fn split_length(block: &[u8]) -> Option<(u32, &[u8])> {
    let mut value = 0;
    for (index, &byte) in block.iter().take(MAX_VARINT_LEN).enumerate() {
        value |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            return Some((value.try_into().ok()?, &block[index + 1..]));
        }
    }
    None
}

#[inline]
pub(crate) fn write_length(mut len: usize, space: &mut [MaybeUninit<u8>]) -> usize {
    let mut size = 0;
    while len >= 0x80 {
        space[size].write(len as u8 | 0x80);
        (len, size) = (len >> 7, size + 1);
    }
    space[size].write(len as u8);
    size + 1
}
