//! The error of every call.

use std::{fmt, io};

/// What went wrong, with the numbers involved.
///
/// Each converts to [`io::ErrorKind::InvalidData`] unless it names another kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input is empty. Even a block of nothing takes one byte.
    Empty,
    /// The block does not start with a valid length.
    Header,
    /// The block's elements do not add up to the length that it declares.
    #[non_exhaustive]
    Length {
        /// The plain length that the block declares.
        declared: usize,
    },
    /// A copy has offset zero, or reaches back before the start of the block.
    #[non_exhaustive]
    CopyOffset {
        /// How far back the copy reaches.
        offset: usize,
        /// How many bytes the block had produced by then.
        produced: usize,
    },
    /// The block is complete, and more bytes follow it, such as Avro's checksum.
    #[non_exhaustive]
    TrailingBytes {
        /// The size of the block.
        block_size: usize,
        /// How many bytes follow it.
        extra: usize,
    },
    /// The input is not a raw block, and starts as another format does.
    #[non_exhaustive]
    OtherFormat {
        /// That format, in words for a message.
        name: &'static str,
        /// The end of the message, which names the API that reads the format. It may be empty.
        advice: &'static str,
    },
    /// The block declares more than the caller allows.
    #[non_exhaustive]
    OutputLimit {
        /// The limit, in plain bytes.
        limit: usize,
    },
    /// The slice given for the output is too short. Converts to `InvalidInput`.
    #[non_exhaustive]
    OutputTooSmall {
        /// The length of the output.
        needed: usize,
        /// The length of the slice.
        available: usize,
    },
    /// There is no memory for the length that the block declares. Converts to `OutOfMemory`.
    #[non_exhaustive]
    OutOfMemory {
        /// The plain length that the block declares.
        len: usize,
    },
    /// The input is 4 GiB or longer, which the format cannot express. Converts to `InvalidInput`.
    #[non_exhaustive]
    InputTooLarge {
        /// The length of the input.
        len: usize,
    },
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => {
                f.write_str("the input is empty, and a Snappy block takes at least a byte")
            }
            Self::Header => f.write_str("a Snappy block does not start with a valid length"),
            Self::Length { declared } => {
                write!(f, "a Snappy block does not hold the {declared} bytes that it declares")
            }
            Self::CopyOffset { offset, produced } => write!(
                f,
                "a Snappy copy has offset {offset} after only {produced} bytes of its block"
            ),
            Self::TrailingBytes { block_size, extra } => {
                write!(f, "a complete Snappy block of {block_size} bytes has {extra} more after it")
            }
            Self::OtherFormat { name, advice } => {
                write!(f, "not a raw Snappy block: it is {name}{advice}")
            }
            Self::OutputLimit { limit } => {
                write!(f, "the decompressed data exceeds the limit of {limit} bytes")
            }
            Self::OutputTooSmall { needed, available } => {
                write!(f, "the output takes {needed} bytes, and its slice has {available}")
            }
            Self::OutOfMemory { len } => {
                write!(f, "there is no memory for the {len} bytes that a Snappy block declares")
            }
            Self::InputTooLarge { len } => {
                write!(f, "{len} bytes do not fit in one raw Snappy block")
            }
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::OutputTooSmall { .. } | Error::InputTooLarge { .. } => {
                io::ErrorKind::InvalidInput
            }
            Error::OutOfMemory { .. } => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
