//! The error that this crate puts inside every `io::Error` it raises.

use std::borrow::Cow;
use std::{fmt, io};

use crate::format::Format;

/// What went wrong, and where in the stream.
///
/// Codecs, readers and writers return this error inside an [`io::Error`]. Use [`Error::find`] to
/// get it out. If it finds nothing, the `io::Error` came from the transport or the file system.
///
/// ```
/// use snappy_codec::{Error, ErrorKind, SnappyReader};
/// use tokio::io::AsyncReadExt;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let cut = &b"\xff\x06\x00\x00sNaPpY\x01\x09\x00\x00\xbb"[..];
/// let failure = SnappyReader::new(cut).read_u8().await.unwrap_err();
///
/// let error = Error::find(&failure).unwrap();
/// assert_eq!(error.kind(), ErrorKind::Truncated);
/// assert_eq!(error.offset(), Some(10));
/// # }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// The cause of an [`Error`], with the numbers involved.
///
/// In an [`io::Error`], the kind is [`io::ErrorKind::InvalidData`] unless the variant's description
/// names another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ended inside a chunk, an item or a record. Converts to `UnexpectedEof`.
    Truncated,
    /// The stream does not start with the identifier, or a later identifier is wrong. The message
    /// names the format that the input appears to be.
    BadIdentifier,
    /// The stream uses the framing that [`Config::accept_only`](crate::Config::accept_only) rules
    /// out.
    #[non_exhaustive]
    FormatRefused {
        /// The framing that the stream uses.
        found: Format,
    },
    /// A chunk has a reserved type that may not be skipped.
    #[non_exhaustive]
    ReservedChunk {
        /// The chunk's first byte.
        chunk_type: u8,
    },
    /// A data chunk is too short to hold its checksum, or longer than the framing allows.
    #[non_exhaustive]
    ChunkLength {
        /// The length in the chunk's header.
        len: usize,
        /// The longest that this type of chunk can be.
        max: usize,
    },
    /// A chunk declares more plain bytes than the framing allows.
    #[non_exhaustive]
    ChunkTooLarge {
        /// The plain length that the chunk declares.
        declared: usize,
        /// The most that a chunk may hold.
        max: usize,
    },
    /// A block does not start with a valid length.
    BlockHeader,
    /// A block's elements do not add up to the length that it declares.
    #[non_exhaustive]
    BlockLength {
        /// The plain length that the block declares.
        declared: usize,
    },
    /// A copy has offset zero, or reaches back before the start of its block.
    #[non_exhaustive]
    CopyOffset {
        /// How far back the copy reaches.
        offset: usize,
        /// How many bytes the block had produced by then.
        produced: usize,
    },
    /// A block is complete, and more bytes follow it.
    #[non_exhaustive]
    TrailingBytes {
        /// The size of the block.
        block_size: usize,
        /// How many bytes follow it.
        extra: usize,
    },
    /// What was given as a raw block is in another format, which the message names.
    NotABlock,
    /// The slice given for a raw block's output is too short. Converts to `InvalidInput`.
    #[non_exhaustive]
    OutputTooSmall {
        /// The length of the output.
        needed: usize,
        /// The length of the slice.
        available: usize,
    },
    /// There is no memory for the length that a block declares. Converts to `OutOfMemory`.
    #[non_exhaustive]
    OutOfMemory {
        /// The plain length that the block declares.
        len: usize,
    },
    /// A chunk's contents do not match its checksum.
    #[non_exhaustive]
    Checksum {
        /// The masked checksum in the chunk.
        stored: u32,
        /// The masked checksum of the contents.
        computed: u32,
    },
    /// Decoding would produce more than [`Config::max_output`](crate::Config::max_output), or
    /// than the cap given to [`block::decompress`](crate::block::decompress).
    #[non_exhaustive]
    OutputLimit {
        /// The limit, in plain bytes.
        limit: u64,
    },
    /// Decoding would consume more than [`Config::max_input`](crate::Config::max_input).
    #[non_exhaustive]
    InputLimit {
        /// The limit, in compressed bytes.
        limit: u64,
    },
    /// An index is required, and the stream ended without one. Converts to `UnexpectedEof`.
    MissingIndex,
    /// An index is malformed, or its entries are not where the chunks are.
    BadIndex,
    /// An index is required, and a size in it does not match the stream. The message says whether
    /// that is the plain size or the compressed size.
    #[non_exhaustive]
    IndexMismatch {
        /// The size in the index.
        stated: u64,
        /// The size of the stream.
        found: u64,
    },
    /// The input is too long for one raw block. Converts to `InvalidInput`.
    #[non_exhaustive]
    BlockTooLarge {
        /// The length of the input.
        len: usize,
    },
    /// The call or its settings are not valid, and the message says why. Converts to
    /// `InvalidInput`.
    InvalidRequest,
    /// Data was written after the stream was finished. Converts to `BrokenPipe`.
    Finished,
    /// The transport accepted no bytes of a write. Converts to `WriteZero`.
    WriteZero,
    /// A stream adapter or an HTTP body was polled again after it had passed on its source's error,
    /// or a `CompressReader`'s source ended right after an error. With `encode_raw_requests`, this
    /// also replaces the error of a body of known size that fails at once. Converts to `Other`.
    SourceFailed,
    /// An item to encode is longer than [`Config::whole_items`](crate::Config::whole_items) allows.
    /// Converts to `InvalidInput`.
    #[non_exhaustive]
    ItemTooLarge {
        /// The length of the item.
        len: usize,
        /// The longest that is allowed.
        max: usize,
    },
    /// The peer's item is longer than [`Config::whole_items`](crate::Config::whole_items) allows.
    #[non_exhaustive]
    ItemLimit {
        /// The length of the item.
        len: u64,
        /// The limit, in plain bytes.
        limit: usize,
    },
    /// An item's chunks do not add up to the length that was announced, or that was given to
    /// [`expect_item`](crate::SnappyFrameDecoder::expect_item).
    #[non_exhaustive]
    ItemLength {
        /// The length that the item should have.
        declared: u64,
    },
    /// A container's block is longer than [`Config::max_block_len`](crate::Config::max_block_len).
    #[non_exhaustive]
    BlockLimit {
        /// The limit, in plain bytes.
        limit: usize,
    },
    /// A block holds more than is left of its Hadoop record.
    #[non_exhaustive]
    RecordLength {
        /// The plain length that the block declares.
        declared: usize,
        /// The plain bytes that are left in the record.
        left: usize,
    },
    /// An HTTP body is longer or shorter than the length that it declared.
    #[non_exhaustive]
    BodyLength {
        /// The length that the body declared.
        declared: u64,
        /// How many bytes had arrived when the mismatch was found.
        found: u64,
    },
    /// A Hadoop stream has 4 KiB of zeros where a record should start. A crash probably left them.
    ZeroRun,
    /// [`Config::checked_items`](crate::Config::checked_items) is set, and the stream does not start
    /// with the mark that it asks for. The peer lacks that setting, or is not this crate.
    MissingMark,
    /// In a stream of [checked items](crate::Config::checked_items), a skippable chunk has no guard,
    /// or a chunk is not the one that its guard states. The stream is damaged.
    BadGuard,
}

/// Boxed, so that a `Result` on the hot path stays in registers.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    offset: Option<u64>,
    hint: Option<Cow<'static, str>>,
    /// Ends the message, and names the API that would help. It starts with its own punctuation.
    advice: &'static str,
}

impl Error {
    /// Returns the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the offset of the faulty chunk in the compressed stream, if a chunk is at fault.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// Finds this crate's error in `error` or among its sources, looking inside each
    /// [`io::Error`] on the way.
    pub fn find<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a Error> {
        let mut current = error;
        loop {
            if let Some(found) = current.downcast_ref() {
                return Some(found);
            }
            // `io::Error::source` skips the payload and gives the payload's own source.
            current = match current.downcast_ref::<io::Error>() {
                Some(wrapper) => wrapper.get_ref()?,
                None => current.source()?,
            };
        }
    }

    /// Removes the advice for programmers from the message, such as which [`Config`](crate::Config)
    /// setting would read the input. Use it for a message that your program's users will see.
    ///
    /// ```
    /// let error = snappy_codec::block::decompress(b"\xff\x06\0\0sNaPpY", usize::MAX).unwrap_err();
    /// assert_eq!(
    ///     error.without_advice().to_string(),
    ///     "not a raw Snappy block: it is a framed Snappy stream",
    /// );
    /// ```
    #[must_use]
    pub fn without_advice(self) -> Self {
        self.with_advice("")
    }

    #[cold]
    pub(crate) fn invalid_request(why: &'static str) -> Self {
        Self::from(ErrorKind::InvalidRequest).with_hint(why)
    }

    pub(crate) fn at(mut self, offset: u64) -> Self {
        self.0.offset = Some(offset);
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<Cow<'static, str>>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Puts `context` in front of the hint, which the advice continues.
    #[cfg(feature = "fs")]
    pub(crate) fn with_context(mut self, context: String) -> Self {
        match self.0.hint.take() {
            Some(hint) => self.with_hint(format!("{context}: {hint}")),
            None => self.with_hint(context),
        }
    }

    pub(crate) fn with_advice(mut self, advice: &'static str) -> Self {
        self.0.advice = advice;
        self
    }
}

impl ErrorKind {
    /// Returns the variant's name in snake case, as a label for metrics. It has none of the numbers
    /// that the message has, and it stays the same in later releases.
    ///
    /// ```
    /// assert_eq!(snappy_codec::ErrorKind::BadIdentifier.name(), "bad_identifier");
    /// ```
    pub fn name(&self) -> &'static str {
        match self {
            Self::Truncated => "truncated",
            Self::BadIdentifier => "bad_identifier",
            Self::FormatRefused { .. } => "format_refused",
            Self::ReservedChunk { .. } => "reserved_chunk",
            Self::ChunkLength { .. } => "chunk_length",
            Self::ChunkTooLarge { .. } => "chunk_too_large",
            Self::BlockHeader => "block_header",
            Self::BlockLength { .. } => "block_length",
            Self::CopyOffset { .. } => "copy_offset",
            Self::TrailingBytes { .. } => "trailing_bytes",
            Self::NotABlock => "not_a_block",
            Self::OutputTooSmall { .. } => "output_too_small",
            Self::OutOfMemory { .. } => "out_of_memory",
            Self::Checksum { .. } => "checksum",
            Self::OutputLimit { .. } => "output_limit",
            Self::InputLimit { .. } => "input_limit",
            Self::MissingIndex => "missing_index",
            Self::BadIndex => "bad_index",
            Self::IndexMismatch { .. } => "index_mismatch",
            Self::BlockTooLarge { .. } => "block_too_large",
            Self::InvalidRequest => "invalid_request",
            Self::Finished => "finished",
            Self::WriteZero => "write_zero",
            Self::SourceFailed => "source_failed",
            Self::ItemTooLarge { .. } => "item_too_large",
            Self::ItemLimit { .. } => "item_limit",
            Self::ItemLength { .. } => "item_length",
            Self::BlockLimit { .. } => "block_limit",
            Self::RecordLength { .. } => "record_length",
            Self::BodyLength { .. } => "body_length",
            Self::ZeroRun => "zero_run",
            Self::MissingMark => "missing_mark",
            Self::BadGuard => "bad_guard",
        }
    }
}

impl From<ErrorKind> for Error {
    #[cold]
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details { kind, offset: None, hint: None, advice: "" }))
    }
}

impl From<snappy_block::Error> for Error {
    #[cold]
    fn from(error: snappy_block::Error) -> Self {
        use snappy_block::Error as Engine;

        let kind = match error {
            Engine::Empty => {
                let hint = "the input is empty, and even a block of nothing takes one byte";
                return Self::from(ErrorKind::BlockHeader).with_hint(hint);
            }
            Engine::OtherFormat { name, advice, .. } => {
                let error = Self::from(ErrorKind::NotABlock).with_hint(format!("it is {name}"));
                return error.with_advice(advice);
            }
            Engine::Header => ErrorKind::BlockHeader,
            Engine::Length { declared, .. } => ErrorKind::BlockLength { declared },
            Engine::CopyOffset { offset, produced, .. } => {
                ErrorKind::CopyOffset { offset, produced }
            }
            Engine::TrailingBytes { block_size, extra, .. } => {
                ErrorKind::TrailingBytes { block_size, extra }
            }
            Engine::OutputLimit { limit, .. } => ErrorKind::OutputLimit { limit: limit as u64 },
            Engine::OutputTooSmall { needed, available, .. } => {
                ErrorKind::OutputTooSmall { needed, available }
            }
            Engine::OutOfMemory { len, .. } => ErrorKind::OutOfMemory { len },
            Engine::InputTooLarge { len, .. } => ErrorKind::BlockTooLarge { len },
            _ => return Self::from(ErrorKind::NotABlock).with_hint(error.to_string()),
        };
        kind.into()
    }
}

impl From<Error> for io::Error {
    #[cold]
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Truncated | ErrorKind::MissingIndex => io::ErrorKind::UnexpectedEof,
            ErrorKind::OutOfMemory { .. } => io::ErrorKind::OutOfMemory,
            ErrorKind::BlockTooLarge { .. }
            | ErrorKind::OutputTooSmall { .. }
            | ErrorKind::ItemTooLarge { .. }
            | ErrorKind::InvalidRequest => io::ErrorKind::InvalidInput,
            ErrorKind::Finished => io::ErrorKind::BrokenPipe,
            ErrorKind::WriteZero => io::ErrorKind::WriteZero,
            ErrorKind::SourceFailed => io::ErrorKind::Other,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind())?;
        if let Some(offset) = self.offset() {
            write!(f, " (at byte {offset})")?;
        }
        if let Some(hint) = &self.0.hint {
            write!(f, ": {hint}")?;
        }
        f.write_str(self.0.advice)
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Truncated => f.write_str("the Snappy stream is cut short inside a chunk"),
            Self::BadIdentifier => f.write_str("not a framed Snappy stream"),
            Self::FormatRefused { found } => {
                write!(f, "the Snappy stream uses {}, which is not accepted", found.description())
            }
            Self::ReservedChunk { chunk_type } => {
                write!(f, "Snappy chunk type {chunk_type:#04x} is reserved")
            }
            Self::ChunkLength { len, max } => {
                write!(f, "Snappy chunk length {len} is not between 4 and {max}")
            }
            Self::ChunkTooLarge { declared, max } => write!(
                f,
                "a Snappy chunk declares {declared} plain bytes, and at most {max} are allowed"
            ),
            Self::BlockHeader => f.write_str("a Snappy block does not start with a valid length"),
            Self::BlockLength { declared } => {
                write!(f, "a Snappy block does not hold the {declared} bytes that it declares")
            }
            Self::CopyOffset { offset, produced } => write!(
                f,
                "a Snappy copy has offset {offset} after only {produced} bytes of its block"
            ),
            Self::TrailingBytes { block_size, extra } => {
                write!(f, "a complete Snappy block of {block_size} bytes has {extra} more after it")
            }
            Self::NotABlock => f.write_str("not a raw Snappy block"),
            Self::OutputTooSmall { needed, available } => {
                write!(f, "the output takes {needed} bytes, and its slice has {available}")
            }
            Self::OutOfMemory { len } => {
                write!(f, "there is no memory for the {len} bytes that a Snappy block declares")
            }
            Self::Checksum { stored, computed } => write!(
                f,
                "Snappy checksum mismatch: stored {stored:#010x}, computed {computed:#010x}"
            ),
            Self::OutputLimit { limit } => {
                write!(f, "the decompressed data exceeds the limit of {limit} bytes")
            }
            Self::InputLimit { limit } => {
                write!(f, "the compressed data exceeds the limit of {limit} bytes")
            }
            Self::MissingIndex => {
                f.write_str("the Snappy stream ends without its index, so it may be cut short")
            }
            Self::BadIndex => f.write_str("the Snappy index cannot be used"),
            Self::IndexMismatch { stated, found } => {
                write!(f, "the Snappy index gives a size of {stated}, and the stream has {found}")
            }
            Self::BlockTooLarge { len } => {
                write!(f, "{len} bytes do not fit in one raw Snappy block")
            }
            Self::InvalidRequest => f.write_str("invalid request"),
            Self::Finished => f.write_str("the Snappy stream is already finished"),
            Self::WriteZero => f.write_str("the transport accepts no more bytes"),
            Self::SourceFailed => f.write_str("the source of the Snappy stream failed earlier"),
            Self::ItemTooLarge { len, max } => {
                write!(f, "an item of {len} bytes cannot be sent, as at most {max} are allowed")
            }
            Self::ItemLimit { len, limit } => {
                write!(f, "an item of {len} bytes exceeds the limit of {limit}")
            }
            Self::ItemLength { declared } => {
                write!(f, "an item does not hold the {declared} bytes that were announced")
            }
            Self::BlockLimit { limit } => {
                write!(f, "a Snappy block exceeds the limit of {limit} bytes")
            }
            Self::RecordLength { declared, left } => {
                write!(
                    f,
                    "a Snappy block declares {declared} bytes, and its record has {left} left"
                )
            }
            Self::BodyLength { declared, found } => {
                write!(f, "an HTTP body declares {declared} bytes, and gave {found}")
            }
            Self::ZeroRun => f.write_str("the Snappy stream has a run of 4 KiB of zeros or more"),
            Self::MissingMark => f.write_str(
                "the Snappy stream is not marked as keeping messages whole, so they could be split \
                 or lost",
            ),
            Self::BadGuard => f.write_str("the Snappy stream of messages is damaged"),
        }
    }
}
