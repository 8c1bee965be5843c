//! The error of every call.

use std::{fmt, io};

/// The result of a call on a raw block.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, with the numbers involved.
///
/// The frame types return it inside an [`io::Error`] of the kind [`io::ErrorKind::Other`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The data is too long for one raw block.
    TooBig {
        /// The length of the plain data.
        given: u64,
        /// The limit on a block's plain length and on its worst-case size: `u32::MAX`.
        max: u64,
    },
    /// The output slice is too short.
    BufferTooSmall {
        /// The length of the slice.
        given: u64,
        /// The length that the call needs.
        min: u64,
    },
    /// The block has no bytes. Even a block of nothing takes one byte.
    Empty,
    /// The block does not start with a valid length.
    Header,
    /// The block ends before it has produced the length that it declares.
    HeaderMismatch {
        /// The length that the block declares.
        expected_len: u64,
        /// The length that the block produces.
        got_len: u64,
    },
    /// A literal runs past the end of the block, or past the declared length.
    Literal {
        /// The length of the literal, or the size of its length field if that field is cut.
        len: u64,
        /// How many bytes of the block are left.
        src_len: u64,
        /// How much of the declared length is left.
        dst_len: u64,
    },
    /// The block ends inside the offset of a copy.
    CopyRead {
        /// The size of the offset field.
        len: u64,
        /// How many bytes of the block are left.
        src_len: u64,
    },
    /// A copy runs past the declared length.
    CopyWrite {
        /// The length of the copy.
        len: u64,
        /// How much of the declared length is left.
        dst_len: u64,
    },
    /// A copy has offset zero, or reaches back before the start of the block.
    Offset {
        /// How far back the copy reaches.
        offset: u64,
        /// How many bytes the block had produced by then.
        dst_pos: u64,
    },
    /// The first chunk of a stream is not a stream identifier.
    StreamHeader {
        /// The type of that chunk.
        byte: u8,
    },
    /// A stream identifier does not spell `sNaPpY`.
    StreamHeaderMismatch {
        /// What it spells instead.
        bytes: Vec<u8>,
    },
    /// A chunk has a reserved type that a reader may not skip.
    UnsupportedChunkType {
        /// The type of the chunk.
        byte: u8,
    },
    /// A chunk, or the plain data in it, has a length that is not allowed.
    UnsupportedChunkLength {
        /// That length.
        len: u64,
        /// Whether the length was refused because a stream identifier must have six bytes.
        header: bool,
    },
    /// The data in a chunk does not match the chunk's checksum.
    Checksum {
        /// The masked CRC-32C that the chunk stores.
        expected: u32,
        /// The masked CRC-32C of the data.
        got: u32,
    },
}

impl Error {
    #[inline]
    pub(crate) fn too_big(given: u64) -> Self {
        Self::TooBig { given, max: u32::MAX.into() }
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("snappy: ")?;
        match self {
            Self::TooBig { given, max } => {
                write!(f, "a block for {given} bytes would not fit in memory or in {max} bytes")
            }
            Self::BufferTooSmall { given, min } => {
                write!(f, "the output needs {min} bytes, and its slice has {given}")
            }
            Self::Empty => f.write_str("the input is empty, and a block takes at least a byte"),
            Self::Header => f.write_str("a block does not start with a valid length"),
            Self::HeaderMismatch { expected_len, got_len } => {
                write!(f, "a block declares {expected_len} bytes, and holds {got_len}")
            }
            Self::Literal { len, src_len, dst_len } => write!(
                f,
                "a literal needs {len} bytes, with {src_len} left to read and {dst_len} to write"
            ),
            Self::CopyRead { len, src_len } => {
                write!(f, "a copy's offset takes {len} bytes, with {src_len} left to read")
            }
            Self::CopyWrite { len, dst_len } => {
                write!(f, "a copy makes {len} bytes, with {dst_len} left to write")
            }
            Self::Offset { offset, dst_pos } => {
                write!(f, "a copy has offset {offset} after {dst_pos} bytes of its block")
            }
            Self::StreamHeader { byte } => {
                write!(f, "the stream starts with {byte:#04x}, not with a stream identifier")
            }
            Self::StreamHeaderMismatch { bytes } => {
                write!(f, "a stream identifier spells \"{}\", not \"sNaPpY\"", bytes.escape_ascii())
            }
            Self::UnsupportedChunkType { byte } => {
                write!(f, "a chunk has the reserved type {byte:#04x}")
            }
            Self::UnsupportedChunkLength { len, header } => {
                let chunk = if *header { "a stream identifier" } else { "a chunk" };
                write!(f, "{chunk} cannot have a length of {len}")
            }
            Self::Checksum { expected, got } => {
                write!(f, "a chunk stores the checksum {expected:#010x}, and has {got:#010x}")
            }
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
