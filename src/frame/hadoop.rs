//! Hadoop's records, and the two ways in which writers spell an empty record.
//!
//! Hadoop writes an empty record as a zero length. python-snappy adds an empty block after it:
//!
//! ```text
//! python-snappy's empty record            00000000  00000001 00
//! Hadoop's, then a record of one byte     00000000  00000001 00000003 01 00 xx
//! ```
//!
//! The first is a prefix of the second, so the bytes that follow must decide which it is.

use super::piece::{LENGTH_LEN, Piece, block, length_at};
use super::zeros;
use crate::error::{Error, ErrorKind};

const EMPTY_BLOCK: &[u8] = b"\0\0\0\x01\0";
/// The rest of a record that holds one zero byte. A record of 769 bytes starts the same way.
const ZERO_BYTE_RECORD: &[u8] = b"\0\0\x03\x01\0\0";
/// 769 as a block states it.
const VARINT_769: &[u8] = b"\x81\x06";

/// Where a reader is in a Hadoop stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hadoop {
    /// Before a record, and after a block that ends with this many zeros. A run of zeros that starts
    /// inside a literal goes unseen there, so those count towards the run.
    AfterRecord { zeros: u16 },
    /// Before a record, and after an empty record that ends a run of this many zeros.
    AfterEmptyRecord { zeros: u16 },
    /// With this many plain bytes still to come.
    InRecord { left: u32 },
    /// After an empty record and [`EMPTY_BLOCK`], which may yet be the start of a one-byte record.
    AfterEmptyBlock,
    /// It was. The first byte of the block's size has been consumed.
    InOneByteRecord,
}

impl Hadoop {
    pub(super) const START: Self = Self::AfterRecord { zeros: 0 };

    pub(super) fn after_block(left: u32, zeros: u16) -> Self {
        if left == 0 { Self::AfterRecord { zeros } } else { Self::InRecord { left } }
    }

    pub(super) fn parse(self, input: &[u8], max_len: usize) -> Result<Piece<Self>, Error> {
        let Some(first) = length_at(input, 0) else { return Ok(Piece::Need(LENGTH_LEN)) };
        match self {
            Self::AfterRecord { zeros } | Self::AfterEmptyRecord { zeros } if first == 0 => {
                match zeros + LENGTH_LEN as u16 {
                    zeros if usize::from(zeros) >= zeros::MAX_RUN => {
                        Err(Error::from(ErrorKind::ZeroRun).with_hint(zeros::HINT))
                    }
                    zeros => Ok(skip(LENGTH_LEN, Self::AfterEmptyRecord { zeros })),
                }
            }
            Self::AfterEmptyRecord { .. } if input.starts_with(EMPTY_BLOCK) => {
                Ok(skip(EMPTY_BLOCK.len(), Self::AfterEmptyBlock))
            }
            Self::AfterEmptyRecord { .. } if EMPTY_BLOCK.starts_with(input) => {
                Ok(Piece::Need(EMPTY_BLOCK.len()))
            }
            Self::AfterRecord { .. } | Self::AfterEmptyRecord { .. } => {
                match length_at(input, LENGTH_LEN) {
                    Some(size) => block(input, 2 * LENGTH_LEN, size, Some(first), max_len),
                    None => Ok(Piece::Need(2 * LENGTH_LEN)),
                }
            }
            Self::InRecord { left } => block(input, LENGTH_LEN, first, Some(left), max_len),
            Self::AfterEmptyBlock => Ok(after_empty_block(input)),
            Self::InOneByteRecord => block(input, LENGTH_LEN - 1, first >> 8, Some(1), max_len),
        }
    }

    /// The state in which to read `rest`, if knowing that nothing follows it settles what it is.
    pub(super) fn at_end(self, rest: &[u8]) -> Option<Self> {
        (self == Self::AfterEmptyBlock && rest.starts_with(ZERO_BYTE_RECORD))
            .then_some(Self::InOneByteRecord)
    }
}

fn after_empty_block(input: &[u8]) -> Piece<Hadoop> {
    // A block of one byte takes three bytes, or up to seven if its literal is spelt wastefully.
    let is_one_byte_record = match input {
        _ if input.starts_with(ZERO_BYTE_RECORD) => match input.get(6..10) {
            Some(next) => next[..2] == [0, 0] || next[2..] != *VARINT_769,
            None => return Piece::Need(10),
        },
        [0, 0, 3..=7, 1, rest @ ..] => match rest.get(..2) {
            Some(literal) => literal != [0, 0],
            None => return Piece::Need(6),
        },
        _ => false,
    };
    skip(0, if is_one_byte_record { Hadoop::InOneByteRecord } else { Hadoop::START })
}

fn skip(size: usize, next: Hadoop) -> Piece<Hadoop> {
    Piece::Skip { size, next }
}
