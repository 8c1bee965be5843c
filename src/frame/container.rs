//! Kafka's and Hadoop's containers: raw blocks behind 32-bit big-endian lengths, with no checksum.
//!
//! ```text
//! xerial   header  size block  size block  ...
//! Hadoop   plain length  size block [size block ...]  plain length  size block  ...
//!          `--------------- a record --------------'
//! ```

use super::data::{DataChunk, Payload};
use super::hadoop::Hadoop;
use super::piece::{LENGTH_LEN, Piece, block, length_at};
use crate::config::Format;
use crate::error::{Error, ErrorKind};

/// The magic, a version and the oldest compatible version.
pub(super) const XERIAL_HEADER: &[u8] = b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01";
/// All of the header that is checked, as some writers have the versions little-endian.
pub(super) const XERIAL_MAGIC: &[u8] = XERIAL_HEADER.split_at(8).0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Xerial,
    Hadoop(Hadoop),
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
    pub(super) fn parse(self, input: &[u8], max_len: usize) -> Result<Piece<Self>, Error> {
        match (self, length_at(input, 0)) {
            (Self::Hadoop(state), _) => Ok(state.parse(input, max_len)?.map_state(Self::Hadoop)),
            (Self::Xerial, None) => Ok(Piece::Need(LENGTH_LEN)),
            (Self::Xerial, _) if input.starts_with(&XERIAL_MAGIC[..LENGTH_LEN]) => header(input),
            (Self::Xerial, Some(size)) => block(input, LENGTH_LEN, size, None, max_len),
        }
    }
}

fn header(input: &[u8]) -> Result<Piece<Container>, Error> {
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
