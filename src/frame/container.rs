//! Kafka's and Hadoop's containers: raw blocks behind 32-bit big-endian lengths, with no checksum.
//!
//! ```text
//! xerial   header  size block  size block  ...
//! Hadoop   plain length  size block [size block ...]  plain length  size block  ...
//!          `--------------- a record --------------'
//! ```

use snappy_block::{decompressed_len, max_compressed_len};

use super::data::{DataChunk, MAX_RATIO, MAX_VARINT_LEN, Payload};
use super::hadoop::Hadoop;
use super::zeros;
use crate::config::Format;
use crate::error::{Error, ErrorKind};

/// The magic, a version and the oldest compatible version.
pub(super) const XERIAL_HEADER: &[u8] = b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01";
/// All of the header that is checked, as some writers have the versions little-endian.
pub(super) const XERIAL_MAGIC: &[u8] = XERIAL_HEADER.split_at(8).0;
pub(super) const LENGTH_LEN: usize = 4;
/// Java's lengths are signed, and a 32-bit machine needs room to spare.
const MAX_LENGTH: usize = if usize::BITS > 32 { i32::MAX as usize } else { 1 << 29 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Xerial,
    Hadoop(Hadoop),
}

/// What is at the start of the input.
pub(super) enum Piece {
    /// Nothing can be said until the input is this long.
    Need(usize),
    /// A block, with the lengths before it. Only its start may be there.
    Block(DataChunk),
    /// Bytes that hold nothing, such as a header or an empty record, and the state after them.
    Skip { size: usize, next: Container },
}

impl Container {
    pub(super) const HADOOP: Self = Self::Hadoop(Hadoop::START);

    pub(super) fn format(self) -> Format {
        match self {
            Self::Xerial => Format::Xerial,
            Self::Hadoop(_) => Format::Hadoop,
        }
    }

    pub(super) fn is_inside_record(self) -> bool {
        matches!(self, Self::Hadoop(Hadoop::InRecord { .. } | Hadoop::InOneByteRecord))
    }

    pub(super) fn pass(&mut self, chunk: DataChunk) {
        if let (Self::Hadoop(state), Payload::Unchecked { record_left, trailing_zeros }) =
            (self, chunk.payload)
        {
            *state = Hadoop::after_block(record_left, trailing_zeros);
        }
    }

    /// Reads the start of `input`, refusing a block of more than `max_len` plain bytes.
    pub(super) fn parse(self, input: &[u8], max_len: usize) -> Result<Piece, Error> {
        match (self, length_at(input, 0)) {
            (Self::Hadoop(state), _) => state.parse(input, max_len),
            (Self::Xerial, None) => Ok(Piece::Need(LENGTH_LEN)),
            (Self::Xerial, _) if input.starts_with(&XERIAL_MAGIC[..LENGTH_LEN]) => header(input),
            (Self::Xerial, Some(size)) => block(input, LENGTH_LEN, size, None, max_len),
        }
    }
}

fn header(input: &[u8]) -> Result<Piece, Error> {
    match input.get(..XERIAL_MAGIC.len()) {
        None => Ok(Piece::Need(XERIAL_MAGIC.len())),
        Some(XERIAL_MAGIC) => {
            Ok(Piece::Skip { size: XERIAL_HEADER.len(), next: Container::Xerial })
        }
        Some(_) => {
            Err(Error::from(ErrorKind::BadIdentifier).with_hint("a xerial header is damaged"))
        }
    }
}

/// The block of `block_size` bytes that follows `prefix_len` bytes of lengths.
pub(super) fn block(
    input: &[u8],
    prefix_len: usize,
    block_size: u32,
    record_left: Option<u32>,
    max_len: usize,
) -> Result<Piece, Error> {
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
