//! Guesses what an input is from its first bytes: a raw block, text, or another format.

use crate::error::Error;
use crate::format::{self, LITERAL, MAX_SHORT_LITERAL};

const TEXT_SAMPLE_LEN: usize = 1024;
const READERS: &str = ", which `snappy_codec`'s readers open";
const KAFKA: &str = ", which `snappy_codec::kafka` opens";

/// A magic number, the name of its format, and advice. No valid block starts with any of these: each
/// has a copy from before the start.
const SIGNATURES: [(&[u8], &str, &str); 17] = [
    (b"\xff\x06\0\0sNaPpY", "a framed Snappy stream", READERS),
    (b"\xff\x06\0sNaPpY", "a framed Snappy stream of 2011", READERS),
    (b"\x82SNAPPY\0", "xerial snappy-java's format, as Kafka uses", KAFKA),
    (b"\xff\x06\0\0S2sTwO", "an S2 stream", ""),
    (b"\xff\x06\0\0MinLz", "a MinLZ stream", ""),
    (b"\xff\x06\0snappy", "snzip's comment-43 format", ""),
    (b"snappy\0", "the snappy-in-java format", ""),
    (b"SNZ\x01", "snzip's own old format", ""),
    (b"\x1f\x8b\x08", "gzip", ""),
    (b"\x28\xb5\x2f\xfd", "zstd", ""),
    (b"\x04\x22\x4d\x18", "LZ4", ""),
    (b"\xfd7zXZ\0", "xz", ""),
    (b"BZh", "bzip2", ""),
    (b"PAR1", "a Parquet file; a Parquet reader opens it, and the Snappy inside", ""),
    (b"Obj\x01", "an Avro file; an Avro reader opens it, and the Snappy inside", ""),
    (b"ORC", "an ORC file; an ORC reader opens it, and the Snappy inside", ""),
    (b"SEQ", "a Hadoop SequenceFile; Hadoop's reader opens it, and the Snappy inside", ""),
];

/// What the start of an input looks like. Several fields can hold at once: `ORCHID` is text, and
/// has a signature. A later release may guess better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guess {
    /// The magic number that the input starts with or ends inside, and its format in words.
    pub signature: Option<(&'static [u8], &'static str)>,
    /// It could be text in any 8-bit encoding, with or without a terminal's escape codes.
    pub may_be_text: bool,
    /// That text is UTF-8, which other data seldom is by chance.
    pub is_utf8_text: bool,
    /// It starts as a block with contents must: with a length, and then a literal.
    pub may_be_block: bool,
}

/// The sizes of one element, for checking a block of which only the start has arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// The bytes that it takes in the block.
    pub size: u64,
    /// The plain bytes that it gives.
    pub plain_len: u64,
    /// How far back a copy reaches, or `None` for a literal.
    pub offset: Option<u64>,
}

impl Guess {
    /// Looks at the first 1 KiB of `start`, or as much as there is.
    pub fn of(start: &[u8]) -> Self {
        let start = &start[..start.len().min(TEXT_SAMPLE_LEN)];
        let signature =
            SIGNATURES.iter().map(|&(magic, name, _)| (magic, name)).find(|(magic, _)| {
                start.starts_with(magic) || (!start.is_empty() && magic.starts_with(start))
            });
        let may_be_block =
            matches!(format::split_length(start), Some((1.., [tag, ..])) if tag & 3 == LITERAL);
        let is_binary = |byte: &u8| matches!(byte, 0..=0x07 | 0x0e..=0x1a | 0x1c..=0x1f | 0xff);
        let may_be_text = !start.iter().any(is_binary);
        // Before a literal, a rare control character is more likely the length of a short block.
        let is_utf8_text = may_be_text
            && !(may_be_block && start[0].is_ascii_control() && !start[0].is_ascii_whitespace())
            && std::str::from_utf8(start).err().is_none_or(|cut| cut.error_len().is_none());
        Self { signature, may_be_text, is_utf8_text, may_be_block }
    }
}

impl Element {
    /// Measures the first of `elements`, which are what follows a block's length. Returns `None` if
    /// they end inside its tag and numbers. A literal's own bytes need not be there.
    pub fn first_of(elements: &[u8]) -> Option<Self> {
        if let Some((format::Element::Copy { offset, len }, rest)) = format::split_element(elements)
        {
            let size = (elements.len() - rest.len()) as u64;
            return Some(Self { size, plain_len: len as u64, offset: Some(offset as u64) });
        }
        // The decoder has no use for the length of a literal that is cut short.
        let (tag, rest) = elements.split_first().filter(|(tag, _)| *tag & 3 == LITERAL)?;
        let width = usize::from((tag >> 2) + 1).saturating_sub(MAX_SHORT_LITERAL);
        let last = match rest.get(..width)? {
            [] => u64::from(tag >> 2),
            digits => digits.iter().rfold(0, |high, &byte| high << 8 | u64::from(byte)),
        };
        Some(Self { size: 1 + width as u64 + last + 1, plain_len: last + 1, offset: None })
    }
}

/// Replaces the `error` from decoding `input` if that is in another format.
#[cold]
pub(crate) fn explain(input: &[u8], error: Error) -> Error {
    let known = SIGNATURES.iter().find(|(magic, ..)| input.starts_with(magic));
    known.map_or(error, |&(_, name, advice)| Error::OtherFormat { name, advice })
}
