//! Finds the error that snap gives for a block.
//!
//! The engine's errors have fewer variants and other numbers. So after the engine has refused a
//! block, this module walks the block again, without producing any output.

use crate::error::{Error, Result};

const MAX_VARINT_LEN: usize = 5;
/// From this value on, a literal's tag gives the size of a length field instead of a length.
const FIRST_LONG_LITERAL: u64 = 60;

/// Why the engine could not decompress `block` into `available` bytes.
#[cold]
pub(crate) fn refusal(block: &[u8], available: usize) -> Error {
    match check(block, available as u64) {
        Err(error) => error,
        // A valid block is refused only if there is no memory for its contents.
        Ok(declared) => Error::too_big(declared),
    }
}

/// Returns the length that `block` declares, if the block is valid.
fn check(block: &[u8], available: u64) -> Result<u64> {
    let (declared, mut rest) = split_length(block)?;
    if declared > available {
        return Err(Error::BufferTooSmall { given: available, min: declared });
    }
    let mut produced = 0;
    while let Some((&tag, after)) = rest.split_first() {
        rest = after;
        produced += match tag & 3 {
            0 => skip_literal(tag, &mut rest, declared - produced)?,
            _ => skip_copy(tag, &mut rest, produced, declared - produced)?,
        };
    }
    if produced < declared {
        return Err(Error::HeaderMismatch { expected_len: declared, got_len: produced });
    }
    Ok(declared)
}

/// Splits a block into its declared length and its elements.
fn split_length(block: &[u8]) -> Result<(u64, &[u8])> {
    if block.is_empty() {
        return Err(Error::Empty);
    }
    let last = block.iter().take(MAX_VARINT_LEN).position(|&byte| byte < 0x80);
    let (digits, elements) = block.split_at(last.ok_or(Error::Header)? + 1);
    let declared = digits.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f));
    if declared > u32::MAX.into() {
        return Err(Error::too_big(declared));
    }
    Ok((declared, elements))
}

/// Moves `rest` past a literal, and returns the literal's length.
fn skip_literal(tag: u8, rest: &mut &[u8], dst_len: u64) -> Result<u64> {
    let error = |len, rest: &[u8]| Error::Literal { len, src_len: rest.len() as u64, dst_len };
    let len = 1 + match u64::from(tag >> 2) {
        short @ ..FIRST_LONG_LITERAL => short,
        long => {
            let width = long - FIRST_LONG_LITERAL + 1;
            take_number(rest, width).ok_or_else(|| error(width, rest))?
        }
    };
    if len > dst_len.min(rest.len() as u64) {
        return Err(error(len, rest));
    }
    *rest = &rest[len as usize..];
    Ok(len)
}

/// Moves `rest` past a copy, and returns the copy's length.
fn skip_copy(tag: u8, rest: &mut &[u8], dst_pos: u64, dst_len: u64) -> Result<u64> {
    let head = u64::from(tag >> 2);
    let (len, width, high_bits) = match tag & 3 {
        1 => (4 + (head & 7), 1, head >> 3 << 8),
        2 => (head + 1, 2, 0),
        _ => (head + 1, 4, 0),
    };
    let Some(low_bits) = take_number(rest, width) else {
        return Err(Error::CopyRead { len: width, src_len: rest.len() as u64 });
    };
    let offset = high_bits | low_bits;
    if offset == 0 || offset > dst_pos {
        return Err(Error::Offset { offset, dst_pos });
    }
    if len > dst_len {
        return Err(Error::CopyWrite { len, dst_len });
    }
    Ok(len)
}

/// Takes a little-endian number of `width` bytes, or nothing if `rest` is too short.
fn take_number(rest: &mut &[u8], width: u64) -> Option<u64> {
    let digits;
    (digits, *rest) = rest.split_at_checked(width as usize)?;
    Some(digits.iter().rfold(0, |high, &byte| high << 8 | u64::from(byte)))
}

#[test]
fn a_valid_block_that_was_refused_is_too_big() {
    assert_eq!(refusal(b"\x02\x04ab", usize::MAX), Error::too_big(2));
}
