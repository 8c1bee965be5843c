//! Tells the formats apart by their first bytes.

use snappy_block::max_compressed_len;

use super::container::{Container, XERIAL_MAGIC};
use super::data::DataChunk;
use super::header::FRAMINGS;
use super::piece::{LENGTH_LEN, Piece};
use crate::config::{Config, Format};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Match {
    Yes,
    No,
    /// It takes more input to say.
    Incomplete,
}

/// How much of a stream [`Format::detect`] asks its callers for.
const START_LEN: usize = 32;
/// Hadoop splits a record into blocks of its buffer's size, 256 KiB by default. Believing in far
/// larger pieces would let one random page in a thousand pass for the start of a record.
const MAX_PARTIAL_BLOCK_LEN: usize = 64 << 20;

impl Format {
    /// Returns the format of the stream that begins with `start`, or `None` if it is not recognised.
    ///
    /// Pass at least 32 bytes, or the whole stream if it is shorter. Hadoop's format has no magic
    /// number, so it is recognised by the lengths in its first record.
    ///
    /// Zeros are empty Hadoop records, but they are also what a crash leaves. If the stream starts
    /// with zeros, pass 32 bytes beyond them. Zeros alone count as Hadoop only if there are fewer
    /// than 32, and a stream that starts with 4 KiB of zeros is never recognised.
    ///
    /// ```
    /// use snappy_codec::Format;
    ///
    /// assert_eq!(Format::detect(b"\xff\x06\x00\x00sNaPpY"), Some(Format::V2013));
    /// assert_eq!(Format::detect(b"plain text"), None);
    /// assert_eq!(Format::detect(&[0; 4]), Some(Format::Hadoop));
    /// assert_eq!(Format::detect(&[0; 32]), None);
    /// ```
    pub fn detect(start: &[u8]) -> Option<Self> {
        let framing = FRAMINGS.into_iter().find(|framing| start.starts_with(framing.identifier()));
        let container = CONTAINERS.into_iter().find(|it| it.matches(start) == Match::Yes);
        let format = framing.map(|framing| framing.format()).or(container.map(Container::format));
        format.or_else(|| is_empty_hadoop(start).then_some(Self::Hadoop))
    }
}

const CONTAINERS: [Container; 2] = [Container::Xerial, Container::HADOOP];

/// The container that `config` lets `start` be the beginning of, and whether that is certain.
pub(super) fn container(config: &Config, start: &[u8]) -> Option<(Container, Match)> {
    CONTAINERS.into_iter().find_map(|container| {
        let found = match config.accept_only {
            // Named, it need not look right, and its own errors say more. No length is negative.
            Some(Format::Hadoop) if container == Container::HADOOP => match start.first() {
                Some(..0x80) => Match::Yes,
                _ => Match::No,
            },
            Some(format) if format == container.format() => container.matches(start),
            // The start of a data chunk can pass for the lengths of a record.
            None if !config.require_identifier && container == Container::HADOOP => Match::No,
            // Empty records are read as they come, because the stream may end after any of them.
            None if config.detect_format
                && container == Container::HADOOP
                && starts_with_zeros(start) =>
            {
                Match::Yes
            }
            None if config.detect_format => container.matches(start),
            _ => Match::No,
        };
        (found != Match::No).then_some((container, found))
    })
}

pub(super) fn starts_like(input: &[u8], magic: &[u8]) -> Match {
    match (input.starts_with(magic), magic.starts_with(input)) {
        (true, _) => Match::Yes,
        (_, true) => Match::Incomplete,
        _ => Match::No,
    }
}

/// Whether `start` begins with an empty Hadoop record, or with a crash's zeros.
pub(super) fn starts_with_zeros(start: &[u8]) -> bool {
    start.starts_with(&[0; LENGTH_LEN])
}

/// What comes after the empty records at the start of a Hadoop stream.
pub(super) enum FirstRecord {
    /// A block that a writer would make, and its offset. Only its start may be there.
    Block(usize, DataChunk),
    /// The empty records take this many bytes, and too little follows them to tell.
    Incomplete(usize),
    Implausible,
}

pub(super) fn first_record(start: &[u8], max_len: usize) -> FirstRecord {
    let (mut container, mut at) = (Container::HADOOP, 0);
    // No length is negative.
    while start.get(at).is_none_or(|&byte| byte < 0x80) {
        match container.parse(&start[at..], max_len) {
            Ok(Piece::Skip { size, next }) => (container, at) = (next, at + size),
            Ok(Piece::Need(_)) => return FirstRecord::Incomplete(at),
            Ok(Piece::Block(chunk)) => {
                container.pass(chunk);
                let (len, size) = (chunk.plain_len, chunk.size - chunk.prefix_len);
                let is_huge_piece = container.is_inside_record() && len > MAX_PARTIAL_BLOCK_LEN;
                if len > 0 && size <= max_compressed_len(len) && !is_huge_piece {
                    return FirstRecord::Block(at, chunk);
                }
                break;
            }
            Err(_) => break,
        }
    }
    FirstRecord::Implausible
}

/// Whether `start` has only empty records: a few of Hadoop's, or any of python-snappy's, which are
/// not all zeros.
fn is_empty_hadoop(start: &[u8]) -> bool {
    let FirstRecord::Incomplete(len @ 1..) = first_record(start, usize::MAX) else { return false };
    (len == start.len() && len < START_LEN) || start[..len].iter().any(|&byte| byte != 0)
}

impl Container {
    pub(super) fn matches(self, start: &[u8]) -> Match {
        if self == Self::Xerial {
            return starts_like(start, XERIAL_MAGIC);
        }
        match first_record(start, usize::MAX) {
            FirstRecord::Block(..) => Match::Yes,
            FirstRecord::Incomplete(_) => Match::Incomplete,
            FirstRecord::Implausible => Match::No,
        }
    }
}
