//! Decodes common elements one after another, without branching on their kind.

use std::hint::select_unpredictable;

use super::output::{Element, Output};
use crate::block::cpu::Kernels;
use crate::block::format::{self, LITERAL, MAX_COPY, NEAR_COPY};
use crate::error::Error;

/// How far past a tag the loop may read: a literal is moved at the width of the longest copy.
pub(super) const LOOKAHEAD: usize = MAX_COPY + 1;

/// Decodes up to an uncommon element, or to within [`LOOKAHEAD`] of the end of `input`. Returns
/// how many bytes that took.
#[inline(always)]
pub(super) fn decode<K: Kernels>(
    kernels: K,
    input: &[u8],
    output: &mut Output<'_>,
) -> Result<usize, Error> {
    /// Lets the caller go back to batches once a stretch has proved to be long.
    const MAX_STRETCH: usize = 1024;

    let len = if K::VECTOR { input.len().min(MAX_STRETCH) } else { input.len() };
    decode_with_lookahead(kernels, &input[..len], output)
}

/// Like [`decode`], for the last bytes of a block. They are copied and padded so that the same loop
/// serves. If their last element is cut short, more than `input.len()` is returned.
#[inline(always)]
pub(super) fn decode_tail(
    kernels: impl Kernels,
    input: &[u8],
    output: &mut Output<'_>,
) -> Result<usize, Error> {
    let mut padded = [0; 2 * LOOKAHEAD];
    padded[..input.len()].copy_from_slice(input);
    decode_with_lookahead(kernels, &padded[..input.len() + LOOKAHEAD], output)
}

#[inline(always)]
fn decode_with_lookahead(
    kernels: impl Kernels,
    input: &[u8],
    output: &mut Output<'_>,
) -> Result<usize, Error> {
    let end = input.len() - LOOKAHEAD;
    let mut at = 0;
    let mut tag = usize::from(input[0]);
    while at < end {
        if !output.has_room(0) {
            return Err(output.wrong_length());
        }
        // SAFETY: `LOOKAHEAD` bytes follow the tag, which covers the operand, both possible next
        // tags and a literal's move. The room was just checked, and lengths are from the table.
        unsafe {
            let here = input.as_ptr().add(at);
            let meaning = MEANINGS.get_unchecked(tag);
            let operand = u16::from_le_bytes(here.add(1).cast::<[u8; 2]>().read());
            let element = Element {
                back: (operand & meaning.operand_mask) as isize + meaning.back as isize,
                len: meaning.len.into(),
            };
            if !output.push::<32>(kernels, element, here) {
                if format::is_common(tag as u8) {
                    return Err(output.bad_offset(element.back as usize));
                }
                break;
            }
            // Each tag waits for the one before, and that chain sets the pace. Loading the next
            // tag both ways before choosing takes the choice out of the load's address.
            let (head, kind) = (tag >> 2, tag & 3);
            let after_literal = here.add(head + 2).read_volatile();
            let after_copy = here.add(kind + 1).read_volatile();
            let is_literal = kind == LITERAL as usize;
            tag = select_unpredictable(is_literal, after_literal as usize, after_copy as usize);
            at += select_unpredictable(is_literal, head + 2, kind + 1);
        }
    }
    Ok(at)
}

/// What a tag says. An uncommon one reads as a copy with offset zero, which ends the loop.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Meaning {
    len: u8,
    operand_mask: u16,
    back: i16,
}

static MEANINGS: [Meaning; 256] = {
    let mut table = [Meaning { len: 1, operand_mask: 0, back: 0 }; 256];
    let mut index = 0;
    while index < 256 {
        let tag = index as u8;
        let head = tag >> 2;
        let (len, operand_mask, back) = match tag & 3 {
            _ if !format::is_common(tag) => (1, 0, 0),
            LITERAL => (head + 1, 0, -1),
            NEAR_COPY => (4 + (head & 7), 0xff, (head as i16 >> 3) << 8),
            _ => (head + 1, 0xffff, 0),
        };
        table[index] = Meaning { len, operand_mask, back };
        index += 1;
    }
    table
};
