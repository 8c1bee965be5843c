//! What Kafka's and Hadoop's containers share: a raw block behind 32-bit big-endian lengths.

use snappy_block::{decompressed_len, max_compressed_len};

use super::data::{DataChunk, MAX_RATIO, MAX_VARINT_LEN, Payload};
use super::zeros;
use crate::error::{Error, ErrorKind};

pub(super) const LENGTH_LEN: usize = 4;
/// Java's lengths are signed, and a 32-bit machine needs room to spare.
const MAX_LENGTH: usize = if usize::BITS > 32 { i32::MAX as usize } else { 1 << 29 };

/// What is at the start of the input.
pub(super) enum Piece<State> {
    /// Nothing can be said until the input is this long.
    Need(usize),
    /// A block, with the lengths before it. Only its start may be there.
    Block(DataChunk),
    /// Bytes that hold nothing, such as a header or an empty record, and the state after them.
    Skip { size: usize, next: State },
}

impl<State> Piece<State> {
    pub(super) fn map_state<Outer>(self, wrap: impl FnOnce(State) -> Outer) -> Piece<Outer> {
        match self {
            Self::Need(len) => Piece::Need(len),
            Self::Block(chunk) => Piece::Block(chunk),
            Self::Skip { size, next } => Piece::Skip { size, next: wrap(next) },
        }
    }
}

/// The block of `block_size` bytes that follows `prefix_len` bytes of lengths.
pub(super) fn block<State>(
    input: &[u8],
    prefix_len: usize,
    block_size: u32,
    record_left: Option<u32>,
    max_len: usize,
) -> Result<Piece<State>, Error> {
    if block_size == 0 {
        return Err(Error::from(ErrorKind::BlockHeader).with_hint(zeros::HINT));
    }
    let (block_size, max_len) = (block_size as usize, max_len.min(MAX_LENGTH));
    let over_limit = || {
        Error::from(ErrorKind::BlockLimit { limit: max_len })
            .with_advice(", which `Config::max_block_len` sets")
    };
    if block_size > max_compressed_len(max_len).min(MAX_LENGTH) {
        return Err(over_limit());
    }
    let known_at = prefix_len + block_size.min(MAX_VARINT_LEN);
    let Some(varint) = input.get(prefix_len..known_at) else { return Ok(Piece::Need(known_at)) };
    let plain_len = decompressed_len(varint)?;
    if plain_len > max_len {
        return Err(over_limit());
    }
    // So that a few bytes cannot ask for much memory.
    if plain_len / MAX_RATIO > block_size {
        return Err(ErrorKind::BlockLength { declared: plain_len }.into());
    }
    let left = record_left.map_or(plain_len, |left| left as usize);
    let Some(record_left) = left.checked_sub(plain_len) else {
        return Err(ErrorKind::RecordLength { declared: plain_len, left }.into());
    };
    let size = prefix_len + block_size;
    let trailing_zeros = input.get(..size).map_or(0, zeros::trailing);
    let payload = Payload::Unchecked { record_left: record_left as u32, trailing_zeros };
    Ok(Piece::Block(DataChunk { size, plain_len, prefix_len, payload }))
}

pub(super) fn length_at(input: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*input.get(at..)?.first_chunk()?))
}
