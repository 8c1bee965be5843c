//! Chunk types and headers, and all that differs between the two framings.

use bytes::{BufMut, BytesMut};

use crate::config::Format;
use crate::index::Index;

pub(crate) const COMPRESSED: u8 = 0x00;
pub(crate) const STORED: u8 = 0x01;
pub(super) const FIRST_SKIPPABLE: u8 = 0x80;
pub(super) const INDEX: u8 = 0x99;
/// In the 2011 framing this is an ordinary skippable type, which serves as well.
pub(crate) const PADDING: u8 = 0xfe;
pub(super) const IDENTIFIER: u8 = 0xff;

pub(super) const FRAMINGS: [Framing; 2] = [Framing::V2013, Framing::V2011];

/// The formats that have chunk types and checksums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    V2013,
    V2011,
}

impl Framing {
    /// `None` for a container.
    #[inline]
    pub(super) const fn of(format: Format) -> Option<Self> {
        match format {
            Format::V2013 => Some(Self::V2013),
            Format::V2011 => Some(Self::V2011),
            Format::Xerial | Format::Hadoop => None,
        }
    }

    pub(super) const fn format(self) -> Format {
        match self {
            Self::V2013 => Format::V2013,
            Self::V2011 => Format::V2011,
        }
    }

    /// The whole first chunk of a stream.
    pub(super) const fn identifier(self) -> &'static [u8] {
        match self {
            Self::V2013 => b"\xff\x06\x00\x00sNaPpY",
            Self::V2011 => b"\xff\x06\x00sNaPpY",
        }
    }

    pub(crate) const fn header_len(self) -> usize {
        match self {
            Self::V2013 => 4,
            Self::V2011 => 3,
        }
    }

    /// The most plain bytes in a chunk.
    pub(super) const fn chunk_len(self) -> usize {
        match self {
            Self::V2013 => 1 << 16,
            Self::V2011 => 1 << 15,
        }
    }

    /// The longest skippable chunk that we write. snap and Go refuse much longer ones.
    pub(super) const fn max_skippable_len(self) -> usize {
        match self {
            Self::V2013 => 1 << 16,
            Self::V2011 => (1 << 16) - 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) chunk_type: u8,
    /// The length of what follows the header.
    pub(crate) len: usize,
}

impl Header {
    #[inline]
    pub(crate) fn parse(framing: Framing, input: &[u8]) -> Option<Self> {
        let word = match (framing, input) {
            (Framing::V2013, &[a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]),
            (Framing::V2011, &[a, b, c, ..]) => u32::from_le_bytes([a, b, c, 0]),
            _ => return None,
        };
        Some(Self { chunk_type: word as u8, len: (word >> 8) as usize })
    }

    /// The header is the first [`Framing::header_len`] of these.
    #[inline]
    pub(super) fn to_bytes(self) -> [u8; 4] {
        ((self.len as u32) << 8 | u32::from(self.chunk_type)).to_le_bytes()
    }

    pub(super) fn write(self, framing: Framing, output: &mut BytesMut) {
        output.put_slice(&self.to_bytes()[..framing.header_len()]);
    }
}

/// Reads a whole chunk, if it is an index.
pub(crate) fn index_in(chunk: &[u8]) -> Option<Index> {
    let header = Header::parse(Framing::V2013, chunk)?;
    let body = &chunk[Framing::V2013.header_len()..];
    Index::parse(body).filter(|_| (header.chunk_type, header.len) == (INDEX, body.len()))
}
